"""What all readers share: the user's options, the warnings collected, and the use of optional libraries."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from numbers import Integral
from typing import Any

from .._base.errors import InputError, InputTypeError, MpfunError
from .._base.limits import Limits
from .._base.wording import shorten, shown, unknown

BYTES_PER_CELL = 250
"""The bytes of Python objects that a two-byte cell such as "1," becomes. Longer cells grow by a smaller factor."""


@dataclass(frozen=True)
class ReadOptions:
    """The options and the warnings of one read. An option that is None is inferred from the file."""

    limits: Limits
    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None
    index: int | None = None
    variable: str | None = None
    expects_square: Callable[[int], bool] = lambda order: True
    """Whether a square matrix of this order is expected, so that a row of numbers before one may be its header."""
    check_size: Callable[[int], None] = lambda size: None
    """Called with the order of the matrix as soon as that is known, so that the caller can refuse it by raising."""
    doubts: list[str] = field(default_factory=list)
    """The text of a `FileWarning` for each part of the file that could hold data but was not used."""

    def __post_init__(self) -> None:
        if self.delimiter is not None and not (isinstance(self.delimiter, str) and len(self.delimiter) == 1):
            raise InputError(f"delimiter is {shown(self.delimiter)}; it must be one character")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal is {shown(self.decimal)}; it must be '.' or ','")
        for count in self.header, self.index:
            if count not in (None, True, False) and not (isinstance(count, Integral) and count > 0):
                raise InputError("header and index must each be True, False, None, or a number of rows or columns")
        if not isinstance(self.variable, str | None):
            raise InputTypeError(f"variable is {shown(self.variable)}; it must be a name")

    def choose(self, names: Collection[str], kind: str = "variable", unread: Collection[str] = ()) -> str:
        """The name that the user asked for, or the only one. `unread` names what may hold numbers but is no matrix."""
        if self.variable in unread:
            raise InputError(f"the {kind} {self.variable!r} is no matrix; those that are: {_listed(names)}")
        if self.variable is not None:
            if self.variable not in names:
                raise InputError(unknown(kind, self.variable, names) if names else f"it has no numeric {kind}")
            return self.variable
        if not names:
            if unread:
                raise InputError(f"it has no matrix but inside {_listed(unread)}; save that alone")
            raise InputError("there are no numbers in it")
        if len(names) != 1:
            raise InputError(f"its numeric {kind}s are: {_listed(names)}; name one with variable= (--variable)")
        (name,) = names
        if unread:
            self.doubts.append(f"the {kind} {name!r} was taken; {_listed(unread)} may hold numbers too")
        return name


def import_optional(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise MpfunError(
            f"reading {purpose} needs {module.partition('.')[0]}; install mpfun[files], or save the matrix as text"
        ) from None


@contextmanager
def reporting_damage(what: str) -> Iterator[None]:
    """Turn any exception from another library's reader into an `InputError` that says `what` is damaged."""
    try:
        yield
    except MpfunError:
        raise
    except Exception as error:
        cause = ((str(error) or type(error).__name__).splitlines() or [""])[0][:100]
        if cause.startswith("malformed node"):  # from ast.literal_eval, whose text ends with an object's address
            cause = "it has an expression where a plain value belongs"
        raise InputError(f"{what} is damaged ({cause})") from None


def _listed(names: Collection[str]) -> str:
    return ", ".join([*map(shorten, list(names)[:20]), *["..."] * (len(names) > 20)]) or "none"

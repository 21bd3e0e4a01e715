"""The options that all functions share, declared and validated once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from difflib import get_close_matches
from math import log2
from numbers import Integral
from typing import Any, TypedDict

import mpmath
import numpy as np

from ._backend import Backend
from ._errors import InputError, InputTypeError
from ._globals import precision_lock, usable_cores
from ._limits import Limits
from ._progress import Progress

BITS_PER_DIGIT = log2(10)
DEFAULT_DIGITS = 50
SCHEMES = ("auto", "mixed", "mixed-grow", "fixed")
_DEFAULT_LIMITS = Limits()


class Keywords(TypedDict, total=False):
    """The shared keyword arguments, as type checkers see them."""

    backend: str | Backend[Any]
    method: str
    scheme: str
    guarantee: bool
    entrywise: bool
    threads: int | None
    progress: bool | Callable[[Progress], object] | None
    executor: Executor | None
    limits: Limits | None


@dataclass(frozen=True)
class Options:
    """Validated options. `digits` and `threads` are None where they are left to their defaults."""

    digits: int | None = None
    backend: str | Backend[Any] = "auto"
    method: str = "auto"
    scheme: str = "auto"
    guarantee: bool = True
    entrywise: bool = False
    threads: int | None = None
    progress: bool | Callable[[Progress], object] = False
    executor: Executor | None = None
    limits: Limits = _DEFAULT_LIMITS

    def thread_count(self) -> int:
        return self.threads or usable_cores()


def validate(digits: object, keywords: Mapping[str, Any]) -> Options:
    given = dict(keywords)
    for name, value in keywords.items():
        if name not in Keywords.__annotations__:
            raise InputTypeError(unknown("option", name, ["digits", *Keywords.__annotations__]))
        if value is None and name in ("threads", "progress", "executor", "limits"):
            del given[name]
        elif name == "threads":
            given[name] = whole_number("threads", value, least=1)
        elif name == "scheme" and not (isinstance(value, str) and value in SCHEMES):
            raise InputError(unknown("scheme", value, SCHEMES))
        elif name in ("guarantee", "entrywise") or (name == "progress" and not callable(value)):
            if not isinstance(value, bool | np.bool_):
                also = ", or a callback" if name == "progress" else ""
                raise InputTypeError(f"{name} is {value!r}; it must be True or False{also}")
            given[name] = bool(value)
        elif name == "executor" and not hasattr(value, "submit"):
            raise InputTypeError(f"executor is {value!r}; it must be a concurrent.futures executor")
        elif name == "limits" and not isinstance(value, Limits):
            raise InputTypeError(f"limits is {value!r}; it must be an mpfun.Limits")
    options = Options(None if digits is None else whole_number("digits", digits, least=1), **given)
    if options.entrywise and not options.guarantee:
        raise InputError("entrywise=True raises the precision as needed, which guarantee=False forbids")
    if options.digits is not None:
        resolve_digits(options)
    return options


def resolve_digits(options: Options, *own_settings: int) -> int:
    """The digits asked for, or the default for inputs with these settings of their own."""
    digits = options.digits
    if digits is None:
        with precision_lock:
            digits = max(DEFAULT_DIGITS, int(mpmath.mp.dps), *own_settings)
    if digits > options.limits.digits:
        count = f"{digits:,}" if digits < 10**30 else "more than 10**30"
        raise options.limits.exceeded("digits", f"{count} digits were asked for")
    return digits


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputTypeError(f"{name} is {value!r}; it must be an integer, {least} or more")
    if int(value) < least:
        raise InputError(f"{name} is {value}; it must be an integer, {least} or more")
    return int(value)


def unknown(kind: str, name: object, choices: Iterable[str]) -> str:
    """The message for a name that is not among the valid ones."""
    valid = list(choices)
    close = get_close_matches(name.lower(), valid, n=1) if isinstance(name, str) else []
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return f"unknown {kind} {name!r}{hint}; the choices are {', '.join(map(repr, valid))}"

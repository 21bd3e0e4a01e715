"""Limits that turn hopeless requests into quick errors."""

from __future__ import annotations

from dataclasses import dataclass, fields
from math import log2
from numbers import Real

from .errors import InputError, InputTypeError, LimitError
from .memory import available_bytes
from .wording import shown

# Larger limits, infinity included, are clamped to this value, which converts to a float.
_NO_LIMIT = 10**100
_MANY_THREADS, _BYTES_PER_THREAD = 1024, 2**20


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Limits on the size and cost of a call. Pass ``limits=Limits(digits=10**6)`` to raise one."""

    digits: int = 100_000
    """Digits asked for, and digits in one written number (which may have ten times as many)."""
    exponent: int = 10**9
    """The size of an entry's decimal exponent."""
    norm_exponent: int = 2_000
    """log10 of the largest entry, for functions that scale their argument down and back."""
    guard_bits: int = 65_536
    """Bits of working precision beyond those asked for."""
    entry_depth: int = 6_000
    """With ``entrywise=True``, entries down to 10**-entry_depth of the norm are resolved."""
    operations: int = 500_000
    """Products and terms of sums in one pass, where an argument sets their number."""
    seconds: int = 3_600
    """The time that the cost models expect for a function times a thin matrix, or for a sparse system."""
    memory: int | None = None
    """Bytes. None means the machine's memory, or the process's own limit if that is lower."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is None and field.name == "memory":
                continue
            if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or value != value:
                raise InputError(f"the limit {field.name} is {shown(value)}; it must be a number, 0 or more")
            if not value <= _NO_LIMIT:
                object.__setattr__(self, field.name, _NO_LIMIT)

    def exceeded(self, name: str, cause: str) -> LimitError:
        """The error for passing the limit called `name`."""
        value = _gibibytes(self._memory_limit()) if name == "memory" else f"{getattr(self, name):,}"
        return LimitError(
            f"{cause}, past the limit {name} = {value}; raise it with limits=mpfun.Limits({name}=...) "
            f"or --max-{name.replace('_', '-')}"
        )

    def check_norm(self, log_norm: float, what: str = "the norm of the matrix") -> None:
        """Refuse a norm of 2**log_norm if scaling it down and back would pass the limit `norm_exponent`."""
        if log_norm > self.norm_exponent * log2(10) + 1:
            size = f"about 1e{log_norm / log2(10):.0f}" if log_norm < 2**60 else "astronomical"
            raise self.exceeded("norm_exponent", f"{what} is {size}")

    def check_operations(self, count: float, purpose: str) -> None:
        if count > self.operations:
            raise self.exceeded("operations", f"{purpose} takes about {min(count, 1e300):.2g} matrix operations")

    def check_threads(self, count: int) -> None:
        """Refuse threads whose stacks would not fit in the available memory. The limit `memory` is for matrices."""
        if count > _MANY_THREADS and count * _BYTES_PER_THREAD > (available := available_bytes()):
            raise LimitError(
                f"threads is {shown(count)}, and their stacks alone would not fit "
                f"in {_gibibytes(available)} of memory; ask for fewer"
            )

    def check_memory(self, needed: float, purpose: str) -> None:
        # No machine that runs NumPy lacks a few megabytes, and small calls are spared the look-up.
        if (self.memory is not None or needed > 2**24) and needed > self._memory_limit():
            raise self.exceeded("memory", f"{purpose} needs about {_gibibytes(needed)} of memory")

    def _memory_limit(self) -> float:
        return available_bytes() if self.memory is None else self.memory


DEFAULT_LIMITS = Limits()


def checked_limits(given: object) -> Limits:
    """Validate the argument `limits`; None gives the defaults."""
    if given is not None and not isinstance(given, Limits):
        raise InputTypeError(f"limits is {shown(given)}; it must be an mpfun.Limits")
    return given or DEFAULT_LIMITS


def _gibibytes(count: float) -> str:
    return f"{min(count, 1e300) / 2**30:.3g} GiB"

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
    """Limits on the size and cost of a call, which turn a hopeless request into a quick `LimitError`.

    Pass ``limits=Limits(digits=10**6)`` to a function to raise one; the others keep their defaults. All are given by
    keyword, and ``math.inf`` lifts one. The methods are for plugins that check their own work against the limits.

    Parameters
    ----------
    digits : int, default 100_000
        The digits that may be asked for. A written number may have ten times as many.
    exponent : int, default 10**9
        The size of the decimal exponent of a written number.
    norm_exponent : int, default 2_000
        The decimal logarithm of the norm, for functions that scale their argument down and back.
    guard_bits : int, default 65_536
        The bits of working precision beyond those asked for.
    entry_depth : int, default 6_000
        With ``entrywise=True``, entries down to ``10**-entry_depth`` of the norm are resolved.
    operations : int, default 500_000
        The matrix operations of one pass, where an argument sets their number; and the nodes of a lazy expression.
    seconds : int, default 3_600
        The time that the cost models expect for `expm_multiply`, `phim_multiply` or a sparse `solve`. It is checked
        before the work, and is no timeout.
    memory : int, optional
        The bytes that a call is estimated to need. The default is the least of the machine's memory, the limits of
        its control groups, and what is left of the process's own limit.

    Raises
    ------
    InputError
        If a limit is negative, or is not a number.

    Examples
    --------
    >>> import mpfun
    >>> try:
    ...     mpfun.expm([[1]], digits=200, limits=mpfun.Limits(digits=100))
    ... except mpfun.LimitError as error:
    ...     print("past the limit digits = 100" in str(error))
    True
    """

    digits: int = 100_000
    exponent: int = 10**9
    norm_exponent: int = 2_000
    guard_bits: int = 65_536
    entry_depth: int = 6_000
    operations: int = 500_000
    seconds: int = 3_600
    memory: int | None = None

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
        """Make the error for passing a limit.

        Parameters
        ----------
        name : str
            The name of the limit, such as "digits".
        cause : str
            What passed it. The message begins with these words.

        Returns
        -------
        LimitError
            The error, for the caller to raise. It gives the value of the limit, and says how to raise that.

        Examples
        --------
        >>> import mpfun
        >>> str(mpfun.Limits().exceeded("digits", "the series needs 200,000 digits")).split(";")[0]
        'the series needs 200,000 digits, past the limit digits = 100,000'
        """
        value = _gibibytes(self._memory_limit()) if name == "memory" else f"{getattr(self, name):,}"
        return LimitError(
            f"{cause}, past the limit {name} = {value}; raise it with limits=mpfun.Limits({name}=...) "
            f"or --max-{name.replace('_', '-')}"
        )

    def check_norm(self, log_norm: float, what: str = "the norm of the matrix") -> None:
        """Refuse a norm that is too large to be scaled down and back.

        Parameters
        ----------
        log_norm : float
            The logarithm of the norm to base 2.
        what : str, optional
            The words for the norm in the message.

        Raises
        ------
        LimitError
            If the norm is more than twice ``10**norm_exponent``.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.Limits().check_norm(100.0)  # a norm of 2**100 is allowed
        """
        if log_norm > self.norm_exponent * log2(10) + 1:
            size = f"about 1e{log_norm / log2(10):.0f}" if log_norm < 2**60 else "astronomical"
            raise self.exceeded("norm_exponent", f"{what} is {size}")

    def check_operations(self, count: float, purpose: str) -> None:
        """Refuse work that takes too many matrix operations.

        Parameters
        ----------
        count : float
            The number of operations that the work is expected to take.
        purpose : str
            The words for the work in the message.

        Raises
        ------
        LimitError
            If `count` is above the limit ``operations``.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.Limits().check_operations(1000, "the recurrence")  # this many are allowed
        """
        if count > self.operations:
            raise self.exceeded("operations", f"{purpose} takes about {min(count, 1e300):.2g} matrix operations")

    def check_threads(self, count: int) -> None:
        """Refuse so many threads that their stacks would not fit in the available memory.

        The limit ``memory`` is for matrices, and plays no part here.

        Parameters
        ----------
        count : int
            The number of threads.

        Raises
        ------
        LimitError
            If there are more than 1,024 threads, and a mebibyte for each is not available.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.Limits().check_threads(8)  # this many are allowed
        """
        if count > _MANY_THREADS and count * _BYTES_PER_THREAD > (available := available_bytes()):
            raise LimitError(
                f"threads is {shown(count)}, and their stacks alone would not fit "
                f"in {_gibibytes(available)} of memory; ask for fewer"
            )

    def check_memory(self, needed: float, purpose: str) -> None:
        # No machine that runs NumPy lacks a few megabytes, and small calls are spared the look-up.
        """Refuse work that needs too much memory.

        Parameters
        ----------
        needed : float
            The bytes that the work is expected to need.
        purpose : str
            The words for the work in the message.

        Raises
        ------
        LimitError
            If `needed` is above the limit ``memory``.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.Limits(memory=2**30).check_memory(2**20, "the table of powers")  # this much is allowed
        """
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

"""The exponential and its relatives."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Unpack

from .._base.deferred import Deferred
from .._base.errors import InputError
from .._base.float_mode import in_default_mode
from .._base.limits import Limits
from .._base.wording import whole_number
from .._driver.options import Keywords
from .._exact.convert import exact_scalar
from .._matrix.matrix import Matrix
from .dispatch import call


def expm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The exponential e^A as a `Matrix`, by scaling and squaring; `method` is "taylor" or "pade".

    >>> F = expm([[0, 1], [-1, 0]], digits=20)
    >>> print(F)
    [ 0.5403023058681397174  0.84147098480789650665]
    [-0.84147098480789650665   0.5403023058681397174]
    >>> F.error_bound < 1e-20
    True
    >>> expm([[1, float("nan")], [0, 1]])
    Traceback (most recent call last):
    mpfun.InputError: entry (0, 1) is nan; every entry must be finite
    """
    return call("expm", A, [], digits, options).only()


def expm1(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """e^A - I, accurate also where A is tiny."""
    return call("expm1", A, [], digits, options).only()


def phim(A: Any, k: int, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """phi_k(A), the sum of A^j / (j + k)! over j >= 0. A may be singular."""
    return call("phim", A, [k], digits, options).only()


def expm_frechet(A: Any, E: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The pair (e^A, L), where L is the Fréchet derivative of the exponential at A in the direction E."""
    return call("expm_frechet", A, [E], digits, options).each(tuple)


def expm_multiply(
    A: Any,
    B: Any,
    digits: int | None = None,
    *,
    times: Any = None,
    start: Any = None,
    stop: Any = None,
    num: int | None = None,
    endpoint: bool | None = True,
    **options: Unpack[Keywords],
) -> Any:
    """e^A B for a vector or a matrix B, accurate relative to the result.

    With a sequence of `times`, the list of e^(tA) B. As in SciPy, `start`, `stop`, `num` and `endpoint`
    give evenly spaced times; here they are exact. A sparse matrix or a `LinearOperator` stays sparse, and if it is
    stiff, the method "rational" takes a time that grows with the logarithm of its norm; that needs ``mpfun[sparse]``.
    """
    if start is not None or stop is not None or num is not None:
        if times is not None or start is None or stop is None:
            raise InputError("give either times, or start and stop")
        times = TimeGrid(start, stop, num, endpoint)
    results = call("expm_multiply", A, [B, times], digits, options)
    return results.only() if times is None else results.each(list)


def phim_multiply(A: Any, k: int, B: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """phi_k(A) B for a vector or a matrix B, accurate relative to the result, and on the paths of `expm_multiply`."""
    return call("phim_multiply", A, [k, B], digits, options).only()


def condition_number(matrix: Matrix) -> Any:
    """Pickles name this function, so it keeps its name and its module."""
    from .._matrix.number import ConditionNumber, restore_number

    if isinstance(matrix, Deferred):
        return matrix
    number = restore_number(matrix, ConditionNumber)
    number._restore = condition_number
    return number


def expm_cond(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The relative condition number of the exponential in the Frobenius norm, as a `ConditionNumber`.

    Up to n = 6 it has all its digits, proven. Beyond, it is an estimate, and `proven` is False.
    """
    return call("expm_cond", A, [], digits, options).each(lambda results: condition_number(results[0]))


class TimeGrid(Sequence[Fraction]):
    """Evenly spaced times, formed only once their number has been held against the limits."""

    def __init__(self, start: Any, stop: Any, num: int | None, endpoint: bool | None) -> None:
        num = whole_number("num", 50 if num is None else num, least=1)
        self.first, self.num = _rational("start", start), num
        self.step = (_rational("stop", stop) - self.first) / (max(num - 1, 1) if endpoint or endpoint is None else num)

    def __len__(self) -> int:
        return self.num

    def __getitem__(self, k: Any) -> Any:
        return self.first + range(self.num)[k] * self.step


@in_default_mode
def _rational(name: str, given: Any) -> Fraction:
    number = exact_scalar(given, name, Limits())
    value = None if number.is_complex or not number.proven else number.fraction(0, 0)
    if value is None:
        raise InputError(f"{name} must be a real rational number; pass other times as times=[...]")
    return value

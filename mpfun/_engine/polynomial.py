"""The coefficients of polynomials and of power series, and their conversion to the weights of a block."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import accumulate
from math import gcd, lcm, log2
from operator import mul

from .._arithmetic.scalar import Scalar
from .._base.bound import ZERO, Bound
from .._base.errors import PluginError
from .._base.numbers import Number, Ratio, fraction, is_zero, leading, ratio, scaled
from .growth import LOG_ZERO

# A coefficient whose exponent takes more bits than this to write out is not worth a common denominator.
_LONGEST_EXPONENT = 4096


class Polynomial:
    """A polynomial with exact coefficients c_k, for each of which ``logs[k]`` is about log2 |c_k|.

    Parameters
    ----------
    coefficients : sequence
        The coefficients from the constant term up, in the form that `ExactMatrix.number` returns. `of` takes fractions.
    radii : sequence of Bound, optional
        How far each coefficient is uncertain.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from mpfun.plugin import Polynomial
    >>> p = Polynomial.of([Fraction(1), Fraction(1, 2), Fraction(1, 8)])
    >>> p.degree, p.logs
    (2, [0.0, -1.0, -3.0])
    """

    def __init__(self, coefficients: Sequence[Number], radii: Sequence[Bound] | None = None) -> None:
        self.coefficients = coefficients
        self.radii = radii or [ZERO] * len(coefficients)
        self.degree = len(coefficients) - 1
        self.logs = [max(_log_size(c), r.log2()) for c, r in zip(coefficients, self.radii, strict=True)]
        self._factored: dict[tuple[int, int], tuple[Number, list[Scalar], int] | None] = {}

    @staticmethod
    def of(coefficients: Sequence[Fraction]) -> Polynomial:
        """The polynomial with these coefficients, from the constant term up."""
        return Polynomial([(ratio(c.numerator, c.denominator), None) for c in coefficients])

    def weights(self, start: int, stop: int, bits: int) -> list[Scalar]:
        """c_start, ..., c_(stop-1), each to a relative accuracy of 2**-bits."""
        pairs = zip(self.coefficients[start:stop], self.radii[start:stop], strict=True)
        return [Scalar.near(c, bits, radius) for c, radius in pairs]

    def factored(self, start: int, stop: int, bits: int) -> tuple[Scalar, list[Scalar]]:
        """c_start, ..., c_(stop-1) as a common factor and short integers, or else as the factor 1 and `weights`."""
        if (start, stop) not in self._factored:
            self._factored[start, stop] = self._common_factor(start, stop)
        found = self._factored[start, stop]
        if found is None or found[2] > max(bits // 2, 64):
            return Scalar(1), self.weights(start, stop, bits)
        return Scalar.near(found[0], bits), found[1]

    def _common_factor(self, start: int, stop: int) -> tuple[Number, list[Scalar], int] | None:
        """The factor, the integers and their largest bit length. None unless the block is real, rational and exact."""
        block = self.coefficients[start:stop]
        values = [x for real, _ in block if (x := fraction(real, _LONGEST_EXPONENT)) is not None]
        if len(values) < len(block) or any(self.radii[start:stop]) or not all(is_zero(c[1]) for c in block):
            return None
        # The last denominator is often a multiple of the others, as for a Taylor series, and then no gcd is long.
        divisor = gcd(*(x.numerator for x in values)) or 1
        denominator = reduce(lambda d, x: lcm(d, x.denominator) if d % x.denominator else d, reversed(values), 1)
        integers = [x.numerator // divisor * (denominator // x.denominator) for x in values]
        return (ratio(divisor, denominator), None), list(map(Scalar, integers)), max(map(int.bit_length, integers))


@dataclass(frozen=True, eq=False)
class Series:
    """A power series with rational coefficients c_k, given by the ratio of each to the one before.

    Parameters
    ----------
    ratio : callable
        ``ratio(k)`` is c_(k+1) / c_k, as a `Fraction`. No ratio may be zero, and their moduli must approach `limit`
        monotonically. The bound on the tail rests on that.
    first : Fraction, default 1
        The constant term c_0.
    limit : float, default 0
        The limit of the moduli of the ratios, which is the reciprocal of the radius of convergence.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from mpfun.plugin import Series
    >>> log_over_x = Series(lambda k: Fraction(-k - 1, k + 2), limit=1)  # log(1 + x) / x
    >>> log_over_x.ratio(0)
    Fraction(-1, 2)
    """

    ratio: Callable[[int], Fraction]
    first: Fraction = Fraction(1)
    limit: float = 0.0

    def polynomial(self, degree: int) -> Polynomial:
        """The series up to the term of this degree."""
        return _truncation(self, degree)

    def size(self, k: int) -> Bound:
        """An upper bound on |c_k|."""
        return _coefficient_bounds(self, k.bit_length())[k]

    def log_size(self, k: int) -> float:
        """About log2 |c_k|."""
        return _log_sizes(self, k.bit_length())[k]

    def decay(self, k: int) -> Bound:
        """An upper bound on |c_(j+1) / c_j| for all j >= k."""
        return max(_upper_bound(self.ratio(k)), Bound(self.limit))


class _Truncation(Polynomial):
    """A truncated series. Its blocks come from the short ratios c_(k+1) / c_k, which avoids gcds of long numbers."""

    def __init__(self, series: Series, degree: int) -> None:
        self.series, self.degree = series, degree
        # The count is rounded up for the cache, so that nearby degrees share a list.
        count = degree + 1
        self.coefficients = _first_coefficients(series, count + -count % (1 << max(count.bit_length() - 3, 4)))[:count]
        self.radii, self.logs = [ZERO] * count, _log_sizes(series, degree.bit_length())[:count]
        self._factored = {}

    def _common_factor(self, start: int, stop: int) -> tuple[Number, list[Scalar], int] | None:
        integers, denominator = relative_block(self.series, start, min(stop, self.degree + 1))
        first = self.coefficients[start][0]
        first = Ratio(first[0], 1, first[1]) if isinstance(first, tuple) else first
        assert isinstance(first, Ratio)
        factor = scaled(ratio(first.numerator, first.denominator * denominator), first.twos)
        return (factor, None), integers, max([w.real.bit_length() for w in integers])


_truncation = lru_cache(maxsize=32)(_Truncation)


@lru_cache(maxsize=512)
def relative_block(series: Series, start: int, stop: int) -> tuple[list[Scalar], int]:
    """c_k / c_start for start <= k < stop, as a list of integers and their common denominator."""
    ratios = [_exact(series.ratio(k)) for k in range(start, stop - 1)]
    numerators = accumulate([x.numerator for x in ratios], mul, initial=1)
    denominators = list(accumulate([x.denominator for x in reversed(ratios)], mul, initial=1))[::-1]
    integers = list(map(mul, numerators, denominators))
    common = gcd(*integers)
    return [Scalar(x // common) for x in integers], integers[0] // common


@lru_cache(maxsize=8)
def _first_coefficients(series: Series, count: int) -> list[Number]:
    c, found = _exact(series.first), list[Number]()
    for k in range(count):
        found.append((ratio(c.numerator, c.denominator), None))
        c *= _exact(series.ratio(k))
    return found


@lru_cache(maxsize=128)
def _coefficient_bounds(series: Series, log_count: int) -> list[Bound]:
    """Upper bounds on |c_k| for k < 2**log_count."""
    sizes = list(_coefficient_bounds(series, log_count - 1)) if log_count else [_upper_bound(series.first)]
    for k in range(len(sizes), 2**log_count):
        sizes.append(sizes[-1] * _upper_bound(series.ratio(k - 1)))
    return sizes


@lru_cache(maxsize=128)
def _log_sizes(series: Series, log_count: int) -> list[float]:
    return [size.log2() for size in _coefficient_bounds(series, log_count)]


def _exact(x: Fraction) -> Fraction:
    if not hasattr(x, "denominator"):
        raise PluginError(f"a Series needs exact ratios and an exact first term, not {x!r}; use a Fraction or an int")
    return x


def _upper_bound(x: Fraction) -> Bound:
    shift = 60 + _exact(x).denominator.bit_length()
    return Bound.above((abs(x.numerator) << shift) // x.denominator + 1, -shift)


def _log_size(number: Number) -> float:
    pairs = leading([part for part in number if part is not None])
    logs = (log2(abs(value)) + min(max(exponent, LOG_ZERO), 2**40) for value, exponent in pairs if value)
    return max(logs, default=LOG_ZERO)

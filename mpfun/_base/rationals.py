"""Exact sums, products and reciprocals of rational numbers.

The powers of two and ten in a number stay unexpanded, so 1e-999999 + 1e-999999 is short. A result that would be too
long to write out, such as 1 + 1e-999999, raises `TooLong`, and the caller rounds instead.
"""

from __future__ import annotations

from collections.abc import Iterable
from math import gcd

from .bound import ZERO, Bound
from .entries import DYADIC_ZERO, Dyadic, shifted
from .numbers import Ratio, Real, approximate, is_zero, leading, ratio

MAX_EXACT_BITS = 2**18
"""No exact result takes more bits than this: one greatest common divisor of such numbers takes a tenth of a second."""
# Powers of two and ten up to this length are multiplied out, so that the result is in lowest terms.
_SHORT_EXPONENT_BITS = 2**12


class TooLong(Exception):
    """The exact result would take more than `MAX_EXACT_BITS` bits."""


def exact_sum(x: Real, y: Real) -> Real:
    if is_zero(x) or is_zero(y):
        return y if is_zero(x) else x
    if isinstance(x, tuple) and isinstance(y, tuple):
        _check_length(abs(x[1] - y[1]))
        exponent = min(x[1], y[1])
        return _dyadic((x[0] << x[1] - exponent) + (y[0] << y[1] - exponent), exponent)
    p, q = _as_ratio(x), _as_ratio(y)
    _check_length(_power_length(p.twos - q.twos, p.tens - q.tens))
    twos, tens = min(p.twos, q.twos), min(p.tens, q.tens)
    left, right = ((z.numerator << z.twos - twos) * 10 ** (z.tens - tens) for z in (p, q))
    return _reduced(left * q.denominator + right * p.denominator, p.denominator * q.denominator, twos, tens)


def exact_product(x: Real, y: Real) -> Real:
    if isinstance(x, tuple) and isinstance(y, tuple):
        return _dyadic(x[0] * y[0], x[1] + y[1])
    p, q = _as_ratio(x), _as_ratio(y)
    return _reduced(p.numerator * q.numerator, p.denominator * q.denominator, p.twos + q.twos, p.tens + q.tens)


def exact_reciprocal(x: Real) -> Real:
    """1 / x, for a non-zero x."""
    p = _as_ratio(x)
    return _reduced(p.denominator if p.numerator > 0 else -p.denominator, abs(p.numerator), -p.twos, -p.tens)


def total(terms: Iterable[Real]) -> tuple[Real, Bound]:
    """The sum of any number of terms, and a bound on its error. It is exact unless a partial sum is too long.

    The largest terms come first, so that those which cancel have done so before the small ones are added.
    """
    nonzero = [x for x in terms if not is_zero(x)]
    exponents = [exponent for _, exponent in leading(nonzero)]
    result: Real = DYADIC_ZERO
    error = ZERO
    for k in sorted(range(len(nonzero)), key=exponents.__getitem__, reverse=True):
        try:
            result = exact_sum(result, nonzero[k])
        except TooLong:
            result, rounding = _rounded_sum(result, nonzero[k])
            error += rounding
    return result, error


def _rounded_sum(x: Real, y: Real) -> tuple[Dyadic, Bound]:
    """x + y, to half of `MAX_EXACT_BITS` bits of the larger one, and a bound on the error."""
    bits = MAX_EXACT_BITS // 2
    terms = approximate(x, bits), approximate(y, bits)
    exponent = max(m.bit_length() + e for m, e in terms) - bits
    # Each term is approximated to within two units, and cut off to within one.
    return _dyadic(sum(shifted(m, e - exponent) for m, e in terms), exponent), Bound(6.0, exponent)


def _as_ratio(x: Real) -> Ratio:
    if isinstance(x, tuple):
        return Ratio(x[0], 1, x[1])
    assert isinstance(x, Ratio)
    return x


def _dyadic(mantissa: int, exponent: int) -> Dyadic:
    """``mantissa * 2**exponent``, normalised so that the mantissa is odd or zero."""
    if not mantissa:
        return DYADIC_ZERO
    zeros = (mantissa & -mantissa).bit_length() - 1
    _check_length(mantissa.bit_length() - zeros)
    return mantissa >> zeros, exponent + zeros


def _reduced(numerator: int, denominator: int, twos: int, tens: int) -> Real:
    if not numerator:
        return DYADIC_ZERO
    _check_length(max(numerator.bit_length(), denominator.bit_length()))
    if _power_length(twos, tens) <= _SHORT_EXPONENT_BITS:
        numerator = (numerator << max(twos, 0)) * 10 ** max(tens, 0)
        denominator = (denominator << max(-twos, 0)) * 10 ** max(-tens, 0)
        twos = tens = 0
    common = gcd(numerator, denominator)
    if not tens and isinstance(found := ratio(numerator // common, denominator // common), tuple):
        return _dyadic(found[0], found[1] + twos)
    return Ratio(numerator // common, denominator // common, twos, tens)


def _power_length(twos: int, tens: int) -> int:
    """An upper bound on log2 of 2^|twos| 10^|tens|."""
    return abs(twos) + 4 * abs(tens)


def _check_length(bits: int) -> None:
    if bits > MAX_EXACT_BITS:
        raise TooLong

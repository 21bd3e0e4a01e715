"""Single numbers as text that loses nothing: exact ones in full, and others to more than their promised digits."""

from __future__ import annotations

from fractions import Fraction

from .._base.digits import BITS_PER_DIGIT
from .._base.numbers import Ratio, Real, approximate
from .export import decimal, integer_text

# Results are proven to half of 10^-digits, and rounding to three more digits adds a two-hundredth of it.
GUARD_DIGITS = 3
# A binary fraction with a larger exponent is not written out in full. Every float64 is within this limit.
_MAX_EXACT_EXPONENT = 1200
# A number such as 1/3 is rounded to binary with this many bits beyond the decimal digits that are then taken.
_GUARD_BITS = 64


def rounded_decimal(x: Real, digits: int) -> str:
    return decimal(approximate(x, int(digits * BITS_PER_DIGIT) + _GUARD_BITS), digits)


def fraction_text(x: Fraction, bar: str = "/") -> str:
    """``str(x)``, without Python's limit on the length."""
    return integer_text(x.numerator) + (bar + integer_text(x.denominator) if x.denominator > 1 else "")


def exact_decimal(x: Real) -> str | None:
    """All the decimal digits of x; None unless x is an integer times 2^j 10^k, with j of moderate size."""
    x = Ratio(x[0], 1, x[1]) if isinstance(x, tuple) else x
    if not isinstance(x, Ratio) or x.denominator != 1 or abs(x.twos) > _MAX_EXACT_EXPONENT:
        return None
    if not x.numerator:
        return "0.0"
    significand = abs(x.numerator) << x.twos if x.twos >= 0 else abs(x.numerator) * 5**-x.twos
    text = integer_text(significand)
    point, digits, sign = len(text) + x.tens + min(x.twos, 0), text.rstrip("0"), "-" * (x.numerator < 0)
    if not -5 < point <= 16:
        return f"{sign}{digits[0]}.{digits[1:] or '0'}e{point - 1:+}"
    digits = "0" * (1 - point) + digits.ljust(point, "0")
    return f"{sign}{digits[: max(point, 1)]}.{digits[max(point, 1) :] or '0'}"

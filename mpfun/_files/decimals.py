"""A matrix's entries as decimal text, with enough digits to stay within the promised error."""

from __future__ import annotations

from .._base.numbers import Ratio, Real
from .._matrix.export import decimal, integer_text
from .._matrix.matrix import Matrix

# Results are proven to half of 10^-digits, and rounding to three more digits adds a two-hundredth of it.
_GUARD_DIGITS = 3
# A binary fraction with a larger exponent is not written out in full. Every float64 is within this limit.
_MAX_EXACT_EXPONENT = 1200


def decimal_parts(matrix: Matrix) -> list[list[str]]:
    """The real parts, and any imaginary ones. A matrix with no error is written exactly where decimals allow."""
    digits = matrix.digits + _GUARD_DIGITS
    if matrix._value.radius:
        return [[decimal(x, digits) for x in part] for part in matrix._value.entries.parts]
    return [
        [_exact_decimal(x) or decimal(near, digits) for x, near in zip(exact, rounded, strict=True)]
        for exact, rounded in zip(matrix._value.exact.parts, matrix._value.entries.parts, strict=True)
    ]


def delimited_text(matrix: Matrix, delimiter: str) -> str:
    real, *imag = decimal_parts(matrix)
    cells = [f"{x}{'' if y[0] == '-' else '+'}{y}j" for x, y in zip(real, imag[0], strict=True)] if imag else real
    rows, cols = matrix.shape
    return "".join(delimiter.join(cells[i * cols : (i + 1) * cols]) + "\n" for i in range(rows)) if cells else "[]\n"


def _exact_decimal(x: Real) -> str | None:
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

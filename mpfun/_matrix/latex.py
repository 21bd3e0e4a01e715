"""A matrix as LaTeX. No digit is shown that is not proven, and exact entries stay exact."""

from __future__ import annotations

from fractions import Fraction

from .._base.bound import Bound
from .._base.digits import checked_digits
from .._base.errors import InputError
from .._base.limits import DEFAULT_LIMITS
from .._base.numbers import Ratio, Real, fraction, is_zero
from .._base.wording import unknown
from .display import ProvenPart, heading, proven_parts, rounded_up
from .export import integer_text
from .layout import complex_sum, row_texts
from .numerals import exact_decimal, rounded_decimal
from .value import Value

_BRACKETS = {
    "bmatrix": (r"\left[", r"\right]"),
    "pmatrix": (r"\left(", r"\right)"),
    "Bmatrix": (r"\left\{", r"\right\}"),
    "vmatrix": (r"\left|", r"\right|"),
    "Vmatrix": (r"\left\|", r"\right\|"),
    "matrix": ("", ""),
    "array": (r"\left[", r"\right]"),
}
# The default of amsmath's counter MaxMatrixCols.
_MAX_AMSMATH_COLUMNS = 10
# Beside fractions, a terminating decimal is a fraction too if its terms are below this: 1/4 is, and 10^-30 is not.
_SHORT_TERM = 10**16


def matrix_text(matrix: Value, digits: int | None, environment: str) -> str:
    if not isinstance(environment, str) or environment not in _BRACKETS:
        raise InputError(unknown("environment", environment, _BRACKETS))
    cols = matrix.shape[1]
    begin, end = rf"\begin{{{environment}}}", rf"\end{{{environment}}}"
    # With nothing between them, amsmath's brackets overlap.
    if environment == "array" or cols > _MAX_AMSMATH_COLUMNS or 0 in matrix.shape:
        (left, right), alignment = _BRACKETS[environment], "r" if environment == "array" else "c"
        begin, end = rf"{left}\begin{{array}}{{{alignment * max(cols, 1)}}}", rf"\end{{array}}{right}"
    body = " \\\\\n  ".join(row_texts(entry_texts(matrix, digits), cols, " & ", " &\n    "))
    caveat = f"% {heading(matrix)}\n" if matrix.input_error or not matrix.proven else ""
    return f"{caveat}{begin}\n  {body}\n{end}" if body else begin + end


def entry_texts(matrix: Value, digits: int | None) -> list[str]:
    """The entries, row by row. If `digits` is given, it limits the length of exact entries too."""
    digits = checked_digits(digits, DEFAULT_LIMITS)
    count, (rows, cols) = digits or matrix.digits, matrix.shape
    DEFAULT_LIMITS.check_memory(count * rows * cols, "this LaTeX text")
    stored = list(zip(*matrix.exact.parts, strict=True))
    has_fractions = any(_is_recurring(x) for entry in stored for x in entry)
    rounded, texts = zip(*matrix.entries.parts, strict=True), []
    for entry, near, error, radius in zip(stored, rounded, matrix.entry_radii, matrix.output_radii, strict=True):
        if error:
            parts = [_proven(x, count) for x in proven_parts(near, radius, count)]
        else:
            parts = [_exact(x, digits, has_fractions) or _rounded(x, count) for x in entry]
        if len(parts) == 2:
            parts = [f"({x})" if r"\pm" in x else x for x in parts]
        texts.append(complex_sum(parts, r"\,\mathrm{i}"))
    return texts


def _proven(part: ProvenPart, digits: int) -> str:
    if isinstance(part, Bound):
        return r"0 \pm " + _typeset(rounded_up(part))
    x, proven = part
    return _rounded(x, min(proven or digits, digits))


def _rounded(x: Real, digits: int) -> str:
    """Trailing zeros are kept, since they are proven digits, and they tell 1.000 from an exact 1."""
    if is_zero(x):
        return "0"
    mantissa, _, exponent = rounded_decimal(x, digits).partition("e")
    whole, _, decimals = mantissa.partition(".")
    decimals = decimals.rstrip("0")
    decimals += "0" * (digits - len((whole + decimals).lstrip("-0")))
    return _times_power(f"{whole}.{decimals}" if decimals else whole, exponent)


def _exact(x: Real, digits: int | None, prefers_fraction: bool) -> str | None:
    """The number in full; None if that takes more than `digits` digits, or powers too large to expand."""
    ratio, text = fraction(x), exact_decimal(x)
    if text is None and ratio is not None and not _is_recurring(x):
        places = ratio.denominator.bit_length()  # the denominator 2^j 5^k divides 10^places
        text = exact_decimal(Ratio(ratio.numerator * 10**places // ratio.denominator, 1, 0, -places))
    if text and digits and len(text.partition("e")[0].replace(".", "").strip("-0")) > digits:
        text = None
    if ratio is not None:
        longest = max(abs(ratio.numerator), ratio.denominator)
        fits = not digits or len(integer_text(longest)) <= digits
        if fits and (not text or (prefers_fraction and longest < _SHORT_TERM)):
            return _fraction(ratio)
    return text and _typeset(text)


def _is_recurring(x: Real) -> bool:
    """Whether the decimal expansion has no end: the denominator has a prime factor other than 2 and 5."""
    if not isinstance(x, Ratio):
        return False
    return bool(x.numerator * pow(10, x.denominator.bit_length(), x.denominator) % x.denominator)


def _fraction(x: Fraction) -> str:
    if x.denominator == 1:
        return integer_text(x.numerator)
    return rf"{'-' * (x < 0)}\frac{{{integer_text(abs(x.numerator))}}}{{{integer_text(x.denominator)}}}"


def _typeset(text: str) -> str:
    """A decimal such as "2.0e+30" in LaTeX's notation."""
    mantissa, _, exponent = text.partition("e")
    return _times_power(mantissa.removesuffix(".0"), exponent)


def _times_power(mantissa: str, exponent: str) -> str:
    return rf"{mantissa} \times 10^{{{exponent.lstrip('+')}}}" if exponent else mantissa

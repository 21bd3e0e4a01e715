"""A matrix as an expression in Mathematica, Julia or MATLAB that keeps every digit when it is pasted there."""

from __future__ import annotations

import warnings
from dataclasses import replace
from fractions import Fraction
from math import ceil

from .._base.bound import Bound
from .._base.digits import BITS_PER_DIGIT
from .._base.errors import AccuracyWarning
from .._base.numbers import Ratio, fraction
from .display import heading
from .entry_digits import entry_digits
from .layout import complex_sum, row_texts
from .numerals import GUARD_DIGITS, exact_decimal, fraction_text, rounded_decimal
from .value import Value

# Julia sets MPFR's range of binary exponents to the widest there is.
_JULIA_MAX_EXPONENT = 2**62 - 1


def mathematica(matrix: Value) -> str:
    rows = row_texts(_mathematica_entries(matrix), matrix.shape[1], ", ", ",\n   ")
    body = "{\n  {" + "},\n  {".join(rows) + "}\n}" if rows else "{}"
    return f"(* {_comment(matrix)} *)\n{body}"


def mathematica_number(matrix: Value) -> str:
    return _mathematica_entries(matrix)[0]


def _mathematica_entries(matrix: Value) -> list[str]:
    def marked(numeral: str) -> str:
        if "." not in numeral:
            return numeral
        mantissa, _, exponent = numeral.partition("e")
        return f"{mantissa}`{matrix.digits + GUARD_DIGITS}" + (exponent and "*^" + exponent.lstrip("+"))

    # A zero has no precision, and with a mark it would become a machine number. So it is the exact 0.
    return [complex_sum(_texts(entry), "*I", marked) for entry in _numerals(matrix)]


def matlab(matrix: Value) -> str:
    """The comment is inside the brackets, since MATLAB allows none between ``F =`` and its value."""
    rows, comment = row_texts(_matlab_entries(matrix), matrix.shape[1], ", ", ", ...\n    "), _comment(matrix)
    if matrix.store.is_complex and matrix.radius:
        comment += f". In MATLAB, call digits({matrix.digits + GUARD_DIGITS}) first"
    return f"[ % {comment}\n  " + ";\n  ".join(rows) + "\n]" if rows else "[]"


def matlab_number(matrix: Value) -> str:
    return _matlab_entries(matrix)[0]


def _matlab_entries(matrix: Value) -> list[str]:
    def symbolic(numeral: str) -> str:
        return f"vpa('{numeral}', {matrix.digits + GUARD_DIGITS})" if "." in numeral else f"sym('{numeral}')"

    return [complex_sum(_texts(entry), "*sym(1i)", symbolic) for entry in _numerals(matrix)]


def julia(matrix: Value) -> str:
    """A line break would end a row, so each row is one line. Without ``;;`` a column would be a vector."""
    (kind, entries), cols = _julia_entries(matrix), matrix.shape[1]
    body = ";\n  ".join(row_texts(entries, cols, " ", " ")) + ";;" * (cols == 1)
    return f"# {_comment(matrix)}\n{kind}" + (f"[\n  {body}\n]" if entries else "[]")


def julia_number(matrix: Value) -> str:
    """With no array to give it a type, an integer needs `big`."""
    return _julia_entries(matrix, "big({})")[1][0]


def _julia_entries(matrix: Value, integer: str = "{}") -> tuple[str, list[str]]:
    """The element type, and the entries. The type must not convert a number, for that would round it to 256 bits."""
    # With one more bit than the decimals take, each of them is read as a float of its own.
    bits = ceil((matrix.digits + GUARD_DIGITS) * BITS_PER_DIGIT) + 1
    numerals, kinds = _numerals(matrix), set[str]()
    has_floats = any(isinstance(x, str) for entry in numerals for x in entry) or bool(matrix.radius)
    _warn_of_julia_range(matrix)

    def write(x: Fraction | str, may_be_float: bool) -> str:
        if isinstance(x, Fraction) and may_be_float:
            x = _as_float(x, bits) or x
        if isinstance(x, str):
            kinds.add("BigFloat")
            return f'BigFloat("{x}", precision={bits})'
        kinds.add("BigInt" if x.denominator == 1 else "Rational{BigInt}")
        numerator, _, denominator = fraction_text(x).partition("/")
        return f"big({numerator})//{denominator}" if denominator else integer.format(numerator)

    def entry_text(entry: list[Fraction | str]) -> str:
        # `Complex` converts its parts to one type, so they are both floats or both rational.
        may_be_float = has_floats and all(isinstance(x, str) or _as_float(x, bits) for x in entry)
        real, *imag = (write(x, may_be_float) for x in entry)
        return f"Complex({real}, {imag[0]})" if imag else real

    entries = list(map(entry_text, numerals))
    if "BigFloat" in kinds and len(kinds) > 1:
        return "Number" if matrix.store.is_complex else "Real", entries
    kind = "Rational{BigInt}" if "Rational{BigInt}" in kinds else "BigInt" if "BigInt" in kinds else "BigFloat"
    return f"Complex{{{kind}}}" if matrix.store.is_complex else kind, entries


def _as_float(x: Fraction, bits: int) -> str | None:
    """The decimal digits of x, if a float of `bits` bits holds it exactly."""
    p, q = x.as_integer_ratio()
    if q & (q - 1) or (p and (p // (p & -p)).bit_length() > bits):
        return None
    return exact_decimal(Ratio(p, 1, 1 - q.bit_length()))


def _warn_of_julia_range(matrix: Value) -> None:
    if any(m and abs(m.bit_length() + e) > _JULIA_MAX_EXPONENT for part in matrix.entries.parts for m, e in part):
        message = "an exponent is beyond the range of BigFloat, so Julia will read that number as zero or infinity"
        warnings.warn(message, AccuracyWarning, stacklevel=6)


def _numerals(matrix: Value) -> list[list[Fraction | str]]:
    """The parts of each entry: fractions if it is exact and they can be written out, and otherwise decimals."""
    digits, numerals = matrix.digits + GUARD_DIGITS, list[list[Fraction | str]]()
    for entry, radius in zip(zip(*matrix.exact.parts, strict=True), matrix.entry_radii, strict=True):
        exact = [] if radius else [x for x in map(fraction, entry) if x is not None]
        if len(exact) == len(entry):
            numerals.append([*exact])
        else:
            numerals.append([rounded_decimal(x, digits) for x in entry])
    return numerals


def _texts(entry: list[Fraction | str]) -> list[str]:
    """The parts as "0", an integer, "p/q", or a decimal. Only a decimal has a point."""
    return [fraction_text(x) if isinstance(x, Fraction) else "0" if x == "0.0" else x for x in entry]


def _comment(matrix: Value) -> str:
    """What is known of the numbers, which themselves do not show how many of their digits are right."""
    rows, cols = matrix.shape
    if not (matrix.radius or matrix.input_error) and matrix.proven:
        is_exact = all(fraction(x) is not None for part in matrix.exact.parts for x in part)
        return f"Matrix {rows} x {cols}, {'exact' if is_exact else f'{matrix.digits} digits'}"
    short = int((entry_digits(matrix) < matrix.digits).sum())
    subject = "1 entry has" if short == 1 else f"{short} entries have"
    # The bound is that of the text. Rounding to d digits, and then to binary, moves a number by under 10^(1-d) of it.
    rounding = matrix.entries.norm() * Bound(0.1) ** (matrix.digits + GUARD_DIGITS - 1)
    written = replace(matrix, radius=matrix.radius + rounding) if matrix.radius else matrix
    return heading(written) + (f"; {subject} fewer than {matrix.digits} digits" if short else "")

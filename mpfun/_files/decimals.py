"""A matrix's entries as decimal text, with enough digits to stay within the promised error."""

from __future__ import annotations

from .._matrix.export import decimal
from .._matrix.matrix import Matrix
from .._matrix.numerals import GUARD_DIGITS, exact_decimal


def decimal_parts(matrix: Matrix) -> list[list[str]]:
    """The real parts, and any imaginary ones. A matrix with no error is written exactly where decimals allow."""
    digits = matrix.digits + GUARD_DIGITS
    if matrix._value.radius:
        return [[decimal(x, digits) for x in part] for part in matrix._value.entries.parts]
    return [
        [exact_decimal(x) or decimal(near, digits) for x, near in zip(exact, rounded, strict=True)]
        for exact, rounded in zip(matrix._value.exact.parts, matrix._value.entries.parts, strict=True)
    ]


def delimited_text(matrix: Matrix, delimiter: str) -> str:
    real, *imag = decimal_parts(matrix)
    cells = [f"{x}{'' if y[0] == '-' else '+'}{y}j" for x, y in zip(real, imag[0], strict=True)] if imag else real
    rows, cols = matrix.shape
    return "".join(delimiter.join(cells[i * cols : (i + 1) * cols]) + "\n" for i in range(rows)) if cells else "[]\n"

"""A matrix as text and as HTML, abbreviated to fit a screen. No digit is shown that is not proven."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from .._base.bound import Bound
from .._base.entries import DYADIC_ZERO, Dyadic, Entries
from .._base.errors import InputError
from .._base.lazy import mpmath
from .._base.limits import DEFAULT_LIMITS
from .entry_digits import digits_below, proven_digits
from .export import decimal, relative_error
from .number_format import in_format
from .plan import WHOLE_EXPRESSION
from .value import Value

# With more rows or columns than `_MAX_SHOWN`, only `_PER_END` are shown at each end.
_MAX_SHOWN, _PER_END = 8, 3
_LINE_WIDTH = 110
# The characters that a number takes beside its digits: a sign, a point, an exponent and the gap between columns.
_PUNCTUATION = 9
_MIN_DIGITS = 6
_UNLIMITED = 10**9
_SPECIFICATION = r"(.?[<>^])?([-+ ])?([1-9][0-9]{0,8})?(?:\.([0-9]{1,9}))?([eEfFgG])?"

ProvenPart: TypeAlias = tuple[Dyadic, int | None] | Bound
"""A number with the count of its proven digits, None meaning all; or, if it has none, a bound on its modulus."""


def heading(matrix: Value) -> str:
    """The shape, the digits that the bound supports, and any error that the bound leaves out."""
    (rows, cols), count = matrix.shape, _supported_digits(matrix)
    basis = "proven" if matrix.proven else "estimated"
    bound = f"{basis} error bound {mpmath.nstr(relative_error(matrix.error_bound), 2)}"
    if count == matrix.digits:
        claim = f"{count} digits, {bound}"
    elif count:
        claim = f"{count} digit{'s' * (count > 1)} of the {matrix.digits} asked for, {bound}"
    elif matrix.plan and matrix.plan.method == WHOLE_EXPRESSION:
        claim = f"no digit is {basis}; the norm is at most {rounded_up(matrix.entries.norm() + matrix.output_radius)}"
    else:
        claim = "no digit is proven, since the error bound has outgrown the entries"
        claim += ". Start again with more digits, or with mpfun.lazy"
    if matrix.input_error:
        claim += (
            f"; input_error {mpmath.nstr(relative_error(matrix.input_error), 2)} is not included: "
            "a result was taken at its stored value. mpfun.lazy bounds the error of a whole computation"
        )
    return f"Matrix {rows} x {cols}, {claim}"


def _supported_digits(matrix: Value) -> int:
    """The largest d, up to the digits that were asked for, with an error bound of at most 10^-d."""
    error = matrix.error_bound
    if error.is_infinite:
        return 0
    return digits_below(error.bound, matrix.digits) if error else matrix.digits


def table(matrix: Value) -> str:
    return _aligned(_cells(matrix))


def html(matrix: Value) -> str:
    rows = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in _cells(matrix))
    return f"<table><caption>{heading(matrix)}</caption>{rows}</table>"


def is_format(specification: str) -> bool:
    return bool(re.fullmatch(_SPECIFICATION, specification))


def formatted(matrix: Value, specification: str) -> str:
    """Every entry as Python would format a float, but cut short where its proven digits end."""
    cells, (rows, cols) = _formatted_cells(matrix, specification, "matrix"), matrix.shape
    return _aligned([cells[i * cols : (i + 1) * cols] for i in range(rows)])


def formatted_number(matrix: Value, specification: str) -> str:
    """The same for the entry of a 1 x 1 matrix."""
    return _formatted_cells(matrix, specification, "number")[0]


def _formatted_cells(matrix: Value, specification: str, what: str) -> list[str]:
    found = re.fullmatch(_SPECIFICATION, specification)
    if not found:
        raise InputError(
            f"the format {specification!r} is not one for a {what}; write one such as '.30g', '12.3e' or '.5f'"
        )
    layout, sign, width, precision, kind = found.groups(default="")
    count, kind = int(precision or (6 if kind else matrix.digits)), kind or "g"
    DEFAULT_LIMITS.check_memory((count + int(width or 0)) * matrix.shape[0] * matrix.shape[1], "this format")
    write = partial(in_format, count=count, kind=kind)

    def signed_and_padded(cell: str) -> str:
        return format(cell if cell[0] in "+-" or sign == "-" else sign + cell, (layout or ">") + width)

    max_digits = count + 1 if kind in "eE" else max(count, 1) if kind in "gG" else None
    radii = enumerate(matrix.output_radii)
    return [signed_and_padded(_cell(matrix.entries, k, radius, max_digits, write)) for k, radius in radii]


def _aligned(cells: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("[" + "  ".join(map(str.rjust, row, widths)) + "]" for row in cells) or "[]"


def _cells(matrix: Value) -> list[list[str]]:
    rows, cols = map(_shown_indices, matrix.shape)
    if not (rows and cols):
        return [[] for _ in rows]
    row_indices, col_indices = ([k for k in shown if k is not None] for shown in (rows, cols))
    entries, radii = matrix.submatrix(np.array(row_indices), np.array(col_indices))
    available = _LINE_WIDTH // (len(cols) * len(entries.parts)) - _PUNCTUATION
    digits = min(matrix.digits, max(available, _MIN_DIGITS))

    def write(x: Dyadic, proven: int | None) -> str:
        if proven is None or proven >= digits:
            return decimal(x, digits)
        return re.sub(r"\.0(?=e|$)", "", decimal(x, proven))

    def cell(i: int | None, j: int | None) -> str:
        if i is None or j is None:
            return "..."
        place = row_indices.index(i) * len(col_indices) + col_indices.index(j)
        return _cell(entries, place, radii[place], digits, write)

    return [[cell(i, j) for j in cols] for i in rows]


def _cell(
    entries: Entries, place: int, radius: Bound, digits: int | None, write: Callable[[Dyadic, int | None], str]
) -> str:
    """The text of one entry. ``write(x, proven)`` formats a part with `proven` proven digits; None means all."""
    shown = proven_parts([part[place] for part in entries.parts], radius, digits)
    real, *imag = ("+/-" + rounded_up(x) if isinstance(x, Bound) else write(*x) for x in shown)
    return f"{real}{'' if imag[0][0] in '+-' else '+'}{imag[0]}j" if imag else real


def proven_parts(parts: Sequence[Dyadic], radius: Bound, digits: int | None) -> list[ProvenPart]:
    """What may be shown of an entry's real and imaginary parts. An entry with no proven digit gives a single bound."""
    error = radius.scaled(1)  # doubled, as rounding adds half a unit
    entry_proven = proven_digits(parts, error, _UNLIMITED)
    if not entry_proven:
        return [sum((Bound.above(*x) for x in parts), radius)]

    def part(x: Dyadic) -> ProvenPart:
        if (part_proven := proven_digits([x], error, _UNLIMITED)) or (digits and entry_proven >= digits):
            # A part too small to affect the digits shown of the other part is written as zero.
            return x if part_proven else DYADIC_ZERO, None if part_proven in (0, _UNLIMITED) else part_proven
        return Bound.above(*x) + radius

    return list(map(part, parts))


def rounded_up(size: Bound) -> str:
    """A bound in two digits. The factor covers their rounding."""
    return decimal((size * Bound(1.06)).dyadic(), 2)


def _shown_indices(count: int) -> list[int | None]:
    """The indices of the rows or columns to show, with None for the ellipsis."""
    return list(range(count)) if count <= _MAX_SHOWN else [*range(_PER_END), None, *range(count - _PER_END, count)]

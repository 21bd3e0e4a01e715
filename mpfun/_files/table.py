"""Turning rows of cells into a matrix: removing labels, checking lengths, and finding the decimal mark."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from .._base.errors import InputError, MpfunError
from .._base.limits import Limits
from .._base.numbers import Number
from .._base.wording import shorten
from .._exact.convert import check_shape
from .._exact.matrix import ExactMatrix
from .cells import Row, StoredNumber
from .labels import strip_labels
from .notation import read_entry
from .reading import ReadOptions

_GROUPED = {
    ".": re.compile(r"[-+\u2212]?[1-9]\d{0,2}(?:,\d{3})++(?:\.\d*+)?"),
    ",": re.compile(r"[-+\u2212]?[1-9]\d{0,2}(?:\.\d{3})++(?:,\d*+)?"),
}
_GROUPED_BY_BLANKS = re.compile(r"[-+\u2212]?[1-9]\d{0,2}(?:[ \xa0\u2009\u202f'\u2019]\d{3})++(?:[.,]\d*+)?")
_ELLIPSIS = re.compile(r"\.\.\.?|[…⋮⋯⋱]|\\[cvdl]?dots")
_ACCOUNTING = re.compile(r"\(\s*+[\d.]++\s*+\)")
MARK_HINT = "say which with decimal=',' or decimal='.' (--decimal)"


def read_table(rows: list[Row], options: ReadOptions, delimiter: str | None = None) -> ExactMatrix:
    rows, first_column = strip_labels(rows, options)
    if not rows or not rows[0].cells:
        raise InputError("there are no numbers in it")
    return read_numbers(rows, first_column, options, delimiter)


def read_numbers(rows: Sequence[Row], first_column: int, options: ReadOptions, delimiter: str | None) -> ExactMatrix:
    """The matrix in rows that have no labels. `first_column` is where they begin in the file, for error messages."""
    _check_lengths(rows, first_column)
    shape = (len(rows), len(rows[0].cells) if rows else 0)
    check_shape(shape, options.limits)
    has_commas = any("," in "".join(row.cells) for row in rows)
    decimal = options.decimal or (has_commas and _decimal_mark(rows, first_column, delimiter)) or "."
    numbers = [x for row in rows for x in _numbers(row, first_column, decimal, options.limits)]
    return ExactMatrix.from_numbers(shape, numbers).compacted()


def _check_lengths(rows: Sequence[Row], first_column: int) -> None:
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            for each in rows:
                _refuse_ellipsis(each, first_column)
            column = first_column + min(len(row.cells), len(rows[0].cells))
            raise InputError(
                f"line {row.line}, column {column}: the rows are ragged; this one has {len(row.cells)} cells, "
                f"and line {rows[0].line} has {len(rows[0].cells)}"
            )


def _refuse_ellipsis(row: Row, first_column: int) -> None:
    for column, cell in enumerate(row.cells, first_column):
        if _ELLIPSIS.fullmatch(cell):
            cause = "the points stand for entries that were left out; print or save the whole matrix"
            raise InputError(f"line {row.line}, column {column}: {cause}") from None


def _decimal_mark(rows: Sequence[Row], first_column: int, delimiter: str | None) -> str:
    """The decimal mark: "," unless the commas inside cells group thousands, or there are none."""

    def cells_with(mark: str) -> Iterator[tuple[str, str]]:
        for row in rows:
            for column, cell in enumerate(row.cells, first_column):
                if mark in cell and not (_has_arguments(cell) or isinstance(cell, StoredNumber)):
                    yield f"line {row.line}, column {column}", cell

    commas = list(cells_with(","))
    if not commas:
        return "."
    points = list(cells_with("."))
    could_group = all(_GROUPED["."].fullmatch(cell) for _, cell in commas)
    if could_group and any("." in cell or cell.count(",") > 1 for _, cell in commas):
        return "."
    if any("," in cell for _, cell in points) or (not points and (delimiter == ";" or not could_group)):
        return ","
    place, cell = commas[0]
    if points:
        raise InputError(f"{place} has a comma in {shorten(cell)!r}, but {points[0][0]} has a point; {MARK_HINT}")
    raise InputError(f"{place}: the comma in {cell!r} may be a decimal mark or group thousands; {MARK_HINT}")


def _has_arguments(cell: str) -> bool:
    """Whether a comma would separate two numbers, as in Fortran's complex (1.0,2.0), or in Fraction(1, 3)."""
    is_pair = cell.startswith("(") and not cell.rstrip(" )").endswith(("i", "j"))
    return is_pair or re.search(r"[A-Za-z\d}][(\[]", cell) is not None


def with_decimal_point(cell: str, decimal: str) -> str:
    """Rewrite a cell whose decimal mark is `decimal` with a point, and without grouping of thousands."""
    if _GROUPED_BY_BLANKS.fullmatch(cell):
        cell = re.sub(r"[\s'\u2019]", "", cell)
    other = "." if decimal == "," else ","
    if other in cell and not _has_arguments(cell):
        if not _GROUPED[decimal].fullmatch(cell):
            raise InputError(f"is {shorten(cell)!r}, which is not a number with {decimal!r} as its decimal mark")
        cell = cell.replace(other, "")
    return cell.replace(",", ".") if decimal == "," and not _has_arguments(cell) else cell


def _numbers(row: Row, first_column: int, decimal: str, limits: Limits) -> list[Number]:
    numbers: list[Number] = []
    try:
        for cell in row.cells:
            if not cell:
                raise InputError("is empty; write 0 for a zero")
            if cell[0] == "(" and _ACCOUNTING.fullmatch(cell):
                raise InputError(f"is {shorten(cell)}, which may be an accountant's negative number; write its sign")
            is_plain = (decimal == "." and "," not in cell and " " not in cell and "'" not in cell) or isinstance(
                cell, StoredNumber
            )
            numbers.append(read_entry(cell if is_plain else with_decimal_point(cell, decimal), limits))
    except MpfunError as error:
        _refuse_ellipsis(row, first_column)
        raise type(error)(f"line {row.line}, column {first_column + len(numbers)} {error}") from None
    return numbers

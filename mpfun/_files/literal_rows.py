"""The cells in one row of a literal, by the separators of its language."""

from __future__ import annotations

import re

from .brackets import Level, error_at, first_line
from .cells import Row, joined_at_signs, unquoted
from .decoding import Line

# NumPy writes a complex entry as 1.  +2.j.
_NUMPY_REAL = re.compile(r"-?\d++\.\d*+(?:e[-+]\d++)?")
_NUMPY_COMPLEX = re.compile(rf"{_NUMPY_REAL.pattern} *+(?=[-+])\+?{_NUMPY_REAL.pattern}j")


def bracketed_row(inside: Line) -> Row:
    """A row in brackets of its own. If it has commas, they alone separate its entries."""
    level = Level(inside)
    if ";" in level.outline.rstrip("; \t\n") or re.search(r"(?:^|[\s,])[\[{]", level.outline):
        raise error_at(inside, "the brackets do not describe the rows of one matrix, which has two dimensions")
    if "," in level.outline:
        cells = level.cells()
        cells = cells if cells[-1] else cells[:-1]
    else:
        # A blank before Mathematica's I is a product.
        cells = joined_at_signs(
            Level(Line(inside.number, re.sub(r"(?<=[\d.`]) I\b", "*I", inside.text.rstrip("; \t\n")))).words()
        )
    return Row(first_line(inside), cells if level.outline is level.text else list(map(unquoted, cells)))


def matlab_row(piece: Line) -> Row:
    """A row in which commas and blanks both separate entries."""
    level = Level(piece)
    cells = level.cells()
    has_blanks = re.search(r"[^\s,][ \t]++[^\s,]", level.outline)
    if "," not in level.outline or (has_blanks and not all(map(_NUMPY_COMPLEX.fullmatch, filter(None, cells)))):
        cells = [word for cell in cells for word in joined_at_signs(Level(Line(piece.number, cell)).words()) or [""]]
    cells = cells if cells[-1] else cells[:-1]
    return Row(piece.number, cells if level.outline is level.text else list(map(unquoted, cells)))


def with_numpy_pairs(rows: list[Row], sources: list[Line]) -> list[Row]:
    """Join the parts of the complex entries that NumPy's `str` pads with blanks.

    It writes no commas or semicolons in a row, and both parts of every entry. It pads only parts that differ in length.
    """
    if any("j" not in text or "," in text or ";" in text for _, text in sources):
        return rows
    paired = []
    for row in rows:
        rest = iter(row.cells)
        cells = [word + next(rest, "") if _NUMPY_REAL.fullmatch(word) else word for word in rest]
        if not all(map(_NUMPY_COMPLEX.fullmatch, cells)):
            return rows
        paired.append(Row(row.line, cells))
    words = [word for row in rows for word in row.cells]
    decimals = {len(word.partition(".")[2]) for word in words if _NUMPY_REAL.fullmatch(word)}
    return paired if len(decimals) > 1 or any(map(_NUMPY_COMPLEX.fullmatch, words)) else rows


def transposed(columns: list[Row]) -> list[Row]:
    for column in columns:
        if len(column.cells) != len(columns[0].cells):
            raise error_at(Line(column.line, ""), "the columns differ in length")
    return [Row(columns[0].line, list(cells)) for cells in zip(*(column.cells for column in columns), strict=True)]

"""What the consoles of R, Julia, MATLAB, Octave, pandas and SciPy show of a matrix."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from .._base.errors import InputError
from .._exact.matrix import ExactMatrix
from .brackets import error_at
from .cells import WHITESPACE, Row, is_data, split_line
from .coordinates import Coordinates, integer_at, number_at
from .decoding import Line
from .reading import ReadOptions
from .table import read_numbers

# A display may follow so many lines, such as the prompt with the command and the variable's name.
_MAX_TITLES = 4
# Julia's "3x3 Matrix{Float64}:" and "3-element Vector{Int64}:", MATLAB's "3x3 int8 matrix", and R's Matrix package.
_SHAPE = re.compile(
    r"\s*+(\d{1,18})(?:-element|((?: ?[\xd7x] ?\d{1,18})++)) "
    r"(?:[^{(]++[{(].*:|[\w ]++(?<=matrix)|.*Matrix of class .*)\s*+"
)
_STRUCTURAL_ZEROS = ("\N{DOT OPERATOR}", ".")
_COLUMN_RANGE = re.compile(r"\s*+Columns? (\d{1,18})(?: (?:through|and) (\d{1,18}))?:?\s*+")
_R_PLACE = re.compile(r"\s*+\[(?:,\d++|\d++,)\]")
_R_VECTOR = re.compile(r"\s*+\[(\d{1,18})\] ++(?=[-\d])")
_LISTED_ENTRY = re.compile(r"\s*+\((\d++), ?(\d++)\)\s++(?:-> )?(?!\([^()]*?,)(\S.*?)\s*+")
_LISTED_SHAPES = {
    0: re.compile(r"with (?P<count>\d++) stored elements and shape \((?P<rows>\d++), (?P<cols>\d++)\)"),
    1: re.compile(r"rows = (?P<rows>\d++), cols = (?P<cols>\d++), nnz = (?P<count>\d++)"),
}


def read_display(lines: Sequence[Line], options: ReadOptions) -> ExactMatrix | None:
    """None if the text is no such display."""
    head = lines[: _MAX_TITLES + 1]
    if _LISTED_ENTRY.fullmatch(lines[-1].text):
        return _sparse_listing(lines, options)
    if (start := _find(_SHAPE, head)) is not None:
        _check_titles(head[:start])
        return _with_shape(lines[start], lines[start + 1 :], options)
    if (start := _find(_COLUMN_RANGE, head)) is not None:
        rows = _column_ranges(lines[start:])
    elif (start := next((k for k, line in enumerate(head) if _R_VECTOR.match(line.text)), None)) is not None and all(
        _R_VECTOR.match(line.text) for line in lines[start:]
    ):
        rows = _r_vector(lines[start:])
    elif (start := _labelled_start(lines)) is not None:
        rows = _labelled_blocks(lines[start:])
    else:
        return None
    _check_titles(head[:start])
    return read_numbers(rows, 1, options, WHITESPACE)


def _find(pattern: re.Pattern[str], lines: Sequence[Line]) -> int | None:
    return next((k for k, line in enumerate(lines) if pattern.fullmatch(line.text)), None)


def _check_titles(lines: Sequence[Line]) -> None:
    """Refuse numbers before a display, such as MATLAB's common factor."""
    for line in lines:
        if is_data(line.text.strip()):
            raise error_at(line, "these numbers stand before the display of a matrix, and may be part of it")


def _cells(line: Line) -> Row:
    return split_line(Line(line.number, line.text.rstrip("\\ ")), WHITESPACE)


def _with_shape(heading: Line, lines: Sequence[Line], options: ReadOptions) -> ExactMatrix:
    found = _SHAPE.fullmatch(heading.text)
    assert found
    height, width, *more = int(found[1]), *map(int, re.findall(r"\d++", found[2] or "1"))
    if more:
        raise error_at(heading, f"this array has {2 + len(more)} dimensions; a matrix has two")
    if lines and _COLUMN_RANGE.fullmatch(lines[0].text):
        rows = _column_ranges(lines)
    else:
        rows = list(map(_cells, lines))
        if "of class" in heading.text:  # R's rows have labels, and its columns may have
            rows = [Row(row.line, row.cells[1:]) for row in rows[len(rows) == height + 1 :]]
    rows = [Row(row.line, ["0" if cell in _STRUCTURAL_ZEROS else cell for cell in row.cells]) for row in rows]
    matrix = read_numbers(rows, 1, options, WHITESPACE)
    if matrix.shape != (height, width):
        shown = f"{matrix.shape[0]} x {matrix.shape[1]}"
        raise error_at(heading, f"a {height} x {width} matrix is announced, and {shown} entries follow")
    return matrix


def _side_by_side(blocks: Sequence[Sequence[Row]]) -> list[Row]:
    """Join the blocks of columns in which a console shows a wide matrix."""
    for block in blocks:
        for row in block:
            if len(block) != len(blocks[0]) or len(row.cells) != len(block[0].cells):
                raise InputError(f"line {row.line}: this block of columns is ragged, or not as tall as the first")
    return [Row(rows[0].line, [x for row in rows for x in row.cells]) for rows in zip(*blocks, strict=True)]


def _column_ranges(lines: Sequence[Line]) -> list[Row]:
    """MATLAB and Octave head each block with "Columns 1 through 8"."""
    headings = {k: found for k, line in enumerate(lines) if (found := _COLUMN_RANGE.fullmatch(line.text))}
    blocks, done = [], 0
    for start, stop in pairwise([*headings, len(lines)]):
        first, last = int(headings[start][1]), int(headings[start][2] or headings[start][1])
        blocks.append(list(map(_cells, lines[start + 1 : stop])))
        if first != done + 1 or not blocks[-1] or len(blocks[-1][0].cells) != last - done:
            raise error_at(lines[start], f"columns {done + 1} to {last} should follow here")
        done = last
    return _side_by_side(blocks)


def _r_vector(lines: Sequence[Line]) -> list[Row]:
    """R begins each line with the index of its first entry."""
    cells: list[str] = []
    for line in lines:
        index, *entries = _cells(line).cells
        if index != f"[{len(cells) + 1}]":
            raise error_at(line, f"this line should begin with [{len(cells) + 1}]")
        cells += entries
    return [Row(lines[0].number, cells)]


def _labelled_start(lines: Sequence[Line]) -> int | None:
    """Where a display by R or pandas begins, if it has R's [i,] or [,j], or comes in several blocks of columns.

    Each block has a line of column labels, which begins with a blank, and then the same row labels.
    """
    for start, (header, row) in enumerate(pairwise(lines[: _MAX_TITLES + 2])):
        if header.text[0] != " " or not row.text.strip():
            continue
        if _R_PLACE.match(header.text) or (_R_PLACE.match(row.text) and not _R_PLACE.match(header.text)):
            return start
        if lines[-1].text.rstrip().endswith(tuple("])};")):  # a literal whose rows are broken
            return None
        height = _block_height(lines[start:])
        if start + height < len(lines) and len(_cells(header).cells) + 1 == len(_cells(row).cells):
            return start
    return None


def _block_height(lines: Sequence[Line]) -> int:
    """The lines up to the second header, which is the one before the first row's label comes again."""
    label = lines[1].text.split(None, 1)[0]
    for k in range(3, len(lines)):
        if lines[k].text.split(None, 1)[0] == label:
            is_header = lines[k - 1].text[0] == " " and len(_cells(lines[k - 1]).cells) + 1 == len(
                _cells(lines[k]).cells
            )
            return k - 1 if is_header else len(lines)
    return len(lines)


def _labelled_blocks(lines: Sequence[Line]) -> list[Row]:
    height, blocks, names = _block_height(lines), [], list[str]()
    for start in range(0, len(lines), height):
        header, *rows = map(_cells, lines[start : start + height])
        names += header.cells
        if [row.cells[:1] for row in rows] != [_cells(line).cells[:1] for line in lines[1:height]]:
            raise InputError(f"line {header.line}: the rows of this block are not those of the first")
        if len(rows[0].cells) != len(header.cells) + 1 or len(set(names)) < len(names):
            raise InputError(f"line {header.line}: these labels are not one for each further column of one matrix")
        blocks.append([Row(row.line, row.cells[1:]) for row in rows])
    return _side_by_side(blocks)


def _sparse_listing(lines: Sequence[Line], options: ReadOptions) -> ExactMatrix:
    """SciPy and Octave list "(row, column) value" under a heading with the shape. SciPy counts from 0."""
    entries = [(line.number, found) for line in lines if (found := _LISTED_ENTRY.fullmatch(line.text))]
    heading = " ".join(line.text for line in lines[: len(lines) - len(entries)])
    base, shape = next(((k, found) for k, x in _LISTED_SHAPES.items() if (found := x.search(heading))), (0, None))
    if not shape:
        cause = "this lists the entries of a sparse matrix without its shape; save the matrix in Matrix Market format"
        raise InputError(f"line {entries[0][0]}: {cause}")
    rows, cols, count = (integer_at(shape[name], lines[0].number, 1) for name in ("rows", "cols", "count"))
    if count != len(entries):
        raise error_at(
            lines[0], f"{count:,} entries are announced, and {len(entries):,} are shown; save the whole matrix"
        )
    listed = Coordinates(rows, cols, options)
    for number, found in entries:
        i, j = (integer_at(found[k], number, 1) - base for k in (1, 2))
        listed.add(i, j, number_at(found[3], number, 2, options.limits), number)
    return listed.matrix(any(imag for _, imag in listed.numbers.values()))

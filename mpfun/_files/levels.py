"""Several rows of column labels, or several columns of row labels, as pandas writes a MultiIndex."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile
from math import prod

from .cells import Row, is_data
from .reading import ReadOptions

# More levels than this are looked for only where the options name their number.
_MAX_LEVELS = 6


def without_levels(rows: list[Row], options: ReadOptions) -> tuple[list[Row], int] | None:
    """The rows of numbers and the count of label columns; None unless rows or columns have several levels of labels."""
    is_named = max(options.header or 0, options.index or 0) > 1
    titles = len(list(takewhile(lambda row: not any(row.cells[1:]) and not is_data(row.cells[0]), rows[:-1])))
    rows = rows[titles:]
    if not is_named and (len(rows) < 3 or any(len(row.cells) != len(rows[0].cells) for row in rows)):
        return None
    first = rows[0].cells
    # The cells above the row labels are empty, but for the name of a level in the first of them.
    corner = 1 + len(list(takewhile(lambda cell: not cell, first[1:])))
    has_header = corner < len(first) and all(first[corner:]) and not is_data(first[0])
    height = _header_rows(rows, corner, options) if options.header is None and has_header else options.header
    height = int(any(map(_is_word, first[corner:])) if height is None else height)
    body = rows[height:]
    if height > 1 and body and not any(body[0].cells[corner:]):  # this row names the levels of the row labels
        body = body[1:]
    is_labelled = has_header and (height > 1 or not first[0] or any(map(_is_word, first[1:])))
    if not body or not (is_named or (height and is_labelled)):
        return None
    width = corner if options.index is None and min(height, corner) > 1 else options.index
    width = _index_columns(first, corner, body, options) if width is None else int(width)
    if max(height, width) < 2:
        return None
    return [Row(row.line, row.cells[width:]) for row in body], width


def _header_rows(rows: Sequence[Row], corner: int, options: ReadOptions) -> int:
    """How many rows label the columns. Labels that repeat in runs need further rows to tell the columns apart."""
    if _has_empty_corner(rows, corner):
        return next(k for k, row in enumerate(rows) if any(row.cells[1:corner]))
    height = _levels([row.cells[corner:] for row in rows[: min(_MAX_LEVELS, len(rows) - 1)]])
    if not height:
        return 1
    last, following = rows[height - 1].cells, rows[height].cells
    stands_out = not last[0] or (_is_word(last[0]) and not _is_word(following[0]) and following[0].isdigit())
    if corner > 1 or stands_out or all(map(_is_word, last[corner:])) or not any(following[corner:]):
        return height
    hint = f"say which with header={height} or header=1 (--header-rows)"
    if _is_word(rows[0].cells[corner]) and len(rows) - height in (len(last) - 1, len(last)):
        options.doubts.append(f"line {rows[height - 1].line} was taken for labels, as the rest is square; {hint}")
        return height
    if _is_complete([row.cells[corner:] for row in rows[:height]]):
        options.doubts.append(f"line {rows[height - 1].line} may hold labels, and was taken for numbers; {hint}")
    return 1


def _has_empty_corner(rows: Sequence[Row], corner: int) -> bool:
    """Whether several rows at the top leave empty the same columns, which the last row fills."""
    second, last = rows[:2][-1].cells, rows[-1].cells
    return 1 < corner <= len(last) and not any(second[1:corner]) and all(second[corner:] + last[:corner])


def _index_columns(header: Sequence[str], corner: int, body: Sequence[Row], options: ReadOptions) -> int:
    """How many columns label the rows."""
    columns = [[row.cells[k] for row in body if k < len(row.cells)] for k in range(min(_MAX_LEVELS, len(header) - 1))]
    are_words = [all(map(_is_word, column)) for column in columns]
    width = _levels(columns, is_product=False)
    is_square = len(body) == len(header) - max(width, corner)
    if 1 < corner <= len(columns) and all(map(_are_labels, columns[:corner])):
        return corner if any(are_words[:corner]) or (len(header) - corner > 1 and (width or is_square)) else 0
    if width > 1 and are_words[width - 1]:
        return width
    if (leading := len(list(takewhile(bool, are_words)))) > 1:
        return leading
    hint = f"say which with index={width} or index={int(any(are_words[:1]))} (--index-columns)"
    if width and are_words[0] and is_square:
        options.doubts.append(f"columns 1 to {width} were taken for labels, as the rest is square; {hint}")
        return width
    if width and is_square and all(map(_is_word, header[:width])) and not any(map(_is_word, header[width:])):
        return width
    if width and header[0] and (are_words[0] or is_square) and _is_complete(columns[:width]):
        options.doubts.append(f"columns 1 to {width} may hold labels, and were not all taken for such; {hint}")
    counts = bool(columns) and columns[0] in ([str(k + start) for k in range(len(body))] for start in (0, 1))
    return int(not header[0] or counts or any(are_words[:1]))


def _levels(lines: Sequence[Sequence[str]], is_product: bool = True) -> int:
    """The fewest of these lines of labels, if more than one, whose tuples all differ; else 0.

    With `is_product` the first line must have several values, and the last one must repeat its own.
    """
    for count in range(1, len(lines) + 1):
        if not _are_labels(line := lines[count - 1]) or len(line) != len(lines[0]):
            return 0
        if len(set(zip(*lines[:count], strict=True))) == len(line):
            is_plausible = not is_product or (len(set(lines[0])) > 1 and len(set(line)) < len(line))
            return count if count > 1 and is_plausible else 0
    return 0


def _is_complete(lines: Sequence[Sequence[str]]) -> bool:
    """Whether these levels hold every combination of their labels, of which each has several."""
    counts = [len(set(line)) for line in lines]
    return min(counts) > 1 and prod(counts) == len(lines[0])


def _is_word(cell: str) -> bool:
    return bool(cell) and not is_data(cell)


def _are_labels(cells: Sequence[str]) -> bool:
    return all(map(_is_word, cells)) or all(cell.removeprefix("-").isdigit() for cell in cells)

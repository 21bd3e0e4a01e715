"""Separating titles, a header row and an index column from the numbers. Guesses that may drop data are reported."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

from .._base.errors import InputError
from .cells import Quoted, Row, is_data, is_missing, is_number
from .levels import without_levels
from .reading import ReadOptions

_COMMON_FACTOR = re.compile(r"[\d.]++e[-+]\d++ ?\*")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_WORD = re.compile(rf"[^\W\d_]{{3}}|{_DATE.pattern}")
_NON_NUMERIC_LETTER = re.compile(r"[^\W\d_edqij]", re.I)
_PLAIN_WORDS = re.compile(r"[^\W\d]{3}[\w /\\-]*+")
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sums?|summe|gesamt):?", re.I)
_INDEX_NAMES = re.compile(r"|#|[ijkn]|id|idx|index|no\.?|nr\.?|row|node|state|name|label|from.*|unnamed.*", re.I)


def strip_labels(rows: list[Row], options: ReadOptions) -> tuple[list[Row], int]:
    """The rows of numbers, and the column in which the numbers begin."""
    rows = [row for row in rows if any(row.cells)]
    if not rows:
        return [], 0
    margin, end = _margins(rows)
    if found := without_levels(rows := _cut(rows, margin, end), options):
        return found[0], 1 + margin + found[1]
    text, body = _text_and_body(rows)
    # The last line of text is the header if it names every column but perhaps the first. A title may stand to either
    # side of the table.
    (left, right), last = _margins(body), text[-1].cells if text else []
    is_above_table = not any(last[:left])
    if is_above_table and len(last) == len(body[0].cells) and all(last[left + 1 :]):
        right = max(right, _margins(text[-1:])[1])
    body, width = _cut(body, left, right), right - left
    header = last[left:right] if is_above_table and all(last[left + 1 : right]) else []
    if options.header is not None and not options.header and len(header) == width:
        body, header = [Row(text.pop().line, header), *body], []
    elif (options.header and len(header) < width - 1 + (width == 1)) or (
        options.header is None and not (len(header) == width and all(header)) and _has_numbered_header(body, options)
    ):
        header, body = body[0].cells, body[1:]
    has_index = _has_index(header, body, options) if options.index is None else bool(options.index)
    labels = [row.cells[0] for row in body] if has_index else []
    names = header[len(header) - len(labels) :]
    for row in text:
        if not (header and row is text[-1] and (options.header or sorted(names) == sorted(labels) != [])):
            _report_title(row, width - has_index, options)
    if labels and _TOTAL.fullmatch(labels[-1]) and labels[-1] not in names:
        options.doubts.append(f"line {body[-1].line} may hold the totals of the columns, and was taken for a row")
    if names != labels and sorted(names) == sorted(labels):
        options.doubts.append("its rows and its columns have the same labels in different orders, and were left so")
    return [Row(row.line, row.cells[1:]) for row in body] if has_index else body, 1 + margin + left + has_index


def _margins(rows: Sequence[Row]) -> tuple[int, int]:
    """Where the cells begin and end, without the empty columns that a spreadsheet leaves at either side."""
    left = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    return left, max(len(row.cells) - next(k for k, cell in enumerate(reversed(row.cells)) if cell) for row in rows)


def _cut(rows: list[Row], left: int, right: int) -> list[Row]:
    return [Row(row.line, row.cells[left:right]) if left or len(row.cells) > right else row for row in rows]


def _text_and_body(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Split the rows into the titles and headers at the top, and the rest."""
    left = _margins(rows[-9:])[0]
    first_column = [row.cells[left] for row in rows[-9:] if len(row.cells) > left]
    width, cell = len(rows[-1].cells), first_column[-1]
    has_labels = _is_label(cell, first_column) or not (is_number(cell) or is_missing(cell))
    # Above a header of words, a line that begins with a word is a title, even if it has numbers in it.
    leading = list(takewhile(lambda row: _is_label(row.cells[0], []), rows[:-1][:9]))
    rows_of_words = (k for k, row in enumerate(leading) if not any(map(is_data, row.cells)))
    start = 0 if has_labels else max(rows_of_words, default=0)
    while start < len(rows) - 1 and _is_title_or_header(rows[start], width, has_labels):
        start += 1
    return rows[:start], rows[start:]


def _report_title(row: Row, width: int, options: ReadOptions) -> None:
    """Warn if a title has enough numbers for a row. Dates count, since a spreadsheet may turn a fraction into one."""
    numbers = sum(is_data(cell) and (is_number(cell) or bool(_DATE.match(cell))) for cell in row.cells)
    if numbers >= max(width - 1, min(width, 2)):
        options.doubts.append(f"line {row.line} has enough numbers for a row, but was taken for a title or a header")


def _is_label(cell: str, neighbours: Sequence[str]) -> bool:
    """Whether the cell is a label. One that starts like a number must contain a word or a date."""
    if cell.lower() in ("i", "j"):  # the imaginary unit, unless it stands among other words
        return any(other.lower() not in (cell.lower(), "") and not is_data(other) for other in neighbours)
    if not is_data(cell):
        return bool(cell)
    return bool(_WORD.search(cell)) and _is_non_numeric(cell) and not _is_mostly_numbers(cell)


def _is_non_numeric(cell: str) -> bool:
    return bool(cell) and not (is_number(cell) or is_missing(cell))


def _is_alphanumeric_name(cell: str) -> bool:
    """Whether the cell is a name such as 238U, with a letter that occurs in no number."""
    return bool(_NON_NUMERIC_LETTER.search(cell)) and _is_non_numeric(cell) and not _is_mostly_numbers(cell)


def _is_mostly_numbers(cell: str) -> bool:
    """Whether most words in the cell are numbers, as in a row that was split at the wrong delimiter."""
    words = re.split(r"[\s,;|]++", cell)[:64]
    return 2 * sum(map(is_number, words)) > len(words)


def _is_title_or_header(row: Row, width: int, has_labels: bool) -> bool:
    """Whether this is a title or a header of words. A row of the right length with numbers in it is neither."""
    if _COMMON_FACTOR.fullmatch(" ".join(row.cells).strip()):
        raise InputError(f"line {row.line}: this is MATLAB's rounded display with a common factor; use writematrix")
    filled = [cell for cell in row.cells if cell]
    words = sum(_is_label(cell, filled[:9]) for cell in filled)
    has_only_names = all(_is_label(cell, filled[:9]) or _is_alphanumeric_name(cell) for cell in filled)
    if has_only_names and (width > 1 or not is_data(filled[0])):
        return True
    if len(row.cells) != width:
        is_unlike_a_row = not has_labels or words > 1 or len(filled) < width - 1
        return (_is_label(filled[0], filled[:9]) and is_unlike_a_row) or 2 * words > len(filled)
    return 2 * (words - has_labels) > len(filled) and words > 2


def _has_numbered_header(body: list[Row], options: ReadOptions) -> bool:
    """Whether the first row is a header of numbers: pandas and R number columns, and Fortran writes the size."""
    if len(body) < 2:
        return False
    first, rest = body[0].cells, body[1:]
    height, width, labels = len(rest), len(rest[0].cells), [row.cells[0] for row in rest]
    has_corner = len(first) == width > 1 and not is_data(first[0]) and first[0].lower() not in ("i", "j")
    are_names = all(map(_is_non_numeric, labels))
    skips_corner = len(first) == width - 1 and are_names
    repeats_labels = (has_corner or skips_corner) and sorted(first[has_corner:]) == sorted(labels)
    is_named_square = are_names and (not first[0] or height == width - 1)
    if repeats_labels or (has_corner and _counts_up(first[1:]) and (_counts_up(labels) or is_named_square)):
        # A typing error in the corner of a symmetric matrix looks the same.
        if not (are_names or _INDEX_NAMES.fullmatch(first[0]) or _PLAIN_WORDS.fullmatch(first[0])):
            _report_guess(f"line {body[0].line} and column 1 were taken for labels", "header", options)
        return True
    if has_corner and are_names and not first[0]:
        if any(map(is_number, first)):
            _report_guess(f"line {body[0].line} has no label, and was taken for a header", "header", options)
        return True
    if len(first) == width - 1 and _counts_up(first) and (_counts_up(labels) or are_names):
        return True
    is_size = first in ([str(height), str(width)], [str(height)] * (height == width))
    if is_size and len(first) != width:
        return True
    if len(first) == width == height > 1 and options.expects_square(height) and (is_size or _counts_up(first)):
        _report_guess(f"line {body[0].line} was taken for a header, as the rest is square", "header", options)
        return True
    return False


def _has_index(header: list[str], body: list[Row], options: ReadOptions) -> bool:
    """Whether the first column holds row labels."""
    labels, width = [row.cells[0] for row in body], len(body[0].cells) if body else 0
    if width < 2:
        return False
    is_square, guess = len(body) == width - 1, f"line {body[0].line}, column 1 was taken for an index"
    words = sum(_is_label(label, labels[:9]) for label in labels)
    if words == len(labels) and (is_square or not any(map(is_data, labels))):
        return True
    # R quotes the names of its rows and no number, and gives those names no header. Its columns are V1, V2, ... or x.
    lacks_corner = len(header) == width - 1
    if all(isinstance(x, Quoted) for x in labels) and not any(isinstance(row.cells[-1], Quoted) for row in body):
        if _counts_up(labels) or (lacks_corner and isinstance(header[0], Quoted)):
            return True
    elif lacks_corner and _counts_up(labels) and header in (["x"], [f"V{k}" for k in range(1, width)]):
        if len(body) > 2 or width > 2:
            return True
        if len(body) == 2:
            _report_guess(f"line {body[0].line}, column 1 may be an index, and was taken for numbers", "index", options)
    if len(header) >= width - 1 and is_square and sorted(header[len(header) - width + 1 :]) == sorted(labels):
        return True
    if len(header) == width and not is_data(header[0]) and _counts_up(header[1:]) and _counts_up(labels):
        return True
    if (len(header) == width and not header[0]) or (len(header) == width - 1 and is_square and _counts_up(labels)):
        # Above two columns, a title in the second looks like a header.
        may_be_title = width == len(body) == 2 and not is_number(header[1]) and not all(map(_is_non_numeric, labels))
        if may_be_title and not _counts_up(labels):
            return False
        if may_be_title or not (_counts_up(labels) or is_square or all(map(_is_non_numeric, labels))):
            _report_guess(f"{guess}, as it has no name", "index", options)
        return True
    if is_square and width > 2 and (_counts_up(labels) or all(map(_is_non_numeric, labels))):
        if len(header) != width or not (words or _INDEX_NAMES.fullmatch(header[0])):
            _report_guess(f"{guess}, as the rest is square", "index", options)
        return True
    return False


def _counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in (0, 1))


def _report_guess(what: str, option: str, options: ReadOptions) -> None:
    options.doubts.append(f"{what}; say which with {option}=True or False (--{option}, --no-{option})")

"""Text that is no format of its own: a printed matrix, or a delimited table as people and programs really write it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .._base.entries import Shape
from .._base.errors import InputError, MpfunError
from .._base.limits import Limits
from .._exact.matrix import ExactMatrix
from .brackets import error_at
from .cells import WHITESPACE, is_data, is_number, split_line
from .decoding import Line, numbered_lines
from .displays import read_display
from .latex import latex_rows
from .literal import literal_rows
from .notation import read_entry
from .reading import ReadOptions
from .table import MARK_HINT, read_numbers, read_table, with_decimal_point

# In order of preference: a comma can also be a decimal mark, and blanks can also be padding.
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_SAMPLED_LINES = 4
_SAMPLED_CELLS = 64
_FIXED = "[\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}]"
_FIXED_SPACE = re.compile(rf"(?<=\d){_FIXED}(?=\d)")
_GROUPED_BY_SPACES = re.compile(rf"(?<![\d.])(?<!\d{_FIXED})[1-9]\d{{0,2}}(?:{_FIXED}\d{{3}})++(?!\d)")


def read_text(text: str, options: ReadOptions) -> ExactMatrix:
    comments: list[Line] = []
    lines, delimiter = numbered_lines(text, comments), options.delimiter
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0].text)):
        delimiter, lines = delimiter or declared[1], lines[1:]
    if not lines:
        raise InputError("there are no numbers in it")
    if (matrix := _read_printed(lines, options, delimiter)) is not None:
        for comment in comments:
            if re.match(r"\s++//\s*+(?![A-Z][a-z]++Form)(?:Conjugate|Transpose|Inverse|N\b)", comment.text):
                raise error_at(comment, "this may be a function of the matrix; text is never evaluated, so remove it")
        rows_in_comments = [Line(number, re.sub(r"[][,;&]|\\\\", " ", text)) for number, text in comments]
        _report_comments(rows_in_comments, WHITESPACE, matrix.shape, options)
        return matrix
    lines = _without_fixed_spaces(lines)
    delimiter = delimiter or _guess_delimiter(lines, options.decimal, options.limits)
    options.check_size(min(len(lines), len(split_line(lines[-1], delimiter).cells)) - 1)
    matrix = read_table([split_line(line, delimiter) for line in lines], options, delimiter)
    has_labels = sum(map(bool, split_line(lines[-1], delimiter).cells)) > matrix.shape[1]
    _report_comments(comments, delimiter, matrix.shape, options, has_labels)
    return matrix


def _read_printed(lines: Sequence[Line], options: ReadOptions, delimiter: str | None) -> ExactMatrix | None:
    """The matrix in a formula, a display or a literal; None if the text is none of these."""
    if found := latex_rows(lines, options):
        rows, is_table = found
        return read_table(rows, options) if is_table else read_numbers(rows, 1, options, None)
    if (matrix := read_display(lines, options)) is not None:
        return matrix
    cells = literal_rows(lines, options)
    return None if cells is None else read_numbers(cells, 1, options, delimiter)


def _without_fixed_spaces(lines: list[Line]) -> list[Line]:
    """Remove no-break and thin spaces if all those between digits group thousands. Else they count as blanks."""
    texts = [line.text for line in lines if not line.text.isascii()]
    if not any(_FIXED_SPACE.search(_GROUPED_BY_SPACES.sub("0", text)) for text in texts):
        return [Line(number, _FIXED_SPACE.sub("", text)) for number, text in lines] if texts else lines
    return lines


def _report_comments(
    comments: Sequence[Line], delimiter: str, shape: Shape, options: ReadOptions, has_labels: bool = False
) -> None:
    """Warn of comments that look like rows of the matrix. Usually they are a header, as `numpy.savetxt` writes it.

    In a table that `has_labels` they may be rows whose label begins with a comment mark, and these must not vanish:
    it is an error if they would make the matrix square.
    """
    (height, width), found = shape, []
    for number, text in comments:
        cells = [cell for cell in split_line(Line(number, text.strip().lstrip("#%!/ ")), delimiter).cells if cell]
        has_row_length = 0 < width <= len(cells) <= width + 1 + (width > 1)
        if has_row_length and all(is_data(x) and is_number(x) for x in cells[-width:]):
            found.append(f"line {number} has a row of numbers in a comment")
    if found and has_labels and height + len(found) == width:
        raise InputError(f"{found[0]}, without which the matrix is not square; remove the comment, or its mark")
    options.doubts.extend(f"{each}, which was not read" for each in found)


def _guess_delimiter(lines: Sequence[Line], decimal: str | None, limits: Limits) -> str:
    """The delimiter that splits the last lines into the largest share of numbers, labels apart. The first wins ties."""
    sample = lines[-_SAMPLED_LINES:]

    def parses(cell: str) -> bool:
        for mark in ".,":
            try:
                return bool(read_entry(with_decimal_point(cell, mark), limits))
            except MpfunError:
                continue
        return False

    def score(delimiter: str) -> tuple[bool, float, bool]:
        rows = [[cell for cell in split_line(line, delimiter).cells[:_SAMPLED_CELLS] if cell] for line in sample]
        rows = [row for row in rows if any(map(is_data, row))]
        cells = [cell for row in rows for cell in row[not is_data(row[0]) :]]
        numeric_share = sum(map(parses, cells)) / max(len(cells), 1)
        # "1 200,5 300" has decimal commas between blanks sooner than blanks between thousands.
        numeric_share *= 0.99 if delimiter == "," and any(re.search(r"\d \d", cell) for cell in cells) else 1
        splits = len(split_line(lines[-1], delimiter).cells) > 1 or any(len(row) > 1 for row in rows)
        return splits and numeric_share > 0, numeric_share, splits

    best = max((mark for mark in _DELIMITERS if mark != decimal), key=score)
    if not score(best)[2]:
        return "\t"  # one column
    if best == ";" and len(lines) == 1 and "," in lines[0].text and decimal is None:
        raise InputError(
            f"line {lines[0].number}, column 1: its commas may be decimal marks or delimiters; "
            "put the matrix in [ ], or pass decimal=',' (--decimal)"
        )
    if best == "," and decimal is None and all(re.fullmatch(r"-?\d++,\d++\s*+", line.text) for line in lines):
        for line in lines:
            if re.search(r",0\d|^-0,", line.text):
                raise InputError(f"line {line.number}, column 1: {line.text!r} may be one number or two; {MARK_HINT}")
    return best

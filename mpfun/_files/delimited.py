"""Delimited text, as people and programs really write it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .._base.entries import Shape
from .._base.errors import InputError, MpfunError
from .._base.limits import Limits
from .._exact.literals import parse_number
from .._exact.matrix import ExactMatrix
from .cells import WHITESPACE, bracketed_rows, is_data, is_number, split_line
from .decoding import Line, numbered_lines
from .reading import ReadOptions
from .table import MARK_HINT, read_numbers, read_table, with_decimal_point

# In order of preference: a comma can also be a decimal mark, and blanks can also be padding.
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_SAMPLED_LINES = 4
_SAMPLED_CELLS = 64


def read_text(text: str, options: ReadOptions) -> ExactMatrix:
    comments: list[Line] = []
    lines, delimiter = numbered_lines(text, comments), options.delimiter
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0].text)):
        delimiter, lines = delimiter or declared[1], lines[1:]
    if (rows := bracketed_rows(lines, options.doubts)) is not None:
        matrix = read_numbers(rows, 1, options, delimiter)
        rows_in_comments = [Line(number, re.sub(r"[][,;]", " ", text)) for number, text in comments]
        _report_comments(rows_in_comments, WHITESPACE, matrix.shape, options)
        return matrix
    if not lines:
        raise InputError("there are no numbers in it")
    delimiter = delimiter or _guess_delimiter(lines, options.decimal, options.limits)
    options.check_size(min(len(lines), len(split_line(lines[-1], delimiter).cells)) - 1)
    matrix = read_table([split_line(line, delimiter) for line in lines], options, delimiter)
    has_labels = sum(map(bool, split_line(lines[-1], delimiter).cells)) > matrix.shape[1]
    _report_comments(comments, delimiter, matrix.shape, options, has_labels)
    return matrix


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
                return bool(parse_number(with_decimal_point(cell, mark), limits))
            except MpfunError:
                continue
        return False

    def score(delimiter: str) -> tuple[bool, float, bool]:
        rows = [[cell for cell in split_line(line, delimiter).cells[:_SAMPLED_CELLS] if cell] for line in sample]
        rows = [row for row in rows if any(map(is_data, row))]
        cells = [cell for row in rows for cell in row[not is_data(row[0]) :]]
        numeric_share = sum(map(parses, cells)) / max(len(cells), 1)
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

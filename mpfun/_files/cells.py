"""Splitting lines into cells, at a delimiter or by the brackets of MATLAB and NumPy."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from .._base.errors import InputError, LimitError, MpfunError
from .._base.limits import DEFAULT_LIMITS
from .._base.wording import shorten
from .._exact.literals import parse_number
from .decoding import Line

WHITESPACE = " "

_QUOTED_OR_PARENTHESISED = r'"[^"]*+"|\([^()]*+\)'
_WORD = re.compile(rf"(?:{_QUOTED_OR_PARENTHESISED}|\S)++")
_BRACKETED_TOKEN = re.compile(r"""[\[\]{};,]|(?:"[^"]*+"|\([^()\[\]]*+\)|[^\s\[\]{};,])++""")
_OPENING = re.compile(
    r"\s*+(?:[\w.]++\s*+:?=\s*+)?(?:([\w.]++)\(\s*+)?(?=[\[{]\s*+(?:[-+\u2212.\d\[\]{(\"']|$|nan|inf))", re.I
)
_CLOSING = re.compile(r"[\s;,)]*+(?:dtype=[\w.]++)?[\s;)]*+")
_CONSTRUCTOR = re.compile(
    r"(?:\w++\.)*+(?:(?:as|asany)?array|\w*?matrix|\w*?_mat|mat|tensor|constant|dataframe|qobj|double|single|vpa|sym|mp)",
    re.I,
)
# Placeholders for a missing number, or for one that a spreadsheet could not compute.
_MISSING = re.compile(r"[(\s]*+[-+\u2212\u2013]?\s*+(?:(?:s?nan|inf(?:inity)?|n/?a|null|none)\W*+$|#[A-Z])", re.I)
_STARTS_AS_A_NUMBER = re.compile(r"[-+\u2212\u2010-\u2015(\s$€£¥<>~≈]*+[.,]?[\d¼-¾\u2150-\u215e]|[-+\u2212][ij]$", re.I)
_SIGNS = ("+", "-", "\N{MINUS SIGN}")


class StoredNumber(str):
    """A cell that a workbook stores as a number. Its decimal mark is a point, whatever that of the text cells is."""


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_data(cell: str) -> bool:
    """Whether the cell starts like a number or marks a missing one. A mistyped number must not pass as a label."""
    return bool(_STARTS_AS_A_NUMBER.match(cell) or _MISSING.match(cell))


def is_missing(cell: str) -> bool:
    return _MISSING.match(cell) is not None


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark, perhaps with its thousands grouped."""
    for text in (cell, cell.replace(",", ""), cell.replace(".", "").replace(",", ".")) if "," in cell else (cell,):
        try:
            return bool(parse_number(text, DEFAULT_LIMITS))
        except MpfunError as error:
            if isinstance(error, LimitError):
                return True
    return False


def split_line(line: Line, delimiter: str) -> Row:
    text = line.text
    plain = '"' not in text and "(" not in text
    if delimiter == WHITESPACE:
        cells = _join_complex(text.split() if plain else _WORD.findall(text), numpy_style=False)
    else:
        cells = text.split(delimiter) if plain else _cell_pattern(delimiter).findall(text + delimiter)
    if plain and "'" not in text:
        return Row(line.number, list(map(str.strip, cells)))
    return Row(line.number, list(map(_unquoted, cells)))


def bracketed_rows(lines: Sequence[Line], doubts: list[str]) -> list[Row] | None:
    """The rows of [1 2; 3 4], or of [[1, 2], [3, 4]]; None if the text has neither form."""
    start = next((k for k, line in enumerate(lines[:3]) if _OPENING.match(line.text)), None)
    if start is None or any(re.match(r"\s*+[-+.\d]", line.text) for line in lines[:start]):
        return None
    for line in lines[:start]:
        if re.search(r"=.*\d|\d[,;\s]++[-+.]*+\d", line.text):
            doubts.append(f"line {line.number} has numbers in it, and was taken for a title")
    rows: list[Row] = []
    cells: list[str] = []
    depth, nested, previous = 0, False, "["

    def end_row(number: int) -> None:
        if cells:
            rows.append(Row(number, list(map(_unquoted, _join_complex(cells, numpy_style=nested)))))
            cells.clear()

    for number, text in lines[start:]:
        if not depth:
            if not (opening := _OPENING.match(text)):
                if _CLOSING.fullmatch(text):
                    continue
                raise InputError(f"line {number}: there is more text after the closing bracket")
            if rows and (nested or "=" in text):
                raise InputError(f"line {number}: a second matrix begins; keep one in each file")
            if (call := opening[1]) and not _CONSTRUCTOR.fullmatch(call):
                raise InputError(
                    f"line {number}: {shorten(call)}(...) may not be the matrix in its brackets; remove it"
                )
            text = text[opening.end() :]
        continued = not nested and text.rstrip().endswith("...")
        for found in _BRACKETED_TOKEN.finditer(text.rstrip()[:-3] if continued else text):
            token = found[0]
            if token in "[{":
                depth += 1
                nested |= depth > 1
                if depth > 2 or cells:
                    raise InputError(f"line {number}: the brackets do not describe the rows of one matrix")
            elif token in "]};":
                depth -= token != ";"
                end_row(number)
                if not depth:
                    if not _CLOSING.fullmatch(text, found.end()):
                        raise InputError(f"line {number}: there is more text after the closing bracket")
                    break
            elif token != ",":
                cells.append(token)
            elif previous in ",[{":
                cells.append("")
            previous = token
        if not nested and not continued:
            end_row(number)
    if depth:
        raise InputError(f"line {lines[-1].number}: a bracket is never closed")
    return rows


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    mark = re.escape(delimiter)
    return re.compile(rf"((?:{_QUOTED_OR_PARENTHESISED}|[^{mark}])*+){mark}")


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'" else cell


def _join_complex(words: list[str], numpy_style: bool) -> list[str]:
    """Rejoin complex numbers that were split at blanks: MATLAB's 1 + 2i and, if `numpy_style`, NumPy's 1. +2.j."""
    if not numpy_style and not any(sign in words for sign in _SIGNS):
        return words
    cells: list[str] = []
    for word in words:
        follows = bool(cells) and not cells[-1].endswith(("i", "j", "m", ")"))
        if follows and (word in _SIGNS or cells[-1].endswith(_SIGNS) or (numpy_style and _is_signed_imaginary(word))):
            cells[-1] += " " + word
        else:
            cells.append(word)
    return cells


def _is_signed_imaginary(word: str) -> bool:
    return re.fullmatch(r"[-+][\d.]++(?:e[-+]\d++)?j", word) is not None

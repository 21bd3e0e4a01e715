"""Splitting lines into cells, and telling numbers from labels."""

from __future__ import annotations

import re
from functools import cache
from typing import NamedTuple

from .._base.errors import LimitError, MpfunError
from .._base.limits import DEFAULT_LIMITS
from .._exact.literals import parse_number
from .decoding import Line

WHITESPACE = " "

_QUOTED_OR_PARENTHESISED = r'"[^"]*+"|\([^()]*+\)'
_WORD = re.compile(rf"(?:{_QUOTED_OR_PARENTHESISED}|\S)++")
# Placeholders for a missing number, or for one that a spreadsheet could not compute.
_MISSING = re.compile(r"[(\s]*+[-+\u2212\u2013]?\s*+(?:(?:s?nan|inf(?:inity)?|n/?a|null|none)\W*+$|#[A-Z])", re.I)
_STARTS_AS_A_NUMBER = re.compile(r"[-+\u2212\u2010-\u2015(\s$€£¥<>~≈]*+[.,]?[\d¼-¾\u2150-\u215e]|[-+\u2212][ij]$", re.I)
# A function of a number is a formula for an entry, and no label.
_FORMULA = re.compile(
    r"[-+=\\]*+(?:sqrt|exp|ln|log\d*+|a?(?:sin|cos|tan)h?|frac|√) ?[(\[{√]?[-+]?(?<=[-+(\[{√])(?:[\d.]|pi)", re.I
)
_SIGNS = ("+", "-", "\N{MINUS SIGN}")
_OPERATORS = frozenset((*_SIGNS, "*", "/", "//"))
_SIGNED_FIELD = r"(?:^[-+]?|[-+])\d*+\.\d++(?:[edqEDQ][-+]\d++|[-+]\d{3}(?![\d.]))?"
_TOUCHING = re.compile(r"\.[^\s.]*+\.")


class StoredNumber(str):
    """A cell that a workbook stores as a number. Its decimal mark is a point, whatever that of the text cells is."""


class Quoted(str):
    """A cell that stood in quotes, as R's labels do."""


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_data(cell: str) -> bool:
    """Whether the cell starts like a number or marks a missing one. A mistyped number must not pass as a label."""
    return bool(_STARTS_AS_A_NUMBER.match(cell) or _MISSING.match(cell) or _FORMULA.match(cell))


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
        cells = joined_at_signs(text.split() if plain else _WORD.findall(text))
        if plain and _TOUCHING.search(text):
            cells = [field for cell in cells for field in _fields(cell)]
    else:
        cells = text.split(delimiter) if plain else _cell_pattern(delimiter).findall(text + delimiter)
    if plain and "'" not in text:
        return Row(line.number, list(map(str.strip, cells)))
    return Row(line.number, list(map(unquoted, cells)))


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    mark = re.escape(delimiter)
    return re.compile(rf"((?:{_QUOTED_OR_PARENTHESISED}|[^{mark}])*+){mark}")


def unquoted(cell: str) -> str:
    cell = cell.strip()
    return Quoted(cell[1:-1].strip()) if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'" else cell


def joined_at_signs(words: list[str]) -> list[str]:
    """Rejoin a number that was split at the blanks around a sign, as in 1 + 2i. The sign in 1 -2i begins a new one."""
    if _OPERATORS.isdisjoint(words) and not any(word.endswith(_SIGNS) for word in words[:9]):
        return words
    cells: list[str] = []
    for word in words:
        if cells and (word in _OPERATORS or cells[-1].endswith(_SIGNS) or cells[-1].endswith((" *", " /", " //"))):
            cells[-1] += " " + word
        else:
            cells.append(word)
    return cells


def _fields(word: str) -> list[str]:
    """Split Fortran's fields where they touch: at a sign, or else where each has the decimals of the last one."""
    if word.count(".") > 1 and (last := re.search(r"\.(\d++)(?:[edqEDQ]?[-+](\d++))?$", word)):
        exponent = rf"(?:[edqEDQ][-+]\d{{{len(last[2] or '..')}}}|[-+]\d{{3}})"
        with_equal_decimals = (
            rf"[-+]?\d?\.\d{{{len(last[1])}}}{exponent}" if last[2] else rf"-?\d++\.\d{{{len(last[1])}}}"
        )
        for pattern in _SIGNED_FIELD, with_equal_decimals:
            if "".join(fields := re.findall(pattern, word)) == word:
                return fields
    return [word]

"""Decoding a file's bytes into numbered lines of text, without comments."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator, Sequence
from itertools import starmap
from typing import NamedTuple

from .._base.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile("\r\n|[\r\n\x85\u2028\u2029]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
# A spreadsheet's #N/A or #DIV/0! is a bad cell, and a per cent sign after a number is no comment either.
# Nor is Julia's 1 // 3, in a line that ends a row.
_COMMENT = re.compile(
    r'^\s*+"?(?:#(?![A-Z/0]++[!?]|N/A|#*+[,;\t]\s*+[-+.\d])|%|!|//|```).*|\s(?:#|!|//(?!\s*+\d++\b.*[;\]]\s*+$)|%(?=\s*+[^\W\d]))(?![A-Z/0]++[!?]|N/A).*'
)


class Line(NamedTuple):
    number: int
    text: str


def decode(data: bytes) -> str:
    """Detect the encoding and decode. Guessing an 8-bit code page is safe, since all have the same digits."""
    head = data[:4096]
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-be" if head[0::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"byte {error.start} is not valid {encoding}; this is no text file") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is a binary file of an unknown kind; save it as CSV, Matrix Market, JSON or .npy")
    return _INVISIBLE.sub("", text)


def all_lines(text: str) -> Iterator[Line]:
    return starmap(Line, enumerate(_LINE_END.split(text), 1))


def numbered_lines(text: str, comments: list[Line] | None = None) -> list[Line]:
    """The lines that hold more than blanks, without their comments. Those are appended to `comments`."""
    lines = []
    for number, line in all_lines(text):
        if any(mark in line for mark in ("#", "%", "!", "//", "`")) and (start := _comment_start(line)) is not None:
            if comments is not None:
                comments.append(Line(number, line[start:]))
            line = line[:start]
        if line.strip():
            lines.append(Line(number, line))
    return lines


def joined(lines: Sequence[Line], continuation: str = "") -> Line:
    """One text, in which each line keeps its number. A line whose end matches `continuation` goes on in the next."""
    pieces, number, is_continued = [], lines[0].number, False
    for line in lines:
        if not is_continued:
            pieces.append("\n" * (line.number - number))
            number = line.number
        mark = re.search(continuation, line.text[-8:]) if continuation else None
        is_continued = mark is not None
        pieces.append(line.text[: -len(mark[0])] + " " * (mark[0] != "\\") if mark else line.text)
    return Line(lines[0].number, "".join(pieces))


def _comment_start(line: str) -> int | None:
    """The index at which the line's comment begins, or None. A comment mark between quotes is part of a label."""
    found = _COMMENT.search(line)
    while found and line.count('"', 0, found.start()) % 2 and (end := line.find('"', found.start())) > 0:
        found = _COMMENT.search(line, end + 1)
    return found.start() if found else None

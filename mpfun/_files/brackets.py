"""Text with nested brackets and quotes, taken apart one level at a time. A piece keeps the number of its first line."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from .._base.errors import InputError
from .decoding import Line

MAX_DEPTH = 16
"""Brackets nest no deeper than this. A matrix needs two levels, and its constructors and those of its entries a few."""

_BRACKET_OR_QUOTE = re.compile(r"""[][(){}"']""")
# Quoted text, and parentheses that hold no others, are passed over whole.
_NESTING = re.compile(r""""[^"\n]*+"|'[^'\n]*+'|\([^][(){}"']*+\)|[][(){}]""")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_GROUP = re.compile(r"([^\s,;(\[{]*+(?:\{_*+\}(?=[(\[]))?)([(\[{])_*+[)\]}]")


class Group(NamedTuple):
    """A pair of brackets, with the name that stands right before it, as in ``Matrix(...)`` or ``Float64[...]``."""

    name: str
    bracket: str
    inside: Line


class Level:
    """A piece of text. Its `outline` has the same length, with an underscore for whatever is in brackets or quotes."""

    def __init__(self, piece: Line) -> None:
        self.piece, self.text = piece, piece.text
        self.outline = self._outlined() if _BRACKET_OR_QUOTE.search(piece.text) else piece.text

    def split(self, separator: str) -> list[Line]:
        """The pieces between the matches of a pattern in the outline."""
        pieces, start, line = [], 0, self.piece.number
        for found in re.finditer(separator, self.outline):
            pieces.append(Line(line, self.text[start : found.start()]))
            line, start = line + self.text.count("\n", start, found.end()), found.end()
        return [*pieces, Line(line, self.text[start:])]

    def cells(self) -> list[str]:
        """The texts between commas."""
        texts = self.text.split(",") if self.outline is self.text else [piece.text for piece in self.split(",")]
        return list(map(str.strip, texts))

    def words(self) -> list[str]:
        """The texts between blanks."""
        if self.outline is self.text:
            return self.text.split()
        return [self.text[found.start() : found.end()] for found in re.finditer(r"\S++", self.outline)]

    def groups(self) -> Iterator[tuple[Line, Group | None]]:
        """Each group with the text before it, and at last the rest, with None."""
        start, line = 0, self.piece.number
        for found in re.finditer(rf"(?<![^\s,;)\]}}]){_GROUP.pattern}", self.outline):
            before = Line(line, self.text[start : found.start()])
            line += before.text.count("\n")
            inside = Line(line, self.text[found.end(2) : found.end() - 1])
            yield before, Group(self.text[found.start() : found.end(1)], found[2], inside)
            line, start = line + inside.text.count("\n"), found.end()
        yield Line(line, self.text[start:]), None

    def _outlined(self) -> str:
        text, pieces, done, opened = self.text, list[str](), 0, list[int]()
        for found in _NESTING.finditer(text):
            start, stop = found.span()
            if stop - start == 1:
                if text[start] in _CLOSING:
                    opened.append(start)
                    if len(opened) > MAX_DEPTH:
                        raise self._error(
                            start, f"the brackets nest more than {MAX_DEPTH} deep, and a matrix needs two"
                        )
                    continue
                if not opened or _CLOSING[text[opened[-1]]] != text[start]:
                    raise self._error(start, f"the bracket {text[start]} closes none that is open")
                start = opened.pop()
            if not opened:
                pieces += text[done : start + 1], "_" * (stop - start - 2)
                done = stop - 1
        if opened:
            raise self._error(opened[-1], f"the bracket {text[opened[-1]]} is never closed")
        return "".join([*pieces, text[done:]])

    def _error(self, place: int, cause: str) -> InputError:
        return error_at(Line(self.piece.number + self.text.count("\n", 0, place), ""), cause)


def first_line(piece: Line) -> int:
    """The number of the first line in which the piece has more than blanks."""
    return piece.number + piece.text.count("\n", 0, len(piece.text) - len(piece.text.lstrip())) * bool(
        piece.text.strip()
    )


def error_at(piece: Line, cause: str) -> InputError:
    return InputError(f"line {first_line(piece)}: {cause}")

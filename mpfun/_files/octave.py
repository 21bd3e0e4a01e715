"""Octave's text format: for each variable a name, a type and further keywords in comments, and then its numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import floor, isfinite, prod

import numpy as np

from .._base.errors import InputError
from .._base.numbers import Number
from .._base.wording import shorten
from .._exact.convert import check_shape, exact_matrix
from .._exact.matrix import ExactMatrix
from .coordinates import Coordinates, integer_at, number_at
from .decoding import Line, all_lines
from .reading import ReadOptions

_KEYWORD = re.compile(r"[#%] *+(\w++): *+(.*)")
_START = re.compile(r"^[#%] *+name: .*+[\r\n]++[#%] *+type: ", re.M)
_NUMERIC = re.compile(
    r"(?:(?:float|sparse|complex|bool|u?int(?:8|16|32|64)|diagonal|permutation) )*+(?:matrix|scalar)"
    r"|bool|(?:double_)?range|null_matrix"
)
_TEXT = re.compile(r"(?:sq_|null_)*string|function handle")
# Octave lets a range pass its limit by this many units in the last place.
_RANGE_SLACK = 3 * 2.0**-52


@dataclass
class _Variable:
    name: str
    kind: str
    line: int
    keywords: dict[str, str] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)

    def count(self, keyword: str) -> int:
        if keyword not in self.keywords:
            raise InputError(f"line {self.line}: {shorten(self.name)} lacks the line '# {keyword}:'")
        return integer_at(self.keywords[keyword], self.line, 1)

    def dimensions(self) -> list[int]:
        """The shape. With the keyword ndims, it is given by the first line of numbers."""
        if "ndims" not in self.keywords:
            return [self.count("rows"), self.count("columns")]
        found = [integer_at(word, line.number, 1) for line in self.lines[:1] for word in line.text.split()[:64]]
        if len(found) != self.count("ndims") or len(found) < 2:
            raise InputError(f"line {self.line}: the dimensions of {shorten(self.name)} are missing")
        return found

    def member_count(self) -> int:
        """The number of variables after this one that are its cells or fields."""
        if self.kind == "cell":
            return prod(self.dimensions())
        return self.count("length") if "length" in self.keywords and not self.kind.endswith("string") else 0


def is_octave(text: str) -> bool:
    return "type: " in text and _START.search(text.replace("\r", "\n")) is not None


def read_octave(text: str, options: ReadOptions) -> ExactMatrix:
    numeric, unread = dict[str, _Variable](), list[str]()
    for name, variable in _with_full_names(_variables(text)):
        if name in numeric:
            options.doubts.append(f"line {variable.line}: {shorten(name)} is saved again, and the last one counts")
        if _NUMERIC.fullmatch(variable.kind):
            numeric[name] = variable
        elif not (_TEXT.fullmatch(variable.kind) or variable.kind == "scalar struct"):
            unread.append(name)
    return _matrix(numeric[options.choose(numeric, unread=unread)], options)


def _variables(text: str) -> list[_Variable]:
    lines, found = [line for line in all_lines(text) if line.text.strip()], list[_Variable]()
    keywords = [_KEYWORD.fullmatch(line.text.rstrip()) if line.text[0] in "#%" else None for line in lines]
    for line, keyword, following in zip(lines, keywords, [*keywords[1:], None], strict=True):
        if keyword and keyword[1] == "name" and following and following[1] == "type":
            found.append(_Variable(keyword[2], following[2].removeprefix("global "), line.number))
        elif keyword and found:
            found[-1].keywords[keyword[1]] = keyword[2]
        elif line.text[0] not in "#%":
            if not found:
                raise InputError(f"line {line.number} belongs to none of Octave's variables")
            found[-1].lines.append(line)
    return found


def _with_full_names(variables: list[_Variable]) -> Iterator[tuple[str, _Variable]]:
    """The variables with their names, such as s.A for a field. Those in cells and function handles are skipped."""
    owners: list[tuple[str | None, int]] = []
    for variable in variables:
        prefix: str | None = ""
        if owners:
            prefix, remaining = owners.pop()
            owners += [(prefix, remaining - 1)] * (remaining > 1)
        if prefix is not None:
            yield prefix + variable.name, variable
        if member_count := variable.member_count():
            is_named = prefix is not None and variable.kind == "scalar struct"
            owners.append((f"{prefix}{variable.name}."[-200:] if is_named else None, member_count))


def _matrix(variable: _Variable, options: ReadOptions) -> ExactMatrix:
    kind, limits = variable.kind, options.limits
    cells = [(word, line.number, k) for line in variable.lines for k, word in enumerate(line.text.split(), 1)]

    def expect(count: int, skipped: int = 0) -> list[tuple[str, int, int]]:
        if len(cells) - skipped != count:
            place = f"line {variable.line}: {shorten(variable.name)}"
            raise InputError(f"{place} should have {count:,} numbers, and has {len(cells) - skipped:,}")
        return cells[skipped:]

    def number(cell: tuple[str, int, int]) -> Number:
        return number_at(*cell, limits)

    if kind.endswith("range"):
        return _range([ExactMatrix.from_numbers((1, 1), [number(x)]) for x in expect(3)], variable, options)
    if not kind.endswith("matrix"):
        return ExactMatrix.from_numbers((1, 1), list(map(number, expect(1))))
    rows, cols, *more = [variable.count("size")] * 2 if "permutation" in kind else variable.dimensions()
    if more:
        raise InputError(f"{shorten(variable.name)} has shape {(rows, cols, *more)}; a matrix has two dimensions")
    may_stay_sparse = any(x in kind for x in ("sparse", "diagonal", "permutation"))
    found = Coordinates(rows, cols, options, may_stay_sparse)
    if "sparse" in kind:
        words = expect(3 * variable.count("nnz"))
        triplets = zip(words[0::3], words[1::3], words[2::3], strict=True)
        entries = [(integer_at(*row) - 1, integer_at(*col) - 1, cell) for row, col, cell in triplets]
    elif "diagonal" in kind:
        entries = [(k, k, cell) for k, cell in enumerate(expect(min(rows, cols)))]
    elif "permutation" in kind:
        order, by_columns = [integer_at(*cell) - 1 for cell in expect(rows)], variable.keywords.get("orient") == "c"
        if sorted(order) != list(range(rows)) or variable.keywords.get("orient") not in ("r", "c"):
            raise InputError(f"line {variable.line}: {shorten(variable.name)} is no permutation")
        entries = [(*((i, k) if by_columns else (k, i)), ("1", variable.line, 1)) for k, i in enumerate(order)]
    elif "ndims" in variable.keywords:
        entries = [(k % rows, k // rows, cell) for k, cell in enumerate(expect(rows * cols, skipped=2))]
    else:
        entries = [(k // cols, k % cols, cell) for k, cell in enumerate(expect(rows * cols))]
    for i, j, cell in entries:
        found.add(i, j, number(cell), cell[1])
    return found.matrix("complex" in kind or any(imag for _, imag in found.numbers.values()))


def _range(numbers: list[ExactMatrix], variable: _Variable, options: ReadOptions) -> ExactMatrix:
    """The row of floats that Octave makes of a range, of which the file has only the base, the limit and the step."""
    base, limit, step = (x.entries(128).floats().item() for x in numbers)
    if any(x.is_complex for x in numbers) or not (step and isfinite(step) and isfinite(steps := (limit - base) / step)):
        raise InputError(f"line {variable.line}: the range {shorten(variable.name)} has no end")
    count = max(floor(min(steps, 1e30)) + 1, 0)
    count += abs(base + count * step - limit) <= _RANGE_SLACK * abs(limit) and count > 0
    check_shape((1, count), options.limits)
    values = base + step * np.arange(count)
    return exact_matrix((np.minimum if step > 0 else np.maximum)(values, limit)[None], options.limits)

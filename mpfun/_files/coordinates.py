"""A matrix that a file lists entry by entry. The cost of reading follows the file's length, not the shape."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._base.entries import DYADIC_ZERO, Array
from .._base.errors import InputError, MpfunError
from .._base.lazy import cached_property
from .._base.limits import Limits
from .._base.numbers import Number, Real
from .._base.rationals import TooLong, exact_sum
from .._base.wording import shorten
from .._exact.convert import SPARSE_SIZE, check_shape
from .._exact.literals import parse_number
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .reading import ReadOptions


class Coordinates:
    """Collects the entries that a reader finds, and turns them into a dense or a sparse matrix."""

    def __init__(self, rows: int, cols: int, options: ReadOptions, may_stay_sparse: bool = True) -> None:
        self.shape, self.numbers = (rows, cols), dict[int, Number]()
        self._stays_sparse = may_stay_sparse and rows == cols >= SPARSE_SIZE
        check_shape((rows, 1 if self._stays_sparse else cols), options.limits)
        if not self._stays_sparse:
            options.check_size(min(rows, cols))

    def add(self, i: int, j: int, number: Number, line: int) -> None:
        """Record entry (i, j). Repeated entries are summed, as in SciPy and Octave."""
        rows, cols = self.shape
        if not (0 <= i < rows and 0 <= j < cols):
            raise InputError(f"line {line}: ({i + 1}, {j + 1}) is outside a {rows} x {cols} matrix, counted from 1")
        if previous := self.numbers.get(i * cols + j):
            real, imag = (_sum(x, y, line) for x, y in zip(previous, number, strict=True))
            number = real, None if previous[1] is number[1] is None else imag
        self.numbers[i * cols + j] = number

    def matrix(self, is_complex: bool) -> ExactMatrix:
        places, numbers = list(self.numbers), self.numbers.values()
        parts: list[Sequence[Real]] = [[x[side] or DYADIC_ZERO for x in numbers] for side in range(1 + is_complex)]
        column = ExactMatrix((len(places), 1), parts)
        if not self._stays_sparse:
            return _ListedMatrix(self.shape, places, column)
        rows, cols = np.array([divmod(place, self.shape[1]) for place in places], np.intp).reshape(-1, 2).T
        return SparseMatrix.of(self.shape[0], rows, cols, column.compacted())


class _ListedMatrix(ExactMatrix):
    """A matrix with the entries of `column` at the row-major indices `places`. Its zeros are not stored."""

    def __init__(self, shape: tuple[int, int], places: list[int], column: ExactMatrix) -> None:
        size = shape[0] * shape[1]
        super().__init__(shape, [_MostlyZeros(size, dict(zip(places, part, strict=True))) for part in column.parts])
        self._places, self._column = places, column

    @cached_property
    def pattern(self) -> Array:
        pattern = np.zeros(self.shape, bool)
        pattern.flat[self._places] = self._column.pattern.ravel()
        return pattern

    @cached_property
    def kinds(self) -> set[type]:
        return self._column.kinds | {tuple}


class _MostlyZeros(Sequence[Real]):
    def __init__(self, length: int, values: dict[int, Real]) -> None:
        self.length, self.values = length, values

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            return [self.values.get(k, DYADIC_ZERO) for k in range(self.length)[key]]
        return self.values.get(range(self.length)[key], DYADIC_ZERO)

    def __iter__(self) -> Iterator[Real]:
        return (self.values.get(k, DYADIC_ZERO) for k in range(self.length))


def integer_at(word: str, line: int, column: int) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 100):
        raise InputError(f"line {line}, column {column} is {shorten(word)!r}, which is not a whole number")
    return int(word)


def number_at(word: str, line: int, column: int, limits: Limits) -> Number:
    try:
        return parse_number(word, limits)
    except MpfunError as error:
        raise type(error)(f"line {line}, column {column} {error}") from None


def _sum(x: Real | None, y: Real | None, line: int) -> Real:
    try:
        return exact_sum(x or DYADIC_ZERO, y or DYADIC_ZERO)
    except TooLong:
        raise InputError(
            f"line {line}: this entry was already given, and its exponent is too large for an exact sum"
        ) from None

"""One call of a matrix function, which can be repeated with more digits, or on a part of the matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.entries import Array
from .._base.limits import DEFAULT_LIMITS
from .._base.patterns import components, pattern_product, reachable
from .._driver.call import call
from .._exact.convert import exact_matrix
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .._matrix.matrix import Matrix
from ._arrays import Operand

# A tie is believed at this many bits, and more for input that spans a wide range or is large.
_TIE_BITS, _MOST_TIE_BITS = 1200, 2**15
# The paths of a larger sparse matrix are not followed, since they would fill a dense one.
_LARGEST_FOLLOWED = 2000


@dataclass(frozen=True)
class Task:
    """The function `name` of A, of a further matrix if there is one, and of `arguments`."""

    name: str
    a: Operand
    arguments: Sequence[Any] = ()
    direction: Operand | None = None
    """The E of a derivative."""
    columns: Operand | None = None
    """The B of f(A) B."""
    longest_time: float = 1
    is_primary: bool = True
    others: Sequence[Operand | None] = ()
    """The further matrices of a function that is not primary. None is an optional one that was left out."""

    @property
    def operands(self) -> list[Operand]:
        return [x for x in (self.a, self.direction, self.columns, *self.others) if x is not None]

    def answer(self, digits: int, **options: Any) -> tuple[list[Matrix], Sequence[str]]:
        results = call(self.name, self.a, [*(self.others or self.operands[1:]), *self.arguments], digits, options)
        return results.each(list), results.warnings

    def tie_bits(self) -> int:
        """An entry may miss a tie by a product of the smallest inputs, or by e^-x for an x as large as a norm."""
        matrices = [x.values if isinstance(x, SparseMatrix) else x for x in map(_exact, self.operands)]
        tops = [0, *(x.max_exponent for x in matrices)]
        span = max(tops) - min([0, *(x.max_exponent - x.spread for x in matrices)])
        decay = 4 * self.longest_time * 2.0 ** min(max(tops), 100)
        # A determinant, and so an entry of an inverse, is made of products of n entries with all their bits.
        product = self.a.shape[0] * (span + 53) if self.name in ("det", "inv", "solve") else 0
        return int(min(_TIE_BITS + min(max(3 * span, product), _MOST_TIE_BITS) + decay, _MOST_TIE_BITS))

    def smaller_tasks(self, wanted: Array, one_by_one: bool) -> list[tuple[Task, Any, Array]]:
        """Tasks on principal submatrices that give some `wanted` entries, the largest first.

        Entry (i, j) depends only on the indices that lie on a path from i to j. With each task come the place of its
        result in the whole one, and a mask of the entries that are the same in both. If the wanted entries together
        need every index, then with `one_by_one` each gets a task of its own.
        """
        n = self.a.shape[0]
        if not self.is_primary or (self.columns is not None and (not one_by_one or n > _LARGEST_FOLLOWED)):
            return []
        squares = [_dense(x).pattern for x in (self.a, self.direction) if x is not None]
        paths = reachable(np.logical_or.reduce(squares))
        to_column = paths if self.columns is None else pattern_product(paths, _dense(self.columns).pattern)
        needed = np.flatnonzero((pattern_product(wanted, to_column.T) & paths).any(axis=0))
        links = paths if self.columns is not None else paths | wanted
        groups = [needed[group] for group in components(len(needed), *np.nonzero(links[np.ix_(needed, needed)]))]
        if groups and len(groups[0]) == n:
            rows, cols = np.nonzero(wanted)
            groups = list(map(np.flatnonzero, np.unique(paths[rows] & to_column.T[cols], axis=0))) if one_by_one else []
        if self.columns is None:  # with the indices between its own, a group gives all of its block
            groups = [np.flatnonzero(paths[group].any(axis=0) & paths[:, group].any(axis=1)) for group in groups]
        proper = sorted((group for group in groups if 0 < len(group) < n), key=len, reverse=True)
        return [self._restricted(group, paths, to_column) for group in proper]

    def _restricted(self, group: Array, paths: Array, to_column: Array) -> tuple[Task, Any, Array]:
        cols = group if self.columns is None else np.arange(self.columns.shape[1])
        outside = np.setdiff1d(np.arange(len(paths)), group)
        is_same = ~pattern_product(paths[np.ix_(group, outside)], to_column[np.ix_(outside, cols)])
        a = _dense(self.a).part(group, group)
        direction = None if self.direction is None else _dense(self.direction).part(group, group)
        columns = None if self.columns is None else _dense(self.columns).part(group, cols)
        return replace(self, a=a, direction=direction, columns=columns), np.ix_(group, cols), is_same


def _exact(x: Operand) -> ExactMatrix:
    return exact_matrix(x, DEFAULT_LIMITS, sparse=True)


def _dense(x: Operand) -> ExactMatrix:
    return exact_matrix(x, DEFAULT_LIMITS)

"""A square matrix that is held as its non-zero entries."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, log2
from typing import Any

import numpy as np

from .._arithmetic.enclosure import Arithmetic
from .._arithmetic.sparse import SparseEnclosure
from .._base.bound import Bound
from .._base.entries import DYADIC_ZERO, Array, Shape
from .._base.lazy import cached_property
from .._base.limits import DEFAULT_LIMITS, Limits
from .._base.numbers import Real
from .._base.patterns import SparsePattern
from .matrix import BYTES_PER_ENTRY, ExactMatrix

# Norms are summed in integers, on a grid this many bits below the largest entry. The sums are exact in float64.
_GRID_BITS = 26


class SparseMatrix(ExactMatrix):
    """A square `ExactMatrix` that is held as its non-zero entries. Only a function that `takes_sparse` is given one.

    Parameters
    ----------
    places : SparsePattern
        Where the entries are.
    values : ExactMatrix
        The entries at those places, as a column.

    Examples
    --------
    >>> import numpy as np
    >>> from mpfun.plugin import ExactMatrix, SparseMatrix
    >>> a = SparseMatrix.of_dense(ExactMatrix((2, 2), np.array([[-3.0, 0], [3, 0]])))
    >>> a.places.rows, a.values.shape, round(2 ** a.norm.log2())
    (array([0, 1]), (2, 1), 6)
    """

    def __init__(self, places: SparsePattern, values: ExactMatrix) -> None:
        super().__init__((places.size, places.size), [])
        self.places, self.values, self.is_complex = places, values, values.is_complex

    @staticmethod
    def of(size: int, rows: Array, cols: Array, values: ExactMatrix) -> SparseMatrix:
        """Build a matrix from entries in any order, no two of which are at the same position."""
        kept = np.flatnonzero(values.pattern)
        order = kept[np.lexsort((cols[kept], rows[kept]))]
        return SparseMatrix(SparsePattern(size, rows[order], cols[order]), values.part(order, [0]))

    @staticmethod
    def of_dense(a: ExactMatrix) -> SparseMatrix:
        """The non-zero entries of a square dense matrix."""
        rows, cols = np.nonzero(a.pattern)
        return SparseMatrix(SparsePattern(a.shape[0], rows, cols), a.taken((rows * a.shape[1] + cols)[:, None]))

    def dense(self, limits: Limits = DEFAULT_LIMITS) -> ExactMatrix:
        """The dense matrix. It raises `LimitError` if that would pass the limit on memory."""
        n = self.shape[0]
        limits.check_memory(BYTES_PER_ENTRY * n * n, f"a dense {n} x {n} matrix")
        dense = self.part(range(n), range(n))
        dense.digits = self.digits
        return dense

    def part(self, rows: Sequence[int] | Array, cols: Sequence[int] | Array) -> ExactMatrix:
        """A dense submatrix."""
        chosen, i, j = self._submatrix_entries(np.asarray(rows), np.asarray(cols))
        return scattered((len(rows), len(cols)), i, j, self.values.part(chosen, [0]))

    def diagonal(self) -> ExactMatrix:
        return self.values.part(np.flatnonzero(self.places.rows == self.places.cols), [0])

    def restricted(self, indices: Array) -> SparseMatrix:
        """The sparse submatrix on these increasing indices."""
        chosen, i, j = self._submatrix_entries(indices, indices)
        return SparseMatrix(SparsePattern(len(indices), i, j), self.values.part(chosen, [0]))

    @property
    def parts(self) -> list[Sequence[Real]]:
        self._lists = self._lists or self.dense().parts
        return self._lists

    @cached_property
    def kinds(self) -> set[type]:
        return self.values.kinds | {tuple}

    @property
    def max_exponent(self) -> int:
        return self.values.max_exponent

    @property
    def width(self) -> float:
        return self.values.width

    @cached_property
    def norm(self) -> Bound:
        """An upper bound on the 1-norm."""
        column_sums = self._sums(self.places.cols, _modulus_bounds(self._grid_values))
        return Bound(column_sums.max(), self.max_exponent - _GRID_BITS)

    def operator(self, arithmetic: Arithmetic, bits: int) -> SparseEnclosure:
        """The matrix in a backend, as an object whose ``multiply(b, bits)`` encloses AB for an enclosure of B."""
        precision = min(bits + self.shape[0].bit_length(), arithmetic.backend.max_bits or 2**62)
        return SparseEnclosure(self.places, self.values.enclose(arithmetic, precision), self.norm)

    def growth_bounds(self, unit: complex) -> list[tuple[Bound, int, int]]:
        """Triples (c, m, e) with |e^(t unit A)| <= c e^(t m 2^e) for all t > 0. `unit` is a power of i.

        These are the logarithmic norms for p = 1 and infinity, and a bound on the one for p = 2.
        """
        (n, _), rows, cols, values = self.shape, self.places.rows, self.places.cols, self._grid_values * unit
        terms = np.where(rows == cols, values.real + 1, _modulus_bounds(values))
        # Twice the Hermitian part, by the places of its upper triangle.
        keys, pairs = np.unique(np.minimum(rows, cols) * n + np.maximum(rows, cols), return_inverse=True)
        twice = np.bincount(pairs, values.real) + 1j * np.bincount(pairs, np.where(rows < cols, 1, -1) * values.imag)
        i, j = np.divmod(keys, n)
        halves = np.where(i == j, twice.real + 1, _modulus_bounds(twice) + 2)
        rates = self._sums(cols, terms), self._sums(rows, terms), (self._sums(i, halves) + self._sums(j, halves)) / 2
        factors = Bound(1.0), Bound(n), Bound(1.0, ceil(log2(n) / 2) + 1)
        return [(c, ceil(rate.max()), self.max_exponent - _GRID_BITS) for c, rate in zip(factors, rates, strict=True)]

    @cached_property
    def _grid_values(self) -> Array:
        """The entries in units of 2**(max_exponent - _GRID_BITS), as integers; each part is off by less than 1."""
        return np.rint(self.values.sketch.values[:, 0] * 2.0**_GRID_BITS)

    def _sums(self, indices: Array, terms: Array) -> Array:
        return np.bincount(indices, terms, self.shape[0])

    def _submatrix_entries(self, rows: Array, cols: Array) -> tuple[Array, Array, Array]:
        """The entries of a submatrix: their indices in `values`, and their rows and columns within the submatrix."""
        starts, counts = self.places.starts[rows], self.places.starts[rows + 1] - self.places.starts[rows]
        i = np.repeat(np.arange(len(rows)), counts)
        chosen = starts[i] + np.arange(len(i)) - (np.cumsum(counts) - counts)[i]
        order = np.argsort(cols)
        j = order[np.minimum(np.searchsorted(cols[order], self.places.cols[chosen]), len(cols) - 1)]
        found = cols[j] == self.places.cols[chosen]
        return chosen[found], i[found], j[found]


def scattered(shape: Shape, rows: Array, cols: Array, values: ExactMatrix) -> ExactMatrix:
    """The dense matrix with the entries of the column `values` at these places, no two of which are the same."""
    if values.floats is not None:
        floats = np.zeros(shape, values.floats.dtype)
        floats[rows, cols] = values.floats[:, 0]
        return ExactMatrix(shape, floats)
    parts: list[Any] = [[DYADIC_ZERO] * (shape[0] * shape[1]) for _ in values.parts]
    for part, nonzeros in zip(parts, values.parts, strict=True):
        for place, x in zip((rows * shape[1] + cols).tolist(), nonzeros, strict=True):
            part[place] = x
    return ExactMatrix(shape, parts)


def _modulus_bounds(rounded: Array) -> Array:
    """Integers no less than the moduli of the true entries."""
    return np.asarray(np.ceil(np.abs(rounded)) + 2)

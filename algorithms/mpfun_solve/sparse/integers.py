"""Exact sums and products of sparse matrices, in Python's integers."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mpfun.plugin import Array, Bound, ExactMatrix, SparseMatrix, SparsePattern, shifted


@dataclass(frozen=True)
class IntegerSparse:
    """The integers `parts` times 2**exponent, listed row by row. `parts` has a second row for imaginary parts."""

    size: int
    rows: Array
    cols: Array
    parts: Array
    exponent: int

    @staticmethod
    def near(a: SparseMatrix, bits: int) -> tuple[IntegerSparse, Bound]:
        """A, on a grid at most `bits` below its largest entry, and a bound on the change in the 1- and the 2-norm."""
        is_exact, top = a.width <= bits, a.max_exponent
        exponent = top - (int(a.width) + 1 if is_exact else bits)
        parts = np.array([[shifted(m, e - exponent) for m, e in part] for part in a.values.entries(bits).parts], object)
        # A part is below 2^(top + 1), so it is off by less than 2 units from its approximation, and 1 from truncation.
        error = Bound(0.0 if is_exact else 3.0 * parts.size, exponent)
        return IntegerSparse(a.shape[0], a.places.rows, a.places.cols, parts, exponent), error

    @staticmethod
    def summed(size: int, rows: Array, cols: Array, parts: Array, exponent: int) -> IntegerSparse:
        """The matrix with these entries in any order, of which those at one place are added."""
        order = np.argsort(keys := rows.astype(np.int64) * size + cols, kind="stable")
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        sums = np.add.reduceat(parts[:, order], starts, axis=1)
        return IntegerSparse(size, rows[order[starts]], cols[order[starts]], sums, exponent)

    def sparse(self) -> SparseMatrix:
        values = ExactMatrix((len(self.rows), 1), [[(m, self.exponent) for m in part] for part in self.parts.tolist()])
        return SparseMatrix(SparsePattern(self.size, self.rows, self.cols), values)

    def adjoint(self) -> IntegerSparse:
        conjugates = np.concatenate([self.parts[:1], -self.parts[1:]])
        return self.summed(self.size, self.cols, self.rows, conjugates, self.exponent)

    def hermitian_part(self) -> IntegerSparse:
        return replace(self + self.adjoint(), exponent=self.exponent - 1)

    def real_form(self) -> IntegerSparse:
        """X + iY as [[X, -Y], [Y, X]]. For a Hermitian matrix that is symmetric, and has the same eigenvalues."""
        if not self.parts[1:].any():
            return replace(self, parts=self.parts[:1])
        (x, y), n = self.parts, self.size
        rows, cols = np.tile(self.rows, 4), np.tile(self.cols, 4)
        rows += np.repeat([0, 0, n, n], len(x))
        cols += np.repeat([0, n, 0, n], len(x))
        return self.summed(2 * n, rows, cols, np.concatenate([x, -y, y, x])[None], self.exponent)

    def plus_identity(self, mantissa: int, exponent: int) -> IntegerSparse:
        """The sum with ``mantissa * 2**exponent`` times I."""
        parts, indices = np.zeros((len(self.parts), self.size), object), np.arange(self.size)
        parts[0] = mantissa
        return self + IntegerSparse(self.size, indices, indices, parts, exponent)

    def __neg__(self) -> IntegerSparse:
        return replace(self, parts=-self.parts)

    def __add__(self, other: IntegerSparse) -> IntegerSparse:
        exponent = min(self.exponent, other.exponent)
        parts = np.concatenate([x.parts << (x.exponent - exponent) for x in (self, other)], axis=1)
        rows, cols = np.concatenate([self.rows, other.rows]), np.concatenate([self.cols, other.cols])
        return self.summed(self.size, rows, cols, parts, exponent)

    def __matmul__(self, other: IntegerSparse) -> IntegerSparse:
        starts = np.searchsorted(other.rows, np.arange(self.size + 1))
        counts = np.diff(starts)[self.cols]
        # Each entry (i, k) on the left is paired with every entry of row k on the right.
        left = np.repeat(np.arange(len(counts)), counts)
        right = np.arange(len(left)) + (starts[self.cols] - (np.cumsum(counts) - counts))[left]
        x, y = self.parts[:, left], other.parts[:, right]
        products = x * y if len(x) == 1 else np.array([x[0] * y[0] - x[1] * y[1], x[0] * y[1] + x[1] * y[0]])
        return self.summed(self.size, self.rows[left], other.cols[right], products, self.exponent + other.exponent)

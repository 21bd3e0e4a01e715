"""The LU factors of A - zI in float64, by SciPy's SuperLU. They only propose solutions, and prove nothing."""

from __future__ import annotations

from math import frexp
from typing import Any

import numpy as np

from mpfun.plugin import Array, Bound, Enclosure, Sketch, SparseMatrix

from .effort import bits_between
from .ordering import Ordering, scipy_sparse

FLOAT_BITS = 53
# SuperLU's memory for an entry of the factors: the number, its index, and the slack of arrays that grow.
BYTES_PER_ENTRY = 20
# With fewer operations than this for each entry the factors have no large supernodes, and panels only cost time.
_PANEL_WORK, _PANEL_SIZE = 100, 8
# Adding this to a right-hand side keeps the tails of a solution from becoming subnormal, which is slow.
_FLOOR = 2.0**-700


class FloatMatrix:
    """A divided by 2**exponent, in the order of elimination, with a place for every diagonal entry."""

    def __init__(self, a: SparseMatrix, ordering: Ordering) -> None:
        n, position = a.shape[0], np.argsort(ordering.indices).astype(np.intc)
        rows, cols = (np.concatenate([position[x], position]) for x in (a.places.rows, a.places.cols))
        values = np.concatenate([a.values.sketch.values[:, 0], np.zeros(n)])
        self.ordering, self.position, self.exponent = ordering, position, a.max_exponent
        self.columns = scipy_sparse().csc_array((values, (rows, cols)), (n, n))
        self.columns.sum_duplicates()  # SciPy 1.13.0 does not do that by itself
        self.diagonal_places = np.flatnonzero(self.columns.indices == np.arange(n).repeat(np.diff(self.columns.indptr)))


class FloatLU:
    bits = FLOAT_BITS

    def __init__(self, a: FloatMatrix, shift: int) -> None:
        self._a, self._exponent = a, max(a.exponent, shift.bit_length()) if shift else a.exponent
        shifted = a.columns * 2.0 ** (a.exponent - self._exponent)
        shifted.data[a.diagonal_places] -= shift and shift / 2**self._exponent
        panel_size = 1 if a.ordering.operations < _PANEL_WORK * a.ordering.entries else _PANEL_SIZE
        try:
            self._lu = scipy_sparse("linalg").splu(
                shifted, "NATURAL", diag_pivot_thresh=0, relax=1, panel_size=panel_size, options={"SymmetricMode": True}
            )
        except RuntimeError:  # a pivot is zero
            self._lu = None

    def has_pivots_of_sign(self, sign: int) -> bool:
        is_unpivoted = self._lu is not None and np.array_equal(self._lu.perm_r, self._lu.perm_c)
        return is_unpivoted and bool((sign * self._lu.U.diagonal().real > 0).all())

    def solve_sketch(self, b: Sketch) -> Sketch | None:
        """An approximate solution; None if a pivot is zero, or if the solution overflows."""
        if self._lu is None:
            return None
        values = b.values.take(self._a.ordering.indices, axis=0) + _FLOOR
        if values.dtype.kind == "c" and self._a.columns.dtype.kind != "c":
            x = np.ascontiguousarray(self._lu.solve(values.view(float))).view(complex)
        else:
            x = self._lu.solve(values)
        if not 2.0**-1000 < (largest := np.abs(x).max()) < 2.0**1000:
            return None
        size = frexp(largest)[1]
        return Sketch(x.take(self._a.position, axis=0) * 2.0**-size, b.exponent - self._exponent + size)

    def solve(self, b: Enclosure, error: Bound) -> Enclosure | None:
        """An approximate solution, as a midpoint that is rounded with about this `error`."""
        if (x := self.solve_sketch(b.sketch)) is None:
            return None
        bits = bits_between(Bound(float(np.abs(x.values).sum()), x.exponent), error)
        return b.arithmetic.from_floats(x.values, x.exponent, bits).midpoint()

    def cholesky(self, unit: int) -> tuple[Array, Array, Array]:
        """The rows, columns and values of an approximate Cholesky factor, as whole multiples of 2**unit.

        The matrix must be real and symmetric, with positive pivots. Rounding makes the two factors L and U differ,
        and their mean is right to second order in that difference.
        """
        roots, diagonal = np.sqrt(self._lu.U.diagonal()), scipy_sparse().diags_array
        factor: Any = (self._lu.L @ diagonal(roots) + self._lu.U.T @ diagonal(1 / roots)).tocoo()
        rows = self._a.ordering.indices[np.argsort(self._lu.perm_c)]
        return rows[factor.row], factor.col, np.rint(factor.data * 2.0 ** (self._exponent / 2 - 1 - unit))

"""Any regular sparse matrix, through AA* or A*A. That squares the condition number, but needs no pivoting."""

from __future__ import annotations

import numpy as np

from mpfun.plugin import Bound, Enclosure

from .definite import least_eigenvalue
from .effort import Effort, bits_between
from .integers import IntegerSparse
from .ordering import Ordering, find_ordering
from .system import Factors, System

_PURPOSE = "multiplying the sparse matrix by its adjoint"
# Python's memory and time for a product of two entries in `IntegerSparse`.
_PRODUCT_BYTES, _PRODUCT_SECONDS = 150, 1e-6


class NormalEquations:
    """The `Preconditioner` A* (AA*)^-1 or (A*A)^-1 A*, whichever is sparser."""

    def __init__(self, effort: Effort, a: IntegerSparse) -> None:
        outer, inner = (float((np.bincount(lines).astype(float) ** 2).sum()) for lines in (a.cols, a.rows))
        effort.job.limits.check_memory(_PRODUCT_BYTES * min(outer, inner), _PURPOSE)
        effort.spend(_PRODUCT_SECONDS * min(outer, inner), _PURPOSE)
        adjoint, self._is_outer, self._effort = a.adjoint(), outer <= inner, effort
        self._gram, sparse = a @ adjoint if self._is_outer else adjoint @ a, adjoint.sparse()
        self._adjoint = System(effort, sparse, Ordering.without_fill(sparse.places))
        sparse = self._gram.sparse()
        self._factors = Factors(System(effort, sparse, find_ordering(sparse.places)))

    def least_singular_value(self) -> Bound:
        """A lower bound, which is zero if A cannot be told from a singular matrix."""
        square = least_eigenvalue(self._effort, self._gram, is_semidefinite=True)
        return Bound(1.0, (square.exponent - 1) // 2) if square else square

    @property
    def bits(self) -> int:
        return self._factors.bits

    def sharpen(self) -> None:
        self._factors.sharpen()

    def solve(self, b: Enclosure, error: Bound) -> Enclosure | None:
        if not self._is_outer:
            return self._factors.solve(self._adjoint.multiply(b, 2 * self.bits), error)
        norm = self._adjoint.a.norm
        y = self._factors.solve(b, error / norm)
        return y and self._adjoint.multiply(y, bits_between(norm * y.norm, error)).midpoint()

"""The equation X D - D X = F between clusters, where D is diagonal but for a coupling N within each cluster.

With G_ij = 1 / (d_j - d_i) it reads X = G o (F + N X - X N), and o is the entrywise product. Nothing here is proven.
"""

from __future__ import annotations

from math import ceil

import numpy as np

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._base.bound import Bound
from .._base.entries import Array
from .._base.errors import InsufficientPrecision
from .fixed_point import FixedPointVector

# Floats give the first G unless the gaps range over more bits than this.
_FLOAT_RANGE = 900
_FEWEST_BITS = 24


class Diverges(InsufficientPrecision):
    """The clusters are too near each other for the entries that couple them."""

    def __init__(self, message: str = "the eigenvalues cannot be told apart") -> None:
        super().__init__(message)


class CommutatorEquation:
    """`apart` is True between clusters. G is kept, and updated by Newton's iteration as the diagonal is refined."""

    def __init__(self, arithmetic: Arithmetic, apart: Array, diagonal: FixedPointVector) -> None:
        self._arithmetic, self._apart, self._capped = arithmetic, apart, arithmetic.capped
        self._mask = arithmetic.from_floats(apart.astype(float), 0, _FEWEST_BITS)
        self._reciprocals: Enclosure | None = None
        lengths = diagonal.gap_lengths[apart]
        if not lengths.min():
            raise Diverges
        self.log_gap = int(lengths.min()) - 1 + diagonal.unit
        self._range = int(np.ptp(lengths)) + 1
        # The norms of two matrices that are multiplied entrywise exceed that of the result by so many bits.
        self._loss = self._range + 2 * len(apart).bit_length()

    def solve(
        self, f: Enclosure, diagonal: FixedPointVector, coupling: Enclosure | None, bits: int, max_exponent: int
    ) -> Enclosure:
        """X to about `bits` bits, for a diagonal below 2^max_exponent. F's entries within a cluster are ignored."""
        g = self._refined(diagonal, bits, max_exponent)
        x = term = g.multiply_entrywise(f, self._capped(bits + self._loss)).midpoint()
        first = x.norm
        # A coupling that is nilpotent ends the series after twice the size of its cluster.
        for _ in range(bits + 2 * len(self._apart)):
            if coupling is None or term.norm <= first.scaled(-bits):
                return x
            if first.scaled(bits + 64) < term.norm:
                break
            if (left := bits + (term.norm * coupling.norm.scaled(1 - self.log_gap) / first).log2()) < 0:
                return x
            precision = self._capped(max(ceil(left), _FEWEST_BITS) + self._loss)
            term = g.multiply_entrywise(
                coupling.multiply(term, precision) - term.multiply(coupling, precision), precision
            )
            x, term = (x + term).midpoint(), term.midpoint()
        raise Diverges

    def _refined(self, diagonal: FixedPointVector, bits: int, max_exponent: int) -> Enclosure:
        precision = self._capped(bits + self._loss + 4)
        wide = self._capped(precision + max(max_exponent - self.log_gap, 0))
        gaps = (diagonal.in_rows(self._arithmetic, wide) - diagonal.in_columns(self._arithmetic, wide)).midpoint()
        is_fresh, before = self._reciprocals is None, None
        g = self._reciprocals or self._start(diagonal, gaps)
        while True:
            error = (self._mask - g.multiply_entrywise(gaps, self._capped(precision + self._range))).midpoint()
            if not error.norm < Bound(0.25):
                if is_fresh:
                    raise Diverges
                is_fresh, g = True, self._start(diagonal, gaps)
                continue
            left = max(ceil(precision + max(error.norm.log2(), -precision)), _FEWEST_BITS)
            g = (g.at(precision) + g.multiply_entrywise(error, self._capped(left))).midpoint()
            if 2 * error.norm.log2() < 8 - bits or (before and before < error.norm.scaled(2)):
                break
            before = error.norm
        self._reciprocals = g
        return g

    def _start(self, diagonal: FixedPointVector, gaps: Enclosure) -> Enclosure:
        bits = self._capped(60 + self._loss)
        if self._range > _FLOAT_RANGE:
            return self._arithmetic.from_entries(diagonal.reciprocals(self._apart), -self.log_gap, bits).midpoint()
        sketch = gaps.sketch
        values = np.where(self._apart, 1 / sketch.values, 0)
        if not np.isfinite(values).all():
            raise Diverges
        shift = int(np.frexp(np.abs(values).max())[1])
        return self._arithmetic.from_floats(values * 2.0**-shift, shift - sketch.exponent, bits).midpoint()

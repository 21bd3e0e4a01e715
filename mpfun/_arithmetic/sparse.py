"""A sparse matrix in a backend, as the left factor of products with thin enclosures."""

from __future__ import annotations

from typing import NamedTuple

from .._base.bound import Bound
from .._base.patterns import SparsePattern
from .enclosure import Enclosure


class SparseEnclosure(NamedTuple):
    """`values` holds the non-zero entries as one column, so its radius also bounds the error of the matrix."""

    pattern: SparsePattern
    values: Enclosure
    norm_bound: Bound
    """An upper bound on the 1-norm of every member."""

    def upper(self) -> Bound:
        return self.norm_bound

    def prepared(self) -> SparseEnclosure:
        return self

    def multiply(self, other: Enclosure, bits: int) -> Enclosure:
        values, arithmetic = self.values, other.arithmetic
        is_complex, nonzeros = values.is_complex or other.is_complex, values.shape[0]
        # The backend's promise is relative to the sum of all entries, which is up to n times the norm.
        precision = arithmetic.capped(bits + self.pattern.size.bit_length() + 1)
        data = arithmetic.backend.sparse_multiply(self.pattern, values.data, other.data, precision)
        if arithmetic.meter:
            arithmetic.meter.advance(arithmetic.costs.sparse_product(nonzeros, other.shape[1], 64, bits, is_complex))
        # |(A + E)(B + F) - fl(AB)| <= |A + E| |F| + (|E| + 2u |values|) |B|
        rounding = (arithmetic.roundoff(precision, 1) + Bound(1.0, -precision)).scaled(1) * values.norm
        radius = self.norm_bound * other.radius + (values.radius + rounding) * other.norm
        return arithmetic.wrap(data, other.shape, is_complex, values.scale + other.scale, radius, bits)

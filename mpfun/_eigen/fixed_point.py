"""Complex numbers as integers on one unit, so that their differences are exact."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._base.balls import Ball, from_parts
from .._base.entries import Array, Entries, shifted
from .._base.lazy import cached_property, flint

_bit_lengths: Any = np.frompyfunc(int.bit_length, 1, 1)


@dataclass(frozen=True)
class FixedPointVector:
    """``(parts[0] + i parts[1]) * 2**unit``, for an array of Python integers. Real numbers have one part."""

    parts: Array
    unit: int

    @staticmethod
    def of_floats(values: Array) -> FixedPointVector:
        vector = Entries.from_floats(values[:, None])
        return FixedPointVector.of_entries(vector, min(e for part in vector.parts for _, e in part))

    @staticmethod
    def of_entries(vector: Entries, unit: int) -> FixedPointVector:
        """The entries, with each part truncated to a multiple of 2**unit."""
        return FixedPointVector(
            np.array([[shifted(m, e - unit) for m, e in part] for part in vector.parts], object), unit
        )

    def plus(self, column: Entries, unit: int) -> FixedPointVector:
        """The sums with the entries of `column`, truncated to a unit that is at least this fine."""
        unit = min(unit, self.unit)
        parts = np.zeros((max(len(self.parts), len(column.parts)), self.parts.shape[1]), object)
        parts[: len(self.parts)] = self.parts << self.unit - unit
        parts[: len(column.parts)] += np.array(
            [[shifted(m, e - unit) for m, e in part] for part in column.parts], object
        )
        return FixedPointVector(parts, unit)

    def means(self, groups: Sequence[Array]) -> FixedPointVector:
        return FixedPointVector(np.array([self.parts[:, g].sum(axis=1) // len(g) for g in groups], object).T, self.unit)

    def taken(self, places: Array) -> FixedPointVector:
        return FixedPointVector(self.parts[:, places], self.unit)

    def __sub__(self, other: FixedPointVector) -> FixedPointVector:
        assert self.unit == other.unit
        return FixedPointVector(self.parts - other.parts, self.unit)

    def ball(self, k: int) -> Ball:
        return from_parts(*((x, self.unit) for x in self.parts[:, k]))

    def balls(self) -> list[Ball]:
        real, *imag = ([flint.arb((x, self.unit)) for x in part] for part in self.parts.tolist())
        return list(map(flint.acb, real, *imag))

    @cached_property
    def differences(self) -> Array:
        """The parts of z_j - z_i, at (i, j)."""
        return np.asarray(self.parts[:, None, :] - self.parts[:, :, None])

    @cached_property
    def gap_lengths(self) -> Array:
        """The bit lengths of the differences: z_i and z_j are at least 2^(unit + length - 1) apart, unless it is 0."""
        return np.asarray(_bit_lengths(self.differences).astype(np.int64).max(axis=0))

    def vector(self, arithmetic: Arithmetic, bits: int, is_row: bool) -> Enclosure:
        count = self.parts.shape[1]
        parts = ([(x, self.unit) for x in part] for part in self.parts.tolist())
        exponent = self.unit + max(map(int.bit_length, self.parts.ravel().tolist()))
        return arithmetic.from_entries(Entries((1, count) if is_row else (count, 1), *parts), exponent, bits)

    def in_rows(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        """The square matrix with this vector in every row. Its entrywise product with V is V diag(z)."""
        return ones(arithmetic, (self.parts.shape[1], 1), bits).multiply(self.vector(arithmetic, bits, True), bits)

    def in_columns(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        return self.vector(arithmetic, bits, False).multiply(ones(arithmetic, (1, self.parts.shape[1]), bits), bits)

    def reciprocals(self, wanted: Array) -> Entries:
        """1 / (z_j - z_i) to about 60 bits where it is `wanted`, and else zero."""
        squares = np.where(wanted, (self.differences**2).sum(axis=0), 1)
        shifts = (self.gap_lengths + 60).astype(object)
        quotients = (self.differences * wanted << shifts) // squares
        quotients[1:] *= -1
        exponents = (-shifts - self.unit).ravel().tolist()
        return Entries(wanted.shape, *(list(zip(x.ravel().tolist(), exponents, strict=True)) for x in quotients))


def ones(arithmetic: Arithmetic, shape: tuple[int, int], bits: int) -> Enclosure:
    return arithmetic.from_floats(np.ones(shape), 0, bits)

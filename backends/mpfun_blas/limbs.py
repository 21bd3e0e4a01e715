"""A matrix as a stack of signed 24-bit limbs with one exponent, and the carries that keep the limbs in range."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mpfun.plugin import Array, Bound

LIMB_BITS = 24
BASE = 2.0**LIMB_BITS
HALF_BASE, LIMB_MASK = 1 << (LIMB_BITS - 1), (1 << LIMB_BITS) - 1
LIMB_MAX = 2**23 + 2**6
"""No limb is larger: two sweeps of `carry` take any sum below 2^53 to 2^23 + 2^29, then to 2^23 + 2^5 + 1.

So all limbs after a given one come to less than 0.51 of its unit, and a leading limb that is not zero
makes its entry at least 0.49 of that unit.
"""
EXACT = 2.0**53 - 2.0**31
"""Sums of integers whose moduli add up to at most this are exact in float64, in any order, with or without
fused multiply-adds, and leave room for a carry or a residue from earlier terms."""

# With two limbs a column sum is off by rows * 2^-24 of the norm; taller matrices take a third.
_MAX_ROWS_FOR_TWO_LIMBS = 2**11


@dataclass(frozen=True, eq=False)
class Limbs:
    """``sum(digits[j] * 2**(exponent - 24 j))``, where `digits` has the shape (limbs, parts, rows, cols).

    There is one part for a real matrix and two for a complex one. Neither the first limb nor the last is all zero.
    """

    digits: Array
    exponent: int
    norm: Bound
    max_entry: Bound
    """An upper bound on the modulus of every entry."""
    residues: dict[str, Any] | None = field(default=None, repr=False)
    """The cache of residues, if this is an operand from `Backend.prepare`."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.digits.shape[2], self.digits.shape[3]

    @property
    def parts(self) -> int:
        return int(self.digits.shape[1])

    def limbs_for(self, bits: int) -> int:
        """How many limbs keep the matrix within 2**-bits of its norm."""
        needed = -((unit_for(self.norm, self.shape[0], bits) - self.exponent) // LIMB_BITS) + 1
        return max(min(needed, len(self.digits)), 1)

    def unit(self, count: int) -> int:
        """The exponent of the last of the first `count` limbs."""
        return self.exponent - LIMB_BITS * (count - 1)


def unit_for(norm: Bound, rows: int, bits: int) -> int:
    """An exponent e such that errors of 0.6 * 2**e in both parts of all entries stay within 2**-bits of `norm`."""
    return norm.exponent - 1 - bits - (rows - 1).bit_length()


def make_limbs(digits: Array, exponent: int) -> Limbs:
    """The matrix with these limbs, less the zero limbs at either end, with bounds on its norm and its entries."""
    first, last = 0, len(digits)
    while first < last and not digits[first].any():
        first += 1
    while first < last and not digits[last - 1].any():
        last -= 1
    if first == last:
        return Limbs(digits[:0], 0, Bound(0.0), Bound(0.0))
    kept, exponent = digits[first:last], exponent - LIMB_BITS * first
    if 2 * len(kept) < len(digits):
        kept = kept.copy()
    rows = digits.shape[2]
    count = 2 if rows <= _MAX_ROWS_FOR_TWO_LIMBS else 3
    values = leading(kept, count)
    moduli = np.abs(values[0]) if len(values) == 1 else np.sqrt(np.add.reduce(values * values))
    rest = BASE ** (1 - count) if len(kept) > count else 0.0
    # The float sums are off by far less than 2^-20.
    norm = (float(np.add.reduce(moduli).max()) + rows * rest) * (1 + 2.0**-20)
    max_entry = (float(moduli.max()) + rest) * (1 + 2.0**-20)
    return Limbs(kept, exponent, Bound(norm, exponent), Bound(max_entry, exponent))


def leading(digits: Array, count: int) -> Array:
    """The value of the first `count` limbs in float64, in units of the first."""
    values: Array = digits[:count][-1].astype(np.float64)
    for limb in digits[:count][-2::-1]:
        values *= 1 / BASE
        values += limb
    return values


def carry(sums: Array, spare: Array) -> None:
    """Reduce each row but the first to at most 2^23 in modulus, and add its carry to the row above."""
    lower, carries = sums[1:], spare[1:]
    np.multiply(lower, 1 / BASE, out=carries)
    np.rint(carries, out=carries)
    sums[:-1] += carries
    carries *= BASE
    lower -= carries


def exact_spans(table: Array, largest: float, limbs: int = 1) -> list[slice]:
    """Split the columns into few runs such that ``table[:, run] @ x[run]`` is exact for integers up to `largest`.

    No entry of the table may exceed ``limbs * LIMB_MAX``.
    """
    width = table.shape[1]
    if width * limbs * LIMB_MAX * largest <= EXACT:
        return [slice(0, width)]
    moduli = np.abs(table)
    count = int(moduli.sum(axis=1).max() * largest / EXACT) + 1
    while True:
        edges = [width * k // count for k in range(count + 1)]
        if np.add.reduceat(moduli, edges[:-1], axis=1).max() * largest <= EXACT:
            return list(map(slice, edges, edges[1:]))
        count += 1 + count // 8

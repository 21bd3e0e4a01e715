"""A sparse matrix times a thin one: the schoolbook product of limbs, entry by entry, in 64-bit integers."""

from __future__ import annotations

import numpy as np

from mpfun.plugin import Array, SparsePattern

from .limbs import HALF_BASE, LIMB_BITS, LIMB_MASK, Limbs, make_limbs, unit_for

# This many products of limbs, and a carry, stay below 2^63.
_EXACT_TERMS = 2**16
# A sum of up to 2^47 products of limbs reaches this many limbs above its first diagonal.
_CARRY_LIMBS = 3


def sparse_multiply(pattern: SparsePattern, values: Limbs, b: Limbs, bits: int) -> Limbs:
    """AB within u |A| |B|, u = 2**-bits: cutting each operand spends u/4, and cutting their exact product u/4."""
    size, cols, parts = pattern.size, b.shape[1], max(values.parts, b.parts)
    if not (values.norm and b.norm):
        return make_limbs(np.zeros((0, parts, size, cols), np.float32), 0)
    left = values.digits[: values.limbs_for(bits + 2)].astype(np.int64)
    right = b.digits[: b.limbs_for(bits + 2)].astype(np.int64).take(pattern.cols, axis=2)
    nonempty_rows = np.flatnonzero(np.diff(pattern.starts))
    starts, exponent = pattern.starts[nonempty_rows], values.exponent + b.exponent + LIMB_BITS * _CARRY_LIMBS
    may_overflow = 2 * min(len(left), len(right)) * int(np.diff(pattern.starts).max()) > _EXACT_TERMS
    digits = np.zeros((_CARRY_LIMBS + len(left) + len(right) - 1, parts, size, cols), np.float32)
    carries = np.zeros((parts, len(nonempty_rows), cols), np.int64)
    for limb in reversed(range(len(digits))):
        early_carries: Array | int = 0
        if limb >= _CARRY_LIMBS:
            products = _diagonal(left, right, limb - _CARRY_LIMBS)
            if may_overflow:
                early_carries, products = np.add.reduceat(products >> LIMB_BITS, starts, axis=1), products & LIMB_MASK
            carries += np.add.reduceat(products, starts, axis=1)
        carries += HALF_BASE
        digits[limb][:, nonempty_rows] = (carries & LIMB_MASK) - HALF_BASE
        carries = (carries >> LIMB_BITS) + early_carries
    finest = unit_for(values.norm * b.norm, size, bits + 2)
    return make_limbs(digits[: max(-((finest - exponent) // LIMB_BITS), 0) + 1], exponent)


def _diagonal(left: Array, right: Array, d: int) -> Array:
    """For each non-zero a_jk, the sum over i of its limb i times limb d - i of row k of B."""
    total = np.zeros((max(left.shape[1], right.shape[1]), *right.shape[2:]), np.int64)
    for i in range(max(d - len(right) + 1, 0), min(d + 1, len(left))):
        for p, x in enumerate(left[i]):
            for q, y in enumerate(right[d - i]):
                (np.subtract if p and q else np.add)(total[p ^ q], x * y, out=total[p ^ q])
    return total

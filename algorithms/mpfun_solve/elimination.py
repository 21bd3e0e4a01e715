"""Gaussian elimination in two arithmetics: on balls, which proves its result, and on floats, which preconditions."""

from __future__ import annotations

from math import ceil, log2
from typing import NamedTuple

import numpy as np

from mpfun.plugin import Array, Bound, ExactMatrix, Job, balls

# Floats may hold inverse factors up to this size, without overflow in what follows.
_LARGEST = 2.0**60


def ball_bits(job: Job, a: ExactMatrix) -> int:
    """The precision for an elimination on balls. Radii grow faster than rounding errors: about a bit in each step."""
    n = a.shape[0]
    bits = ceil(job.working_bits(1.25 * n + 3 * log2(n) + 8))
    job.reserve(a, 4, bits)
    return bits


def as_balls(a: ExactMatrix, bits: int) -> Array:
    """Each entry to a relative 2**-bits, so that a graded matrix loses nothing. Real balls are the cheaper."""
    entries = [balls.from_parts(*parts) for parts in zip(*a.entries(bits).parts, strict=True)]
    if a.kinds != {tuple}:
        entries = [balls.square_around(z, balls.modulus_bound(z).scaled(1 - bits)) for z in entries]
    if a.radii:
        entries = [balls.square_around(z, Bound.above(*r)) for z, r in zip(entries, a.radii.real, strict=True)]
    return np.array(entries if a.is_complex else [z.real for z in entries], object).reshape(a.shape)


class InverseFactors(NamedTuple):
    """``lower @ A[order] @ upper`` is near the identity. `lower` has ones on its diagonal."""

    lower: Array
    upper: Array
    order: Array
    sign: int
    """That of the permutation `order`."""

    @staticmethod
    def of(values: Array, pivoting: bool) -> InverseFactors | None:
        """None if floats cannot invert the factors. No BLAS is used, so the bits do not depend on its threads.

        Step k clears column k by row operations and row k by column operations, and keeps both in the cleared places.
        """
        w, n, sign = values.copy(), len(values), 1
        order, pivots = np.arange(n), np.empty(n, values.dtype)
        for k in range(n):
            if pivoting and (p := k + int(np.abs(w[k:, k]).argmax())) != k:
                w[[k, p]], order[[k, p]], sign = w[[p, k]], order[[p, k]], -sign
            pivots[k] = w[k, k]
            column, row = w[k + 1 :, k] / pivots[k], w[k, k + 1 :] / pivots[k]
            w[k:, k], w[k, k] = 0, 1
            w[k + 1 :] -= column[:, None] * w[k]
            w[k, k + 1 :] = 0
            w[: k + 1, k + 1 :] -= w[: k + 1, k, None] * row
        lower, upper = np.tril(w), np.triu(w) / pivots
        is_moderate = np.abs(lower).max() < _LARGEST and np.abs(upper).max() < _LARGEST
        return InverseFactors(lower, upper, order, sign) if is_moderate and upper.diagonal().all() else None

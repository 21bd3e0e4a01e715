"""The determinant, by Gaussian elimination with row pivoting on balls."""

from __future__ import annotations

from functools import partial
from math import ceil, log2, prod

import numpy as np

from mpfun.plugin import Array, Bound, ExactMatrix, Job, Scalar, balls, is_singular, with_flint_precision


def det(job: Job, a: ExactMatrix) -> Scalar:
    """A singular rational matrix has the determinant 0 exactly, which exact algebra tells once the balls hold zero."""
    n = a.shape[0]
    # Radii grow faster than rounding errors do: for a random matrix by about a bit in each step.
    bits = ceil(job.working_bits(1.25 * n + 3 * log2(n) + 8))
    job.reserve(a, 4, bits)
    real, imag, radius = balls.ball_parts(with_flint_precision(bits, partial(_eliminated, a, bits)))
    found = Scalar.near((real, None if a.radii and a.is_hermitian else imag), bits, radius)
    if not found.lower() and a.is_rational and job.cached(is_singular, a):
        return Scalar(0, is_complex=a.is_complex)
    return found


def _eliminated(a: ExactMatrix, bits: int) -> balls.Ball:
    rest, product = _as_balls(a, bits), balls.from_parts(1)
    while len(rest):
        sizes = [x.abs_lower() for x in rest[:, 0]]
        k = sizes.index(max(sizes))
        if not sizes[k] > 0:
            return product * _around_zero(rest, a.is_complex)
        if k:
            rest[[0, k]], product = rest[[k, 0]], -product
        pivot, column, row, rest = rest[0, 0], rest[1:, 0], rest[0, 1:], rest[1:, 1:]
        product *= pivot
        filled = np.flatnonzero([not x.is_zero() for x in column])
        rest[filled] -= np.multiply.outer(column[filled] / np.array([pivot], object), row)
    return product


def _around_zero(rest: Array, is_complex: bool) -> balls.Ball:
    """A ball that holds the determinant, which is at most the product of the columns' 1-norms (Hadamard)."""
    size = prod((sum(map(balls.modulus_bound, column), Bound(0.0)) for column in rest.T), start=Bound(1.0))
    square = balls.square_around(balls.from_parts(0), size)
    return square if is_complex else square.real


def _as_balls(a: ExactMatrix, bits: int) -> Array:
    """Each entry to a relative 2**-bits, so that a graded matrix loses nothing. Real balls are the cheaper."""
    entries = [balls.from_parts(*parts) for parts in zip(*a.entries(bits).parts, strict=True)]
    if a.kinds != {tuple}:
        entries = [balls.square_around(z, balls.modulus_bound(z).scaled(1 - bits)) for z in entries]
    if a.radii:
        entries = [balls.square_around(z, Bound.above(*r)) for z, r in zip(entries, a.radii.real, strict=True)]
    return np.array(entries if a.is_complex else [z.real for z in entries], object).reshape(a.shape)

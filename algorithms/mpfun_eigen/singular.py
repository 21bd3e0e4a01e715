"""Singular values and vectors, the polar decomposition and the condition number, as formulas in the Gram matrix.

Let B be A, or A* if A is wide, and B*B = V S^2 V*. Then B = U S V* with U = B V S^-1. The Gram matrix squares the
condition number, which costs bits but no digits: B is exact, and B*B is formed afresh at each precision.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from math import ceil, inf, log2

import numpy as np

from mpfun import DomainError
from mpfun.plugin import (
    Arithmetic,
    Bound,
    Enclosure,
    Entries,
    ExactMatrix,
    Expression,
    InsufficientPrecision,
    Job,
    Scalar,
    Sketch,
    SpectralProperties,
    Structured,
    balls,
    inverse,
    with_flint_precision,
)
from mpfun_funm.form import on_coarse_grid
from mpfun_funm.methods import function_of

from .bases import basis_of_complement, placed, root_above
from .clusters import Cluster, Eigenvalues, enclosed
from .search import eigenvalues, must_decide, separated
from .vectors import eigenvectors
from .zeros import blocks_of_sides, with_zeros


def svdvals(job: Job, a: ExactMatrix) -> Structured:
    """By Weyl's inequality the radii of A move no singular value by more than |E|_2 <= sqrt(cols) |E|_1."""
    found = eigenvalues(job, job.cached(_gram_of_midpoint, a), _loss_of_roots)
    column = _column(job, found)
    if not a.radii:
        return column
    return Structured(column.enclosure.widened(a.radius * root_above(a.shape[1]) * Bound(min(a.shape))))


def cond(job: Job, a: ExactMatrix) -> Scalar:
    found = eigenvalues(job, job.cached(_gram_of_midpoint, a), _loss_of_quotient, needs_zeros=True)
    if found.clusters[0].is_zero and not a.radii:
        raise DomainError("the matrix does not have full rank, so its condition number is infinite")

    def quotient() -> balls.Ball:
        spread = a.radius * root_above(a.shape[1])
        least, largest = (balls.square_around(_root(found, found.clusters[k]), spread).real for k in (0, -1))
        return balls.from_parts(largest / least)

    ball = with_flint_precision(found.eigen.bits, quotient)
    if not ball.is_finite():
        raise InsufficientPrecision("the least singular value cannot be told from zero")
    real, _, radius = balls.ball_parts(ball)
    return Scalar.near((real, None), ceil(job.working_bits()), radius)


def svd(job: Job, a: ExactMatrix) -> tuple[Structured, Structured, Structured]:
    found, u, vh = _decomposed(job, a)
    of_rows, of_columns = blocks_of_sides(a.pattern)
    left, right = with_zeros(_rounded(job, a, u), of_rows), with_zeros(_rounded(job, a, vh), of_columns, in_rows=True)
    return left, _column(job, found), right


def polar(job: Job, a: ExactMatrix) -> tuple[Structured, Structured]:
    """U = A (A*A)^(-1/2), or (AA*)^(-1/2) A if A is wide, and P = U*A. That needs no gap between singular values.

    Without full rank there are many U, and that of `svd` is taken.
    """
    inner = job.nested(3 * log2(max(a.shape)) + 8)
    (u, is_unique), (of_rows, of_columns) = _polar_factor(inner, a), blocks_of_sides(a.pattern)
    p = u.adjoint() @ a.enclose(job.arithmetic, u.bits)
    # Mirroring P costs a factor n + 1 of its radius.
    rounded = _rounded(job.nested(log2(a.shape[1] + 1)), a, p)
    return (
        Structured(_rounded(job, a, u), of_rows[:, None] == of_columns if is_unique else None),
        Structured(rounded, of_columns[:, None] == of_columns, "Hermitian" if a.is_complex else "symmetric"),
    )


def _polar_factor(job: Job, a: ExactMatrix) -> tuple[Enclosure, bool]:
    """U, and whether it comes from the formula for full rank, which keeps the blocks of A."""
    known, sizes = job.cached(_gram, a), np.linalg.svd(a.sketch.values, compute_uv=False)
    if sizes[-1] > 2.0**-40 * sizes[0]:  # floats then see the condition number, and else the discs must tell it
        loss = log2(sizes[0] / sizes[-1])
    elif (found := eigenvalues(job, known, _loss_of_quotient, needs_zeros=True)).clusters[0].is_zero:
        _, u, vh = _decomposed(job, a)
        return u @ vh, False
    elif (loss := _loss_of_quotient(found) / 2) == inf:
        raise InsufficientPrecision("the least singular value cannot be told from zero, so U is not determined")
    reciprocal = inverse(function_of(job.nested(2 * loss), known, Expression.named("sqrt")))
    x = a.enclose(job.arithmetic, reciprocal.bits)
    return reciprocal @ x if a.shape[0] < a.shape[1] else x @ reciprocal, True


def _decomposed(job: Job, a: ExactMatrix) -> tuple[Eigenvalues, Enclosure, Enclosure]:
    """The eigenvalues of the Gram matrix, U and V*. Zero values get their columns of U from the null space of B*."""
    known, (rows, size) = job.cached(_gram, a), sorted(a.shape, reverse=True)
    # An adjoint costs a factor of the radius.
    found = separated(job.nested(2 * log2(rows)), known, _loss_of_division)
    v = eigenvectors(job, found, found.clusters[::-1])
    filled = [cluster for cluster in found.each()[::-1] if not cluster.is_zero]
    rank, u = len(filled), None
    if filled:
        reciprocals = with_flint_precision(v.bits, partial(_reciprocal_roots, job, found, filled, size))
        u = _tall(a, job.arithmetic, v.bits) @ (v @ reciprocals)
    if u is None or rank < size:
        rest = basis_of_complement(job, u, (rows, size - rank), v.bits, must_decide(job, known))
        u = rest if u is None else placed(job, u, range(rank), size) + placed(job, rest, range(rank, size), size)
    return (found, v, u.adjoint()) if a.shape[0] < a.shape[1] else (found, u, v.adjoint())


def _rounded(job: Job, a: ExactMatrix, x: Enclosure) -> Enclosure:
    return on_coarse_grid(job, x, job.cached(_gram, a).is_real, a.is_complex)


def _root(found: Eigenvalues, cluster: Cluster) -> balls.Ball:
    """The singular values of a cluster. No eigenvalue of a Gram matrix is negative."""
    return balls.from_parts(found.ball(cluster).real.nonnegative_part().sqrt())


def _column(job: Job, found: Eigenvalues) -> Structured:
    each, bits = found.each()[::-1], found.eigen.bits
    roots = with_flint_precision(bits, lambda: [balls.ball_parts(_root(found, cluster)) for cluster in each])
    column = enclosed(job, Entries((len(each), 1), [real for real, _, _ in roots]), bits)
    column = column.widened(sum((radius for _, _, radius in roots), Bound(0.0)))
    return Structured(on_coarse_grid(job, column, True, False), np.array([[not c.is_zero] for c in each]))


def _reciprocal_roots(job: Job, found: Eigenvalues, clusters: Sequence[Cluster], size: int) -> Enclosure:
    """The first columns of S^-1, one for each of these clusters."""
    entries, radius = [(0, 0)] * (size * len(clusters)), Bound(0.0)
    for k, cluster in enumerate(clusters):
        if not (ball := 1 / _root(found, cluster)).is_finite():
            raise InsufficientPrecision("a singular value cannot be told from zero, so its vectors are not determined")
        entries[k * len(clusters) + k], _, spread = balls.ball_parts(ball)
        radius = max(radius, spread)
    return enclosed(job, Entries((size, len(clusters)), entries), found.eigen.bits).widened(radius)


def _loss_of_roots(found: Eigenvalues) -> float:
    """An error e in s^2 is one of e / s in s, or of sqrt(e) if that is less."""
    filled = [c for c in found.clusters if not c.is_zero]
    return (log2(filled[-1].size + 1) - log2(filled[0].size + filled[0].radius + 1)) / 2 if filled else 0


def _loss_of_quotient(found: Eigenvalues) -> float:
    """log2 of the condition number of the Gram matrix; or nothing, if that is known to be infinite."""
    least, largest = found.clusters[0], found.clusters[-1]
    return 0 if least.is_zero else log2(largest.size + 1) - log2(least.size) if least.size else inf


def _loss_of_division(found: Eigenvalues) -> float:
    """An error e in s^2 is one of e / s^3 in 1 / s."""
    sizes = [c.size for c in found.clusters if not c.is_zero] or [1]
    return 1.5 * (log2(max(sizes)) - log2(min(sizes))) if min(sizes) else inf


def _tall(a: ExactMatrix, arithmetic: Arithmetic, bits: int) -> Enclosure:
    x = a.enclose(arithmetic, bits)
    return x.adjoint() if a.shape[0] < a.shape[1] else x


def _gram(a: ExactMatrix) -> SpectralProperties:
    return SpectralProperties.of_gram(_Gram(a), a)


def _gram_of_midpoint(a: ExactMatrix) -> SpectralProperties:
    return _gram(ExactMatrix(a.shape, a.parts) if a.radii else a)


class _Gram:
    """B*B as a `Source`."""

    width = inf

    def __init__(self, a: ExactMatrix) -> None:
        self._a, self.shape, self.is_complex = a, (min(a.shape),) * 2, a.is_complex
        # This only steers: the enclosures carry their own radii.
        self.radius = a.radius * (a.radius + Bound(a.shape[0], a.max_exponent)) * Bound(2 * max(a.shape))

    @property
    def sketch(self) -> Sketch:
        x = self._a.sketch.values
        return Sketch(x @ x.conj().T if len(x) < x.shape[1] else x.conj().T @ x, 2 * self._a.max_exponent)

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        rows, cols = self._a.shape
        x = self._a.enclose(arithmetic, arithmetic.capped(bits + 2 * max(rows, cols).bit_length() + 2))
        return (x @ x.adjoint() if rows < cols else x.adjoint() @ x).at(bits)

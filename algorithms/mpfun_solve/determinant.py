"""The determinant, and its logarithm.

Floats give triangular L and U and a permutation P with L P A U = I + E for a small E. The determinants of all three are
known exactly, and det(I + E) = exp(trace(log(I + E))), where the series of the logarithm takes only products.
A matrix that is small, or too ill-conditioned for floats, is eliminated on balls with row pivoting.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import ceil, log2, prod
from typing import Any

import numpy as np

from mpfun import DomainError
from mpfun.plugin import (
    Array,
    Bound,
    Enclosure,
    ExactMatrix,
    InsufficientPrecision,
    Job,
    Scalar,
    Series,
    balls,
    is_singular,
    sum_convergent,
    with_flint_precision,
)

from .elimination import InverseFactors, as_balls, ball_bits

_LOG_OVER_X = Series(lambda k: Fraction(-k - 1, k + 2), limit=1.0)
# The series is summed if |E| is below this. Floats mostly give about 2^-40.
_SMALL, _USUAL_BITS = Bound(1.0, -8), 40
# One multiply-add on balls takes this long from Python, and so much more for each bit.
_BALL_SECONDS, _BALL_SECONDS_PER_BIT = 2.5e-7, 4e-10
# Python's share of the preconditioned method.
_OVERHEAD_SECONDS = 1.5e-3

Found = tuple[balls.Ball, int]
"""A ball around the determinant, and the precision for further work with it."""
Way = Callable[[Job, ExactMatrix], Found]


def det(way: Way, job: Job, a: ExactMatrix) -> Scalar:
    """A singular rational matrix has the determinant 0 exactly, which exact algebra tells once the ball holds zero."""
    ball, bits = way(job, a)
    found = _scalar(ball, bits, _is_real(a))
    if not found.lower() and a.is_rational and job.cached(is_singular, a):
        return Scalar(0, is_complex=a.is_complex)
    return found


def slogdet(way: Way, job: Job, a: ExactMatrix) -> tuple[Scalar, Scalar]:
    """det / |det| and log |det|. The logarithm is exactly 0 for a rational matrix with |det| = 1."""
    ball, bits = way(job, a)
    ball = balls.from_parts(ball.real) if _is_real(a) else ball
    if not ball.abs_lower() > 0:
        if a.is_rational and job.cached(is_singular, a):
            raise DomainError("the matrix is singular, so its determinant has no logarithm")
        raise InsufficientPrecision("the determinant cannot be told from zero")
    sign, logarithm = with_flint_precision(bits, lambda: (ball / abs(ball), balls.from_parts(abs(ball).log())))
    if not (sign.is_finite() and logarithm.is_finite()):
        raise InsufficientPrecision("the determinant cannot be told from zero")
    phase = Scalar(1 if ball.real > 0 else -1) if ball.imag.is_zero() else _scalar(sign, bits, False)
    if logarithm.contains(0) and job.cached(ExactMatrix.decide, a, _has_unit_determinant):
        return phase, Scalar(0)
    return phase, _scalar(logarithm, bits, True)


def preconditioned(job: Job, a: ExactMatrix) -> Found:
    """The determinant by the series if that is the quicker way and floats are good enough, and else `eliminated`."""
    n = a.shape[0]
    if not _series_pays(job, a):
        return eliminated(job, a)
    job.stage("factors")
    scaled, twos = _equilibrated(a)
    if not (factors := InverseFactors.of(scaled.sketch.values, pivoting=True)):
        return eliminated(job, a)
    left, right = factors.lower[:, np.argsort(factors.order)], factors.upper
    # The products lose the norms of their factors, and the trace adds up n errors.
    guard = log2(np.linalg.norm(left, 1) * np.linalg.norm(right, 1)) + scaled.sketch.log_norm() - scaled.max_exponent
    x = job.enclose(scaled, ceil(guard + log2(n))).scaled(-scaled.max_exponent)
    job.reserve(a, 8, x.bits)
    e = job.arithmetic.from_floats(left, 0, x.bits) @ x @ job.arithmetic.from_floats(right, 0, x.bits) - 1
    if not e.upper() < _SMALL:
        return eliminated(job, a)
    job.stage("logarithm")
    inner = job.nested(max(ceil(log2(n) + max(e.upper().log2(), -job.bits)), 16 - job.bits))
    series = sum_convergent(inner, e, _LOG_OVER_X)
    logarithm = e.multiply(series, min(ceil(inner.working_bits()), x.bits))

    def product() -> balls.Ball:
        pivots = as_balls(ExactMatrix((n, 1), right.diagonal()[:, None]), x.bits).ravel().tolist()
        unit = balls.from_parts((factors.sign, twos + n * scaled.max_exponent))
        return unit * _trace(logarithm).exp() / prod(pivots)

    job.notes.method = "preconditioned"
    # Complex rectangles may widen by half a bit in each product.
    return with_flint_precision(x.bits + n, product), x.bits


def eliminated(job: Job, a: ExactMatrix) -> Found:
    job.notes.method, bits = "elimination", ball_bits(job, a)
    job.stage("elimination")
    rest, product = with_flint_precision(bits, partial(as_balls, a, bits)), balls.from_parts(1)
    while len(rest):
        rest, product = with_flint_precision(bits, partial(_step, rest, product, a.is_complex))
        job.stage("elimination")
    return product, bits


def _step(rest: Array, product: balls.Ball, is_complex: bool) -> tuple[Array, balls.Ball]:
    """The Schur complement, and the product of the pivots so far."""
    sizes = [x.abs_lower() for x in rest[:, 0]]
    k = sizes.index(max(sizes))
    if not sizes[k] > 0:
        return rest[:0], product * _around_zero(rest, is_complex)
    if k:
        rest[[0, k]], product = rest[[k, 0]], -product
    pivot, column, row, rest = rest[0, 0], rest[1:, 0], rest[0, 1:], rest[1:, 1:]
    filled = np.flatnonzero([not x.is_zero() for x in column])
    rest[filled] -= np.multiply.outer(column[filled] / np.array([pivot], object), row)
    return rest, product * pivot


def _around_zero(rest: Array, is_complex: bool) -> balls.Ball:
    """A ball that holds the determinant, which is at most the product of the columns' 1-norms (Hadamard)."""
    size = prod((sum(map(balls.modulus_bound, column), Bound(0.0)) for column in rest.T), start=Bound(1.0))
    square = balls.square_around(balls.from_parts(0), size)
    return square if is_complex else square.real


def _series_pays(job: Job, a: ExactMatrix) -> bool:
    """Balls that the user gave keep more digits in an elimination, where each entry has its own radius."""
    n, bits = a.shape[0], job.bits
    if a.radii and not job.radii_are_rounding:
        return False
    products = 2 + (bits / _USUAL_BITS) ** 0.5
    series = _OVERHEAD_SECONDS + products * job.arithmetic.costs.product(n, n, n, bits, bits, a.is_complex)
    each = (_BALL_SECONDS + _BALL_SECONDS_PER_BIT * (bits + n)) * (3 if a.is_complex else 1)
    return bool(series < (n**3 / 3 + 8 * n**2) * each)


def _equilibrated(a: ExactMatrix) -> tuple[ExactMatrix, int]:
    """B and k with det(A) = 2^k det(B), where the rows and then the columns of B have like sizes."""
    rows = a.sizes.max(axis=1, keepdims=True)
    if not np.isfinite(rows).all() or not np.isfinite(cols := (a.sizes - rows).max(axis=0)).all():
        return a, 0
    if rows.min() + cols.min() > -8:
        return a, 0
    rows, cols = rows.astype(np.int64), cols.astype(np.int64)
    return a.rescaled(-rows - cols), sum(rows.ravel().tolist()) + sum(cols.tolist())


def _trace(x: Enclosure) -> balls.Ball:
    """The sum of a column that holds the diagonal. The 1-norm of the column's error bounds that of the sum."""
    ones = x.arithmetic.from_floats(np.ones((x.shape[0], 1)), 0, x.bits)
    diagonal = x.multiply_entrywise(x.identity(), x.bits) @ ones
    total = sum((balls.from_parts(*z) for z in zip(*diagonal.entries().parts, strict=True)), balls.from_parts(0))
    ball = balls.square_around(total, diagonal.radius)
    return ball if x.is_complex else balls.from_parts(ball.real)


def _is_real(a: ExactMatrix) -> bool:
    return not a.is_complex or a.is_hermitian


def _scalar(ball: balls.Ball, bits: int, is_real: bool) -> Scalar:
    real, imag, radius = balls.ball_parts(ball)
    return Scalar.near((real, None if is_real else imag), bits, radius)


def _has_unit_determinant(is_complex: bool, a: Any) -> bool:
    """The real form of a complex matrix has the determinant |det|^2."""
    return bool(abs(a.det()) == 1)

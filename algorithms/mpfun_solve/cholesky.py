"""The Cholesky factor: the upper triangular U with a positive diagonal and U* U = A.

For an upper triangular W with a positive diagonal, M = W* A W has the factor U W. So Y = W* A is (U W)* U, which
tends to U as M tends to I. Floats give the first W, and each of Newton's steps squares M - I. A matrix that is small,
or whose definiteness floats cannot see, is eliminated on balls.
"""

from __future__ import annotations

from functools import partial
from math import ceil, log2
from typing import Any

import numpy as np

from mpfun import DomainError, InputError
from mpfun.plugin import (
    Array,
    Bound,
    Enclosure,
    Entries,
    ExactMatrix,
    InsufficientPrecision,
    Job,
    Structured,
    balls,
    is_singular,
    with_flint_precision,
)

from .elimination import InverseFactors, as_balls, ball_bits
from .hermitian import hermitian_weight
from .zeros import with_exact_zeros

# Below this order an elimination on balls is the quicker.
_FEWEST_ROWS = 24
# Floats make |M - I| about this many bits small.
_FLOAT_BITS = 32


def cholesky(job: Job, a: ExactMatrix, lower: int | None) -> Structured:
    if lower not in (None, 0, 1):
        raise InputError(f"lower is {lower}; it must be 0 or 1")
    # Newton's steps need guard bits. Balls that the user gave keep more digits if each entry has its own radius.
    has_room = job.guarded and job.arithmetic.capped(2 * ceil(job.bits)) >= 2 * job.bits
    may_pay = a.shape[0] >= _FEWEST_ROWS and has_room and (job.radii_are_rounding or not a.radii)
    upper = (may_pay and _by_newton(job, a)) or _eliminated(job, a)
    if lower:
        return with_exact_zeros(job, upper.adjoint(), _exact_lower, a)
    return with_exact_zeros(job, upper, _exact_upper, a)


def support(pattern: Array, lower: int | None) -> Array:
    """Eliminating row k fills the places that link its later entries."""
    filled = np.triu(pattern | pattern.T)
    for k in range(len(filled)):
        if (later := k + 1 + np.flatnonzero(filled[k, k + 1 :])).size:
            filled[later[0], later] = True
    return filled.T if lower else filled


def _by_newton(job: Job, a: ExactMatrix) -> Enclosure | None:
    """None if floats give no start.

    Every enclosure holds the value for the true A, so each step is exactly triangular, with a real diagonal.
    At the end M = I + E. Its factor I + T has T = H(E - T* T), where H takes the upper triangle with half the diagonal,
    and |H(X)|_F <= |X|_F / sqrt(2) for Hermitian X. If |E|_F <= 1/4, that map takes the ball |T|_F <= |E|_F into
    itself. So A is definite, and |(I + T*)^-1 - I| <= sqrt(n) 2 |E|_F <= 2 n |E|.
    """
    n, arithmetic, values = a.shape[0], job.arithmetic, a.sketch.values
    if not (factors := InverseFactors.of(values, pivoting=False)) or not (factors.upper.diagonal().real > 0).all():
        return None
    roots = np.sqrt(factors.upper.diagonal().real)
    start = np.triu(factors.upper / roots, 1) + np.diag(roots)
    # Each step takes an entrywise product and an adjoint, whose bounds lose a factor n each.
    steps = max(log2(job.bits / _FLOAT_BITS), 0) + 3
    guard = ceil(log2(np.linalg.norm(start, 1) * np.linalg.norm(start, np.inf)) + (2 * steps + 2) * log2(n))
    x, half = hermitian_weight(job, a, "the matrix", guard), a.max_exponent // 2
    job.reserve(a, 12, bits := x.bits)
    job.stage("factor")
    start = start * 0.5 ** (a.max_exponent % 2 / 2)
    y = arithmetic.from_floats(start.conj().T.copy(), -half, bits) @ x
    e = y @ arithmetic.from_floats(start, -half, bits) - 1
    triangle = arithmetic.from_floats(np.triu(np.ones((n, n))) - np.eye(n) / 2, 0, bits)
    while (size := e.upper() * Bound(n)) < Bound(0.25):
        if e.norm <= e.radius.scaled(2) or size < Bound(1.0, -ceil(job.bits + log2(n)) - 4):
            job.notes.method = "newton"
            return y.widened((size * y.upper()).scaled(1))
        precision = max(bits + ceil(e.norm.log2()), 16)
        h = triangle.multiply_entrywise(e, precision)
        adjoint, eh = h.adjoint(), e.multiply(h, precision)
        # Since H + H* = E, the step I - H leaves (I - H*) (I + E) (I - H) - I = H* (H - E + E H) - E H.
        y, e = y - adjoint.multiply(y, precision), adjoint.multiply(h - e + eh, precision) - eh
    return None


def _eliminated(job: Job, a: ExactMatrix) -> Enclosure:
    """Each pivot is the ratio of two leading minors, so all are positive just if A is definite."""
    n, bits = a.shape[0], ball_bits(job, a)
    if not a.is_hermitian:
        hermitian_weight(job, a, "the matrix", 0)
    job.notes.method = "elimination"
    u = with_flint_precision(bits, partial(_hermitian_balls, a, bits))
    for k in range(n):
        job.stage("elimination")
        if not (pivot := u[k, k].real) > 0:
            leading = np.arange(k + 1)
            if pivot <= 0 or is_singular(a.part(leading, leading)):
                raise DomainError(
                    f"the matrix is not positive definite: its leading minor of order {k + 1} is not positive"
                )
            raise InsufficientPrecision("the matrix cannot be told from one that is not positive definite")
        with_flint_precision(bits, partial(_step, u, k, a.is_complex))
    real, imag, radii = zip(*(balls.ball_parts(balls.from_parts(z.real, z.imag)) for z in u.flat), strict=True)
    entries = Entries(a.shape, real, [y or (0, 0) for y in imag] if a.is_complex else None)
    radius = max(sum(radii[j::n], Bound(0.0)) for j in range(n))
    return job.arithmetic.from_entries(entries, entries.norm().exponent, bits).widened(radius)


def _exact_upper(is_complex: bool, a: Any) -> Any:
    """The rows of U times its diagonal entries, which are rational."""
    u = np.array(a.tolist(), object)
    for k in range(len(u) - 1):
        u[k + 1 :, k:] -= np.multiply.outer(u[k + 1 :, k], u[k, k:] / u[k, k : k + 1])
    return u


def _exact_lower(is_complex: bool, a: Any) -> Any:
    return _exact_upper(is_complex, a).T


def _hermitian_balls(a: ExactMatrix, bits: int) -> Array:
    x = as_balls(a, bits)
    return x if a.is_hermitian else (x + as_balls(a.adjoint(), bits)) / 2


def _step(u: Array, k: int, is_complex: bool) -> None:
    """Make row k that of the factor, and put the upper triangle of the Schur complement below it."""
    root = u[k, k].real.sqrt()
    u[k, :k], u[k, k] = 0 * root.mid(), root
    u[k, k + 1 :] /= np.array([root], object)
    for i in range(k + 1, len(u)):
        if not u[k, i].is_zero():
            u[i, i:] -= u[k, i:] * np.array([u[k, i].conjugate() if is_complex else u[k, i]], object)

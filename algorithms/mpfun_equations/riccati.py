"""The stabilising solutions of the algebraic Riccati equations.

Each equation is brought to the form F(X) = A* X + X A - X G X + Q = 0 with Hermitian G and Q, where A - G X must be
stable. The sign function gives a start, Newton steps with a frozen Jacobian supply the digits, and the last residual
proves them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import ceil, log2

import numpy as np

from mpfun import DomainError
from mpfun.plugin import Bound, Enclosure, ExactMatrix, InsufficientPrecision, Job, inverse
from mpfun_solve.hermitian import declare_hermitian, hermitian_part, hermitian_weight

from . import existence
from .blocks import Partition
from .sign import approximate_solution
from .sylvester_operator import SylvesterOperator

_UNPROVEN = "the equation cannot be told from one that has no stabilising solution"
# An ordinary equation loses fewer bits than these, and than 8 log2(n) more.
_USUAL_LOSS = 40
# Exact algebra is dear, so it is asked only once the precision has this many bits for each row of A, beyond the first.
_BITS_PER_ROW, _FIRST_ROWS = 24, 16

Standard = tuple[Enclosure, Enclosure, Enclosure]
"""A, G and Q of the standard form."""


def _continuous_form(a: Enclosure, b: Enclosure, q: Enclosure, r: Enclosure, s: Enclosure | None) -> Standard:
    """A* X + X A - (X B + S) R^-1 (B* X + S*) + Q = 0, multiplied out."""
    w = inverse(r)
    g = b @ w @ b.adjoint()
    if s is None:
        return a, g, q
    feedback = w @ s.adjoint()
    return a - b @ feedback, g, q - s @ feedback


def _discrete_form(a: Enclosure, b: Enclosure, q: Enclosure, r: Enclosure, s: Enclosure | None) -> Standard:
    """The continuous equation with the same stabilising solution. Neither A nor R need be regular.

    X solves the discrete equation if [I; X; K] spans the stable deflating subspace of its pencil M - zN of order
    2n + m. Up to signs and the order of rows, M + N is the Hermitian T below, which is regular if such an X exists.
    The Cayley transform (M + N)^-1 (M - N) maps the unit disc to the left half-plane. It is block triangular, and its
    leading block is the Hamiltonian matrix of the equation returned. docs/proofs/equations.md has the matrices.
    """
    n, m = b.shape
    parts, shifted = Partition(a.arithmetic, [n, n, m], a.bits), a + 1
    z = inverse(parts.joined([[q, shifted.adjoint(), s], [shifted, None, b], [s and s.adjoint(), b.adjoint(), r]]))
    return 1 - 2 * parts.block(z, 0, 1), 2 * parts.block(z, 0, 0), -2 * parts.block(z, 1, 1)


def riccati(
    is_discrete: bool,
    job: Job,
    a: ExactMatrix,
    b: ExactMatrix,
    q: ExactMatrix,
    r: ExactMatrix,
    e: ExactMatrix | None,
    s: ExactMatrix | None,
) -> Enclosure:
    """With a matrix E, the product E* X E solves the equation for E^-1 A and E^-1 B."""
    n, guard = a.shape[0], _USUAL_LOSS + 8 * log2(a.shape[0])
    job.reserve(a, 100, job.working_bits(guard))
    weights = hermitian_weight(job, q, "Q", guard), hermitian_weight(job, r, "R", guard)

    def is_solved_by_zero() -> bool:
        is_plain = not (q.pattern.any() or (s and s.pattern.any()))
        return is_plain or bool(job.cached(_has_no_cost, q, r, s))

    try:
        system, w = [job.enclose(a, guard), job.enclose(b, guard)], e and inverse(job.enclose(e, guard))
        left, right = (w @ x if w else x for x in system)
        standard_form = _discrete_form if is_discrete else _continuous_form
        form = standard_form(left, right, *weights, job.enclose(s, guard) if s else None)
        x = _stabilising(job, *form, is_solved_by_zero, all(x.is_rational for x in (a, b, q, r, e, s) if x))
    except InsufficientPrecision:
        is_due = job.bits >= _BITS_PER_ROW * (n - _FIRST_ROWS)
        if is_due and (cause := job.cached(_obstacle, is_discrete, a, b, q, r, e, s)):
            raise DomainError(cause) from None
        raise InsufficientPrecision(_UNPROVEN) from None
    return declare_hermitian(job, w.adjoint() @ x @ w if w else x)


def _obstacle(
    is_discrete: bool,
    a: ExactMatrix,
    b: ExactMatrix,
    q: ExactMatrix,
    r: ExactMatrix,
    e: ExactMatrix | None,
    s: ExactMatrix | None,
) -> str | None:
    e, s = e or ExactMatrix(a.shape, np.eye(a.shape[0])), s or ExactMatrix(b.shape, np.zeros(b.shape))
    return a.decide(partial(existence.riccati_obstacle, is_discrete), b, q, r, e, s)


def _has_no_cost(q: ExactMatrix, r: ExactMatrix, s: ExactMatrix | None) -> bool | None:
    return q.decide(existence.has_no_cost, r, s) if s else False


def _stabilising(
    job: Job, a: Enclosure, g: Enclosure, q: Enclosure, is_solved_by_zero: Callable[[], bool], is_rational: bool
) -> Enclosure:
    """The proof is in the norm |.|_s of `SylvesterOperator`.

    Let X be Hermitian, C a stable matrix, L(Y) = C Y + Y C*, and P = A* - X G - C. Then
    F(X + Y) = F(X) + L(Y) + P Y + Y P* - Y G Y. Suppose that 2 gain |F(X)|_s <= t and 4 gain (|P| + |G| t) < 1.
    The map Y -> -L^-1(F(X) + P Y + Y P* - Y G Y) takes the ball |Y|_s <= t into itself, so by Brouwer's theorem F has
    a zero there. For every Y in the ball, (A - G (X + Y))* is within |P| + |G| t of C. On the line between the two,
    the Lyapunov operator stays regular, so no eigenvalue meets the imaginary axis. Hence every zero of F in the ball
    is the stabilising solution, which is unique and Hermitian.
    """
    n, adjoint, is_complex = a.shape[0], a.adjoint(), a.is_complex or g.is_complex or q.is_complex

    def residual(x: Enclosure) -> Enclosure:
        return q + (adjoint - x @ g) @ x + x @ a

    job.stage("sign function")
    rough_bits = min(a.bits // 2 + _USUAL_LOSS, a.bits) if job.guarded else a.bits
    start = hermitian_part(approximate_solution(a, g, q, rough_bits, is_rational).at(a.bits)).midpoint()
    c = (adjoint - start @ g).midpoint()
    operator = SylvesterOperator(job, c)
    if not operator.is_stable:
        raise InsufficientPrecision(_UNPROVEN)
    operator.sharpen(c)
    found, _ = operator.refined(start, lambda x: -residual(x), -residual(start))
    x = hermitian_part(found)  # it encloses the Hermitian X of the proof
    mismatch = (adjoint - x @ g - c).upper()

    def holds_solution(t: Bound) -> bool:
        return (operator.gain * (mismatch + g.upper() * t)).scaled(2) < Bound(1.0)

    t = (operator.gain * Bound(n) * residual(x).upper()).scaled(1)
    if not holds_solution(t):
        raise InsufficientPrecision(_UNPROVEN)
    x = x.widened(t, is_complex)
    # A ball of the radius n |X| + t holds zero too.
    may_vanish = not x.lower() or x.norm <= start.norm.scaled(-ceil(job.bits / 4))
    if may_vanish and holds_solution(x.upper() * Bound(n)) and is_solved_by_zero():
        return x.midpoint() * 0
    return x

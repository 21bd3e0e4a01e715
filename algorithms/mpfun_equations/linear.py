"""The equations of Sylvester and Lyapunov. For any X, the true solution is X + L^-1(Q - L(X))."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import log2

from mpfun import DomainError
from mpfun.plugin import Bound, Enclosure, ExactMatrix, InsufficientPrecision, Job, Structured, inverse
from mpfun_solve.hermitian import declare_hermitian
from mpfun_solve.zeros import with_exact_zeros

from . import existence
from .sylvester_operator import SylvesterOperator

# The Cayley transform of an ordinary matrix, and the equation for it, lose fewer bits than this.
_CAYLEY_GUARD = 48


def sylvester(job: Job, a: ExactMatrix, b: ExactMatrix, q: ExactMatrix) -> Structured:
    """A X + X B = Q."""
    with _refusing(job, "an eigenvalue of A is the negative of one of B", existence.is_sylvester_singular, a, b):
        operator = SylvesterOperator(job, a, b.adjoint())
    guard = _guard(operator, q)
    job.reserve(q, 12, job.working_bits(guard))
    x = _solution(operator, *(job.enclose(x, guard) for x in (a, b, q)))
    return with_exact_zeros(job, x, existence.sylvester_solution, a, b, q)


def continuous_lyapunov(job: Job, a: ExactMatrix, q: ExactMatrix) -> Structured:
    """A X + X A* = Q."""
    with _refusing(job, "A has eigenvalues x and y with x + conj(y) = 0", existence.is_lyapunov_singular, a):
        operator = SylvesterOperator(job, a)
    guard = _guard(operator, q)
    job.reserve(q, 12, job.working_bits(guard))
    if a.radii or q.radii:
        operator.sharpen(job.enclose(a, guard))
    x = _solution(operator, *(job.enclose(x, guard) for x in (a, a.adjoint(), q)))
    return with_exact_zeros(job, declare_hermitian(job, x) if q.is_hermitian else x, existence.lyapunov_solution, a, q)


def discrete_lyapunov(job: Job, a: ExactMatrix, q: ExactMatrix) -> Structured:
    """A X A* - X + Q = 0. With W = (A + I)^-1 and C = I - 2W, that is C X + X C* = -2 W Q W*.

    W exists if the solution is unique, since the eigenvalue -1 is the reciprocal of its own conjugate.
    """
    guard = _CAYLEY_GUARD + 6 * log2(a.shape[0]) + max(a.max_exponent, 0)
    job.reserve(a, 20, job.working_bits(guard))
    with _refusing(job, "A has eigenvalues x and y with x conj(y) = 1", existence.is_stein_singular, a):
        w = inverse(job.enclose(a, guard) + 1)
        c = 1 - 2 * w
        operator = SylvesterOperator(job, c)
    operator.sharpen(c)
    x = _solution(operator, c, c.adjoint(), -2 * (w @ job.enclose(q, guard) @ w.adjoint()))
    return with_exact_zeros(job, declare_hermitian(job, x) if q.is_hermitian else x, existence.stein_solution, a, q)


def _solution(operator: SylvesterOperator, a: Enclosure, b: Enclosure, q: Enclosure) -> Enclosure:
    def residual(x: Enclosure) -> Enclosure:
        return q - a @ x - x @ b

    is_complex = a.is_complex or b.is_complex or q.is_complex
    x, r = operator.refined(None, residual, q.widened(Bound(0.0), is_complex))
    # |L^-1(R)| <= |L^-1(R)|_s <= gain |R|_s <= gain n |R|
    return x.widened(operator.gain * Bound(q.shape[1]) * r.upper(), is_complex)


def _guard(operator: SylvesterOperator, q: ExactMatrix) -> float:
    """One factor n is for the change of norm, and one for making the result Hermitian."""
    return operator.loss + 2 * log2(q.shape[1])


@contextmanager
def _refusing(job: Job, cause: str, is_singular: Callable[..., bool], *matrices: ExactMatrix) -> Iterator[None]:
    """If the operator cannot be told from a singular one, exact algebra tells whether more bits can help."""
    try:
        yield
    except InsufficientPrecision:
        if job.cached(ExactMatrix.decide, matrices[0], is_singular, *matrices[1:]):
            raise DomainError(f"the equation has no unique solution: {cause}") from None
        raise

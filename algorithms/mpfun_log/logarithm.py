"""Inverse scaling and squaring: log B = 2^k log X for X = B^(1/2^k), and log X = 2 atanh((X + I)^-1 (X - I))."""

from __future__ import annotations

from cmath import tanh
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from math import ceil, log2, sqrt
from typing import Any

from mpfun import DomainError
from mpfun.plugin import (
    Bound,
    Enclosure,
    ExactMatrix,
    InsufficientPrecision,
    Job,
    Series,
    estimate_growth,
    scalar_function,
    solve,
    sum_convergent,
)

from .branch import Preconditioned, precondition
from .root import Root, principal_root
from .sylvester import norm_equivalence

_ATANH_OVER_Z = Series(lambda k: Fraction(2 * k + 1, 2 * k + 3), limit=1.0)

# A square root costs about 24 products at the working precision and 60 products at 64 bits.
_ROOT_PRODUCTS, _ROOT_SHORT_PRODUCTS = 24, 60
# The series is not tried unless its terms fall by this many bits each.
_SLOWEST_DECAY = -0.5
_ROUGH_BITS = 192


def logm(job: Job, a: ExactMatrix) -> Enclosure:
    return logarithm(job, precondition(job, a, "logarithm", allow_singular=False))


def scalar(z: Any) -> Any:
    if z.is_zero():
        raise DomainError("the matrix is singular, so it has no logarithm")
    return z.log()


def logarithm(job: Job, b: Preconditioned) -> Enclosure:
    """log(A + cP) = log B - log f.

    The eigenvalues give the number of roots; more are taken if the powers of Z^2 decay slowly, far from normality.
    Each root is taken of the midpoint of the one before, so their errors add up and do not multiply.
    """
    n, wanted, taken, error = b.a.shape[0], 0, 0, Bound(0.0)
    while _worth_a_root(job, b.a, _decay(b.logs, wanted)):
        wanted += 1
    enclose_x: Callable[[int], Enclosure] = partial(b.enclose, job)
    condition_bits = 0.0
    while True:
        while taken < wanted:
            taken += 1
            inner = job.nested(taken + log2(n) + 8)
            root = principal_root(inner, enclose_x, condition_bits, patient=True) if taken > 1 else b.root(inner)
            error += _logarithm_error(root).scaled(taken)
            enclose_x, condition_bits = root.x.at, max(root.gain.log2() - 4 * log2(n) - 16, 0) / 2
        z = _cayley(job.nested(taken), enclose_x)
        square = z @ z
        decay = estimate_growth(job, square)[1].rate
        if decay < _SLOWEST_DECAY and not _worth_a_root(job, b.a, 2 * decay):
            break
        if taken and square.norm < square.radius and square.radius.exponent > 0:
            raise InsufficientPrecision("the logarithm is lost in rounding errors")
        wanted += max(ceil(min(decay, taken + 16) / 2), 0) + 1
    series = sum_convergent(job.nested(log2(n) + 2 + max(z.norm.log2(), 0)), square, _ATANH_OVER_Z)
    job.notes.squarings = taken
    log_b = (z @ series).scaled(taken + 1).widened(error)
    return log_b - scalar_function(lambda f: f.log(), [b.factor], log_b.bits)


def _cayley(job: Job, enclose_x: Callable[[int], Enclosure]) -> Enclosure:
    """Z = (X + I)^-1 (X - I), with the bits that its powers will lose if X is far from normal."""
    x = enclose_x(_ROUGH_BITS)
    n, hump = x.shape[0], max(x.norm.log2() - log2(x.shape[0]) - 2, 0)
    near_identity = min(max(-(x - 1).upper().log2(), 0), _ROUGH_BITS)
    x = enclose_x(ceil(job.working_bits(3 * log2(n) + 12 + 16 * hump + near_identity)))
    return solve(x + 1, x - 1)


def _logarithm_error(root: Root) -> Bound:
    """A bound on |log X - log X'| for the true root X and its approximation X'.

    The difference is the integral over t > 0 of (X + t)^-1 (X - X') (X' + t)^-1. With g the gain and N a
    bound on the 2-norms, both inverses are at most 2g, sqrt(g / 2t), and for t > 2N also 2/t. Taking the
    least of the three, the integral of the square is below g (5 + ln(16 N g) / 2).
    """
    root_n = norm_equivalence(root.x)
    spread = max((root.gain * (root.x.norm * root_n + root.error)).exponent, 0)
    return root.error * root.gain * Bound(7.0 + spread) * root_n


def _decay(logs: list[complex], roots: int) -> float:
    """log2 of the spectral radius of Z^2 after `roots` square roots, from Z = tanh(log(X) / 2)."""
    halved = [z / 2 ** (roots + 1) for z in logs]
    if any(abs(z) > 1.5 for z in halved):
        return 0.0
    return 2 * log2(max(2.0**-60, *(abs(tanh(z)) for z in halved)))


def _worth_a_root(job: Job, a: ExactMatrix, decay: float) -> bool:
    """Whether one more root saves more time than it costs. It halves Z, which takes two more bits off each term."""
    if decay > _SLOWEST_DECAY:
        return True
    n, bits, costs = a.shape[0], job.bits, job.arithmetic.costs
    product = costs.product(n, n, n, bits, bits, a.is_complex)

    def series_seconds(degree: float) -> float:
        return sqrt(2 * degree) * product + degree * costs.term(n * n, bits / 2, a.is_complex)

    root_seconds = _ROOT_PRODUCTS * product + _ROOT_SHORT_PRODUCTS * costs.product(n, n, n, 64, 64, a.is_complex)
    return series_seconds(bits / -decay) - series_seconds(bits / (2 - decay)) > root_seconds

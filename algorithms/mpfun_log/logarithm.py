"""Inverse scaling and squaring: log B = 2^k log X for X = B^(1/2^k), and log X = 2 atanh((X + I)^-1 (X - I))."""

from __future__ import annotations

from cmath import tanh
from fractions import Fraction
from functools import partial
from math import ceil, log2, sqrt
from typing import Any

from mpfun import DomainError
from mpfun.plugin import (
    Enclosure,
    ExactMatrix,
    InsufficientPrecision,
    Job,
    Series,
    estimate_growth,
    solve,
    sum_convergent,
)

from .branch import Branch, branch
from .root import principal_root

_ATANH_OVER_Z = Series(lambda k: Fraction(2 * k + 1, 2 * k + 3), limit=1.0)

# A root costs about so many products at the working precision, and so many more of a word's length.
_ROOT_PRODUCTS, _ROOT_SHORT_PRODUCTS = 24, 60
# The series is not tried unless its terms fall by this many bits each.
_SLOWEST_DECAY = -0.5


def logm(job: Job, a: ExactMatrix) -> Enclosure:
    moved = branch(job, a, "logarithm", allow_singular=False)
    log_b = logarithm(job, moved)
    return log_b - moved.of_factor(lambda f: f.log(), log_b.bits)


def scalar(z: Any) -> Any:
    if z.is_zero():
        raise DomainError("the matrix is singular, so it has no logarithm")
    return z.log()


def logarithm(job: Job, b: Branch) -> Enclosure:
    """The eigenvalues tell how many roots to take. A matrix far from normal shows that it needs more."""
    n, roots = b.a.shape[0], 0
    while _worth_a_root(job, b.a, _decay(b.logs, roots)):
        roots += 1
    # What one root loses to its proof, and to the condition of a normal matrix.
    each = 4 * log2(n) + 10
    spread = 2 * max(abs(z.real) for z in b.logs) / 0.69
    outer = job.nested(2 * log2(n) + 8)
    x = b.enclose(job, ceil(outer.working_bits(roots * each + spread + (each if roots else 0))))
    taken, guard = 0, max(x.bits - outer.working_bits(), 0)
    while True:
        for taken in range(taken + 1, roots + 1):  # noqa: B020
            guard = max(guard - each, 0)
            x = principal_root(outer.nested(guard), partial(Enclosure.at, x))
        x = x.at(ceil(outer.working_bits()))
        z = solve(x + 1, x - 1)
        if z.norm < z.radius and z.radius.exponent > -8:
            raise InsufficientPrecision("the logarithm is lost in rounding errors")
        square = z @ z
        decay = estimate_growth(job, square)[1].rate
        if decay < _SLOWEST_DECAY and not _worth_a_root(job, b.a, 2 * decay):
            break
        roots += max(ceil(decay / 2), 0) + 1
    series = sum_convergent(job.nested(log2(n) + 2), square, _ATANH_OVER_Z)
    job.notes["squarings"] = roots
    return (z @ series).scaled(roots + 1)


def _decay(logs: list[complex], roots: int) -> float:
    """log2 of the spectral radius of Z^2, after so many roots."""
    halved = [z / 2 ** (roots + 1) for z in logs]
    if any(abs(z) > 1.5 for z in halved):
        return 0.0
    return 2 * log2(max(2.0**-60, *(abs(tanh(z)) for z in halved)))


def _worth_a_root(job: Job, a: ExactMatrix, decay: float) -> bool:
    """A root halves Z, which takes two more bits off each term of the series."""
    if decay > _SLOWEST_DECAY:
        return True
    n, bits, costs = a.shape[0], job.bits, job.arithmetic.costs
    product = costs.product(n, n, n, bits, bits, a.is_complex)

    def series(degree: float) -> float:
        return sqrt(2 * degree) * product + degree * costs.term(n * n, bits / 2, a.is_complex)

    root = _ROOT_PRODUCTS * product + _ROOT_SHORT_PRODUCTS * costs.product(n, n, n, 64, 64, a.is_complex)
    return series(bits / -decay) - series(bits / (2 - decay)) > root

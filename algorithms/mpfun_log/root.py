"""The principal square root of a matrix with no eigenvalue on the closed negative real axis.

A Denman-Beavers iteration at a third of the precision finds it, Newton steps with a frozen Jacobian
supply the remaining digits, and the last residual proves them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, inf

from mpfun.plugin import Bound, Enclosure, InsufficientPrecision, Job, inverse

from .sylvester import Sylvester

# The first precision has this many bits over a third, to pay for the condition of ordinary matrices.
_SPARE_BITS = 32
_FEW_STEPS = 64
_UNCONVERGED = "an eigenvalue cannot be told from the closed negative real axis"


@dataclass(frozen=True)
class Root:
    """The root is within `error` of `x` in the 2-norm.

    All matrices that near have their eigenvalues in the right half-plane, and for them the solution of
    X*E + EX = R has |E|_2 <= gain |R|_2.
    """

    x: Enclosure
    error: Bound
    gain: Bound

    def enclosure(self) -> Enclosure:
        return self.x.widened(self.error * root_of_size(self.x))


def root_of_size(x: Enclosure) -> Bound:
    """The 1-norm and the 2-norm are within this factor of each other."""
    return Bound(x.shape[0] ** 0.5 * 1.01)


def principal_root(job: Job, a_at: Callable[[int], Enclosure], hard_bits: float, patient: bool) -> Root:
    """`a_at(bits)` encloses A, whose eigenvalues should lie around the unit circle.

    The first precision has `hard_bits` to spare, and is doubled on failure: once, or if `patient` as often
    as the limits allow.
    """
    bits = job.working_bits()
    a, most = a_at(ceil(bits)), job.arithmetic.backend.max_bits or inf
    rough = bits / 3 + _SPARE_BITS + 2 * a.shape[0].bit_length() + 3 * hard_bits
    retries = inf if patient and job.guarded else 1
    while True:
        job.working_bits(rough - bits)
        job.reserve(a, 20, max(rough, bits))
        precision = ceil(min(rough, most))
        try:
            return _root(job, a if precision <= a.bits else a_at(precision), a_at, precision, patient)
        except InsufficientPrecision:
            if precision >= most or not retries:
                raise
        rough, retries = max(2 * rough, bits), retries - 1


def _root(job: Job, a: Enclosure, a_at: Callable[[int], Enclosure], rough_bits: int, patient: bool) -> Root:
    job.stage("square root")
    # Each step at least doubles an eigenvalue's angle from the negative axis.
    start = _denman_beavers(a.midpoint().at(rough_bits), rough_bits // 2 + 32 if patient else _FEW_STEPS)
    sylvester = Sylvester(start)
    # While X stays within 1/(4 gain) of the start, its own gain is at most twice the start's, and no
    # eigenvalue can reach the imaginary axis, where X*E + EX would be singular: that has the same gain.
    # All of this is in the 2-norm, which is within a factor sqrt(n) of the 1-norm.
    root_n = root_of_size(a)
    gain = sylvester.gain.scaled(1)
    # A logarithm multiplies the error by the gain once more.
    a = a_at(max(ceil(job.working_bits((gain**2 * root_n**2 * start.norm).log2())), rough_bits))
    x, residual = _refine(a, start, sylvester, rough_bits)
    # If 4 gain^2 |R| < 1, then E -> solve(R - E^2) maps the ball of radius 2 gain |R| into itself.
    error = (gain * residual.upper() * root_n).scaled(1)
    moved = (x - start).upper() * root_n + error
    if not (moved * gain).scaled(1) < Bound(1.0):
        raise InsufficientPrecision(_UNCONVERGED)
    return Root(x, error, gain)


def _denman_beavers(a: Enclosure, most_steps: int) -> Enclosure:
    """The product form: X^2 = A M throughout, and M tends to I. Powers of two scale M towards the unit circle.

    S. H. Cheng, N. J. Higham, C. S. Kenney and A. J. Laub, SIAM J. Matrix Anal. Appl. 22:1112-1125, 2001.
    """
    x = m = a
    for _ in range(most_steps):
        distance = (m - 1).norm.log2()
        if distance < -1:
            # This near to I, the inverse can give way to 2I - M: the Newton-Schulz step.
            step = (3 - m).scaled(-1)
            x = (x @ step).midpoint()
            if distance < -a.bits / 2:
                return x
            m = (m @ (step @ step)).midpoint()
            continue
        w = inverse(m).midpoint().at(a.bits)
        shift = round((w.norm.log2() - m.norm.log2()) / 4)
        x, m, w = x.scaled(shift), m.scaled(2 * shift), w.scaled(-2 * shift)
        x, m = (x @ (w + 1)).scaled(-1).midpoint(), (m + w + 2).scaled(-2).midpoint()
    raise InsufficientPrecision(_UNCONVERGED)


def _refine(a: Enclosure, x: Enclosure, sylvester: Sylvester, rough_bits: int) -> tuple[Enclosure, Enclosure]:
    """X, and its residual A - X^2 once that is down to its rounding errors, or stops falling.

    The steps aim at the root of A's midpoint, so that a wide radius costs X no digit.
    """
    x, before = x.at(a.bits), None
    while True:
        residual = a.midpoint() - x @ x
        if residual.norm <= residual.radius.scaled(2) or (before is not None and before < residual.norm.scaled(2)):
            return x, residual.widened(a.radius)
        before = residual.norm
        wanted = ceil((residual.norm / residual.radius).log2()) + _SPARE_BITS
        x = (x + sylvester.solve(residual, min(wanted, rough_bits))).midpoint()

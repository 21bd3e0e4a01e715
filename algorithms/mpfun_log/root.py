"""The principal square root of a matrix with no eigenvalue on the closed negative real axis.

A Denman-Beavers iteration at a third of the precision finds it, Newton steps with a frozen Jacobian
supply the remaining digits, and the last residual proves them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, inf

from mpfun.plugin import Bound, Enclosure, InsufficientPrecision, Job, inverse

from .sylvester import Sylvester, norm_equivalence

# The iteration has this many bits beyond a third of the precision, to allow for the condition of ordinary matrices.
_SPARE_BITS = 32
_FEW_STEPS = 64
_UNCONVERGED = "an eigenvalue cannot be told from the closed negative real axis"


@dataclass(frozen=True)
class Root:
    """An approximate square root `x`, which is within `error` of the true root in the 2-norm.

    Every X within `error` of `x` has its eigenvalues in the right half-plane, and the solution E of
    X*E + EX = R has |E|_2 <= gain |R|_2.
    """

    x: Enclosure
    error: Bound
    gain: Bound

    def enclosure(self) -> Enclosure:
        return self.x.widened(self.error * norm_equivalence(self.x))


def principal_root(job: Job, enclose: Callable[[int], Enclosure], condition_bits: float, patient: bool) -> Root:
    """The principal root of the matrix A that ``enclose(bits)`` gives, whose eigenvalues should have moduli around 1.

    The precision of the iteration allows for a loss of `condition_bits`. It is doubled on failure: once, or if
    `patient` as often as the limits allow.
    """
    bits = job.working_bits()
    a, max_bits = enclose(ceil(bits)), job.arithmetic.backend.max_bits or inf
    rough_bits = bits / 3 + _SPARE_BITS + 2 * a.shape[0].bit_length() + 3 * condition_bits
    retries = inf if patient and job.guarded else 1
    while True:
        job.working_bits(rough_bits - bits)
        job.reserve(a, 20, max(rough_bits, bits))
        precision = ceil(min(rough_bits, max_bits))
        try:
            return _attempt(job, a if precision <= a.bits else enclose(precision), enclose, precision, patient)
        except InsufficientPrecision:
            if precision >= max_bits or not retries:
                raise
        rough_bits, retries = max(2 * rough_bits, bits), retries - 1


def _attempt(job: Job, a: Enclosure, enclose: Callable[[int], Enclosure], rough_bits: int, patient: bool) -> Root:
    job.stage("square root")
    # Each step at least doubles an eigenvalue's angle from the negative axis.
    start = _denman_beavers(a.midpoint().at(rough_bits), rough_bits // 2 + 32 if patient else _FEW_STEPS)
    sylvester = Sylvester(start)
    # While X stays within 1/(4 gain) of the start, its own gain is at most twice the start's, and no
    # eigenvalue can reach the imaginary axis, where X*E + EX would be singular: that has the same gain.
    # All of this is in the 2-norm, which is within a factor sqrt(n) of the 1-norm.
    root_n = norm_equivalence(a)
    gain = sylvester.gain.scaled(1)
    # A logarithm multiplies the error by the gain once more.
    a = enclose(max(ceil(job.working_bits((gain**2 * root_n**2 * start.norm).log2())), rough_bits))
    x, residual = _refine(a, start, sylvester, rough_bits)
    # If 4 gain^2 |R| < 1, then E -> solve(R - E^2) maps the ball of radius 2 gain |R| into itself.
    error = (gain * residual.upper() * root_n).scaled(1)
    moved = (x - start).upper() * root_n + error
    if not (moved * gain).scaled(1) < Bound(1.0):
        raise InsufficientPrecision(_UNCONVERGED)
    return Root(x, error, gain)


def _denman_beavers(a: Enclosure, max_steps: int) -> Enclosure:
    """An approximate root, by the product form: X^2 = A M throughout, and M tends to I. Powers of two scale M.

    S. H. Cheng, N. J. Higham, C. S. Kenney and A. J. Laub, SIAM J. Matrix Anal. Appl. 22:1112-1125, 2001.
    """
    x = m = a
    for _ in range(max_steps):
        distance = (m - 1).norm.log2()
        if distance < -1:
            # M is near enough to I for 2I - M to replace its inverse: the Newton-Schulz step.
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
    """Newton steps on X until the residual A - X^2 reaches its rounding errors or stops falling. Returns both.

    The steps aim at the root of A's midpoint, so that a wide radius costs X no digit.
    """
    x, previous = x.at(a.bits), None
    while True:
        residual = a.midpoint() - x @ x
        if residual.norm <= residual.radius.scaled(2) or (previous is not None and previous < residual.norm.scaled(2)):
            return x, residual.widened(a.radius)
        previous = residual.norm
        wanted = ceil((residual.norm / residual.radius).log2()) + _SPARE_BITS
        x = (x + sylvester.solve(residual, min(wanted, rough_bits))).midpoint()

"""A first approximation to the solution of a Riccati equation, from the sign function. Nothing here is proven.

The columns of [I; X] span the stable invariant subspace of the Hamiltonian matrix H, and so does the range of
I - sign(H). See N. J. Higham, Functions of Matrices, 2008, sections 2.4 and 5.3 to 5.5.
"""

from __future__ import annotations

from math import inf

from mpfun.plugin import CannotDecide, Enclosure, InsufficientPrecision, inverse, solve

from .blocks import Partition

# Scaled, Newton's iteration takes fewer steps than this unless an eigenvalue is near the imaginary axis.
_USUAL_STEPS = 32
# If exact algebra cannot rule out an eigenvalue on that axis, no precision gets more steps than these.
_MOST_STEPS = 256
# Up to a condition number of so many bits, norms serve for the scaling.
_MILD_CONDITION = 24


def approximate_solution(a: Enclosure, g: Enclosure, q: Enclosure, bits: int, is_patient: bool) -> Enclosure:
    """About the stabilising X with A* X + X A - X G X + Q = 0, from work at `bits`."""
    # X / 2^k solves the equation for 2^k G and Q / 2^k. These get like norms, or else that of A.
    k = (q.norm.exponent - g.norm.exponent) // 2 if q.norm else a.norm.exponent - g.norm.exponent
    k = k if g.norm else q.norm.exponent - a.norm.exponent
    a, g, q = (x.midpoint().at(bits) for x in (a, g.scaled(k), q.scaled(-k)))
    halves = Partition(a.arithmetic, [a.shape[0]] * 2, bits)
    projector = 1 - _sign(halves.joined([[a, -g], [-q, -a.adjoint()]]).midpoint(), is_patient)
    top, bottom = (halves.rows(projector, i).midpoint() for i in range(2))
    # bottom = X top, and X is Hermitian.
    return solve((top @ top.adjoint()).midpoint(), top @ bottom.adjoint()).midpoint().scaled(k)


def _sign(z: Enclosure, is_patient: bool) -> Enclosure:
    """Newton's iteration Z <- (Z + Z^-1) / 2, scaled by powers of two, and ended by Newton-Schulz steps."""
    # Each step at least doubles a small angle between an eigenvalue and the imaginary axis.
    steps, before, last_distance = _USUAL_STEPS + z.bits // 2, None, inf
    for _ in range(steps if is_patient else min(steps, _MOST_STEPS)):
        defect = 1 - z @ z
        distance = defect.norm.log2()
        if defect.norm <= defect.radius.scaled(8) or distance > last_distance - 1:
            return z
        if distance < -2:
            z = (z + (z @ defect).scaled(-1)).midpoint()
            if distance < -z.bits / 2:
                return z
            last_distance = distance
            continue
        w = inverse(z).midpoint().at(z.bits)
        squarings = z.shape[0].bit_length() + 1 if (z.norm * w.norm).exponent > _MILD_CONDITION else 0
        shift = round((_log_radius(w, squarings) - _log_radius(z, squarings)) / 2)
        z, change = (z.scaled(shift) + w.scaled(-shift)).scaled(-1).midpoint(), (z - w).norm
        if before and before < change.scaled(1) < z.norm.scaled(-z.bits // 8):  # only rounding errors still change
            return z
        before = change
    if is_patient or steps < _MOST_STEPS:
        raise InsufficientPrecision("the sign iteration does not converge")
    raise CannotDecide(
        "the equation cannot be told from one that has no stabilising solution: an eigenvalue may be on the boundary "
        "of stability, and only rational entries let that be decided"
    )


def _log_radius(z: Enclosure, squarings: int) -> float:
    """About log2 of the spectral radius. Far from a normal matrix, the norm itself would scale every step wrongly."""
    power = 1
    while power < 2**squarings and (square := z @ z).lower():
        z, power = square.midpoint(), 2 * power
    return z.norm.log2() / power

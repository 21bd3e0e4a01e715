"""A first approximation to the solution of a Riccati equation, from the sign function. Nothing here is proven.

The columns of [I; X] span the stable invariant subspace of the Hamiltonian matrix H, and so does the range of
I - sign(H). See N. J. Higham, Functions of Matrices, 2008, sections 2.4 and 5.3 to 5.5.
"""

from __future__ import annotations

from mpfun.plugin import Enclosure, InsufficientPrecision, inverse, solve

from .blocks import Partition

# Scaled, Newton's iteration takes fewer steps than this unless an eigenvalue is near the imaginary axis.
_USUAL_STEPS = 32


def approximate_solution(a: Enclosure, g: Enclosure, q: Enclosure, bits: int) -> Enclosure:
    """About the stabilising X with A* X + X A - X G X + Q = 0, from work at `bits`."""
    # X / 2^k solves the equation for 2^k G and Q / 2^k. These get like norms, or else that of A.
    k = (q.norm.exponent - g.norm.exponent) // 2 if q.norm else a.norm.exponent - g.norm.exponent
    k = k if g.norm else q.norm.exponent - a.norm.exponent
    a, g, q = (x.midpoint().at(bits) for x in (a, g.scaled(k), q.scaled(-k)))
    halves = Partition(a.arithmetic, [a.shape[0]] * 2, bits)
    projector = 1 - _sign(halves.joined([[a, -g], [-q, -a.adjoint()]]).midpoint())
    top, bottom = (halves.rows(projector, i).midpoint() for i in range(2))
    # bottom = X top, and X is Hermitian.
    return solve((top @ top.adjoint()).midpoint(), top @ bottom.adjoint()).midpoint().scaled(k)


def _sign(z: Enclosure) -> Enclosure:
    """Newton's iteration Z <- (Z + Z^-1) / 2, scaled by powers of two, and ended by Newton-Schulz steps."""
    # Each step at least doubles a small angle between an eigenvalue and the imaginary axis.
    for _ in range(_USUAL_STEPS + z.bits // 2):
        defect = 1 - z @ z
        if (distance := defect.norm.log2()) < -2:
            z = (z + (z @ defect).scaled(-1)).midpoint()
            if distance < -z.bits / 2 or defect.norm <= defect.radius.scaled(8):
                return z
        else:
            w = inverse(z).midpoint().at(z.bits)
            shift = round((w.norm.log2() - z.norm.log2()) / 2)
            z = (z.scaled(shift) + w.scaled(-shift)).scaled(-1).midpoint()
    raise InsufficientPrecision("the sign iteration does not converge")

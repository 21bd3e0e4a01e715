"""An unproven square root of a Hermitian matrix with irrational entries, whose eigenvalues may be zero or negative.

The roots of Hermitian A and B differ by at most 2 sqrt(|A - B|_F) in the 2-norm. B is A rounded, and
shifted up so that a semidefinite A has a definite B. That A is Hermitian is observed, and not proven.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations_with_replacement
from math import ceil, log2

from mpfun.plugin import Bound, Dyadic, Enclosure, Entries, ExactMatrix, Job, shifted

# Mirrored entries that are written differently must agree to this many bits of their own.
_COMPARED_BITS = 2**14


def seems_hermitian(a: ExactMatrix) -> bool:
    """Whether A = A* to _COMPARED_BITS. For a ball that must hold of all members: only a real diagonal has radii."""
    n = a.shape[0]
    if a.radii and (a.is_complex or any(m for k, (m, _) in enumerate(a.radii.real) if k % (n + 1))):
        return False
    for i, j in combinations_with_replacement(range(n), 2):
        if a.number(i, j) != a.number(j, i) or a.number(i, j)[1] not in (None, (0, 0)):
            x, y = a.entry(i, j), a.entry(j, i)
            pairs = zip(x.entries(_COMPARED_BITS).parts, y.entries(_COMPARED_BITS).adjoint().parts, strict=True)
            if not all(_agree(u[0], v[0], _COMPARED_BITS - 2) for u, v in pairs):
                return False
    return True


def estimated_root(job: Job, a: ExactMatrix, sqrtm: Callable[[Job, ExactMatrix], Enclosure]) -> Enclosure:
    """``sqrtm(job, B)``, widened by the bound on its distance from the root of A."""
    n, bits = a.shape[0], 2 * ceil(job.working_bits(4 * log2(a.shape[0]) + 8))
    unit = a.max_exponent - bits
    fixed = a.entries(bits + 8).mapped(lambda part: [(shifted(m, e - unit), unit) for m, e in part])
    parts = [
        [(x + y, unit - 1) for (x, _), (y, _) in zip(p, q, strict=True)]
        for p, q in zip(fixed.parts, fixed.adjoint().parts, strict=True)
    ]
    parts[0][:: n + 1] = [(m + 8 * n, e) for m, e in parts[0][:: n + 1]]
    job.notes.proven = False
    # In the 1-norm the error is sqrt(n) times larger; the radii add at most sqrt(n) times theirs to |A - B|_F.
    error_squared = Bound(32 * n**2.5, unit) + a.radius * Bound(4.04 * n**1.5)
    half = -(-error_squared.exponent // 2)
    error = Bound((error_squared.mantissa * 2.0 ** (error_squared.exponent - 2 * half)) ** 0.5 * 1.01, half)
    # A member of a ball may be indefinite, and then has a complex root.
    return sqrtm(job.nested(bits), ExactMatrix.from_entries(Entries(a.shape, *parts))).widened(error, bool(a.radii))


def _agree(x: Dyadic, y: Dyadic, bits: int) -> bool:
    """Whether the two are within a relative 2**-bits of each other."""
    if not (x[0] and y[0]):
        return x[0] == y[0]
    unit = max(m.bit_length() + e for m, e in (x, y)) - bits
    return abs(shifted(x[0], x[1] - unit) - shifted(y[0], y[1] - unit)) <= 2

"""phi_k(A) = sum(A^j / (j + k)!), and e^A - I = A phi_1(A)."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from math import factorial, lgamma, log, log2
from typing import Any

from mpfun.plugin import Enclosure, Job, Recovery, Scalar, Series, Source, combine, sum_series

from .taylor import taylor


def expm1(job: Job, a: Source) -> Enclosure:
    """With E = e^X - I, e^2X - I = E^2 + 2E: nothing is ever added to the identity."""
    x, halvings, (phi,) = sum_series(job.nested(2), a, [_series(1)], Recovery())
    e = x @ phi
    for _ in range(halvings):
        e = e @ e + 2 * e
    return e


def phim(job: Job, a: Source, k: int) -> Enclosure:
    """By phi_j(2X) = (phi_0 phi_j + sum(phi_i / (j - i)! for i = 1..j)) / 2^j.

    B. Skaflestad and W. M. Wright, Appl. Numer. Math. 59:783-799, 2009.
    """
    if k == 0:
        return taylor(job, a)
    if k > 2**60 or lgamma(k + 1) / log(10) > job.limits.digits:
        raise job.limits.exceeded("digits", "k! has too many digits")
    job.reserve(a, 2 * k, job.bits)
    recovery = Recovery(products=(k + 1) * (1 + k / 20), loss=1)
    x, halvings, phi = sum_series(job.nested(2 * log2(k + 1)), a, [_series(k)], recovery)
    if not halvings:
        return phi[0]
    inverse_factorials = [Scalar.of(Fraction(1, factorial(j)), x.bits) for j in range(k)]
    for j in reversed(range(k)):
        phi.insert(0, x @ phi[0] + inverse_factorials[j])

    def doubled(j: int) -> Enclosure:
        weights = [Scalar(1), *reversed(inverse_factorials[:j])]
        return combine([weights], [phi[0] @ phi[j], *phi[1 : j + 1]], [x.bits])[0].scaled(-j)

    for _ in range(halvings - 1):
        phi = [doubled(j) for j in range(k + 1)]
    return doubled(k)


def scalar(z: Any, k: int) -> Any:
    return z.hypgeom_1f1(1, k + 1, regularized=True) if k else z.exp()


@lru_cache(maxsize=16)
def _series(k: int) -> Series:
    return Series(lambda j: Fraction(1, j + k + 1), Fraction(1, factorial(k)))

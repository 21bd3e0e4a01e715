"""phi_k(A) = sum(A^j / (j + k)!), and e^A - I = A phi_1(A)."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from itertools import count
from math import factorial, lgamma, log, log2
from typing import Any

from mpfun import Limits
from mpfun.plugin import Enclosure, Job, Recovery, Scalar, Series, Source, combine, sum_series

from .taylor import taylor

# The closed form of a scalar phi_k may cancel this many bits, since a retry adds as many in any case.
_MAX_CANCELLED_BITS = 100


def expm1(job: Job, a: Source) -> Enclosure:
    """e^A - I by doubling: with E = e^X - I, e^2X - I = E^2 + 2E. Nothing is ever added to the identity."""
    x, halvings, (phi,) = sum_series(job.nested(2), a, [phi_series(1)], Recovery())
    e = x @ phi
    for _ in range(halvings):
        e = e @ e + 2 * e
    return e


def phim(job: Job, a: Source, k: int) -> Enclosure:
    """phi_k(A) by doubling: phi_j(2X) = (phi_0 phi_j + sum(phi_i / (j - i)! for i = 1..j)) / 2^j.

    B. Skaflestad and W. M. Wright, Appl. Numer. Math. 59:783-799, 2009.
    """
    if k == 0:
        return taylor(job, a)
    job.reserve(a, 2 * k, job.bits)
    recovery = Recovery(products=(k + 1) * (1 + k / 20), loss=1, reach=max(log2(k) - 0.25, 0) if k > 3 else 0)
    x, halvings, phi = sum_series(job.nested(2 * log2(k + 1)), a, [phi_series(k)], recovery)
    if not halvings:
        return phi[0]
    job.limits.check_operations((halvings - 1) * (k + 1) * (k + 4) / 2, f"phi_{k} of a matrix of this norm")
    bits, inverse_factorials = x.bits + k.bit_length(), [Scalar(1)]
    for j in range(1, k):
        inverse_factorials.append(inverse_factorials[-1].times(Scalar.of(Fraction(1, j), bits), bits))
    for j in reversed(range(k)):
        phi.insert(0, x @ phi[0] + inverse_factorials[j])

    def doubled(j: int) -> Enclosure:
        weights = [Scalar(1), *reversed(inverse_factorials[:j])]
        return combine([weights], [phi[0] @ phi[j], *phi[1 : j + 1]], [x.bits])[0].scaled(-j)

    for _ in range(halvings - 1):
        phi = [doubled(j) for j in range(k + 1)]
    return doubled(k)


def check(limits: Limits, k: int) -> None:
    if k > 2**60 or lgamma(k + 1) / log(10) > limits.digits:
        raise limits.exceeded("digits", "k! has too many digits")


def scalar(z: Any, k: int) -> Any:
    """phi_k of a ball: (e^z - 1 - z - ... - z^(k-1) / (k-1)!) / z^k, or the series if that would cancel too much."""
    size, inverse_factorial = z.abs_upper(), (z * 0 + k + 1).rgamma()
    if z.contains(0) and size >= k:  # phi_k(z) is an average of e^(tz) / k! over 0 < t < 1
        return (z * (size * 0).union(1)).exp() * inverse_factorial
    if size >= k or (size**k * inverse_factorial.real * 2**_MAX_CANCELLED_BITS > 1 and not z.contains(0)):
        head = z * 0
        for j in reversed(range(1, k + 1)):
            head = head * z / j + 1
        return (z.exp() - head) / z**k
    # Here |z| < k, and the ratio of successive terms is at most |z| / (j + 1) < 1, so the tail is geometric.
    total = term = z * 0 + 1
    for j in count(k + 1):
        term = term * z / j
        tail = (term.abs_upper() * (j + 1) / (j + 1 - size)).upper()
        if tail <= total.real.rad() + total.imag.rad():
            break
        total += term
    return (total + tail.union(-tail) * (1 if z.imag.is_zero() else z * 0 + 1 + 1j)) * inverse_factorial


@lru_cache(maxsize=16)
def phi_series(k: int) -> Series:
    return Series(lambda j: Fraction(1, j + k + 1), Fraction(1, factorial(k)))

"""Scaling and squaring with the diagonal Padé approximant p(X) / q(X) of odd degree m = 2d + 1.

p = V + U and q = V - U, where V and U / X are polynomials of degree d in X^2 that share its powers.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from math import factorial, lgamma, log

from mpfun.plugin import (
    Approximants,
    Bound,
    Enclosure,
    Job,
    Polynomial,
    Recovery,
    Scalar,
    Series,
    Source,
    scale_and_evaluate,
    solve,
)

from .affine import with_trace_shift
from .taylor import square

_COSH = Series(lambda k: Fraction(1, (2 * k + 1) * (2 * k + 2)))


def pade(job: Job, a: Source) -> Enclosure:
    return with_trace_shift(job, a, _scale_and_square)


def _scale_and_square(job: Job, a: Source) -> Enclosure:
    x, halvings, (v, odd), powers, d = scale_and_evaluate(job.nested(4), a, _PADE, _even_and_odd, Recovery(stride=2))
    m, u = 2 * d + 1, x @ odd
    job.notes.degree = m
    # q(X) e^X - p(X) = +-sum(r_j X^(2m+1+j)), with r_j = m! (m+j)! / ((2m)! j! (2m+j+1)!) <= r_0 / j!.
    # Bounding odd powers by |X| times even ones, sum(|X^j| / j!) <= (1 + |X|) sum(|X^2k| / (2k)!).
    r0 = Scalar.of(Fraction(factorial(m) ** 2, factorial(2 * m) * factorial(2 * m + 1)), 24).upper()
    one = Bound(1.0)
    remainder = r0 * powers.bound(m) * x.upper() * (one + x.upper()) * (one + powers.tail(_COSH, 0))
    del powers
    return square(solve(v - u, (v + u).widened(remainder)), halvings)


@lru_cache(maxsize=16)
def _even_and_odd(d: int) -> list[Polynomial]:
    m, coefficients = 2 * d + 1, [Fraction(1)]
    for k in range(m):
        coefficients.append(coefficients[-1] * Fraction(m - k, (2 * m - k) * (k + 1)))
    return [Polynomial.of(coefficients[0::2]), Polynomial.of(coefficients[1::2])]


def _log_factorial(k: int) -> float:
    return lgamma(k + 1) / log(2)


def _log_error(d: int) -> tuple[int, float]:
    """The leading error term r_0 X^(2m+1) has the power m in X^2. Return m and log2 r_0."""
    m = 2 * d + 1
    return m, 2 * _log_factorial(m) - _log_factorial(2 * m) - _log_factorial(2 * m + 1)


# The coefficient of X^j is close to 1 / (2^j j!).
_PADE = Approximants(lambda k: -2 * k - _log_factorial(2 * k), _log_error, sums=2)

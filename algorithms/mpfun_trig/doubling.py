"""Taylor polynomials in X^2 for X = A / 2^l, then l double-angle steps.

`sign` is that of X^2 in the series: -1 gives the circular functions, and +1 the hyperbolic ones.
"""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from functools import partial

from mpfun.plugin import (
    Bound,
    Enclosure,
    InsufficientPrecision,
    Job,
    Recovery,
    Series,
    Source,
    frechet,
    real_series,
    solve,
    sum_series,
)

CIRCULAR, HYPERBOLIC = -1, 1

# The tangent divides by the cosine once that exceeds this norm, 2^7, so that a solve loses only about 7 bits to it.
_LARGEST_COSINE = Bound(1.0, 7)


def _series(sign: int, offset: int) -> Series:
    """sum(sign^k z^k / (2k + offset)!)"""
    return Series(lambda k: Fraction(sign, (2 * k + offset + 1) * (2 * k + offset + 2)))


_COSINE = {sign: _series(sign, 0) for sign in (CIRCULAR, HYPERBOLIC)}
_SINE_OVER_X = {sign: _series(sign, 1) for sign in (CIRCULAR, HYPERBOLIC)}


def cosine(sign: int, job: Job, a: Source) -> Enclosure:
    """cos 2X = 2 cos(X)^2 - I."""

    def series(job: Job) -> list[Enclosure]:
        _, halvings, (c,) = sum_series(job, a, [_COSINE[sign]], Recovery(stride=2, loss=2))
        for _ in range(halvings):
            c = 2 * (c @ c) - 1
        return [c]

    return real_series(job, a, series)[0]


def cosine_derivative(job: Job, a: Source, direction: Source) -> tuple[Enclosure, Enclosure]:
    return frechet(job, partial(cosine, CIRCULAR), a, direction)


def sine(sign: int, job: Job, a: Source) -> Enclosure:
    """sin 2X = 2 sin(X) cos(X). The factor X keeps the sine of a tiny matrix accurate."""

    def series(job: Job) -> list[Enclosure]:
        s, c, halvings = _scaled_sine_and_cosine(sign, job.nested(2), a, products=2)
        for remaining in reversed(range(halvings)):
            s, c = 2 * (s @ c), 2 * (c @ c) - 1 if remaining else c
        return [s]

    return real_series(job, a, series)[0]


def tangent(sign: int, job: Job, a: Source) -> Enclosure:
    """tan X = C^-1 S for any common multiple (S, C) of sine and cosine, which doubles to (2SC, C^2 + sign S^2).

    Far from the line on which they oscillate both grow exponentially, and C would soon be too
    ill-conditioned for any precision. So whenever it is large the pair becomes (tan X, I).
    """
    s, c, halvings = _scaled_sine_and_cosine(sign, job.nested(2 * a.shape[0].bit_length() + 16), a, products=2.5)
    for _ in range(halvings):
        if c.norm > _LARGEST_COSINE:
            with suppress(InsufficientPrecision):  # tan X may have a pole where tan A has none
                s, c = solve(c, s), c.identity()
        twice, total = 2 * (s @ c), c + s
        s, c = twice, total @ (c - s) if sign == CIRCULAR else total @ total - twice
    return solve(c, s)


def _scaled_sine_and_cosine(sign: int, job: Job, a: Source, products: float) -> tuple[Enclosure, Enclosure, int]:
    recovery = Recovery(stride=2, products=products, loss=2)
    x, halvings, (c, s) = sum_series(job, a, [_COSINE[sign], _SINE_OVER_X[sign]], recovery)
    return x @ s, c, halvings

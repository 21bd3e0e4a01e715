"""Scaling and squaring with a Taylor polynomial: e^A = (e^(A / 2^l))^(2^l)."""

from __future__ import annotations

from fractions import Fraction

from mpfun.plugin import (
    Array,
    Enclosure,
    ExactMatrix,
    Job,
    Recovery,
    Series,
    Source,
    frechet,
    pattern_product,
    reachable,
    sum_series,
)

from .affine import with_trace_shift

EXP = Series(lambda k: Fraction(1, k + 1))


def taylor(job: Job, a: Source) -> Enclosure:
    return with_trace_shift(job, a, _scale_and_square)


def derivative(job: Job, a: Source, direction: Source) -> tuple[Enclosure, Enclosure]:
    return frechet(job, taylor, a, direction)


def derivative_support(pattern: Array, direction: ExactMatrix) -> list[Array]:
    """The derivative is a sum of terms A^i E A^j."""
    paths = reachable(pattern)
    return [paths, pattern_product(pattern_product(paths, direction.pattern), paths)]


def square(f: Enclosure, times: int) -> Enclosure:
    for _ in range(times):
        f = f @ f
    return f


def _scale_and_square(job: Job, a: Source) -> Enclosure:
    _, halvings, (f,) = sum_series(job, a, [EXP], Recovery())
    return square(f, halvings)

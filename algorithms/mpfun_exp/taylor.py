"""Scaling and squaring with a Taylor polynomial: e^A = (e^(A / 2^l))^(2^l)."""

from __future__ import annotations

from fractions import Fraction
from functools import partial

from mpfun.plugin import (
    Enclosure,
    ExactMatrix,
    Job,
    Recovery,
    Scalar,
    Series,
    Source,
    frechet,
    real_series,
    sum_series,
)

from .affine import with_trace_shift

EXP = Series(lambda k: Fraction(1, k + 1))
_COSINE = Series(lambda k: Fraction(-1, (2 * k + 1) * (2 * k + 2)))
_SINE_OVER_X = Series(lambda k: Fraction(-1, (2 * k + 2) * (2 * k + 3)))

# e^(iA) = cos A + i sin A takes two series. With fewer rows, the second costs more than real arithmetic saves.
_MIN_REAL_ROWS = 32


def taylor(job: Job, a: Source) -> Enclosure:
    if isinstance(a, ExactMatrix) and a.shape[0] >= _MIN_REAL_ROWS and (real := a.imaginary_part()):
        job.notes.structure = "i times a real matrix"
        c, s = real_series(job, real, partial(_cosine_and_sine, real))
        return c + s * Scalar(0, 1)
    return real_series(job, a, lambda job: [with_trace_shift(job, a, _scale_and_square)])[0]


def derivative(job: Job, a: Source, direction: Source) -> tuple[Enclosure, Enclosure]:
    return frechet(job, taylor, a, direction)


def square(f: Enclosure, times: int) -> Enclosure:
    for _ in range(times):
        f = f @ f
    return f


def _scale_and_square(job: Job, a: Source) -> Enclosure:
    _, halvings, (f,) = sum_series(job, a, [EXP], Recovery())
    return square(f, halvings)


def _cosine_and_sine(a: Source, job: Job) -> list[Enclosure]:
    """cos A and sin A, by Taylor series in X^2 and the double-angle formulas."""
    x, halvings, (c, s) = sum_series(job.nested(2), a, [_COSINE, _SINE_OVER_X], Recovery(stride=2, products=2, loss=2))
    s = x @ s
    for _ in range(halvings):
        c, s = 2 * (c @ c) - 1, 2 * (s @ c)
    return [c, s]

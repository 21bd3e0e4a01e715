"""e^(tA) B and phi_k(A) B for a sparse A of large norm, by time steps that each apply one Taylor series.

Each step starts from the midpoint of the one before. The radius that this drops grows no faster than a logarithmic
norm of A allows, which for a Markov generator or a Hamiltonian is not at all.
"""

from __future__ import annotations

from fractions import Fraction
from math import ceil, factorial, inf, log2

import numpy as np

from mpfun.plugin import (
    Bound,
    Enclosure,
    ExactMatrix,
    Job,
    Scalar,
    SparseMatrix,
    action_seconds,
    apply_series,
    combine,
    scalar_function,
)

from .phi import phi_series
from .taylor import EXP

# log2 |hA| for a step h. A longer step takes fewer terms per unit of time but stores more, which long vectors cannot.
_LOG_LONG_STEP, _LOG_SHORT_STEP, _LONG_VECTOR = 5, 4, 30_000


def stepping_seconds(job: Job, a: SparseMatrix, b: ExactMatrix, log_time: float, times: ExactMatrix) -> float:
    log_steps, count = a.norm.log2() + log_time - _log_step(b), times.shape[0]
    if log_steps <= 0:
        return action_seconds(job, a, b, EXP, log_time, count)
    if log_steps > 100:
        return inf
    runs = 1 if _forward_times(times) else count
    return (runs * 2**log_steps + count / 4) * action_seconds(job, a, b, EXP, log_time - log_steps, 1)


def _forward_times(times: ExactMatrix) -> list[Fraction]:
    """The times as fractions, if all are rational and non-negative, so that one run passes through them; else []."""
    exact = [t for k in range(times.shape[0]) if (t := times.fraction(k, 0)) is not None and t >= 0]
    return exact if len(exact) == times.shape[0] else []


def exponentials(job: Job, a: SparseMatrix, b: ExactMatrix, times: ExactMatrix) -> list[Enclosure]:
    indices = range(times.shape[0])
    if max(_halvings(a, b, times.entry(k, 0)) for k in indices) == 0:
        return apply_series(job, a, b, EXP, times)
    if not (exact := _forward_times(times)):
        return [_Stepper(job, a, b, times.entry(k, 0)).advance(times.entry(k, 0)) for k in indices]
    stepper, now, found = _Stepper(job, a, b, ExactMatrix.column([max(exact)])), Fraction(0), {}
    for t in sorted(set(exact)):
        found[t], now = stepper.advance(ExactMatrix.column([t - now])), t
    return [found[t] for t in exact]


def phi(job: Job, a: SparseMatrix, k: int, b: ExactMatrix) -> Enclosure:
    """u(1) for u(t) = t^k phi_k(tA) B, by u(t + h) = e^(hA) u(t) + sum(t^(k-j) / (k-j)! h^j phi_j(hA) B, j = 1..k)."""
    one = ExactMatrix.column([Fraction(1)])
    halvings = _halvings(a, b, one)
    if not halvings:
        return apply_series(job, a, b, phi_series(k), one)[0]
    job.limits.check_operations(k * 2.0 ** min(halvings, 100), f"phi_{k} of a matrix of this norm")
    stepper, h = _Stepper(job.nested(halvings), a, b, one), Fraction(1, 2**halvings)
    step = ExactMatrix.column([h])
    sources = [apply_series(stepper.job, a, b, phi_series(j), step)[0].scaled(-j * halvings) for j in range(1, k + 1)]
    stepper.vector, bits = sources[-1], sources[-1].bits
    for count in range(1, 2**halvings):
        weights = [Scalar.of((count * h) ** (k - j) / factorial(k - j), bits) for j in range(1, k + 1)]
        stepper.advance(step)
        stepper.vector += combine([weights], sources, [bits])[0]
    return stepper.enclosure()


class _Stepper:
    """e^(tA) B is within `factor` * `error` of `vector`. `error` is in a norm in which |e^(hA)| <= e^(rate |h|)."""

    def __init__(self, job: Job, a: SparseMatrix, b: ExactMatrix, end: ExactMatrix) -> None:
        self.a, self.b, self.error = a, b, Bound(0.0)
        unit, length = _direction(end), end.scalar(0, 0, 24).upper()
        bounds = a.growth_bounds(unit) if unit else [(Bound(1.0), *a.norm.dyadic())]
        # Take the bound c e^(m 2^e |t|) on |e^(tA)| that is smallest at the end.
        self.factor, m, e = min(bounds, key=lambda x: x[0].log2() + x[1] * 2 ** min(length.scaled(x[2]).log2(), 900))
        self.rate = ExactMatrix((1, 1), [[(m, e)]])
        self.job = job.nested(self.factor.log2() + _halvings(a, b, end) + log2(a.shape[0]) / 2)
        self.vector = self.job.enclose(b)

    def advance(self, t: ExactMatrix) -> Enclosure:
        halvings = _halvings(self.a, self.b, t)
        h = t.rescaled(np.array(-halvings))
        growth = scalar_function(lambda rate, h: (rate * abs(h)).exp(), [self.rate, h], 30).upper()
        for _ in range(2**halvings if t.pattern.any() else 0):
            self.error = (self.error + self.vector.radius) * growth
            (self.vector,) = apply_series(self.job, self.a, self.vector.midpoint(), EXP, h)
        return self.enclosure()

    def enclosure(self) -> Enclosure:
        return self.vector.widened(self.factor * self.error)


def _direction(t: ExactMatrix) -> complex:
    """t / |t| if that is a power of i, and else 0."""
    imag = t.imaginary_part()
    signs = (imag or t).signs
    return 0 if signs is None else int(signs[0, 0]) * (1j if imag else 1)


def _halvings(a: SparseMatrix, b: ExactMatrix, t: ExactMatrix) -> int:
    return ceil(max((a.norm * t.scalar(0, 0, 24).upper()).log2() - _log_step(b), 0))


def _log_step(b: ExactMatrix) -> int:
    return _LOG_LONG_STEP if b.shape[0] * b.shape[1] < _LONG_VECTOR else _LOG_SHORT_STEP

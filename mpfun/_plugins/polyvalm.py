"""The one function that the core provides itself: the engine, on the user's coefficients."""

from __future__ import annotations

import numpy as np

from .._arithmetic.enclosure import Enclosure
from .._base.entries import NOUGHT, Array
from .._base.numbers import is_zero
from .._base.patterns import pattern_product, reachable
from .._engine.polynomial import Polynomial
from .._engine.series import evaluate_polynomial
from .._exact.matrix import ExactMatrix
from .._method.job import Job
from .function import Argument, Function

# Patterns of powers are followed this far one by one; any later power is taken to fill all it can.
_FOLLOWED_POWERS = 256


def polyvalm(job: Job, x: ExactMatrix, coefficients: ExactMatrix) -> Enclosure:
    count = int(np.flatnonzero(coefficients.pattern).max(initial=-1)) + 1
    numbers = [coefficients.number(k, 0) for k in range(count)] or [(NOUGHT, None)]
    radii = [coefficients.entry(k, 0).radius for k in range(count)] if coefficients.radii else None
    job.notes.real_values = not any(imag is not None and (radii or not is_zero(imag)) for _, imag in numbers)
    value = evaluate_polynomial(job, x, Polynomial(numbers, radii))
    if not (coefficients.is_rational and x.is_rational):
        return value
    return value.snapped(lambda: coefficients.log_denominator + max(count - 1, 1) * x.log_denominator)


def support(pattern: Array, coefficients: ExactMatrix) -> Array:
    used = coefficients.pattern.ravel()
    mask, power = np.zeros_like(pattern), np.eye(len(pattern), dtype=bool)
    for k in range(int(np.flatnonzero(used).max(initial=-1)) + 1):
        if k == _FOLLOWED_POWERS or power.all():
            return mask | pattern_product(power, reachable(pattern))
        mask |= power & used[k]
        power = pattern_product(power, pattern)
    return mask


POLYVALM = Function(
    "polyvalm",
    {"paterson-stockmeyer": polyvalm},
    "a polynomial, with the coefficient of X^0 first",
    [Argument("coeffs", "numbers")],
    support=support,
    scales=False,
    primary=True,
)

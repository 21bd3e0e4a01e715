"""A polynomial of a matrix: the Paterson-Stockmeyer engine, on the user's coefficients."""

import numpy as np

from mpfun.plugin import (
    Array,
    Enclosure,
    ExactMatrix,
    Job,
    MatrixFunction,
    Polynomial,
    Primary,
    evaluate_polynomial,
    hookimpl,
    pattern_product,
    reachable,
)

MPFUN_CONTRACT = 2

# Patterns of powers are followed this far one by one; any later power is taken to fill all it can.
_FOLLOWED_POWERS = 256


def polyvalm(job: Job, x: ExactMatrix, coefficients: ExactMatrix) -> Enclosure:
    count = int(np.flatnonzero(coefficients.pattern).max(initial=-1)) + 1
    numbers = [coefficients.number(k, 0) for k in range(count)] or [((0, 0), None)]
    radii = [coefficients.entry(k, 0).radius for k in range(count)] if coefficients.radii else None
    has_imaginary_part = (coefficients.scalar(k, 0, 8).is_complex for k in range(count))
    job.notes.real_values = not (coefficients.is_complex and (radii or any(has_imaginary_part)))
    value = evaluate_polynomial(job, x, Polynomial(numbers, radii))
    if not (coefficients.is_rational and x.is_rational):
        return value
    # The true entries are multiples of one over a known denominator, so a small enough enclosure is exactly zero.
    return value.snapped(lambda: coefficients.log_denominator + max(count - 1, 1) * x.log_denominator)


def support(pattern: Array, coefficients: ExactMatrix) -> Array:
    """The union of the patterns of the powers that have a coefficient."""
    used = coefficients.pattern.ravel()
    if pattern.all() and used[1:].any():
        return pattern
    mask, power = np.zeros_like(pattern), np.eye(len(pattern), dtype=bool)
    for k in range(int(np.flatnonzero(used).max(initial=-1)) + 1):
        if k == _FOLLOWED_POWERS or power.all():
            return mask | pattern_product(power, reachable(pattern))
        mask |= power & used[k]
        power = pattern_product(power, pattern)
    return mask


@hookimpl
def mpfun_functions() -> list[MatrixFunction]:
    methods, summary = {"paterson-stockmeyer": polyvalm}, "a polynomial, with the coefficient of X^0 first"
    return [MatrixFunction("polyvalm", "X: nn, coeffs: d -> nn", methods, summary, preserves=Primary(support=support))]

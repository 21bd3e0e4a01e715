"""Entries of a rational solution that are zero though no pattern shows it. Only `entrywise=True` needs to know them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mpfun.plugin import Array, Enclosure, ExactMatrix, Job, Structured

# An exact solution takes up to about n^5 times the entries' length in bit operations. This many take a few seconds.
_WORK_LIMIT = 10**11


def with_exact_zeros(job: Job, x: Enclosure, solution: Callable[..., Any], *operands: ExactMatrix) -> Structured:
    """X, with its support if a pass has fallen short and an entry is still within the radius of zero.

    `solution` is a question for `ExactMatrix.decide`, and gives a rational matrix with the zeros of X.
    """
    if not (job.entrywise and job.added_bits and all(a.is_rational for a in operands)):
        return Structured(x)
    midpoint = ExactMatrix.from_entries(x.entries())
    if midpoint.sizes.min() > x.radius.exponent - midpoint.max_exponent + 2:
        return Structured(x)
    return Structured(x, job.cached(_support, solution, *operands))


def _support(solution: Callable[..., Any], *operands: ExactMatrix) -> Array | None:
    order = max(min(a.shape) for a in operands) * (2 if any(a.is_complex for a in operands) else 1)
    if order**5 * max(a.log_denominator + abs(a.max_exponent) + 1 for a in operands) > _WORK_LIMIT:
        return None
    return operands[0].decide(partial(_pattern, solution), *operands[1:])


def _pattern(solution: Callable[..., Any], is_complex: bool, *operands: Any) -> Array:
    filled = np.array([list(map(bool, row)) for row in solution(is_complex, *operands).tolist()])
    return filled[::2, ::2] | filled[1::2, ::2] if is_complex else filled

"""A diagonal similarity that brings the entries of the result nearer to one size, for `entrywise=True`.

Let A have no negative entry off its diagonal. Then z = (sI - A)^-1 |B| is a mean of e^(tA) |B| over the times of the
order of 1, and floats give each entry of it to a few digits, however small. With D near diag(z), the method runs on
D^-1 A D and D^-1 B. Any D is right; a good one saves the bits between the largest and the smallest entry. It cannot
help an entry that starts large and decays, since that is large in the mean.
"""

from __future__ import annotations

from math import log2
from typing import NamedTuple

import numpy as np

from mpfun.plugin import Array, ExactMatrix, Sketch, SparseMatrix
from mpfun_solve.sparse.system import Factors, System

from .semigroup import Growth, weighted_growth

# One solve in floats resolves entries down to this many bits below the largest. A further one goes on from there.
_REACH = 500
# Exponents up to this size leave room in int64.
_FAR = 2**40


class Scaled(NamedTuple):
    system: System
    b: ExactMatrix
    growth: Growth
    exponents: Array
    """D is diag(2**exponents)."""


def scaled_problem(system: System, growth: Growth, b: ExactMatrix) -> Scaled | None:
    """None if no bound on the scaled semigroup is found."""
    n, shift, exponents = b.shape[0], growth.rate + 1, np.zeros(b.shape[0], np.int64)
    if not b.pattern.any() or abs(b.max_exponent) > _FAR:
        return None
    scaled = system
    for _ in range(int(system.effort.job.limits.entry_depth * log2(10)) // _REACH + 1):
        mean = Factors(scaled, shift).solve_sketch(_moduli(b, exponents))
        z = np.abs(mean.values[:, 0])
        z = np.maximum(z, floor := z.max() * 2.0**-_REACH)
        fractions, sizes = np.frexp(z)
        exponents = exponents + sizes + (mean.exponent - 1)
        values = system.a.values.rescaled((exponents[system.a.places.cols] - exponents[system.a.places.rows])[:, None])
        scaled = System(system.effort, SparseMatrix(system.a.places, values), system.ordering)
        if z.min() > floor:
            break
    # The scaled z lies between 1 and 2, and solves ((s + 1) I - A) z = |B| + z. So it serves as weights for the rows.
    given = _moduli(b, exponents)
    top = max(given.exponent, 0)
    h = Sketch(given.values * 2.0 ** (given.exponent - top) + 2 * fractions[:, None] * 2.0**-top, top)
    growth_scaled = weighted_growth(scaled, shift + 1, h, n)
    return growth_scaled and Scaled(
        scaled, b.rescaled(-exponents[:, None]), growth_scaled._replace(is_attained=True), exponents
    )


def _moduli(b: ExactMatrix, exponents: Array) -> Sketch:
    """The sums of the rows of |D^-1 B|."""
    sketch = b.rescaled(-exponents[:, None]).sketch
    return Sketch(np.abs(sketch.values).sum(axis=1, keepdims=True), sketch.exponent)

"""The decomposition of a matrix whose eigenvalues float64 tells well apart, which is the usual case.

The steps of Newton's iteration are then known in advance, so a backend can run them as one program. They are those of
`solver`, for clusters of one eigenvalue: with V^-1 A V = D + F, the diagonal of F joins D, and the rest is removed by
the basis V (I + X), where X_ij = F_ij / (d_j - d_i).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import ceil, log2
from typing import NamedTuple

import numpy as np

from .._arithmetic.enclosure import Enclosure
from .._base.bound import Bound
from .._base.entries import Array
from .._method.replay import replayed
from .lapack import float_eigenvectors

# The start must have this many bits beyond those that the least gap takes, and lose no more to its condition.
_LEAST_START_BITS, _WORST_CONDITION_BITS = 12, 30
# Bit counts are rounded up to multiples of this, so that similar matrices share a program.
_GRID = 8


class FloatStart(NamedTuple):
    """The eigenvalues and eigenvectors of A / 2^exponent in float64, and the bits that refining them will lose."""

    values: Array
    v: Array
    w: Array
    reciprocals: Array
    """1 / (d_j - d_i) off the diagonal."""
    exponent: int
    condition: int
    gap_bits: int
    """How far the least distance between two eigenvalues lies below the norm."""
    accuracy: int
    """About the correct bits of V."""

    @staticmethod
    def of(x: Enclosure, is_hermitian: bool) -> FloatStart | None:
        """None unless Newton's iteration is sure to converge from it."""
        sketch, n = x.sketch, x.shape[0]
        if n < 2 or not (found := float_eigenvectors(sketch.values, is_hermitian)):
            return None
        values, v, w = found
        gaps = values - values[:, None]
        gaps.flat[:: n + 1] = np.inf
        reciprocals = 1 / gaps
        reciprocals.flat[:: n + 1] = 0
        # The first correction is all rounding errors here, but those have the size of the true one.
        first = reciprocals * (w @ (sketch.values @ v - v * values))
        sizes = np.abs(np.array([v, w, first, reciprocals]))
        norm_v, norm_w, error, _ = np.add.reduce(sizes, 1).max(axis=1).tolist()
        condition, closeness = norm_v * norm_w, float(sizes[3].max())
        if not (condition < 2.0**_WORST_CONDITION_BITS and 0 < closeness < 2.0**40 and error < 1):
            return None
        gap_bits = max(ceil(log2(closeness)), 0)
        accuracy = -ceil(log2(max(error, closeness * 2.0**-52, 2.0**-52))) - 2
        if accuracy < gap_bits + _LEAST_START_BITS:
            return None
        return FloatStart(values, v, w, reciprocals, sketch.exponent, ceil(log2(condition)), gap_bits, accuracy)


class Refined(NamedTuple):
    """V^-1 A V = diag(`values`) + E, with |E| <= `error`. `basis` and the row `values` are exact."""

    basis: Enclosure
    inverse: Enclosure
    values: Enclosure
    error: Bound


def refined(start: FloatStart, enclose: Callable[[int], Enclosure], accuracy: int) -> Refined | None:
    """The decomposition to `accuracy` bits of the norm of A, which ``enclose(bits)`` gives. None if that fails."""
    n, gap = len(start.v), _on_grid(start.gap_bits)
    loss = _on_grid(start.condition + 2 * n.bit_length())
    # Each step doubles the bits of V beyond those of the gap. They are counted back from the last.
    goals = [_on_grid(accuracy) + _GRID]
    while (before := (goals[0] + gap) // 2 + 2) > start.accuracy:
        goals.insert(0, before)
    bits = goals[-1] + gap + loss
    a = enclose(bits).scaled(-start.exponent)
    vectors = start.values[None], start.values[:, None], np.ones((1, n)), np.ones((n, 1))
    operands = (a, start.v, start.w, start.reciprocals, *vectors)
    v, values, w, defect, residual = replayed(_newton, a.arithmetic, operands, bits, tuple(goals), gap, loss)
    # With E = I - W V and |E| < 1/2: V^-1 = (I - E)^-1 W = (I + E) W + E^2 (I - E)^-1 W, and |W| < 2 |(I + E) W|.
    if not (size := defect.upper()) < Bound(0.5):
        return None
    inverse = w.widened((size * size * w.upper()).scaled(2))
    return Refined(v, inverse, values.scaled(start.exponent), residual.upper().scaled(start.exponent + 1))


def _newton(
    a: Enclosure,
    v: Enclosure,
    w: Enclosure,
    g: Enclosure,
    row: Enclosure,
    column: Enclosure,
    ones_row: Enclosure,
    ones_column: Enclosure,
    goals: Sequence[int],
    gap: int,
    loss: int,
) -> list[Enclosure]:
    """V, the row of eigenvalues, (I + E) W, E = I - W V, and W (A V - V D).

    Only the last three carry a proof. `g` holds the reciprocals of the gaps, and `column` the eigenvalues again.
    """
    identity, apart = a.identity(), ones_column.multiply(ones_row, _GRID) - 1

    def residual(bits: int) -> Enclosure:
        return a.multiply(v, bits).at(bits) - v.multiply_entrywise(ones_column.multiply(row, bits), bits)

    for step, goal in enumerate(goals):
        bits, half = goal + gap + loss, goal // 2 + gap + loss
        if step:
            w = w.at(half) + (1 - w.multiply(v, half)).multiply(w, half - goal // 4)
        f = w.multiply(residual(bits), half)
        shifts = identity.multiply_entrywise(f, half)
        row = row.at(bits) + ones_row.multiply(shifts, half)
        if step:
            gaps = ones_column.multiply(row, half) - column.multiply(ones_row, half)
            g = g.at(half) + g.multiply_entrywise(apart.at(half) - g.multiply_entrywise(gaps, half + gap), half)
        column = column.at(bits) + shifts.multiply(ones_column, half)
        v = v.at(bits) + v.multiply(g.multiply_entrywise(f, half), half)
    v, row, w = v.midpoint(), row.midpoint(), w.midpoint().at(bits)
    defect = 1 - w.multiply(v, bits)
    return [v, row, w + defect.multiply(w, half), defect, w.multiply(residual(bits), loss + _GRID)]


def _on_grid(bits: int) -> int:
    return -(-bits // _GRID) * _GRID

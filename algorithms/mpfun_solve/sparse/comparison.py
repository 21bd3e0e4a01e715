"""Comparison matrices, which bound a matrix entry by entry, and the positive weights that make them dominant.

Let C have no negative entry off its diagonal, and let c_ij >= |a_ij| there. A vector w > 0 with C'w <= mw proves

- |e^(tA)| <= (max w / min w) e^(mt) for t >= 0, if c_ii >= Re a_ii. For m bounds the logarithmic norm of A in the
  weighted norm sum(w_i |x_i|), which lies between min w and max w times the 1-norm.
- |A^-1| <= max w / h, if c_ii >= -|a_ii| and C'w <= -h < 0 in every entry. For then sum(w_i |(Ax)_i|) >= h |x|.
  Such an A is called an H-matrix. Regular M-matrices and strictly diagonally dominant ones are among them.

In both cases w is found as the solution of (mI - C') w = h.
"""

from __future__ import annotations

from math import ceil, inf, isqrt
from typing import NamedTuple

import numpy as np

from mpfun.plugin import Array, Bound, Dyadic, Enclosure, ExactMatrix, SparseMatrix, SparsePattern, shifted

from .effort import bits_between
from .system import Factors, System, TooCoarse

_ONE = Bound(1.0)
# Complex entries are bounded to this many bits beyond those of the result.
_SPARE_BITS = 128
# A matrix that is diagonally dominant but for so many rows, to within this share, is likely an H-matrix. Its pivots in
# float64 may still have any sign, if its condition number is large.
_FEW_ROWS, _FLOAT_SLACK = 2, 2.0**-40
# A factorisation of fewer operations than this is tried with so many bits, even if the matrix may well be singular.
_CHEAP_OPERATIONS, _TRIAL_BITS = 10**5, 192


class Weights(NamedTuple):
    """A vector w with 0 < `lowest` <= w <= `highest`, and (mI - C') w >= h - `residual`, in every entry."""

    lowest: Bound
    highest: Bound
    residual: Bound


def comparison_matrix(a: SparseMatrix, bits: int, for_inverse: bool = False) -> SparseMatrix:
    """C, whose diagonal bounds -|a_ii| `for_inverse`, and else Re a_ii. Only complex entries are rounded, to `bits`."""
    is_diagonal, values = a.places.rows == a.places.cols, a.values
    if (signs := values.signs) is not None:
        is_flipped = np.where(is_diagonal, for_inverse & (signs[:, 0] > 0), signs[:, 0] < 0)
        bounds = _negated_where(values, is_flipped) if is_flipped.any() else values
    else:
        entries = zip(*values.entries(bits).parts, is_diagonal.tolist(), strict=True)
        bounds = ExactMatrix(values.shape, [[_entry_bound(x, y, d, for_inverse, bits) for x, y, d in entries]])
    return SparseMatrix(a.places, bounds)


def transposed(a: SparseMatrix) -> SparseMatrix:
    order = np.lexsort((a.places.rows, a.places.cols))
    return SparseMatrix(
        SparsePattern(a.shape[0], a.places.cols[order], a.places.rows[order]), a.values.part(order, [0])
    )


def row_sums(system: System, error: Bound) -> Enclosure:
    """The sums of the rows of the system's matrix, with a radius near `error`."""
    bits = bits_between(system.a.norm * Bound(system.a.shape[0]), error)
    return system.multiply(ones(system, bits), bits)


def ones(system: System, bits: int) -> Enclosure:
    return system.effort.job.arithmetic.from_floats(np.ones((system.a.shape[0], 1)), 0, bits)


def find_weights(system: System, shift: int, h: Enclosure, trusts_pivots: bool, most_bits: float) -> Weights | None:
    """The w for the system's matrix C' and m = `shift`, with a residual near 1/8; None unless it is positive.

    It is positive if the pivots of mI - C' are. If float64 can be trusted with those, a failure is found early. The
    matrix may be singular, so its factors get no more than `most_bits`.
    """
    factors = Factors(system, shift, most_bits=most_bits)
    if trusts_pivots and not factors.lu.has_pivots_of_sign(-1):
        return None
    try:
        solution = factors.refine(h := -h, _ONE.scaled(-3))
    except TooCoarse:
        return None
    # The entries of w are not far below 1 / |mI - C'|.
    w = solution.total(bits_between(solution.size * (system.a.norm + Bound.above(shift)), _ONE.scaled(-8)))
    entries = w.entries().real
    if min(m for m, _ in entries) <= 0:
        return None
    exponents = [m.bit_length() + e for m, e in entries]
    lowest, highest = Bound(0.5, min(exponents)).less(w.radius), Bound(1.0, max(exponents)) + w.radius
    return Weights(lowest, highest, solution.residual + h.radius) if lowest else None


def inverse_bound(system: System) -> Bound | None:
    """A bound on |A^-1| if the system's matrix is shown to be an H-matrix."""
    a, effort = system.a, system.effort
    if np.count_nonzero(a.places.rows == a.places.cols) < a.shape[0]:
        return None
    c = transposed(comparison_matrix(a, ceil(effort.job.bits) + _SPARE_BITS, for_inverse=True))
    comparison, places, values = System(effort, c, system.ordering), c.places, c.values.sketch.values[:, 0]
    slack = _FLOAT_SLACK * np.abs(values[places.rows == places.cols])
    violations = min(np.count_nonzero(np.bincount(lines, values) > slack) for lines in (places.rows, places.cols))
    h = ones(comparison, bits_between(Bound(a.shape[0]), _ONE.scaled(-8)))
    # The comparison matrix of a regular A may be singular, unless the two are the same but for the signs of their rows.
    is_cheap = system.ordering.operations < _CHEAP_OPERATIONS
    most_bits = inf if _has_m_matrix_signs(a) else _TRIAL_BITS if is_cheap else 0
    weights = find_weights(comparison, 0, h, bool(violations > _FEW_ROWS), most_bits)
    return weights.highest / margin if weights and (margin := _ONE.less(weights.residual)) else None


def _has_m_matrix_signs(a: SparseMatrix) -> bool:
    """Whether each row has one sign on the diagonal, which must be full, and the other sign off it."""
    if (signs := a.values.signs) is None:
        return False
    rows, is_diagonal = a.places.rows, a.places.rows == a.places.cols
    return bool(((signs[:, 0] * signs[is_diagonal, 0][rows] <= 0) | is_diagonal).all())


def _negated_where(values: ExactMatrix, is_flipped: Array) -> ExactMatrix:
    if values.floats is not None:
        return ExactMatrix(values.shape, np.where(is_flipped[:, None], -values.floats, values.floats))
    choices = zip(is_flipped.tolist(), values.parts[0], (-values).parts[0], strict=True)
    return ExactMatrix(values.shape, [[negative if flip else x for flip, x, negative in choices]]).compacted()


def _entry_bound(real: Dyadic, imag: Dyadic, is_diagonal: bool, for_inverse: bool, bits: int) -> Dyadic:
    """The entry of C for a number whose parts are within a relative 2**-bits of these.

    In units of 2^-bits of the larger part, each part is off by less than 2 from that and 1 from truncation. So the
    modulus is off by less than 5, and its integer square root by less than 6.
    """
    if is_diagonal and not for_inverse:
        imag = (0, 0)
    if not (real[0] or imag[0]):
        return 0, 0
    unit = max(m.bit_length() + e for m, e in (real, imag) if m) - bits
    x, y = (shifted(m, e - unit) for m, e in (real, imag))
    modulus = isqrt(x * x + y * y)
    return (modulus if not is_diagonal else -modulus if for_inverse else x) + 6, unit

"""A generator whose row i has been replaced by a normalisation, as for the steady state of a master equation.

Such an A is no H-matrix, but it is near one. Let T replace entry i of a vector by minus the sum of the others. Then
Q = TA has columns that sum to zero: it is the generator again. For a likely state j, K = Q - g e_j e_j' is a
well-conditioned H-matrix. Let p = -g K^-1 e_j. Summing its equations gives p_j = 1, so Qp = 0, and Ap = d e_i for a
number d. In the same way u = K^-1 T y has Qu = Ty for any y. So

    A^-1 y = u + p e_i'(y - Au) / d,    and    |A^-1| <= 2 |K^-1| + |p| (1 + 2 |A| |K^-1|) / |Ap|.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mpfun.plugin import Bound, Enclosure, ExactMatrix, Scalar, Sketch

from .comparison import inverse_bound
from .effort import Effort, bits_between
from .integers import IntegerSparse
from .ordering import find_ordering
from .system import Factors, System

_ONE = Bound(1.0)
# The likely state is found by two steps of inverse iteration, with a shift this many bits below the largest rate.
_SHIFT_BITS = 40
# Where floats made the generator, row i of Q is full of rounding errors. They must lie this far below the rates.
_NOISE_BITS = 30


def normalised_row(a: IntegerSparse) -> int | None:
    """The row i, if one row is at least half full and the others are those of a generator, or of its negative."""
    i = int((counts := np.bincount(a.rows)).argmax())
    if len(a.parts) > 1 or 2 * counts[i] < a.size:
        return None
    q = _generator(a, i)
    signs = np.sign(q.parts[0] // (np.abs(q.parts).max() >> _NOISE_BITS or 1) + (q.parts[0] < 0)).astype(int)
    rates = np.where(q.rows == q.cols, -signs, signs)
    return i if rates.any() and ((rates >= 0).all() or (rates <= 0).all()) else None


def _generator(a: IntegerSparse, row: int) -> IntegerSparse:
    """TA, without the zeros that are left where the columns cancel."""
    q = _restoring(a.size, row) @ a
    kept = q.parts[0] != 0
    return replace(q, rows=q.rows[kept], cols=q.cols[kept], parts=q.parts[:, kept])


def _restoring(size: int, row: int) -> IntegerSparse:
    """The matrix T."""
    others = np.delete(np.arange(size), row)
    rows, parts = np.concatenate([others, np.full(size - 1, row)]), np.repeat([[1, -1]], size - 1, axis=1)
    return IntegerSparse.summed(size, rows, np.tile(others, 2), parts.astype(object), 0)


class Normalised:
    """The `Preconditioner` of the formula above."""

    def __init__(self, effort: Effort, a: IntegerSparse, row: int) -> None:
        q, self._row = _generator(a, row), row
        ordering, largest = find_ordering(q.sparse().places), int(np.abs(q.parts).max())
        sign = -1 if q.parts[0, q.rows == q.cols].sum() > 0 else 1
        leaking = System(effort, q.plus_identity(-sign * largest, q.exponent - _SHIFT_BITS).sparse(), ordering)
        factors = Factors(leaking)
        steady = factors.solve_sketch(factors.solve_sketch(Sketch(np.ones((a.size, 1)), 0)))
        state = np.array([np.abs(steady.values).argmax()])
        leak = IntegerSparse(a.size, state, state, np.array([[-sign * largest]], object), q.exponent)
        self._k = System(effort, (q + leak).sparse(), ordering)
        self._a, self._t = (System(effort, x.sparse(), ordering) for x in (a, _restoring(a.size, row)))
        self._factors, self._leak = Factors(self._k), Scalar(-sign * largest, 0, q.exponent)
        self._state = int(state[0])

    def inverse_bound(self) -> Bound | None:
        if not (k_inverse := inverse_bound(self._k)):
            return None
        a_norm = self._a.a.norm
        # |p| >= p_j = 1. Its error is at most |K^-1| times the residual, and A shall take that far below its own least.
        error = (min(_ONE, _ONE / a_norm) * self._normalisation_size()).scaled(-16)
        p, residual = self._steady_state(error / k_inverse)
        p = p.widened(k_inverse * residual)
        image = self._a.multiply(p, p.bits).lower()
        return k_inverse.scaled(1) + p.upper() * (_ONE + a_norm * k_inverse.scaled(1)) / image if image else None

    @property
    def bits(self) -> int:
        return self._factors.bits

    def sharpen(self) -> None:
        self._factors.sharpen()

    def solve(self, b: Enclosure, error: Bound) -> Enclosure | None:
        u = self._factors.solve(self._t.multiply(b, 2 * self.bits), error)
        p = self._factors.solve(self._unit(self._state, 2 * self.bits) * self._leak, _ONE.scaled(-2 * self.bits))
        if u is None or p is None:
            return None
        bits = max(bits_between(u.norm, error), 2 * self.bits)
        entry = self._unit(self._row, bits).adjoint().midpoint()
        d = ExactMatrix.from_entries((entry @ self._a.multiply(p, bits)).entries()).scalar(0, 0, bits)
        if not d.lower():
            return None
        weights = entry @ (b.at(bits) - self._a.multiply(u, bits)) * d.reciprocal(bits)
        return (u + p @ weights).midpoint()

    def _normalisation_size(self) -> Bound:
        """About the largest entry of row i."""
        a = self._a.a
        return Bound(1.0, a.values.part(np.flatnonzero(a.places.rows == self._row), [0]).max_exponent)

    def _steady_state(self, tolerance: Bound) -> tuple[Enclosure, Bound]:
        """An enclosure of an approximation to p, and the norm of that approximation's residual."""
        bits = bits_between(self._leak.size, tolerance)
        given = self._unit(self._state, bits) * self._leak
        solution = self._factors.refine(given, tolerance)
        return solution.total(bits + bits_between(solution.size, _ONE)), solution.residual + given.radius

    def _unit(self, index: int, bits: int) -> Enclosure:
        return self._k.effort.job.arithmetic.from_floats(np.eye(self._k.a.shape[0], 1, -index), 0, bits)

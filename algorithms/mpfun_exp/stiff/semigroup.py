"""A bound |e^(tA)| <= factor e^(rate t) for all t >= 0, in the 1-norm, that is as small as may be at t = 1.

The candidates are logarithmic norms: in the 1-norm, in a weighted 1-norm, and in the 2-norm. Rates are whole numbers.
"""

from __future__ import annotations

from collections.abc import Callable
from math import asinh, isqrt, log, sinh
from typing import NamedTuple

import numpy as np

from mpfun.plugin import Bound, SparseMatrix, shifted
from mpfun_solve.sparse.comparison import find_weights, ones, row_sums, transposed_comparison
from mpfun_solve.sparse.definite import least_eigenvalue
from mpfun_solve.sparse.effort import bits_between
from mpfun_solve.sparse.integers import IntegerSparse
from mpfun_solve.sparse.ordering import find_ordering
from mpfun_solve.sparse.system import Factors, System

RESOLUTION = 6
"""The search for a rate ends when it is known to within this."""
_ONE = Bound(1.0)
_SMALL = Bound(1.0, -8)
# Below this norm, float64 gets the signs of the pivots right.
_TRUSTED_NORM = Bound(1.0, 44)
# Entries are rounded this many bits below 1, for the comparison matrix and for the Hermitian part.
_SPARE_BITS = 48
# Rates are searched up to this size, at which floats still count exactly.
_FAR = 2**50


class Growth(NamedTuple):
    factor: Bound
    rate: int
    is_attained: bool = False
    """Whether some solution grows at about this rate, as for a Hermitian A or one with no negative rate."""

    @property
    def log_size(self) -> float:
        return self.factor.log2() * log(2) + max(min(self.rate, _FAR), -_FAR)


def growth_bound(system: System) -> Growth:
    a = system.a
    bits, signs = max(a.norm.exponent, 0) + _SPARE_BITS, a.values.signs
    weighted = _by_weights(System(system.effort, transposed_comparison(a, bits, for_inverse=False), system.ordering))
    if signs is not None and (signs[a.places.rows != a.places.cols] > 0).all():
        return weighted._replace(is_attained=True)
    return min(weighted, _by_hermitian_part(system, bits), key=lambda growth: growth.log_size)


def _by_weights(comparison: System) -> Growth:
    """With C' for the system's matrix, and s = C'1, the weights solve (mI - C') w = max(m - s, 0).

    Then (mI - C')(w - 1) = max(s - m, 0). So w is at least 1, and is large only where the columns need that.
    """
    sums, arithmetic = row_sums(comparison, _SMALL), comparison.effort.job.arithmetic

    def at(rate: int) -> Growth | None:
        bits = bits_between(sums.norm + Bound.above(rate * sums.shape[0]), _SMALL)
        excess = (ones(comparison, bits) * rate - sums.at(bits)).sketch
        h = arithmetic.from_floats(np.maximum(excess.values, 0), excess.exponent, bits)
        w = find_weights(comparison, rate, h, trusts_pivots=comparison.a.norm < _TRUSTED_NORM)
        # C'w <= rate w - h + residual <= (rate + 1) w
        return Growth(w.highest / w.lowest, rate + 1) if w and w.residual <= w.lowest else None

    lower, upper = _abscissa_range(comparison)
    return _search(at, lower, Growth(_ONE, upper))


def _by_hermitian_part(system: System, bits: int) -> Growth:
    """In the 2-norm the rate is the largest eigenvalue of (A + A*) / 2. The 1-norm is at most sqrt(n) times that norm."""
    effort, a = system.effort, system.a
    integers, error = IntegerSparse.near(a, bits + len(a.places.rows).bit_length())
    assert error < _ONE
    hermitian, factor = integers.hermitian_part(), Bound(isqrt(a.shape[0]) + 1)
    sparse, is_hermitian = hermitian.sparse(), not (integers + -integers.adjoint()).parts.any()
    # A triangular order of A does not suit its Hermitian part.
    ordering = find_ordering(sparse.places)
    lower, upper = _abscissa_range(System(effort, transposed_comparison(sparse, bits, False), ordering), False)
    floats = System(effort, sparse, ordering)

    def at(rate: int) -> Growth | None:
        return Growth(factor, rate) if Factors(floats, rate).lu.has_pivots_of_sign(-1) else None

    rate = _search(at, lower, Growth(factor, upper)).rate + 1
    if rate < upper and least_eigenvalue(effort, (-hermitian).plus_identity(rate, 0)):
        return Growth(factor, rate + 1, is_hermitian)
    return Growth(factor, upper + 1, is_hermitian and upper - lower <= 2 * RESOLUTION)


def _abscissa_range(comparison: System, counts_sums: bool = True) -> tuple[int, int]:
    """A rate below which no search is worth while, and a proven bound on the largest row sum of the system's matrix.

    The rightmost eigenvalue is at least each diagonal entry, and that of a comparison matrix at least its least sum.
    """
    a, sums = comparison.a, row_sums(comparison, _SMALL)
    whole = [shifted(m, e) for m, e in sums.entries().real]
    diagonal = [shifted(m, e) for m, e in a.diagonal().entries(8).real]
    lower = max([*diagonal, *[0] * (len(diagonal) < len(whole)), *[min(whole)] * counts_sums])
    return lower, max(whole) + 2 + shifted(*sums.radius.dyadic())


def _search(at: Callable[[int], Growth | None], lower: int, best: Growth) -> Growth:
    """Improve on `best` by bisection, on a scale that is logarithmic far from zero, where most rates lie."""
    lower, upper, first_tries = max(lower, -_FAR), min(best.rate, _FAR), [1, 1 - RESOLUTION]
    while upper - lower > RESOLUTION:
        middle = round(sinh((asinh(lower) + asinh(upper)) / 2))
        rate = next((x for x in first_tries if lower < x < upper - 1), min(max(middle, lower + 1), upper - 2))
        if (found := at(rate)) and found.log_size < best.log_size + 1:
            best, upper = found, rate
        else:
            lower = rate
    return best

"""A bound |e^(tA)| <= factor e^(rate t) for all t >= 0, in the 1-norm, that is as small as may be at t = 1.

The candidates are logarithmic norms: in a weighted 1-norm, in a weighted infinity norm, and in the 2-norm.
Rates are whole numbers.
"""

from __future__ import annotations

from collections.abc import Callable
from math import isqrt, log, log2
from typing import NamedTuple

import numpy as np

from mpfun.plugin import Bound, Sketch, SparseMatrix, shifted
from mpfun_solve.sparse.comparison import comparison_matrix, find_weights, ones, row_sums, transposed
from mpfun_solve.sparse.definite import least_eigenvalue
from mpfun_solve.sparse.effort import Effort, bits_between
from mpfun_solve.sparse.integers import IntegerSparse
from mpfun_solve.sparse.ordering import Ordering, find_ordering
from mpfun_solve.sparse.system import Factors, System

RESOLUTION = 6
"""The search for a rate ends when it is known to within this."""
_ONE = Bound(1.0)
_SMALL = Bound(1.0, -8)
# Below this norm, float64 gets the signs of the pivots right.
_TRUSTED_NORM = Bound(1.0, 44)
# Entries are rounded this many bits below 1, for the comparison matrix and for the Hermitian part.
_SPARE_BITS = 48
# If one kind of weights costs this many bits more than a factor n, the other kind is tried too.
_LARGE_FACTOR_BITS = 24
# A bisection takes about one try for each bit of the rate.
_MOST_TRIES = 200


class Growth(NamedTuple):
    factor: Bound
    rate: int
    is_attained: bool = False
    """Whether some solution grows at about this rate, as it does if A is Hermitian or essentially positive."""

    def is_below(self, other: Growth, slack: float = 0) -> bool:
        """Whether this bound is the smaller one at t = 1."""
        return self.rate - other.rate < (other.factor.log2() - self.factor.log2()) * log(2) + slack


def is_essentially_positive(a: SparseMatrix) -> bool:
    """Whether A is real, with no negative entry off its diagonal."""
    return (signs := a.values.signs) is not None and bool((signs[a.places.rows != a.places.cols] >= 0).all())


def growth_bound(system: System) -> Growth:
    a, effort, n = system.a, system.effort, system.a.shape[0]
    c = comparison_matrix(a, bits := max(a.norm.exponent, 0) + _SPARE_BITS)
    # Weights for the rows bound the infinity norm, and the 1-norm is at most n times that.
    searches = _WeightSearch(effort, transposed(c), system.ordering, 1), _WeightSearch(effort, c, system.ordering, n)
    # Both searches tend to the same rate, so the second can only bring a smaller factor.
    first, second = sorted(searches, key=lambda search: search.unweighted.rate)
    best = first.best()
    if best.factor.log2() > log2(n) + _LARGE_FACTOR_BITS and (other := second.best()).is_below(best):
        best = other
    if is_essentially_positive(a):
        return best._replace(is_attained=True)
    hermitian = _by_hermitian_part(system, bits)
    return hermitian if hermitian.is_below(best) else best._replace(is_attained=hermitian.is_attained)


def weighted_growth(system: System, rate: int, h: Sketch, factor: int) -> Growth | None:
    """The bound from the weights w that solve (rate I - K) w = h, for the system's matrix K and an h >= 0.

    K is C' with the `factor` 1, or C with the factor n. The weights should be at least 1.
    """
    bits = bits_between(Bound(len(h.values), h.exponent), _SMALL)
    given = system.effort.job.arithmetic.from_floats(h.values, h.exponent, bits)
    # The rate may be an eigenvalue. A rate that is further off makes a condition number of about the norm.
    most_bits = 2 * max(system.a.norm.exponent, 0) + _SPARE_BITS
    w = find_weights(system, rate, given, system.a.norm < _TRUSTED_NORM, most_bits)
    # Kw <= rate w - h + residual <= (rate + 1) w
    return Growth(w.highest / w.lowest * Bound(factor), rate + 1) if w and w.residual <= w.lowest else None


class _WeightSearch:
    """With the row sums s of K, the weights for the rate m solve (mI - K) w = max(m - s, 0).

    Then (mI - K)(w - 1) = max(s - m, 0). So w is at least 1, and is large only where the sums need that.
    """

    def __init__(self, effort: Effort, k: SparseMatrix, ordering: Ordering, factor: int) -> None:
        self._system, self._factor = System(effort, k, ordering), factor
        self._sums = row_sums(self._system, _SMALL)
        whole = [shifted(m, e) for m, e in self._sums.entries().real]
        # The rightmost eigenvalue of K is at least each diagonal entry, and at least the least sum.
        self._lowest = max(_largest_diagonal(k), min(whole))
        # Truncating a sum, and the radius, to a whole number loses less than 1 each.
        self.unweighted = Growth(Bound(factor), max(whole) + 2 + shifted(*self._sums.radius.dyadic()))

    def best(self) -> Growth:
        return _search(self._at, self._lowest, self.unweighted)

    def _at(self, rate: int) -> Growth | None:
        bits = bits_between(self._sums.norm + Bound.above(rate * self._sums.shape[0]), _SMALL)
        excess = (ones(self._system, bits) * rate - self._sums.at(bits)).sketch
        return weighted_growth(self._system, rate, Sketch(np.maximum(excess.values, 0), excess.exponent), self._factor)


def _by_hermitian_part(system: System, bits: int) -> Growth:
    """In the 2-norm the rate is the largest eigenvalue of (A + A*) / 2. The 1-norm costs a factor sqrt(n)."""
    effort, a = system.effort, system.a
    integers, error = IntegerSparse.near(a, bits + len(a.places.rows).bit_length())
    assert error < _ONE
    hermitian, factor = integers.hermitian_part(), Bound(isqrt(a.shape[0]) + 1)
    sparse, is_hermitian = hermitian.sparse(), not (integers + -integers.adjoint()).parts.any()
    # A triangular order of A does not suit its Hermitian part.
    ordering = find_ordering(sparse.places)
    # Gershgorin's theorem gives the upper bound.
    lower = _largest_diagonal(sparse)
    upper = _WeightSearch(effort, comparison_matrix(sparse, bits), ordering, 1).unweighted.rate
    floats = System(effort, sparse, ordering)

    def at(rate: int) -> Growth | None:
        return Growth(factor, rate) if Factors(floats, rate).lu.has_pivots_of_sign(-1) else None

    rate = _search(at, lower, Growth(factor, upper)).rate + 1
    if rate < upper and least_eigenvalue(effort, (-hermitian).plus_identity(rate, 0)):
        return Growth(factor, rate + 1, is_hermitian)
    return Growth(factor, upper + 1, is_hermitian and upper - lower <= 2 * RESOLUTION)


def _largest_diagonal(a: SparseMatrix) -> int:
    """About the largest real part of a diagonal entry."""
    listed = [shifted(m, e) for m, e in a.diagonal().entries(64).real]
    return max(listed if len(listed) == a.shape[0] else [0, *listed])


def _search(at: Callable[[int], Growth | None], lower: int, best: Growth) -> Growth:
    """Improve on `best` by bisection. Most rates lie near zero, so the first tries are there."""
    upper, first_tries = best.rate, [1, 1 - RESOLUTION]
    for _ in range(_MOST_TRIES):
        if upper - lower <= RESOLUTION:
            break
        middle = isqrt(max(lower * upper, -lower, upper)) * (1 if lower >= 0 else -1)  # the geometric mean
        rate = next((x for x in first_tries if lower < x < upper - 1), min(max(middle, lower + 1), upper - 2))
        if (found := at(rate)) and found.is_below(best, slack=1):
            best, upper = found, rate
        else:
            lower = rate
    return best

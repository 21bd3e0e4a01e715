"""The entry points of the engine. Each one plans, forms the powers and evaluates; for a series it bounds the tail."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import count
from math import ceil, floor, log2
from typing import NamedTuple

from .._arithmetic.enclosure import Enclosure
from .._base.errors import InsufficientPrecision, LimitError
from .._exact.matrix import ExactMatrix
from .._method.job import BASE_GUARD, Job, Source
from .cost import Workload
from .executor import evaluate
from .growth import Growth, estimate_growth, growth_lower_estimate
from .multiple import Base, short_multiple
from .polynomial import Polynomial, Series
from .powers import Powers
from .precisions import suffix_maxima
from .reduction import sum_reduced
from .scaling import Approximants, Recovery, Scaling, choose_scaling

# A series is summed without scaling only if log2 of the ratio of its terms, at _FAR_TERM, is below _SLOWEST_DECAY.
_FAR_TERM = 2**20
_SLOWEST_DECAY = -0.1
# From this size on, the float64 products of `estimate_growth` take a second or more.
_LARGE_SIZE = 1500
# The true plan may hold fewer matrices than the one from a rough estimate, but hardly fewer than this share of them.
_MIN_MEMORY_SHARE = 0.85


class Scaled(NamedTuple):
    """X = A / 2^halvings, the powers of X^stride, and the values there of polynomials or series."""

    x: Enclosure
    halvings: int
    values: list[Enclosure]
    powers: Powers
    degree: int


def evaluate_polynomial(job: Job, a: Source, polynomial: Polynomial) -> Enclosure:
    """Evaluate a polynomial at a matrix by the mixed-precision Paterson-Stockmeyer scheme, with no scaling.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    a : ExactMatrix or Enclosure
        The square matrix A.
    polynomial : Polynomial
        The polynomial p.

    Returns
    -------
    Enclosure
        The matrix p(A).

    Examples
    --------
    >>> import mpfun
    >>> from fractions import Fraction
    >>> from mpfun.plugin import MatrixFunction, Polynomial, evaluate_polynomial
    >>> def legendre(job, a):
    ...     return evaluate_polynomial(job, a, Polynomial.of([Fraction(-1, 2), Fraction(0), Fraction(3, 2)]))
    >>> mpfun.register(added := MatrixFunction("legendre", "nn -> nn", {"engine": legendre}))
    >>> mpfun.legendre([[1, 2], [3, 4]]).to_numpy()
    array([[10. , 15. ],
           [22.5, 32.5]])
    >>> mpfun.unregister(added)
    """
    return evaluate(job, _powers_for(job, a, estimate_growth(job, a)[1], polynomial), polynomial)


def sum_convergent(job: Job, a: Source, series: Series) -> Enclosure:
    """Sum a whole power series at a matrix, with no scaling.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    a : ExactMatrix or Enclosure
        The matrix. Its spectral radius may be up to about 0.9 of the series' radius of convergence.
    series : Series
        The series.

    Returns
    -------
    Enclosure
        The sum, whose radius covers the tail.

    Raises
    ------
    LimitError
        If the series converges too slowly at an exact matrix. At an enclosure it asks for more bits instead.

    Examples
    --------
    >>> import mpfun
    >>> from fractions import Fraction
    >>> from mpfun.plugin import MatrixFunction, Series, sum_convergent
    >>> SINC = Series(lambda k: Fraction(-1, (2 * k + 2) * (2 * k + 3)))  # sin(x) / x, in powers of x^2
    >>> def sinc(job, a):
    ...     x = job.enclose(a)
    ...     return sum_convergent(job, x @ x, SINC)
    >>> mpfun.register(added := MatrixFunction("sincm", "nn -> nn", {"taylor": sinc}))
    >>> print(mpfun.sincm([[1]], digits=20))
    [0.84147098480789650665]
    >>> mpfun.unregister(added)
    """
    _, growth = estimate_growth(job, a)
    log_tolerance = series.log_size(0) - job.bits - (BASE_GUARD if job.guarded else 0)
    if growth.rate + series.decay(_FAR_TERM).log2() > _SLOWEST_DECAY:
        if isinstance(a, ExactMatrix):  # its growth is the same at every precision
            raise LimitError("the series diverges, or converges too slowly to be summed; scale its argument down")
        raise InsufficientPrecision("the series cannot be shown to converge quickly enough")

    def degree_for(known: Growth) -> int:
        return next(k for k in count(1) if series.log_size(k + 1) + known(k + 1) < log_tolerance)

    powers = _powers_for(job, a, growth, series.polynomial(degree_for(growth)), shrinking=True)
    # The degree is chosen again from the proven norms of the powers, which may differ from the estimates.
    proven = Growth.of(x.upper() for x in powers.items)
    degree = degree_for(proven if proven.rate < _SLOWEST_DECAY else growth)
    return evaluate(job, powers, series.polynomial(degree)).widened(powers.tail(series, degree), a.is_complex)


def _powers_for(job: Job, a: Source, growth: Growth, polynomial: Polynomial, shrinking: bool = False) -> Powers:
    """The powers for `polynomial`, with the cheapest block size; if `shrinking`, one at which their decay shows."""
    multiple = short_multiple(job, a)
    work, degree = Workload.of(job, a, multiple), polynomial.degree
    carried = suffix_maxima([c + growth(k) for k, c in enumerate(polynomial.logs)])
    # Rounding errors grow like |X|^2 where the powers grow like |X^2|, and each step adds an error of its own.
    hump = max(growth(1) - growth.rate, 0)
    bits = job.working_bits(hump * log2(degree + 1) + log2(degree + 1))

    def drop(k: int) -> float:
        return carried[0] - carried[min(k, degree)]

    s = work.block_size(bits, drop, degree)
    if shrinking and growth.upto(s).rate > growth.rate / 2:
        known = len(growth.logs) - 1
        s = ceil(s / known) * known
    job.reserve(a, s * (2 if multiple else 1) + degree // s + 3, bits)
    job.expect(work.seconds(bits, drop, degree, s))
    base = Base.of(job, a, multiple, job.arithmetic.backend.precision(ceil(bits)))
    return Powers(job, work, base, [polynomial], growth.upto(s), bits)


def scale_and_evaluate(
    job: Job, a: Source, family: Approximants, polynomials: Callable[[int], Sequence[Polynomial]], recovery: Recovery
) -> Scaled:
    """Choose a degree and a scaling, and evaluate polynomials at the scaled matrix.

    The caller bounds the truncation error and undoes the scaling. For a power series, `sum_series` does the first.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    a : ExactMatrix or Enclosure
        The square matrix A.
    family : Approximants
        Estimates of the coefficients and of the error, for each degree.
    polynomials : callable
        For a degree, it returns the list of `Polynomial` objects that make up the approximant.
    recovery : Recovery
        What it costs to undo one halving.

    Returns
    -------
    named tuple
        It has the enclosure `x` of X = A / 2^halvings, the number `halvings`, the `values` of the polynomials at
        X^stride, the `powers` that were formed, and the `degree`.

    Examples
    --------
    >>> import mpfun
    >>> from fractions import Fraction
    >>> from mpfun.plugin import Approximants, Method, Recovery, Series, scale_and_evaluate
    >>> EXP = Series(lambda k: Fraction(1, k + 1))
    >>> def exponential(job, a):
    ...     taylor = Approximants(EXP.log_size, lambda m: (m + 1, EXP.log_size(m + 1)))
    ...     found = scale_and_evaluate(job, a, taylor, lambda m: [EXP.polynomial(m)], Recovery())
    ...     f = found.values[0].widened(found.powers.tail(EXP, found.degree), a.is_complex)
    ...     for _ in range(found.halvings):
    ...         f = f @ f
    ...     return f
    >>> mpfun.register(added := Method("expm", "plain", exponential))
    >>> print(f"{mpfun.expm([[1, 1], [1, 1]], method='plain').trace():.20g}")
    8.3890560989306502272
    >>> mpfun.unregister(added)
    """
    _check_limits_early(job, a, family, recovery)
    log_norm, growth = estimate_growth(job, a, recovery.stride)
    job.limits.check_norm(log_norm - log2(a.shape[0]))
    multiple = short_multiple(job, a)
    work = Workload.of(job, a, multiple, recovery.stride)
    goal = job.bits + BASE_GUARD if job.guarded else job.bits
    plan = choose_scaling(family, recovery, work, log_norm, growth, goal, job.guarded)
    s, halvings = plan.block_size, plan.halvings
    bits = job.working_bits(plan.guard)
    job.reserve(a, _matrices_held(plan) + (s if multiple else 0), bits)
    job.expect(plan.seconds)
    job.notes.squarings = halvings
    base = Base.of(job, a, multiple, job.arithmetic.backend.precision(ceil(bits))).scaled(-halvings)
    chosen = polynomials(plan.degree)
    growth = growth.upto(s).scaled(-recovery.stride * halvings)
    powers = Powers(job, work, base if recovery.stride == 1 else base.squared(), chosen, growth, bits)
    values = [evaluate(job, powers, polynomial) for polynomial in chosen]
    job.stage("recovery")
    return Scaled(base.x, halvings, values, powers, plan.degree)


def reserve_for_series(job: Job, a: Source, series: Series, recovery: Recovery, log_factor: float = 0) -> None:
    """Refuse a large matrix at once if `sum_series` clearly could not work on it, before it is made dense.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    a : ExactMatrix or SparseMatrix
        The square matrix A. It is checked only if it is so large that its true plan would take a second or more.
    series : Series
        The series that is to be summed.
    recovery : Recovery
        What it costs to undo one halving.
    log_factor : float, default 0
        The series is to be summed for the matrix 2^log_factor A.

    Raises
    ------
    LimitError
        If even a rough plan passes the limit on memory or on the norm.

    Examples
    --------
    >>> import mpfun, numpy as np
    >>> from fractions import Fraction
    >>> from mpfun.plugin import MatrixFunction, Recovery, Series, reserve_for_series
    >>> def check(job, a):
    ...     try:
    ...         reserve_for_series(job, a, Series(lambda k: Fraction(1, k + 1)), Recovery(), log_factor=10**6)
    ...     except mpfun.LimitError:
    ...         print("too large")
    ...     return job.enclose(a.entry(0, 0))
    >>> mpfun.register(added := MatrixFunction("check", "nn -> ", {"plain": check}))
    >>> _ = mpfun.check(np.ones((1500, 1500)), digits=10)
    too large
    >>> mpfun.unregister(added)
    """
    _check_limits_early(job, a, _taylor_approximants(series, 1), recovery, log_factor)


def _check_limits_early(job: Job, a: Source, family: Approximants, recovery: Recovery, log_factor: float = 0) -> None:
    """Check the limits on norm and memory with a rough plan, since the true plan of a large matrix takes seconds."""
    if a.shape[0] < _LARGE_SIZE or not job.guarded:
        return
    log_norm, growth = growth_lower_estimate(a, recovery.stride)
    if log_norm + log_factor < 0:
        return
    job.limits.check_norm(log_norm + log_factor - log2(a.shape[0]))
    work, growth = Workload.of(job, a, None, recovery.stride), growth.scaled(recovery.stride * floor(log_factor))
    plan = choose_scaling(family, recovery, work, log_norm + log_factor, growth, job.bits + BASE_GUARD, True)
    job.reserve(a, _MIN_MEMORY_SHARE * _matrices_held(plan), job.bits + BASE_GUARD + plan.guard)


def _matrices_held(plan: Scaling) -> float:
    return plan.block_size + plan.degree / plan.block_size / 2 + 4


def sum_series(
    job: Job, a: Source, series: Sequence[Series], recovery: Recovery
) -> tuple[Enclosure, int, list[Enclosure]]:
    """Scale a matrix down by a power of two, and sum whole power series there. The caller undoes the scaling.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    a : ExactMatrix or Enclosure
        The matrix A.
    series : sequence of Series
        The series, which share the powers of the matrix. The first must be the one that converges most slowly.
    recovery : Recovery
        What it costs to undo one halving, from which the engine chooses their number.

    Returns
    -------
    x : Enclosure
        The scaled matrix X = A / 2^halvings.
    halvings : int
        The number of halvings.
    sums : list of Enclosure
        The sum of each series at X, or at X^2 if ``recovery.stride`` is 2. Their radii cover the tails.

    Examples
    --------
    >>> import mpfun
    >>> from fractions import Fraction
    >>> from mpfun.plugin import Method, Recovery, Series, sum_series
    >>> def exponential(job, a):
    ...     _, halvings, (f,) = sum_series(job, a, [Series(lambda k: Fraction(1, k + 1))], Recovery())
    ...     for _ in range(halvings):
    ...         f = f @ f
    ...     return f
    >>> mpfun.register(added := Method("expm", "plain", exponential))
    >>> print(f"{mpfun.expm([[1, 1], [1, 1]], method='plain').trace():.20g}")
    8.3890560989306502272
    >>> mpfun.unregister(added)
    """
    if reduced := sum_reduced(job, a, series, recovery):
        return reduced
    approximants = _taylor_approximants(series[0], len(series))
    x, halvings, values, powers, degree = scale_and_evaluate(
        job, a, approximants, lambda degree: [each.polynomial(degree) for each in series], recovery
    )
    tails = [powers.tail(each, degree) for each in series]
    return x, halvings, [v.widened(tail, a.is_complex) for v, tail in zip(values, tails, strict=True)]


@lru_cache(maxsize=64)
def _taylor_approximants(series: Series, sums: int) -> Approximants:
    first = series.log_size(0)
    return Approximants(series.log_size, lambda degree: (degree + 1, series.log_size(degree + 1) - first), sums)

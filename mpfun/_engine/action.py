"""A series applied to a thin matrix: sum(c_k (tA)^k B), from products with B alone."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, count
from math import ceil, e, inf, log2

import numpy as np

from .._arithmetic.enclosure import Arithmetic, Enclosure, combine
from .._arithmetic.scalar import Scalar
from .._arithmetic.sparse import SparseEnclosure
from .._base.bound import ONE, Bound
from .._base.digits import BITS_PER_DIGIT
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .._method.job import Job, Source
from .polynomial import Series
from .precisions import MIN_BITS

# Beyond a norm of 2^12 the guard bits alone make scaling and squaring cheaper.
_LARGEST_LOG_NORM = 12


def action_seconds(job: Job, a: Source, b: Source, series: Series, log_time: float, times: int) -> float:
    """Predict the time of `apply_series`, so that a method can choose between it and a dense function.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    a, b : ExactMatrix or Enclosure
        The matrices A and B.
    series : Series
        The series.
    log_time : float
        The largest log2 |t|.
    times : int
        The number of values of t.

    Returns
    -------
    float
        The seconds that the backend's cost model expects, or infinity if tA is too large for an unscaled series.

    Examples
    --------
    >>> import mpfun
    >>> from fractions import Fraction
    >>> from mpfun.plugin import MatrixFunction, Series, action_seconds
    >>> EXP = Series(lambda k: Fraction(1, k + 1))
    >>> def show(job, a):
    ...     print([action_seconds(job, a, a, EXP, log_time, 1) < 1 for log_time in (0, 30)])
    ...     return job.enclose(a)
    >>> mpfun.register(added := MatrixFunction("show", "nn -> nn", {"plain": show}))
    >>> _ = mpfun.show([[1, 2], [3, 4]])
    [True, False]
    >>> mpfun.unregister(added)
    """
    log_norm = max(_log_norm(a) + log_time, -job.bits)
    if log_norm > _LARGEST_LOG_NORM or _guard_bits(log_norm) > job.limits.guard_bits / 2:
        return inf
    bits, (n, cols), costs = job.bits + _guard_bits(log_norm), b.shape, job.arithmetic.costs
    degree = _expected_degree(job, series, log_norm)
    is_complex = a.is_complex or b.is_complex
    if isinstance(a, SparseMatrix):
        product = costs.sparse_product(a.values.shape[0], cols, min(a.width, bits), 0.7 * bits, is_complex)
    else:
        product = costs.product(n, n, cols, min(a.width, bits), 0.7 * bits, is_complex)
    return degree * (product + 2 * times * costs.term(n * cols, bits, is_complex))


def apply_series(job: Job, a: Source, b: Source, series: Series, times: ExactMatrix) -> list[Enclosure]:
    """Enclose sum(c_k (tA)^k B) for several t, without forming a power of A.

    The sums share the vectors A^k B, and each vector is formed with only the bits that its term needs.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    a : ExactMatrix, SparseMatrix or Enclosure
        The square matrix A.
    b : ExactMatrix or Enclosure
        The matrix B, which should have few columns.
    series : Series
        The coefficients c_k, of an entire function.
    times : ExactMatrix
        The values of t, as a column.

    Returns
    -------
    list of Enclosure
        The sum for each t, whose radius covers the tail.

    Examples
    --------
    >>> import mpfun
    >>> from fractions import Fraction
    >>> from mpfun.plugin import MatrixFunction, Series, apply_series
    >>> def flow(job, a, b, times):
    ...     return apply_series(job, a, b, Series(lambda k: Fraction(1, k + 1)), times)
    >>> mpfun.register(added := MatrixFunction("flow", "nn, B: nk, times: t -> tnk", {"taylor": flow}))
    >>> [round(float(y[1, 0]), 10) for y in mpfun.flow([[0, 1], [1, 0]], [[1], [0]], [1, 2])]  # sinh 1 and sinh 2
    [1.1752011936, 3.6268604078]
    >>> mpfun.unregister(added)
    """
    indices = range(times.shape[0])
    max_time = max(times.scalar(k, 0, 24).upper() for k in indices)
    log_norm = max(_log_norm(a) + max_time.log2(), -job.bits)
    bits = ceil(job.working_bits(_guard_bits(log_norm)))
    job.reserve(b, _expected_degree(job, series, log_norm) + len(indices), bits)
    x = job.cached(_OperatorCache).enclose(a, job.arithmetic, bits)
    vectors, norm = [b.enclose(job.arithmetic, bits)], x.upper() * max_time
    # Terms are measured against B, whose own exponent may be past what a float can count.
    b_exponent, log_tolerance = vectors[0].upper().exponent, -1 - (job.bits + 8 if job.guarded else bits)
    precisions: list[int] = []
    job.stage("powers")
    for k in count(1):
        term = series.size(k) * max_time ** (k - 1) * norm * vectors[-1].upper()
        ratio = series.decay(k) * norm
        # From here on each term is at most `ratio` times the one before, so the tail is geometric.
        shrinking, log_term = ratio < Bound(0.5), term.scaled(-b_exponent).log2()
        if not term or (shrinking and k > 1 and log_term < log_tolerance - 1):
            break
        wanted = log_term - log_tolerance + log2(k) + 4 if shrinking and job.scheme != "fixed" else bits
        precisions.append(job.arithmetic.backend.precision(ceil(min(max(wanted, MIN_BITS), bits))))
        job.reserve(b, k + len(indices), bits)
        vectors.append(x.multiply(vectors[-1], precisions[-1]))
    job.stage("blocks")
    job.notes.degree, job.notes.block_size = k - 1, k
    job.notes.power_digits = tuple(round(p / BITS_PER_DIGIT) for p in precisions[1:])
    coefficients = _coefficients(series, k, bits)
    rows = [_weights(coefficients, times.scalar(j, 0, bits + k.bit_length()), bits) for j in indices]
    sums = combine(rows, vectors, [bits] * len(rows))
    tail = term / ONE.less(ratio) if term else term
    return [total.widened(tail) for total in sums]


def _expected_degree(job: Job, series: Series, log_norm: float) -> int:
    return next(k for k in count(ceil(2**log_norm)) if series.log_size(k) + k * log_norm < -job.bits)


@lru_cache(maxsize=16)
def _coefficients(series: Series, count: int, bits: int) -> list[Scalar]:
    return series.polynomial(count - 1).weights(0, count, bits)


def _weights(coefficients: Sequence[Scalar], t: Scalar, bits: int) -> list[Scalar]:
    """The weights c_k t^k of the vectors A^k B."""
    powers = accumulate([t] * (len(coefficients) - 1), lambda x, y: x.times(y, bits + len(coefficients).bit_length()))
    return [coefficients[0], *(c.times(power, bits) for c, power in zip(coefficients[1:], powers, strict=True))]


class _OperatorCache:
    """Keeps the last enclosure of A, so that successive time steps convert the matrix only once."""

    _last: tuple[Source, Arithmetic, int, Enclosure | SparseEnclosure] | None = None

    def enclose(self, a: Source, arithmetic: Arithmetic, bits: int) -> Enclosure | SparseEnclosure:
        if not (self._last and self._last[0] is a and self._last[1] is arithmetic and self._last[2] >= bits):
            x = a.operator(arithmetic, bits) if isinstance(a, SparseMatrix) else a.enclose(arithmetic, bits)
            self._last = a, arithmetic, bits, x.prepared()
        return self._last[3]


def _log_norm(a: Source) -> float:
    if isinstance(a, SparseMatrix):
        return a.norm.log2()
    return float(np.logaddexp2(a.sketch.log_norm(), a.radius.log2()))


def _guard_bits(log_norm: float) -> float:
    """The terms, and their radii with them, grow to e^|tA| before they fall, which costs |tA| log2(e) bits."""
    return float(2 ** min(log_norm, 100) * log2(e) + 8)

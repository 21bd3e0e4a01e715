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
from .precisions import FEWEST_BITS

# Beyond a norm of 2^12 the guard bits alone make scaling and squaring cheaper.
_LARGEST_LOG_NORM = 12


def action_seconds(job: Job, a: Source, b: Source, series: Series, log_time: float, times: int) -> float:
    """The expected cost of `apply_series` for so many times, of which the largest is 2**log_time."""
    log_norm = max(_log_norm(a) + log_time, -job.bits)
    if log_norm > _LARGEST_LOG_NORM or _guard(log_norm) > job.limits.guard_bits / 2:
        return inf
    bits, (n, width), costs = job.bits + _guard(log_norm), b.shape, job.arithmetic.costs
    degree = _degree(job, series, log_norm)
    is_complex = a.is_complex or b.is_complex
    if isinstance(a, SparseMatrix):
        product = costs.sparse_product(a.values.shape[0], width, min(a.width, bits), 0.7 * bits, is_complex)
    else:
        product = costs.product(n, n, width, min(a.width, bits), 0.7 * bits, is_complex)
    return degree * (product + 2 * times * costs.term(n * width, bits, is_complex))


def apply_series(job: Job, a: Source, b: Source, series: Series, times: ExactMatrix) -> list[Enclosure]:
    """The sum for each t in the column `times`. All share the vectors A^k B, and later vectors have fewer bits.

    The series must be entire.
    """
    moments = range(times.shape[0])
    longest = max(times.scalar(k, 0, 24).upper() for k in moments)
    log_norm = max(_log_norm(a) + longest.log2(), -job.bits)
    bits = ceil(job.working_bits(_guard(log_norm)))
    job.reserve(b, _degree(job, series, log_norm) + len(moments), bits)
    x = job.cached(_Operator).enclose(a, job.arithmetic, bits)
    vectors, norm = [b.enclose(job.arithmetic, bits)], x.upper() * longest
    # Terms are measured against B, whose own exponent may be past what a float can count.
    origin, goal = vectors[0].upper().exponent, -1 - (job.bits + 8 if job.guarded else bits)
    precisions: list[int] = []
    job.stage("powers")
    for k in count(1):
        term = series.size(k) * longest ** (k - 1) * norm * vectors[-1].upper()
        ratio = series.decay(k) * norm
        # From here on each term is at most `ratio` times the one before, so the tail is geometric.
        shrinking, size = ratio < Bound(0.5), term.scaled(-origin).log2()
        if not term or (shrinking and k > 1 and size < goal - 1):
            break
        wanted = size - goal + log2(k) + 4 if shrinking and job.scheme != "fixed" else bits
        precisions.append(job.arithmetic.backend.precision(ceil(min(max(wanted, FEWEST_BITS), bits))))
        job.reserve(b, k + len(moments), bits)
        vectors.append(x.multiply(vectors[-1], precisions[-1]))
    job.stage("blocks")
    job.notes.degree, job.notes.block_size = k - 1, k
    job.notes.power_digits = tuple(round(p / BITS_PER_DIGIT) for p in precisions[1:])
    coefficients = _coefficients(series, k, bits)
    rows = [_weights(coefficients, times.scalar(j, 0, bits + k.bit_length()), bits) for j in moments]
    sums = combine(rows, vectors, [bits] * len(rows))
    tail = term / ONE.less(ratio) if term else term
    return [total.widened(tail) for total in sums]


def _degree(job: Job, series: Series, log_norm: float) -> int:
    return next(k for k in count(ceil(2**log_norm)) if series.log_size(k) + k * log_norm < -job.bits)


@lru_cache(maxsize=16)
def _coefficients(series: Series, count: int, bits: int) -> list[Scalar]:
    return series.polynomial(count - 1).weights(0, count, bits)


def _weights(coefficients: Sequence[Scalar], t: Scalar, bits: int) -> list[Scalar]:
    powers = accumulate([t] * (len(coefficients) - 1), lambda x, y: x.times(y, bits + len(coefficients).bit_length()))
    return [coefficients[0], *(c.times(power, bits) for c, power in zip(coefficients[1:], powers, strict=True))]


class _Operator:
    """The last matrix that was enclosed as the left factor of thin products. The steps of one walk share it."""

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


def _guard(log_norm: float) -> float:
    """The terms, and the radii with them, grow to e^|tA| before they fall."""
    return float(2 ** min(log_norm, 100) * log2(e) + 8)

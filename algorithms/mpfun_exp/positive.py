"""Every entry of e^A to its own digits, however small, for a matrix with no negative entry off its diagonal.

After a shift, S = A + sI has no negative entry at all, so nothing cancels in F = T(S / N)^N, where N = 2^l and T is
the Taylor polynomial of degree m. With E = e^S and d = 1 / (N^m (m+1)!), every entry has 0 <= E - F <= d S^(m+1) E.
If SF <= cF, then c bounds the spectral radius of S, and iterating the inequality gives E <= F / (1 - d c^(m+1)).

The approach is that of Xue and Ye, and of Shao, Gao and Xue, for essentially non-negative matrices.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from math import ceil, lgamma, log, log2

import numpy as np

from mpfun.plugin import (
    Bound,
    Enclosure,
    ExactMatrix,
    InsufficientPrecision,
    Job,
    Scalar,
    Source,
    evaluate_polynomial,
    in_balls,
    largest_ratio,
    scalar_function,
)

from .taylor import EXP, square

# From these sizes on, for a matrix with zero entries and for one without, a normwise pass is tried before balls.
_LARGE, _LARGE_IF_FULL = 64, 16


class _FirstPassInBalls:
    added_bits: float | None = None
    """`Job.added_bits` in the first pass that used balls; None until there has been one."""


def exponential(method: Callable[[Job, Source], Enclosure]) -> Callable[[Job, ExactMatrix], Enclosure]:
    """Wrap `method`, so that `positive_exponential` replaces it where entrywise accuracy is wanted and possible."""

    def chosen(job: Job, a: ExactMatrix) -> Enclosure:
        if not is_applicable(job, a) or should_defer_balls(job, a):
            return method(job, a)
        return run_in_balls(job, lambda job: [positive_exponential(job, a, None)])[0]

    return chosen


def is_applicable(job: Job, a: ExactMatrix, *others: ExactMatrix) -> bool:
    """Whether entrywise accuracy is wanted, A is essentially non-negative, and the `others` are non-negative."""
    if not job.entrywise or any(x.signs is None or (x.signs < 0).any() for x in others):
        return False
    return a.signs is not None and not ((a.signs < 0) & ~np.eye(a.shape[0], dtype=bool)).any()


def should_defer_balls(job: Job, a: ExactMatrix, is_cheap: bool = False) -> bool:
    """Whether to try a normwise pass, since balls are slow on a large matrix: once, and again while `is_cheap`.

    Such a pass must have well under the bits of `limits.entry_depth`, at which the core would give an entry up.
    """
    is_large = a.shape[0] >= (_LARGE_IF_FULL if a.pattern.all() else _LARGE)
    is_shallow = 2 * job.bits < job.limits.entry_depth * log2(10)
    is_worth_a_pass = is_large and is_shallow and (is_cheap or not job.added_bits)
    return is_worth_a_pass and job.cached(_FirstPassInBalls).added_bits is None


def run_in_balls(job: Job, work: Callable[[Job], list[Enclosure]]) -> list[Enclosure]:
    """Run `work` in ball arithmetic, without the bits that earlier normwise passes added: balls do not need them."""
    first = job.cached(_FirstPassInBalls)
    if first.added_bits is None:
        first.added_bits = job.added_bits
    return in_balls(job.nested(-min(first.added_bits, job.added_bits)), work)


def ball_seconds(size: int, bits: float, log_norm: float) -> float:
    """The expected time of one exponential in ball arithmetic."""
    return float((2 * bits ** (1 / 3) + log2(size) + max(log_norm, 0)) * size**3 * 1e-8 * max(bits / 128, 1))


def positive_exponential(job: Job, a: ExactMatrix, t: ExactMatrix | None) -> Enclosure:
    """e^(tA) for t >= 0, within `in_balls`."""
    n, max_exponent = a.shape[0], a.max_exponent + (t.max_exponent if t else 0)
    job.limits.check_norm(max_exponent)
    # The shift is above every entry, so c is at most about n + |S|.
    log_shift = max(max_exponent, 0) + 1
    log_c = float(np.logaddexp2(log2(n), np.logaddexp2(a.sketch.log_norm() - a.max_exponent + max_exponent, log_shift)))
    halvings = ceil(log_c + job.bits ** (1 / 3) / 2)
    inner = job.nested(halvings + log2(n) + 8)
    log_tolerance = -job.bits - 16  # for d c^(m+1)
    degree = next(m for m in count(1) if (m + 1) * log_c - m * halvings - lgamma(m + 2) / log(2) < log_tolerance)
    x = inner.enclose(a)
    job.reserve(a, 2 * degree**0.5 + 3, x.bits)
    shifted = (x * t.scalar(0, 0, x.bits) if t else x) + Scalar(1, 0, log_shift)
    f = square(evaluate_polynomial(inner, shifted.scaled(-halvings), EXP.polynomial(degree)), halvings)
    excess = (largest_ratio(shifted @ f, f) ** (degree + 1) * EXP.size(degree + 1)).scaled(-degree * halvings)
    if not excess < Bound(0.5):
        raise InsufficientPrecision("the series cannot be shown to converge in every entry")
    job.notes.method, job.notes.squarings = "taylor", halvings
    job.notes.structure = "no negative entry off the diagonal, in balls"
    decay = scalar_function(lambda z: z.exp(), [ExactMatrix((1, 1), [[(-1, log_shift)]])], x.bits)
    return f * decay.times(Scalar(1, radius=excess.scaled(1)), x.bits)

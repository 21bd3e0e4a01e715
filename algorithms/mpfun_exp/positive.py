"""Every entry of e^A to its own digits, however small, for a matrix with no negative entry off its diagonal.

After a shift, S = A + sI has no negative entry at all, so nothing cancels in F = T(S / n)^n for Taylor's T of
degree m. With E = e^S, 0 <= E - F <= d S^(m+1) E in every entry, where d = 1 / (n^m (m+1)!). If SF <= cF, then c also
bounds the spectral radius, and putting the inequality into itself gives E <= F / (1 - d c^(m+1)).

The approach is that of Xue and Ye, and of Shao, Gao and Xue, for essentially non-negative matrices.
"""

from __future__ import annotations

from collections.abc import Callable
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

STRUCTURE = "no negative entry off the diagonal, in balls"
_LARGE, _LARGE_IF_FULL = 64, 16


class _FirstPassInBalls:
    added_bits: float | None = None
    """The `added_bits` of that pass, once there has been one."""


def exponential(method: Callable[[Job, Source], Enclosure]) -> Callable[[Job, ExactMatrix], Enclosure]:
    """`method`, but for where every entry is wanted and nothing need cancel."""

    def chosen(job: Job, a: ExactMatrix) -> Enclosure:
        if not suits(job, a) or can_wait(job, a):
            return method(job, a)
        return resolved(job, lambda job: [positive_exponential(job, a, None)])[0]

    return chosen


def suits(job: Job, a: ExactMatrix, *others: ExactMatrix) -> bool:
    """`others` must have no negative entry at all."""
    if not job.entrywise or any(x.signs is None or (x.signs < 0).any() for x in others):
        return False
    return a.signs is not None and not ((a.signs < 0) & ~np.eye(a.shape[0], dtype=bool)).any()


def can_wait(job: Job, a: ExactMatrix, is_cheap: bool = False) -> bool:
    """Balls are slow, so a large matrix first gets a pass without them; and more while these are cheap.

    Such a pass stays well above the depth at which the core would give an entry up.
    """
    is_large = a.shape[0] >= (_LARGE_IF_FULL if a.pattern.all() else _LARGE)
    is_shallow = 2 * job.bits < job.limits.entry_depth * log2(10)
    return (
        is_large
        and is_shallow
        and job.cached(_FirstPassInBalls).added_bits is None
        and (is_cheap or not job.added_bits)
    )


def resolved(job: Job, work: Callable[[Job], list[Enclosure]]) -> list[Enclosure]:
    """`work` in balls. They do not need the bits that the passes before them added."""
    first = job.cached(_FirstPassInBalls)
    if first.added_bits is None:
        first.added_bits = job.added_bits
    return in_balls(job.nested(-min(first.added_bits, job.added_bits)), work)


def ball_seconds(size: int, bits: float, log_norm: float) -> float:
    """About what one exponential takes in balls."""
    return float((2 * bits ** (1 / 3) + log2(size) + max(log_norm, 0)) * size**3 * 1e-8 * max(bits / 128, 1))


def positive_exponential(job: Job, a: ExactMatrix, t: ExactMatrix | None) -> Enclosure:
    """e^(tA) for t >= 0, within `in_balls`."""
    n, top = a.shape[0], a.max_exponent + (t.max_exponent if t else 0)
    job.limits.check_norm(top)
    # The shift is above every entry, so c is at most about n + |S|.
    log_shift = max(top, 0) + 1
    log_c = float(np.logaddexp2(log2(n), np.logaddexp2(a.sketch.log_norm() - a.max_exponent + top, log_shift)))
    halvings = ceil(log_c + job.bits ** (1 / 3) / 2)
    inner = job.nested(halvings + log2(n) + 8)
    degree = next(
        m for m in range(1, 2**40) if (m + 1) * log_c - m * halvings - lgamma(m + 2) / log(2) < -job.bits - 16
    )
    x = inner.enclose(a)
    job.reserve(a, 2 * degree**0.5 + 3, x.bits)
    shifted = (x * t.scalar(0, 0, x.bits) if t else x) + Scalar(1, 0, log_shift)
    f = square(evaluate_polynomial(inner, shifted.scaled(-halvings), EXP.polynomial(degree)), halvings)
    excess = (largest_ratio(shifted @ f, f) ** (degree + 1) * EXP.size(degree + 1)).scaled(-degree * halvings)
    if not excess < Bound(0.5):
        raise InsufficientPrecision("the series cannot be shown to converge in every entry")
    job.notes.method, job.notes.squarings, job.notes.structure = "taylor", halvings, STRUCTURE
    decay = scalar_function(lambda z: z.exp(), [ExactMatrix((1, 1), [[(-1, log_shift)]])], x.bits)
    return f * decay.times(Scalar(1, radius=excess.scaled(1)), x.bits)

"""e^(tA) B, by products with B or by the whole exponential, whichever is cheaper."""

from __future__ import annotations

from collections.abc import Callable
from math import ceil

import numpy as np

from mpfun.plugin import (
    Array,
    Enclosure,
    ExactMatrix,
    Job,
    Source,
    action_seconds,
    apply_series,
    pattern_product,
    reachable,
)

from .affine import multiple
from .pade import pade as pade_exponential
from .taylor import EXP
from .taylor import taylor as taylor_exponential

_UNIT_TIME = ExactMatrix((1, 1), np.ones((1, 1)))


def taylor(job: Job, a: Source, b: Source, times: ExactMatrix | None) -> list[Enclosure]:
    times = times or _UNIT_TIME
    n, count, bits = a.shape[0], times.shape[0], job.bits
    if not count:
        return []
    # A planned exponential takes about this many full products, and one more for each doubling of the norm.
    products = 1.6 * bits ** (1 / 3) + min(max(a.sketch.log_norm() + times.sketch.log_scale, 0), 2**40)
    whole = count * products * job.arithmetic.costs.product(n, n, n, bits, bits, a.is_complex)
    thin = action_seconds(job, a, b, EXP, times.sketch.log_scale, count)
    if thin > whole:
        return _by_exponentials(job, taylor_exponential, a, b, times)
    job.expect(thin)
    job.notes["method"] = "taylor action"
    return apply_series(job, a, b, EXP, [times.scalar(k, 0, ceil(2 * bits) + 2**13) for k in range(count)])


def pade(job: Job, a: Source, b: Source, times: ExactMatrix | None) -> list[Enclosure]:
    return _by_exponentials(job, pade_exponential, a, b, times or _UNIT_TIME)


def support(pattern: Array, b: ExactMatrix, times: ExactMatrix | None) -> list[Array]:
    reached = pattern_product(reachable(pattern), b.pattern)
    return [reached if moves else b.pattern for moves in (times or _UNIT_TIME).pattern.ravel()]


def _by_exponentials(
    job: Job, exponential: Callable[[Job, Source], Enclosure], a: Source, b: Source, times: ExactMatrix
) -> list[Enclosure]:
    inner = job.nested(a.shape[0].bit_length())
    scaled = (a if times is _UNIT_TIME else multiple(a, times.entry(k, 0)) for k in range(times.shape[0]))
    return [exponential(inner, x) @ inner.enclose(b) for x in scaled]

"""e^(tA) B and phi_k(A) B, by products with B or by the whole function, whichever is cheaper."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import inf

import numpy as np

from mpfun.plugin import (
    Array,
    Enclosure,
    ExactMatrix,
    Job,
    Recovery,
    Source,
    SparseMatrix,
    SparsePattern,
    action_seconds,
    apply_series,
    reached,
    reserve_for_series,
)

from . import positive, stepping
from .affine import multiple
from .grid import Exponential, Grid
from .pade import pade as pade_exponential
from .phi import phi_series, phim
from .spectral import exp_of_multiple
from .spectral import phim as spectral_phim
from .taylor import EXP
from .taylor import taylor as taylor_exponential

Route = Callable[[Job, ExactMatrix, ExactMatrix], list[Enclosure]]

_UNIT_TIME = ExactMatrix((1, 1), np.ones((1, 1)))
_PLAIN_EXPONENT = 2**20
# Beyond this size balls for the whole exponential are out of reach, and entries are resolved as for any matrix.
_LARGEST_IN_BALLS = 1000
# Python's share of one weight of a series, in seconds.
_WEIGHT_SECONDS = 2e-5


def taylor(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix | None) -> list[Enclosure]:
    return _exponentials(None, job, a, b, times or _UNIT_TIME)


def pade(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix | None) -> list[Enclosure]:
    return _exponentials(pade_exponential, job, a, b, times or _UNIT_TIME)


def phi(job: Job, a: ExactMatrix, k: int, b: ExactMatrix) -> list[Enclosure]:
    if k == 0:
        return taylor(job, a, b, None)

    def route(job: Job, a: ExactMatrix, b: ExactMatrix) -> list[Enclosure]:
        if _thin_is_cheaper(job, a, b, _UNIT_TIME, (k + 1) * _whole_seconds(job, a, 0)):
            return (
                [stepping.phi(job, a, k, b)]
                if isinstance(a, SparseMatrix)
                else apply_series(job, a, b, phi_series(k), _UNIT_TIME)
            )
        inner, dense = job.nested(a.shape[0].bit_length()), job.dense(a)
        reserve_for_series(inner, a, phi_series(k), Recovery())
        return [phim(inner, dense, k) @ inner.enclose(b)]

    return _on_reached_rows(job, route, a, b)


def spectral(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix | None) -> list[Enclosure]:
    def route(job: Job, a: ExactMatrix, b: ExactMatrix) -> list[Enclosure]:
        dense = job.dense(a)
        return _one_by_one(job, lambda job, t: exp_of_multiple(job, dense, t), b, times or _UNIT_TIME)

    return _on_reached_rows(job, route, a, b)


def spectral_phi(job: Job, a: ExactMatrix, k: int, b: ExactMatrix) -> list[Enclosure]:
    def route(job: Job, a: ExactMatrix, b: ExactMatrix) -> list[Enclosure]:
        inner = job.nested(a.shape[0].bit_length())
        return [spectral_phim(inner, job.dense(a), k) @ inner.enclose(b)]

    return _on_reached_rows(job, route, a, b)


def support(pattern: Array | SparsePattern, b: ExactMatrix, times: ExactMatrix | None) -> list[Array]:
    found = reached(pattern, b.pattern)
    return [found if moves else b.pattern for moves in (times or _UNIT_TIME).pattern.ravel()]


def log_longest(b: ExactMatrix, times: ExactMatrix | None) -> float:
    return (times or _UNIT_TIME).sketch.log_scale


def _exponentials(
    method: Callable[[Job, Source], Enclosure] | None, job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix
) -> list[Enclosure]:
    if not times.shape[0]:
        return []
    if abs(a.max_exponent) > _PLAIN_EXPONENT:  # the exponents of A and t may cancel, which floats would not see
        a, times = (
            _dense(job, a).rescaled(np.array(-a.max_exponent, object)),
            times.rescaled(np.array(a.max_exponent, object)),
        )
    if job.entrywise and a.shape[0] <= _LARGEST_IN_BALLS and positive.suits(job, dense := _dense(job, a), b, times):
        slow = positive.ball_seconds(a.shape[0], job.bits - job.added_bits, _log_norm(a) + _log_time(times))
        if not positive.can_wait(job, dense, 4 * _thin_seconds(job, a, b, times) < slow):
            return positive.resolved(job, lambda job: _on_reached_rows(job, partial(_in_every_entry, times), dense, b))
    return _on_reached_rows(job, partial(_in_norm, method, times), a, b)


def _on_reached_rows(job: Job, route: Route, a: ExactMatrix, b: ExactMatrix) -> list[Enclosure]:
    """Parts of A that B never reaches would only swamp the error bound of a result that has decayed."""
    n, is_sparse = a.shape[0], isinstance(a, SparseMatrix)
    rows = np.flatnonzero(reached(a.places if isinstance(a, SparseMatrix) else a.pattern, b.pattern).any(axis=1))
    if not len(rows):
        rows = np.arange(1)
    if len(rows) == n:
        return route(job, a, b)
    part = a.restricted(rows) if isinstance(a, SparseMatrix) else a.part(rows, rows)
    if isinstance(part, SparseMatrix) and not part.values.shape[0]:
        return route(job, a, b)
    results = route(job, part, b.part(rows, range(b.shape[1])))
    job.notes.structure = ", ".join(filter(None, (job.notes.structure, f"{len(rows)} of {n} states reached")))
    if is_sparse:
        return [_embedded(f, rows, n) for f in results]
    embedding = job.arithmetic.from_floats(np.eye(n)[:, rows], 0, results[0].bits)
    return [embedding @ f for f in results]


def _embedded(f: Enclosure, rows: Array, size: int) -> Enclosure:
    cols, entries = f.shape[1], f.entries()
    places = np.full(size * cols, len(entries.real))
    places[np.add.outer(rows * cols, range(cols)).ravel()] = range(len(entries.real))
    padded = ExactMatrix((len(entries.real) + 1, 1), [[*part, (0, 0)] for part in entries.parts])
    return padded.taken(places.reshape(size, cols)).enclose(f.arithmetic, f.bits).widened(f.radius, f.is_complex)


def _in_norm(
    method: Callable[[Job, Source], Enclosure] | None, times: ExactMatrix, job: Job, a: ExactMatrix, b: ExactMatrix
) -> list[Enclosure]:
    count, log_time = times.shape[0], _log_time(times)
    grid = Grid.of(times, max(_log_norm(a), a.radius.log2())) if count > 1 else None
    whole = _whole_seconds(job, a, log_time) * (2 if grid else count)
    whole += count * job.arithmetic.costs.product(a.shape[0], *b.shape, job.bits, job.bits, a.is_complex)
    if method is None and _thin_is_cheaper(job, a, b, times, whole):
        return (
            stepping.exponentials(job, a, b, times)
            if isinstance(a, SparseMatrix)
            else apply_series(job, a, b, EXP, times)
        )
    dense = job.dense(a)
    reserve_for_series(job, a, EXP, Recovery(), log_time)

    def exponential(job: Job, t: ExactMatrix) -> Enclosure:
        return (method or taylor_exponential)(job, dense if t is _UNIT_TIME else multiple(dense, t))

    return grid.walk(job, exponential, dense, b) if grid else _one_by_one(job, exponential, b, times)


def _in_every_entry(times: ExactMatrix, job: Job, a: ExactMatrix, b: ExactMatrix) -> list[Enclosure]:
    def exponential(job: Job, t: ExactMatrix) -> Enclosure:
        return positive.positive_exponential(job, a, None if t is _UNIT_TIME else t)

    grid = Grid.of(times, inf)
    log_time = _log_time(times)
    each = positive.ball_seconds(a.shape[0], job.bits, _log_norm(a) + log_time)
    _check_seconds(job, a, log_time, each * (2 if grid else times.shape[0]))
    return grid.walk(job, exponential, a, b) if grid else _one_by_one(job, exponential, b, times)


def _one_by_one(job: Job, exponential: Exponential, b: ExactMatrix, times: ExactMatrix) -> list[Enclosure]:
    inner = job.nested(b.shape[0].bit_length())
    moments = [times] if times is _UNIT_TIME else [times.entry(k, 0) for k in range(times.shape[0])]
    return [exponential(inner, t) @ inner.enclose(b) if t.pattern.any() else inner.enclose(b) for t in moments]


def _whole_seconds(job: Job, a: ExactMatrix, log_time: float) -> float:
    """A planned exponential takes about this many full products, and one more for each doubling of the norm."""
    n, bits = a.shape[0], job.bits
    products = 1.6 * bits ** (1 / 3) + max(_log_norm(a) + log_time, 0)
    return float(products * job.arithmetic.costs.product(n, n, n, bits, bits, a.is_complex))


def _thin_seconds(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix) -> float:
    log_time, count = _log_time(times), times.shape[0]
    if isinstance(a, SparseMatrix):
        thin = stepping.stepping_seconds(job, a, b, log_time, times)
    else:
        thin = action_seconds(job, a, b, EXP, log_time, count)
    return thin + _WEIGHT_SECONDS * (count - 1) * job.bits / 4


def _check_seconds(job: Job, a: ExactMatrix, log_time: float, seconds: float) -> None:
    if job.limits.seconds < seconds < inf:
        size = f"{a.shape[0]:,} rows and a norm of about 2^{_log_norm(a) + log_time:.0f}"
        raise job.limits.exceeded(
            "seconds", f"a connected matrix with {size} would take about {seconds / 3600:.2g} hours"
        )


def _thin_is_cheaper(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix, whole: float) -> bool:
    """Either way, the work must be within the limit."""
    thin = _thin_seconds(job, a, b, times)
    _check_seconds(job, a, _log_time(times), min(thin, whole))
    if thin <= whole:
        job.expect(thin)
        job.notes.method, job.notes.structure = "taylor action", "sparse" * isinstance(a, SparseMatrix)
    return thin <= whole


def _log_time(times: ExactMatrix) -> float:
    return times.sketch.log_scale + float(np.log2(np.abs(times.sketch.values).max())) if times.pattern.any() else -inf


def _log_norm(a: ExactMatrix) -> float:
    return a.norm.log2() if isinstance(a, SparseMatrix) else a.sketch.log_norm()


def _dense(job: Job, a: ExactMatrix) -> ExactMatrix:
    return a.dense(job.limits) if isinstance(a, SparseMatrix) else a

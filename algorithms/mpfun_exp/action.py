"""e^(tA) B and phi_k(A) B, from products with vectors, from sparse solves, or from the full matrix function."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import cast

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
    Structured,
    action_seconds,
    apply_series,
    lazy_module,
    reached,
    reserve_for_series,
)
from mpfun_solve.sparse.choice import as_sparse, dense_seconds, sparse_or

from . import positive, stepping
from .affine import multiple
from .grid import Exponential, Grid
from .pade import pade as pade_exponential
from .phi import phi_series, phim
from .spectral import exp_of_multiple
from .spectral import phim as spectral_phim
from .taylor import EXP
from .taylor import taylor as taylor_exponential

Result = Enclosure | Structured
Results = Sequence[Result]
Action = Callable[[Job, ExactMatrix, ExactMatrix], Results]
Work = Callable[[], Results]

_stiff = lazy_module("mpfun_exp.stiff.method")

_UNIT_TIME = ExactMatrix((1, 1), np.ones((1, 1)))
_MAX_PLAIN_EXPONENT = 2**20
# Beyond this size balls for the whole exponential are out of reach, and entries are resolved as for any matrix.
_MAX_ROWS_IN_BALLS = 1000
# The seconds that Python takes to compute one weight c_k t^k of a series.
_WEIGHT_SECONDS = 2e-5
# Python takes about so many seconds for one step of a grid, and for one series on a thin matrix.
_GRID_STEP_SECONDS, _SERIES_SECONDS = 1e-4, 2e-3
# Small entries make the general path about this many times slower.
_BALL_SLOWDOWN = 10


def taylor(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix | None) -> Results:
    return _exponentials(None, job, a, b, times or _UNIT_TIME)


def pade(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix | None) -> Results:
    return _exponentials(pade_exponential, job, a, b, times or _UNIT_TIME)


def rational(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix | None, k: int = 0) -> Results:
    if not isinstance(a, SparseMatrix) and not a.pattern.any():
        return phi(job, a, k, b) if k else taylor(job, a, b, times)
    return _rational(job, a, b, times or _UNIT_TIME, k, inf)


def phi(job: Job, a: ExactMatrix, k: int, b: ExactMatrix) -> Results:
    if k == 0:
        return taylor(job, a, b, None)
    if _is_class(a):
        return [phim(inner := job.nested(a.shape[0].bit_length()), a, k) @ inner.enclose(b)]

    def action(job: Job, a: ExactMatrix, b: ExactMatrix) -> Results:
        whole = (k + 1) * _whole_seconds(job, a, 0)
        return _rational_if_cheaper(job, a, b, _UNIT_TIME, k, whole, partial(by_taylor, job, a, b, whole))

    def by_taylor(job: Job, a: ExactMatrix, b: ExactMatrix, whole: float) -> Results:
        if _choose_series(job, a, b, _UNIT_TIME, whole):
            if isinstance(a, SparseMatrix):
                return [stepping.phi(job, a, k, b)]
            return apply_series(job, a, b, phi_series(k), _UNIT_TIME)
        inner, dense = job.nested(a.shape[0].bit_length()), job.dense(a)
        reserve_for_series(inner, a, phi_series(k), Recovery())
        return [phim(inner, dense, k) @ inner.enclose(b)]

    return _on_reached_rows(job, action, a, b)


def spectral(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix | None) -> Results:
    def action(job: Job, a: ExactMatrix, b: ExactMatrix) -> Results:
        dense = job.dense(a)
        return _one_by_one(job, lambda job, t: exp_of_multiple(job, dense, t), b, times or _UNIT_TIME)

    return _on_reached_rows(job, action, a, b)


def spectral_phi(job: Job, a: ExactMatrix, k: int, b: ExactMatrix) -> Results:
    def action(job: Job, a: ExactMatrix, b: ExactMatrix) -> Results:
        inner = job.nested(a.shape[0].bit_length())
        return [spectral_phim(inner, job.dense(a), k) @ inner.enclose(b)]

    return _on_reached_rows(job, action, a, b)


def support(pattern: Array | SparsePattern, b: ExactMatrix, times: ExactMatrix | None) -> list[Array]:
    found = reached(pattern, b.pattern)
    return [found if moves else b.pattern for moves in (times or _UNIT_TIME).pattern.ravel()]


def log_longest(b: ExactMatrix, times: ExactMatrix | None) -> float:
    """About log2 of the largest |t|."""
    return (times or _UNIT_TIME).sketch.log_scale


def program_pays(seconds: float, entrywise: bool, b: ExactMatrix, times: ExactMatrix | None) -> bool:
    """Whether a whole exponential for each time, which takes so many seconds, beats a series on B and a grid."""
    if seconds < _GRID_STEP_SECONDS:
        return True
    if times and times.shape[0] > 1 and Grid.of(times, 0):
        return False
    return 2 * b.shape[1] >= b.shape[0] or seconds < _SERIES_SECONDS * (_BALL_SLOWDOWN if entrywise else 1)


def _is_class(a: Source) -> bool:
    """Whether the method is being recorded for a whole class of matrices, which have no entries to look at."""
    return not isinstance(a, ExactMatrix)


def _exponentials(
    method: Callable[[Job, Source], Enclosure] | None, job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix
) -> Results:
    """e^(tA) B for each t. `method` computes e^A; if it is None, Taylor's series may be applied to B directly."""
    if _is_class(a):
        return [(method or taylor_exponential)(inner := job.nested(a.shape[0].bit_length()), a) @ inner.enclose(b)]
    if not times.shape[0]:
        return []
    if abs(a.max_exponent) > _MAX_PLAIN_EXPONENT:  # the exponents of A and t may cancel, which floats would not see
        times = times.rescaled(np.array(a.max_exponent, object))
        a = _dense(job, a).rescaled(np.array(-a.max_exponent, object))
    may_use_balls = job.entrywise and a.shape[0] <= _MAX_ROWS_IN_BALLS
    if may_use_balls and positive.is_applicable(job, dense := _dense(job, a), b, times):
        seconds = positive.ball_seconds(a.shape[0], job.bits - job.added_bits, _log_norm(a) + _log_max_time(times))
        if not positive.should_defer_balls(job, dense, 4 * _series_seconds(job, a, b, times) < seconds):
            in_balls = partial(_in_balls, job, dense, b, times)
            if not (job.may_choose and isinstance(a, SparseMatrix)):
                return in_balls()
            return sparse_or(job, seconds, partial(_rational, job, a, b, times, 0, seconds), in_balls)
    return _on_reached_rows(job, partial(_normwise, method, times), a, b)


def _in_balls(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix) -> Results:
    def work(job: Job) -> list[Enclosure]:
        return cast(list[Enclosure], _on_reached_rows(job, partial(_entrywise, times), a, b))

    return positive.run_in_balls(job, work)


def _rational(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix, k: int, rival: float) -> Results:
    return _on_reached_rows(job, lambda job, a, b: _stiff.action(job, a, b, times, k, rival), as_sparse(a), b)


def _on_reached_rows(job: Job, action: Action, a: ExactMatrix, b: ExactMatrix) -> Results:
    """Run `action` on the rows that B reaches in the graph of A. The rest would swamp the bound of a decayed result."""
    n = a.shape[0]
    rows = np.flatnonzero(reached(a.places if isinstance(a, SparseMatrix) else a.pattern, b.pattern).any(axis=1))
    if not len(rows):
        rows = np.arange(1)
    if len(rows) == n:
        return action(job, a, b)
    part = a.restricted(rows) if isinstance(a, SparseMatrix) else a.part(rows, rows)
    if isinstance(part, SparseMatrix) and not part.values.shape[0]:
        return action(job, a, b)
    results = action(job, part, b.part(rows, range(b.shape[1])))
    job.notes.structure = ", ".join(filter(None, (job.notes.structure, f"{len(rows)} of {n} states reached")))
    if isinstance(a, SparseMatrix):
        return [_embedded(f, rows, n) for f in results]
    plain = cast(list[Enclosure], results)  # only the rational method scales rows, and it takes the matrix as sparse
    embedding = job.arithmetic.from_floats(np.eye(n)[:, rows], 0, plain[0].bits)
    return [embedding @ f for f in plain]


def _embedded(f: Result, rows: Array, size: int) -> Result:
    """The matrix with `size` rows that has `f` in the given `rows`, and zeros elsewhere."""
    if isinstance(f, Enclosure):
        return _padded(f, rows, size)
    exponents = None
    if f.row_exponents is not None:
        exponents = np.zeros(size, np.int64)
        exponents[rows] = f.row_exponents
    return Structured(_padded(f.enclosure, rows, size), row_exponents=exponents)


def _padded(f: Enclosure, rows: Array, size: int) -> Enclosure:
    cols, entries = f.shape[1], f.entries()
    places = np.full(size * cols, len(entries.real))
    places[np.add.outer(rows * cols, range(cols)).ravel()] = range(len(entries.real))
    padded = ExactMatrix((len(entries.real) + 1, 1), [[*part, (0, 0)] for part in entries.parts])
    return padded.taken(places.reshape(size, cols)).enclose(f.arithmetic, f.bits).widened(f.radius, f.is_complex)


def _normwise(
    method: Callable[[Job, Source], Enclosure] | None, times: ExactMatrix, job: Job, a: ExactMatrix, b: ExactMatrix
) -> Results:
    count, log_time = times.shape[0], _log_max_time(times)
    grid = Grid.of(times, max(_log_norm(a), a.radius.log2())) if count > 1 else None
    whole = _whole_seconds(job, a, log_time) * (2 if grid else count)
    whole += count * job.arithmetic.costs.product(a.shape[0], *b.shape, job.bits, job.bits, a.is_complex)

    def by_polynomials() -> Results:
        if method is None and _choose_series(job, a, b, times, whole):
            if isinstance(a, SparseMatrix):
                return stepping.exponentials(job, a, b, times)
            return apply_series(job, a, b, EXP, times)
        dense = job.dense(a)
        reserve_for_series(job, a, EXP, Recovery(), log_time)

        def exponential(job: Job, t: ExactMatrix) -> Enclosure:
            return (method or taylor_exponential)(job, dense if t is _UNIT_TIME else multiple(dense, t))

        return grid.walk(job, exponential, dense, b) if grid else _one_by_one(job, exponential, b, times)

    return _rational_if_cheaper(job, a, b, times, 0, whole, by_polynomials)


def _rational_if_cheaper(
    job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix, k: int, whole: float, otherwise: Work
) -> Results:
    """The rational method, if it beats both the series and the full function, which takes `whole` seconds."""
    if not (job.may_choose and isinstance(a, SparseMatrix)):
        return otherwise()
    rival = min(_series_seconds(job, a, b, times), dense_seconds(job, a, whole, _log_norm(a) + _log_max_time(times)))
    return sparse_or(job, rival, lambda: _stiff.action(job, a, b, times, k, rival), otherwise)


def _entrywise(times: ExactMatrix, job: Job, a: ExactMatrix, b: ExactMatrix) -> list[Enclosure]:
    def exponential(job: Job, t: ExactMatrix) -> Enclosure:
        return positive.positive_exponential(job, a, None if t is _UNIT_TIME else t)

    grid, log_time = Grid.of(times, inf), _log_max_time(times)
    each = positive.ball_seconds(a.shape[0], job.bits, _log_norm(a) + log_time)
    _check_seconds(job, a, log_time, each * (2 if grid else times.shape[0]))
    return grid.walk(job, exponential, a, b) if grid else _one_by_one(job, exponential, b, times)


def _one_by_one(job: Job, exponential: Exponential, b: ExactMatrix, times: ExactMatrix) -> list[Enclosure]:
    inner = job.nested(b.shape[0].bit_length())
    each_time = [times] if times is _UNIT_TIME else [times.entry(k, 0) for k in range(times.shape[0])]
    return [exponential(inner, t) @ inner.enclose(b) if t.pattern.any() else inner.enclose(b) for t in each_time]


def _whole_seconds(job: Job, a: ExactMatrix, log_time: float) -> float:
    """The expected time of the full e^(tA): 1.6 bits^(1/3) products, and one more for each doubling of the norm."""
    n, bits = a.shape[0], job.bits
    products = 1.6 * bits ** (1 / 3) + max(_log_norm(a) + log_time, 0)
    return float(products * job.arithmetic.costs.product(n, n, n, bits, bits, a.is_complex))


def _series_seconds(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix) -> float:
    log_time, count = _log_max_time(times), times.shape[0]
    if isinstance(a, SparseMatrix):
        series = stepping.stepping_seconds(job, a, b, log_time, times)
    else:
        series = action_seconds(job, a, b, EXP, log_time, count)
    return series + _WEIGHT_SECONDS * (count - 1) * job.bits / 4


def _check_seconds(job: Job, a: ExactMatrix, log_time: float, seconds: float) -> None:
    if job.limits.seconds < seconds < inf:
        size = f"{a.shape[0]:,} rows and a norm of about 2^{_log_norm(a) + log_time:.0f}"
        reason = f"a connected matrix with {size} would take about {seconds / 3600:.2g} hours"
        raise job.limits.exceeded("seconds", reason)


def _choose_series(job: Job, a: ExactMatrix, b: ExactMatrix, times: ExactMatrix, whole: float) -> bool:
    """Whether a series applied to B takes at most `whole` seconds, noted if so. Raises if both ways take too long."""
    series = _series_seconds(job, a, b, times)
    _check_seconds(job, a, _log_max_time(times), min(series, whole))
    if series <= whole:
        job.expect(series)
        job.notes.method, job.notes.structure = "taylor action", "sparse" * isinstance(a, SparseMatrix)
    return series <= whole


def _log_max_time(times: ExactMatrix) -> float:
    return times.sketch.log_scale + float(np.log2(np.abs(times.sketch.values).max())) if times.pattern.any() else -inf


def _log_norm(a: ExactMatrix) -> float:
    return a.norm.log2() if isinstance(a, SparseMatrix) else a.sketch.log_norm()


def _dense(job: Job, a: ExactMatrix) -> ExactMatrix:
    return a.dense(job.limits) if isinstance(a, SparseMatrix) else a

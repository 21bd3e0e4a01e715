"""The method "rational": its expected cost, its refusals, and the scaling of time to the interval (0, 1]."""

from __future__ import annotations

from math import ceil, e, inf, log2

import numpy as np

from mpfun import LimitError
from mpfun.plugin import ExactMatrix, Job, SparseMatrix, Structured, single_threaded_blas
from mpfun_solve.sparse.effort import Effort
from mpfun_solve.sparse.ordering import Ordering, find_ordering, scipy_sparse
from mpfun_solve.sparse.system import CORRECTION_BITS, System, correction_seconds, factor_bytes

from .expansion import BATCH, OSCILLATION_PURPOSE, Outline, expand
from .scaling import scaled_problem
from .semigroup import RESOLUTION, Growth, growth_bound, is_essentially_positive
from .shifts import LOG_DAMPING

# For each spacing of the shifts, in bits: the steps for each bit of accuracy and each doubling of the norm.
_STEPS_PER_BIT = {2: 0.13, 3: 0.15, 4: 0.19, 6: 0.33}
# Shifts are spaced more widely if their factors would take more memory than this.
_FACTOR_BYTES = 2**30
# The bound on the semigroup and the like cost about so many bits.
_USUAL_GUARD = 30
# Python's seconds for one coefficient and one distinct shift.
_COEFFICIENT_SECONDS = 3e-6
# A bound on the semigroup that may exceed the result by more bits than this is of no use.
_MOST_LOST_BITS = 600


def action(
    job: Job, a: SparseMatrix, b: ExactMatrix, times: ExactMatrix, order: int = 0, rival: float = inf
) -> list[Structured]:
    """e^(tA) B for each of the `times`, or phi_k(A) B for an `order` k > 0 and the time 1.

    Raises a `LimitError` that says why, if there is no proof or if a `rival` of so many seconds is quicker.
    """
    if (signs := times.signs) is None:
        raise LimitError("real shifts serve only exact times of a real type")
    if job.arithmetic.backend.max_bits and job.arithmetic.backend.max_bits < job.bits + _MOST_LOST_BITS:
        raise LimitError(f"the residuals need more bits than the backend {job.arithmetic.backend.name!r} has")
    job.limits.check_norm(a.max_exponent + times.max_exponent)
    effort, results = Effort(job, rival), dict[int, Structured]()
    for sign in 1, -1:
        if len(places := np.flatnonzero(signs == sign)):
            side = times.part(places, [0])
            found = _forward(effort, a, sign, b, side if sign > 0 else -side, order)
            results.update(zip(places.tolist(), found, strict=True))
    job.notes.method, job.notes.structure = "rational", "sparse"
    return [results[k] if k in results else Structured(job.enclose(b)) for k in range(times.shape[0])]


def _forward(
    effort: Effort, a: SparseMatrix, sign: int, b: ExactMatrix, times: ExactMatrix, order: int
) -> list[Structured]:
    """The action of `sign` A, at positive times."""
    job, count, scale = effort.job, times.shape[0], 0 if order else times.max_exponent
    values = (a.values if sign > 0 else -a.values).rescaled(np.array(scale, object))
    a, guess = SparseMatrix(a.places, values), ceil(job.bits) + _USUAL_GUARD
    _checked_outline(effort, a, Ordering.without_fill(a.places), b, count, guess)
    scipy_sparse("linalg")
    with single_threaded_blas():
        system = System(effort, a, find_ordering(a.places))
        job.expect(_checked_outline(effort, a, system.ordering, b, count, guess).seconds)
        job.stage("semigroup")
        growth, exponents = growth_bound(system), None
        if job.entrywise and is_essentially_positive(a) and (scaled := scaled_problem(system, growth, b)):
            system, b, growth, exponents = scaled
        # These bits set where the sum ends, so they are needed without a guarantee too.
        lost = _lost_bits(job, growth, a.shape[0], order)
        bits = ceil(max(job.working_bits(lost), job.bits + lost))
        outline = _checked_outline(effort, system.a, system.ordering, b, count, bits)
        job.reserve(b, BATCH + count + bits / CORRECTION_BITS / 4, bits + _USUAL_GUARD)
        job.stage("shifts")
        times = times.rescaled(np.array(-scale, object))
        found = expand(system, growth, b, [times.entry(j, 0) for j in range(count)], order, outline)
    return [Structured(f, row_exponents=exponents) for f in found]


def _lost_bits(job: Job, growth: Growth, size: int, order: int) -> float:
    """About how far the error bound lies above the same share of the result. Raises if that is too far."""
    unfounded = 0 if growth.is_attained else max(growth.rate, 0)
    if unfounded > (most := max(_MOST_LOST_BITS, job.bits - job.added_bits)) / log2(e):
        allowed = f"e^({min(unfounded, 1e300):.3g})"
        raise LimitError(f"no useful bound on e^(tA) was found: its logarithmic norms allow a growth by {allowed}")
    if job.added_bits > 2 * most and not job.entrywise:
        raise LimitError(f"the result lies more than {most:,.0f} bits below the bound that was found on e^(tA) B")
    # phi_k(x) is near e^x / x^k for large x, and near 1 / |x| far to the left.
    powers: float = (order if growth.rate > 0 else min(order, 1)) * log2(1 + abs(growth.rate))
    return growth.factor.log2() + ((1 << LOG_DAMPING) + RESOLUTION / 2 + unfounded) * log2(e) + powers + log2(size) / 2


def _checked_outline(
    effort: Effort, a: SparseMatrix, ordering: Ordering, b: ExactMatrix, times: int, bits: int
) -> Outline:
    """The cheapest spacing whose factors fit into memory, with its steps and seconds. Raises if these are too many."""
    job, (n, cols), is_complex = effort.job, b.shape, a.is_complex or b.is_complex
    costs, octaves, turns = job.arithmetic.costs, max(a.norm.log2() - LOG_DAMPING, 2), _oscillation(a)
    term, log_norm = costs.term(n * cols, bits, is_complex), min(octaves, bits)
    product = costs.sparse_product(len(a.places.rows), cols, min(a.width, bits + octaves), 53 + log_norm, is_complex)
    correction = correction_seconds(ordering, cols * (1 + is_complex)) + product + 4 * term
    each = (1.5 + bits / CORRECTION_BITS / 2) * correction + times * (4 * term + _COEFFICIENT_SECONDS * octaves)
    options = []
    for spacing, share in _STEPS_PER_BIT.items():
        steps, levels = share * bits * octaves * turns, octaves / spacing + 1
        is_large = levels * factor_bytes(a, ordering) > min(_FACTOR_BYTES, (job.limits.memory or inf) / 2)
        outline = Outline(bits, spacing, ceil(steps), steps * each + levels * ordering.factor_seconds)
        options.append((-spacing if is_large else -inf, outline.seconds, outline))
    outline = min(options)[2]
    purpose = OSCILLATION_PURPOSE if turns > 4 else "the rational method"
    effort.check(outline.seconds, purpose)
    return outline


def _oscillation(a: SparseMatrix) -> float:
    """About the factor by which oscillations multiply the steps: the skew part of A over its Hermitian part."""
    n, rows, cols, values = a.shape[0], a.places.rows, a.places.cols, a.values.sketch.values[:, 0]
    keys, mirrored = rows.astype(np.int64) * n + cols, cols.astype(np.int64) * n + rows
    partners = np.minimum(np.searchsorted(keys, mirrored), len(keys) - 1)
    adjoint = np.where(keys[partners] == mirrored, values[partners].conj(), 0)
    damping = 2.0 ** min(max(LOG_DAMPING + 1 - a.max_exponent, -200), 200)
    return max(float(np.abs(values - adjoint).max() / (np.abs(values + adjoint).max() + damping)), 1)

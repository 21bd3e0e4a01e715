"""Refining the eigendecomposition until each cluster of eigenvalues has a contour.

A cluster without one is split if it can be, and else the basis is made more accurate.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import ceil

import numpy as np

from mpfun import DomainError
from mpfun.plugin import (
    Bound,
    Eigensolver,
    Expression,
    InsufficientPrecision,
    Job,
    SpectralProperties,
    balls,
    with_flint_precision,
)

from .contours import DEPTH, MARGIN_BITS, Attempt, Contour
from .form import expected_accuracy
from .radius import MILD_GROWTH

# Two clusters whose gap is this many bits below the norm are joined, if the radii of the input blur that gap.
_NARROW_BITS = 12
# An error this many bits below 1 does not change the size of the exponential and its relatives.
_UNIT_BITS = 16


def find_contours(
    job: Job, known: SpectralProperties, f: Expression, needs_derivative: bool
) -> tuple[Attempt, list[Contour]]:
    """The attempt that succeeded, and its contours. For a derivative, f must be analytic at a semisimple zero too."""
    wanted = partial(expected_accuracy, job, known.a.shape[0], int(needs_derivative))
    if not (solver := Eigensolver.of_simple_spectrum(job, known.a, known.is_hermitian, wanted)):
        solver = Eigensolver(job, known.a, known.is_hermitian)
        if known.a is known.exact and job.guarded:
            solver.balance(known.exact)
        if solver.size > 1 and _has_distinct_eigenvalues(solver):
            solver.split([0])
    goal = solver.accuracy
    # If a pass fell short, f may vary faster than its contours showed. So the bits that were added go to them too.
    added = int(job.added_bits)
    while True:
        solver.refine(goal)
        attempt = Attempt(known, f, needs_derivative, solver, solver.verify(), solver.accuracy < goal)
        found = attempt.contours()
        contours = list(filter(None, found.values())) if all(found.values()) else []
        if crowded := [k for k, contour in found.items() if contour is None and attempt.can_split(k)]:
            solver.split(crowded)
            goal = solver.accuracy
        elif contours and not attempt.is_final and (solver.accuracy < added or _is_size_unknown(attempt, contours)):
            goal = max(added, solver.next_accuracy)
        elif not (contours or attempt.is_final):
            goal = solver.next_accuracy
        elif joined := _with_joined_clusters(attempt, contours):
            return joined
        elif contours:
            return attempt, contours
        else:
            raise InsufficientPrecision("an eigenvalue cannot be told from its neighbours, or from a singularity of f")


def _has_distinct_eigenvalues(solver: Eigensolver) -> bool:
    """Whether floats see more than one eigenvalue. A triangular matrix shows them on its diagonal."""
    sketch = solver.blocks([0])[0].sketch
    if sketch.log_norm() < solver.max_exponent - solver.accuracy + 40:
        return False
    is_triangular = not (np.tril(sketch.values, -1).any() and np.triu(sketch.values, 1).any())
    return not is_triangular or bool(np.abs(sketch.values.diagonal()).max() > 2.0**-40)


def _is_size_unknown(attempt: Attempt, contours: list[Contour]) -> bool:
    """Whether f's size is unknown because the eigenvalues are too large to be known to a unit, as for e^x at 1e20."""
    if attempt.eigen.error < Bound(1.0, -_UNIT_BITS):
        return False
    least = with_flint_precision(64, lambda: max(balls.modulus_bound(c.expansion.value.abs_lower()) for c in contours))
    return least.scaled(DEPTH) < max(contour.bound for contour in contours)


def _with_joined_clusters(first: Attempt, contours: list[Contour]) -> tuple[Attempt, list[Contour]] | None:
    """Contours for fewer clusters, where the radii of the input blur the gaps between some; or None.

    The error bound grows with the radii over a contour's radius, and a joined cluster has room for a wider contour.
    """
    attempt, job, known = first, first.solver.job, first.known
    while known.a.radius and len((eigen := attempt.eigen).blocks) > 1:
        narrow = min(eigen.input_share.scaled(ceil(job.bits)), Bound(1.0, attempt.solver.max_exponent - _NARROW_BITS))
        gaps = enumerate(zip(eigen.half_gaps, eigen.radii, strict=True))
        tight = [k for k, (gap, radius) in gaps if gap is not None and gap < max(narrow, radius.scaled(MARGIN_BITS))]
        # A cluster that was never split may still have nearly parallel columns.
        if not tight and (attempt is not first or len(eigen.blocks) == attempt.solver.size):
            break
        solver = attempt.solver.joined([(k, eigen.nearest(k)) for k in tight])
        if len(solver.clusters) == 1:  # it needs no change of basis, whose condition number would multiply the radii
            solver = Eigensolver(job, known.a, known.is_hermitian)
        attempt = replace(first, solver=solver, eigen=solver.verify(), lacks_bits=True, may_split=False)
        with suppress(DomainError):
            found = attempt.contours()
            if len(joined := list(filter(None, found.values()))) == len(found):
                is_better = not contours or _loss(attempt, joined).scaled(MILD_GROWTH) < _loss(first, contours)
                return (attempt, joined) if is_better else None
    return None


def _loss(attempt: Attempt, contours: list[Contour]) -> Bound:
    """About the share of the result's relative error that is due to the radii of the input.

    Where f is merely continuous, as the root is at zero, it counts as a constant, and varies more on a wider cluster.
    """
    loss = attempt.eigen.input_share / min(contour.radius for contour in contours)
    variations = [contour.expansion.variation for contour in contours if contour.expansion.is_constant]
    return loss + max(variations) / max(contour.bound for contour in contours) if any(variations) else loss

"""f(A) and its derivative: find the contours, evaluate, and tell whether the result is real or zero."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from mpfun.plugin import (
    Bound,
    EigenBlock,
    Enclosure,
    ExactMatrix,
    Expression,
    Job,
    LocalExpansion,
    MayBeSingular,
    SpectralProperties,
    balls,
    with_flint_precision,
)

from .contours import Attempt, Contour
from .form import SpectralForm, on_coarse_grid
from .pairing import pairing_helps, real_function
from .search import find_contours


def funm(job: Job, a: ExactMatrix, f: Expression) -> Enclosure:
    return function_of(job, job.cached(SpectralProperties.of, a), f)


def function_of(job: Job, known: SpectralProperties, f: Expression) -> Enclosure:
    attempt, contours = _found(job, known, f, needs_derivative=False)
    if _vanishes(attempt, contours):
        return _zero(attempt)
    form = SpectralForm(job, attempt, contours)
    found = form.function(contours)
    if known.is_unitary and with_flint_precision(attempt.eigen.bits + 32, partial(pairing_helps, f, contours)):
        return on_coarse_grid(job, real_function(form, contours, found), True, known.a.is_complex)
    return on_coarse_grid(job, found, _stays_real(attempt, contours), known.a.is_complex)


def linearisation(job: Job, a: ExactMatrix, f: Expression) -> tuple[Enclosure, Callable[[ExactMatrix], Enclosure]]:
    attempt, contours = _found(job, job.cached(SpectralProperties.of, a), f, needs_derivative=True)
    stays_real, vanishes = _stays_real(attempt, contours), _vanishes(attempt, contours)
    value, slope = SpectralForm(job, attempt, contours, order=1).linearisation(contours)

    def derivative(direction: ExactMatrix) -> Enclosure:
        is_real = stays_real and SpectralProperties(direction, direction).is_real
        return on_coarse_grid(job, slope(direction), is_real, a.is_complex or direction.is_complex)

    return _zero(attempt) if vanishes else on_coarse_grid(job, value, stays_real, a.is_complex), derivative


def _found(job: Job, known: SpectralProperties, f: Expression, needs_derivative: bool) -> tuple[Attempt, list[Contour]]:
    job.stage("eigenvalues")
    attempt, contours = find_contours(job, known, f, needs_derivative)
    job.notes.method, job.notes.real_values = "spectral", all(c.expansion.value.imag.is_zero() for c in contours)
    return attempt, contours


def _zero(attempt: Attempt) -> Enclosure:
    a = attempt.known.a
    return attempt.solver.arithmetic.from_floats(np.zeros(a.shape), 0, attempt.eigen.bits).widened(
        Bound(0.0), a.is_complex
    )


def _stays_real(attempt: Attempt, contours: Sequence[Contour]) -> bool:
    return attempt.known.is_real and with_flint_precision(
        attempt.eigen.bits + 32, lambda: all(c.expansion.commutes_with_conjugation for c in contours)
    )


def _vanishes(attempt: Attempt, contours: Sequence[Contour]) -> bool:
    """Whether f is exactly zero at eigenvalues that are integers, as x log x is at those of a pure state."""

    def vanishes(block: EigenBlock, contour: Contour) -> bool:
        value, box = contour.expansion.value, contour.box
        if contour.expansion.is_constant or (block.size == 1 and value.is_zero()):
            return bool(value.is_zero())
        if (point := box.real.unique_fmpz() if box.imag.contains(0) else None) is None:
            return False
        try:
            is_root = LocalExpansion.constant(attempt.f, balls.from_parts(point)).value.is_zero()
        except MayBeSingular:
            return False
        return bool(is_root) and attempt.known.is_semisimple(int(point), box, block.size)

    eigen, may_vanish = attempt.eigen, all(c.expansion.value.contains(0) for c in contours)
    return may_vanish and with_flint_precision(eigen.bits + 32, lambda: all(map(vanishes, eigen.blocks, contours)))

"""The methods: find the discs, evaluate, and tell what is real."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from flint import acb

from .._arithmetic.enclosure import Enclosure
from .._base.bound import Bound
from .._base.settings import with_flint_precision
from .._eigen.decomposition import Block, Survey
from .._eigen.properties import ExactFacts, Facts, is_real
from .._exact.matrix import ExactMatrix
from .._method.job import Job
from .._scalar.branches import Undecided
from .._scalar.expansion import Flat, germ
from .._scalar.expression import Expression
from .discs import Disc, find_discs
from .form import SpectralForm, settled

Pairing = Callable[[SpectralForm, Sequence[Disc], Enclosure], Enclosure]
"""From the primary function to a real one that is not primary."""


def funm(job: Job, a: ExactMatrix, f: Expression) -> Enclosure:
    return function_of(job, facts_of(job, a), f)


def function_of(job: Job, facts: Facts, f: Expression, pairing: Pairing | None = None) -> Enclosure:
    survey, discs = _found(job, facts, f, is_smooth=False)
    if _vanishes(facts, f, survey, discs):
        return _zero(facts, survey)
    form = SpectralForm(job, survey, discs)
    found = form.function(discs)
    if pairing and with_flint_precision(survey.bits + 32, partial(_pairing_helps, f, discs)):
        return settled(job, pairing(form, discs, found), True, facts.a.is_complex)
    return settled(job, found, _stays_real(facts, survey, discs), facts.a.is_complex)


def linearisation(job: Job, a: ExactMatrix, f: Expression) -> tuple[Enclosure, Callable[[ExactMatrix], Enclosure]]:
    facts = facts_of(job, a)
    survey, discs = _found(job, facts, f, is_smooth=True)
    stays_real, vanishes = _stays_real(facts, survey, discs), _vanishes(facts, f, survey, discs)
    value, slope = SpectralForm(job, survey, discs, order=1).linearisation(discs)

    def derivative(direction: ExactMatrix) -> Enclosure:
        return settled(job, slope(direction), stays_real and is_real(direction), a.is_complex or direction.is_complex)

    return _zero(facts, survey) if vanishes else settled(job, value, stays_real, a.is_complex), derivative


def facts_of(job: Job, a: ExactMatrix) -> ExactFacts:
    """They outlast a pass."""
    return job.cached(ExactFacts, a)


def _found(job: Job, facts: Facts, f: Expression, is_smooth: bool) -> tuple[Survey, list[Disc]]:
    job.stage("eigenvalues")
    survey, discs = find_discs(job, facts, f, is_smooth)
    job.notes.method, job.notes.real_values = "spectral", all(disc.germ.value.imag.is_zero() for disc in discs)
    return survey, discs


def _zero(facts: Facts, survey: Survey) -> Enclosure:
    zero = survey.basis.arithmetic.from_floats(np.zeros(facts.a.shape), 0, survey.bits)
    return zero.widened(Bound(0.0), facts.a.is_complex)


def _stays_real(facts: Facts, survey: Survey, discs: Sequence[Disc]) -> bool:
    return facts.is_real and with_flint_precision(survey.bits + 32, lambda: all(d.germ.is_symmetric for d in discs))


def _pairing_helps(f: Expression, discs: Sequence[Disc]) -> bool:
    """Whether a cut at -1 is all that keeps the result from being real."""

    def is_symmetric(disc: Disc) -> bool:
        try:
            beside = germ(f, acb(-1, disc.radius.scaled(-2).dyadic())) if disc.is_paired else disc.germ
        except Undecided:
            return False
        return beside.is_symmetric

    return any(disc.is_paired and not disc.germ.is_symmetric for disc in discs) and all(map(is_symmetric, discs))


def _vanishes(facts: Facts, f: Expression, survey: Survey, discs: Sequence[Disc]) -> bool:
    """Whether f is exactly zero at eigenvalues that are integers, as x log x is at those of a pure state."""

    def vanishes(block: Block, disc: Disc) -> bool:
        if isinstance(disc.germ, Flat) or (block.size == 1 and disc.germ.value.is_zero()):
            return bool(disc.germ.value.is_zero())
        point = disc.box.real.unique_fmpz() if disc.box.imag.contains(0) else None
        try:
            is_root = point is not None and Flat(f, acb(point)).value.is_zero()
        except Undecided:
            return False
        return is_root and facts.is_semisimple(int(point or 0), disc.box, block.size)

    may_vanish = all(disc.germ.value.contains(0) for disc in discs)
    return may_vanish and with_flint_precision(survey.bits + 32, lambda: all(map(vanishes, survey.blocks, discs)))

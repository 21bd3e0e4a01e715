"""Disjoint discs, each with one cluster of eigenvalues and a germ of f that is analytic on it.

Where there is none yet, the cluster is split if it can be, and else the basis is made more accurate. Exact algebra is
asked only about what that leaves open. A cluster that stays at a singularity however far one looks is an error.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from math import ceil

import numpy as np
from flint import acb

from .._base.balls import Ball, modulus_bound, square_around
from .._base.bound import Bound
from .._base.errors import DomainError, InsufficientPrecision
from .._base.settings import with_flint_precision
from .._eigen.decomposition import Block, Survey
from .._eigen.properties import Facts, length_of
from .._eigen.solver import Basis
from .._exact.balance import balancing_exponents
from .._method.job import Job
from .._scalar.branches import Undecided
from .._scalar.expansion import Flat, Germ, germ, singular
from .._scalar.expression import Expression
from .radius import MILD_GROWTH, best_radius

# Exact algebra is asked once so many bits have not settled a question.
_THOROUGH_BITS = 300
# An eigenvalue is given up as singular at this many bits, beyond those of the result and of the input.
_DEPTH = 1024
# Ordinary matrices need fewer bits than this for their discs.
_DEEP_BITS = 512
# A block is split if its series, or the one that decouples it, would take more terms than this.
_MOST_TERMS, _MOST_SMOOTH_TERMS = 40, 10
# A disc is at least so many bits wider than its cluster.
_LEAST_MARGIN = 2
# A gap this many bits below the norm is worth closing, if the radii of the input blur it.
_NARROW_BITS = 12
# An error this many bits below 1 leaves the exponential and its relatives their size.
_UNIT_BITS = 16


@dataclass(frozen=True)
class Disc:
    """The germ is analytic and at most `bound` within `radius` of `centre`. Its eigenvalues are all in `box`."""

    centre: Ball
    radius: Bound
    bound: Bound
    germ: Germ
    box: Ball
    is_paired: bool = False
    """Whether these are an even number of eigenvalues at -1 of a real orthogonal matrix."""


def find_discs(job: Job, facts: Facts, f: Expression, is_smooth: bool) -> tuple[Survey, list[Disc]]:
    """`is_smooth` asks that f be analytic at a semisimple zero too, as its derivative needs."""
    basis = Basis(job, facts.a, facts.is_hermitian)
    if facts.a is facts.exact and job.guarded and (exponents := balancing_exponents(facts.exact, None)) is not None:
        basis.balance(exponents, facts.exact.rescaled(exponents - exponents[:, None]).top)
    if basis.size > 1 and _is_spread(basis):
        basis.split([0])
    depth = int(_DEPTH + 2 * job.bits + 4 * sum(map(length_of, [facts.exact, *f.constants])))
    # If a pass fell short, f may vary faster than its discs showed. So the bits that were added go to them too.
    added = int(job.added_bits)
    goal = basis.accuracy
    while True:
        basis.refine(goal)
        search = _Search(job, facts, f, is_smooth, Survey(basis), depth, basis.accuracy < goal)
        found = search.run()
        discs = list(filter(None, found.values())) if all(found.values()) else []
        if crowded := [k for k, disc in found.items() if disc is None and search.can_split(k)]:
            basis.split(crowded)
            goal = basis.accuracy
        elif discs and not search.is_blurred and (basis.accuracy < added or _is_vague(search.survey, discs)):
            goal = max(added, basis.doubled)
        elif discs or search.is_blurred:
            if joined := _with_joined_clusters(search, discs):
                return joined
            if not discs:
                raise InsufficientPrecision(
                    "an eigenvalue cannot be told from its neighbours, or from a singularity of f"
                )
            return search.survey, discs
        else:
            goal = basis.doubled


def _is_vague(survey: Survey, discs: list[Disc]) -> bool:
    """Whether f's size is unknown because the eigenvalues are too large to be known to a unit, as for e^x at 1e20."""
    if survey.error < Bound(1.0, -_UNIT_BITS):
        return False
    known = with_flint_precision(64, lambda: max(modulus_bound(disc.germ.value.abs_lower()) for disc in discs))
    return known.scaled(_DEPTH) < max(disc.bound for disc in discs)


def _with_joined_clusters(search: _Search, discs: list[Disc]) -> tuple[Survey, list[Disc]] | None:
    """Discs for fewer clusters, where the radii of the input blur the gaps between some; or None.

    The bound grows with the radii over a disc's radius, and a joined cluster's disc is not hemmed in by its members.
    """
    survey, job, facts = search.survey, search.job, search.facts
    while facts.a.radius and len(survey.blocks) > 1:
        narrow = min(survey.blur.scaled(ceil(job.bits)), Bound(1.0, survey.basis.max_exponent - _NARROW_BITS))
        limits = [max(narrow, block.reach(survey.error).scaled(_LEAST_MARGIN)) for block in survey.blocks]
        tight = [k for k, room in enumerate(survey.rooms) if room is not None and room < limits[k]]
        # A cluster that was never split may still have nearly parallel columns.
        if not tight and (survey is not search.survey or len(survey.blocks) == survey.basis.size):
            break
        basis = survey.basis.joined([(k, survey.nearest(k)) for k in tight])
        # A single cluster needs no change of basis, whose condition number would multiply the radii.
        survey = Survey(basis if len(basis.clusters) > 1 else Basis(job, facts.a, facts.is_hermitian))
        with suppress(DomainError):
            found = replace(search, survey=survey, lacks_bits=True, may_split=False).run()
            joined = list(filter(None, found.values()))
            if len(joined) == len(found):
                is_better = not discs or _loss(survey, joined).scaled(MILD_GROWTH) < _loss(search.survey, discs)
                return (survey, joined) if is_better else None
    return None


def _loss(survey: Survey, discs: list[Disc]) -> Bound:
    """About the share of the result's relative error that is due to the radii of the input."""
    return survey.blur / min(disc.radius for disc in discs)


def _is_spread(basis: Basis) -> bool:
    """Whether floats see more than one eigenvalue. A triangular matrix shows them on its diagonal."""
    sketch = basis.blocks([0])[0].sketch
    if sketch.log_norm() < basis.max_exponent - basis.accuracy + 40:
        return False
    is_triangular = not (np.tril(sketch.values, -1).any() and np.triu(sketch.values, 1).any())
    return not is_triangular or bool(np.abs(sketch.values.diagonal()).max() > 2.0**-40)


@dataclass
class _Search:
    job: Job
    facts: Facts
    f: Expression
    is_smooth: bool
    survey: Survey
    depth: int
    lacks_bits: bool
    """Whether the basis cannot be made as accurate as was asked."""
    may_split: bool = True

    @property
    def is_blurred(self) -> bool:
        """Whether more bits are not to be had, or would show nothing, being far below the radii of the input."""
        basis = self.survey.basis
        return self.lacks_bits or Bound(1.0, basis.max_exponent - basis.accuracy) < self.survey.blur.scaled(-32)

    def run(self) -> dict[int, Disc | None]:
        """None for a cluster that has no disc yet."""
        return with_flint_precision(self.survey.bits + 32, self._discs)

    def _discs(self) -> dict[int, Disc | None]:
        blocks, rooms = self.survey.blocks, self.survey.rooms
        # Outside these discs zI - D - E is regular. Where they are disjoint each keeps its count of eigenvalues.
        reaches = [block.reach(self.survey.error) for block in blocks]
        pairs = enumerate(zip(reaches, rooms, strict=True))
        if crowded := [k for k, (reach, room) in pairs if room is not None and room < reach.scaled(_LEAST_MARGIN)]:
            return dict.fromkeys(crowded)
        boxes = [square_around(block.centre, reach) for block, reach in zip(blocks, reaches, strict=True)]
        germs = [self._germ(k, box) for k, box in enumerate(boxes)]
        typical = max((modulus_bound(each.value) for each, _ in filter(None, germs)), default=Bound(0.0))
        return {k: found and self._disc(k, *found, boxes[k], reaches[k], typical) for k, found in enumerate(germs)}

    def can_split(self, k: int) -> bool:
        return self.may_split and self.survey.blocks[k].is_splittable(self.survey.error)

    def _is_exhausted(self, block: Block) -> bool:
        """The eigenvalues of a Jordan block come apart as a root of the error, so it is followed further."""
        return self.is_blurred or self.survey.basis.accuracy >= self.depth * min(block.size if block.rest else 1, 4)

    def _germ(self, k: int, box: Ball) -> tuple[Germ, bool] | None:
        """The germ, and whether the cluster is paired."""
        block, facts, f = self.survey.blocks[k], self.facts, self.f
        is_thorough = not self.can_split(k) and (self.survey.basis.accuracy >= _THOROUGH_BITS or self.is_blurred)
        is_last = not self.can_split(k) and self._is_exhausted(block)
        if facts.is_clipped and box.real < 0:
            return self._at_zero(), False
        if facts.is_unitary and box.contains(-1):
            return self._at_minus_one(k, box, is_thorough, is_last)
        for ball in self._balls(block, box, is_thorough):
            with suppress(Undecided):
                if (not facts.is_clipped or ball.real > 0) and self._serves(found := germ(f, ball), block, ball, box):
                    return found, False
        if is_thorough and box.contains(0):
            if not self.is_smooth and facts.is_semisimple(0, box, block.size):
                return self._at_zero(), False
            if facts.is_singular:
                self._check_zero(box)
            if facts.is_singular is not None and not self.is_blurred:  # more bits will tell the others from zero
                return None
            if is_last and facts.is_hermitian and not self.is_smooth:
                with suppress(Undecided):
                    return Flat(f, acb(box.real.nonnegative_part() if facts.is_clipped else box.real)), False
        if is_last and (facts.a.radius or not self.is_blurred):
            raise singular(f, box, self.survey.bits)
        return None

    def _serves(self, found: Germ, block: Block, ball: Ball, box: Ball) -> bool:
        """A germ that agrees with f in its values alone gives f(A) only where there is no Jordan block."""
        if found.has_derivatives or (not self.is_smooth and (block.size == 1 or self.facts.is_diagonalisable)):
            return True
        if not ball.is_exact():
            return False
        # The eigenvalues are known exactly, so more bits would show nothing new.
        if self.is_smooth or not self.facts.is_semisimple(int(ball.real.unique_fmpz()), box, block.size):
            raise singular(self.f, box)
        return True

    def _balls(self, block: Block, box: Ball, is_thorough: bool) -> Iterator[Ball]:
        """Balls that hold the eigenvalues, those that take least work first."""
        facts, may_be_real = self.facts, box.imag.contains(0)
        # A lone eigenvalue of a real matrix is its own conjugate, which is less than four reaches from the centre.
        if may_be_real and (facts.is_hermitian or (facts.is_real and block.size == 1)):
            yield acb(box.real)
            return
        yield box
        if may_be_real and facts.on_axis(box, False, is_thorough):
            yield acb(box.real)
        elif box.real.contains(0) and facts.on_axis(box, True, is_thorough):
            yield acb(0, box.imag)
        if (
            is_thorough
            and may_be_real
            and (point := box.real.unique_fmpz()) is not None
            and facts.holds_only(int(point), box)
        ):
            yield acb(point)

    def _at_zero(self) -> Germ:
        try:
            return Flat(self.f, acb(0))
        except Undecided:
            raise singular(self.f, acb(0)) from None

    def _check_zero(self, box: Ball) -> None:
        """For a singular matrix, whose eigenvalues in `box` are not all a semisimple zero."""
        with suppress(Undecided):
            if germ(self.f, acb(0)).has_derivatives:
                return
            if self.is_smooth or self.facts.holds_only(0, box):
                raise singular(self.f, box)
        self._at_zero()
        if self.is_smooth or self.facts.holds_only(0, box):
            cause = "has no derivative there" if self.is_smooth else "that is defective"
            raise DomainError(f"{self.f.name} is not analytic at the eigenvalue 0, and {cause}")

    def _at_minus_one(self, k: int, box: Ball, is_thorough: bool, is_last: bool) -> tuple[Germ, bool] | None:
        """What cannot be told from -1 counts as -1. The branch from above is a true one at it, if not the principal."""
        block, facts = self.survey.blocks[k], self.facts
        with suppress(Undecided):
            return germ(self.f, box), False
        is_exact = (facts.is_real and block.size == 1) or (is_thorough and facts.is_semisimple(-1, box, block.size))
        # Too few bits are no reason to stop looking, though the radii of the input are.
        if not (is_exact or (is_last and (facts.a.radius or not self.is_blurred))):
            return None
        is_paired = facts.is_real and block.size % 2 == 0
        try:
            found = germ(self.f, acb(box.real))
        except Undecided:
            if is_last or is_thorough:
                raise singular(self.f, box) from None
            return None
        # A plane has one rotation, up to its sense. More eigenvalues that are not quite -1 have planes of their own.
        self.job.notes.proven &= is_exact or not is_paired or block.size == 2
        return found, is_paired

    def _disc(self, k: int, found: Germ, is_paired: bool, box: Ball, reach: Bound, typical: Bound) -> Disc | None:
        block, basis = self.survey.blocks[k], self.survey.basis
        room = self.survey.rooms[k] or Bound(block.size, max(basis.max_exponent, 0) + 8)
        least = reach.scaled(_LEAST_MARGIN)
        radius, bound = best_radius(block, partial(found.bound, block.centre), least, max(room, least), typical)
        is_wild = bound is None or (radius <= least and typical.scaled(MILD_GROWTH) < bound)
        if bound is None and not self.can_split(k) and self._is_exhausted(block) and not self.is_blurred:
            raise singular(self.f, box, self.survey.bits)
        if bound is None or (is_wild and not self._is_exhausted(block)):
            return None
        gain = (radius / reach).log2()
        is_slow = self.f.callable or gain * _MOST_TERMS < self.job.bits
        # A derivative sums the decoupling series for each direction, and to more bits than it took to find the discs.
        if (
            self.is_smooth
            and block.rest
            and len(self.survey.blocks) > 1
            and max(basis.accuracy, 4 * basis.max_exponent) > _DEEP_BITS
        ):
            is_slow = True
            if gain * _MOST_SMOOTH_TERMS < basis.accuracy and not self._is_exhausted(block):
                return None
        return None if is_slow and self.can_split(k) else Disc(block.centre, radius, bound, found, box, is_paired)

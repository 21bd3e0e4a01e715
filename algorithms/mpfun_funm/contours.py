"""The contours of Cauchy's formula: disjoint circles, each around one cluster of eigenvalues, in which f is analytic.

Exact algebra is asked only about what balls leave open. A cluster that stays at a singularity of f, however accurately
it is known, is an error.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from mpfun import DomainError
from mpfun.plugin import (
    Bound,
    EigenBlock,
    Eigensolver,
    Expression,
    LocalExpansion,
    MayBeSingular,
    SpectralProperties,
    VerifiedEigendecomposition,
    balls,
    with_flint_precision,
)

from .radius import MILD_GROWTH, best_radius

MARGIN_BITS = 2
"""A contour is at least this many bits wider than the disc that holds its eigenvalues."""
DEPTH = 1024
"""An eigenvalue is given up as singular at this many bits, beyond those of the result and of the input."""
# Exact algebra is asked once this many bits have not settled a question.
_EXACT_ALGEBRA_BITS = 300
# Eigenvalues that lie more than this many bits above the error apart are not merely blurred by it.
_BLURRED_BITS = 8
# Ordinary matrices need fewer bits than this for their contours.
_DEEP_BITS = 512
# A block is split if its series, or the one that decouples it for a derivative, would take more terms than this.
_MOST_TERMS, _MOST_DECOUPLING_TERMS = 40, 10


@dataclass(slots=True)
class Contour:
    """The expansion is analytic, and at most `bound`, within `radius` of `centre`. The eigenvalues are in `box`."""

    centre: balls.Ball
    radius: Bound
    bound: Bound
    expansion: LocalExpansion
    box: balls.Ball
    is_paired: bool = False
    """Whether these are an even number of eigenvalues at -1 of a real orthogonal matrix."""


@dataclass
class Attempt:
    """An attempt to find all contours from one eigendecomposition."""

    known: SpectralProperties
    f: Expression
    needs_derivative: bool
    solver: Eigensolver
    eigen: VerifiedEigendecomposition
    lacks_bits: bool
    """Whether the basis could not be made as accurate as was asked."""
    may_split: bool = True

    @property
    def depth(self) -> int:
        """The accuracy at which a simple eigenvalue is given up as singular."""
        return int(DEPTH + 2 * self.solver.job.bits + 4 * self.known.input_length(*self.f.constants))

    @property
    def is_final(self) -> bool:
        """Whether more bits are not to be had, or would show nothing, being far below the radii of the input."""
        share, solver = self.eigen.input_share, self.solver
        return self.lacks_bits or (bool(share) and Bound(1.0, solver.max_exponent - solver.accuracy + 32) < share)

    def can_split(self, k: int) -> bool:
        return self.may_split and self.eigen.blocks[k].is_splittable(self.eigen.error)

    def contours(self) -> dict[int, Contour | None]:
        """The contour of each cluster, or None for those that stand in the way."""
        return with_flint_precision(self.eigen.bits + 32, self._contours)

    def _contours(self) -> dict[int, Contour | None]:
        blocks, radii = self.eigen.blocks, self.eigen.radii
        gaps = enumerate(self.eigen.half_gaps)
        if crowded := [k for k, gap in gaps if gap is not None and gap < radii[k].scaled(MARGIN_BITS)]:
            return dict.fromkeys(crowded)
        boxes = [balls.square_around(block.centre, radius) for block, radius in zip(blocks, radii, strict=True)]
        found = [self._expansion(k, box) for k, box in enumerate(boxes)]
        typical = balls.largest_modulus([each.value for each, _ in filter(None, found)])
        return {k: each and self._contour(k, *each, boxes[k], typical) for k, each in enumerate(found)}

    def _is_exhausted(self, block: EigenBlock) -> bool:
        """The eigenvalues of a Jordan block come apart as a root of the error, so it is followed further."""
        accuracy, factor = self.solver.accuracy, min(block.size if block.rest else 1, 4)
        return self.is_final or (accuracy >= DEPTH and accuracy >= self.depth * factor)

    def _expansion(self, k: int, box: balls.Ball) -> tuple[LocalExpansion, bool] | None:
        """The expansion of f at cluster k, and whether the cluster is paired."""
        block, known, f, clips = self.eigen.blocks[k], self.known, self.f, self.known.clips_negative_eigenvalues
        exactly = not self.can_split(k) and (self.solver.accuracy >= _EXACT_ALGEBRA_BITS or self.is_final)
        is_last = not self.can_split(k) and self._is_exhausted(block)
        if clips and box.real < 0:
            return self._at_zero(), False
        if known.is_unitary and box.contains(-1):
            return self._at_minus_one(block, box, exactly, is_last)
        for ball in self._balls(block, box, exactly):
            with suppress(MayBeSingular):
                if (not clips or ball.real > 0) and self._serves(
                    found := LocalExpansion.near(f, ball), block, ball, box
                ):
                    return found, False
        if exactly and box.contains(0):
            if not self.needs_derivative and known.is_semisimple(0, box, block.size):
                return self._at_zero(), False
            if known.is_singular:
                self._check_zero(box)
            if known.is_singular is not None and not self.is_final:  # more bits will tell the others from zero
                return None
            if is_last and known.is_hermitian and not self.needs_derivative:
                with suppress(MayBeSingular):
                    interval = balls.from_parts(box.real.nonnegative_part() if clips else box.real)
                    return LocalExpansion.constant(f, interval), False
        if is_last and (known.a.radius or not self.is_final):
            raise LocalExpansion.refusal(f, box, self.eigen.bits)
        return None

    def _serves(self, found: LocalExpansion, block: EigenBlock, ball: balls.Ball, box: balls.Ball) -> bool:
        """An expansion that agrees with f in its values alone gives f(A) only where there is no Jordan block."""
        if found.has_derivatives or (not self.needs_derivative and (block.size == 1 or self.known.is_diagonalisable)):
            return True
        if not ball.is_exact():
            return False
        # The eigenvalues are known exactly, so more bits would show nothing new.
        if self.needs_derivative or not self.known.is_semisimple(int(ball.real.unique_fmpz()), box, block.size):
            raise LocalExpansion.refusal(self.f, box)
        return True

    def _balls(self, block: EigenBlock, box: balls.Ball, use_exact_algebra: bool) -> Iterator[balls.Ball]:
        """Ever narrower balls that hold the eigenvalues: the box, a part of an axis, an integer."""
        known, may_be_real = self.known, box.imag.contains(0)
        # A lone eigenvalue of a real matrix is its own conjugate, which is less than four radii from the centre.
        if may_be_real and (known.is_hermitian or (known.is_real and block.size == 1)):
            yield balls.from_parts(box.real)
            return
        yield box
        if may_be_real and known.on_axis(box, False, use_exact_algebra):
            yield balls.from_parts(box.real)
        elif box.real.contains(0) and known.on_axis(box, True, use_exact_algebra):
            yield balls.from_parts(0, box.imag)
        point = box.real.unique_fmpz() if use_exact_algebra and may_be_real else None
        if point is not None and known.holds_only(int(point), box):
            yield balls.from_parts(point)

    def _at_zero(self) -> LocalExpansion:
        try:
            return LocalExpansion.constant(self.f, balls.from_parts(0))
        except MayBeSingular:
            raise LocalExpansion.refusal(self.f, balls.from_parts(0)) from None

    def _check_zero(self, box: balls.Ball) -> None:
        """Raise if f cannot be taken of this singular matrix, whose eigenvalues in `box` are no semisimple zero."""
        with suppress(MayBeSingular):
            if LocalExpansion.near(self.f, balls.from_parts(0)).has_derivatives:
                return
            if self.needs_derivative or self.known.holds_only(0, box):
                raise LocalExpansion.refusal(self.f, box)
        self._at_zero()
        if self.needs_derivative or self.known.holds_only(0, box):
            cause = "has no derivative there" if self.needs_derivative else "that is defective"
            raise DomainError(f"{self.f.name} is not analytic at the eigenvalue 0, and {cause}")

    def _at_minus_one(
        self, block: EigenBlock, box: balls.Ball, use_exact_algebra: bool, is_last: bool
    ) -> tuple[LocalExpansion, bool] | None:
        """An eigenvalue of a unitary matrix that cannot be told from -1 counts as -1, and gets the upper branch."""
        known = self.known
        with suppress(MayBeSingular):
            return LocalExpansion.near(self.f, box), False
        is_lone = known.is_real and block.size == 1
        is_exact = is_lone or (use_exact_algebra and known.is_semisimple(-1, box, block.size))
        # Too few bits are no reason to stop looking, though the radii of the input are.
        if not (is_exact or (is_last and (self._is_blurred(box) if known.a.radius else not self.is_final))):
            return None
        is_paired = known.is_real and block.size % 2 == 0
        try:
            found = LocalExpansion.near(self.f, balls.from_parts(box.real))
        except MayBeSingular:
            if is_last or use_exact_algebra:
                raise LocalExpansion.refusal(self.f, box) from None
            return None
        # A plane has one rotation, up to its sense. More eigenvalues that are not quite -1 have planes of their own.
        self.solver.job.notes.proven &= is_exact or not is_paired or block.size == 2
        return found, is_paired

    def _is_blurred(self, box: balls.Ball) -> bool:
        """Whether the radii of the input are what makes this box so wide, and no later pass will narrow it enough."""
        width = balls.radius_bound(box)
        is_deep = not self.solver.job.radii_are_rounding or width < Bound(1.0, -DEPTH)
        return is_deep and width < self.eigen.error.scaled(_BLURRED_BITS)

    def _contour(self, k: int, f: LocalExpansion, is_paired: bool, box: balls.Ball, typical: Bound) -> Contour | None:
        """None if a split or a more accurate basis promises a much better one. `typical` is f's largest value."""
        block, solver, least = self.eigen.blocks[k], self.solver, self.eigen.radii[k].scaled(MARGIN_BITS)
        most = self.eigen.half_gaps[k] or Bound(block.size, max(solver.max_exponent, 0) + 8)
        radius, bound = best_radius(block, partial(f.bound, block.centre), least, max(most, least), typical)
        if bound is None and not self.can_split(k) and self._is_exhausted(block) and not self.is_final:
            raise LocalExpansion.refusal(self.f, box, self.eigen.bits)
        if bound is None or (radius <= least and typical.scaled(MILD_GROWTH) < bound and not self._is_exhausted(block)):
            return None
        if not block.rest:
            return Contour(block.centre, radius, bound, f, box, is_paired)
        bits_per_term = (radius / self.eigen.radii[k]).log2()
        is_slow = self.f.callable or bits_per_term * _MOST_TERMS < solver.job.bits
        # A derivative sums the decoupling series for each direction, and to more bits than the contours took.
        is_deep = max(solver.accuracy, 4 * solver.max_exponent) > _DEEP_BITS
        if self.needs_derivative and block.rest and len(self.eigen.blocks) > 1 and is_deep:
            is_slow = True
            if bits_per_term * _MOST_DECOUPLING_TERMS < solver.accuracy and not self._is_exhausted(block):
                return None
        return None if is_slow and self.can_split(k) else Contour(block.centre, radius, bound, f, box, is_paired)

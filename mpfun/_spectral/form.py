"""f(A) = V f(D + E) V^-1, and its derivative.

Let f be analytic and at most M on disjoint discs of radii r, on whose edges |(zI - D)^-1| <= K and K |E| < 1. Then
all eigenvalues of D + E are inside, and Cauchy's formula gives, with no need for more of a gap,

    |f(D + E) - f(D)| = |integral of f(z) (zI - D - E)^-1 E (zI - D)^-1 dz| / 2 pi <= sum(r M) K^2 |E| / (1 - K |E|).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import ceil

from flint import acb

from .._arithmetic.enclosure import Enclosure
from .._base.balls import Ball, midpoint, modulus_bound, radius_bound
from .._base.bound import Bound
from .._base.entries import Entries
from .._base.errors import InsufficientPrecision
from .._base.lazy import cached_property
from .._base.settings import with_flint_precision
from .._eigen.commutator import Commutator, Diverges
from .._eigen.decomposition import Block, Survey, block_diagonal
from .._eigen.fixed_point import ones
from .._eigen.solver import diagonal_blocks
from .._engine.polynomial import Polynomial
from .._engine.series import evaluate_polynomial
from .._method.derivatives import frechet
from .._method.job import Job, Source
from .._scalar.branches import Undecided
from .._scalar.expansion import Flat
from .discs import Disc

_ONE, _ZERO = Bound(1.0), Bound(0.0)
# A result is rounded to a grid so many bits finer than was asked for, and computed with so many more again.
_GRID_BITS, _SETTLING_BITS = 8, 24


class SpectralForm:
    """V, V^-1 and D, to the accuracy that f, or with `order` 1 its derivative, needs on these discs."""

    def __init__(self, job: Job, rough: Survey, discs: Sequence[Disc], order: int = 0) -> None:
        self.job, self.basis = job, (basis := rough.basis)
        clusters = basis.clusters
        self._measure(rough, discs)
        # The eigenvalues of f(A) bound its norm from below. A Jordan block adds a multiple of N.
        sizes = [modulus_bound(disc.germ.value.mid()) for disc in discs]
        sizes += [
            d.bound * min(_ONE, b.squares[0] / d.radius) for d, b in zip(discs, rough.blocks, strict=True) if b.rest
        ]
        size = max(sizes) or max(disc.bound for disc in discs) or _ONE
        loss = (
            self._weight(discs) * self._resolvent ** (2 + order) * Bound(1.0, basis.max_exponent * (1 + order)) / size
        ).log2()
        if loss > job.limits.guard_bits:  # a later pass has smaller discs
            raise InsufficientPrecision("f varies too quickly near an eigenvalue to be bounded")
        guard = _GRID_BITS + _SETTLING_BITS + basis.condition * (1 + order) + 6
        accuracy = ceil(job.bits + guard + max(loss, 0))
        self._tolerance = size.scaled(-ceil(job.bits) - guard)
        job.stage("eigenvectors")
        basis.refine(accuracy)
        if basis.clusters is not clusters:
            raise InsufficientPrecision("the eigenvalues cannot be told apart")
        self.survey = Survey(basis, ceil(job.bits) + guard + order * ceil(max(loss, 0) / 2))
        self._measure(self.survey, discs)
        self._inner = job.nested(guard + order * max(loss, 0) / 2)

    def function(self, discs: Sequence[Disc]) -> Enclosure:
        """The function that has these germs."""
        spread = max((disc.germ.spread for disc in discs if isinstance(disc.germ, Flat)), default=_ZERO)
        found = self._transformed(self._of_blocks(discs), self._perturbation(discs))
        return found.widened(spread * Bound(self.basis.size))

    def linearisation(self, discs: Sequence[Disc]) -> tuple[Enclosure, Callable[[Source], Enclosure]]:
        """The function that has these germs, and its derivative as a function of the direction."""
        values = self._matrix(self._of_blocks(discs))
        value = values.widened(self._perturbation(discs), True)
        return self._transformed((None, value), _ZERO), partial(self._derivative, discs, values)

    def _derivative(self, discs: Sequence[Disc], values: Enclosure, direction: Source) -> Enclosure:
        """In the basis, let the direction be B + (X D - D X) + R with B block diagonal, and R as small as E.

        The derivative at D is that of the blocks in the direction B, plus X f(D) - f(D) X. For R, and for the move
        from D to D + E, Cauchy's formula has two resolvents.
        """
        survey, basis, bits = self.survey, self.basis, self.survey.bits
        arithmetic, clusters = basis.arithmetic, basis.clusters
        e = survey.inverse.multiply(direction.enclose(arithmetic, bits).multiply(basis.v, bits), bits)
        parts = diagonal_blocks(e, clusters, range(len(clusters)))
        slopes = {
            k: self._slope(*x, parts[k]) for k, x in enumerate(zip(survey.blocks, discs, self._radii, strict=True))
        }
        slope = block_diagonal(arithmetic, slopes, clusters, bits)
        rest = e - block_diagonal(
            arithmetic, {k: x.enclose(arithmetic, bits) for k, x in parts.items()}, clusters, bits
        )
        if len(clusters) > 1:
            centres, coupling = survey.centres.taken(basis.labels), survey.coupling and survey.coupling.midpoint()
            try:
                x = self._commutator.solve(e.midpoint(), centres, coupling, basis.accuracy, basis.max_exponent)
            except Diverges:
                raise InsufficientPrecision("the eigenvalues cannot be told apart") from None
            d = self._matrix((centres.in_rows(arithmetic, bits), survey.coupling))
            rest, slope = rest - _commutator(x, d, bits), slope + _commutator(x, values, bits)
        near, far = self._resolvent, self._perturbed
        error = self._weight(discs) * near * (near * rest.upper() + (far * far * survey.error * e.upper()).scaled(1))
        return self._transformed((None, slope), error)

    @cached_property
    def _commutator(self) -> Commutator:
        """For the blocks' centres. Its series then falls as the powers of the blocks do, however large their norms."""
        labels = self.basis.labels
        return Commutator(self.basis.arithmetic, labels[:, None] != labels, self.survey.centres.taken(labels))

    def _measure(self, survey: Survey, discs: Sequence[Disc]) -> None:
        """The discs stay where they were found. On their edges the blocks' centres are at least `_radii` away."""
        pairs = list(zip(survey.blocks, discs, strict=True))
        self._radii = with_flint_precision(
            64, lambda: [d.radius.less(modulus_bound(b.centre - d.centre)) for b, d in pairs]
        )
        bounds = [block.resolvent(r) if r else None for block, r in zip(survey.blocks, self._radii, strict=True)]
        self._resolvent = max(filter(None, bounds), default=_ZERO)
        if not (all(bounds) and (shrunk := _ONE.less(self._resolvent * survey.error))):
            raise InsufficientPrecision("an eigenvalue cannot be told from its neighbours, or from a singularity of f")
        self._perturbed = self._resolvent / shrunk

    @staticmethod
    def _weight(discs: Sequence[Disc]) -> Bound:
        return Bound.dot([disc.radius for disc in discs], [disc.bound for disc in discs])

    def _perturbation(self, discs: Sequence[Disc]) -> Bound:
        return self._weight(discs) * self._resolvent * self._perturbed * self.survey.error

    def _of_blocks(self, discs: Sequence[Disc]) -> tuple[Enclosure, Enclosure | None]:
        """f(D): the values at the centres in every row, and the rest of the blocks' series."""
        survey, basis, bits = self.survey, self.basis, self.survey.bits
        constants, series = [], {}
        for k, (block, disc, r) in enumerate(zip(survey.blocks, discs, self._radii, strict=True)):
            degree = 0 if isinstance(disc.germ, Flat) else self._degree(block, disc.bound, r)
            coefficients, bound = self._taylor(block, disc, degree, r)
            constants.append(coefficients[0])
            if block.rest and degree:
                rest = evaluate_polynomial(self._inner, block.rest, _polynomial([acb(0), *coefficients[1:]]))
                series[k] = rest.widened(_tail(block, bound, r, degree), True)
        numbers = [constants[k] for k in basis.labels]
        parts = [[midpoint(z.real) for z in numbers], [midpoint(z.imag) for z in numbers]]
        entries = Entries((1, basis.size), *parts[: 1 + any(m for m, _ in parts[1])])
        row = basis.arithmetic.from_entries(entries, entries.norm().exponent, bits).widened(
            max(map(radius_bound, constants)), True
        )
        rows = ones(basis.arithmetic, (basis.size, 1), bits).multiply(row, bits)
        return rows, block_diagonal(basis.arithmetic, series, basis.clusters, bits) if series else None

    def _degree(self, block: Block, bound: Bound, r: Bound) -> int:
        """The least with a tail below the tolerance, or with the least tail if rounding errors leave none so small."""
        if not block.rest:
            return 0
        most = 2 * self.survey.bits + 2 * block.size
        found = (k for k in range(1, most) if _tail(block, bound, r, k) <= self._tolerance)
        return next(found, most)

    def _taylor(self, block: Block, disc: Disc, degree: int, r: Bound) -> tuple[list[Ball], Bound]:
        """The coefficients, and the germ's bound. If that is an estimate, they may show that it is too low."""
        try:
            work = partial(disc.germ.taylor, block.centre, degree, self.survey.error)
            found = with_flint_precision(self.survey.bits + 32 + 2 * degree, work)
        except Undecided:
            raise InsufficientPrecision("an eigenvalue cannot be told from a singularity of f") from None
        if not all(z.is_finite() for z in found):
            raise InsufficientPrecision("an eigenvalue cannot be told from a singularity of f")
        return found, with_flint_precision(
            64, lambda: max(disc.bound, *(modulus_bound(z) * r**k for k, z in enumerate(found)))
        )

    def _slope(self, block: Block, disc: Disc, r: Bound, direction: Source) -> Enclosure:
        """A term N^i B N^j beyond twice the degree has i or j beyond the degree."""
        degree = self._degree(block, disc.bound, r)
        coefficients, bound = self._taylor(block, disc, 2 * degree + 1, r)
        b = direction.enclose(self.basis.arithmetic, self.survey.bits)
        if not (block.rest and b.upper()):
            return b * _polynomial(coefficients[:2]).weights(1, 2, b.bits)[0]
        polynomial = _polynomial([acb(0), *coefficients[1:]])
        _, slope = frechet(self._inner, lambda job, x: evaluate_polynomial(job, x, polynomial), block.rest, direction)
        resolvent = block.resolvent(r) or _ZERO
        return slope.widened((_tail(block, bound, r, degree) * resolvent * b.upper()).scaled(1), True)

    def _matrix(self, parts: tuple[Enclosure, Enclosure | None]) -> Enclosure:
        rows, rest = parts
        diagonal = rows.identity().multiply_entrywise(rows, self.survey.bits)
        return diagonal if rest is None else diagonal + rest

    def _transformed(self, parts: tuple[Enclosure | None, Enclosure | None], error: Bound) -> Enclosure:
        """V (diag(row) + rest + an error) V^-1."""
        (rows, rest), v, bits = parts, self.basis.v, self.survey.bits
        terms = [*([v.multiply_entrywise(rows, bits)] if rows else []), *([v.multiply(rest, bits)] if rest else [])]
        left = sum(terms[1:], terms[0]).widened(v.norm * error, True)
        return left.multiply(self.survey.inverse, bits)


def settled(job: Job, x: Enclosure, is_real: bool, stays_complex: bool) -> Enclosure:
    """On a grid that is far coarser than its error, so that LAPACK's last bits leave no trace in it or in its bound.

    Input of a complex type `stays_complex`, though the result `is_real`.
    """
    n = x.shape[0]
    # The factor keeps norms that are powers of two from the steps of the exponent.
    unit = ((x.norm or x.radius) * Bound(0.73)).exponent - ceil(job.bits) - _GRID_BITS - n.bit_length()
    x = x.rounded(unit, is_real)
    return x.midpoint().widened(max(x.radius, Bound(2 * n, unit)), stays_complex)


def _tail(block: Block, bound: Bound, r: Bound, degree: int) -> Bound:
    """Coefficient k is at most M / r^k, so the terms beyond `degree` come to M |(N/r)^(degree + 1)| sum(|(N/r)^k|)."""
    return bound * block.power(degree + 1, r) * (block.resolvent(r) or _ZERO) * r


def _polynomial(coefficients: Sequence[Ball]) -> Polynomial:
    numbers = [(midpoint(z.real), None if z.imag.is_zero() else midpoint(z.imag)) for z in coefficients]
    return Polynomial(numbers, list(map(radius_bound, coefficients)))


def _commutator(x: Enclosure, y: Enclosure, bits: int) -> Enclosure:
    return x.multiply(y, bits) - y.multiply(x, bits)

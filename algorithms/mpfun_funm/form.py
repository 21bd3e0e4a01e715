"""f(A) = V f(D + E) V^-1, and its derivative.

Let f be analytic and at most M on disjoint discs of radii r, on whose edges |(zI - D)^-1| <= K. Each disc has its
own r, M and K. If K |E| < 1 for the largest K, all eigenvalues of D + E are inside, and Cauchy's formula gives, with no
need for more of a gap,

    |f(D + E) - f(D)| = |integral of f(z) (zI - D - E)^-1 E (zI - D)^-1 dz| / 2 pi
                      <= sum(r M K^2) |E| / (1 - max(K) |E|).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from math import ceil

import numpy as np

from mpfun.plugin import (
    Bound,
    EigenBlock,
    Enclosure,
    Entries,
    InsufficientPrecision,
    Job,
    MayBeSingular,
    Polynomial,
    Source,
    VerifiedEigendecomposition,
    balls,
    evaluate_polynomial,
    frechet,
    with_flint_precision,
)

from .contours import Attempt, Contour

_ONE, _ZERO = Bound(1.0), Bound(0.0)
# A result is rounded to a grid so many bits finer than was asked for, and computed with so many more again.
_GRID_BITS, _SPARE_BITS = 8, 24
GRID_GUARD = _GRID_BITS + _SPARE_BITS
# A contour is expected to be at most this many bits narrower than the least gap, with the growth of f on it.
_CONTOUR_BITS = 5
# Where the contours differ in size by less than this factor, one bound on the resolvent serves for all.
_UNEVEN = Bound(256.0)


class SpectralForm:
    """V, V^-1 and D, to the accuracy that f, or with `order` 1 its derivative, needs on these contours."""

    def __init__(self, job: Job, attempt: Attempt, contours: Sequence[Contour], order: int = 0) -> None:
        rough, solver = attempt.eigen, attempt.solver
        self.job, self._solver = job, solver
        self._measure(rough, contours)
        # The eigenvalues of f(A) bound its norm from below. A Jordan block adds a multiple of N.
        sizes = [balls.largest_modulus([contour.expansion.value.mid() for contour in contours])]
        sizes += [
            c.bound * min(_ONE, b.square_norms[0] / c.radius)
            for c, b in zip(contours, rough.blocks, strict=True)
            if b.rest
        ]
        size = max(sizes) or max(contour.bound for contour in contours) or _ONE
        norm = Bound(1.0, solver.max_exponent * (1 + order))
        sensitivity = self._weight(contours) * self._resolvent**3 if order else self._sensitivity(contours)
        loss = (sensitivity * norm / size).log2()
        if loss > job.limits.guard_bits:  # a later pass has smaller contours
            raise InsufficientPrecision("f varies too quickly near an eigenvalue to be bounded")
        guard = _GRID_BITS + _SPARE_BITS + solver.condition * (1 + order) + 6
        accuracy = ceil(job.bits + guard + max(loss, 0))
        self._tolerance = size.scaled(-ceil(job.bits) - guard)
        job.stage("eigenvectors")
        solver.refine(accuracy)
        if solver.clusters is not rough.clusters:
            raise InsufficientPrecision("the eigenvalues cannot be told apart")
        self.eigen = solver.verify(ceil(job.bits) + guard + order * ceil(max(loss, 0) / 2))
        if self.eigen is not rough:
            self._measure(self.eigen, contours)
        self._inner = job.nested(guard + order * max(loss, 0) / 2)

    def function(self, contours: Sequence[Contour]) -> Enclosure:
        """The function of A that has the expansions of these contours."""
        spread = max(
            (contour.expansion.variation for contour in contours if contour.expansion.is_constant), default=_ZERO
        )
        found = self._transformed(self._of_blocks(contours), self._perturbation(contours))
        return found.widened(spread * Bound(self._solver.size))

    def linearisation(self, contours: Sequence[Contour]) -> tuple[Enclosure, Callable[[Source], Enclosure]]:
        """That function, and its derivative as a function of the direction."""
        values = self._matrix(self._of_blocks(contours))
        value = values.widened(self._perturbation(contours), True)
        return self._transformed((None, value), _ZERO), partial(self._derivative, contours, values)

    def _derivative(self, contours: Sequence[Contour], values: Enclosure, direction: Source) -> Enclosure:
        """In the basis, let the direction be B + (X D - D X) + R with B block diagonal, and R as small as E.

        The derivative at D is that of the blocks in the direction B, plus X f(D) - f(D) X. For R, and for the move
        from D to D + E, Cauchy's formula has two resolvents.
        """
        eigen, solver, bits = self.eigen, self._solver, self.eigen.bits
        arithmetic, places = solver.arithmetic, zip(eigen.blocks, contours, self._radii, strict=True)
        e = eigen.inverse.multiply(direction.enclose(arithmetic, bits).multiply(eigen.basis, bits), bits)
        parts = eigen.blocks_of(e)
        slope = eigen.from_blocks({k: self._slope(*place, parts[k]) for k, place in enumerate(places)})
        rest = e - eigen.from_blocks({k: x.enclose(arithmetic, bits) for k, x in parts.items()})
        if len(eigen.blocks) > 1:
            centres, coupling = eigen.centres.taken(eigen.labels), eigen.coupling and eigen.coupling.midpoint()
            x = eigen.commutator.solve(e.midpoint(), centres, coupling, solver.accuracy, solver.max_exponent)
            d = self._matrix((centres.in_rows(arithmetic, bits), eigen.coupling))
            rest, slope = rest - _commutator(x, d, bits), slope + _commutator(x, values, bits)
        near, far = self._resolvent, self._perturbed
        error = self._weight(contours) * near * (near * rest.upper() + (far * far * eigen.error * e.upper()).scaled(1))
        return self._transformed((None, slope), error)

    def _measure(self, eigen: VerifiedEigendecomposition, contours: Sequence[Contour]) -> None:
        """Bound the resolvents on the contours, which stay where they were found while the centres may have moved."""
        pairs = list(zip(eigen.blocks, contours, strict=True))
        moves = with_flint_precision(64, lambda: [_distance(block.centre, contour.centre) for block, contour in pairs])
        self._radii = [contour.radius.less(move) for contour, move in zip(contours, moves, strict=True)]
        bounds = [block.resolvent(r) if r else None for block, r in zip(eigen.blocks, self._radii, strict=True)]
        self._resolvent = max(filter(None, bounds), default=_ZERO)
        if not (all(bounds) and (shrunk := _ONE.less(self._resolvent * eigen.error))):
            raise InsufficientPrecision("an eigenvalue cannot be told from its neighbours, or from a singularity of f")
        self._perturbed, self._shrunk = self._resolvent / shrunk, shrunk
        self._resolvents = [self._resolvent] * len(contours)
        if self._resolvent * max(self._radii) > _UNEVEN:
            # A contour reaches at most halfway to any other centre. So it is at least r from all centres, less the
            # move that they have made since. That bounds the resolvent of a block cI; the others keep their own.
            of_clusters = [x for x, block in zip(bounds, eigen.blocks, strict=True) if x and block.square_norms]
            move, floor = max(moves), max(of_clusters, default=_ZERO)
            for k, contour in enumerate(contours):
                if distance := contour.radius.less(move):
                    self._resolvents[k] = min(max(_ONE / distance, floor), self._resolvent)

    def _sensitivity(self, contours: Sequence[Contour]) -> Bound:
        """sum(r M K^2). With a K for each contour, a tiny eigenvalue does not spoil the bound on the others."""
        if all(k is self._resolvent for k in self._resolvents):
            return self._weight(contours) * self._resolvent * self._resolvent
        return Bound.dot([c.radius * c.bound for c in contours], [k * k for k in self._resolvents])

    @staticmethod
    def _weight(contours: Sequence[Contour]) -> Bound:
        """sum(r M)."""
        return Bound.dot([contour.radius for contour in contours], [contour.bound for contour in contours])

    def _perturbation(self, contours: Sequence[Contour]) -> Bound:
        return self._sensitivity(contours) * self.eigen.error / self._shrunk

    def _of_blocks(self, contours: Sequence[Contour]) -> tuple[Enclosure, Enclosure | None]:
        """f(D): the values at the centres in every row, and the rest of the blocks' series."""
        eigen, arithmetic, bits = self.eigen, self._solver.arithmetic, self.eigen.bits
        constants, series = with_flint_precision(bits + 32, partial(self._values, contours)), {}
        for k, (block, contour, r) in enumerate(zip(eigen.blocks, contours, self._radii, strict=True)):
            if block.rest and not contour.expansion.is_constant:
                degree = self._degree(block, contour.bound, r)
                coefficients, bound = self._taylor(block, contour, degree, r)
                constants[k] = coefficients[0]
                rest = evaluate_polynomial(
                    self._inner, block.rest, _polynomial([balls.from_parts(0), *coefficients[1:]])
                )
                series[k] = rest.widened(_tail(block, bound, r, degree), True)
        numbers = [constants[k] for k in eigen.labels.tolist()]
        parts = [[balls.midpoint(z.real) for z in numbers], [balls.midpoint(z.imag) for z in numbers]]
        entries = Entries((1, len(numbers)), *parts[: 1 + any(m for m, _ in parts[1])])
        radius = Bound.above(*balls.midpoint(max([x.rad() for z in constants for x in (z.real, z.imag)]))).scaled(1)
        exponent = max([m.bit_length() + e for part in parts for m, e in part if m], default=0)
        row = arithmetic.from_entries(entries, exponent, bits).widened(radius, True)
        rows = arithmetic.from_floats(np.ones((len(numbers), 1)), 0, bits).multiply(row, bits)
        return rows, eigen.from_blocks(series) if series else None

    def _values(self, contours: Sequence[Contour]) -> list[balls.Ball]:
        """f at the centre of each block. It is None for a block whose series will give it."""

        def value(block: EigenBlock, contour: Contour) -> balls.Ball:
            f, centre = contour.expansion, block.centre
            if block.rest and not f.is_constant:
                return None
            # If the basis has not been refined since, the value on the ball around the eigenvalue is narrow enough.
            is_narrow = centre is contour.centre and not self.eigen.input_share
            is_known = is_narrow and f.ball is not None and f.ball.contains(centre)
            return f.value if is_known else f.taylor(centre, 0, self.eigen.error)[0]

        with suppress(MayBeSingular):
            found = list(map(value, self.eigen.blocks, contours))
            if all(z is None or z.is_finite() for z in found):
                return found
        raise InsufficientPrecision("an eigenvalue cannot be told from a singularity of f")

    def _degree(self, block: EigenBlock, bound: Bound, r: Bound) -> int:
        """The least degree whose tail is below the tolerance, or a cap if rounding errors leave no tail so small."""
        if not block.rest:
            return 0
        most = 2 * self.eigen.bits + 2 * block.size
        found = (k for k in range(1, most) if _tail(block, bound, r, k) <= self._tolerance)
        return next(found, most)

    def _taylor(self, block: EigenBlock, contour: Contour, degree: int, r: Bound) -> tuple[list[balls.Ball], Bound]:
        """The coefficients, and the expansion's bound. If that is an estimate, they may show that it is too low."""
        work = partial(contour.expansion.taylor, block.centre, degree, self.eigen.error)
        with suppress(MayBeSingular):
            found = with_flint_precision(self.eigen.bits + 32 + 2 * degree, work)
            if all(z.is_finite() for z in found):
                sizes = with_flint_precision(64, lambda: [balls.modulus_bound(z) * r**k for k, z in enumerate(found)])
                return found, max(contour.bound, *sizes)
        raise InsufficientPrecision("an eigenvalue cannot be told from a singularity of f")

    def _slope(self, block: EigenBlock, contour: Contour, r: Bound, direction: Source) -> Enclosure:
        """The derivative at one block. A term N^i B N^j beyond twice the degree has i or j beyond the degree."""
        degree = self._degree(block, contour.bound, r)
        coefficients, bound = self._taylor(block, contour, 2 * degree + 1, r)
        b = direction.enclose(self._solver.arithmetic, self.eigen.bits)
        if not (block.rest and b.upper()):
            return b * _polynomial(coefficients[:2]).weights(1, 2, b.bits)[0]
        polynomial = _polynomial([balls.from_parts(0), *coefficients[1:]])
        _, slope = frechet(self._inner, lambda job, x: evaluate_polynomial(job, x, polynomial), block.rest, direction)
        resolvent = block.resolvent(r) or _ZERO
        return slope.widened((_tail(block, bound, r, degree) * resolvent * b.upper()).scaled(1), True)

    def _matrix(self, parts: tuple[Enclosure, Enclosure | None]) -> Enclosure:
        rows, rest = parts
        diagonal = rows.identity().multiply_entrywise(rows, self.eigen.bits)
        return diagonal if rest is None else diagonal + rest

    def _transformed(self, parts: tuple[Enclosure | None, Enclosure | None], error: Bound) -> Enclosure:
        """V (diag(row) + rest + an error) V^-1."""
        (rows, rest), v, bits = parts, self.eigen.basis, self.eigen.bits
        terms = [*([v.multiply_entrywise(rows, bits)] if rows else []), *([v.multiply(rest, bits)] if rest else [])]
        left = sum(terms[1:], terms[0]).widened(v.norm * error, True)
        return left.multiply(self.eigen.inverse, bits)


def on_coarse_grid(job: Job, x: Enclosure, is_real: bool, stays_complex: bool) -> Enclosure:
    """X rounded far more coarsely than its error, so that LAPACK's last bits leave no trace in it or in its bound.

    If X `is_real` its imaginary part is dropped. The result for input of a complex type still `stays_complex`.
    """
    n = x.shape[0]
    # The factor keeps norms that are powers of two from the steps of the exponent.
    unit = ((x.norm or x.radius) * Bound(0.73)).exponent - ceil(job.bits) - _GRID_BITS - n.bit_length()
    x = x.rounded(unit, is_real)
    return x.midpoint().widened(max(x.radius, Bound(2 * n, unit)), stays_complex)


def expected_accuracy(job: Job, size: int, order: int, condition: int, gap_bits: int) -> float:
    """The accuracy that `SpectralForm` will ask of simple eigenvalues, if f is tame up to half the least gap."""
    loss = (1 + order) * (condition + gap_bits + _CONTOUR_BITS) + size.bit_length()
    return job.bits + _GRID_BITS + _SPARE_BITS + 6 + loss


def _distance(a: balls.Ball, b: balls.Ball) -> Bound:
    return _ZERO if a is b else balls.modulus_bound(a - b)


def _tail(block: EigenBlock, bound: Bound, r: Bound, degree: int) -> Bound:
    """Coefficient k is at most M / r^k, so the terms beyond `degree` come to M |(N/r)^(degree + 1)| sum(|(N/r)^k|)."""
    return bound * block.power(degree + 1, r) * (block.resolvent(r) or _ZERO) * r


def _polynomial(coefficients: Sequence[balls.Ball]) -> Polynomial:
    numbers = [(balls.midpoint(z.real), None if z.imag.is_zero() else balls.midpoint(z.imag)) for z in coefficients]
    return Polynomial(numbers, list(map(balls.radius_bound, coefficients)))


def _commutator(x: Enclosure, y: Enclosure, bits: int) -> Enclosure:
    return x.multiply(y, bits) - y.multiply(x, bits)

"""The operator L(X) = A X + X B*: an approximate inverse, and a proven bound on the true one.

The bound is for the norm |X|_s, the sum of the moduli of all entries. That is the 1-norm of X as a vector, so
|P X Q*|_s <= |P| |Q| |X|_s with the 1-norms of P and Q. For X with n columns, |X| <= |X|_s <= n |X|.

With verified decompositions V^-1 A V = D + E and U^-1 B U = G + F, and X = V Y U*, the operator becomes
D Y + Y G* + (E Y + Y F*). On the part of Y between the blocks cI + N of D and dI + M of G, the first two terms are
z Y + N Y + Y M* for z = c + conj(d). Their inverse is a series in the commuting maps N Y and Y M*, and the binomial
coefficients of its k-th term are at most 2^k. So its norm is at most

    sum(|N^i| / r^i) sum(|M^j| / r^j) / |z|,  for any r <= |z| / 2.

If h is the largest of these and h (|E| + |F|) < 1, then |L^-1|_s <= |V| |V^-1| |U| |U^-1| h / (1 - h (|E| + |F|)).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, prod
from typing import Any

import numpy as np

from mpfun.plugin import (
    Array,
    Bound,
    Eigensolver,
    Enclosure,
    Entries,
    ExactMatrix,
    InsufficientPrecision,
    Job,
    Source,
    VerifiedEigendecomposition,
)

_ONE, _HALF = Bound(1.0), Bound(0.5)
_NOT_UNIQUE = "the equation cannot be told from one that has no unique solution"
# A cluster is split, if it can be, unless its series gains this many bits with each term.
_SERIES_BITS = 8
# A block that is this many bits above the error of the decomposition has eigenvectors worth taking.
_VISIBLE_BITS = 40
# For so many turns a cluster is split on the mere guess that its eigenvalues differ.
_EARLY_TURNS = 8
_SPARE_BITS = 12
_bit_lengths: Any = np.frompyfunc(int.bit_length, 1, 1)


@dataclass(frozen=True)
class _Sums:
    """z = c + conj(d) for each pair of centres, as integer `parts` times 2**unit.

    Centres on a far finer unit than the others are cut short. That moves them by at most `error`, which joins E or F.
    """

    parts: Array
    unit: int
    lengths: Array
    error: Bound

    @staticmethod
    def of(left: VerifiedEigendecomposition, right: VerifiedEigendecomposition) -> _Sums:
        c, d = left.centres, right.centres
        finest = min(c.unit, d.unit)
        unit = max(finest, max(c.unit, d.unit) - _VISIBLE_BITS)
        x, y = (z.parts << z.unit - unit if z.unit >= unit else z.parts >> unit - z.unit for z in (c, d))
        parts = np.zeros((max(len(x), len(y)), x.shape[1], y.shape[1]), object)
        parts[: len(x)] += x[:, :, None]
        parts[0] += y[0]
        parts[1 : len(y)] -= y[1:, None, :]
        return _Sums(parts, unit, _bit_lengths(parts).astype(np.int64).max(axis=0), Bound(2.0 * (unit > finest), unit))

    def distances(self, side: int) -> list[Bound]:
        """For each block of A (side 0) or of B (side 1), a lower bound on all its |z|."""
        return [Bound(float(x > 0), self.unit + x - 1) for x in self.lengths.min(axis=1 - side).tolist()]

    def reciprocals(self, rows: Array, cols: Array, bits: int) -> Entries:
        """1 / z to about `bits` bits of the largest, for the blocks that these rows and columns belong to."""
        shift = int(self.lengths.min()) + bits
        quotients = (self.parts << shift) // (self.parts**2).sum(axis=0)
        quotients[1:] *= -1
        parts = (x[np.ix_(rows, cols)].ravel().tolist() for x in quotients)
        return Entries((len(rows), len(cols)), *([(m, -shift - self.unit) for m in part] for part in parts))


class SylvesterOperator:
    """L for all members of A and B, or for B = A if `b` is None. `gain` is at least |L^-1|_s.

    The bound holds as well with N, M, E and F scaled by any t between 0 and 1. For B = A, an imaginary eigenvalue would
    make L singular, so none crosses that axis as t grows: A `is_stable` if all centres are to the left of it.
    """

    def __init__(self, job: Job, a: Source, b: Source | None = None) -> None:
        job.stage("eigenvalues")
        self._job, self._accuracy = job, ceil(job.bits / 2) + _SPARE_BITS
        solvers = [self._started(x) for x in ((a,) if b is None else (a, b))]
        self._left, self._right, self._sums, self.gain = self._decomposed(solvers)
        self.is_stable = bool((self._left.centres.parts[0] < 0).all())
        self.loss = max(self.gain.log2() + max(s.max_exponent for s in solvers), 0)
        """The bits by which the bound on a solution's relative error may exceed the rounding errors of its residual."""
        self._bits = bits = job.arithmetic.capped(self._accuracy + ceil(self.loss))
        inverses = [_inverse(s, eigen) for s, eigen in zip(solvers, (self._left, self._right), strict=False)]
        self._before = inverses[0], inverses[-1].at(bits).adjoint()
        self._after = self._left.basis, self._right.basis.at(bits).adjoint()
        self._couplings = self._left.coupling, self._right.coupling and self._right.coupling.at(bits).adjoint()
        entries = self._sums.reciprocals(self._left.labels, self._right.labels, bits)
        self._reciprocals = job.arithmetic.from_entries(entries, -self._sums.unit - int(self._sums.lengths.min()), bits)

    def refined(
        self, x: Enclosure | None, residual: Callable[[Enclosure], Enclosure], first: Enclosure
    ) -> tuple[Enclosure, Enclosure]:
        """Add about L^-1(residual(X)) to X until the residual stops falling, and return both.

        `first` is the residual of `x`, or of zero if that is None. X stays real if it is.
        """
        self._job.stage("refinement")
        # If X tends to zero, the rounding errors of its residual do too.
        r, steps, floor = first, 0, first.radius.scaled(-first.bits)
        while True:
            step = self._solved(r, first.is_complex).at(first.bits)
            x = (step if x is None else x + step).midpoint()
            before, r, steps = r.norm, residual(x), steps + 1
            if r.norm <= max(r.radius.scaled(1), floor) or (steps > 1 and before < r.norm.scaled(2)):
                return x, r

    def sharpen(self, a: Enclosure) -> None:
        """For B = A and a stable A, which `a` encloses, replace `gain` by a bound that is free of the eigenvectors.

        -L^-1 then keeps matrices semidefinite, so its norm for |.|_2 is that of H = -L^-1(I) (Russo and Dye). For any Y
        with R = I + L(Y), H = Y - L^-1(R), and so |H|_2 <= |Y|_2 / (1 - |R|_2). Also |X|_2 <= sqrt(n) |X|,
        |X|_2 <= |X|_s and |X|_s <= n sqrt(n) |X|_2.
        """
        n, adjoint = Bound(a.shape[0]), a.adjoint()
        if not self.is_stable or self.loss < 2 * n.log2() + _SPARE_BITS:
            return
        y = self._solved(-a.identity(), a.is_complex).midpoint().at(a.bits)
        if (a @ y + y @ adjoint + 1).upper() * n < _HALF:
            self.gain = min(self.gain, (n * n * y.upper()).scaled(1))

    def _solved(self, r: Enclosure, is_complex: bool) -> Enclosure:
        """About L^-1(R). Nothing rests on its accuracy."""
        bits, (n, m) = self._bits, self._couplings
        y = term = self._reciprocals.multiply_entrywise(_between(self._before, r, bits), bits).midpoint()
        # Nilpotent blocks end the series after as many terms as they have rows, and others halve each term.
        for _ in range(sum(r.shape) + 2 * bits if n or m else 0):
            products = [left.multiply(right, bits) for left, right in ((n, term), (term, m)) if left and right]
            term = -self._reciprocals.multiply_entrywise(sum(products[1:], products[0]), bits).midpoint()
            y = (y + term).midpoint()
            if term.norm <= y.norm.scaled(-bits):
                break
        x = _between(self._after, y, bits)
        return x.rounded(x.norm.exponent - bits, is_real=True) if x.is_complex and not is_complex else x

    def _started(self, a: Source) -> Eigensolver:
        job, is_hermitian = self._job, isinstance(a, ExactMatrix) and a.is_hermitian

        def wanted(condition: int, gap_bits: int) -> int:
            return self._accuracy + 2 * condition + gap_bits + _SPARE_BITS

        if not (solver := Eigensolver.of_simple_spectrum(job, a, is_hermitian, wanted)):
            solver = Eigensolver(job, a, is_hermitian)
            if job.guarded and isinstance(a, ExactMatrix | Enclosure):
                solver.balance(a if isinstance(a, ExactMatrix) else ExactMatrix.from_entries(a.entries()))
        return solver

    def _decomposed(
        self, solvers: Sequence[Eigensolver]
    ) -> tuple[VerifiedEigendecomposition, VerifiedEigendecomposition, _Sums, Bound]:
        """Split and refine until one step of `refined` is sure to gain `_accuracy` bits, or as many as can be had."""
        job, is_exhausted, is_refined = self._job, False, False
        for turn in range(2 * _EARLY_TURNS + ceil(job.bits / 16)):
            found = [solver.verify() for solver in solvers]
            left, right, sums = found[0], found[-1], _Sums.of(found[0], found[-1])
            crowded = [_crowded(x, sums.distances(k), turn < _EARLY_TURNS, is_refined) for k, x in enumerate(found)]
            if any(crowded):
                for solver, chosen in zip(solvers, crowded, strict=True):
                    if chosen:
                        solver.split(chosen)
                is_refined = False
                continue
            is_final = is_exhausted or all(x.error <= x.input_share.scaled(2) for x in found)
            goals = [solver.next_accuracy for solver in solvers]
            if (h := _block_gain(left, right, sums)) and (rate := h * (left.error + right.error + sums.error)) < _HALF:
                condition = prod((x.basis.upper() * x.inverse.upper() for x in (left, right)), start=_ONE)
                missing = (rate * condition).exponent + self._accuracy
                if missing <= 0 or is_final or is_refined:
                    return left, right, sums, condition * h / _ONE.less(rate)
                goals = [solver.accuracy + missing + _SPARE_BITS for solver in solvers]
            elif is_final or min(s.accuracy - 2 * s.condition for s in solvers) > 2 * job.bits:
                break
            for solver, goal in zip(solvers, goals, strict=True):
                solver.refine(goal)
                is_exhausted |= solver.accuracy < goal
            is_refined = True
        raise InsufficientPrecision(_NOT_UNIQUE)


def _block_gain(left: VerifiedEigendecomposition, right: VerifiedEigendecomposition, sums: _Sums) -> Bound | None:
    """The h of the derivation, or None if a series is not known to converge."""
    if not (least := min(sums.distances(0))):
        return None
    h = _ONE / least
    for side, eigen in enumerate((left, right)):
        largest = _ONE
        for block, distance in zip(eigen.blocks, sums.distances(side), strict=True):
            if block.square_norms:
                if not (bound := block.resolvent(distance.scaled(-1))):
                    return None
                largest = max(largest, bound * distance.scaled(-1))
        h = h * largest
    return h


def _crowded(
    eigen: VerifiedEigendecomposition, distances: Sequence[Bound], is_early: bool, is_refined: bool
) -> list[int]:
    """The clusters to split: those whose series is slow and does not end, or diverges though they were refined."""
    chosen = []
    for k, (block, distance) in enumerate(zip(eigen.blocks, distances, strict=True)):
        norms = block.square_norms
        if not norms or (distance and block.resolvent(distance.scaled(-_SERIES_BITS))):
            continue
        diverges = not (distance and block.resolvent(distance.scaled(-1)))
        seems_nilpotent = any(y < (x * x).scaled(-_VISIBLE_BITS) for x, y in pairwise(norms))
        is_worth_trying = (is_early and not seems_nilpotent) or (diverges and is_refined)
        if block.is_splittable(eigen.error) or (is_worth_trying and eigen.error.scaled(_VISIBLE_BITS) < norms[0]):
            chosen.append(k)
    return chosen


def _inverse(solver: Eigensolver, eigen: VerifiedEigendecomposition) -> Enclosure:
    accuracy = solver.accuracy - _SPARE_BITS
    return eigen.inverse if eigen.inverse.radius <= eigen.inverse.norm.scaled(-accuracy) else solver.inverse(accuracy)


def _between(factors: tuple[Enclosure, Enclosure], x: Enclosure, bits: int) -> Enclosure:
    return factors[0].multiply(x, bits).multiply(factors[1], bits)

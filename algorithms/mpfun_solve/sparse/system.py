"""Iterative refinement for (A - zI) X = B: LU factors propose corrections, and enclosures carry the residual."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple, Protocol

from mpfun import LimitError
from mpfun.plugin import Bound, Enclosure, Scalar, Sketch, SparseMatrix, combine

from .effort import Effort, bits_between
from .float_lu import BYTES_PER_ENTRY, FLOAT_BITS, FloatLU, FloatMatrix
from .long_lu import LongLU
from .ordering import Ordering

CORRECTION_BITS = 40
"""About how many bits a correction from float64 factors takes off the residual."""
_FACTORISATION, _REFINEMENT = "factorising the sparse matrix", "refining the sparse solutions"
# The first precision beyond float64, and the factor by which each later one is higher.
_FIRST_LONG_BITS, _GROWTH = 192, 4
# Factors are too coarse if so many corrections in a row take fewer than so many bits off the residual.
_PATIENCE, _LEAST_GAIN = 3, 6
# Python's share of one correction, and what the conversions to and from floats take for an entry.
_CORRECTION_SECONDS, _CONVERSION_SECONDS = 2e-4, 3e-8
_ONE = Scalar(1)


class TooCoarse(LimitError):
    """Factors would need more bits than their maker thought them worth."""


class Preconditioner(Protocol):
    """An approximate inverse that can be made more accurate."""

    def solve(self, b: Enclosure, error: Bound) -> Enclosure | None: ...

    def sharpen(self) -> None: ...

    @property
    def bits(self) -> int: ...


class Solution(NamedTuple):
    """The exact sum X of the `corrections`, which have no radii, has |B - (A - zI) X| <= `residual`."""

    corrections: Sequence[Enclosure]
    residual: Bound

    @property
    def size(self) -> Bound:
        """At least |X|."""
        return sum((d.norm for d in self.corrections), Bound(0.0))

    def total(self, bits: int, weight: Scalar = _ONE) -> Enclosure:
        """Enclose `weight` times X."""
        return combine([[weight] * len(self.corrections)], self.corrections, [bits])[0]


class System:
    """A sparse matrix A, for systems with A - zI at whole numbers z. All shifts z share the order of elimination."""

    def __init__(self, effort: Effort, a: SparseMatrix, ordering: Ordering) -> None:
        self.effort, self.a, self.ordering = effort, a, ordering
        self._floats: FloatMatrix | None = None
        self._operator: Any = None
        self._operator_bits = 0

    @property
    def floats(self) -> FloatMatrix:
        self._floats = self._floats or FloatMatrix(self.a, self.ordering)
        return self._floats

    def multiply(self, x: Enclosure, bits: int) -> Enclosure:
        """AX, to about 2**-bits of |A| |X|."""
        if bits > self._operator_bits:
            self._operator_bits = bits + bits // 2
            self._operator = self.a.operator(x.arithmetic, self._operator_bits)
        product: Enclosure = self._operator.multiply(x, bits)
        return product

    def refine(self, shift: int, inverse: Preconditioner, b: Enclosure, tolerance: Bound) -> Solution:
        """Solve for the midpoint of B, until the residual is below about `tolerance`."""
        while not (found := self._refined(shift, inverse, b.midpoint(), tolerance)):
            inverse.sharpen()
        return found

    def _refined(self, shift: int, inverse: Preconditioner, r: Enclosure, tolerance: Bound) -> Solution | None:
        """None if the corrections do not converge."""
        norm, corrections, sizes = self.a.norm + Bound.above(shift), [], [r.norm.log2()]
        # A correction gains a few bits at least, so the roundings of all of them fit into the tolerance.
        rounding = tolerance.scaled(-4 - bits_between(r.norm, tolerance).bit_length())
        while tolerance < r.norm:
            self.effort.spend(correction_seconds(self.ordering, r.shape[1]), _REFINEMENT)
            # Rounding the correction may add to the residual what the factors' own errors do, or half the tolerance.
            d = inverse.solve(r, max(r.norm.scaled(_LEAST_GAIN - inverse.bits), tolerance.scaled(-1)) / norm)
            if d is None:
                return None
            bits = bits_between(norm * d.norm + r.norm, rounding)
            (r,) = combine([[_ONE, -_ONE, Scalar(shift)]], [r, self.multiply(d, bits), d], [bits])
            corrections.append(d)
            sizes.append(r.norm.log2())
            if len(sizes) > _PATIENCE and sizes[-1] > max(sizes[-1 - _PATIENCE] - _LEAST_GAIN, tolerance.log2()):
                return None
        return Solution(corrections or [r.midpoint() * 0], r.upper())


class Factors:
    """The LU factors of A - zI: in float64 at first, and with more bits after each `sharpen`."""

    def __init__(self, system: System, shift: int = 0, bits: int = FLOAT_BITS, most_bits: float = inf) -> None:
        self._system, self.shift, self._most_bits = system, shift, most_bits
        self.lu = self._factorised(bits)

    @property
    def bits(self) -> int:
        return self.lu.bits

    def sharpen(self) -> None:
        limits = self._system.effort.job.limits
        cause = f"the sparse matrix cannot be told from a singular one with {self.bits:,} bits"
        if self.bits >= self._most_bits:
            raise TooCoarse(cause)
        if self.bits >= limits.guard_bits:
            raise limits.exceeded("guard_bits", cause)
        bits = _FIRST_LONG_BITS if self.bits == FLOAT_BITS else _GROWTH * self.bits
        self.lu = self._factorised(min(bits, int(limits.guard_bits) + 1))

    def solve(self, b: Enclosure, error: Bound) -> Enclosure | None:
        return self.lu.solve(b, error)

    def solve_sketch(self, b: Sketch) -> Sketch:
        """An approximate solution in floats, to steer by."""
        self._system.effort.spend(self._system.ordering.solve_seconds * b.values.shape[1], _REFINEMENT)
        while (x := self.lu.solve_sketch(b)) is None:
            self.sharpen()
        return x

    def refine(self, b: Enclosure, tolerance: Bound) -> Solution:
        return self._system.refine(self.shift, self, b, tolerance)

    def _factorised(self, bits: int) -> FloatLU | LongLU:
        system, effort = self._system, self._system.effort
        if bits > FLOAT_BITS:
            return LongLU(effort, system.a, system.ordering, self.shift, bits)
        effort.job.limits.check_memory(factor_bytes(system.a, system.ordering), _FACTORISATION)
        effort.spend(system.ordering.factor_seconds, _FACTORISATION)
        return FloatLU(system.floats, self.shift)


def correction_seconds(ordering: Ordering, cols: int) -> float:
    """The time of one correction, without its arithmetic in the backend."""
    return _CORRECTION_SECONDS + cols * (ordering.solve_seconds + _CONVERSION_SECONDS * len(ordering.indices))


def factor_bytes(a: SparseMatrix, ordering: Ordering) -> float:
    return BYTES_PER_ENTRY * ordering.entries * (1 + a.is_complex)

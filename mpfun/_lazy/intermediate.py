"""The value of one node in one pass, and its conversions to the forms that the operations take."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from math import ceil, inf
from typing import NamedTuple

from .._base.balls import Ball, ball_parts, radius_bound
from .._base.bound import ZERO, Bound
from .._base.digits import BITS_PER_DIGIT
from .._base.entries import DYADIC_ZERO, Entries
from .._base.limits import Limits
from .._base.rationals import TooLong
from .._exact.combination import Combination, Term, summed
from .._exact.matrix import ExactMatrix
from .._exact.rational_matrix import RationalMatrix
from .._exact.sparse import SparseMatrix
from .._matrix.algebra import Resources
from .._matrix.reductions import number_value
from .._matrix.storage import BackendMatrix
from .._matrix.value import Value
from .._scalar.evaluation import scalar_ball

# Numbers are cheap, so they get this many further bits.
_GUARD_BITS = 32
# Exact sums and multiples take little time, and may be this long in any pass. Exact products take as long as rounded
# ones of the same length, so they may have the working precision, or this many bits.
_LONG_SUM, _LONG_PRODUCT = 4096, 256


class Precision(NamedTuple):
    """The working precision of a pass, and what its operations may use."""

    digits: int
    resources: Resources
    is_first: bool

    @property
    def bits(self) -> int:
        return ceil(self.digits * BITS_PER_DIGIT)

    @property
    def ball_bits(self) -> int:
        return self.bits + _GUARD_BITS

    @property
    def longest_sum(self) -> int:
        return max(_LONG_SUM, 2 * self.bits)

    @property
    def longest_product(self) -> int:
        return max(_LONG_PRODUCT, self.bits)


class Intermediate:
    """It begins in one form. The others are made when they are first asked for, and kept for the next use.

    Input is an `ExactMatrix`, a computed matrix a `Value`, and a computed number a ball. An exact linear combination of
    float matrices is a list of terms.
    """

    __slots__ = (
        "_ball",
        "_exact",
        "_operand",
        "_rational",
        "_terms",
        "_unmirrored",
        "_value",
        "is_rational",
        "is_rounded",
    )

    def __init__(
        self,
        exact: ExactMatrix | None = None,
        value: Value | None = None,
        ball: Ball = None,
        terms: Sequence[Term] | None = None,
    ) -> None:
        self._exact, self._value, self._ball, self._terms = exact, value, ball, terms
        self._rational: RationalMatrix | None = None
        self._unmirrored: Value | None = None
        self._operand: ExactMatrix | None = None
        self.is_rounded = bool(value.radius) if value else ball is not None and not ball.is_exact()
        """Whether it has a radius that another pass can narrow."""
        self.is_rational = exact.is_rational if exact else not self.is_rounded

    @property
    def exact(self) -> ExactMatrix:
        """The entries, unless the value `is_rounded`."""
        if self._exact is None:
            terms, value = self._terms, self._value
            self._exact = value.exact if value else summed(terms) if terms else _from_ball(self._ball)
        return self._exact

    @property
    def terms(self) -> Sequence[Term] | None:
        """The form for exact sums and multiples of floats, if the value is rational and has it."""
        if self._terms is None and (term := Term.of(self.exact)):
            self._terms = [term]
        return self._terms

    @property
    def sparse(self) -> SparseMatrix | None:
        return self._exact if isinstance(self._exact, SparseMatrix) and self.is_rational else None

    @property
    def is_complex(self) -> bool:
        if self._ball is not None:
            return not self._ball.imag.is_zero()
        return self._value.store.is_complex if self._value else self.exact.is_complex

    @property
    def radius(self) -> Bound:
        if not self.is_rounded:
            return ZERO
        return self._value.radius if self._value else radius_bound(self._ball)

    def accuracy(self) -> float:
        """The bits that rounding errors have left correct. It steers the report of losses, and nothing else."""
        if not self.is_rounded:
            return inf
        if self._value is None:
            return max(float(self._ball.rel_accuracy_bits()), 0)
        error = self._value.error_bound
        return 0 if error.is_infinite else max(-error.bound.log2(), 0)

    def rational(self, precision: Precision) -> RationalMatrix:
        """The form for exact algebra. Raises `TooLong` if there is none."""
        if self._rational is None:
            if not self.is_rational:
                raise TooLong
            dense = self.sparse.dense(precision.resources.limits) if self.sparse else self.exact
            dense = dense.rational if isinstance(dense, Combination) else dense
            self._rational = RationalMatrix.of(dense, precision.longest_sum)
        return self._rational

    def value(self, precision: Precision) -> Value:
        """The form for rounded algebra, and for the result."""
        if self._value is None:
            if self._ball is not None and self._exact is None:
                self._value = number_value(self._ball, precision.digits)
            elif self.is_rational:
                self._value = Value(copy(self.exact), ZERO, None, precision.digits)
            else:
                self._value = Value.of(self.exact, precision.digits, Limits(digits=precision.digits))
        return self._value

    def unmirrored(self, precision: Precision) -> Value:
        """`value`, for sums and products. A symmetric result stays in its backend, as it was before it was mirrored."""
        if self._unmirrored is None:
            value = self._unmirrored = self.value(precision)
            if isinstance(value.store, BackendMatrix) and value.store.symmetry and not value.store.diagonal:
                self._unmirrored = replace(value, store=replace(value.store, symmetry=""))
        return self._unmirrored

    def ball(self, precision: Precision) -> Ball:
        """A number as an `acb`. FLINT's precision must be set."""
        if self._ball is None:
            self._ball = scalar_ball(self.operand(False), precision.ball_bits)
        return self._ball

    def operand(self, is_hermitian: bool) -> ExactMatrix:
        """The form for a matrix function. `is_hermitian` says that the true matrix is known to be so."""
        if self._operand is None:
            if not self.is_rounded:
                self._operand = self.exact.compacted() if isinstance(self.exact, RationalMatrix) else self.exact
            else:
                self._operand = _from_value(self._value, is_hermitian) if self._value else _from_ball(self._ball)
        return self._operand


def _from_ball(z: Ball) -> ExactMatrix:
    real, imag, radius = ball_parts(z)
    return ExactMatrix.ball(Entries((1, 1), [real], imag and [imag]), radius)


def _from_value(value: Value, is_hermitian: bool) -> ExactMatrix:
    """A matrix of balls. Its `radius` is the normwise one, which is up to n times less than the sum of the radii."""
    entries, radius, (n, cols) = value.entries, value.output_radius, value.shape
    if value.radii or radius is not value.radius:
        radii = Entries(value.shape, [x.dyadic() if x else DYADIC_ZERO for x in value.output_radii])
    else:
        radii = Entries(value.shape, [radius.dyadic()] * (n * cols))
    floats = value.store.floats if isinstance(value.store, BackendMatrix) else None
    # The methods for Hermitian matrices need a Hermitian midpoint too. Mirroring an error D gives |D|_1 + |D|_inf.
    if is_hermitian and (mirrored := entries.mirrored("Hermitian")).parts != list(map(list, entries.parts)):
        entries, radii, radius, floats = mirrored, radii.mirrored("symmetric"), radius * Bound(n + 1), None
    operand = ExactMatrix(value.shape, [*entries.parts], radii)
    operand.radius, operand.nearest_floats = radius, floats
    if is_hermitian:
        operand.symmetries = not operand.is_complex, True
    return operand

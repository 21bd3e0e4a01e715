"""Exact linear combinations of a few float matrices, such as h (H + f K), which are not multiplied out unless needed.

A matrix function mostly asks two things of its operand: floats that are near its entries, for planning, and an
enclosure. While no entry cancels, float arithmetic gives the first, and the backend's linear combination the second.
The exact entries are formed only for an exact decision.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import frexp, inf
from typing import NamedTuple

import numpy as np

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._arithmetic.sketch import Sketch
from .._base.bound import ZERO
from .._base.entries import Array, Entries
from .._base.lazy import cached_property
from .._base.numbers import Real
from .matrix import ExactMatrix
from .rational_matrix import RationalMatrix

_MOST_TERMS = 8
# A real or an imaginary part may be smaller than the sum of its terms' moduli by this many bits.
_CANCELLED_BITS = 20
# With floats within this many powers of two of 1, and moderate factors, no product overflows or underflows.
_RANGE = 300
# Such terms have an exact sum of far fewer bits than this.
_LONGEST = 2**20
_ONE = RationalMatrix(np.ones((1, 1, 1), object), 1, 0, 1)


class Term(NamedTuple):
    """An exact number, as a 1 x 1 matrix, times a matrix of floats whose largest part is near 2**exponent."""

    factor: RationalMatrix
    floats: Array
    exponent: int

    @staticmethod
    def of(a: ExactMatrix) -> Term | None:
        if a.floats is None or a.floats.size <= 1:
            return None
        highest, lowest = _exponent_range(np.ascontiguousarray(a.floats))
        return Term(_ONE, a.floats, highest) if highest < _RANGE and lowest > -_RANGE else None


def multiple(terms: Sequence[Term], number: RationalMatrix, longest: int) -> list[Term] | None:
    found = [Term(number if c is _ONE else c.times(number, longest), a, e) for c, a, e in terms]
    return found if all(term.factor.is_moderate for term in found) else None


def total(first: Sequence[Term], second: Sequence[Term], sign: int) -> list[Term] | None:
    further = second if sign > 0 else [Term(c.rearranged(np.negative), a, e) for c, a, e in second]
    return [*first, *further] if len(first) + len(second) <= _MOST_TERMS else None


def summed(terms: Sequence[Term]) -> ExactMatrix:
    """The sum as a `Combination`, or multiplied out if an entry cancels."""
    products, is_complex = list[Array](), False
    for c, a, _ in terms:
        x, y = c.near_number()
        is_complex |= c.is_complex or a.dtype.kind == "c"
        products += [a * x, a * complex(0, y)] if x and y else [a * complex(0, y) if y else a * x]
    # Each real or imaginary part of a product is a single rounded product of floats.
    products = [np.ascontiguousarray(x, complex if is_complex else float) for x in products]
    near = reduce(np.add, products)
    if len(products) > 1:
        sizes = reduce(np.add, [np.abs(x.view(float)) for x in products])
        if (np.abs(near.view(float)) * 2.0**_CANCELLED_BITS < sizes).any():
            return multiplied_out(terms)
    return Combination(terms, near)


def multiplied_out(terms: Sequence[Term]) -> RationalMatrix:
    each = (RationalMatrix.of(ExactMatrix((len(a), a.shape[1]), a), _LONGEST).times(c, _LONGEST) for c, a, _ in terms)
    return reduce(lambda x, y: x.plus(y, 1, _LONGEST), each)


class Combination(ExactMatrix):
    """The sum of the `terms`. Each part of `near` is within a relative 2^-26 of the true one."""

    is_symbolic = False

    def __init__(self, terms: Sequence[Term], near: Array) -> None:
        super().__init__((len(near), near.shape[1]), [])
        self.terms, self._near, self.is_complex = terms, near, near.dtype.kind == "c"
        self._exponents = _exponent_range(near)

    @cached_property
    def rational(self) -> RationalMatrix:
        return multiplied_out(self.terms)

    @property
    def parts(self) -> list[Sequence[Real]]:
        return self.rational.parts

    def entries(self, bits: int) -> Entries:
        return self.rational.entries(bits)

    @property
    def width(self) -> float:
        return inf

    @property
    def max_exponent(self) -> int:
        return self._exponents[0]

    @property
    def spread(self) -> int:
        return self._exponents[0] - self._exponents[1]

    @cached_property
    def pattern(self) -> Array:
        return np.asarray(self._near != 0)

    @cached_property
    def sketch(self) -> Sketch:
        return Sketch(self._near * 2.0**-self.max_exponent, self.max_exponent)

    @cached_property
    def symmetries(self) -> tuple[bool, bool]:
        """Floats rule most matrices out, and the terms prove most of the others.

        A complex symmetric matrix is not looked for, since no decision of a function depends on that.
        """
        near = self._near
        if self.shape[0] != self.shape[1] or near.diagonal().imag.any():
            return False, False
        if (np.abs(near - near.conj().T) > np.abs(near) * 2.0**-24).any():
            return False, False
        if all(not c.is_complex and (a == a.conj().T).all() for c, a, _ in self.terms):
            return not self.is_complex, True
        return self.rational.symmetries

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        # The products of Hermitian matrices need a bound on the row sums of the error too. Rounded weights keep to that
        # only if each term is Hermitian; and otherwise `symmetries` has formed the exact entries.
        if "rational" in vars(self):
            return self.rational.enclose(arithmetic, bits)
        precision = arithmetic.capped(bits + 4 + _CANCELLED_BITS * (len(self.terms) > 1))
        matrices = [arithmetic.from_floats(a * 2.0**-e, e, precision) for _, a, e in self.terms]
        weights = [term.factor.weight(precision) for term in self.terms]
        return arithmetic.combine([weights], matrices, [precision])[0].widened(ZERO, self.is_complex).at(bits)

    def _rounded_parts(self) -> Array:
        return np.array([self._near.real, self._near.imag] if self.is_complex else [self._near])


def _exponent_range(floats: Array) -> tuple[int, int]:
    """The exponents of the largest real or imaginary part, and of the smallest other than zero."""
    sizes = np.abs(floats.view(float))
    largest = sizes.max()
    return frexp(largest)[1], frexp(sizes.min() or sizes.min(where=sizes > 0, initial=largest))[1]

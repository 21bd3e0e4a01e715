"""Exact linear combinations of a few float matrices, such as h (H + f K), which are not multiplied out unless needed.

A matrix function mostly asks two things of its operand: floats that are near its entries, for planning, and an
enclosure. While no entry cancels, float arithmetic gives the first, and the backend's linear combination the second.
The exact entries are formed only for an exact decision.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import inf

import numpy as np

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._base.bound import ZERO
from .._base.entries import Array, Entries
from .._base.lazy import cached_property
from .._base.numbers import Real
from .matrix import ExactMatrix
from .rational_matrix import RationalMatrix

Term = tuple[RationalMatrix, Array]
"""An exact number, as a 1 x 1 matrix, and the array of floats that it multiplies."""

_MOST_TERMS = 8
# A real or an imaginary part may be smaller than the sum of its terms' moduli by this many bits.
_CANCELLED_BITS = 20
# Terms within this many powers of two of 1 neither overflow nor underflow, and their exact sum has a moderate length.
_RANGE = 300
_LONGEST = 2**20


class Combination(ExactMatrix):
    """The sum of the `terms`. Make one with `of`, `times` or `plus`, which give None where there can be none."""

    is_symbolic = False

    def __init__(self, terms: Sequence[Term], near: Array, sizes: Array) -> None:
        """`near` is the sum in floats, and `sizes` the sum of the moduli; each has the shape (parts, rows, columns)."""
        super().__init__(near.shape[1:], [])
        self.terms, self._near, self._sizes, self.is_complex = terms, near, sizes, len(near) == 2

    @staticmethod
    def of(a: ExactMatrix) -> Combination | None:
        if isinstance(a, Combination) or a.floats is None or a.floats.size <= 1:
            return a if isinstance(a, Combination) else None
        near = np.array([a.floats.real, a.floats.imag]) if a.is_complex else a.floats[None]
        return _checked([(_ONE, a.floats)], near, np.abs(near))

    def times(self, number: RationalMatrix, longest: int) -> Combination | None:
        if (parts := number._rounded_parts()) is None:
            return None
        (x, y), near, sizes = [*parts.ravel().tolist(), 0.0][:2], self._near, self._sizes
        if len(parts) == 2 and len(near) == 1:
            near, sizes = parts * near, np.abs(parts) * sizes
        elif y:  # (x + iy)(a + ib) = (xa - yb) + i (xb + ya)
            near, sizes = x * near + near[::-1] * np.array([[[-y]], [[y]]]), abs(x) * sizes + abs(y) * sizes[::-1]
        else:
            near, sizes = x * near, abs(x) * sizes
        return _checked([(number if c is _ONE else c.times(number, longest), a) for c, a in self.terms], near, sizes)

    def plus(self, other: Combination, sign: int) -> Combination | None:
        near, sizes = np.zeros((2, 1 + (self.is_complex or other.is_complex), *self.shape))
        for x, factor in ((self, 1), (other, sign)):
            near[: len(x._near)] += factor * x._near
            sizes[: len(x._near)] += x._sizes
        further = other.terms if sign > 0 else [(c.rearranged(np.negative), a) for c, a in other.terms]
        return _checked([*self.terms, *further], near, sizes)

    @cached_property
    def rational(self) -> RationalMatrix:
        terms = (RationalMatrix.of(ExactMatrix(self.shape, a), _LONGEST).times(c, _LONGEST) for c, a in self.terms)
        return reduce(lambda x, y: x.plus(y, 1, _LONGEST), terms)

    @property
    def parts(self) -> list[Sequence[Real]]:
        return self.rational.parts

    def entries(self, bits: int) -> Entries:
        return self.rational.entries(bits)

    @property
    def width(self) -> float:
        return inf

    @cached_property
    def symmetries(self) -> tuple[bool, bool]:
        """Floats rule most matrices out, and the terms prove most of the others."""
        if self.shape[0] != self.shape[1]:
            return False, False
        (real, *imag), slack = self._near, self._sizes * 2.0**-24
        if (np.abs(real - real.T) > slack[0]).any():
            return False, False
        possible = tuple([not any((np.abs(x - sign * x.T) > slack[1]).any() for x in imag) for sign in (1, -1)])
        own = [ExactMatrix(self.shape, a).symmetries for _, a in self.terms] if any(possible) else [(False, False)]
        proven = all(x for x, _ in own), all(y for _, y in own) and not any(c.is_complex for c, _ in self.terms)
        return proven if proven == possible else self.rational.symmetries

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        # The products of Hermitian matrices need a bound on the row sums of the error too. Rounded weights keep to that
        # only if each term is Hermitian; and otherwise `symmetries` has formed the exact entries.
        if "rational" in vars(self):
            return self.rational.enclose(arithmetic, bits)
        cancelled = 0 if len(self.terms) == 1 else _CANCELLED_BITS
        precision, matrices, weights = arithmetic.capped(bits + cancelled + 4), [], []
        for c, a in self.terms:
            exponent = int(np.frexp(np.abs(a).max())[1])
            matrices.append(arithmetic.from_floats(a * 2.0**-exponent, exponent, precision))
            weights.append(c.scalar(0, 0, precision))
        return arithmetic.combine([weights], matrices, [precision])[0].widened(ZERO, self.is_complex).at(bits)

    def _rounded_parts(self) -> Array:
        return self._near


def _checked(terms: Sequence[Term], near: Array, sizes: Array) -> Combination | None:
    """Each part of `near` then has the sign and about the size of the true one, and is zero exactly where that is."""
    if len(terms) > _MOST_TERMS or sizes.max() > 2.0**_RANGE or sizes.min(where=sizes > 0, initial=1) < 2.0**-_RANGE:
        return None
    may_cancel = len(terms) > 1 or terms[0][0].is_complex
    return (
        None if may_cancel and (np.abs(near) * 2.0**_CANCELLED_BITS < sizes).any() else Combination(terms, near, sizes)
    )


_ONE = RationalMatrix(np.ones((1, 1, 1), object), 1, 0, 1)

"""Rational matrices as arrays of integers over one denominator, for exact algebra on a whole matrix at a time.

Each operation is told how many bits its result may take, and raises `TooLong` before it does longer work.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import repeat
from math import gcd, inf, lcm, ldexp
from typing import Any

import numpy as np

from .._arithmetic.scalar import Scalar
from .._base.entries import DYADIC_ZERO, Array, Entries, complex_array, real_parts
from .._base.lazy import cached_property, flint
from .._base.numbers import Ratio, Real, is_zero
from .._base.rationals import TooLong
from .matrix import ExactMatrix

_FLOAT_BITS = 53
# Numerators, denominators and powers of two within this many bits give floats that neither overflow nor underflow.
_MODERATE_BITS = 300
# A product with more multiplications than this for each entry that it must convert is left to FLINT's integers.
_MANY_MULTIPLICATIONS = 4


class RationalMatrix(ExactMatrix):
    """``numerators * 2**exponent / denominator``, with an odd denominator.

    `numerators` holds Python integers of at most `length` bits, in the shape (1 or 2 parts, rows, columns).
    """

    def __init__(self, numerators: Array, denominator: int, exponent: int, length: int) -> None:
        super().__init__(numerators.shape[1:], [])
        self.numerators, self.denominator, self.exponent, self.length = numerators, denominator, exponent, length
        self._lists, self.is_complex = None, len(numerators) == 2

    @staticmethod
    def of(a: ExactMatrix, longest: int) -> RationalMatrix:
        """`a`, whose entries must be rational."""
        if isinstance(a, RationalMatrix):
            return a
        return _of_parts(a, longest) if a.floats is None or a.floats.size == 1 else _of_floats(a.floats, longest)

    def plus(self, other: RationalMatrix, sign: int, longest: int) -> RationalMatrix:
        """A + B, or with a negative `sign` A - B."""
        (a, b), denominator, exponent, length = _aligned([self, other], longest - 1)
        total = a + b if sign > 0 else a - b
        return RationalMatrix(total, denominator, exponent, length + 1)

    def times(self, number: RationalMatrix, longest: int) -> RationalMatrix:
        """The multiple by a 1 x 1 matrix."""
        return self._bilinear(number, lambda a, x: a * x[0, 0], 1, longest)

    def product(self, other: RationalMatrix, longest: int) -> RationalMatrix:
        return self._bilinear(other, _integer_product, self.shape[1], longest)

    def kron(self, other: RationalMatrix, longest: int) -> RationalMatrix:
        return self._bilinear(other, np.kron, 1, longest)

    def reciprocal(self, longest: int) -> RationalMatrix:
        """1 / z, for a 1 x 1 matrix that is not zero: the conjugate over the squared modulus."""
        x, *imag = self.numerators.ravel().tolist()
        parts, divisor = ([x, -imag[0]], x * x + imag[0] ** 2) if imag else ([1 if x > 0 else -1], abs(x))
        twos = _trailing_zeros(divisor)
        numerators = np.array([y * self.denominator for y in parts], object).reshape(-1, 1, 1)
        return _measured(numerators, divisor >> twos, -self.exponent - twos).shortened(longest)

    @property
    def is_moderate(self) -> bool:
        """Whether each entry is zero, or within 2^600 of 1."""
        return max(self._bits, abs(self.exponent)) <= _MODERATE_BITS

    def near_number(self) -> list[float]:
        """The real and the imaginary part of a moderate 1 x 1 matrix, to within a rounding."""
        return [*(ldexp(x / self.denominator, self.exponent) for x in self.numerators.flat), 0.0][:2]

    def weight(self, bits: int) -> Scalar:
        """A 1 x 1 matrix as a `Scalar`."""
        if self.denominator > 1 or self.length > bits:
            return self.scalar(0, 0, bits)
        real, *imag = self.numerators.flat
        return Scalar(real, sum(imag), self.exponent, is_complex=self.is_complex)

    def rearranged(self, change: Callable[[Array], Any]) -> RationalMatrix:
        """The matrix with the numerators ``change(numerators)``, none of which may be longer than these."""
        return RationalMatrix(np.asarray(change(self.numerators), object), self.denominator, self.exponent, self.length)

    def shortened(self, longest: int) -> RationalMatrix:
        """This matrix, put in lowest terms if it would otherwise take more than `longest` bits."""
        found = self if self._bits <= longest else self._in_lowest_terms
        if found._bits > longest:
            raise TooLong
        return found

    def compacted(self) -> ExactMatrix:
        """The same matrix as `floats` or as `quotients`, which the backends read fastest, if it fits either."""
        a = self if self._bits <= _FLOAT_BITS else self._in_lowest_terms
        if a.length <= _FLOAT_BITS and a.denominator == 1 and abs(a.exponent) < _MODERATE_BITS:
            real, *imag = np.ldexp(a.numerators.astype(float), a.exponent)
            return ExactMatrix(a.shape, complex_array(real, imag[0]) if imag else real)
        up, down = max(a.exponent, 0), max(-a.exponent, 0)
        if a.length + up < _FLOAT_BITS and a.denominator.bit_length() + down < _FLOAT_BITS and 0 not in a.shape:
            numerators = a.numerators.astype(np.int64) << up
            common = np.gcd(numerators, a.denominator << down)
            return ExactMatrix.from_quotients(np.array([numerators // common, (a.denominator << down) // common]))
        return a

    # What follows gives the views of an `ExactMatrix` without a loop in Python.

    is_symbolic = False

    @property
    def parts(self) -> list[Sequence[Real]]:
        if self._lists is None:
            d, e = self.denominator, self.exponent
            self._lists = [
                [Ratio(x // (g := gcd(x, d)), d // g, e) if x % d else (x // d, e) if x else DYADIC_ZERO for x in part]
                for part in self._flat_parts()
            ]
        return self._lists

    def entries(self, bits: int) -> Entries:
        # The quotient of an integer other than zero is then at least 2^(bits + 1), and its floor is off by less than 1.
        shift = 0 if self.denominator == 1 else bits + 1 + self.denominator.bit_length()
        quotients = (self.numerators << shift) // self.denominator if shift else self.numerators
        parts = [list(zip(part.ravel().tolist(), repeat(self.exponent - shift))) for part in quotients]
        for part, place in np.argwhere(~quotients.astype(bool).reshape(len(parts), -1)).tolist():
            parts[part][place] = DYADIC_ZERO
        return Entries(self.shape, *parts)

    @cached_property
    def symmetries(self) -> tuple[bool, bool]:
        real, *imag = self.numerators
        if self.shape[0] != self.shape[1] or not (real == real.T).all():
            return False, False
        return all((x == x.T).all() for x in imag), all((x == -x.T).all() for x in imag)

    @property
    def width(self) -> float:
        return self.length if self.denominator == 1 else inf

    def _rounded_parts(self) -> Array | None:
        if not self.is_moderate:
            return None
        return np.asarray(self.numerators.astype(float) * (2.0**self.exponent / self.denominator))

    @property
    def _bits(self) -> int:
        return max(self.length, self.denominator.bit_length())

    @cached_property
    def _in_lowest_terms(self) -> RationalMatrix:
        content = gcd(*self.numerators.ravel().tolist())
        if not content:
            return RationalMatrix(self.numerators, 1, 0, 0)
        twos, common = _trailing_zeros(content), gcd(content, self.denominator)
        numerators = self.numerators // (common << twos) if twos or common > 1 else self.numerators
        return _measured(numerators, self.denominator // common, self.exponent + twos)

    def _flat_parts(self) -> list[list[int]]:
        return [part.ravel().tolist() for part in self.numerators]

    def _bilinear(
        self, other: RationalMatrix, multiply: Callable[[Array, Array], Array], terms: int, longest: int
    ) -> RationalMatrix:
        """A product of any kind, in which each entry is a sum of `terms` products of entries."""
        a, b, carry = self, other, (terms * min(len(self.numerators), len(other.numerators)) - 1).bit_length()
        if a._bits + b._bits + carry > longest:
            a, b = a._in_lowest_terms, b._in_lowest_terms
        if a._bits + b._bits + carry > longest:
            raise TooLong
        parts: list[Any] = [None] * (1 + (a.is_complex or b.is_complex))
        for i, x in enumerate(a.numerators):
            for j, y in enumerate(b.numerators):
                side = (i + j) % 2
                if parts[side] is None or (x.any() and y.any()):
                    term = multiply(x, -y if i and j else y)
                    parts[side] = term if parts[side] is None else parts[side] + term
        length = a.length + b.length + carry
        return RationalMatrix(np.array(parts, object), a.denominator * b.denominator, a.exponent + b.exponent, length)


def joined(matrices: Sequence[RationalMatrix], join: Callable[[list[Array]], Array], longest: int) -> RationalMatrix:
    """The matrix whose numerators are `join` of theirs, once they have one denominator and one number of parts."""
    numerators, denominator, exponent, length = _aligned(matrices, longest)
    return RationalMatrix(join(numerators), denominator, exponent, length)


def _aligned(matrices: Sequence[RationalMatrix], longest: int) -> tuple[list[Array], int, int, int]:
    """The numerators over a common denominator; that denominator; the exponent; and a bound on their length."""
    for attempt in (matrices, (x._in_lowest_terms for x in matrices)):
        terms = list(attempt)
        exponent = min([x.exponent for x in terms if x.length], default=0)
        denominator = _common_multiple([x.denominator for x in terms], 2 * longest)
        factors = [(denominator // x.denominator, x.exponent - exponent if x.length else 0) for x in terms]
        length = max(x.length + (m - 1).bit_length() + shift for x, (m, shift) in zip(terms, factors, strict=True))
        if max(length, denominator.bit_length()) <= longest:
            break
    else:
        raise TooLong
    numerators = [
        x.numerators * (m << shift) if m > 1 or shift else x.numerators
        for x, (m, shift) in zip(terms, factors, strict=True)
    ]
    if any(x.is_complex for x in terms):
        numerators = [x if len(x) == 2 else np.concatenate([x, np.zeros(x.shape, object)]) for x in numerators]
    return numerators, denominator, exponent, length


def _common_multiple(denominators: Sequence[int], longest: int) -> int:
    multiple = 1
    for denominator in set(denominators):
        if (multiple := lcm(multiple, denominator)).bit_length() > longest:
            raise TooLong
    return multiple


def _of_floats(floats: Array, longest: int) -> RationalMatrix:
    fractions, exponents = np.frexp(np.array(real_parts(floats)))
    integers = np.ldexp(fractions, _FLOAT_BITS).astype(np.int64)
    if not (filled := integers != 0).any():
        return RationalMatrix(integers.astype(object), 1, 0, 0)
    zeros = np.maximum(np.frexp(integers & -integers)[1] - 1, 0)
    lowest_bits = exponents - _FLOAT_BITS + zeros
    exponent = int(lowest_bits[filled].min())
    if (length := int(exponents[filled].max()) - exponent) > longest:
        raise TooLong
    odd, shifts = integers >> zeros, np.where(filled, lowest_bits - exponent, 0)
    numerators = (odd << shifts).astype(object) if length < 64 else odd.astype(object) << shifts.astype(object)
    return RationalMatrix(numerators, 1, exponent, length)


def _of_parts(a: ExactMatrix, longest: int) -> RationalMatrix:
    lists = [[x] for x in a.number(0, 0) if x is not None] if a.shape == (1, 1) else a.parts
    terms = [_as_integers(x, longest) for part in lists for x in part]
    denominator = _common_multiple([q for _, q, _ in terms], longest)
    exponent = min([e for p, _, e in terms if p], default=0)
    if any(p and p.bit_length() + e - exponent > longest for p, _, e in terms):
        raise TooLong
    numerators = [p and p * (denominator // q) << e - exponent for p, q, e in terms]
    return _measured(np.array(numerators, object).reshape(len(lists), *a.shape), denominator, exponent)


def _as_integers(x: Any, longest: int) -> tuple[int, int, int]:
    """(p, q, e) with x = p 2^e / q and an odd q."""
    if isinstance(x, tuple):
        return (0, 1, 0) if is_zero(x) else (int(x[0]), 1, x[1])
    if 2 * abs(x.tens) > longest:
        raise TooLong
    twos, fives = _trailing_zeros(x.denominator), 5 ** abs(x.tens)
    p, q = x.numerator, x.denominator >> twos
    return p * fives if x.tens > 0 else p, q * fives if x.tens < 0 else q, x.twos + x.tens - twos


def _measured(numerators: Array, denominator: int, exponent: int) -> RationalMatrix:
    length = max(map(int.bit_length, numerators.ravel().tolist()), default=0)
    return RationalMatrix(numerators, denominator, exponent, length)


def _trailing_zeros(x: int) -> int:
    return (x & -x).bit_length() - 1


def _integer_product(a: Array, b: Array) -> Array:
    (rows, inner), cols = a.shape, b.shape[1]
    if rows * inner * cols <= _MANY_MULTIPLICATIONS * (a.size + b.size + rows * cols):
        return np.asarray(a.dot(b) if inner else np.zeros((rows, cols), object))
    product = flint.fmpz_mat(rows, inner, a.ravel().tolist()) * flint.fmpz_mat(inner, cols, b.ravel().tolist())
    return np.array(list(map(int, product.entries())), object).reshape(rows, cols)

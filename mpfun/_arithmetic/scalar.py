"""Scalars with an error bound: the weights of linear combinations."""

from __future__ import annotations

from fractions import Fraction
from math import hypot

from .._base.bound import ZERO, Bound
from .._base.entries import DYADIC_ZERO, shifted
from .._base.errors import DomainError, PluginError
from .._base.numbers import Number, approximate, is_zero, ratio, scaled


class Scalar:
    """A number with a proven error, by which an `Enclosure` can be multiplied. Its `size` is at least |midpoint|.

    Parameters
    ----------
    real, imag, exponent : int
        The midpoint is ``(real + imag * i) * 2**exponent``. The last two default to 0.
    radius : Bound, default 0
        The number lies within this distance of the midpoint.
    is_complex : bool, default False
        Set it if `imag` is 0 but the number may not be real, since the radius may cover an imaginary part.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from mpfun.plugin import Bound, Scalar
    >>> third = Scalar.of(Fraction(1, 3), 100)
    >>> one = third.times(Scalar(3), 100)
    >>> one.lower() < Bound(1) < one.upper(), one.radius < Bound(1, -98)
    (True, True)
    """

    __slots__ = ("exponent", "imag", "is_complex", "radius", "real", "size")

    def __init__(
        self, real: int, imag: int = 0, exponent: int = 0, radius: Bound = ZERO, is_complex: bool = False
    ) -> None:
        self.is_complex = is_complex or imag != 0
        self.real = real
        self.imag = imag
        self.exponent = exponent
        self.radius = radius
        if imag:
            excess = max(real.bit_length(), imag.bit_length()) - 50
            x, y = ((abs(t) >> excess) + 1 if excess > 0 else t for t in (real, imag))
            self.size = Bound(hypot(x, y) * (1 + 2.0**-48), exponent + max(excess, 0))
        else:
            self.size = Bound.above(real, exponent)

    @staticmethod
    def of(value: int | Fraction | Scalar, bits: int) -> Scalar:
        """An integer exactly, a fraction to a relative accuracy of 2**-bits, or a `Scalar` as it is."""
        if isinstance(value, Scalar):
            return value
        if isinstance(value, int):
            return Scalar(value)
        if not hasattr(value, "denominator"):
            raise PluginError(f"a {type(value).__name__} is no exact number; use an int, a Fraction or a Scalar")
        return Scalar.near((ratio(value.numerator, value.denominator), None), bits)

    @staticmethod
    def near(number: Number, bits: int, radius: Bound = ZERO) -> Scalar:
        """`number` to a relative accuracy of 2**-bits, and exactly if it is a short dyadic."""
        real, imag = number
        is_complex = imag is not None and (bool(radius) or not is_zero(imag))
        parts = [approximate(real, bits + 2), approximate(imag or DYADIC_ZERO, bits + 2)]
        max_exponent = max([m.bit_length() + e for m, e in parts if m], default=0)
        min_exponent = min([e for m, e in parts if m], default=0)
        exponent = max(min_exponent, max_exponent - bits - 4)
        # With t = max_exponent, both parts are below 2^t, and are off by 2^(t-bits-2) from approximation and by a
        # quarter of that from truncation: together less than 2^(t-bits-1) in modulus.
        if exponent > min_exponent or not isinstance(real, tuple) or not isinstance(imag or DYADIC_ZERO, tuple):
            radius = radius + Bound(1.0, max_exponent - bits - 1)
        x, y = (shifted(m, e - exponent) for m, e in parts)
        return Scalar(x, y, exponent, radius, is_complex)

    def upper(self) -> Bound:
        """An upper bound on the modulus of the number."""
        return self.size + self.radius

    def lower(self) -> Bound:
        """A lower bound on the modulus of the number."""
        return self.size.less(self.size.scaled(-40) + self.radius)

    def reciprocal(self, bits: int) -> Scalar:
        """The reciprocal, at the precision `bits`. It raises `DomainError` if the number may be zero."""
        lower, modulus_squared = self.lower(), self.real**2 + self.imag**2
        if not lower:
            raise DomainError("division by a number that is, or may be, zero")
        real, imag = (scaled(ratio(x, modulus_squared), -self.exponent) for x in (self.real, -self.imag))
        # |1/z - 1/w| = |z - w| / (|z| |w|)
        return Scalar.near((real, imag if self.is_complex else None), bits, self.radius / lower / lower)

    def times(self, other: Scalar, bits: int) -> Scalar:
        """The product, at the precision `bits`."""
        a, b, c, d, exponent = self.real, self.imag, other.real, other.imag, self.exponent + other.exponent
        radius = self.size * other.radius + self.radius * other.upper()
        imag = (a * d + b * c, exponent) if self.is_complex or other.is_complex else None
        return Scalar.near(((a * c - b * d, exponent), imag), bits, radius)

    def __neg__(self) -> Scalar:
        return Scalar(-self.real, -self.imag, self.exponent, self.radius, self.is_complex)

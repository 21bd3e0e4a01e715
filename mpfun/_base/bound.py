"""Non-negative numbers with an unbounded exponent, whose arithmetic rounds up."""

from __future__ import annotations

from collections.abc import Iterable
from math import frexp, inf, ldexp, log2

# Two roundings to nearest lose less than a factor 1 - 2^-52, and this factor more than restores it.
_UP = 1 + 2.0**-51
_DOWN = 1 - 2.0**-51
# The exponent gap between addends is clamped to this, which can only enlarge the smaller one and avoids underflow.
_NEGLIGIBLE = -200
# Logarithms only steer plans. They saturate here, so that sums of them stay finite.
_LARGEST_LOG = 2**60
_new = object.__new__


class Bound:
    """A non-negative number of any size. Sums, products and quotients of bounds are never less than the exact ones.

    Parameters
    ----------
    value : float
        A finite number that is not negative.
    exponent : int, default 0
        The bound is exactly ``value * 2**exponent``.

    Examples
    --------
    >>> from mpfun.plugin import Bound
    >>> Bound(1) < Bound(1) + Bound(1, -10_000)
    True
    >>> round((Bound(1, -10_000) ** 3).log2())
    -30000
    """

    __slots__ = ("exponent", "mantissa")

    def __init__(self, value: float, exponent: int = 0) -> None:
        self.mantissa, shift = frexp(value)
        self.exponent: int = exponent + shift if value else 0

    @staticmethod
    def above(mantissa: int, exponent: int = 0) -> Bound:
        """Bound ``abs(mantissa) * 2**exponent`` from above, for an integer of any length."""
        excess = mantissa.bit_length() - 52
        if excess <= 0:
            return Bound(abs(mantissa), exponent)
        return Bound(-(-abs(mantissa) >> excess), exponent + excess)

    @staticmethod
    def dot(left: Iterable[Bound], right: Iterable[Bound]) -> Bound:
        """Bound the sum of the pairwise products."""
        total, exponent = 0.0, 0
        for x, y in zip(left, right, strict=True):
            if term := x.mantissa * y.mantissa:
                gap = x.exponent + y.exponent - exponent
                if gap > 0 or not total:
                    total, term, exponent, gap = term, total, exponent + gap, -abs(gap)
                total = (total + ldexp(term, gap if gap > _NEGLIGIBLE else _NEGLIGIBLE)) * _UP
        return Bound(total, exponent)

    def __add__(self, other: Bound) -> Bound:
        if not other.mantissa:
            return self
        if not self.mantissa:
            return other
        if self.exponent < other.exponent:
            self, other = other, self
        small = ldexp(other.mantissa, max(other.exponent - self.exponent, _NEGLIGIBLE))
        return Bound((self.mantissa + small) * _UP, self.exponent)

    def __mul__(self, other: Bound) -> Bound:
        # Here and in `scaled`, which are the commonest operations, `__init__` is written out to save its call.
        result = _new(Bound)
        result.mantissa, shift = frexp(value := self.mantissa * other.mantissa * _UP)
        result.exponent = self.exponent + other.exponent + shift if value else 0
        return result

    def __truediv__(self, other: Bound) -> Bound:
        return Bound(self.mantissa / other.mantissa * _UP, self.exponent - other.exponent)

    def __pow__(self, count: int) -> Bound:
        result = ONE
        for bit in bin(count)[2:]:
            result = result * result * self if bit == "1" else result * result
        return result

    def less(self, other: Bound) -> Bound:
        """``max(self - other, 0)``, rounded *down*: the one operation that gives a lower bound."""
        if not other < self:
            return ZERO
        small = ldexp(other.mantissa, max(other.exponent - self.exponent, _NEGLIGIBLE))
        return Bound((self.mantissa - small) * _DOWN, self.exponent)

    def scaled(self, exponent: int) -> Bound:
        """Exactly ``self * 2**exponent``."""
        if not (exponent and self.mantissa):
            return self
        result = _new(Bound)
        result.mantissa, result.exponent = self.mantissa, self.exponent + exponent
        return result

    def log2(self) -> float:
        """The binary logarithm, or minus infinity for zero. It is not rounded up, so it may only steer a plan."""
        if not self.mantissa:
            return -inf
        if -_LARGEST_LOG < self.exponent < _LARGEST_LOG:
            return log2(self.mantissa) + self.exponent
        return float(_LARGEST_LOG if self.exponent > 0 else -_LARGEST_LOG)

    def dyadic(self) -> tuple[int, int]:
        """Integers (m, e) with ``self == m * 2**e``."""
        return int(ldexp(self.mantissa, 53)), self.exponent - 53

    def __lt__(self, other: Bound) -> bool:
        if self.mantissa and other.mantissa and self.exponent != other.exponent:
            return self.exponent < other.exponent
        return self.mantissa < other.mantissa

    def __le__(self, other: Bound) -> bool:
        if self.mantissa and other.mantissa and self.exponent != other.exponent:
            return self.exponent < other.exponent
        return self.mantissa <= other.mantissa

    def __bool__(self) -> bool:
        return self.mantissa != 0

    def __repr__(self) -> str:
        return f"Bound({self.mantissa}, {self.exponent})"


ZERO = Bound(0.0)
ONE = Bound(1.0)

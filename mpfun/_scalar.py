"""Scalars with an error bound: the weights of linear combinations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from math import hypot
from typing import Any

from ._bound import ZERO, Bound
from ._entries import NOUGHT, Dyadic
from ._errors import DomainError, InsufficientPrecision, MpfunError
from ._exact.matrix import ExactMatrix
from ._exact.numbers import Number, approximate, ratio, scaled
from ._exact.symbolic import ball_dyadic
from ._globals import flint_module, with_flint_precision

# Scalar functions are cheap, so they are retried up to this many extra bits before a wide ball is accepted.
_MOST_EXTRA_BITS = 2**12
_LARGEST_SURCHARGE = 2**16


class Scalar:
    """A number within `radius` of ``(real + imag * i) * 2**exponent``, whose modulus is at most `size`."""

    __slots__ = ("exponent", "imag", "radius", "real", "size")

    def __init__(self, real: int, imag: int = 0, exponent: int = 0, radius: Bound = ZERO) -> None:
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
        if isinstance(value, Scalar):
            return value
        if isinstance(value, int):
            return Scalar(value)
        return Scalar.near((ratio(value.numerator, value.denominator), None), bits)

    @staticmethod
    def near(number: Number, bits: int, radius: Bound = ZERO) -> Scalar:
        """`number` to a relative accuracy of 2**-bits, and exactly if it is a short dyadic."""
        real, imag = number
        parts = [approximate(real, bits + 2), approximate(imag or NOUGHT, bits + 2)]
        top = max([m.bit_length() + e for m, e in parts if m], default=0)
        lowest = min([e for m, e in parts if m], default=0)
        exponent = max(lowest, top - bits - 4)
        # Both parts are below 2^top, and are off by 2^(top-bits-2) from approximation and by a quarter of
        # that from truncation: together less than 2^(top-bits-1) in modulus.
        if exponent > lowest or not isinstance(real, tuple) or not isinstance(imag or NOUGHT, tuple):
            radius = radius + Bound(1.0, top - bits - 1)
        x, y = (m and (m << e - exponent if e >= exponent else m >> exponent - e) for m, e in parts)
        return Scalar(x, y, exponent, radius)

    def upper(self) -> Bound:
        return self.size + self.radius

    def lower(self) -> Bound:
        return self.size.less(self.size.scaled(-40) + self.radius)

    def reciprocal(self, bits: int) -> Scalar:
        least, square = self.lower(), self.real**2 + self.imag**2
        if not least:
            raise DomainError("division by a number that is, or may be, zero")
        real, imag = (scaled(ratio(x, square), -self.exponent) for x in (self.real, -self.imag))
        # |1/z - 1/w| = |z - w| / (|z| |w|)
        return Scalar.near((real, imag), bits, self.radius / least / least)

    def times(self, other: Scalar, bits: int) -> Scalar:
        a, b, c, d, exponent = self.real, self.imag, other.real, other.imag, self.exponent + other.exponent
        radius = self.size * other.radius + self.radius * other.upper()
        return Scalar.near(((a * c - b * d, exponent), (a * d + b * c, exponent)), bits, radius)

    def __neg__(self) -> Scalar:
        return Scalar(-self.real, -self.imag, self.exponent, self.radius)


def has_scalar_functions() -> bool:
    """Whether `scalar_function` can work: it needs python-flint."""
    return flint_module() is not None


def scalar_function(function: Callable[..., Any], arguments: Sequence[ExactMatrix], bits: int) -> Scalar:
    """`function` of FLINT `acb` balls, at 1 x 1 matrices, to a relative 2**-bits if that can be had."""
    real, imag, radius = scalar_parts(function, arguments, bits)
    return Scalar.near((real, imag), bits, radius)


def scalar_parts(
    function: Callable[..., Any], arguments: Sequence[Any], bits: int
) -> tuple[Dyadic, Dyadic | None, Bound]:
    """As `scalar_function`, but the parts keep their own exponents; integers are passed on as they are."""
    if not has_scalar_functions():
        raise MpfunError("this function needs python-flint, which cannot be imported")
    acb = flint_module().acb
    matrices = [x for x in arguments if isinstance(x, ExactMatrix)]
    # An argument of size 2^top can cost `top` bits, though never more than a ball has.
    lengths = [min(x.top, x.top - x.radius.exponent) if x.radius else x.top for x in matrices]
    surcharge = min(max(0, *lengths), _LARGEST_SURCHARGE)

    def evaluate(extra: int) -> Any:
        balls = (_ball(x, bits + extra) if isinstance(x, ExactMatrix) else x for x in arguments)
        return acb(function(*balls))

    for extra in (16, 128, *(surcharge + 4**k for k in range(3, _MOST_EXTRA_BITS.bit_length() // 2 + 1))):
        value = with_flint_precision(bits + extra, partial(evaluate, extra))
        if value.is_exact() or value.rel_accuracy_bits() > bits:
            break
    if not value.is_finite():
        raise InsufficientPrecision("an eigenvalue cannot be told from a singularity of the function")
    real, imag = value.real, value.imag
    radius = Bound.above(*ball_dyadic(real.rad())) + Bound.above(*ball_dyadic(imag.rad()))
    return ball_dyadic(real.mid()), None if imag.is_zero() else ball_dyadic(imag.mid()), radius


def _ball(x: ExactMatrix, bits: int) -> Any:
    flint = flint_module()
    parts = []
    for (part,) in x.parts:
        mantissa, exponent = approximate(part, bits + 1)
        error = ZERO if isinstance(part, tuple) else Bound.above(mantissa, exponent - bits)
        parts.append(flint.arb((mantissa, exponent), (error + x.radius).dyadic()))
    return flint.acb(*parts)

"""Conversions between FLINT's balls and the core's exact numbers and bounds.

The arithmetic of balls runs at FLINT's current precision, which the caller sets with `with_flint_precision`.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

from .bound import ZERO, Bound
from .entries import Dyadic
from .lazy import flint

Ball: TypeAlias = Any
"""An `acb`, which is a rectangle. If its imaginary part is exactly zero, its numbers are known to be real."""


def from_parts(real: Any, imag: Any = 0) -> Ball:
    """The ball with these parts, each of which is an integer, a `Dyadic` or an `arb`."""
    return flint.acb(flint.arb(real), flint.arb(imag))


def midpoint(x: Any) -> Dyadic:
    """The exact midpoint of an `arb`."""
    mantissa, exponent = x.mid().man_exp()
    return int(mantissa), int(exponent)


def modulus_bound(z: Ball) -> Bound:
    """An upper bound on the modulus of every number in the ball."""
    mantissa, exponent = z.abs_upper().man_exp()
    return Bound.above(int(mantissa), int(exponent))


def largest_modulus(numbers: Sequence[Ball]) -> Bound:
    """An upper bound on the modulus of every number in any of the balls, which must be finite."""
    return Bound.above(*midpoint(max([z.abs_upper() for z in numbers]))) if numbers else ZERO


def radius_bound(z: Ball) -> Bound:
    """An upper bound on the distance from the midpoint to any number in the ball."""
    return Bound.above(*midpoint(z.real.rad())) + Bound.above(*midpoint(z.imag.rad()))


def square_around(centre: Ball, radius: Bound) -> Ball:
    """A ball that contains the disc with this centre and radius."""
    spread = _around_zero(radius.mantissa, radius.exponent)
    return centre + spread


@lru_cache(maxsize=256)
def _around_zero(mantissa: float, exponent: int) -> Ball:
    side = flint.arb(0, Bound(mantissa, exponent).dyadic())
    return flint.acb(side, side)


def ball_parts(z: Ball) -> tuple[Dyadic, Dyadic | None, Bound]:
    """The midpoint's real part, its imaginary part unless the ball is known to be real, and the radius."""
    return midpoint(z.real), None if z.imag.is_zero() else midpoint(z.imag), radius_bound(z)

"""Between FLINT's balls and the core's numbers."""

from __future__ import annotations

from typing import Any, TypeAlias

from flint import acb, arb

from .._base.bound import Bound
from .._base.entries import Dyadic

Ball: TypeAlias = Any
"""An `acb`: a rectangle. One whose imaginary part is exactly zero holds numbers that are known to be real."""


class Undecided(Exception):
    """A ball meets a pole, a branch point or a cut. A smaller one may not."""


class TooLarge(Undecided):
    """A function that has no singularity here has a value whose very exponent is too long for the precision."""


def dyadic(x: Any) -> Dyadic:
    """The midpoint of an `arb`."""
    mantissa, exponent = x.mid().man_exp()
    return int(mantissa), int(exponent)


def above(z: Ball) -> Bound:
    return Bound.above(*dyadic(z.abs_upper()))


def radius(z: Ball) -> Bound:
    return Bound.above(*dyadic(z.real.rad())) + Bound.above(*dyadic(z.imag.rad()))


def around(centre: Ball, distance: Bound) -> Ball:
    """A square that holds the disc."""
    spread = arb(0, distance.dyadic())
    return centre + acb(spread, spread)

"""FLINT matrices whose radii are all zero, and their norms."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

from mpfun import BackendError
from mpfun.plugin import Bound, Dyadic, lazy_module, with_flint_precision

flint = lazy_module("flint")

# Radii have 30 bits, so norms need no more.
_NORM_BITS = 30
# A norm bound may exceed the norm by 2^-10 of it. Moduli that are uncertain by 2^-14 keep well within that.
_SLACK_BITS = 14
# Unless another thread changes the precision, an operation takes one attempt, or rarely two.
MAX_ATTEMPTS = 100
PREC_RACE = "another thread keeps changing flint.ctx.prec, so the backend 'flint' cannot work; choose another backend"


class Midpoints(NamedTuple):
    """A FLINT matrix with zero radii, whose mantissas have at most `bits` bits, and a bound on its norm."""

    matrix: Any
    bits: int
    norm: Bound


def with_norm(matrix: Any, bits: int) -> Midpoints:
    def norm() -> Bound | None:
        # A row of balls 0 +- 1 times a matrix has the column sums as its radii. Radii ignore the precision.
        rows = matrix.nrows()
        if isinstance(matrix, flint.arb_mat):
            return largest_radius(ones(rows, 0, 1) * matrix)
        moduli = flint.arb_mat(rows, matrix.ncols(), list(map(abs, matrix.entries())))
        upper, slack = (largest_radius(ones(rows, 0, 1) * x) for x in (moduli, moduli - moduli.mid()))
        return upper if slack <= upper.scaled(-_SLACK_BITS) else None

    for _ in range(MAX_ATTEMPTS):
        if (found := with_flint_precision(_NORM_BITS, norm)) is not None:
            return Midpoints(matrix, bits, found)
    raise BackendError(PREC_RACE)


@lru_cache(maxsize=16)
def ones(length: int, midpoint: int, radius: int) -> Any:
    return flint.arb_mat(1, length, [flint.arb(midpoint, radius)] * length)


def largest_radius(row: Any) -> Bound:
    """A bound on the distance of any ball in `row` from its midpoint."""
    balls = row.entries()
    if not isinstance(row, flint.acb_mat):
        return Bound.above(*dyadic(max(map(flint.arb.rad, balls))))
    real, imag = max([z.real.rad() for z in balls]), max([z.imag.rad() for z in balls])
    return Bound.above(*dyadic(real)) + Bound.above(*dyadic(imag))


def dyadic(x: Any) -> Dyadic:
    mantissa, exponent = x.man_exp()
    return int(mantissa), int(exponent)

"""The local expansion of a function that can only be called. Its bounds come from samples, and prove nothing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np
from flint import acb, arb, ctx

from .._base.balls import Ball, midpoint, modulus_bound, radius_bound, square_around
from .._base.bound import Bound
from .._base.errors import InputError, MpfunError
from .._base.float_mode import set_default_mode
from .branches import MayBeSingular
from .expression import Expression

# A continuous function may differ by this many bits more than its rounding errors, from sample to sample.
_ROUNDING_BITS = 32
# f may cancel a power of its argument's size, as (1 - cos x) / x^2 does. A second sample has the bits for this power.
_CANCELLED_POWER, _MOST_CANCELLED_BITS = 4, 2**14
# On a disc so many bits wider, a function that is continuous varies at least so many bits more.
_WIDER, _MORE_VARIATION = 32, 6


class SampledExpansion:
    """It has the members of a `LocalExpansion`. f is given real numbers where the eigenvalues are known to be real."""

    has_derivatives, is_constant, variation, ball = True, False, Bound(0.0), None

    def __init__(self, f: Expression, ball: Ball) -> None:
        self.f, self._ball = f, ball
        self._directions = (1, -1) if ball.imag.is_zero() else (1, -1, 1j, -1j)
        self._middle = self._sample(ball.mid())
        self._variation = self._varies(radius_bound(ball), self._check_bits)
        error = self._variation.scaled(1) + (modulus_bound(self._middle).scaled(-ctx.prec))
        self.value = _widened(self._middle, error)

    @staticmethod
    def continuous(f: Expression, ball: Ball) -> SampledExpansion:
        """The expansion at `ball`, if f seems continuous there."""
        expansion = SampledExpansion(f, ball)
        rounding = modulus_bound(expansion._middle).scaled(_ROUNDING_BITS - ctx.prec)
        if (
            expansion._varies(radius_bound(ball).scaled(_WIDER)).scaled(-_MORE_VARIATION) + rounding
            < expansion._variation
        ):
            raise MayBeSingular
        return expansion

    @property
    def _check_bits(self) -> int:
        """A second sample has this many more bits, so that the difference shows f's own rounding errors too."""
        size = abs(modulus_bound(self._ball.mid()).exponent)
        return int(ctx.prec) + min(_CANCELLED_POWER * size, _MOST_CANCELLED_BITS)

    @property
    def commutes_with_conjugation(self) -> bool:
        try:
            mirrored = self._sample(self._ball.mid().conjugate(exact=True))
        except (MayBeSingular, MpfunError):
            return False
        return bool(self.value.overlaps(mirrored.conjugate()))

    def bound(self, centre: Ball, distance: Bound) -> Bound | None:
        try:
            return (modulus_bound(self._middle) + self._varies(distance)).scaled(1)
        except (MayBeSingular, MpfunError):
            return None

    def taylor(self, centre: Ball, degree: int, uncertainty: Bound) -> list[Ball]:
        centre = acb(centre.real) if self._ball.imag.is_zero() else centre
        first = self._coefficients(centre, degree, 0)
        second = self._coefficients((centre + arb(uncertainty.dyadic())).mid(), degree, self._check_bits)
        return [_widened(y, modulus_bound(x - y).scaled(2)) for x, y in zip(first, second, strict=True)]

    def _varies(self, distance: Bound, extra: int = 0) -> Bound:
        step = arb(distance.dyadic())
        points = [(self._ball.mid() + acb(unit) * step).mid() for unit in self._directions]
        return max(modulus_bound(self._sample(z, extra) - self._middle) for z in points)

    def _sample(self, z: Ball, extra: int = 0) -> Ball:
        return self._coefficients(z, 0, extra)[0]

    def _coefficients(self, z: Ball, degree: int, extra: int) -> Sequence[Ball]:
        real, imag = (mpmath.libmp.from_man_exp(*midpoint(part)) for part in (z.real, z.imag))
        x = mpmath.mp.make_mpf(real) if z.imag.is_zero() else mpmath.mp.make_mpc((real, imag))
        with mpmath.workprec(ctx.prec + extra):
            found = mpmath.taylor(self._call, x, degree, chop=False) if degree else [self._call(x)]
        return [acb(*(_exactly(part) for part in (y.real, y.imag))) for y in found]

    def _call(self, x: Any) -> Any:
        assert self.f.callable
        try:
            y = self.f.callable(x)
        except (ArithmeticError, ValueError):
            raise MayBeSingular from None
        except Exception as error:
            if isinstance(x, mpmath.mpc) and self._ball.imag.contains(0):  # it may take real numbers alone
                raise MayBeSingular from None
            place = f"the {type(x).__name__} {mpmath.nstr(x, 6)}"
            raise InputError(f"f failed at {place}: {error!r}; it must accept mpmath's numbers") from error
        finally:
            set_default_mode()
        if isinstance(y, np.ndarray) and not y.ndim:  # as from np.where
            y = y[()]
        if isinstance(y, float | complex | np.inexact) and complex(y) != complex(np.complex64(y)) and y == y:
            raise InputError(
                "f returned a float, which has only 16 digits; write it with mpmath's or NumPy's functions"
            )
        try:
            y = mpmath.mpmathify(y)
            is_finite = mpmath.isfinite(y)
        except (TypeError, ValueError, AttributeError):
            raise InputError(f"f returned something of type {type(y).__name__}; it must return a number") from None
        if not is_finite:
            raise MayBeSingular
        return y


def _exactly(x: Any) -> Any:
    sign, mantissa, exponent, _ = x._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def _widened(z: Ball, error: Bound) -> Ball:
    wide = square_around(z, error)
    return acb(wide.real) if z.imag.is_zero() else wide

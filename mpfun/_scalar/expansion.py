"""f near a cluster of eigenvalues: one analytic function that agrees with it at all of them.

Everything here works at FLINT's current precision, which the caller has borrowed.
"""

from __future__ import annotations

from functools import partial
from typing import Any, Protocol

from flint import acb, acb_series, ctx

from .._base.balls import Ball, modulus_bound, radius_bound, square_around
from .._base.bound import Bound
from .._base.errors import CannotDecide, DomainError, LimitError, MpfunError
from .._exact.matrix import ExactMatrix
from .branches import RULES, Branches, TooLarge, Undecided, Value
from .evaluation import scalar_ball
from .expression import Expression
from .sampled import Sampled

# An exact number is at a singularity of a function with short constants if so many bits do not show otherwise.
_SCALAR_DEPTH = 4096


class Germ(Protocol):
    value: Ball
    """It holds f at each of the eigenvalues."""
    has_derivatives: bool
    """Whether its derivatives are those of f too, as a Jordan block needs."""

    @property
    def is_symmetric(self) -> bool:
        """Whether f commutes with conjugation at each of the eigenvalues, so that a real matrix stays real."""

    def bound(self, centre: Ball, distance: Bound) -> Bound | None:
        """Its largest modulus on a disc, if it is analytic there."""

    def taylor(self, centre: Ball, degree: int, uncertainty: Bound) -> list[Ball]:
        """Its coefficients at a centre that is within `uncertainty` of an eigenvalue."""


class Analytic:
    """The branch of an expression at the numbers of `ball`."""

    def __init__(self, f: Expression, ball: Ball, is_constant: bool = False) -> None:
        self.branch = branches = Branches()
        values = [Value(branches, 0, ball, is_constant)]
        for operation, operands, constant in f.steps[1:]:
            if constant:
                values.append(branches.apply(partial(_constant, constant)))
            else:
                values.append(RULES[operation](*(values[k] for k in operands)))
        branches.apply(lambda z: z, values[-1])
        self.value = values[-1].ball
        # A modulus is +-z only where z is real. That holds near the eigenvalues only if it was shown on an interval.
        is_interval = ball.imag.is_zero() and not ball.is_exact()
        self.has_derivatives = is_interval or not any(
            step.operation in ("real", "cbrt") and not values[step.operands[0]].is_constant for step in f.steps
        )
        self.is_symmetric = not branches.cuts and all(_constant(x).imag.is_zero() for x in f.constants)

    def bound(self, centre: Ball, distance: Bound) -> Bound | None:
        try:
            return modulus_bound(self.branch(square_around(centre, distance)))
        except Undecided:
            return None

    def taylor(self, centre: Ball, degree: int, uncertainty: Bound) -> list[Ball]:
        saved, ctx.cap = ctx.cap, degree + 1
        try:
            found = self.branch(acb_series([centre, 1], prec=degree + 1) if degree else centre)
        finally:
            ctx.cap = saved
        if isinstance(found, acb):
            return [found, *[acb(0)] * degree]
        if found.prec <= degree:  # another thread has lowered `ctx.cap`, and the missing terms would read as zeros
            return self.taylor(centre, degree, uncertainty)
        return [found[k] for k in range(degree + 1)]


class Flat:
    """A constant, for semisimple eigenvalues in `ball`: f need not be analytic there.

    Unless the ball is a point the matrix must be normal. Then f(A) moves by no more than f does, in the 2-norm.
    """

    has_derivatives = False

    def __init__(self, f: Expression, ball: Ball) -> None:
        self._germ: Germ = Sampled(f, ball) if f.callable else Analytic(f, ball, is_constant=True)
        self._ball, self.value, self.is_symmetric = ball, self._germ.value, self._germ.is_symmetric
        self.spread = Bound(0.0) if ball.is_exact() else radius_bound(self.value).scaled(1)

    def bound(self, centre: Ball, distance: Bound) -> Bound | None:
        return modulus_bound(self.value)

    def taylor(self, centre: Ball, degree: int, uncertainty: Bound) -> list[Ball]:
        # For a ball that is no point the constant is the midpoint of `value`.
        value = self._germ.taylor(self._ball, 0, Bound(0.0))[0] if self._ball.is_exact() else self.value.mid()
        return [value, *[acb(0)] * degree]


def germ(f: Expression, ball: Ball) -> Germ:
    return Sampled.near(f, ball) if f.callable else Analytic(f, ball)


def scalar(f: Expression, z: Ball) -> Any:
    """f at one number; not finite if more bits may yet tell it from a singularity."""
    try:
        return (Flat(f, z) if z.is_zero() or f.callable else Analytic(f, z)).value
    except Undecided:
        if (
            z.is_exact()
            and not f.callable
            and ctx.prec > _SCALAR_DEPTH + 4 * z.bits()
            and all(map(_is_short, f.constants))
        ):
            raise singular(f, z) from None
        return acb("nan")


def _is_short(x: ExactMatrix) -> bool:
    return x.width < _SCALAR_DEPTH // 8


def singular(f: Expression, near: Ball, bits: int = 0) -> MpfunError:
    """The error for an eigenvalue at which f has no germ."""
    place = "0" if near.contains(0) else f"{complex(near):.6g}".strip("()") if near.is_finite() else ""
    place = f"{float(near.real):.6g}" if near.imag.contains(0) and not near.contains(0) else place
    if _is_too_large(f, near):
        return LimitError(
            f"{f.name} is too large at the eigenvalue {place}: even its exponent has too many digits to be written out"
        )
    needs_real = any(step.operation in ("real", "cbrt") for step in f.steps) and not near.imag.is_zero()
    return (CannotDecide if bits else DomainError)(
        f"{f.name} is not analytic at the eigenvalue {place}, which is at a pole, a branch point or a jump"
        + (f", or cannot be told from one or from a cut with {bits:,} bits" if bits else "")
        + ("; a modulus or sign needs real numbers, and the names 'abs' and 'sign' do not" if needs_real else "")
    )


def _is_too_large(f: Expression, near: Ball) -> bool:
    try:
        if not f.callable:
            Analytic(f, near)
    except Undecided as failure:
        return isinstance(failure, TooLarge)
    return False


def _constant(x: ExactMatrix) -> Ball:
    return scalar_ball(x, ctx.prec)

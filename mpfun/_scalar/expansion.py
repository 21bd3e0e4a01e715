"""The local expansion of f near a cluster of eigenvalues: one analytic function that agrees with f at all of them.

Everything here works at FLINT's current precision, which the caller sets with `with_flint_precision`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import partial
from typing import Any, cast

from flint import acb, acb_series, ctx

from .._base.balls import Ball, modulus_bound, radius_bound, square_around
from .._base.bound import ZERO, Bound
from .._base.errors import CannotDecide, DomainError, LimitError, MpfunError
from .._exact.matrix import ExactMatrix
from .branches import RULES, Branches, MayBeSingular, TooLarge, Value
from .evaluation import scalar_ball
from .expression import Expression
from .sampled import SampledExpansion

# If this many bits cannot tell an exact number from a singularity of an f with short constants, it is taken for one.
_SCALAR_DEPTH = 4096
_WIDE_BITS = 64


class LocalExpansion(ABC):
    """The branch of a scalar function around some eigenvalues. `near` or `constant` makes one.

    Both raise `MayBeSingular` if the function may have no such branch there. Use it inside `with_flint_precision`.

    Examples
    --------
    >>> import flint
    >>> from mpfun.plugin import Bound, Expression, LocalExpansion, with_flint_precision
    >>> def coefficients():
    ...     return LocalExpansion.near(Expression.named("sqrt"), flint.acb(4)).taylor(flint.acb(4), 2, Bound(0))
    >>> [float(c.real) for c in with_flint_precision(100, coefficients)]
    [2.0, 0.25, -0.015625]
    """

    value: Ball
    """A ball that contains f at each of the eigenvalues."""
    has_derivatives: bool
    """Whether the expansion's derivatives are those of f too, as a Jordan block needs."""
    commutes_with_conjugation: bool
    """Whether f does so at each of the eigenvalues, so that a real matrix stays real."""
    ball: Ball | None = None
    """If set, `value` contains the expansion at every number in this ball."""
    is_constant = False
    variation = ZERO
    """For a constant: how far f may be from it at the eigenvalues."""

    @staticmethod
    def near(f: Expression, ball: Ball) -> LocalExpansion:
        """The branch of f at the numbers in `ball`."""
        return cast(LocalExpansion, SampledExpansion.continuous(f, ball)) if f.callable else _Analytic(f, ball)

    @staticmethod
    def constant(f: Expression, ball: Ball) -> LocalExpansion:
        """The value of f alone, for semisimple eigenvalues in `ball`, where f need not be analytic.

        Unless the ball is a point the matrix must be normal. Then f(A) moves by no more than f does, in the 2-norm.
        """
        return _Constant(f, ball)

    @staticmethod
    def refusal(f: Expression, near: Ball, bits: int = 0) -> MpfunError:
        """The error for an eigenvalue at which f has no expansion, or none that could be found with `bits` bits."""
        place = "0" if near.contains(0) else f"{complex(near):.6g}".strip("()") if near.is_finite() else ""
        place = f"{float(near.real):.6g}" if near.imag.contains(0) and not near.contains(0) else place
        if _is_too_large(f, near):
            return LimitError(
                f"{f.name} is too large at the eigenvalue {place}: "
                "even its exponent has too many digits to be written out"
            )
        needs_real = any(step.operation in ("real", "cbrt") for step in f.steps) and not near.imag.is_zero()
        return (CannotDecide if bits else DomainError)(
            f"{f.name} is not analytic at the eigenvalue {place}, which is at a pole, a branch point or a jump"
            + (f", or cannot be told from one or from a cut with {bits:,} bits" if bits else "")
            + ("; a modulus or sign needs real numbers, and the names 'abs' and 'sign' do not" if needs_real else "")
        )

    @abstractmethod
    def bound(self, centre: Ball, distance: Bound) -> Bound | None:
        """A bound on the modulus on a disc, or None if the expansion may not be analytic there."""

    @abstractmethod
    def taylor(self, centre: Ball, degree: int, uncertainty: Bound) -> list[Ball]:
        """The Taylor coefficients at a centre that is within `uncertainty` of an eigenvalue."""


class _Analytic(LocalExpansion):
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
        self.value, self.ball = values[-1].ball, ball
        # A modulus is +-z only where z is real. That holds near the eigenvalues only if it was shown on an interval.
        is_interval = ball.imag.is_zero() and not ball.is_exact()
        self.has_derivatives = is_interval or not any(
            step.operation in ("real", "cbrt") and not values[step.operands[0]].is_constant for step in f.steps
        )
        self.commutes_with_conjugation = not branches.cuts and all(_constant(x).imag.is_zero() for x in f.constants)

    def bound(self, centre: Ball, distance: Bound) -> Bound | None:
        disc, bits = square_around(centre, distance), ctx.prec
        # More bits would not narrow the image of a wide disc of moderate numbers under a single operation.
        is_wide = len(self.branch.chosen) <= 2 and distance.exponent < 8 and disc.rel_accuracy_bits() < _WIDE_BITS // 4
        ctx.prec = min(bits, _WIDE_BITS) if is_wide else bits
        try:
            return modulus_bound(self.branch(disc))
        except MayBeSingular:
            return None
        finally:
            ctx.prec = bits

    def taylor(self, centre: Ball, degree: int, uncertainty: Bound) -> list[Ball]:
        if not degree:
            return [self.branch(centre)]
        saved, ctx.cap = ctx.cap, degree + 1
        try:
            found = self.branch(acb_series([centre, 1], prec=degree + 1))
        finally:
            ctx.cap = saved
        if isinstance(found, acb):
            return [found, *[acb(0)] * degree]
        if found.prec <= degree:  # another thread has lowered `ctx.cap`, and the missing terms would read as zeros
            return self.taylor(centre, degree, uncertainty)
        return [found[k] for k in range(degree + 1)]


class _Constant(LocalExpansion):
    has_derivatives, is_constant = False, True

    def __init__(self, f: Expression, ball: Ball) -> None:
        self._inner = SampledExpansion(f, ball) if f.callable else _Analytic(f, ball, is_constant=True)
        self._ball, self.value = ball, self._inner.value
        self.commutes_with_conjugation = self._inner.commutes_with_conjugation
        self.variation = ZERO if ball.is_exact() else radius_bound(self.value).scaled(1)

    def bound(self, centre: Ball, distance: Bound) -> Bound | None:
        return modulus_bound(self.value)

    def taylor(self, centre: Ball, degree: int, uncertainty: Bound) -> list[Ball]:
        # For a ball that is no point the constant is the midpoint of `value`.
        value = self._inner.taylor(self._ball, 0, ZERO)[0] if self._ball.is_exact() else self.value.mid()
        return [value, *[acb(0)] * degree]


def value_at(f: Expression, z: Ball) -> Any:
    """f at one number, with the same branches. The ball is not finite if more bits may yet avoid a singularity."""
    try:
        return (_Constant(f, z) if z.is_zero() or f.callable else _Analytic(f, z)).value
    except MayBeSingular:
        is_deep = z.is_exact() and ctx.prec > _SCALAR_DEPTH + 4 * z.bits()
        if is_deep and not f.callable and all(x.width < _SCALAR_DEPTH // 8 for x in f.constants):
            raise LocalExpansion.refusal(f, z) from None
        return acb("nan")


def _is_too_large(f: Expression, near: Ball) -> bool:
    try:
        if not f.callable:
            _Analytic(f, near)
    except MayBeSingular as failure:
        return isinstance(failure, TooLarge)
    return False


def _constant(x: ExactMatrix) -> Ball:
    return scalar_ball(x, ctx.prec)

"""The arithmetic and the functions of numbers in a pass: exact while they are short and rational, and else balls.

The functions are those that `funm` can prove, with the same branches.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from .._base.balls import Ball
from .._base.errors import CannotDecide, DomainError
from .._base.lazy import flint
from .._base.rationals import TooLong
from .._base.settings import with_flint_precision
from .._exact.rational_matrix import RationalMatrix
from .._matrix.algebra import binary_power
from .._scalar.branches import RULES, Branches, MayBeSingular, TooLarge, Value, finite
from .intermediate import Intermediate, Precision
from .matrices import ON_NUMERATORS

# Beside these there are the operations of an `Expression`.
_ON_BALLS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "conj": lambda z: z.conjugate(),
    "re": lambda z: z.real,
    "im": lambda z: z.imag,
    "modulus": abs,
}
_DIVISION_BY_ZERO = "the divisor is zero"


def compute(name: str, operands: Sequence[Intermediate], precision: Precision) -> Intermediate:
    if all(x.is_rational for x in operands):
        with suppress(TooLong):
            if exact := _exactly(name, [x.rational(precision) for x in operands], precision.longest_sum):
                return Intermediate(exact)
    return Intermediate(ball=with_flint_precision(precision.ball_bits, lambda: _on_balls(name, operands, precision)))


def real_part(x: Intermediate, precision: Precision) -> Intermediate:
    """A number that is known to be real, without the imaginary part that rounding errors have given it."""
    return compute("re", [x], precision)


def sign_of(x: Intermediate, precision: Precision) -> int:
    """1 for a real number, -1 for an imaginary one, and else 0."""
    if not x.is_complex:
        return 1
    z = with_flint_precision(precision.ball_bits, lambda: x.ball(precision))
    return 1 if z.imag.is_zero() else -1 if z.real.is_zero() else 0


def _exactly(name: str, operands: Sequence[RationalMatrix], longest: int) -> RationalMatrix | None:
    x, y = operands[0], operands[-1]
    match name:
        case "add" | "sub":
            return x.plus(y, 1 if name == "add" else -1, longest)
        case "mul":
            return x.times(y, longest)
        case "div":
            return x.times(_reciprocal(y, longest), longest)
        case "pow" if (count := y.fraction(0, 0)) and count.denominator == 1 and abs(count) <= longest:
            base = x if count > 0 else _reciprocal(x, longest)
            return binary_power(base, abs(int(count)), lambda a, b: a.times(b, longest))
        case "conj" | "re" | "im":
            return x.rearranged(ON_NUMERATORS[{"conj": "conjugate", "re": "real", "im": "imag"}[name]])
        case "modulus" | "abs" if not x.is_complex:
            return x.rearranged(abs)
    return None


def _reciprocal(x: RationalMatrix, longest: int) -> RationalMatrix:
    if not x.numerators.any():
        raise DomainError(_DIVISION_BY_ZERO)
    return x.reciprocal(longest)


def _on_balls(name: str, operands: Sequence[Intermediate], precision: Precision) -> Ball:
    balls = [x.ball(precision) for x in operands]
    try:
        if name in _ON_BALLS:
            return finite(flint.acb(_ON_BALLS[name](*balls)))
        branches = Branches()
        return finite(RULES[name](*(Value(branches, 0, z, is_constant=True) for z in balls)).ball)
    except TooLarge:
        raise CannotDecide("its value is too large for the precision") from None
    except MayBeSingular:
        if name == "real":
            raise CannotDecide("its operand is not known to be real; take its .real or its abs() first") from None
        if name == "div":
            raise (
                DomainError(_DIVISION_BY_ZERO) if balls[1].is_zero() else CannotDecide("the divisor may be zero")
            ) from None
        if all(z.is_exact() for z in balls) and balls[0].is_zero():
            raise DomainError("it has no value at 0") from None
        raise CannotDecide("its operand cannot be told from a pole, a branch point or a branch cut") from None

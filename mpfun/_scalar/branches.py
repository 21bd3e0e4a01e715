"""Each operation's analytic branch near a ball.

A finite ball does not prove analyticity: the root is finite across its cut. So an operation looks at the ball that
holds the eigenvalues, and chooses the formula that agrees with the principal value there and is analytic farthest
around it. A number on a cut is known by a part that is exactly zero, and gets the value from the side that one reaches
the cut from counterclockwise, as in mpmath and FLINT. The formulas follow W. Kahan, "Branch cuts for complex
elementary functions", 1987.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from flint import acb, acb_series, arb

from .._base.balls import Ball

Formula = Callable[..., Any]
"""A function of balls or of their series. Where it may not be analytic it raises `MayBeSingular` or is not finite."""

_I = acb(0, 1)
_LONGEST_POWER = 2**12


class MayBeSingular(Exception):
    """A ball meets a pole, a branch point or a cut. A smaller one may not."""


class TooLarge(MayBeSingular):
    """A function that has no singularity here has a value whose very exponent is too long for the precision."""


@dataclass
class Branches:
    """The formulas chosen so far, each with the places of its operands; place 0 is the variable."""

    chosen: list[tuple[Formula, tuple[int, ...]]] = field(default_factory=list)
    cuts: int = 0
    """How many operands lay on a cut."""

    def apply(self, formula: Formula, *operands: Value) -> Value:
        self.chosen.append((formula, tuple([x.place for x in operands])))
        ball = finite(formula(*(x.ball for x in operands)))
        return Value(self, len(self.chosen), ball, all(x.is_constant for x in operands))

    def __call__(self, z: Any) -> Any:
        """The branch at another ball, or as a series."""
        values = [z]
        for formula, places in self.chosen:
            values.append(finite(formula(*(values[k] for k in places))))
        return values[-1]


def _binary(operation: Formula) -> tuple[Callable[[Value, Any], Value], Callable[[Value, Any], Value]]:
    def forward(x: Value, y: Any) -> Value:
        return x.branches.apply(operation, x, y) if isinstance(y, Value) else x.then(lambda z: operation(z, y))

    return forward, lambda x, y: x.then(lambda z: operation(y, z))


@dataclass(frozen=True)
class Value:
    """The result of one step at the eigenvalues. Where it `is_constant`, a function of it need not be analytic."""

    branches: Branches
    place: int
    ball: Ball
    is_constant: bool

    def then(self, formula: Formula) -> Value:
        return self.branches.apply(formula, self)

    __add__, __radd__ = _binary(operator.add)
    __sub__, __rsub__ = _binary(operator.sub)
    __mul__, __rmul__ = _binary(operator.mul)
    __truediv__, __rtruediv__ = _binary(operator.truediv)

    @property
    def is_real(self) -> bool:
        return bool(self.ball.imag.is_zero())

    @property
    def may_be_zero(self) -> bool:
        """Whether this is a constant near zero, where functions that are merely continuous are bounded in modulus."""
        return self.is_constant and bool(self.ball.contains(0))

    def known_real(self, is_real: bool) -> Value:
        return Value(self.branches, self.place, acb(self.ball.real), self.is_constant) if is_real else self


def finite(z: Any) -> Any:
    if isinstance(z, acb) and not z.is_finite():
        raise MayBeSingular
    return z


def _off_the_cut(z: Any) -> Any:
    if isinstance(z, acb) and z.imag.contains(0) and not z.real > 0:
        raise MayBeSingular
    return z


def _side(x: Value) -> int:
    """0 where the cut is far. In the left half-plane, 1 above the cut or on it, and -1 below."""
    if not x.ball.real < 0:
        return 0
    if x.is_real:
        x.branches.cuts += 1
    elif x.ball.imag.contains(0):
        raise MayBeSingular
    return -1 if x.ball.imag < 0 else 1


def _accurate(direct: Formula, series: Formula) -> Formula:
    """FLINT has the function for balls. The formula for series would lose digits in the constant term."""

    def formula(z: Any) -> Any:
        if isinstance(z, acb):
            return direct(z)
        found = series(z)
        return acb_series([direct(z[0]), *found.coeffs()[1:]], prec=found.prec)

    return formula


def _up_to(size: Any, is_real: bool) -> Ball:
    spread = arb(0, size.abs_upper())
    return acb(spread, 0 if is_real else spread)


def _small(x: Value, size: Formula, is_real: bool = True) -> Value:
    """Values of modulus up to size(|x|), for a rising `size` that vanishes at 0. They are real where x >= 0."""
    is_real = x.ball.is_zero() or (is_real and x.is_real and bool(x.ball.real >= 0))
    x.branches.cuts += not is_real
    return x.then(lambda z: z if z.is_zero() else _up_to(size(z.abs_upper()), is_real))


def log(x: Value) -> Value:
    side = _side(x)
    return x.then(lambda z: _off_the_cut(-z).log() + acb(0, side * arb.pi()) if side else _off_the_cut(z).log())


def log1p(x: Value) -> Value:
    if (shifted := x + 1).ball.real < 0:
        return log(shifted)

    def direct(z: Ball) -> Ball:
        _off_the_cut(z + 1)
        return z.log1p()

    return x.then(_accurate(direct, lambda z: (z + 1).log()))


def root(x: Value) -> Value:
    if x.may_be_zero:
        return _small(x, arb.sqrt)
    side = _side(x)
    return x.then(lambda z: _off_the_cut(-z).sqrt() * (side * _I) if side else _off_the_cut(z).sqrt())


def power(x: Value, p: Value) -> Value:
    if p.is_constant and p.is_real and p.ball.real.is_integer() and abs(p.ball.real) < 2**_LONGEST_POWER:
        count = int(p.ball.real.unique_fmpz())
        return x.then(lambda z: _integer_power(z if count >= 0 else 1 / z, abs(count)))
    if x.may_be_zero and p.is_constant and p.ball.real > 0:
        # |z^p| <= |z|^Re(p) e^(pi |Im p|)
        return _small(x, lambda r: r**p.ball.real * (arb.pi() * abs(p.ball.imag)).exp(), p.is_real)
    return RULES["exp"](p * log(x))


def _integer_power(z: Any, count: int) -> Any:
    return reduce(lambda y, bit: y * y * z if bit == "1" else y * y, bin(count)[3:], z) if count else acb(1)


def xlogx(x: Value) -> Value:
    # r (pi + |log r|) rises for r < 1.
    is_small = x.may_be_zero and x.ball.abs_upper() < 1
    return _small(x, lambda r: r * (arb.pi() - r.log())) if is_small else x * log(x)


def phi(x: Value, order: Value) -> Value:
    """The j-th Taylor coefficient of phi_k at z is the regularised confluent function M(j + 1, k + j + 1, z)."""
    k = int(order.ball.real.unique_fmpz())

    def coefficient(z: Ball, j: int) -> Ball:
        if j or z.rad() < 1:
            return finite(z.hypgeom_1f1(j + 1, k + j + 1, regularized=True))
        # k! phi_k(z) is an average of e^(tz) over 0 <= t <= 1.
        return _up_to(finite(acb(z.real.upper().max(0)).exp()) * acb(k + 1).rgamma(), False)

    def formula(z: Any) -> Any:
        if isinstance(z, acb):
            return coefficient(z, 0)
        shift = acb_series([0, *z.coeffs()[1:]], prec=z.prec)
        return acb_series([coefficient(z[0], j) for j in range(z.prec)], prec=z.prec)(shift)

    return x.then(formula).known_real(x.is_real)


def sign(x: Value) -> Value:
    if x.ball.real.contains(0):
        raise MayBeSingular
    value = acb(1 if x.ball.real > 0 else -1)
    return x.branches.apply(lambda: value)


def absolute(x: Value) -> Value:
    is_real = x.is_real
    return x.then(lambda z: _up_to(z, is_real)) if x.may_be_zero else x * sign(x)


def cube_root(x: Value) -> Value:
    """The real cube root."""
    if real(x).may_be_zero:
        return x.then(lambda z: _up_to(z.abs_upper().root(3), True))
    return sign(x) * (log(absolute(x)) / 3).then(lambda z: z.exp())


def real(x: Value) -> Value:
    if not x.is_real:
        raise MayBeSingular
    return x.then(lambda z: z)


def _atanh(x: Value) -> Value:
    return (log1p(x) - log1p(0 - x)) / 2


def _atan(x: Value) -> Value:
    return _atanh(x.then(lambda z: z * _I)).then(lambda z: z * -_I)


def _asin(x: Value) -> Value:
    return 2 * _atan(x / (1 + root(1 - x) * root(1 + x)))


def _inverse(rule: Callable[[Value], Value]) -> Callable[[Value], Value]:
    """Off its cuts each inverse function is real on the real line, though its formula may not show that."""

    def real_where_it_is(x: Value) -> Value:
        before = x.branches.cuts
        return rule(x).known_real(x.is_real and x.branches.cuts == before)

    return real_where_it_is


def _meromorphic(name: str, series: Formula | None = None) -> Callable[[Value], Value]:
    """A finite ball proves that there is no pole."""
    own = operator.methodcaller(name)
    formula = _accurate(own, series) if series else own

    def rule(x: Value) -> Value:
        try:
            return x.then(formula).known_real(x.is_real)
        except MayBeSingular:
            may_have_pole = name in ("tan", "tanh") or (name == "gamma" and not x.ball.real > 0)
            raise MayBeSingular if may_have_pole else TooLarge from None

    return rule


RULES: dict[str, Callable[..., Value]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": power,
    "phi": phi,
    "real": real,
    **{name: _meromorphic(name) for name in ("exp", "sin", "cos", "tan", "erf", "erfc", "erfi", "gamma")},
    "expm1": _meromorphic("expm1", lambda z: z.exp()),
    "sinh": _meromorphic("sinh", lambda z: (z * _I).sin() * -_I),
    "cosh": _meromorphic("cosh", lambda z: (z * _I).cos()),
    "tanh": _meromorphic("tanh", lambda z: (z * _I).tan() * -_I),
    "log": log,
    "log1p": log1p,
    "log2": lambda x: log(x).then(lambda z: z / arb.const_log2()),
    "log10": lambda x: log(x).then(lambda z: z / arb.const_log10()),
    "sqrt": root,
    "cbrt": cube_root,
    "xlogx": xlogx,
    "sign": sign,
    "abs": absolute,
    "asin": _inverse(_asin),
    "acos": _inverse(lambda x: _asin(x).then(lambda z: acb.pi() / 2 - z)),
    "atan": _inverse(_atan),
    "asinh": _inverse(lambda x: _asin(x * _I) * -_I),
    "acosh": _inverse(lambda x: 2 * log(root((x + 1) / 2) + root((x - 1) / 2))),
    "atanh": _inverse(_atanh),
}

"""Closed forms such as sqrt(2) + pi, as plain tuples that FLINT's balls evaluate to any accuracy."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from math import prod
from typing import Any, TypeAlias

from .._base.balls import midpoint
from .._base.entries import Dyadic
from .._base.errors import InputError
from .._base.interruptible import interruptibly
from .._base.lazy import flint
from .._base.settings import with_flint_precision

Formula: TypeAlias = tuple[Any, ...]
"""(name, *operands). The operands are formulas, except that those of "ratio" and "dyadic" are integers."""

MAX_CANCELLATION_BITS = 2**14
"""A formula may cancel this many bits beyond the length of its own numbers. If it cancels more, it may be zero."""

CONSTANTS = frozenset({"pi", "const_e", "const_euler", "const_catalan", "const_glaisher", "const_khinchin"})
# FLINT has these under SymPy's names, and with its branches.
FUNCTIONS = frozenset(
    {"exp", "log", "gamma", "zeta", "erf", "erfc", "erfi", "conjugate"}
    | {name + h for name in ("sin", "cos", "tan", "cot", "sec", "csc") for h in ("", "h")}
)
# FLINT and SymPy may differ on these functions' cuts, so only their real values are taken.
REAL_FUNCTIONS = frozenset({"asin", "acos", "atan", "asinh", "acosh", "atanh"})
OPERATIONS: dict[str, Callable[[list[Any]], Any]] = {
    "Add": sum,
    "Mul": prod,
    "Pow": lambda z: z[0] ** z[1],
    "Abs": lambda z: abs(z[0]),
    "re": lambda z: z[0].real,
    "im": lambda z: z[0].imag,
}

# From this many bits one call may take over half a second.
_SLOW_BITS = {"zeta": 10_000, "const_khinchin": 12_000, "const_glaisher": 15_000, "gamma": 40_000}
_SLOW_BITS |= dict.fromkeys(("erf", "erfc", "erfi"), 80_000) | {"const_euler": 200_000}
_DEFAULT_SLOW_BITS = 500_000


def approximation(formula: Formula, bits: int) -> Dyadic:
    """`real_value` for a formula that is known not to be zero; a failure raises `InputError`."""
    found = real_value(formula, bits)
    if found is None:
        raise InputError(f"an entry's formula cannot be evaluated to {bits:,} bits; simplify it")
    return found


@lru_cache(maxsize=1024)
def real_value(formula: Formula, bits: int) -> Dyadic | None:
    """The real part of a formula within a relative 2**-bits, so exact for zero; or None if the balls stay too wide."""
    max_extra, slow = MAX_CANCELLATION_BITS + 2 * _literal_bits(formula), _slow_bits(formula)
    for extra in (32 << k for k in range((max_extra // 16).bit_length())):
        found = interruptibly(_accurate_midpoint, formula, bits, extra, is_long=bits + extra > slow)
        if found is not None:
            return found
    return None


def _accurate_midpoint(formula: Formula, bits: int, extra: int) -> Dyadic | None:
    ball = with_flint_precision(bits + extra, lambda: _ball(formula).real)
    narrow = ball.is_finite() and (ball.is_exact() or ball.rel_accuracy_bits() > bits + 2)
    return midpoint(ball) if narrow else None


def _ball(formula: Formula) -> Any:
    acb, arb = flint.acb, flint.arb
    name, *operands = formula
    if name == "ratio":
        return acb(operands[0]) / operands[1]
    if name == "dyadic":
        return acb(arb(tuple(operands)))
    if name == "i":
        return acb(0, 1)
    if name in CONSTANTS:
        return acb(getattr(arb, name)())
    balls = list(map(_ball, operands))
    if not all(z.is_finite() for z in balls) or (name in REAL_FUNCTIONS and not balls[0].imag.is_zero()):
        return acb("nan", "nan")
    if name in OPERATIONS:
        return acb(OPERATIONS[name](balls))
    value = acb(getattr(balls[0].real if name in REAL_FUNCTIONS else balls[0], name)())
    return value if value.is_finite() else acb("nan", "nan")


def _literal_bits(formula: Formula) -> int:
    """The bits that it takes to write out the formula's numbers, with a cap on what each exponent contributes."""
    name, *operands = formula
    if name == "dyadic":
        return int(operands[0].bit_length() + min(abs(operands[1]), MAX_CANCELLATION_BITS * 64))
    return sum(map(int.bit_length if name == "ratio" else _literal_bits, operands))


def _slow_bits(formula: Formula) -> int:
    inner = (_slow_bits(x) for x in formula[1:] if isinstance(x, tuple))
    return min([_SLOW_BITS.get(formula[0], _DEFAULT_SLOW_BITS), *inner])

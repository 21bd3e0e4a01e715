"""Trying a callable f on sample numbers. Agreement proves nothing, but a difference does."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from functools import cache
from typing import Any

from .._base.errors import InputError
from .._base.float_mode import set_default_mode
from .._base.lazy import mpmath
from .._base.settings import precision_lock
from .expression import Step

# Off both axes, where all libraries have the same branches.
_POINTS = (0.375 + 0.21875j, -0.8125 + 0.5625j)
_REAL_POINTS = (0.37109375, 1.62109375, -0.58203125)
_TOLERANCE, _FEWEST_BITS = 1e-5, 40
# Over the longer step a float's rounding errors are some 2^-13 of the change, and so is the curvature of a wild f.
_SEEN_STEP_BITS, _UNSEEN_STEP_BITS, _SLOPE_TOLERANCE = 40, 70, 0.05


def agrees(f: Callable[[Any], Any], steps: Sequence[Step]) -> bool:
    """Whether f does to numbers what it did to the variable that recorded these steps.

    It may not, if it asks for its argument's type or catches an error.
    """
    needs_real = any(step.operation in ("real", "cbrt") for step in steps)
    points: Sequence[Any] = _REAL_POINTS if needs_real else _POINTS
    own = _own_context()
    # mpmath's precision is global, so it is raised only if it is too low for the tolerance.
    with precision_lock, mpmath.workprec(53) if mpmath.mp.prec < _FEWEST_BITS else nullcontext():
        for z in (*points, *map(mpmath.mpmathify, points)):
            with suppress(Exception):  # not every function takes both kinds of number
                found, values = own.mpmathify(f(z)), _values(own, steps, own.mpmathify(z))
                if own.isfinite(found) and abs(found - values[-1]) > _TOLERANCE * max(map(abs, values)):
                    return False
    return True


def check_precision(f: Callable[[Any], Any]) -> None:
    """Refuse an f that computes in floats, as `math.exp` does, wherever its values happen to be short.

    Its slope over a step that floats can see then differs from that over a step that they cannot.
    """
    differences = []
    with precision_lock, mpmath.workprec(4 * _UNSEEN_STEP_BITS):
        for point in map(mpmath.mpf, _REAL_POINTS):
            with suppress(Exception):
                value = mpmath.mpmathify(f(point))
                seen, unseen = (
                    (mpmath.mpmathify(f(point + mpmath.ldexp(1, -k))) - value) * 2**k
                    for k in (_SEEN_STEP_BITS, _UNSEEN_STEP_BITS)
                )
                if seen and mpmath.isfinite(seen):
                    differences.append(abs(seen - unseen) > _SLOPE_TOLERANCE * abs(seen))
    set_default_mode()
    if differences and all(differences):
        raise InputError(
            "f computes with floats, which have only 16 digits; write it with mpmath's or NumPy's functions"
        )


@cache
def _own_context() -> Any:
    context = mpmath.mp.clone()
    context.prec = 53
    return context


def _values(context: Any, steps: Sequence[Step], z: Any) -> list[Any]:
    rules: dict[str, Callable[..., Any]] = {
        "div": operator.truediv,
        "log2": lambda z: context.log(z, 2),
        "xlogx": lambda z: z * context.log(z),
        "real": lambda z: context.mpf(z.real) if not z.imag else context.nan,
        "abs": abs,
        "cbrt": lambda x: context.sign(x) * context.cbrt(abs(x)),
        **{name: getattr(operator, name) for name in ("add", "sub", "mul", "pow")},
    }
    values = [z]
    for operation, operands, constant in steps[1:]:
        if constant:
            values.append(context.mpc(*(context.mpf(part[0]) for part in constant.entries(60).parts)))
        else:
            values.append((rules.get(operation) or getattr(context, operation))(*(values[k] for k in operands)))
    return values

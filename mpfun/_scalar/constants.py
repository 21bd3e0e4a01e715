"""The constants in a callable f: which are exact, and how the others get their digits.

A number that mpmath computes inside f is rounded to mpmath's precision, and nothing in it shows that: erf(10) is 1 at
53 bits and at 100. So it is computed again for each precision that is needed, and the result is not proven.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from .._base.entries import DYADIC_ZERO, Dyadic, shifted
from .._base.errors import InputError
from .._base.lazy import mpmath
from .._base.numbers import UNPROVEN_ZERO, Number, Symbolic, is_zero
from .._exact.matrix import ExactMatrix

AtPrecision = Callable[[int], ExactMatrix]
"""From a precision in bits, the constant as f computes it at that precision."""

# The first evaluation has this many bits to spare. Further ones, at twice the precision each, show what has cancelled.
_SPARE_BITS, _MOST_DOUBLINGS = 64, 6
# A constant that is zero at all these precisions is taken for zero.
_ZERO_TEST_BITS = (64, 512, 4096)
_COMPARED_BITS = 200


def is_fixed(first: Any, second: Any, value: ExactMatrix, other: ExactMatrix | None) -> bool:
    """Whether a constant is data, and no result of rounding. Two calls of f gave these objects, with these values."""
    if other is None or value.entries(_COMPARED_BITS) != other.entries(_COMPARED_BITS):
        return False
    if not any(kind.__module__.startswith("mpmath") for kind in type(first).__mro__) or value.is_symbolic:
        return True
    # One object in both calls was made before them, unless it is one that mpmath's functions hand out.
    return first is second and first is not mpmath.mp.one and first is not mpmath.mp.zero


def computed_constant(at_precision: AtPrecision) -> ExactMatrix:
    """A 1 x 1 matrix that is not `proven`."""
    sides = [False]
    for bits in _ZERO_TEST_BITS:
        sides = [not is_zero(part[0]) for part in at_precision(bits).parts]
        if all(sides):
            break
    real, *imag = (
        Symbolic(partial(_settled, at_precision, side), False) if is_filled else UNPROVEN_ZERO
        for side, is_filled in enumerate(sides)
    )
    number: Number = real, imag[0] if imag else None
    return ExactMatrix.from_numbers((1, 1), [number])


def _settled(at_precision: AtPrecision, side: int, bits: int) -> Dyadic:
    """The real or the imaginary part, once two precisions agree to `bits` bits."""
    value, precision = DYADIC_ZERO, bits + _SPARE_BITS
    most = max(precision << _MOST_DOUBLINGS, 2 * _ZERO_TEST_BITS[-1])
    while precision <= most:
        parts = at_precision(precision).entries(bits + 4).parts
        before, value = value, parts[side][0] if side < len(parts) else DYADIC_ZERO
        if before[0] and value[0]:
            unit = max(m.bit_length() + e for m, e in (before, value)) - bits - 4
            if abs(shifted(before[0], before[1] - unit) - shifted(value[0], value[1] - unit)) <= 2:
                return value
        precision *= 2
    raise InputError("a constant in f changes from call to call, or with the precision; compute it outside f")

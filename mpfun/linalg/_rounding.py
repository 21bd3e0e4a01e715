"""Raising the precision until every entry's nearest float is known.

Rounding is monotonic, so it is known once both ends of the entry's interval round alike. That never happens at an
exact tie between two floats: an interval that still holds one when it is very narrow is taken for it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from math import ceil
from typing import Any

import numpy as np

from .._base.bound import ZERO, Bound
from .._base.digits import BITS_PER_DIGIT, goal
from .._base.entries import Array, Dyadic, Entries, complex_array, shifted
from .._base.errors import InputError, LimitError, MpfunError
from .._base.limits import DEFAULT_LIMITS
from .._matrix.matrix import Matrix
from ._tasks import Task

# The first pass has this many bits beyond the type's: few entries lie so far below the norm, or so near a tie.
_SPARE_BITS = 46
# A later pass aims so far beyond what an entry needs.
_MARGIN = 32
# Where an entry needs more bits than this, it is worth a smaller matrix all to itself.
_DEEP_BITS = 4096
# With so many digits the error of a zero is, as a rule, below the least float.
_ZERO_DIGITS, _NEGLIGIBLE = 1000, Bound(1.0, -1100)


@dataclass(frozen=True)
class Rounded:
    values: Array
    """Complex, with the real parts of the type."""
    missing: Array
    """For each entry, the bits that should decide it: 0 if it is decided."""
    proven: bool


def first_digits(dtype: np.dtype[Any]) -> int:
    return ceil((np.finfo(dtype).nmant + _SPARE_BITS) / BITS_PER_DIGIT)


def decided(task: Task, dtype: np.dtype[Any], first: Matrix | None = None, digits: int = 0) -> list[Rounded]:
    """The task's results, rounded. `first` is its one result for `first_digits`, if a batch has given that."""
    digits, depth = digits or first_digits(dtype), cache(task.tie_bits)
    results, is_limited = ([first], False) if first is not None else _attempt(task, digits)
    found = [_rounded(f, dtype, depth) for f in results]
    while bits := max((float(x.missing.max(initial=0)) for x in found), default=0):
        if rest := _from_smaller_tasks(task, dtype, found, bits + digits * BITS_PER_DIGIT, is_limited):
            found = rest
            continue
        if is_limited:
            raise InputError(
                "the input's balls are too wide to tell which float is nearest; pass narrower ones, or their "
                "midpoints. mpfun's own function of this name gives the result with its error bound"
            )
        if (digits := digits + ceil(bits / BITS_PER_DIGIT)) > DEFAULT_LIMITS.digits:
            raise LimitError(
                f"{DEFAULT_LIMITS.digits:,} digits do not decide an entry that cancels beside others that overflow; "
                "mpfun's own function of this name gives the result with a normwise bound"
            )
        results, is_limited = _attempt(task, digits)
        found = [_merged(x, _rounded(f, dtype, depth)) for x, f in zip(found, results, strict=True)]
    return found


def _attempt(task: Task, digits: int) -> tuple[Sequence[Matrix], bool]:
    """The results, and whether the radii of the input kept the digits out of reach.

    A result that may be exactly zero has no relative error to prove, but it has an absolute one.
    """
    try:
        results, warnings = task.answer(digits)
    except LimitError:
        with suppress(MpfunError):
            results, _ = task.answer(max(digits, _ZERO_DIGITS), guarantee=False)
            values = [x._value for x in results]
            if all(x.radius < _NEGLIGIBLE or x.radius * goal(digits) <= (x.norm_lower_bound or ZERO) for x in values):
                return results, False
        raise
    return results, bool(warnings)


def _from_smaller_tasks(
    task: Task, dtype: np.dtype[Any], found: Sequence[Rounded], bits: float, is_limited: bool
) -> list[Rounded] | None:
    """`found`, with some open entries decided on submatrices; or None if none can be. They need about `bits` bits."""
    wanted = np.logical_or.reduce([x.missing > 0 for x in found])
    # A smaller matrix may have a far smaller norm, and then needs no deep precision.
    start, is_open = ceil(bits / BITS_PER_DIGIT) if bits < _DEEP_BITS / 4 else 0, wanted.copy()
    for smaller, block, is_same in task.smaller_tasks(wanted, one_by_one=is_limited or bits > _DEEP_BITS):
        if (is_open[block] & is_same).any():
            is_open[block] &= ~is_same
            parts = decided(smaller, dtype, None, start)
            found = [_merged(x, _embedded(part, x, block, is_same)) for x, part in zip(found, parts, strict=True)]
    return list(found) if is_open.sum() < wanted.sum() else None


def _embedded(part: Rounded, whole: Rounded, block: Any, is_same: Array) -> Rounded:
    values, missing = whole.values.copy(), whole.missing.copy()
    values[block], missing[block] = part.values, missing[block] * ~is_same
    return Rounded(values, missing, part.proven)


def _merged(old: Rounded, new: Rounded) -> Rounded:
    is_open = old.missing > 0
    return Rounded(np.where(is_open, new.values, old.values), new.missing * is_open, old.proven and new.proven)


def _rounded(f: Matrix, dtype: np.dtype[Any], depth: Callable[[], int]) -> Rounded:
    entries, radii, real_type = f._value.entries, list(f._value.shown_radii), np.finfo(dtype).dtype
    parts, missing = [], np.zeros(len(radii))
    for part in entries.parts:
        low, high = (Entries((1, len(part)), ends).floats(real_type)[0] for ends in _ends(part, radii))
        for k in np.flatnonzero(low != high).tolist():
            bits, low[k] = _undecided(part[k], radii[k], low[k], high[k], f.digits * BITS_PER_DIGIT, depth())
            missing[k] = max(missing[k], bits)
        parts.append(low.reshape(f.shape) + 0)  # a zero has no sign
    values = complex_array(parts[0], parts[1] if len(parts) > 1 else np.zeros_like(parts[0]))
    return Rounded(values, missing.reshape(f.shape), f.proven)


def _ends(part: Sequence[Dyadic], radii: Sequence[Bound]) -> tuple[list[Dyadic], list[Dyadic]]:
    """Numbers below and above each interval. The radius is under 4 units, and cutting the midpoint adds one."""
    units = [r.exponent - 2 if r.mantissa else None for r in radii]
    middles = [
        x if u is None else (x[0] >> u - x[1] if u >= x[1] else shifted(x[0], x[1] - u), u)
        for x, u in zip(part, units, strict=True)
    ]
    low = [x if u is None else (x[0] - 5, u) for x, u in zip(middles, units, strict=True)]
    return low, [x if u is None else (x[0] + 5, u) for x, u in zip(middles, units, strict=True)]


def _undecided(x: Dyadic, radius: Bound, low: Any, high: Any, bits: float, depth: int) -> tuple[float, Any]:
    """The further bits to ask for; or none, and the even neighbour of a tie."""
    info = np.finfo(low.dtype)
    top = min(x[0].bit_length() + x[1], info.maxexp) if x[0] else info.minexp
    # So far the radius lies below the spacing of the floats here, and below the least of them.
    below, to_zero = max(top, info.minexp) - info.nmant - radius.exponent, radius.exponent - info.minexp + info.nmant
    if below > depth and np.nextafter(low, high) == high:
        return 0, low if int(low.view(f"u{low.itemsize}")) % 2 == 0 else high
    if not x[0] or x[0].bit_length() + x[1] < radius.exponent + 3:  # it may be anything down to zero
        return min(max(to_zero, 0) + _MARGIN, max(2 * bits, 256) if to_zero < _DEEP_BITS else 8 * bits), low
    return (_MARGIN - below if below < _MARGIN else min(3 * bits, depth - below + _MARGIN)), low

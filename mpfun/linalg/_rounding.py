"""Correct rounding: raising the precision until the nearest float to every entry is known.

Rounding is monotonic, so an entry is decided once both ends of its interval round to the same float. That never happens
at an exact tie between two floats, so a very narrow interval that still contains a tie is taken to be that tie.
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
from .._matrix.storage import BackendMatrix
from ._tasks import Task

# The first pass has this many bits beyond the type's: few entries lie so far below the norm, or so near a tie.
_GUARD_BITS = 46
# A later pass asks for this many bits more than an entry seems to need.
_MARGIN_BITS = 32
# An entry that needs more bits than this is worth computing alone, on a submatrix.
_COSTLY_BITS = 4096
# At this many digits, the absolute error of a zero result is as a rule negligible: below the smallest float.
_ZERO_DIGITS, _NEGLIGIBLE = 1000, Bound(1.0, -1100)


@dataclass(frozen=True)
class Rounded:
    values: Array
    """The rounded entries, as a complex array with the precision of the requested type."""
    missing: Array
    """For each entry, an estimate of the further bits needed to decide its rounding; 0 if that is decided."""
    proven: bool


@cache
def initial_digits(dtype: np.dtype[Any]) -> int:
    return ceil((np.finfo(dtype).nmant + _GUARD_BITS) / BITS_PER_DIGIT)


def correctly_rounded(task: Task, dtype: np.dtype[Any], first: Matrix | None = None, digits: int = 0) -> list[Rounded]:
    """The task's results, correctly rounded. `first` is its result at `initial_digits`, if a batch has computed it."""
    digits, tie_bits = digits or initial_digits(dtype), cache(task.tie_bits)
    results, is_limited = ([first], False) if first is not None else _evaluate(task, digits)
    found = [_round_entries(f, dtype, tie_bits) for f in results]
    while bits := max((float(x.missing.max(initial=0)) for x in found), default=0):
        if improved := _from_smaller_tasks(task, dtype, found, bits + digits * BITS_PER_DIGIT, is_limited):
            found = improved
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
        results, is_limited = _evaluate(task, digits)
        found = [_merged(x, _round_entries(f, dtype, tie_bits)) for x, f in zip(found, results, strict=True)]
    return found


def _evaluate(task: Task, digits: int) -> tuple[Sequence[Matrix], bool]:
    """The task's results at `digits`, and whether the input's radii kept them from reaching that accuracy.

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
    """`found` with more entries decided on submatrices, or None if none can be. They need about `bits` bits in all."""
    wanted = np.logical_or.reduce([x.missing > 0 for x in found])
    # A smaller matrix may have a far smaller norm, and then needs far fewer bits.
    start, undecided = ceil(bits / BITS_PER_DIGIT) if bits < _COSTLY_BITS / 4 else 0, wanted.copy()
    for smaller, block, is_same in task.smaller_tasks(wanted, one_by_one=is_limited or bits > _COSTLY_BITS):
        if (undecided[block] & is_same).any():
            undecided[block] &= ~is_same
            parts = correctly_rounded(smaller, dtype, None, start)
            found = [_merged(x, _embedded(part, x, block, is_same)) for x, part in zip(found, parts, strict=True)]
    return list(found) if undecided.sum() < wanted.sum() else None


def _embedded(part: Rounded, whole: Rounded, block: Any, is_same: Array) -> Rounded:
    """`whole` with `part` written into `block`. Only the entries in the mask `is_same` become decided."""
    values, missing = whole.values.copy(), whole.missing.copy()
    values[block], missing[block] = part.values, missing[block] * ~is_same
    return Rounded(values, missing, part.proven)


def _merged(old: Rounded, new: Rounded) -> Rounded:
    """The entries that `old` has decided, and those of `new` elsewhere."""
    undecided = old.missing > 0
    return Rounded(np.where(undecided, new.values, old.values), new.missing * undecided, old.proven and new.proven)


def narrowed(doubles: Array, dtype: np.dtype[Any]) -> Array:
    """Correctly rounded doubles, rounded correctly to the precision of `dtype`; with NaN where that is in doubt.

    Rounding twice is right unless the double is itself a tie between two floats.
    """
    if dtype.char in "dD":
        return doubles
    parts = doubles.view(float)
    sizes, info = np.abs(parts), np.finfo(np.float32)
    is_safe = (parts.view(np.int64) % 2**29 != 2**28) & ((sizes == 0) | ((sizes > info.tiny) & (sizes < info.max)))
    return np.where(is_safe, parts, np.nan).astype(np.float32).view(np.complex64 if doubles.dtype.kind == "c" else "f")


def _round_entries(f: Matrix, dtype: np.dtype[Any], tie_bits: Callable[[], int]) -> Rounded:
    store = f._value.store
    doubles = store.certain_floats(f._value.radius) if isinstance(store, BackendMatrix) else None
    if doubles is not None and not np.isnan(values := narrowed(doubles, dtype)).any():
        return Rounded(values.astype(np.result_type(dtype, np.complex64)), np.zeros(f.shape), f.proven)
    entries, radii, real_type = f._value.entries, list(f._value.output_radii), np.finfo(dtype).dtype
    parts, missing = [], np.zeros(len(radii))
    for part in entries.parts:
        low, high = (Entries((1, len(part)), ends).floats(real_type)[0] for ends in _interval_ends(part, radii))
        for k in np.flatnonzero(low != high).tolist():
            bits, low[k] = _missing_bits(part[k], radii[k], low[k], high[k], f.digits * BITS_PER_DIGIT, tie_bits())
            missing[k] = max(missing[k], bits)
        parts.append(low.reshape(f.shape) + 0)  # a zero has no sign
    values = complex_array(parts[0], parts[1] if len(parts) > 1 else np.zeros_like(parts[0]))
    return Rounded(values, missing.reshape(f.shape), f.proven)


def _interval_ends(part: Sequence[Dyadic], radii: Sequence[Bound]) -> tuple[list[Dyadic], list[Dyadic]]:
    """Lower and upper bounds on each number. The radius is under 4 units, and truncating the midpoint adds one."""
    units = [r.exponent - 2 if r.mantissa else None for r in radii]
    midpoints = [
        x if u is None else (x[0] >> u - x[1] if u >= x[1] else shifted(x[0], x[1] - u), u)
        for x, u in zip(part, units, strict=True)
    ]
    low = [x if u is None else (x[0] - 5, u) for x, u in zip(midpoints, units, strict=True)]
    return low, [x if u is None else (x[0] + 5, u) for x, u in zip(midpoints, units, strict=True)]


def _missing_bits(x: Dyadic, radius: Bound, low: Any, high: Any, bits: float, tie_bits: int) -> tuple[float, Any]:
    """The further bits needed and `low`, for an interval whose ends round apart. A tie gives 0 and the even float."""
    info = np.finfo(low.dtype)
    exponent = min(x[0].bit_length() + x[1], info.maxexp) if x[0] else info.minexp
    # The bits by which the radius lies below the spacing of the floats at x, and above the smallest subnormal float.
    below_ulp = max(exponent, info.minexp) - info.nmant - radius.exponent
    above_subnormal = radius.exponent - info.minexp + info.nmant
    if below_ulp > tie_bits and np.nextafter(low, high) == high:
        return 0, low if int(low.view(f"u{low.itemsize}")) % 2 == 0 else high
    if not x[0] or x[0].bit_length() + x[1] < radius.exponent + 3:  # the true value may be as small as zero
        max_step = max(2 * bits, 256) if above_subnormal < _COSTLY_BITS else 8 * bits
        return min(max(above_subnormal, 0) + _MARGIN_BITS, max_step), low
    if below_ulp < _MARGIN_BITS:
        return _MARGIN_BITS - below_ulp, low
    return min(3 * bits, tie_bits - below_ulp + _MARGIN_BITS), low

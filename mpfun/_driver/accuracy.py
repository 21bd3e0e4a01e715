"""Whether results have the digits that were asked for. `Bound` and integers decide; logarithms only say by how much."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from .._arithmetic.enclosure import lower_norm
from .._base.bound import ONE, Bound
from .._base.digits import goal
from .._base.entries import Array, Entries
from .assembly import Result
from .problem import Problem

# Sizes are known to within a bit, so an entry this far above its radius is surely not zero.
_CLEAR_BITS = 3
# A warning names this many entries.
_NAMED = 8
# Differences of exponents are clamped to this size, up to which floats count exactly.
_FAR = 2**50


class Shortfall(NamedTuple):
    missing: float
    """The bits that the results lack: none, some, or infinitely many if no digit is proven."""
    obstacle: str = ""
    """Why no digit is proven, in words for an error message."""
    lost_to_balancing: float = 0
    warnings: Sequence[str] = ()
    entry_may_be_zero: bool = False
    """Whether the obstacle is a single entry that cannot be told from zero."""


def shortfall(problem: Problem, results: Sequence[Result]) -> Shortfall:
    scale = goal(problem.digits)
    if problem.whole_norms:
        pairs = zip(results, problem.whole_norms, strict=True)
        results = [replace(x, norm_lower_bound=max(x.norm_lower_bound, norm)) for x, norm in pairs]
    missing = max((missing_bits(x.radius, x.norm_lower_bound, scale) for x in results), default=0)
    lost = max(map(_lost_to_balancing, results), default=0) if missing else 0
    if missing == inf:
        return Shortfall(inf, _why_no_digit(problem, results), lost)
    if not problem.options.entrywise:
        return Shortfall(missing, "", lost)
    checks = [_check_entries(result, scale, problem.depth) for result in results]
    warnings = [_warning(short, problem) for _, short in checks if short.any()]
    missing = max([missing, *(bits for bits, _ in checks)])
    return Shortfall(missing, "an entry cannot be told from zero" * (missing == inf), lost, warnings, missing == inf)


def missing_bits(radius: Bound, norm: Bound, scale: Bound) -> float:
    """The bits by which `radius` is above `norm` / `scale`."""
    if not norm:
        return inf if radius else 0
    excess = radius / norm * scale
    return 0 if excess <= ONE else max(excess.log2(), 2.0**-10)


def _lost_to_balancing(x: Result) -> float:
    """The bits by which the result is worse than the balanced one; if it has no digit, the most that they can be."""
    if x.shifts is None or not (x.balanced_norm_lower_bound and x.entry_radius):
        return 0
    if not x.norm_lower_bound:
        return float(np.ptp(x.shifts))
    return (x.radius / x.norm_lower_bound / (x.entry_radius / x.balanced_norm_lower_bound)).log2()


def _why_no_digit(problem: Problem, results: Sequence[Result]) -> str:
    may_vanish = problem.function.planning.may_vanish
    if may_vanish is not None and not may_vanish(problem.a, *problem.arguments):
        return "so much cancels in the result that no digit of it is left"
    if any(x.radius >= ONE and not x.norm_lower_bound for x in results):
        return "the function is so sensitive here that the error bound exceeds the result"
    place = next(k for k, x in enumerate(results, 1) if x.radius and not x.norm_lower_bound)
    name = f"result {place} of {len(results)}" if len(results) > 1 else "the result"
    return f"{name}, which may be exactly zero (guarantee=False would return it), cannot be told from zero"


def _check_entries(result: Result, scale: Bound, depth: float) -> tuple[float, Array]:
    """The bits that the entries above 2**-depth of the norm still lack, and a mask of all entries that fall short.

    A normwise radius also bounds the error of every entry.
    """
    if result.entry_error is not None:
        diagonal = result.diagonal
        sizes = (Entries((1, 1), [x], [y]).norm() for x, y in diagonal.values.values())
        own = (
            missing_bits(r, lower_norm(size, r), scale) for size, r in zip(sizes, diagonal.radii.values(), strict=True)
        )
        return max([missing_bits(result.entry_error, ONE, scale), *own]), np.zeros((0, 0), bool)
    entries = result.entries()
    shifts = np.broadcast_to(0 if result.shifts is None else result.shifts, entries.shape)
    # Each error is below 2^errors, and each entry at least 2^(errors + heights - 1).
    origin, cols = result.entry_radius.exponent, entries.shape[1]
    errors = [origin + shift for shift in shifts.ravel().tolist()]
    uncertain = result.mask & bool(result.entry_radius)
    for i, radius in result.diagonal.radii.items():
        errors[i * cols + i], uncertain[i, i] = radius.exponent, bool(radius)
    heights = _heights(entries, errors)
    missing = np.where(uncertain, scale.exponent + 2 - heights, -inf)
    short = missing > 0
    levels = np.array([_clamped(e - result.norm_lower_bound.exponent) for e in errors], float).reshape(entries.shape)
    wanted = short & (levels + np.maximum(heights, _CLEAR_BITS) >= -depth)
    worst = float(missing[wanted].max(initial=0))
    return inf if worst > scale.exponent + 2 - _CLEAR_BITS else worst, short


def _heights(entries: Entries, exponents: Sequence[int]) -> Array:
    """How many bits the exponent of each entry lies above its own item of `exponents`; -inf for a zero."""
    heights = [
        [_clamped(m.bit_length() + e - level) if m else -inf for (m, e), level in zip(part, exponents, strict=True)]
        for part in entries.parts
    ]
    return np.asarray(np.array(heights, float).max(axis=0).reshape(entries.shape))


def _clamped(difference: int) -> int:
    return difference if -_FAR < difference < _FAR else _FAR if difference > 0 else -_FAR


def _warning(short: Array, problem: Problem) -> str:
    found = np.argwhere(short)
    if problem.indices is not None:
        square = 1 if "columns" in problem.function.kinds else 2
        found[:, :square] = problem.indices[found[:, :square]]
    return unresolved_entries(found.tolist(), problem.digits, problem.options.limits.entry_depth)


def unresolved_entries(found: Sequence[Sequence[int]], digits: int, depth: int) -> str:
    """The warning for the entries in these rows and columns, which lie too deep below the norm to get their digits."""
    places = [f"({i}, {j})" for i, j in found[:_NAMED]]
    more = f" and {len(found) - _NAMED} more" if len(found) > _NAMED else ""
    subject = "entry {} does" if len(places) == 1 else "entries {} do"
    return (
        f"{subject.format(', '.join(places) + more)} not have {digits} digits: below 1e-{depth} of the norm "
        "an entry cannot be told from zero; raise that limit with limits=mpfun.Limits(entry_depth=...)"
    )

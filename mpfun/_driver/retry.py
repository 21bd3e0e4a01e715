"""What follows a pass that fell short: more bits, another approach, or an end with the true cause.

- A pass that proved some digits is followed by one with the missing bits, at the rate at which bits have paid so far.
- A pass that proved no digit, or gained nothing, is followed by one at twice the precision.
- Two passes in a row that gain nothing end the call, and so do the radii of the input and the limit on guard bits.
- If undoing the balancing costs more than the whole precision, one pass tries without, and the better way is kept.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf

from .._base.bound import Bound
from .._plugins.selection import named_backend
from .capacity import beyond_reach
from .problem import Problem

# A pass aims this far beyond what the one before missed.
_MARGIN = 8
# Where bits have paid less than this share, the next pass does not count on them to do better.
_LEAST_RATE = 1 / 4
# Rounding errors this many bits below the radii of the input cannot show in the result.
_BELOW_THE_RADII = 32


@dataclass(frozen=True)
class Step:
    """A pass to be run. A trial gives up where it would need more than `most_guard_bits`."""

    bits: float
    balanced: bool
    most_guard_bits: float | None = None


@dataclass(frozen=True)
class Outcome:
    step: Step
    used: float
    """The working precision."""
    missing: float
    """The bits that the promise lacks; infinite if no digit is proven."""
    obstacle: str = ""
    """Why no digit is proven."""
    lost_to_balancing: float = 0


def next_step(problem: Problem, history: Sequence[Outcome]) -> Step | None:
    """None if the radii of the input are what keeps the digits away. Any other end is an error."""
    last = history[-1]
    if last.step.balanced and last.lost_to_balancing > last.used and all(each.step.balanced for each in history):
        return Step(problem.target, balanced=False, most_guard_bits=last.lost_to_balancing)
    if last.step.most_guard_bits is not None and not last.missing < history[-2].missing:
        last = history[-2]
    alike = [each for each in history if each.step.balanced == last.step.balanced]
    rates = [_rate(*pair) for pair in pairwise(alike)]
    is_stuck = rates[-2:] == [0, 0]
    if any(x.radii for x in problem.numbers) and (is_stuck or last.step.bits >= _useful_bits(problem)):
        return None
    return Step(last.step.bits + _more_bits(problem, last, rates[-1] if rates else 1, is_stuck), last.step.balanced)


def _rate(before: Outcome, after: Outcome) -> float:
    """The bits gained for each bit added: 0 for a pass that gained nothing, and 1 where that cannot be told."""
    if inf in (before.missing, after.missing):
        return 1
    gain = before.missing - after.missing
    return 0 if gain < 1 else min(max(gain / (after.step.bits - before.step.bits), _LEAST_RATE), 1)


def _more_bits(problem: Problem, last: Outcome, rate: float, is_stuck: bool) -> float:
    limits, named = problem.options.limits, named_backend(problem.options.backend)
    if named and last.used >= (named.max_bits or inf):
        raise beyond_reach(named, problem.digits, "ask for fewer, or set guarantee=False")
    if last.missing < inf and rate:
        return last.missing / rate + _MARGIN
    cause = last.obstacle or f"more bits do not help: the error bound stays {last.missing:,.0f} bits too large"
    room = problem.target + problem.depth + limits.guard_bits - last.used - _MARGIN
    if is_stuck or room < 1 + _MARGIN:
        raise limits.exceeded("guard_bits", f"{cause} with {last.used:,.0f} bits, and more would be needed")
    return min(max(last.used, 64), room)


def _useful_bits(problem: Problem) -> float:
    """Rounding errors spread as the radii of the input do, so far below those they do not matter."""
    balls = (x for x in problem.numbers if x.radii)
    return max((Bound(1.0, max(x.max_exponent, 0)) / x.finest_radius).log2() for x in balls) + _BELOW_THE_RADII

"""What follows a pass that fell short: more bits, another approach, or an end with the true cause.

- A pass that proved some digits is followed by one with the missing bits, at the rate at which bits have paid so far.
- A pass that proved no digit, or gained nothing, is followed by one at twice the precision.
- Two passes in a row that gain nothing end the call, and so do the radii of the input and the limit on guard bits.
- If undoing the balancing costs more than the whole precision, one pass tries without, and the better way is kept.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

from .._base.bound import Bound
from .._base.errors import MpfunError
from .._plugins.selection import named_backend
from .accuracy import Shortfall
from .capacity import beyond_reach
from .problem import Problem

# A pass aims this many bits beyond what the one before missed.
MARGIN_BITS = 8
# However little the added bits have gained so far, the next pass counts on at least this share of them.
_LOWEST_RATE = 1 / 4
# Rounding errors this many bits below the radii of the input cannot show in the result.
_BELOW_THE_RADII = 32


class Step(NamedTuple):
    """A pass to be run. One with a `guard_bits_limit` is a trial, which gives up where it would need more."""

    bits: float
    balanced: bool
    guard_bits_limit: float | None = None


class Record(NamedTuple):
    """A pass that fell short."""

    step: Step
    working_bits: float
    shortfall: Shortfall


class Refusal(NamedTuple):
    """A method gives up. Another may yet succeed, and else the user gets this error."""

    error: MpfunError


def next_step(problem: Problem, history: Sequence[Record]) -> Step | Refusal | None:
    """None if the radii of the input are what keeps the digits away."""
    last, lost = history[-1], history[-1].shortfall.lost_to_balancing
    if lost > last.working_bits and all(each.step.balanced for each in history):
        return Step(problem.target, balanced=False, guard_bits_limit=lost)
    if last.step.guard_bits_limit is not None and not last.shortfall.missing < history[-2].shortfall.missing:
        last = history[-2]
    (bits, balanced, _), used, missing = last.step, last.working_bits, last.shortfall.missing
    rates = [_rate(*pair) for pair in pairwise(each for each in history if each.step.balanced == balanced)]
    rate, is_stuck = rates[-1] if rates else 1, rates[-2:] == [0, 0]
    if any(x.radii for x in problem.numbers) and (is_stuck or bits >= _useful_bits(problem)):
        return None
    limits, named = problem.options.limits, named_backend(problem.options.backend)
    if named and used >= (named.max_bits or inf):
        raise beyond_reach(named, problem.digits, "ask for fewer, or set guarantee=False")
    if missing < inf and rate:
        return Step(bits + (missing / rate + MARGIN_BITS), balanced)
    cause = last.shortfall.obstacle or f"more bits do not help: the error bound stays {missing:,.0f} bits too large"
    allowed = problem.target + problem.depth + limits.guard_bits - used - MARGIN_BITS
    if is_stuck or allowed < 1 + MARGIN_BITS:
        return Refusal(limits.exceeded("guard_bits", f"{cause} with {used:,.0f} bits, and more would be needed"))
    return Step(bits + min(max(used, 64), allowed), balanced)


def _rate(before: Record, after: Record) -> float:
    """The bits gained for each bit added: 0 for a pass that gained nothing, and 1 where that cannot be told."""
    if inf in (before.shortfall.missing, after.shortfall.missing):
        return 1
    gain = before.shortfall.missing - after.shortfall.missing
    return 0 if gain < 1 else min(max(gain / (after.step.bits - before.step.bits), _LOWEST_RATE), 1)


def _useful_bits(problem: Problem) -> float:
    """The precision past which rounding errors are far below the radii of the input, which grow as they do."""
    balls = [(x.max_exponent, radius) for x in problem.numbers if (radius := x.finest_radius)]
    return max([(Bound(1.0, max(top, 0)) / radius).log2() for top, radius in balls], default=0) + _BELOW_THE_RADII

"""Whether a value has its digits, and if not, the precision of the next pass.

`Bound` decides the first question. The answer to the second only steers:

- A pass that proved some digits is followed by one with the missing bits, at the rate at which bits have paid so far.
- If it proved none, but left a large radius, the next aims at a value of about 1.
- Otherwise the value may be zero, or on a singularity, and no precision would show that. So the search at twice the
  precision ends after `_LEAST_SEARCH` further bits, as soon as a pass would be slow.
"""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from .._base.bound import ONE, ZERO, Bound
from .._base.digits import BITS_PER_DIGIT, goal
from .._base.limits import DEFAULT_LIMITS, Limits
from .._driver.accuracy import missing_bits
from .._driver.retry import MARGIN_BITS
from .._matrix.entry_digits import modulus_below
from .._matrix.value import Value

# A search always goes this many bits beyond the target, and further while a pass is expected to take this long.
_LEAST_SEARCH, _SEARCH_SECONDS = 2048, 1.0
# Where a pass takes no longer than this, a search adds so many bits at once: few bits cost as much as many there.
_QUICK_SECONDS, _LEAP = 0.25, 1536
# A pass that takes a tenth of that time gets so many bits beyond the missing ones, to make a third pass rare.
_CHEAP_MARGIN = 96
# A slow pass is followed by one with at most this many times the bits, unless the missing bits have been measured.
_MOST_GROWTH = 4
_LOWEST_RATE = 1 / 16


class Goal(NamedTuple):
    digits: int
    absolute: Bound | None
    entrywise: bool
    limits: Limits

    @property
    def bits(self) -> float:
        return self.digits * BITS_PER_DIGIT + 1

    @property
    def depth(self) -> float:
        """How many bits below the norm an entry may lie and still be owed its digits."""
        return self.limits.entry_depth * BITS_PER_DIGIT if self.entrywise else 0


class Lack(NamedTuple):
    """What a pass left to be done for one value."""

    missing: float
    """The bits that the digits need: none, some, or infinitely many if no digit is proven."""
    radius: Bound = ZERO
    """The radius of the value, or of the operand that was too wide; zero if there is neither."""
    to_absolute: float = inf
    """The bits by which the radius is above `absolute`."""
    is_of_entry: bool = False
    unresolved: tuple[tuple[int, int], ...] = ()
    """The entries that lack their digits, but lie too deep to be owed them."""

    @property
    def is_nothing(self) -> bool:
        return min(self.missing, self.to_absolute) <= 0


def lack_of(value: Value, wanted: Goal) -> Lack:
    radius, error, scale = value.output_radius, value.error_bound, goal(wanted.digits)
    missing = inf if error.is_infinite else missing_bits(error.bound, ONE, scale)
    lack = Lack(missing, radius, _to_absolute(radius, wanted))
    if missing or not (wanted.entrywise and radius) or lack.to_absolute <= 0:
        return lack
    parts, floor, unresolved = value.entries.parts, value.entries.norm().log2() - wanted.depth, []
    for k, (own, *number) in enumerate(zip(value.output_radii, *parts, strict=True)):
        size = modulus_below(number)
        if (bits := missing_bits(own, size.less(own), scale)) and _to_absolute(own, wanted):
            if (size + own).log2() < floor:
                unresolved.append(divmod(k, value.shape[1]))
            else:
                missing = max(missing, bits)
    return lack._replace(missing=missing, is_of_entry=True, unresolved=tuple(unresolved))


def _to_absolute(radius: Bound, wanted: Goal) -> float:
    return inf if wanted.absolute is None else missing_bits(radius, wanted.absolute, ONE)


class Ladder:
    """The passes for one value. ``seconds(bits)`` is the expected time of a pass."""

    def __init__(self, wanted: Goal) -> None:
        self._wanted, self._last, self._rate, self._stalls = wanted, (0.0, ZERO), 0.0, 0
        self.ceiling = wanted.bits + wanted.depth + wanted.limits.guard_bits

    @property
    def has_stalled(self) -> bool:
        """Whether the last pass, for all its further bits, left the radius as it was."""
        return self._stalls > 0

    def record(self, bits: float, lack: Lack) -> None:
        (bits_before, radius_before), self._last = self._last, (bits, lack.radius)
        if radius_before and lack.radius:
            gain = radius_before.log2() - lack.radius.log2() if radius_before.exponent.bit_length() < 48 else inf
            self._stalls = self._stalls + 1 if gain < 1 else 0
            self._rate = min(max(gain / (bits - bits_before), _LOWEST_RATE), 1) if gain >= 1 else 0

    def next_bits(self, bits: float, lack: Lack, may_halve: bool, seconds: Callable[[float], float]) -> float | None:
        """None if no further pass is to be tried."""
        if self._stalls > 1 or bits >= self.ceiling:
            return None
        rate, needed = self._rate or (0.5 if may_halve else 1), min(lack.missing, lack.to_absolute)
        if lack.missing < inf:
            wanted = 2 * bits if self._stalls else bits + needed / rate + 2 * MARGIN_BITS
            wanted += _CHEAP_MARGIN * (seconds(wanted + _CHEAP_MARGIN) <= _QUICK_SECONDS / 10)
            return min(wanted, self.ceiling) if bits + needed <= self.ceiling else None
        doubled = max(2 * bits, bits + _LEAP) if seconds(bits + _LEAP) <= _QUICK_SECONDS else 2 * bits
        has_absolute = needed < inf
        if not has_absolute:
            needed = lack.radius.log2() + self._wanted.bits
        if 0 < needed <= self.ceiling - bits:
            wanted = min(bits + needed / rate + 2 * MARGIN_BITS, self.ceiling)
            wanted = wanted if seconds(wanted) <= _SEARCH_SECONDS else min(wanted, _MOST_GROWTH * bits)
            return wanted if has_absolute else min(max(wanted, doubled), self.ceiling)
        # Whoever asks for the digits of single entries, or raises the limit, is prepared to wait.
        is_patient = lack.is_of_entry or self._wanted.limits.guard_bits > DEFAULT_LIMITS.guard_bits
        if is_patient or bits < self._wanted.bits + _LEAST_SEARCH or seconds(doubled) <= _SEARCH_SECONDS:
            return min(doubled, self.ceiling)
        return None

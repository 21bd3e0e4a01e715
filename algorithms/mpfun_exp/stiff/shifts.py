"""The choice of shifts, in floats. It decides how many steps the expansion takes, and nothing that is claimed.

A step with the shift p multiplies the part of W that decays at the rate x by |x - p| / (x + p). Shifts come from a
geometric grid, so that each factorisation serves many steps. Since p (pI - S)^-1 passes the rates below p, the
differences of these images for neighbouring shifts tell how much of W lies between them. A round of steps is planned
on that profile, and then it is measured again: far from normality, W moves from one rate to another.
"""

from __future__ import annotations

import numpy as np

from mpfun.plugin import Array, Bound, Enclosure, Sketch
from mpfun_solve.sparse.system import Factors, System, factor_bytes

LOG_DAMPING = 3
"""log2 of the least shift, which is also how far the rates of S lie above zero."""
# A round is planned to take this many bits off W. Parts that lie as far below its norm are left for later.
_ROUND_BITS = 3.5
# While rounds do not even halve W, it is being carried along and not damped. Shorter ones keep to its main rates.
_SHORT_ROUND_BITS = 2.5
# Factors in float64 are accurate for a shift that lies no more than this many bits below the norm.
_TRUSTED_BITS = 44


class Shifts:
    """The shifts p = 2**(LOG_DAMPING + spacing * level), with the factors of A - (s + p) I for those that are used."""

    def __init__(self, system: System, offset: int, spacing: int) -> None:
        self._system, self._offset, self._spacing = system, offset, spacing
        self._factors, self._level, self._norm = dict[int, Factors](), 0, Bound(0.0)

    def factors(self, shift: int) -> Factors:
        if shift not in self._factors:
            system, count = self._system, len(self._factors) + 1
            needed = count * factor_bytes(system.a, system.ordering)
            system.effort.job.limits.check_memory(needed, f"holding {count} sparse factorisations")
            self._factors[shift] = Factors(system, self._offset + shift)
        return self._factors[shift]

    def next_round(self, w: Enclosure) -> list[int]:
        bits = _ROUND_BITS if w.norm.scaled(1) < self._norm else _SHORT_ROUND_BITS
        (lowest, profile), self._norm = self._profile(w.sketch, bits), w.norm
        # Part 0 lies at the lowest shift or below it, and part k + 1 halfway between shift k and the next.
        levels = np.arange(len(profile) - 1)
        distances = np.concatenate([[0], levels + 0.5]) - levels[:, None]
        gains = np.abs(np.tanh(distances * self._spacing * np.log(2) / 2))
        goal, chosen = profile.max() * 2**-bits, list[int]()
        while not chosen or profile.max() > goal:
            level = int(((1 - gains**2) * profile**2).sum(axis=1).argmax())
            profile = profile * gains[level]
            chosen.append(lowest + level)
        self._level = chosen[0]
        return [1 << self._log_shift(level) for level in chosen]

    def _log_shift(self, level: int) -> int:
        return LOG_DAMPING + self._spacing * level

    def _profile(self, w: Sketch, bits: float) -> tuple[int, Array]:
        """The lowest level that matters, and the sizes of the parts of W. The search starts at the last round's."""
        negligible, level = _size(w.values) * 2**-bits, self._level
        slowest = fastest = self._slow_part(w, level)
        sizes: list[float] = []
        log_highest = (self._system.a.norm + Bound.above(self._offset)).exponent + bits  # no rate of S lies near this
        while _size(w.values - fastest) > negligible and self._log_shift(level) < log_highest:
            level += 1
            previous, fastest = fastest, self._slow_part(w, level)
            sizes.append(_size(fastest - previous))
        level = self._level
        while level and _size(slowest) > negligible:
            level -= 1
            previous, slowest = slowest, self._slow_part(w, level)
            sizes.insert(0, _size(previous - slowest))
        return level, np.array([_size(slowest), *sizes, _size(w.values - fastest)])

    def _slow_part(self, w: Sketch, level: int) -> Array:
        """p (pI - S)^-1 W, in the units of the sketch."""
        log_shift = self._log_shift(level)
        is_new, factors = 1 << log_shift not in self._factors, self.factors(1 << log_shift)
        if is_new and log_shift < self._system.a.norm.exponent - _TRUSTED_BITS:
            # A profile from factors that are too coarse would be noise. Refinement finds that out, and sharpens them.
            sample = self._system.effort.job.arithmetic.from_floats(w.values, 0, _TRUSTED_BITS).midpoint()
            factors.refine(sample, sample.norm.scaled(-_TRUSTED_BITS // 2))
        x = factors.solve_sketch(w)
        return x.values * -(2.0 ** min(max(x.exponent + log_shift - w.exponent, -400), 400))


def _size(values: Array) -> float:
    return float(np.abs(values).sum())

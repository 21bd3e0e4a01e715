"""How much work a sparse method does: its bits, and its seconds, which a cost model counts and never the clock."""

from __future__ import annotations

from mpfun import LimitError
from mpfun.plugin import Bound, Job

_MIN_BITS = 8


class Effort:
    """Reports work to the progress bar, and ends the method once a `rival` that takes so many seconds is cheaper."""

    def __init__(self, job: Job, rival: float) -> None:
        self.job, self.rival, self.spent = job, rival, 0.0

    def check(self, seconds: float, purpose: str) -> None:
        """Refuse if `purpose`, which takes so many further seconds, is beyond the allowance."""
        total = self.spent + seconds
        if total > self.job.limits.seconds:
            raise self.job.limits.exceeded("seconds", f"{purpose} would take about {_duration(total)}")
        if total > self.rival:
            raise LimitError(f"{purpose} would take longer than another method")

    def spend(self, seconds: float, purpose: str) -> None:
        """Count work that is about to be done."""
        self.check(seconds, purpose)
        self.spent += seconds
        if meter := self.job.arithmetic.meter:
            meter.advance(seconds)


def _duration(seconds: float) -> str:
    return f"{seconds / 3600:.2g} hours" if seconds >= 3600 else f"{seconds:,.0f} seconds"


def bits_between(size: Bound, error: Bound) -> int:
    """The precision at which something of this size is rounded with no more than this error."""
    return max(size.exponent - error.exponent + 1, _MIN_BITS) if size else _MIN_BITS

"""Counting the work of a method, so that one which overruns its estimate can give way to another.

Work is counted in the seconds of the backend's cost model, never by the clock, so a call takes the same path each time.
"""

from __future__ import annotations

from .._base.progress import Meter

# Python's share of one matrix operation, which the cost models leave out.
_OPERATION_SECONDS = 8e-5


class Overrun(Exception):
    """The method's work so far, with any that it has announced, is `share` times its allowance."""

    def __init__(self, share: float) -> None:
        self.share = share


class Budget(Meter):
    """A meter that raises `Overrun` past `allowance`. It passes everything on to the meter for progress, if any."""

    def __init__(self, progress: Meter | None) -> None:
        self._progress, self._spent, self.allowance = progress, 0.0, 0.0

    @property
    def unlimited(self) -> Meter | None:
        return self._progress

    def expect(self, cost: float) -> None:
        self._check(self._spent + cost)
        if self._progress:
            self._progress.expect(cost)

    def enter(self, stage: str) -> None:
        if self._progress:
            self._progress.enter(stage)

    def advance(self, cost: float) -> None:
        self._spent += cost + _OPERATION_SECONDS
        self._check(self._spent)
        if self._progress:
            self._progress.advance(cost)

    def _check(self, total: float) -> None:
        if total > self.allowance:
            raise Overrun(total / self.allowance)

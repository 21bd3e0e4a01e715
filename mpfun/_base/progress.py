"""Progress reports, weighted by the cost of each operation."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from .float_mode import set_default_mode

# If no plan gives the remaining cost, each operation counts as this share of the remaining work.
_UNPLANNED_SHARE = 1 / 30
# Until the proof has been checked, a further pass may follow.
_NEARLY_DONE = 0.98


@dataclass(frozen=True)
class Progress:
    """A report on a running call, which is passed to the callback given as ``progress=``.

    Attributes
    ----------
    fraction : float
        The estimated share of the work that is done. It never falls, and is 1 in the last report only.
    stage : str
        A short name for the present work. The first is "planning", and the last is "done".
    passes : int
        The number of the present pass, from 1. A further pass, at a higher precision, follows one that lacked digits.

    Examples
    --------
    >>> import mpfun
    >>> reports = []
    >>> F = mpfun.expm([[1, 2], [3, 4]], progress=reports.append)
    >>> reports[0].stage, reports[-1].stage, reports[-1].fraction
    ('planning', 'done', 1.0)
    """

    fraction: float
    stage: str
    passes: int


class Meter:
    """Turns the costs that a plan announces and that operations report into `Progress` events."""

    def __init__(self, report: Callable[[Progress], object]) -> None:
        self._callback = report
        self.passes = 1
        self._fraction = 0.0
        self._stage = "planning"
        self._remaining = 0.0

    def report(self, event: Progress) -> None:
        self._callback(event)
        set_default_mode()

    @property
    def unlimited(self) -> Meter | None:
        """This meter without any cost budget that a subclass enforces, for work that must not be cut short."""
        return self

    def expect(self, cost: float) -> None:
        self._remaining = cost

    def enter(self, stage: str) -> None:
        self._stage = stage
        self.report(Progress(self._fraction, stage, self.passes))

    def advance(self, cost: float) -> None:
        share = cost / self._remaining if self._remaining > cost else _UNPLANNED_SHARE
        self._remaining -= cost
        self._fraction += (_NEARLY_DONE - self._fraction) * share
        self.enter(self._stage)

    def finish(self) -> None:
        self._fraction = 1.0
        self.enter("done")


@contextmanager
def progress_bar(label: str, delay: float = 0.0) -> Iterator[Callable[[Progress], None]]:
    """A callback that draws a bar on standard error, or in a notebook, once `delay` seconds have passed."""
    if sys.stderr is None:  # as under pythonw
        yield lambda event: None
        return
    from tqdm.auto import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
    with tqdm(total=1.0, desc=label, bar_format=layout, delay=delay, miniters=0, smoothing=0) as bar:

        def draw(event: Progress) -> None:
            again = f", pass {event.passes}" if event.passes > 1 else ""
            bar.set_postfix_str(event.stage + again, refresh=False)
            bar.update(event.fraction - bar.n)

        yield draw


@contextmanager
def metered(progress: bool | Callable[[Progress], object], label: str) -> Iterator[Meter | None]:
    """The meter for the `progress` option, finished if the work succeeds."""
    if progress is False:
        yield None
    elif progress is True:
        with progress_bar(label) as draw, metered(draw, label) as meter:
            yield meter
    else:
        meter = Meter(progress)
        meter.enter("planning")
        yield meter
        meter.finish()

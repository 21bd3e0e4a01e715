"""The allowances of work by which the methods of "auto" take turns.

Work is counted in the seconds of the backend's cost model, never by the clock, so a call takes the same path each time.
The allowance grows from turn to turn, so a call costs at most a fixed multiple of what its quickest method would.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from copy import copy
from math import inf
from typing import Any

from .._base.bound import ZERO
from .._base.progress import Meter
from .._exact.matrix import ExactMatrix
from .analysis import Analysis
from .capacity import is_on_hardware_floats
from .problem import Problem

# Python's share of one matrix operation, which the cost models leave out.
_OPERATION_SECONDS = 8e-5
# A method that overran gets at least this many times the allowance in its next turn.
_GROWTH = 4
# The method that a function lists last is its most robust one, and starts with this many times the allowance.
_LAST_RESORT = 24


class Overrun(Exception):
    """A method's work so far, with any that it has announced, is `share` times its allowance."""

    __match_args__ = ("share",)

    def __init__(self, share: float) -> None:
        self.share = share


class Turns:
    """The queue of methods. Iterating gives each one with its allowance, as a multiple of the usual work."""

    def __init__(self, problem: Problem, analysis: Analysis) -> None:
        function, options, order = problem.function, problem.options, list[str]()
        if options.method == "auto" and function.planning.auto and not analysis.is_diagonal:
            operands = (analysis.balanced or analysis.plain).operands
            order = list(function.planning.auto(*(map(_midpoint, operands) if options.is_step else operands)))
        self.methods = [name for name in function.methods if name in order] or [problem.request.method]
        """Those that take part, in the order in which the function lists them."""
        self._waiting, self._allowances = deque(self.methods), dict.fromkeys(self.methods, inf)
        # Without spare bits, a method that was chosen for its speed could not pay for its guard bits.
        if len(self.methods) > 1 and options.guarantee and not is_on_hardware_floats(options):
            results = max(len(analysis.masks), 1) if isinstance(analysis.masks, Sequence) else 1
            self._waiting = deque(name for name in order if name in self.methods)
            self._allowances = {x: results * (_LAST_RESORT if x == self.methods[-1] else 1.0) for x in self.methods}

    def __iter__(self) -> Iterator[tuple[str, float]]:
        while self._waiting:
            method = self._waiting.popleft()
            yield method, self._allowances[method] if self._waiting else inf

    def repeat_later(self, method: str, share: float) -> None:
        """The next method may take as long as this one has announced, and this one then gets that much too."""
        allowances, following = self._allowances, self._waiting[0]
        allowances[following] = max(allowances[following], share * allowances[method])
        allowances[method] *= max(_GROWTH, 2 * share)
        self._waiting.append(method)


def _midpoint(x: Any) -> Any:
    """The radii in a lazy expression are rounding errors, so the method that suits the midpoint suits the ball."""
    if not (isinstance(x, ExactMatrix) and x.radii):
        return x
    midpoint = copy(x)
    midpoint.radii, midpoint.radius = None, ZERO
    return midpoint


class Budget(Meter):
    """A meter that stops the method with `Overrun` past `allowance`, and passes everything on to `progress`."""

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

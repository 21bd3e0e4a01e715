"""The method "auto": a function's methods take turns, each with an allowance of counted work, until one succeeds.

The allowance grows from turn to turn, so a call costs at most a fixed multiple of what its quickest method would.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from math import inf

from .._base.errors import BallsTooWide, CannotDecide, DomainError, LimitError, MpfunError
from .._base.progress import Meter
from .._plugins.selection import named_backend
from .analysis import analyse
from .budget import Overrun
from .nest import Answer
from .passes import run_passes
from .problem import Problem

_GROWTH = 4
# The method that a function lists last is its most robust one, and starts with so many times the allowance.
_LAST_RESORT = 24
# A backend with no more bits than this cannot pay for the guard bits of a method that was chosen for its speed.
_HARDWARE_BITS = 256


def run_methods(problem: Problem, meter: Meter | None, once: bool = False) -> Answer:
    """`once` is as for `run_passes`. If all methods refuse, the error is that of the function's first."""
    analysis, function, options = analyse(problem), problem.function, problem.options
    if options.method != "auto" or not function.auto or analysis.is_diagonal:
        return run_passes(problem, analysis, meter, once)
    order = function.auto(*(analysis.balanced or analysis.plain).operands)
    waiting = deque([name for name in order if name in function.methods] or [problem.method])
    declared = [name for name in function.methods if name in waiting]
    results = max(len(analysis.masks), 1) if isinstance(analysis.masks, Sequence) else 1
    allowances = {name: float(results * (_LAST_RESORT if name == declared[-1] else 1)) for name in declared}
    named = named_backend(options.backend)
    if not options.guarantee or (named and (named.max_bits or inf) <= _HARDWARE_BITS):
        waiting, allowances = deque(declared), dict.fromkeys(declared, inf)
    refusals: dict[str, MpfunError] = {}
    while waiting:
        name = waiting.popleft()
        attempt = problem if name == problem.method else replace(problem, method=name, compute=function.methods[name])
        try:
            return run_passes(attempt, analysis, meter, once, allowances[name] if waiting else inf)
        except Overrun as overrun:
            # The next method may take as long as this one has announced, and this one then gets that much too.
            allowances[waiting[0]] = max(allowances[waiting[0]], overrun.share * allowances[name])
            allowances[name] *= max(_GROWTH, 2 * overrun.share)
            waiting.append(name)
        except (CannotDecide, LimitError, BallsTooWide) as refusal:
            refusals[name] = refusal
    first = next(refusals[name] for name in declared if name in refusals)
    raise DomainError(str(first)) if isinstance(first, CannotDecide) else first

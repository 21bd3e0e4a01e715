"""The third step, and the one place that chooses among a recorded program, another method, and more bits.

    for a whole problem: a recorded program, where one serves; if none does, the problem is split
    for each block:      a recorded program again
    for each other one:  the function's methods in turn, until one neither overruns its allowance nor refuses
    for each method:     passes at rising precision, until one has the digits

A pass reports a `Pass`, an `Overrun` or a `Refusal`, and these values alone steer the choice.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from .._base import floats
from .._base.bound import ZERO, Bound
from .._base.digits import goal
from .._base.entries import Array
from .._base.errors import BallsTooWide, CannotDecide, DomainError, InputError, MpfunError
from .._base.progress import Meter
from .._base.settings import single_threaded_blas
from .._exact.matrix import ExactMatrix
from .accuracy import Shortfall
from .analysis import Analysis, analyse
from .budget import Overrun, Turns
from .passes import Pass, Passes, empty_outcome
from .problem import Outcome, Problem
from .programs import Served, serve, serve_each
from .request import Request
from .retry import Record, Refusal, Step, next_step

# If undoing the balancing costs a step of a lazy expression more bits than this, it is tried without. The loss may grow
# with the precision, since the entries that are to be balanced may be mere rounding errors.
_TOLERATED_BITS = 24


def run(problems: Sequence[Problem], meter: Meter | None) -> list[Outcome]:
    """The outcomes of one whole problem, or of all blocks of one."""
    if problems[0].is_empty:
        return [empty_outcome(problems[0])]
    are_blocks = problems[0].indices is not None
    if meter and are_blocks:
        meter.expect(sum(block.a.shape[0] ** 2 for block in problems) + 0.5)
        meter.enter("blocks")
    served, outcomes = _by_programs(problems) if are_blocks else {}, []
    for k, problem in enumerate(problems):
        # A whole problem, or a block that is the bulk of the work, reports its own progress.
        is_bulk = 2 * problem.a.shape[0] > problem.whole_size
        outcomes.append(served.get(k) or _by_methods(problem, meter if is_bulk else None, once=len(problems) > 1))
        if meter and not is_bulk:
            meter.advance(problem.a.shape[0] ** 2)
    # The bound is relative to the whole, so a block that is small beside another need not have digits of its own.
    for k, problem in enumerate(problems):
        if outcomes[k].fell_short:
            results = zip(*filter(None, (outcome.results for outcome in outcomes)), strict=True)
            norms = [max(x.norm_lower_bound or ZERO for x in blocks) for blocks in results]
            if not _is_negligible(problem, outcomes[k], norms):
                outcomes[k] = _by_methods(replace(problem, whole_norms=norms), None, once=False)
    return outcomes


def run_whole(problem: Problem, meter: Meter | None) -> list[Served]:
    """Recorded programs for a problem that has not been split. With a list of times, they may serve only some."""
    return serve(problem.request, problem.a, problem.arguments, problem.digits, meter)


def run_stack(request: Request, matrices: Array, arguments: Sequence[Any], digits: int) -> list[Served]:
    """Recorded programs for an array of float matrices. The members that are missing from the list were not served."""
    return serve(request, matrices, arguments, digits)


def run_each(request: Request, matrices: Sequence[ExactMatrix], arguments: Sequence[Any], digits: int) -> list[Served]:
    """The same for exact matrices or balls of one shape, which are all real or all complex."""
    return serve_each(request, matrices, arguments, digits)


def _by_programs(blocks: Sequence[Problem]) -> dict[int, Outcome]:
    """The outcomes that programs give, by the block's index. Float matrices of one size go as one stack."""
    first, stacks, outcomes = blocks[0], defaultdict(list), dict[int, Outcome]()
    if not first.request.is_recordable or first.times is not None:
        return outcomes
    are_alike = not any(isinstance(x, ExactMatrix) for x in first.arguments)
    for k, block in enumerate(blocks):
        stacks[block.a.shape if are_alike and block.a.floats is not None else k].append(k)
    for indices in stacks.values():
        block = blocks[indices[0]]
        a = block.a if len(indices) == 1 else np.array([blocks[k].a.floats for k in indices], order="C")
        for served in serve(block.request, a, block.arguments, block.digits, None, block.whole_size):
            count = len(served.recording.results)
            for k, place in served.places.items():
                results = [served.approximation(j) for j in range(k * count, (k + 1) * count)]
                outcomes[indices[place]] = Outcome(results, served.plan)
    return outcomes


def _by_methods(problem: Problem, meter: Meter | None, once: bool) -> Outcome:
    """If all methods refuse, the error is that of the one which the function lists first."""
    analysis, refusals = analyse(problem), dict[str, MpfunError]()
    turns = Turns(problem, analysis)
    # The float products that steer a plan would wake the BLAS's threads, which then spin beside the backend's.
    with single_threaded_blas() if problem.a.shape[0] > floats.SMALL else nullcontext():
        for method, allowance in turns:
            match _by_passes(Passes(problem, analysis, method, meter, allowance), analysis, once):
                case Outcome() as outcome:
                    return outcome
                case Overrun(share):
                    turns.repeat_later(method, share)
                case Refusal(error):
                    refusals[method] = error
    error = refusals[turns.methods[0]]
    raise DomainError(str(error)) if isinstance(error, CannotDecide) else error


def _by_passes(passes: Passes, analysis: Analysis, once: bool) -> Outcome | Overrun | Refusal:
    """Run one method at rising precision; or, with `once`, for one pass, however short of the digits that falls."""
    problem, history = passes.problem, list[Record]()
    best: Pass | None = None
    step: Step | Refusal | None = Step(problem.target, balanced=analysis.balanced is not None)
    while isinstance(step, Step):
        if not isinstance(done := passes.run(step), Pass):
            return done
        shortfall, guarantee = done.shortfall, problem.options.guarantee
        if done.results is None and not guarantee:
            raise InputError(f"{shortfall.obstacle} at this precision; raise digits, or use guarantee=True")
        if done.results is not None:
            if shortfall.missing <= 0 or not guarantee or done.notes.settled:
                return passes.outcome(done, shortfall.warnings)
            best = done if best is None or shortfall.missing <= best.shortfall.missing else best
            if _is_left_to_the_caller(problem, shortfall):
                if not (step.balanced and shortfall.lost_to_balancing > _TOLERATED_BITS):
                    return passes.outcome(best, ())
                step = Step(step.bits, balanced=False, guard_bits_limit=shortfall.lost_to_balancing)
                continue
        if once:
            return passes.outcome(done, ())._replace(fell_short=True)
        if not (shortfall.entry_may_be_zero and passes.find_exact_zeros()):
            history.append(Record(step, done.notes.working_bits or step.bits, shortfall))
            step = next_step(problem, history)
    if step is not None:
        return step
    if best is None:
        cause = history[-1].shortfall.obstacle
        return Refusal(BallsTooWide(f"the input's balls are too wide: {cause}; compute it with more digits"))
    return passes.outcome(best, [f"the radii of the input's balls put {problem.digits} digits out of reach"])


def _is_left_to_the_caller(problem: Problem, shortfall: Shortfall) -> bool:
    """Whether a step of a lazy expression hands on a result that lacks digits.

    More bits do not narrow the balls among its operands, and a result that may be zero can serve the steps after it.
    """
    if not problem.options.is_step:
        return False
    may_vanish = problem.function.planning.may_vanish
    if any(x.radii for x in problem.inputs):
        return True
    has_no_digit = shortfall.missing == inf and not shortfall.entry_may_be_zero
    return has_no_digit and (may_vanish is None or may_vanish(problem.a, *problem.arguments))


def _is_negligible(block: Problem, outcome: Outcome, whole_norms: Sequence[Bound]) -> bool:
    if not outcome.results or block.options.entrywise:
        return False
    return all(x.radius * goal(block.digits) <= norm for x, norm in zip(outcome.results, whole_norms, strict=True))

"""`evaluate` from end to end: passes at rising precision, until every value has its digits or a cause to lack them."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil, inf
from typing import Any

from .._base.bound import Bound
from .._base.digits import BITS_PER_DIGIT
from .._base.errors import AccuracyWarning, InputError, InputTypeError
from .._base.float_mode import in_default_mode
from .._base.progress import Meter, metered
from .._base.settings import quiet_floats
from .._base.wording import shown
from .._driver.batch import on_executor, piece_length, worker_count
from .._driver.options import Options, validate
from .._exact.convert import exact_scalar
from .._matrix.matrix import Matrix
from .._plugins.selection import named_backend
from . import report, stored
from .node import Node, in_order, shared
from .one_pass import Pass, Undecided
from .precision import Goal, Lack, Ladder, lack_of
from .schedule import Schedule

# The first pass has this many bits beyond the target and the expected loss.
_SPARE_BITS = 4
# The digits of later passes are multiples of this, so that they can share recorded programs.
_DIGIT_STEP = 8

Evaluated = tuple[list[Matrix], list[str]]
"""The values, with a number as a 1 x 1 matrix, and the warnings."""


def evaluate_nodes(roots: Sequence[Node], digits: object, absolute: Any, keywords: Mapping[str, Any]) -> list[Any]:
    """A `Matrix` or a `Number` for each root."""
    matrices, messages = evaluate_without_warning(roots, digits, absolute, keywords)
    for message in dict.fromkeys(messages):
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return [x if root.shape else x._as_number() for root, x in zip(roots, matrices, strict=True)]


@in_default_mode
def evaluate_without_warning(
    roots: Sequence[Node], digits: object, absolute: Any, keywords: Mapping[str, Any]
) -> Evaluated:
    if name := next((name for name in ("method", "nearest") if name in keywords), None):
        raise InputTypeError(f"evaluate has no option {name}; give it to the function that it is meant for")
    options = validate(digits, keywords, takes_nearest=False)
    named_backend(options.backend)
    tolerance, order = _tolerance(absolute, options), in_order(roots, options.limits)
    own_digits = {x.parameter.digits or 0 for x in order if x.operation in ("input", "call")}
    wanted = Goal(options.digit_count(*own_digits), tolerance, options.entrywise, options.limits)
    chosen = shared(order)
    roots = [chosen[x] for x in roots]
    with metered(options.progress, "evaluate") as meter:
        options = replace(options, progress=False)
        if options.executor and len(groups := _independent(roots)) > 1:
            return _by_groups(roots, groups, wanted, options, meter)
        return _by_passes(roots, wanted, options, meter)


def _tolerance(absolute: Any, options: Options) -> Bound | None:
    """A lower bound on the argument `absolute`."""
    if absolute is None:
        return None
    number = exact_scalar(absolute, "absolute", options.limits).scalar(0, 0, 64)
    if isinstance(absolute, bool) or number.is_complex or number.real <= 0 or not number.lower():
        raise InputError(f"absolute is {shown(absolute)}; it must be a positive number, such as 1e-50 or '1e-500'")
    return number.lower()


@quiet_floats()
def _by_passes(roots: Sequence[Node], wanted: Goal, options: Options, meter: Meter | None) -> Evaluated:
    """A value that has its digits is done, and later passes compute only what the others need."""
    # A call that asks for the digits of its entries is owed them, if its result is asked for as it is.
    calls = {x: x.operands[0] for x in roots if x.operation == "result"}
    goals = {
        x: wanted._replace(entrywise=True) if x in calls and calls[x].parameter.is_entrywise else wanted for x in roots
    }
    ladders, found, messages = {x: Ladder(own) for x, own in goals.items()}, dict[Node, Matrix](), list[str]()
    entrywise = set(calls.values()) if wanted.entrywise and wanted.absolute is None else set()
    schedule, pass_digits, doubts = None, list[int](), defaultdict[Node, Ladder](lambda: Ladder(wanted))
    while ladders:
        if schedule is None or len(schedule.roots) > len(ladders):
            schedule = Schedule(list(ladders), worker_count(options.executor) if options.executor else 1)
        if not pass_digits:
            guard_bits = schedule.expected_loss() + _SPARE_BITS if options.guarantee else 0
            digits = wanted.digits + ceil(guard_bits / BITS_PER_DIGIT)
        pass_digits.append(digits)
        if meter:
            meter.passes = len(pass_digits)
            meter.expect(schedule.total_weight + 0.5)
        one = Pass(schedule, replace(options, digits=digits), entrywise, len(pass_digits) == 1, meter)
        bits, further = digits * BITS_PER_DIGIT, list[float]()
        try:
            outcomes = one.run()
        except Undecided as doubt:
            outcomes, further = [], [_after_doubt(doubt, doubts, digits, options, schedule)]
        for root, (value, origin) in zip(schedule.roots, outcomes, strict=False):
            own, ladder = goals[root], ladders[root]
            ladder.record(bits, lack := lack_of(value, own))
            is_stuck = ladder.has_stalled and (origin.has_balls or not origin.proven)
            if lack.is_nothing or is_stuck or not options.guarantee:
                found[root] = report.result(value, origin, own, schedule, pass_digits, options)
                messages += report.warnings_of(lack, origin, own) if options.guarantee else []
                del ladders[root]
            elif more := ladder.next_bits(bits, lack, one.may_halve, schedule.seconds):
                further.append(more)
            else:
                raise report.out_of_reach(root, value, lack, own, digits, ladder.has_stalled)
        digits = _DIGIT_STEP * ceil(max(further, default=0) / BITS_PER_DIGIT / _DIGIT_STEP)
    return [found[x] for x in roots], messages


def _after_doubt(
    doubt: Undecided, ladders: Mapping[Node, Ladder], digits: int, options: Options, schedule: Schedule
) -> float:
    """The bits for the pass after one that did not get through. Each node that stops one has a ladder of its own."""
    ladder, bits = ladders[doubt.node], digits * BITS_PER_DIGIT
    ladder.record(bits, lack := Lack(inf, doubt.radius))
    is_stuck = ladder.has_stalled and doubt.has_balls
    if is_stuck or not options.guarantee or not (more := ladder.next_bits(bits, lack, False, schedule.seconds)):
        raise report.undecided(doubt, digits, options.guarantee, is_stuck) from None
    return more


def _independent(roots: Sequence[Node]) -> list[list[int]]:
    """The places of the roots, in groups that share nothing but input."""
    owners, leaders = dict[Node, int](), list(range(len(roots)))

    def leader(k: int) -> int:
        while leaders[k] != k:
            leaders[k] = leaders[leaders[k]]
            k = leaders[k]
        return k

    for k, root in enumerate(roots):
        stack = [root]
        while stack:
            node = stack.pop()
            if node in owners:
                leaders[leader(owners[node])] = leader(k)
            elif node.operands:
                owners[node] = k
                stack += node.operands
    groups = dict[int, list[int]]()
    for k in range(len(roots)):
        groups.setdefault(leader(k), []).append(k)
    return list(groups.values())


def _by_groups(
    roots: Sequence[Node], groups: Sequence[list[int]], wanted: Goal, options: Options, meter: Meter | None
) -> Evaluated:
    """Evaluate the groups on the executor, each with all its passes."""
    length = piece_length(len(groups), options.executor)
    pieces = [[k for group in groups[start : start + length] for k in group] for start in range(0, len(groups), length)]
    there = replace(options, executor=None, threads=options.threads or 1)  # the executor's workers fill the cores
    tasks = [(stored.table_of([roots[k] for k in piece]), wanted, there) for piece in pieces]
    found, messages = dict[int, Matrix](), list[str]()
    if meter:
        meter.expect(len(roots) + 0.5)
        meter.enter("items")
    with on_executor(options.executor, evaluate_table, tasks) as results:
        for (matrices, warned), piece in zip(results, pieces, strict=True):
            found.update(zip(piece, matrices, strict=True))
            messages += warned
            if meter:
                meter.advance(len(piece))
    return [found[k] for k in range(len(roots))], messages


@in_default_mode
def evaluate_table(table: dict[str, Any], wanted: Goal, options: Options) -> Evaluated:
    """An executor may run this in another process."""
    return _by_passes(stored.roots_of(stored.VERSION, table), wanted, options, None)

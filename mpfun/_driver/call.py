"""A call from end to end: read, split, run, certify."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import starmap
from math import prod
from typing import Any

import numpy as np

from .._base.deferred import Unevaluated
from .._base.entries import Array
from .._base.float_mode import in_default_mode
from .._base.progress import Meter, metered
from .._base.settings import quiet_floats
from .._exact.convert import dimensions_of, is_sparse
from .._exact.matrix import ExactMatrix
from .._matrix.matrix import Matrix
from .batch import BatchResults, Chunk, naming_member, on_executor, read_chunks
from .capacity import check_dimensions
from .certify import certify, certify_served
from .options import Options
from .problem import Problem
from .read import collected, read, read_floats
from .request import Request
from .run import run, run_each, run_stack, run_whole
from .split import split


@in_default_mode
def call(name: str, a: Any, arguments: Sequence[Any], digits: object, keywords: Mapping[str, Any]) -> BatchResults:
    """The results of a registered function, for a matrix or a batch. The caller issues their `warnings`."""
    request = Request.checked(name, digits, keywords)
    function, options = request.function, request.options
    # Small matrices of floats take less time to compute than to read in the general way.
    floats = None if options.progress or options.executor else read_floats(request, a, arguments)
    if floats and (found := _answer_stack(request, *floats))[0] is not None:
        return BatchResults((), found, ())
    given = collected(function, [a, *arguments], options.limits)
    dimensions = list(map(dimensions_of, given))
    check_dimensions(function, dimensions, options, function._reads_sparse and is_sparse(a))
    try:
        with quiet_floats(), metered(options.progress, name) as meter:
            if dimensions[0][:-2] or options.executor:
                return _answer_batch(request, dimensions[0][:-2], list(read_chunks(request, given, dimensions)), meter)
            operands = read(function, given, options.limits, meter)
            results, messages = answer(request, operands, meter, was_tried=bool(floats))
            return BatchResults((), [results], messages)
    except Unevaluated as error:
        error.operands = given
        raise


def nearest_floats(name: str, stack: Array, digits: int) -> Array:
    """The correctly rounded function of each float matrix, with NaN wherever recorded programs leave a doubt."""
    out = np.empty_like(stack)
    out.fill(np.nan)
    for served in run_stack(Request.checked(name, digits, {}), stack, (), digits):
        served.round_into(out)
    return out


def answer(
    request: Request, operands: Sequence[Any], meter: Meter | None, was_tried: bool
) -> tuple[list[Matrix], Sequence[str]]:
    """The results for operands that have been read, and their warnings. `was_tried` if programs have declined them."""
    problem, found = Problem.of(request, operands), list[Any]()
    times, runs = problem.times, [] if was_tried else run_whole(problem, meter)
    if runs:
        found = certify_served(
            times.shape[0] if times else 1, runs, problem.digits, problem.proven, problem.input_error
        )
        if times is None:
            return found[0] if isinstance(found[0], list) else found, ()
        if not (left := [k for k, f in enumerate(found) if f is None]):
            return found, ()
        problem = replace(problem, arguments=[*problem.arguments[:-1], times.part(left, [0])])
    division = split(problem)
    results, messages = certify(problem, division, run(division.parts, meter))
    if not runs:
        return results, messages
    rest = iter(results)
    return [next(rest) if f is None else f for f in found], messages


def answer_alike(request: Request, matrices: Sequence[ExactMatrix], arguments: Sequence[Any]) -> list[Any]:
    """`_answer_stack` for dense matrices of one shape, alike in being complex, in being floats and in being balls.

    The results say nothing of the operands' `input_error`, or of any doubt about them.
    """
    if matrices[0].floats is not None:
        return _answer_stack(request, np.array([a.floats for a in matrices], order="C"), arguments)
    digits = request.options.digit_count()
    return certify_served(len(matrices), run_each(request, matrices, arguments, digits), digits)


def _answer_stack(request: Request, floats: Array, arguments: Sequence[Any]) -> list[Any]:
    """A stack of floats needs neither reading nor splitting. A member that no program serves has None for a result."""
    exact, count = [x for x in arguments if isinstance(x, ExactMatrix)], 1 if floats.ndim == 2 else len(floats)
    digits = request.options.digit_count()
    runs = run_stack(request, floats, arguments, digits)
    if not exact:
        return certify_served(count, runs, digits)
    return certify_served(count, runs, digits, all(x.proven for x in exact), max([x.input_error for x in exact]))


def _answer_batch(
    request: Request, shape: tuple[int, ...], chunks: Sequence[Chunk], meter: Meter | None
) -> BatchResults:
    """Answer the chunks one by one, here or on the executor. All members get the same number of digits."""
    name, options, executor = request.function.name, request.options, request.options.executor
    digits = options.digit_count(
        *{x.digits for chunk in chunks for x in chunk.operands() if isinstance(x, ExactMatrix)}
    )
    # The executor's workers already fill the cores.
    threads = options.threads or (1 if executor and shape else None)
    each = replace(options, digits=digits, threads=threads, progress=False, executor=None)
    members, messages = list[Any](), list[str]()
    if meter:
        meter.expect(prod(shape) + 0.5)
        meter.enter("batch")
    tasks = [(name, chunk, each) for chunk in chunks]
    with on_executor(executor, answer_chunk, tasks) if executor else nullcontext(starmap(answer_chunk, tasks)) as done:
        for found, warned in done:
            members += found
            messages += warned
            if meter:
                meter.advance(len(found))
    return BatchResults(shape, members, messages)


@in_default_mode
@quiet_floats()
def answer_chunk(name: str, chunk: Chunk, options: Options) -> tuple[list[Any], list[str]]:
    """The results of a chunk's members, and their warnings. An executor may run this in another process."""
    request, stack, shared, messages = Request.of(name, options), chunk.stack(), chunk.arguments or (), []
    is_stack = stack is not None and not request.has_times(shared)
    results = _answer_stack(request, stack, shared) if stack is not None and is_stack else [None] * len(chunk.members)
    for k in [k for k, result in enumerate(results) if result is None]:
        operands = chunk.members[k] if stack is None else [ExactMatrix(stack[k].shape, stack[k].copy()), *shared]
        with naming_member(chunk.shape, chunk.start + k) as place:
            results[k], warned = answer(request, operands, None, was_tried=is_stack)
        messages += [place() + message for message in warned]
    return results, messages

"""The calls of matrix functions in a pass. Those that are alike run as one stack, here or on an executor."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from .._base.errors import MpfunError, PluginError
from .._base.float_mode import in_default_mode
from .._base.limits import Limits
from .._base.progress import Meter
from .._base.settings import quiet_floats
from .._driver.batch import on_executor, piece_length
from .._driver.call import answer, answer_alike
from .._driver.options import Options
from .._driver.request import Request
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .._matrix.matrix import Matrix
from .._matrix.storage import BackendMatrix
from .._matrix.value import Value
from .node import Call

Answer = list[Matrix] | MpfunError


class Work(NamedTuple):
    call: Call
    operands: Sequence[ExactMatrix]
    entrywise: bool


def answers(batch: Sequence[Work], options: Options, advance: Callable[[float], None] | None) -> list[Answer]:
    """The results of each call, or its error. `advance` is told the number of calls done, fractions included."""
    if not (executor := options.executor):
        return answer_batch(batch, options, advance)
    length, found = piece_length(len(batch), executor), list[Answer]()
    # The executor's workers already fill the cores.
    there = replace(options, executor=None, threads=options.threads or (1 if len(batch) > 1 else None))
    portable = {id(x): _portable(x) for work in batch for x in work.operands}
    sent = [work._replace(operands=[portable[id(x)] for x in work.operands]) for work in batch]
    tasks = [(sent[k : k + length], there) for k in range(0, len(sent), length)]
    with on_executor(executor, answer_batch, tasks) as pieces:
        for piece in pieces:
            found += piece
            if advance:
                advance(len(piece))
    return found


@in_default_mode
@quiet_floats()
def answer_batch(
    batch: Sequence[Work], options: Options, advance: Callable[[float], None] | None = None
) -> list[Answer]:
    """An executor may run this in another process."""
    groups, found = defaultdict[Hashable, list[int]](list), dict[int, Answer]()
    for k, work in enumerate(batch):
        groups[_kind(work)].append(k)
    for places in groups.values():
        call, (_, *further), entrywise = batch[places[0]]
        request, arguments = _request(call, options, entrywise), call.filled([None, *further])[1:]
        matrices = [batch[k].operands[0] for k in places]
        is_stack = _is_stack(request, matrices, arguments)
        served = _stacked(request, matrices, arguments) if is_stack else [None] * len(places)
        if advance and (count := len(places) - sum(x is None for x in served)):
            advance(count)
        for k, a, results in zip(places, matrices, served, strict=True):
            if results is None:
                results = _alone(request, [a, *arguments], advance, was_tried=is_stack)
            found[k] = [results] if isinstance(results, Matrix) else results
    return [found[k] for k in range(len(batch))]


def check_shapes(call: Call, results: Sequence[Matrix]) -> None:
    """A signature with a free letter, or a function of contract 1, may not tell its results' shapes beforehand."""
    if (shapes := tuple([x.shape for x in results])) != call.shapes:
        raise PluginError(
            f"{call.name} gave results of the shapes {list(shapes)}, where its signature let a lazy call expect "
            f"{list(call.shapes)}; declare them in a MatrixFunction, or evaluate its operands first"
        )


def observed_sign(work: Work, index: int, result: Value) -> int:
    """1 if the driver knows the true result to be Hermitian, -1 if skew-Hermitian, and else 0."""
    store, a = result.store, work.operands[0]
    symmetry = store.symmetry if isinstance(store, BackendMatrix) else ""
    # A diagonal result, or one in blocks, is not stored as a mirrored triangle.
    if not (symmetry or index or isinstance(a, SparseMatrix)) and a.is_hermitian:
        function = _request(work.call, Options(), False).function
        if function.is_primary and "columns" not in function.kinds:
            symmetry = function.preserves.symmetry(a.symmetries, store.is_complex)
    return {"Hermitian": 1, "symmetric": int(not store.is_complex), "skew": -1}.get(symmetry, 0)


def _kind(work: Work) -> Hashable:
    """Calls of one kind differ in the entries of their first operand, and in nothing else."""
    call, (a, *further), entrywise = work
    options = tuple([(key, x if isinstance(x, str | int) else id(x)) for key, x in call.keywords])
    arguments = tuple([x if isinstance(x, str | int) else id(x) for x in call.filled([None, *further])])
    return (
        call.name,
        options,
        arguments,
        entrywise,
        type(a) is SparseMatrix,
        a.shape,
        a.is_complex,
        a.floats is None,
        not a.radii,
    )


def _request(call: Call, options: Options, entrywise: bool) -> Request:
    """The options that the call was given take the place of those of the evaluation."""
    chosen: dict[str, Any] = dict(call.keywords, entrywise=entrywise, is_step=True)
    # The guard digits are not held against the limit on the digits that may be asked for.
    chosen["limits"] = _without_digit_limit(chosen.get("limits", options.limits))
    return Request.of(call.name, replace(options, **chosen))


@lru_cache(maxsize=16)
def _without_digit_limit(limits: Limits) -> Limits:
    return replace(limits, digits=sys.maxsize)


def _is_stack(request: Request, matrices: Sequence[ExactMatrix], arguments: Sequence[Any]) -> bool:
    """Whether programs are tried on all at once. A lone matrix that is no floats gets them in the driver's own way."""
    if not request.is_recordable or request.has_times(arguments):
        return False
    is_dense = not any(isinstance(x, SparseMatrix) for x in (matrices[0], *arguments))
    return is_dense and (len(matrices) > 1 or matrices[0].floats is not None)


def _stacked(request: Request, matrices: Sequence[ExactMatrix], arguments: Sequence[Any]) -> list[Any]:
    try:
        return answer_alike(request, matrices, arguments)
    except MpfunError:  # each call then meets the error on its own, and is named with it
        return [None] * len(matrices)


def _alone(
    request: Request, operands: Sequence[Any], advance: Callable[[float], None] | None, was_tried: bool
) -> Answer:
    done = 0.0

    def report(event: Any) -> None:
        nonlocal done
        if advance:
            advance(event.fraction - done)
        done = event.fraction

    meter = Meter(report) if advance else None
    try:
        results = answer(request, _as_read(request, operands), meter, was_tried)[0]
    except MpfunError as error:
        return error.with_traceback(None)
    if meter:
        meter.finish()
    return results


def _as_read(request: Request, operands: Sequence[Any]) -> list[Any]:
    """Only the first operand may stay sparse, and only for some functions."""
    function, limits = request.function, request.options.limits
    return [
        x.dense(limits) if isinstance(x, SparseMatrix) and (k or not function._reads_sparse) else x
        for k, x in enumerate(operands)
    ]


def _portable(a: ExactMatrix) -> ExactMatrix:
    """The operand without its short cut to floats, which leads into a backend's own data."""
    if a.nearest_floats is not None:
        a = copy(a)
        a.nearest_floats = None
    return a

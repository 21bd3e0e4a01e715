"""The last step: the blocks are joined, and each result becomes a `Matrix` with its bound."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial, reduce
from operator import add
from typing import Any

import numpy as np

from .._base.bound import Bound
from .._base.relative_error import NO_ERROR, RelativeError
from .._exact.matrix import ExactMatrix
from .._matrix.matrix import Matrix
from .._matrix.plan import Plan
from .._matrix.storage import BlockMatrix, BlockRadii
from .._matrix.value import Value
from .problem import Approximation, Outcome, Problem
from .programs import Served
from .split import Division


def certify(problem: Problem, division: Division, outcomes: Sequence[Outcome]) -> tuple[list[Matrix], Sequence[str]]:
    """The results and their warnings. They inherit the operands' `input_error`, and any doubt about them."""
    is_whole = division.parts[0].indices is None and division.columns is None
    outcome = outcomes[0] if is_whole else _joined(problem, division, outcomes)
    results, is_proven = outcome.results, outcome.proven and problem.proven
    found = _matrices(results.__getitem__, len(results), outcome.plan, problem.digits, is_proven, problem.input_error)
    return found, outcome.warnings


def certify_served(
    count: int, runs: Sequence[Served], digits: int, is_proven: bool = True, input_error: RelativeError = NO_ERROR
) -> list[Any]:
    """For each of `count` places: its result, the list of them if it has several, or None if no program served it."""
    results: list[Any] = [None] * count
    for served in runs:
        each = len(served.recording.results)
        matrices = _matrices(served.approximation, served.length * each, served.plan, digits, is_proven, input_error)
        for k, place in served.places.items():
            results[place] = matrices[k] if each == 1 else matrices[k * each : (k + 1) * each]
    return results


def _matrices(
    result: Callable[[int], Approximation],
    count: int,
    plan: Plan,
    digits: int,
    is_proven: bool,
    input_error: RelativeError,
) -> list[Matrix]:
    """The one constructor of results. Each is filled in when it is first used, which keeps large batches cheap."""

    def value(k: int) -> Value:
        store, radius, norm_lower_bound, entry_radii = result(k)
        return Value(store, radius, norm_lower_bound, digits, is_proven, plan, entry_radii, input_error)

    return Matrix._pending(value, count)


def _joined(problem: Problem, division: Division, outcomes: Sequence[Outcome]) -> Outcome:
    """The outcome of the whole problem. Its plan is that of the largest block."""
    largest = max(zip(division.parts, outcomes, strict=True), key=lambda pair: pair[0].a.shape[0])[1].plan
    words = f"{division.block_count} independent blocks" if division.block_count > 1 else ""
    structure = ", ".join(filter(None, (words, largest.structure)))
    return Outcome(
        [_joined_result(problem, division, blocks) for blocks in zip(*(x.results for x in outcomes), strict=True)],
        replace(largest, passes=max(x.plan.passes for x in outcomes), structure=structure),
        all(x.proven for x in outcomes),
        list(dict.fromkeys(message for x in outcomes for message in x.warnings)),
    )


def _joined_result(problem: Problem, division: Division, blocks: Sequence[Approximation]) -> Approximation:
    """Diagonal blocks share no column, so the 1-norm of the error is the largest one. Blocks of rows add theirs."""
    n, thin, pieces = problem.a.shape[0], problem.matrices("columns"), []
    for part, block in zip(division.parts, blocks, strict=True):
        assert not isinstance(block.store, BlockMatrix)
        rows = np.arange(n) if part.indices is None else part.indices
        cols = rows if not thin else np.arange(block.store.shape[1]) if division.columns is None else division.columns
        pieces.append((rows, cols, block.store.entries(0) if isinstance(block.store, ExactMatrix) else block.store))
    width = n if not thin else len(cols) if division.columns is None else thin[0].shape[1]
    store = BlockMatrix((n, width), any(x.store.is_complex for x in blocks), pieces)
    radius = reduce(add if thin else max, (x.radius for x in blocks))

    @cache
    def radii_of_block(k: int) -> Sequence[Bound]:
        (rows, cols), known = blocks[k].store.shape, blocks[k].entry_radii
        return known() if known else [blocks[k].radius] * (rows * cols)

    entry_radii = partial(BlockRadii, store, radii_of_block) if radius else None
    return Approximation(store, radius, max(x.norm_lower_bound for x in blocks), entry_radii)

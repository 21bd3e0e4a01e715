"""Independent blocks, in any ordering: each gets its own scaling, precision and backend.

The bound is relative to the whole, so a block that is small beside another need not have digits of its own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce
from math import inf
from operator import add

import numpy as np

from .._base.bound import ZERO, Bound
from .._base.digits import goal
from .._base.entries import Array, Entries
from .._base.patterns import components, triangular_order
from .._base.progress import Meter
from .._exact.convert import SPARSE_SIZE
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .._matrix.matrix import Matrix
from .._matrix.plan import Plan
from .._matrix.storage import BackendMatrix, BlockMatrix, BlockRadii
from .._matrix.value import Value
from .._plugins.selection import named_backend
from .capacity import check_arguments
from .classes import family_of
from .methods import run_methods
from .nest import Answer
from .passes import FELL_SHORT
from .problem import Problem

# Lone indices are taken together, so many at a time: few enough to keep an exponent for each entry.
_LONE_INDICES = 15
# From this size a backend gains from finding the zeros of a triangular matrix side by side.
_ORDERED_SIZE = 48
# A matrix with no more than this share of non-zero entries is worth holding as a sparse one.
_SPARSE_SHARE = 1 / 16
# A sparse matrix of a norm below 2^8 is cheaper as a whole than in this many blocks.
_MANY_BLOCKS, _MILD_NORM = 1000, 8
_HARDWARE_BITS = 256
# From this many columns it pays to look for empty ones.
_WIDE = 1000


def answer_by_blocks(problem: Problem, meter: Meter | None) -> Answer:
    check_arguments(problem)
    if (answer := _by_filled_columns(problem, meter)) is not None:
        return answer
    groups, count = _groups(problem)
    if not groups:
        return run_methods(replace(problem, a=_held(problem, problem.a)), meter)
    blocks = [block for group in groups if (block := _block(problem, group, len(groups)))]
    if not blocks:
        blocks = [_part(problem, groups[0], problem.digits)]
    if meter:
        meter.expect(sum(block.a.shape[0] ** 2 for block in blocks) + 0.5)
        meter.enter("blocks")
    answers = _by_programs(blocks)
    for k, block in enumerate(blocks):
        # A lone block, or the bulk of the work, reports its own progress.
        is_bulk = 2 * block.a.shape[0] > problem.a.shape[0]
        answers[k] = answers.get(k) or run_methods(block, meter if is_bulk else None, once=len(blocks) > 1)
        if meter and not is_bulk:
            meter.advance(block.a.shape[0] ** 2)
    for k, block in enumerate(blocks):
        if FELL_SHORT in answers[k][1]:
            floors = _floors([results for results, _ in answers.values()])
            if _is_negligible(block, answers[k][0], floors):
                answers[k] = answers[k][0], []
            else:
                answers[k] = run_methods(replace(block, floors=floors), None)
    found = [answers[k][0] for k in range(len(blocks))]
    messages = list(dict.fromkeys(message for k in range(len(blocks)) for message in answers[k][1]))
    return [_joined(problem, blocks, [x._value for x in each], count) for each in zip(*found, strict=True)], messages


def _by_filled_columns(problem: Problem, meter: Meter | None) -> Answer | None:
    """f(A) B is zero in the columns where B is. None unless a wide B has mostly such."""
    kinds = problem.function.kinds[1:]
    if not problem.function.primary or kinds.count("columns") != 1:
        return None
    b = problem.arguments[place := kinds.index("columns")]
    filled = np.flatnonzero(b.pattern.any(axis=0)) if b.shape[1] > _WIDE else None
    if filled is None or 2 * len(filled) > b.shape[1] or not b.proven:
        return None
    rows, filled = np.arange(b.shape[0]), filled if len(filled) else np.zeros(1, np.intp)
    arguments = [*problem.arguments[:place], b.part(rows, filled), *problem.arguments[place + 1 :]]
    results, messages = answer_by_blocks(replace(problem, arguments=arguments), meter)

    def widened(value: Value) -> Matrix:
        store = BlockMatrix(b.shape, value.store.is_complex, [(rows, filled, value.entries)])
        return Matrix._of(replace(value, store=store, radii=partial(_scattered_radii, store, [value])))

    return [widened(f._value) for f in results], messages


def _scattered_radii(store: BlockMatrix, values: Sequence[Value]) -> Sequence[Bound]:
    return BlockRadii(store, lambda k: values[k].entry_radii)


def _groups(problem: Problem) -> tuple[list[Array], int]:
    """The indices of each block, or none if the matrix is best taken whole as it is; and how many there are."""
    function, a, n = problem.function, problem.a, problem.a.shape[0]
    named = named_backend(problem.options.backend)
    # The blocks of a thin result need further digits, which hardware formats do not have.
    if not function.primary or ("columns" in function.kinds and named and (named.max_bits or inf) <= _HARDWARE_BITS):
        return [], 1
    given = [x for x, kind in zip((a, *problem.arguments), function.kinds, strict=True) if kind == "matrix"]
    if not isinstance(a, SparseMatrix) and a.pattern.all():
        return [], 1
    places = [(x.places.rows, x.places.cols) if isinstance(x, SparseMatrix) else np.nonzero(x.pattern) for x in given]
    found = components(n, *map(np.concatenate, zip(*places, strict=True)))
    if len(found) == 1:
        is_dense = not isinstance(a, SparseMatrix) and "columns" not in function.kinds
        order = triangular_order(a.pattern) if is_dense and n >= _ORDERED_SIZE else None
        return [] if order is None else [order], 1
    log_norm = a.max_exponent + (function.log_factor(*problem.arguments) if function.log_factor else 0)
    if function.takes_sparse and len(found) > _MANY_BLOCKS and log_norm < _MILD_NORM:
        return [], 1
    if len(found) == n and not isinstance(a, SparseMatrix) and (function.scalar or n <= _LONE_INDICES):
        return [], n
    lone = np.concatenate([np.zeros(0, np.intp), *(group for group in found if len(group) == 1)])
    packs = [lone[k : k + _LONE_INDICES] for k in range(0, len(lone), _LONE_INDICES)]
    return [group for group in found if len(group) > 1] + packs, len(found)


def _held(problem: Problem, a: ExactMatrix) -> ExactMatrix:
    """As a sparse matrix if that may pay, and else as a dense one."""
    n = a.shape[0]
    is_worth = problem.function.takes_sparse and n >= SPARSE_SIZE and not a.radii and a.proven
    if isinstance(a, SparseMatrix):
        return a if is_worth and 0 < a.values.shape[0] <= _SPARSE_SHARE * n * n else a.dense(problem.options.limits)
    return SparseMatrix.of_dense(a) if is_worth and 0 < a.pattern.sum() <= _SPARSE_SHARE * n * n else a


def _block(problem: Problem, indices: Array, count: int) -> Problem | None:
    """None for a block that the columns do not touch. The errors of a column add up, so its blocks get more digits."""
    pairs = zip(problem.arguments, problem.function.kinds[1:], strict=True)
    columns = [x for x, kind in pairs if kind == "columns"]
    if columns and not any(x.pattern[indices].any() for x in columns):
        return None
    is_summed = columns and count > 1 and problem.options.guarantee
    return _part(problem, indices, problem.digits + (len(str(count)) if is_summed else 0))


def _part(problem: Problem, indices: Array, digits: int) -> Problem:
    a = problem.a
    arguments = [
        x.part(indices, indices if kind == "matrix" else range(x.shape[1])) if kind in ("matrix", "columns") else x
        for x, kind in zip(problem.arguments, problem.function.kinds[1:], strict=True)
    ]
    own = a.restricted(indices) if isinstance(a, SparseMatrix) else a.part(indices, indices)
    return replace(
        problem,
        a=_held(problem, own).compacted(),
        arguments=arguments,
        digits=digits,
        indices=indices,
        whole_size=a.shape[0],
    )


def _by_programs(blocks: Sequence[Problem]) -> dict[int, Answer]:
    """Blocks of one size go as a batch."""
    first, sizes, answers = blocks[0], defaultdict(list), dict[int, Answer]()
    for k, block in enumerate(blocks):
        sizes[block.a.shape[0]].append(k)
    for size, members in sizes.items():
        family = family_of(
            first.function, first.method, first.arguments, size, first.a.is_complex, first.digits, first.options
        )
        if family:
            threads, floats = first.options.thread_count(), [blocks[k].a.floats for k in members]
            if all(x is not None for x in floats):
                results = family.of_floats(np.array(floats), threads)
            else:
                results = [family.of_exact(blocks[k].a, threads, None) for k in members]
            answers |= {k: ([f], list[str]()) for k, f in zip(members, results, strict=True) if f is not None}
    return answers


def _floors(found: Sequence[Sequence[Matrix]]) -> list[Bound]:
    """For each result, the largest norm that some block of it is known to have."""
    return [max(f._value.norm_lower_bound or ZERO for f in each) for each in zip(*filter(None, found), strict=True)]


def _is_negligible(block: Problem, results: Sequence[Matrix], floors: Sequence[Bound]) -> bool:
    if not results or block.options.entrywise:
        return False
    pairs = zip(results, floors, strict=True)
    return all(f._value.radius * goal(block.digits) <= floor for f, floor in pairs)


def _joined(problem: Problem, blocks: Sequence[Problem], values: Sequence[Value], count: int) -> Matrix:
    is_summed, n = "columns" in problem.function.kinds, problem.a.shape[0]
    cols = values[0].shape[1] if is_summed else n
    pieces: list[tuple[Array, Array, BackendMatrix | Entries]] = []
    for block, value in zip(blocks, values, strict=True):
        assert block.indices is not None
        own = value.store if isinstance(value.store, BackendMatrix) else value.entries
        pieces.append((block.indices, np.arange(cols) if is_summed else block.indices, own))
    radius = reduce(add if is_summed else max, (value.radius for value in values))
    least = max(value.norm_lower_bound or ZERO for value in values)
    largest = max(values, key=lambda value: value.shape[0]).plan or Plan()
    words = f"{count} independent blocks" if count > 1 else ""
    structure = ", ".join(filter(None, (words, largest.structure)))
    plan = replace(largest, passes=max((x.plan or largest).passes for x in values), structure=structure)
    proven = all(value.proven for value in values) and problem.proven
    store = BlockMatrix((n, cols), any(value.store.is_complex for value in values), pieces)
    return Matrix._of(
        Value(
            store,
            radius,
            least,
            problem.digits,
            proven,
            plan,
            partial(_scattered_radii, store, values) if radius else None,
        )
    )

"""The second step: a primary function is taken block by block, each with its own scaling, precision and backend.

The blocks are the connected components of the matrix's pattern, so they are found in any ordering of the indices.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base.entries import Array
from .._base.patterns import components, triangular_order
from .._exact.convert import SPARSE_SIZE
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .capacity import check_arguments, is_on_hardware_floats
from .problem import Problem

# Blocks of size 1 are taken together, this many at a time: few enough to keep an exponent for each entry.
_LONE_INDICES = 15
# From this size a backend gains from finding the zeros of a triangular matrix side by side.
_ORDERED_SIZE = 48
# A matrix with no more than this share of non-zero entries is worth holding as a sparse one.
_SPARSE_SHARE = 1 / 16
# A sparse matrix of a norm below 2^8 is cheaper as a whole than in this many blocks.
_MANY_BLOCKS, _MILD_NORM = 1000, 8
# From this many columns it pays to look for empty ones.
_WIDE = 1000


class Division(NamedTuple):
    parts: Sequence[Problem]
    block_count: int = 1
    """The number of connected components, for the plan. Several may share a part, and some may need none."""
    columns: Array | None = None
    """For f(A) B: the columns of B that the parts have, if the others are zero and were left out."""


def split(problem: Problem) -> Division:
    if problem.is_empty:
        return Division([problem])
    check_arguments(problem)
    columns, groups, count = None, list[Array](), 1
    if problem.function.is_primary:
        problem, columns = _without_zero_columns(problem)
        groups, count = _index_groups(problem)
    if not groups:
        a = _sparse_or_dense(problem, problem.a)
        return Division([problem if a is problem.a else replace(problem, a=a)], 1, columns)
    # f(A) B is zero on a block that B does not touch. The errors of the others add up, so they get more digits.
    thin = problem.matrices("columns")
    touched = [group for group in groups if not thin or any(b.pattern[group].any() for b in thin)]
    is_summed = thin and touched and len(groups) > 1 and problem.options.guarantee
    digits = problem.digits + (len(str(len(groups))) if is_summed else 0)
    return Division([_block(problem, group, digits) for group in touched or groups[:1]], count, columns)


def is_worth_ordering(pattern: Array) -> bool:
    """Whether the matrix is large, and becomes block triangular only in another order of its indices."""
    return len(pattern) >= _ORDERED_SIZE and triangular_order(pattern) is not None


def _without_zero_columns(problem: Problem) -> tuple[Problem, Array | None]:
    """f(A) B is zero in the columns where B is. If a wide B has mostly such, keep only the others, and name them."""
    thin = problem.matrices("columns") if problem.arguments else []
    if len(thin) != 1 or (b := thin[0]).shape[1] <= _WIDE or not b.proven:
        return problem, None
    filled = np.flatnonzero(b.pattern.any(axis=0))
    if 2 * len(filled) > b.shape[1]:
        return problem, None
    filled, arguments = filled if len(filled) else np.zeros(1, np.intp), list(problem.arguments)
    arguments[problem.function.kinds.index("columns") - 1] = b.part(np.arange(b.shape[0]), filled)
    return replace(problem, arguments=arguments), filled


def _index_groups(problem: Problem) -> tuple[list[Array], int]:
    """The indices of each part, or no parts if the matrix is best taken as it is; and the number of components."""
    function, a, n = problem.function, problem.a, problem.a.shape[0]
    is_dense, is_thin = not isinstance(a, SparseMatrix), "columns" in function.kinds
    # The blocks of a thin result need further digits, which hardware formats do not have.
    if (is_dense and a.pattern.all()) or (is_thin and is_on_hardware_floats(problem.options)):
        return [], 1
    squares = problem.matrices("matrix")
    places = [(x.places.rows, x.places.cols) if isinstance(x, SparseMatrix) else np.nonzero(x.pattern) for x in squares]
    found = components(n, *map(np.concatenate, zip(*places, strict=True)))
    if len(found) == 1:
        order = triangular_order(a.pattern) if is_dense and not is_thin and n >= _ORDERED_SIZE else None
        return [] if order is None else [order], 1
    log_factor = function.planning.log_factor
    log_norm = a.max_exponent + (log_factor(*problem.arguments) if log_factor else 0)
    if function.planning.takes_sparse and len(found) > _MANY_BLOCKS and log_norm < _MILD_NORM:
        return [], 1
    if len(found) == n and is_dense and (function.preserves.scalar or n <= _LONE_INDICES):
        return [], n
    lone = np.concatenate([np.zeros(0, np.intp), *(group for group in found if len(group) == 1)])
    packs = [lone[k : k + _LONE_INDICES] for k in range(0, len(lone), _LONE_INDICES)]
    return [group for group in found if len(group) > 1] + packs, len(found)


def _block(problem: Problem, indices: Array, digits: int) -> Problem:
    a, arguments = problem.a, list(problem.arguments)
    for k, (x, kind) in enumerate(zip(problem.arguments, problem.function.kinds[1:], strict=True)):
        if x is not None and kind in ("matrix", "columns"):
            arguments[k] = x.part(indices, indices if kind == "matrix" else range(x.shape[1]))
    own = a.restricted(indices) if isinstance(a, SparseMatrix) else a.part(indices, indices)
    return Problem(problem.request, _sparse_or_dense(problem, own).compacted(), arguments, digits, indices, a.shape[0])


def _sparse_or_dense(problem: Problem, a: ExactMatrix) -> ExactMatrix:
    """`a` as a sparse matrix if that may pay, and else as a dense one."""
    n = a.shape[0]
    may_pay = problem.function.planning.takes_sparse and a.shape[1] == n >= SPARSE_SIZE and not a.radii and a.proven
    if isinstance(a, SparseMatrix):
        return a if may_pay and 0 < a.values.shape[0] <= _SPARSE_SHARE * n * n else a.dense(problem.options.limits)
    return SparseMatrix.of_dense(a) if may_pay and 0 < a.pattern.sum() <= _SPARSE_SHARE * n * n else a

"""What is known of a problem before any arithmetic: its zeros, its scalar entries, and how to balance it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.entries import Array, Shape
from .._base.patterns import isolated, reachable
from .._exact.balance import balancing_exponents
from .._exact.sparse import SparseMatrix
from .._plugins.selection import SMALL_SIZE
from .._plugins.structure import Masks
from .capacity import check_problem
from .problem import Problem

# Rounding errors of float64 data lie less far than this below its largest entry.
_WIDEST_SPREAD = 70


@dataclass(frozen=True)
class Operands:
    """The operands as a method gets them: the user's, or after the similarity with diag(2**exponents)."""

    operands: Sequence[Any]
    exponents: Array | None = None

    def shifts(self, shape: Shape, is_thin: bool) -> Array | None:
        """The power of two by which each entry of a result must be scaled to undo the similarity."""
        if self.exponents is None:
            return None
        return np.broadcast_to(self.exponents[:, None] - (0 if is_thin else self.exponents), shape)


@dataclass(frozen=True)
class Analysis:
    plain: Operands
    masks: Masks
    balanced: Operands | None = None
    scalar_indices: Sequence[int] = ()
    """The i for which the result's entry (i, i) is the scalar function of a_ii."""
    is_diagonal: bool = False
    """Whether the scalar function gives the whole result."""
    is_uneven: bool = False
    """Whether the matrix is small, and its entries differ widely in size or are balls."""
    triangularity: str = ""
    """For the plan: "triangular" or "block triangular", if some order of the indices makes the matrix so."""
    may_decay: bool = False
    """Whether the matrix is small and reducible, so that its result is likely to have entries far below its norm."""


def analyse(problem: Problem) -> Analysis:
    check_problem(problem)
    a, function, plain = problem.a, problem.function, Operands([problem.a, *problem.arguments])
    if isinstance(a, SparseMatrix):
        return Analysis(plain, function.masks(a.places, problem.arguments))
    indices = isolated(a.pattern) if function.preserves.scalar else []
    is_diagonal = len(indices) == a.shape[0] and a.pattern.sum() == a.pattern.trace()
    masks = np.eye(len(indices), dtype=bool) if is_diagonal else function.masks(a.pattern, problem.arguments)
    paths = a.pattern if a.shape[0] != a.shape[1] or a.pattern.all() else reachable(a.pattern)
    is_full, words = paths.all(), triangularity(paths) if a.shape[0] == a.shape[1] and not is_diagonal else ""
    is_small = max(*a.shape, problem.whole_size) < SMALL_SIZE
    counts_balls = not problem.options.is_step  # the radii in a lazy expression are mere rounding errors
    is_uneven = is_small and any((x.radii and counts_balls) or x.spread > _WIDEST_SPREAD for x in problem.inputs)
    balanced = None if is_diagonal else _balanced(problem, plain)
    return Analysis(plain, masks, balanced, indices, is_diagonal, is_uneven, words, is_small and not is_full)


def triangularity(paths: Array) -> str:
    """The word for a square matrix that has these paths in its graph."""
    return "" if paths.all() else "triangular" if (paths & paths.T).sum() == len(paths) else "block triangular"


def symmetries(problem: Problem) -> list[tuple[bool, bool]]:
    """Whether the input of the first result is symmetric, and whether it is Hermitian; then the same for the others.

    The first result depends on A alone, and a further one may depend on every square operand.
    """
    function, a = problem.function, problem.a
    if not function.is_primary or "columns" in function.kinds or a.shape[0] < 2 or not any(a.symmetries):
        return [(False, False)] * 2
    given = [x.symmetries for x in problem.matrices("matrix")]
    return [a.symmetries, (all(x for x, _ in given), all(y for _, y in given))]


def _balanced(problem: Problem, plain: Operands) -> Operands | None:
    function, planning = problem.function, problem.function.planning
    # Balancing far below a norm of 1 can cost many bits to undo, and only a retry would supply them.
    if not function.preserves.balances or not (planning.scales or problem.options.guarantee):
        return None
    log_factor = planning.log_factor(*problem.arguments) if planning.log_factor else 0 if planning.scales else None
    exponents = balancing_exponents(problem.a, log_factor)
    if exponents is None:
        return None
    inverse, operands = Operands([], -exponents), list(plain.operands)
    for k, (x, kind) in enumerate(zip(operands, function.kinds, strict=True)):
        if x is not None and kind in ("matrix", "columns"):
            operands[k] = x.rescaled(inverse.shifts(x.shape, kind == "columns"))
    return Operands(operands, exponents)

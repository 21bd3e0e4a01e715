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
from .capacity import check_problem
from .problem import Problem

# Rounding errors of float64 data lie less far than this below its largest entry.
_WIDEST_SPREAD = 70


@dataclass(frozen=True)
class Frame:
    """The operands as a method gets them: the user's, or with the similarity diag(2**exponents) applied."""

    operands: Sequence[Any]
    exponents: Array | None = None

    def shifts(self, shape: Shape, columns: bool) -> Array | None:
        """The exponents by which entries in this frame must be scaled to give the user's."""
        if self.exponents is None:
            return None
        return np.broadcast_to(self.exponents[:, None] - (0 if columns else self.exponents), shape)


@dataclass(frozen=True)
class Analysis:
    places: list[int]
    """The i for which the result's entry (i, i) is the scalar function of a_ii."""
    is_diagonal: bool
    masks: Array | Sequence[Array]
    """Where each result can be non-zero."""
    is_uneven: bool
    """Whether the matrix is small, and its result is likely to have entries far below its norm."""
    plain: Frame
    balanced: Frame | None
    shape: str = ""
    """For the plan: whether the matrix is triangular or block triangular, in some order."""


def analyse(problem: Problem) -> Analysis:
    check_problem(problem)
    a, function, plain = problem.a, problem.function, Frame([problem.a, *problem.arguments])
    if isinstance(a, SparseMatrix):
        return Analysis([], False, function.masks(a.places, problem.arguments), False, plain, None)
    places = isolated(a.pattern) if function.scalar else []
    is_diagonal = len(places) == a.shape[0] and a.pattern.sum() == a.pattern.trace()
    masks = np.eye(len(places), dtype=bool) if is_diagonal else function.masks(a.pattern, problem.arguments)
    paths = a.pattern if a.pattern.all() else reachable(a.pattern)
    shape = (
        ""
        if paths.all() or is_diagonal
        else "triangular"
        if (paths & paths.T).sum() == len(paths)
        else "block triangular"
    )
    # Decay, a wide range of sizes, or a ball may leave entries of the result far below its norm.
    is_uneven = max(len(paths), problem.whole_size) < SMALL_SIZE and (
        not paths.all() or any(x.radii or x.spread > _WIDEST_SPREAD for x in problem.inputs)
    )
    return Analysis(
        places, is_diagonal, masks, is_uneven, plain, None if is_diagonal else _balanced(problem, plain), shape
    )


def symmetries(problem: Problem) -> list[tuple[bool, bool]]:
    """Whether the first result of a real function is symmetric, and Hermitian; and the same for the others."""
    function, a = problem.function, problem.a
    if not function.primary or "columns" in function.kinds or a.shape[0] < 2 or not any(a.symmetries):
        return [(False, False)] * 2
    given = [x.symmetries for x, kind in zip((a, *problem.arguments), function.kinds, strict=True) if kind == "matrix"]
    return [a.symmetries, (all(x for x, _ in given), all(y for _, y in given))]


def _balanced(problem: Problem, plain: Frame) -> Frame | None:
    function = problem.function
    # Balancing far below a norm of 1 can cost many bits to undo, and only a retry would supply them.
    if not function.balances or not (function.scales or problem.options.guarantee):
        return None
    log_factor = function.log_factor(*problem.arguments) if function.log_factor else 0 if function.scales else None
    exponents = balancing_exponents(problem.a, log_factor)
    if exponents is None:
        return None
    undoing = Frame([], -exponents)
    operands = list(plain.operands)
    for k, (x, kind) in enumerate(zip(operands, function.kinds, strict=True)):
        if x is not None and kind in ("matrix", "columns"):
            operands[k] = x.rescaled(undoing.shifts(x.shape, kind == "columns"))
    return Frame(operands, exponents)

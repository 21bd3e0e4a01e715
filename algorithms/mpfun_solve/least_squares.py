"""The least-squares solution of least norm, X = A^+ B.

The normal equations square the condition number. That costs guard bits, and no digits.
"""

from __future__ import annotations

from math import log2
from typing import Any

import numpy as np

from mpfun.plugin import (
    Array,
    Enclosure,
    ExactMatrix,
    InsufficientPrecision,
    Job,
    Structured,
    pattern_product,
    reachable,
    solve,
)

from .zeros import with_exact_zeros

_USUAL_LOSS = 24


def lstsq(job: Job, a: ExactMatrix, b: ExactMatrix) -> Structured:
    return with_exact_zeros(job, _of_any_rank(job, a, b), _exact_solution, a, b)


def _of_any_rank(job: Job, a: ExactMatrix, b: ExactMatrix) -> Enclosure:
    """If the columns C of A span its range and the rows R its row space, then A^+ = R* (C* A R*)^-1 C*.

    At full rank, R* is left out if A has no more columns than rows, and C* if it has no more rows than columns. Only
    if that system cannot be told from a singular one is exact algebra asked for the rank.
    """
    (m, n), guard = a.shape, _USUAL_LOSS + 4 * log2(max(a.shape))
    job.reserve(a, 12, job.working_bits(guard))
    try:
        return _solution(job, a, b, np.arange(m) if m < n else None, np.arange(n) if n < m else None, guard)
    except InsufficientPrecision:
        found = job.cached(ExactMatrix.decide, a, _independent)
        if found is None or len(found[0]) == min(m, n):
            raise InsufficientPrecision("the rank of the matrix cannot be told") from None
    if not found[0]:
        return job.arithmetic.from_floats(np.zeros((n, b.shape[1]), complex if b.is_complex else float), 0, 16)
    return _solution(job, a, b, np.array(found[0]), np.array(found[1]), guard)


def support(pattern: Array, b: ExactMatrix) -> Array:
    """A^+ is a polynomial in A* A, times A*."""
    if not pattern.size:
        return np.zeros((pattern.shape[1], b.shape[1]), bool)
    return pattern_product(reachable(pattern_product(pattern.T, pattern)), pattern_product(pattern.T, b.pattern))


def _solution(
    job: Job, a: ExactMatrix, b: ExactMatrix, rows: Array | None, cols: Array | None, guard: float
) -> Enclosure:
    core, y = job.enclose(a, guard), job.enclose(b, guard)
    if cols is not None:
        left = job.enclose(a.part(np.arange(a.shape[0]), cols).adjoint(), guard)
        # X is zero just if C* B is.
        core, y = left @ core, (left @ y).snapped(lambda: a.log_denominator + b.log_denominator)
    if rows is None:
        return solve(core, y)
    right = job.enclose(a.part(rows, np.arange(a.shape[1])).adjoint(), guard)
    return right @ solve(core @ right, y)


def _exact_solution(is_complex: bool, a: Any, b: Any) -> Any:
    """The same formula in rational numbers. Any bases of the two spaces will do."""
    left, right = (type(a)(echelon.tolist()[:rank]) for echelon, rank in (a.transpose().rref(), a.rref()))
    if not left.nrows():
        return a.transpose() * b
    return right.transpose() * (left * a * right.transpose()).solve(left * b)


def _independent(is_complex: bool, a: Any) -> tuple[list[int], list[int]]:
    """As many independent rows and columns as there are. In a real form they come in pairs."""

    def pivots(x: Any) -> list[int]:
        echelon, rank = x.rref()
        places = [next(j for j, entry in enumerate(row) if entry) for row in echelon.tolist()[:rank]]
        return [j // 2 for j in places[::2]] if is_complex else places

    return pivots(a.transpose()), pivots(a)

"""An order of elimination for a sparse pattern, with the size and the cost of the LU factors, found before any is made.

Rows and columns are permuted alike, and there is no pivoting. The matrices that are factorised need none: they are
H-matrices, or their Hermitian part is definite.
"""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from mpfun import LimitError
from mpfun.plugin import Array, SparsePattern

# The given order is kept if its envelope holds no more than this many times the entries of the matrix.
_NARROW_ENVELOPE = 3
# An index with more than this many times sqrt(n) neighbours comes last. Minimum degree would take n^2 steps for it.
_DENSE_NEIGHBOURS = 10
# SuperLU's seconds for a row, for an entry of the factors, and for a multiply-add of the elimination.
_ROW_SECONDS, _ENTRY_SECONDS, _OPERATION_SECONDS = 1.5e-8, 1.5e-9, 4e-10
# A factorisation spends so many times as long on each row and entry as a solve does.
_FACTORISATION_OVERHEAD = 20


@dataclass(frozen=True)
class Ordering:
    indices: Array
    """The indices in the order of their elimination."""
    entries: float
    """An upper bound on the entries of L and U together."""
    operations: float
    """An upper bound on the multiply-adds of the elimination."""

    @staticmethod
    def without_fill(places: SparsePattern) -> Ordering:
        """The given order, at the lowest cost that any order could have."""
        return Ordering(np.arange(places.size), len(places.rows) + places.size, len(places.rows))

    @property
    def solve_seconds(self) -> float:
        return _ROW_SECONDS * len(self.indices) + _ENTRY_SECONDS * self.entries

    @property
    def factor_seconds(self) -> float:
        return _FACTORISATION_OVERHEAD * self.solve_seconds + _OPERATION_SECONDS * self.operations


def scipy_sparse(submodule: str = "") -> Any:
    """SciPy's package for sparse matrices, or one of its submodules."""
    try:
        return import_module(f"scipy.sparse.{submodule}".rstrip("."))
    except ImportError:
        raise LimitError("sparse factorisations need SciPy, which is not installed; install mpfun[sparse]") from None


def find_ordering(places: SparsePattern) -> Ordering:
    """A triangular order if there is one; the given order if the matrix is narrowly banded; else minimum degree."""
    n, rows, cols, least = places.size, places.rows, places.cols, Ordering.without_fill(places)
    graph = scipy_sparse().csr_array((np.ones(len(rows)), (rows, cols)), (n, n))
    count, labels = scipy_sparse("csgraph").connected_components(graph, connection="strong")
    if count == n and ((labels[rows] >= labels[cols]).all() or (labels[rows] <= labels[cols]).all()):
        return Ordering(np.argsort(labels), least.entries, least.operations)
    graph = (graph + graph.T + scipy_sparse().eye_array(n)).tocsr()
    is_dense = np.diff(graph.indptr) > _DENSE_NEIGHBOURS * n**0.5
    inner, border = np.flatnonzero(~is_dense), np.flatnonzero(is_dense)
    core = graph[inner][:, inner] if len(border) else graph
    counts = _envelope_heights(core)
    if counts.sum() > _NARROW_ENVELOPE * len(rows):
        order = _minimum_degree(core)
        inner, counts = inner[order], _column_counts(core[order][:, order])
    counts = np.concatenate([counts + len(border), np.arange(len(border))]).astype(float)
    return Ordering(np.concatenate([inner, border]), 2 * counts.sum() + n, (counts**2).sum())


def _envelope_heights(graph: Any) -> Array:
    """For each column of a symmetric pattern, how many later rows begin at or before it. All fill lies in those."""
    n = graph.shape[0]
    first = np.minimum.reduceat(graph.indices, graph.indptr[:-1]) if n else graph.indices
    return np.cumsum(np.bincount(first, minlength=n) - 1)


def _minimum_degree(graph: Any) -> Array:
    """SciPy gives SuperLU's order only with a factorisation, so one is made that drops every entry."""
    dominant = (graph + 8 * graph.shape[0] * scipy_sparse().eye_array(graph.shape[0])).tocsc()
    settings = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return np.argsort(scipy_sparse("linalg").spilu(dominant, drop_tol=0.5, fill_factor=1, **settings).perm_c)


def _column_counts(graph: Any) -> Array:
    """The entries below the diagonal in each column of the Cholesky factor of a symmetric pattern.

    A column's pattern is the union of its own and of those of its children in the elimination tree.
    """
    upper = scipy_sparse().triu(graph, 1, "csr")
    n, starts, neighbours = graph.shape[0], upper.indptr.tolist(), upper.indices.tolist()
    counts, inherited = np.arange(n)[::-1].copy(), dict[int, set[int]]()
    for j in range(n):
        below = inherited.pop(j, set())
        below.update(neighbours[starts[j] : starts[j + 1]])
        below.discard(j)
        if 2 * len(below) > n - j:  # the remaining columns count as full
            break
        counts[j] = len(below)
        if below and (sibling := inherited.setdefault(parent := min(below), below)) is not below:
            smaller, inherited[parent] = sorted((sibling, below), key=len)
            inherited[parent] |= smaller
    return counts

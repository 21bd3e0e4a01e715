"""Zeros that follow from the pattern of a matrix, whatever its values."""

from __future__ import annotations

from contextlib import nullcontext

import numpy as np

from .entries import Array
from .settings import single_threaded_blas

_MAX_UNTHREADED_SIZE = 32  # up to this size, a product is too small for the BLAS to use threads
# A search in Python beats the BLAS's squarings from this size on, with at most this many entries in an average row.
_MIN_SEARCH_SIZE, _MAX_SEARCH_ROW = 500, 50


def pattern_product(left: Array, right: Array) -> Array:
    """Find where a product of two matrices can be non-zero.

    Parameters
    ----------
    left, right : numpy.ndarray of bool
        Where each factor can be non-zero.

    Returns
    -------
    numpy.ndarray of bool
        The pattern of the product.

    Examples
    --------
    >>> import numpy as np
    >>> from mpfun.plugin import pattern_product
    >>> shift = np.eye(3, k=1, dtype=bool)
    >>> np.argwhere(pattern_product(shift, shift))
    array([[0, 2]])
    """
    # Once woken, the BLAS's threads spin for a tenth of a second, on the cores that the backend is about to use.
    with single_threaded_blas() if len(left) > _MAX_UNTHREADED_SIZE else nullcontext():
        return left.astype(np.float32) @ right.astype(np.float32) > 0


def reachable(pattern: Array) -> Array:
    """Find where some power of a square matrix, and so any function of it, can be non-zero.

    Parameters
    ----------
    pattern : numpy.ndarray of bool
        Where the matrix can be non-zero.

    Returns
    -------
    numpy.ndarray of bool
        The reflexive transitive closure of the pattern.

    Examples
    --------
    >>> import numpy as np
    >>> from mpfun.plugin import reachable
    >>> reachable(np.eye(3, k=1, dtype=bool)).astype(int).tolist()
    [[1, 1, 1], [0, 1, 1], [0, 0, 1]]
    """
    if _is_large_and_irreducible(pattern):
        return np.ones_like(pattern)
    known = pattern | np.eye(len(pattern), dtype=bool)
    while not (known.all() or _is_full_triangle(known)):
        longer = pattern_product(known, known)
        if (longer == known).all():
            break
        known = longer
    return known


def _is_large_and_irreducible(pattern: Array) -> bool:
    """Test a large sparse pattern for irreducibility by a forward and a backward search from index 0."""
    n = len(pattern)
    if n < _MIN_SEARCH_SIZE or np.count_nonzero(pattern) > _MAX_SEARCH_ROW * n:
        return False
    start = np.arange(n)[:, None] == 0
    return all(reached(SparsePattern(n, *np.nonzero(x)), start).all() for x in (pattern, pattern.T))


def _is_full_triangle(pattern: Array) -> bool:
    n = len(pattern)
    if np.count_nonzero(pattern) != n * (n + 1) // 2:
        return False
    lower = np.tri(n, dtype=bool)
    return np.array_equal(pattern, lower) or np.array_equal(pattern, lower.T)


def isolated(pattern: Array) -> list[int]:
    """The i that lie on no cycle through another index. There f(A)_ii = f(a_ii), as in a triangular matrix."""
    if len(pattern) > 1 and pattern.all():
        return []
    paths = reachable(pattern)
    return [int(i) for i in np.flatnonzero((paths & paths.T).sum(axis=0) == 1)]


class SparsePattern:
    """The places of the non-zero entries of a square matrix.

    Parameters
    ----------
    size : int
        The order of the matrix.
    rows, cols : numpy.ndarray of int
        The row and the column of each entry. The entries must come row by row.

    Examples
    --------
    >>> import numpy as np
    >>> from mpfun.plugin import SparsePattern
    >>> SparsePattern(3, np.array([0, 0, 2]), np.array([0, 1, 1])).starts
    array([0, 2, 2, 3])
    """

    def __init__(self, size: int, rows: Array, cols: Array) -> None:
        self.size, self.rows, self.cols = size, rows, cols
        self.starts: Array = np.searchsorted(rows, np.arange(size + 1))
        """Row i has the entries from ``starts[i]`` to before ``starts[i + 1]``."""


def reached(pattern: Array | SparsePattern, start: Array) -> Array:
    """Find where f(A) B can be non-zero, whatever the function f.

    Parameters
    ----------
    pattern : numpy.ndarray of bool, or SparsePattern
        Where A can be non-zero.
    start : numpy.ndarray of bool
        Where the matrix B can be non-zero.

    Returns
    -------
    numpy.ndarray of bool
        The pattern of f(A) B.

    Examples
    --------
    A decay chain that starts at its second member never reaches its first.

    >>> import numpy as np
    >>> from mpfun.plugin import reached
    >>> reached(np.eye(3, k=-1, dtype=bool), np.array([[False], [True], [False]])).ravel()
    array([False,  True,  True])
    """
    if not isinstance(pattern, SparsePattern):
        return start if start.all() else pattern_product(reachable(pattern), start)
    order = np.argsort(pattern.cols, kind="stable")
    targets = pattern.rows[order].tolist()
    column_starts = np.searchsorted(pattern.cols[order], range(pattern.size + 1)).tolist()
    found = start.copy()
    for k in np.flatnonzero(~start.all(axis=0)):
        seen, queue = start[:, k].tolist(), np.flatnonzero(start[:, k]).tolist()
        for j in queue:
            for i in targets[column_starts[j] : column_starts[j + 1]]:
                if not seen[i]:
                    seen[i] = True
                    queue.append(i)
        found[:, k] = seen
    return found


def components(size: int, rows: Array, cols: Array) -> list[Array]:
    """The connected components of the graph with these edges, each sorted. A round hooks roots to smaller ones."""
    roots = np.arange(size)
    while (apart := roots[rows] != roots[cols]).any():
        rows, cols = rows[apart], cols[apart]
        np.minimum.at(roots, np.maximum(roots[rows], roots[cols]), np.minimum(roots[rows], roots[cols]))
        while (roots[roots] != roots).any():
            roots = roots[roots]
    order = np.argsort(roots, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(roots[order])) + 1)


def triangular_order(pattern: Array) -> Array | None:
    """An order of the indices that makes the matrix block triangular, or None if it is irreducible or in that form."""
    paths = reachable(pattern)
    if paths.all():
        return None
    counts = paths.sum(axis=1)
    one_way = paths & ~paths.T
    if not (np.triu(one_way).any() and np.tril(one_way).any()):
        return None
    return np.lexsort(((paths & paths.T).argmax(axis=1), -counts))

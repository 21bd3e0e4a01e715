"""SciPy's sparse matrices and linear operators, read without any arithmetic in their own narrow types."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from .._base.entries import Array
from .._base.errors import InputError
from .._base.numbers import EXACT_INT_LIMIT
from .._base.rationals import total
from .matrix import ExactMatrix


def coordinate_entries(given: Any, read_column: Callable[[Array], ExactMatrix]) -> tuple[Array, Array, ExactMatrix]:
    """The rows, the columns and the values of a sparse matrix. A one-dimensional one counts as a column.

    Entries that are listed at one place are summed exactly, where SciPy would wrap around or round.
    """
    coo = given.tocoo()
    rows, cols = (coo.row, coo.col) if len(given.shape) == 2 else (coo.col, np.zeros_like(coo.col))
    order = np.lexsort((cols, rows))
    rows, cols, data = rows[order].astype(np.intp), cols[order].astype(np.intp), coo.data[order]
    for k in np.flatnonzero(~np.isfinite(data))[:1]:
        raise InputError(f"entry ({rows[k]}, {cols[k]}) is {data[k]}; every entry must be finite")
    starts = np.flatnonzero(np.diff(rows, prepend=-1) | np.diff(cols, prepend=-1))
    values = read_column(data)
    return rows[starts], cols[starts], values if len(starts) == len(data) else _run_sums(values, starts)


def _run_sums(values: ExactMatrix, starts: Array) -> ExactMatrix:
    """The sums of the consecutive runs of the column `values` that begin at the indices `starts`."""
    floats = values.floats
    if floats is not None and (floats == np.rint(floats)).all() and np.abs(floats).sum() < EXACT_INT_LIMIT / 2:
        return ExactMatrix((len(starts), 1), np.add.reduceat(floats, starts))  # floats hold every partial sum
    runs = list(pairwise([*starts.tolist(), values.shape[0]]))
    parts: list[Any] = [[part[i] if j == i + 1 else total(part[i:j])[0] for i, j in runs] for part in values.parts]
    return ExactMatrix((len(starts), 1), parts).compacted()


def operator_matrix(operator: Any) -> Array:
    """The dense matrix of a `LinearOperator`, from its products with the unit vectors.

    The operator's dtype is unreliable: if none was given, SciPy infers it from a product with a vector of int8.
    """
    kind, size = np.dtype(operator.dtype).kind, operator.shape[1]
    array = np.asarray(operator.matmat(np.eye(size, dtype=complex if kind == "c" else float)))
    if kind in "iu" and np.dtype(operator.dtype).itemsize == 8 and np.abs(array).max(initial=0) >= EXACT_INT_LIMIT:
        integers = np.asarray(operator.matmat(np.eye(size, dtype=operator.dtype)))
        return integers if np.allclose(integers, array, rtol=2.0**-40, atol=0) else array
    return array


def sparse_members(given: Any) -> list[Any]:
    """The slices of a sparse array of three or more dimensions, along its first axis."""
    coo = given.tocoo()
    first, *others = coo.coords
    order = np.argsort(first, kind="stable")
    runs = np.split(order, np.searchsorted(first[order], np.arange(1, coo.shape[0])))
    return [type(coo)((coo.data[run], tuple(x[run] for x in others)), coo.shape[1:]) for run in runs]

"""SciPy's sparse matrices and linear operators, read without any arithmetic in their own narrow types."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from .._base.entries import Array
from .._base.errors import InputError
from .._base.numbers import SHORT, Real
from .._base.rationals import total
from .matrix import ExactMatrix


def listed_entries(given: Any, read_column: Callable[[Array], ExactMatrix]) -> tuple[Array, Array, ExactMatrix]:
    """The rows, the columns and the values of a sparse matrix. A one-dimensional one counts as a column.

    Entries that are listed at one place are summed exactly, where SciPy would wrap around or round.
    """
    listed = given.tocoo()
    rows, cols = (listed.row, listed.col) if len(given.shape) == 2 else (listed.col, np.zeros_like(listed.col))
    order = np.lexsort((cols, rows))
    rows, cols, data = rows[order].astype(np.intp), cols[order].astype(np.intp), listed.data[order]
    for k in np.flatnonzero(~np.isfinite(data))[:1]:
        raise InputError(f"entry ({rows[k]}, {cols[k]}) is {data[k]}; every entry must be finite")
    starts = np.flatnonzero(np.diff(rows, prepend=-1) | np.diff(cols, prepend=-1))
    values = read_column(data)
    return rows[starts], cols[starts], values if len(starts) == len(data) else _sums(values, starts)


def _sums(values: ExactMatrix, starts: Array) -> ExactMatrix:
    """The sum of each run of a column."""
    floats = values.floats
    if floats is not None and (floats == np.rint(floats)).all() and np.abs(floats).sum() < SHORT / 2:
        return ExactMatrix((len(starts), 1), np.add.reduceat(floats, starts))  # floats hold every partial sum
    runs = list(pairwise([*starts.tolist(), values.shape[0]]))
    parts: list[Any] = [[_run_sum(part[start:stop]) for start, stop in runs] for part in values.parts]
    return ExactMatrix((len(starts), 1), parts).compacted()


def _run_sum(run: Any) -> Real:
    first: Real = run[0]
    return first if len(run) == 1 else total(run)


def operator_matrix(operator: Any) -> Array:
    """The products of a `LinearOperator` with the unit vectors.

    Its own dtype is no guide: where none was given, SciPy notes what the product makes of a vector of int8.
    """
    kind, size = np.dtype(operator.dtype).kind, operator.shape[1]
    array = np.asarray(operator.matmat(np.eye(size, dtype=complex if kind == "c" else float)))
    if kind in "iu" and np.dtype(operator.dtype).itemsize == 8 and np.abs(array).max(initial=0) >= SHORT:
        integers = np.asarray(operator.matmat(np.eye(size, dtype=operator.dtype)))
        return integers if np.allclose(integers, array, rtol=2.0**-40, atol=0) else array
    return array


def sparse_members(given: Any) -> list[Any]:
    """The slices of a sparse array of three or more dimensions, along its first."""
    listed = given.tocoo()
    first, *others = listed.coords
    order = np.argsort(first, kind="stable")
    runs = np.split(order, np.searchsorted(first[order], np.arange(1, listed.shape[0])))
    return [type(listed)((listed.data[run], tuple(x[run] for x in others)), listed.shape[1:]) for run in runs]

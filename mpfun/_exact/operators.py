"""SciPy's sparse matrices and linear operators, read without any arithmetic in their own narrow types."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from .._base.entries import Array
from .._base.errors import InputError
from .._base.limits import Limits
from .._base.numbers import EXACT_INT_LIMIT
from .._base.progress import Meter
from .._base.rationals import total
from .matrix import BYTES_PER_ENTRY, ExactMatrix

# An operator is applied to blocks of unit vectors with about this many entries, which stay in the cache.
_BLOCK_ENTRIES, _MIN_BLOCK_WIDTH = 2**17, 4
# Reading an operator fills this share of the progress bar.
_READING_SHARE = 0.4


def coordinate_entries(given: Any, read_column: Callable[[Array], ExactMatrix]) -> tuple[Array, Array, ExactMatrix]:
    """The rows, the columns and the values of a sparse matrix. A one-dimensional one counts as a column.

    Entries that are listed at one place are summed exactly, where SciPy would wrap around or round.
    """
    coo = given.tocoo()
    rows, cols = (coo.row, coo.col) if len(given.shape) == 2 else (coo.col, np.zeros_like(coo.col))
    order = np.lexsort((cols, rows))
    rows, cols, data = rows[order].astype(np.intp), cols[order].astype(np.intp), coo.data[order]
    _check_finite(rows, cols, data)
    starts = np.flatnonzero(np.diff(rows, prepend=-1) | np.diff(cols, prepend=-1))
    values = read_column(data)
    return rows[starts], cols[starts], values if len(starts) == len(data) else _run_sums(values, starts)


def _check_finite(rows: Array, cols: Array, values: Array) -> None:
    for k in np.flatnonzero(~np.isfinite(values))[:1] if values.dtype.kind in "fc" else ():
        raise InputError(f"entry ({rows[k]}, {cols[k]}) is {values[k]}; every entry must be finite")


def _run_sums(values: ExactMatrix, starts: Array) -> ExactMatrix:
    """The sums of the consecutive runs of the column `values` that begin at the indices `starts`."""
    floats = values.floats
    if floats is not None and (floats == np.rint(floats)).all() and np.abs(floats).sum() < EXACT_INT_LIMIT / 2:
        return ExactMatrix((len(starts), 1), np.add.reduceat(floats, starts))  # floats hold every partial sum
    runs = list(pairwise([*starts.tolist(), values.shape[0]]))
    # `total` rounds only sums that span more bits than the range of any float type.
    parts: list[Any] = [[part[i] if j == i + 1 else total(part[i:j])[0] for i, j in runs] for part in values.parts]
    return ExactMatrix((len(starts), 1), parts).compacted()


def operator_entries(operator: Any, limits: Limits, meter: Meter | None) -> tuple[Array, Array, Array]:
    """The rows, columns and values of the non-zero entries of a `LinearOperator`, read a few columns at a time."""
    (height, size), found, count = operator.shape, [], 0
    width = max(_BLOCK_ENTRIES // max(height, size), _MIN_BLOCK_WIDTH)
    if meter:
        meter.expect(size / _READING_SHARE)
        meter.enter("reading")
    for start in range(0, size, width):
        if meter:
            meter.advance(width)
        block = operator_columns(operator, start, min(start + width, size))
        # The search follows the order in memory.
        order: Any = "F" if block.flags.f_contiguous else "C"
        rows, cols = np.unravel_index(np.flatnonzero((block != 0).ravel(order)), block.shape, order)
        found.append((rows, cols + start, block[rows, cols]))
        count += len(rows)
        limits.check_memory(4 * BYTES_PER_ENTRY * count, f"an operator with at least {count:,} non-zero entries")
    rows, cols, values = map(np.concatenate, zip(*found, strict=True))
    _check_finite(rows, cols, values)
    return rows, cols, values


def operator_columns(operator: Any, start: int, stop: int) -> Array:
    """Some columns of a `LinearOperator`, from its products with the unit vectors.

    The operator's dtype is unreliable: if none was given, SciPy infers it from a product with a vector of int8.
    """
    (height, size), kind = operator.shape, np.dtype(operator.dtype).kind

    def product(dtype: Any) -> Array:
        columns = np.asarray(operator.matmat(np.eye(size, stop - start, -start, dtype, order="F")))
        if columns.shape != (height, stop - start):
            raise InputError(f"the operator has shape {operator.shape}, and gave a product of shape {columns.shape}")
        return columns

    array = product(complex if kind == "c" else float)
    if kind in "iu" and np.dtype(operator.dtype).itemsize == 8 and np.abs(array).max(initial=0) >= EXACT_INT_LIMIT:
        integers = product(operator.dtype)
        # As Python's integers they keep every bit beside the floats of other columns.
        return integers.astype(object) if np.allclose(integers, array, rtol=2.0**-40, atol=0) else array
    return array


def sparse_members(given: Any) -> list[Any]:
    """The slices of a sparse array of three or more dimensions, along its first axis."""
    coo = given.tocoo()
    first, *others = coo.coords
    order = np.argsort(first, kind="stable")
    runs = np.split(order, np.searchsorted(first[order], np.arange(1, coo.shape[0])))
    return [type(coo)((coo.data[run], tuple(x[run] for x in others)), coo.shape[1:]) for run in runs]

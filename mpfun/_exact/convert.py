"""Conversion of every supported kind of matrix to an `ExactMatrix`."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np

from .._base.balls import radius_bound
from .._base.bound import ZERO
from .._base.entries import Array, Entries, Shape
from .._base.errors import InputError, InputTypeError, MpfunError, RaggedError
from .._base.lazy import flint
from .._base.limits import Limits
from .._base.numbers import EXACT_INT_LIMIT, Number
from .._base.progress import Meter
from .._base.settings import precision_lock, quiet_floats
from .._base.wording import shown
from .matrix import BYTES_PER_ENTRY, ExactMatrix
from .operators import coordinate_entries, operator_columns, operator_entries
from .scalars import exact_number, is_ball
from .sparse import SparseMatrix, scattered

SPARSE_SIZE = 200
"""The smallest size at which a sparse matrix is kept sparse."""
_FRACTION_SLOTS = ("_numerator", "_denominator")
# NumPy's own limit. It also ends the descent into a list that contains itself.
_MAX_DIMENSIONS = 64
# The methods by which linear operators, QuTiP's objects and other libraries' sparse arrays give a dense array.
_TO_DENSE_METHODS = ("matmat", "full", "toarray", "todense")


@quiet_floats()
def exact_matrix(
    given: Any, limits: Limits, *, vector: bool = False, sparse: bool = False, meter: Meter | None = None
) -> ExactMatrix:
    """Read a two-dimensional input; with `vector`, a one-dimensional one too, as a column.

    With `sparse`, a large square matrix that is given as its non-zero entries, or as an operator, is held sparse.
    """
    if hasattr(given, "_exact_matrix"):
        given = given._exact_matrix()
    if isinstance(given, ExactMatrix):
        return given.dense(limits) if isinstance(given, SparseMatrix) and not sparse else given
    libraries = {kind.__module__.partition(".")[0] for kind in type(given).__mro__}
    if "flint" in libraries and hasattr(given, "nrows"):
        matrix = _from_objects((given.nrows(), given.ncols()), given.entries(), limits)
        with precision_lock:
            matrix.digits = flint.ctx.dps
        return matrix
    if libraries & {"mpmath", "sympy"} and hasattr(given, "rows"):
        rows, cols = given.rows, given.cols
        check_shape((rows, cols), limits)
        return _from_objects((rows, cols), [given[i, j] for i in range(rows) for j in range(cols)], limits)
    if hasattr(given, "tocoo") and "scipy" in libraries:
        return _from_scipy(given, limits, vector, sparse and is_sparse(given))
    if sparse and hasattr(given, "matmat") and is_sparse(given):
        limits.check_memory(4 * BYTES_PER_ENTRY * given.shape[0], f"an operator with {given.shape[0]:,} rows")
        i, j, values = operator_entries(given, limits, meter)
        return SparseMatrix.of(given.shape[0], i, j, _from_array(values, limits, True))
    if "pandas" in libraries and hasattr(given, "to_numpy"):
        # Columns of different types have no common one that is sure to keep every bit.
        types = set(given.dtypes) if given.ndim == 2 else {given.dtype}
        plain = len(types) <= 1 and all(isinstance(t, np.dtype) for t in types)
        given = given.to_numpy() if plain else given.astype(object).to_numpy()
    elif hasattr(given, "shape") and (method := next((x for x in _TO_DENSE_METHODS if hasattr(given, x)), None)):
        check_shape(given.shape, limits)
        given = operator_columns(given, 0, given.shape[1]) if method == "matmat" else getattr(given, method)()
    if is_sequence(given) and not isinstance(given, np.ndarray):
        return _from_rows(given, limits, vector)
    if hasattr(given, "__array__"):
        return _from_array(given if np.ma.isMaskedArray(given) else np.asarray(given), limits, vector)
    raise InputTypeError(
        f"{shown(given)} is of type {type(given).__name__}, not a matrix; "
        "pass nested lists, such as [[1]] for a 1 x 1 matrix, or an array, or read a file with mpfun.load"
    )


def exact_scalar(given: Any, name: str, limits: Limits) -> ExactMatrix:
    """One number, as a 1 x 1 matrix."""
    if isinstance(given, ExactMatrix):
        return given
    try:
        return _from_objects((1, 1), [given], limits)
    except MpfunError as error:
        raise type(error)(str(error).replace("entry (0, 0)", name, 1)) from None


def exact_numbers(given: Any, name: str, limits: Limits) -> ExactMatrix:
    """A sequence of numbers, as a column."""
    if not is_sequence(given) and not getattr(given, "shape", ()) and not hasattr(given, "rows"):
        raise InputTypeError(f"{name} is {shown(given)}; it must be a sequence of numbers")
    try:
        numbers = exact_matrix(given, limits, vector=True)
    except MpfunError as error:
        raise type(error)(re.sub(r"^entry \((\d+), 0\)", rf"{name}[\1]", str(error))) from None
    if numbers.shape[1] != 1:
        raise InputError(f"{name} is {numbers.shape[0]} x {numbers.shape[1]}; it must be a sequence of numbers")
    return numbers


def is_sparse(given: Any) -> bool:
    """Whether `exact_matrix` can keep this input sparse."""
    if isinstance(given, SparseMatrix):
        return True
    if hasattr(given, "_is_sparse"):
        return bool(given._is_sparse)
    shape: Sequence[int] = getattr(given, "shape", ()) if hasattr(given, "tocoo") or hasattr(given, "matmat") else ()
    return len(shape) == 2 and shape[0] == shape[1] >= SPARSE_SIZE


def _from_scipy(given: Any, limits: Limits, vector: bool, stays_sparse: bool) -> ExactMatrix:
    if not (given.ndim == 2 or (vector and given.ndim == 1)):
        raise InputError(f"the input has shape {given.shape}; a matrix has two dimensions")
    shape = (given.shape[0], given.shape[1] if given.ndim == 2 else 1)
    if stays_sparse:
        size = f"a {shape[0]} x {shape[1]} matrix with {given.nnz:,} entries"
        limits.check_memory(4 * BYTES_PER_ENTRY * (given.nnz + shape[0]), size)
    else:
        check_shape(shape, limits)
    rows, cols, values = coordinate_entries(given, lambda data: _from_array(data, limits, True))
    return SparseMatrix.of(shape[0], rows, cols, values) if stays_sparse else scattered(shape, rows, cols, values)


def dimensions_of(given: Any) -> tuple[int, ...]:
    """The dimensions of any input, judged by its first members, and found without reading its entries."""
    shape: list[int] = []
    while is_sequence(given) and (not isinstance(given, np.ndarray) or (given.dtype == object and len(given))):
        if len(shape) > _MAX_DIMENSIONS:
            raise InputError(f"the input is nested more than {_MAX_DIMENSIONS} deep; a matrix has two dimensions")
        shape.append(_length(given))
        if not shape[-1]:
            return tuple(shape)
        given = np.asarray(given)[0] if isinstance(given, np.ndarray) else given[0]
    inner = getattr(given, "shape", None)
    if isinstance(inner, tuple):
        return *shape, *inner
    if hasattr(given, "nrows") and hasattr(given, "ncols"):
        return *shape, given.nrows(), given.ncols()
    if hasattr(given, "rows") and hasattr(given, "cols"):
        return *shape, given.rows, given.cols
    return tuple(shape)


def _length(given: Any) -> int:
    try:
        return len(given)
    except OverflowError:
        return sys.maxsize


def check_shape(shape: Sequence[int], limits: Limits) -> None:
    """Refuse a shape that cannot be held as a dense matrix."""
    rows, cols = shape[0], shape[-1] if len(shape) > 1 else 1
    limits.check_memory(BYTES_PER_ENTRY * max(rows * cols, rows, cols), f"a {rows} x {cols} matrix")


def is_sequence(x: Any) -> bool:
    if isinstance(x, np.ndarray):
        return x.ndim > 0
    return isinstance(x, Sequence) and not isinstance(x, str | bytes | bytearray)


def _from_array(array: Array, limits: Limits, vector: bool) -> ExactMatrix:
    if vector and array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2:
        raise InputError(f"the input has shape {array.shape}; a matrix has two dimensions")
    shape = (array.shape[0], array.shape[1])
    check_shape(shape, limits)
    if np.ma.is_masked(array):
        row, col = np.argwhere(np.ma.getmaskarray(array))[0]
        raise InputError(f"entry ({row}, {col}) is masked; every entry must be a number")
    array, kind = np.asarray(array), array.dtype.kind
    fits = (
        (kind in "bf" and array.itemsize <= 8)
        or (kind == "c" and array.itemsize <= 16)
        or (kind in "iu" and max(-int(array.min(initial=0)), int(array.max(initial=0))) <= EXACT_INT_LIMIT)
    )
    if fits and np.isfinite(array).all():
        return ExactMatrix(shape, np.array(array, dtype=complex if kind == "c" else float, order="C"))
    if fits:
        row, col = np.argwhere(~np.isfinite(array))[0]
        raise InputError(f"entry ({row}, {col}) is {array[row, col]}; every entry must be finite")
    return _from_objects(shape, list(array.flat), limits)


def _from_rows(rows: Sequence[Any], limits: Limits, vector: bool) -> ExactMatrix:
    check_shape((*dimensions_of(rows), 1)[:2], limits)
    if vector and not any(map(is_sequence, rows)):
        return _from_objects((len(rows), 1), rows, limits)
    for i, row in enumerate(rows):
        if not is_sequence(row):
            raise RaggedError(f"row {i} is {shown(row)}, not a sequence; a matrix has two dimensions, as in [[1]]")
        if _length(row) != len(rows[0]):
            raise RaggedError(f"the rows are ragged: row {i} has {_length(row)} entries, row 0 has {len(rows[0])}")
    shape = (len(rows), len(rows[0]) if rows else 0)
    return _from_objects(shape, list(chain.from_iterable(rows)), limits)


def _short_quotients(numbers: Sequence[Fraction | int], kinds: set[type]) -> Array | None:
    """The array [numerators, denominators], or None unless all are below 2^53."""
    try:
        if kinds == {Fraction} and hasattr(Fraction, "_numerator"):  # its public properties take four times as long
            rows = [np.fromiter(map(attrgetter(x), numbers), np.int64, len(numbers)) for x in _FRACTION_SLOTS]
            found = np.array(rows)
        else:
            found = np.array([x.as_integer_ratio() for x in numbers], np.int64).T.copy()
    except OverflowError:
        return None
    return found if found.min() > -EXACT_INT_LIMIT and found.max() < EXACT_INT_LIMIT else None


def _from_objects(shape: Shape, flat: Sequence[Any], limits: Limits) -> ExactMatrix:
    types = set(map(type, flat))
    if types <= {float, complex, int, np.float64, np.complex128} and (
        int not in types or all(abs(x) <= EXACT_INT_LIMIT for x in flat if type(x) is int)
    ):
        return _from_array(np.array(flat).reshape(shape), limits, False)
    if Fraction in types and types <= {Fraction, int} and (quotients := _short_quotients(flat, types)) is not None:
        numerators, denominators = quotients
        if not (denominators & (denominators - 1)).any():  # they are floats, and get the same bits as those
            return ExactMatrix(shape, (numerators / denominators).reshape(shape))
        return ExactMatrix.from_quotients(quotients.reshape(2, 1, *shape))
    numbers: list[Number] = []
    # Structured matrices repeat their entries, and equal ones that share an object are approximated once.
    fractions: dict[tuple[int, int], Number] = {}
    try:
        for x in flat:
            if type(x) is not Fraction:
                numbers.append(exact_number(x, limits))
            elif (key := x.as_integer_ratio()) in fractions:
                numbers.append(fractions[key])
            else:
                numbers.append(fractions.setdefault(key, exact_number(x, limits)))
    except MpfunError as error:
        raise type(error)(f"entry {divmod(len(numbers), shape[1])} {error}") from None
    matrix = ExactMatrix.from_numbers(shape, numbers)
    if result_types := {kind for kind in types if hasattr(kind, "_as_matrix")}:  # such as expm_cond's result
        matrix.input_error = max(x._as_matrix()._exact_matrix().input_error for x in flat if type(x) in result_types)
    if any(map(is_ball, types)) and any(radii := [radius_bound(x) if is_ball(type(x)) else ZERO for x in flat]):
        matrix.radii = Entries(shape, [radius.dyadic() for radius in radii])
        return matrix
    return matrix.compacted()

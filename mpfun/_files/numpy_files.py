"""NumPy's .npy and .npz, and SciPy's sparse .npz. Pickles are never read."""

from __future__ import annotations

import warnings
from dataclasses import replace
from io import BytesIO
from math import prod
from typing import Any
from zipfile import ZipFile

import numpy as np

from .._base.entries import Array, Entries
from .._base.errors import AccuracyWarning, InputError
from .._exact.convert import check_shape, exact_matrix
from .._exact.matrix import ExactMatrix
from .._matrix.matrix import Matrix
from .reading import ReadOptions, import_optional, reporting_damage

MAGIC = b"\x93NUMPY"
_FLOAT_DIGITS = 15
_SPARSE_KEYS = {"format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets", "_is_array"}


def read_npy(data: bytes, options: ReadOptions) -> ExactMatrix:
    array = _read_array(data, options)
    if array.dtype.kind not in "biufc":
        raise InputError(f"the array holds {array.dtype}, not numbers")
    if array.ndim not in (1, 2):
        raise InputError(f"the array has shape {array.shape}; a matrix has two dimensions")
    return exact_matrix(array, options.limits, vector=True)


def read_npz(archive: ZipFile, data: bytes, options: ReadOptions) -> ExactMatrix:
    names = [name.removesuffix(".npy") for name in archive.namelist()]
    if len(set(names)) < len(names):
        raise InputError("the archive has two arrays of one name")
    if not {"format", "shape", "data"} <= set(names):
        return read_npy(archive.read(f"{options.choose(names, 'array')}.npy"), options)
    for name in names:
        _read_array(archive.read(f"{name}.npy"), options)
        if name not in _SPARSE_KEYS:
            options.doubts.append(f"the array {name!r} is no part of the sparse matrix, and was not read")
    return sparse_matrix(import_optional("scipy.sparse", "a sparse .npz file").load_npz(BytesIO(data)), options)


def sparse_matrix(matrix: Any, options: ReadOptions) -> ExactMatrix:
    """Convert a SciPy sparse matrix from a file. Its indices are checked first, since SciPy's loops trust them."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    if matrix.dtype.kind in "iu" and matrix.dtype.itemsize < 8:  # entries at one place are summed in their own type
        matrix.data = matrix.data.astype(np.int64)
    return exact_matrix(matrix, options.limits, vector=True, sparse=True)


def _read_array(data: bytes, options: ReadOptions) -> Array:
    """The array in a .npy file. The header is checked against the file's length before anything is allocated."""
    stream, formats = BytesIO(data), np.lib.format
    with reporting_damage("the .npy header"), warnings.catch_warnings(action="ignore"):
        is_old = formats.read_magic(stream) == (1, 0)
        shape, by_columns, dtype = (formats.read_array_header_1_0 if is_old else formats.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError(f"the array holds {dtype}, not numbers; pickled objects are never read")
    if min(shape, default=0) < 0:
        raise InputError(f"the array has shape {shape}; a matrix has two dimensions")
    check_shape((max(shape[0], 1), max(prod(shape[1:]), 1)) if shape else (1,), options.limits)
    extra_bytes = len(data) - stream.tell() - prod(shape) * dtype.itemsize
    if extra_bytes < 0:
        raise InputError(f"the file is too short for an array of shape {shape}")
    if extra_bytes:
        options.doubts.append(f"{extra_bytes:,} bytes follow the first array, and were not read")
    with reporting_damage("the array"):
        return np.frombuffer(data, dtype, prod(shape), stream.tell()).reshape(shape, order="F" if by_columns else "C")


def npy_bytes(matrix: Matrix) -> bytes:
    array, stream = matrix.to_numpy(), BytesIO()
    if _drops_digits(matrix, array):
        message = f".npy holds float64, which drops digits of this {matrix.digits}-digit matrix; CSV and JSON keep them"
        warnings.warn(message, AccuracyWarning, stacklevel=4)
    np.save(stream, array, allow_pickle=False)
    return stream.getvalue()


def _drops_digits(matrix: Matrix, array: Array) -> bool:
    if not np.isfinite(array).all():
        return True
    rounded = Matrix._of(replace(matrix._value, store=ExactMatrix.from_entries(Entries.from_floats(array)), digits=1))
    underflows = array.size > 0 and np.abs(array).max() < np.finfo(float).smallest_normal
    return (matrix.digits > _FLOAT_DIGITS or underflows) and rounded != matrix

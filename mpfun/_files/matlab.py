"""MATLAB's binary files: up to version 7 with SciPy, and version 7.3, which is HDF5, with h5py."""

from __future__ import annotations

import warnings
import zlib
from io import BytesIO
from math import prod
from typing import Any

import numpy as np

from .._base.entries import Array, complex_array
from .._base.errors import InputError
from .._exact.convert import check_shape, exact_matrix
from .._exact.matrix import ExactMatrix
from .numpy_files import sparse_matrix
from .reading import ReadOptions, import_optional, reporting_damage

HDF5 = b"\x89HDF\r\n\x1a\n"
_HEADER_BYTES, _COMPRESSED_TYPE = 128, 15
_NUMERIC = {"double", "single", "logical", "sparse"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}
_TEXT = {"char", "function", "function_handle"}


def read_mat(data: bytes, options: ReadOptions) -> ExactMatrix:
    with reporting_damage("the .mat file"), warnings.catch_warnings(action="ignore"):
        return _read_hdf5(data, options) if data[512:520] == HDF5 else _read_classic(data, options)


def _read_classic(data: bytes, options: ReadOptions) -> ExactMatrix:
    io = import_optional("scipy.io", "a .mat file")
    found = io.whosmat(BytesIO(data))
    name = _choose_variable([(name, kind) for name, _, kind in found], options)
    position, (_, shape, kind) = next((k, x) for k, x in enumerate(found) if x[0] == name)
    check_shape((max(shape), 1) if kind == "sparse" else (shape[0], prod(shape[1:])), options.limits)
    options.limits.check_memory(2 * _unpacked_size(data, position), "unpacking it")
    matrix = io.loadmat(BytesIO(data), variable_names=[name])[name]
    return sparse_matrix(matrix, options) if hasattr(matrix, "tocoo") else exact_matrix(matrix, options.limits)


def _choose_variable(kinds: list[tuple[str, str]], options: ReadOptions) -> str:
    names = [name for name, kind in kinds if kind in _NUMERIC]
    if len(set(names)) < len(names):
        raise InputError("it has two variables of one name")
    unread = [name for name, kind in kinds if kind not in _NUMERIC | _TEXT and name[:2] != "__"]
    return options.choose(names, unread=unread)


def _unpacked_size(data: bytes, position: int) -> int:
    """The size that the variable at this position declares for itself if it is compressed, and else 0."""
    order: Any = {b"IM": "little", b"MI": "big"}.get(data[_HEADER_BYTES - 2 : _HEADER_BYTES])
    start = _HEADER_BYTES
    for _ in range(position if order else 0):  # a variable begins with two four-byte words: its type and its length
        start += 8 + int.from_bytes(data[start + 4 : start + 8], order)
    if not order or int.from_bytes(data[start : start + 4], order) != _COMPRESSED_TYPE:
        return 0
    return int.from_bytes(zlib.decompressobj().decompress(data[start + 8 : start + 1024], 8)[4:], order)


def _read_hdf5(data: bytes, options: ReadOptions) -> ExactMatrix:
    h5py = import_optional("h5py", "version 7.3 of .mat")

    def member(group: Any, name: str) -> Any:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise InputError(f"{name!r} is missing, or is a link to elsewhere")
        return group[name]

    with h5py.File(BytesIO(data), "r") as file:
        found = {name: member(file, name) for name in file if not name.startswith("#")}
        node = found[_choose_variable([(name, _class_of(x)) for name, x in found.items()], options)]
        if "MATLAB_sparse" not in node.attrs:
            values = _values(node, options)
            if node.attrs.get("MATLAB_empty"):  # an empty variable stores its dimensions as its values
                check_shape(shape := values.ravel().tolist(), options.limits)
                values = np.zeros(shape[::-1])
            return exact_matrix(values.T, options.limits)
        starts = _values(member(node, "jc"), options).ravel().astype(np.int64)
        rows, values = (_values(member(node, x), options).ravel() if x in node else np.zeros(0) for x in ("ir", "data"))
        shape = [int(node.attrs["MATLAB_sparse"]), len(starts) - 1]
    check_shape((max(shape), 1), options.limits)
    sparse = import_optional("scipy.sparse", "a sparse matrix")
    return sparse_matrix(sparse.csc_array((values, rows.astype(np.int64), starts), shape), options)


def _class_of(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", b"")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _values(node: Any, options: ReadOptions) -> Array:
    if node.external or node.is_virtual:
        raise InputError("a variable's numbers are kept in another file")
    count = max(prod(node.shape), prod(node.chunks or ()))
    options.limits.check_memory(2 * count * node.dtype.itemsize, "unpacking it")
    check_shape((prod(node.shape),), options.limits)
    values: Array = np.asarray(node[()])
    if values.dtype.names == ("real", "imag") and values.dtype["real"].kind == "f":
        return complex_array(values["real"], values["imag"])
    if values.dtype.kind not in "biuf":
        raise InputError(f"the variable holds {values.dtype}, not numbers")
    return values

"""SciPy's conventions for the shapes and types of input. `exact_matrix` reads the entries, as for all of mpfun."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import prod
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.entries import Array
from .._base.errors import InputError, InputTypeError, RaggedError
from .._base.limits import DEFAULT_LIMITS
from .._base.wording import shown
from .._driver.batch import batch_members, naming_member
from .._exact.convert import dimensions_of, exact_matrix, is_sequence
from .._exact.matrix import BYTES_PER_ENTRY, ExactMatrix
from .._exact.stacks import float_stack
from .._matrix.hints import MatrixLike, NumberLike

# A matrix of up to this size is copied with no look at the memory limit.
_SMALL_SIZE = 128

ArrayInput: TypeAlias = MatrixLike | NumberLike
"""A matrix or a stack as the user gives it. A single number is a 1 x 1 matrix."""
Operand = Array | ExactMatrix
"""An input matrix after reading. If it is an array, its type is float64 or complex128."""


class ShapeError(InputError, np.linalg.LinAlgError):
    """SciPy raises a `LinAlgError` or a plain `ValueError` for a wrong shape, and this is both."""


class Stack(NamedTuple):
    """A flat sequence of matrices, with the shape and the floating type of the array that they came from."""

    members: Sequence[Operand] | Array
    shape: tuple[int, ...]
    dtype: np.dtype[Any]


def square_stack(given: Any) -> Stack:
    """Read input of shape (..., n, n). A single number is a 1 x 1 matrix."""
    return given if isinstance(given, Stack) else any_stack(given, must_be_square=True)


def any_stack(given: Any, must_be_square: bool = False) -> Stack:
    """Read input of shape (..., m, n). A single number is a 1 x 1 matrix."""
    if type(given) is np.ndarray and given.dtype.char in "dD" and given.ndim == 2 and _is_small_and_finite(given):
        return Stack(np.array(given, given.dtype.char, order="C")[None], given.shape, np.dtype(given.dtype.char))
    given, shape = _with_shape(given)
    if len(shape) < 2 and prod(shape) == 1:
        return _read([given if shape else [given]], given, (), (1, 1), vector=True)
    if must_be_square and (len(shape) < 2 or shape[-1] != shape[-2]):
        raise ShapeError(f"the array has shape {shape}; its last two dimensions must be square")
    if len(shape) < 2:
        raise ShapeError(f"the array has shape {shape}, which is not that of a matrix")
    DEFAULT_LIMITS.check_memory(BYTES_PER_ENTRY * prod(shape), f"rounding {prod(shape):,} entries")
    with _shape_errors():
        members = batch_members(given, shape[:-2])
    if (floats := float_stack(members)) is not None and floats.shape[1:] == shape[-2:] and np.isfinite(floats).all():
        return Stack(floats, shape, result_type(*_floating_types(given)))
    return _read(members, given, shape[:-2], shape=shape)


def one_matrix(given: Any, **flags: Any) -> Stack:
    """Read one matrix of any shape, or a vector. The flags are those of `exact_matrix`."""
    given, shape = _with_shape(given)
    if len(shape) not in (1, 2) or (len(shape) == 1 and not flags.get("vector")):
        raise ShapeError(f"the array has shape {shape}, which is not that of a matrix")
    return _read([given], given, (), shape=shape, **flags)


def result_type(*types: Any) -> np.dtype[Any]:
    """The result's type: single precision if that holds all these floating types, and else double."""
    common = np.result_type(np.float32, *types)
    is_single = np.finfo(common).dtype == np.float32
    if common.kind == "c":
        return np.dtype(np.complex64 if is_single else complex)
    return np.dtype(np.float32 if is_single else float)


def _is_small_and_finite(a: Array) -> bool:
    return 0 < len(a) == a.shape[1] <= _SMALL_SIZE and np.count_nonzero(np.isfinite(a)) == a.size


def _with_shape(given: Any) -> tuple[Any, tuple[int, ...]]:
    if isinstance(given, str | bytes):
        raise InputTypeError(f"the input is {shown(given)}; it must be an array of numbers")
    is_array_like = hasattr(given, "__array__") or hasattr(given, "__array_interface__")
    if not (shape := dimensions_of(given)) and is_array_like and not hasattr(given, "shape"):
        given = np.asarray(given)
        return given, given.shape
    return given, tuple(shape)


def _read(members: Sequence[Any], given: Any, batch: tuple[int, ...], shape: tuple[int, ...], **flags: Any) -> Stack:
    operands: list[Operand] = []
    types = _floating_types(given)
    for k, member in enumerate(members):
        with _shape_errors(), naming_member(batch, k):
            x = exact_matrix(member, DEFAULT_LIMITS, **flags)
            if batch and x.shape != shape[-2:]:
                raise RaggedError(f"the batch is ragged; this member has shape {x.shape}, and the first {shape[-2:]}")
        operands.append(x.floats if x.floats is not None and x.proven else x)
        types |= {np.dtype(np.complex64)} if x.is_complex else set()
    return Stack(operands, shape, result_type(*types))


def _floating_types(given: Any) -> set[np.dtype[Any]]:
    """The declared types of the input's numbers. A type that is not floating counts as float64."""
    if is_sequence(given) and not isinstance(given, np.ndarray):
        if not len(given) or type(given[0]) in (float, int, complex):
            return {np.dtype(float)}
        return set().union(*map(_floating_types, given))
    is_data_frame = hasattr(given, "columns") and hasattr(given, "dtypes")
    declared = given.dtypes if is_data_frame else [getattr(given, "dtype", None)]
    return {x if isinstance(x, np.dtype) and x.kind in "fc" else np.dtype(float) for x in declared}


@contextmanager
def _shape_errors() -> Iterator[None]:
    try:
        yield
    except RaggedError as error:
        raise ShapeError(str(error)) from None

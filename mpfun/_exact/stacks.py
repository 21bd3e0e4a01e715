"""Fast paths that recognise a matrix, or a stack of matrices, of plain floats without converting each entry."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from .._base.entries import Array
from .._base.numbers import EXACT_INT_LIMIT

# These convert to float64 or complex128 exactly, the integers as long as they are short.
_FLOATS, _COMPLEX, _INTEGERS = "efd", "FD", "?bBhHiIlLqQ"
# A larger matrix must be checked against the limits before it is copied.
_MAX_SIZE = 128


def float_matrix(given: Any) -> Array | None:
    """A small square matrix as a new float64 or complex128 array, or None. Its entries may be infinite."""
    if type(given) is np.ndarray:
        fits = given.ndim == 2 and given.shape[0] == given.shape[1] <= _MAX_SIZE
        return _exact_floats(given) if fits else None
    is_small = type(given) is list and 0 < len(given) <= _MAX_SIZE
    stack = float_stack([given]) if is_small else None
    return None if stack is None else np.asarray(stack[0])


def float_stack(members: Sequence[Any] | Array) -> Array | None:
    """Square matrices of one size, all real or all complex, as one new array in C order; or None."""
    if isinstance(members, np.ndarray):
        fits = type(members) is np.ndarray and members.ndim == 3 and members.shape[1] == members.shape[2]
        return _exact_floats(members) if fits else None
    kinds = set(map(type, members))
    if kinds == {np.ndarray}:
        return float_stack(np.array(members)) if len({(x.shape, x.dtype) for x in members}) == 1 else None
    rows = list(chain.from_iterable(members)) if kinds <= {list, tuple} else []
    if not rows or not set(map(type, rows)) <= {list, tuple} or len({*map(len, members), *map(len, rows)}) > 1:
        return None
    entries = list(chain.from_iterable(rows))
    if not set(map(type, entries)) <= {float, int}:
        return None
    if not -EXACT_INT_LIMIT < min(entries) <= max(entries) < EXACT_INT_LIMIT:
        return None
    return np.array(entries, float).reshape(-1, len(rows[0]), len(rows[0]))


def _exact_floats(array: Array) -> Array | None:
    code = array.dtype.char
    if not array.size or code not in _FLOATS + _COMPLEX + _INTEGERS:
        return None
    if code in _INTEGERS and not -EXACT_INT_LIMIT <= int(array.min()) <= int(array.max()) <= EXACT_INT_LIMIT:
        return None
    return np.array(array, complex if code in _COMPLEX else float, order="C")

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


def float_matrix(given: Any, vector: bool = False) -> Array | None:
    """A small matrix, or with `vector` a vector as a column, as a new float64 or complex128 array; or None.

    Its entries may be infinite.
    """
    if type(given) is np.ndarray:
        given = given[:, None] if vector and given.ndim == 1 else given
        return _exact_floats(given) if given.ndim == 2 and max(given.shape) <= _MAX_SIZE else None
    if type(given) is not list or not 0 < len(given) <= _MAX_SIZE:
        return None
    if vector and not isinstance(given[0], list | tuple):
        return _from_lists([[x] for x in given])
    return _from_lists(given) if type(given[0]) in (list, tuple) and len(given[0]) <= _MAX_SIZE else None


def float_stack(members: Sequence[Any] | Array) -> Array | None:
    """Square matrices of one size, all real or all complex, as one new array in C order; or None."""
    if isinstance(members, np.ndarray):
        fits = type(members) is np.ndarray and members.ndim == 3 and members.shape[1] == members.shape[2]
        return _exact_floats(members) if fits else None
    kinds = set(map(type, members))
    if kinds == {np.ndarray}:
        return float_stack(np.array(members)) if len({(x.shape, x.dtype) for x in members}) == 1 else None
    rows = list(chain.from_iterable(members)) if kinds <= {list, tuple} else []
    floats = _from_lists(rows) if rows and len(set(map(len, members))) == 1 else None
    is_square = floats is not None and floats.shape[1] == len(members[0])
    return floats.reshape(len(members), len(members[0]), -1) if floats is not None and is_square else None


def _from_lists(rows: Sequence[Any]) -> Array | None:
    if not set(map(type, rows)) <= {list, tuple} or len(set(map(len, rows))) > 1:
        return None
    entries = list(chain.from_iterable(rows))
    if not entries or not set(map(type, entries)) <= {float, int}:
        return None
    if not -EXACT_INT_LIMIT < min(entries) <= max(entries) < EXACT_INT_LIMIT:
        return None
    return np.array(entries, float).reshape(len(rows), -1)


def _exact_floats(array: Array) -> Array | None:
    code = array.dtype.char
    if not array.size or code not in _FLOATS + _COMPLEX + _INTEGERS:
        return None
    if code in _INTEGERS and not -EXACT_INT_LIMIT <= int(array.min()) <= int(array.max()) <= EXACT_INT_LIMIT:
        return None
    return np.array(array, complex if code in _COMPLEX else float, order="C")

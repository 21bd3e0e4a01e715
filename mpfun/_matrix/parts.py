"""Blocks, transposes, and real and imaginary parts of a result. They are exact, and each entry keeps its own bound."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from .._base.bound import ZERO, Bound
from .._base.entries import Array
from .._base.errors import InputError, InputTypeError
from .._base.limits import DEFAULT_LIMITS
from .._base.numbers import Real, negated
from .._base.wording import shown
from .._exact.convert import check_shape, is_sequence
from .._exact.matrix import ExactMatrix
from .value import Value


def block(a: Value, rows: Any, cols: Any) -> Value:
    i, j = _indices(rows, a.shape[0], "row"), _indices(cols, a.shape[1], "column")
    check_shape((len(i), len(j)), DEFAULT_LIMITS)
    return _gather(a, np.add.outer(i * a.shape[1], j), int(np.bincount(i).max(initial=1)))


def transpose(a: Value) -> Value:
    return _gather(a, np.arange(a.shape[0] * a.shape[1]).reshape(a.shape).T, a.shape[1])


def diagonal(a: Value) -> Value:
    return _gather(a, np.arange(min(a.shape))[:, None] * (a.shape[1] + 1), min(a.shape))


def negate(a: Value) -> Value:
    return _with_parts(a, [list(map(negated, part)) for part in a.dense.parts], a.norm_lower_bound)


def conjugate(a: Value) -> Value:
    real, *imag = a.dense.parts
    return _with_parts(a, [real, *(list(map(negated, part)) for part in imag)], a.norm_lower_bound)


def real_part(a: Value) -> Value:
    return _with_parts(a, a.dense.parts[:1], None if a.store.is_complex else a.norm_lower_bound)


def imaginary_part(a: Value) -> Value:
    if not a.store.is_complex:
        return Value(ExactMatrix(a.shape, np.zeros(a.shape)), ZERO, ZERO, a.digits, a.proven, input_error=a.input_error)
    return _with_parts(a, a.dense.parts[1:], None)


def _with_parts(a: Value, parts: list[Sequence[Real]], norm_lower_bound: Bound | None) -> Value:
    radii = a.entry_radii if a.radii else []
    get_radii = (lambda: radii) if radii else None
    return replace(a, store=ExactMatrix(a.shape, parts), norm_lower_bound=norm_lower_bound, plan=None, radii=get_radii)


def _gather(a: Value, places: Array, columns: int) -> Value:
    """The matrix of A's entries at the row-major indices `places`.

    Each of its columns draws on at most `columns` columns of A, counting repeats, so the radius grows by that factor.
    """
    store = a.dense.taken(places)
    radius = a.radius * Bound(columns) if columns > 1 else a.radius
    if not (a.radius and (a.radii or columns > 1)):
        return replace(a, store=store, radius=radius, norm_lower_bound=None, plan=None, radii=None)
    known = list(a.entry_radii)
    radii, width = [known[k] for k in places.ravel().tolist()], places.shape[1]
    if a.radii:
        radius = min(radius, max((reduce(add, radii[j::width], ZERO) for j in range(width)), default=ZERO))
    return replace(a, store=store, radius=radius, norm_lower_bound=None, plan=None, radii=lambda: radii)


def _indices(given: Any, count: int, what: str) -> Array:
    if isinstance(given, slice):
        return np.arange(count)[given]
    chosen = np.atleast_1d(np.asarray(given if not is_sequence(given) or not any(map(is_sequence, given)) else None))
    if chosen.ndim > 1 or (chosen.size and chosen.dtype.kind not in "iub"):
        raise InputTypeError(f"the {what}s are {shown(given)}; they must be a slice, or a list of integers")
    if chosen.dtype.kind == "b" and len(chosen) != count:
        raise InputError(f"the mask has {len(chosen)} entries, and the matrix {count} {what}s")
    if chosen.dtype.kind != "b" and (outside := chosen[(chosen < -count) | (chosen >= count)]).size:
        raise IndexError(f"{what} {outside[0]} is outside a matrix of {count} {what}s")
    return np.asarray(np.arange(count)[chosen if chosen.size else []])

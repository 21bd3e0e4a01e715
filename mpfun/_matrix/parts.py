"""Blocks, transposes, and real and imaginary parts of a result. They are exact, and each entry keeps its own bound."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from numbers import Integral
from operator import add
from operator import index as as_index
from typing import Any

import numpy as np

from .._base.bound import ZERO, Bound
from .._base.entries import Array, Shape
from .._base.errors import InputError, InputTypeError
from .._base.limits import DEFAULT_LIMITS
from .._base.numbers import Real, negated
from .._base.wording import shown
from .._exact.convert import check_shape, is_sequence
from .._exact.matrix import ExactMatrix
from .value import Value


def block(a: Value, rows: Any, cols: Any) -> Value:
    i, j = indices(rows, a.shape[0], "row"), indices(cols, a.shape[1], "column")
    check_shape((len(i), len(j)), DEFAULT_LIMITS)
    return _gather(a, np.add.outer(i * a.shape[1], j), int(np.bincount(i).max(initial=1)))


def entry(a: Value, row: int, col: int) -> Value:
    """One entry as a 1 x 1 matrix. The others are not formed, so it serves a sparse matrix too."""
    if isinstance(a.store, ExactMatrix) and not a.radius:
        return replace(a, store=a.store.part([row], [col]), norm_lower_bound=None, plan=None)
    entries, (radius,) = a.submatrix(np.array([row]), np.array([col]))
    store = ExactMatrix.from_entries(entries)
    return replace(a, store=store, radius=radius, norm_lower_bound=None, plan=None, radii=None)


def transpose(a: Value) -> Value:
    return _gather(a, np.arange(a.shape[0] * a.shape[1]).reshape(a.shape).T, a.shape[1])


def diagonal(a: Value) -> Value:
    return _gather(a, np.arange(min(a.shape))[:, None] * (a.shape[1] + 1), min(a.shape))


def reshape(a: Value, shape: Shape, order: str) -> Value:
    places = np.arange(a.shape[0] * a.shape[1]).reshape(a.shape).reshape(shape, order="F" if order == "F" else "C")
    return _gather(a, places, min(a.shape[1], shape[0]))


def new_shape(old: Sequence[int], given: Sequence[Any], order: Any) -> Shape:
    """The shape that the arguments of `reshape` ask for. One number gives a column, and -1 stands for what is left."""
    if not (isinstance(order, str) and order in ("C", "F")):
        raise InputError(f"the order is {shown(order)}; it must be 'C' for row by row, or 'F' for column by column")
    sizes = list(given[0] if len(given) == 1 and is_sequence(given[0]) else given)
    if not (0 < len(sizes) <= 2 and all(isinstance(x, Integral) and not isinstance(x, bool) for x in sizes)):
        raise InputTypeError(f"the new shape is {shown(tuple(sizes))}; it must be one or two integers")
    count, (rows, cols) = old[0] * old[1], map(int, [*sizes, 1][:2])
    found = (
        (count // cols, cols) if rows == -1 and cols > 0 else (rows, count // rows if cols == -1 and rows > 0 else cols)
    )
    if min(found) < 0 or found[0] * found[1] != count:
        raise InputError(f"a {old[0]} x {old[1]} matrix cannot be given the shape {shown(tuple(sizes))}")
    check_shape(found, DEFAULT_LIMITS)
    return found


def entry_place(shape: Sequence[int], row: Any, col: Any) -> tuple[int, int]:
    """The row and the column of an entry, counted from the beginning."""
    rows, cols = shape
    if not (-rows <= as_index(row) < rows and -cols <= as_index(col) < cols):
        raise IndexError(f"entry ({row}, {col}) is outside a {rows} x {cols} matrix")
    return as_index(row) % rows, as_index(col) % cols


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


def indices(given: Any, count: int, what: str) -> Array:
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

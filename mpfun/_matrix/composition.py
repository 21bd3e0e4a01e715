"""Larger matrices from smaller ones: Kronecker products and block matrices, with their error bounds."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from .._arithmetic.enclosure import Enclosure
from .._base.bound import ZERO, Bound
from .._base.entries import DYADIC_ZERO, Shape
from .._base.errors import InputError, InputTypeError
from .._base.rationals import TooLong
from .._base.wording import shown
from .._exact.convert import check_shape
from .._exact.matrix import ExactMatrix
from .._exact.rational_matrix import RationalMatrix
from .algebra import DEFAULT_RESOURCES, Resources, compute, exact_result, pattern_of
from .value import Value

# A Kronecker product of exact matrices is exact while its entries, over one denominator, have no more bits than this.
_LONGEST_EXACT = 2**13


class Layout(NamedTuple):
    """The shape of a block matrix, and the row and the column at which each of its blocks begins."""

    shape: Shape
    corners: tuple[tuple[int, int], ...]


def kron(a: Value, b: Value, resources: Resources = DEFAULT_RESOURCES) -> Value:
    (m, n), (p, q) = a.shape, b.shape
    shape = (m * p, n * q)
    check_shape(shape, resources.limits)
    if not (a.radius or b.radius):
        with suppress(TooLong):
            x, y = (RationalMatrix.of(each.dense, _LONGEST_EXACT) for each in (a, b))
            return exact_result(x.kron(y, _LONGEST_EXACT).compacted(), [a, b])
    # The stored values are spread out to the full shape, and multiplied entry by entry.
    places = np.arange(m * n).reshape(m, n).repeat(p, 0).repeat(q, 1), np.tile(np.arange(p * q).reshape(p, q), (m, n))
    spread = [exact_result(x.dense.taken(k), [x]) for x, k in zip((a, b), places, strict=True)]
    mask = np.kron(pattern_of(a), pattern_of(b))
    stored = compute(spread, shape, 1, _entrywise_product, mask, (m * p).bit_length(), resources=resources)
    # The 1-norm of a Kronecker product is the product of the norms: |(A + E) x (B + F) - A x B| is as for `@`.
    norm_a, norm_b = (x.entries.norm() + x.output_radius for x in (a, b))
    radius = stored.radius + Bound.dot((norm_a, a.radius), (b.radius, norm_b + b.radius))
    digits = min((x.digits for x in (a, b) if x.radius), default=stored.digits)
    radii = None if mask.all() else lambda: [radius if is_filled else ZERO for is_filled in mask.ravel().tolist()]
    return replace(stored, radius=radius, norm_lower_bound=None, digits=digits, radii=radii)


def _entrywise_product(x: Enclosure, y: Enclosure) -> Enclosure:
    return x.multiply_entrywise(y, x.bits)


def rows_of_blocks(given: Any) -> list[list[Any]]:
    """The argument of `block` as a list of rows, with None for each zero block. A flat list is one row."""
    if not isinstance(given, list | tuple) or not given:
        raise InputTypeError(f"the blocks are {shown(given)}; they must be a list of rows, as in [[A, B], [0, C]]")
    rows = given if all(isinstance(row, list | tuple) for row in given) else [given]
    if not all(rows):
        raise InputError("a row of blocks is empty")
    return [[None if type(x) is int and not x else x for x in row] for row in rows]


def layout(shapes: Sequence[Sequence[Shape | None]]) -> Layout:
    """Where the blocks of these shapes go. A zero block, given as None, has no corner.

    It takes its height from its row, and its width from its column. Where these say nothing, it is square.
    """
    heights, known_widths = list[int | None](), dict[tuple[int, int], int]()
    for i, row in enumerate(shapes):
        if len(found := {shape[0] for shape in row if shape}) > 1:
            raise InputError(f"the blocks in row {i} have different numbers of rows: {sorted(found)}")
        heights.append(found.pop() if found else None)
        known_widths.update({(len(row), j): shape[1] for j, shape in enumerate(row) if shape})
    # A row or a column that holds nothing but zeros is sized so that its block on the diagonal is square.
    sized = [known_widths.get((len(shapes[i]), i), 1) if height is None else height for i, height in enumerate(heights)]
    corners, totals = list[tuple[int, int]](), list[int]()
    for row, top in zip(shapes, accumulate(sized, initial=0), strict=False):
        widths = [
            shape[1] if shape else known_widths.get((len(row), j), sized[min(j, len(sized) - 1)])
            for j, shape in enumerate(row)
        ]
        corners += [(top, left) for shape, left in zip(row, accumulate(widths, initial=0), strict=False) if shape]
        totals.append(sum(widths))
        if totals[-1] != totals[0]:
            raise InputError(f"row {len(totals) - 1} of the blocks has {totals[-1]} columns, and row 0 has {totals[0]}")
    return Layout((sum(sized), totals[0]), tuple(corners))


def block(blocks: Sequence[Value], where: Layout, resources: Resources = DEFAULT_RESOURCES) -> Value:
    """Every entry is kept as it is. The radius of a column is the sum of those of the blocks that it crosses."""
    check_shape(where.shape, resources.limits)
    (rows, cols), is_complex = where.shape, any(x.store.is_complex for x in blocks)
    parts: list[Any] = [[DYADIC_ZERO] * (rows * cols) for _ in range(1 + is_complex)]
    column_radii = [ZERO] * cols
    for x, (top, left) in zip(blocks, where.corners, strict=True):
        for part, own in zip(parts, x.dense.parts, strict=False):
            _place(part, cols, own, x.shape, top, left)
        if x.radius:
            column_radii[left : left + x.shape[1]] = [r + x.radius for r in column_radii[left : left + x.shape[1]]]
    result = exact_result(ExactMatrix(where.shape, parts).compacted(), blocks)
    if not (radius := max(column_radii, default=ZERO)):
        return result
    radii = [ZERO] * (rows * cols)
    for x, corner in zip(blocks, where.corners, strict=True):
        _place(radii, cols, list(x.entry_radii), x.shape, *corner)
    return replace(result, radius=radius, digits=min(x.digits for x in blocks if x.radius), radii=lambda: radii)


def _place(whole: list[Any], cols: int, items: Sequence[Any], shape: Shape, top: int, left: int) -> None:
    height, width = shape
    for i in range(height):
        start = (top + i) * cols + left
        whole[start : start + width] = items[i * width : (i + 1) * width]

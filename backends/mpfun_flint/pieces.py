"""Products in pieces of half a second or less, since FLINT cannot be interrupted by Ctrl-C while it works."""

from __future__ import annotations

from itertools import chain
from typing import Any

from mpfun.plugin import Weight, lazy_module

from .costs import FlintCosts

flint = lazy_module("flint")

LONGEST_SECONDS = 0.5
QUICK_WORK = 10**7
"""A product with fewer multiply-adds times bits is done whole, without consulting the cost model."""
_COSTS = FlintCosts()


def product(a: Any, b: Any, bits: int) -> Any:
    rows, inner, cols = a.nrows(), a.ncols(), b.ncols()
    if rows * inner * cols * bits < QUICK_WORK:
        return a * b
    is_complex, height, width = isinstance(a, flint.acb_mat) or isinstance(b, flint.acb_mat), rows, cols
    while height * width > 1 and _COSTS.product(height, inner, width, bits, bits, is_complex) > LONGEST_SECONDS:
        height, width = (-(-height // 2), width) if height >= width else (height, -(-width // 2))
    if (height, width) == (rows, cols):
        return a * b
    left, right = a.tolist(), b.tolist()
    strips = [type(b)([row[j : j + width] for row in right]) for j in range(0, cols, width)]
    entries: list[Any] = []
    for i in range(0, rows, height):
        band = type(a)(left[i : i + height])
        tiles = [_tile(band, strip, bits) for strip in strips]
        entries += chain.from_iterable(chain.from_iterable(zip(*tiles, strict=True)))
    return (flint.acb_mat if is_complex else flint.arb_mat)(rows, cols, entries)


def _tile(band: Any, strip: Any, bits: int) -> Any:
    flint.ctx.prec = bits  # another thread may have changed it since the last piece
    return (band * strip).tolist()


def multiple(a: Any, bits: int, weight: Weight) -> Any:
    """`weight` times `a`, whose mantissas have `bits` bits; entry by entry if the whole would take too long."""
    (x, y, e), rows, cols = weight, a.nrows(), a.ncols()
    factor = flint.acb(flint.arb((x, e)), flint.arb((y, e))) if y else flint.arb((x, e))
    is_complex = bool(y) or isinstance(a, flint.acb_mat)
    if (
        rows * cols * bits < QUICK_WORK
        or _COSTS.product(rows, 1, cols, bits, max(abs(x), abs(y)).bit_length(), is_complex) < LONGEST_SECONDS
    ):
        return a * factor
    return (flint.acb_mat if is_complex else flint.arb_mat)(rows, cols, [z * factor for z in a.entries()])

"""Float64 linear algebra whose bits do not depend on the BLAS, or on how many threads it takes.

Its results steer plans and start iterations, so they reach the last bits of a matrix function.
"""

from __future__ import annotations

from functools import reduce

import numpy as np

from .entries import Array, real_parts

SMALL = 32
"""Up to this size NumPy's own loops, which use no BLAS, are quick enough."""
FLOAT_BITS = 53


def slice_bits(inner: int, is_complex: bool) -> int:
    """The bit length of integers whose dot products are exact in any order, even by the complex three-product rule."""
    return (FLOAT_BITS - (inner - 1).bit_length() - 2 * is_complex) // 2


def product(a: Array, b: Array, bits: int = FLOAT_BITS) -> Array:
    """AB, with each row of A and each column of B taken to `bits` bits of its largest entry.

    The operands are cut into slices of short integers, which any BLAS multiplies exactly.
    """
    if max(*a.shape, b.shape[1]) <= SMALL:
        return np.asarray(np.einsum("ij,jk->ik", a, b))
    width = slice_bits(len(b), "c" in (a.dtype.kind, b.dtype.kind))
    count = -(-bits // width)
    (left, row_units), (right, column_units) = _slices(a, 1, width, count), _slices(b, 0, width, count)
    total: Array = reduce(np.add, (left[i] @ right[k - i] for k in reversed(range(count)) for i in range(k + 1)))
    total *= row_units
    total *= column_units
    return total


def inverse(a: Array) -> Array:
    """Invert by Gauss-Jordan elimination with row pivoting, a panel of columns at a time. A zero pivot gives NaN."""
    m, n = a.copy(), len(a)
    order = np.arange(n)
    for start in range(0, n, SMALL):
        stop = min(start + SMALL, n)
        panel = m[:, start:stop].copy()
        for c, k in enumerate(range(start, stop)):
            if (p := k + int(np.abs(panel[k:, c]).argmax())) != k:
                for x in (panel, m, order):
                    x[[k, p]] = x[[p, k]]
            column = panel[:, c].copy()
            panel[:, c], panel[k, c] = 0, 1
            row = panel[k] / column[k]
            panel -= column[:, None] * row
            panel[k] = row
        if n > SMALL:
            rows = m[start:stop].copy()
            m[start:stop] = 0
            m += product(panel, rows, FLOAT_BITS + 12)
        m[:, start:stop] = panel
    return m[:, np.argsort(order)]


def _slices(a: Array, axis: int, width: int, count: int) -> tuple[list[Array], Array]:
    """(slices, units) with A near units * sum(slices); slice k holds integers up to 2^width, times 2^(-k width)."""
    extremes = (x for part in real_parts(a) for x in (part.max(axis, keepdims=True), -part.min(axis, keepdims=True)))
    units = np.ldexp(1.0, np.maximum(np.frexp(reduce(np.maximum, extremes))[1], -900) - width)
    rest = a * (1 / units)
    slices = [np.rint(rest, out=rest if count == 1 else None)]
    for k in range(1, count):
        rest -= slices[-1]
        slices.append(np.rint(rest * 2.0 ** (k * width)) * 2.0 ** (-k * width))
    return slices, units

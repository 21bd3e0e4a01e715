"""The exact zeros of vectors, for a matrix that a permutation makes block diagonal.

The projector on each eigenspace, or space of singular vectors, then has the same blocks. So has what is left of it when
a vector within one block is taken out. Each vector that the rule of `bases` gives therefore lies within one block.
"""

from __future__ import annotations

import numpy as np

from mpfun.plugin import Array, Bound, Enclosure, Structured, pattern_product, reachable


def blocks_of_square(pattern: Array) -> Array:
    """For each index, the number of its block."""
    return np.zeros(len(pattern), int) if pattern.all() else reachable(pattern | pattern.T).argmax(axis=0)


def blocks_of_sides(pattern: Array) -> tuple[Array, Array]:
    """The number of the block for each row, and for each column. A zero row or column is a block of its own."""
    rows, cols = pattern.shape
    if rows < cols:
        return blocks_of_sides(pattern.T)[::-1]
    of_columns = blocks_of_square(pattern_product(pattern.T, pattern))
    return np.where(pattern.any(axis=1), of_columns[pattern.argmax(axis=1)], cols + np.arange(rows)), of_columns


def with_zeros(x: Enclosure, blocks: Array, in_rows: bool = False) -> Structured:
    """The vectors in the columns, or the rows, of X. An entry that is proven not to be zero tells a vector's block."""
    if not np.ptp(blocks):
        return Structured(x)
    sketch = x.sketch
    sizes = np.maximum(abs(sketch.values.real), abs(sketch.values.imag))
    sizes = sizes.T if in_rows else sizes
    # The floats are rounded to nearest, so half of one is below the modulus of its entry.
    if not x.radius < Bound(float(sizes.max(axis=0).min()), sketch.exponent - 1):
        return Structured(x)
    support = blocks[:, None] == blocks[sizes.argmax(axis=0)]
    return Structured(x, support.T if in_rows else support)

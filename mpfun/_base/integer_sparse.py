"""A sparse product in Python's integers, for backends that have none of their own."""

from __future__ import annotations

import numpy as np

from .entries import Array, Entries, shifted
from .patterns import SparsePattern


def sparse_product(pattern: SparsePattern, values: Entries, b: Entries, bits: int) -> Entries:
    """The exact product of the operands, after each is truncated with an error below 2**-bits of its norm."""
    (left, e), (right, f) = _fixed_point(values, bits), _fixed_point(b, bits)
    total = np.zeros((max(len(left), len(right)), pattern.size, b.shape[1]), object)
    for p, x in enumerate(left):
        for q, y in enumerate(right):
            np.add.at(total[p ^ q], pattern.rows, (-x if p and q else x) * y[pattern.cols])
    return Entries((pattern.size, b.shape[1]), *([(m, e + f) for m in part.ravel().tolist()] for part in total))


def _fixed_point(a: Entries, bits: int) -> tuple[list[Array], int]:
    max_exponent = max([m.bit_length() + e for part in a.parts for m, e in part if m], default=0)
    exponent = max_exponent - bits - 2 - a.shape[0].bit_length()
    parts = [np.array([shifted(m, e - exponent) for m, e in part], object).reshape(a.shape) for part in a.parts]
    return parts, exponent

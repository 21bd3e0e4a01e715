"""Singular sparse matrices that are plain to see. No precision would be enough to tell them from regular ones."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from mpfun import DomainError
from mpfun.plugin import Array, ExactMatrix, SparseMatrix

_SINGULAR = "the matrix is singular, so it has no inverse"
# Sums are formed exactly only if in floats they lie this far below the largest entry.
_NEARLY_ZERO = 2.0**-30


def refuse_if_plainly_singular(a: SparseMatrix) -> None:
    """Raise for a zero row or column, and for a generator or a graph's Laplacian."""
    n, floats = a.shape[0], a.values.sketch.values[:, 0]
    for name, lines in ("row", a.places.rows), ("column", a.places.cols):
        if len(empty := np.flatnonzero(np.bincount(lines, minlength=n) == 0)):
            raise DomainError(f"{_SINGULAR}: {name} {empty[0]} is zero")
        is_near = all(np.abs(np.bincount(lines, part)).max() < _NEARLY_ZERO for part in (floats.real, floats.imag))
        if is_near and _sums_vanish(lines, a.values, n):
            remedy = "for a steady state, replace one equation by the normalisation"
            raise DomainError(f"{_SINGULAR}: every {name} sums to zero; {remedy}")


def _sums_vanish(lines: Array, values: ExactMatrix, size: int) -> bool:
    for part in values.parts:
        column, sums = ExactMatrix(values.shape, [part]), [Fraction(0)] * size
        for k, line in enumerate(lines.tolist()):
            if (x := column.fraction(k, 0)) is None:
                return False
            sums[line] += x
        if any(sums):
            return False
    return True

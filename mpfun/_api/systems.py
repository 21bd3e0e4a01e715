"""Linear systems, inverses and determinants."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from .._base.deferred import Deferred
from .._driver.options import Keywords
from .._exact.convert import dimensions_of
from .dispatch import as_number, call


def solve(A: Any, B: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The X with AX = B, for a vector or a matrix B, however ill-conditioned A is.

    A large sparse matrix stays sparse, if SciPy is there to factorise it.

    >>> print(solve([[1, 2], [3, 4]], [1, 0], digits=10))
    [-2.0]
    [ 1.5]
    """
    return call("solve", A, [B], digits, options).only()


def inv(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The inverse. A singular matrix is a `DomainError`."""
    return call("inv", A, [], digits, options).only()


def det(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The determinant, as a `Number`. That of a singular rational matrix is exactly 0.

    >>> f"{det([[1, '1/2'], ['1/2', '1/3']]):.20g}"
    '0.083333333333333333333'
    """
    return call("det", with_empty_as_one(A), [], digits, options).each(lambda results: as_number(results[0]))


def with_empty_as_one(a: Any) -> Any:
    """A 0 x 0 matrix has the determinant 1, as [[1]] has. The driver runs no method on an empty matrix."""
    if (shape := dimensions_of(a))[-2:] != (0, 0):
        return a
    if not isinstance(a, Deferred):
        return np.broadcast_to(1.0, (*shape[:-2], 1, 1))
    from .expressions import lazy

    return lazy([[1]])

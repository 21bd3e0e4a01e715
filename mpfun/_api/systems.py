"""Linear systems and inverses."""

from __future__ import annotations

from typing import Any, Unpack

from .._driver.call import call
from .._driver.options import Keywords


def solve(A: Any, B: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The X with AX = B, for a vector or a matrix B, however ill-conditioned A is.

    >>> print(solve([[1, 2], [3, 4]], [1, 0], digits=10))
    [-2.0]
    [ 1.5]
    """
    return call("solve", A, [B], digits, options).only()


def inv(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The inverse. A singular matrix is a `DomainError`."""
    return call("inv", A, [], digits, options).only()

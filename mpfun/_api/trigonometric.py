"""The trigonometric and hyperbolic functions. Real input stays in real arithmetic."""

from __future__ import annotations

from typing import Any, Unpack

from .._driver.options import Keywords
from .dispatch import call


def cosm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """cos(A), from a Taylor polynomial in A^2 and the double-angle formula.

    >>> print(cosm([[2, 1], [0, 2]], digits=10))
    [-0.4161468365  -0.9092974268]
    [          0.0  -0.4161468365]
    """
    return call("cosm", A, [], digits, options).only()


def sinm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """sin(A)."""
    return call("sinm", A, [], digits, options).only()


def tanm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """tan(A)."""
    return call("tanm", A, [], digits, options).only()


def coshm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """cosh(A)."""
    return call("coshm", A, [], digits, options).only()


def sinhm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """sinh(A)."""
    return call("sinhm", A, [], digits, options).only()


def tanhm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """tanh(A)."""
    return call("tanhm", A, [], digits, options).only()


def cosm_frechet(A: Any, E: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The pair (cos(A), L), where L is the Fréchet derivative of the cosine at A in the direction E."""
    return call("cosm_frechet", A, [E], digits, options).each(tuple)

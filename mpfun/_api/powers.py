"""Polynomials, powers, roots and the logarithm."""

from __future__ import annotations

from typing import Any, Unpack

from .._driver.options import Keywords, NearestKeywords
from .dispatch import call


def polyvalm(coeffs: Any, X: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The sum of ``coeffs[k] * X**k``.

    >>> print(polyvalm([1, 0, "1/2"], [[1, 2], [3, 4]], digits=10))
    [4.5   5.0]
    [7.5  12.0]
    """
    return call("polyvalm", X, [coeffs], digits, options).only()


def sqrtm(A: Any, digits: int | None = None, **options: Unpack[NearestKeywords]) -> Any:
    """The principal square root. An eigenvalue on the negative real axis has the argument +pi.

    >>> sqrtm([[0, 1], [0, 0]])
    Traceback (most recent call last):
    mpfun.DomainError: the matrix has no principal square root: its eigenvalue 0 is defective
    """
    return call("sqrtm", A, [], digits, options).only()


def logm(A: Any, digits: int | None = None, **options: Unpack[NearestKeywords]) -> Any:
    """The principal logarithm. An eigenvalue on the negative real axis has the argument +pi."""
    return call("logm", A, [], digits, options).only()


def powm(A: Any, p: Any, digits: int | None = None, **options: Unpack[NearestKeywords]) -> Any:
    """The principal power A^p. Like an entry, `p` is exact: write "1/3" for a third."""
    return call("powm", A, [p], digits, options).only()


def sqrtm_frechet(A: Any, E: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The pair (sqrtm(A), L), where L is the Fréchet derivative of the root at A in the direction E."""
    return call("sqrtm_frechet", A, [E], digits, options).each(tuple)


def logm_frechet(A: Any, E: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The pair (logm(A), L), where L is the Fréchet derivative of the logarithm at A in the direction E."""
    return call("logm_frechet", A, [E], digits, options).each(tuple)

"""Any function of a matrix, the sign, and the inverse trigonometric and hyperbolic functions."""

from __future__ import annotations

from typing import Any, Unpack

from .._driver.options import Keywords, NearestKeywords
from .dispatch import call


def funm(A: Any, f: Any, digits: int | None = None, **options: Unpack[NearestKeywords]) -> Any:
    """f(A), for any square matrix at whose eigenvalues f is analytic.

    The result is proven if f is a name, a formula in x, a ufunc, a SymPy expression, or made of operators and ufuncs.
    Any other callable is given mpmath's numbers; the digits are then delivered, but not `proven`.

    >>> print(funm([[2, 1], [0, 2]], lambda x: 1 / (x - 4), digits=10))
    [-0.5  -0.25]
    [ 0.0   -0.5]
    >>> funm([[1, 1], [0, 2]], "1 / (x - 2)")
    Traceback (most recent call last):
    mpfun.DomainError: 1 / (x - 2) is not analytic at the eigenvalue 2, which is at a pole, a branch point or a jump
    """
    return call("funm", A, [f], digits, options).only()


def funm_frechet(A: Any, E: Any, f: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The pair (f(A), L), where L is the Fréchet derivative of f at A in the direction E."""
    return call("funm_frechet", A, [E, f], digits, options).each(tuple)


def signm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The sign of each eigenvalue's real part. None may be on the imaginary axis."""
    return call("signm", A, [], digits, options).only()


def asinm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The principal inverse sine. Its cuts are real, beyond the branch points -1 and 1."""
    return call("asinm", A, [], digits, options).only()


def acosm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The principal inverse cosine. Its cuts are real, beyond the branch points -1 and 1."""
    return call("acosm", A, [], digits, options).only()


def atanm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The principal inverse tangent. Its cuts are imaginary, beyond the branch points -i and i."""
    return call("atanm", A, [], digits, options).only()


def asinhm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The principal inverse hyperbolic sine. Its cuts are imaginary, beyond the branch points -i and i."""
    return call("asinhm", A, [], digits, options).only()


def acoshm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The principal inverse hyperbolic cosine. Its cut is real, below 1; -1 and 1 are branch points."""
    return call("acoshm", A, [], digits, options).only()


def atanhm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The principal inverse hyperbolic tangent. Its cuts are real, beyond the branch points -1 and 1."""
    return call("atanhm", A, [], digits, options).only()

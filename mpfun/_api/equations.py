"""Matrix equations, least squares, the Cholesky factor and the logarithm of the determinant."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from .._driver.options import Keywords
from .._exact.convert import dimensions_of
from .dispatch import as_number, call
from .systems import with_empty_as_one

__all__ = [
    "cholesky",
    "lstsq",
    "slogdet",
    "solve_continuous_are",
    "solve_continuous_lyapunov",
    "solve_discrete_are",
    "solve_discrete_lyapunov",
    "solve_sylvester",
]


def solve_sylvester(A: Any, B: Any, Q: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The X with AX + XB = Q, for square A and B, which may be defective.

    The solution is unique unless an eigenvalue of A is the negative of one of B. That is a `DomainError`, even for a Q
    that has many solutions. The method is iterative refinement in the bases of the verified eigendecompositions.

    >>> print(solve_sylvester([[1, 1], [0, 1]], [[2]], [[1], [1]], digits=5))
    [0.22222]
    [0.33333]
    >>> solve_sylvester([[0, 2], [1, 0]], [[1, 1], [1, -1]], [[1, 0], [0, 1]])
    Traceback (most recent call last):
    mpfun.DomainError: the equation has no unique solution: an eigenvalue of A is the negative of one of B
    """
    return call("solve_sylvester", A, [B, Q], digits, options).only()


def solve_continuous_lyapunov(A: Any, Q: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The X with AX + XA* = Q. It is exactly Hermitian if Q is.

    The sign of Q is SciPy's, so the controllability Gramian of (A, B) takes Q = -BB*. A need not be stable, but
    eigenvalues x and y with x + conj(y) = 0 are a `DomainError`.

    >>> print(solve_continuous_lyapunov([[0, 1], [-2, -3]], [[-1, 0], [0, -1]], digits=5))
    [ 1.0  -0.5]
    [-0.5   0.5]
    """
    return call("solve_continuous_lyapunov", A, [Q], digits, options).only()


def solve_discrete_lyapunov(A: Any, Q: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The X with AXA* - X + Q = 0. It is exactly Hermitian if Q is.

    A need not be stable, but eigenvalues x and y with x conj(y) = 1 are a `DomainError`.

    >>> print(solve_discrete_lyapunov([["1/2"]], [[1]], digits=5))
    [1.3333]
    """
    return call("solve_discrete_lyapunov", A, [Q], digits, options).only()


def solve_continuous_are(
    A: Any,
    B: Any,
    Q: Any,
    R: Any,
    digits: int | None = None,
    *,
    e: Any = None,
    s: Any = None,
    **options: Unpack[Keywords],
) -> Any:
    """The stabilising solution X of the continuous algebraic Riccati equation

        E*XA + A*XE - (E*XB + S) R^-1 (B*XE + S*) + Q = 0.

    E is the identity and S is zero unless `e` and `s` are given. Q and R must be Hermitian, and R and E regular.
    Neither weight need be definite. X is exactly Hermitian, and the proof covers that it stabilises. If no such X
    exists, the `DomainError` says why.

    >>> print(solve_continuous_are([[0, 1], [0, 0]], [0, 1], [[1, 0], [0, 1]], [[1]], digits=5))
    [1.7321     1.0]
    [   1.0  1.7321]
    """
    return _riccati("solve_continuous_are", A, [B, Q, R, e, s], digits, options)


def solve_discrete_are(
    A: Any,
    B: Any,
    Q: Any,
    R: Any,
    digits: int | None = None,
    *,
    e: Any = None,
    s: Any = None,
    **options: Unpack[Keywords],
) -> Any:
    """The stabilising solution X of the discrete algebraic Riccati equation

        A*XA - E*XE - (A*XB + S) (R + B*XB)^-1 (B*XA + S*) + Q = 0.

    All is as for `solve_continuous_are`, except that R may be singular.

    >>> print(solve_discrete_are([[1]], [[1]], [[1]], [[1]], digits=10))
    [1.618033989]
    """
    return _riccati("solve_discrete_are", A, [B, Q, R, e, s], digits, options)


def lstsq(A: Any, B: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The X that minimises the 2-norm of each column of AX - B; of several, the one with the least norm.

    Unlike SciPy's function it returns X alone, and drops no small singular value. A rational A may have any rank,
    which is found exactly. Any other must have full rank, since X jumps where the rank does.

    >>> print(lstsq([[1, 0], [1, 1], [1, 2]], [0, 1, 1], digits=5))
    [0.16667]
    [    0.5]
    """
    return call("lstsq", A, [B], digits, options).only()


def cholesky(A: Any, digits: int | None = None, *, lower: bool = False, **options: Unpack[Keywords]) -> Any:
    """The upper triangular U with a positive diagonal and U*U = A; with `lower`, its adjoint.

    A result proves that A is positive definite. If A is not, or is not Hermitian, a `DomainError` says so.

    >>> print(cholesky([[4, 2], [2, 3]], digits=5))
    [2.0     1.0]
    [0.0  1.4142]
    >>> cholesky([[1, 2], [2, 4]])
    Traceback (most recent call last):
    mpfun.DomainError: the matrix is not positive definite: its leading minor of order 2 is not positive
    """
    return call("cholesky", A, [1 if lower else None], digits, options).only()


def slogdet(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The pair of `Number`s det / |det| and log |det|, as in NumPy. A singular matrix is a `DomainError`.

    >>> sign, logarithm = slogdet([[1, 2], [3, 4]])
    >>> f"{sign:.1f} {logarithm:.10f}"
    '-1.0 0.6931471806'
    """
    return call("slogdet", with_empty_as_one(A), [], digits, options).each(lambda pair: tuple(map(as_number, pair)))


def _riccati(name: str, a: Any, arguments: list[Any], digits: int | None, options: Keywords) -> Any:
    b, q, r, e, s = arguments
    b, r, s = with_an_input(b, r, s)
    return call(name, a, [b, q, r, e, s], digits, options).only()


def with_an_input(b: Any, r: Any, s: Any) -> tuple[Any, Any, Any]:
    """A system without inputs has the solution of one with a single input that does nothing. B and R may be batches."""
    shape, weight = dimensions_of(b), dimensions_of(r)
    if len(shape) < 2 or not shape[-2] or shape[-1] or weight[-2:] != (0, 0):
        return b, r, s
    has_no_cross_term = s is None or dimensions_of(s)[-2:] == shape[-2:]
    # The least of the float types leaves the type of a result of `mpfun.linalg` to the other operands.
    b, r = np.zeros((*shape[:-1], 1), np.float32), np.ones((*weight[:-2], 1, 1), np.float32)
    return b, r, None if has_no_cross_term else s

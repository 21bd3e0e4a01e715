"""Matrix equations, least squares, the Cholesky factor and the logarithm of the determinant."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from .._driver.options import Keywords
from .._exact.convert import dimensions_of
from . import overloads
from .dispatch import as_number, call
from .docstrings import documented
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


@overloads.sylvester
@documented(methods=["spectral"])
def solve_sylvester(A: Any, B: Any, Q: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Solve the Sylvester equation ``A X + X B = Q``.

    A and B may be defective.

    Parameters
    ----------
    $A
    B : (..., m, m) array_like
        A square matrix, whose order may differ from that of A.
    Q : (..., n, m) array_like
        The right side.
    $digits

    Returns
    -------
    X : Matrix
        The n x m solution.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If an eigenvalue of A is the negative of one of B, even for a Q that has many solutions.
    $errors

    See Also
    --------
    solve_continuous_lyapunov, solve

    Notes
    -----
    The only method, "spectral", is iterative refinement in the bases of verified eigendecompositions. These also bound
    the inverse of the equation's operator, which turns the last residual into a proof.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.solve_sylvester([[1, 1], [0, 1]], [[2]], [[1], [1]], digits=5))
    [0.22222]
    [0.33333]
    >>> mpfun.solve_sylvester([[0, 2], [1, 0]], [[1, 1], [1, -1]], [[1, 0], [0, 1]])
    Traceback (most recent call last):
    mpfun.DomainError: the equation has no unique solution: an eigenvalue of A is the negative of one of B
    """
    return call("solve_sylvester", A, [B, Q], digits, options).only()


@overloads.with_Q
@documented(methods=["spectral"])
def solve_continuous_lyapunov(A: Any, Q: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Solve the continuous Lyapunov equation ``A X + X A^H = Q``.

    The sign of Q is SciPy's, so the controllability Gramian of (A, B) takes ``Q = -B B^H``. A need not be stable.

    Parameters
    ----------
    $A
    Q : (..., n, n) array_like
        The right side, which need not be Hermitian.
    $digits

    Returns
    -------
    X : Matrix
        The solution. It is exactly Hermitian if Q is.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A has eigenvalues x and y with ``x + conj(y) = 0``.
    $errors

    See Also
    --------
    solve_discrete_lyapunov, solve_sylvester, solve_continuous_are

    Notes
    -----
    The only method, "spectral", is iterative refinement in the bases of verified eigendecompositions. These also bound
    the inverse of the equation's operator, which turns the last residual into a proof.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.solve_continuous_lyapunov([[0, 1], [-2, -3]], [[-1, 0], [0, -1]], digits=5))
    [ 1.0  -0.5]
    [-0.5   0.5]
    """
    return call("solve_continuous_lyapunov", A, [Q], digits, options).only()


@overloads.with_Q
@documented(methods=["spectral"])
def solve_discrete_lyapunov(A: Any, Q: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Solve the discrete Lyapunov equation ``A X A^H - X + Q = 0``.

    A need not be stable.

    Parameters
    ----------
    $A
    Q : (..., n, n) array_like
        The constant term, which need not be Hermitian.
    $digits

    Returns
    -------
    X : Matrix
        The solution. It is exactly Hermitian if Q is.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A has eigenvalues x and y with ``x conj(y) = 1``.
    $errors

    See Also
    --------
    solve_continuous_lyapunov, solve_discrete_are

    Notes
    -----
    The only method, "spectral", solves the continuous equation for the Cayley transform ``I - 2 (A + I)^-1``, as
    `solve_continuous_lyapunov` does.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.solve_discrete_lyapunov([["1/2"]], [[1]], digits=5))
    [1.3333]
    """
    return call("solve_discrete_lyapunov", A, [Q], digits, options).only()


@overloads.riccati
@documented(methods=["sign"])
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
    """Solve the continuous algebraic Riccati equation.

    The equation is::

        E^H X A + A^H X E - (E^H X B + S) R^-1 (B^H X E + S^H) + Q = 0

    Parameters
    ----------
    $A
    $riccati_operands
    $digits
    $riccati_keywords

    Returns
    -------
    X : Matrix
        The stabilising solution. It is exactly Hermitian, and the proof covers that it stabilises.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If there is no stabilising solution, if Q or R is not Hermitian, or if R or E is singular.
    $errors

    See Also
    --------
    solve_discrete_are, solve_continuous_lyapunov

    Notes
    -----
    The only method, "sign", starts from the sign function of the Hamiltonian matrix; see N. J. Higham, *Functions of
    Matrices*, SIAM, 2008, section 2.4. Newton steps supply the digits, and a fixed-point argument on the last residual
    proves them.

    For rational input with a definite R and a semidefinite cost, exact algebra decides whether there is a solution.
    Otherwise an equation without one may end in a `LimitError`.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.solve_continuous_are([[0, 1], [0, 0]], [0, 1], [[1, 0], [0, 1]], [[1]], digits=5))
    [1.7321     1.0]
    [   1.0  1.7321]
    """
    return _riccati("solve_continuous_are", A, [B, Q, R, e, s], digits, options)


@overloads.riccati
@documented(methods=["sign"])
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
    """Solve the discrete algebraic Riccati equation.

    R may be singular. The equation is::

        A^H X A - E^H X E - (A^H X B + S) (R + B^H X B)^-1 (B^H X A + S^H) + Q = 0

    Parameters
    ----------
    $A
    $riccati_operands
    $digits
    $riccati_keywords

    Returns
    -------
    X : Matrix
        The stabilising solution. It is exactly Hermitian, and the proof covers that it stabilises.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If there is no stabilising solution, if Q or R is not Hermitian, or if E is singular.
    $errors

    See Also
    --------
    solve_continuous_are, solve_discrete_lyapunov

    Notes
    -----
    The only method, "sign", turns the equation into a continuous one with the same solution by a Cayley transform of
    its pencil, and solves that as `solve_continuous_are` does.

    For rational input with a definite R and a semidefinite cost, exact algebra decides whether there is a solution.
    Otherwise an equation without one may end in a `LimitError`.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.solve_discrete_are([[1]], [[1]], [[1]], [[1]], digits=10))
    [1.618033989]
    """
    return _riccati("solve_discrete_are", A, [B, Q, R, e, s], digits, options)


@overloads.with_B
@documented(methods=["normal"])
def lstsq(A: Any, B: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the least-squares solution of ``A X = B`` that has the least norm.

    Unlike SciPy's function this returns X alone, and drops no small singular value. A rational A may have any rank,
    which is found exactly. Any other must have full rank, since X jumps where the rank does.

    Parameters
    ----------
    $rectangular_A
    B : (m,) or (..., m, r) array_like
        The right side. A vector counts as one column.
    $digits

    Returns
    -------
    X : Matrix
        The n x r matrix that minimises the 2-norm of each column of ``A X - B``; of several, the one with the least
        norm.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    solve, svd

    Notes
    -----
    The only method, "normal", solves the normal equations, restricted to the range and the row space of A if its rank
    is not full. They square the condition number, which costs working precision but no digits of the result.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.lstsq([[1, 0], [1, 1], [1, 2]], [0, 1, 1], digits=5))
    [0.16667]
    [    0.5]
    """
    return call("lstsq", A, [B], digits, options).only()


@overloads.matrix
@documented(methods=["newton"])
def cholesky(A: Any, digits: int | None = None, *, lower: bool = False, **options: Unpack[Keywords]) -> Any:
    """Compute the Cholesky factor of a Hermitian positive definite matrix.

    A result proves that A is positive definite. Rational input, which includes floats, must be exactly Hermitian, so a
    computed matrix may need ``(A + A.conj().T) / 2``. Balls and formulas that cannot be told from a Hermitian matrix
    stand for their Hermitian part.

    Parameters
    ----------
    $hermitian_A
    $digits
    lower : bool, default False
        Whether to return the lower triangular factor. As in SciPy, and unlike in NumPy, the default is the upper one.

    Returns
    -------
    U : Matrix
        The upper triangular matrix with a positive diagonal and ``U^H U = A``; with ``lower=True``, its conjugate
        transpose.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A is not Hermitian, or not positive definite.
    $errors

    See Also
    --------
    sqrtm, eigvalsh

    Notes
    -----
    The only method, "newton", refines a float approximation W of the inverse factor by Newton steps, and the residual
    ``W^H A W - I`` is the proof. A matrix that is small, or whose definiteness floats cannot see, is eliminated in ball
    arithmetic instead.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.cholesky([[4, 2], [2, 3]], digits=5))
    [2.0     1.0]
    [0.0  1.4142]
    >>> mpfun.cholesky([[1, 2], [2, 4]])
    Traceback (most recent call last):
    mpfun.DomainError: the matrix is not positive definite: its leading minor of order 2 is not positive
    """
    return call("cholesky", A, [1 if lower else None], digits, options).only()


@overloads.number_pair
@documented(methods=["preconditioned", "elimination"])
def slogdet(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the sign of the determinant and the logarithm of its modulus.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    sign : Number
        The number ``det(A) / abs(det(A))``, which is 1 or -1 for a real matrix.
    logabsdet : Number
        The natural logarithm of ``abs(det(A))``.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A is singular. NumPy returns 0 and minus infinity there.
    $errors

    See Also
    --------
    det, logm

    Notes
    -----
    The methods "preconditioned" and "elimination" are those of `det`.

    Examples
    --------
    >>> import mpfun
    >>> sign, logarithm = mpfun.slogdet([[1, 2], [3, 4]])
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

"""Polynomials, powers, roots and the logarithm."""

from __future__ import annotations

from typing import Any, Unpack

from .._driver.options import Keywords, NearestKeywords
from . import overloads
from .dispatch import call
from .docstrings import documented


@overloads.polynomial
@documented(methods=["paterson-stockmeyer"])
def polyvalm(coeffs: Any, X: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Evaluate a polynomial at a square matrix.

    Parameters
    ----------
    coeffs : sequence of numbers
        The coefficients, with the constant term first. This is the reverse of the order in ``numpy.polyval`` and in
        MATLAB. Like entries, they are exact.
    $X
    $digits

    Returns
    -------
    F : Matrix
        The sum of ``coeffs[k] X^k``.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    powm, funm

    Notes
    -----
    The only method is X. Liu's mixed-precision Paterson-Stockmeyer method. It takes about ``2 sqrt(d)`` matrix products
    for the degree d, and may compute those that contribute little to the sum with fewer bits.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.polyvalm([1, 0, "1/2"], [[1, 2], [3, 4]], digits=10))
    [4.5   5.0]
    [7.5  12.0]
    """
    return call("polyvalm", X, [coeffs], digits, options).only()


@overloads.matrix
@documented(methods=["newton", "spectral"])
def sqrtm(A: Any, digits: int | None = None, **options: Unpack[NearestKeywords]) -> Any:
    """Compute the principal square root of a matrix.

    An eigenvalue on the negative real axis has the argument +pi. A real matrix with no such eigenvalue gives a real
    result. A may be singular if its eigenvalue 0 is semisimple.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    X : Matrix
        The principal square root, with ``X X = A``.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If 0 is a defective eigenvalue of A.
    $errors

    See Also
    --------
    powm, sqrtm_frechet, cholesky

    Notes
    -----
    The method "newton" finds the root by a Denman-Beavers iteration at a third of the precision (S. H. Cheng, N. J.
    Higham, C. S. Kenney and A. J. Laub, SIAM J. Matrix Anal. Appl. 22:1112-1125, 2001). Newton steps supply the
    remaining digits, and the last residual proves them. The method "spectral" works from a verified eigendecomposition,
    as `funm` does. The default starts with the method that float eigenvalues show to be cheaper.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.sqrtm([[2, 1], [1, 2]], digits=10))
    [ 1.366025404  0.3660254038]
    [0.3660254038   1.366025404]
    >>> mpfun.sqrtm([[0, 1], [0, 0]])
    Traceback (most recent call last):
    mpfun.DomainError: the matrix has no principal square root: its eigenvalue 0 is defective

    A tiny negative eigenvalue, as rounding leaves in a covariance matrix, makes the root complex. With
    ``nearest="psd"`` it counts as zero:

    >>> import numpy as np
    >>> C = [[1, 1], [1, 1 - 1e-16]]
    >>> np.asarray(mpfun.sqrtm(C)).dtype
    dtype('complex128')
    >>> print(mpfun.sqrtm(C, digits=10, nearest="psd"))
    [0.7071067812  0.7071067812]
    [0.7071067812  0.7071067812]
    """
    return call("sqrtm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["taylor", "spectral"])
def logm(A: Any, digits: int | None = None, **options: Unpack[NearestKeywords]) -> Any:
    """Compute the principal logarithm of a matrix.

    An eigenvalue on the negative real axis has the argument +pi. A real matrix with no such eigenvalue gives a real
    result.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    X : Matrix
        The principal logarithm, with ``e^X = A``.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A is singular.
    $errors

    See Also
    --------
    expm, logm_frechet, slogdet

    Notes
    -----
    The method "taylor" is inverse scaling and squaring: ``log A = 2^k log Y`` for the root ``Y = A^(1/2^k)``, and
    ``log Y = 2 atanh((Y + I)^-1 (Y - I))`` is summed as a series; see N. J. Higham, *Functions of Matrices*, SIAM,
    2008, chapter 11. The method "spectral" works from a verified eigendecomposition, as `funm` does. The default starts
    with the method that float eigenvalues show to be cheaper.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.logm([[2, 1], [0, 2]], digits=10))
    [0.6931471806           0.5]
    [         0.0  0.6931471806]
    >>> mpfun.logm([[1, 2], [2, 4]])
    Traceback (most recent call last):
    mpfun.DomainError: the matrix is singular, so it has no logarithm
    """
    return call("logm", A, [], digits, options).only()


@overloads.with_p
@documented(methods=["taylor", "spectral"])
def powm(A: Any, p: Any, digits: int | None = None, **options: Unpack[NearestKeywords]) -> Any:
    """Compute the principal power ``A^p`` of a matrix.

    An eigenvalue on the negative real axis has the argument +pi.

    Parameters
    ----------
    $A
    p : number
        The exponent, real or complex. Like an entry it is exact, so write ``"1/3"`` for a third.
    $digits

    Returns
    -------
    F : Matrix
        The principal power.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A is singular and the power does not exist. A singular A has all powers with an integer ``p >= 0``. For any
        other p, the real part of p must be positive and the eigenvalue 0 semisimple.
    $errors

    See Also
    --------
    sqrtm, logm, inv

    Notes
    -----
    The method "taylor" takes binary powers of A for an integer p, and of its square root for a half-integer. Otherwise
    it computes ``e^(p log A)``. The method "spectral" works from a verified eigendecomposition, as `funm` does. The
    default starts with the method that float eigenvalues show to be cheaper.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.powm([[8, 1], [0, 27]], "1/3", digits=10))
    [2.0  0.05263157895]
    [0.0            3.0]
    """
    return call("powm", A, [p], digits, options).only()


@overloads.with_E
@documented(methods=["spectral"])
def sqrtm_frechet(A: Any, E: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the principal square root and its Fréchet derivative in the direction E.

    Parameters
    ----------
    $A
    $E
    $digits

    Returns
    -------
    F : Matrix
        The value ``sqrtm(A)``.
    L : Matrix
        The derivative of ``sqrtm(A + t E)`` with respect to t at 0.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A is singular, since the square root has no derivative at 0.
    $errors

    See Also
    --------
    sqrtm, funm_frechet

    Notes
    -----
    The only method, "spectral", is that of `funm`: a verified eigendecomposition, with an error bound from Cauchy's
    integral formula. A may be defective.

    Examples
    --------
    >>> import mpfun
    >>> F, L = mpfun.sqrtm_frechet([[4, 0], [0, 9]], [[0, 1], [0, 0]], digits=10)
    >>> print(L)
    [0.0  0.2]
    [0.0  0.0]
    """
    return call("sqrtm_frechet", A, [E], digits, options).each(tuple)


@overloads.with_E
@documented(methods=["spectral"])
def logm_frechet(A: Any, E: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the principal logarithm and its Fréchet derivative in the direction E.

    Parameters
    ----------
    $A
    $E
    $digits

    Returns
    -------
    F : Matrix
        The value ``logm(A)``.
    L : Matrix
        The derivative of ``logm(A + t E)`` with respect to t at 0.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A is singular, since the logarithm has no derivative at 0.
    $errors

    See Also
    --------
    logm, funm_frechet

    Notes
    -----
    The only method, "spectral", is that of `funm`: a verified eigendecomposition, with an error bound from Cauchy's
    integral formula. A may be defective.

    Examples
    --------
    >>> import mpfun
    >>> F, L = mpfun.logm_frechet([[1, 0], [0, 2]], [[0, 1], [0, 0]], digits=10)
    >>> print(L)
    [0.0  0.6931471806]
    [0.0           0.0]
    """
    return call("logm_frechet", A, [E], digits, options).each(tuple)

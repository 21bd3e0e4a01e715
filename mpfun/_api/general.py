"""Any function of a matrix, the sign, and the inverse trigonometric and hyperbolic functions."""

from __future__ import annotations

from typing import Any, Unpack

from .._driver.options import Keywords, NearestKeywords
from . import overloads
from .dispatch import call
from .docstrings import documented


@overloads.matrix
@documented(methods=["spectral"])
def funm(A: Any, f: Any, digits: int | None = None, **options: Unpack[NearestKeywords]) -> Any:
    """Compute ``f(A)`` for a scalar function f and any square matrix, defective or not.

    Parameters
    ----------
    $A
    $f
    $digits

    Returns
    -------
    F : Matrix
        The primary matrix function ``f(A)``. It is real if A and the constants of f are real, and no eigenvalue is on a
        branch cut.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If an eigenvalue is at a pole, a branch point, a jump or a removable singularity of f, or cannot be told from
        one. A semisimple eigenvalue 0 is allowed for "sqrt", "abs", "xlogx" and powers whose exponent has a positive
        real part.
    $errors

    See Also
    --------
    funm_frechet, polyvalm

    Notes
    -----
    The only method, "spectral", starts from a verified eigendecomposition ``V^-1 A V = D + E``, where D is block
    diagonal and E is small with a proven bound. It evaluates f on the blocks of D, and bounds the effect of E by
    Cauchy's integral formula on a circle around each cluster of eigenvalues.

    An eigenvalue on a branch cut gets the value that mpmath gives there. Constants in f are exact, like entries: in a
    lambda ``0.1`` and ``numpy.pi`` are floats, while in a formula ``0.1`` is one tenth.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.funm([[2, 1], [0, 2]], lambda x: 1 / (x - 4), digits=10))
    [-0.5  -0.25]
    [ 0.0   -0.5]
    >>> mpfun.funm([[1, 1], [0, 2]], "exp(-x^2) / (x - 0.1)").proven
    True
    >>> mpfun.funm([[1, 1], [0, 2]], "1 / (x - 2)")
    Traceback (most recent call last):
    mpfun.DomainError: 1 / (x - 2) is not analytic at the eigenvalue 2, which is at a pole, a branch point or a jump
    """
    return call("funm", A, [f], digits, options).only()


@overloads.with_E
@documented(methods=["spectral"])
def funm_frechet(A: Any, E: Any, f: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute ``f(A)`` and its Fréchet derivative in the direction E.

    Parameters
    ----------
    $A
    $E
    $f
    $digits

    Returns
    -------
    F : Matrix
        The value ``f(A)``.
    L : Matrix
        The derivative of ``f(A + t E)`` with respect to t at 0.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If an eigenvalue is at a pole, a branch point, a jump or a removable singularity of f, or cannot be told from
        one.
    $errors

    See Also
    --------
    funm, expm_frechet

    Notes
    -----
    The only method, "spectral", is that of `funm`: a verified eigendecomposition, with an error bound from Cauchy's
    integral formula. A may be defective.

    Examples
    --------
    >>> import mpfun
    >>> F, L = mpfun.funm_frechet([[1, 0], [0, 2]], [[0, 1], [0, 0]], "x^3", digits=10)
    >>> print(L)
    [0.0  7.0]
    [0.0  0.0]
    """
    return call("funm_frechet", A, [E, f], digits, options).each(tuple)


@overloads.matrix
@documented(methods=["spectral"])
def signm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the matrix sign function.

    It maps each eigenvalue to the sign of its real part, so ``(I - S) / 2`` projects on the stable invariant subspace
    of A.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    S : Matrix
        The sign of A, with ``S S = I``.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If an eigenvalue is on the imaginary axis, or cannot be told from it.
    $errors

    See Also
    --------
    funm, polar

    Notes
    -----
    The only method, "spectral", is that of `funm`: a verified eigendecomposition, with an error bound from Cauchy's
    integral formula. A may be defective.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.signm([[1, 3], [0, -2]], digits=10))
    [1.0   2.0]
    [0.0  -1.0]
    """
    return call("signm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["spectral"])
def asinm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the principal inverse sine of a matrix.

    The branch cuts are the real axis below -1 and above 1. An eigenvalue on the first gets the limit from above, and
    one on the second the limit from below, as in mpmath.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``asin(A)``. It is real if A is real and has no eigenvalue on a cut.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If an eigenvalue is at one of the branch points -1 and 1, or cannot be told from it.
    $errors

    See Also
    --------
    sinm, funm

    Notes
    -----
    The only method, "spectral", is that of `funm`: a verified eigendecomposition, with an error bound from Cauchy's
    integral formula. A may be defective.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.asinm([[0.5, 1], [0, 0.5]], digits=10))
    [0.5235987756   1.154700538]
    [         0.0  0.5235987756]
    """
    return call("asinm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["spectral"])
def acosm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the principal inverse cosine of a matrix.

    The branch cuts are the real axis below -1 and above 1. An eigenvalue on the first gets the limit from above, and
    one on the second the limit from below, as in mpmath.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``acos(A)``. It is real if A is real and has no eigenvalue on a cut.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If an eigenvalue is at one of the branch points -1 and 1, or cannot be told from it.
    $errors

    See Also
    --------
    cosm, funm

    Notes
    -----
    The only method, "spectral", is that of `funm`: a verified eigendecomposition, with an error bound from Cauchy's
    integral formula. A may be defective.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.acosm([[0.5, 1], [0, 0.5]], digits=10))
    [1.047197551  -1.154700538]
    [        0.0   1.047197551]
    """
    return call("acosm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["spectral"])
def atanm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the principal inverse tangent of a matrix.

    The branch cuts are the imaginary axis above i and below -i. An eigenvalue on the first gets the limit from the
    right, and one on the second the limit from the left, as in mpmath.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``atan(A)``. It is real if A is real and has no eigenvalue on a cut.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If an eigenvalue is at one of the branch points -i and i, or cannot be told from it.
    $errors

    See Also
    --------
    tanm, funm

    Notes
    -----
    The only method, "spectral", is that of `funm`: a verified eigendecomposition, with an error bound from Cauchy's
    integral formula. A may be defective.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.atanm([[2, 1], [0, 2]], digits=10))
    [1.107148718          0.2]
    [        0.0  1.107148718]
    """
    return call("atanm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["spectral"])
def asinhm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the principal inverse hyperbolic sine of a matrix.

    The branch cuts are the imaginary axis above i and below -i. An eigenvalue on the first gets the limit from the
    right, and one on the second the limit from the left, as in mpmath.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``asinh(A)``. It is real if A is real and has no eigenvalue on a cut.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If an eigenvalue is at one of the branch points -i and i, or cannot be told from it.
    $errors

    See Also
    --------
    sinhm, funm

    Notes
    -----
    The only method, "spectral", is that of `funm`: a verified eigendecomposition, with an error bound from Cauchy's
    integral formula. A may be defective.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.asinhm([[2, 1], [0, 2]], digits=10))
    [1.443635475  0.4472135955]
    [        0.0   1.443635475]
    """
    return call("asinhm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["spectral"])
def acoshm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the principal inverse hyperbolic cosine of a matrix.

    The branch cut is the real axis below 1. An eigenvalue on it gets the limit from above, as in mpmath.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``acosh(A)``. It is real if A is real and has no eigenvalue on a cut.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If an eigenvalue is at one of the branch points -1 and 1, or cannot be told from it.
    $errors

    See Also
    --------
    coshm, funm

    Notes
    -----
    The only method, "spectral", is that of `funm`: a verified eigendecomposition, with an error bound from Cauchy's
    integral formula. A may be defective.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.acoshm([[2, 1], [0, 2]], digits=10))
    [1.316957897  0.5773502692]
    [        0.0   1.316957897]
    """
    return call("acoshm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["spectral"])
def atanhm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the principal inverse hyperbolic tangent of a matrix.

    The branch cuts are the real axis below -1 and above 1. An eigenvalue on the first gets the limit from above, and
    one on the second the limit from below, as in mpmath.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``atanh(A)``. It is real if A is real and has no eigenvalue on a cut.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If an eigenvalue is at one of the branch points -1 and 1, or cannot be told from it.
    $errors

    See Also
    --------
    tanhm, funm

    Notes
    -----
    The only method, "spectral", is that of `funm`: a verified eigendecomposition, with an error bound from Cauchy's
    integral formula. A may be defective.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.atanhm([[0.5, 1], [0, 0.5]], digits=10))
    [0.5493061443   1.333333333]
    [         0.0  0.5493061443]
    """
    return call("atanhm", A, [], digits, options).only()

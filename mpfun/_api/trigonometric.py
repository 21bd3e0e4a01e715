"""The trigonometric and hyperbolic functions. Real input stays in real arithmetic."""

from __future__ import annotations

from typing import Any, Unpack

from .._driver.options import Keywords
from . import overloads
from .dispatch import call
from .docstrings import documented


@overloads.matrix
@documented(methods=["taylor", "spectral"])
def cosm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the cosine of a matrix.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``cos(A)``, which is real if A is.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    sinm, tanm, acosm, cosm_frechet

    Notes
    -----
    The method "taylor" evaluates Taylor polynomials in ``X^2`` for ``X = A / 2^s``, and undoes the scaling with
    ``cos 2X = 2 cos(X)^2 - I``. It stays in real arithmetic for a real A. See N. J. Higham, *Functions of Matrices*,
    SIAM, 2008, chapter 12. The method "spectral" works from a verified eigendecomposition, as `funm` does. The default
    starts with "taylor", and turns to "spectral" if that takes too much work, as it does for a huge norm.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.cosm([[2, 1], [0, 2]], digits=10))
    [-0.4161468365  -0.9092974268]
    [          0.0  -0.4161468365]
    """
    return call("cosm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["taylor", "spectral"])
def sinm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the sine of a matrix.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``sin(A)``, which is real if A is.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    cosm, tanm, asinm

    Notes
    -----
    The method "taylor" evaluates Taylor polynomials in ``X^2`` for ``X = A / 2^s``, and undoes the scaling with
    ``sin 2X = 2 sin(X) cos(X)``. It stays in real arithmetic for a real A. See N. J. Higham, *Functions of Matrices*,
    SIAM, 2008, chapter 12. The method "spectral" works from a verified eigendecomposition, as `funm` does. The default
    starts with "taylor", and turns to "spectral" if that takes too much work, as it does for a huge norm.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.sinm([[2, 1], [0, 2]], digits=10))
    [0.9092974268  -0.4161468365]
    [         0.0   0.9092974268]
    """
    return call("sinm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["taylor", "spectral"])
def tanm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the tangent of a matrix.

    No eigenvalue may be at a pole, an odd multiple of ``pi / 2``. For such a matrix the precision rises in
    vain, which by default ends in a `LimitError`.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``tan(A)``, which is real if A is.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    sinm, cosm, atanm

    Notes
    -----
    The method "taylor" evaluates Taylor polynomials for sin and cos at ``A / 2^s``, undoes the scaling with the
    double-angle formulas, and ends with a linear solve. It stays in real arithmetic for a real A. The method "spectral"
    works from a verified eigendecomposition, as `funm` does. The default starts with "taylor", and turns to "spectral"
    if that takes too much work, as it does for a huge norm.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.tanm([[2, 1], [0, 2]], digits=10))
    [-2.185039863   5.774399204]
    [         0.0  -2.185039863]
    """
    return call("tanm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["taylor", "spectral"])
def coshm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the hyperbolic cosine of a matrix.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``cosh(A)``, which is real if A is.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    sinhm, tanhm, acoshm

    Notes
    -----
    The method "taylor" evaluates Taylor polynomials in ``X^2`` for ``X = A / 2^s``, and undoes the scaling with
    ``cosh 2X = 2 cosh(X)^2 - I``. It stays in real arithmetic for a real A. The method "spectral" works from a verified
    eigendecomposition, as `funm` does. The default starts with "taylor", and turns to "spectral" if that takes too much
    work, as it does for a huge norm.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.coshm([[2, 1], [0, 2]], digits=10))
    [3.762195691  3.626860408]
    [        0.0  3.762195691]
    """
    return call("coshm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["taylor", "spectral"])
def sinhm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the hyperbolic sine of a matrix.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``sinh(A)``, which is real if A is.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    coshm, tanhm, asinhm

    Notes
    -----
    The method "taylor" evaluates Taylor polynomials in ``X^2`` for ``X = A / 2^s``, and undoes the scaling with
    ``sinh 2X = 2 sinh(X) cosh(X)``. It stays in real arithmetic for a real A. The method "spectral" works from a
    verified eigendecomposition, as `funm` does. The default starts with "taylor", and turns to "spectral" if that takes
    too much work, as it does for a huge norm.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.sinhm([[2, 1], [0, 2]], digits=10))
    [3.626860408  3.762195691]
    [        0.0  3.626860408]
    """
    return call("sinhm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["taylor", "spectral"])
def tanhm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the hyperbolic tangent of a matrix.

    No eigenvalue may be at a pole, an odd multiple of ``i pi / 2``. For such a matrix the precision rises in
    vain, which by default ends in a `LimitError`.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``tanh(A)``, which is real if A is.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    sinhm, coshm, atanhm

    Notes
    -----
    The method "taylor" evaluates Taylor polynomials for sinh and cosh at ``A / 2^s``, undoes the scaling with the
    double-angle formulas, and ends with a linear solve. It stays in real arithmetic for a real A. The method "spectral"
    works from a verified eigendecomposition, as `funm` does. The default starts with "taylor", and turns to "spectral"
    if that takes too much work, as it does for a huge norm.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.tanhm([[2, 1], [0, 2]], digits=10))
    [0.9640275801  0.07065082485]
    [         0.0   0.9640275801]
    """
    return call("tanhm", A, [], digits, options).only()


@overloads.with_E
@documented(methods=["taylor", "spectral"])
def cosm_frechet(A: Any, E: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the cosine of a matrix and its Fréchet derivative in the direction E.

    Parameters
    ----------
    $A
    $E
    $digits

    Returns
    -------
    F : Matrix
        The value ``cosm(A)``.
    L : Matrix
        The derivative of ``cosm(A + t E)`` with respect to t at 0.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    cosm, funm_frechet

    Notes
    -----
    The method "taylor" runs the algorithm of `cosm` on pairs ``X + t E`` with ``t^2 = 0``, which differentiates each of
    its steps. The method "spectral" works from a verified eigendecomposition, as `funm` does.

    Examples
    --------
    >>> import mpfun
    >>> F, L = mpfun.cosm_frechet([[0, 0], [0, 1]], [[0, 1], [0, 0]], digits=10)
    >>> print(L)
    [0.0  -0.4596976941]
    [0.0            0.0]
    """
    return call("cosm_frechet", A, [E], digits, options).each(tuple)

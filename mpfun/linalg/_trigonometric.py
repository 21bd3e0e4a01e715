"""The trigonometric and hyperbolic functions, in SciPy's interface."""

from __future__ import annotations

from .._base.entries import Array
from ._arrays import ArrayInput
from ._results import primary


def cosm(A: ArrayInput) -> Array:
    """Compute the cosine of a matrix, correctly rounded.

    Parameters
    ----------
    $A

    Returns
    -------
    F : (..., n, n) ndarray
        The cosine of `A`, which equals ``(expm(iA) + expm(-iA)) / 2``.

    Raises
    ------
    $bad_input

    See Also
    --------
    mpfun.cosm : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.cosm([[1, 2], [3, 4]])
    array([[ 0.85542317, -0.11087638],
           [-0.16631457,  0.68910859]])
    """
    return primary("cosm", A)


def sinm(A: ArrayInput) -> Array:
    """Compute the sine of a matrix, correctly rounded.

    Parameters
    ----------
    $A

    Returns
    -------
    F : (..., n, n) ndarray
        The sine of `A`, which equals ``(expm(iA) - expm(-iA)) / 2i``.

    Raises
    ------
    $bad_input

    See Also
    --------
    mpfun.sinm : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.sinm([[1, 2], [3, 4]])
    array([[-0.46558149, -0.14842446],
           [-0.22263669, -0.68821818]])
    """
    return primary("sinm", A)


def tanm(A: ArrayInput) -> Array:
    """Compute the tangent of a matrix, correctly rounded.

    Parameters
    ----------
    $A

    Returns
    -------
    F : (..., n, n) ndarray
        The tangent of `A`, which equals ``inv(cosm(A)) @ sinm(A)``.

    Raises
    ------
    $bad_input

    See Also
    --------
    mpfun.tanm : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.tanm([[1, 2], [3, 4]])
    array([[-0.60507478, -0.31274165],
           [-0.46911248, -1.07418726]])
    """
    return primary("tanm", A)


def coshm(A: ArrayInput) -> Array:
    """Compute the hyperbolic cosine of a matrix, correctly rounded.

    Parameters
    ----------
    $A

    Returns
    -------
    F : (..., n, n) ndarray
        The hyperbolic cosine of `A`, which equals ``(expm(A) + expm(-A)) / 2``.

    Raises
    ------
    $bad_input

    See Also
    --------
    mpfun.coshm : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.coshm([[1, 2], [3, 4]])
    array([[26.53723839, 37.11649678],
           [55.67474517, 82.21198356]])
    """
    return primary("coshm", A)


def sinhm(A: ArrayInput) -> Array:
    """Compute the hyperbolic sine of a matrix, correctly rounded.

    Parameters
    ----------
    $A

    Returns
    -------
    F : (..., n, n) ndarray
        The hyperbolic sine of `A`, which equals ``(expm(A) - expm(-A)) / 2``.

    Raises
    ------
    $bad_input

    See Also
    --------
    mpfun.sinhm : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.sinhm([[1, 2], [3, 4]])
    array([[25.4317178 , 37.62006779],
           [56.43010168, 81.86181949]])
    """
    return primary("sinhm", A)


def tanhm(A: ArrayInput) -> Array:
    """Compute the hyperbolic tangent of a matrix, correctly rounded.

    Parameters
    ----------
    $A

    Returns
    -------
    F : (..., n, n) ndarray
        The hyperbolic tangent of `A`, which equals ``inv(coshm(A)) @ sinhm(A)``.

    Raises
    ------
    $bad_input

    See Also
    --------
    mpfun.tanhm : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.tanhm([[1, 2], [3, 4]])
    array([[-0.03207326,  0.47207856],
           [ 0.70811784,  0.67604458]])
    """
    return primary("tanhm", A)

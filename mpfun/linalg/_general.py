"""Logarithms, roots, powers, the sign and any other function, in SciPy's interface."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, TypeAlias, overload

import numpy as np

from .._base.entries import Array
from .._base.float_mode import in_default_mode
from .._base.limits import DEFAULT_LIMITS
from .._matrix.hints import NumberLike
from .._scalar.tracing import expression
from ._arrays import ArrayInput
from ._results import primary

WithError: TypeAlias = tuple[Array, np.floating[Any] | Array]
"""A result and its relative error, as ``disp=False`` gives them."""


@overload
def logm(A: ArrayInput, disp: Literal[True] = True) -> Array: ...
@overload
def logm(A: ArrayInput, disp: Literal[False]) -> WithError: ...
@overload
def logm(A: ArrayInput, disp: bool) -> Array | WithError: ...
def logm(A: ArrayInput, disp: bool = True) -> Array | WithError:
    """Compute the principal matrix logarithm, correctly rounded.

    Parameters
    ----------
    $A
    $disp

    Returns
    -------
    F : (..., n, n) ndarray
        The logarithm of `A` whose eigenvalues have imaginary parts in (-pi, pi].
    $errest

    Raises
    ------
    DomainError
        If `A` is singular.
    $bad_input

    See Also
    --------
    mpfun.logm : The same in arbitrary precision, with an error bound.

    Notes
    -----
    A negative eigenvalue has the argument +pi, so a real matrix with one has a complex logarithm.

    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.logm([[1, 1], [0, 2]])
    array([[0.        , 0.69314718],
           [0.        , 0.69314718]])
    """
    return _with_error(primary("logm", A), disp)


@overload
def sqrtm(A: ArrayInput, disp: Literal[True] = True, blocksize: int = 64) -> Array: ...
@overload
def sqrtm(A: ArrayInput, disp: Literal[False], blocksize: int = 64) -> WithError: ...
@overload
def sqrtm(A: ArrayInput, disp: bool, blocksize: int = 64) -> Array | WithError: ...
def sqrtm(A: ArrayInput, disp: bool = True, blocksize: int = 64) -> Array | WithError:
    """Compute the principal matrix square root, correctly rounded.

    Parameters
    ----------
    $A
    $disp
    blocksize : int, default 64
        Has no effect.

    Returns
    -------
    F : (..., n, n) ndarray
        The square root of `A` whose nonzero eigenvalues have arguments in (-pi/2, pi/2].
    $errest

    Raises
    ------
    DomainError
        If zero is a defective eigenvalue of `A`.
    $bad_input

    See Also
    --------
    mpfun.sqrtm : The same in arbitrary precision, with an error bound.

    Notes
    -----
    A negative eigenvalue has the argument +pi, so a real matrix with one has a complex root.

    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.sqrtm([[33, 24], [48, 57]])
    array([[5., 2.],
           [4., 7.]])
    """
    return _with_error(primary("sqrtm", A), disp)


@overload
def signm(A: ArrayInput, disp: Literal[True] = True) -> Array: ...
@overload
def signm(A: ArrayInput, disp: Literal[False]) -> WithError: ...
@overload
def signm(A: ArrayInput, disp: bool) -> Array | WithError: ...
def signm(A: ArrayInput, disp: bool = True) -> Array | WithError:
    """Compute the matrix sign function, correctly rounded.

    Parameters
    ----------
    $A
    $disp

    Returns
    -------
    F : (..., n, n) ndarray
        The function of `A` that takes each eigenvalue to the sign of its real part.
    $errest

    Raises
    ------
    DomainError
        If `A` has an eigenvalue on the imaginary axis. No small real part is taken for zero.
    $bad_input

    See Also
    --------
    mpfun.signm : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.signm([[1, 2], [0, -3]])
    array([[ 1.,  1.],
           [ 0., -1.]])
    """
    return _with_error(primary("signm", A), disp)


@overload
def funm(A: ArrayInput, func: Callable[[Any], Any] | str, disp: Literal[True] = True) -> Array: ...
@overload
def funm(A: ArrayInput, func: Callable[[Any], Any] | str, disp: Literal[False]) -> WithError: ...
@overload
def funm(A: ArrayInput, func: Callable[[Any], Any] | str, disp: bool) -> Array | WithError: ...
def funm(A: ArrayInput, func: Callable[[Any], Any] | str, disp: bool = True) -> Array | WithError:
    """Compute any function of a matrix, correctly rounded.

    Parameters
    ----------
    $A
    func : callable or str
        The scalar function, in any form that `mpfun.funm` takes. Unlike SciPy's, it is not called with an array: its
        operators and NumPy's ufuncs are recorded, or else it gets mpmath's numbers.
    $disp

    Returns
    -------
    F : (..., n, n) ndarray
        The primary matrix function ``func(A)``. `A` need not be diagonalisable.
    $errest

    Raises
    ------
    DomainError
        If `func`, or a derivative that is needed, has no value at an eigenvalue.
    $bad_input

    Warns
    -----
    AccuracyWarning
        If `func` cannot be recorded, so that the rounding rests on an estimate.

    See Also
    --------
    mpfun.funm : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.funm([[1, 1], [0, 1]], lambda x: x**3 / (x + 1))
    array([[0.5 , 1.25],
           [0.  , 0.5 ]])
    """
    return _with_error(primary("funm", A, in_default_mode(expression)(func, DEFAULT_LIMITS)), disp)


def fractional_matrix_power(A: ArrayInput, t: NumberLike) -> Array:
    """Compute the principal power of a matrix, correctly rounded.

    Parameters
    ----------
    $A
    t : number or str
        The exponent. A float is its binary value, so write ``Fraction(1, 3)`` or "1/3" for a cube root.

    Returns
    -------
    F : (..., n, n) ndarray
        The power ``A^t``, which is ``expm(t * logm(A))`` for a nonsingular `A`.

    Raises
    ------
    DomainError
        If the power does not exist, as a negative power of a singular matrix does not.
    $bad_input

    See Also
    --------
    mpfun.powm : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.fractional_matrix_power([[8, 19], [0, 27]], "1/3")
    array([[2., 1.],
           [0., 3.]])
    """
    return primary("powm", A, t)


def _with_error(f: Array, disp: bool) -> Array | WithError:
    error = np.finfo(f.dtype).eps / 2
    return f if disp else (f, np.full(f.shape[:-2], error)[()])

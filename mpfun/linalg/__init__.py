"""SciPy's matrix functions, systems and equations, with every entry the true value rounded to nearest.

The functions have SciPy's arguments, shapes and stacks, and take every kind of input that mpfun takes. SciPy need not
be installed. The input is exact, and the precision rises until both ends of each entry's interval round alike, so the
result is the same on every machine. An interval that still holds a tie between two floats, at ``2^-1200`` of their
spacing or less, is taken for that tie and goes to the even one. That is the one step without a proof.

A result is in single precision if all the input is in single or half precision, and otherwise in double. It is complex
if the input is, or if an imaginary part is not zero; eigenvalues of Hermitian matrices, singular values and condition
numbers are always real. A zero is always +0.0.

Examples
--------
>>> from mpfun import linalg
>>> linalg.expm([[1, 1], [0, 1]])
array([[2.71828183, 2.71828183],
       [0.        , 2.71828183]])
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, TypeAlias, overload

import numpy as np

from .._api.exponential import TimeGrid
from .._base.entries import Array
from .._base.errors import InputError
from .._base.float_mode import in_default_mode
from .._base.limits import DEFAULT_LIMITS
from .._base.settings import quiet_floats
from .._base.wording import unknown
from .._exact.convert import exact_scalar
from .._matrix.hints import NumberLike
from .._scalar.tracing import expression
from ._arrays import ArrayInput, Operand, ShapeError, one_matrix, result_type, square_stack
from ._docstrings import fill_in
from ._equations import (
    solve_continuous_are,
    solve_continuous_lyapunov,
    solve_discrete_are,
    solve_discrete_lyapunov,
    solve_sylvester,
)
from ._results import as_array, primary
from ._rounding import Rounded, correctly_rounded, initial_digits
from ._systems import cholesky, det, inv, solve
from ._tasks import Task
from ._values import eigvalsh, svdvals

__all__ = [
    "cholesky",
    "coshm",
    "cosm",
    "det",
    "eigvalsh",
    "expm",
    "expm_cond",
    "expm_frechet",
    "expm_multiply",
    "fractional_matrix_power",
    "funm",
    "inv",
    "logm",
    "signm",
    "sinhm",
    "sinm",
    "solve",
    "solve_continuous_are",
    "solve_continuous_lyapunov",
    "solve_discrete_are",
    "solve_discrete_lyapunov",
    "solve_sylvester",
    "sqrtm",
    "svdvals",
    "tanhm",
    "tanm",
]

WithError: TypeAlias = tuple[Array, np.floating[Any] | Array]
"""A result and its relative error, as ``disp=False`` gives them."""


def expm(A: ArrayInput) -> Array:
    """Compute the matrix exponential, correctly rounded.

    Parameters
    ----------
    $A

    Returns
    -------
    F : (..., n, n) ndarray
        The exponential of `A`.

    Raises
    ------
    $bad_input

    See Also
    --------
    mpfun.expm : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.expm([[1, 1], [0, 1]])
    array([[2.71828183, 2.71828183],
           [0.        , 2.71828183]])
    >>> float(linalg.expm([[-700, 0], [700, -1e-3]])[0, 0])  # tiny entries are right too
    9.85967654375977e-305
    """
    return primary("expm", A)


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


@overload
def expm_frechet(
    A: ArrayInput,
    E: ArrayInput,
    method: str | None = None,
    compute_expm: Literal[True] = True,
    check_finite: bool = True,
) -> tuple[Array, Array]: ...
@overload
def expm_frechet(
    A: ArrayInput, E: ArrayInput, method: str | None = None, *, compute_expm: Literal[False], check_finite: bool = True
) -> Array: ...
@overload
def expm_frechet(
    A: ArrayInput, E: ArrayInput, method: str | None, compute_expm: Literal[False], check_finite: bool = True
) -> Array: ...
@overload
def expm_frechet(
    A: ArrayInput, E: ArrayInput, method: str | None = None, compute_expm: bool = True, check_finite: bool = True
) -> tuple[Array, Array] | Array: ...
@in_default_mode
def expm_frechet(
    A: ArrayInput, E: ArrayInput, method: str | None = None, compute_expm: bool = True, check_finite: bool = True
) -> tuple[Array, Array] | Array:
    """Compute the Fréchet derivative of the matrix exponential, correctly rounded.

    Parameters
    ----------
    $A
    E : (..., n, n) array_like
        The direction. Stacks of `A` and `E` are broadcast together.
    method : {"SPS", "blockEnlarge"}, optional
        Has no effect.
    compute_expm : bool, default True
        Whether the exponential is returned too.
    $always_finite

    Returns
    -------
    F : (..., n, n) ndarray
        The exponential of `A`; only if `compute_expm` is True.
    L : (..., n, n) ndarray
        The derivative of ``expm(A + t * E)`` with respect to t, at t = 0.

    Raises
    ------
    $bad_input

    See Also
    --------
    mpfun.expm_frechet : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> F, L = linalg.expm_frechet([[1, 0], [0, 2]], [[0, 1], [0, 0]])
    >>> L
    array([[0.        , 4.67077427],
           [0.        , 0.        ]])
    """
    if method not in (None, "SPS", "blockEnlarge"):
        raise InputError(unknown("method", method, ["SPS", "blockEnlarge"]))
    a, e = square_stack(A), square_stack(E)
    try:
        if a.shape[-1] != e.shape[-1]:
            raise ValueError
        places = np.broadcast_arrays(*(np.arange(len(x.members)).reshape(x.shape[:-2]) for x in (a, e)))
    except ValueError:
        raise ShapeError(f"A has shape {a.shape} and E has shape {e.shape}; they must be the same") from None
    dtype, shape = result_type(a.dtype, e.dtype), (*places[0].shape, *a.shape[-2:])
    tasks = (
        Task("expm_frechet", a.members[i], direction=e.members[j])
        for i, j in zip(*(x.flat for x in places), strict=True)
    )
    with quiet_floats():
        pairs = [correctly_rounded(task, dtype) for task in tasks]
    slope = as_array([pair[1] for pair in pairs], shape, dtype)
    return (as_array([pair[0] for pair in pairs], shape, dtype), slope) if compute_expm else slope


@in_default_mode
def expm_cond(A: ArrayInput, check_finite: bool = True) -> np.floating[Any] | Array:
    """Compute the relative condition number of the matrix exponential in the Frobenius norm.

    Parameters
    ----------
    $A
    $always_finite

    Returns
    -------
    kappa : float or ndarray
        The condition number of each matrix. It is correctly rounded up to n = 6, and beyond that an estimate.

    Raises
    ------
    $bad_input

    Warns
    -----
    AccuracyWarning
        If the result is an estimate, which has about ten digits.

    See Also
    --------
    mpfun.expm_cond : The same in arbitrary precision, with an error bound.

    Examples
    --------
    >>> from mpfun import linalg
    >>> print(linalg.expm_cond([[1, 2], [3, 4]]))
    5.511586677311222
    """
    a = square_stack(A)
    dtype = np.finfo(a.dtype).dtype

    def rounded(x: Operand) -> Rounded:
        task = Task("expm_cond", x, is_primary=False)
        (first,), _ = task.answer(initial_digits(dtype))
        if first.proven:
            return correctly_rounded(task, dtype, first)[0]
        # More digits would not improve the estimate.
        return Rounded(first._value.entries.floats(dtype), np.zeros((1, 1)), False)

    with quiet_floats():
        found = list(map(rounded, a.members)) if a.shape[-1] else []
    return (as_array(found, a.shape[:-2], dtype) if found else np.zeros(a.shape[:-2], dtype))[()]


@in_default_mode
def expm_multiply(
    A: ArrayInput,
    B: ArrayInput,
    start: NumberLike | None = None,
    stop: NumberLike | None = None,
    num: int | None = None,
    endpoint: bool | None = None,
    traceA: NumberLike | None = None,
) -> Array:
    """Compute the action of the matrix exponential on a vector or a matrix, correctly rounded.

    Parameters
    ----------
    A : (n, n) array_like, sparse matrix or LinearOperator
        The matrix. A ``LinearOperator`` is read into a sparse matrix, column by column.
    B : (n,) or (n, k) array_like
        The vector or matrix to act on. A sparse one is made dense.
    start, stop : real number or str, optional
        The ends of a grid of evenly spaced times, which are not rounded. A grid needs both.
    num : int, optional
        The number of times in the grid; by default 50.
    endpoint : bool, optional
        Whether `stop` is the last of the times, as it is by default.
    traceA : number, optional
        Has no effect.

    Returns
    -------
    ndarray
        ``expm(A) @ B``, in the shape of `B`. With a grid, ``expm(t * A) @ B`` for each time t, along a new first axis.

    Raises
    ------
    $bad_input

    See Also
    --------
    mpfun.expm_multiply : The same in arbitrary precision, with an error bound.

    Notes
    -----
    The arguments are those of ``scipy.sparse.linalg.expm_multiply``.

    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.expm_multiply([[-1, 0], [1, 0]], [1, 0])
    array([0.36787944, 0.63212056])
    >>> linalg.expm_multiply([[-1, 0], [1, 0]], [1, 0], start=0, stop=2, num=3)
    array([[1.        , 0.        ],
           [0.36787944, 0.63212056],
           [0.13533528, 0.86466472]])
    """
    a, b = one_matrix(A, sparse=True), one_matrix(B, vector=True)
    if a.shape[0] != a.shape[1] or b.shape[0] != a.shape[0]:
        raise ShapeError(f"A has shape {a.shape} and B has shape {b.shape}; A must be square, and B as tall")
    times, longest, dtype = None, 1.0, result_type(a.dtype, b.dtype)
    if any(x is not None for x in (start, stop, num, endpoint)):
        if start is None or stop is None:
            raise InputError("a grid of times needs start and stop")
        times = TimeGrid(start, stop, num, endpoint)
        longest = 2.0 ** min(
            max(0, *(exact_scalar(t, "a time", DEFAULT_LIMITS).max_exponent for t in (start, stop))), 100
        )
    with quiet_floats():
        found = correctly_rounded(
            Task("expm_multiply", a.members[0], [times], columns=b.members[0], longest_time=longest), dtype
        )
    return as_array(found, b.shape if times is None else (len(found), *b.shape), dtype)


def _with_error(f: Array, disp: bool) -> Array | WithError:
    error = np.finfo(f.dtype).eps / 2
    return f if disp else (f, np.full(f.shape[:-2], error)[()])


for _name in __all__:
    fill_in(globals()[_name])

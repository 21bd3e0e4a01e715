"""The exponential, with its derivative, its condition number and its action, in SciPy's interface."""

from __future__ import annotations

from typing import Any, Literal, overload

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
from ._arrays import ArrayInput, Operand, ShapeError, one_matrix, result_type, square_stack
from ._results import as_array, primary
from ._rounding import Rounded, correctly_rounded, initial_digits
from ._tasks import Task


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

"""Linear systems, inverses, determinants and the Cholesky factor. No argument is ever overwritten."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .._base.entries import Array
from .._base.float_mode import in_default_mode
from .._driver.call import call
from .._exact.convert import dimensions_of
from ._arrays import ArrayInput, ShapeError, Stack, any_stack, one_matrix, result_type, square_stack
from ._results import as_linalg_errors, broadcast, primary
from ._tasks import Task
from ._triangles import POSITIVE, assumed


@in_default_mode
def solve(
    a: ArrayInput,
    b: ArrayInput,
    lower: bool = False,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    check_finite: bool = True,
    assume_a: str | None = None,
    transposed: bool = False,
) -> Array:
    """Solve the linear system ``a @ x = b``, correctly rounded however ill-conditioned it is.

    Parameters
    ----------
    a : (..., n, n) array_like
        A square matrix, or a stack of them.
    b : (n,) or (..., n, k) array_like
        The right-hand side. Stacks of `a` and `b` are broadcast together.
    $assumed_lower
    $overwrite_both
    $check_finite
    $assume_a
    transposed : bool, default False
        Whether to solve ``a.T @ x = b`` instead. The entries are not conjugated.

    Returns
    -------
    x : (..., n) or (..., n, k) ndarray
        The solution.

    Raises
    ------
    DomainError
        If `a` is singular, or is assumed to be positive definite and is not.
        It is also a ``numpy.linalg.LinAlgError``.
    $bad_input

    See Also
    --------
    mpfun.solve : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.solve([[1, 1], [1, 1 + 2**-52]], [2, 2 + 2**-51])
    array([0., 2.])
    """
    is_vector = len(dimensions_of(b)) == 1
    left = _assumed(a, assume_a, lower, check_finite, transposed)
    if is_vector and left.shape == (1, 1) and dimensions_of(b)[0] > 1:  # SciPy divides each entry by the one number
        return np.asarray(solve(a, [b], assume_a=assume_a)[0])
    right = one_matrix(b, vector=True) if is_vector else any_stack(b)
    right = right._replace(shape=(*right.shape, 1)) if is_vector else right
    if left.shape[-1] != right.shape[-2]:
        raise ShapeError(f"a has shape {left.shape} and b has shape {dimensions_of(b)}; these are incompatible")
    dtype = result_type(left.dtype, right.dtype)
    x = broadcast(lambda x, y: Task("solve", x, others=[y], is_primary=False), [left, right], right.shape[-2:], dtype)
    return x[..., 0] if is_vector or not dimensions_of(b) else x


@in_default_mode
def inv(
    a: ArrayInput,
    overwrite_a: bool = False,
    check_finite: bool = True,
    *,
    assume_a: str | None = None,
    lower: bool = False,
) -> Array:
    """Compute the inverse of a matrix, correctly rounded however ill-conditioned it is.

    Parameters
    ----------
    a : (..., n, n) array_like
        A square matrix, or a stack of them.
    $overwrite_a
    $check_finite
    $assume_a
    $assumed_lower

    Returns
    -------
    (..., n, n) ndarray
        The inverse of `a`.

    Raises
    ------
    DomainError
        If `a` is singular, or is assumed to be positive definite and is not.
        It is also a ``numpy.linalg.LinAlgError``.
    $bad_input

    See Also
    --------
    mpfun.inv : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.inv([[1, 2], [3, 4]])
    array([[-2. ,  1. ],
           [ 1.5, -0.5]])
    """
    with as_linalg_errors():
        return primary("inv", _assumed(a, assume_a, lower, check_finite))


@in_default_mode
def det(a: ArrayInput, overwrite_a: bool = False, check_finite: bool = True) -> np.inexact[Any] | Array:
    """Compute the determinant of a matrix, correctly rounded.

    Parameters
    ----------
    a : (..., n, n) array_like
        A square matrix, or a stack of them.
    $overwrite_a
    $always_finite

    Returns
    -------
    float, complex or ndarray
        The determinant of each matrix, in double precision whatever the input's type. That of a singular matrix is
        exactly 0, and that of an empty one is 1.

    Raises
    ------
    $bad_input

    See Also
    --------
    mpfun.det : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> print(linalg.det([[1, 2, 3], [4, 5, 6], [7, 8, 9]]))
    0.0
    """
    stack = square_stack(a)
    dtype = result_type(stack.dtype, float)
    if not stack.shape[-1]:
        return np.ones(stack.shape[:-2], dtype)[()]
    return broadcast(partial(Task, "det", is_primary=False), [stack], (), dtype)[()]


@in_default_mode
def cholesky(a: ArrayInput, lower: bool = False, overwrite_a: bool = False, check_finite: bool = True) -> Array:
    """Compute the Cholesky factor of a Hermitian positive definite matrix, correctly rounded.

    Parameters
    ----------
    a : (..., n, n) array_like
        A square matrix, or a stack of them. One triangle is read, and gives the other.
    lower : bool, default False
        Whether the lower triangle is read and the lower factor returned, and not the upper ones.
    $overwrite_a
    $check_finite

    Returns
    -------
    (..., n, n) ndarray
        The upper triangular U with a positive diagonal and ``U^H U = a``; or with `lower`, its conjugate transpose.

    Raises
    ------
    DomainError
        If `a` is not positive definite.
        It is also a ``numpy.linalg.LinAlgError``.
    $bad_input

    See Also
    --------
    mpfun.cholesky : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.cholesky([[4, 2], [2, 10]])
    array([[2., 1.],
           [0., 3.]])
    """
    stack = assumed(a, "hermitian", lower, check_finite)
    task = partial(Task, "cholesky", arguments=[int(bool(lower))], is_primary=False)
    return broadcast(task, [stack], stack.shape[-2:], stack.dtype)


def _assumed(a: Any, kind: str | None, lower: bool, check_finite: bool, transposed: bool = False) -> Stack:
    stack = assumed(a, kind, lower, check_finite, transposed)
    with as_linalg_errors():
        for x in stack.members if kind in POSITIVE else ():
            call("cholesky", x, [None], 1, {})
    return stack

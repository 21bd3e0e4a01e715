"""Linear systems, inverses and determinants."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from .._base.deferred import Deferred
from .._driver.options import Keywords
from .._exact.convert import dimensions_of
from . import overloads
from .dispatch import as_number, call
from .docstrings import documented


@overloads.with_B
@documented(methods=["newton", "refinement"])
def solve(A: Any, B: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Solve the linear system ``A X = B``, however ill-conditioned A is.

    Parameters
    ----------
    $A
    $B
    $digits

    Returns
    -------
    X : Matrix
        The solution, which is n x 1 for a vector B.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A is singular.
    $errors

    See Also
    --------
    inv, lstsq

    Notes
    -----
    The method "newton" is the dense one: Newton's iteration for the inverse does the work, and its residual is the
    proof. The method "refinement" keeps a sparse matrix sparse. It refines the solution from SciPy's sparse factors
    with exact residuals, and proves it with a bound on the norm of the inverse; it needs ``mpfun[sparse]``. The default
    takes it for a large sparse matrix, unless the dense method is cheaper.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.solve([[1, 2], [3, 4]], [1, 0], digits=10))
    [-2.0]
    [ 1.5]
    """
    return call("solve", A, [B], digits, options).only()


@overloads.matrix
@documented(methods=["newton"])
def inv(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the inverse of a matrix, however ill-conditioned it is.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    X : Matrix
        The inverse of A.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A is singular.
    $errors

    See Also
    --------
    solve, det, cond

    Notes
    -----
    The only method, "newton", refines an approximate inverse by Newton's iteration. The last residual proves that A is
    nonsingular, and bounds the error.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.inv([[1, 2], [3, 4]], digits=10))
    [-2.0   1.0]
    [ 1.5  -0.5]
    >>> mpfun.inv([[1, 2], [2, 4]])
    Traceback (most recent call last):
    mpfun.DomainError: the matrix is singular, so it has no inverse
    """
    return call("inv", A, [], digits, options).only()


@overloads.number
@documented(methods=["preconditioned", "elimination"])
def det(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the determinant of a matrix.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    d : Number
        The determinant, as an mpmath number that also has ``proven`` and ``error_bound``. It is exactly 0 for a
        singular rational matrix, and 1 for a 0 x 0 matrix.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    slogdet, inv

    Notes
    -----
    The method "preconditioned" takes triangular L and U and a permutation P from floats, so that ``L P A U = I + E``
    with a small E. Their determinants are known exactly, and ``det(I + E) = exp(trace(log(I + E)))`` is a short series.
    A matrix that is small, given as balls, or too ill-conditioned for floats is eliminated in ball arithmetic instead.
    The method "elimination" always does that.

    Examples
    --------
    >>> import mpfun
    >>> d = mpfun.det([[1, "1/2"], ["1/2", "1/3"]])
    >>> f"{d:.20g}"
    '0.083333333333333333333'
    >>> mpfun.det([[1, 2], [2, 4]]) == 0
    True
    """
    return call("det", with_empty_as_one(A), [], digits, options).each(lambda results: as_number(results[0]))


def with_empty_as_one(a: Any) -> Any:
    """A 0 x 0 matrix has the determinant 1, as [[1]] has. The driver runs no method on an empty matrix."""
    if (shape := dimensions_of(a))[-2:] != (0, 0):
        return a
    if not isinstance(a, Deferred):
        return np.broadcast_to(1.0, (*shape[:-2], 1, 1))
    from .expressions import lazy

    return lazy([[1]])

"""The equations of Sylvester, Lyapunov and Riccati."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._api.equations import with_an_input
from .._base.entries import Array
from .._base.errors import InputError
from .._base.float_mode import in_default_mode
from .._base.limits import DEFAULT_LIMITS
from .._base.wording import unknown
from .._exact.convert import exact_matrix
from .._exact.matrix import ExactMatrix
from .._exact.rational_algebra import matrix_sum
from .._plugins.registry import registry
from ._arrays import ArrayInput, Operand, ShapeError, Stack, any_stack, result_type, square_stack
from ._results import broadcast
from ._tasks import Task

# SciPy takes a weight for Hermitian if it misses that by no more than so many spacings of floats at its norm.
_ASYMMETRY = 100


@in_default_mode
def solve_sylvester(a: ArrayInput, b: ArrayInput, q: ArrayInput) -> Array:
    """Solve the Sylvester equation ``a X + X b = q``, correctly rounded.

    Parameters
    ----------
    a : (..., m, m) array_like
        The left coefficient.
    b : (..., n, n) array_like
        The right coefficient.
    q : (..., m, n) array_like
        The right-hand side. Stacks of the three are broadcast together.

    Returns
    -------
    X : (..., m, n) ndarray
        The solution.

    Raises
    ------
    DomainError
        If the solution is not unique, because `a` and ``-b`` share an eigenvalue.
        It is also a ``numpy.linalg.LinAlgError``.
    $bad_input

    See Also
    --------
    mpfun.solve_sylvester : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.solve_sylvester([[1, 2], [0, 3]], [[1]], [[4], [4]])
    array([[1.],
           [1.]])
    """
    return _solution("solve_sylvester", [square_stack(a), square_stack(b), any_stack(q)])


@in_default_mode
def solve_continuous_lyapunov(a: ArrayInput, q: ArrayInput) -> Array:
    """Solve the continuous Lyapunov equation ``a X + X a^H = q``, correctly rounded.

    Parameters
    ----------
    a : (..., n, n) array_like
        A square matrix, or a stack of them.
    q : (..., n, n) array_like
        The constant term. Stacks of `a` and `q` are broadcast together.

    Returns
    -------
    X : (..., n, n) ndarray
        The solution. It is exactly Hermitian if `q` is.

    Raises
    ------
    DomainError
        If the solution is not unique, because `a` has eigenvalues x and y with ``x + conj(y) = 0``.
        It is also a ``numpy.linalg.LinAlgError``.
    $bad_input

    See Also
    --------
    mpfun.solve_continuous_lyapunov : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.solve_continuous_lyapunov([[0, 1], [-2, -3]], [[0, 0], [0, -1]])
    array([[0.08333333, 0.        ],
           [0.        , 0.16666667]])
    """
    return _solution("solve_continuous_lyapunov", [square_stack(a), square_stack(q)])


@in_default_mode
def solve_discrete_lyapunov(a: ArrayInput, q: ArrayInput, method: str | None = None) -> Array:
    """Solve the discrete Lyapunov equation ``a X a^H - X + q = 0``, correctly rounded.

    Parameters
    ----------
    a : (..., n, n) array_like
        A square matrix, or a stack of them.
    q : (..., n, n) array_like
        The constant term. Stacks of `a` and `q` are broadcast together.
    method : {"direct", "bilinear"}, optional
        Has no effect.

    Returns
    -------
    X : (..., n, n) ndarray
        The solution. It is exactly Hermitian if `q` is.

    Raises
    ------
    DomainError
        If the solution is not unique, because `a` has eigenvalues x and y with ``x * conj(y) = 1``.
        It is also a ``numpy.linalg.LinAlgError``.
    $bad_input

    See Also
    --------
    mpfun.solve_discrete_lyapunov : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.solve_discrete_lyapunov([[0.5, 1], [0, 0.5]], [[1, 0], [0, 1]])
    array([[4.2962963 , 0.88888889],
           [0.88888889, 1.33333333]])
    """
    if method is not None and str(method).lower() not in ("direct", "bilinear"):
        raise InputError(unknown("method", method, ["direct", "bilinear"]))
    return _solution("solve_discrete_lyapunov", [square_stack(a), square_stack(q)])


@in_default_mode
def solve_continuous_are(
    a: ArrayInput,
    b: ArrayInput,
    q: ArrayInput,
    r: ArrayInput,
    e: ArrayInput | None = None,
    s: ArrayInput | None = None,
    balanced: bool = True,
) -> Array:
    """Solve the continuous algebraic Riccati equation, correctly rounded.

    The equation is ``e^H X a + a^H X e - (e^H X b + s) r^-1 (b^H X e + s^H) + q = 0``.

    Parameters
    ----------
    $riccati_operands

    Returns
    -------
    X : (..., n, n) ndarray
        The stabilising solution, which is exactly Hermitian.

    Raises
    ------
    DomainError
        If there is no stabilising solution, or `r` or `e` is singular.
        It is also a ``numpy.linalg.LinAlgError``.
    LimitError
        If a stabilising solution can be neither proven nor ruled out, as may happen with indefinite weights.
    $bad_input

    See Also
    --------
    mpfun.solve_continuous_are : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.solve_continuous_are([[0, 1], [0, 0]], [[0], [1]], [[1, 0], [0, 1]], [[1]])
    array([[1.73205081, 1.        ],
           [1.        , 1.73205081]])
    """
    return _solution("solve_continuous_are", _riccati_operands(a, b, q, r, e, s))


@in_default_mode
def solve_discrete_are(
    a: ArrayInput,
    b: ArrayInput,
    q: ArrayInput,
    r: ArrayInput,
    e: ArrayInput | None = None,
    s: ArrayInput | None = None,
    balanced: bool = True,
) -> Array:
    """Solve the discrete algebraic Riccati equation, correctly rounded.

    The equation is ``a^H X a - e^H X e - (a^H X b + s) (r + b^H X b)^-1 (b^H X a + s^H) + q = 0``.

    Parameters
    ----------
    $riccati_operands

    Returns
    -------
    X : (..., n, n) ndarray
        The stabilising solution, which is exactly Hermitian.

    Raises
    ------
    DomainError
        If there is no stabilising solution, or `e` is singular.
        It is also a ``numpy.linalg.LinAlgError``.
    LimitError
        If a stabilising solution can be neither proven nor ruled out, as may happen with indefinite weights.
    $bad_input

    See Also
    --------
    mpfun.solve_discrete_are : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.solve_discrete_are([[1]], [[1]], [[1]], [[1]])  # the golden ratio
    array([[1.61803399]])
    """
    return _solution("solve_discrete_are", _riccati_operands(a, b, q, r, e, s))


def _solution(name: str, stacks: Sequence[Stack | None]) -> Array:
    given, signature = [x for x in stacks if x is not None], registry().own_function(name).shapes
    try:
        sizes = signature.sizes([x and x._replace(shape=x.shape[-2:]) for x in stacks])
    except InputError as error:
        raise ShapeError(str(error)) from None

    def task(a: Operand, *members: Operand) -> Task:
        rest = iter(members)
        return Task(name, a, others=[None if x is None else next(rest) for x in stacks[1:]], is_primary=False)

    return broadcast(task, given, signature.largest_shapes(sizes)[0], result_type(*(x.dtype for x in given)))


def _riccati_operands(a: Any, b: Any, q: Any, r: Any, e: Any, s: Any) -> list[Stack | None]:
    b, r, s = with_an_input(b, r, s)
    weights = [
        x._replace(members=list(map(partial(_hermitian, x.dtype), x.members))) for x in map(square_stack, (q, r))
    ]
    optional = [None if x is None else any_stack(x) for x in (e, s)]
    return [square_stack(a), any_stack(b), *weights, *optional]


def _hermitian(dtype: np.dtype[Any], given: Operand) -> ExactMatrix:
    """A weight that is further from Hermitian is left as it is, and the equation then refuses it."""
    x = exact_matrix(given, DEFAULT_LIMITS)
    if 0 in x.shape or x.is_hermitian or not x.is_rational:
        return x
    values = x.sketch.values
    if np.linalg.norm(values - values.conj().T, 1) > _ASYMMETRY * np.finfo(dtype).eps * np.linalg.norm(values, 1):
        return x
    return matrix_sum(x, x.adjoint(), (1, 1)).rescaled(np.array(-1))

"""The exponential and its relatives."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Unpack

from .._base.deferred import Deferred
from .._base.errors import InputError
from .._base.float_mode import in_default_mode
from .._base.limits import Limits
from .._base.wording import whole_number
from .._driver.options import Keywords
from .._exact.convert import exact_scalar
from .._matrix.matrix import Matrix
from . import overloads
from .dispatch import call
from .docstrings import documented


@overloads.matrix
@documented(methods=["taylor", "pade", "spectral"])
def expm(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the matrix exponential, with proven digits.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The exponential ``e^A``. Its ``error_bound`` is a proven bound on the relative error in the 1-norm.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    expm1 : The exponential minus the identity.
    expm_multiply : The exponential times a vector, also for many times and for sparse matrices.
    logm : The inverse function.

    Notes
    -----
    The method "taylor" is scaling and squaring: ``e^A = (e^X)^(2^s)`` for ``X = A / 2^s``, where a Taylor polynomial
    for ``e^X`` is evaluated by X. Liu's mixed-precision Paterson-Stockmeyer method. The method "pade" takes a diagonal
    Padé approximant instead; see N. J. Higham, *Functions of Matrices*, SIAM, 2008, chapter 10. The method "spectral"
    works from a verified eigendecomposition, as `funm` does. The default starts with "taylor", and turns to "spectral"
    if that takes too much work, as it does for a huge norm.

    Every step carries a bound on its error, and the working precision rises until the bound proves the digits.
    Independent blocks, triangles and symmetry are found and used.

    Examples
    --------
    >>> import mpfun
    >>> F = mpfun.expm([[0, 1], [-1, 0]], digits=20)
    >>> print(F)
    [  0.5403023058681397174  0.84147098480789650665]
    [-0.84147098480789650665   0.5403023058681397174]
    >>> F.proven and F.error_bound < 1e-20
    True

    A batch gives a list, and a lazy operand gives a value that is computed when it is evaluated:

    >>> len(mpfun.expm([[[1, 0], [0, 1]], [[1, 2], [3, 4]]]))
    2
    >>> mpfun.expm(mpfun.lazy([[1, 2], [3, 4]])).trace().evaluate(digits=20)
    216.04275924791482614

    Bad input is named:

    >>> mpfun.expm([[1, float("nan")], [0, 1]])
    Traceback (most recent call last):
    mpfun.InputError: entry (0, 1) is nan; every entry must be finite
    """
    return call("expm", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["taylor", "spectral"])
def expm1(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute ``e^A - I``, with all its digits also where A is tiny.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``e^A - I``.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    expm, phim

    Notes
    -----
    The method "taylor" sums the series of ``Y = e^X - I`` for ``X = A / 2^s``, and then doubles with
    ``e^(2X) - I = Y^2 + 2Y``. The identity is never added, so a tiny A causes no cancellation. The method "spectral"
    works from a verified eigendecomposition, as `funm` does. The default starts with "taylor", and turns to "spectral"
    if that takes too much work, as it does for a huge norm.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.expm1([["1e-30", "2e-30"], [0, "1e-30"]], digits=10))
    [1.0e-30  2.0e-30]
    [    0.0  1.0e-30]
    """
    return call("expm1", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["taylor", "spectral"])
def phim(A: Any, k: int, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the function ``phi_k(A)`` of exponential integrators.

    It is the sum of ``A^j / (j + k)!`` over ``j >= 0``. So ``phi_0`` is the exponential, and
    ``phi_1(z) = (e^z - 1) / z``. A may be singular.

    Parameters
    ----------
    $A
    k : int
        The index of the function, at least 0.
    $digits

    Returns
    -------
    F : Matrix
        The matrix ``phi_k(A)``.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    phim_multiply : The product with a vector.
    expm1

    Notes
    -----
    The method "taylor" sums the series for ``A / 2^s``, and undoes the scaling with the doubling formulas of B.
    Skaflestad and W. M. Wright, Appl. Numer. Math. 59:783-799, 2009. The method "spectral" works from a verified
    eigendecomposition, as `funm` does. The default starts with "taylor", and turns to "spectral" if that takes too much
    work, as it does for a huge norm.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.phim([[0, 1], [0, 0]], 2, digits=10))
    [0.5  0.1666666667]
    [0.0           0.5]
    """
    return call("phim", A, [k], digits, options).only()


@overloads.with_E
@documented(methods=["taylor", "spectral"])
def expm_frechet(A: Any, E: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the matrix exponential and its Fréchet derivative in the direction E.

    Parameters
    ----------
    $A
    $E
    $digits

    Returns
    -------
    F : Matrix
        The value ``expm(A)``.
    L : Matrix
        The derivative of ``expm(A + t E)`` with respect to t at 0.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    expm, expm_cond, funm_frechet

    Notes
    -----
    The method "taylor" runs the algorithm of `expm` on pairs ``X + t E`` with ``t^2 = 0``, which differentiates each of
    its steps. The method "spectral" works from a verified eigendecomposition, as `funm` does.

    Examples
    --------
    >>> import mpfun
    >>> F, L = mpfun.expm_frechet([[0, 0], [0, 1]], [[0, 1], [0, 0]], digits=10)
    >>> print(L)
    [0.0  1.718281828]
    [0.0          0.0]
    """
    return call("expm_frechet", A, [E], digits, options).each(tuple)


@overloads.exponential_action
@documented(methods=["taylor", "pade", "spectral", "rational"])
def expm_multiply(
    A: Any,
    B: Any,
    digits: int | None = None,
    *,
    times: Any = None,
    start: Any = None,
    stop: Any = None,
    num: int | None = None,
    endpoint: bool | None = True,
    **options: Unpack[Keywords],
) -> Any:
    """Compute ``e^A B``, or ``e^(tA) B`` for several times t.

    The error is relative to the result, however small that is beside ``e^A`` and B. A large sparse matrix or
    ``LinearOperator`` stays sparse, unless the dense exponential is cheaper.

    Parameters
    ----------
    $A
    $B
    $digits
    times : sequence of numbers, optional
        The times t. Like entries, they are exact.
    start, stop : real rational number, optional
        The ends of an evenly spaced grid of times, in place of ``times``. Both must be given. The points of the grid
        are exact.
    num : int, optional
        The number of times in the grid. The default is 50.
    endpoint : bool, default True
        Whether ``stop`` is the last time of the grid.

    Returns
    -------
    Y : Matrix or list of Matrix
        The product ``e^A B``, which is n x 1 for a vector B. With ``times`` or a grid, the list of ``e^(tA) B``.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    expm, phim_multiply

    Notes
    -----
    The method "taylor" takes the cheaper of two ways: Taylor series in products with B, whose number grows with the
    norm of tA, or the dense exponential. The methods "pade" and "spectral" are those of `expm`.

    The method "rational" is for stiff sparse matrices, such as burnup matrices and master equations. It expands the
    solution by the ADI iteration, in a number of sparse solves that grows only with the logarithm of the norm, and all
    times share these solves. It needs real times and ``mpfun[sparse]``, and does not suit fast oscillations that hardly
    decay. The default takes it where it is the cheapest.

    Examples
    --------
    >>> import mpfun
    >>> A = [[-1, 0], [1, 0]]
    >>> print(mpfun.expm_multiply(A, [1, 0], digits=10))
    [0.3678794412]
    [0.6321205588]

    The decay of the first state, at three times:

    >>> states = mpfun.expm_multiply(A, [1, 0], times=[0, "1/2", 2])
    >>> [f"{float(y[0, 0]):.6f}" for y in states]
    ['1.000000', '0.606531', '0.135335']
    >>> len(mpfun.expm_multiply(A, [1, 0], start=0, stop=1, num=5))
    5
    """
    if start is not None or stop is not None or num is not None:
        if times is not None or start is None or stop is None:
            raise InputError("give either times, or start and stop")
        times = TimeGrid(start, stop, num, endpoint)
    results = call("expm_multiply", A, [B, times], digits, options)
    return results.only() if times is None else results.each(list)


@overloads.phi_action
@documented(methods=["taylor", "spectral", "rational"])
def phim_multiply(A: Any, k: int, B: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute ``phi_k(A) B``, as exponential integrators need it.

    The function ``phi_k`` is that of `phim`. The error is relative to the result. A large sparse matrix stays sparse,
    unless the dense function is cheaper.

    Parameters
    ----------
    $A
    k : int
        The index of the function, at least 0.
    $B
    $digits

    Returns
    -------
    Y : Matrix
        The product ``phi_k(A) B``, which is n x 1 for a vector B.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    phim, expm_multiply

    Notes
    -----
    As in `expm_multiply`, the method "taylor" takes the cheaper of products with B and the dense function, and
    "rational" serves stiff sparse matrices by sparse solves. The method "spectral" works from a verified
    eigendecomposition, as `funm` does.

    Examples
    --------
    >>> import mpfun
    >>> y = mpfun.phim_multiply([[-1, 0], [1, 0]], 1, [1, 0], digits=10)
    >>> print(y)
    [0.6321205588]
    [0.3678794412]
    """
    return call("phim_multiply", A, [k, B], digits, options).only()


def condition_number(matrix: Matrix) -> Any:
    """Pickles name this function, so it keeps its name and its module."""
    from .._matrix.number import ConditionNumber, restore_number

    if isinstance(matrix, Deferred):
        return matrix
    number = restore_number(matrix, ConditionNumber)
    number._restore = condition_number
    return number


@overloads.condition_number
@documented(methods=["taylor", "spectral"])
def expm_cond(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the relative condition number of the matrix exponential in the Frobenius norm.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    kappa : ConditionNumber
        The condition number, as an mpmath number that also has ``proven`` and ``error_bound``. Up to n = 6 it has all
        its digits, proven. Beyond, it is an estimate whatever ``digits`` is, and ``proven`` is False.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    expm, expm_frechet

    Notes
    -----
    The number is ``norm(K, 2) norm(A, "fro") / norm(e^A, "fro")``, where K is the Fréchet derivative as a matrix of
    order ``n^2``; see N. J. Higham, *Functions of Matrices*, SIAM, 2008, chapter 3. Up to n = 6, K is formed, and
    repeated squaring of ``K^H K`` encloses its norm. Beyond, the Lanczos iteration estimates the norm in float64. The
    methods "taylor" and "spectral" compute the derivatives as in `expm_frechet`.

    Examples
    --------
    >>> import mpfun
    >>> kappa = mpfun.expm_cond([[1, 2], [3, 4]], digits=10)
    >>> f"{kappa:.8g}", kappa.proven
    ('5.5115867', True)
    """
    return call("expm_cond", A, [], digits, options).each(lambda results: condition_number(results[0]))


class TimeGrid(Sequence[Fraction]):
    """Evenly spaced times, formed only once their number has been held against the limits."""

    def __init__(self, start: Any, stop: Any, num: int | None, endpoint: bool | None) -> None:
        num = whole_number("num", 50 if num is None else num, least=1)
        self.first, self.num = _rational("start", start), num
        self.step = (_rational("stop", stop) - self.first) / (max(num - 1, 1) if endpoint or endpoint is None else num)

    def __len__(self) -> int:
        return self.num

    def __getitem__(self, k: Any) -> Any:
        return self.first + range(self.num)[k] * self.step


@in_default_mode
def _rational(name: str, given: Any) -> Fraction:
    number = exact_scalar(given, name, Limits())
    value = None if number.is_complex or not number.proven else number.fraction(0, 0)
    if value is None:
        raise InputError(f"{name} must be a real rational number; pass other times as times=[...]")
    return value

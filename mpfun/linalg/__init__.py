"""SciPy's matrix functions, systems and equations, with every entry the true value rounded to nearest.

>>> from mpfun import linalg
>>> linalg.expm([[1, 1], [0, 1]])
array([[2.71828183, 2.71828183],
       [0.        , 2.71828183]])
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._api.exponential import TimeGrid
from .._base.entries import Array
from .._base.errors import InputError
from .._base.float_mode import in_default_mode
from .._base.limits import DEFAULT_LIMITS
from .._base.settings import quiet_floats
from .._base.wording import unknown
from .._exact.convert import exact_scalar
from .._scalar.tracing import expression
from ._arrays import Operand, ShapeError, one_matrix, result_type, square_stack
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


def expm(A: Any) -> Array:
    """The exponential."""
    return primary("expm", A)


def cosm(A: Any) -> Array:
    """The cosine."""
    return primary("cosm", A)


def sinm(A: Any) -> Array:
    """The sine."""
    return primary("sinm", A)


def tanm(A: Any) -> Array:
    """The tangent."""
    return primary("tanm", A)


def coshm(A: Any) -> Array:
    """The hyperbolic cosine."""
    return primary("coshm", A)


def sinhm(A: Any) -> Array:
    """The hyperbolic sine."""
    return primary("sinhm", A)


def tanhm(A: Any) -> Array:
    """The hyperbolic tangent."""
    return primary("tanhm", A)


def logm(A: Any, disp: bool = True) -> Any:
    """The principal logarithm; with `disp` False, also a bound on its relative error."""
    return _with_error(primary("logm", A), disp)


def sqrtm(A: Any, disp: bool = True, blocksize: int = 64) -> Any:
    """The principal square root; with `disp` False, also a bound on its relative error. `blocksize` has no effect."""
    return _with_error(primary("sqrtm", A), disp)


def signm(A: Any, disp: bool = True) -> Any:
    """The sign; with `disp` False, also a bound on its relative error."""
    return _with_error(primary("signm", A), disp)


def funm(A: Any, func: Any, disp: bool = True) -> Any:
    """Any function that `mpfun.funm` takes; with `disp` False, also a bound on the relative error."""
    return _with_error(primary("funm", A, in_default_mode(expression)(func, DEFAULT_LIMITS)), disp)


def fractional_matrix_power(A: Any, t: Any) -> Array:
    """The principal power. A float `t` is its binary value, so write ``Fraction(1, 3)`` for a cube root."""
    return primary("powm", A, t)


@in_default_mode
def expm_frechet(
    A: Any, E: Any, method: str | None = None, compute_expm: bool = True, check_finite: bool = True
) -> Any:
    """The exponential and its derivative in the direction E, or the derivative alone. The methods give the same."""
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
def expm_cond(A: Any, check_finite: bool = True) -> Any:
    """The relative condition number of the exponential in the Frobenius norm. Beyond n = 6 it is an estimate."""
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
    A: Any, B: Any, start: Any = None, stop: Any = None, num: Any = None, endpoint: Any = None, traceA: Any = None
) -> Array:
    """e^A B, or e^(tA) B for each t of an exact grid, stacked along a first axis. `traceA` has no effect."""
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


def _with_error(f: Array, disp: bool) -> Any:
    error = np.finfo(f.dtype).eps / 2
    return f if disp else (f, np.full(f.shape[:-2], error)[()])

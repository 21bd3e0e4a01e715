"""SciPy's matrix functions, with every entry the true value rounded to nearest.

>>> from mpfun import linalg
>>> linalg.expm([[1, 1], [0, 1]])
array([[2.71828183, 2.71828183],
       [0.        , 2.71828183]])
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from .._api.exponential import TimeGrid
from .._base.entries import Array
from .._base.errors import AccuracyWarning, InputError, MpfunError
from .._base.float_mode import in_default_mode
from .._base.limits import DEFAULT_LIMITS
from .._base.settings import quiet_floats
from .._base.wording import unknown
from .._driver.batch import naming_member
from .._driver.call import call, nearest_floats
from .._exact.convert import exact_scalar
from .._matrix.matrix import Matrix
from .._scalar.tracing import expression
from ._arrays import Operand, ShapeError, one_matrix, result_type, square_stack
from ._rounding import Rounded, correctly_rounded, initial_digits, narrowed
from ._tasks import Task

__all__ = [
    "coshm",
    "cosm",
    "expm",
    "expm_cond",
    "expm_frechet",
    "expm_multiply",
    "fractional_matrix_power",
    "funm",
    "logm",
    "signm",
    "sinhm",
    "sinm",
    "sqrtm",
    "tanhm",
    "tanm",
]

# A stack is computed so many entries at a time.
_CHUNK_ENTRIES = 2**16
_UNPROVEN = (
    "these floats are not proven to be the nearest: they rest on an estimate, as for a callable that is not made of "
    "operators and NumPy's ufuncs, or for expm_cond beyond n = 6"
)


def expm(A: Any) -> Array:
    """The exponential."""
    return _primary("expm", A)


def cosm(A: Any) -> Array:
    """The cosine."""
    return _primary("cosm", A)


def sinm(A: Any) -> Array:
    """The sine."""
    return _primary("sinm", A)


def tanm(A: Any) -> Array:
    """The tangent."""
    return _primary("tanm", A)


def coshm(A: Any) -> Array:
    """The hyperbolic cosine."""
    return _primary("coshm", A)


def sinhm(A: Any) -> Array:
    """The hyperbolic sine."""
    return _primary("sinhm", A)


def tanhm(A: Any) -> Array:
    """The hyperbolic tangent."""
    return _primary("tanhm", A)


def logm(A: Any, disp: bool = True) -> Any:
    """The principal logarithm; with `disp` False, also a bound on its relative error."""
    return _with_error(_primary("logm", A), disp)


def sqrtm(A: Any, disp: bool = True, blocksize: int = 64) -> Any:
    """The principal square root; with `disp` False, also a bound on its relative error. `blocksize` has no effect."""
    return _with_error(_primary("sqrtm", A), disp)


def signm(A: Any, disp: bool = True) -> Any:
    """The sign; with `disp` False, also a bound on its relative error."""
    return _with_error(_primary("signm", A), disp)


def funm(A: Any, func: Any, disp: bool = True) -> Any:
    """Any function that `mpfun.funm` takes; with `disp` False, also a bound on the relative error."""
    return _with_error(_primary("funm", A, in_default_mode(expression)(func, DEFAULT_LIMITS)), disp)


def fractional_matrix_power(A: Any, t: Any) -> Array:
    """The principal power. A float `t` is its binary value, so write ``Fraction(1, 3)`` for a cube root."""
    return _primary("powm", A, t)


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
    slope = _array([pair[1] for pair in pairs], shape, dtype)
    return (_array([pair[0] for pair in pairs], shape, dtype), slope) if compute_expm else slope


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
    return (_array(found, a.shape[:-2], dtype) if found else np.zeros(a.shape[:-2], dtype))[()]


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
    return _array(found, b.shape if times is None else (len(found), *b.shape), dtype)


@in_default_mode
def _primary(name: str, given: Any, *arguments: Any) -> Array:
    """Recorded programs round most float matrices as they are. Each of the others is a `Task`."""
    a, found = square_stack(given), list[Rounded]()
    length, digits = max(_CHUNK_ENTRIES // max(a.shape[-1] ** 2, 1), 1), initial_digits(a.dtype)
    values, left = None, list(range(len(a.members) if a.shape[-1] else 0))
    if isinstance(a.members, np.ndarray) and not arguments:
        chunks = [nearest_floats(name, a.members[k : k + length], digits) for k in left[::length]]
        values = narrowed(chunks[0] if len(chunks) == 1 else np.concatenate(chunks), a.dtype)
        if not np.count_nonzero(doubts := np.isnan(values)):
            return values.reshape(a.shape)
        left = np.flatnonzero(doubts.any(axis=(1, 2))).tolist()
    for start in range(0, len(left), length):
        places = left[start : start + length]
        chunk = [a.members[k] for k in places]
        first: Sequence[Matrix | None] = [None] * len(chunk)
        if len(chunk) > 1:
            # The member that an error is about will raise it again, unless it is merely zero.
            with suppress(MpfunError):
                first = call(name, chunk, arguments, digits, {}).only()
        with quiet_floats():
            for k, x, f in zip(places, chunk, first, strict=True):
                with naming_member(a.shape[:-2], k):
                    found += correctly_rounded(Task(name, x, arguments), a.dtype, f)
    if values is None:
        return _array(found, a.shape, a.dtype, stacklevel=5)
    rest = _array(found, (len(left), *a.shape[-2:]), a.dtype, stacklevel=5)
    values = values.astype(rest.dtype)
    values[left] = rest
    return values.reshape(a.shape)


def _array(found: Sequence[Rounded], shape: tuple[int, ...], dtype: np.dtype[Any], stacklevel: int = 4) -> Array:
    """It is complex if the input is, or if an imaginary part is not zero."""
    values = np.array([x.values for x in found], np.result_type(dtype, np.complex64)).reshape(shape)
    if not all(x.proven for x in found):
        warnings.warn(_UNPROVEN, AccuracyWarning, stacklevel=stacklevel)
    if not np.isfinite(values).all():
        warnings.warn(f"entries overflow {dtype}, and are infinite", RuntimeWarning, stacklevel=stacklevel)
    return values if dtype.kind == "c" or values.imag.any() else np.ascontiguousarray(values.real).reshape(shape)


def _with_error(f: Array, disp: bool) -> Any:
    error = np.finfo(f.dtype).eps / 2
    return f if disp else (f, np.full(f.shape[:-2], error)[()])

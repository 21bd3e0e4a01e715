"""Converting exact entries to the numbers and matrices of other libraries, whatever their global precision."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.bound import Bound
from .._base.digits import BITS_PER_DIGIT
from .._base.entries import Array, Dyadic, Entries, Shape
from .._base.errors import InputTypeError, MpfunError
from .._base.lazy import flint, libmp, mpmath
from .._base.relative_error import RelativeError
from .._base.settings import quiet_floats, with_flint_precision
from .._exact.matrix import ExactMatrix
from .storage import BackendMatrix
from .value import Value

# A number is converted to decimal with twice this many bits beyond its digits.
_GUARD_BITS = 32
# Beyond this binary exponent, mpmath can run into Python's limit on the length of an integer's text.
_MAX_DIRECT_EXPONENT = 1000
# From so many entries on, and up to so many bits, it pays to give them all one exponent.
_MANY_ENTRIES, _LONGEST_ALIGNED = 36, 4096


def mpf(x: Dyadic) -> Any:
    return mpmath.mp.make_mpf(libmp.from_man_exp(*x))


def relative_error(error: RelativeError) -> Any:
    return mpmath.inf if error.is_infinite else mpf(error.bound.dyadic())


def number(entries: Entries, place: int) -> Any:
    if entries.imag is None:
        return mpf(entries.real[place])
    return mpmath.mp.make_mpc(tuple(libmp.from_man_exp(*part[place]) for part in entries.parts))


def rows(matrix: Value) -> list[list[Any]]:
    raw, new = matrix.store.normalised() if isinstance(matrix.store, BackendMatrix) else None, object.__new__
    if raw is None:
        raw = _mpf_tuples(matrix.entries)
    elif (integer := libmp.MPZ) is not int:
        raw = [[(sign, integer(m), e, length) for sign, m, e, length in part] for part in raw]
    kind = mpmath.mp.mpf if len(raw) == 1 else mpmath.mp.mpc
    flat: list[Any] = [new(kind) for _ in raw[0]]
    # This is what mpmath's make_mpf and make_mpc do, without a call for each entry.
    for x, value in zip(flat, raw[0] if len(raw) == 1 else (), strict=False):
        x._mpf_ = value
    for z, value in zip(flat, zip(*raw, strict=True) if len(raw) == 2 else (), strict=False):
        z._mpc_ = value
    count, cols = matrix.shape
    return [flat[i * cols : (i + 1) * cols] for i in range(count)]


def to_mpmath(value: Value) -> Any:
    matrix = mpmath.matrix(*value.shape)
    for i, row in enumerate(rows(value)):
        for j, x in enumerate(row):
            matrix[i, j] = x
    return matrix


def to_flint(entries: Entries, radius: Bound) -> Any:
    real, *imag = (_real_balls(entries.shape, part, flint.arb(0, radius.dyadic())) for part in entries.parts)
    if imag:
        return flint.acb_mat(*entries.shape, list(map(flint.acb, real.entries(), imag[0].entries())))
    return real


def _real_balls(shape: Shape, part: Sequence[Dyadic], error: Any) -> Any:
    """FLINT reads a matrix of integers twice as fast as it reads the same numbers one by one."""
    unit = min([e for m, e in part if m], default=0)
    length = max([m.bit_length() + e for m, e in part if m], default=unit) - unit + 2
    if len(part) >= _MANY_ENTRIES and length < _LONGEST_ALIGNED:
        integers = flint.arb_mat(flint.fmpz_mat(*shape, [m and m << e - unit for m, e in part]))
        errors = flint.arb_mat(*shape, [error] * len(part))
        return with_flint_precision(length, lambda: integers * flint.arb((1, unit)) + errors)
    radius = error.rad()
    return flint.arb_mat(*shape, [flint.arb(x, radius) for x in part])


def to_sympy(entries: Entries, digits: int) -> Any:
    try:
        import sympy
    except ImportError as error:
        raise MpfunError("to_sympy() needs SymPy; install it") from error
    min_bits = libmp.dps_to_prec(digits)
    real, *imag = ([sympy.Float._new(x, max(x[3], min_bits)) for x in part] for part in _mpf_tuples(entries))
    flat = [x + sympy.I * y for x, y in zip(real, imag[0], strict=True)] if imag else real
    return sympy.Matrix(*entries.shape, flat)


def to_numpy(matrix: Value, dtype: Any) -> Array:
    """The nearest array of `dtype`. A backend's own form gives float64 or complex128 with no loop in Python."""
    store, is_complex = matrix.store, matrix.store.is_complex
    wanted = np.dtype(dtype or (complex if is_complex else float))
    if wanted.kind == "O":
        return np.array(rows(matrix), dtype=object).reshape(matrix.shape)
    if wanted.kind not in ("c" if is_complex else "fc"):
        needed = "a complex type" if is_complex else "a floating or complex type"
        raise InputTypeError(f"this matrix cannot be held as {wanted}; use {needed}, or object")
    real_type = np.finfo(wanted).dtype
    with quiet_floats():
        if isinstance(store, ExactMatrix) or real_type != np.float64:
            array = matrix.entries.floats(real_type)
        else:
            array = store.floats()
    if not np.isfinite(array).all():
        message = f"entries overflow {wanted} and became infinite; tolist() keeps them"
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    return array.astype(wanted, copy=False)


def decimal(x: Dyadic, digits: int) -> str:
    """`x` to `digits` significant digits, in a form that Python, MATLAB and Fortran read."""
    if not x[0]:
        return "0.0"
    bits, log2_size = int(digits * BITS_PER_DIGIT) + 2 * _GUARD_BITS, x[0].bit_length() + x[1]
    raw = libmp.from_man_exp(*x, bits, "n")
    if abs(log2_size) < _MAX_DIRECT_EXPONENT:
        return str(libmp.to_str(raw, digits, min_fixed=-5, max_fixed=min(digits, 16)))
    log_bits = log2_size.bit_length() + _GUARD_BITS
    log_size = libmp.mpf_mul_int(libmp.mpf_ln2(log_bits), log2_size, log_bits)
    tens = int(libmp.to_int(libmp.mpf_div(log_size, libmp.mpf_ln10(log_bits), log_bits)))
    near_one = libmp.mpf_div(raw, libmp.mpf_pow_int(libmp.ften, tens, bits), bits)
    mantissa, _, exponent = libmp.to_str(near_one, digits, min_fixed=0, max_fixed=0).partition("e")
    return f"{mantissa}e{'+' * (log2_size > 0)}{integer_text(tens + int(exponent or 0))}"


def integer_text(x: int) -> str:
    """``str(x)``, without Python's limit on the length."""
    # mpmath pads a number that is shorter than it was told.
    return "-" * (x < 0) + (str(libmp.numeral(libmp.MPZ(abs(x)), 10, x.bit_length() // 3 + 1)).lstrip("0") or "0")


def _mpf_tuples(entries: Entries) -> list[list[Any]]:
    """mpmath's raw numbers: (sign, odd mantissa, exponent, length)."""
    exact, integer = libmp.from_man_exp, libmp.MPZ
    return [
        [
            exact(m, e)
            if not m & 1
            else (0, integer(m), e, m.bit_length())
            if m > 0
            else (1, integer(-m), e, m.bit_length())
            for m, e in part
        ]
        for part in entries.parts
    ]

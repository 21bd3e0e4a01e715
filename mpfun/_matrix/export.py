"""Converting exact entries to the numbers and matrices of other libraries, whatever their global precision."""

from __future__ import annotations

import warnings
from math import inf
from typing import Any

import numpy as np

from .._base.bound import Bound
from .._base.digits import BITS_PER_DIGIT
from .._base.entries import Array, Dyadic, Entries
from .._base.errors import InputError, InputTypeError, MpfunError
from .._base.lazy import flint, libmp, mpmath
from .._base.numbers import approximate
from .._base.rationals import total
from .._base.relative_error import RelativeError
from .._base.settings import quiet_floats
from .._base.wording import unknown
from .._exact.matrix import ExactMatrix
from .value import Value

# Sums are rounded this far beyond the matrix's digits.
_GUARD_BITS = 32
# Beyond this binary exponent, mpmath can run into Python's limit on the length of an integer's text.
_MAX_DIRECT_EXPONENT = 1000


def mpf(x: Dyadic) -> Any:
    return mpmath.mp.make_mpf(libmp.from_man_exp(*x))


def relative_error(error: RelativeError) -> Any:
    return mpmath.inf if error.is_infinite else mpf(error.bound.dyadic())


def number(entries: Entries, place: int) -> Any:
    if entries.imag is None:
        return mpf(entries.real[place])
    return mpmath.mp.make_mpc(tuple(libmp.from_man_exp(*part[place]) for part in entries.parts))


def rows(entries: Entries) -> list[list[Any]]:
    raw = _mpf_tuples(entries)
    flat = list(map(mpmath.mp.make_mpc, zip(*raw, strict=True)) if len(raw) == 2 else map(mpmath.mp.make_mpf, raw[0]))
    count, cols = entries.shape
    return [flat[i * cols : (i + 1) * cols] for i in range(count)]


def to_mpmath(entries: Entries) -> Any:
    matrix = mpmath.matrix(*entries.shape)
    for i, row in enumerate(rows(entries)):
        for j, x in enumerate(row):
            matrix[i, j] = x
    return matrix


def to_flint(entries: Entries, radius: Bound) -> Any:
    ball = radius.dyadic()
    real, *imag = ([flint.arb(x, ball) for x in part] for part in entries.parts)
    if imag:
        return flint.acb_mat(*entries.shape, list(map(flint.acb, real, imag[0])))
    return flint.arb_mat(*entries.shape, real)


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
        return np.array(rows(matrix.entries), dtype=object).reshape(matrix.shape)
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


def norm(entries: Entries, kind: Any, digits: int) -> Any:
    bits = int(digits * BITS_PER_DIGIT) + _GUARD_BITS
    if kind not in (1, "inf", inf, "fro"):
        raise InputError(unknown("norm", kind, ["1", "inf", "fro"]).replace("'1'", "1"))
    if kind == "fro":
        squares = [libmp.mpf_mul(x, x, bits) for part in _mpf_tuples(entries) for x in part]
        return mpmath.mp.make_mpf(libmp.mpf_sqrt(libmp.mpf_sum(squares, bits), bits, "n"))
    entries = entries if kind == 1 else entries.adjoint()
    real, *imag = _mpf_tuples(entries)
    moduli = [libmp.mpc_abs(z, bits) for z in zip(real, imag[0], strict=True)] if imag else real
    cols = entries.shape[1]
    sums = (mpmath.mp.make_mpf(libmp.mpf_sum(moduli[j::cols], bits, "n", True)) for j in range(cols))
    return max(sums, default=mpf((0, 0)))


def trace(a: ExactMatrix, digits: int) -> Any:
    """The trace, summed exactly, and rounded only if it is not a binary fraction."""
    count, cols = a.shape
    if count != cols:
        raise InputError(f"the matrix is {count} x {cols}; a trace needs a square one")
    bits = int(digits * BITS_PER_DIGIT) + _GUARD_BITS
    return number(Entries((1, 1), *([approximate(total(part), bits)] for part in a.diagonal().parts)), 0)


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
    exact = libmp.from_man_exp
    return [[exact(m, e) for m, e in part] for part in entries.parts]

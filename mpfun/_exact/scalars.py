"""Conversion of every supported kind of scalar to an exact number."""

from __future__ import annotations

import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .._base.balls import midpoint
from .._base.deferred import Deferred, Unevaluated
from .._base.errors import InputError, InputTypeError
from .._base.limits import Limits
from .._base.numbers import Number, Real, ratio
from .._base.wording import shown
from . import symbolic
from .literals import parse_number


def exact_number(x: Any, limits: Limits) -> Number:
    """The value of `x`, or of its midpoint. An error's message completes a sentence that begins "entry (i, j)"."""
    kind = type(x)
    if kind is Fraction:
        return ratio(*x.as_integer_ratio()), None
    if kind is int:
        return (x, 0), None
    if isinstance(x, str | Decimal):
        return parse_number(str(x), limits)
    if isinstance(x, float | np.floating):
        return _from_float(x), None
    if isinstance(x, complex | np.complexfloating):
        return _from_float(x.real), _from_float(x.imag)
    if isinstance(x, numbers.Integral | np.bool_) and not isinstance(x, np.timedelta64):
        return (int(x), 0), None
    library = kind.__module__.partition(".")[0]
    if library == "flint" and kind.__name__ in ("arb", "acb"):
        return _from_arb(x.real), _from_arb(x.imag) if kind.__name__ == "acb" else None
    if kind.__name__ in ("fmpz", "fmpq") or (isinstance(x, numbers.Rational) and library != "numpy"):
        return ratio(int(x.numerator), int(x.denominator)), None
    if library == "mpmath" and hasattr(x, "func") and hasattr(x, "_mpf_"):
        return symbolic.constant(x), None
    if library == "gmpy2" and kind.__name__ in ("mpfr", "mpc"):
        return _from_mpfr(x.real), _from_mpfr(x.imag) if kind.__name__ == "mpc" else None
    if library == "sympy" and hasattr(x, "is_number"):
        return (symbolic.mpf_dyadic(x._mpf_), None) if x.is_Float else symbolic.expression(x)
    if hasattr(x, "_mpf_"):
        return symbolic.mpf_dyadic(x._mpf_), None
    if hasattr(x, "_mpc_"):
        return symbolic.mpf_dyadic(x._mpc_[0]), symbolic.mpf_dyadic(x._mpc_[1])
    if library == "ml_dtypes":
        value = x.item()
        return _from_float(value.real), _from_float(value.imag) if isinstance(value, complex) else None
    if isinstance(x, np.ndarray) and x.ndim == 0 and x.dtype != object and not np.ma.is_masked(x):
        return exact_number(x[()], limits)
    if isinstance(x, Deferred):
        raise Unevaluated("is lazy, and a number is needed here; call its evaluate() first")
    raise InputTypeError(f"is {shown(x)}, a {kind.__name__}; every entry must be a number")


def is_ball(kind: type) -> bool:
    return kind.__name__ in ("arb", "acb") and kind.__module__.startswith("flint")


def _from_float(x: Any) -> Real:
    try:
        return ratio(*x.as_integer_ratio())
    except (OverflowError, ValueError):
        raise InputError(f"is {x}; every entry must be finite") from None


def _from_mpfr(x: Any) -> Real:
    if not x.is_finite():
        raise InputError(f"is {x}; every entry must be finite")
    mantissa, exponent = x.as_mantissa_exp()
    return int(mantissa), int(exponent)


def _from_arb(x: Any) -> Real:
    if not x.is_finite():
        raise InputError(f"is {x}; every entry must be finite")
    return midpoint(x)

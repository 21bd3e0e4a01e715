"""SymPy expressions and mpmath constants, evaluated to the precision that a pass needs.

A value is proven if FLINT's balls can evaluate it. Otherwise SymPy's or mpmath's value is used, and marked as unproven.
"""

from __future__ import annotations

from functools import lru_cache, partial
from typing import Any

from .._base.entries import DYADIC_ZERO, Dyadic, shifted
from .._base.errors import InputError
from .._base.lazy import libmp
from .._base.numbers import UNPROVEN_ZERO, Number, Real, Symbolic, ratio
from .._base.settings import precision_lock
from .._base.wording import shown
from . import formulas
from .formulas import Formula

_ONE = ("ratio", 1, 1)
_GOLDEN_RATIO = ("Mul", ("ratio", 1, 2), ("Add", _ONE, ("Pow", ("ratio", 5, 1), ("ratio", 1, 2))))
_SYMPY_CONSTANTS: dict[str, Formula] = {
    "ImaginaryUnit": ("i",),
    "Pi": ("pi",),
    "Exp1": ("const_e",),
    "EulerGamma": ("const_euler",),
    "Catalan": ("const_catalan",),
    "GoldenRatio": _GOLDEN_RATIO,
}
_MPMATH_CONSTANTS: dict[str, Formula] = {
    "mpf_pi": ("pi",),
    "mpf_e": ("const_e",),
    "mpf_euler": ("const_euler",),
    "mpf_catalan": ("const_catalan",),
    "mpf_glaisher": ("const_glaisher",),
    "mpf_khinchin": ("const_khinchin",),
    "mpf_phi": _GOLDEN_RATIO,
    "mpf_ln2": ("log", ("ratio", 2, 1)),
    "mpf_ln10": ("log", ("ratio", 10, 1)),
    "mpf_apery": ("zeta", ("ratio", 3, 1)),
    "mpf_degree": ("Mul", ("ratio", 1, 180), ("pi",)),
}
_UNPROVEN_CONSTANTS = ("mpf_mertens", "mpf_twinprime")
# asec(x) is acos(1/x), and so on.
_OF_RECIPROCAL = {"asec": "acos", "acsc": "asin", "acot": "atan", "asech": "acosh", "acsch": "asinh", "acoth": "atanh"}
_ONE_OPERAND = formulas.FUNCTIONS | formulas.REAL_FUNCTIONS
_PROBE_BITS = 64
# SymPy's special functions are slow, so `evalf` is given fewer extra bits against cancellation than balls are.
_MAX_EVALF_EXTRA_BITS = 2**12


def mpf_dyadic(raw: tuple[int, Any, Any, int]) -> Dyadic:
    """The value of one of mpmath's raw (sign, mantissa, exponent, length) tuples."""
    sign, mantissa, exponent, length = raw
    if not mantissa and length < 0:
        raise InputError("is inf or nan; every entry must be finite")
    return (-int(mantissa) if sign else int(mantissa), int(exponent)) if mantissa else DYADIC_ZERO


def constant(x: Any) -> Real:
    """Convert an mpmath constant, such as ``mpmath.pi``."""
    name = next((name for name in (*_MPMATH_CONSTANTS, *_UNPROVEN_CONSTANTS) if getattr(libmp, name) is x.func), None)
    if name in _MPMATH_CONSTANTS:
        return _from_formula(_MPMATH_CONSTANTS[name])
    # mpmath.eps is none of its library's constants: it is the power of two that the current precision makes it.
    if name is None and x.func(_PROBE_BITS, "n")[1] == 1:
        return mpf_dyadic(x._mpf_)
    return Symbolic(partial(_by_mpmath, name or x.func), proven=False)


@lru_cache(maxsize=1024, typed=True)
def expression(x: Any) -> Number:
    """Convert a SymPy expression that has a numerical value."""
    import sympy

    if not x.is_number or x.has(sympy.AccumBounds):
        raise InputError(f"is {shown(x, str)}, which is not a number; substitute values for its symbols")
    if x.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise InputError(f"is {shown(x, str)}; every entry must be finite")
    constant_term, rest = x.as_coeff_Add()
    factor, unit = rest.as_coeff_Mul()
    if unit is sympy.I:
        return _literal(constant_term), _literal(factor)
    with precision_lock:
        if _is_arithmetic(x) and all(part.is_Rational for part in x.as_real_imag()):
            real, imag = map(_literal, x.as_real_imag())
        else:
            real, imag = _part(x, "re"), _part(x, "im")
    return real, None if imag == DYADIC_ZERO and imag is not UNPROVEN_ZERO else imag


def _literal(x: Any) -> Real:
    return mpf_dyadic(x._mpf_) if x.is_Float else ratio(int(x.p), int(x.q))


def _is_arithmetic(x: Any) -> bool:
    """Whether `x` is made of rational numbers and i by sums, products and small integer powers."""
    if x.is_Pow:
        return bool(x.exp.is_Integer and abs(x.exp) < 100) and _is_arithmetic(x.base)
    if x.is_Add or x.is_Mul:
        return all(map(_is_arithmetic, x.args))
    return bool(x.is_Rational) or type(x).__name__ == "ImaginaryUnit"


def _part(x: Any, side: str) -> Real:
    """The real or imaginary part of `x`, for a `side` of "re" or "im"."""
    import sympy

    if (whole := _formula(x)) and (found := formulas.real_value((side, whole), _PROBE_BITS)):
        return _from_formula((side, whole)) if found[0] else DYADIC_ZERO
    _refuse_huge_arguments(x)
    if (found := _by_evalf(x, side, _PROBE_BITS)) and found[0]:
        return Symbolic(partial(_trusted_to_evalf, x, side), proven=False)
    # SymPy calls some numbers zero that are not, so it is asked only when no precision has shown a digit.
    if (found and side == "im") or (part := getattr(sympy, side)(x)).is_zero or part.equals(0):
        return UNPROVEN_ZERO
    raise InputError(f"is {shown(x, str)}, which cannot be evaluated, or told from zero; simplify it")


def _refuse_huge_arguments(x: Any) -> None:
    """Refuse huge arguments and exponents, since SymPy's argument reduction takes log2 |argument| bits, unbounded."""
    for operand in x.args:
        _refuse_huge_arguments(operand)
    for operand in x.args[1:] if x.is_Pow else x.args if x.is_Function else ():
        size = abs(operand.evalf(5)) if getattr(operand, "is_number", False) else None
        if size is not None and size.is_Float and size > 2**formulas.MAX_CANCELLATION_BITS:
            raise InputError(f"holds {shown(x, str)}, whose argument is too large to evaluate it")


def _formula(x: Any) -> Formula | None:
    """Translate a SymPy expression, or return None if it holds something that ball arithmetic does not cover."""
    name = type(x).__name__ if type(x).__module__.startswith("sympy.") else ""
    if x.is_Rational:
        return "ratio", int(x.p), int(x.q)
    if x.is_Float:
        return "dyadic", *mpf_dyadic(x._mpf_)
    if name in _SYMPY_CONSTANTS:
        return _SYMPY_CONSTANTS[name]
    if name not in formulas.OPERATIONS and not ((name in _ONE_OPERAND or name in _OF_RECIPROCAL) and len(x.args) == 1):
        return None
    operands = list(map(_formula, x.args))
    if None in operands:
        return None
    if name in _OF_RECIPROCAL:
        return _OF_RECIPROCAL[name], ("Pow", operands[0], ("ratio", -1, 1))
    return name, *operands


def _from_formula(formula: Formula) -> Symbolic:
    return Symbolic(partial(formulas.approximation, formula), proven=True, formula=formula)


def _by_mpmath(function: Any, bits: int) -> Dyadic:
    """Evaluate an mpmath constant. One of mpmath's own is given by name, since its function cannot be pickled."""
    with precision_lock:
        return mpf_dyadic((getattr(libmp, function) if isinstance(function, str) else function)(bits + 8, "n"))


def _trusted_to_evalf(x: Any, side: str, bits: int) -> Dyadic:
    found = _by_evalf(x, side, bits)
    if not (found and found[0]):
        raise InputError(f"an entry is {shown(x, str)}, which SymPy cannot evaluate to {bits:,} bits; simplify it")
    return found


@lru_cache(maxsize=1024, typed=True)
def _by_evalf(x: Any, side: str, bits: int) -> Dyadic | None:
    """The first non-zero value on which two successive precisions agree; else zero if the last gave zero, or None."""
    previous = None
    for extra in (32 << k for k in range((_MAX_EVALF_EXTRA_BITS // 32).bit_length())):
        with precision_lock:
            try:
                part = x.evalf((bits + extra) // 3).as_real_imag()[side == "im"]
            except (ArithmeticError, TypeError, ValueError):
                return None
        if not (part.is_Float or part.is_Rational):
            return None
        m, e = mpf_dyadic(part._mpf_) if part.is_Float else (int(part.p), 0)
        is_near = previous and abs(previous[0].bit_length() + previous[1] - m.bit_length() - e) < 2
        if m and previous and is_near and abs(shifted(previous[0], previous[1] - e) - m) << bits + 2 <= abs(m):
            return m, e
        previous = m, e
    return None if previous and previous[0] else DYADIC_ZERO

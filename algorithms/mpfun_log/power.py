"""A^p: by binary powering of A for an integer p, and of sqrt(A) for a half-integer; otherwise as e^(p log A)."""

from __future__ import annotations

from collections.abc import Callable
from math import inf, log2
from typing import Any, TypeVar

import numpy as np

from mpfun import DomainError
from mpfun.plugin import (
    Array,
    Bound,
    Enclosure,
    ExactMatrix,
    InsufficientPrecision,
    Job,
    inverse,
    is_singular,
    pattern_product,
    reachable,
    scalar_function,
    spectrum,
)
from mpfun_exp import taylor as exponential

from .branch import known_spectrum, precondition
from .choice import LOGARITHM_REACH, ROOT_REACH
from .hermitian import estimated_root, seems_hermitian
from .logarithm import logarithm

T = TypeVar("T")

_SINGULAR = "the matrix is singular, so it has no power whose exponent has a real part below or at zero"


def sqrtm(job: Job, a: ExactMatrix) -> Enclosure:
    if a.is_symbolic and not known_spectrum(job, a).decided and seems_hermitian(a):
        return estimated_root(job, a, _proven_root)
    return _proven_root(job, a)


def _proven_root(job: Job, a: ExactMatrix) -> Enclosure:
    b = precondition(job, a, "square root", allow_singular=True)
    root = b.root(job.nested(4)).enclosure()
    return b.restore_zero_eigenvalues(root * scalar_function(lambda f: f.rsqrt(), [b.factor], root.bits))


def powm(job: Job, a: ExactMatrix, p: ExactMatrix) -> Enclosure:
    exact, exponent_bits = p.fraction(0, 0), max(p.max_exponent, 0)
    # Each squaring loses a bit, and up to log2 n more.
    inner = job.nested((exponent_bits + 1) * (1 + log2(a.shape[0])))
    if exact is not None and exact.denominator == 1:
        job.notes.real_values = True
        return _integer_power(inner, a, exact.numerator)
    real = ExactMatrix((1, 1), p.parts[:1], p.radii).scalar(0, 0, 24)
    if not (real.real > 0 and real.lower()) and known_spectrum(job, a).singular:
        raise DomainError(_SINGULAR)
    if exact is not None and exact.denominator == 2:
        root = sqrtm(inner, a) if exact > 0 else inverse(_proven_root(inner, a))
        return _binary_power(root, abs(exact.numerator), Enclosure.__matmul__)
    b = precondition(job, a, "power", allow_singular=True)
    # An error in the exponent is a relative error in the power.
    log_a = logarithm(inner.nested(log2(2 + max(map(abs, b.logs))) + max(b.null_shift_log2.bit_length(), 24)), b)
    weight = p.scalar(0, 0, log_a.bits)
    exponent, job.notes.real_values = log_a * weight, job.notes.real_values and not weight.is_complex
    if job.guarded and not (a.radii or p.radii) and Bound(0.5) < exponent.radius:
        raise InsufficientPrecision("the logarithm is lost in rounding errors")
    return b.restore_zero_eigenvalues(exponential(job, exponent))


def reach(p: ExactMatrix) -> float:
    """The `reach` of `quickest_first` for A^p. It is infinite for an integer p, where binary powering always wins."""
    exact = p.fraction(0, 0)
    return {1: inf, 2: ROOT_REACH}.get(0 if exact is None else exact.denominator, LOGARITHM_REACH)


def scalar(z: Any, p: Any) -> Any:
    if z.is_zero() and not p.is_zero():
        if not p.real > 0:
            raise DomainError(_SINGULAR)
        return z
    is_real = z.imag.is_zero() and p.imag.is_zero() and p.real.is_integer()
    return (z**p).real if is_real else z**p


def may_vanish(a: ExactMatrix, p: ExactMatrix) -> bool:
    """Whether A^p may be zero for a non-zero A. That takes a nilpotent A and a positive integer p, or a ball."""
    exact = p.fraction(0, 0)
    is_natural = exact is not None and exact.denominator == 1 and exact > 0
    return bool(a.radii) or (is_natural and not ((found := spectrum(a)).decided and found.logs))


def support(pattern: Array, p: ExactMatrix) -> Array:
    exact = p.fraction(0, 0)
    if exact is None or exact.denominator != 1 or exact < 0:
        return reachable(pattern)
    return _binary_power(pattern, exact.numerator, pattern_product) if exact else np.eye(len(pattern), dtype=bool)


def _integer_power(job: Job, a: ExactMatrix, count: int) -> Enclosure:
    x = job.enclose(a, 2 * log2(a.shape[0]) + 8 if count < 0 else 0)
    if count == 0:
        return x.identity()
    if count > 0:
        power = _binary_power(x, count, Enclosure.__matmul__)
        return power.snapped(lambda: count * a.log_denominator) if a.is_rational else power
    try:
        return _binary_power(inverse(x), -count, Enclosure.__matmul__)
    except InsufficientPrecision:
        if is_singular(a):
            raise DomainError(_SINGULAR) from None
        raise


def _binary_power(x: T, count: int, multiply: Callable[[T, T], T]) -> T:
    result = x
    for bit in bin(count)[3:]:
        result = multiply(result, result)
        if bit == "1":
            result = multiply(result, x)
    return result

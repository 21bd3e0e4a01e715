"""Sums, products and powers of results, with their error bounds carried along.

The stored value of a result never depends on the operands' bounds: it is what floating-point arithmetic gives for their
stored values. Sums and rational multiples of exact matrices are exact.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from math import ceil
from numbers import Integral
from typing import Any

import numpy as np

from .._arithmetic.backend import Backend
from .._arithmetic.enclosure import Arithmetic, Enclosure, combine
from .._arithmetic.scalar import Scalar
from .._arithmetic.solve import inverse
from .._base.bound import ZERO, Bound
from .._base.digits import BITS_PER_DIGIT, goal
from .._base.entries import Array, Shape
from .._base.errors import DomainError, InputError, InputTypeError, InsufficientPrecision, LimitError
from .._base.limits import DEFAULT_LIMITS
from .._base.patterns import pattern_product, reachable
from .._base.rationals import TooLong
from .._base.settings import quiet_floats, usable_cores
from .._base.wording import shown
from .._eigen.rational import is_singular
from .._exact.convert import check_shape, exact_matrix, exact_scalar, is_sequence
from .._exact.matrix import ExactMatrix
from .._exact.rational_algebra import matrix_multiple, matrix_sum, reciprocal
from .._plugins.selection import fastest_backend, fastest_floating_backend
from .parts import dense, transpose
from .storage import BackendMatrix
from .value import Value

# With these extra bits, the rounding error of one operation is negligible beside its operands' errors.
_GUARD_BITS = 32
# Where the entries' sizes range over more than this many times the precision, a backend with an exponent for each
# entry is cheaper than further bits.
_MAX_SPREAD = 3


def add(a: Value, other: Any, sign_a: int, sign_b: int) -> Value:
    b = _operand(other, a.digits)
    if a.shape != b.shape:
        raise InputError(f"a {_shape_text(a)} and a {_shape_text(b)} matrix cannot be added")
    if not (a.radius or b.radius):
        with suppress(TooLong):
            return _exact_result(matrix_sum(dense(a), dense(b), (sign_a, sign_b)), [a, b])
    weights = [[Scalar(sign_a), Scalar(sign_b)]]
    return _compute([a, b], a.shape, 1, lambda x, y: combine(weights, [x, y], [x.bits])[0], _pattern(a) | _pattern(b))


def multiply(left: Any, right: Any) -> Value:
    digits = max(x.digits for x in (left, right) if isinstance(x, Value))
    a, b = _operand(left, digits), _operand(right, digits)
    if is_sequence(left) and len(left) and not is_sequence(left[0]):
        a = transpose(a)
    if a.shape[1] != b.shape[0]:
        raise InputError(f"a {_shape_text(a)} and a {_shape_text(b)} matrix cannot be multiplied")
    shape, size = (a.shape[0], b.shape[1]), min(*a.shape, *b.shape)
    check_shape(shape, DEFAULT_LIMITS)
    return _compute([a, b], shape, size, Enclosure.__matmul__, pattern_product(_pattern(a), _pattern(b)))


def scale(a: Value, given: Any, invert: bool) -> Value:
    """A times the number `given`, or with `invert` A divided by it."""
    if hasattr(given, "_exact_matrix") or is_sequence(given):
        raise InputError("* and / take a number; the product of two matrices is written with @")
    number = exact_scalar(given, "the factor", DEFAULT_LIMITS)
    if number.is_rational and not a.radius:
        with suppress(TooLong):
            factor = reciprocal(number.number(0, 0)) if invert else number.number(0, 0)
            return _with_factor(_exact_result(matrix_multiple(dense(a), factor), [a]), number)

    def scaled(x: Enclosure) -> Enclosure:
        factor = Scalar.near(number.number(0, 0), x.bits, number.radius)
        return x * (factor.reciprocal(x.bits) if invert else factor)

    return _with_factor(_compute([a], a.shape, 1, scaled, _pattern(a)), number)


def power(a: Value, exponent: Any) -> Value:
    """An integer power of A by binary powering, with guard bits for what the squarings lose."""
    if isinstance(exponent, bool) or not isinstance(exponent, Integral):
        raise InputTypeError(f"the exponent is {shown(exponent)}; ** takes an integer, and mpfun.powm any number")
    n, exponent = a.shape[0], int(exponent)
    if n != a.shape[1]:
        raise InputError(f"the matrix is {_shape_text(a)}; a power needs a square one")
    DEFAULT_LIMITS.check_norm(exponent.bit_length(), "the exponent")
    if not exponent:
        return _exact_result(ExactMatrix(a.shape, np.eye(n)), [a])

    def operation(x: Enclosure) -> Enclosure:
        if exponent < 0:
            x = inverse(x)
        return reduce(lambda y, bit: y @ y @ x if bit == "1" else y @ y, bin(abs(exponent))[3:], x)

    guard_bits, pattern = exponent.bit_length() * (n.bit_length() + 1), _pattern(a)
    # An inverse loses the bits of the condition number, which is known only afterwards.
    for extra in (0, *(128 << k for k in range(0, 8, 2) if exponent < 0)):
        with suppress(InsufficientPrecision):
            found = _compute([a], a.shape, n, operation, reachable(pattern), guard=guard_bits + extra)
            if exponent > 0 or (a.radius and extra):
                return found
            if found.radius * goal(found.digits) <= (found.norm_lower_bound or ZERO):
                return found
    if not (a.radius or is_singular(dense(a))):
        raise LimitError("the matrix is too ill-conditioned for **; mpfun.inv and mpfun.powm go further")
    raise DomainError("the matrix is singular, or within its error bound of a singular one, so it has no inverse")


def _pattern(a: Value) -> Array:
    """A mask that is False where an entry is known to be exactly zero."""
    if a.radius and not a.radii:
        return np.ones(a.shape, bool)
    filled = dense(a).pattern
    return filled | np.array(list(map(bool, a.entry_radii)), bool).reshape(a.shape) if a.radius else filled


def _exact_result(store: ExactMatrix, operands: Sequence[Value]) -> Value:
    digits, proven = max(x.digits for x in operands), all(x.proven for x in operands)
    return Value(store, ZERO, None, digits, proven, input_error=max(x.input_error for x in operands))


def _with_factor(result: Value, factor: ExactMatrix) -> Value:
    """Give the result its scalar factor's `proven` and `input_error` too, as for a matrix operand."""
    input_error = max(result.input_error, factor.input_error)
    return replace(result, proven=result.proven and factor.proven, input_error=input_error)


@quiet_floats()
def _compute(
    operands: Sequence[Value], shape: Shape, size: int, operation: Callable[..., Enclosure], mask: Array, guard: int = 0
) -> Value:
    """Apply `operation` to enclosures of the operands. `mask` is False where the result is exactly zero.

    `size` is the matrix order for which a backend is chosen, and is 1 for an entrywise operation.
    """
    max_digits = max(x.digits for x in operands)
    digits = min((x.digits for x in operands if x.radius), default=max_digits)
    proven, input_error = all(x.proven for x in operands), max(x.input_error for x in operands)
    if any(0 in x.shape for x in operands):
        return Value(ExactMatrix(shape, np.zeros(shape)), ZERO, ZERO, digits, proven, input_error=input_error)
    matrices = list(map(dense, operands))
    backend, bits = _backend_for(matrices, size, ceil(max_digits * BITS_PER_DIGIT) + _GUARD_BITS + guard)
    needed = backend.memory(shape[0] * shape[1], len(operands) + 1, bits)
    DEFAULT_LIMITS.check_memory(needed, f"a result of {shape[0]} x {shape[1]} entries")
    with backend.running(usable_cores()) as backend:
        arithmetic = Arithmetic(backend)
        f = operation(*(a.enclose(arithmetic, bits).widened(x.radius) for a, x in zip(matrices, operands, strict=True)))
    store = BackendMatrix(backend, f.data, f.shape, f.is_complex, f.scale, None if mask.all() else mask)
    radius = f.radius

    def radii() -> list[Bound]:
        return [radius if is_filled else ZERO for is_filled in mask.ravel().tolist()]

    return Value(store, radius, f.lower(), digits, proven, None, None if mask.all() else radii, input_error)


def _backend_for(matrices: Sequence[ExactMatrix], size: int, bits: int) -> tuple[Backend[Any], int]:
    """A backend and a precision that keep `bits` bits of the smallest entries too, as floating-point numbers would.

    With one exponent for a whole matrix, that takes as many more bits as the entries' sizes range over.
    """
    backend = fastest_backend(size, bits, False, is_uneven=True)
    spread = matrices[0].spread + matrices[-1].spread
    if not backend.shares_exponent or spread <= _GUARD_BITS:
        return backend, bits
    if spread > _MAX_SPREAD * bits and (floating := fastest_floating_backend(size, bits)):
        return floating, bits
    bits += min(spread - _GUARD_BITS, _MAX_SPREAD * bits)
    return fastest_backend(size, bits, False), bits


def _operand(given: Any, digits: int) -> Value:
    if isinstance(given, Value):
        return given
    return Value.of(exact_matrix(given, DEFAULT_LIMITS, vector=True), digits, DEFAULT_LIMITS)


def _shape_text(a: Value) -> str:
    return f"{a.shape[0]} x {a.shape[1]}"

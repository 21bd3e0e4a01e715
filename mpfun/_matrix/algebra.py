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
from .._base.limits import DEFAULT_LIMITS, Limits
from .._base.patterns import pattern_product, reachable
from .._base.rationals import TooLong
from .._base.settings import quiet_floats, usable_cores
from .._base.wording import shown
from .._eigen.rational import is_singular
from .._exact.convert import check_shape, exact_matrix, exact_scalar, is_sequence
from .._exact.matrix import ExactMatrix
from .._exact.rational_algebra import matrix_multiple, matrix_sum, reciprocal
from .._plugins.selection import fastest_backend, fastest_floating_backend
from .parts import transpose
from .storage import BackendMatrix
from .value import Value

# One operation then adds next to nothing to its operands' errors.
_GUARD_BITS = 32
# Past this many times the precision, further bits for the smallest entries cost more than an exponent for each.
_MOST_SPREAD = 3


def add(a: Value, other: Any, first: int, second: int) -> Value:
    b = _operand(other, a.digits)
    if a.shape != b.shape:
        raise InputError(f"a {_size(a)} and a {_size(b)} matrix cannot be added")
    if not (a.radius or b.radius):
        with suppress(TooLong):
            return _exact_result(matrix_sum(_dense(a), _dense(b), (first, second)), [a, b])
    weights = [[Scalar(first), Scalar(second)]]
    return _compute([a, b], a.shape, 1, lambda x, y: combine(weights, [x, y], [x.bits])[0], _support(a) | _support(b))


def multiply(left: Any, right: Any) -> Value:
    digits = max(x.digits for x in (left, right) if isinstance(x, Value))
    a, b = _operand(left, digits), _operand(right, digits)
    if is_sequence(left) and len(left) and not is_sequence(left[0]):
        a = transpose(a)
    if a.shape[1] != b.shape[0]:
        raise InputError(f"a {_size(a)} and a {_size(b)} matrix cannot be multiplied")
    check_shape((a.shape[0], b.shape[1]), DEFAULT_LIMITS)
    return _compute(
        [a, b],
        (a.shape[0], b.shape[1]),
        min(*a.shape, *b.shape),
        Enclosure.__matmul__,
        pattern_product(_support(a), _support(b)),
    )


def scale(a: Value, given: Any, invert: bool) -> Value:
    if hasattr(given, "_exact_matrix") or is_sequence(given):
        raise InputError("* and / take a number; the product of two matrices is written with @")
    number = exact_scalar(given, "the factor", Limits())
    if number.is_rational and not a.radius:
        with suppress(TooLong):
            factor = reciprocal(number.number(0, 0)) if invert else number.number(0, 0)
            return _with_factor(_exact_result(matrix_multiple(_dense(a), factor), [a]), number)

    def scaled(x: Enclosure) -> Enclosure:
        factor = Scalar.near(number.number(0, 0), x.bits, number.radius)
        return x * (factor.reciprocal(x.bits) if invert else factor)

    return _with_factor(_compute([a], a.shape, 1, scaled, _support(a)), number)


def power(a: Value, count: Any) -> Value:
    """By binary powering, with the bits that its squarings lose."""
    if isinstance(count, bool) or not isinstance(count, Integral):
        raise InputTypeError(f"the exponent is {shown(count)}; ** takes an integer, and mpfun.powm any number")
    n, count = a.shape[0], int(count)
    if n != a.shape[1]:
        raise InputError(f"the matrix is {_size(a)}; a power needs a square one")
    DEFAULT_LIMITS.check_norm(count.bit_length(), "the exponent")
    if not count:
        return _exact_result(ExactMatrix(a.shape, np.eye(n)), [a])

    def work(x: Enclosure) -> Enclosure:
        if count < 0:
            x = inverse(x)
        return reduce(lambda y, bit: y @ y @ x if bit == "1" else y @ y, bin(abs(count))[3:], x)

    guard, paths = count.bit_length() * (n.bit_length() + 1), _support(a)
    # An inverse loses the bits of the condition number, which is known only afterwards.
    for extra in (0, *(128 << k for k in range(0, 8, 2) if count < 0)):
        with suppress(InsufficientPrecision):
            found = _compute([a], a.shape, n, work, reachable(paths), guard=guard + extra)
            if (
                count > 0
                or (a.radius and extra)
                or found.radius * goal(found.digits) <= (found.norm_lower_bound or ZERO)
            ):
                return found
    if not (a.radius or is_singular(_dense(a))):
        raise LimitError("the matrix is too ill-conditioned for **; mpfun.inv and mpfun.powm go further")
    raise DomainError("the matrix is singular, or within its error bound of a singular one, so it has no inverse")


def _support(a: Value) -> Array:
    """False where an entry is exactly zero."""
    if a.radius and not a.radii:
        return np.ones(a.shape, bool)
    filled = _dense(a).pattern
    return filled | np.array(list(map(bool, a.entry_radii)), bool).reshape(a.shape) if a.radius else filled


def _exact_result(store: ExactMatrix, operands: Sequence[Value]) -> Value:
    digits, proven = max(x.digits for x in operands), all(x.proven for x in operands)
    return Value(store, ZERO, None, digits, proven, input_error=max(x.input_error for x in operands))


def _with_factor(result: Value, factor: ExactMatrix) -> Value:
    """A result inherits the doubts about its scalar factor, as it does those about a matrix."""
    input_error = max(result.input_error, factor.input_error)
    return replace(result, proven=result.proven and factor.proven, input_error=input_error)


@quiet_floats()
def _compute(
    operands: Sequence[Value], shape: Shape, size: int, work: Callable[..., Enclosure], mask: Array, guard: int = 0
) -> Value:
    """`size` picks the backend, and is 1 for work on each entry alone. `mask` is False at exact zeros."""
    most = max(x.digits for x in operands)
    digits = min((x.digits for x in operands if x.radius), default=most)
    proven, input_error = all(x.proven for x in operands), max(x.input_error for x in operands)
    if any(0 in x.shape for x in operands):
        return Value(ExactMatrix(shape, np.zeros(shape)), ZERO, ZERO, digits, proven, input_error=input_error)
    matrices = list(map(_dense, operands))
    backend, bits = _backend_for(matrices, size, ceil(most * BITS_PER_DIGIT) + _GUARD_BITS + guard)
    needed = backend.memory(shape[0] * shape[1], len(operands) + 1, bits)
    DEFAULT_LIMITS.check_memory(needed, f"a result of {shape[0]} x {shape[1]} entries")
    with backend.running(usable_cores()) as backend:
        arithmetic = Arithmetic(backend)
        f = work(*(a.enclose(arithmetic, bits).widened(x.radius) for a, x in zip(matrices, operands, strict=True)))
    store, radius = (
        BackendMatrix(backend, f.data, f.shape, f.is_complex, f.scale, None if mask.all() else mask),
        f.radius,
    )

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
    if spread > _MOST_SPREAD * bits and (floating := fastest_floating_backend(size, bits)):
        return floating, bits
    bits += min(spread - _GUARD_BITS, _MOST_SPREAD * bits)
    return fastest_backend(size, bits, False), bits


def _dense(a: Value) -> ExactMatrix:
    return exact_matrix(a.exact, DEFAULT_LIMITS)


def _operand(given: Any, digits: int) -> Value:
    return given if isinstance(given, Value) else Value.of(exact_matrix(given, Limits(), vector=True), digits, Limits())


def _size(a: Value) -> str:
    return f"{a.shape[0]} x {a.shape[1]}"

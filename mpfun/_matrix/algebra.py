"""Sums, products and powers of results, with their error bounds carried along.

The stored value of a result never depends on the operands' bounds: it is what floating-point arithmetic gives for their
stored values. Sums and rational multiples of exact matrices are exact.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial, reduce
from math import ceil
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._arithmetic.backend import Backend
from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._arithmetic.scalar import Scalar
from .._arithmetic.solve import inverse
from .._base.bound import ZERO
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
from .._plugins.registry import registry
from .._plugins.selection import SMALL_SIZE, fastest_backend, fastest_floating_backend
from .parts import transpose
from .storage import BackendMatrix
from .value import Value

T = TypeVar("T")

NOT_A_FACTOR = "* and / take a number; the product of two matrices is written with @"
# With these extra bits, the rounding error of one operation is negligible beside its operands' errors.
_GUARD_BITS = 32
# Where the entries' sizes range over more than this many times the precision, a backend with an exponent for each
# entry is cheaper than further bits.
_MAX_SPREAD = 3
# A result with fewer entries of so many bits needs neither a check of the memory nor a second thread.
_FEW_ENTRIES, _FEW_BITS = 512, 256
_NO_DIAGONAL: dict[int, Any] = {}
_SIGNS = {1: Scalar(1), -1: Scalar(-1)}


class Resources(NamedTuple):
    """What an operation may use. The operators of `Matrix` take the defaults, and `evaluate` passes its options."""

    backend: Backend[Any] | None = None
    threads: int | None = None
    limits: Limits = DEFAULT_LIMITS

    def thread_count(self, entries: int, bits: int) -> int:
        return 1 if entries * bits < _FEW_ENTRIES * _FEW_BITS else self.threads or usable_cores()


DEFAULT_RESOURCES = Resources()


def add(a: Value, other: Any, sign_a: int, sign_b: int) -> Value:
    b = operand(other, a.digits)
    if a.store.shape != b.store.shape:
        raise mismatch(a.shape, b.shape, "added")
    if not (a.radius or b.radius):
        with suppress(TooLong):
            return exact_result(matrix_sum(a.dense, b.dense, (sign_a, sign_b)), [a, b])
    return rounded_sum(a, b, sign_a, sign_b, DEFAULT_RESOURCES)


def rounded_sum(a: Value, b: Value, sign_a: int, sign_b: int, resources: Resources) -> Value:
    weights, left, right = [[_SIGNS[sign_a], _SIGNS[sign_b]]], a.mask, b.mask
    mask = None if left is None or right is None else left | right
    # Where one term has zeros, the other's entries are kept however much smaller they are.
    has_gaps = left is not None or right is not None or a.store.is_complex != b.store.is_complex
    distance = abs(a.magnitude - b.magnitude) if has_gaps else 0

    def total(x: Enclosure, y: Enclosure) -> Enclosure:
        return x.arithmetic.combine(weights, (x, y), (x.bits,))[0]

    return compute((a, b), a.store.shape, 1, total, mask, 0, distance, resources)


def multiply(a: Any, b: Any, resources: Resources = DEFAULT_RESOURCES) -> Value:
    if type(b) is not Value:
        b = operand(b, a.digits)
    elif type(a) is not Value:
        a = transpose(operand(a, b.digits)) if is_vector(a) else operand(a, b.digits)
    (rows, inner), (height, cols) = a.store.shape, b.store.shape
    if inner != height:
        raise mismatch(a.shape, b.shape, "multiplied")
    if rows * cols > _FEW_ENTRIES:
        check_shape((rows, cols), resources.limits)
    mask = None if inner and a.mask is None and b.mask is None else pattern_product(pattern_of(a), pattern_of(b))
    return compute((a, b), (rows, cols), min(rows, inner, cols), Enclosure.__matmul__, mask, 0, 0, resources)


def scale(a: Value, given: Any, invert: bool) -> Value:
    """A times the number `given`, or with `invert` A divided by it."""
    if hasattr(given, "_exact_matrix") or is_sequence(given):
        raise InputError(NOT_A_FACTOR)
    number = exact_scalar(given, "the factor", DEFAULT_LIMITS)
    if number.is_rational and not a.radius:
        with suppress(TooLong):
            factor = reciprocal(number.number(0, 0)) if invert else number.number(0, 0)
            return _with_factor(exact_result(matrix_multiple(a.dense, factor), [a]), number)
    return _with_factor(rounded_multiple(a, number, invert, DEFAULT_RESOURCES), number)


def rounded_multiple(a: Value, number: ExactMatrix, invert: bool, resources: Resources) -> Value:
    def scaled(x: Enclosure) -> Enclosure:
        factor = Scalar.near(number.number(0, 0), x.bits, number.radius)
        return x * (factor.reciprocal(x.bits) if invert else factor)

    return compute([a], a.shape, 1, scaled, a.mask, resources=resources)


@quiet_floats()
def power(a: Value, given: Any) -> Value:
    """An integer power of A by binary powering, with guard bits for what the squarings lose."""
    n, exponent = a.shape[0], checked_exponent(a.shape, given)
    if not exponent:
        return exact_result(ExactMatrix(a.shape, np.eye(n)), [a])

    def operation(x: Enclosure) -> Enclosure:
        return binary_power(inverse(x) if exponent < 0 else x, abs(exponent), Enclosure.__matmul__)

    guard_bits, pattern = exponent.bit_length() * (n.bit_length() + 1), pattern_of(a)
    # An inverse loses the bits of the condition number, which is known only afterwards.
    for extra in (0, *(128 << k for k in range(0, 8, 2) if exponent < 0)):
        with suppress(InsufficientPrecision):
            found = compute([a], a.shape, n, operation, reachable(pattern), guard=guard_bits + extra)
            if exponent > 0 or (a.radius and extra):
                return found
            if found.radius * goal(found.digits) <= (found.norm_lower_bound or ZERO):
                return found
    if not (a.radius or is_singular(a.dense)):
        raise LimitError("the matrix is too ill-conditioned for **; mpfun.inv and mpfun.powm go further")
    raise DomainError("the matrix is singular, or within its error bound of a singular one, so it has no inverse")


def binary_power(x: T, exponent: int, product: Callable[[T, T], T]) -> T:
    """x to a positive power."""
    return reduce(lambda y, bit: product(product(y, y), x) if bit == "1" else product(y, y), bin(exponent)[3:], x)


def checked_exponent(shape: Sequence[int], exponent: Any) -> int:
    if isinstance(exponent, bool) or not isinstance(exponent, Integral):
        raise InputTypeError(f"the exponent is {shown(exponent)}; ** takes an integer, and mpfun.powm any number")
    check_square(shape, "a power")
    DEFAULT_LIMITS.check_norm(int(exponent).bit_length(), "the exponent")
    return int(exponent)


def check_square(shape: Sequence[int], purpose: str) -> None:
    if shape[0] != shape[1]:
        raise InputError(f"the matrix is {shape[0]} x {shape[1]}; {purpose} needs a square one")


def mismatch(a: Sequence[int], b: Sequence[int], done: str) -> InputError:
    return InputError(f"a {a[0]} x {a[1]} and a {b[0]} x {b[1]} matrix cannot be {done}")


def is_vector(given: Any) -> bool:
    """Whether the input has one dimension. It is then a row on the left of a product, and elsewhere a column."""
    return bool(is_sequence(given) and len(given) and not is_sequence(given[0]))


def operand(given: Any, digits: int | None) -> Value:
    if isinstance(given, Value):
        return given
    return Value.of(exact_matrix(given, DEFAULT_LIMITS, vector=True), digits, DEFAULT_LIMITS)


def pattern_of(a: Value) -> Array:
    return np.ones(a.shape, bool) if a.mask is None else a.mask


def exact_result(store: ExactMatrix, operands: Sequence[Value]) -> Value:
    digits, proven = max(x.digits for x in operands), all(x.proven for x in operands)
    return Value(store, ZERO, None, digits, proven, input_error=max(x.input_error for x in operands))


def _with_factor(result: Value, factor: ExactMatrix) -> Value:
    """Give the result its scalar factor's `proven` and `input_error` too, as for a matrix operand."""
    input_error = max(result.input_error, factor.input_error)
    return replace(result, proven=result.proven and factor.proven, input_error=input_error)


def compute(
    operands: Sequence[Value],
    shape: Shape,
    size: int,
    operation: Callable[..., Enclosure],
    mask: Array | None,
    guard: int = 0,
    distance: int = 0,
    resources: Resources = DEFAULT_RESOURCES,
) -> Value:
    """Apply `operation` to enclosures of one or two operands. `mask` is False where the result is exactly zero.

    `size` is the matrix order for which a backend is chosen, and is 1 for an entrywise operation. The result's entries
    may range over `distance` more bits than those of the operands together.
    """
    a, b, entries = operands[0], operands[-1], shape[0] * shape[1]
    digits = max_digits = a.digits
    if b.digits != digits:
        max_digits = max(digits, b.digits)
        digits = min((x.digits for x in operands if x.radius), default=max_digits)
    proven = a.proven and b.proven
    input_error = a.input_error if a.input_error is b.input_error else max(a.input_error, b.input_error)
    if not (entries and a.store.shape[1]):
        return Value(ExactMatrix(shape, np.zeros(shape)), ZERO, ZERO, digits, proven, input_error=input_error)
    bits, threads = ceil(max_digits * BITS_PER_DIGIT) + _GUARD_BITS + guard, 1
    if backend := resources.backend:
        bits = min(bits, backend.max_bits or bits)
    else:
        backend, bits = _backend_for(a, b, size, bits, distance)
    if (work := max(entries, a.store.shape[1])) * bits >= _FEW_ENTRIES * _FEW_BITS:
        needed, threads = backend.memory(entries, len(operands) + 1, bits), resources.thread_count(work, bits)
        resources.limits.check_memory(needed, f"a result of {shape[0]} x {shape[1]} entries")
    with backend.running(threads) as running:
        arithmetic = Arithmetic(running)
        x = a.enclose(arithmetic, bits)
        f = operation(x) if len(operands) == 1 else operation(x, b.enclose(arithmetic, bits))
    mask = None if mask is None or mask.all() else mask
    if mask is not None and not mask.any():
        zeros = ExactMatrix(shape, np.zeros(shape, complex if f.is_complex else float))
        return Value(zeros, ZERO, ZERO, digits, proven, input_error=input_error)
    store = BackendMatrix(backend, f.data, shape, f.is_complex, f.scale, mask, _NO_DIAGONAL, "", f.norm)
    radii = None if mask is None else partial(store.entry_radii, f.radius)
    return Value(store, f.radius, f.lower(), digits, proven, None, radii, input_error)


def _backend_for(a: Value, b: Value, size: int, bits: int, distance: int) -> tuple[Backend[Any], int]:
    """A backend and a precision that keep `bits` bits of the smallest entries too, as floating-point numbers would.

    With one exponent for a whole matrix, that takes as many more bits as the entries' sizes range over.
    """
    backend, floating = _backends(registry().version, size, bits)
    if not backend.shares_exponent:
        return backend, bits
    if floating and size < SMALL_SIZE and type(floating) in (a.holder, b.holder):
        return floating, bits
    if (spread := a.spread + b.spread + distance) <= _GUARD_BITS:
        return backend, bits
    if spread > _MAX_SPREAD * bits and floating:
        return floating, bits
    bits += min(spread - _GUARD_BITS, _MAX_SPREAD * bits)
    return _backends(registry().version, size, bits)[0], bits


@lru_cache(maxsize=256)
def _backends(registry_version: object, size: int, bits: int) -> tuple[Backend[Any], Backend[Any] | None]:
    """The fastest backend, and the fastest that has an exponent for each entry."""
    return fastest_backend(size, bits, False), fastest_floating_backend(size, bits)

"""Sums, products and transposes of results, with their error bounds carried along."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from ._bound import ZERO, Bound
from ._enclosure import Arithmetic, Enclosure, combine
from ._entries import Shape
from ._errors import InputError
from ._exact.convert import exact_matrix, exact_scalar, is_sequence
from ._exact.matrix import ExactMatrix
from ._exact.numbers import negated
from ._globals import usable_cores
from ._limits import Limits
from ._options import BITS_PER_DIGIT
from ._scalar import Scalar
from ._selection import fastest_backend
from ._store import Stored

if TYPE_CHECKING:
    from ._matrix import Matrix

# One operation then adds next to nothing to its operands' errors.
_GUARD_BITS = 32


def add(a: Matrix, other: Any, first: int, second: int) -> Matrix:
    b = _operand(other, a.digits)
    if a.shape != b.shape:
        raise InputError(f"a {_size(a)} and a {_size(b)} matrix cannot be added")
    weights = [[Scalar(first), Scalar(second)]]
    return _compute([a, b], a.shape, 1, lambda x, y: combine(weights, [x, y], [x.bits])[0])


def multiply(left: Any, right: Any) -> Matrix:
    digits = max(x.digits for x in (left, right) if hasattr(x, "_exact_matrix"))
    a, b = _operand(left, digits), _operand(right, digits)
    if is_sequence(left) and len(left) and not is_sequence(left[0]):
        a = a.T
    if a.shape[1] != b.shape[0]:
        raise InputError(f"a {_size(a)} and a {_size(b)} matrix cannot be multiplied")
    return _compute([a, b], (a.shape[0], b.shape[1]), min(*a.shape, *b.shape), Enclosure.__matmul__)


def scale(a: Matrix, given: Any, invert: bool) -> Matrix:
    if hasattr(given, "_exact_matrix") or is_sequence(given):
        raise InputError("* and / take a number; the product of two matrices is written with @")
    number = exact_scalar(given, "the factor", Limits())

    def scaled(x: Enclosure) -> Enclosure:
        factor = Scalar.near(number.number(0, 0), x.bits, number.radius)
        return x * (factor.reciprocal(x.bits) if invert else factor)

    return _compute([a], a.shape, 1, scaled, number.proven)


def negate(a: Matrix) -> Matrix:
    store = ExactMatrix(a.shape, [list(map(negated, part)) for part in a._exact.parts])
    return a._of(store, *a._given, a.digits, a.proven, None)


def transpose(a: Matrix) -> Matrix:
    rows, cols = a.shape
    store = ExactMatrix((cols, rows), [[x for j in range(cols) for x in part[j::cols]] for part in a._exact.parts])
    # A row of the error has `cols` entries, each within the radius.
    return a._of(store, a._given[0] * Bound(cols), None, a.digits, a.proven, None)


def _compute(
    operands: Sequence[Matrix], shape: Shape, size: int, work: Callable[..., Enclosure], proven: bool = True
) -> Matrix:
    """`size` picks the backend. For a size of 1 each entry keeps an exponent of its own."""
    from ._matrix import Matrix

    most = max(x.digits for x in operands)
    digits = min((x.digits for x in operands if x._given[0]), default=most)
    proven = proven and all(x.proven for x in operands)
    if any(0 in x.shape for x in operands):
        return Matrix._of(ExactMatrix(shape, np.zeros(shape)), ZERO, ZERO, digits, proven, None)
    bits = ceil(most * BITS_PER_DIGIT) + _GUARD_BITS
    with fastest_backend(size, bits, False).running(usable_cores()) as backend:
        arithmetic = Arithmetic(backend)
        f = work(*(x._exact.enclose(arithmetic, bits).widened(x._given[0]) for x in operands)).chopped()
    return Matrix._of(
        Stored(backend, f.data, f.shape, f.is_complex, f.scale), f.radius, f.lower(), digits, proven, None
    )


def _operand(given: Any, digits: int) -> Matrix:
    from ._matrix import Matrix

    return given if isinstance(given, Matrix) else Matrix(exact_matrix(given, Limits(), vector=True), digits)


def _size(a: Matrix) -> str:
    return f"{a.shape[0]} x {a.shape[1]}"

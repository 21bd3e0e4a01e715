"""Exact sums and scalar multiples of rational matrices. They raise `TooLong` if an entry would be too long."""

from __future__ import annotations

from collections.abc import Sequence

from .._base.entries import DYADIC_ZERO
from .._base.errors import DomainError
from .._base.numbers import Number, Real, is_zero, negated
from .._base.rationals import exact_product, exact_reciprocal, exact_sum
from .matrix import ExactMatrix


def matrix_sum(a: ExactMatrix, b: ExactMatrix, signs: Sequence[int]) -> ExactMatrix:
    """``signs[0] * A + signs[1] * B``, for signs of 1 or -1."""
    left, right = (
        x.parts if sign > 0 else [list(map(negated, part)) for part in x.parts]
        for x, sign in zip((a, b), signs, strict=True)
    )
    shared: list[Sequence[Real]] = [list(map(exact_sum, x, y)) for x, y in zip(left, right, strict=False)]
    return ExactMatrix(a.shape, [*shared, *left[len(shared) :], *right[len(shared) :]]).compacted()


def matrix_multiple(a: ExactMatrix, factor: Number) -> ExactMatrix:
    (x, y), (real, *imag) = factor, a.parts
    if y is None:
        return ExactMatrix(a.shape, [_times(x, part) for part in a.parts]).compacted()
    if not imag:
        return ExactMatrix(a.shape, [_times(x, real), _times(y, real)]).compacted()
    parts: list[Sequence[Real]] = [
        list(map(exact_sum, _times(x, real), _times(negated(y), imag[0]))),
        list(map(exact_sum, _times(y, real), _times(x, imag[0]))),
    ]
    return ExactMatrix(a.shape, parts).compacted()


def reciprocal(z: Number) -> Number:
    x, y = z
    if is_zero(x) and is_zero(y):
        raise DomainError("division by a number that is, or may be, zero")
    if y is None or is_zero(y):
        return exact_reciprocal(x), None if y is None else DYADIC_ZERO
    scale = exact_reciprocal(exact_sum(exact_product(x, x), exact_product(y, y)))
    return exact_product(x, scale), exact_product(negated(y), scale)


def _times(factor: Real, part: Sequence[Real]) -> Sequence[Real]:
    return [exact_product(factor, x) for x in part]

"""Tables of dot products of floating-point vectors, each formed exactly and rounded once."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import TypeAlias

from mpfun.plugin import Dyadic, shifted

Vector: TypeAlias = Sequence[Dyadic]
Table: TypeAlias = list[list[Dyadic]]

# Vectors whose exponents spread further than this beyond the precision are not put on one exponent.
_MAX_SPREAD = 2048


def rounded(mantissa: int, exponent: int, bits: int) -> Dyadic:
    """The number cut to `bits` bits, with a relative error of at most 2**(1 - bits)."""
    excess = mantissa.bit_length() - bits
    return (mantissa >> excess, exponent + excess) if excess > 0 else (mantissa, exponent)


def complex_dots(
    left: Sequence[Sequence[Vector]], right: Sequence[Sequence[Vector]], bits: Sequence[int]
) -> list[Table]:
    """`dots` for vectors given by their real parts and perhaps their imaginary parts."""
    if len(left) == 1 or len(right) == 1:
        return [dots(x, y, bits) for x in left for y in right]
    stacked = [[*x, *y] for x, y in zip(*right, strict=True)]
    real = [[*x, *[(-m, e) for m, e in y]] for x, y in zip(*left, strict=True)]
    imag = [[*y, *x] for x, y in zip(*left, strict=True)]
    both = dots(real + imag, stacked, [*bits, *bits])
    return [both[: len(real)], both[len(real) :]]


def dots(rows: Sequence[Vector], cols: Sequence[Vector], bits: Sequence[int]) -> Table:
    """Each row times each column, within 2**-(bits + 1) of the sum of the terms' moduli."""
    spread = max(bits) + _MAX_SPREAD
    integer_cols = [_aligned(col, spread) for col in cols]
    table = []
    for row, precision in zip(rows, bits, strict=True):
        x, keep = _aligned(row, spread), precision + 3
        table.append(
            [
                rounded(sum(map(mul, x[0], y[0])), x[1] + y[1], keep) if x and y else _wide_dot(row, col, keep)
                for col, y in zip(cols, integer_cols, strict=True)
            ]
        )
    return table


def _aligned(vector: Vector, spread: int) -> tuple[list[int], int] | None:
    """The vector as exact integers times one power of two, or None if its exponents differ by more than `spread`."""
    exponents = [e for m, e in vector if m] or [0]
    lowest = min(exponents)
    if max(exponents) - lowest > spread:
        return None
    return [m and m << e - lowest for m, e in vector], lowest


def _wide_dot(x: Vector, y: Vector, bits: int) -> Dyadic:
    """A dot product for widely spread exponents. Cutting the terms loses 2**(1 - bits) of the largest, in all."""
    terms = [(m * n, e + f) for (m, e), (n, f) in zip(x, y, strict=True) if m and n]
    unit = max((m.bit_length() + e for m, e in terms), default=0) - bits - len(terms).bit_length()
    kept = (shifted(m, e - unit) for m, e in terms)
    return rounded(sum(kept), unit, bits)

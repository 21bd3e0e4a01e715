"""The rule of `bases` for single vectors, many at a time: x becomes x conj(p) / (|p| |x|) for its largest entry p."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from mpfun.plugin import Array, Bound, Enclosure, Entries, InsufficientPrecision, Job, balls, with_flint_precision

from .bases import fixed_point, largest_entry, pattern, square_error, undecided
from .clusters import enclosed, in_units

# Entries of this many bits have squares that int64 can add.
_SHORT_BITS = 30
# The backend measures columns only if none is this many bits shorter than an even share of the norm would make it.
_UNEVEN_BITS = 4
# Up to this size Python's integers are quicker than the dozen operations that the backend needs.
_SMALL = 12

Measures = list[tuple[balls.Ball, balls.Ball]]
"""For each column, its largest entry and the square of its length."""


def unit_vectors(job: Job, x: Enclosure, places: dict[int, int], must_decide: bool) -> Enclosure:
    """The matrix with the normalised column j of X in column ``places[j]``, and zeros elsewhere."""
    return x @ with_flint_precision(x.bits + 8, partial(_normaliser, job, x, places, must_decide))


def _normaliser(job: Job, x: Enclosure, places: dict[int, int], must_decide: bool) -> Enclosure:
    n, columns = x.shape[0], list(places)
    measures = (n > _SMALL and _by_backend(job, x, columns)) or _by_integers(x, columns, must_decide)
    factors, error = [[(0, 0)] * n for _ in range(1 + x.is_complex)], Bound(0.0)
    for j, (entry, length_squared) in zip(columns, measures, strict=True):
        entry = entry if x.is_complex else balls.from_parts(entry.real)
        if not (factor := entry.conjugate() / (abs(entry) * length_squared.real.sqrt())).is_finite():
            raise InsufficientPrecision("an eigenvector cannot be told from zero")
        real, imag, radius = balls.ball_parts(factor)
        for part, value in zip(factors, (real, imag or (0, 0)), strict=False):
            part[j] = value
        error = max(error, radius)
    in_rows = enclosed(job, Entries((n, 1), *factors), x.bits) @ pattern(job, np.ones((1, n)), x.bits)
    moves = np.zeros((n, n))
    moves[columns, list(places.values())] = 1
    # Each column holds one factor, so the largest of their radii bounds the error in the 1-norm.
    return in_rows.multiply_entrywise(pattern(job, moves, x.bits), x.bits).widened(error)


def _by_backend(job: Job, x: Enclosure, columns: Sequence[int]) -> Measures | None:
    """The usual case, in which the leading bits show the largest entries, and no long entry need be read."""
    n, sketch = x.shape[0], x.sketch
    # A backend rounds to the nearest float, and these are below 1. So each part is within one unit of its integer.
    parts = np.rint(np.array([sketch.values.real, sketch.values.imag]) * 2.0**_SHORT_BITS).astype(np.int64)
    squares, radius = (parts**2).sum(axis=0)[:, columns], in_units(x.radius, sketch.exponent - _SHORT_BITS) + 2
    pivots, each = squares.argmax(axis=0), np.arange(len(columns))
    largest = squares[pivots, each].tolist()
    squares[pivots, each] = 0
    for first, second in zip(largest, squares.max(axis=0).tolist(), strict=True):
        # The weights of the rule take less than n / 2^30 of a square away.
        is_clear = first - second > 2 * square_error(first, radius) + (first * n >> 30) + 1
        if not is_clear or first * n**2 < 4 ** (_SHORT_BITS - _UNEVEN_BITS):
            return None
    chosen = np.zeros((n, n))
    chosen[pivots, columns] = 1
    entries, lengths = _picked(job, x, chosen), _picked(job, x.adjoint() @ x, np.eye(n))
    return [(entries[j], lengths[j]) for j in columns]


def _by_integers(x: Enclosure, columns: Sequence[int], must_decide: bool) -> Measures:
    parts, unit, radius = fixed_point(x)
    # Each column is within this of the true one, in the 1-norm and so in the 2-norm.
    radius += 2 * x.shape[0]
    squares, measures = (parts * parts).sum(axis=0), Measures()
    for j in columns:
        length_squared = squares[:, j].sum()
        error = square_error(length_squared, radius)
        pivot, is_proven = largest_entry(squares[:, j], error)
        if must_decide and not is_proven:
            raise undecided()
        entry = balls.square_around(
            balls.from_parts(*((m, unit) for m in parts[:, pivot, j])), Bound.above(radius, unit)
        )
        square = balls.square_around(balls.from_parts((length_squared, 2 * unit)), Bound.above(error, 2 * unit))
        measures.append((entry, square))
    return measures


def _picked(job: Job, x: Enclosure, chosen: Array) -> list[balls.Ball]:
    """For each column of X the entry at which `chosen` is 1, as a ball. The 1-norm of a row is its largest entry."""
    masked = x.multiply_entrywise(pattern(job, chosen, x.bits), x.bits)
    row = pattern(job, np.ones((1, len(chosen))), x.bits) @ masked
    return [balls.square_around(balls.from_parts(*z), row.radius) for z in zip(*row.entries().parts, strict=True)]

"""The LU factors of A - zI at any precision, for a matrix whose condition number is beyond float64.

FLINT's balls serve as floating-point numbers here: their radii are never read. An operation takes several hundred times
as long as in SuperLU, which banded and nearly triangular matrices can afford.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from heapq import heapify, heappop, heappush
from typing import Any

import numpy as np

from mpfun.plugin import (
    Array,
    Bound,
    Enclosure,
    Entries,
    ExactMatrix,
    Sketch,
    SparseMatrix,
    balls,
    lazy_module,
    shifted,
    with_flint_precision,
)

from .effort import Effort, bits_between
from .ordering import Ordering

flint = lazy_module("flint")

Row = list[tuple[int, Any]]

# Progress is reported this many times in a factorisation.
_REPORTS = 50


class LongLU:
    def __init__(self, effort: Effort, a: SparseMatrix, ordering: Ordering, shift: int, bits: int) -> None:
        n, purpose = a.shape[0], f"a sparse factorisation at {bits:,} bits"
        each = (3e-7 + 1e-13 * bits**2) * (3 if a.is_complex else 1)
        seconds = each * (ordering.operations + 4 * ordering.entries)
        effort.check(seconds, purpose)
        effort.job.limits.check_memory(ordering.entries * (200 + bits / 4) * (1 + a.is_complex), purpose)
        self.bits, self._effort, self._indices = bits, effort, ordering.indices.tolist()
        self._solve_seconds, self._is_complex = each * (ordering.entries + 8 * n), a.is_complex
        # Row i of L and of U, without their diagonals, and the reciprocal of U's diagonal entry.
        self._lower, self._upper, self._reciprocals = list[Row](), list[Row](), list[Any]()
        rows: list[dict[int, Any]] = [{i: flint.arb(-shift)} for i in range(n)]
        position = np.argsort(ordering.indices)
        places = position[a.places.rows].tolist(), position[a.places.cols].tolist()
        entries = zip(*places, _numbers(a.values.entries(bits)), strict=True)
        with_flint_precision(bits, lambda: _add_entries(rows, entries))
        for start in range(0, n, step := -(-n // _REPORTS)):
            effort.spend(seconds * step / n, purpose)
            with_flint_precision(bits, partial(self._eliminate, rows[start : start + step]))

    def has_pivots_of_sign(self, sign: int) -> bool:
        return all(x.is_finite() and (x.real > 0 if sign > 0 else x.real < 0) for x in self._reciprocals)

    def solve_sketch(self, b: Sketch) -> Sketch | None:
        x = self._solution(Entries.from_floats(b.values).scaled(b.exponent))
        return None if x is None else x.sketch

    def solve(self, b: Enclosure, error: Bound) -> Enclosure | None:
        if (x := self._solution(b.entries())) is None:
            return None
        return x.enclose(b.arithmetic, bits_between(Bound(x.shape[0], x.max_exponent), error)).midpoint()

    def cholesky(self, unit: int) -> tuple[Array, Array, Array]:
        """As for `FloatLU`. These factors have bits to spare, so U alone will do."""

        def entries() -> list[tuple[int, int, Any]]:
            roots = [x.sqrt() for x in self._reciprocals]
            below = [(j, i, u * roots[i]) for i, row in enumerate(self._upper) for j, u in row]
            return below + [(i, i, 1 / root) for i, root in enumerate(roots)]

        rows, cols, values = zip(*with_flint_precision(self.bits, entries), strict=True)
        integers = [shifted(m, e - unit) for m, e in map(balls.midpoint, values)]
        return np.take(self._indices, rows), np.array(cols), np.array(integers, object)

    def _eliminate(self, rows: Iterable[dict[int, Any]]) -> None:
        """Doolittle's method: each row in turn is reduced by the earlier rows of U, from left to right."""
        for row in rows:
            i, multipliers = len(self._upper), Row()
            pending = [j for j in row if j < i]
            heapify(pending)
            while pending:
                k = heappop(pending)
                multipliers.append((k, multiplier := row.pop(k) * self._reciprocals[k]))
                for j, u in self._upper[k]:
                    if j < i and j not in row:
                        heappush(pending, j)
                    row[j] = row.get(j, 0) - multiplier * u
            self._reciprocals.append((1 / row.pop(i).mid()).mid())
            self._lower.append(multipliers)
            self._upper.append(list(row.items()))
            row.clear()

    def _solution(self, b: Entries) -> ExactMatrix | None:
        """None if a pivot is zero."""
        cols, numbers = b.shape[1], _numbers(b)
        self._effort.spend(cols * self._solve_seconds, f"solving at {self.bits:,} bits")
        for col in range(cols):
            x = with_flint_precision(self.bits, partial(self._substitute, numbers[col::cols]))
            if not all(value.mid().is_finite() for value in x):
                return None
            for i, value in zip(self._indices, x, strict=True):
                numbers[i * cols + col] = value
        if not self._is_complex and b.imag is None:
            return ExactMatrix(b.shape, [list(map(balls.midpoint, numbers))])
        return ExactMatrix(b.shape, [[balls.midpoint(getattr(x, part)) for x in numbers] for part in ("real", "imag")])

    def _substitute(self, b: list[Any]) -> list[Any]:
        x = [b[i] for i in self._indices]
        for i, row in enumerate(self._lower):
            for j, multiplier in row:
                x[i] -= multiplier * x[j]
        for i in reversed(range(len(x))):
            for j, u in self._upper[i]:
                x[i] -= u * x[j]
            x[i] *= self._reciprocals[i]
        return x


def _numbers(a: Entries) -> list[Any]:
    return list(map(flint.arb, a.real) if a.imag is None else map(balls.from_parts, a.real, a.imag))


def _add_entries(rows: list[dict[int, Any]], entries: Iterable[tuple[int, int, Any]]) -> None:
    for i, j, value in entries:
        rows[i][j] = rows[i].get(j, 0) + value

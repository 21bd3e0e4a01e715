"""A whole series modulo the characteristic polynomial of a matrix.

By Cayley and Hamilton f(X) = r(X), where r has a degree below n. If C is the companion matrix, which multiplies
remainders by x, then the coefficients of r are the vector f(C) e_1. So Paterson and Stockmeyer's scheme runs on
vectors: a power takes n products of numbers and a Horner step n^2, where matrices take n^3.

The numbers are FLINT's balls, which contain the remainder for every matrix in the enclosure of X.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from itertools import count
from math import ceil
from typing import Any

from .._arithmetic.enclosure import Enclosure
from .._arithmetic.scalar import Scalar
from .._base.balls import ball_parts, midpoint
from .._base.bound import ONE, Bound
from .._base.lazy import flint
from .._base.settings import with_flint_precision
from .growth import LOG_ZERO
from .polynomial import Series, relative_block
from .precisions import MIN_BITS, step_bits

_HALF = Bound(0.5)


class Remainders:
    """The remainders of 1, x, ..., x^(s-1), for s >= n, and the matrix Y = C^s that multiplies a remainder by x^s."""

    def __init__(self, x: Enclosure, block_size: int) -> None:
        n = x.shape[0]
        self.size, self.block_size, self.is_complex = n, block_size, x.is_complex
        self._matrix = flint.acb_mat if x.is_complex else flint.arb_mat
        companion, power = with_flint_precision(x.bits, partial(self._companion, x)), self._matrix(n, 1)
        power[0, 0], powers = 1, []
        for _ in range(block_size + n):
            powers.append(power.entries())
            power = with_flint_precision(x.bits, partial(companion.__mul__, power))
        first, later = powers[:block_size], powers[block_size:]
        self._powers, self._y = self._matrix(first).transpose(), self._matrix(later).transpose()
        self._total_norm, self._y_norm = _norm(x for column in first for x in column), max(map(_norm, later))

    def _companion(self, x: Enclosure) -> Any:
        n, radius = self.size, x.radius.dyadic()
        entries = x.entries()
        balls = [flint.arb(each, radius) for each in entries.real]
        if x.is_complex:
            imag = entries.imag or [(0, 0)] * (n * n)
            balls = [flint.acb(real, flint.arb(each, radius)) for real, each in zip(balls, imag, strict=True)]
        coefficients = self._matrix(n, n, balls).charpoly().coeffs()
        return self._matrix([[*(int(i == j + 1) for j in range(n - 1)), -coefficients[i]] for i in range(n)])

    def precisions(self, series: Series, bits: float) -> list[int]:
        """The bits of each block of `series`, up to where the next term is negligible and the later blocks decay."""
        s, y = self.block_size, max(self._y_norm.log2(), LOG_ZERO)
        log_tolerance = series.log_size(0) - bits - self._total_norm.log2()
        blocks = next(
            i for i in count(1) if series.log_size(i * s) + i * y < log_tolerance and self._decays_from(series, i * s)
        )
        steps = step_bits("auto", bits, [series.log_size(i * s) for i in range(blocks)], y)
        return [max(ceil(each), MIN_BITS) for each in [bits, *steps]]

    def of(self, series: Series, precisions: list[int], after_step: Callable[[], object] | None = None) -> list[Scalar]:
        """The coefficients of the whole series' remainder, tail included."""
        s = self.block_size
        total = self._tail(series, len(precisions) * s)
        for i, bits in reversed(list(enumerate(precisions))):
            total = with_flint_precision(bits, partial(self._horner_step, total, *_weights(series, i * s, s)))
            if after_step:
                after_step()
        first, bits = series.first, precisions[0]
        balls = with_flint_precision(bits, lambda: [x * first.numerator / first.denominator for x in total])
        parts = (ball_parts(flint.acb(x)) for x in balls)
        return [Scalar.near((real, imag), bits, radius) for real, imag, radius in parts]

    def _horner_step(self, total: list[Any], weights: Any, first: Any, last: Any) -> list[Any]:
        """T_k = (w_0 + w_1 x + ... + w_s x^s T_(k+s)) / w_0, where T_k = sum(c_j x^(j-k) for j >= k) / c_k."""
        later = self._y * self._matrix(self.size, 1, total) * last
        return [x / first for x in (self._powers * weights + later).entries()]

    def _decays_from(self, series: Series, k: int) -> bool:
        """Whether, from c_k on, no coefficient grows and the bound on each block is at most half the one before."""
        decay = series.decay(k)
        return decay <= ONE and decay**self.block_size * self._y_norm <= _HALF

    def _tail(self, series: Series, k: int) -> list[Any]:
        """An enclosure of T_k, whose i-th block has a 1-norm of at most 2^-i (|1| + |x| + ... + |x^(s-1)|)."""
        assert self._decays_from(series, k)
        ball = flint.arb(0, self._total_norm.scaled(1).dyadic())
        return [flint.acb(ball, ball) if self.is_complex else ball] * self.size


@lru_cache(maxsize=512)
def _weights(series: Series, start: int, s: int) -> tuple[Any, Any, Any]:
    """Integers w_j proportional to c_(start+j): the column (w_0, ..., w_(s-1)), then w_0 and w_s."""
    *block, last = (flint.fmpz(w.real) for w in relative_block(series, start, start + s + 1)[0])
    return flint.arb_mat(flint.fmpz_mat(s, 1, block)), block[0], last


def _norm(balls: Iterable[Any]) -> Bound:
    """An upper bound on the 1-norm of a vector."""
    total = with_flint_precision(MIN_BITS, lambda: sum((x.abs_upper() for x in balls), flint.arb()).upper())
    return Bound.above(*midpoint(total))

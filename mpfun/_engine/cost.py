"""The expected time of a Paterson-Stockmeyer evaluation, from the backend's cost model."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from math import inf, isqrt
from typing import NamedTuple

from .._arithmetic.backend import CostModel
from .._exact.denominator import Factored
from .._method.job import Job, Source
from .precisions import MIN_BITS, paper_block_size


class Workload(NamedTuple):
    """The parameters of the cost model. Each factor X adds `width` bits to the entries of an exact power X^j."""

    costs: CostModel
    size: int
    is_complex: bool
    width: float
    scheme: str

    @staticmethod
    def of(job: Job, a: Source, multiple: Factored | None, stride: int = 1) -> Workload:
        width = multiple.width if multiple else a.width
        return Workload(job.arithmetic.costs, a.shape[0], a.is_complex, stride * width, job.scheme)

    def product(self, left: float, right: float) -> float:
        return self.costs.product(self.size, self.size, self.size, left, right, self.is_complex)

    def square(self, bits: float) -> float:
        square = getattr(self.costs, "square", None)
        return square(self.size, bits, self.is_complex) if square else self.product(bits, bits)

    def prefers_square(self, j: int, bits: float) -> bool:
        """Whether X^j is cheaper as a square than as X^(j-1) X."""
        return j % 2 == 0 and self._square_seconds(j, bits) < self._chain_seconds(j, bits)

    def _chain_seconds(self, j: int, bits: float) -> float:
        return self.product(min(bits, (j - 1) * self.width), min(bits, self.width))

    def _square_seconds(self, j: int, bits: float) -> float:
        return self.square(min(bits, j / 2 * self.width)) if self.scheme == "auto" else inf

    def seconds(self, bits: float, drop: Callable[[int], float], degree: int, s: int, sums: int = 1) -> float:
        """Seconds for `sums` polynomials whose terms from the k-th on are 2**-drop(k) of the largest."""
        seconds = 0.0
        for j, count in _samples(2, s):
            precision = max(bits - drop(j), MIN_BITS) if self.scheme == "auto" else bits
            chained = self._chain_seconds(j, precision)
            # Every other power can be a square.
            seconds += count * (chained + min(chained, self._square_seconds(j, precision))) / 2
        steps = (degree - 1) // s
        for i, count in _samples(0, steps):
            precision = max(bits - drop(i * s), MIN_BITS) if self.scheme != "fixed" else bits
            each = (min(s, degree) + 2) * self.costs.term(self.size**2, precision, self.is_complex)
            if i:
                each += self.product(precision, min(precision, s * self.width))
            seconds += count * sums * each
        return seconds

    def block_size(self, bits: float, drop: Callable[[int], float], degree: int) -> int:
        """The paper's block size, or for the scheme "auto" the cheapest one up to twice that."""
        s = paper_block_size(degree)
        if self.scheme != "auto":
            return s
        largest, seconds = max(min(2 * s, degree), 1), cache(partial(self.seconds, bits, drop, degree))
        stride = isqrt(largest // 2) or 1
        coarse = min(range(largest, 0, -stride), key=seconds)
        return min(range(max(coarse - stride + 1, 1), min(coarse + stride, largest + 1)), key=seconds)


def _samples(first: int, last: int) -> list[tuple[int, float]]:
    """Pairs (step, weight) of a midpoint rule for a sum over the steps first, ..., last."""
    count = last - first
    if count < 4:
        return [(k, 1.0) for k in range(first, last + 1)]
    return [(first, 1.0), *[(first + 1 + count * k // 6, count / 3) for k in (1, 3, 5)]]

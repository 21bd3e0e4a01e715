"""Equally spaced times, from one step matrix."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from mpfun.plugin import Bound, Enclosure, ExactMatrix, Job, Scalar, Source, combine

Exponential = Callable[[Job, ExactMatrix], Enclosure]

_FEWEST_TIMES = 4
# Times that were rounded to floats are off their grid by less than 2^-this of the step, or of 1 / |A|.
_NEARLY_BITS = 24
_FEWEST_BITS = 16


class Grid(NamedTuple):
    """Time k is first + k step + offsets[k]."""

    first: Fraction
    step: Fraction
    offsets: list[Fraction]

    @staticmethod
    def of(times: ExactMatrix, log_norm: float) -> Grid | None:
        exact = [t for k in range(times.shape[0]) if (t := times.fraction(k, 0)) is not None]
        if len(exact) < max(times.shape[0], _FEWEST_TIMES):
            return None
        first, step = exact[0], (exact[-1] - exact[0]) / (len(exact) - 1)
        offsets = [t - first - k * step for k, t in enumerate(exact)]
        largest = ExactMatrix.column([max(map(abs, offsets))])
        return (
            Grid(first, step, offsets)
            if not largest.pattern.any() or largest.max_exponent + log_norm < -_NEARLY_BITS
            else None
        )

    def walk(self, job: Job, exponential: Exponential, a: Source, b: Source) -> list[Enclosure]:
        """`exponential(job, t)` is e^(tA). Each side of zero is walked outward, since a step back would cancel."""
        points = [self.first + k * self.step for k in range(len(self.offsets))]
        inner = job.nested(len(points).bit_length() * (2 + a.shape[0].bit_length() / 2))
        results: dict[int, Enclosure] = {}
        for sign in (1, -1):
            side = sorted((k for k, t in enumerate(points) if (t < 0) == (sign < 0)), key=lambda k: abs(points[k]))
            if side:
                found = _outward(inner, exponential, b, points[side[0]], sign * abs(self.step), len(side))
                results.update(zip(side, found, strict=True))
        if any(self.offsets):
            move = _mover(job, a, max(map(abs, self.offsets)))
            results.update({k: move(results[k], offset) for k, offset in enumerate(self.offsets) if offset})
        job.notes.structure = ", ".join(filter(None, (job.notes.structure, "equally spaced times")))
        return [results[k] for k in range(len(points))]


def _outward(
    job: Job, exponential: Exponential, b: Source, first: Fraction, step: Fraction, count: int
) -> list[Enclosure]:
    """Time k comes from an earlier one by a power 2^j of the step matrix.

    That takes one product for each time, as stepping does, but errors pass through log k products and not k.
    """
    start = job.enclose(b)
    results = [exponential(job, ExactMatrix.column([first])) @ start if first else start]
    power = None
    while len(results) < count:
        power = (exponential(job, ExactMatrix.column([step])) if power is None else power @ power).prepared()
        results += [power @ v for v in results[: count - len(results)]]
    return results


def _mover(job: Job, a: Source, longest: Fraction) -> Callable[[Enclosure, Fraction], Enclosure]:
    """The map from v and a tiny t, no longer than `longest`, to e^(tA) v. All times share its plan and its tail."""
    x = job.enclose(a).prepared()
    y, one = x.upper() * Scalar.of(longest, _FEWEST_BITS).upper(), Bound(1.0)
    # Term j is at most y^j / j! times |v|, and needs that many fewer bits. Each is at most y times the one before.
    precisions: list[int] = []
    term = y
    while term.log2() > -x.bits:
        precisions.append(job.arithmetic.backend.precision(max(ceil(x.bits + term.log2()) + 4, _FEWEST_BITS)))
        term = term * y / Bound(len(precisions) + 1)
    tail = term / one.less(y)

    def move(v: Enclosure, t: Fraction) -> Enclosure:
        vectors, weights, weight = [v], [Scalar(1)], Fraction(1)
        for j, bits in enumerate(precisions, 1):
            vectors.append(x.multiply(vectors[-1], bits))
            weights.append(Scalar.of(weight := weight * t / j, bits))
        return combine([weights], vectors, [x.bits])[0].widened(tail * v.upper(), x.is_complex)

    return move

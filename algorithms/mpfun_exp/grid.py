"""e^(tA) B at equally spaced times t, from the one exponential e^(hA) of the step h."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from mpfun.plugin import Bound, Enclosure, ExactMatrix, Job, Scalar, Source, combine

Exponential = Callable[[Job, ExactMatrix], Enclosure]

_MIN_TIMES = 4
# Times that were rounded to floats miss their grid slightly. An offset t is accepted if |tA| < 2^-_OFFSET_BITS.
_OFFSET_BITS = 24
_MIN_BITS = 16


class Grid(NamedTuple):
    """Time k is first + k step + offsets[k]."""

    first: Fraction
    step: Fraction
    offsets: list[Fraction]

    @staticmethod
    def of(times: ExactMatrix, log_norm: float) -> Grid | None:
        exact = [t for k in range(times.shape[0]) if (t := times.fraction(k, 0)) is not None]
        if len(exact) < max(times.shape[0], _MIN_TIMES):
            return None
        first, step = exact[0], (exact[-1] - exact[0]) / (len(exact) - 1)
        offsets = [t - first - k * step for k, t in enumerate(exact)]
        largest = ExactMatrix.column([max(map(abs, offsets))])
        is_near = not largest.pattern.any() or largest.max_exponent + log_norm < -_OFFSET_BITS
        return Grid(first, step, offsets) if is_near else None

    def walk(self, job: Job, exponential: Exponential, a: Source, b: Source) -> list[Enclosure]:
        """e^(tA) B for each t, given ``exponential(job, t)`` = e^(tA). Steps lead away from 0; others would cancel."""
        points = [self.first + k * self.step for k in range(len(self.offsets))]
        inner = job.nested(len(points).bit_length() * (2 + a.shape[0].bit_length() / 2))
        results: dict[int, Enclosure] = {}
        for sign in (1, -1):
            side = sorted((k for k, t in enumerate(points) if (t < 0) == (sign < 0)), key=lambda k: abs(points[k]))
            if side:
                found = _propagate(inner, exponential, b, points[side[0]], sign * abs(self.step), len(side))
                results.update(zip(side, found, strict=True))
        if any(self.offsets):
            correct = _offset_corrector(job, a, max(map(abs, self.offsets)))
            results.update({k: correct(results[k], offset) for k, offset in enumerate(self.offsets) if offset})
        job.notes.structure = ", ".join(filter(None, (job.notes.structure, "equally spaced times")))
        return [results[k] for k in range(len(points))]


def _propagate(
    job: Job, exponential: Exponential, b: Source, first: Fraction, step: Fraction, count: int
) -> list[Enclosure]:
    """e^(tA) B for t = first + k step and k < count. Result k is e^(2^j step A) times result k - 2^j.

    That takes one product for each time, as stepping does, but errors pass through log k products and not k.
    """
    start = job.enclose(b)
    results = [exponential(job, ExactMatrix.column([first])) @ start if first else start]
    power = None
    while len(results) < count:
        power = (exponential(job, ExactMatrix.column([step])) if power is None else power @ power).prepared()
        results += [power @ v for v in results[: count - len(results)]]
    return results


def _offset_corrector(job: Job, a: Source, max_offset: Fraction) -> Callable[[Enclosure, Fraction], Enclosure]:
    """The map (v, t) -> e^(tA) v for tiny |t| <= `max_offset`, by a Taylor series whose plan and tail all t share."""
    x = job.enclose(a).prepared()
    y = x.upper() * Scalar.of(max_offset, _MIN_BITS).upper()
    # Term j is at most y^j / j! times |v|, and needs that many fewer bits. Each is at most y times the one before.
    precisions: list[int] = []
    term = y
    while term.log2() > -x.bits:
        precisions.append(job.arithmetic.backend.precision(max(ceil(x.bits + term.log2()) + 4, _MIN_BITS)))
        term = term * y / Bound(len(precisions) + 1)
    tail = term / Bound(1.0).less(y)

    def correct(v: Enclosure, t: Fraction) -> Enclosure:
        vectors, weights, weight = [v], [Scalar(1)], Fraction(1)
        for j, bits in enumerate(precisions, 1):
            vectors.append(x.multiply(vectors[-1], bits))
            weights.append(Scalar.of(weight := weight * t / j, bits))
        return combine([weights], vectors, [x.bits])[0].widened(tail * v.upper(), x.is_complex)

    return correct

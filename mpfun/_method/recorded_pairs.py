"""The pairs F + eL of `derivatives` in a recording, where F and L each have a slot and a radius of their own.

The norm of a pair is |F| + |L|. So an error that a method adds to a pair, such as a tail, is added to both.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, floor

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._arithmetic.scalar import Scalar
from .._base.bound import ZERO, Bound
from .job import Job, Source
from .recording import MatrixClass, Recorder, Unrecordable, WithoutEntries

# The direction is scaled to 2^-8 of the growth rate, over the hump. Then the derivative of A^j is expected to stay
# below 2^-3 of A^j for every j up to 32, and a guard checks that.
_DIRECTION_BITS, _SHARE_BITS = 8, 3


def recorded_frechet(
    job: Job, function: Callable[[Job, Source], Enclosure], a: MatrixClass, direction: Source
) -> tuple[Enclosure, Enclosure]:
    recorder = job.arithmetic
    if not isinstance(recorder, Recorder):
        raise Unrecordable("a derivative of a derivative")
    exponent = floor(a.rate - a.hump) - _DIRECTION_BITS
    dual = job.nested(ceil(max(a.rate, 0)) - exponent + 2)
    dual.arithmetic = _PairRecorder(recorder)
    pairs = _PairClass(
        a.slot, a.shape, a.is_complex or direction.is_complex, rate=a.rate, hump=a.hump, parts=(a, direction, exponent)
    )
    value, slope = function(dual, pairs).data
    if slope is None:
        raise Unrecordable("the function is constant")
    return value, recorder.rescaled(slope.scaled(-exponent), direction.enclose(recorder, slope.bits), 1)


@dataclass(frozen=True, kw_only=True)
class _PairClass(MatrixClass):
    parts: tuple[MatrixClass, Source, int]
    """A, the direction, and the exponent of the norm to which that is scaled."""

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        if not isinstance(arithmetic, _PairRecorder):
            raise Unrecordable("the input is taken in another arithmetic")
        (a, direction, exponent), recorder = self.parts, arithmetic.recorder
        e = direction.enclose(recorder, bits)
        return arithmetic.pair(a.enclose(recorder, bits), recorder.rescaled(e, e, -1).scaled(exponent), bits)


class _PairRecorder(Arithmetic):
    def __init__(self, recorder: Recorder) -> None:
        super().__init__(recorder.backend, recorder.meter)
        self.recorder = recorder

    def pair(self, value: Enclosure, slope: Enclosure | None, bits: int) -> Enclosure:
        """A `slope` of None is zero."""
        is_complex = value.is_complex or (slope is not None and slope.is_complex)
        return _RecordedPair(self, (value, slope), value.shape, is_complex, 0, value.norm, ZERO, bits)

    def identity(self, size: int, bits: int) -> Enclosure:
        return self.pair(self.recorder.identity(size, bits), None, bits)

    def combine(
        self, rows: Sequence[Sequence[Scalar]], terms: Sequence[Enclosure], bits: Sequence[int]
    ) -> list[Enclosure]:
        values, slopes = self.recorder.combine(rows, [t.data[0] for t in terms], bits), [t.data[1] for t in terms]
        weights = [[w for w, slope in zip(row, slopes, strict=True) if slope] for row in rows]
        sums = self.recorder.combine(weights, list(filter(None, slopes)), bits) if any(slopes) else [None] * len(rows)
        return list(map(self.pair, values, sums, bits))

    wrap = Recorder.wrap


class _RecordedPair(WithoutEntries):
    __slots__ = ()
    arithmetic: _PairRecorder

    def upper(self) -> Bound:
        value, slope = self.data
        bound: Bound = value.upper()
        return bound + slope._expecting(value.norm.scaled(-_SHARE_BITS)).upper() if slope else bound

    def widened(self, error: Bound, is_complex: bool = False) -> Enclosure:
        value, slope = self.data
        parts = (x.widened(error, is_complex) for x in (value, slope or value * 0))
        return self.arithmetic.pair(next(parts), next(parts), self.bits)

    def scaled(self, exponent: int) -> Enclosure:
        value, slope = self.data
        return self.arithmetic.pair(value.scaled(exponent), slope and slope.scaled(exponent), self.bits)

    def multiply(self, other: Enclosure, bits: int) -> Enclosure:
        (f, df), (g, dg) = self.data, other.data
        terms = [x.multiply(y, bits) for x, y in ((f, dg), (df, g)) if x and y]
        return self.arithmetic.pair(f.multiply(g, bits), sum(terms[1:], terms[0]) if terms else None, bits)

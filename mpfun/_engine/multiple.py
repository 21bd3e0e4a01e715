"""A matrix of fractions with a small common denominator is a multiple of one with short entries and cheap products."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from .._arithmetic.enclosure import Enclosure
from .._exact.denominator import Factored, factored
from .._exact.matrix import ExactMatrix
from .._method.job import Job, Source

# Each power of a short multiple must be scaled back, which on fewer rows costs more than its product saves.
_MIN_ROWS = 40
# The working precision must be at least this many times the length of the short entries.
_MIN_SHORTENING = 4


class Base(NamedTuple):
    """The matrix x whose powers are formed, as x = factor * short. Without a short multiple, `short` is x itself."""

    x: Enclosure
    short: Enclosure
    factor: Fraction = Fraction(1)

    @staticmethod
    def of(job: Job, a: Source, multiple: Factored | None, bits: int) -> Base:
        x = a.enclose(job.arithmetic, bits)
        return Base(x, multiple.enclose(job.arithmetic, bits), multiple.factor) if multiple else Base(x, x)

    def scaled(self, exponent: int) -> Base:
        x = self.x.scaled(exponent)
        return Base(x, x if self.factor == 1 else self.short.scaled(exponent), self.factor)

    def squared(self) -> Base:
        short = self.short @ self.short
        return Base(short if self.factor == 1 else short * self.factor**2, short, self.factor**2)


def short_multiple(job: Job, a: Source) -> Factored | None:
    if not (isinstance(a, ExactMatrix) and a.shape[0] >= _MIN_ROWS and job.guarded):
        return None
    return factored(a, job.bits / _MIN_SHORTENING)

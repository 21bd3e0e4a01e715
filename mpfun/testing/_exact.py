"""The exact arithmetic that backends are compared with, and the random matrices that they are tested on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import isqrt
from random import Random

import numpy as np

from .._arithmetic.backend import Weight
from .._base.bound import Bound
from .._base.entries import Array, Dyadic, Entries, Shape

_NORM_BITS = 64


class ConformanceError(AssertionError):
    """A backend broke the contract. It is an `AssertionError`, whose message begins with the operation's name."""


@dataclass(frozen=True)
class Exact:
    """``(real + i imag) * 2**exponent``, for arrays of Python integers."""

    real: Array
    imag: Array
    exponent: int

    @staticmethod
    def of(entries: Entries) -> Exact:
        min_exponent = min((int(e) for part in entries.parts for m, e in part if m), default=0)
        real, imag = (
            np.array([int(m) << int(e) - min_exponent if m else 0 for m, e in part], object).reshape(entries.shape)
            for part in (entries.real, entries.imag or [(0, 0)] * len(entries.real))
        )
        return Exact(real, imag, min_exponent)

    def __add__(self, other: Exact) -> Exact:
        low, high = sorted((self, other), key=lambda x: x.exponent)
        shift = high.exponent - low.exponent
        return Exact(low.real + (high.real << shift), low.imag + (high.imag << shift), low.exponent)

    def __sub__(self, other: Exact) -> Exact:
        return self + other.times((-1, 0, 0))

    def __matmul__(self, other: Exact) -> Exact:
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return Exact(a @ c - b @ d, a @ d + b @ c, self.exponent + other.exponent)

    def times(self, weight: Weight) -> Exact:
        x, y, e = weight
        return Exact(x * self.real - y * self.imag, x * self.imag + y * self.real, self.exponent + e)

    def adjoint(self) -> Exact:
        return Exact(self.real.T, -self.imag.T, self.exponent)

    def norm(self) -> Fraction:
        """The 1-norm, too low by less than 2**-64 of itself."""
        moduli = np.frompyfunc(isqrt, 1, 1)((self.real**2 + self.imag**2) << 2 * _NORM_BITS)
        return power_of_two(self.exponent - _NORM_BITS) * int(moduli.sum(axis=0).max())


def power_of_two(exponent: int) -> Fraction:
    return Fraction(1 << exponent) if exponent >= 0 else Fraction(1, 1 << -exponent)


def as_fraction(bound: Bound) -> Fraction:
    mantissa, exponent = bound.dyadic()
    return mantissa * power_of_two(exponent)


KINDS = ("random", "full", "graded", "sparse", "short", "large", "small", "zero")


def sample(random: Random, shape: Shape, kind: str, bits: int, is_complex: bool) -> Entries:
    """A random matrix of one of the `KINDS`. A "full" one has all bits set and one sign, so rounding errors add up."""

    def entry(place: int) -> Dyadic:
        length = bits + 20
        mantissa = random.getrandbits(length) - (1 << length - 1)
        if kind == "full":
            return (1 << length) - 1, -length
        if kind == "short":
            return random.randint(-9, 9), 0
        if kind == "zero" or (kind == "sparse" and place and random.random() < 0.7):
            return 0, 0
        drop = random.choice([0, 10, 70, 400, 3000]) if kind == "graded" and place else 0
        return mantissa, {"large": 280, "small": -280}.get(kind, 0) - length - drop

    return Entries(shape, *([entry(k) for k in range(shape[0] * shape[1])] for _ in range(1 + is_complex)))


def cases(precisions: Sequence[int]) -> Iterator[tuple[Random, int, str, tuple[bool, bool]]]:
    """Yield a seeded generator, a precision, a kind of matrix, and whether each of two operands is complex."""
    random = Random(2025)
    for bits in precisions:
        for kind in KINDS:
            for are_complex in ((False, False), (True, True), (False, True), (True, False)):
                yield random, bits, kind, are_complex

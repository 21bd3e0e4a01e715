"""A matrix of fractions as a short integer matrix and one scalar: products with it cost less."""

from __future__ import annotations

from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._base.entries import Array, Entries
from .._base.numbers import EXACT_INT_LIMIT
from .matrix import ExactMatrix


class Factored(NamedTuple):
    """A matrix written as ``factor * short``, where 1 <= factor < 2 and the entries of `short` span `width` bits."""

    factor: Fraction
    short: Array | Entries
    max_exponent: int
    width: int

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        """Enclose `short`, without the factor."""
        if isinstance(self.short, Entries):
            return arithmetic.from_entries(self.short, self.max_exponent, bits)
        return arithmetic.from_floats(self.short, 0, bits)


def factored(a: ExactMatrix, max_bits: float) -> Factored | None:
    """Factor out the common denominator. None if it is a power of two, or leaves entries of over `max_bits` bits."""
    if a.quotients is None:
        return None
    (numerators, denominators), common = a.quotients, 1
    distinct, places = np.unique(denominators, return_inverse=True)
    for denominator in distinct.tolist():
        if (common := lcm(common, denominator)).bit_length() + a.max_exponent > max_bits:
            return None
    if common.bit_count() == 1:
        return None
    length = common.bit_length()
    factor, width = Fraction(1 << length, common), length + a.max_exponent
    if common < EXACT_INT_LIMIT and width < EXACT_INT_LIMIT.bit_length() - 1:
        real, *imag = np.ldexp(numerators * (common // denominators), -length)
        return Factored(factor, real + 1j * imag[0] if imag else real, a.max_exponent, width)
    integers = (common // distinct.astype(object))[places.reshape(numerators.shape)] * numerators.astype(object)
    parts = ([(m, -length) for m in part.ravel().tolist()] for part in integers)
    return Factored(factor, Entries(a.shape, *parts), a.max_exponent, width)

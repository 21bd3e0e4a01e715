"""A matrix of fractions as a short integer matrix and one scalar: products with it cost less."""

from __future__ import annotations

from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._base.entries import Array, Entries
from .._base.numbers import SHORT
from .matrix import ExactMatrix


class Factored(NamedTuple):
    """`factor` times `short`, where 1 <= factor < 2, and the entries of `short` span `width` bits."""

    factor: Fraction
    short: Array | Entries
    max_exponent: int
    width: int

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        """Of `short`."""
        if isinstance(self.short, Entries):
            return arithmetic.from_entries(self.short, self.max_exponent, bits)
        return arithmetic.from_floats(self.short, 0, bits)


def factored(a: ExactMatrix, most_bits: float) -> Factored | None:
    """None unless the entries have a common denominator, other than a power of two, that keeps them this short."""
    if a.quotients is None:
        return None
    (tops, bottoms), common = a.quotients, 1
    distinct, places = np.unique(bottoms, return_inverse=True)
    for bottom in distinct.tolist():
        if (common := lcm(common, bottom)).bit_length() + a.max_exponent > most_bits:
            return None
    if common.bit_count() == 1:
        return None
    length = common.bit_length()
    factor, width = Fraction(1 << length, common), length + a.max_exponent
    if common < SHORT and width < SHORT.bit_length() - 1:
        real, *imag = np.ldexp(tops * (common // bottoms), -length)
        return Factored(factor, real + 1j * imag[0] if imag else real, a.max_exponent, width)
    integers = (common // distinct.astype(object))[places.reshape(tops.shape)] * tops.astype(object)
    return Factored(
        factor,
        Entries(a.shape, *([(m, -length) for m in part.ravel().tolist()] for part in integers)),
        a.max_exponent,
        width,
    )

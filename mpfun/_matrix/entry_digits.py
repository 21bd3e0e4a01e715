"""How many digits of a single entry are proven."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import floor

import numpy as np

from .._base.bound import ONE, Bound
from .._base.digits import BITS_PER_DIGIT
from .._base.entries import Array, Dyadic
from .value import Value


def entry_digits(matrix: Value) -> Array:
    entries, limit = zip(*matrix.entries.parts, strict=True), matrix.digits
    pairs = zip(entries, matrix.output_radii, strict=True)
    counts = [proven_digits(x, radius, limit) if radius.mantissa else limit for x, radius in pairs]
    return np.array(counts, int).reshape(matrix.shape)


def proven_digits(parts: Sequence[Dyadic], radius: Bound, limit: int) -> int:
    """The largest d <= `limit`, or nearly, with radius <= 10^-d |z| for all z within `radius` of the number."""
    if not radius.mantissa:
        return limit
    exponent = max([m.bit_length() + e for m, e in parts if m], default=radius.exponent)
    # The number is at least 2^(exponent - 1), and 10 < 2^(10/3).
    if 3 * (exponent - radius.exponent - 2) > 10 * limit:
        return limit
    lower_bound = modulus_below(parts).less(radius)
    return digits_below(radius / lower_bound, limit) if lower_bound else 0


def modulus_below(parts: Sequence[Dyadic]) -> Bound:
    """A lower bound on the modulus of the number with these parts: that of the larger one."""
    _, m, e = max([(m.bit_length() + e, abs(m), e) for m, e in parts if m], default=(0, 0, 0))
    excess = max(m.bit_length() - 52, 0)
    return Bound(m >> excess, e + excess)


def digits_below(error: Bound, limit: int) -> int:
    """The largest d in 0..`limit`, or nearly, with error <= 10^-d. A logarithm estimates d, and `Bound` checks it."""
    count = min(floor(-error.log2() / BITS_PER_DIGIT), limit)
    return max(count - (count > 0 and error * _power_of_ten(count) > ONE), 0)


@lru_cache(maxsize=1024)
def _power_of_ten(count: int) -> Bound:
    return Bound(10.0) ** count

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
    entries, most = zip(*matrix.entries.parts, strict=True), matrix.digits
    counts = [
        proven_digits(x, r, most) if r.mantissa else most for x, r in zip(entries, matrix.shown_radii, strict=True)
    ]
    return np.array(counts, int).reshape(matrix.shape)


def proven_digits(parts: Sequence[Dyadic], radius: Bound, most: int) -> int:
    """The largest d up to `most`, or nearly, with radius <= 10^-d |z| for all z within `radius` of the number."""
    if not radius.mantissa:
        return most
    top, m, e = max([(m.bit_length() + e, abs(m), e) for m, e in parts if m], default=(radius.exponent, 0, 0))
    # The number is at least 2^(top - 1), and 10 < 2^(10/3).
    if 3 * (top - radius.exponent - 2) > 10 * most:
        return most
    excess = max(m.bit_length() - 52, 0)
    least = Bound(m >> excess, e + excess).less(radius)
    return digits_below(radius / least, most) if least else 0


def digits_below(error: Bound, most: int) -> int:
    """The largest d from 0 to `most`, or nearly, with error <= 10^-d. The logarithm proposes it, and `Bound` checks."""
    count = min(floor(-error.log2() / BITS_PER_DIGIT), most)
    return max(count - (count > 0 and error * _power_of_ten(count) > ONE), 0)


@lru_cache(maxsize=1024)
def _power_of_ten(count: int) -> Bound:
    return Bound(10.0) ** count

"""Weights and exponents as the kernels read them."""

from __future__ import annotations

from collections.abc import Iterable
from struct import Struct

from mpfun.plugin import Weight

# Exponents are clamped to this size. Beside norms within 2^300 of 1, it is as good as zero or infinity.
_MAX_EXPONENT = 2**40
_WEIGHT_HEADER = Struct("<qii")


def packed_weights(row: Iterable[Weight]) -> bytes:
    pieces = []
    for x, y, e in row:
        real, imag = (x.bit_length() + 7) >> 3, (y.bit_length() + 7) >> 3
        pieces.append(_WEIGHT_HEADER.pack(clamp_exponent(e), real if x > 0 else -real, imag if y > 0 else -imag))
        pieces += abs(x).to_bytes(real, "little"), abs(y).to_bytes(imag, "little")
    return b"".join(pieces)


def clamp_exponent(exponent: int) -> int:
    if -_MAX_EXPONENT < exponent < _MAX_EXPONENT:
        return exponent
    return _MAX_EXPONENT if exponent > 0 else -_MAX_EXPONENT

"""Weights, exponents and sparse patterns as the kernels read them."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from struct import Struct
from weakref import WeakKeyDictionary

import numpy as np

from mpfun.plugin import Bound, SparsePattern, Weight

# Exponents are clamped to this size. Beside norms within 2^300 of 1, it is as good as zero or infinity.
_MAX_EXPONENT = 2**40
_WEIGHT_HEADER = Struct("<qii")
_PATTERNS: WeakKeyDictionary[SparsePattern, bytes] = WeakKeyDictionary()


def packed_weights(row: Iterable[Weight]) -> bytes:
    return b"".join([_packed_short(*w) if -2 < w[0] < 2 and not w[1] else _packed(*w) for w in row])


def _packed(x: int, y: int, e: int) -> bytes:
    real, imag = (x.bit_length() + 7) >> 3, (y.bit_length() + 7) >> 3
    header = _WEIGHT_HEADER.pack(clamp_exponent(e), real if x > 0 else -real, imag if y > 0 else -imag)
    return header + abs(x).to_bytes(real, "little") + abs(y).to_bytes(imag, "little")


_packed_short = lru_cache(maxsize=1024)(_packed)


def packed_pattern(pattern: SparsePattern) -> bytes:
    if (packed := _PATTERNS.get(pattern)) is None:
        packed = _PATTERNS[pattern] = np.concatenate([pattern.starts, pattern.cols]).astype(np.int64).tobytes()
    return packed


def packed_bound(x: Bound) -> tuple[float, int]:
    """A bound that is too large for the kernels is as good as infinite to them."""
    return x.mantissa, clamp_exponent(x.exponent)


def clamp_exponent(exponent: int) -> int:
    if -_MAX_EXPONENT < exponent < _MAX_EXPONENT:
        return exponent
    return _MAX_EXPONENT if exponent > 0 else -_MAX_EXPONENT

"""The tables of 13-bit primes and their bases, built as in the BLAS backend and laid out as in kernels/loops.h."""

from __future__ import annotations

from functools import cache
from itertools import accumulate
from operator import mul

import numpy as np

from mpfun.plugin import Array
from mpfun_blas.convert import integer_limbs
from mpfun_blas.limbs import LIMB_BITS
from mpfun_blas.primes import idempotents, primes_below, root_of_minus_one

from . import _kernels

_DIGIT_BITS = LIMB_BITS // 2


@cache
def primes() -> list[int]:
    return primes_below(2**13)[: _kernels.MAX_PRIMES]


@cache
def install_primes() -> None:
    """Give the kernels a `Prime` record for each prime."""
    p = np.array(primes())[:, None]
    root, half = np.array([[root_of_minus_one(x)] for x in primes()]), (p + 1) // 2
    powers = np.ones_like(p)
    while powers.shape[1] < 2 * _kernels.MAX_CHUNK_LIMBS:
        powers = np.hstack([powers, powers * (powers[:, -1:] * 2**_DIGIT_BITS % p) % p])
    powers = powers.reshape(len(p), -1, 2)[:, _kernels.MAX_CHUNK_LIMBS - 1 :: -1].reshape(len(p), -1)
    residues = np.hstack([p * 0 + 1, 2**16 % p, half, half, -root * half, root * half, powers, root * powers])
    lengths = np.array([[x.bit_length()] for x in accumulate(primes(), mul)])
    words = [lengths.astype("<i4"), p.astype("<i4"), np.float32(1) / p.astype("<f4")]
    pairs = ((residues + p // 2) % p - p // 2).astype("<i2")
    _kernels.install(0, np.hstack([*(x.view("<i2") for x in words), pairs]).tobytes())


def install_basis(count: int) -> None:
    """Give the kernels the `Basis` for Chinese remaindering with the first `count` primes."""
    modulus, numbers, inverses = idempotents(primes()[:count])
    fractions = [((c << LIMB_BITS) + p // 2) // p for c, p in zip(inverses, primes(), strict=False)]
    length = (modulus.bit_length() + _DIGIT_BITS + 1) // LIMB_BITS + 1
    digits = _digits(integer_limbs([*numbers, -modulus, -modulus << _DIGIT_BITS], length))
    used = int(np.flatnonzero(digits.any(axis=1))[-1]) + 1
    _kernels.install(count, np.vstack([_digits(np.array([[*fractions, 0, 0]]))[::-1], digits[:used]]).tobytes())


def _digits(limbs: Array) -> Array:
    """Two rows of balanced digits for each row of limbs, the lowest first."""
    values = limbs[::-1].astype(np.int32)
    high = (values + 2 ** (_DIGIT_BITS - 1)) >> _DIGIT_BITS
    return np.stack([values - (high << _DIGIT_BITS), high], axis=1).reshape(-1, limbs.shape[1]).astype("<i2")

"""The primes of a multi-modular product, and the tables that convert limbs to residues and back."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from math import isqrt, prod
from operator import mul

import numpy as np

from mpfun import BackendError
from mpfun.plugin import Array

from .convert import integer_limbs
from .limbs import BASE, EXACT, LIMB_BITS, exact_spans

RESIDUE_MAX = 2**23 + 2
"""`reduce` leaves at most p/2 + 2, and every p is below 2^24."""

# The primes come from this many integers below the largest that is allowed: enough for 500,000 bits.
_SIEVE_LENGTH = 2**20
# With at most this many primes, the quotient in Chinese remaindering is sure to round correctly.
_MAX_PRIMES = 2**14
_LOG_BITS = 6
_CACHED_BYTES = 2**27


def reduce(x: Array, p: Array | float, reciprocal: Array | float, spare: Array, out: Array) -> None:
    """out = x - p rint(x / p), exactly, for integers up to 2^53 - 2^24.

    The quotient is off by 2^-52 of itself, at most 2/p, so the remainder is at most p/2 + 2.
    Then the multiple of p is below 2^53, and exact.
    """
    np.multiply(x, reciprocal, out=spare)
    np.rint(spare, out=spare)
    spare *= p
    np.subtract(x, spare, out=out)


@dataclass(frozen=True)
class Basis:
    """k primes p_i with product M. Vectors are columns, to broadcast over residues."""

    primes: Array
    reciprocals: Array
    fractions: Array
    """c_i / M, where c_i is 1 modulo p_i and 0 modulo the other primes, and |c_i| < M/2."""
    roots: Array
    """Square roots of -1."""
    powers: Array
    """Row i holds 2^(24 j) modulo p_i, for j falling to 0."""
    idempotents: Array
    """Column i holds the limbs of c_i, and two last columns those of -M and -2^24 M."""
    spans: list[slice]
    """Runs of columns of `idempotents` that one GEMM can take."""

    def times(self, table: Array, factors: Array) -> Array:
        """The products with `factors`, reduced in row i modulo p_i."""
        result: Array = table * factors
        reduce(result, self.primes, self.reciprocals, np.empty_like(result), result)
        return result


_cache: dict[tuple[int, int], Basis] = {}
"""Bases by (dot product length, number of primes), the most recently used last."""


def basis_for(inner: int, bits: int) -> Basis:
    """Primes whose product exceeds 2**bits, each small enough for exact dot products of length `inner`."""
    length = max(1 << (inner - 1).bit_length(), 128)
    primes, logs = _primes(length)
    count = bisect_left(logs, bits << _LOG_BITS) + 1
    # Rounding the count up by 3% at most keeps the number of tables small.
    count += -count % (1 << max(count.bit_length() - 6, 0))
    if count > min(len(primes), _MAX_PRIMES):
        raise BackendError(f"the backend 'blas' has too few primes for an exact product of {bits:,.0f} bits")
    # There is no lock, which a forked child could inherit. Two threads may at worst build the same tables.
    basis = _cache.pop((length, count), None) or _build_basis(primes[:count])
    _cache[length, count] = basis
    while len(kept := _cache.copy()) > 1 and 2 * sum(x.idempotents.nbytes for x in kept.values()) > _CACHED_BYTES:
        _cache.pop(next(iter(kept)), None)
    return basis


@lru_cache(maxsize=8)
def _primes(length: int) -> tuple[list[int], list[int]]:
    """The largest primes p = 1 mod 4 with length (p/2 + 2)^2 exact, and the logarithms of their running products.

    These are lower bounds on log2, in units of 2^-6: p^64 has more than 64 log2(p) bits, by at most one.
    """
    primes = primes_below(min(2 * (isqrt(int(EXACT) // length) - 2), 2**LIMB_BITS))[:_MAX_PRIMES]
    return primes, list(accumulate((p ** (1 << _LOG_BITS)).bit_length() - 1 for p in primes))


def primes_below(limit: int) -> list[int]:
    """The largest primes p = 1 mod 4 below `limit`, in decreasing order."""
    bottom = max(limit - _SIEVE_LENGTH, isqrt(limit) + 1)
    sieve = np.ones(max(limit - bottom, 0), bool)
    for d in range(3, isqrt(limit) + 1, 2):
        if d < 9 or (d % 3 and d % 5 and d % 7):
            sieve[-bottom % d :: d] = False
    numbers = np.flatnonzero(sieve)[::-1] + bottom
    primes: list[int] = numbers[numbers % 4 == 1].tolist()
    return primes


def idempotents(primes: list[int]) -> tuple[int, list[int], list[int]]:
    """The product M of the primes; the c_i of `Basis`; and the integers c_i p_i / M, which are below p_i / 2."""
    modulus = prod(primes)
    cofactors = [modulus // p for p in primes]
    inverses = [(pow(c % p, -1, p) + p // 2) % p - p // 2 for c, p in zip(cofactors, primes, strict=True)]
    return modulus, list(map(mul, cofactors, inverses)), inverses


@lru_cache(maxsize=2**14)
def root_of_minus_one(p: int) -> int:
    return next(root for g in range(2, p) if (root := pow(g, p // 4, p)) ** 2 % p == p - 1)


def _build_basis(primes: list[int]) -> Basis:
    modulus, numbers, inverses = idempotents(primes)
    count = (modulus.bit_length() + 1) // LIMB_BITS + 2
    columns = [*numbers, -modulus, -modulus << LIMB_BITS]
    table = integer_limbs(columns, count).astype(np.float64)

    def column(values: list[int]) -> Array:
        return np.array([[x - p if 2 * x > p else x] for x, p in zip(values, primes, strict=True)], np.float64)

    moduli = np.array(primes, np.float64)[:, None]
    fractions = np.array(inverses) / moduli[:, 0]
    powers = np.ones((len(primes), count + 1))
    roots = column(list(map(root_of_minus_one, primes)))
    basis = Basis(moduli, 1 / moduli, fractions, roots, powers, table, exact_spans(table, RESIDUE_MAX))
    step, done = basis.times(powers[:, :1], np.array(BASE)), 1
    while done <= count:
        more = min(done, count + 1 - done)
        powers[:, -done - more : -done] = basis.times(powers[:, -more:], step)
        step, done = basis.times(step, step), 2 * done
    return basis

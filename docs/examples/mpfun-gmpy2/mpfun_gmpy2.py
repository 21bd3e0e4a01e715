"""The backend "gmpy2": NumPy arrays of MPFR and MPC numbers."""

from collections.abc import Sequence
from typing import Any

import gmpy2
import numpy as np

from mpfun.plugin import Array, Backend, Bound, Dyadic, Entries, Weight, hookimpl

MPFUN_CONTRACT = 2

# MPFR's exponents end near 2^30. Norms stay within 2^300 of 1, so dropping what is smaller than this is
# harmless at any precision below it.
SMALLEST = -(2**27)


def precision(bits: int, terms: int = 1) -> Any:
    """A context, for this thread only, in which a sum of so many products stays within 2**-bits.

    Each term passes through at most `terms` + 2 roundings, each of relative size 2**-precision.
    """
    return gmpy2.context(precision=bits + (terms + 2).bit_length() + 1)


def number(real: Dyadic, imag: Dyadic = (0, 0)) -> Any:
    """Rounded to the current context."""
    x, y = (gmpy2.mul_2exp(gmpy2.mpfr(m), e) if e >= 0 else shifted_down(m, -e) for m, e in (real, imag))
    return gmpy2.mpc(x, y) if y else x


def shifted_down(mantissa: int, places: int) -> Any:
    return gmpy2.div_2exp(gmpy2.mpfr(mantissa), places) if -places > SMALLEST else gmpy2.mpfr(0)


def dyadic(x: Any) -> Dyadic:
    mantissa, exponent = x.as_mantissa_exp()
    return int(mantissa), int(exponent)


class Gmpy2Backend(Backend[Array]):
    name = "gmpy2"
    max_bits = 2**26

    def from_entries(self, entries: Entries, bits: int) -> Array:
        with precision(bits):
            return np.array(list(map(number, *entries.parts)), object).reshape(entries.shape)

    def to_entries(self, a: Array) -> Entries:
        real = [dyadic(x.real) for x in a.flat]
        if not any(isinstance(x, gmpy2.mpc) for x in a.flat):
            return Entries((a.shape[0], a.shape[1]), real)
        return Entries((a.shape[0], a.shape[1]), real, [dyadic(x.imag) for x in a.flat])

    def multiply(self, a: Array, b: Array, bits: int) -> Array:
        with precision(bits, len(b)):
            return np.asarray(a @ b)

    def combine(
        self, weights: Sequence[Sequence[Weight]], matrices: Sequence[Array], bits: Sequence[int]
    ) -> list[Array]:
        sums = []
        for row, row_bits in zip(weights, bits, strict=True):
            with precision(row_bits, len(row)):
                terms = [a * number((x, e), (y, e)) for (x, y, e), a in zip(row, matrices, strict=True)]
                sums.append(sum(terms[1:], terms[0]))
        return sums

    def norm(self, a: Array) -> Bound:
        with gmpy2.context(precision=53, round=gmpy2.RoundUp):
            return Bound.above(*dyadic(np.abs(a).sum(axis=0).max()))


@hookimpl
def mpfun_backends() -> list[Backend[Array]]:
    return [Gmpy2Backend()]

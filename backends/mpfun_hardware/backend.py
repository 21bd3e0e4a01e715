"""The `Backend` interface in the processor's own formats, with the classical bounds on their errors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from math import frexp, ldexp
from typing import Any, NamedTuple

import numpy as np

from mpfun.plugin import Array, Backend, Bound, Entries, Weight

# Weights this far below the largest of their row are far below its rounding error.
_NEGLIGIBLE = -200
_STRIP_WORK = 10**8  # multiply-adds between two chances for Ctrl-C


@cache
def _formats() -> dict[int, Any]:
    """The formats by mantissa bits. Importing ml_dtypes takes a second, so it waits until this backend is used."""
    formats: dict[int, Any] = {24: np.float32, 53: np.float64}
    try:
        from ml_dtypes import bfloat16
    except ImportError:
        return formats
    return {8: bfloat16, **formats}


class Floats(NamedTuple):
    """``values * 2**exponent``, with the largest of `values` near 1, so that tiny blocks do not underflow."""

    values: Array
    exponent: int


class HardwareBackend(Backend[Floats]):
    """This backend has no cost model, so "auto" never chooses it."""

    name = "hardware"
    max_bits = 53

    @contextmanager
    def running(self, threads: int) -> Iterator[Backend[Floats]]:
        with np.errstate(under="ignore"):
            yield self

    def precision(self, bits: int) -> int:
        return next((format_bits for format_bits in _formats() if format_bits >= bits), 53)

    def roundoff(self, bits: int, terms: int) -> Bound:
        """Two operands and the result are rounded to the format; the sum runs in float32 or float64.

        A complex dot product of k terms is off by at most sqrt(2) (2k) of its unit roundoff, in any order
        of summation (Higham, Accuracy and Stability of Numerical Algorithms, 2002, section 3.6).
        The last 1/4 of u covers higher-order terms and underflow.
        """
        format_bits = self.precision(bits)
        sum_error = 3 * terms * 2.0 ** -max(format_bits, 24)
        return Bound(3.25 * 2.0**-format_bits + sum_error * (1 + sum_error) ** 2 * 1.02)

    def from_entries(self, entries: Entries, bits: int) -> Floats:
        max_exponent = entries.norm().exponent
        return self._normalized(entries.scaled(-max_exponent).floats(), max_exponent, bits)

    def from_floats(self, array: Array, bits: int) -> Floats:
        return self._normalized(array, 0, bits)

    def to_entries(self, a: Floats) -> Entries:
        return Entries.from_floats(a.values.astype(np.result_type(a.values, float))).scaled(a.exponent)

    def multiply(self, a: Floats, b: Floats, bits: int) -> Floats:
        # einsum avoids the BLAS, whose rounding depends on its threads. Ctrl-C is handled between the strips.
        left, right = self._rounded(a.values, bits), self._rounded(b.values, bits)
        step = max(_STRIP_WORK // right.size, 1)
        product = np.vstack([np.einsum("ij,jk->ik", left[k : k + step], right) for k in range(0, len(left), step)])
        return self._normalized(product, a.exponent + b.exponent, bits)

    def combine(
        self, weights: Sequence[Sequence[Weight]], matrices: Sequence[Floats], bits: Sequence[int]
    ) -> list[Floats]:
        sums = []
        for row, precision in zip(weights, bits, strict=True):
            terms = [
                (Entries((1, 1), [(x, e + a.exponent)], [(y, e + a.exponent)] if y else None), a.values)
                for (x, y, e), a in zip(row, matrices, strict=True)
                if (x or y) and a.values.any()
            ]
            max_exponent = max((w.norm().exponent for w, _ in terms), default=0)
            total = self._rounded(np.zeros(matrices[0].values.shape), precision)
            for w, values in terms:
                if w.norm().exponent - max_exponent > _NEGLIGIBLE:
                    weight = self._rounded(w.scaled(-max_exponent).floats(), precision)
                    total = total + weight * self._rounded(values, precision)
            sums.append(self._normalized(total, max_exponent, precision))
        return sums

    def norm(self, a: Floats) -> Bound:
        moduli = np.abs(a.values.astype(np.result_type(a.values, float)))
        return Bound(float(moduli.sum(axis=0).max()) * (1 + 2.0**-20), a.exponent)

    def memory(self, entries: int, matrices: float, bits: float) -> float:
        return 8 * entries * (matrices + 20)

    def _normalized(self, values: Array, exponent: int, bits: int) -> Floats:
        shift = frexp(float(np.abs(values).max()))[1]
        values = values.astype(np.result_type(values, float)) * ldexp(1, -shift // 2) * ldexp(1, -shift - -shift // 2)
        return Floats(self._rounded(values, bits), exponent + shift)

    def _rounded(self, values: Array, bits: int) -> Array:
        """`values` rounded to the format for `bits`. As in processors, bfloat16 is stored and summed in float32."""
        format_bits = self.precision(bits)
        storage_type = np.float64 if format_bits == 53 else np.float32
        if values.dtype.kind != "c":
            return values.astype(_formats()[format_bits], copy=False).astype(storage_type, copy=False)
        result = np.empty(values.shape, np.result_type(storage_type, np.complex64))
        result.real, result.imag = self._rounded(values.real, bits), self._rounded(values.imag, bits)
        return result

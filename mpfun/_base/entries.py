"""Exact binary fractions: the form in which matrices pass between the core and a backend."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import hypot, inf, ldexp
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .bound import ZERO, Bound

Dyadic: TypeAlias = tuple[int, int]
"""(m, e) stands for m * 2**e."""

Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, int]

DYADIC_ZERO: Dyadic = (0, 0)
NORM_SLACK = Bound(1.0, -10)
"""A norm bound may exceed the norm by this fraction, so it gives a lower bound too."""
ODD_PARTS = {"symmetric": (False, False), "Hermitian": (False, True), "skew": (True, False)}
"""For each symmetry, whether transposing changes the sign of the real part, and whether of the imaginary part."""


@dataclass(frozen=True)
class Entries:
    """A matrix of exact binary fractions, in which each pair of integers (m, e) stands for m * 2**e.

    Parameters
    ----------
    shape : tuple of int
        The numbers of rows and columns.
    real : sequence of (int, int)
        The real parts, row by row.
    imag : sequence of (int, int), optional
        The imaginary parts. It is None for a real matrix.

    Examples
    --------
    >>> from mpfun.plugin import Entries
    >>> Entries((1, 2), [(3, -2), (-1, 4)]).floats()
    array([[  0.75, -16.  ]])
    """

    shape: Shape
    real: Sequence[Dyadic]
    imag: Sequence[Dyadic] | None = None

    @property
    def parts(self) -> list[Sequence[Dyadic]]:
        """The list of real parts and, for a complex matrix, that of imaginary parts."""
        return [self.real] if self.imag is None else [self.real, self.imag]

    def mapped(self, change: Callable[[Sequence[Dyadic]], Sequence[Dyadic]]) -> Entries:
        """Apply `change` to the list of real parts and to that of imaginary parts."""
        return Entries(self.shape, *map(change, self.parts))

    def scaled(self, exponent: int) -> Entries:
        """Exactly ``self * 2**exponent``."""
        return self.mapped(lambda part: [(m, e + exponent) if m else DYADIC_ZERO for m, e in part])

    def adjoint(self) -> Entries:
        """The conjugate transpose."""
        rows, cols = self.shape
        real, *imag = ([x for j in range(cols) for x in part[j::cols]] for part in self.parts)
        return Entries((cols, rows), real, [(-m, e) for m, e in imag[0]] if imag else None)

    def mirrored(self, symmetry: str) -> Entries:
        """The "symmetric", "Hermitian" or "skew" Hermitian matrix that has this one's upper triangle."""
        n, parts = self.shape[0], [list(part) for part in self.parts]
        for part, is_odd in zip(parts, ODD_PARTS[symmetry], strict=False):
            for i in range(n):
                above = part[i : i * n : n]
                part[i * n : i * n + i] = [(-m, e) for m, e in above] if is_odd else above
            if is_odd:
                part[:: n + 1] = [DYADIC_ZERO] * n
        return Entries(self.shape, *parts)

    def norm(self) -> Bound:
        """An upper bound on the 1-norm, within `NORM_SLACK` of it."""
        max_exponent = max((m.bit_length() + e for part in self.parts for m, e in part if m), default=None)
        if max_exponent is None:
            return ZERO
        real, *imag = ([_to_float(m, e - max_exponent) for m, e in part] for part in self.parts)
        moduli = list(map(hypot, real, imag[0])) if imag else list(map(abs, real))
        cols = self.shape[1]
        # The largest sum is at least 1/2, so its roundings and any underflow are far below 2^-20 of it.
        return Bound(max(sum(moduli[j::cols]) for j in range(cols)) * (1 + 2.0**-20), max_exponent)

    def floats(self, dtype: Any = np.float64) -> Array:
        """The entries rounded to nearest in the real type `dtype`, or in its complex counterpart."""
        real, *imag = (_nearest_floats(part, np.dtype(dtype)).reshape(self.shape) for part in self.parts)
        return complex_array(real, imag[0]) if imag else real

    @staticmethod
    def from_floats(array: Array) -> Entries:
        """The exact values of a finite float64 or complex128 array."""
        lists = []
        for part in real_parts(array):
            fractions, exponents = np.frexp(part.ravel())
            mantissas = np.ldexp(fractions, 53).astype(np.int64)
            trailing_zeros = np.maximum(np.frexp(mantissas & -mantissas)[1] - 1, 0)
            exponents = np.where(mantissas, exponents - 53 + trailing_zeros, 0)
            lists.append(list(zip((mantissas >> trailing_zeros).tolist(), exponents.tolist(), strict=True)))
        return Entries((array.shape[0], array.shape[1]), *lists)


def moduli(entries: Entries) -> list[Bound]:
    """For each entry, the upper bound |real part| + |imaginary part| on its modulus."""
    real, *imag = ([Bound.above(*x) for x in part] for part in entries.parts)
    return [x + y for x, y in zip(real, imag[0], strict=True)] if imag else real


def shifted(mantissa: int, places: int) -> int:
    """Multiply an integer by a power of two. Unlike ``>>``, this turns a tiny value of either sign into zero.

    Parameters
    ----------
    mantissa, places : int
        The integer, and the exponent of the power, which may be negative.

    Returns
    -------
    int
        ``mantissa * 2**places``, truncated toward zero.

    Examples
    --------
    >>> from mpfun.plugin import shifted
    >>> shifted(5, 2), shifted(-5, -1), shifted(-5, -100)
    (20, -2, 0)
    """
    if places >= 0:
        return mantissa and mantissa << places
    return mantissa >> -places if mantissa > 0 else -(-mantissa >> -places)


def real_parts(array: Array) -> list[Array]:
    return [array.real, array.imag] if array.dtype.kind == "c" else [array]


def complex_array(real: Array, imag: Array) -> Array:
    """``real + 1j * imag`` without the NaN that the product makes of an infinity."""
    array = np.empty(real.shape, np.result_type(real, np.complex64))
    array.real, array.imag = real, imag
    return array


def scale_floats(array: Array, exponent: int | Array) -> Array:
    """``array * 2**exponent`` for real or complex floats, overflowing and underflowing in silence."""
    if isinstance(exponent, int):
        if -900 < exponent <= 0:
            return array * 2.0**exponent
        exponent = max(-(2**20), min(exponent, 2**20))
    with np.errstate(over="ignore", under="ignore"):
        real, *imag = (np.ldexp(part, exponent) for part in real_parts(array))
    return complex_array(real, imag[0]) if imag else real


def _to_float(mantissa: int, exponent: int) -> float:
    """``mantissa * 2**exponent``, at most 1 in size, to about 53 bits."""
    excess = mantissa.bit_length() - 60
    if excess > 0:
        return ldexp(mantissa >> excess, exponent + excess)
    return ldexp(mantissa, exponent) if mantissa else 0.0


def _nearest_floats(part: Sequence[Dyadic], dtype: np.dtype[Any]) -> Array:
    """Round to nearest, ties to even. float(int) does so; entries that may be rounded twice are redone in integers."""
    try:
        mantissas, exponents = np.array([int(m) for m, _ in part], float), np.array([e for _, e in part], np.intc)
    except OverflowError:
        return _round_in_integers(part, dtype)
    if dtype not in (np.float32, np.float64):
        return _round_in_integers(part, dtype)
    with np.errstate(over="ignore", under="ignore"):
        doubles = np.ldexp(mantissas, exponents)
        values = doubles.astype(dtype)
    is_doubtful = (np.abs(values) <= np.finfo(dtype).tiny) & (mantissas != 0)
    if dtype == np.float32:  # the 29 bits that float32 drops may form a false tie
        is_doubtful |= doubles.view(np.int64) % 2**29 == 2**28
    if (places := np.flatnonzero(is_doubtful)).size:
        values[places] = _round_in_integers([part[k] for k in places.tolist()], dtype)
    return np.asarray(values)


def _round_in_integers(part: Sequence[Dyadic], dtype: np.dtype[Any]) -> Array:
    info = np.finfo(dtype)
    bits, min_exponent, max_exponent = info.nmant + 1, info.minexp - info.nmant, info.maxexp
    mantissas: list[float] = []
    exponents = []
    for m, e in part:
        magnitude = m.bit_length() + e
        if not m or magnitude < min_exponent:
            m, e = 0, 0
        elif magnitude > max_exponent:
            mantissas.append(inf if m > 0 else -inf)
            exponents.append(0)
            continue
        elif (excess := max(magnitude - bits, min_exponent) - e) > 0:
            m, e = (m + (1 << (excess - 1)) - 1 + ((m >> excess) & 1)) >> excess, e + excess
        mantissas.append(m)
        exponents.append(e)
    with np.errstate(over="ignore", under="ignore"):
        return np.asarray(np.ldexp(np.array(mantissas, dtype=dtype), np.array(exponents, dtype=np.intc)))

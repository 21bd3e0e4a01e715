"""Conversions between stacks of limbs and integers or floats."""

from __future__ import annotations

from collections.abc import Sequence
from math import frexp

import numpy as np

from mpfun.plugin import Array, Bound, Entries, shifted

from .limbs import BASE, HALF_BASE, LIMB_BITS, LIMB_MASK, Limbs, leading, make_limbs, unit_for

# Entries are converted this many at a time, which keeps the temporary arrays in the cache.
_BATCH = 4096
# Past this shift every float64 is zero or infinite.
_MAX_SHIFT = 2**20


def integer_limbs(integers: Sequence[int], count: int) -> Array:
    """The limbs of integers below 2**(24 count - 2) in modulus: one column each, with the highest limb first."""
    # Adding 2^23 in every place makes the signed digits the ordinary bytes of a positive number.
    bias = int.from_bytes(b"\x80\0\0" * count)
    digits = np.empty((count, len(integers)), np.float32)
    for start in range(0, len(integers), _BATCH):
        batch = integers[start : start + _BATCH]
        data = b"".join([(x + bias).to_bytes(3 * count) for x in batch]) + b"\0"
        words = np.ndarray((len(batch), count), ">u4", data, strides=(3 * count, 3))
        digits[:, start : start + _BATCH] = ((words >> 8).view(np.int32) - HALF_BASE).T
    return digits


def aligned_integers(entries: Entries, bits: int) -> tuple[list[int], int, int]:
    """All parts as integer multiples of one unit, their number of limbs, and the exponent of the first limb."""
    values = [x for part in entries.parts for x in part]
    max_exponent = max([m.bit_length() + e for m, e in values if m], default=0)
    # The norm is at least 2^(max_exponent - 1), and cutting an entry loses up to one unit, or twice 0.5.
    finest = unit_for(Bound(0.5, max_exponent), entries.shape[0], bits + 1)
    unit = max(finest, min([e for m, e in values if m], default=0))
    count = (max_exponent - unit + 2) // LIMB_BITS + 1
    unit = max_exponent + 2 - LIMB_BITS * count
    return [shifted(m, e - unit) for m, e in values], count, max_exponent + 2 - LIMB_BITS


def from_entries(entries: Entries, bits: int) -> Limbs:
    integers, count, exponent = aligned_integers(entries, bits)
    return make_limbs(integer_limbs(integers, count).reshape(count, -1, *entries.shape), exponent)


def from_floats(array: Array, bits: int) -> Limbs:
    rest = np.array([array.real, array.imag] if array.dtype.kind == "c" else [array], np.float64)
    max_exponent = frexp(float(np.abs(rest).max()))[1]
    exponent = max_exponent - LIMB_BITS + 1
    if exponent > 0 and bits > 512:  # scaling down could lose a subnormal entry that matters
        return from_entries(Entries.from_floats(array), bits)
    rest = np.ldexp(rest, -exponent)
    finest = unit_for(Bound(0.5, max_exponent), len(array), bits)
    limbs = [np.rint(rest)]
    while exponent - LIMB_BITS * (len(limbs) - 1) > finest and (rest := (rest - limbs[-1]) * BASE).any():
        limbs.append(np.rint(rest))
    return make_limbs(np.array(limbs, np.float32), exponent)


def to_entries(a: Limbs) -> Entries:
    count, size = len(a.digits) + 1, a.shape[0] * a.shape[1]
    flat, unit = a.digits.reshape(count - 1, a.parts * size), a.unit(count - 1)
    integers: list[int] = []
    for start in range(0, flat.shape[1], _BATCH):
        words = np.ascontiguousarray(_unsigned(flat[:, start : start + _BATCH]).T, ">i4")
        data = words.view(np.uint8).reshape(-1, 4)[:, 1:].tobytes()
        integers += [int.from_bytes(data[k : k + 3 * count], signed=True) for k in range(0, len(data), 3 * count)]
    values = [(m, unit) if m else (0, 0) for m in integers]
    return Entries(a.shape, *(values[k : k + size] for k in range(0, len(values), size)))


def to_floats(a: Limbs, exponent: int) -> Array:
    """``a * 2**exponent`` in floats. Each entry is rounded once, however far below the largest it lies."""
    count = len(a.digits)
    flat = a.digits.reshape(count, a.parts * a.shape[0] * a.shape[1])
    values, exponents = np.zeros(flat.shape[1]), np.zeros(flat.shape[1], np.intc)
    for start in range(0, flat.shape[1] if count else 0, _BATCH):
        batch = slice(start, start + _BATCH)
        values[batch], exponents[batch] = _leading_floats(flat[:, batch])
    exponents += max(-_MAX_SHIFT, min(a.exponent + exponent, _MAX_SHIFT))
    sizes = np.frexp(values)[1] + exponents
    if ((sizes < -1020) & (sizes > -1080) & (values != 0)).any():  # a subnormal would be rounded twice
        return to_entries(a).scaled(exponent).floats()
    with np.errstate(over="ignore", under="ignore"):
        parts = np.ldexp(values, exponents).reshape(a.parts, *a.shape)
    return parts[0] if a.parts == 1 else np.ascontiguousarray(np.moveaxis(parts, 0, 2)).view(complex)[..., 0]


def chop(a: Limbs, exponent: int) -> tuple[Limbs, Bound]:
    """`a` with real and imaginary parts below 2**exponent set to zero, and a bound on the norm of the change."""
    # Limb `place` has a unit above 2^exponent, so a small part has nothing in that limb, or before it, but +-1.
    place = min(max((a.exponent - exponent - 1) // LIMB_BITS, 0), len(a.digits) - 1)
    if place < 0:
        return a, Bound(0.0)
    small = a.digits[0] == 0 if place else np.ones(a.digits.shape[1:], bool)
    for limb in a.digits[1:place]:
        if not small.any():
            return a, Bound(0.0)
        small &= limb == 0
    unit = a.unit(place + 1)
    moduli = np.abs(leading(a.digits[place:], 3)) + BASE**-2
    small &= moduli < 2.0 ** max(min(exponent - unit, 30), -100)
    small &= a.digits[place:].any(axis=0)
    if not small.any():
        return a, Bound(0.0)
    change = float(np.where(small, moduli, 0).sum(axis=(0, 1)).max()) * (1 + 2.0**-20)
    return make_limbs(np.where(small, np.float32(0), a.digits), a.exponent), Bound(change, unit)


def _unsigned(digits: Array) -> Array:
    """The same numbers with digits from 0 to 2^24 - 1, below a new first row that is 0 or -1."""
    result = np.zeros((len(digits) + 1, digits.shape[1]), np.int32)
    result[1:] = digits
    for j in range(len(digits), 0, -1):
        result[j - 1] += result[j] >> LIMB_BITS
    result[1:] &= LIMB_MASK
    return result


def _leading_floats(digits: Array) -> tuple[Array, Array]:
    """Correctly rounded mantissas, and their exponents counted from the first limb's."""
    columns = np.arange(digits.shape[1])
    signs = np.sign(digits[(digits != 0).argmax(axis=0), columns])
    moduli = np.vstack([_unsigned(digits * signs)[1:], np.zeros((3, len(columns)), np.int32)])
    first, last = (moduli != 0).argmax(axis=0), len(moduli) - 1 - (moduli[::-1] != 0).argmax(axis=0)
    a, b, c, d = (moduli[first + k, columns].astype(np.float64) for k in range(4))
    # Four limbs hold at least 73 bits, and a half stands for whatever follows; only the last sum rounds.
    values = (a * BASE + b) * BASE**2 + (c * BASE + d + 0.5 * (last > first + 3))
    return values * signs, -LIMB_BITS * (first + 3)

"""The error of each entry in units in the last place, in rational arithmetic."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

import numpy as np

from .._base.bound import Bound
from .._base.numbers import Real, approximate, fraction
from ._comparison import Comparison

# A number this many bits outside a type's range is moved to that distance, so that 10^(10^9) is never written out.
# It exceeds float64's own range of exponents, so no error that is reported as a float64 changes.
_MARGIN_BITS = 1200


class Interval(NamedTuple):
    """What is known of a real number: it is in [low, high], and `stored` is the best guess."""

    low: Fraction
    stored: Fraction
    high: Fraction


class UlpError(NamedTuple):
    """The error is in [low, high], and `value` for the stored reference. A float among these is `inf`."""

    low: Fraction | float
    value: Fraction | float
    high: Fraction | float


@dataclass(frozen=True)
class FloatType:
    """Normal numbers have `bits` bits, and lie in [2^min_exponent, 2^max_exponent)."""

    bits: int
    min_exponent: int
    max_exponent: int

    def ulp(self, size: Fraction) -> Fraction:
        """The spacing of the floats at `size`. Below and above the normal range it is that at the nearer end."""
        exponent = _floor_log2(size) if size else self.min_exponent
        return _power_of_two(min(max(exponent, self.min_exponent), self.max_exponent - 1) + 1 - self.bits)

    def overflows(self, x: Fraction) -> bool:
        """Whether x rounds to +inf, which it does from half an ulp above the largest float on."""
        return x >= _power_of_two(self.max_exponent) - _power_of_two(self.max_exponent - self.bits - 1)


def entry_errors(comparison: Comparison) -> list[UlpError]:
    info, reference = np.finfo(comparison.computed.dtype), comparison.reference._value
    kind = FloatType(info.nmant + 1, info.minexp, info.maxexp)
    is_complex = comparison.computed.dtype.kind == "c" or reference.store.is_complex
    zero, errors = Interval(Fraction(0), Fraction(0), Fraction(0)), []
    stored = zip(*reference.exact.parts, strict=True)
    for z, entry, radius in zip(comparison.computed.flat, stored, reference.entry_radii, strict=True):
        true = [_interval(x, radius, kind) for x in entry]
        pairs = [(z.real, true[0]), (z.imag, (*true, zero)[1])] if is_complex else [(z, true[0])]
        errors.append(_entry_error(pairs, kind))
    return errors


def _entry_error(pairs: list[tuple[Any, Interval]], kind: FloatType) -> UlpError:
    """The larger error of the parts, in ulps of the larger true part."""
    least = max(max(true.low, -true.high, Fraction(0)) for _, true in pairs)
    most = max(max(-true.low, true.high) for _, true in pairs)
    small, large = kind.ulp(least), kind.ulp(most)
    if most - least < small:
        # If the true value is a power of two, every enclosure reaches to both sides. The smaller unit never flatters.
        large = small
    low, value, high = map(max, zip(*(_distance(x, true, kind) for x, true in pairs), strict=True))
    return UlpError(_in_units(low, large), _in_units(value, small), _in_units(high, small))


def _distance(x: Any, true: Interval, kind: FloatType) -> tuple[Fraction | float, ...]:
    """The least, the likely and the greatest |x - true|. An infinity is exact if the true value rounds to it."""
    if np.isnan(x):
        return inf, inf, inf
    if np.isinf(x):
        ends = reversed(true) if x > 0 else (-end for end in true)
        return tuple(Fraction(0) if kind.overflows(end) else inf for end in ends)
    exact = Fraction(*x.as_integer_ratio())
    above, below = exact - true.high, true.low - exact
    return max(above, below, Fraction(0)), abs(exact - true.stored), -min(above, below)


def _in_units(distance: Fraction | float, unit: Fraction) -> Fraction | float:
    return distance / unit if isinstance(distance, Fraction) else inf


def _interval(x: Real, radius: Bound, kind: FloatType) -> Interval:
    floor, ceiling = kind.min_exponent - kind.bits - _MARGIN_BITS, kind.max_exponent + _MARGIN_BITS
    m, e = approximate(x, 8)
    sign, exponent = (m > 0) - (m < 0), m.bit_length() + e if m else 0
    if exponent > ceiling or radius.exponent > ceiling:
        huge = _power_of_two(ceiling - 3)
        if m and exponent > ceiling and (not radius or radius.exponent < exponent - 2):  # |x| - radius > huge
            return Interval(sign * huge, sign * huge, sign * huge)
        return Interval(-huge, Fraction(0), huge)
    stored = sign * _power_of_two(floor) if exponent < floor else fraction(x, inf)
    # A tiny radius is raised so far that it also covers the move of a tiny x.
    width = fraction(max(radius, Bound(1.0, floor)).scaled(exponent < floor).dyadic(), inf) if radius else Fraction(0)
    assert stored is not None and width is not None
    return Interval(stored - width, stored, stored + width)


def _floor_log2(x: Fraction) -> int:
    p, q = x.as_integer_ratio()
    e = p.bit_length() - q.bit_length()
    return e - (p < q << e if e >= 0 else p << -e < q)


def _power_of_two(exponent: int) -> Fraction:
    return Fraction(1 << exponent) if exponent >= 0 else Fraction(1, 1 << -exponent)

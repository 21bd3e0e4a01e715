"""Exact real and complex numbers. A `Real` is a dyadic pair (m, e) for m 2^e, a `Ratio`, or a `Symbolic`.

A "part" lists the real parts, or the imaginary parts, of a matrix's entries, row by row.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import chain
from math import frexp, ldexp
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .entries import Array, Dyadic

T = TypeVar("T")

EXACT_INT_LIMIT = 2**53
"""Integers below this are exact as floats."""
# Powers of five this short are cheaper to form exactly than to approximate.
_SHORT_POWER = 400
# By default, `fraction` refuses to expand powers of two and ten that would take more bits than this.
_MAX_POWER_BITS = 2**16


class Ratio:
    """The non-zero number ``numerator / denominator * 2**twos * 10**tens``.

    The powers stay unexpanded, so that "1e-999999" takes no more memory than its text.
    """

    __slots__ = ("denominator", "numerator", "tens", "twos")

    def __init__(self, numerator: int, denominator: int, twos: int = 0, tens: int = 0) -> None:
        self.numerator = numerator
        self.denominator = denominator
        self.twos = twos
        self.tens = tens

    def scaled(self, exponent: int) -> Ratio:
        return Ratio(self.numerator, self.denominator, self.twos + exponent, self.tens)

    def approximate(self, bits: int) -> Dyadic:
        """A dyadic number with a relative error below 2**-bits."""
        p, q, exponent = self.numerator, self.denominator, self.twos
        if self.tens:
            power, shift = _power_of_five(abs(self.tens), bits + 2)
            if self.tens > 0:
                p, exponent = p * power, exponent + self.tens + shift
            else:
                q, exponent = q * power, exponent + self.tens - shift
        # The quotient exceeds 2^(bits+2), and its floor is off by less than 1.
        shift = bits + 3 + q.bit_length() - p.bit_length()
        return ((p << shift) // q if shift >= 0 else p // (q << -shift)), exponent - shift


class Symbolic:
    """A non-zero number, such as pi, known through a function that evaluates it to any relative accuracy.

    `evaluate` can be pickled, so another process gets the same number. `formula` is the expression behind it, if that
    is known, and `proven` says whether its accuracy is guaranteed.
    """

    __slots__ = ("evaluate", "formula", "proven", "twos")

    def __init__(self, evaluate: Callable[[int], Dyadic], proven: bool, twos: int = 0, formula: Any = None) -> None:
        self.formula = formula
        self.evaluate = evaluate
        self.proven = proven
        self.twos = twos

    def scaled(self, exponent: int) -> Symbolic:
        return Symbolic(self.evaluate, self.proven, self.twos + exponent, self.formula)

    def approximate(self, bits: int) -> Dyadic:
        mantissa, exponent = self.evaluate(bits)
        return mantissa, exponent + self.twos


Real: TypeAlias = Dyadic | Ratio | Symbolic
Number: TypeAlias = tuple[Real, Real | None]
"""Real and imaginary parts; the latter is None for a number that was given as real."""


class _Unproven(tuple[int, int]):
    __slots__ = ()


UNPROVEN_ZERO: Dyadic = _Unproven((0, 0))
"""A number that SymPy claims to be zero, without a proof. A matrix with such an entry is not `proven`."""


def ratio(numerator: int, denominator: int) -> Real:
    """The quotient of two integers, of which the second is positive."""
    if denominator & (denominator - 1) and numerator:
        return Ratio(numerator, denominator) if numerator % denominator else (numerator // denominator, 0)
    return numerator, 1 - denominator.bit_length()


def float_dyadic(x: float) -> Dyadic:
    """`x` as a dyadic number whose mantissa is odd or zero."""
    numerator, denominator = x.as_integer_ratio()
    trailing_zeros = max((numerator & -numerator).bit_length() - 1, 0)
    return numerator >> trailing_zeros, trailing_zeros + 1 - denominator.bit_length()


def is_zero(x: Real | None) -> bool:
    return x is None or (isinstance(x, tuple) and not x[0])


def approximate(x: Real, bits: int) -> Dyadic:
    """`x` itself if it is dyadic, and otherwise within a relative 2**-bits of it."""
    return x if isinstance(x, tuple) else x.approximate(bits)


def scaled(x: Real, exponent: int) -> Real:
    return (x[0], x[1] + exponent) if isinstance(x, tuple) else x.scaled(exponent)


def _negative_of(evaluate: Callable[[int], Dyadic], bits: int) -> Dyadic:
    mantissa, exponent = evaluate(bits)
    return -mantissa, exponent


def negated(x: Real) -> Real:
    if isinstance(x, Symbolic):
        return Symbolic(partial(_negative_of, x.evaluate), x.proven, x.twos)
    return (-x[0], x[1]) if isinstance(x, tuple) else Ratio(-x.numerator, x.denominator, x.twos, x.tens)


def equal(x: Real, y: Real, sign: int = 1) -> bool:
    """Whether x is known to be sign * y."""
    if sign == 1 and x == y:
        return True
    if isinstance(x, Symbolic) or isinstance(y, Symbolic):
        return False
    p, q = (Ratio(z[0], 1, z[1] if z[0] else 0) if isinstance(z, tuple) else z for z in (x, y))
    left = fraction(Ratio(p.numerator * q.denominator, 1, p.twos - q.twos, p.tens - q.tens))
    return left == sign * q.numerator * p.denominator


def map_distinct(part: Sequence[Real], convert: Callable[[Sequence[Real]], list[T]]) -> list[T]:
    """``convert(part)``, with each repeated entry converted once. Dyadics, judged by the last entry, are too cheap."""
    distinct = list(dict.fromkeys(part)) if part and not isinstance(part[-1], tuple) else part
    if 2 * len(distinct) > len(part):
        return convert(part)
    return list(map(dict(zip(distinct, convert(distinct), strict=True)).__getitem__, part))


def short_floats(parts: Sequence[Sequence[Real]]) -> Array | None:
    """All parts in one flat array, or None unless each is exactly a float64 that is far from overflow and underflow."""
    values = []
    for x in chain.from_iterable(parts):
        if type(x) is not tuple or not (-EXACT_INT_LIMIT < x[0] < EXACT_INT_LIMIT and -900 < x[1] < 900):
            return None
        values.append(ldexp(*x))
    return np.array(values)


def short_quotients(parts: Sequence[Sequence[Real]]) -> Array | None:
    """The array [numerators, denominators] of all parts in lowest terms, or None if any is symbolic or too long."""
    numerators, denominators = [], []
    for x in chain.from_iterable(parts):
        if isinstance(x, Symbolic):
            return None
        p, q, twos, tens = (x[0], 1, x[1], 0) if isinstance(x, tuple) else (x.numerator, x.denominator, x.twos, x.tens)
        if twos or tens:
            if not (-53 < twos < 53 and -16 < tens < 16):
                return None
            p, q = (p << twos, q) if twos > 0 else (p, q << -twos)
            p, q = (p * 10**tens, q) if tens > 0 else (p, q * 10**-tens)
        if not (-EXACT_INT_LIMIT < p < EXACT_INT_LIMIT and 0 < q < EXACT_INT_LIMIT):
            return None
        numerators.append(p)
        denominators.append(q)
    quotients = np.array([numerators, denominators], np.int64)
    return np.asarray(quotients // np.gcd(*quotients))


def exact_quotients(quotients: Array) -> list[Sequence[Real]]:
    """Row-major lists for each part of ``quotients[0] / quotients[1]``. Equal entries are one object."""
    cached_ratio = cache(ratio)
    return [list(map(cached_ratio, p.ravel().tolist(), q.ravel().tolist())) for p, q in zip(*quotients, strict=True)]


def approximate_all(parts: Sequence[Sequence[Real]], bits: int) -> list[list[Dyadic]]:
    return [map_distinct(part, lambda xs: [approximate(x, bits) for x in xs]) for part in parts]


def leading(part: Sequence[Real]) -> list[tuple[float, int]]:
    """Each number as a pair (fraction, exponent) as from `math.frexp`, to about 52 bits, for exponents of any size."""
    pairs = []
    for x in part:
        if type(x) is Ratio and not x.tens and x.denominator < 2**63 and -(2**63) < x.numerator < 2**63:
            value, exponent = x.numerator / x.denominator, x.twos
        else:
            mantissa, exponent = x if isinstance(x, tuple) else x.approximate(60)
            excess = max(mantissa.bit_length() - 60, 0)
            # A last bit that stands for all those cut off makes the float the nearest one.
            value = mantissa >> excess
            value, exponent = value | (value << excess != mantissa), exponent + excess
        value, shift = frexp(value)
        pairs.append((value, exponent + shift))
    return pairs


def fraction(x: Real | None, max_bits: float = _MAX_POWER_BITS) -> Fraction | None:
    """`x` as a fraction, or None if it is symbolic or its powers of two and ten would take over `max_bits` bits."""
    if x is None or is_zero(x):
        return Fraction(0)
    if isinstance(x, Symbolic):
        return None
    if isinstance(x, tuple):
        x = Ratio(x[0], 1, x[1])
    if abs(x.twos) + 4 * abs(x.tens) > max_bits:
        return None
    numerator = (x.numerator << max(x.twos, 0)) * 10 ** max(x.tens, 0)
    return Fraction(numerator, (x.denominator << max(-x.twos, 0)) * 10 ** max(-x.tens, 0))


def _power_of_five(count: int, bits: int) -> Dyadic:
    """5**count with a relative error below 2**-bits."""
    if count <= _SHORT_POWER + bits:
        return 5**count, 0
    # Each truncation loses 2^(1-kept) and later squarings double it: less than 4 count 2^-kept in all.
    kept = bits + count.bit_length() + 2
    mantissa, exponent = 1, 0
    for bit in bin(count)[2:]:
        mantissa = mantissa * mantissa * (5 if bit == "1" else 1)
        excess = max(mantissa.bit_length() - kept, 0)
        mantissa, exponent = mantissa >> excess, 2 * exponent + excess
    return mantissa, exponent

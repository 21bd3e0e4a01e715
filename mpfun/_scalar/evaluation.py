"""Scalar functions of exact numbers, proven by FLINT's balls."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from .._arithmetic.scalar import Scalar
from .._base.balls import ball_parts
from .._base.bound import ZERO, Bound
from .._base.entries import Dyadic
from .._base.errors import InsufficientPrecision
from .._base.lazy import flint
from .._base.numbers import approximate
from .._base.settings import with_flint_precision
from .._exact.matrix import ExactMatrix

# Scalar functions are cheap, so they are retried up to this many extra bits before a wide ball is accepted.
_MOST_EXTRA_BITS = 2**12
_LARGEST_SURCHARGE = 2**16
_FIRST_EXTRA = 16

Parts = tuple[Dyadic, Dyadic | None, Bound]
"""The real part, the imaginary part unless it is known to be zero, and a radius."""


def scalar_function(function: Callable[..., Any], arguments: Sequence[ExactMatrix], bits: int) -> Scalar:
    """Evaluate a function of exact numbers in FLINT's balls, with more bits until the value is accurate.

    Parameters
    ----------
    function : callable
        It takes a FLINT `acb` for each argument, and returns a ball that contains the value.
    arguments : sequence of ExactMatrix
        The arguments, each of which is a 1 x 1 matrix.
    bits : int
        The relative error will be below about 2**-bits, if that can be had.

    Returns
    -------
    Scalar
        The value, with a proven radius.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from mpfun.plugin import ExactMatrix, scalar_function
    >>> value = scalar_function(lambda z: z.gamma(), [ExactMatrix.column([Fraction(1, 2)])], 100)
    >>> value.real * 2.0**value.exponent, value.radius.log2() < -98
    (1.772453850905516, True)
    """
    real, imag, radius = scalar_parts(function, arguments, bits)
    return Scalar.near((real, imag), bits, radius)


def scalar_parts(function: Callable[..., Any], arguments: Sequence[Any], bits: int) -> Parts:
    """As `scalar_function`, but the parts keep their own exponents; integers are passed on as they are."""
    acb = flint.acb

    def evaluate(extra: int) -> Any:
        return acb(function(*_balls(arguments, bits + extra)))

    for extra in _extra_bits([x for x in arguments if isinstance(x, ExactMatrix)]):
        value = with_flint_precision(bits + extra, partial(evaluate, extra))
        if _is_accurate(value, bits):
            break
    return _finite_parts(value)


def diagonal_parts(
    function: Callable[..., Any], a: ExactMatrix, places: Sequence[int], arguments: Sequence[Any], bits: int
) -> dict[int, Parts]:
    """`scalar_parts` at the entries (i, i). Floats get their first try together."""

    def evaluate() -> dict[int, Any]:
        assert a.floats is not None
        acb, entries, others = flint.acb, a.floats.diagonal().tolist(), _balls(arguments, bits + _FIRST_EXTRA)
        return {i: acb(function(acb(entries[i]), *others)) for i in places}

    is_plain = a.floats is not None and not a.radii and bool(places)
    tried = with_flint_precision(bits + _FIRST_EXTRA, evaluate) if is_plain else {}
    return {
        i: _finite_parts(tried[i])
        if is_plain and _is_accurate(tried[i], bits)
        else scalar_parts(function, [a.entry(i, i), *arguments], bits)
        for i in places
    }


def _balls(arguments: Sequence[Any], bits: int) -> list[Any]:
    return [scalar_ball(x, bits) if isinstance(x, ExactMatrix) else x for x in arguments]


def _is_accurate(value: Any, bits: int) -> bool:
    return bool(value.is_exact() or value.rel_accuracy_bits() > bits)


def _finite_parts(value: Any) -> Parts:
    if not value.is_finite():
        raise InsufficientPrecision("an eigenvalue cannot be told from a singularity of the function")
    return ball_parts(value)


def _extra_bits(arguments: Sequence[ExactMatrix]) -> Iterator[int]:
    yield from (_FIRST_EXTRA, 128)
    # An argument of size 2^top can cost `top` bits, though never more than a ball has.
    lengths = [
        min(x.max_exponent, x.max_exponent - x.radius.exponent) if x.radius else x.max_exponent for x in arguments
    ]
    surcharge = min(max(0, *lengths), _LARGEST_SURCHARGE)
    yield from (surcharge + 4**k for k in range(3, _MOST_EXTRA_BITS.bit_length() // 2 + 1))


def scalar_ball(x: ExactMatrix, bits: int) -> Any:
    """An `acb` that holds the entry of a 1 x 1 matrix, to a relative 2**-bits beyond its own radius."""
    parts = []
    for (part,) in x.parts:
        mantissa, exponent = approximate(part, bits + 1)
        error = ZERO if isinstance(part, tuple) else Bound.above(mantissa, exponent - bits)
        parts.append(flint.arb((mantissa, exponent), (error + x.radius).dyadic()))
    return flint.acb(*parts)

"""One binary fraction in Python's formats "e", "f" and "g" for floats, at any precision."""

from __future__ import annotations

import re
from decimal import ROUND_HALF_EVEN, Decimal, localcontext

from .._base.entries import DYADIC_ZERO, Dyadic
from .export import decimal

# A number with a larger binary exponent is not written out, but gets an exponent in any format.
_LARGEST_EXPONENT = 2**14


def in_format(x: Dyadic, proven: int | None, count: int, kind: str) -> str:
    """Like ``format(x, f".{count}{kind}")``, but with no more than `proven` significant digits."""
    if x[0] and abs(x[0].bit_length() + x[1]) > _LARGEST_EXPONENT:
        return decimal(x, max(min(count, proven or count), 1))
    number, style = _exact_decimal(x), kind.lower()
    if proven is not None:
        if style == "f" and proven <= number.adjusted():
            style, count = "e", proven
        count = min(count, {"e": proven - 1, "f": proven - 1 - number.adjusted(), "g": proven}[style])
    with localcontext(rounding=ROUND_HALF_EVEN):
        text = _general_format(number, max(count, 1)) if style == "g" else format(number, f".{count}{style}")
    if style == "e" and not number:
        text = text.partition("e")[0] + "e+0"
    text = re.sub(r"e([+-])(\d)$", r"e\g<1>0\2", text)
    return text.upper() if kind.isupper() else text


def _general_format(number: Decimal, count: int) -> str:
    """The number to `count` significant digits, by the rules of the format "g" for floats."""
    mantissa, _, exponent = format(number, f".{count - 1}e").partition("e")
    if not number or -4 <= int(exponent) < count:
        mantissa, exponent = format(number, f".{count - 1 - int(exponent) if number else 0}f"), ""
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + (exponent and "e" + exponent)


def _exact_decimal(x: Dyadic) -> Decimal:
    m, e = x if x[0] else DYADIC_ZERO
    sign, digits, _ = Decimal(m << e if e >= 0 else m * 5**-e).as_tuple()
    return Decimal((sign, digits, min(e, 0)))

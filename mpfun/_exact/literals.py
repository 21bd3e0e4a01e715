"""Numbers written as text, read without passing through a float."""

from __future__ import annotations

import re

from .._base.entries import DYADIC_ZERO
from .._base.errors import InputError
from .._base.lazy import flint
from .._base.limits import Limits
from .._base.numbers import Number, Ratio, Real, ratio
from .._base.wording import shorten

_HEX = r"0x[0-9a-f]++(?:p[+-]?[0-9]++)?"
_DECIMAL = r"(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:[edq][+-]?[0-9]++)?"
_UNSIGNED = rf"(?:{_HEX}|{_DECIMAL})(?: *+/ *+(?:{_HEX}|{_DECIMAL}))?"
_UNIT = r" *+\*? *+(?:im|i|j)"
_PLAIN = re.compile(r"([+-]?)([0-9]*+)\.?([0-9]*+)(?:[edq]([+-]?[0-9]{1,18}))?", re.I)
# The rarer forms are compiled when they are first met.
_REAL = rf"[+-]?{_UNSIGNED}"
_IMAGINARY = rf"([+-]?)({_UNSIGNED})?{_UNIT}"
_COMPLEX = rf"([+-]?{_UNSIGNED}) *+(\+-|[+-]) *+({_UNSIGNED})?{_UNIT}"
_PAIR = rf"([+-]?{_UNSIGNED}) *+, *+([+-]?{_UNSIGNED})"
# Fortran drops the letter from an exponent of three digits: 0.1234-100.
_LETTERLESS = r"([+-]?[0-9]?\.[0-9]++)([+-][0-9]{3})"
_NOT_FINITE = r"(?<![a-z])(?:s?nan|inf(?:inity)?)(?:im|i|j)?(?![a-z])"
_TYPOGRAPHY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{NO-BREAK SPACE}": " ", "\N{NARROW NO-BREAK SPACE}": " "}
)
# At the lowest setting of sys.set_int_max_str_digits, Python refuses to convert a longer string.
_MAX_INT_DIGITS = 640


def parse_number(text: str, limits: Limits) -> Number:
    """Read a decimal, a fraction, a hexadecimal float or a complex number made of them.

    An `InputError` raised here completes a sentence that begins with the entry's place.
    """
    plain = _PLAIN.fullmatch(text)
    if plain and (plain[2] or plain[3]) and len(text) < _MAX_INT_DIGITS:
        return decimal_number(int(plain[1] + plain[2] + plain[3]), int(plain[4] or 0), len(plain[3]), limits), None
    if len(text) > 10 * limits.digits + _MAX_INT_DIGITS:
        raise limits.exceeded("digits", f"has {len(text):,} characters")
    body = text.translate(_TYPOGRAPHY).strip().lower()
    if body[:1] == "(" and body[-1:] == ")":
        body = body[1:-1].strip()
        if found := re.fullmatch(_PAIR, body):
            return _real(found[1], limits), _real(found[2], limits)
    if re.fullmatch(_REAL, body):
        return _real(body, limits), None
    if found := re.fullmatch(_IMAGINARY, body):
        return DYADIC_ZERO, _real(found[1] + (found[2] or "1"), limits)
    if found := re.fullmatch(_COMPLEX, body):
        return _real(found[1], limits), _real(found[2][-1] + (found[3] or "1"), limits)
    if found := re.fullmatch(_LETTERLESS, body):
        return _real(f"{found[1]}e{found[2]}", limits), None
    if re.search(_NOT_FINITE, body):
        raise InputError(f"is {shorten(text)}; every entry must be finite")
    raise InputError(f"is {shorten(text)!r}, which is not a number")


def _real(text: str, limits: Limits) -> Real:
    if "/" not in text:
        return _decimal_or_hex(text, limits)
    numerator, denominator = (_decimal_or_hex(part.strip(), limits) for part in text.split("/"))
    if denominator == DYADIC_ZERO:
        raise InputError(f"is {shorten(text)}, a division by zero; every entry must be finite")
    if numerator == DYADIC_ZERO:
        return DYADIC_ZERO
    p, q = (Ratio(x[0], 1, x[1]) if isinstance(x, tuple) else x for x in (numerator, denominator))
    if p.tens == q.tens and p.twos == q.twos:
        return ratio(p.numerator, q.numerator)
    return Ratio(p.numerator, q.numerator, p.twos - q.twos, p.tens - q.tens)


def _decimal_or_hex(text: str, limits: Limits) -> tuple[int, int] | Ratio:
    sign = -1 if text[0] == "-" else 1
    text = text.lstrip("+-")
    if text.startswith("0x"):
        digits, _, exponent = text.partition("p")
        if len(exponent) > limits.digits + _MAX_INT_DIGITS:
            raise limits.exceeded("digits", f"has an exponent of {len(exponent):,} digits")
        return (sign * int(digits, 16), _integer(exponent or "0")) if int(digits, 16) else DYADIC_ZERO
    digits, _, exponent = text.replace("d", "e").replace("q", "e").partition("e")
    whole, _, decimals = digits.partition(".")
    # An exponent of many digits is past any limit, and its first ones show that as well as all would.
    tens = int("0" + exponent.lstrip("+-0")[: _MAX_INT_DIGITS - 1]) * (-1 if exponent[:1] == "-" else 1)
    return decimal_number(sign * _integer(whole + decimals), tens, len(decimals), limits)


def decimal_number(digits: int, exponent: int, decimals: int, limits: Limits) -> tuple[int, int] | Ratio:
    """``digits * 10**(exponent - decimals)``, of which `exponent` is held against the limit."""
    if not digits:
        return DYADIC_ZERO
    if abs(exponent) > limits.exponent:
        size = f"of {exponent:,}" if abs(exponent) < 10**30 else "of more than 30 digits"
        raise limits.exceeded("exponent", f"has an exponent {size}")
    tens = exponent - decimals
    # Short numbers such as 0.25 and 1e3 are dyadic, and stay short operands if they are known to be.
    if 0 <= tens <= 30:
        return digits * 5**tens, tens
    if -30 <= tens < 0 and digits % 5**-tens == 0:
        return digits // 5**-tens, tens
    return Ratio(digits, 1, 0, tens)


def _integer(text: str) -> int:
    """``int(text)``, through FLINT if the text is too long for Python."""
    return int(text) if len(text) <= _MAX_INT_DIGITS else int(flint.fmpz(text.lstrip("+")))

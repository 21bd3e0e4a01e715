"""One exact number, in the notations of other languages: 1.2*^-5, 3*I/4, 1//3, mpf('0.1'), \\frac{1}{2}.

    number = product [("+" | "-") product]              one real and one imaginary part
    product = [sign] factor {["*" | "/"] factor}         multiplied only by the imaginary unit or by a power of ten
    factor = digits | 10^k | unit | (number) | "number" | \\frac{number}{number} | type(number, ...)

That is notation, and no formula: 1 + 2, 2 * 3 and sqrt(2) are refused, and nothing is ever evaluated.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from .._base.entries import DYADIC_ZERO
from .._base.errors import InputError
from .._base.limits import Limits
from .._base.numbers import Number, Ratio, Real, is_zero, negated, ratio
from .._exact.literals import decimal_number, parse_number

MAX_TOKENS = 100
"""An entry has no more numbers, names and signs than this, which also bounds how deep its brackets nest."""

_TOKEN = re.compile(
    r"""\s*+(?:
      10\s*+(?:\^|\*\*)\s*+(?P<power>[-+]?\d++|\(\s*+[-+]?\s*+\d++\s*+\)|\{\s*+[-+]?\s*+\d++\s*+\})(?![.\d])
    | (?P<digits>\d++\.?\d*+|\.\d++)(?:[edqfEDQ](?P<exponent>[-+]?\d++)|L\b
        |(?:``?(?:\d++\.?\d*+|\.\d++)?)?(?:\*\^(?P<mathematica>[-+]?\d++))?)
    | (?:[A-Za-z]\w*+\.)*+(?P<name>\\?[A-Za-z]\w*+)(?:\{\w++\}(?=\())?
    | (?P<sign>//|[-+*/,;=()\[\]{}"'])
    )""",
    re.X | re.A,
)
_TYPOGRAPHY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{DOT OPERATOR}": "*", "\N{MIDDLE DOT}": "*", "\N{MULTIPLICATION SIGN}": "*"}
    | {"\N{DOUBLE-STRUCK ITALIC SMALL I}": "I", "\N{NO-BREAK SPACE}": " ", "\N{THIN SPACE}": " "}
)
_CLOSING = {"(": ")", "[": "]", "{": "}", '"': '"', "'": "'"}
_UNITS = frozenset(("i", "j", "I", "im"))
_TRUTH = {"True": 1, "False": 0, "true": 1, "false": 0, "TRUE": 1, "FALSE": 0, "True_": 1, "False_": 0}
# Types whose first argument is the number. A further one is a precision.
_PLAIN_TYPE = re.compile(
    r"(?:[Ff]loat|[Uu]?[Ii]nt)\d++|[HS]?Float|float|c?longdouble|complex\d++|Integer|Decimal|Big(?:Float|Int)|big"
    r"|mpf|mpfr|mpz|vpa|sym|S"
)
_COMPLEX_TYPE = re.compile(r"[Cc]omplex|ComplexF\d\d|mpc")
_RATIONAL_TYPE = re.compile(r"Fraction|Rational|f?mpq")
_KEYWORDS = ({"real"}, {"imag", "precision", "prec", "dps"})


class _NoNumber(Exception):
    pass


class _Value(NamedTuple):
    """A part that was not written is None. Only a value that `is_scale`, a power of ten or of i, may be a factor."""

    real: Real | None
    imag: Real | None = None
    is_scale: bool = False


def read_entry(text: str, limits: Limits) -> Number:
    """As `parse_number`, with the further notations."""
    try:
        return parse_number(text, limits)
    except InputError as error:
        try:
            value = _Parser(text, limits).whole()
        except _NoNumber:
            raise error from None
    return value.real or DYADIC_ZERO, value.imag


class _Parser:
    def __init__(self, text: str, limits: Limits) -> None:
        text, self._limits = text.translate(_TYPOGRAPHY).rstrip(), limits
        self._tokens: list[str | _Value] = []
        place = 0
        while place < len(text):
            if len(self._tokens) == MAX_TOKENS or not (found := _TOKEN.match(text, place)):
                raise _NoNumber
            self._tokens.append(found["name"] or found["sign"] or self._constant(found))
            place = found.end()
        self._tokens = ["", *reversed(self._tokens)]

    def whole(self) -> _Value:
        value = self._number()
        self._expect("")
        return value

    def _constant(self, found: re.Match[str]) -> _Value:
        digits, exponent = found["digits"] or "1", found["power"] or found["exponent"] or found["mathematica"] or "0"
        real, _ = parse_number(f"{digits}e{''.join(exponent.strip('(){}').split())}", self._limits)
        return _Value(real, None, digits == "1")

    def _take(self, *texts: str) -> str | None:
        """The next token, if it is one of these."""
        token = self._tokens[-1]
        if not (isinstance(token, str) and token in texts):
            return None
        if token:
            self._tokens.pop()
        return token

    def _expect(self, *texts: str) -> str:
        if (token := self._take(*texts)) is None:
            raise _NoNumber
        return token

    def _number(self) -> _Value:
        first = self._product()
        if not (sign := self._take("+", "-")):
            return first
        second = _signed(sign, self._product())
        if (first.real and second.real) or (first.imag and second.imag):
            raise _NoNumber
        return _Value(first.real or second.real, first.imag or second.imag)

    def _product(self) -> _Value:
        sign, value = self._take("+", "-"), self._factor()
        while True:
            following = self._tokens[-1]
            if self._take("/", "//"):
                value = self._quotient(value, self._factor())
            elif self._take("*") or following in _UNITS or (value.is_scale and value.imag and following == r"\frac"):
                value = self._times(value, self._factor())
            else:
                return _signed(sign, value)

    def _factor(self) -> _Value:
        if not (token := self._tokens[-1]):
            raise _NoNumber
        self._tokens.pop()
        if isinstance(token, _Value):
            return token
        if token in _UNITS:
            return _Value(None, (1, 0), True)
        if token in _TRUTH:
            return _Value((_TRUTH[token], 0))
        if token == r"\frac":
            return self._quotient(self._enclosed(self._expect("{")), self._enclosed(self._expect("{")))
        return self._enclosed(token) if token in "({\"'" else self._typed(token)

    def _enclosed(self, opening: str) -> _Value:
        value = self._number()
        self._expect(_CLOSING[opening])
        return value

    def _typed(self, name: str) -> _Value:
        opening, arguments = self._expect("(", "[", '"'), list[_Value]()
        while len(arguments) < 2 and (not arguments or self._take(",", ";")):
            if self._take(*_KEYWORDS[len(arguments)]):
                self._expect("=")
            arguments.append(self._number())
        self._expect(_CLOSING[opening])
        first, *second = arguments
        if _COMPLEX_TYPE.fullmatch(name) and not (second and (first.imag or second[0].imag)):
            return _Value(first.real, second[0].real) if second else first
        if _RATIONAL_TYPE.fullmatch(name):
            return self._quotient(first, second[0]) if second else first
        if _PLAIN_TYPE.fullmatch(name) and not (second and "complex" in name):
            return first
        raise _NoNumber

    def _times(self, x: _Value, y: _Value) -> _Value:
        value, scale = (x, y) if y.is_scale else (y, x)
        if not scale.is_scale:
            raise _NoNumber
        factor = _as_ratio(scale.real or scale.imag)
        real, imag = (part and self._scaled(part, factor) for part in value[:2])
        return (
            _Value(real, imag, value.is_scale) if scale.real else _Value(imag and negated(imag), real, value.is_scale)
        )

    def _quotient(self, x: _Value, y: _Value) -> _Value:
        if y.imag:
            raise _NoNumber
        if is_zero(y.real):
            raise InputError("has a division by zero; every entry must be finite")
        q = _as_ratio(y.real)
        reciprocal = Ratio(q.denominator * (1 if q.numerator > 0 else -1), abs(q.numerator), -q.twos, -q.tens)
        real, imag = (part and self._scaled(part, reciprocal) for part in x[:2])
        return _Value(real, imag)

    def _scaled(self, x: Real, y: Ratio) -> Real:
        """The exact product, in the form that the same number has when it is written plainly."""
        p = _as_ratio(x)
        numerator, denominator = p.numerator * y.numerator, p.denominator * y.denominator
        twos, tens = p.twos + y.twos, p.tens + y.tens
        if denominator == 1 and tens:
            p = _as_ratio(decimal_number(numerator, tens, 0, self._limits))
            numerator, twos, tens = p.numerator, twos + p.twos, p.tens
        found = Ratio(numerator, denominator, 0, tens) if tens and numerator else ratio(numerator, denominator)
        return (found[0], found[1] + twos) if isinstance(found, tuple) else found.scaled(twos)


def _as_ratio(x: Real | None) -> Ratio:
    assert isinstance(x, tuple | Ratio)
    return Ratio(x[0], 1, x[1]) if isinstance(x, tuple) else x


def _signed(sign: str | None, x: _Value) -> _Value:
    return _Value(x.real and negated(x.real), x.imag and negated(x.imag), x.is_scale) if sign == "-" else x

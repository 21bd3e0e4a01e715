"""A graph as a short formula, for `repr`, for plans and for error messages."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._base.entries import DYADIC_ZERO
from .._base.numbers import Real, approximate, fraction, is_zero
from .._exact.matrix import ExactMatrix
from .._matrix.export import decimal
from .node import Call, Node

# A formula is cut off at the greatest depth, up to this one, at which it fits in so many characters.
_DEEPEST, _LONGEST = 8, 100
_SHOWN_OPERANDS, _SHORT_NUMBER_BITS = 4, 24
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"

# How tightly the outermost operator of a text binds, as in Python.
_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)
_OPERATORS = {"add": (" + ", _SUM), "sub": (" - ", _SUM), "mul": (" * ", _PRODUCT), "div": (" / ", _PRODUCT)}
_OPERATORS |= {"sum": _OPERATORS["add"], "multiple": _OPERATORS["mul"], "product": (" @ ", _PRODUCT)}
_SUFFIXES = {"transpose": ".T", "adjoint": ".H", "conjugate": ".conj()", "conj": ".conj()", "real": ".real"}
_SUFFIXES |= {"re": ".real", "imag": ".imag", "im": ".imag", "diagonal": ".diagonal()", "trace": ".trace()"}

Text = tuple[str, int]


class Formulas:
    """Writes formulas in which each input matrix keeps one letter, given in the order of first appearance."""

    def __init__(self) -> None:
        self._letters = dict[Node, str]()

    def of(self, node: Node) -> str:
        known, text = self._letters, ""
        for depth in range(min(node.depth + 1, _DEEPEST), 0, -1):
            self._letters = dict(known)
            if len(text := self._text(node, depth)[0]) <= _LONGEST:
                break
        return text

    def _text(self, node: Node, depth: int) -> Text:
        operation, operands, parameter = node.operation, node.operands, node.parameter
        if operation == "input":
            return (self._letter(node), _ATOM) if node.shape else _number(parameter)
        if not depth:
            return "...", _ATOM

        def inner(k: int, binding: int) -> str:
            text, own = self._text(operands[k], depth - 1)
            return text if own >= binding else f"({text})"

        def infix(sign: str, binding: int) -> Text:
            return inner(0, binding) + sign + inner(1, binding + 1), binding

        name = parameter if operation == "scalar" else operation
        if operation == "result":
            has_several = len(operands[0].parameter.shapes) > 1
            return self._text(operands[0], depth)[0] + f"[{parameter}]" * has_several, _ATOM
        if name in ("multiple", "mul") and operands[0].operation == "input" and inner(0, _SUM) == "-1":
            return "-" + inner(1, _SIGN), _SIGN
        if name == "multiple" and _is_reciprocal(operands[0]):
            return self._text(Node("scalar", (operands[1], operands[0].operands[1]), (), "div"), depth)
        if name in _OPERATORS:
            return infix(*_OPERATORS["sub" if parameter == -1 else name])
        if name in ("power", "pow"):
            return f"{inner(0, _ATOM)} ** {inner(1, _SIGN) if name == 'pow' else _integer(parameter)}", _POWER
        if operation == "scalar" and name == "real":  # it only asserts that its operand is real
            return self._text(operands[0], depth - 1)
        if suffix := _suffix(name, node):
            return inner(0, _ATOM) + suffix, _ATOM
        texts = [inner(k, _SUM) for k in range(min(len(operands), _SHOWN_OPERANDS))]
        texts += ["..."] * (len(operands) - len(texts))
        if operation == "call":
            return _call(parameter, texts), _ATOM
        return f"{'abs' if name == 'modulus' else name}({', '.join(texts[: _SHOWN_OPERANDS + 1])})", _ATOM

    def _letter(self, node: Node) -> str:
        rounds, place = divmod(len(self._letters), len(_LETTERS))
        return self._letters.setdefault(node, _LETTERS[place] + (str(rounds) if rounds else ""))


def _is_reciprocal(node: Node) -> bool:
    is_quotient = node.operation == "scalar" and node.parameter == "div" and node.operands[0].operation == "input"
    return is_quotient and node.operands[0].parameter.fraction(0, 0) == 1


def _suffix(name: str, node: Node) -> str:
    if name == "norm":
        return f".norm({node.parameter!r})"
    if name == "reshape":
        return f".reshape{node.shape}"
    if name == "entry":
        return str(list(node.parameter))
    if name == "submatrix":
        return f"[{', '.join(map(_indices, node.parameter))}]"
    return _SUFFIXES.get(name, "")


def _indices(chosen: Sequence[int]) -> str:
    is_range = chosen and chosen[-1] - chosen[0] == len(chosen) - 1 and sorted(chosen) == list(chosen)
    return f"{chosen[0]}:{chosen[-1] + 1}" if is_range else "[...]"


def _call(call: Call, texts: Sequence[str]) -> str:
    def argument(x: Any) -> str:
        return x if isinstance(x, str) else _integer(x) if isinstance(x, int) else x.name[: _LONGEST // 4]

    shown = [argument(x) for x in call.filled(texts) if x is not None]
    shown += [f"{key}={x!r}" for key, x in call.keywords if key == "nearest" and x]
    return f"{call.name}({', '.join(shown)})"


def _integer(x: int) -> str:
    return _real((x, 0))


def _number(x: ExactMatrix) -> Text:
    real, imag = x.number(0, 0)
    text = _real(real)
    if not is_zero(imag):
        other = _real(imag or DYADIC_ZERO)
        other = f"({other})j" if "/" in other else f"{other}j"
        if not is_zero(real):
            return f"{text}{'' if other[0] == '-' else '+'}{other}", _SUM
        text = other
    return text, _PRODUCT if "/" in text else _SIGN if text[0] == "-" else _ATOM


def _real(x: Real) -> str:
    """A short fraction as it is, and any other number to six digits."""
    exact = fraction(x)
    if exact is not None and max(abs(exact.numerator), exact.denominator).bit_length() <= _SHORT_NUMBER_BITS:
        return str(exact)
    return decimal(approximate(x, 64), 6).replace(".0e", "e")

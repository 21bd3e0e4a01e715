"""What the form of an expression proves about its value, where a ball cannot: that it is real, or Hermitian.

The sign of a matrix X is 1 if X* = X, -1 if X* = -X, and 0 if neither is known. For a number, 1 means real and -1
imaginary. The signs of the functions' results and of numbers are observed during a pass. Those of other nodes follow
by rules, such as that X + X.H and X.H @ B @ X are Hermitian if B is.

A rule is a generator. It yields the questions that it has about other nodes, and is sent their answers.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator
from typing import Any, TypeAlias

from .._eigen.properties import is_skew_hermitian
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .node import Node

Reasoning: TypeAlias = Generator[tuple[Any, Node], int, int]

# A product is taken apart at most this many times in search of mirrored factors.
_MOST_FACTORS = 64


class Forms:
    """The answers so far. Only the nodes that a question leads to are ever looked at."""

    def __init__(self) -> None:
        self._answers = dict[tuple[Any, Node], int]()

    def observe(self, node: Node, is_real: bool, sign: int) -> None:
        self._answers[_is_real, node], self._answers[_sign, node] = is_real, sign

    def is_hermitian(self, node: Node) -> bool:
        """For a number: whether it is real."""
        return self._ask(_sign, node) == 1

    def _ask(self, rule: Callable[[Node], Reasoning], node: Node) -> int:
        answer: Any = self._answers.get((rule, node))
        pending = [] if answer is not None else [((rule, node), rule(node))]
        while pending:
            question, reasoning = pending[-1]
            try:
                further = reasoning.send(answer)
            except StopIteration as finished:
                answer = self._answers[question] = finished.value
                pending.pop()
                continue
            if (answer := self._answers.get(further)) is None:
                pending.append((further, further[0](further[1])))
        return int(answer)


def sign_of(a: ExactMatrix) -> int:
    if isinstance(a, SparseMatrix) or a.shape[0] != a.shape[1]:
        return 0
    if a.is_hermitian:
        return 1
    return -1 if is_skew_hermitian(a) else 0


def _is_real(node: Node) -> Reasoning:
    if node.operation == "input":
        return not node.parameter.is_complex
    if node.operation in ("real", "imag", "norm"):
        return True
    for x in node.operands:
        if node.operation in ("result", "scalar") or not (yield _is_real, x):
            return False
    return True


def _sign(node: Node) -> Reasoning:
    operation, operands, parameter = node.operation, node.operands, node.parameter
    if operation == "input":
        return sign_of(parameter)
    if node.shape[:1] != node.shape[1:]:
        return 0
    if operation == "product":
        return (yield from _sign_of_product(node))
    if operation == "sum":
        if (yield from _are_adjoint(*operands)):
            return int(parameter)
        first = yield _sign, operands[0]
        return first if first and first == (yield _sign, operands[1]) else 0
    if operation in ("multiple", "kron"):
        first = yield _sign, operands[0]
        return first and first * (yield _sign, operands[1])
    if operation == "power":
        return int((yield _sign, operands[0]) ** (parameter and 2 - parameter % 2))
    if operation in ("entry", "submatrix") and parameter[0] != parameter[1]:
        return 0
    if operation in ("transpose", "conjugate", "adjoint", "real", "trace", "entry", "submatrix"):
        return (yield _sign, operands[0])
    return -(yield _sign, operands[0]) if operation == "imag" else 0


def _sign_of_product(node: Node) -> Reasoning:
    """If P* = Q or P* = -Q, then (P M Q)* = P M* Q. So mirrored factors, and numbers, are taken off both ends."""
    factors, sign = deque(node.operands), 1
    for _ in range(_MOST_FACTORS):
        if len(factors) < 2:
            return sign * (yield _sign, factors[0]) if factors else sign
        first, last = factors[0], factors[-1]
        if (first is last and (yield _sign, first)) or (yield from _are_adjoint(first, last)):
            factors.pop()
            factors.popleft()
            continue
        ends = [end for end in (0, -1) if factors[end].operation in ("product", "multiple")]
        if not ends:
            break
        end = max(ends, key=lambda end: factors[end].depth)
        inner = factors[end].operands
        if factors[end].operation == "multiple":
            sign, inner = sign * (yield _sign, inner[0]), inner[1:]
        factors = deque([*list(factors)[:-1], *inner] if end else [*inner, *list(factors)[1:]])
    return 0


def _are_adjoint(a: Node, b: Node) -> Reasoning:
    for x, y in ((a, b), (b, a)):
        if y.operation in ("adjoint", "transpose") and y.operands[0] is x:
            return y.operation == "adjoint" or (yield _is_real, x)
    return False

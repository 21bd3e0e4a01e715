"""Nodes from what the user wrote. Input is read and shapes are checked at once; nothing is computed."""

from __future__ import annotations

from cmath import isfinite
from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from .._base.deferred import Deferred, Unevaluated
from .._base.errors import InputError, InputTypeError, RaggedError
from .._base.limits import DEFAULT_LIMITS, Limits
from .._exact.convert import dimensions_of, exact_matrix, exact_scalar, is_sequence
from .._exact.matrix import ExactMatrix
from .._matrix import algebra, composition, parts
from .._scalar.expression import Step
from .node import OPERAND, Call, Node

_PLAIN_NUMBERS = frozenset((int, float, complex, Fraction, np.float64))
# Two of these operations in a row are the third, and one of them twice is no change.
_REFLECTIONS = frozenset(("transpose", "conjugate", "adjoint"))


def input_node(exact: ExactMatrix, is_number: bool = False) -> Node:
    """A matrix that has digits of its own is copied: it may belong to a `Matrix`, which goes on writing to it."""
    return Node("input", (), () if is_number else exact.shape, copy(exact) if exact.digits else exact)


def is_number(given: Any) -> bool:
    return type(given) in _PLAIN_NUMBERS or not (
        _node(given).shape if isinstance(given, Deferred) else dimensions_of(given)
    )


def number(given: Any, name: str = "the number", limits: Limits = DEFAULT_LIMITS) -> Node:
    if type(given) in _PLAIN_NUMBERS and (type(given) in (int, Fraction) or isfinite(given)):
        return _plain_number(given)
    if not isinstance(given, Deferred):
        return input_node(exact_scalar(given, name, limits), is_number=True)
    if (node := _node(given)).shape:
        raise InputTypeError(f"{name} is a lazy matrix, and must be a number; X[0, 0] is the entry of a 1 x 1 matrix")
    return node


@lru_cache(maxsize=256, typed=True)
def _plain_number(given: Any) -> Node:
    """A loop then makes one node for its constants, and not one in each round."""
    return input_node(exact_scalar(given, "the number", DEFAULT_LIMITS), is_number=True)


def matrix(given: Any, limits: Limits = DEFAULT_LIMITS, vector: bool = True) -> Node:
    """A lazy matrix, any input that the functions take, or rows of numbers of which some are lazy."""
    if isinstance(given, Deferred):
        if not (node := _node(given)).shape:
            raise InputTypeError("a lazy number is not a matrix; write [[x]], or multiply the identity by it")
        return node
    try:
        return input_node(exact_matrix(given, limits, vector=vector, sparse=True))
    except Unevaluated:
        rows = [[x] for x in given] if algebra.is_vector(given) else [list(row) for row in given]
    if len(set(map(len, rows))) > 1:
        raise RaggedError("the rows are ragged")
    entries = [number(x, f"entry ({i}, {j})", limits) for i, row in enumerate(rows) for j, x in enumerate(row)]
    shape = (len(rows), len(rows[0]))
    return Node("block", tuple(entries), shape, tuple(np.ndindex(shape)))


def either(given: Any, limits: Limits = DEFAULT_LIMITS) -> Node:
    if isinstance(given, Deferred):
        return _node(given)
    return number(given, limits=limits) if is_number(given) else matrix(given, limits)


def scalar(name: str, *operands: Node) -> Node:
    return Node("scalar", operands, (), name)


def from_steps(steps: Sequence[Step], operands: Sequence[Node]) -> Node:
    """The number that a traced ufunc gives."""
    nodes = list(operands)
    for name, places, constant in steps[len(nodes) :]:
        nodes.append(input_node(constant, is_number=True) if constant else scalar(name, *(nodes[k] for k in places)))
    return nodes[len(steps) - 1]


def add(a: Any, b: Any, sign: int) -> Node:
    # Python's `sum` starts from the integer 0.
    if type(a) is int and not a and sign > 0:
        return _node(b)
    x, y = either(a), either(b)
    if not (x.shape or y.shape):
        return scalar("add" if sign > 0 else "sub", x, y)
    if not (x.shape and y.shape):
        raise InputTypeError("a number and a matrix cannot be added; multiply the identity by the number")
    if x.shape != y.shape:
        raise algebra.mismatch(x.shape, y.shape, "added")
    return Node("sum", (x, y), x.shape, sign)


def multiply(a: Any, b: Any) -> Node:
    x, y = either(a), either(b)
    if x.shape and y.shape:
        raise InputError(algebra.NOT_A_FACTOR)
    return _multiple(y, x) if x.shape else _multiple(x, y)


def divide(a: Any, b: Any) -> Node:
    x, y = either(a), either(b)
    if y.shape:
        raise InputError(algebra.NOT_A_FACTOR if x.shape else "a matrix is no divisor; see mpfun.inv and mpfun.solve")
    return _multiple(scalar("div", number(1), y), x) if x.shape else scalar("div", x, y)


def _multiple(factor: Node, x: Node) -> Node:
    return Node("multiple", (factor, x), x.shape) if x.shape else scalar("mul", factor, x)


def product(a: Any, b: Any) -> Node:
    x, y = either(a), either(b)
    if not (x.shape and y.shape):
        raise InputTypeError("@ takes two matrices; a multiple is written with *")
    x = reflected("transpose", x) if not isinstance(a, Deferred) and algebra.is_vector(a) else x
    if x.shape[1] != y.shape[0]:
        raise algebra.mismatch(x.shape, y.shape, "multiplied")
    return Node("product", (x, y), (x.shape[0], y.shape[1]))


def power(a: Any, exponent: Any) -> Node:
    if not (x := either(a)).shape:
        return scalar("pow", x, number(exponent, "the exponent"))
    if (count := algebra.checked_exponent(x.shape, exponent)) < 0:
        inverse = Call("inv", (OPERAND,), None, (), ((x.shape[0], x.shape[1]),))
        x = Node("result", (Node("call", (x,), (), inverse),), x.shape, 0)
    return x if abs(count) == 1 else Node("power", (x,), x.shape, abs(count))


def reflected(operation: str, x: Node) -> Node:
    """The transpose, the conjugate or the adjoint. Each has one spelling, so that X.T.conj() is known as X.H."""
    if not x.shape:
        return x if operation == "transpose" else scalar("conj", x)
    if x.operation == operation:
        return x.operands[0]
    if x.operation in _REFLECTIONS:
        (operation,), (x,) = _REFLECTIONS - {operation, x.operation}, x.operands
    return Node(operation, (x,), x.shape if operation == "conjugate" else x.shape[::-1])


def submatrix(x: Node, rows: Any, cols: Any) -> Node:
    i, j = parts.indices(rows, x.shape[0], "row"), parts.indices(cols, x.shape[1], "column")
    return Node("submatrix", (x,), (len(i), len(j)), (tuple(i.tolist()), tuple(j.tolist())))


def item(x: Node, key: Any) -> Node:
    """An entry, as for `Matrix`. With a slice or a list of indices, a submatrix."""
    if isinstance(key, tuple) and len(key) != 2:
        raise IndexError(f"a matrix has two indices, and {len(key)} were given")
    row, col = key if isinstance(key, tuple) else (key, 0 if x.shape[1] == 1 else slice(None))
    if is_sequence(row) and is_sequence(col):
        raise InputTypeError("two lists of indices are ambiguous; X.block(rows, cols) is the submatrix")
    if any(isinstance(k, slice) or is_sequence(k) for k in (row, col)):
        return submatrix(x, row, col)
    return Node("entry", (x,), (), parts.entry_place(x.shape, row, col))


def kron(a: Any, b: Any) -> Node:
    x, y = matrix(a), matrix(b)
    return Node("kron", (x, y), (x.shape[0] * y.shape[0], x.shape[1] * y.shape[1]))


def block(rows: Sequence[Sequence[Any]]) -> Node:
    nodes = [[None if x is None else either(x) for x in row] for row in rows]
    shapes: Any = [[x and (x.shape or (1, 1)) for x in row] for row in nodes]
    where = composition.layout(shapes)
    return Node("block", tuple([x for row in nodes for x in row if x]), where.shape, where.corners)


def _node(given: Any) -> Node:
    node: Node = given._node
    return node

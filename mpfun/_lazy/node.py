"""The graph of an expression. It may be deep, so nothing here or elsewhere in the package walks it by recursion."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from .._base.limits import Limits
from .._exact.matrix import ExactMatrix

# Inputs with at most this many entries are told apart by their values, and larger ones by their identity.
_COMPARED_ENTRIES = 2**12


class Node:
    """One operation on the values of earlier nodes. `shape` is () for a number. A node is never changed.

    | operation | operands | parameter |
    |---|---|---|
    | input | | an `ExactMatrix`, 1 x 1 for a number |
    | call | the function's matrices and numbers | a `Call`; the node's value is the list of results |
    | result | a call | the index of the result |
    | sum | two matrices | the sign of the second |
    | multiple | a number and a matrix | |
    | product, kron | two matrices | |
    | power | a matrix | the exponent, which is not negative |
    | block | the blocks that are not zero | their corners |
    | transpose, adjoint, conjugate, real, imag, diagonal, trace | a matrix | |
    | submatrix, entry | a matrix | the rows and the columns; the row and the column |
    | reshape, norm | a matrix | the order; the kind of norm |
    | scalar | numbers | the name of an operation in `scalars` |
    """

    __slots__ = ("depth", "operands", "operation", "parameter", "shape")

    def __init__(
        self, operation: str, operands: tuple[Node, ...], shape: tuple[int, ...], parameter: Any = None
    ) -> None:
        self.operation, self.operands, self.shape, self.parameter = operation, operands, shape, parameter
        self.depth: int = 1 + max([x.depth for x in operands]) if operands else 0


OPERAND = "operand"
"""In the `arguments` of a call, the place of the node's next operand."""


class Call(NamedTuple):
    """A registered function with its options, and with the shapes that its signature gives the results."""

    name: str
    arguments: tuple[Any, ...]
    """For each operand of the function: `OPERAND`, an integer, an `Expression`, or None if it was left out."""
    digits: int | None
    keywords: tuple[tuple[str, Any], ...]
    shapes: tuple[tuple[int, int], ...]

    @property
    def is_entrywise(self) -> bool:
        return ("entrywise", True) in self.keywords

    def filled(self, operands: Iterable[Any]) -> list[Any]:
        """The `arguments`, with these operands in their places."""
        rest = iter(operands)
        return [next(rest) if isinstance(x, str) else x for x in self.arguments]


def in_order(roots: Iterable[Node], limits: Limits | None = None) -> list[Node]:
    """All nodes on which the roots depend, each after its operands. The walk stops at the limit `operations`."""
    order, is_done, stack = list[Node](), dict[Node, bool](), list(roots)[::-1]
    while stack:
        node = stack[-1]
        if node in is_done:
            if not is_done[stack.pop()]:
                is_done[node] = True
                order.append(node)
            continue
        is_done[node] = False
        stack += [x for x in reversed(node.operands) if x not in is_done]
        if limits and len(is_done) > limits.operations:
            raise limits.exceeded("operations", f"the expression has more than {limits.operations:,} operations")
    return order


def shared(order: Sequence[Node]) -> Mapping[Node, Node]:
    """Map each node to one that stands for all with the same operation on the same operands."""
    chosen, by_key = dict[Node, Node](), dict[Hashable, Node]()
    for node in order:
        operands = tuple([chosen[x] for x in node.operands])
        parameter = _input_key(node.parameter) if node.operation == "input" else node.parameter
        key = node.operation, operands, node.shape, parameter
        try:
            found = by_key.get(key)
        except TypeError:  # an option, such as a backend, that has no hash
            key, found = (*key[:3], node), None
        if found is None:
            is_same = operands == node.operands
            found = by_key[key] = node if is_same else Node(node.operation, operands, node.shape, node.parameter)
        chosen[node] = found
    return chosen


def _input_key(a: ExactMatrix) -> Hashable:
    if a.shape[0] * a.shape[1] > _COMPARED_ENTRIES or a.radii or a.input_error or not a.proven:
        return a
    array = a.quotients if a.floats is None else a.floats
    return a if array is None else (array.dtype.char, array.tobytes(), a.digits)

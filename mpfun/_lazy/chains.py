"""Long chains of products, reassociated into balanced trees.

A product can raise the radius by the 1-norm of its factor, even where the factor is unitary. So the radius after k
steps of ``U = E @ U`` grows like c^k as the loop is written, and like c^log2(k) in a balanced tree.

A chain is a core, with a stack of factors on either side. As in a binary counter, a new factor is merged with the top
of its stack while that holds no more factors than it does. The trees are shared among all chains, so a loop that keeps
every U pays about two products a step, and one that repeats the same E pays for its squares only.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .node import Node

# A product whose two sides differ in their numbers of factors by no more than this ratio is balanced as it stands.
_BALANCE = 2
# A matrix is thin beside a square factor that has at least this many times as many rows as it has columns.
_THIN = 4


class _Stack(NamedTuple):
    top: Node
    length: int
    """The number of factors in `top`."""
    below: _Stack | None


class _Chain(NamedTuple):
    core: Node
    length: int
    left: _Stack | None = None
    right: _Stack | None = None


class Reassociation:
    """`operands` has the new operands of each product that changes; `merged` holds the new products in the trees."""

    def __init__(self, order: Sequence[Node], roots: Sequence[Node], levels: Mapping[Node, int]) -> None:
        self.operands, self.merged = dict[Node, tuple[Node, ...]](), set[Node]()
        self._chains, self._products, self._levels = dict[Node, _Chain](), dict[tuple[Node, Node], Node](), levels
        for node in order:
            if node.operation == "product":
                self._chains[node] = self._extended(node)
            else:
                self._form(node.operands)
        self._form(roots)

    def _extended(self, node: Node) -> _Chain:
        a, b = (self._chains.get(x) or _Chain(x, 1) for x in node.operands)
        is_left = a.length < b.length
        chain, factor, count = (b, node.operands[0], a.length) if is_left else (a, node.operands[1], b.length)
        size, length = factor.shape[0], a.length + b.length
        # Products with a thin matrix are cheap, so their order is kept until the lost bits would cost more. Beside
        # factors that come from matrix functions, which would all need those bits, one more product is negligible.
        keeps_order = _THIN * min(node.shape) <= size and length <= size and not self._levels[factor]
        if chain.length <= _BALANCE * count or size != factor.shape[1] or keeps_order:
            self._form(node.operands)
            self._products.setdefault((node.operands[0], node.operands[1]), node)
            return _Chain(node, length)
        self._form([factor])
        stack = chain.left if is_left else chain.right
        while stack and stack.length <= count:
            factor = self._product(factor, stack.top) if is_left else self._product(stack.top, factor)
            self.merged.add(factor)
            count, stack = count + stack.length, stack.below
        stack = _Stack(factor, count, stack)
        return (
            _Chain(chain.core, length, stack, chain.right) if is_left else _Chain(chain.core, length, chain.left, stack)
        )

    def _form(self, nodes: Sequence[Node]) -> None:
        """The values of these nodes are needed. For each chain among them, apply its stacks to its core."""
        for node in nodes:
            chain = self._chains.get(node)
            if chain is None or chain.core is node or node in self.operands:
                continue
            steps = [(x, True) for x in _oldest_first(chain.left)] + [(x, False) for x in _oldest_first(chain.right)]
            value = chain.core
            for k, (factor, is_left) in enumerate(steps, 1):
                pair = (factor, value) if is_left else (value, factor)
                value = self._product(*pair) if k < len(steps) else self._products.setdefault(pair, node)
            self.operands[node] = pair

    def _product(self, a: Node, b: Node) -> Node:
        if (a, b) not in self._products:
            self._products[a, b] = Node("product", (a, b), (a.shape[0], b.shape[1]))
        return self._products[a, b]


def _oldest_first(stack: _Stack | None) -> list[Node]:
    factors = []
    while stack:
        factors.append(stack.top)
        stack = stack.below
    return factors[::-1]

"""The order in which a pass computes the nodes, and what a pass is expected to cost.

The walk is depth first, so that a value is used soon after it is made and can then be freed. But calls go in batches:
two calls that have equally many calls on their longest paths from the inputs cannot depend on each other.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import log2, prod
from operator import attrgetter

from .._plugins.registry import registry
from .._plugins.selection import fastest_backend, typical_seconds
from .chains import Reassociation
from .node import Node, in_order

# The operands and results of a batch have at most this many entries, unless an executor needs more calls to be busy.
_BATCH_ENTRIES = 2**18
# The costs of steps, in exponentials of the same order. Logarithms and eigendecompositions take several.
_EXPONENTIALS = {"call": 4.0, "norm": 1.0, "power": 1.0, "product": 0.05, "scalar": 0.02}
_OTHER_EXPONENTIALS, _PYTHON_SECONDS = 0.01, 3e-5
# A greater loss in nested calls is measured by the first pass, and not guessed.
_MOST_EXPECTED_LOSS = 96
_DEPTH = attrgetter("depth")


class Schedule:
    """`tasks` lists lone nodes and batches of calls. `uses` counts how often each value is needed, as a root too."""

    def __init__(self, roots: Sequence[Node], fewest_in_batch: int = 1) -> None:
        self.roots, order, levels = roots, in_order(roots), dict[Node, int]()
        for node in order:
            levels[node] = max([levels[x] for x in node.operands], default=0) + (node.operation == "call")
        chains = Reassociation(order, roots, levels)
        self._changed, self.merged = chains.operands, chains.merged
        self.tasks, self.uses = list[Sequence[Node]](), Counter(roots)
        self._walk(_batches([x for x in order if x.operation == "call"], levels, fewest_in_batch))
        self.count, self._levels = len(order), levels
        self._kinds = Counter(self._kind(node) for task in self.tasks for node in task)

    def operands(self, node: Node) -> Sequence[Node]:
        return self._changed.get(node) or node.operands

    def expected_loss(self) -> float:
        """The bits that a pass loses if nothing cancels: a few in each nested call, and in each level of a tree."""
        products = [(count, size) for (operation, size), count in self._kinds.items() if operation == "product"]
        # A balanced product of k factors has log2(k) levels. The 1-norm of a unitary matrix is up to sqrt(n).
        tree = log2(sum(count for count, _ in products) + 1) * log2(max([size for _, size in products], default=1)) / 2
        # A call on exact operands loses nothing. One on balls pays for changes of norm, most with an eigenbasis.
        nested = dict[int, float]()
        for node, level in self._levels.items():
            if level > 1 and node.operation == "call":
                has_basis = registry().find("function", node.parameter.name).planning.normwise
                nested[level] = max(nested.get(level, 0), 2 + (4 if has_basis else 1) * log2(self._kind(node)[1]))
        return log2(self.count) + tree + min(sum(nested.values()), _MOST_EXPECTED_LOSS)

    def weight(self, node: Node) -> float:
        """The share of a node in the progress that is reported, in arbitrary units."""
        return _weight(*self._kind(node))

    @property
    def total_weight(self) -> float:
        return sum(count * _weight(*kind) for kind, count in self._kinds.items())

    def seconds(self, bits: float) -> float:
        """The time that the cost models expect for one pass at this precision."""
        total = 0.0
        for (operation, size), count in self._kinds.items():
            one = typical_seconds(fastest_backend(size, bits, True).costs, size, bits, True)
            total += count * (_PYTHON_SECONDS + _EXPONENTIALS.get(operation, _OTHER_EXPONENTIALS) * one)
        return total

    def _kind(self, node: Node) -> tuple[str, int]:
        """The operation, and the order of the square matrices that would make as much work."""
        if node.operation == "product":
            return "product", max(min(*node.shape, node.operands[0].shape[1]), 1)
        return node.operation, max([1, *(node.operands[0].shape if node.operands else ()), *node.shape])

    def _walk(self, batches: dict[Node, list[Node]]) -> None:
        # A node maps to False while its operands are being scheduled. The deepest of them goes first, so that the
        # terms of a long sum are not all held while it descends.
        is_done, stack = dict[Node, bool](), list(self.roots)[::-1]
        while stack:
            node = stack[-1]
            task = batches.get(node) or (node,)
            if node not in is_done:
                operands = [x for each in task for x in self.operands(each)]
                is_done.update(dict.fromkeys(task, False))
                self.uses.update(operands)
                stack += sorted([x for x in reversed(operands) if x not in is_done], key=_DEPTH)
            elif not is_done[stack.pop()]:
                is_done.update(dict.fromkeys(task, True))
                self.tasks.append(task)


def _weight(operation: str, size: int) -> float:
    return 1 + _EXPONENTIALS.get(operation, _OTHER_EXPONENTIALS) * size**2


def _batches(calls: Sequence[Node], levels: dict[Node, int], fewest: int) -> dict[Node, list[Node]]:
    """Map each call to its batch."""
    batches, current, entries = dict[Node, list[Node]](), defaultdict[int, list[Node]](list), Counter[int]()
    for node in calls:
        level = levels[node]
        size = sum(map(prod, [*(x.shape for x in node.operands), *node.parameter.shapes]))
        if entries[level] + size > _BATCH_ENTRIES and len(current[level]) >= fewest:
            current[level], entries[level] = [], 0
        current[level].append(node)
        entries[level] += size
        batches[node] = current[level]
    return batches

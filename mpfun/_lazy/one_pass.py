"""One pass: every node is computed once, at one working precision, and each value is freed after its last use."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from math import inf
from typing import Any, NamedTuple

from .._base.bound import ONE, ZERO
from .._base.errors import BallsTooWide, CannotDecide, DomainError, InsufficientPrecision, MpfunError
from .._base.progress import Meter
from .._base.relative_error import NO_ERROR, RelativeError
from .._driver.options import Options
from .._matrix.algebra import Resources
from .._matrix.value import Value
from .._plugins.selection import named_backend
from .._scalar.expression import Expression
from . import functions, matrices, scalars
from .forms import Forms, sign_of
from .formula import Formulas
from .intermediate import Intermediate, Precision
from .node import Node
from .schedule import Schedule

# The report names the operations that lost the most, up to this many, if each lost at least a digit.
_NAMED_LOSSES, _LEAST_LOSS = 4, 3.32
# An operand that has fewer correct bits than a result, by more than this, is not what limits it.
_SLACK_BITS = 4
# A function that loses this share of its operand's bits may be a root at a singular matrix, which halves them.
_NEARLY_HALF = 0.4
_NEVER_ROUNDED = ("submatrix", "entry", "diagonal", "trace", "real", "imag")


class Origin(NamedTuple):
    """What a value inherits from its operands, beside its radius."""

    proven: bool = True
    input_error: RelativeError = NO_ERROR
    has_balls: bool = False
    """Whether some input has a radius, which no pass can narrow."""
    accuracy: float = inf
    losses: tuple[tuple[float, Node], ...] = ()
    """The largest losses of bits on the way here, and where they were."""


class Undecided(Exception):
    """The operands of this node are too wide for it. A pass with more bits may get through."""

    def __init__(self, node: Node, cause: str, operands: Sequence[tuple[Intermediate, Origin]]) -> None:
        self.node, self.cause = node, cause
        self.radius = max([x.radius for x, _ in operands], default=ZERO)
        self.has_balls = any(origin.has_balls for _, origin in operands)


_EXACT = Origin()


class Pass:
    """`entrywise` holds the calls whose results are to have digits in every entry."""

    def __init__(
        self, schedule: Schedule, options: Options, entrywise: Collection[Node], is_first: bool, meter: Meter | None
    ) -> None:
        assert options.digits
        resources = Resources(named_backend(options.backend), options.threads, options.limits)
        self.precision, self.may_halve = Precision(options.digits, resources, is_first), False
        self._schedule, self._options, self._entrywise, self._meter = schedule, options, entrywise, meter
        self._values, self._origins, self._forms = dict[Node, Any](), dict[Node, Origin](), Forms()
        self._uses, self._bits = dict(schedule.uses), self.precision.bits

    def run(self) -> list[tuple[Value, Origin]]:
        """The values of the roots. Raises `Undecided`, or an error that no more bits would mend."""
        for task in self._schedule.tasks:
            if task[0].operation == "call":
                self._call(task)
            else:
                self._step(task[0])
            for node in task:
                for x in self._schedule.operands(node):
                    self._uses[x] -= 1
                    if not self._uses[x]:
                        del self._values[x], self._origins[x]
        return [(self._values[x].value(self.precision), self._origins[x]) for x in self._schedule.roots]

    def _step(self, node: Node) -> None:
        operands = self._schedule.operands(node)
        try:
            found = self._computed(node, [self._values[x] for x in operands])
        except CannotDecide as doubt:
            raise self._undecided(node, str(doubt)) from None
        except MpfunError as error:
            raise named(error, node) from None
        if not node.shape:
            if found.is_complex and found.is_rounded and node.operation in ("entry", "trace"):
                found = scalars.real_part(found, self.precision) if self._forms.is_hermitian(node) else found
            self._forms.observe(node, not found.is_complex, scalars.sign_of(found, self.precision))
        self._values[node], self._origins[node] = found, self._origin(node, operands, found)
        if self._meter:
            self._meter.advance(self._schedule.weight(node))

    def _computed(self, node: Node, operands: Sequence[Any]) -> Intermediate:
        match node.operation:
            case "input":
                return Intermediate(node.parameter)
            case "scalar":
                return scalars.compute(node.parameter, operands, self.precision)
            case "result":
                work, results = operands[0]
                found = Intermediate(value=(value := results[node.parameter]._value))
                sign = (
                    functions.observed_sign(work, node.parameter, value) if found.is_rounded else sign_of(found.exact)
                )
                self._forms.observe(node, not found.is_complex, sign)
                return found
        return matrices.compute(node, operands, self.precision, node in self._schedule.merged)

    def _call(self, nodes: Sequence[Node]) -> None:
        batch, meter = [self._work(node) for node in nodes], self._meter
        if meter:
            meter.enter(nodes[0].parameter.name)
        weight = sum(map(self._schedule.weight, nodes)) / len(nodes) if meter else 0
        found = functions.answers(
            batch, self._options, (lambda count: meter.advance(count * weight)) if meter else None
        )
        for node, work, answer in zip(nodes, batch, found, strict=True):
            if isinstance(answer, MpfunError):
                # What a function cannot decide about a ball, it may decide about a narrower one.
                is_doubt = isinstance(answer, DomainError | BallsTooWide | InsufficientPrecision)
                if is_doubt and any(self._values[x].is_rounded for x in node.operands):
                    raise self._undecided(node, str(answer))
                raise named(answer, node)
            functions.check_shapes(work.call, answer)
            origin = self._inherited(node.operands)
            constants = [c for f in work.call.arguments if isinstance(f, Expression) for c in f.constants]
            self._values[node] = work, answer
            self._origins[node] = origin._replace(
                proven=origin.proven and all(x.proven for x in answer),
                input_error=max([origin.input_error, *(c.input_error for c in constants)]),
                has_balls=origin.has_balls or any(c.radii for c in constants),
            )

    def _work(self, node: Node) -> functions.Work:
        operands = []
        for x in node.operands:
            value: Intermediate = self._values[x]
            # A midpoint that is all noise could send a function far astray, or past a limit.
            if value.radius >= ONE and self._origins[x].accuracy < 1:
                raise self._undecided(node, "its operand has no correct digit")
            operands.append(value.operand(value.is_rounded and bool(x.shape) and self._forms.is_hermitian(x)))
        # The digits of single entries are lost with a normwise radius, and only further passes bring them back.
        entrywise = node in self._entrywise or node.parameter.is_entrywise
        return functions.Work(node.parameter, operands, entrywise and not any(x.radii for x in operands))

    def _undecided(self, node: Node, cause: str) -> Undecided:
        return Undecided(node, cause, [(self._values[x], self._origins[x]) for x in node.operands])

    def _origin(self, node: Node, operands: Sequence[Node], found: Intermediate) -> Origin:
        if node.operation == "input":
            a = node.parameter
            return (
                _EXACT
                if a.proven and not (a.input_error or a.radii)
                else Origin(a.proven, a.input_error, bool(a.radii))
            )
        if not found.is_rounded:
            origin = self._inherited(operands)
            return origin if origin.accuracy == inf else origin._replace(accuracy=inf, losses=())
        accuracy = found.accuracy()
        origin = self._inherited(operands, accuracy - _SLACK_BITS)
        before, losses = self._bits if origin.accuracy == inf else origin.accuracy, origin.losses
        if (lost := min(before - accuracy, self._most_lost(node, found))) >= _LEAST_LOSS:
            losses = tuple(sorted([*losses, (lost, node)], key=lambda loss: -loss[0])[:_NAMED_LOSSES])
            is_function = node.operation == "result" or (
                node.operation == "scalar" and node.parameter in ("sqrt", "pow")
            )
            self.may_halve |= is_function and lost >= _NEARLY_HALF * before
        return Origin(*origin[:3], accuracy, losses)

    def _most_lost(self, node: Node, found: Intermediate) -> float:
        """An operand may have more bits than the pass asks for, and rounding those away is no loss.

        A sum loses the bits by which it is smaller than its terms, and no others.
        """
        if node.operation != "sum" and not (node.operation == "scalar" and node.parameter in ("add", "sub")):
            return inf if node.operation in _NEVER_ROUNDED or found.accuracy() < self._bits else 0
        sizes = [x.radius.log2() + x.accuracy() for x in map(self._values.get, node.operands) if x and x.is_rounded]
        return max(sizes, default=inf) - found.radius.log2() - found.accuracy()

    def _inherited(self, operands: Sequence[Node], least_accuracy: float = 0) -> Origin:
        """The doubts about all operands, and the losses of the least accurate one that has `least_accuracy` bits."""
        proven, input_error, has_balls, accuracy, losses = _EXACT
        for x in operands:
            if (origin := self._origins[x]) is not _EXACT:
                proven, has_balls = proven and origin.proven, has_balls or origin.has_balls
                input_error = input_error if origin.input_error is NO_ERROR else max(input_error, origin.input_error)
                if least_accuracy <= origin.accuracy < accuracy:
                    accuracy, losses = origin.accuracy, origin.losses
        found = Origin(proven, input_error, has_balls, accuracy, losses)
        return _EXACT if accuracy == inf and found == _EXACT else found


def named(error: MpfunError, node: Node) -> MpfunError:
    """The error, with the operation that met it."""
    return type(error)(f"in {Formulas().of(node)}: {error}")

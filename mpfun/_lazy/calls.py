"""A function with a lazy operand. Its signature tells all that is needed, so no function has code of its own here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

from .._base.deferred import Deferred, Unevaluated
from .._base.errors import InputError, MpfunError
from .._base.float_mode import in_default_mode
from .._base.limits import Limits
from .._driver.batch import BatchResults, batch_members, further_members, naming_member
from .._driver.options import Options
from .._driver.read import check_first_shape, collected, read_argument
from .._driver.request import Request
from .._exact.convert import dimensions_of
from .._exact.matrix import ExactMatrix
from .._plugins.signature import Operand
from . import build
from .lazy import Lazy
from .node import OPERAND, Call, Node


@in_default_mode
def lazy_call(name: str, operands: Sequence[Any], digits: object, keywords: Mapping[str, Any]) -> BatchResults:
    """The lazy results, nested as the eager ones would be. Each member of a batch is a call of its own."""
    request = Request.checked(name, digits, keywords)
    function, options = request.function, request.options
    if options.progress or options.executor:
        option = "progress" if options.progress else "executor"
        raise InputError(f"{name} has a lazy operand, and computes nothing yet; give {option}= to evaluate()")
    # The passes of the whole expression raise the precision, or do not, so `guarantee` says nothing about one call.
    # An option that has its default is left to `evaluate`.
    own = {key: getattr(options, key) for key in sorted(keywords) if key != "guarantee"}
    kept = tuple([(key, x) for key, x in own.items() if x != getattr(Options, key)])
    given = collected(function, operands, options.limits)
    if not (shape := dimensions_of(given[0])[:-2]):
        return BatchResults((), [_results(request, kept, given)], ())
    options.limits.check_operations(prod(shape), "the batch")
    batches = further_members(function, given, list(map(dimensions_of, given)))
    with naming_member(shape, 0):
        pairs = zip(function.arguments, given[1:], batches, strict=True)
        common = [_read(operand, x, options.limits) if batch is None else None for operand, x, batch in pairs]
    members = []
    for k, a in enumerate(batch_members(given[0], shape)):
        with naming_member(shape, k):
            further = [x if batch is None else batch[k] for x, batch in zip(common, batches, strict=True)]
            members.append(_results(request, kept, [a, *further]))
    return BatchResults(shape, members, ())


def _results(request: Request, keywords: tuple[tuple[str, Any], ...], given: Sequence[Any]) -> list[Any]:
    function, limits, signature = request.function, request.options.limits, request.function.shapes
    a = build.matrix(given[0], limits, vector=False)
    check_first_shape(function, a.shape)
    read = [a, *(_read(operand, x, limits) for operand, x in zip(function.arguments, given[1:], strict=True))]
    sizes = signature.sizes(read)
    count = signature.list_length(sizes)
    shapes, forms = signature.largest_shapes(sizes) * count, list(signature.results) * count
    arguments = tuple([OPERAND if isinstance(x, Node) else x for x in read])
    call = Call(function.name, arguments, request.options.digits, keywords, tuple(shapes))
    node = Node("call", tuple([x for x in read if isinstance(x, Node)]), (), call)
    return [Lazy._of(Node("result", (node,), call.shapes[k] if letters else (), k)) for k, letters in enumerate(forms)]


def _read(operand: Operand, given: Any, limits: Limits) -> Any:
    """A node for an operand that is made of numbers, and any other as the driver reads it."""
    if isinstance(given, Node):
        return given
    try:
        found = given if isinstance(given, Deferred) and operand.letters else read_argument(operand, given, limits)
    except Unevaluated:
        if operand.kind == "function":
            raise
        found = given
    if isinstance(found, ExactMatrix):
        return build.input_node(found, is_number=operand.kind == "number")
    if found is None or operand.kind in ("integer", "function"):
        return found
    if operand.kind == "number":
        return build.number(given, operand.name, limits)
    try:
        node = build.matrix(given, limits, vector=operand.kind != "matrix")
    except MpfunError as error:
        raise type(error)(f"in {operand.name}, {error}") from None
    if operand.kind == "numbers" and node.shape[1] != 1:
        raise InputError(f"{operand.name} is {node.shape[0]} x {node.shape[1]}; it must be a sequence of numbers")
    return node

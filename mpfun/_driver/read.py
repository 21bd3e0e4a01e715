"""The first step: the user's arguments as exact operands, with the shapes that the signature asks for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from .._base.entries import Array
from .._base.errors import InputError, InputTypeError, MpfunError
from .._base.limits import Limits
from .._base.progress import Meter
from .._base.wording import whole_number
from .._exact.convert import dimensions_of, exact_matrix, exact_numbers, exact_scalar
from .._exact.matrix import ExactMatrix
from .._exact.stacks import float_matrix
from .._plugins.matrix_function import MatrixFunction
from .._plugins.signature import Operand
from .capacity import listed
from .request import Request


def read_floats(request: Request, a: Any, given: Sequence[Any]) -> tuple[Array, list[Any]] | None:
    """A, and the further operands, if a recorded program may serve and all matrices are small arrays of floats.

    Nothing is checked: a program declines shapes that do not fit and entries that are not finite.
    """
    operands = request.function.arguments
    if not request.is_recordable or len(given) != len(operands) or (floats := float_matrix(a)) is None:
        return None
    arguments = list(given)
    for k, x in enumerate(given):
        kind = operands[k].kind
        if kind in ("matrix", "columns") and (array := float_matrix(x, vector=kind == "columns")) is not None:
            arguments[k] = ExactMatrix((len(array), array.shape[1]), array)
        elif not (operands[k].optional if x is None else kind == "integer" and type(x) is int and x >= 0):
            return None
    return floats, arguments


def collected(function: MatrixFunction, given: Sequence[Any], limits: Limits) -> list[Any]:
    """All arguments as they were given, but with a list in place of each iterator of numbers."""
    operands = function.shapes.operands
    if len(given) != len(operands):
        raise InputTypeError(
            f"{function.name} takes the arguments {', '.join(x.name for x in operands)}; it got {len(given)}"
        )
    return [
        listed(x, operand.name, limits) if operand.kind == "numbers" and isinstance(x, Iterator) else x
        for operand, x in zip(operands, given, strict=True)
    ]


def read(function: MatrixFunction, given: Sequence[Any], limits: Limits, meter: Meter | None = None) -> list[Any]:
    a = exact_matrix(given[0], limits, sparse=function._reads_sparse, meter=meter)
    check_first_shape(function, a.shape)
    return [a, *read_arguments(function, a, given[1:], limits)]


def check_first_shape(function: MatrixFunction, shape: Sequence[int]) -> None:
    letters = function.shapes.operands[0].letters
    if letters[0] == letters[1] and shape[0] != shape[1]:
        raise InputError(f"the matrix is {shape[0]} x {shape[1]}; {function.name} needs a square one")


def read_arguments(function: MatrixFunction, a: Any, given: Sequence[Any], limits: Limits) -> list[Any]:
    """The operands after the first. Only the shape of `a` is used."""
    arguments = [read_argument(operand, x, limits) for operand, x in zip(function.arguments, given, strict=True)]
    function.shapes.sizes([a, *arguments])
    return arguments


def read_argument(operand: Operand, given: Any, limits: Limits) -> Any:
    name, kind = operand.name, operand.kind
    if given is None and operand.optional:
        return None
    if kind == "integer":
        return whole_number(name, given, least=0)
    if kind == "function":
        from .._scalar.tracing import expression  # a first small call need not wait for it

        return expression(given, limits)
    if kind == "number":
        return exact_scalar(given, name, limits)
    if kind == "numbers":
        return exact_numbers(given, name, limits)
    try:
        return exact_matrix(given, limits, vector=kind == "columns")
    except MpfunError as error:
        hint = f". {name} can be a batch only if the first matrix is" if len(dimensions_of(given)) > 2 else ""
        raise type(error)(f"in {name}, {error}{hint}") from None

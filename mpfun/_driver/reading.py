"""The user's arguments as exact operands of the right shapes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from .._base.errors import InputError, InputTypeError, MpfunError
from .._base.limits import Limits
from .._base.wording import whole_number
from .._exact.convert import exact_matrix, exact_numbers, exact_scalar
from .._plugins.function import Argument, Function
from .capacity import listed


def collected(function: Function, given: Sequence[Any], limits: Limits) -> list[Any]:
    """A and the further arguments, with a list for each iterator of numbers."""
    if len(given) != 1 + len(function.arguments):
        names = ", ".join(["A", *(argument.name for argument in function.arguments)])
        raise InputTypeError(f"{function.name} takes the arguments {names}")
    pairs = zip(function.arguments, given[1:], strict=True)
    return [
        given[0],
        *(
            listed(x, argument.name, limits) if argument.kind == "numbers" and isinstance(x, Iterator) else x
            for argument, x in pairs
        ),
    ]


def read(function: Function, given: Sequence[Any], limits: Limits) -> list[Any]:
    a = exact_matrix(given[0], limits, sparse=function.primary)
    if a.shape[0] != a.shape[1]:
        raise InputError(f"the matrix is {a.shape[0]} x {a.shape[1]}; {function.name} needs a square one")
    return [a, *read_arguments(function, given[1:], a.shape[0], limits)]


def read_arguments(function: Function, given: Sequence[Any], n: int, limits: Limits) -> list[Any]:
    return [_argument(argument, x, n, limits) for argument, x in zip(function.arguments, given, strict=True)]


def _argument(argument: Argument, given: Any, n: int, limits: Limits) -> Any:
    name, kind = argument.name, argument.kind
    if given is None and argument.optional:
        return None
    if kind == "integer":
        return whole_number(name, given, least=0)
    if kind == "function":
        # Imported here, so that a first small call does not wait for it.
        from .._scalar.tracing import expression

        return expression(given, limits)
    if kind == "number":
        return exact_scalar(given, name, limits)
    if kind == "numbers":
        return exact_numbers(given, name, limits)
    try:
        x = exact_matrix(given, limits, vector=kind == "columns")
    except MpfunError as error:
        raise type(error)(f"in {name}, {error}") from None
    if x.shape[0] != n or (kind == "matrix" and x.shape[1] != n):
        wanted = f"be {n} x {n}" if kind == "matrix" else f"have {n} rows"
        raise InputError(f"{name} is {x.shape[0]} x {x.shape[1]}; to go with A it must {wanted}")
    return x

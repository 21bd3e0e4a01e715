"""The Python function for a function that a plugin adds. Its arguments and results follow from the signature."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from .._matrix.matrix import Matrix
from .._plugins.matrix_function import MatrixFunction
from .dispatch import as_number, call


def public_function(function: MatrixFunction) -> Callable[..., Any]:
    """``f(A, *arguments, digits=None, **options)``, which returns a tuple if there are several results."""
    count = len(function.arguments)

    def public(A: Any, *given: Any, digits: int | None = None, **options: Any) -> Any:
        arguments = list(given)
        if len(arguments) == count + 1 and digits is None:
            digits = arguments.pop()
        later = function.arguments[len(arguments) :]
        arguments += [options.pop(x.name, None) for x in later if x.optional or x.name in options]
        return call(function.name, A, arguments, digits, options).each(partial(_returned, function, arguments))

    public.__name__ = public.__qualname__ = function.name
    public.__doc__ = (
        f"{function.summary}\n\nShapes: {function.shapes}" if function.shapes.is_binding else function.summary
    )
    return public


def _returned(function: MatrixFunction, arguments: Sequence[Any], results: list[Matrix]) -> Any:
    """One result, a tuple of several, or a list with one for each number of an operand that was given."""
    forms, found = function.shapes.results, list[Any](results)
    if function.shapes.is_binding and len(forms[0]) == 3:
        numbers = next(
            x for operand, x in zip(function.arguments, arguments, strict=True) if operand.letters == forms[0][0]
        )
        return found[0] if numbers is None else found
    if "" in forms:
        found = [x if letters else as_number(x) for x, letters in zip(results, forms, strict=True)]
    return found[0] if len(found) == 1 else tuple(found)

"""A function with its options checked, ready for any matrix."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from .._base.errors import InputError, InputTypeError
from .._base.wording import unknown
from .._plugins.matrix_function import Compute, MatrixFunction
from .._plugins.registry import registry
from .._plugins.selection import named_backend
from .options import Options, validate

# Requests whose options are of these types are remembered.
_PLAIN_TYPES = frozenset((str, bool, int))


class Request(NamedTuple):
    function: MatrixFunction
    options: Options
    method: str
    """The method that was named; for "auto", the function's first."""
    compute: Compute
    is_recordable: bool
    """Whether the method and the options allow a recorded program."""

    def has_times(self, arguments: Sequence[Any]) -> bool:
        """Whether these further operands end in a list of numbers t, for each of which the function is taken of tA."""
        return self.function.planning.multiplies_by_list and arguments[-1] is not None

    @staticmethod
    def checked(name: str, digits: object, keywords: Mapping[str, Any]) -> Request:
        """Check all that can be checked without the matrix."""
        is_plain = (digits is None or type(digits) is int) and _PLAIN_TYPES.issuperset(map(type, keywords.values()))
        return (_remembered if is_plain else _checked)(registry().version, name, digits, **keywords)

    @staticmethod
    def of(name: str, options: Options) -> Request:
        function: MatrixFunction = registry().find("function", name)
        methods, method = registry().methods(function), options.method
        if options.nearest:
            if not function.nearest:
                raise InputTypeError(f"{name} has no option nearest")
            function = function.of_nearest(options.nearest)
            methods = dict(function.methods)
        if not isinstance(method, str) or method not in ("auto", *methods):
            raise InputError(f"{name}: {unknown('method', method, dict.fromkeys(['auto', *methods]))}")
        named_backend(options.backend)
        method = next(iter(methods)) if method == "auto" else method
        is_recordable = method in function.planning.recordable and methods[method] is function.methods.get(method)
        is_recordable &= options.guarantee and isinstance(options.backend, Hashable)
        return Request(function, options, method, methods[method], is_recordable)


def _checked(registry_version: object, name: str, digits: Any, /, **keywords: Any) -> Request:
    return Request.of(name, validate(digits, keywords, bool(registry().find("function", name).nearest)))


_remembered = lru_cache(maxsize=128, typed=True)(_checked)

"""A function with its options checked, ready for any matrix."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from .._base.errors import InputError, InputTypeError
from .._base.wording import unknown
from .._plugins.matrix_function import Compute, MatrixFunction
from .._plugins.registry import registry
from .._plugins.selection import named_backend
from .options import Options, validate


class Request(NamedTuple):
    function: MatrixFunction
    options: Options
    method: str
    """The method that was named; for "auto", the function's first."""
    compute: Compute
    is_recordable: bool
    """Whether the method and the options allow a recorded program."""

    @staticmethod
    def checked(name: str, digits: object, keywords: Mapping[str, Any]) -> Request:
        """Check all that can be checked without the matrix."""
        if not keywords and (digits is None or type(digits) is int):
            return _without_options(registry().version, name, digits)
        return Request.of(name, validate(digits, keywords, bool(registry().find("function", name).nearest)))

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
        is_recordable &= options.guarantee and not options.entrywise and isinstance(options.backend, Hashable)
        return Request(function, options, method, methods[method], is_recordable)


@lru_cache(maxsize=128)
def _without_options(registry_version: object, name: str, digits: int | None) -> Request:
    return Request.of(name, validate(digits, {}))

"""A function with its options checked, ready for any matrix."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from .._base.bound import ZERO
from .._base.errors import InputError, InputTypeError
from .._base.progress import Meter
from .._base.wording import unknown
from .._exact.convert import exact_matrix
from .._exact.matrix import ExactMatrix
from .._matrix.matrix import Matrix
from .._matrix.plan import Plan
from .._matrix.value import Value
from .._plugins.function import Function
from .._plugins.registry import registry
from .._plugins.selection import named_backend
from .classes import Family, family_of
from .nest import Answer
from .options import Options, validate
from .problem import Problem, numbers_in


class Request(NamedTuple):
    function: Function
    method: str
    options: Options

    @staticmethod
    def checked(name: str, digits: object, keywords: Mapping[str, Any]) -> Request:
        """All that can be checked without the matrix."""
        if not keywords and (digits is None or type(digits) is int):
            return _plain(registry().version, name, digits)
        return Request.of(name, validate(digits, keywords, bool(registry().find("function", name).nearest)))

    @staticmethod
    def of(name: str, options: Options) -> Request:
        function: Function = registry().find("function", name)
        methods, method = registry().methods(function), options.method
        if options.nearest:
            if not function.nearest:
                raise InputTypeError(f"{name} has no option nearest")
            function = function.of_nearest(options.nearest)
            methods = dict(function.methods)
        if not isinstance(method, str) or method not in ("auto", *methods):
            raise InputError(f"{name}: {unknown('method', method, dict.fromkeys(['auto', *methods]))}")
        named_backend(options.backend)
        return Request(function, next(iter(methods)) if method == "auto" else method, options)

    def family(self, arguments: Sequence[Any], size: int, is_complex: bool, digits: int) -> Family | None:
        return family_of(self.function, self.method, arguments, size, is_complex, digits, self.options)

    def answer(self, operands: Sequence[Any], meter: Meter | None) -> Answer:
        """The results for operands that have been read. They inherit the operands' `input_error`."""
        results, messages = self._computed(operands, meter)
        if input_error := max(x.input_error for x in numbers_in(operands)):
            results = [Matrix._of(replace(f._value, input_error=input_error)) for f in results]
        return results, messages

    def _computed(self, operands: Sequence[Any], meter: Meter | None) -> Answer:
        """By the program of the matrix's class, or else in passes of its own."""
        (function, method, options), (a, *arguments) = self, operands
        digits = options.digit_count(*[x.digits for x in operands if isinstance(x, ExactMatrix)])
        family = self.family(arguments, a.shape[0], a.is_complex, digits)
        if family and (result := family.of_exact(a, options.thread_count(), meter)) is not None:
            return [result], []
        compute = (function.methods if options.nearest else registry().methods(function))[method]
        problem = Problem(function, method, compute, a, arguments, digits, options)
        if not a.shape[0] or ("columns" in function.kinds and any(x.shape == (a.shape[0], 0) for x in problem.inputs)):
            return _empty_results(problem), []
        # Imported here, so that a first small call does not wait for it.
        from .blocks import answer_by_blocks

        return answer_by_blocks(problem, meter)


@lru_cache(maxsize=128)
def _plain(version: object, name: str, digits: int | None) -> Request:
    return Request.of(name, validate(digits, {}))


def _empty_results(problem: Problem) -> list[Matrix]:
    options, masks = (
        problem.options,
        problem.function.masks(exact_matrix(problem.a, problem.options.limits).pattern, problem.arguments),
    )
    plan = Plan(
        backend=getattr(named_backend(options.backend), "name", ""), method=problem.method, scheme=options.scheme
    )
    stores = [ExactMatrix(m.shape, m.astype(float)) for m in (masks if isinstance(masks, Sequence) else [masks])]
    return [Matrix._of(Value(store, ZERO, ZERO, problem.digits, True, plan)) for store in stores]

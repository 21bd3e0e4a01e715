"""Any function, the sign, the inverse functions and three derivatives: scalar functions on the spectral path."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from mpfun.plugin import (
    Argument,
    Compute,
    Expression,
    Function,
    hookimpl,
    spectral_derivative,
    spectral_function,
    spectral_scalar,
)
from mpfun_exp import derivative_support

MPFUN_CONTRACT = 1

_F, _E = Argument("f", "function"), Argument("E", "matrix")
_NAMED = {
    "sign": "the matrix sign function",
    "asin": "the principal inverse sine",
    "acos": "the principal inverse cosine",
    "atan": "the principal inverse tangent",
    "asinh": "the principal inverse hyperbolic sine",
    "acosh": "the principal inverse hyperbolic cosine",
    "atanh": "the principal inverse hyperbolic tangent",
}


def spectral_method(f: Callable[..., Expression]) -> Compute:
    """The method for the scalar function ``f(*arguments)``."""
    return lambda job, a, *arguments: spectral_function(job, a, f(*arguments))


def nearest_method(f: Callable[..., Expression]) -> Compute:
    """The same for the option `nearest`."""
    return lambda kind, job, a, *arguments: spectral_function(job, a, f(*arguments), kind)


def _function(name: str, summary: str, f: Callable[..., Expression], *arguments: Argument, **more: Any) -> Function:
    def scalar(z: Any, *given: Any) -> Any:
        return spectral_scalar(f(*given), z)

    methods = {"spectral": spectral_method(f)}
    return Function(name, methods, summary, arguments, scalar, scales=False, primary=True, **more)


def _derivative(name: str, summary: str, f: Callable[..., Expression], *arguments: Argument) -> Function:
    return Function(
        name,
        {"spectral": lambda job, a, e, *given: spectral_derivative(job, a, e, f(*given))},
        f"{summary}, and its derivative in the direction E",
        [_E, *arguments],
        support=lambda pattern, e, *_: derivative_support(pattern, e),
        derivative=True,
        scales=False,
        primary=True,
    )


def _named(name: str) -> Callable[[], Expression]:
    return lambda: Expression.named(name)


def _given(f: Expression) -> Expression:
    return f


@hookimpl
def mpfun_functions() -> list[Function]:
    return [
        _function("funm", "any function f", _given, _F, nearest=nearest_method(_given)),
        *(_function(f"{name}m", summary, _named(name)) for name, summary in _NAMED.items()),
        _derivative("funm_frechet", "any function f", _given, _F),
        _derivative("sqrtm_frechet", "the principal square root", _named("sqrt")),
        _derivative("logm_frechet", "the principal logarithm", _named("log")),
    ]

"""Any function of a matrix, from its verified eigendecomposition; and with it the sign and the inverse functions.

Start with `methods`. It has `search` refine the decomposition until each cluster of eigenvalues has one of the
`contours` of Cauchy's formula, whose `radius` is chosen for the least bound. `form` then evaluates f and bounds the
error. `nearest` takes f of the nearest matrix of a kind, and `pairing` keeps that real for an orthogonal matrix.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from mpfun.plugin import (
    Compute,
    Enclosure,
    ExactMatrix,
    Expression,
    Job,
    MatrixFunction,
    Planning,
    Primary,
    hookimpl,
    lazy_module,
    spectral_scalar,
)

MPFUN_CONTRACT = 2

# These import FLINT and mpmath, which a first small call need not wait for.
_methods, _nearest = lazy_module(f"{__name__}.methods"), lazy_module(f"{__name__}.nearest")

_PLANNING = Planning(normwise=["spectral"])
_NAMED = {
    "sign": "the matrix sign function",
    "asin": "the principal inverse sine",
    "acos": "the principal inverse cosine",
    "atan": "the principal inverse tangent",
    "asinh": "the principal inverse hyperbolic sine",
    "acosh": "the principal inverse hyperbolic cosine",
    "atanh": "the principal inverse hyperbolic tangent",
}


def spectral_method(f: Callable[..., Expression]) -> Callable[..., Enclosure]:
    """The method for the scalar function ``f(*arguments)``."""
    return lambda job, a, *arguments: _methods.funm(job, a, f(*arguments))


def nearest_method(f: Callable[..., Expression]) -> Compute:
    """The same for the option `nearest`."""
    return lambda kind, job, a, *arguments: _nearest.funm(kind, job, a, f(*arguments))


def derivative_method(f: Callable[..., Expression]) -> Compute:
    """The method for ``f(*arguments)`` and its derivative in the direction that is given first."""

    def method(job: Job, a: ExactMatrix, direction: ExactMatrix, *arguments: Any) -> list[Enclosure]:
        value, derivative = linearisation(job, a, f(*arguments))
        return [value, derivative(direction)]

    return method


def linearisation(job: Job, a: ExactMatrix, f: Expression) -> tuple[Enclosure, Callable[[ExactMatrix], Enclosure]]:
    """f(A), and its derivative as a function of the direction. All directions share one decomposition."""
    value, derivative = _methods.linearisation(job, a, f)
    return value, derivative


def _function(name: str, signature: str, summary: str, f: Callable[..., Expression], **more: Any) -> MatrixFunction:
    preserves = Primary(scalar=lambda z, *arguments: spectral_scalar(f(*arguments), z))
    return MatrixFunction(
        name, signature, {"spectral": spectral_method(f)}, summary, preserves=preserves, planning=_PLANNING, **more
    )


def _derivative(name: str, signature: str, summary: str, f: Callable[..., Expression]) -> MatrixFunction:
    methods, summary = {"spectral": derivative_method(f)}, f"{summary}, and its derivative in the direction E"
    return MatrixFunction(name, signature, methods, summary, preserves=Primary(derivative=True), planning=_PLANNING)


def _given(f: Expression) -> Expression:
    return f


@hookimpl
def mpfun_functions() -> list[MatrixFunction]:
    pair, named = "nn, E: nn -> nn, nn", Expression.named
    return [
        _function("funm", "nn, f: function -> nn", "any function f", _given, nearest=nearest_method(_given)),
        *(_function(f"{name}m", "nn -> nn", summary, partial(named, name)) for name, summary in _NAMED.items()),
        _derivative("funm_frechet", "nn, E: nn, f: function -> nn, nn", "any function f", _given),
        _derivative("sqrtm_frechet", pair, "the principal square root", partial(named, "sqrt")),
        _derivative("logm_frechet", pair, "the principal logarithm", partial(named, "log")),
    ]

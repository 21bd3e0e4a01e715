"""Any function of a matrix, from its eigenvalues.

`basis` makes A nearly block diagonal, and `survey` proves how nearly. `discs` gives each cluster of eigenvalues a disc
on which a germ of f is analytic, with the help of exact `facts`. `form` evaluates, and bounds the error.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._arithmetic.enclosure import Enclosure
from .._base.lazy import lazy_module
from .._exact.matrix import ExactMatrix
from .._method.job import Job
from .._scalar.expression import Expression

# They import FLINT and mpmath, which a first small call need not wait for.
_methods, _nearest = lazy_module(f"{__name__}.methods"), lazy_module(f"{__name__}.nearest")
_germ = lazy_module("mpfun._scalar.expansion")


def spectral_function(job: Job, a: ExactMatrix, f: Expression, nearest: str | None = None) -> Enclosure:
    """f(A), or f of the `nearest` matrix of a kind."""
    found: Enclosure = _nearest.funm(nearest, job, a, f) if nearest else _methods.funm(job, a, f)
    return found


def spectral_derivative(job: Job, a: ExactMatrix, direction: ExactMatrix, f: Expression) -> list[Enclosure]:
    """f(A), and its derivative in `direction`."""
    value, slope = spectral_linearisation(job, a, f)
    return [value, slope(direction)]


def spectral_linearisation(
    job: Job, a: ExactMatrix, f: Expression
) -> tuple[Enclosure, Callable[[ExactMatrix], Enclosure]]:
    """f(A), and its derivative as a function of the direction. All directions share one decomposition."""
    value, slope = _methods.linearisation(job, a, f)
    return value, slope


def spectral_scalar(f: Expression, z: Any) -> Any:
    """f of an `acb`, with the same branches."""
    return _germ.scalar(f, z)

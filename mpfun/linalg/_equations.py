"""The equations of Sylvester, Lyapunov and Riccati."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._api.equations import with_an_input
from .._base.entries import Array
from .._base.errors import InputError
from .._base.float_mode import in_default_mode
from .._base.limits import DEFAULT_LIMITS
from .._base.wording import unknown
from .._exact.convert import exact_matrix
from .._exact.matrix import ExactMatrix
from .._exact.rational_algebra import matrix_sum
from .._plugins.registry import registry
from ._arrays import Operand, ShapeError, Stack, any_stack, result_type, square_stack
from ._results import broadcast
from ._tasks import Task

# SciPy takes a weight for Hermitian if it misses that by no more than so many spacings of floats at its norm.
_ASYMMETRY = 100


@in_default_mode
def solve_sylvester(a: Any, b: Any, q: Any) -> Array:
    """The X with a X + X b = q."""
    return _solution("solve_sylvester", [square_stack(a), square_stack(b), any_stack(q)])


@in_default_mode
def solve_continuous_lyapunov(a: Any, q: Any) -> Array:
    """The X with a X + X a* = q."""
    return _solution("solve_continuous_lyapunov", [square_stack(a), square_stack(q)])


@in_default_mode
def solve_discrete_lyapunov(a: Any, q: Any, method: str | None = None) -> Array:
    """The X with a X a* - X + q = 0. The methods give the same."""
    if method is not None and str(method).lower() not in ("direct", "bilinear"):
        raise InputError(unknown("method", method, ["direct", "bilinear"]))
    return _solution("solve_discrete_lyapunov", [square_stack(a), square_stack(q)])


@in_default_mode
def solve_continuous_are(a: Any, b: Any, q: Any, r: Any, e: Any = None, s: Any = None, balanced: bool = True) -> Array:
    """The stabilising solution of the continuous Riccati equation. `balanced` has no effect.

    If q or r misses being Hermitian by no more than SciPy allows, its exact Hermitian part is taken.
    """
    return _solution("solve_continuous_are", _riccati_operands(a, b, q, r, e, s))


@in_default_mode
def solve_discrete_are(a: Any, b: Any, q: Any, r: Any, e: Any = None, s: Any = None, balanced: bool = True) -> Array:
    """The stabilising solution of the discrete Riccati equation. All else is as for `solve_continuous_are`."""
    return _solution("solve_discrete_are", _riccati_operands(a, b, q, r, e, s))


def _solution(name: str, stacks: Sequence[Stack | None]) -> Array:
    given, signature = [x for x in stacks if x is not None], registry().own_function(name).shapes
    try:
        sizes = signature.sizes([x and x._replace(shape=x.shape[-2:]) for x in stacks])
    except InputError as error:
        raise ShapeError(str(error)) from None

    def task(a: Operand, *members: Operand) -> Task:
        rest = iter(members)
        return Task(name, a, others=[None if x is None else next(rest) for x in stacks[1:]], is_primary=False)

    return broadcast(task, given, signature.largest_shapes(sizes)[0], result_type(*(x.dtype for x in given)))


def _riccati_operands(a: Any, b: Any, q: Any, r: Any, e: Any, s: Any) -> list[Stack | None]:
    b, r, s = with_an_input(b, r, s)
    weights = [
        x._replace(members=list(map(partial(_hermitian, x.dtype), x.members))) for x in map(square_stack, (q, r))
    ]
    optional = [None if x is None else any_stack(x) for x in (e, s)]
    return [square_stack(a), any_stack(b), *weights, *optional]


def _hermitian(dtype: np.dtype[Any], given: Operand) -> ExactMatrix:
    """A weight that is further from Hermitian is left as it is, and the equation then refuses it."""
    x = exact_matrix(given, DEFAULT_LIMITS)
    if 0 in x.shape or x.is_hermitian or not x.is_rational:
        return x
    values = x.sketch.values
    if np.linalg.norm(values - values.conj().T, 1) > _ASYMMETRY * np.finfo(dtype).eps * np.linalg.norm(values, 1):
        return x
    return matrix_sum(x, x.adjoint(), (1, 1)).rescaled(np.array(-1))

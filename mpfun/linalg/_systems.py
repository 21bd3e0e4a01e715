"""Linear systems, inverses, determinants and the Cholesky factor. No argument is ever overwritten."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .._base.entries import Array
from .._base.float_mode import in_default_mode
from .._driver.call import call
from .._exact.convert import dimensions_of
from ._arrays import ShapeError, Stack, any_stack, one_matrix, result_type, square_stack
from ._results import as_linalg_errors, broadcast, primary
from ._tasks import Task
from ._triangles import POSITIVE, assumed


@in_default_mode
def solve(
    a: Any,
    b: Any,
    lower: bool = False,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    check_finite: bool = True,
    assume_a: str | None = None,
    transposed: bool = False,
) -> Array:
    """The x with a x = b, or with `transposed` a^T x = b, however ill-conditioned a is.

    As in SciPy, `assume_a` and `lower` say which entries of a are read. Definiteness is proven if it is assumed.
    """
    is_vector = len(dimensions_of(b)) == 1
    left = _assumed(a, assume_a, lower, check_finite, transposed)
    if is_vector and left.shape == (1, 1) and dimensions_of(b)[0] > 1:  # SciPy divides each entry by the one number
        return np.asarray(solve(a, [b], assume_a=assume_a)[0])
    right = one_matrix(b, vector=True) if is_vector else any_stack(b)
    right = right._replace(shape=(*right.shape, 1)) if is_vector else right
    if left.shape[-1] != right.shape[-2]:
        raise ShapeError(f"a has shape {left.shape} and b has shape {dimensions_of(b)}; these are incompatible")
    dtype = result_type(left.dtype, right.dtype)
    x = broadcast(lambda x, y: Task("solve", x, others=[y], is_primary=False), [left, right], right.shape[-2:], dtype)
    return x[..., 0] if is_vector or not dimensions_of(b) else x


@in_default_mode
def inv(
    a: Any, overwrite_a: bool = False, check_finite: bool = True, *, assume_a: str | None = None, lower: bool = False
) -> Array:
    """The inverse. `assume_a` and `lower` are as for `solve`."""
    with as_linalg_errors():
        return primary("inv", _assumed(a, assume_a, lower, check_finite))


@in_default_mode
def det(a: Any, overwrite_a: bool = False, check_finite: bool = True) -> Any:
    """The determinant, in double precision whatever the input's type. That of a singular matrix is exactly 0."""
    stack = square_stack(a)
    dtype = result_type(stack.dtype, float)
    if not stack.shape[-1]:
        return np.ones(stack.shape[:-2], dtype)[()]
    return broadcast(partial(Task, "det", is_primary=False), [stack], (), dtype)[()]


@in_default_mode
def cholesky(a: Any, lower: bool = False, overwrite_a: bool = False, check_finite: bool = True) -> Array:
    """The upper triangular U with U* U = a, from the upper triangle of a; or with `lower`, U* from the lower one."""
    stack = assumed(a, "hermitian", lower, check_finite)
    task = partial(Task, "cholesky", arguments=[int(bool(lower))], is_primary=False)
    return broadcast(task, [stack], stack.shape[-2:], stack.dtype)


def _assumed(a: Any, kind: str | None, lower: bool, check_finite: bool, transposed: bool = False) -> Stack:
    stack = assumed(a, kind, lower, check_finite, transposed)
    with as_linalg_errors():
        for x in stack.members if kind in POSITIVE else ():
            call("cholesky", x, [None], 1, {})
    return stack

"""The eigenvalues of Hermitian matrices and pencils, and singular values."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from .._api.dispatch import call
from .._api.expressions import lazy
from .._base.entries import Array
from .._base.errors import InputError
from .._base.float_mode import in_default_mode
from .._base.wording import unknown
from .._lazy.evaluate import evaluate_without_warning
from .._matrix.matrix import Matrix
from ._arrays import ArrayInput, ShapeError, any_stack, result_type
from ._results import broadcast
from ._tasks import Task
from ._triangles import assumed

_DRIVERS = ["ev", "evd", "evr", "evx", "gv", "gvd", "gvx"]
# An error of 2^-1200 is far below the least float. It is lowered with the digits, so that a tie can be told too.
_NEGLIGIBLE_BITS = 1200


class _PencilTask(Task):
    """With B = U* U, the eigenvalues of U^-* A U^-1 for a pencil of type 1, and else of U A U*."""

    def answer(self, digits: int, **options: Any) -> tuple[list[Matrix], Sequence[str]]:
        u = call("cholesky", lazy(self.others[0]), [None], None, {}).only()
        w = call("inv", u, [], None, {}).only() if self.arguments[0] == 1 else u.H
        values = call("eigvalsh", w.H @ lazy(self.a) @ w, [], None, {}).only()
        matrices, messages = evaluate_without_warning(
            [values._node], digits, Fraction(1, 2 ** (_NEGLIGIBLE_BITS + 4 * digits)), options
        )
        return list(matrices), messages


@in_default_mode
def eigvalsh(
    a: ArrayInput,
    b: ArrayInput | None = None,
    *,
    lower: bool = True,
    overwrite_a: bool = False,
    overwrite_b: bool = False,
    type: int = 1,
    check_finite: bool = True,
    subset_by_index: Sequence[int] | Array | None = None,
    subset_by_value: Sequence[float] | Array | None = None,
    driver: str | None = None,
) -> Array:
    """Compute the eigenvalues of a Hermitian matrix or definite pencil, correctly rounded.

    Parameters
    ----------
    a : (..., n, n) array_like
        A Hermitian matrix, or a stack of them. One triangle is read, and gives the other.
    b : (..., n, n) array_like, optional
        A Hermitian positive definite matrix, read in the same way; by default the identity.
    lower : bool, default True
        Whether the lower triangles are read, and not the upper.
    $overwrite_both
    type : {1, 2, 3}, default 1
        With `b`, the eigenvalues are those of ``inv(b) @ a``, ``a @ b`` or ``b @ a``, in this order.
    $check_finite
    subset_by_index : (int, int), optional
        The first and the last index of the eigenvalues that are wanted, counted from 0.
    subset_by_value : (float, float), optional
        The ends of a half-open interval (x, y] for the rounded eigenvalues. Only one subset may be given.
    driver : {"ev", "evd", "evr", "evx", "gv", "gvd", "gvx"}, optional
        Has no effect.

    Returns
    -------
    (..., k) ndarray
        The real eigenvalues in rising order, repeated by their multiplicity. Without a subset, k is n.

    Raises
    ------
    DomainError
        If `b` is not positive definite.
        It is also a ``numpy.linalg.LinAlgError``.
    $bad_input

    See Also
    --------
    mpfun.eigvalsh : The eigenvalues of one matrix in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.eigvalsh([[2, 1], [1, 2]])
    array([1., 3.])
    >>> linalg.eigvalsh([[2, 1], [1, 2]], [[2, 0], [0, 2]], subset_by_index=[1, 1])
    array([1.5])
    """
    stacks = [assumed(x, "hermitian", lower, check_finite) for x in ([a] if b is None else [a, b])]
    n, dtype = stacks[0].shape[-1], np.finfo(result_type(*(x.dtype for x in stacks))).dtype
    if stacks[-1].shape[-1] != n:
        raise ShapeError(f"a has shape {stacks[0].shape} and b has shape {stacks[-1].shape}; they must be the same")
    if driver not in (None, *_DRIVERS):
        raise InputError(unknown("driver", driver, _DRIVERS))
    if type not in (1, 2, 3):
        raise InputError(f"type is {type!r}; it must be 1, 2 or 3")
    if subset_by_index is not None and subset_by_value is not None:
        raise InputError("subset_by_index and subset_by_value cannot be given together")
    first, last = (0, n - 1) if subset_by_index is None else map(int, subset_by_index)
    if subset_by_index is not None and not 0 <= first <= last < n:
        raise InputError(f"subset_by_index is {[first, last]}; it must be two rising indices from 0 to {n - 1}")
    if subset_by_value is not None and not subset_by_value[0] < subset_by_value[1]:
        raise InputError(f"subset_by_value is {list(subset_by_value)}; its first end must be below its second")

    def task(x: Any, *others: Any) -> Task:
        kind, arguments = (_PencilTask, [type]) if others else (Task, [])
        return kind("eigvalsh", x, arguments, others=others, is_primary=False)

    values = broadcast(task, stacks, (n,), dtype)[..., first : last + 1]
    if subset_by_value is None:
        return values
    is_inside = (subset_by_value[0] < values) & (values <= subset_by_value[1])
    if len(counts := np.unique(is_inside.sum(axis=-1))) > 1:
        raise ShapeError("the members of the stack have different numbers of eigenvalues in subset_by_value")
    return np.reshape(values[is_inside], (*values.shape[:-1], int(counts.max(initial=0))))


@in_default_mode
def svdvals(a: ArrayInput, overwrite_a: bool = False, check_finite: bool = True) -> Array:
    """Compute the singular values of a matrix, correctly rounded.

    Parameters
    ----------
    a : (..., m, n) array_like
        A matrix, or a stack of them.
    $overwrite_a
    $always_finite

    Returns
    -------
    (..., min(m, n)) ndarray
        The singular values in falling order. Each is the nearest float, however small it is beside the largest.

    Raises
    ------
    $bad_input

    See Also
    --------
    mpfun.svdvals : The same in arbitrary precision, with an error bound.

    Notes
    -----
    $rounding

    Examples
    --------
    >>> from mpfun import linalg
    >>> linalg.svdvals([[1, 1], [0, 1e-30]])
    array([1.41421356e+00, 7.07106781e-31])
    """
    stack = any_stack(a)
    task, dtype = partial(Task, "svdvals", is_primary=False), np.finfo(stack.dtype).dtype
    return broadcast(task, [stack], (min(stack.shape[-2:]),), dtype)

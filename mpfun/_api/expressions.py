"""Lazy expressions, and the functions that put matrices together, which serve `Matrix` and `Lazy` alike."""

from __future__ import annotations

from collections.abc import Iterator
from math import prod
from typing import Any, Unpack

from .._base.deferred import Deferred, Unevaluated
from .._base.errors import InputError
from .._base.float_mode import in_default_mode
from .._base.limits import Limits, checked_limits
from .._driver.batch import BatchResults, batch_members, naming_member
from .._driver.options import EvaluationKeywords
from .._exact.convert import dimensions_of
from .._lazy import build
from .._lazy.evaluate import evaluate_nodes
from .._lazy.lazy import Lazy
from .._lazy.node import Node
from .._matrix import algebra, composition
from .._matrix.matrix import Matrix
from .._matrix.value import Value

__all__ = ["Lazy", "block", "evaluate", "kron", "lazy"]

# NumPy's own limit on dimensions. It also ends the descent into a list that contains itself.
_DEEPEST_NESTING = 64


@in_default_mode
def lazy(x: Any, *, limits: Limits | None = None) -> Any:
    """Any matrix or number that the functions take, as an exact `Lazy`. What is then done with it is not computed yet.

    A vector becomes a column, and a batch becomes nested lists. A `Matrix` stands for its stored value.

    >>> import mpfun
    >>> A, B, h = lazy([[0, 1], [0, 0]]), lazy([[0, 0], [1, 0]]), lazy("1e-12")
    >>> gap = mpfun.expm(h * A) @ mpfun.expm(h * B) - mpfun.expm(h * (A + B))
    >>> print(gap.norm(2).evaluate(digits=30))
    5.00000000000000000000000069444e-25
    """
    if isinstance(x, Lazy):
        return x
    limits = checked_limits(limits)
    if not (shape := dimensions_of(x)[:-2]):
        return Lazy._of(build.either(x, limits))
    limits.check_operations(prod(shape), "the batch")
    members: list[Any] = []
    for k, member in enumerate(batch_members(x, shape)):
        with naming_member(shape, k):
            members.append(Lazy._of(build.matrix(member, limits, vector=False)))
    return BatchResults(shape, members, ()).only()


def evaluate(items: Any, digits: int | None = None, absolute: Any = None, **options: Unpack[EvaluationKeywords]) -> Any:
    """The values of lazy matrices and numbers, each with `digits` proven digits. Work that they share is done once.

    `items` is a `Lazy`, or a list, tuple or dictionary of them, nested in any way; the values come in the same form.
    Each is a `Matrix` or a `Number`, whose `error_bound` covers the whole expression.

    absolute    an error below this number is enough, which is how to ask for a value that may be zero
    entrywise   True gives every entry `digits` digits of its own
    executor    a `concurrent.futures` executor, for independent items and independent calls of functions
    guarantee   False makes `digits` the working precision of a single pass

    `backend`, `scheme`, `threads`, `progress` and `limits` are as for the functions. A function that was given an
    option itself keeps that.

    >>> import mpfun
    >>> E = mpfun.expm(lazy([[1, 2], [3, 4]]))
    >>> evaluate({"trace": E.trace(), "corner": E[0, 1]}, digits=20)
    {'trace': 216.04275924791482614, 'corner': 74.73656456700321255}
    """
    roots = list[Node]()
    places = _mapped(items, lambda x: _noted(x, roots))
    values = evaluate_nodes(roots, digits, absolute, options)
    return _mapped(places, values.__getitem__)


@in_default_mode
def _noted(item: Any, roots: list[Node]) -> int:
    roots.append(build.either(item))
    return len(roots) - 1


def _mapped(items: Any, change: Any, depth: int = 0) -> Any:
    """The same lists, tuples and dictionaries, with each item changed. An iterator becomes a list."""
    if depth > _DEEPEST_NESTING:
        raise InputError(f"the items are nested more than {_DEEPEST_NESTING} deep")
    if isinstance(items, dict):
        return {key: _mapped(x, change, depth + 1) for key, x in items.items()}
    if isinstance(items, list | tuple | Iterator):
        changed = [_mapped(x, change, depth + 1) for x in items]
        return tuple(changed) if isinstance(items, tuple) else changed
    return change(items)


@in_default_mode
def kron(A: Any, B: Any) -> Any:
    """The Kronecker product, with its error bound: a `Lazy` if a factor is lazy, and else a `Matrix`.

    >>> print(kron([[1, 2]], [[1], ["1/4"]]))
    [ 1.0  2.0]
    [0.25  0.5]
    """
    try:
        a, b = _values([A, B])
    except Unevaluated:
        return Lazy._of(build.kron(A, B))
    return Matrix._of(composition.kron(a, b))


@in_default_mode
def block(rows: Any) -> Any:
    """The matrix with these rows of blocks, with its error bound: a `Lazy` if a block is lazy, and else a `Matrix`.

    A block is a matrix, a vector for a column, or a number. 0 or None is a zero block of the size that fits.

    >>> A = [[1, 2], [3, 4]]
    >>> print(block([[A, [5, 6]], [0, 7]]))
    [1.0  2.0  5.0]
    [3.0  4.0  6.0]
    [0.0  0.0  7.0]
    """
    given = composition.rows_of_blocks(rows)
    blocks = [x for row in given for x in row if x is not None]
    try:
        values = _values([x if isinstance(x, Deferred) or dimensions_of(x) else [[x]] for x in blocks])
    except Unevaluated:
        return Lazy._of(build.block(given))
    shapes = iter([x.shape for x in values])
    where = composition.layout([[None if x is None else next(shapes) for x in row] for row in given])
    return Matrix._of(composition.block(values, where))


def _values(operands: list[Any]) -> list[Value]:
    """As for the operators, plain input gets the digits of the `Matrix` beside it."""
    if any(isinstance(x, Deferred) for x in operands):
        raise Unevaluated
    digits = max([x.digits for x in operands if isinstance(x, Matrix)], default=None)
    return [x._value if isinstance(x, Matrix) else algebra.operand(x, digits) for x in operands]

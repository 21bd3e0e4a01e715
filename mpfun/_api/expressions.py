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
from . import overloads
from .docstrings import documented

__all__ = ["Lazy", "block", "evaluate", "kron", "lazy"]

# NumPy's own limit on dimensions. It also ends the descent into a list that contains itself.
_DEEPEST_NESTING = 64


@overloads.lazy
@in_default_mode
def lazy(x: Any, *, limits: Limits | None = None) -> Any:
    """Wrap a matrix or a number, so that a whole formula in it gets proven digits.

    An operator or a function of mpfun with a lazy operand computes nothing, and gives another `Lazy`. At the end,
    `evaluate` finds the working precision that the formula needs, however much cancels.

    Parameters
    ----------
    x : array_like or number
        Any matrix, vector, batch or number that the functions take. It is kept exact. A `Matrix` stands for its stored
        value, and a `Lazy` is returned as it is.
    limits : Limits, optional
        The bounds on the input, such as those on its exponents and its memory. The default is ``Limits()``.

    Returns
    -------
    X : Lazy
        The lazy value. A vector becomes a column, and a batch becomes nested lists of lazy matrices.

    Raises
    ------
    InputError
        If x is not a matrix or a number, or an entry is not finite.
    LimitError
        If x is past one of the `Limits`.

    See Also
    --------
    evaluate, Lazy

    Notes
    -----
    Only what is lazy is covered. For a NumPy array H, ``lazy(0.1 * H)`` holds the product as NumPy has rounded it,
    while ``0.1 * lazy(H)`` is the exact product with the float 0.1.

    Examples
    --------
    >>> import mpfun
    >>> A, B = mpfun.lazy([[0, 1], [0, 0]]), mpfun.lazy([[0, 0], [1, 0]])
    >>> h = mpfun.lazy("1e-12")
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


@overloads.evaluate
@documented()
def evaluate(items: Any, digits: int | None = None, absolute: Any = None, **options: Unpack[EvaluationKeywords]) -> Any:
    """Compute lazy matrices and numbers, with proven digits for the whole of each formula.

    Work that the items share is done once. A function in the formula that was given an option itself keeps that option.

    Parameters
    ----------
    items : Lazy, or list, tuple or dict
        One lazy value, or containers of them, nested in any way.
    $digits
    absolute : number, optional
        An absolute error below this number is enough, even if no digit is then known. This is how to ask for a value
        that may be zero.

    Returns
    -------
    values : Matrix, Number, or list, tuple or dict
        The values, in containers like those of ``items``. The ``error_bound`` of each covers its whole formula.

    $options

    Raises
    ------
    DomainError
        If an operation of the formula has no value at its operands.
    InputError
        If an item or an option is not valid.
    LimitError
        If a value cannot be told from zero and ``absolute`` is not given, or the work would pass one of the `Limits`.

    See Also
    --------
    lazy, Lazy.evaluate

    Notes
    -----
    The formula is evaluated with an error bound on every step. The first pass has a few guard digits, and mostly shows
    how many more the next one needs. A result's ``plan.pass_digits`` has the working digits of each pass, and
    ``plan.losses`` the operations that lost the most.

    Examples
    --------
    >>> import mpfun
    >>> X = mpfun.lazy([[1, 2], [3, 4]])
    >>> E = mpfun.expm(X)
    >>> mpfun.evaluate({"trace": E.trace(), "corner": E[0, 1]}, digits=20)
    {'trace': 216.04275924791482614, 'corner': 74.73656456700321255}

    No precision tells a zero from a tiny number, so a residual needs ``absolute``:

    >>> residual = (E @ mpfun.expm(-X) - [[1, 0], [0, 1]]).norm()
    >>> abs(mpfun.evaluate(residual, absolute=1e-60)) < 1e-60
    True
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


@overloads.kron
@in_default_mode
def kron(A: Any, B: Any) -> Any:
    """Compute the Kronecker product of two matrices, with its error bound.

    Parameters
    ----------
    A : (m, n) array_like
        The left factor: a `Matrix`, a `Lazy`, or any other matrix that the functions take. A vector counts as a column.
    B : (p, q) array_like
        The right factor, likewise.

    Returns
    -------
    K : Matrix or Lazy
        The mp x nq matrix with the blocks ``A[i, j] B``. It is a `Lazy` if a factor is lazy.

    Raises
    ------
    InputError
        If a factor is not a matrix or a vector, or an entry is not finite.

    See Also
    --------
    block

    Notes
    -----
    As with the operators of `Matrix`, the error bounds of the factors are carried into the result.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.kron([[1, 2]], [[1], ["1/4"]]))
    [ 1.0  2.0]
    [0.25  0.5]
    """
    try:
        a, b = _values([A, B])
    except Unevaluated:
        return Lazy._of(build.kron(A, B))
    return Matrix._of(composition.kron(a, b))


@overloads.block
@in_default_mode
def block(rows: Any) -> Any:
    """Assemble a matrix from rows of blocks, with its error bound.

    Parameters
    ----------
    rows : sequence of sequences
        The rows of blocks. A block is a matrix, a vector for a column, or a number. 0 or None is a zero block of the
        size that fits.

    Returns
    -------
    M : Matrix or Lazy
        The assembled matrix. It is a `Lazy` if a block is lazy.

    Raises
    ------
    InputError
        If the sizes of the blocks do not fit together, or an entry is not finite.

    See Also
    --------
    kron

    Notes
    -----
    As with the operators of `Matrix`, the error bounds of the blocks are carried into the result.

    Examples
    --------
    >>> import mpfun
    >>> A = [[1, 2], [3, 4]]
    >>> print(mpfun.block([[A, [5, 6]], [0, 7]]))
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

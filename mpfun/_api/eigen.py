"""Eigenvalues, singular values, and the decompositions that have them. docs/eigenvalues.md states the rules in full."""

from __future__ import annotations

from typing import Any, Unpack

from .._driver.options import Keywords
from .dispatch import as_number, call


def eigvals(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The eigenvalues of a square matrix, defective or not, as a column with each as often as its multiplicity.

    They rise by real part, and then by imaginary part. The column is real if all of them are proven to be real. The
    error is relative to the whole column; ``entrywise=True`` gives each value its own digits, and proves exact zeros.

    >>> print(eigvals([[0, 1], [-2, 3]], digits=10))
    [1.0]
    [2.0]
    """
    return call("eigvals", A, [], digits, options).only()


def eigvalsh(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The eigenvalues of a Hermitian matrix, as a real column in rising order.

    Both triangles are read, and a matrix that is not Hermitian is a `DomainError`. Balls that may hold a Hermitian
    matrix stand for their Hermitian part (A + A*) / 2.
    """
    return call("eigvalsh", A, [], digits, options).only()


def eig(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The pair (w, V) with A V = V diag(w), where w is as for `eigvals`.

    Each column of V has length 1, and its largest entry is real and positive; of entries that tie, the first counts.
    An exactly repeated eigenvalue gets an orthonormal basis of its eigenspace. A defective matrix is a `DomainError`.
    Balls cannot show that two eigenvalues are equal, so theirs must be distinct.

    >>> w, V = eig([[34, -12], [-12, 41]], digits=10)
    >>> print(V)
    [0.8  -0.6]
    [0.6   0.8]
    """
    return call("eig", A, [], digits, options).each(tuple)


def eigh(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The pair (w, V) with A = V diag(w) V* and a unitary V, for a matrix as `eigvalsh` takes it.

    The vectors follow the rules of `eig`.
    """
    return call("eigh", A, [], digits, options).each(tuple)


def svdvals(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The min(m, n) singular values of an m x n matrix, as a column in falling order.

    ``entrywise=True`` gives each value its own digits, and proves exact zeros.

    >>> print(svdvals([[3, 0], [4, 0], [0, 0]], digits=10))
    [5.0]
    [0.0]
    """
    return call("svdvals", A, [], digits, options).only()


def svd(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The triple (U, s, Vh) with A = U diag(s) Vh, in the thin form that SciPy gives for ``full_matrices=False``.

    The columns of V are those that `eigh` gives for A*A, in falling order of the values, and they fix those of U. For a
    wide matrix U and V change roles.
    """
    return call("svd", A, [], digits, options).each(tuple)


def polar(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The pair (U, P) with A = U P, where P = (A*A)^(1/2) and U has orthonormal columns, or rows if A is wide.

    U is unique if A has full rank. Otherwise it is the product U Vh of the factors from `svd`.
    """
    return call("polar", A, [], digits, options).each(tuple)


def cond(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """The condition number in the 2-norm, as a `Number`: the largest singular value over the least.

    A matrix that does not have full rank is a `DomainError`.

    >>> f"{cond([[1, 1], [0, 1]]):.20g}"
    '2.6180339887498948482'
    """
    return call("cond", A, [], digits, options).each(lambda results: as_number(results[0]))

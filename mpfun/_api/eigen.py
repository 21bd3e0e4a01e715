"""Eigenvalues, singular values, and the decompositions that have them. docs/eigenvalues.md states the rules in full."""

from __future__ import annotations

from typing import Any, Unpack

from .._driver.options import Keywords
from . import overloads
from .dispatch import as_number, call
from .docstrings import documented


@overloads.matrix
@documented(methods=["spectral"])
def eigvals(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the eigenvalues of a square matrix, defective or not.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    w : Matrix
        The eigenvalues as an n x 1 column, each as often as its multiplicity. They rise by real part, and then by
        imaginary part. The column is real if all of them are proven to be real.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    eig, eigvalsh, svdvals

    Notes
    -----
    The error is relative to the whole column. ``entrywise=True`` gives each value its own digits, and proves exact
    zeros.

    The only method, "spectral", refines a verified eigendecomposition until disjoint discs of the required size hold
    the eigenvalues. To be exact, the order is that of ``Re z + t Im z`` with t near 9e-101, since no rounding can prove
    that two real parts are equal.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.eigvals([[0, 1], [-2, 3]], digits=10))
    [1.0]
    [2.0]
    """
    return call("eigvals", A, [], digits, options).only()


@overloads.matrix
@documented(methods=["spectral"])
def eigvalsh(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the eigenvalues of a Hermitian or real symmetric matrix.

    Rational input, which includes floats, must be exactly Hermitian, so a computed matrix may need
    ``(A + A.conj().T) / 2``. Balls and formulas that cannot be told from a Hermitian matrix stand for their Hermitian
    part.

    Parameters
    ----------
    $hermitian_A
    $digits

    Returns
    -------
    w : Matrix
        The eigenvalues as a real n x 1 column in rising order, each as often as its multiplicity.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A is not Hermitian.
    $errors

    See Also
    --------
    eigh, eigvals

    Notes
    -----
    The error is relative to the whole column. ``entrywise=True`` gives each value its own digits, and proves exact
    zeros.

    The only method, "spectral", refines a verified eigendecomposition until disjoint discs of the required size hold
    the eigenvalues.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.eigvalsh([[1, 1], [1, 0]], digits=10))
    [-0.6180339887]
    [  1.618033989]
    """
    return call("eigvalsh", A, [], digits, options).only()


@overloads.pair
@documented(methods=["spectral"])
def eig(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the eigenvalues and right eigenvectors of a diagonalisable matrix.

    Parameters
    ----------
    $A
    $digits

    Returns
    -------
    w : Matrix
        The eigenvalues as an n x 1 column, in the order of `eigvals`.
    V : Matrix
        The eigenvectors as columns, with ``A V = V diag(w)``. Each has length 1 in the 2-norm, and its largest entry is
        real and positive; of entries that tie, the first counts.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A is defective.
    $errors

    See Also
    --------
    eigvals, eigh, svd

    Notes
    -----
    The only method, "spectral", refines a verified eigendecomposition until disjoint discs of the required size hold
    the eigenvalues. The gaps between the discs bound the error of the vectors.

    Values that differ get their own vectors, however close they are. An exactly repeated value gets an orthonormal
    basis of its eigenspace, which does not depend on the digits or the backend. That two values are equal can be proven
    for rational entries, radicals and roots of unity. With other formulas or with balls, a repeated value ends in an
    error.

    Examples
    --------
    >>> import mpfun
    >>> w, V = mpfun.eig([[34, -12], [-12, 41]], digits=10)
    >>> print(w)
    [25.0]
    [50.0]
    >>> print(V)
    [0.8  -0.6]
    [0.6   0.8]
    """
    return call("eig", A, [], digits, options).each(tuple)


@overloads.pair
@documented(methods=["spectral"])
def eigh(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the eigenvalues and eigenvectors of a Hermitian or real symmetric matrix.

    Rational input, which includes floats, must be exactly Hermitian, so a computed matrix may need
    ``(A + A.conj().T) / 2``. Balls and formulas that cannot be told from a Hermitian matrix stand for their Hermitian
    part.

    Parameters
    ----------
    $hermitian_A
    $digits

    Returns
    -------
    w : Matrix
        The eigenvalues as a real n x 1 column in rising order.
    V : Matrix
        The unitary matrix with ``A = V diag(w) V^H``. The largest entry of each column is real and positive; of entries
        that tie, the first counts.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A is not Hermitian.
    $errors

    See Also
    --------
    eigvalsh, eig

    Notes
    -----
    The only method, "spectral", refines a verified eigendecomposition until disjoint discs of the required size hold
    the eigenvalues. An exactly repeated value gets an orthonormal basis of its eigenspace, as in `eig`. That two values
    are equal can be proven for rational entries, radicals and roots of unity. With other formulas or with balls, a
    repeated value ends in an error.

    Examples
    --------
    >>> import mpfun
    >>> w, V = mpfun.eigh([[2, 1], [1, 2]], digits=10)
    >>> print(w)
    [1.0]
    [3.0]
    >>> print(V)
    [ 0.7071067812  0.7071067812]
    [-0.7071067812  0.7071067812]
    """
    return call("eigh", A, [], digits, options).each(tuple)


@overloads.matrix
@documented(methods=["spectral"])
def svdvals(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the singular values of a matrix.

    Parameters
    ----------
    $rectangular_A
    $digits

    Returns
    -------
    s : Matrix
        The ``min(m, n)`` singular values, as a column in falling order.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    svd, cond

    Notes
    -----
    The error is relative to the whole column. ``entrywise=True`` gives each value its own digits, and proves exact
    zeros.

    The only method, "spectral", works from the verified eigendecomposition of ``A^H A``, or of ``A A^H`` if that is
    smaller. This squares the condition number, which costs working precision but no digits of the result.

    Examples
    --------
    >>> import mpfun
    >>> print(mpfun.svdvals([[3, 0], [4, 0], [0, 0]], digits=10))
    [5.0]
    [0.0]
    """
    return call("svdvals", A, [], digits, options).only()


@overloads.triple
@documented(methods=["spectral"])
def svd(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the thin singular value decomposition ``A = U diag(s) Vh``.

    This is the form that SciPy gives for ``full_matrices=False``. Below, k is ``min(m, n)``.

    Parameters
    ----------
    $rectangular_A
    $digits

    Returns
    -------
    U : Matrix
        The left singular vectors, as the orthonormal columns of an m x k matrix.
    s : Matrix
        The singular values, as a k x 1 column in falling order.
    Vh : Matrix
        The conjugate transpose of V, whose k orthonormal columns are the right singular vectors.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    svdvals, polar, eigh

    Notes
    -----
    The only method, "spectral", works from the verified eigendecomposition of ``A^H A``, or of ``A A^H`` if that is
    smaller. This squares the condition number, which costs working precision but no digits of the result.

    The columns of V are those that `eigh` gives for ``A^H A``, in falling order of the values, and they fix those of U.
    For a wide matrix U and V change roles. A singular value that is repeated or zero takes exact algebra, so with
    balls, or with entries such as pi, it ends in an error.

    Examples
    --------
    >>> import mpfun
    >>> U, s, Vh = mpfun.svd([[3, 0], [4, 5]], digits=10)
    >>> print(s)
    [6.708203932]
    [2.236067977]
    >>> print(Vh)
    [0.7071067812   0.7071067812]
    [0.7071067812  -0.7071067812]
    """
    return call("svd", A, [], digits, options).each(tuple)


@overloads.pair
@documented(methods=["spectral"])
def polar(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the polar decomposition ``A = U P``.

    Parameters
    ----------
    $rectangular_A
    $digits

    Returns
    -------
    U : Matrix
        An m x n matrix with orthonormal columns, or rows if A is wide. It is unique if A has full rank, and is
        otherwise the product ``U Vh`` of the factors from `svd`.
    P : Matrix
        The n x n positive semidefinite matrix ``(A^H A)^(1/2)``.
        $batch_or_lazy

    $options

    Raises
    ------
    $errors

    See Also
    --------
    svd, sqrtm

    Notes
    -----
    The only method, "spectral", evaluates ``U = A (A^H A)^(-1/2)`` for full column rank, with the square root from
    `funm`. That needs no gap between the singular values.

    Examples
    --------
    >>> import mpfun
    >>> U, P = mpfun.polar([[2, -1], [11, 2]], digits=10)
    >>> print(U)
    [ 0.316227766  -0.9486832981]
    [0.9486832981    0.316227766]
    >>> print(P)
    [11.06797181  1.58113883]
    [ 1.58113883  1.58113883]
    """
    return call("polar", A, [], digits, options).each(tuple)


@overloads.number
@documented(methods=["spectral"])
def cond(A: Any, digits: int | None = None, **options: Unpack[Keywords]) -> Any:
    """Compute the condition number of a matrix in the 2-norm.

    Parameters
    ----------
    $rectangular_A
    $digits

    Returns
    -------
    kappa : Number
        The largest singular value over the least, as an mpmath number that also has ``proven`` and ``error_bound``.
        $batch_or_lazy

    $options

    Raises
    ------
    DomainError
        If A does not have full rank.
    $errors

    See Also
    --------
    svdvals, expm_cond

    Notes
    -----
    The only method, "spectral", works from the verified eigendecomposition of ``A^H A``, or of ``A A^H`` if that is
    smaller. This squares the condition number, which costs working precision but no digits of the result.

    Examples
    --------
    >>> import mpfun
    >>> kappa = mpfun.cond([[1, 1], [0, 1]])
    >>> f"{kappa:.20g}"
    '2.6180339887498948482'
    """
    return call("cond", A, [], digits, options).each(lambda results: as_number(results[0]))

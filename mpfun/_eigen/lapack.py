"""Eigenvalues and eigenvectors in float64. They prove nothing, and their last bits may vary with LAPACK's threads."""

from __future__ import annotations

from contextlib import nullcontext

import numpy as np

from .._base.entries import Array
from .._base.interruptible import interruptibly
from .._base.settings import quiet_floats, single_threaded_blas

# LAPACK takes about a second for the eigenvectors of a matrix of this size.
_SLOW_SIZE = 500
# Beyond this size its Hermitian solver wakes the threads of the BLAS, which can take far longer than the work.
_THREADED_SIZE = 25


def float_eigenvalues(values: Array, is_hermitian: bool) -> Array | None:
    """Get LAPACK's eigenvalues in a way that Ctrl-C can stop. They may steer a plan, but prove nothing.

    Parameters
    ----------
    values : numpy.ndarray
        A square array, such as ``a.sketch.values``.
    is_hermitian : bool
        Whether the solver for Hermitian matrices may be used.

    Returns
    -------
    numpy.ndarray or None
        The eigenvalues, or None if LAPACK does not converge.

    Examples
    --------
    >>> import numpy as np
    >>> from mpfun.plugin import float_eigenvalues
    >>> float_eigenvalues(np.array([[2.0, 1.0], [1.0, 2.0]]), is_hermitian=True)
    array([1., 3.])
    """
    try:
        work = np.linalg.eigvalsh if is_hermitian else np.linalg.eigvals
        found: Array = interruptibly(work, values, is_long=len(values) > _SLOW_SIZE * (1.5 + 3 * is_hermitian))
    except np.linalg.LinAlgError:
        return None
    return found


def float_eigenvectors(values: Array, is_hermitian: bool = False) -> tuple[Array, Array, Array] | None:
    """The eigenvalues, the matrix V of eigenvectors, and an inverse of V."""
    return interruptibly(_eigenvectors, values, is_hermitian, is_long=len(values) > _SLOW_SIZE * (1 + 2 * is_hermitian))


@quiet_floats()
def _eigenvectors(values: Array, is_hermitian: bool) -> tuple[Array, Array, Array] | None:
    try:
        with single_threaded_blas() if is_hermitian and len(values) > _THREADED_SIZE else nullcontext():
            eigenvalues, v = (np.linalg.eigh if is_hermitian else np.linalg.eig)(values)
        return eigenvalues, v, v.conj().T if is_hermitian else np.linalg.inv(v)
    except np.linalg.LinAlgError:
        return None

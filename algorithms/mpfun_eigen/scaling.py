"""Exact changes to a matrix that keep its eigenvalues and bring it nearer to a normal one."""

from __future__ import annotations

import numpy as np

from mpfun.plugin import Array, ExactMatrix, reachable

# Float64 eigenvectors absorb a scaling that spans fewer bits than this.
_LEAST_SPAN = 16
# Differences of sizes are clamped to this, so that floats add them exactly.
_LARGEST_STEP = 2.0**32


def diagonal_blocks(a: ExactMatrix) -> ExactMatrix:
    """A with zeros outside the diagonal blocks of its block triangular form."""
    if a.pattern.all():
        return a
    paths = reachable(a.pattern)
    if not (dropped := a.pattern & ~paths.T).any():
        return a
    a_zero = np.flatnonzero(~a.pattern)[0]
    return a.taken(np.where(dropped, a_zero, np.arange(dropped.size).reshape(a.shape)))


def symmetrised(a: ExactMatrix) -> tuple[ExactMatrix, Array | None]:
    """B = D^-1 A D and the exponents of the powers of two in D; or A and None, if no such D helps.

    D makes |b_ij| and |b_ji| equal in the sense of least squares on their logarithms, and so for a tridiagonal matrix
    nearly equal in fact. Balancing the norms of rows and columns stops far short of that.
    """
    sizes, n = a.sizes, a.shape[0]
    pairs = np.isfinite(sizes) & np.isfinite(sizes.T)
    known = np.where(pairs, sizes, 0)
    steps = np.clip(known - known.T, -_LARGEST_STEP, _LARGEST_STEP) / 2
    # In a full matrix the exponents are the means of the rows of `steps`.
    if not steps.any() or (pairs.all() and np.ptp(steps.sum(axis=1)) < _LEAST_SPAN * n):
        return a, None
    laplacian = np.diag(pairs.sum(axis=1)) - pairs
    # The offset keeps solutions that are halves of integers from being rounded by LAPACK's last bits.
    exponents = np.floor(np.linalg.lstsq(laplacian, steps.sum(axis=1), rcond=None)[0] + 0.37).astype(np.int64)
    shifts = exponents - exponents[:, None]
    if np.ptp(exponents) < _LEAST_SPAN or _log_weight(sizes + shifts) >= _log_weight(sizes):
        return a, None
    b = a.rescaled(shifts)
    return (a, None) if a.radius.scaled(1) < b.radius else (b, exponents - exponents.max())


def _log_weight(sizes: Array) -> float:
    """About log2 of the sum of squares off the diagonal. Among similar matrices a normal one has the least."""
    return float(np.logaddexp2.reduce(2 * sizes[~np.eye(len(sizes), dtype=bool)]))

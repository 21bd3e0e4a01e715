"""Eigenvectors with a proven error.

Let V^-1 A V = C + F, where C is the diagonal matrix of the centres and |F| <= e. Let x be an eigenvector of that matrix
for the one value z of a cluster, and x' its part outside the cluster, where the centres are at least g away from z.
Those rows of (C - zI) x = -Fx give |x'| <= (e / g) |x|. So for e < g the eigenvector is fixed by its part inside. If z
has a full set of eigenvectors, that part may be any column of the identity, and then |x'| <= e / (g - e).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mpfun import DomainError
from mpfun.plugin import Array, Bound, CannotDecide, Enclosure, ExactMatrix, InsufficientPrecision, Job

from .bases import basis_of_span, placed, selection
from .clusters import Cluster, Eigenvalues
from .phases import unit_vectors
from .search import diagonal_error, must_decide


def eigenvectors(
    job: Job, found: Eigenvalues, clusters: Sequence[Cluster], exponents: Array | None = None
) -> Enclosure:
    """The unit vectors that the rule of `bases` gives, for all clusters in this order. Each must have one value.

    With `exponents`, they are those of D A D^-1, where D is the diagonal matrix of these powers of two.
    """
    job.stage("eigenvectors")
    n, decides = found.known.a.shape[0], must_decide(job, found.known)
    if len(clusters) < n:
        _require_diagonalisable(found)
    x = _unnormalised(job, found)
    if exponents is not None:
        x = ExactMatrix((n, n), np.eye(n)).rescaled(exponents).enclose(job.arithmetic, x.bits) @ x
    simple, total, start = dict[int, int](), list[Enclosure](), 0
    for cluster in clusters:
        if len(cluster.columns) == 1:
            simple[cluster.columns[0]] = start
        else:
            basis = basis_of_span(job, x @ selection(job, n, cluster.columns, x.bits), decides)
            total = [sum(total, placed(job, basis, range(start, start + len(cluster.columns)), n))]
        start += len(cluster.columns)
    if simple:
        total.append(unit_vectors(job, x, simple, decides))
    return sum(total[1:], total[0])


def _require_diagonalisable(found: Eigenvalues) -> None:
    if found.known.is_defective:
        raise DomainError("the matrix is defective, so it has no basis of eigenvectors; eigvals gives its eigenvalues")
    if found.known.is_defective is None:
        raise CannotDecide(
            "the matrix has a repeated eigenvalue and may be defective; exact algebra finds no basis of eigenvectors "
            "for these entries, but eigvals gives the eigenvalues"
        )


def _unnormalised(job: Job, found: Eigenvalues) -> Enclosure:
    """V, widened to hold a matrix of eigenvectors. If one value is all there is, the identity is such a matrix."""
    eigen = found.eigen
    if found.gap is None:
        return job.arithmetic.identity(eigen.basis.shape[0], eigen.bits)
    error, gap = diagonal_error(eigen), Bound(0.5, found.unit + found.gap.bit_length())  # the gap, rounded down
    if not error < gap:
        raise InsufficientPrecision("eigenvalues lie too close together to tell their vectors")
    is_complex = not (found.known.is_real and found.is_real)
    return eigen.basis.at(eigen.bits).widened(eigen.basis.upper() * (error / gap.less(error)), is_complex)

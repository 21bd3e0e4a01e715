"""Eigenvectors with a proven error.

Let V^-1 A V = C + F, where C is the diagonal matrix of the centres and |F| <= e. Let x be an eigenvector of that matrix
for the one value z of a cluster, and x' its part outside the cluster, where the centres are at least g away from z.
Those rows of (C - zI) x = -Fx give |x'| <= (e / g) |x|. So for e < g the eigenvector is fixed by its part inside. If z
has a full set of eigenvectors, that part may be any column of the identity, and then |x'| <= e / (g - e).
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from mpfun import DomainError
from mpfun.plugin import (
    Array,
    Bound,
    CannotDecide,
    Enclosure,
    Entries,
    InsufficientPrecision,
    Job,
    balls,
    with_flint_precision,
)

from .bases import basis_of_span, fixed_point, largest_entry, placed, selection, square_error, undecided
from .clusters import Cluster, Eigenvalues, enclosed
from .search import diagonal_error, must_decide


def eigenvectors(job: Job, found: Eigenvalues, clusters: Sequence[Cluster]) -> Enclosure:
    """The unit vectors that the rule of `bases` gives, for all clusters in this order. Each must have a single value."""
    job.stage("eigenvectors")
    n, decides = found.known.a.shape[0], must_decide(job, found.known)
    if len(clusters) < n:
        _require_diagonalisable(found)
    x = _unnormalised(job, found)
    simple, total, start = dict[int, int](), list[Enclosure](), 0
    for cluster in clusters:
        if len(cluster.columns) == 1:
            simple[cluster.columns[0]] = start
        else:
            basis = basis_of_span(job, x @ selection(job, n, cluster.columns, x.bits), decides)
            total = [sum(total, placed(job, basis, range(start, start + len(cluster.columns)), n))]
        start += len(cluster.columns)
    if simple:
        total.append(x @ with_flint_precision(x.bits + 8, partial(_normaliser, job, x, simple, decides)))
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


def _normaliser(job: Job, x: Enclosure, places: dict[int, int], decides: bool) -> Enclosure:
    """The matrix that moves column j of X to ``places[j]``, and gives it length 1 and a positive largest entry."""
    n, (parts, unit, radius) = x.shape[0], fixed_point(x)
    # Each column is within this of the true one, in the 1-norm and so in the 2-norm.
    radius += 2 * n
    squares, factors = (parts * parts).sum(axis=0), [[(0, 0)] * n**2 for _ in range(1 + x.is_complex)]
    error = Bound(0.0)
    for j, place in places.items():
        length_squared = squares[:, j].sum()
        pivot, is_proven = largest_entry(squares[:, j], square_error(length_squared, radius))
        if decides and not is_proven:
            raise undecided()
        factor = _factor(parts[:, pivot, j], length_squared, Bound.above(radius), x.is_complex)
        real, imag, spread = balls.ball_parts(factor)
        for part, (m, e) in zip(factors, (real, imag or (0, 0)), strict=False):
            part[j * n + place] = m, e - unit
        error = max(error, spread.scaled(-unit))
    return enclosed(job, Entries((n, n), *factors), x.bits).widened(error)


def _factor(pivot: Array, length_squared: int, radius: Bound, is_complex: bool) -> balls.Ball:
    """conj(p) / (|p| |x|), for a vector x with the entry p that is within `radius` of the one given."""
    entry = balls.square_around(balls.from_parts(*pivot), radius)
    length = balls.square_around(balls.from_parts(length_squared).sqrt(), radius).real
    entry = entry if is_complex else balls.from_parts(entry.real)
    factor = entry.conjugate() / (abs(entry) * length)
    if not factor.is_finite():
        raise InsufficientPrecision("an eigenvector cannot be told from zero")
    return factor

"""The methods for eigenvalues and eigenvectors."""

from __future__ import annotations

from contextlib import suppress
from math import inf

import numpy as np

from mpfun import DomainError
from mpfun.plugin import Arithmetic, Array, Bound, Enclosure, ExactMatrix, Job, SpectralProperties, Structured
from mpfun_funm.form import on_coarse_grid

from .clusters import Eigenvalues
from .scaling import diagonal_blocks, symmetrised
from .search import eigenvalues, separated
from .vectors import eigenvectors
from .zeros import blocks_of_square, with_zeros

# Balls are tested for a Hermitian member with this many bits beyond the digits asked for.
_TEST_GUARD = 16

# Eigenvectors in floats with a lower condition number than this are a good start for Newton's iteration.
_WELL_CONDITIONED = 2.0**30


def eigvals(job: Job, a: ExactMatrix) -> Structured:
    return _column(job, eigenvalues(job, job.cached(_scaled, job.cached(diagonal_blocks, a))[0]))


def eigvalsh(job: Job, a: ExactMatrix) -> Structured:
    return _column(job, eigenvalues(job, _hermitian(job, a, "eigvalsh", "eigvals")))


def eig(job: Job, a: ExactMatrix) -> tuple[Structured, Structured]:
    return _pairs(job, *job.cached(_scaled_for_vectors, a))


def eigh(job: Job, a: ExactMatrix) -> tuple[Structured, Structured]:
    return _pairs(job, _hermitian(job, a, "eigh", "eig"))


def _scaled(a: ExactMatrix) -> tuple[SpectralProperties, Array | None]:
    b, exponents = (a, None) if a.is_hermitian else symmetrised(a)
    return SpectralProperties.of(b), exponents


def _scaled_for_vectors(a: ExactMatrix) -> tuple[SpectralProperties, Array | None]:
    """Undoing a scaling costs the vectors as many bits as it spans, so it is left out where floats do well without."""
    known, exponents = _scaled(a)
    if exponents is not None:
        with suppress(np.linalg.LinAlgError):
            if np.linalg.cond(np.linalg.eig(a.sketch.values)[1], 1) < _WELL_CONDITIONED:
                return SpectralProperties.of(a), None
    return known, exponents


def _pairs(job: Job, known: SpectralProperties, exponents: Array | None = None) -> tuple[Structured, Structured]:
    """The eigenspace of a real eigenvalue of a real matrix has a real projector, so the rule gives real vectors."""
    inner = job if exponents is None else job.nested(float(np.ptp(exponents)))
    found = separated(inner, known)
    vectors = eigenvectors(inner, found, found.clusters, exponents)
    vectors = on_coarse_grid(job, vectors, known.is_real and found.is_real, known.a.is_complex)
    return _column(job, found), with_zeros(vectors, blocks_of_square(known.exact.pattern))


def _column(job: Job, found: Eigenvalues) -> Structured:
    support = np.array([[not cluster.is_zero] for cluster in found.each()])
    return Structured(on_coarse_grid(job, found.column(job), found.is_real, False), support)


def _hermitian(job: Job, a: ExactMatrix, name: str, general: str) -> SpectralProperties:
    """Balls and formulas may be unable to show that A = A*. Unless they refute it, (A + A*) / 2 is taken."""
    if a.is_hermitian:
        return job.cached(SpectralProperties.of, a)
    if not a.is_rational:
        x = job.enclose(a, _TEST_GUARD)
        if not (x - x.adjoint()).lower():
            return job.cached(_hermitian_part, a)
    raise DomainError(
        f"the matrix is not Hermitian; use {general}, or if it is meant to be so, give {name} its Hermitian part "
        "(A + A*) / 2"
    )


def _hermitian_part(a: ExactMatrix) -> SpectralProperties:
    return SpectralProperties.of_hermitian_part(_HermitianPart(a), a)


class _HermitianPart:
    """(A + A*) / 2 as a `Source`."""

    width = inf

    def __init__(self, a: ExactMatrix) -> None:
        self._a, self.shape, self.is_complex, self.sketch = a, a.shape, a.is_complex, a.sketch
        self.radius = a.radius * Bound(a.shape[0] + 1, -1)

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        x = self._a.enclose(arithmetic, arithmetic.capped(bits + self.shape[0].bit_length()))
        return (x + x.adjoint()).scaled(-1).at(bits)

"""f of the Hermitian, semidefinite or unitary matrix that is nearest to A in the Frobenius norm.

These are H = (A + A*) / 2; H with zero for its negative eigenvalues (N. J. Higham, Linear Algebra Appl. 103:103-118,
1988); and the polar factor A (A*A)^(-1/2) (K. Fan and A. J. Hoffman, Proc. Amer. Math. Soc. 6:111-116, 1955).
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache, partial
from math import inf, log2

import numpy as np

from mpfun import DomainError
from mpfun.plugin import (
    Arithmetic,
    Array,
    Enclosure,
    ExactMatrix,
    Expression,
    Job,
    Series,
    SpectralProperties,
    balls,
    sum_convergent,
)

from .methods import function_of

_FARTHEST = 1e-3
_KINDS = {"hermitian": "Hermitian", "psd": "positive semidefinite", "unitary": "unitary"}
_INVERSE_ROOT = Series(lambda k: Fraction(2 * k + 1, 2 * k + 2), limit=1.0)
"""(1 - x)^(-1/2)."""


def funm(kind: str, job: Job, a: ExactMatrix, f: Expression) -> Enclosure:
    known = job.cached(_neighbour, a, kind=kind)
    # Mirroring the result costs a factor n + 1.
    known.job = job = job.nested(log2(a.shape[0] + 1))
    found = function_of(job, known, f)
    if known.is_hermitian:
        job.notes.symmetry = "symmetric" if known.is_real else "Hermitian" if job.notes.real_values else ""
    elif f.steps == Expression.named("log").steps:
        job.notes.symmetry = "skew"
    return found


def _neighbour(a: ExactMatrix, kind: str) -> _Neighbour:
    _check_distance(kind, a)
    return _Unitary(a) if kind == "unitary" else _Hermitian(a, clips_negative_eigenvalues=kind == "psd")


def _check_distance(kind: str, a: ExactMatrix) -> None:
    """Refuse a matrix that is far from its kind. Floats suffice, since no bound rests on this."""
    x = a.sketch.values
    if kind == "unitary":
        one = 2.0 ** min(max(-a.max_exponent, -500), 500)
        distance = np.linalg.norm(np.linalg.svd(x, compute_uv=False) - one)
    else:
        negative = np.minimum(np.linalg.eigvalsh(x + x.conj().T), 0) if kind == "psd" else 0.0
        distance = np.hypot(np.linalg.norm(x - x.conj().T), np.linalg.norm(negative)) / 2
    if distance > _FARTHEST * (norm := np.linalg.norm(x)):
        absolute = f"{np.ldexp(distance, a.max_exponent):.3g}, which is " if abs(a.max_exponent) < 500 else ""
        raise DomainError(
            f"the distance to the nearest {_KINDS[kind]} matrix is {absolute}{distance / norm if norm else inf:.3g} "
            f"of the Frobenius norm; nearest={kind!r} allows {_FARTHEST:g} of it"
        )


class _Neighbour(SpectralProperties):
    """The nearest matrix of a kind: both its properties, and a `Source` that encloses it."""

    job: Job
    width = inf

    def __init__(self, a: ExactMatrix) -> None:
        super().__init__(self, a)
        self.shape, self.is_complex = a.shape, a.is_complex
        self.radius, self.sketch = a.radius, a.sketch

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        raise NotImplementedError


class _Hermitian(_Neighbour):
    is_hermitian = True

    def __init__(self, a: ExactMatrix, clips_negative_eigenvalues: bool) -> None:
        super().__init__(a)
        self.clips_negative_eigenvalues = clips_negative_eigenvalues
        self._exactly = cache(partial(_hermitian_part, a))

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        if self.exact.is_hermitian:
            return self.exact.enclose(arithmetic, bits)
        x = self.exact.enclose(arithmetic, arithmetic.capped(bits + self.shape[0].bit_length()))
        return (x + x.adjoint()).scaled(-1).at(bits)

    def is_semisimple(self, point: int, box: balls.Ball, count: int) -> bool:
        return bool((known := self._exactly()) and known.is_semisimple(point, box, count))

    @property
    def is_singular(self) -> bool | None:
        return known.is_singular if (known := self._exactly()) else None


def _hermitian_part(a: ExactMatrix) -> SpectralProperties | None:
    """The properties of (A + A*) / 2, if that can be formed exactly."""
    if a.is_hermitian:
        return SpectralProperties.of(a)
    columns = [ExactMatrix((len(part), 1), [part], a.radii) for part in a.parts]
    fractions = [[x.fraction(k, 0) for k in range(x.shape[0])] for x in columns]
    if any(None in part for part in fractions):
        return None
    real, *imag = np.array(fractions, object).reshape(-1, *a.shape)
    parts: list[Array] = [(real + real.T) / 2, *((x - x.T) / 2 for x in imag)]
    return SpectralProperties.of(ExactMatrix(a.shape, [ExactMatrix.column(x.ravel().tolist()).parts[0] for x in parts]))


class _Unitary(_Neighbour):
    is_unitary = True
    _last: Enclosure | None = None

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        last = self._last
        if last is None or last.arithmetic is not arithmetic or last.bits < bits:
            job = self.job.nested()
            job.bits, job.notes = bits + 2 * self.shape[0].bit_length(), type(job.notes)()
            x = job.enclose(self.exact)
            self._last = last = (x @ sum_convergent(job, 1 - x.adjoint() @ x, _INVERSE_ROOT)).at(bits)
        return last.at(bits)

    def is_semisimple(self, point: int, box: balls.Ball, count: int) -> bool:
        """The factor of a Hermitian matrix is Hermitian. Where A and A* both map x to +-x, so does the factor."""
        return (
            abs(point) == 1
            and not box.contains(0)
            and (self.exact.is_hermitian or self.fixed_dimension(point) == count)
        )

"""f of the Hermitian, semidefinite or unitary matrix that is nearest to A in the Frobenius norm.

These are H = (A + A*) / 2; H with zero for its negative eigenvalues (N. J. Higham, Linear Algebra Appl. 103:103-118,
1988); and the polar factor A (A*A)^(-1/2) (K. Fan and A. J. Hoffman, Proc. Amer. Math. Soc. 6:111-116, 1955).
"""

from __future__ import annotations

from fractions import Fraction
from math import inf, log2

import numpy as np

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._arithmetic.sketch import Sketch
from .._base.balls import Ball
from .._base.bound import Bound
from .._base.entries import Array
from .._base.errors import DomainError
from .._base.lazy import cached_property
from .._eigen.properties import ExactFacts, Facts
from .._eigen.rational import nullity
from .._engine.polynomial import Series
from .._engine.series import sum_convergent
from .._exact.matrix import ExactMatrix
from .._method.job import Job
from .._scalar.expression import Expression
from .methods import function_of
from .pairing import paired

_FARTHEST = 1e-3
_KINDS = {"hermitian": "Hermitian", "psd": "positive semidefinite", "unitary": "unitary"}
_INVERSE_ROOT = Series(lambda k: Fraction(2 * k + 1, 2 * k + 2), limit=1.0)
"""(1 - x)^(-1/2)."""


def funm(kind: str, job: Job, a: ExactMatrix, f: Expression) -> Enclosure:
    facts = job.cached(_neighbour, a, kind=kind)
    # Mirroring the result costs a factor n + 1.
    facts.job = job = job.nested(log2(a.shape[0] + 1))
    found = function_of(job, facts, f, paired)
    if facts.is_hermitian:
        job.notes.symmetry = "symmetric" if facts.is_real else "Hermitian" if job.notes.real_values else ""
    elif f.steps == Expression.named("log").steps:
        job.notes.symmetry = "skew"
    return found


def _neighbour(a: ExactMatrix, kind: str) -> _Neighbour:
    _check_distance(kind, a)
    return _Unitary(a) if kind == "unitary" else _Hermitian(a, is_clipped=kind == "psd")


def _check_distance(kind: str, a: ExactMatrix) -> None:
    """In floats: it guards against a mistake, and bears on no bound."""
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


class _Neighbour(Facts):
    """Also the `Source` of the nearest matrix."""

    job: Job
    width = inf

    def __init__(self, a: ExactMatrix) -> None:
        super().__init__(self, a)
        self.shape, self.is_complex = a.shape, a.is_complex

    @property
    def radius(self) -> Bound:
        return self.exact.radius

    @property
    def sketch(self) -> Sketch:
        return self.exact.sketch

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        raise NotImplementedError


class _Hermitian(_Neighbour):
    is_hermitian = True

    def __init__(self, a: ExactMatrix, is_clipped: bool) -> None:
        super().__init__(a)
        self.is_clipped = is_clipped

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        if self.exact.is_hermitian:
            return self.exact.enclose(arithmetic, bits)
        x = self.exact.enclose(arithmetic, _capped(arithmetic, bits + self.shape[0].bit_length()))
        return (x + x.adjoint()).scaled(-1).at(bits)

    def is_semisimple(self, point: int, box: Ball, count: int) -> bool:
        return bool(self._facts and self._facts.is_semisimple(point, box, count))

    @cached_property
    def is_singular(self) -> bool | None:
        return self._facts.is_singular if self._facts else None

    @cached_property
    def _facts(self) -> ExactFacts | None:
        a = self.exact
        if a.is_hermitian:
            return ExactFacts(a)
        columns = [ExactMatrix((len(part), 1), [part], a.radii) for part in a.parts]
        fractions = [[x.fraction(k, 0) for k in range(x.shape[0])] for x in columns]
        if any(None in part for part in fractions):
            return None
        real, *imag = np.array(fractions, object).reshape(-1, *a.shape)
        parts: list[Array] = [(real + real.T) / 2, *((x - x.T) / 2 for x in imag)]
        return ExactFacts(ExactMatrix(a.shape, [ExactMatrix.column(x.ravel().tolist()).parts[0] for x in parts]))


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

    def is_semisimple(self, point: int, box: Ball, count: int) -> bool:
        """The factor of a Hermitian matrix is Hermitian, and it does as A does where A* does so too."""
        return (
            abs(point) == 1
            and not box.contains(0)
            and (self.exact.is_hermitian or nullity(self.exact, point, both_sides=True) == count)
        )


def _capped(arithmetic: Arithmetic, bits: int) -> int:
    return min(bits, arithmetic.backend.max_bits or bits)

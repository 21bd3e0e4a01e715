"""Moving the eigenvalues off the branch cut, and towards the unit circle."""

from __future__ import annotations

from cmath import log as complex_log
from dataclasses import dataclass
from functools import partial
from math import cos, floor, log, pi, sin
from typing import Any

import numpy as np

from mpfun import DomainError
from mpfun.plugin import (
    Arithmetic,
    Enclosure,
    Entries,
    ExactMatrix,
    InsufficientPrecision,
    Job,
    Scalar,
    Spectrum,
    Weight,
    null_projector,
    scalar_function,
    spectrum,
)

from .root import Root, principal_root

# A matrix that exact algebra cannot reach gets one attempt, with this many more bits.
_UNDECIDED_GUARD = 256
# The scale is rounded to this many bits, so that a short matrix stays short.
_SCALE_BITS = 4
_PLAIN_EXPONENT = 2**12


@dataclass(frozen=True)
class Branch:
    """B = f (A + cP) has no eigenvalue on the cut, and log B = log f + log(A + cP) with principal values.

    P projects on the null space, and c is typical of the other eigenvalues. The factor f centres their
    moduli on 1. If some are negative it also turns them clockwise, by less than would take any other
    eigenvalue across the cut; so they count as having the argument +pi.
    """

    a: ExactMatrix
    factor: ExactMatrix
    projector: ExactMatrix | None
    log_typical: int
    logs: list[complex]
    """Rough logarithms of the eigenvalues of B."""
    spectrum: Spectrum

    def enclose(self, job: Job, bits: int) -> Enclosure:
        x = self.a.enclose(job.arithmetic, bits)
        if self.projector:
            x = x + self.projector.enclose(job.arithmetic, bits).scaled(self.log_typical)
        return x * self.factor.scalar(0, 0, self.spectrum.gap_bits + 64)

    def root(self, job: Job) -> Root:
        """The square root of B. If the spectrum is undecided, finding one decides it."""
        if self.spectrum.decided:
            return principal_root(job, partial(self.enclose, job), self.spectrum.gap_bits, patient=not self.a.radii)
        try:
            return principal_root(job.nested(_UNDECIDED_GUARD), partial(self.enclose, job), 0, patient=False)
        except InsufficientPrecision:
            raise undecided("value", self.a) from None

    def of_factor(self, function: Any, bits: int) -> Scalar:
        return scalar_function(function, [self.factor], bits)

    def restore_zeros(self, f: Enclosure) -> Enclosure:
        """From a function of A + cP to the one of A that vanishes at zero."""
        return f - f @ self.projector.enclose(f.arithmetic, f.bits) if self.projector else f


def undecided(what: str, a: ExactMatrix) -> DomainError:
    cause = (
        "the input's balls are too wide to decide that; compute the argument with more digits"
        if a.radii
        else "with irrational entries or huge exponents that cannot be decided; pass rational entries"
    )
    return DomainError(f"the principal {what} cannot be found: an eigenvalue may be zero or negative, and {cause}")


def known_spectrum(job: Job, a: ExactMatrix) -> Spectrum:
    """That of A / 2^origin, so that floats can hold the logarithms however large A's own exponent is."""
    return job.cached(_scaled_spectrum, a, arithmetic=job.arithmetic)


def _scaled_spectrum(a: ExactMatrix, arithmetic: Arithmetic) -> Spectrum:
    origin = _origin(a)
    return spectrum(a.rescaled(np.array(-origin, object)) if origin else a, arithmetic)


def _origin(a: ExactMatrix) -> int:
    return a.max_exponent if abs(a.max_exponent) > _PLAIN_EXPONENT else 0


def branch(job: Job, a: ExactMatrix, what: str, allow_singular: bool) -> Branch:
    found, projector = known_spectrum(job, a), None
    if found.singular and not allow_singular:
        raise DomainError(f"the matrix is singular, so it has no {what}")
    if not found.decided and (found.singular or found.negative or not found.logs):
        raise undecided(what, a)
    if found.singular and (projector := job.cached(null_projector, a)) is None:
        raise DomainError(f"the matrix has no principal {what}: its eigenvalue 0 is defective")
    job.notes.real_values = found.decided and not found.negative
    moduli = [z.real / log(2) for z in found.logs] or [0.0]
    centre = (max(moduli) + min(moduli)) / 2
    if (spread := max(moduli) - min(moduli)) > job.limits.guard_bits:
        job.working_bits(spread / 2)  # refuses roots so far apart that the smaller would be lost in rounding errors
    exponent = floor(-centre) - _SCALE_BITS
    scale = round(2 ** (-centre - exponent))
    turn = _turn(job, found)
    factor = Entries(
        (1, 1), [(scale * turn[0], exponent + turn[2])], [(scale * turn[1], exponent + turn[2])] if turn[1] else None
    )
    factor, typical = factor.scaled(-_origin(a)), round(centre) + _origin(a)
    shift = log(scale) + exponent * log(2) + complex_log(complex(turn[0] / 2 ** -turn[2], turn[1] / 2 ** -turn[2]))
    logs = [z + shift for z in found.logs] or [0j]
    return Branch(a, ExactMatrix.from_entries(factor), projector, typical, logs, found)


def _turn(job: Job, found: Spectrum) -> Weight:
    """A short number of modulus near 1 that turns negative eigenvalues clockwise off the cut, and no other across it.

    Where the empty sector below the cut is wide the cut goes to its middle; and else by less than half the gap.
    """
    places = found.gap_bits + 1
    if found.negative or places > job.limits.guard_bits:
        job.working_bits(min(places, 2**60))  # refuses a gap that the limit on guard bits could never resolve
    if not found.negative:
        return 1, 0, 0
    # In steps of a quarter, so that LAPACK's last bits hardly matter. Rounding to sixteenths turns by less than 0.05.
    angle = min(floor(2 * (found.least_angle + pi) + 0.01) / 4, 3)
    if angle >= 0.5:
        return round(16 * cos(angle)), -round(16 * sin(angle)), -4
    return 1 << places, -1, -places

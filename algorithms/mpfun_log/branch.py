"""Moving the eigenvalues off the branch cut, and towards the unit circle."""

from __future__ import annotations

from cmath import log as complex_log
from dataclasses import dataclass
from functools import partial
from math import cos, floor, log, pi, sin

import numpy as np

from mpfun import DomainError
from mpfun.plugin import (
    Arithmetic,
    Enclosure,
    Entries,
    ExactMatrix,
    InsufficientPrecision,
    Job,
    Spectrum,
    Weight,
    null_projector,
    spectrum,
)

from .root import Root, principal_root

# If exact algebra cannot decide where the eigenvalues lie, the root is attempted with this many more bits.
_UNDECIDED_GUARD = 256
# The factor f is rounded to this many bits, so that multiplying by it hardly lengthens the entries.
_SCALE_BITS = 4
# Beyond this exponent, A is rescaled before its spectrum is found.
_MAX_PLAIN_EXPONENT = 2**12


@dataclass(frozen=True)
class Preconditioned:
    """B = f (A + cP) has no eigenvalue on the cut, and log B = log f + log(A + cP) with principal values.

    P projects on the null space, and c = 2**null_shift_log2 is typical of the other eigenvalues. The factor f centres
    their moduli on 1. If some are negative, f also rotates them clockwise, by an angle so small that no other
    eigenvalue crosses the cut; so they count as having the argument +pi.
    """

    a: ExactMatrix
    factor: ExactMatrix
    projector: ExactMatrix | None
    null_shift_log2: int
    logs: list[complex]
    """Rough logarithms of the eigenvalues of B."""
    spectrum: Spectrum

    def enclose(self, job: Job, bits: int) -> Enclosure:
        x = self.a.enclose(job.arithmetic, bits)
        if self.projector:
            x = x + self.projector.enclose(job.arithmetic, bits).scaled(self.null_shift_log2)
        return x * self.factor.scalar(0, 0, self.spectrum.gap_bits + 64)

    def root(self, job: Job) -> Root:
        """The principal square root of B. Finding it also proves that an undecided spectrum avoids the cut."""
        if self.spectrum.decided:
            return principal_root(job, partial(self.enclose, job), self.spectrum.gap_bits, patient=not self.a.radii)
        try:
            return principal_root(job.nested(_UNDECIDED_GUARD), partial(self.enclose, job), 0, patient=False)
        except InsufficientPrecision:
            raise _undecided_error("value", self.a) from None

    def restore_zero_eigenvalues(self, value: Enclosure) -> Enclosure:
        """Turn F = g(A + cP) into g(A) = F - FP, for a function with g(0) = 0."""
        return value - value @ self.projector.enclose(value.arithmetic, value.bits) if self.projector else value


def _undecided_error(what: str, a: ExactMatrix) -> DomainError:
    cause = (
        "the input's balls are too wide to decide that; compute the argument with more digits"
        if a.radii
        else "with irrational entries or huge exponents that cannot be decided; pass rational entries"
    )
    return DomainError(f"the principal {what} cannot be found: an eigenvalue may be zero or negative, and {cause}")


def known_spectrum(job: Job, a: ExactMatrix) -> Spectrum:
    """The spectrum of A, cached across passes. A huge exponent is scaled out, so that floats hold the logarithms."""
    return job.cached(_scaled_spectrum, a, arithmetic=job.arithmetic)


def _scaled_spectrum(a: ExactMatrix, arithmetic: Arithmetic) -> Spectrum:
    exponent = _scale_exponent(a)
    return spectrum(a.rescaled(np.array(-exponent, object)) if exponent else a, arithmetic)


def _scale_exponent(a: ExactMatrix) -> int:
    return a.max_exponent if abs(a.max_exponent) > _MAX_PLAIN_EXPONENT else 0


def precondition(job: Job, a: ExactMatrix, what: str, allow_singular: bool) -> Preconditioned:
    """Choose f, c and P for A, or raise `DomainError` if the function named `what` has no principal value there."""
    found, projector = known_spectrum(job, a), None
    if found.singular and not allow_singular:
        raise DomainError(f"the matrix is singular, so it has no {what}")
    if not found.decided and (found.singular or found.negative or not found.logs):
        raise _undecided_error(what, a)
    if found.singular and (projector := job.cached(null_projector, a)) is None:
        raise DomainError(f"the matrix has no principal {what}: its eigenvalue 0 is defective")
    job.notes.real_values = found.decided and not found.negative
    log_moduli = [z.real / log(2) for z in found.logs] or [0.0]
    centre = (max(log_moduli) + min(log_moduli)) / 2
    if (spread := max(log_moduli) - min(log_moduli)) > job.limits.guard_bits:
        job.working_bits(spread / 2)  # raises LimitError: the smaller root would be lost in rounding errors
    exponent = floor(-centre) - _SCALE_BITS
    scale = round(2 ** (-centre - exponent))
    real, imag, twos = _rotation(job, found)
    factor = Entries((1, 1), [(scale * real, exponent + twos)], [(scale * imag, exponent + twos)] if imag else None)
    factor, typical = factor.scaled(-_scale_exponent(a)), round(centre) + _scale_exponent(a)
    shift = log(scale) + exponent * log(2) + complex_log(complex(real / 2**-twos, imag / 2**-twos))
    logs = [z + shift for z in found.logs] or [0j]
    return Preconditioned(a, ExactMatrix.from_entries(factor), projector, typical, logs, found)


def _rotation(job: Job, found: Spectrum) -> Weight:
    """A short (x + iy) 2^e of modulus near 1 that turns negative eigenvalues off the cut, and no other across it.

    If a wide sector below the cut is free of eigenvalues, the angle is half of it; otherwise it is
    2^-(gap_bits + 1), since the other eigenvalues keep an angle of 2^-gap_bits from the cut.
    """
    places = found.gap_bits + 1
    if found.negative or places > job.limits.guard_bits:
        job.working_bits(min(places, 2**60))  # raises LimitError if the guard bits could never resolve the gap
    if not found.negative:
        return 1, 0, 0
    # The angle is a multiple of 1/4, so LAPACK's last bits hardly matter. Rounding to sixteenths moves it under 0.05.
    angle = min(floor(2 * (found.least_angle + pi) + 0.01) / 4, 3)
    if angle >= 0.5:
        return round(16 * cos(angle)), -round(16 * sin(angle)), -4
    return 1 << places, -1, -places

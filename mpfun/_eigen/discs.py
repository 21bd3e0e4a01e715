"""What discs around the eigenvalues say about the branch cut, and such discs from float64 eigenvectors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import pi
from typing import Any, NamedTuple

import numpy as np

from .._arithmetic.enclosure import Arithmetic
from .._base.balls import midpoint
from .._base.bound import Bound
from .._base.entries import Array
from .._base.interruptible import interruptibly
from .._base.lazy import flint
from .._base.settings import quiet_floats
from .._exact.matrix import ExactMatrix

# Residuals of float64 eigenvectors are enclosed with bits enough to add nothing to them.
_RESIDUAL_BITS = 60
# LAPACK takes about a second for the eigenvectors of a matrix of this size.
_SLOW_SIZE = 500
# LAPACK's last bits depend on its threads. Logarithms are rounded to this grid before they steer a plan.
_LOG_GRID = 2.0**-6
# A small disc is seen from zero under less than this angle.
_DISC_ANGLE = 0.07


@dataclass(frozen=True)
class Spectrum:
    """If not `decided`, there may be more on the cut than `singular` and `negative` say, and less of a gap."""

    decided: bool = True
    singular: bool = False
    negative: bool = False
    """Whether an eigenvalue lies on the negative real axis."""
    gap_bits: int = 0
    """No other eigenvalue is within an angle of 2**-gap_bits of that axis."""
    logs: Sequence[complex] = field(default_factory=list)
    """Rough logarithms of the non-zero eigenvalues. They steer plans and prove nothing."""
    least_angle: float = -pi
    """No eigenvalue has a smaller argument."""


class Disc(NamedTuple):
    """An exact `acb` and an `arb`. Together the discs hold all eigenvalues, and one that meets no other holds one."""

    centre: Any
    radius: Any

    def is_clear(self) -> bool:
        """Whether it keeps well away from the closed negative axis."""
        return self.is_small() and bool(self.centre.real >= 0 or abs(self.centre.imag) > 8 * self.radius)

    def is_small(self) -> bool:
        return bool(abs(self.centre) > 16 * self.radius)


def undecided(discs: Sequence[Disc], is_real: bool) -> list[int]:
    """The discs that neither keep clear of the cut, nor are known to hold one negative eigenvalue."""

    def is_lone(k: int) -> bool:
        # It lies in a disc of nine times the radius that is symmetric about the axis. If that meets
        # no other disc, its one eigenvalue is its own conjugate.
        middle, reach = discs[k].centre.real, 10 * discs[k].radius
        return all(abs(z - middle) > reach + r for j, (z, r) in enumerate(discs) if j != k)

    near = (k for k, disc in enumerate(discs) if not disc.is_clear())
    return [k for k in near if not (discs[k].is_small() and is_real and is_lone(k))]


def placed(discs: Sequence[Disc], log_unit: float) -> Spectrum:
    """From small discs around the eigenvalues of A / e^log_unit. Those that are not clear hold only negative ones."""
    clear = [disc.is_clear() for disc in discs]
    centres = [z if is_clear else z * 0 + z.real for (z, _), is_clear in zip(discs, clear, strict=True)]
    # In a clear disc the sine of the angle is at least (7/8) / (17/16) of the centre's. One in the
    # right half-plane is seen under less than 0.07, so it keeps an angle of 1/2 from the cut.
    sines = (abs(z.imag) * 4 / (abs(z) * 5) for z in centres if z.real < 0 and not z.imag.is_zero())
    gap_bits = max((1 - m.bit_length() - e for m, e in (midpoint(sine.lower()) for sine in sines)), default=1)
    least = min((float(z.arg().lower()) - _DISC_ANGLE for z in centres), default=pi)
    return Spectrum(True, False, not all(clear), gap_bits, rough_logs(centres, log_unit), max(least, -pi))


def rough_logs(centres: Sequence[Any], log_unit: float) -> list[complex]:
    logs = (complex(z.log()) + log_unit for z in centres)
    return [complex(round(z.real / _LOG_GRID), round(z.imag / _LOG_GRID)) * _LOG_GRID for z in logs]


def float_eigenvalues(values: Array, is_hermitian: bool) -> Array | None:
    """From LAPACK, to steer a plan."""
    try:
        work = np.linalg.eigvalsh if is_hermitian else np.linalg.eigvals
        found: Array = interruptibly(work, values, is_long=len(values) > _SLOW_SIZE * (1.5 + 3 * is_hermitian))
    except np.linalg.LinAlgError:
        return None
    return found


def float_eigenvectors(values: Array, is_hermitian: bool = False) -> tuple[Array, Array, Array] | None:
    """The eigenvalues, V and an inverse of V, from LAPACK. They prove nothing, and their last bits may vary."""
    return interruptibly(_eigenvectors, values, is_hermitian, is_long=len(values) > _SLOW_SIZE * (1 + 2 * is_hermitian))


def gershgorin_discs(a: ExactMatrix, arithmetic: Arithmetic, values: Array, v: Array, w: Array) -> list[Disc] | None:
    """The discs of V^-1 A V = L + V^-1 (A V - V L), for the matrix A / 2^top. Any V, W and L give true ones."""
    if not (np.isfinite(w).all() and np.abs(w).max() < 2.0**_RESIDUAL_BITS):
        return None
    bits = min(_RESIDUAL_BITS, arithmetic.backend.max_bits or _RESIDUAL_BITS)
    right, left, diagonal = (arithmetic.from_floats(x, 0, bits) for x in (v, w, np.diag(values)))
    # With |I - W V| < 1/2, |V^-1| < 2 |W|.
    if not (1 - left @ right).upper() < Bound(0.5):
        return None
    residual = a.enclose(arithmetic, bits).scaled(-a.max_exponent) @ right - right @ diagonal
    radius = flint.arb((left.upper() * residual.upper()).scaled(1).dyadic())
    return [Disc(flint.acb(z), radius) for z in values.tolist()]


@quiet_floats()
def _eigenvectors(values: Array, is_hermitian: bool) -> tuple[Array, Array, Array] | None:
    try:
        if is_hermitian:
            centres, v = np.linalg.eigh(values)
            return centres, v, v.conj().T
        centres, v = np.linalg.eig(values)
        return centres, v, np.linalg.inv(v)
    except np.linalg.LinAlgError:
        return None

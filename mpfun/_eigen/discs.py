"""Discs around eigenvalues, and where they lie beside the negative real axis, the cut of roots and logarithms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import pi
from typing import Any, NamedTuple

from .._base.balls import midpoint

# LAPACK's last bits depend on its threads. Logarithms are rounded to this grid before they steer a plan.
_LOG_GRID = 2.0**-6
# A small disc is seen from zero under less than this angle.
_DISC_ANGLE = 0.07


@dataclass(frozen=True)
class Spectrum:
    """Where the eigenvalues of a matrix lie beside the negative real axis, as `spectrum` finds it.

    Attributes
    ----------
    decided : bool
        If False, more eigenvalues may lie on the axis, or nearer to it, than the other fields say.
    singular, negative : bool
        Whether an eigenvalue is zero, and whether one lies on the negative real axis.
    gap_bits : int
        No other eigenvalue is within an angle of 2**-gap_bits of that axis.
    logs : sequence of complex
        Rough logarithms of the non-zero eigenvalues. They steer plans and prove nothing.
    least_angle : float
        No eigenvalue has a smaller argument.

    Examples
    --------
    >>> import numpy as np
    >>> from mpfun.plugin import ExactMatrix, spectrum
    >>> found = spectrum(ExactMatrix((2, 2), np.array([[0.0, 1.0], [-1.0, 0.0]])))
    >>> found.negative, sorted(round(z.imag, 1) for z in found.logs)
    (False, [-1.6, 1.6])
    """

    decided: bool = True
    singular: bool = False
    negative: bool = False
    gap_bits: int = 0
    logs: Sequence[complex] = field(default_factory=list)
    least_angle: float = -pi


class Disc(NamedTuple):
    """An exact `acb` and an `arb`. Together the discs hold all eigenvalues, and one that meets no other holds one."""

    centre: Any
    radius: Any

    def is_clear(self) -> bool:
        """Whether the disc keeps well away from the closed negative axis."""
        return self.is_small() and bool(self.centre.real >= 0 or abs(self.centre.imag) > 8 * self.radius)

    def is_small(self) -> bool:
        """Whether the disc is small beside its distance from zero."""
        return bool(abs(self.centre) > 16 * self.radius)


def undecided(discs: Sequence[Disc], is_real: bool) -> list[int]:
    """The discs that neither keep clear of the cut, nor are known to hold one negative eigenvalue."""

    def is_lone(k: int) -> bool:
        # Disc k lies in a disc of nine times the radius that is symmetric about the axis. If that meets
        # no other disc, its one eigenvalue is its own conjugate.
        middle, reach = discs[k].centre.real, 10 * discs[k].radius
        return all(abs(z - middle) > reach + r for j, (z, r) in enumerate(discs) if j != k)

    near = (k for k, disc in enumerate(discs) if not disc.is_clear())
    return [k for k in near if not (discs[k].is_small() and is_real and is_lone(k))]


def placed(discs: Sequence[Disc], log_unit: float) -> Spectrum:
    """The spectrum from small discs for A / e^log_unit, of which any that is not clear holds negative eigenvalues."""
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

"""Where the eigenvalues lie with respect to the branch cut of roots and logarithms.

Whether an eigenvalue is exactly zero, or exactly on the negative axis, cannot be found by rounding.
Discs around float64 eigenvalues settle most matrices; the rest take exact rational algebra.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from math import log, pi

import numpy as np

from .._arithmetic.enclosure import Arithmetic
from .._base.entries import DYADIC_ZERO, Array
from .._base.lazy import flint
from .._base.numbers import approximate, is_zero
from .._base.patterns import reachable
from .._base.settings import with_flint_precision
from .._exact.matrix import ExactMatrix
from .decomposition import VerifiedEigendecomposition
from .discs import Disc, Spectrum, placed, rough_logs, undecided
from .lapack import float_eigenvectors
from .rational import IntegerMatrix
from .roots import placed_roots

_BALL_BITS = 64


def spectrum(a: ExactMatrix, arithmetic: Arithmetic) -> Spectrum:
    """The eigenvalues of A are those of the diagonal blocks of its block triangular form."""
    paths = reachable(a.pattern)
    places = (np.flatnonzero(row).tolist() for row in np.unique(paths & paths.T, axis=0))
    found = [_of_block(a.part(each, each), arithmetic) for each in places]
    singular = any(each.singular for each in found)
    return Spectrum(
        all(each.decided for each in found) and not (singular and IntegerMatrix.of(a) is None),
        singular,
        any(each.negative for each in found),
        max(each.gap_bits for each in found),
        [z for each in found for z in each.logs],
        min(each.least_angle for each in found),
    )


def _of_block(a: ExactMatrix, arithmetic: Arithmetic) -> Spectrum:
    if a.shape[0] == 1 and not a.radii:
        return _by_signs(a)
    eigen = float_eigenvectors(a.sketch.values)
    found = eigen and VerifiedEigendecomposition.of_floats(a, arithmetic, *eigen)
    by_discs = found and _by_discs(a, found.discs)
    return by_discs or _exactly(a) or Spectrum(False, logs=_logs(eigen[0], a) if eigen else [])


def _by_signs(a: ExactMatrix) -> Spectrum:
    """The signs of an exact number's parts place it, however much they differ in size."""
    (x, e), (y, f) = (approximate(part or DYADIC_ZERO, 8) for part in a.number(0, 0))
    if not (x or y):
        return Spectrum(singular=True, least_angle=pi)
    # The angle is at least 3/4 of min(|y / x|, 1), and the lengths give that quotient to within a factor 2.1.
    gap_bits = max(x.bit_length() + e - y.bit_length() - f + 2, 1) if x < 0 and y else 0
    least = (3 if x < 0 and not y else 0) if y >= 0 else -pi / 2 - 0.01 if x >= 0 else -pi
    return Spectrum(True, False, x < 0 and not y, gap_bits, _logs(a.sketch.values[0], a), least)


def _by_discs(a: ExactMatrix, discs: list[Disc]) -> Spectrum | None:
    is_real = not a.is_complex or (not a.radii and all(map(is_zero, a.parts[1])))
    near = with_flint_precision(_BALL_BITS, lambda: [discs[k] for k in undecided(discs, is_real)])
    # The eigenvalues of a Hermitian matrix are real, however many share a disc.
    if near and not (with_flint_precision(_BALL_BITS, lambda: all(map(Disc.is_small, near))) and a.is_hermitian):
        return None
    return with_flint_precision(_BALL_BITS, lambda: placed(discs, a.sketch.log_scale * log(2)))


def _exactly(a: ExactMatrix) -> Spectrum | None:
    """The spectrum from the characteristic polynomial; None if the entries are not rational."""
    exact = IntegerMatrix.of(a)
    if exact is None:
        return None
    whole, simple = exact.characteristic_polynomial()
    singular, log_unit = not whole[0], exact.log_unit
    if not exact.is_symmetric():
        return replace(placed_roots(simple, log_unit), singular=singular)
    # All roots are real, so Descartes' rule is exact, and ratios of coefficients tell their sizes.
    negative = any(c * d >= 0 for c, d in pairwise(simple))
    sizes = [(k, c.bit_length()) for k, c in enumerate(simple) if c]
    logs = [complex(log(2) * (x - y) / (j - k) + log_unit) for (k, x), (j, y) in pairwise(sizes)]
    return Spectrum(True, singular, negative, 0, logs + [z + pi * 1j for z in logs if negative], 0)


def _logs(values: Array, a: ExactMatrix) -> list[complex]:
    centres = [flint.acb(z) for z in values.tolist() if z]
    return with_flint_precision(_BALL_BITS, lambda: rough_logs(centres, a.sketch.log_scale * log(2)))

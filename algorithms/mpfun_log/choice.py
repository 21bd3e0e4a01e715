"""The order of methods for "auto": an iteration where the eigenvalues make it quick, and else the spectral path."""

from __future__ import annotations

from math import inf

import numpy as np

from mpfun.plugin import Array, ExactMatrix, float_eigenvalues, reachable

LOGARITHM_REACH, ROOT_REACH = 1.2, 2.5
"""Measured: an iteration is the quicker while all |log(eigenvalue) - c| are below this, for their real midrange c."""
# Below this size Python's overhead decides, and the iterations have less of it.
_SMALL_SIZE = 16
# Up to this size, the decomposition is the quicker if it can be run as a program. That takes gaps of this share.
_RECORDED_SIZE, _LEAST_GAP = 32, 2.0**-14


def quickest_first(iteration: str, a: ExactMatrix, reach: float) -> list[str]:
    """The names of the methods to try, in order. With an infinite `reach`, only the iteration is tried."""
    if reach == inf:
        return [iteration]
    return ["spectral", iteration] if _prefers_spectral(a, reach) else [iteration, "spectral"]


def _prefers_spectral(a: ExactMatrix, reach: float) -> bool:
    is_small, is_reducible = a.shape[0] < _SMALL_SIZE, not (a.pattern.all() or reachable(a.pattern).all())
    # Reducible and symbolic matrices can give entries far below the norm, which the iterations keep if n is small.
    if a.radii or (is_small and (is_reducible or a.is_symbolic)):
        return False
    values = float_eigenvalues(a.sketch.values, a.is_hermitian)
    if values is None or not values.all():
        return values is not None
    if len(values) <= _RECORDED_SIZE and not is_reducible and _are_apart(values):
        return True
    logs = np.log(values.astype(complex))
    spread = np.abs(logs - (logs.real.max() + logs.real.min()) / 2).max()
    # The eigenvectors of a triangular matrix tend to be too ill-conditioned for one round of floats.
    return bool(spread > reach * (2 if is_small or is_reducible else 1))


def _are_apart(values: Array) -> bool:
    """Whether the eigenvalues of a matrix whose largest entry is near 1 keep their distance from one another."""
    return int(np.count_nonzero(np.abs(values - values[:, None]) < _LEAST_GAP)) == len(values)

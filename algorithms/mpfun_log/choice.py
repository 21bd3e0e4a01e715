"""The order of methods for "auto": an iteration where the eigenvalues make it quick, and else the spectral path."""

from __future__ import annotations

from math import inf

import numpy as np

from mpfun.plugin import ExactMatrix, float_eigenvalues, reachable

LOGARITHM_REACH, ROOT_REACH = 1.2, 2.5
"""Measured: an iteration is the quicker while all |log(eigenvalue) - c| are below this, for their real midrange c."""
# Below this size Python's overhead decides, and the iterations have less of it.
_SMALL_SIZE = 16


def quickest_first(iteration: str, a: ExactMatrix, reach: float) -> list[str]:
    """The names of the methods to try, in order. With an infinite `reach`, only the iteration is tried."""
    if reach == inf:
        return [iteration]
    return ["spectral", iteration] if _prefers_spectral(a, reach) else [iteration, "spectral"]


def _prefers_spectral(a: ExactMatrix, reach: float) -> bool:
    is_small, is_reducible = a.shape[0] < _SMALL_SIZE, not reachable(a.pattern).all()
    # Reducible and symbolic matrices can give entries far below the norm, which the iterations keep if n is small.
    if a.radii or (is_small and (is_reducible or a.is_symbolic)):
        return False
    values = float_eigenvalues(a.sketch.values, a.is_hermitian)
    if values is None or not values.all():
        return values is not None
    logs = np.log(values.astype(complex))
    spread = np.abs(logs - (logs.real.max() + logs.real.min()) / 2).max()
    # The eigenvectors of a triangular matrix tend to be too ill-conditioned for one round of floats.
    return bool(spread > reach * (2 if is_small or is_reducible else 1))

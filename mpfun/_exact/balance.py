"""Balancing by powers of two, worked out on the logarithms of the entries, where nothing overflows.

A diagonal similarity leaves the product of the entries around any cycle as it is, so it cannot bring
all entries below the largest geometric mean of a cycle. Longest paths give one that reaches that level.
"""

from __future__ import annotations

from math import inf, log2

import numpy as np

from .._base.entries import Array, Entries
from .matrix import ExactMatrix

# Undoing a similarity costs guard bits too, so it must take this many bits off the largest entry.
_MIN_GAIN_BITS = 10


def balancing_exponents(a: ExactMatrix, log_factor: float | None) -> Array | None:
    """Integers d for which ``a[i, j] * 2**(d[j] - d[i])`` is much smaller in norm, or None if none are found.

    `log_factor` is log2 |t| for a series in tA. Balancing then stops at |tA| = 1 and ignores the diagonal's mean.
    """
    n = a.shape[0]
    floor = -inf if log_factor is None else log2(n) - a.sketch.log_scale - log_factor
    if floor > -_MIN_GAIN_BITS:
        return None
    sizes = _log_sizes(a, centred=log_factor is not None)
    largest = sizes.max()
    if largest - _MIN_GAIN_BITS < max(floor, (sizes + sizes.T).max() / 2):
        return None
    level = max(floor, _largest_cycle_mean(sizes))
    if level == -inf or largest - _MIN_GAIN_BITS < level:
        return None
    # d_i is the longest path from i, with edges counted by their excess over the level.
    excess, lengths = sizes - np.ceil(level), np.zeros(n)
    for _ in range(n):
        longer = np.maximum((excess + lengths).max(axis=1), lengths)
        if (longer == lengths).all():
            break
        lengths = longer
    return lengths.astype(np.int64)


def _log_sizes(a: ExactMatrix, centred: bool) -> Array:
    """log2 of each entry's modulus or radius, minus ``a.max_exponent``. `centred` removes the diagonal's mean."""
    sizes = a.sizes.copy()
    if centred:
        diagonal = a.sketch.values.diagonal()
        with np.errstate(divide="ignore"):
            spread = np.ceil(np.log2(np.abs(diagonal - diagonal.mean())))
        np.fill_diagonal(sizes, np.where(diagonal == 0, np.maximum(sizes.diagonal(), spread), spread))
    if a.radii:
        first, *others = a.radii.real
        is_uniform = others.count(first) == len(others)
        radii = ExactMatrix.from_entries(Entries((1, 1), [first]) if is_uniform else a.radii)
        sizes = np.maximum(sizes, radii.sizes + max(min(radii.max_exponent - a.max_exponent, 2**40), -(2**40)))
    return sizes


def _largest_cycle_mean(sizes: Array) -> float:
    """The maximum cycle mean, from the heaviest walks of each length (Karp, Discrete Math. 23:309-311, 1978)."""
    n = len(sizes)
    walks = np.zeros((n + 1, n))
    for k in range(n):
        walks[k + 1] = (sizes + walks[k]).max(axis=1)
    reaches_cycle = walks[n] > -inf
    means = (walks[n, reaches_cycle] - walks[:n, reaches_cycle]) / np.arange(n, 0, -1)[:, None]
    return float(means.min(axis=0).max(initial=-inf))

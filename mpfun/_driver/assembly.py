"""From a method's enclosure to the user's matrix: set known zeros and diagonal entries, and undo the balancing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from .._arithmetic.enclosure import Enclosure, lower_norm
from .._base.bound import ONE, ZERO, Bound
from .._base.entries import DYADIC_ZERO, Array, Dyadic, Entries, moduli
from .._exact.matrix import ExactMatrix
from .._matrix.storage import BackendMatrix
from .._scalar.evaluation import diagonal_parts
from .problem import Approximation

# The diagonal is cheap, so it gets enough further bits to leave the bound to the rest.
_DIAGONAL_GUARD = 16


@dataclass(frozen=True)
class Diagonal:
    """Entries (i, i) that come from the scalar function."""

    values: dict[int, tuple[Dyadic, Dyadic]]
    radii: dict[int, Bound]
    is_complex: bool = False

    @staticmethod
    def of(
        scalar: Callable[..., Any], a: ExactMatrix, places: Sequence[int], arguments: Sequence[Any], bits: float
    ) -> Diagonal:
        found = diagonal_parts(scalar, a, places, arguments, ceil(bits) + _DIAGONAL_GUARD)
        values = {i: (real, imag or DYADIC_ZERO) for i, (real, imag, _) in found.items()}
        radii = {i: radius for i, (_, _, radius) in found.items()}
        return Diagonal(values, radii, any(imag is not None for _, imag, _ in found.values()))

    @property
    def radius(self) -> Bound:
        return max(self.radii.values(), default=ZERO)


NO_DIAGONAL = Diagonal({}, {})


@dataclass(frozen=True)
class Result:
    """An `Approximation`, with all that is known of its single entries. `mask` is False at exact zeros."""

    store: BackendMatrix | ExactMatrix
    radius: Bound
    norm_lower_bound: Bound
    mask: Array
    diagonal: Diagonal
    entry_radius: Bound = ZERO
    """Off the `diagonal`, entry (i, j) is within ``entry_radius * 2**shifts[i, j]``."""
    shifts: Array | None = None
    balanced_norm_lower_bound: Bound = ZERO
    """`norm_lower_bound`, before the `shifts` were applied."""
    entry_error: Bound | None = None
    """If set, every entry off the `diagonal` is within this share of the true one."""

    def approximation(self) -> Approximation:
        """The entries get radii of their own only where these say more than `radius` does."""
        is_plain = self.shifts is None and self.entry_error is None and not self.diagonal.radii
        is_uniform = not self.radius or (is_plain and self.radius <= self.entry_radius and self.mask.all())
        return Approximation(self.store, self.radius, self.norm_lower_bound, None if is_uniform else self.entry_radii)

    def entries(self) -> Entries:
        return self.store.entries() if isinstance(self.store, BackendMatrix) else self.store.entries(0)

    def entry_radii(self) -> list[Bound]:
        """A bound on the error of each entry, row by row."""
        filled = self.mask.ravel().tolist()
        if self.entry_error is not None:
            share = self.entry_error / ONE.less(self.entry_error)
            radii = [share * size for size in moduli(self.entries())]
        elif self.shifts is not None:
            radii = list(map(self.entry_radius.scaled, self.shifts.ravel().tolist()))
        else:
            radii = [self.entry_radius] * len(filled)
        radii = [radius if is_filled else ZERO for radius, is_filled in zip(radii, filled, strict=True)]
        for i, radius in self.diagonal.radii.items():
            radii[i * self.mask.shape[1] + i] = radius
        return radii


def diagonal_result(diagonal: Diagonal, is_complex: bool) -> Result:
    n = len(diagonal.values)
    parts = [[DYADIC_ZERO] * n**2 for _ in range(2 if is_complex or diagonal.is_complex else 1)]
    for side, part in enumerate(parts):
        part[:: n + 1] = [value[side] for value in diagonal.values.values()]
    lower = lower_norm(Entries((1, n), *(part[:: n + 1] for part in parts)).norm(), diagonal.radius)
    store = ExactMatrix.from_entries(Entries((n, n), *parts))
    return Result(store, diagonal.radius, lower, np.eye(n, dtype=bool), diagonal)


def assemble(
    f: Enclosure, accuracy: float, mask: Array, diagonal: Diagonal, shifts: Array | None, symmetry: str
) -> Result:
    """The result whose entry (i, j) is ``f[i, j] * 2**shifts[i, j]``, for a pass that aimed at `accuracy` bits.

    Setting an entry to its true value, zero, cannot raise the norm of the error.
    """
    f = f.chopped(accuracy)
    inner = f.radius if mask.any() else ZERO
    backend, kept = f.arithmetic.backend, None if mask.all() else mask
    mirror = symmetry if shifts is None else ""
    stored = BackendMatrix(backend, f.data, f.shape, f.is_complex, f.scale, kept, diagonal.values, mirror, f.norm)
    if shifts is None:
        # The mirror image of an error D has a norm of at most |D|_1 + |D|_inf.
        radius = (inner * Bound(len(mask) + 1) if symmetry else inner) + diagonal.radius
        if symmetry and backend.max_bits and f.bits + len(mask).bit_length() > backend.max_bits:
            # No bits are left to pay for that factor, so the change is measured.
            mirrored = ExactMatrix.from_entries(stored.entries()).enclose(f.arithmetic, f.bits)
            radius = min(radius, f.radius + (mirrored - f.midpoint()).upper())
        return Result(stored, radius, f.lower(), mask, diagonal, inner)
    exact = ExactMatrix.from_entries(stored.entries()).rescaled(shifts)
    # No entry of the error grows by more than the largest factor inside the mask.
    radius = inner.scaled(int(shifts[mask].max(initial=shifts.min()))) + diagonal.radius
    return Result(exact, radius, lower_norm(exact.entries(0).norm(), radius), mask, diagonal, inner, shifts, f.lower())


def with_entry_error(result: Result, share: Bound) -> Result:
    """The result, given that each entry has a relative error of at most `share`. Then so has the whole, in norm."""
    norm = result.entries().norm()
    if not share < Bound(0.25):
        return result
    radius = (norm + result.diagonal.radius) * share.scaled(1) + result.diagonal.radius
    store = replace(result.store, norm=None) if isinstance(result.store, BackendMatrix) else result.store
    return replace(result, store=store, radius=radius, norm_lower_bound=lower_norm(norm, radius), entry_error=share)

"""A result in its backend's own form, converted only when the entries are asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._arithmetic.backend import Backend
from .._base.bound import ZERO, Bound
from .._base.entries import DYADIC_ZERO, ODD_PARTS, Array, Dyadic, Entries, Shape, real_parts
from .._base.lazy import cached_property
from .._exact.matrix import ExactMatrix


@dataclass(slots=True)
class BackendMatrix:
    """``2**scale * data``, but zero where `mask` is False, and with entry (i, i) replaced by ``diagonal[i]``."""

    backend: Backend[Any]
    data: Any
    shape: Shape
    is_complex: bool
    scale: int
    mask: Array | None = None
    diagonal: Mapping[int, tuple[Dyadic, Dyadic]] = field(default_factory=dict)
    symmetry: str = ""
    """If "symmetric", "Hermitian" or "skew", the lower triangle is the mirror image of the upper one."""
    norm: Bound | None = None
    """A bound on the norm of ``2**scale * data``. It is set only if that can stand for the matrix in further work."""

    def entries(self) -> Entries:
        entries = self.backend.to_entries(self.data)
        is_whole = self.mask is None and not (self.diagonal or self.symmetry or self.scale)
        if is_whole and self.is_complex == (entries.imag is not None):
            return entries
        parts = [list(part) for part in (entries.scaled(self.scale) if self.scale else entries).parts]
        if self.is_complex and len(parts) == 1:
            parts.append([DYADIC_ZERO] * len(parts[0]))
        zeros = [] if self.mask is None else np.flatnonzero(~self.mask).tolist()
        for side, part in enumerate(parts):
            for place in zeros:
                part[place] = DYADIC_ZERO
            for i, value in self.diagonal.items():
                part[i * self.shape[1] + i] = value[side]
        entries = Entries(self.shape, *parts[: 1 + self.is_complex])
        return entries.mirrored(self.symmetry) if self.symmetry else entries

    def normalised(self) -> list[list[tuple[int, int, int, int]]] | None:
        """The `entries` as `Backend.to_normalised` gives them; None unless that is quicker."""
        parts = None if self.diagonal or self.symmetry else self.backend.to_normalised(self.data)
        if parts is None or len(parts) != 1 + self.is_complex:
            return None
        if scale := self.scale:
            parts = [[(sign, m, e + scale if m else 0, length) for sign, m, e, length in part] for part in parts]
        for place in [] if self.mask is None else np.flatnonzero(~self.mask).tolist():
            for part in parts:
                part[place] = 0, 0, 0, 0
        return parts

    def entry_radii(self, radius: Bound) -> list[Bound]:
        """For each entry `radius`, or zero where the mask makes it exact."""
        if self.mask is None:
            return [radius] * (self.shape[0] * self.shape[1])
        return [radius if is_filled else ZERO for is_filled in self.mask.ravel().tolist()]

    def certain_floats(self, radius: Bound) -> Array | None:
        """As `Backend.certain_floats`, if `radius` bounds the error of every entry of `data`."""
        if (
            self.norm is None
            or self.diagonal
            or (array := self.backend.certain_floats(self.data, self.scale, radius)) is None
        ):
            return None
        if array.dtype.kind != "fc"[self.is_complex]:
            return None
        return array if self.mask is None else np.where(self.mask, array, 0)

    def floats(self) -> Array:
        """The nearest float64 or complex128 array."""
        array = self.backend.to_floats(self.data, self.scale)
        array = np.array(array if self.is_complex else array.real, complex if self.is_complex else float)
        if self.mask is not None:
            array[~self.mask] = 0
        if places := list(self.diagonal):
            parts = list(zip(*self.diagonal.values(), strict=True))[: 1 + self.is_complex]
            array[places, places] = Entries((1, len(places)), *parts).floats()[0]
        for part, is_odd in zip(real_parts(array), ODD_PARTS.get(self.symmetry, ()), strict=False):
            below = np.tri(len(part), k=-1, dtype=bool)
            part[below] = 0 - part.T[below] if is_odd else part.T[below]
            if is_odd:
                np.fill_diagonal(part, 0)
        return array


@dataclass(frozen=True)
class BlockMatrix:
    """A matrix that is zero outside its blocks. Each block comes with its row indices and its column indices."""

    shape: Shape
    is_complex: bool
    blocks: Sequence[tuple[Array, Array, BackendMatrix | Entries]]

    def entries(self) -> Entries:
        parts = [[DYADIC_ZERO] * (self.shape[0] * self.shape[1]) for _ in range(1 + self.is_complex)]
        for rows, cols, block in self.blocks:
            places = np.add.outer(rows * self.shape[1], cols).ravel().tolist()
            entries = block if isinstance(block, Entries) else block.entries()
            for part, block_part in zip(parts, entries.parts, strict=False):
                for place, x in zip(places, block_part, strict=True):
                    part[place] = x
        return Entries(self.shape, *parts)

    def part(self, rows: Array, cols: Array) -> ExactMatrix:
        """The submatrix at these rows and columns. Only the blocks that meet it are read."""
        parts = [[DYADIC_ZERO] * (len(rows) * len(cols)) for _ in range(1 + self.is_complex)]
        for block_rows, block_cols, block in self.blocks:
            i, block_i = np.nonzero(rows[:, None] == block_rows)
            j, block_j = np.nonzero(cols[:, None] == block_cols)
            if len(i) and len(j):
                targets, sources = np.add.outer(i * len(cols), j), np.add.outer(block_i * len(block_cols), block_j)
                entries = block if isinstance(block, Entries) else block.entries()
                for part, block_part in zip(parts, entries.parts, strict=False):
                    for target, source in zip(targets.flat, sources.flat, strict=True):
                        part[target] = block_part[source]
        return ExactMatrix((len(rows), len(cols)), [*parts])

    def floats(self) -> Array:
        array = np.zeros(self.shape, complex if self.is_complex else float)
        for rows, cols, block in self.blocks:
            array[np.ix_(rows, cols)] = block.floats()
        return array


class BlockRadii(Sequence[Bound]):
    """The radius of each entry of a `BlockMatrix`, row by row. ``of_block(k)`` gives the radii of block k."""

    def __init__(self, store: BlockMatrix, of_block: Callable[[int], Sequence[Bound]]) -> None:
        self._store, self._of_block = store, of_block

    def __len__(self) -> int:
        return self._store.shape[0] * self._store.shape[1]

    def __getitem__(self, place: Any) -> Any:
        row, col = divmod(place, self._store.shape[1])
        if row not in self._rows:
            return ZERO
        k, i = self._rows[row]
        cols = self._store.blocks[k][1]
        return next((self._of_block(k)[i * len(cols) + j] for j in np.flatnonzero(cols == col).tolist()), ZERO)

    def __iter__(self) -> Iterator[Bound]:
        radii = np.full(self._store.shape, ZERO)
        for k, (rows, cols, _) in enumerate(self._store.blocks):
            radii[np.ix_(rows, cols)] = np.array(list(self._of_block(k))).reshape(len(rows), len(cols))
        yield from radii.ravel().tolist()

    @cached_property
    def _rows(self) -> dict[int, tuple[int, int]]:
        """Maps a row to the number of its block and to its row within that block. No two blocks share a row."""
        blocks = enumerate(self._store.blocks)
        return {row: (k, i) for k, (rows, _, _) in blocks for i, row in enumerate(rows.tolist())}

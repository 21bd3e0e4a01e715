"""Linear combinations as GEMMs over the limbs.

Multiplying by a number convolves its digits with a matrix's limbs. With the limbs of all terms
interleaved by significance, a combination is a banded matrix times that stack, and short weights
make the band narrow. It is applied tile by tile, to a cache-sized run of entries at a time.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpfun.plugin import Array, Bound, Weight, shifted

from .convert import integer_limbs
from .limbs import LIMB_BITS, LIMB_MAX, Limbs, carry, exact_spans, make_limbs, unit_for
from .workspace import Buffers, Workspace

# Rows of one tile: more would multiply more zeros, and fewer would slow the GEMM down.
_TILE_ROWS = 32
_MIN_TILE_LIMBS = 4
# A one-digit weight adds up to 2^46 to a sum, or 1/128 of the exact range. The GEMMs leave 5/128 free for them.
_MAX_SINGLE_DIGITS = 4
_SINGLE_DIGIT_MARGIN = 128 / 123


class _Sum(NamedTuple):
    """The real or imaginary part of one result, in `length` limbs. Each (term, part) has a real weight m 2^e."""

    weights: dict[tuple[int, int], tuple[int, int]]
    length: int
    unit: int
    out: Array


class _Tile(NamedTuple):
    """A block of the banded matrix: `table` times the rows `sources` gives these `limbs` of the first `sums` sums."""

    limbs: slice
    sums: int
    sources: slice
    table: Array


def combine(
    weights: Sequence[Sequence[Weight]], terms: Sequence[Limbs], bits: Sequence[int], workspace: Workspace
) -> list[Limbs]:
    rows, cols = terms[0].shape
    results, sums = [], []
    for row, precision in zip(weights, bits, strict=True):
        used = [(j, w, a) for j, (w, a) in enumerate(zip(row, terms, strict=True)) if a.norm and (w[0] or w[1])]
        sizes = [Bound.above(max(abs(x), abs(y)), e) for _, (x, y, e), _ in used]
        unit = unit_for(Bound.dot(sizes, [a.norm for _, _, a in used]), rows, precision + 1)
        # A weight's modulus is at most twice its entry in `sizes`, and the first limb takes 22 bits.
        max_exponent = Bound.dot(sizes, [a.max_entry for _, _, a in used]).exponent + 1
        count = max((max_exponent - unit + 1) // LIMB_BITS + 1, 1) if used else 0
        unit = max_exponent + 2 - LIMB_BITS * count
        parts = max([2 if w[1] else a.parts for _, w, a in used], default=1)
        digits = np.empty((count, parts, rows * cols), np.float32)
        results.append((digits.reshape(count, parts, rows, cols), unit + LIMB_BITS * (count - 1)))
        guard = guard_limbs(sum([a.parts * len(a.digits) for _, _, a in used]))
        for part in range(parts if used else 0):
            # (x + iy)(A + iB) = (xA - yB) + i (yA + xB)
            real = {
                (j, side): (m, e)
                for j, (x, y, e), a in used
                for side, m in enumerate(((x, -y), (y, x))[part][: a.parts])
                if m
            }
            sums.append(_Sum(real, count + guard, unit - LIMB_BITS * guard, digits[:, part]))
    # With real weights, real and imaginary parts do not mix and are summed separately.
    mixes_parts = any(y for row in weights for _, y, _ in row)
    groups = [sums] if mixes_parts else [[s for s in sums if {side for _, side in s.weights} == {k}] for k in (0, 1)]
    for group in filter(None, groups):
        _compute_sums(group, terms, workspace)
    for each in sums:
        if not each.weights:
            each.out.fill(0)
    return [make_limbs(digits, exponent) for digits, exponent in results]


def guard_limbs(limbs: int) -> int:
    """How many more limbs a sum forms than it keeps, if its terms have `limbs` limbs in all.

    Each limb of a term is multiplied by a weight that was cut to within 1.51 units of the last limb formed, and so errs
    by less than 2^24 of these units. Together these errors must stay below 2^-4 of the last limb kept.
    """
    return 1 - (-(limbs.bit_length() + 4) // LIMB_BITS)


def _compute_sums(sums: Sequence[_Sum], terms: Sequence[Limbs], workspace: Workspace) -> None:
    sums = sorted((each for each in sums if each.weights), key=lambda each: -each.length)
    sources = sorted({source for each in sums for source in each.weights})
    size, longest = sums[0].out.shape[1], sums[0].length
    planes = [terms[j].digits.reshape(len(terms[j].digits), -1, size)[:, side] for j, side in sources]
    # Digit d of a weight times limb l of its term lands in limb d + l of the sum.
    digits = np.zeros((len(sums), len(sources), longest))
    for sum_digits, each in zip(digits, sums, strict=True):
        sum_digits[:, : each.length] = _weight_digits(each, sources, terms)
    single = _take_single_digits(digits, planes) if len(sums) == 1 else []
    band = _Band(digits, [each.length for each in sums], planes)

    def sum_chunk(run: slice, buffers: Buffers) -> None:
        width = run.stop - run.start
        limbs = band.interleaved(run, buffers)
        totals, spare = buffers.get("sums", len(sums), longest, width), buffers.get("spare", longest, width)
        for k, layer in enumerate(band.layers):
            for tile in layer:
                target = totals[: tile.sums, tile.limbs]
                if k or tile.sums > 1:
                    product = buffers.get("tile", len(tile.table), width)
                    np.matmul(tile.table, limbs[tile.sources], out=product)
                    target[:] = target + product.reshape(target.shape) if k else product.reshape(target.shape)
                else:
                    np.matmul(tile.table, limbs[tile.sources], out=target[0])
            for digit, start, plane in () if k else single:
                term = spare[: len(plane)]
                term[:] = plane[:, run]
                term *= digit
                totals[0, start : start + len(plane)] += term
            for each, total in zip(sums, totals, strict=True):
                carry(total[: each.length], spare[: each.length])
        for each, total in zip(sums, totals, strict=True):
            carry(total[: each.length], spare[: each.length])
            each.out[:, run] = total[: len(each.out)]

    flops = size * sum([2 * tile.table.size + 100 * len(tile.table) for layer in band.layers for tile in layer])
    workspace.run(sum_chunk, workspace.chunks(size, max(longest, band.height // 4)), flops)


def _take_single_digits(digits: Array, planes: Sequence[Array]) -> list[tuple[float, int, Array]]:
    """Remove from `digits` a few weights of one digit, which need no GEMM. Return them as (digit, offset, limbs)."""
    taken = []
    for k in np.flatnonzero(np.count_nonzero(digits[0], axis=1) == 1)[:_MAX_SINGLE_DIGITS]:
        start = int(np.flatnonzero(digits[0, k])[0])
        taken.append((float(digits[0, k, start]), start, planes[k][: digits.shape[2] - start]))
        digits[0, k] = 0
    return taken


def _weight_digits(each: _Sum, sources: Sequence[tuple[int, int]], terms: Sequence[Limbs]) -> Array:
    """For each source, the digits of its weight times the unit of its first limb, in the limbs of the sum."""
    integers = []
    for source in sources:
        m, e = each.weights.get(source, (0, 0))
        integers.append(shifted(m, e + terms[source[0]].exponent - each.unit))
    return integer_limbs(integers, each.length).T


class _Band:
    """The banded matrix of `digits`, indexed by (sum, source, limb), in tiles that serve all sums at once.

    The sums come longest first. The tiles of one layer cover different limbs, and each tile is exact.
    """

    def __init__(self, digits: Array, lengths: Sequence[int], planes: Sequence[Array]) -> None:
        longest, nonzero = digits.shape[2], (digits != 0).any(axis=0)
        used = np.flatnonzero(nonzero.any(axis=1))
        digits, nonzero = digits[:, used], nonzero[used]
        first, last = nonzero.argmax(axis=1), longest - 1 - nonzero[:, ::-1].argmax(axis=1)
        self._offsets: list[int] = first.tolist()
        self._planes = [planes[k][: longest - offset] for k, offset in zip(used.tolist(), self._offsets, strict=True)]
        counts = np.array([len(plane) for plane in self._planes], int)
        self._depth = depth = int((first + counts).max(initial=0))
        self.height = depth * len(used)

        # Row (l, k) of the stack holds limb j = l - first[k] of source k, which times digit b - j adds to limb b.
        limb = np.arange(depth)[:, None] - first
        exists = ((limb >= 0) & (limb < counts)).ravel()
        padded = np.zeros((len(digits), len(used), depth + longest))
        padded[:, :, depth:] = digits
        indices = np.where(exists, (np.arange(len(used)) * (depth + longest) + depth - limb).ravel(), 0)
        begins, ends = (limb + first).ravel(), (limb + last).ravel()
        self.layers: list[list[_Tile]] = [[]]
        start = 0
        while start < longest:
            sums = sum([length > start for length in lengths])
            stop = min(start + max(_TILE_ROWS // sums, _MIN_TILE_LIMBS), longest)
            active = np.flatnonzero(exists & (begins < stop) & (ends >= start))
            rows = slice(int(active[0]), int(active[-1]) + 1) if len(active) else slice(0, 0)
            table = padded[:sums].reshape(sums, -1).take(indices[rows] + np.arange(start, stop)[:, None], axis=1)
            table = (table * exists[rows]).reshape(sums * (stop - start), -1)
            self._add_tiles(slice(start, stop), sums, rows.start, table)
            start = stop

    def interleaved(self, run: slice, buffers: Buffers) -> Array:
        """The stack that the tiles multiply, for a run of entries."""
        limbs = buffers.get("limbs", self._depth, len(self._planes), run.stop - run.start)
        for k, (plane, offset) in enumerate(zip(self._planes, self._offsets, strict=True)):
            limbs[:offset, k] = limbs[offset + len(plane) :, k] = 0
            limbs[offset : offset + len(plane), k] = plane[:, run]
        return limbs.reshape(self.height, run.stop - run.start)

    def _add_tiles(self, limbs: slice, sums: int, first_row: int, table: Array) -> None:
        for k, span in enumerate(exact_spans(table, LIMB_MAX * _SINGLE_DIGIT_MARGIN)):
            if k == len(self.layers):
                self.layers.append([])
            sources = slice(first_row + span.start, first_row + span.stop)
            self.layers[k].append(_Tile(limbs, sums, sources, table[:, span]))

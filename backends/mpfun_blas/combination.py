"""Linear combinations as GEMMs over the limbs.

Multiplying by a number convolves its digits with a matrix's limbs. With the limbs of all terms
interleaved by significance, a combination is a banded matrix times that stack, and short weights
make the band narrow. It is applied tile by tile, to a cache-sized run of entries at a time.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpfun.plugin import Array, Bound, Weight

from .convert import integer_limbs
from .limbs import LIMB_BITS, LIMB_MAX, Limbs, carry, exact_spans, stack, unit_for
from .workshop import Buffers, Workshop

# Each limb of each term meets a weight that was cut to within 1.51 units of the last limb formed, so
# fewer than 2^20 limbs in all stay below 2^44 of those units: two more limbs are formed than are wanted.
_GUARD_LIMBS = 2
# Limbs of the result in one tile: more would multiply more zeros, and fewer would starve the GEMM.
_TILE = 12


class _Sum(NamedTuple):
    """One real part of one result: `length` limbs, from a weight m 2^e for each (term, part)."""

    weights: dict[tuple[int, int], tuple[int, int]]
    length: int
    unit: int
    out: Array


class _Tile(NamedTuple):
    limbs: slice
    sources: slice
    table: Array


def combine(
    weights: Sequence[Sequence[Weight]], terms: Sequence[Limbs], bits: Sequence[int], shop: Workshop
) -> list[Limbs]:
    rows, cols = terms[0].shape
    results, sums = [], []
    for row, precision in zip(weights, bits, strict=True):
        used = [(j, w, a) for j, (w, a) in enumerate(zip(row, terms, strict=True)) if a.norm and (w[0] or w[1])]
        sizes = [Bound.above(max(abs(x), abs(y)), e) for _, (x, y, e), _ in used]
        unit = unit_for(Bound.dot(sizes, [a.norm for _, _, a in used]), rows, precision + 1)
        # A modulus is at most twice its size, and the first limb takes 22 bits.
        top = Bound.dot(sizes, [a.peak for _, _, a in used]).exponent + 1
        count = max((top - unit + 1) // LIMB_BITS + 1, 1) if used else 0
        unit = top + 2 - LIMB_BITS * count
        parts = max([2 if w[1] else a.parts for _, w, a in used], default=1)
        digits = np.empty((count, parts, rows * cols), np.float32)
        results.append((digits.reshape(count, parts, rows, cols), unit + LIMB_BITS * (count - 1)))
        for part in range(parts if used else 0):
            # (x + iy)(A + iB) = (xA - yB) + i (yA + xB)
            real = {
                (j, side): (m, e)
                for j, (x, y, e), a in used
                for side, m in enumerate(((x, -y), (y, x))[part][: a.parts])
                if m
            }
            sums.append(_Sum(real, count + _GUARD_LIMBS, unit - LIMB_BITS * _GUARD_LIMBS, digits[:, part]))
    apart = any(y for row in weights for _, y, _ in row)
    for group in [sums] if apart else [[s for s in sums if {side for _, side in s.weights} == {k}] for k in (0, 1)]:
        if group:
            _form(group, terms, shop)
    for each in sums:
        if not each.weights:
            each.out.fill(0)
    return [stack(digits, exponent) for digits, exponent in results]


def _form(sums: Sequence[_Sum], terms: Sequence[Limbs], shop: Workshop) -> None:
    sums = [each for each in sums if each.weights]
    sources = sorted({source for each in sums for source in each.weights})
    # Digit d of a weight times limb l of its term lands in limb d + l of the sum.
    digits = [_weight_digits(each, sources, terms) for each in sums]
    starts = np.array([np.where(d.any(axis=1), (d != 0).argmax(axis=1), d.shape[1]) for d in digits])
    reach = (np.array([[each.length] for each in sums]) - starts).max(axis=0)
    lengths = [min(len(terms[j].digits), int(limbs)) for (j, _), limbs in zip(sources, reach, strict=True)]
    offsets = starts.min(axis=0)
    depth = int((offsets + lengths).max())
    layers = [_layers(d, offsets, lengths) for d in digits]
    size = sums[0].out.shape[1]
    planes = [terms[j].digits.reshape(len(terms[j].digits), -1, size)[:, side] for j, side in sources]

    def form(run: slice, buffers: Buffers) -> None:
        width = run.stop - run.start
        limbs = buffers.get("limbs", depth, len(sources), width)
        for k, (plane, offset, length) in enumerate(zip(planes, offsets.tolist(), lengths, strict=True)):
            limbs[:offset, k] = limbs[offset + length :, k] = 0
            limbs[offset : offset + length, k] = plane[:length, run]
        limbs = limbs.reshape(-1, width)
        for each, own in zip(sums, layers, strict=True):
            total, spare = (buffers.get(name, each.length, width) for name in ("sums", "spare"))
            for k, layer in enumerate(own):
                for tile in layer:
                    np.matmul(tile.table, limbs[tile.sources], out=(spare if k else total)[tile.limbs])
                    if k:
                        total[tile.limbs] += spare[tile.limbs]
                carry(total, spare)
            carry(total, spare)
            each.out[:, run] = total[:-_GUARD_LIMBS]

    flops = size * sum(2 * tile.table.size + 100 * _TILE for own in layers for layer in own for tile in layer)
    shop.run(form, shop.chunks(size, max(max(each.length for each in sums), depth * len(sources) // 4)), flops)


def _weight_digits(each: _Sum, sources: Sequence[tuple[int, int]], terms: Sequence[Limbs]) -> Array:
    """For each source, the digits of its weight times the unit of its first limb, in the limbs of the sum."""
    integers = []
    for source in sources:
        m, e = each.weights.get(source, (0, 0))
        shift = e + terms[source[0]].exponent - each.unit
        integers.append(m and (m << shift if shift >= 0 else m >> -shift if m > 0 else -(-m >> -shift)))
    return integer_limbs(integers, each.length).T


def _layers(digits: Array, offsets: Array, lengths: Sequence[int]) -> list[list[_Tile]]:
    """The tiles of the banded matrix. Those of one layer cover different limbs, and each is exact."""
    width, count = digits.shape
    depth = int((offsets + lengths).max())
    # Entry (b, (l, k)) of the band is digit b - (l - offset_k) of weight k, where limb l - offset_k exists.
    padded = np.zeros((width, count + 2 * depth))
    padded[:, depth : depth + count] = digits
    limb = np.arange(depth)[:, None] - offsets
    exists = ((limb >= 0) & (limb < lengths)).ravel()
    places = np.where(exists, (np.arange(width) * padded.shape[1] + depth - limb).ravel(), 0)
    nonzero = digits != 0
    first = (limb + nonzero.argmax(axis=1)).ravel()
    last = (limb + count - 1 - nonzero[:, ::-1].argmax(axis=1)).ravel()
    exists &= np.tile(nonzero.any(axis=1), depth)
    layers: list[list[_Tile]] = [[]]
    for start in range(0, count, _TILE):
        stop = min(start + _TILE, count)
        active = np.flatnonzero(exists & (first < stop) & (last >= start))
        low, high = (int(active[0]), int(active[-1]) + 1) if len(active) else (0, 0)
        table = padded.take(places[low:high] + np.arange(start, stop)[:, None]) * exists[low:high]
        for k, span in enumerate(exact_spans(table, LIMB_MAX)):
            if k == len(layers):
                layers.append([])
            layers[k].append(_Tile(slice(start, stop), slice(low + span.start, low + span.stop), table[:, span]))
    return layers

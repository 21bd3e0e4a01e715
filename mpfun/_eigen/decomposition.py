"""What a basis proves: V^-1 A V = D + E, where D is block diagonal and |E| is at most `error`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._base.balls import Ball
from .._base.bound import Bound
from .._base.entries import Array, Entries
from .._base.lazy import cached_property
from .._method.job import Source
from .solver import Basis

_ONE, _HALF = Bound(1.0), Bound(0.5)


@dataclass(frozen=True)
class Block:
    """cI + N. For N = 0 there is no `rest`, and `squares` is empty; else it bounds N, N^2, N^4, ..."""

    size: int
    centre: Ball
    rest: Source | None
    squares: Sequence[Bound]

    def resolvent(self, distance: Bound) -> Bound | None:
        """A bound on the sum of |N^k| / distance^(k + 1), and so on |(zI - cI - N)^-1| that far from c, or farther.

        The powers below 2^j are the terms of the product of 1 + x^(2^i) over i < j; the others are geometric.
        """
        best, product, inverse = None if self.squares else _ONE, _ONE, _ONE / distance
        for square in self.squares:
            if (x := square * inverse) < _HALF:
                best = min(best or product.scaled(1), product / _ONE.less(x))
            product, inverse = product * (_ONE + x), inverse * inverse
        return best and best / distance

    def power(self, k: int, distance: Bound) -> Bound:
        """A bound on |N^k| / distance^k, for k > 0."""
        if not self.squares:
            return Bound(0.0)
        last = len(self.squares) - 1
        bound = self.squares[last] ** (k >> last) * (_ONE / distance) ** k
        for j in range(last):
            bound = bound * self.squares[j] if k >> j & 1 else bound
        return bound

    def reach(self, error: Bound) -> Bound:
        """A distance from c beyond which the resolvent times `error` is below 1."""
        low = error.exponent
        high = max([low, *(x.exponent for x in self.squares[:1] if x)]) + 3
        while high - low > 1:
            middle = (low + high) // 2
            bound = self.resolvent(Bound(1.0, middle))
            low, high = (low, middle) if bound and bound * error < _ONE else (middle, high)
        return Bound(1.0, high)

    def is_splittable(self, error: Bound) -> bool:
        """Whether N can be told from a nilpotent matrix."""
        if not self.squares:
            return False
        k, first = 1 << len(self.squares) - 1, self.squares[0]
        return (error * first ** (k - 1) * Bound(k)).scaled(24) < self.squares[-1]


class Survey:
    """`accuracy` is that of the inverse of V."""

    def __init__(self, basis: Basis, accuracy: int = 0) -> None:
        self.basis, arithmetic, clusters = basis, basis.arithmetic, basis.clusters
        self.bits = bits = basis.bits(basis.accuracy)
        self.centres = basis.diagonal.means(clusters)
        noise = Bound(1.0, basis.max_exponent - basis.accuracy + 4)
        rests = basis.blocks([k for k, cluster in enumerate(clusters) if len(cluster) > 1])
        enclosed = {k: x for k, rest in rests.items() if noise < (x := rest.enclose(arithmetic, bits)).norm}
        self.blocks = [
            Block(
                len(cluster),
                self.centres.ball(k),
                *((rests[k], _squares(enclosed[k])) if k in enclosed else (None, ())),
            )
            for k, cluster in enumerate(clusters)
        ]
        self.coupling = block_diagonal(arithmetic, enclosed, clusters, bits) if enclosed else None
        self.inverse = basis.inverse(max(accuracy, basis.condition + 8))
        a = basis.a.enclose(arithmetic, bits)
        residual = basis.residual(a, self.centres.taken(basis.labels), self.coupling)
        self.error = self.inverse.multiply(residual, basis.bits(8)).upper() + noise.scaled(-16)

    @property
    def blur(self) -> Bound:
        """The share of `error` that is due to the radii of the input."""
        return self.basis.a.radius * self.basis.v.norm * self.inverse.norm

    def nearest(self, k: int) -> int:
        """The other block whose centre is nearest to that of block k, to within a factor 3."""
        lengths = self.centres.lengths[k].tolist()
        return min((j for j in range(len(lengths)) if j != k), key=lengths.__getitem__)

    @cached_property
    def rooms(self) -> list[Bound | None]:
        """For each block, at most half the distance to the nearest other centre; None if there is none."""
        if len(self.blocks) == 1:
            return [None]
        lengths = np.where(np.eye(len(self.blocks), dtype=bool), np.iinfo(np.int64).max, self.centres.lengths)
        return [Bound(float(x > 0), self.centres.unit + x - 2) for x in lengths.min(axis=1).tolist()]


def block_diagonal(
    arithmetic: Arithmetic, blocks: dict[int, Enclosure], clusters: Sequence[Array], bits: int
) -> Enclosure:
    """These blocks at their clusters, and zeros elsewhere."""
    if len(clusters) == 1:
        return blocks[0]
    n, is_complex = sum(map(len, clusters)), any(x.is_complex for x in blocks.values())
    parts = [[(0, 0)] * n**2 for _ in range(1 + is_complex)]
    for k, block in blocks.items():
        places = np.add.outer(clusters[k] * n, clusters[k]).ravel().tolist()
        for part, own in zip(parts, block.entries().parts, strict=False):
            for place, x in zip(places, own, strict=True):
                part[place] = x
    top = max(x.norm for x in blocks.values()).exponent
    return arithmetic.from_entries(Entries((n, n), *parts), top, bits).widened(max(x.radius for x in blocks.values()))


def _squares(x: Enclosure) -> list[Bound]:
    """Until a nilpotent matrix would have vanished."""
    bounds = [x.upper()]
    for _ in range((x.shape[0] - 1).bit_length()):
        x = x @ x
        bounds.append(x.upper())
    return bounds

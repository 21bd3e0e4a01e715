"""The verified eigendecomposition: V^-1 A V = D + E, where D is block diagonal and the 1-norm of E is bounded.

Each block of D stands for a cluster of eigenvalues. Wherever |(zI - D)^-1| |E| < 1 the matrix zI - D - tE is regular
for 0 <= t <= 1. So all eigenvalues lie in discs around the blocks' centres, and as t moves from 0 to 1 none can pass
between discs that do not meet: a disc that meets no other holds as many eigenvalues as its block has rows.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._base.balls import Ball
from .._base.bound import ONE, ZERO, Bound
from .._base.entries import Array, Entries
from .._base.lazy import cached_property, flint
from .._exact.matrix import ExactMatrix
from .._method.job import Source
from .commutator import CommutatorEquation
from .discs import Disc
from .fixed_point import FixedPointVector

_HALF = Bound(0.5)
# Residuals of float64 eigenvectors are enclosed with bits enough to add nothing to them.
_RESIDUAL_BITS = 60


@dataclass(frozen=True)
class EigenBlock:
    """The block cI + N that stands for one cluster of eigenvalues in a `VerifiedEigendecomposition`.

    Parameters
    ----------
    size : int
        The number of eigenvalues in the cluster.
    centre : flint.acb
        The exact number c.
    rest : Source, optional
        The matrix N, or None if that is zero.
    square_norms : sequence of Bound, optional
        Bounds on the norms of N, N^2, N^4, ..., up to a power at which a nilpotent N would have vanished.

    Examples
    --------
    An error of 2^-100 moves a simple eigenvalue by no more than that, and the disc around it has a little room.

    >>> import flint
    >>> from mpfun.plugin import Bound, EigenBlock
    >>> EigenBlock(1, flint.acb(2)).disc_radius(Bound(1, -100)).log2()
    -98.0
    """

    size: int
    centre: Ball
    rest: Source | None = None
    square_norms: Sequence[Bound] = ()

    def resolvent(self, distance: Bound) -> Bound | None:
        """A bound on the sum of |N^k| / distance^(k + 1), and so on |(zI - cI - N)^-1| for |z - c| >= distance.

        The powers below 2^j are the terms of the product of 1 + x^(2^i) over i < j; the others are geometric.
        """
        best, product, inverse = None, ONE, ONE / distance
        if not self.square_norms:
            return inverse
        for square in self.square_norms:
            if (x := square * inverse) < _HALF:
                best = min(best or product.scaled(1), product / ONE.less(x))
            product, inverse = product * (ONE + x), inverse * inverse
        return best and best / distance

    def power(self, k: int, distance: Bound) -> Bound:
        """A bound on |N^k| / distance^k, for k > 0, from the binary digits of k."""
        if not self.square_norms:
            return ZERO
        last = len(self.square_norms) - 1
        bound = self.square_norms[last] ** (k >> last) * (ONE / distance) ** k
        for j in range(last):
            bound = bound * self.square_norms[j] if k >> j & 1 else bound
        return bound

    def disc_radius(self, error: Bound) -> Bound:
        """A power of two, from which distance on the resolvent times `error` is below 1."""
        low = error.exponent
        if not self.square_norms:
            return Bound(1.0, low + 1)
        high = max([low, *(x.exponent for x in self.square_norms[:1] if x)]) + 3
        while high - low > 1:
            middle = (low + high) // 2
            bound = self.resolvent(Bound(1.0, middle))
            low, high = (low, middle) if bound and bound * error < ONE else (middle, high)
        return Bound(1.0, high)

    def is_splittable(self, error: Bound) -> bool:
        """Whether N can be told from a nilpotent matrix, so that its eigenvalues differ."""
        if not self.square_norms:
            return False
        for norm in self.square_norms[:-1]:
            error = error * (norm.scaled(1) + error)  # |(X + E)^2 - X^2| <= |E| (2 |X| + |E|)
        return error.scaled(24) < self.square_norms[-1]


@dataclass(frozen=True)
class VerifiedEigendecomposition:
    """The proven statement V^-1 A V = D + E, where D is block diagonal and E is small. `Eigensolver.verify` makes one.

    Attributes
    ----------
    basis, inverse : Enclosure
        The matrices V and V^-1.
    clusters : sequence of numpy.ndarray
        For each block of D, the indices of its rows and columns.
    blocks : sequence of EigenBlock
        The blocks of D.
    centres : object
        The centres of all blocks, as one vector in fixed point.
    coupling : Enclosure or None
        D less the centres on its diagonal, or None if that is zero.
    error, input_share : Bound
        A bound on |E|, and the part of it that is due to the radii of A, which no precision removes.
    bits : int
        The precision at which it was verified.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import Eigensolver, MatrixFunction
    >>> def show(job, a):
    ...     found = Eigensolver.of_simple_spectrum(job, a, False, lambda condition, gap_bits: 100).verify()
    ...     print(sorted(round(float(block.centre.real), 6) for block in found.blocks), found.error.log2() < -90)
    ...     return job.enclose(a)
    >>> mpfun.register(added := MatrixFunction("show", "nn -> nn", {"plain": show}))
    >>> _ = mpfun.show([[1, 2], [3, 4]])
    [-0.372281, 5.372281] True
    >>> mpfun.unregister(added)
    """

    basis: Enclosure
    inverse: Enclosure
    clusters: Sequence[Array]
    blocks: Sequence[EigenBlock]
    centres: FixedPointVector
    coupling: Enclosure | None
    error: Bound
    input_share: Bound
    bits: int

    @staticmethod
    def of_floats(
        a: ExactMatrix, arithmetic: Arithmetic, values: Array, v: Array, w: Array
    ) -> VerifiedEigendecomposition | None:
        """That of A / 2^max_exponent, from its float eigenvalues, V, and W near V^-1. None if W is too far off."""
        if not (np.isfinite(w).all() and np.abs(w).max() < 2.0**_RESIDUAL_BITS):
            return None
        bits = arithmetic.capped(_RESIDUAL_BITS)
        right, left, diagonal = (arithmetic.from_floats(x, 0, bits) for x in (v, w, np.diag(values)))
        # With |I - W V| < 1/2, |V^-1 - W| < |W|. And E = V^-1 (A V - V D).
        if not (1 - left @ right).upper() < _HALF:
            return None
        x = a.enclose(arithmetic, bits).scaled(-a.max_exponent)
        inverse_norm, centres = left.upper().scaled(1), FixedPointVector.of_floats(values)
        error, input_share = inverse_norm * (x @ right - right @ diagonal).upper(), inverse_norm * x.radius * right.norm
        clusters, blocks = list(np.arange(len(values))[:, None]), [EigenBlock(1, flint.acb(z)) for z in values.tolist()]
        inverse = left.widened(left.upper())
        return VerifiedEigendecomposition(right, inverse, clusters, blocks, centres, None, error, input_share, bits)

    @cached_property
    def radii(self) -> list[Bound]:
        """For each block, a power of two that is the radius of a disc around its eigenvalues."""
        return [block.disc_radius(self.error) for block in self.blocks]

    @cached_property
    def discs(self) -> list[Disc]:
        """The discs as balls. Around a block with N = 0 the radius is `error` itself."""
        radii = (block.disc_radius(self.error) if block.rest else self.error for block in self.blocks)
        return [Disc(block.centre, flint.arb(r.dyadic())) for block, r in zip(self.blocks, radii, strict=True)]

    @cached_property
    def half_gaps(self) -> list[Bound | None]:
        """For each block, at most half the distance to the nearest other centre; None if there is no other."""
        if len(self.blocks) == 1:
            return [None]
        lengths = np.where(np.eye(len(self.blocks), dtype=bool), np.iinfo(np.int64).max, self.centres.gap_lengths)
        return [Bound(float(x > 0), self.centres.unit + x - 2) for x in lengths.min(axis=1).tolist()]

    def nearest(self, k: int) -> int:
        """The other block whose centre is nearest to that of block k, to within a factor 3."""
        lengths = self.centres.gap_lengths[k].tolist()
        return min((j for j in range(len(lengths)) if j != k), key=lengths.__getitem__)

    @cached_property
    def labels(self) -> Array:
        """For each row, the number of its block."""
        return cluster_labels(self.clusters)

    @cached_property
    def commutator(self) -> CommutatorEquation:
        """The equation X D - D X = F. Its series falls as the powers of the blocks do, however large their norms."""
        diagonal = self.centres.taken(self.labels)
        return CommutatorEquation(self.basis.arithmetic, self.labels[:, None] != self.labels, diagonal)

    def blocks_of(self, x: Enclosure) -> dict[int, Source]:
        """The diagonal blocks of the midpoint of X that lie where those of D do."""
        return diagonal_blocks(x, self.clusters, range(len(self.clusters)))

    def from_blocks(self, blocks: dict[int, Enclosure]) -> Enclosure:
        """The matrix with these in the places of the blocks of D, and zeros elsewhere."""
        return block_diagonal(self.basis.arithmetic, blocks, self.clusters, self.bits)


def cluster_labels(clusters: Sequence[Array]) -> Array:
    labels = np.empty(sum(map(len, clusters)), np.intp)
    labels[np.concatenate(clusters)] = np.repeat(np.arange(len(clusters)), list(map(len, clusters)))
    return labels


def block_diagonal(
    arithmetic: Arithmetic, blocks: dict[int, Enclosure], clusters: Sequence[Array], bits: int
) -> Enclosure:
    """Blocks share no column, so the radius is the largest of theirs."""
    if len(clusters) == 1:
        return blocks[0]
    n, is_complex = sum(map(len, clusters)), any(x.is_complex for x in blocks.values())
    parts = [[(0, 0)] * n**2 for _ in range(1 + is_complex)]
    for k, block in blocks.items():
        places = np.add.outer(clusters[k] * n, clusters[k]).ravel().tolist()
        for part, own in zip(parts, block.entries().parts, strict=False):
            for place, x in zip(places, own, strict=True):
                part[place] = x
    exponent, radius = max(x.norm for x in blocks.values()).exponent, max(x.radius for x in blocks.values())
    return arithmetic.from_entries(Entries((n, n), *parts), exponent, bits).widened(radius)


def diagonal_blocks(x: Enclosure, clusters: Sequence[Array], chosen: Collection[int]) -> dict[int, Source]:
    if len(clusters) == 1:
        return {0: x.midpoint()}
    parts, n = x.entries().parts[: 1 + x.is_complex], x.shape[0]
    places = {k: np.add.outer(clusters[k] * n, clusters[k]).ravel().tolist() for k in chosen}
    return {k: ExactMatrix((len(clusters[k]),) * 2, [[p[i] for i in own] for p in parts]) for k, own in places.items()}

"""From the discs of a verified eigendecomposition to an ordered list of eigenvalues, in integer arithmetic.

Together the discs hold all eigenvalues, and a union of discs that meets no other holds as many as its blocks have rows.
Discs are joined until the squares around them are disjoint. Each `Cluster` then has a known count.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import inf, log2

import numpy as np

from mpfun.plugin import (
    Bound,
    Enclosure,
    Entries,
    Job,
    SpectralProperties,
    VerifiedEigendecomposition,
    balls,
    with_flint_precision,
)

# The order is that of Re z + t Im z, for t = _TILT / 2^_TILT_BITS, which is about 0.9e-100. Equal real parts are common
# and cannot be proven by rounding. With the digits of pi in t, a tie takes an input that was built for it.
_TILT, _TILT_BITS = 884279719003555, 382


@dataclass(slots=True, eq=False)
class Cluster:
    """One eigenvalue for each of the basis' `columns`, all within `radius` of x + iy. These are counted in units."""

    x: int
    y: int
    radius: int
    columns: list[int]
    is_single: bool
    """Whether its eigenvalues are proven to be equal."""
    is_real: bool = False
    conjugate: Cluster | None = None
    """A cluster whose one value is proven to be the conjugate of this one's."""

    @property
    def may_be_zero(self) -> bool:
        return max(abs(self.x), abs(self.y)) <= self.radius

    @property
    def is_zero(self) -> bool:
        return not (self.x or self.y or self.radius)

    @property
    def size(self) -> int:
        """At most the modulus of its eigenvalues."""
        return max(abs(self.x) - self.radius, abs(self.y) - self.radius, 0)


class Eigenvalues:
    """The `clusters` in rising order, with 2^unit for their unit.

    Exact algebra is asked whether a cluster is zero if `asks_zero`, and whether its values are equal if `asks_equal`.
    """

    def __init__(
        self, eigen: VerifiedEigendecomposition, known: SpectralProperties, asks_zero: bool, asks_equal: bool
    ) -> None:
        self.eigen, self.known, self.unit = eigen, known, eigen.centres.unit
        self.clusters = clusters = _disjoint(self._discs())
        self.gap = _least_gap(clusters)
        """The eigenvalues of a cluster keep this distance from the eigenvalues and the blocks' centres of any other."""
        mirrors = _mirrors(clusters) if known.is_real and not known.is_hermitian else {}
        asks_zero = asks_zero or all(c.may_be_zero for c in clusters)
        for cluster in [] if known.exact.radii else clusters:
            if asks_zero and cluster.may_be_zero:
                with_flint_precision(2 * eigen.bits + 64, partial(self._ask_if_zero, cluster))
            if asks_equal and not cluster.is_single:
                with_flint_precision(2 * eigen.bits + 64, partial(self._ask_if_equal, cluster))
        for cluster in clusters:
            self._use_symmetry(cluster, mirrors.get(cluster))
        clusters.sort(key=_key)
        self.is_ordered = all(map(_is_below, clusters, clusters[1:]))
        """Whether the order is proven. If not, real parts that cannot be told apart count as equal."""
        if not self.is_ordered:
            self.clusters = [c for run in _ties(clusters) for c in sorted(run, key=lambda c: c.y)]

    @property
    def is_real(self) -> bool:
        return all(c.is_real for c in self.clusters)

    def each(self) -> list[Cluster]:
        """The cluster of each eigenvalue."""
        return [c for c in self.clusters for _ in c.columns]

    def missing_bits(self, bits: float) -> float:
        """By how many bits the radii are too large for a relative error of 2^-bits in the column of all values."""
        radius, size = sum(c.radius for c in self.each()), sum(c.size for c in self.each())
        return -inf if not radius else inf if not size else log2(radius) - log2(size) + bits

    def column(self, job: Job) -> Enclosure:
        each = self.each()
        parts = [[(c.x, self.unit) for c in each], [(c.y, self.unit) for c in each]][: 2 - self.is_real]
        radius = Bound.above(sum(c.radius for c in each), self.unit)
        return enclosed(job, Entries((len(each), 1), *parts), self.eigen.bits).widened(radius)

    def ball(self, cluster: Cluster) -> balls.Ball:
        return balls.square_around(self._centre(cluster), Bound.above(cluster.radius, self.unit))

    def _centre(self, cluster: Cluster) -> balls.Ball:
        return balls.from_parts((cluster.x, self.unit), (cluster.y, self.unit))

    def _discs(self) -> list[Cluster]:
        eigen, (xs, *ys) = self.eigen, self.eigen.centres.parts.tolist()
        plain, discs = in_units(eigen.error, self.unit), []
        for k, (block, columns) in enumerate(zip(eigen.blocks, eigen.clusters, strict=True)):
            radius = in_units(block.disc_radius(eigen.error), self.unit) if block.rest else plain
            discs.append(Cluster(xs[k], ys[0][k] if ys else 0, radius, columns.tolist(), block.size == 1))
        return discs

    def _ask_if_zero(self, cluster: Cluster) -> None:
        """The first test may count the zeros in the whole spectrum. They lie here, since the squares are disjoint."""
        known, box = self.known, self.ball(cluster)
        if known.is_semisimple(0, box, len(cluster.columns)) or (not known.is_hermitian and known.holds_only(0, box)):
            cluster.x = cluster.y = cluster.radius = 0
            cluster.is_single = cluster.is_real = True

    def _ask_if_equal(self, cluster: Cluster) -> None:
        radius = self.known.distance_to_sole_eigenvalue(self._centre(cluster), Bound.above(cluster.radius, self.unit))
        if radius is not None:
            cluster.is_single, cluster.radius = True, min(in_units(radius, self.unit), cluster.radius)

    def _use_symmetry(self, cluster: Cluster, mirror: Cluster | None) -> None:
        """The conjugates of a cluster's eigenvalues are eigenvalues of a real matrix, and so lie in its `mirror`."""
        if self.known.is_hermitian or (mirror is cluster and cluster.is_single):
            cluster.is_real, cluster.y = True, 0  # this brings the centre nearer to every real number
        elif mirror and mirror is not cluster and cluster.is_single and mirror.is_single and cluster.y > 0:
            mirror.x, mirror.y, mirror.radius = cluster.x, -cluster.y, cluster.radius
            mirror.conjugate, cluster.conjugate = cluster, mirror


def in_units(x: Bound, unit: int) -> int:
    """x / 2^unit, rounded up."""
    mantissa, exponent = x.dyadic()
    return -(-mantissa >> unit - exponent) if unit > exponent else mantissa and mantissa << exponent - unit


def enclosed(job: Job, entries: Entries, bits: int) -> Enclosure:
    top = max((m.bit_length() + e for part in entries.parts for m, e in part if m), default=0)
    return job.arithmetic.from_entries(entries, top, bits)


def _neighbours(clusters: Sequence[Cluster]) -> Iterator[tuple[Cluster, Cluster]]:
    """The pairs whose squares have real parts in common. The clusters must be sorted by their least real part."""
    for i, a in enumerate(clusters):
        for j in range(i + 1, len(clusters)):
            if (b := clusters[j]).x - b.radius > a.x + a.radius:
                break
            yield a, b


def _disjoint(clusters: list[Cluster]) -> list[Cluster]:
    while True:
        clusters.sort(key=lambda c: c.x - c.radius)
        groups = {c: [c] for c in clusters}
        for a, b in _neighbours(clusters):
            if abs(a.y - b.y) <= a.radius + b.radius and groups[a] is not groups[b]:
                groups[a] += groups[b]
                groups.update(dict.fromkeys(groups[b], groups[a]))
        joined = [_joined(group) for c, group in groups.items() if group[0] is c]
        if len(joined) == len(clusters):
            return clusters
        clusters = joined


def _joined(group: Sequence[Cluster]) -> Cluster:
    """A disc around the mean of the centres that holds all these discs."""
    if len(group) == 1:
        return group[0]
    columns = sorted(k for c in group for k in c.columns)
    x = sum(c.x * len(c.columns) for c in group) // len(columns)
    y = sum(c.y * len(c.columns) for c in group) // len(columns)
    return Cluster(x, y, max(abs(c.x - x) + abs(c.y - y) + c.radius for c in group), columns, False)


def _least_gap(clusters: Sequence[Cluster]) -> int | None:
    """A lower bound on the distance between two of the squares, which are sorted as for `_neighbours`."""
    least: int | None = None
    for i, a in enumerate(clusters):
        for j in range(i + 1, len(clusters)):
            b = clusters[j]
            across = b.x - b.radius - a.x - a.radius
            if least is not None and across >= least:
                break
            distance = max(across, abs(a.y - b.y) - a.radius - b.radius)
            least = distance if least is None else min(least, distance)
    return least


def _mirrors(clusters: Sequence[Cluster]) -> dict[Cluster, Cluster]:
    """For each square whose mirror image in the real axis meets only one square: that square."""
    met = {c: [c] if abs(c.y) <= c.radius else [] for c in clusters}
    for a, b in _neighbours(clusters):
        if abs(a.y + b.y) <= a.radius + b.radius:
            met[a].append(b)
            met[b].append(a)
    return {c: others[0] for c, others in met.items() if len(others) == 1}


def _key(cluster: Cluster) -> int:
    return (cluster.x << _TILT_BITS) + _TILT * cluster.y


def _is_below(a: Cluster, b: Cluster) -> bool:
    """Whether all eigenvalues of a come before those of b. Moving z by r moves Re z + t Im z by at most (1 + t) r."""
    if a.conjugate is b and a.y + a.radius < 0:
        return True
    reach = a.radius + b.radius
    return _key(b) - _key(a) > (reach << _TILT_BITS) + (0 if a.is_real and b.is_real else _TILT * reach)


def _ties(clusters: Sequence[Cluster]) -> Iterator[Sequence[Cluster]]:
    """The runs of clusters whose real parts cannot be told apart."""
    is_apart = [b.x - a.x > a.radius + b.radius for a, b in pairwise(clusters)]
    cuts = [0, *(np.flatnonzero(is_apart) + 1).tolist(), len(clusters)]
    return (clusters[i:j] for i, j in pairwise(cuts))


def tie_bits() -> int:
    """How far below the gaps the radii must lie to order eigenvalues that have the same real part."""
    return _TILT_BITS - _TILT.bit_length() + 4

"""Discs around the roots of an integer polynomial, made small only where they come near the branch cut.

The Ehrlich-Aberth iteration moves the centres z_i. With W_i = f(z_i) / (lead * prod(z_i - z_j)), the roots are the
eigenvalues of diag(z) - W 1', so Gershgorin's theorem gives discs of radius degree * |W_i| around the centres.
"""

from __future__ import annotations

from cmath import rect
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from math import floor, pi, prod
from typing import Any

from .._base.errors import MpfunError
from .._base.lazy import flint
from .._base.settings import with_flint_precision
from .discs import Disc, Spectrum, placed, undecided

_FIRST_BITS = 128
# Discs cost as much as a sweep over all centres, so they are formed only this often.
_SWEEPS = 8
# A value with fewer correct bits cannot steer.
_STEERING_BITS = 8
# The iteration has no proof of convergence. Nested clusters take up to about three rounds for each root.
_ROUNDS_PER_ROOT = 50


def placed_roots(coefficients: Sequence[int], log_unit: float) -> Spectrum:
    """The spectrum that the roots make, in units of e^log_unit. They must be simple, and none of them zero."""
    f, bits = flint.acb_poly(list(coefficients)), _FIRST_BITS
    centres = with_flint_precision(bits, partial(_first_centres, coefficients))
    stuck: set[int] = set()
    tried: set[tuple[int, frozenset[int]]] = set()
    for _ in range(_ROUNDS_PER_ROOT * len(centres)):
        discs = with_flint_precision(bits, partial(_discs, f, centres))
        moving = with_flint_precision(bits, partial(undecided, discs, is_real=True))
        if not moving:
            return with_flint_precision(bits, partial(placed, discs, log_unit))
        if not stuck.isdisjoint(moving):
            bits *= 2
        for cluster in with_flint_precision(bits, partial(_clusters, discs, moving)):
            # Should the sweeps undo a jump, the same jump again would undo the sweeps.
            if (key := (bits, frozenset(cluster))) not in tried and with_flint_precision(
                bits, partial(_close_in, f, centres, cluster)
            ):
                tried.add(key)
                moving = sorted({*moving, *cluster})
        stuck = set(moving)
        for _ in range(_SWEEPS):
            moving = with_flint_precision(bits, partial(_sweep, f, centres, moving))
        stuck -= set(moving)
    raise MpfunError("eigenvalues lie so close together that the iteration that places them did not converge")


def _first_centres(coefficients: Sequence[int]) -> list[Any]:
    """Each edge of the upper hull of the points (k, log |c_k|) stands for a circle of roots."""
    hull = list[tuple[int, int]]()
    for k, size in ((k, c.bit_length()) for k, c in enumerate(coefficients) if c):
        while len(hull) > 1 and (hull[-1][1] - hull[-2][1]) * (k - hull[-1][0]) <= (size - hull[-1][1]) * (
            hull[-1][0] - hull[-2][0]
        ):
            hull.pop()
        hull.append((k, size))
    centres = []
    for (i, low), (j, high) in pairwise(hull):
        log_radius = (low - high) / (j - i)
        for k in range(j - i):
            # The offset breaks the symmetry about the real axis, which the iteration would keep.
            z = rect(2 ** (log_radius % 1), 2 * pi * k / (j - i) + 0.7 + i)
            centres.append((flint.acb(z) * flint.arb((1, floor(log_radius)))).mid())
    return centres


def _sweep(f: Any, centres: list[Any], moving: Sequence[int]) -> list[int]:
    """Move each of these centres in turn, and return those that the precision let move."""
    slope, moved = f.derivative(), []
    for i in moving:
        z = centres[i]
        value = f(z)
        if value.rel_accuracy_bits() > _STEERING_BITS:
            step = value / (slope(z) - value * sum([1 / (z - other) for j, other in enumerate(centres) if j != i]))
            if step.is_finite() and (new := (z - step.mid()).mid()) not in centres:
                centres[i] = new
                moved.append(i)
    return moved


def _clusters(discs: Sequence[Disc], moving: Sequence[int]) -> list[list[int]]:
    """Groups of several discs that overlap, each with the centres at rest that lie among its own."""
    groups: list[list[int]] = []
    for i in moving:
        z, r = discs[i]
        touched = [g for g in groups if any(abs(z - discs[j].centre) < r + discs[j].radius for j in g)]
        groups = [g for g in groups if g not in touched] + [[i, *(j for g in touched for j in g)]]
    resting = sorted(set(range(len(discs))) - set(moving))

    def among(group: list[int]) -> list[int]:
        middle = sum(discs[i].centre for i in group) / len(group)
        spread = max(abs(discs[i].centre - middle).upper() for i in group) if group[1:] else discs[group[0]].radius
        return [j for j in resting if abs(discs[j].centre - middle) < 2 * spread]

    return [whole for g in groups if len(whole := g + among(g)) > 1]


def _close_in(f: Any, centres: list[Any], cluster: Sequence[int]) -> bool:
    """The iteration nears m close roots only linearly. Newton's finds their middle, a root of f^(m-1), at once."""
    m, g = len(cluster), f
    middle = (sum((centres[i] for i in cluster), flint.acb(0)) / m).mid()
    spread: Any = abs(centres[cluster[0]] - middle)
    for _ in range(m - 1):
        g = g.derivative()
    slope = g.derivative()
    for _ in range(flint.ctx.prec.bit_length()):
        middle = (middle - g(middle) / slope(middle)).mid()
    if middle.is_finite() and abs(centres[cluster[0]] - middle) < 2 * spread:
        shifted = f(flint.acb_poly([middle, 1]))
        sizes: list[Any] = [abs(shifted[k] / shifted[m]).upper() for k in range(m)]
        radius = max(size.root(m - k).upper() for k, size in enumerate(sizes))
        if 0 < radius < spread / 16:
            for k, i in enumerate(cluster):
                centres[i] = (middle + radius * flint.acb(rect(1, 2 * pi * k / m + 0.7))).mid()
            return True
    return False


def _discs(f: Any, centres: Sequence[Any]) -> list[Disc]:
    lead = abs(f[len(centres)])

    def radius(i: int, z: Any) -> Any:
        return len(centres) * abs(f(z)) / (lead * prod([abs(z - other) for j, other in enumerate(centres) if j != i]))

    return [Disc(z, radius(i, z).upper()) for i, z in enumerate(centres)]

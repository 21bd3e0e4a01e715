"""A real function of a real orthogonal matrix that has an even number of eigenvalues at -1.

On their space, whose projector is P, the primary function is (a + ib) P. Any real J with J^2 = -P may stand for iP.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from flint import acb

from .._arithmetic.enclosure import Enclosure
from .._arithmetic.scalar import Scalar
from .._base.balls import midpoint, modulus_bound, radius_bound
from .._base.bound import Bound
from .._base.entries import Array
from .._base.settings import with_flint_precision
from .._eigen.properties import Facts
from .._exact.matrix import ExactMatrix
from .._scalar.expansion import Flat
from .._scalar.expression import Expression
from .discs import Disc, find_discs
from .form import SpectralForm

# The first axis is taken whose projection is nearly half as long, squared, as any: ties are common, and this is not.
_PIVOT_SHARE = 0.47
_IDENTITY = Expression.named("x")


def paired(form: SpectralForm, discs: Sequence[Disc], primary: Enclosure) -> Enclosure:
    """Its real part is a P + b J, and the primary function elsewhere.

    Two eigenvalues within d of -1 have a plane of their own. There either sense of J gives a matrix within a few
    times the variation of f over that distance of a true one, and Cauchy's estimate bounds the variation.
    """
    k, disc = next((k, disc) for k, disc in enumerate(discs) if disc.is_paired)
    survey, n = form.survey, primary.shape[0]
    block, bits = survey.blocks[k], survey.bits
    constants = with_flint_precision(64, lambda: [Flat(_IDENTITY, acb(x)) for x in (0, 1)])
    indicator = [replace(d, germ=constants[d.is_paired], bound=Bound(float(d.is_paired))) for d in discs]
    projector = form.function(indicator)
    turn = _quarter_turn(form, projector.rounded(-bits - n.bit_length(), True), block.size)
    value = with_flint_precision(bits + 32, partial(disc.germ.taylor, acb(-1), 0, Bound(0.0)))[0]
    distance = with_flint_precision(64, lambda: modulus_bound(block.centre + 1)) + block.reach(survey.error)
    variation = disc.bound * distance / disc.radius * Bound(32 * n)
    height = Scalar.near((midpoint(value.imag), None), bits, radius_bound(value))
    return (primary + turn * height).widened(variation)


def _quarter_turn(form: SpectralForm, projector: Enclosure, rank: int) -> Enclosure:
    """J = Q W Q', where Q is the orthonormal basis nearest to some columns of P, and W turns each pair of them."""
    job, arithmetic, bits = form.job, projector.arithmetic, projector.bits
    sketch = projector.sketch
    axes = np.eye(projector.shape[0])[:, _pivots(sketch.values * 2.0**sketch.exponent, rank)]
    columns = projector @ arithmetic.from_floats(axes, 0, bits)
    gram = _Gram(columns.adjoint() @ columns)
    inner = job.nested(16)
    survey, discs = find_discs(inner, gram, Expression.power(ExactMatrix.column([Fraction(-1, 2)])), is_smooth=True)
    q = columns @ SpectralForm(inner, survey, discs).function(discs)
    return q @ arithmetic.from_floats(np.kron(np.eye(rank // 2), [[0, -1], [1, 0]]), 0, bits) @ q.adjoint()


class _Gram(Facts):
    is_hermitian = True

    def __init__(self, a: Enclosure) -> None:
        super().__init__(a, ExactMatrix((1, 1), np.ones((1, 1))))


def _pivots(projector: Array, count: int) -> list[int]:
    """Those of a Cholesky factorisation, in rising order."""
    chosen = []
    for _ in range(count):
        diagonal = projector.diagonal()
        chosen.append(i := int(np.argmax(diagonal >= _PIVOT_SHARE * diagonal.max())))
        projector = projector - np.outer(projector[i], projector[i] / diagonal[i])
    return sorted(chosen)

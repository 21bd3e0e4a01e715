"""A real function of a real orthogonal matrix that has an even number of eigenvalues at -1.

On their space, whose projector is P, the primary function is (a + ib) P. Any real J with J^2 = -P may stand for iP.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from mpfun.plugin import (
    Array,
    Bound,
    Enclosure,
    ExactMatrix,
    Expression,
    LocalExpansion,
    MayBeSingular,
    Scalar,
    SpectralProperties,
    balls,
    with_flint_precision,
)

from .contours import Contour
from .form import SpectralForm
from .search import find_contours

# The pivot is the first diagonal entry with this share of the largest. Exact ties are common, but not at this ratio.
_PIVOT_SHARE = 0.47
_IDENTITY = Expression.named("x")


def pairing_helps(f: Expression, contours: Sequence[Contour]) -> bool:
    """Whether a cut at -1 is all that keeps the result from being real."""

    def is_real_beside(contour: Contour) -> bool:
        above = balls.from_parts(-1, contour.radius.scaled(-2).dyadic())
        try:
            return (LocalExpansion.near(f, above) if contour.is_paired else contour.expansion).commutes_with_conjugation
        except MayBeSingular:
            return False

    is_cut = any(c.is_paired and not c.expansion.commutes_with_conjugation for c in contours)
    return is_cut and all(map(is_real_beside, contours))


def real_function(form: SpectralForm, contours: Sequence[Contour], primary: Enclosure) -> Enclosure:
    """A matrix whose real part is a P + b J on that space, and the primary function elsewhere.

    Two eigenvalues within d of -1 have a plane of their own. There either sense of J gives a matrix within a few
    times the variation of f over that distance of a true one, and Cauchy's estimate bounds the variation.
    """
    k, contour = next((k, contour) for k, contour in enumerate(contours) if contour.is_paired)
    eigen, n = form.eigen, primary.shape[0]
    block, bits = eigen.blocks[k], eigen.bits
    constants = with_flint_precision(
        64, lambda: [LocalExpansion.constant(_IDENTITY, balls.from_parts(x)) for x in (0, 1)]
    )
    indicator = [replace(d, expansion=constants[d.is_paired], bound=Bound(float(d.is_paired))) for d in contours]
    projector = form.function(indicator)
    turn = _quarter_turn(form, projector.rounded(-bits - n.bit_length(), True), block.size)
    value = with_flint_precision(bits + 32, partial(contour.expansion.taylor, balls.from_parts(-1), 0, Bound(0.0)))[0]
    distance = with_flint_precision(64, lambda: balls.modulus_bound(block.centre + 1)) + eigen.radii[k]
    variation = contour.bound * distance / contour.radius * Bound(32 * n)
    height = Scalar.near((balls.midpoint(value.imag), None), bits, balls.radius_bound(value))
    return (primary + turn * height).widened(variation)


def _quarter_turn(form: SpectralForm, projector: Enclosure, rank: int) -> Enclosure:
    """J = Q W Q', where Q is the orthonormal basis nearest to some columns of P, and W turns each pair of them."""
    job, arithmetic, bits = form.job, projector.arithmetic, projector.bits
    sketch = projector.sketch
    axes = np.eye(projector.shape[0])[:, _pivots(sketch.values * 2.0**sketch.exponent, rank)]
    columns = projector @ arithmetic.from_floats(axes, 0, bits)
    gram = _Gram(columns.adjoint() @ columns)
    inner = job.nested(16)
    attempt, contours = find_contours(
        inner, gram, Expression.power(ExactMatrix.column([Fraction(-1, 2)])), needs_derivative=True
    )
    q = columns @ SpectralForm(inner, attempt, contours).function(contours)
    return q @ arithmetic.from_floats(np.kron(np.eye(rank // 2), [[0, -1], [1, 0]]), 0, bits) @ q.adjoint()


class _Gram(SpectralProperties):
    is_hermitian = True

    def __init__(self, a: Enclosure) -> None:
        super().__init__(a, ExactMatrix((1, 1), np.ones((1, 1))))


def _pivots(projector: Array, count: int) -> list[int]:
    """The pivots of a Cholesky factorisation, in rising order."""
    chosen = []
    for _ in range(count):
        diagonal = projector.diagonal()
        chosen.append(i := int(np.argmax(diagonal >= _PIVOT_SHARE * diagonal.max())))
        projector = projector - np.outer(projector[i], projector[i] / diagonal[i])
    return sorted(chosen)

"""The condition number |K|_2 |A|_F / |e^A|_F, where K is the Fréchet derivative as an n^2 x n^2 matrix."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import ceil
from typing import Any

import numpy as np

from mpfun.plugin import (
    Array,
    Bound,
    Enclosure,
    Entries,
    ExactMatrix,
    Expression,
    InsufficientPrecision,
    Job,
    Scalar,
    scalar_function,
)
from mpfun_funm import linearisation

from .lanczos import largest_eigenvalue
from .taylor import derivative, taylor

# K takes n^2 derivatives and its square n^6 operations; beyond this size it is not formed.
_MAX_PROVEN_SIZE = 6
_ESTIMATE_BITS = 40

Derivative = Callable[[ExactMatrix], Enclosure]
"""The map from a direction E to the Fréchet derivative L(A, E) of the exponential."""
Linearisation = tuple[Enclosure, Derivative]


def by_squaring(job: Job, a: ExactMatrix) -> Linearisation:
    return taylor(job, a), lambda direction: derivative(job, a, direction)[1]


def by_eigenvalues(job: Job, a: ExactMatrix) -> Linearisation:
    return linearisation(job, a, Expression.named("exp"))


def expm_cond(linearise: Callable[[Job, ExactMatrix], Linearisation], job: Job, a: ExactMatrix) -> Enclosure:
    if not a.pattern.any():
        return job.arithmetic.identity(1, 8) * 0
    # The bits that a later pass adds only make up for rounding errors; the result need not have them.
    wanted, is_small = job.bits - job.added_bits, a.shape[0] <= _MAX_PROVEN_SIZE
    inner = job.nested(64 if is_small else 2 * _ESTIMATE_BITS - wanted)
    f, frechet = linearise(inner, a)
    norms = [_frobenius_squared(inner.enclose(a)), _frobenius_squared(f)]
    value = _proven(inner, a.shape[0], frechet, norms, wanted) if is_small else _estimated(job, a, frechet, norms)
    return job.arithmetic.identity(1, ceil(job.working_bits())) * value


def _proven(job: Job, n: int, frechet: Derivative, norms: list[ExactMatrix], bits: float) -> Scalar:
    """The condition number, from repeated squares N = M^p of M = K*K. `norms` holds |A|_F^2 and |e^A|_F^2.

    The largest eigenvalue x of N is |K|_2^(2p), and x >= c = |N^2|_F / |N|_F. Also x^2 - cx <= |N^2 - cN|, so
    x <= c + |N^2 - cN| / c for any c > 0. That is sharp once N is near a multiple of a projector, whatever its rank.
    The bound x^4 <= |N^2|_F^2 becomes sharp too, but slowly.
    """
    columns = [frechet(ExactMatrix((n, n), unit.reshape(n, n))) for unit in np.eye(n * n)]
    transpose = _stacked(columns, (n * n, n * n), Bound(n * n) * max(column.radius for column in columns))
    # The derivatives may have needed far more bits than their results have.
    transpose = transpose.at(min(transpose.bits, ceil(job.working_bits(job.bits))))
    m = transpose.adjoint() @ transpose
    norm_m = _frobenius_squared(m)

    # Each of the norms here is a squared Frobenius norm.
    def condition(p: int, norm_n: Any, norm_n2: Any, c: Any, defect: Any, norm_a: Any, norm_exp: Any) -> Any:
        largest = (c.real + defect.real / c.real).min(norm_n2.real.root(4))
        return (((norm_n2 / norm_n).real.sqrt().union(largest).log() / p).exp() * norm_a.real / norm_exp.real).sqrt()

    best: Scalar | None = None
    # The slow bound alone gains a bit a step, so after these only rounding errors are left.
    for k in range(ceil(bits) + 8):
        square = m @ m
        if square.norm < square.radius.scaled(8):
            break
        norm_m2 = _frobenius_squared(square)
        c = scalar_function(lambda f, g: (g / f).real.sqrt(), [norm_m, norm_m2], m.bits)
        defect = (square - m * Scalar(c.real, 0, c.exponent)).upper().dyadic()
        numbers = [ExactMatrix((1, 1), [[x]]) for x in ((c.real, c.exponent), defect)]
        value = scalar_function(partial(condition, 2**k), [norm_m, norm_m2, *numbers, *norms], ceil(bits) + 8)
        best = value if best is None or value.radius < best.radius else best
        if value.radius <= value.size.scaled(-ceil(bits) - 2):
            break
        m, norm_m = square, norm_m2
    if best is None:
        raise InsufficientPrecision("the largest singular value of the derivative is lost in rounding errors")
    return best


def _estimated(job: Job, a: ExactMatrix, frechet: Derivative, norms: list[ExactMatrix]) -> Scalar:
    """An unproven estimate, by Lanczos on K*K in float64, with K*(Y) = K(Y*)*. Only the derivatives need more bits."""
    exponents: list[int] = []

    def apply(direction: Array) -> Array:
        image = frechet(ExactMatrix(a.shape, np.ascontiguousarray(direction)))
        if job.guarded and not a.radii and image.norm < image.radius.scaled(_ESTIMATE_BITS):
            raise InsufficientPrecision("a derivative cannot be told from zero")
        sketch = image.sketch
        exponents.append(sketch.exponent)
        return np.asarray(sketch.values * 2.0 ** max(min(sketch.exponent - exponents[0], 400), -400))

    def gram(x: Array) -> Array:
        image = apply(x)
        return apply(image.conj().T).conj().T

    start = np.random.default_rng(0).standard_normal(a.shape)
    largest, residual = largest_eigenvalue(gram, start, 2.0 ** (10 - _ESTIMATE_BITS))
    job.notes.proven, job.notes.settled = False, True
    square = Entries.from_floats(np.array([[largest]])).scaled(2 * exponents[0])
    error = Bound(residual + largest * 2.0**-_ESTIMATE_BITS, 2 * exponents[0])
    return scalar_function(lambda k, x, y: (k * x / y).real.sqrt(), [ExactMatrix.ball(square, error), *norms], 64)


def _stacked(matrices: list[Enclosure], shape: tuple[int, int], radius: Bound) -> Enclosure:
    """The entries of all `matrices`, one after the other, in a new shape."""
    found = [matrix.entries() for matrix in matrices]
    real = [x for each in found for x in each.real]
    imag = [x for each in found for x in each.imag or [(0, 0)] * len(each.real)]
    entries = Entries(shape, real, imag if matrices[0].is_complex else None)
    return ExactMatrix.from_entries(entries).enclose(matrices[0].arithmetic, matrices[0].bits).widened(radius)


def _frobenius_squared(x: Enclosure) -> ExactMatrix:
    rows, cols = x.shape
    column = _stacked([x], (rows * cols, 1), x.radius * Bound(cols))
    square = column.adjoint() @ column
    return ExactMatrix.ball(square.entries(), square.radius)

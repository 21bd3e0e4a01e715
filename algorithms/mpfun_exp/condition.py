"""The condition number |K|_2 |A|_F / |e^A|_F, where K is the Fréchet derivative as an n^2 x n^2 matrix."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import count
from math import ceil
from typing import Any

import numpy as np

from mpfun.plugin import (
    Array,
    Bound,
    Enclosure,
    Entries,
    ExactMatrix,
    InsufficientPrecision,
    Job,
    Scalar,
    scalar_function,
)

from .taylor import derivative, taylor

# K takes n^2 derivatives and its square n^6 operations; beyond this size it is not formed.
_LARGEST_PROVEN = 6
_MOST_LANCZOS_STEPS = 60
_ESTIMATE_BITS = 40


def expm_cond(job: Job, a: ExactMatrix) -> Enclosure:
    if not a.pattern.any():
        return job.arithmetic.identity(1, 8) * 0
    inner = job.nested(64)
    ratio = [_frobenius_squared(inner.enclose(a)), _frobenius_squared(taylor(inner, a))]
    value = _proven(inner, a, ratio, job.bits) if a.shape[0] <= _LARGEST_PROVEN else _estimated(job, a, ratio)
    return job.arithmetic.identity(1, ceil(job.working_bits())) * value


def _proven(job: Job, a: ExactMatrix, ratio: list[ExactMatrix], bits: float) -> Scalar:
    """Square M = K*K again and again. With f_p = |M^p|_F^2, f_2p / f_p <= |M|^2p <= sqrt(f_2p)."""
    n = a.shape[0]
    columns = [derivative(job, a, ExactMatrix(a.shape, unit.reshape(n, n)))[1] for unit in np.eye(n * n)]
    transpose = _stacked(columns, (n * n, n * n), Bound(n * n) * max(column.radius for column in columns))
    m = transpose.adjoint() @ transpose
    before = _frobenius_squared(m)

    def condition(root: int, f: Any, g: Any, top: Any, bottom: Any) -> Any:
        power = (g / f).real.union(g.real.sqrt())
        return ((power.log() / root).exp() * top.real / bottom.real).sqrt()

    value = None
    for k in count(1):
        m = m @ m
        if m.norm < m.radius.scaled(8):
            break
        after = _frobenius_squared(m)
        value = scalar_function(partial(condition, 2**k), [before, after, *ratio], ceil(bits))
        if value.radius <= value.size.scaled(-ceil(bits)):
            return value
        before = after
    if value is None or (job.guarded and not a.radii):
        raise InsufficientPrecision("the largest singular value of the derivative is lost in rounding errors")
    return value


def _estimated(job: Job, a: ExactMatrix, ratio: list[ExactMatrix]) -> Scalar:
    """Lanczos on K*K in float64, with K*(Y) = K(Y*)*. Only the derivatives need more bits."""
    inner = job.nested(2 * _ESTIMATE_BITS - job.memo.setdefault("first bits", job.bits))
    exponents: list[int] = []

    def apply(direction: Array) -> Array:
        change = derivative(inner, a, ExactMatrix(a.shape, np.ascontiguousarray(direction)))[1]
        if job.guarded and not a.radii and change.norm < change.radius.scaled(_ESTIMATE_BITS):
            raise InsufficientPrecision("a derivative cannot be told from zero")
        sketch = change.sketch
        exponents.append(sketch.exponent)
        return np.asarray(sketch.values * 2.0 ** max(min(sketch.exponent - exponents[0], 400), -400))

    def gram(x: Array) -> Array:
        image = apply(x)
        return apply(image.conj().T).conj().T

    largest, change = _lanczos(gram, np.random.default_rng(0).standard_normal(a.shape))
    job.notes.update(proven=False, settled=True)
    square = Entries.from_floats(np.array([[largest]])).scaled(2 * exponents[0])
    error = Bound(change + largest * 2.0**-_ESTIMATE_BITS, 2 * exponents[0])
    return scalar_function(lambda k, x, y: (k * x / y).real.sqrt(), [ExactMatrix.ball(square, error), *ratio], 64)


def _lanczos(operator: Callable[[Array], Array], start: Array) -> tuple[float, float]:
    """The largest Ritz value of a positive operator, and the norm of its residual."""
    basis, diagonal, beside = [start / np.linalg.norm(start)], [], []
    while True:
        w = operator(basis[-1])
        diagonal.append(np.vdot(basis[-1], w).real)
        for v in basis + basis:
            w = w - np.vdot(v, w) * v
        beside.append(float(np.linalg.norm(w)))
        values, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[:-1], -1))
        residual = beside[-1] * abs(vectors[-1, -1])
        if residual <= values[-1] * 2.0 ** (10 - _ESTIMATE_BITS) or len(basis) == _MOST_LANCZOS_STEPS:
            return float(values[-1]), float(residual)
        basis.append(w / beside[-1])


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

"""Fréchet derivatives of any function that is built from sums and products.

Pairs (F, L), read as F + eL with e^2 = 0, form an algebra in which |F| + |L| is a submultiplicative
norm, and f(A + eE) = f(A) + e L_f(A, E). So a method that runs on a backend of such pairs computes
its own derivative, error bound included, with three products in place of each one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from .._arithmetic.backend import Backend, CostModel, Weight
from .._arithmetic.enclosure import Arithmetic, Enclosure, combine
from .._arithmetic.scalar import Scalar
from .._arithmetic.sketch import Sketch
from .._base.bound import Bound
from .._base.entries import Array, Entries, scale_floats
from .._base.lazy import cached_property
from .job import Job, Source
from .recorded_pairs import recorded_frechet
from .recording import MatrixClass

Pair: TypeAlias = tuple[Enclosure, Enclosure]

# The direction is scaled to a norm of 2^-6: too small to affect the plan, and large enough to cost few bits.
_DIRECTION_BITS = 6
# A product of pairs rounds at most four times in a row.
_INNER_BITS = 3


def frechet(job: Job, function: Callable[[Job, Source], Enclosure], a: Source, direction: Source) -> Pair:
    """Enclose f(A) and its Fréchet derivative, by running a method for f on pairs of matrices.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    function : callable
        ``function(job, a)`` encloses f(A). It may use only sums and products, and must treat `a` as a mere `Source`.
    a, direction : ExactMatrix or Enclosure
        The square matrix A, and the direction E.

    Returns
    -------
    value, derivative : Enclosure
        The matrices f(A) and L_f(A, E).

    Examples
    --------
    The derivative of the square is AE + EA.

    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction, frechet
    >>> def square(job, a):
    ...     return (x := job.enclose(a)) @ x
    >>> methods = {"pairs": lambda job, a, e: frechet(job, square, a, e)}
    >>> mpfun.register(added := MatrixFunction("square_frechet", "nn, E: nn -> nn, nn", methods))
    >>> mpfun.square_frechet([[1, 2], [3, 4]], [[1, 1], [1, 1]])[1].to_numpy()
    array([[ 7.,  9.],
           [11., 13.]])
    >>> mpfun.unregister(added)
    """
    if isinstance(a, MatrixClass):
        return recorded_frechet(job, function, a, direction)
    norm = direction.enclose(job.arithmetic, 24).upper()
    exponent = -norm.exponent - _DIRECTION_BITS
    dual = job.nested(_DIRECTION_BITS + 2, _PairBackend(Arithmetic(job.arithmetic.backend)))
    result = function(dual, _Perturbed(a, direction, exponent))
    value, derivative = (part.scaled(result.scale).widened(result.radius, result.is_complex) for part in result.data)
    return value, derivative.scaled(-exponent)


class _Perturbed:
    """A + eE, with E = direction * 2**exponent."""

    def __init__(self, a: Source, direction: Source, exponent: int) -> None:
        self.a, self.direction, self.exponent = a, direction, exponent
        self.shape, self.is_complex = a.shape, a.is_complex or direction.is_complex
        self.width = max(a.width, direction.width)
        self.radius = a.radius + direction.radius.scaled(exponent)

    @cached_property
    def sketch(self) -> Sketch:
        """The matrix [[A, E], [0, A]], which multiplies as the pair does."""
        a, e = self.a.sketch, self.direction.sketch
        exponent = max(a.exponent, e.exponent + self.exponent)
        x = scale_floats(a.values, a.exponent - exponent)
        y = scale_floats(e.values, e.exponent + self.exponent - exponent)
        return Sketch(np.block([[x, y], [np.zeros_like(x), x]]), exponent)

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        assert isinstance(arithmetic.backend, _PairBackend)
        inner = arithmetic.backend.inner
        x, e = self.a.enclose(inner, bits), self.direction.enclose(inner, bits).scaled(self.exponent)
        return arithmetic.wrap((x.midpoint(), e.midpoint()), x.shape, self.is_complex, 0, x.radius + e.radius, bits)


class _PairCosts(CostModel):
    def __init__(self, inner: CostModel) -> None:
        self.inner = inner

    def product(self, rows: int, inner: int, cols: int, left: float, right: float, is_complex: bool) -> float:
        addition = 2 * self.inner.term(rows * cols, max(left, right), is_complex)
        return 3 * self.inner.product(rows, inner, cols, left, right, is_complex) + addition

    def term(self, entries: int, bits: float, is_complex: bool) -> float:
        return 2 * self.inner.term(entries, bits, is_complex)


class _PairBackend(Backend[Pair]):
    """A backend of pairs (F, L) of enclosures of radius zero. `roundoff` covers the errors of the inner operations."""

    def __init__(self, inner: Arithmetic) -> None:
        self.inner, self.costs = inner, _PairCosts(inner.costs)
        self.name, self.max_bits = inner.backend.name, inner.backend.max_bits

    def from_entries(self, entries: Entries, bits: int) -> Pair:
        x = self.inner.from_entries(entries, 0, bits + _INNER_BITS).midpoint()
        return x, x * 0

    def from_floats(self, array: Array, bits: int) -> Pair:
        x = self.inner.from_floats(array, 0, bits + _INNER_BITS).midpoint()
        return x, x * 0

    def to_entries(self, a: Pair) -> Entries:
        return a[0].entries()

    def multiply(self, a: Pair, b: Pair, bits: int) -> Pair:
        bits += _INNER_BITS
        (f, df), (g, dg) = a, b
        return f.multiply(g, bits).midpoint(), (f.multiply(dg, bits) + df.multiply(g, bits)).midpoint()

    def combine(self, weights: Sequence[Sequence[Weight]], matrices: Sequence[Pair], bits: Sequence[int]) -> list[Pair]:
        rows, inner_bits = [[Scalar(*w) for w in row] for row in weights], [p + _INNER_BITS for p in bits]
        values, derivatives = (combine(rows, side, inner_bits) for side in zip(*matrices, strict=True))
        return [(x.midpoint(), y.midpoint()) for x, y in zip(values, derivatives, strict=True)]

    def norm(self, a: Pair) -> Bound:
        return a[0].norm + a[1].norm

    def roundoff(self, bits: int, terms: int) -> Bound:
        # A product, a sum, and a rescaling after each: (1 + u)^4 - 1 <= 5u for u <= 1/8.
        return self.inner.backend.roundoff(bits + _INNER_BITS, max(terms, 2)) * Bound(5.0)

    def memory(self, entries: int, matrices: float, bits: float) -> float:
        return self.inner.backend.memory(entries, 2 * matrices + 2, bits)

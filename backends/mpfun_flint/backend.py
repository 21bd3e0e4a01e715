"""The `Backend` interface, for FLINT matrices whose radii are all zero.

FLINT's precision is global, and another thread may change it at any moment. So no operation trusts the precision that
it asked for: it reads the radii of the balls that it got, and tries again if they are too wide.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from importlib import import_module
from threading import get_ident
from typing import Any

from mpfun import BackendError
from mpfun.plugin import Array, Backend, Bound, Entries, Weight, lazy_module, with_flint_precision

from . import pieces
from .costs import FLINT_THREADS_FROM, THREADED_WORK, FlintCosts
from .midpoints import MAX_ATTEMPTS, PREC_RACE, Midpoints, dyadic, largest_radius, ones, with_norm
from .programs import FlintPrograms

flint = lazy_module("flint")

# An operand with more than this many bits to spare is rounded first, since a product would carry them all.
_SURPLUS_BITS = 32
# A norm bound may exceed the norm by 2^-10 of it.
_NORM_LOWER_FACTOR = Bound(1 - 2.0**-9)
_ZERO = Bound(0.0)
_MAX_THREADS = 2 * (os.cpu_count() or 1)


class FlintBackend(Backend[Midpoints]):
    name = "flint"
    costs = FlintCosts()
    programs = FlintPrograms()
    _threads = 1
    _owner: int | None = None
    """The thread in which this backend is `running`."""

    def load(self) -> None:
        import_module("flint")

    @contextmanager
    def running(self, threads: int) -> Iterator[Backend[Midpoints]]:
        """Changing FLINT's threads takes longer than a small product, so once they are off they stay off."""
        backend, saved = copy(self), flint.ctx.threads
        backend._threads, backend._owner = min(threads, _MAX_THREADS), get_ident()
        try:
            yield backend
        finally:
            backend._owner = None
            if flint.ctx.threads != saved:
                flint.ctx.threads = saved

    def from_entries(self, entries: Entries, bits: int) -> Midpoints:
        real, *imag = (list(map(flint.arb, part)) for part in entries.parts)
        kind, values = (flint.acb_mat, list(map(flint.acb, real, imag[0]))) if imag else (flint.arb_mat, real)
        longest = max(m.bit_length() for part in entries.parts for m, _ in part)
        exact = with_norm(kind(*entries.shape, values), longest)
        matrix, length = _shortened(exact, bits)
        return exact if matrix is exact.matrix else with_norm(matrix, length)

    def from_floats(self, array: Array, bits: int) -> Midpoints:
        kind = flint.acb_mat if array.dtype.kind == "c" else flint.arb_mat
        return with_norm(kind(*array.shape, array.ravel().tolist()), 53)

    def to_entries(self, a: Midpoints) -> Entries:
        shape, values = (a.matrix.nrows(), a.matrix.ncols()), a.matrix.entries()
        if isinstance(a.matrix, flint.arb_mat):
            return Entries(shape, list(map(dyadic, values)))
        return Entries(shape, [dyadic(z.real) for z in values], [dyadic(z.imag) for z in values])

    def multiply(self, a: Midpoints, b: Midpoints, bits: int) -> Midpoints:
        # Rounding the operands spends about u/4 each, and the product u/4 at most.
        left = _shortened(a, bits + 2)[0]
        right = left if b is a else _shortened(b, bits + 2)[0]
        work = left.nrows() * left.ncols() * right.ncols() * bits
        threads = self._threads if work > THREADED_WORK else 1 if work > FLINT_THREADS_FROM else None
        if threads == 1 != flint.ctx.threads and self._owner == get_ident():
            flint.ctx.threads = 1
        allowed = (a.norm * b.norm).scaled(-bits - 2)
        return with_norm(*_within_error(lambda prec: pieces.product(left, right, prec), bits + 5, allowed, threads))

    def combine(
        self, weights: Sequence[Sequence[Weight]], matrices: Sequence[Midpoints], bits: Sequence[int]
    ) -> list[Midpoints]:
        return [_combination(row, matrices, p) for row, p in zip(weights, bits, strict=True)]

    def norm(self, a: Midpoints) -> Bound:
        return a.norm

    def adjoint(self, a: Midpoints, bits: int) -> Midpoints:
        matrix = a.matrix.transpose()
        if isinstance(matrix, flint.acb_mat):
            matrix, _ = _within_error(lambda _: a.matrix.transpose().conjugate(), a.bits + 2, _ZERO)
        return with_norm(matrix, a.bits)

    def memory(self, entries: int, matrices: float, bits: float) -> float:
        # A product converts to integers, and those to residues: about twelve matrices' worth.
        return entries * (matrices + 12) * (bits / 8 + 72)


def _within_error(
    work: Callable[[int], Any], precision: int, allowed: Bound, threads: int | None = None
) -> tuple[Any, int]:
    """The midpoints of ``work(precision)``, once their radii have a norm within `allowed`; and the precision used."""

    def attempt() -> tuple[Any, Bound]:
        balls = work(precision)
        midpoints = balls.mid()
        return midpoints, largest_radius(ones(balls.nrows(), 1, 0) * (balls - midpoints))

    for _ in range(MAX_ATTEMPTS):
        matrix, error = with_flint_precision(precision, attempt, threads)
        if error <= allowed:
            return matrix, precision
        precision += _SURPLUS_BITS
    raise BackendError(PREC_RACE)


def _combination(row: Sequence[Weight], matrices: Sequence[Midpoints], bits: int) -> Midpoints:
    terms = [(weight, a) for weight, a in zip(row, matrices, strict=True) if weight[0] or weight[1]]
    if not terms:
        return with_norm(flint.arb_mat(matrices[0].matrix.nrows(), matrices[0].matrix.ncols()), bits)

    def total(precision: int) -> Any:
        (weight, a), *rest = terms
        result = pieces.multiple(a.matrix, a.bits, weight)
        for weight, a in rest:
            flint.ctx.prec = precision  # another thread may have changed it during a long operation
            term = a.matrix if weight == (1, 0, 0) else pieces.multiple(a.matrix, a.bits, weight)
            flint.ctx.prec = precision
            result = result + term
        return result

    # Allow half the error that `Backend.combine` may make, since these bounds may slightly exceed the true ones.
    sizes = [Bound.above(max(abs(x), abs(y)), e - bits - 1) for (x, y, e), _ in terms]
    allowed = Bound.dot(sizes, [a.norm for _, a in terms])
    # Each product and each sum is off by about 2^(2-p) of the sum of the terms' moduli.
    return with_norm(*_within_error(total, bits + (2 * len(matrices)).bit_length() + 4, allowed))


def _shortened(a: Midpoints, bits: int) -> tuple[Any, int]:
    """A matrix within 2**-bits |A| of A, and the length of its mantissas, which is not much more than `bits`."""
    if a.bits <= bits + _SURPLUS_BITS:
        return a.matrix, a.bits
    return _within_error(lambda _: a.matrix * 1, bits + 3, (a.norm * _NORM_LOWER_FACTOR).scaled(-bits))

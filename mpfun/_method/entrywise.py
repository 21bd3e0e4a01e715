"""Sums and products in FLINT's balls, which have an exponent and a radius for each entry.

Where nothing cancels, every entry then keeps its own digits, however small it is. Enclosures in this arithmetic
carry their errors in the balls: `widened` adds its error to every entry's ball, `upper()` is read from the balls, and
the attributes `norm` and `radius` mean nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial, reduce
from itertools import chain
from operator import add
from typing import Any, NoReturn

from .._arithmetic.backend import Backend, Weight
from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._arithmetic.scalar import Scalar
from .._base.balls import midpoint
from .._base.bound import ONE, ZERO, Bound
from .._base.entries import Array, Entries, Shape
from .._base.errors import InsufficientPrecision
from .._base.lazy import flint
from .._base.numbers import approximate_all, exact_quotients
from .._base.settings import with_flint_precision
from .job import Job

# A product whose multiply-adds times bits exceed this is formed in strips of rows, so that Ctrl-C can interrupt it.
_STRIP_WORK = 2 * 10**9


class _BallBackend(Backend[Any]):
    name = "flint"

    def from_entries(self, entries: Entries, bits: int) -> Any:
        """Balls of relative radius 2**-bits, since each entry is given within a relative 2**-(bits + 1)."""
        return flint.arb_mat(*entries.shape, [flint.arb((m, e), (abs(m), e - bits)) for m, e in entries.real])

    def from_floats(self, array: Array, bits: int) -> Any:
        return flint.arb_mat(*array.shape, array.ravel().tolist())

    def from_quotients(self, quotients: Array, top: int, bits: int) -> Any:
        entries = Entries(quotients.shape[2:], *approximate_all(exact_quotients(quotients), bits + 2))
        return self.from_entries(entries, bits)

    def to_entries(self, a: Any) -> Entries:
        return Entries((a.nrows(), a.ncols()), [midpoint(x) for x in a.entries()])

    def multiply(self, a: Any, b: Any, bits: int) -> Any:
        height = max(_STRIP_WORK // (b.nrows() * b.ncols() * bits), 1)
        if height >= a.nrows():
            return with_flint_precision(bits, lambda: a * b)
        rows = a.tolist()
        strips = (self.multiply(flint.arb_mat(rows[i : i + height]), b, bits) for i in range(0, len(rows), height))
        return flint.arb_mat(a.nrows(), b.ncols(), list(chain.from_iterable(strip.entries() for strip in strips)))

    def combine(self, weights: Sequence[Sequence[Weight]], matrices: Sequence[Any], bits: Sequence[int]) -> list[Any]:
        raise TypeError("weights must come with their radii")

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("only sums and matrix products keep the radii of balls")

    adjoint = multiply_entrywise = rounded = sparse_multiply = _refuse

    def norm(self, a: Any) -> Bound:
        return ONE

    def memory(self, entries: int, matrices: float, bits: float) -> float:
        return entries * (matrices + 12) * (bits / 8 + 72)


class _BallEnclosure(Enclosure):
    __slots__ = ()

    def widened(self, error: Bound, is_complex: bool = False) -> Enclosure:
        """Add `error` to the radius of every entry: a bound on the 1-norm bounds each entry too."""
        if is_complex:
            raise TypeError("the matrices within in_balls are real")
        if not error:
            return self
        rows, cols = self.shape
        error_balls = flint.arb_mat(rows, cols, [flint.arb(0, error.scaled(-self.scale).dyadic())] * (rows * cols))
        return self._with(with_flint_precision(self.bits, lambda: self.data + error_balls), ZERO, self.bits)

    def upper(self) -> Bound:
        return _norm(self.data).scaled(self.scale)

    def lower(self) -> Bound:
        return ZERO


class _BallArithmetic(Arithmetic):
    def identity(self, size: int, bits: int) -> Enclosure:
        return self.wrap(super().identity(size, bits).data, (size, size), False, 0, ZERO, bits)

    def conversion_error(self, bits: int) -> Bound:
        """Zero, because the radii of the balls already include the error of conversion."""
        return ZERO

    def wrap(self, data: Any, shape: Shape, is_complex: bool, scale: int, radius: Bound, bits: int) -> Enclosure:
        return _BallEnclosure(self, data, shape, is_complex, scale, ONE, ZERO, bits)

    def combine(
        self, rows: Sequence[Sequence[Scalar]], terms: Sequence[Enclosure], bits: Sequence[int]
    ) -> list[Enclosure]:
        def total(row: Sequence[Scalar]) -> Any:
            used = [(w, t) for w, t in zip(row, terms, strict=True) if w.upper()] or [(row[0], terms[0])]
            balls = (flint.arb((w.real, w.exponent + t.scale), w.radius.scaled(t.scale).dyadic()) for w, t in used)
            return reduce(add, (t.data * ball for (_, t), ball in zip(used, balls, strict=True)))

        sums = (with_flint_precision(p, partial(total, row)) for row, p in zip(rows, bits, strict=True))
        return [self.wrap(data, terms[0].shape, False, 0, ZERO, p) for data, p in zip(sums, bits, strict=True)]


def in_balls(job: Job, work: Callable[[Job], Sequence[Enclosure]]) -> list[Enclosure]:
    """Run work in ball arithmetic, where each entry has an exponent and a radius of its own.

    ``job.notes.entry_error`` is set unless some entry's ball contains zero; the results then have only normwise radii.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    work : callable
        It takes a job and returns a list of enclosures. It may use real sums, products and `evaluate_polynomial`, and
        must enclose its operands with the job that it is given.

    Returns
    -------
    list of Enclosure
        The results of `work`, which the method should return as they are.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction, in_balls
    >>> def square(job, a):
    ...     return in_balls(job, lambda inner: [(x := inner.enclose(a)) @ x])
    >>> mpfun.register(added := MatrixFunction("square", "nn -> nn", {"balls": square}))
    >>> float(mpfun.square([[1, "1e-100"], ["1e-100", 0]], digits=20, entrywise=True)[1, 1])
    1e-200
    >>> mpfun.unregister(added)
    """
    # The meter has no time budget, because no other method could take over and resolve arbitrarily small entries.
    inner, meter = job.nested(), job.arithmetic.meter and job.arithmetic.meter.unlimited
    inner.arithmetic, inner.scheme = _BallArithmetic(_BallBackend(), meter), "fixed"
    results, relative_errors = [], []
    for f in work(inner):
        balls, midpoints = f.data.entries(), f.data.mid()
        with suppress(InsufficientPrecision):
            relative_errors.append(
                with_flint_precision(30, partial(_largest_quotient, [x.rad() for x in balls], balls))
            )
        norm, radius = (_norm(x).scaled(f.scale) for x in (midpoints, f.data - midpoints))
        results.append(Enclosure(f.arithmetic, f.data, f.shape, False, f.scale, norm, radius, f.bits))
    job.notes.entry_error = max(relative_errors, default=ZERO) if len(relative_errors) == len(results) else None
    return results


def largest_ratio(x: Enclosure, y: Enclosure) -> Bound:
    """Compare two enclosures entry by entry, within `in_balls`, as a bound on the tail of a series may need.

    Parameters
    ----------
    x, y : Enclosure
        Two matrices of one shape, from the job that `in_balls` gave.

    Returns
    -------
    Bound
        A number c with |x_ij| <= c |y_ij| for all i and j.

    Raises
    ------
    InsufficientPrecision
        If an entry of `y` may be zero where that of `x` is not exactly zero.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction, in_balls, largest_ratio
    >>> def show(job, a):
    ...     def work(inner):
    ...         x = inner.enclose(a)
    ...         print(round(2 ** largest_ratio(x @ x, x).log2(), 3))
    ...         return [x]
    ...     return in_balls(job, work)
    >>> mpfun.register(added := MatrixFunction("show", "nn -> nn", {"balls": show}))
    >>> _ = mpfun.show([[1, 2], [3, 4]])
    7.0
    >>> mpfun.unregister(added)
    """
    found = with_flint_precision(30, partial(_largest_quotient, x.data.entries(), y.data.entries()))
    return found.scaled(x.scale - y.scale)


def _largest_quotient(numerators: Sequence[Any], denominators: Sequence[Any]) -> Bound:
    quotients = [(x / y).abs_upper() for x, y in zip(numerators, denominators, strict=True) if not x.is_zero()]
    if not all(q.is_finite() for q in quotients):
        raise InsufficientPrecision("an entry cannot be told from zero")
    return Bound.above(*midpoint(max(quotients))) if quotients else ZERO


def _norm(a: Any) -> Bound:
    """A bound on the 1-norm of every member. The radii of (0 +- 1, ..., 0 +- 1) A are the column sums of |A|."""
    sums = with_flint_precision(30, lambda: flint.arb_mat(1, a.nrows(), [flint.arb(0, 1)] * a.nrows()) * a)
    return Bound.above(*midpoint(max(x.rad() for x in sums.entries())))

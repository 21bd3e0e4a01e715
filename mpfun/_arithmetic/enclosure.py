"""Matrices with a proven error: the one place where error bounds are propagated.

An `Enclosure` is a backend's matrix M, a power of two and a radius r. It stands for every matrix
within r of ``2**scale * M`` in the 1-norm. Each operation returns an enclosure of every result
that members of its operands could give, so an algorithm written with them carries its own proof.
Unless it `is_complex`, its members are real.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, inf
from typing import Any, TypeAlias

import numpy as np

from .._base.bound import ONE, ZERO, Bound
from .._base.entries import NORM_SLACK, Array, Entries, Shape
from .._base.errors import PluginError
from .._base.progress import Meter
from .backend import Backend, CostModel
from .scalar import Scalar
from .sketch import Sketch

Factor: TypeAlias = int | Fraction | Scalar

# Backends are promised norms within 2^300 of 1; a matrix whose norm drifts beyond 2^±200 is scaled back.
_DRIFT = 200
_ONE, _MINUS_ONE = Scalar(1), Scalar(-1)
_DEFAULT_COSTS = CostModel()
_FIVE_QUARTERS = Bound(1.25)
_NEARLY_ALL = 1 - 2.0**-10 - 2.0**-39


class Arithmetic:
    """The backend, cost model and progress meter of one call. New enclosures are created here.

    Parameters
    ----------
    backend : Backend
        The backend that does the work. A method finds the arithmetic of its pass in ``job.arithmetic``.
    meter : object, optional
        The core's record of the work done, from which it reports progress.

    Examples
    --------
    >>> import mpfun, numpy as np
    >>> from mpfun.plugin import MatrixFunction
    >>> def row_sums(job, a):
    ...     x = job.enclose(a)
    ...     return x @ job.arithmetic.from_floats(np.ones((a.shape[1], 1)), 0, x.bits)
    >>> mpfun.register(added := MatrixFunction("row_sums", "mn -> m", {"product": row_sums}))
    >>> mpfun.row_sums([[1, 2], [3, 4]]).to_numpy().ravel()
    array([3., 7.])
    >>> mpfun.unregister(added)
    """

    def __init__(self, backend: Backend[Any], meter: Meter | None = None) -> None:
        self.backend = backend
        self.costs = backend.costs or _DEFAULT_COSTS
        self.meter = meter
        self.roundoff: Callable[[int, int], Bound] = backend.roundoff
        self._identities: dict[int, tuple[Any, Bound]] = {}

    def from_entries(self, entries: Entries, top: int, bits: int) -> Enclosure:
        """Enclose any matrix within a relative 2**-(bits + 1) of `entries`, whose largest entry is near 2**top."""
        scale = top if abs(top) > _DRIFT // 2 else 0
        data = self.backend.from_entries(entries.scaled(-scale) if scale else entries, bits)
        return self._converted(data, entries.shape, entries.imag is not None, scale, bits)

    def from_floats(self, array: Array, scale: int, bits: int) -> Enclosure:
        """Enclose ``array * 2**scale``, for an array of moderate norm."""
        data = self.backend.from_floats(array, bits)
        return self._converted(data, (len(array), array.shape[1]), array.dtype.kind == "c", scale, bits)

    def from_quotients(self, quotients: Array, top: int, bits: int) -> Enclosure:
        """Enclose the quotients of integers that `Backend.from_quotients` describes."""
        data = self.backend.from_quotients(quotients, top, bits)
        return self._converted(data, (quotients.shape[2], quotients.shape[3]), quotients.shape[1] == 2, 0, bits)

    def capped(self, bits: int) -> int:
        """`bits`, or the backend's highest precision if that is lower."""
        return min(bits, self.backend.max_bits or bits)

    def identity(self, size: int, bits: int) -> Enclosure:
        """The exact identity matrix of this size, on which operators work at `bits`."""
        if size not in self._identities:
            data = self.backend.from_floats(np.eye(size), bits)
            self._identities[size] = data, self.backend.norm(data)
        data, norm = self._identities[size]
        return Enclosure(self, data, (size, size), False, 0, norm, ZERO, bits)

    def wrap(self, data: Any, shape: Shape, is_complex: bool, scale: int, radius: Bound, bits: int) -> Enclosure:
        """Enclose the matrices within `radius` of ``2**scale * data``, rescaling `data` if its norm has drifted."""
        norm = self.backend.norm(data)
        if abs(norm.exponent) > _DRIFT:
            radius += (self.roundoff(bits, 1) * norm).scaled(scale)
            scale += norm.exponent
            (data,) = self.backend.combine([[(1, 0, -norm.exponent)]], [data], [bits])
            norm = self.backend.norm(data)
        return Enclosure(self, data, shape, is_complex, scale, norm.scaled(scale), radius, bits)

    def product(self, a: Enclosure, b: Enclosure, bits: int, radius: Bound) -> tuple[Any, Bound]:
        """The product of the midpoints and its radius. A subclass may change the `radius` that `multiply` derived."""
        return self.backend.multiply(a.data, b.data, bits), radius

    def conversion_error(self, bits: int) -> Bound:
        """The radius of converted input, relative to its norm."""
        # With u <= 1/8 the error is at most (u + 2^-bits) |A|, and |A| <= |M| / (1 - u).
        return Bound.dot((self.roundoff(bits, 1), _FIVE_QUARTERS.scaled(-bits)), (_FIVE_QUARTERS, ONE))

    def combine(
        self, rows: Sequence[Sequence[Scalar]], terms: Sequence[Enclosure], bits: Sequence[int]
    ) -> list[Enclosure]:
        """As the function `combine`, for terms in this arithmetic."""
        shape = terms[0].shape
        norms, radii = [t.norm for t in terms], [t.radius for t in terms]
        weights, errors, scales = [], [], []
        for row, precision in zip(rows, bits, strict=True):
            # |sum((w + d)(A + E)) - fl(sum(wA))| <= u sum(|w| |A|) + sum(|w| |E|) + sum(|d| (|A| + |E|))
            sizes = [w.size for w in row]
            total = Bound.dot(sizes, norms)
            error = Bound.dot([*sizes, total], [*radii, self.roundoff(precision, len(row))])
            for w, term in zip(row, terms, strict=True):
                if w.radius.mantissa:
                    error += w.radius * term.upper()
            errors.append(error)
            scales.append(total.exponent)
            weights.append(
                [
                    (w.real, w.imag, w.exponent + t.scale - total.exponent)
                    if t.norm.mantissa and w.size.mantissa
                    else (0, 0, 0)
                    for w, t in zip(row, terms, strict=True)
                ]
            )
        sums = self.backend.combine(weights, [t.data for t in terms], bits)
        is_complex = True in [t.is_complex for t in terms] or True in [w.is_complex for row in rows for w in row]
        if self.meter:
            seconds = [self.costs.term(shape[0] * shape[1], precision, is_complex) for precision in bits]
            self.meter.advance(len(terms) * sum(seconds))
        return [
            self.wrap(data, shape, is_complex, scale, error, precision)
            for data, scale, error, precision in zip(sums, scales, errors, bits, strict=True)
        ]

    def _converted(self, data: Any, shape: Shape, is_complex: bool, scale: int, bits: int) -> Enclosure:
        result = self.wrap(data, shape, is_complex, scale, ZERO, bits)
        return result.widened(self.conversion_error(bits) * result.upper())


@dataclass(slots=True, eq=False, repr=False)
class Enclosure:
    """A matrix with a proven error: every matrix within `radius` of a midpoint, in the 1-norm.

    `Job.enclose` makes one. It has ``+``, ``-`` and ``@``, and ``*`` by an integer, a `Fraction` or a `Scalar`.
    A number added to a square enclosure stands for that multiple of the identity.

    Attributes
    ----------
    arithmetic : Arithmetic
        The arithmetic in which operations on it run.
    data : object
        A matrix of the backend.
    shape : tuple of int
        The numbers of rows and columns.
    is_complex : bool
        If False, all its members are real.
    scale : int
        The midpoint is ``data * 2**scale``.
    norm, radius : Bound
        An upper bound on the norm of the midpoint, and one on the distance from it to any member.
    bits : int
        The operators work at the larger of their operands' precisions.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction
    >>> def commutator(job, a, b):
    ...     x, y = job.enclose(a), job.enclose(b)
    ...     return x @ y - y @ x
    >>> mpfun.register(added := MatrixFunction("commutator", "nn, B: nn -> nn", {"products": commutator}))
    >>> mpfun.commutator([[1, 2], [3, 4]], [[0, 1], [1, 0]]).to_numpy()
    array([[-1., -3.],
           [ 3.,  1.]])
    >>> mpfun.unregister(added)
    """

    arithmetic: Arithmetic
    data: Any
    shape: Shape
    is_complex: bool
    scale: int
    norm: Bound
    radius: Bound
    bits: int

    def upper(self) -> Bound:
        """An upper bound on the norm of every member."""
        return self.norm + self.radius

    def lower(self) -> Bound:
        """A lower bound on the norm of every member."""
        return lower_norm(self.norm, self.radius)

    def widened(self, error: Bound, is_complex: bool = False) -> Enclosure:
        """Add `error`, such as a series' tail, to the radius. Pass `is_complex` if the error may be complex."""
        result = self._with(self.data, self.radius + error, self.bits)
        result.is_complex = self.is_complex or is_complex
        return result

    def midpoint(self) -> Enclosure:
        """The midpoint alone, for an approximation that will be judged by its residual."""
        return self._with(self.data, ZERO, self.bits)

    def at(self, bits: int) -> Enclosure:
        """This enclosure, with later operators working at `bits`."""
        return self._with(self.data, self.radius, bits)

    def within(self, arithmetic: Arithmetic) -> Enclosure:
        """This enclosure, attached to another `Arithmetic` on the same backend."""
        return Enclosure(
            arithmetic, self.data, self.shape, self.is_complex, self.scale, self.norm, self.radius, self.bits
        )

    def prepared(self) -> Enclosure:
        """This enclosure, in the form that the backend prefers for an operand of many products."""
        return self._with(self.arithmetic.backend.prepare(self.data), self.radius, self.bits)

    def scaled(self, exponent: int) -> Enclosure:
        """Exactly ``self * 2**exponent``, at no cost."""
        norm, radius = self.norm.scaled(exponent), self.radius.scaled(exponent)
        scale = self.scale + exponent
        return type(self)(self.arithmetic, self.data, self.shape, self.is_complex, scale, norm, radius, self.bits)

    def identity(self) -> Enclosure:
        """The identity matrix with as many rows as this one."""
        return self.arithmetic.identity(self.shape[0], self.bits)

    def multiply(self, other: Enclosure, bits: int) -> Enclosure:
        """``self @ other``, computed at precision `bits`."""
        arithmetic, (rows, inner), (height, cols) = self.arithmetic, self.shape, other.shape
        if height != inner:
            raise PluginError(f"enclosures of the shapes {self.shape} and {other.shape} cannot be multiplied")
        is_complex = self.is_complex or other.is_complex
        if arithmetic.meter:
            arithmetic.meter.advance(arithmetic.costs.product(rows, inner, cols, bits, bits, is_complex))
        # |(A + E)(B + F) - fl(AB)| <= |A| |F| + |E| (|B| + |F|) + u |A| |B|
        rounding = arithmetic.roundoff(bits, inner) * other.norm
        radius = Bound.dot(
            (self.norm, self.norm, self.radius, self.radius),
            (rounding, other.radius, other.norm, other.radius),
        )
        data, radius = arithmetic.product(self, other, bits, radius)
        return arithmetic.wrap(data, (rows, cols), is_complex, self.scale + other.scale, radius, bits)

    def multiply_entrywise(self, other: Enclosure, bits: int) -> Enclosure:
        """The entries a_ij b_ij. The norm is submultiplicative for this product too, so the radius is as for `@`."""
        arithmetic, is_complex = self.arithmetic, self.is_complex or other.is_complex
        if arithmetic.meter:
            arithmetic.meter.advance(arithmetic.costs.product(self.shape[0], 1, self.shape[1], bits, bits, is_complex))
        rounding = arithmetic.roundoff(bits, 1).scaled(1) * other.norm
        radius = self.norm * (rounding + other.radius) + self.radius * other.upper()
        data = arithmetic.backend.multiply_entrywise(self.data, other.data, bits)
        return arithmetic.wrap(data, self.shape, is_complex, self.scale + other.scale, radius, bits)

    def rounded(self, exponent: int, is_real: bool = False) -> Enclosure:
        """Enclose the members (their real parts if `is_real`) around a midpoint rounded to multiples of 2**exponent."""
        arithmetic, change = self.arithmetic, Bound(self.shape[0], exponent)
        radius = self.radius + change + arithmetic.roundoff(self.bits, 1) * (self.norm + change)
        data = arithmetic.backend.rounded(self.data, exponent - self.scale, is_real, self.bits)
        return arithmetic.wrap(data, self.shape, self.is_complex and not is_real, self.scale, radius, self.bits)

    def adjoint(self) -> Enclosure:
        """Enclose the conjugate transposes of all members."""
        backend, (rows, cols) = self.arithmetic.backend, self.shape
        # |E*| is the infinity norm of E, at most `cols` times its 1-norm.
        radius = (self.radius + backend.roundoff(self.bits, 1) * self.norm) * Bound(cols)
        data = backend.adjoint(self.data, self.bits)
        return self.arithmetic.wrap(data, (cols, rows), self.is_complex, self.scale, radius, self.bits)

    def chopped(self, accuracy: float | None = None) -> Enclosure:
        """Set to zero the entries that may be pure rounding noise, on backends with one exponent per matrix.

        However wide the radius, no entry above about 2**-accuracy of the norm is lost; `accuracy` defaults to half of
        `bits`. Nothing is chopped if the wider radius would let zero into an enclosure that excluded it.
        """
        if not self.radius:
            return self
        # If the radius sets the threshold, a kept entry exceeds twice the radius, so its sign and size are right.
        threshold = min(self.radius, self.norm.scaled(-ceil(self.bits / 2 if accuracy is None else accuracy)))
        data, change = self.arithmetic.backend.chop(self.data, threshold.exponent + 1 - self.scale)
        if not change:
            return self
        radius = self.radius + change.scaled(self.scale)
        result = self.arithmetic.wrap(data, self.shape, self.is_complex, self.scale, radius, self.bits)
        return result if result.lower() or not self.lower() else self

    def entries(self) -> Entries:
        """The midpoint's exact entries."""
        return self.arithmetic.backend.to_entries(self.data).scaled(self.scale)

    def snapped(self, log_denominator: Callable[[], float]) -> Enclosure:
        """Return exact zero if the true entries are multiples of 1 / d and every member's norm is below 1 / (2d).

        `log_denominator` returns an integer upper bound on log2(d), or infinity. If the test fails, return `self`.
        """
        if self.lower() or (bits := log_denominator()) == inf or not self.upper() < Bound(0.5, -ceil(bits)):
            return self
        return self.midpoint() * 0

    def __matmul__(self, other: Enclosure) -> Enclosure:
        if not isinstance(other, Enclosure):
            raise PluginError(f"@ needs two enclosures, and one is a {type(other).__name__}; use job.enclose on it")
        return self.multiply(other, max(self.bits, other.bits))

    def __add__(self, other: Enclosure | Factor) -> Enclosure:
        return self._sum(_ONE, other, negate=False)

    def __sub__(self, other: Enclosure | Factor) -> Enclosure:
        return self._sum(_ONE, other, negate=True)

    def __rsub__(self, other: Factor) -> Enclosure:
        return self._sum(_MINUS_ONE, other, negate=False)

    def __mul__(self, factor: Factor) -> Enclosure:
        if isinstance(factor, int) and factor > 0 and factor.bit_count() == 1:
            return self.scaled(factor.bit_length() - 1)
        return combine([[Scalar.of(factor, self.bits)]], [self], [self.bits])[0]

    def __neg__(self) -> Enclosure:
        return self * -1

    __radd__ = __add__
    __rmul__ = __mul__

    # An enclosure is also a `Source`, so the algorithms can be applied to one another's results.

    width = inf

    @property
    def sketch(self) -> Sketch:
        """The midpoint to float64 accuracy."""
        exponent = self.norm.exponent
        return Sketch(self.arithmetic.backend.to_floats(self.data, self.scale - exponent), exponent)

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        """This enclosure at `bits`. Unlike an exact matrix, it cannot become narrower."""
        return self.at(bits)

    # A recording has no entries to measure. These three let `solve` run unchanged there.

    def _expecting(self, norm: Bound) -> Enclosure:
        """This enclosure, whose norm is expected to be at most `norm`. A recording plans with that."""
        return self

    def _widened_by(self, share: Bound, other: Enclosure) -> Enclosure:
        """Add `share` times the norm of the midpoint of `other` to the radius."""
        return self.widened(share * other.norm)

    def _recorded_inverse(self) -> tuple[Enclosure, int] | None:
        """In a recording: an approximate inverse, and the bits that it is expected to have."""
        return None

    def _sum(self, weight: Scalar, other: Enclosure | Factor, negate: bool) -> Enclosure:
        if isinstance(other, Enclosure):
            if other.shape != self.shape:
                raise PluginError(f"enclosures of the shapes {self.shape} and {other.shape} cannot be added")
            term, factor = other, _ONE
        else:
            term, factor = self.identity(), Scalar.of(other, self.bits)
        return combine([[weight, -factor if negate else factor]], [self, term], [max(self.bits, term.bits)])[0]

    def _with(self, data: Any, radius: Bound, bits: int) -> Enclosure:
        return type(self)(self.arithmetic, data, self.shape, self.is_complex, self.scale, self.norm, radius, bits)


def combine(rows: Sequence[Sequence[Scalar]], terms: Sequence[Enclosure], bits: Sequence[int]) -> list[Enclosure]:
    """Form several linear combinations of the same enclosures, in one call of the backend.

    Parameters
    ----------
    rows : sequence of sequences of Scalar
        For each combination, a weight for each term.
    terms : sequence of Enclosure
        The matrices, all of one shape.
    bits : sequence of int
        The precision of each combination.

    Returns
    -------
    list of Enclosure
        The combination for each row.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction, Scalar, combine
    >>> def parts(job, a):
    ...     x, half = job.enclose(a), Scalar(1, exponent=-1)
    ...     return combine([[half, half], [half, -half]], [x, x.adjoint()], [x.bits] * 2)
    >>> mpfun.register(added := MatrixFunction("parts", "nn -> nn, nn", {"sums": parts}))
    >>> hermitian, skew = mpfun.parts([[1, 2], [4, 5]])
    >>> float(hermitian[1, 0]), float(skew[1, 0])
    (3.0, 1.0)
    >>> mpfun.unregister(added)
    """
    return terms[0].arithmetic.combine(rows, terms, bits)


def lower_norm(norm: Bound, radius: Bound) -> Bound:
    """A lower bound on the norm of any matrix within `radius` of a midpoint whose computed norm bound is `norm`."""
    if radius.exponent + 40 < norm.exponent and norm.mantissa:  # the radius is below 2^-40 of the norm
        return Bound(norm.mantissa * _NEARLY_ALL, norm.exponent)
    return norm.less(norm * NORM_SLACK + radius)

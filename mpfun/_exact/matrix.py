"""A matrix of exact numbers, with the cheap views of it that planning needs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import frexp, inf, lcm
from typing import TypeVar

import numpy as np

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._arithmetic.scalar import Scalar
from .._arithmetic.sketch import FAR, Sketch
from .._base.bound import ZERO, Bound
from .._base.entries import DYADIC_ZERO, Array, Entries, Shape, complex_array, real_parts, scale_floats
from .._base.lazy import cached_property
from .._base.numbers import (
    UNPROVEN_ZERO,
    Number,
    Ratio,
    Real,
    Symbolic,
    approximate_all,
    equal,
    exact_quotients,
    float_dyadic,
    fraction,
    is_zero,
    leading,
    map_distinct,
    negated,
    ratio,
    scaled,
    short_floats,
    short_quotients,
)
from .._base.relative_error import NO_ERROR, RelativeError
from .._base.settings import quiet_floats
from .decisions import decide

T = TypeVar("T")

# Memory for an entry's float64 value, and for the sketches and patterns that are derived from it.
BYTES_PER_ENTRY = 64


class ExactMatrix:
    """An operand exactly as the user gave it. A method rounds it to the working precision with `Job.enclose`.

    The entries are held in `floats` if they fit such an array, in `quotients` of short integers, or else in lists.

    Parameters
    ----------
    shape : tuple of int
        The numbers of rows and columns.
    values : numpy.ndarray or list
        A float64 or complex128 array. Or a list of the real parts, row by row, and for a complex matrix a second list
        of the imaginary parts, in which a pair (m, e) stands for m * 2**e. `column` takes fractions.
    radii : Entries, optional
        The radius of each entry, for input that came as balls.
    digits : int, default 0
        The input's own precision, if it has one.

    Examples
    --------
    >>> import numpy as np
    >>> from mpfun.plugin import ExactMatrix
    >>> a = ExactMatrix((2, 2), np.array([[1, 0.1], [0.1, 0]]))
    >>> a.fraction(0, 1), a.is_hermitian, a.pattern.tolist()
    (Fraction(3602879701896397, 36028797018963968), True, [[True, True], [True, False]])
    """

    quotients: Array | None = None
    """Numerators and denominators, as `Backend.from_quotients` takes them."""
    input_error: RelativeError = NO_ERROR
    """The largest relative error of an earlier result whose stored value was taken for these entries."""
    nearest_floats: Callable[[], Array] | None = None
    """Gives the entries rounded to nearest, where that is quicker than going through them."""
    _zeros_proven = True

    def __init__(
        self, shape: Shape, values: Array | list[Sequence[Real]], radii: Entries | None = None, digits: int = 0
    ) -> None:
        self.shape = shape
        self.radii = radii
        self.digits = digits
        self.floats = values if isinstance(values, np.ndarray) else None
        self._lists = None if isinstance(values, np.ndarray) else values
        self.is_complex = values.dtype.kind == "c" if isinstance(values, np.ndarray) else len(values) == 2

    @staticmethod
    def from_numbers(shape: Shape, numbers: Sequence[Number]) -> ExactMatrix:
        """The matrix with these entries, row by row, each in the form that `number` returns."""
        parts: list[Sequence[Real]] = [[real for real, _ in numbers]]
        if any(imag is not None and imag is not UNPROVEN_ZERO for _, imag in numbers):
            parts.append([imag or DYADIC_ZERO for _, imag in numbers])
        if not any(real is UNPROVEN_ZERO or imag is UNPROVEN_ZERO for real, imag in numbers):
            return ExactMatrix(shape, parts)
        matrix = ExactMatrix(shape, [[DYADIC_ZERO if x is UNPROVEN_ZERO else x for x in part] for part in parts])
        matrix._zeros_proven = False
        return matrix

    @staticmethod
    def from_quotients(quotients: Array) -> ExactMatrix:
        """The matrix of the quotients of integers that `Backend.from_quotients` describes."""
        matrix = ExactMatrix((quotients.shape[2], quotients.shape[3]), [])
        matrix.quotients, matrix._lists, matrix.is_complex = quotients, None, quotients.shape[1] == 2
        return matrix

    @staticmethod
    def column(numbers: Sequence[Fraction]) -> ExactMatrix:
        """The column with these entries."""
        return ExactMatrix((len(numbers), 1), [[ratio(x.numerator, x.denominator) for x in numbers]])

    @staticmethod
    def from_entries(entries: Entries) -> ExactMatrix:
        """The matrix with these dyadic entries."""
        return ExactMatrix(entries.shape, [*entries.parts])

    @staticmethod
    def ball(midpoint: Entries, radius: Bound = ZERO) -> ExactMatrix:
        """The matrix with this midpoint in which every entry has the given radius."""
        radii = Entries(midpoint.shape, [radius.dyadic()] * len(midpoint.real)) if radius else None
        return ExactMatrix(midpoint.shape, [*midpoint.parts], radii)

    def compacted(self) -> ExactMatrix:
        """Store the entries as `floats` or as `quotients` too, if they all fit, and return `self`."""
        has_only_lists = type(self) is ExactMatrix and self.floats is None and self.quotients is None
        if has_only_lists and not self.radii and 0 not in self.shape:
            shape = (len(self.parts), *self.shape)
            if (floats := short_floats(self.parts)) is not None:
                real, *imag = floats.reshape(shape)
                self.floats = complex_array(real, imag[0]) if imag else real
            elif (quotients := short_quotients(self.parts)) is not None:
                self.quotients = quotients.reshape(2, *shape)
        return self

    @property
    def parts(self) -> list[Sequence[Real]]:
        """The real parts and, for a complex matrix, the imaginary parts."""
        if self._lists is None and self.quotients is not None:
            self._lists = exact_quotients(self.quotients)
        elif self._lists is None:
            assert self.floats is not None
            self._lists = [*Entries.from_floats(self.floats).parts]
        return self._lists

    def number(self, row: int, col: int) -> Number:
        """The exact real and imaginary parts of an entry, without its radius. The second is None in a real matrix."""
        if self.floats is not None:
            x = self.floats.item(row, col)
            return float_dyadic(x.real), float_dyadic(x.imag) if self.is_complex else None
        parts, at = self.parts, row * self.shape[1] + col
        return parts[0][at], parts[1][at] if self.is_complex else None

    def fraction(self, row: int, col: int) -> Fraction | None:
        """The entry, if it is an exact real rational number of a length that can be written out."""
        real, imag = self.number(row, col)
        return fraction(real) if is_zero(imag) and not (self.radii and self.entry(row, col).radius) else None

    def scalar(self, row: int, col: int, bits: int) -> Scalar:
        """The entry as a `Scalar` of `bits` bits, with its radius."""
        return Scalar.near(self.number(row, col), bits, self.entry(row, col).radius if self.radii else ZERO)

    def entry(self, row: int, col: int) -> ExactMatrix:
        """An entry as a 1 x 1 matrix, with its radius."""
        if self.radii:
            return self.part([row], [col])
        return ExactMatrix((1, 1), [[x] for x in self.number(row, col) if x is not None])

    def part(self, rows: Sequence[int] | Array, cols: Sequence[int] | Array) -> ExactMatrix:
        """A submatrix, with its radii. A principal one of balls that are known to be Hermitian is so too."""
        part = self.taken(np.add.outer(np.asarray(rows, np.intp) * self.shape[1], np.asarray(cols, np.intp)))
        if self.radii and self.is_hermitian and np.array_equal(rows, cols):
            part = ExactMatrix(part.shape, part.parts[:1], part.radii) if len(rows) == 1 else part
            part.symmetries = not part.is_complex, True
        return part

    def diagonal(self) -> ExactMatrix:
        """The diagonal entries as a column. Those that are zero may be left out."""
        return self.taken(np.arange(min(self.shape))[:, None] * (self.shape[1] + 1))

    def taken(self, places: Array) -> ExactMatrix:
        """The matrix of the entries at the row-major indices `places`."""
        shape = (places.shape[0], places.shape[1])
        if self.floats is not None:
            return ExactMatrix(shape, self.floats.take(places))
        if self.quotients is not None:
            return ExactMatrix.from_quotients(self.quotients.reshape(2, 1 + self.is_complex, -1).take(places, 2))
        flat = places.ravel().tolist()
        radii = [self.radii.real[k] for k in flat] if self.radii else []
        parts: list[Sequence[Real]] = [[part[k] for k in flat] for part in self.parts]
        return ExactMatrix(shape, parts, Entries(shape, radii) if any(m for m, _ in radii) else None)

    def adjoint(self) -> ExactMatrix:
        """The conjugate transpose, with its radii."""
        a = self.taken(np.arange(self.shape[0] * self.shape[1]).reshape(self.shape).T)
        if a.floats is not None:
            return ExactMatrix(a.shape, a.floats.conj())
        return ExactMatrix(a.shape, [a.parts[0], list(map(negated, a.parts[1]))], a.radii) if a.is_complex else a

    def __neg__(self) -> ExactMatrix:
        if self.floats is not None:
            return ExactMatrix(self.shape, -self.floats)
        return ExactMatrix(self.shape, [list(map(negated, part)) for part in self.parts], self.radii).compacted()

    def decide(self, question: Callable[..., T], *others: ExactMatrix) -> T | None:
        """``question(is_complex, a, *others)`` for the matrices as FLINT's `fmpq_mat`; None unless all are rational.

        If any is complex, each entry x + iy of each becomes the block [[x, -y], [y, x]]. That keeps sums and products,
        turns adjoints into transposes, and adds the conjugates to the eigenvalues. `question` and its answer must
        pickle, since long work runs in a process that Ctrl-C can end.
        """
        matrices = (self, *others)
        return (
            decide(question, [(x.shape, x.parts) for x in matrices]) if all(x.is_rational for x in matrices) else None
        )

    def imaginary_part(self) -> ExactMatrix | None:
        """S, if the matrix is exactly iS for a real S."""
        if not self.is_complex or self.radii or self._frexp[0][0].any():
            return None
        if self.floats is not None:
            return ExactMatrix(self.shape, self.floats.imag.copy())
        if self.quotients is not None:
            return ExactMatrix.from_quotients(self.quotients[:, 1:])
        return ExactMatrix(self.shape, self.parts[1:])

    @property
    def signs(self) -> Array | None:
        """-1, 0 or 1 for each entry; None if the matrix is complex or has radii."""
        return None if self.is_complex or self.radii else np.sign(self._frexp[0][0])

    @cached_property
    def symmetries(self) -> tuple[bool, bool]:
        """Whether the matrix is known to be symmetric, and whether it is known to be Hermitian.

        Balls are neither, unless their maker knows the true matrix to be so, and sets this.
        """
        if self.radii or self.shape[0] != self.shape[1]:
            return False, False
        if self.floats is not None:
            return bool((self.floats == self.floats.T).all()), bool((self.floats == self.floats.conj().T).all())
        if np.abs(np.abs(values := self.sketch.values) - np.abs(values.T)).max() > 2.0**-40:
            return False, False
        n, (real, *imag) = self.shape[0], self.parts
        pairs = [(i * n + j, j * n + i) for i in range(n) for j in range(i + 1)]
        if not all(equal(real[k], real[m]) for k, m in pairs):
            return False, False
        return (
            all(equal(part[k], part[m]) for part in imag for k, m in pairs),
            all(equal(part[k], part[m], -1) for part in imag for k, m in pairs),
        )

    @property
    def is_hermitian(self) -> bool:
        """Whether the matrix is known to be Hermitian."""
        return self.symmetries[1]

    def entries(self, bits: int) -> Entries:
        """Dyadic entries as they are, and the others within a relative 2**-bits."""
        return Entries(self.shape, *approximate_all(self.parts, bits))

    @cached_property
    def kinds(self) -> set[type]:
        """Which of tuple, `Ratio` and `Symbolic` occur among the entries."""
        return {tuple} if self.floats is not None else {kind for p in self.parts for kind in map(type, p)}

    @property
    def is_symbolic(self) -> bool:
        """Whether some entry is a formula, such as pi, that is evaluated anew at each precision."""
        return self.quotients is None and Symbolic in self.kinds

    @property
    def proven(self) -> bool:
        """Whether the accuracy of `entries` is proven, and not just claimed by SymPy or mpmath."""
        symbols = (x for part in self.parts for x in part if isinstance(x, Symbolic)) if self.is_symbolic else ()
        return self._zeros_proven and all(x.proven for x in symbols)

    @property
    def is_rational(self) -> bool:
        """Whether the real and imaginary parts are known to be rational numbers."""
        return not (self.is_symbolic or self.radii)

    @cached_property
    def radius(self) -> Bound:
        """A bound on the 1-norm of the matrix of radii. It is zero unless the input came as balls."""
        return self.radii.norm() if self.radii else ZERO

    @property
    def finest_radius(self) -> Bound:
        """The smallest non-zero radius of an entry. A diagonal similarity can make that radius the dominant one."""
        return min((Bound(*x) for x in self.radii.real if x[0]), default=ZERO) if self.radii else ZERO

    @cached_property
    def _frexp(self) -> tuple[Array, Array, int]:
        """(fractions, exponents, max_exponent): every part is about fraction * 2**(exponent + max_exponent)."""
        if (stack := self._rounded_parts()) is not None:
            max_exponent = frexp(np.abs(stack).max(initial=0.0))[1]
            fractions, exponents = np.frexp(stack)
            return fractions, np.where(fractions, exponents - max_exponent, 0), max_exponent
        pairs = [pair for part in self.parts for pair in map_distinct(part, leading)]
        max_exponent = max([e for f, e in pairs if f], default=0)
        shape = (len(self.parts), *self.shape)
        exponents = np.array([max(e - max_exponent, -FAR) if f else 0 for f, e in pairs], np.int64).reshape(shape)
        return np.array([f for f, _ in pairs]).reshape(shape), exponents, max_exponent

    def _rounded_parts(self) -> Array | None:
        if self.quotients is not None:
            return np.asarray(self.quotients[0] / self.quotients[1])
        if self.floats is not None:
            return np.array(real_parts(self.floats))
        if self.nearest_floats is None:
            return None
        with quiet_floats():
            stack = np.array(real_parts(self.nearest_floats()))
        sizes, zeros = np.abs(stack), sum(part.count(DYADIC_ZERO) for part in self.parts)
        return stack if np.count_nonzero((sizes > 2.0**-1000) & (sizes < inf)) + zeros == stack.size else None

    @property
    def max_exponent(self) -> int:
        """The e for which the largest real or imaginary part is between about 2**(e - 1) and 2**e."""
        return self._frexp[2]

    @property
    def top(self) -> int:
        """The name of `max_exponent` in plugin contract 1."""
        return self.max_exponent

    @property
    def spread(self) -> int:
        """How many bits the smallest real or imaginary part, other than zero, lies below the largest."""
        return -int(self._frexp[1].min(initial=0))

    @cached_property
    def sizes(self) -> Array:
        """log2 of each entry's size to within a bit, minus `max_exponent`; -inf for a zero."""
        fractions, exponents, _ = self._frexp
        sizes: Array = np.where(fractions, exponents, -inf).max(axis=0)
        return sizes

    @cached_property
    def pattern(self) -> Array:
        """True where the entry is, or as a ball may be, other than zero."""
        pattern: Array = self.sizes > -inf
        if self.radii and not pattern.all():
            pattern |= np.array([m != 0 for m, _ in self.radii.real]).reshape(self.shape)
        return pattern

    @cached_property
    def sketch(self) -> Sketch:
        """The matrix to float64 accuracy."""
        fractions, exponents, max_exponent = self._frexp
        real, *imag = scale_floats(fractions, np.maximum(exponents, -2000).astype(np.intc))
        return Sketch(complex_array(real, imag[0]) if imag else real, max_exponent)

    @property
    def width(self) -> float:
        """The span from the highest to the lowest set bit of all entries; infinite unless they are dyadic."""
        if self.floats is not None:
            fractions, exponents, _ = self._frexp
            ones = int(np.bitwise_or.reduce((fractions * 2.0**53).astype(np.int64), axis=None))
            return 54 - (ones & -ones).bit_length() - int(exponents.min(initial=0))
        if self.quotients is not None and (self.quotients[1] & (self.quotients[1] - 1)).any():
            return inf
        lowest = (x[1] for part in self.parts for x in part if isinstance(x, tuple) and x[0])
        return min(self.max_exponent - min(lowest, default=self.max_exponent), FAR) if self.kinds == {tuple} else inf

    @cached_property
    def log_denominator(self) -> float:
        """An integer, at least log2 of a common denominator of all entries; infinite unless they are rational."""
        if not self.is_rational:
            return inf
        ratios = [Ratio(x[0], 1, x[1]) if isinstance(x, tuple) else x for part in self.parts for x in part]
        denominators, twos, tens = {1}, 0, 0
        for x in ratios:
            if isinstance(x, Ratio) and x.numerator:
                denominators.add(x.denominator)
                twos, tens = max(twos, -x.twos), max(tens, -x.tens)
        return (lcm(*denominators) - 1).bit_length() + twos - (-tens * 3322 // 1000)  # 10 < 2^3.322

    def rescaled(self, exponents: Array) -> ExactMatrix:
        """Exactly ``a[i, j] * 2**exponents[i, j]``, for integers that broadcast to the shape."""
        exponents = np.broadcast_to(exponents, self.shape)
        if self.floats is not None and np.abs(exponents).max(initial=0) < 2000:
            floats = scale_floats(self.floats, exponents.astype(np.intc))
            if (scale_floats(floats, -exponents.astype(np.intc)) == self.floats).all():
                return ExactMatrix(self.shape, floats)
        shifts = exponents.ravel().tolist()
        radii = self.radii and self.radii.mapped(
            lambda part: [(m, e + shift) for (m, e), shift in zip(part, shifts, strict=True)]
        )
        return ExactMatrix(self.shape, [list(map(scaled, part, shifts)) for part in self.parts], radii)

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        """The matrix in a backend, at `bits` of precision."""
        if self.floats is not None and self.spread < 1000:  # so the sketch is exact
            return arithmetic.from_floats(self.sketch.values, self.max_exponent, bits)
        if self.quotients is not None:
            return arithmetic.from_quotients(self.quotients, self.max_exponent, bits)
        entries = self.entries(bits + 2)
        return arithmetic.from_entries(entries, self.max_exponent, bits).widened(self.radius)

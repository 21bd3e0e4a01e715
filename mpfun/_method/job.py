"""One pass of one call, as a method sees it."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import KW_ONLY, dataclass, field
from math import ceil
from typing import Any, Protocol, TypeVar

from .._arithmetic.backend import Backend
from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._arithmetic.sketch import Sketch
from .._base.bound import Bound
from .._base.entries import Shape
from .._base.limits import Limits
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .notes import Notes

T = TypeVar("T")

# The roundings of a few dozen operations, each at the working precision, fit in this many guard bits.
BASE_GUARD = 8


class Source(Protocol):
    """A matrix that can be had at any precision: an `ExactMatrix`, an `Enclosure`, or a view of one.

    Examples
    --------
    A method that asks no more of its operand than this protocol can be applied to an intermediate result too.

    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction, Source
    >>> def square(job, a: Source):
    ...     return (x := job.enclose(a)) @ x
    >>> methods = {"squares": lambda job, a: square(job, square(job, a))}
    >>> mpfun.register(added := MatrixFunction("fourth", "nn -> nn", methods))
    >>> mpfun.fourth([[3]]).to_numpy()
    array([[81.]])
    >>> mpfun.unregister(added)
    """

    @property
    def shape(self) -> Shape:
        """The numbers of rows and columns."""

    @property
    def is_complex(self) -> bool:
        """If False, the matrix is real."""

    @property
    def width(self) -> float:
        """How many bits its entries span; infinite if they are not dyadic."""

    @property
    def radius(self) -> Bound:
        """How far it is uncertain at any precision."""

    @property
    def sketch(self) -> Sketch:
        """The matrix to float64 accuracy."""

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        """The matrix in this arithmetic, at `bits` of precision."""


class DirectArithmetic(Arithmetic):
    """That of a pass itself. An enclosure's entries tell all of it, as they do not in a recording or for a pair."""


class TurnedDense(Exception):
    """The method has no use for the sparse products that its backend was chosen for."""


@dataclass(eq=False, repr=False)
class Job:
    """One pass of a call, which the core gives to a method: a request for a result with a relative error near 2**-bits.

    A method need not hit that, since the core checks the result's radius and asks again with more bits.

    Attributes
    ----------
    arithmetic : Arithmetic
        The arithmetic in which the pass runs.
    bits, target : float
        The accuracy that this pass should give, and that from which guard bits are counted.
    scheme : str
        The option ``scheme`` of the call, which the engine obeys.
    guarded : bool
        It is False if `bits` is the working precision itself, with no guard bits.
    limits : Limits
        The limits of the call.
    memo : dict
        It is kept from pass to pass. `cached` is the usual way to use it.
    entrywise : bool
        Whether every entry is owed its own digits.
    chosen_for_sparse : bool
        Whether the backend was chosen for its sparse products, so that `dense` begins the pass again.
    added_bits : float
        How many of the `bits` were added because earlier passes fell short. It is 0 in the first pass.
    radii_are_rounding : bool
        Whether the operands are steps of a lazy expression, whose radii a later pass can make as small as it likes.
    may_choose : bool
        Whether the call has ``method="auto"``, so that a method may hand its work to a cheaper one.
    notes : Notes
        What the method reports to the core. Nested jobs share it.

    Examples
    --------
    About 330 bits cancel in this formula, so the first pass falls short and the core asks again.

    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction
    >>> added_bits = []
    >>> def logistic(job, a):
    ...     added_bits.append(job.added_bits)
    ...     x = job.enclose(a)
    ...     return x - x @ x
    >>> mpfun.register(added := MatrixFunction("logistic", "nn -> nn", {"product": logistic}))
    >>> mpfun.logistic([["0." + "9" * 100]], digits=20).to_numpy(), added_bits[-1] > 300
    (array([[1.e-100]]), True)
    >>> mpfun.unregister(added)
    """

    arithmetic: Arithmetic
    bits: float
    _: KW_ONLY
    target: float
    scheme: str
    guarded: bool
    limits: Limits
    memo: dict[Any, Any]
    entrywise: bool = False
    chosen_for_sparse: bool = False
    added_bits: float = 0
    radii_are_rounding: bool = False
    may_choose: bool = False
    notes: Notes = field(default_factory=Notes, init=False)

    def working_bits(self, guard: float = 0) -> float:
        """The precision for work that is expected to lose `guard` bits."""
        bits = self.bits + BASE_GUARD + max(guard, 0) if self.guarded else self.bits
        if (excess := bits - self.target) > self.limits.guard_bits:
            raise self.limits.exceeded("guard_bits", f"the proof needs {min(excess, 1e18):,.0f} guard bits")
        bits = min(bits, self.arithmetic.backend.max_bits or bits)
        self.notes.working_bits = max(self.notes.working_bits, ceil(bits))
        return bits

    def enclose(self, a: Source, guard: float = 0) -> Enclosure:
        """`a` in the backend, at the working precision."""
        return a.enclose(self.arithmetic, ceil(self.working_bits(guard)))

    def dense(self, a: ExactMatrix) -> ExactMatrix:
        """`a`, for work on the whole matrix from here on. The pass may begin again on a backend better at that."""
        if not isinstance(a, SparseMatrix):
            return a
        if self.chosen_for_sparse:
            raise TurnedDense
        return a.dense(self.limits)

    def reserve(self, a: Source, matrices: float, bits: float) -> None:
        """Check that memory can hold so many matrices like `a`."""
        rows, cols = a.shape
        needed = self.arithmetic.backend.memory(rows * cols * (2 if a.is_complex else 1), matrices, bits)
        self.limits.check_memory(needed, f"working on a {rows} x {cols} matrix at {bits:,.0f} bits")

    def cached(self, compute: Callable[..., T], *operands: object, **context: object) -> T:
        """``compute(*operands, **context)``, computed once for all passes that bring the same function and operands."""
        key = (compute, *map(id, operands))
        if key not in self.memo:
            # Holding the operands keeps their ids from being used again.
            self.memo[key] = compute(*operands, **context), operands
        value: T = self.memo[key][0]
        return value

    def stage(self, name: str) -> None:
        """Name the work that follows, for progress reports."""
        if self.arithmetic.meter:
            self.arithmetic.meter.enter(name)

    def expect(self, seconds: float) -> None:
        """Announce the cost of the work that follows, for progress reports."""
        if self.arithmetic.meter:
            self.arithmetic.meter.expect(seconds)

    def nested(self, guard: float = 0, backend: Backend[Any] | None = None) -> Job:
        """The job of a step whose result will lose `guard` more bits, perhaps in another arithmetic."""
        job = copy(self)
        if self.guarded:
            job.bits += guard
        if backend is not None:
            job.arithmetic = Arithmetic(backend, self.arithmetic.meter)
        return job

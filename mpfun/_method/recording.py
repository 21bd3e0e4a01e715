"""Recording what a method does for a whole class of matrices, as a `Program`.

The method runs once, on enclosures that hold no entries. Their norms are those of the class and steer its plan.
Where it asks for `upper()`, as for the tail of a series, it gets a number that the program then checks for each matrix.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, inf
from typing import Any, NoReturn

import numpy as np

from .._arithmetic.backend import Backend
from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._arithmetic.program import Program
from .._arithmetic.scalar import Scalar
from .._arithmetic.sketch import Sketch
from .._base.bound import ONE, ZERO, Bound
from .._base.entries import Shape
from .._base.errors import MpfunError
from .._base.floats import FLOAT_BITS
from .._base.progress import Meter

# A guard allows this much over the class's norm, for the radius and for the slack of a norm bound.
_ALLOWANCE = Bound(1.125)
_MAX_TERMS = 20_000
# A recorded inverse is planned for a condition number of up to 2^20. Guards reject a matrix that is much worse.
_CONDITION_BITS = 20


class Unrecordable(MpfunError):
    """The method depends on something that varies within the class of matrices, or its program is too long."""


@dataclass(frozen=True)
class AnyMatrix:
    """A `Source` that stands for all matrices of a shape. The program finds the actual one in `slot`."""

    slot: int
    shape: Shape
    is_complex: bool
    width: float = inf
    radius = ZERO

    @property
    def sketch(self) -> Sketch:
        """The zero matrix: the members share no entry, so a method must find no structure to exploit."""
        return Sketch(np.zeros(self.shape), 0)

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        return _recorder(arithmetic).operand(self, bits)


@dataclass(frozen=True, kw_only=True)
class MatrixClass(AnyMatrix):
    """All matrices with |A^8| <= 2^(8 rate) and |A^j| <= 2^(hump + j rate)."""

    rate: float
    hump: float
    factor: AnyMatrix | None = None
    """If set, A is the product of this operand, a multiple of the identity, and the one in `slot`."""

    def log_power(self, j: int) -> float:
        """log2 of the bound on |A^j|."""
        return j * self.rate + (self.hump if j % 8 else 0)

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        x = super().enclose(arithmetic, bits)
        return _recorder(arithmetic).as_first_power(self.factor.enclose(arithmetic, bits) @ x if self.factor else x)


class Recorder(Arithmetic):
    """An arithmetic that appends each operation to `steps`. Matrices are the numbered slots of a `Program`."""

    def __init__(self, backend: Backend[Any], source: MatrixClass, further_operands: int, meter: Meter | None) -> None:
        super().__init__(backend, meter)
        self.source, self.further_operands = source, further_operands
        self.input_bits, self.seconds, self.terms = 0, 0.0, 0
        self.steps: list[Any] = []
        self.powers: list[int | None] = [None, 0, *[None] * further_operands]
        """For each slot, j if it holds A^j, and else None."""
        self.guards: dict[int, Bound] = {}

    def program(self, results: Sequence[Enclosure], goal: Bound) -> Program:
        """The program whose results, each times 2**f.scale, are these."""
        conversion, slots = self.conversion_error(self.input_bits), len(self.powers)
        first, *further = ((f.data, _added_error(f)) for f in results)
        return Program(
            self.input_bits, conversion, self.steps, slots, *first, goal, self.seconds, self.further_operands, further
        )

    def operand(self, x: AnyMatrix, bits: int) -> Enclosure:
        self.input_bits = max(self.input_bits, bits)
        return Recorded(self, x.slot, x.shape, x.is_complex, 0, ONE, ZERO, bits)

    def as_first_power(self, x: Enclosure) -> Enclosure:
        self.powers[x.data] = 1
        return x._expecting(self._power_norm(1))

    def identity(self, size: int, bits: int) -> Enclosure:
        if size != self.source.shape[0]:
            raise Unrecordable("an identity has another size than the input")
        return Recorded(self, 1, self.source.shape, False, 0, ONE, ZERO, bits)

    def record_product(self, a: Enclosure, b: Enclosure, bits: int) -> Enclosure:
        if a.shape[1] != b.shape[0]:
            raise Unrecordable("the shapes of the factors do not fit")
        self.steps.append(Program.Product((a.data, b.data), (_added_error(a), _added_error(b)), bits))
        i, j, scale = self.powers[a.data], self.powers[b.data], a.scale + b.scale
        power, is_complex = None if i is None or j is None else i + j, a.is_complex or b.is_complex
        self._add_cost(self.costs.product(*a.shape, b.shape[1], bits, bits, is_complex), 1)
        norm = a.norm * b.norm if power is None else self._power_norm(power).scaled(scale)
        return self._new_slot((a.shape[0], b.shape[1]), is_complex, scale, norm, bits, power)

    def record_entrywise(self, a: Enclosure, b: Enclosure, bits: int) -> Enclosure:
        self.steps.append(Program.EntrywiseProduct((a.data, b.data), (_added_error(a), _added_error(b)), bits))
        is_complex = a.is_complex or b.is_complex
        self._add_cost(self.costs.product(a.shape[0], 1, a.shape[1], bits, bits, is_complex), 1)
        return self._new_slot(a.shape, is_complex, a.scale + b.scale, a.norm * b.norm, bits)

    def combine(
        self, rows: Sequence[Sequence[Scalar]], terms: Sequence[Enclosure], bits: Sequence[int]
    ) -> list[Enclosure]:
        errors, norms, shape = list(map(_added_error, terms)), [t.norm for t in terms], terms[0].shape
        sums = [Program.Sum(list(map(_slot_weight, row, terms)), errors, p) for row, p in zip(rows, bits, strict=True)]
        self.steps.append(Program.Sums(tuple([t.data for t in terms]), sums))
        is_complex = any(t.is_complex for t in terms) or any(w.is_complex for row in rows for w in row)
        seconds_per_term = sum([self.costs.term(shape[0] * shape[1], p, is_complex) for p in bits])
        self._add_cost(len(terms) * seconds_per_term, len(terms) * len(rows))
        sizes = (Bound.dot([w.size for w in row], norms) for row in rows)
        return [self._new_slot(shape, is_complex, 0, norm, p) for norm, p in zip(sizes, bits, strict=True)]

    def record_unary(self, step: Any, x: Enclosure, scale: int, norm: Bound) -> Enclosure:
        """Append a step that makes one matrix of the shape of `x`."""
        self.steps.append(step)
        self._add_cost(self.costs.term(x.shape[0] * x.shape[1], x.bits, x.is_complex), 1)
        return self._new_slot(x.shape, x.is_complex, scale, norm, x.bits)

    def rescaled(self, x: Enclosure, unit: Enclosure, sign: int) -> Enclosure:
        """X times 2^(sign e), for an e that the program finds: 2^e is near the norm of `unit`."""
        step = Program.Rescale((x.data, unit.data), _added_error(x), sign)
        return self.record_unary(step, x, x.scale + sign * unit.scale, x.norm.scaled(sign * unit.norm.exponent))

    def wrap(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise Unrecordable("a matrix does not come from the input")

    def _power_norm(self, j: int) -> Bound:
        log = self.source.log_power(j)
        return Bound(2 ** (log % 1), floor(log))

    def _new_slot(
        self, shape: Shape, is_complex: bool, scale: int, norm: Bound, bits: int, power: int | None = None
    ) -> Enclosure:
        self.powers.append(power)
        return Recorded(self, len(self.powers) - 1, shape, is_complex, scale, norm, ZERO, bits)

    def _add_cost(self, seconds: float, terms: int) -> None:
        self.seconds, self.terms = self.seconds + seconds, self.terms + terms
        if self.terms > _MAX_TERMS:
            raise Unrecordable("the program is too long")
        if self.meter:
            self.meter.advance(seconds)


class WithoutEntries(Enclosure):
    """An enclosure in a recording, which refuses all that would depend on its entries."""

    __slots__ = ()

    def prepared(self) -> Enclosure:
        return self

    def _refuse(self, *arguments: Any, **keywords: Any) -> Any:
        raise Unrecordable("the method looks at the entries")

    lower = midpoint = adjoint = chopped = entries = snapped = multiply_entrywise = rounded = within = _refuse
    sketch = property(_refuse)


class Recorded(WithoutEntries):
    """`data` is the number of a slot. `radius` is only what the method added; the program computes the rest."""

    __slots__ = ()
    arithmetic: Recorder

    def upper(self) -> Bound:
        limit, guards = (self.norm * _ALLOWANCE).scaled(-self.scale), self.arithmetic.guards
        if self.data not in guards or limit < guards[self.data]:
            guards[self.data] = limit
            self.arithmetic.steps.append(Program.Guard((self.data,), limit))
        return limit.scaled(self.scale) + self.radius

    def multiply(self, other: Enclosure, bits: int) -> Enclosure:
        return self.arithmetic.record_product(self, other, bits)

    def multiply_entrywise(self, other: Enclosure, bits: int) -> Enclosure:
        return self.arithmetic.record_entrywise(self, other, bits)

    def midpoint(self) -> Enclosure:
        return self.arithmetic.record_unary(Program.Midpoint((self.data,)), self, self.scale, self.norm)

    def _expecting(self, norm: Bound) -> Enclosure:
        return Recorded(
            self.arithmetic, self.data, self.shape, self.is_complex, self.scale, norm, self.radius, self.bits
        )

    def _widened_by(self, share: Bound, other: Enclosure) -> Enclosure:
        # In units near the norm of `other`, the error is a number that the recording can know.
        rescaled = self.arithmetic.rescaled
        error = share * rescaled(other, other, -1)._expecting(ONE).upper()
        return rescaled(rescaled(self, other, -1).widened(error), other, 1)

    def _recorded_inverse(self) -> tuple[Enclosure, int]:
        step, norm = Program.RoughInverse((self.data,)), Bound(1.0, _CONDITION_BITS) / (self.norm or ONE)
        return self.arithmetic.record_unary(step, self, -self.scale, norm), FLOAT_BITS - _CONDITION_BITS - 3


def _recorder(arithmetic: Arithmetic) -> Recorder:
    if not isinstance(arithmetic, Recorder):
        raise Unrecordable("the input is taken in another arithmetic")
    return arithmetic


def _added_error(x: Enclosure) -> Bound:
    return x.radius.scaled(-x.scale) if x.radius else ZERO


def _slot_weight(w: Scalar, term: Enclosure) -> Scalar:
    return Scalar(w.real, w.imag, w.exponent + term.scale, w.radius.scaled(term.scale)) if term.scale else w

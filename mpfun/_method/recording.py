"""Recording what a method does for a whole class of matrices, as a `Program`.

The method runs once, on enclosures that hold no entries. Their norms are those of the class and steer its plan.
Where it asks for `upper()`, as for the tail of a series, it gets a number that the program then checks for each matrix.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor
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
from .._base.progress import Meter

# A guard allows this much over the class's norm, for the radius and for the slack of a norm bound.
_ALLOWANCE = Bound(1.125)
_MAX_TERMS = 20_000


class Unrecordable(MpfunError):
    """The method depends on something that varies within the class of matrices, or its program is too long."""


@dataclass(frozen=True)
class MatrixClass:
    """A `Source` that stands for all matrices of a shape with |A^8| <= 2^(8 rate) and |A^j| <= 2^(hump + j rate)."""

    rate: float
    hump: float
    shape: Shape
    is_complex: bool
    width: float
    radius = ZERO

    def log_power(self, j: int) -> float:
        """log2 of the bound on |A^j|."""
        return j * self.rate + (self.hump if j % 8 else 0)

    @property
    def sketch(self) -> Sketch:
        """The zero matrix: the members share no entry, so a method must find no structure to exploit."""
        return Sketch(np.zeros(self.shape), 0)

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        if not isinstance(arithmetic, Recorder) or arithmetic.input_bits not in (0, bits):
            raise Unrecordable("the input is taken in two ways")
        arithmetic.input_bits = bits
        return _Recorded(arithmetic, 0, self.shape, self.is_complex, 0, arithmetic.power_norm(1), ZERO, bits)


class Recorder(Arithmetic):
    """An arithmetic that appends each operation to `steps`. Matrices are numbered slots: 0 is A, and 1 is I."""

    def __init__(self, backend: Backend[Any], source: MatrixClass, meter: Meter) -> None:
        super().__init__(backend, meter)
        self.source, self.input_bits, self.seconds, self.terms = source, 0, 0.0, 0
        self.steps: list[Program.Product | Program.Sums | Program.Guard] = []
        self.powers: list[int | None] = [1, 0]
        """For each slot, j if it holds A^j, and else None."""
        self.guarded: set[int] = set()

    def program(self, f: Enclosure, goal: Bound) -> Program:
        """The program whose result, times 2**f.scale, is `f`."""
        conversion, error = self.conversion_error(self.input_bits), f.radius.scaled(-f.scale)
        return Program(self.input_bits, conversion, self.steps, len(self.powers), f.data, error, goal, self.seconds)

    def power_norm(self, j: int) -> Bound:
        log = self.source.log_power(j)
        return Bound(2 ** (log % 1), floor(log))

    def identity(self, size: int, bits: int) -> Enclosure:
        return _Recorded(self, 1, self.source.shape, False, 0, ONE, ZERO, bits)

    def record_product(self, a: Enclosure, b: Enclosure, bits: int) -> Enclosure:
        self.steps.append(Program.Product((a.data, b.data), (_added_error(a), _added_error(b)), bits))
        i, j, scale = self.powers[a.data], self.powers[b.data], a.scale + b.scale
        power, is_complex, n = None if i is None or j is None else i + j, a.is_complex or b.is_complex, a.shape[0]
        self._add_cost(self.costs.product(n, n, n, bits, bits, is_complex), 1)
        norm = a.norm * b.norm if power is None else self.power_norm(power).scaled(scale)
        return self._new_slot(power, is_complex, scale, norm, bits)

    def combine(
        self, rows: Sequence[Sequence[Scalar]], terms: Sequence[Enclosure], bits: Sequence[int]
    ) -> list[Enclosure]:
        errors, norms = list(map(_added_error, terms)), [t.norm for t in terms]
        sums = [Program.Sum(list(map(_slot_weight, row, terms)), errors, p) for row, p in zip(rows, bits, strict=True)]
        self.steps.append(Program.Sums(tuple([t.data for t in terms]), sums))
        is_complex = any(t.is_complex for t in terms) or any(w.is_complex for row in rows for w in row)
        seconds_per_term = sum([self.costs.term(self.source.shape[0] ** 2, p, is_complex) for p in bits])
        self._add_cost(len(terms) * seconds_per_term, len(terms) * len(rows))
        sizes = (Bound.dot([w.size for w in row], norms) for row in rows)
        return [self._new_slot(None, is_complex, 0, norm, p) for norm, p in zip(sizes, bits, strict=True)]

    def wrap(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise Unrecordable("a matrix does not come from the input")

    def _new_slot(self, power: int | None, is_complex: bool, scale: int, norm: Bound, bits: int) -> Enclosure:
        self.powers.append(power)
        return _Recorded(self, len(self.powers) - 1, self.source.shape, is_complex, scale, norm, ZERO, bits)

    def _add_cost(self, seconds: float, terms: int) -> None:
        self.seconds, self.terms = self.seconds + seconds, self.terms + terms
        if self.terms > _MAX_TERMS:
            raise Unrecordable("the program is too long")
        if self.meter:
            self.meter.advance(seconds)


class _Recorded(Enclosure):
    """`data` is the number of a slot. `radius` is only what the method added; the program computes the rest."""

    __slots__ = ()
    arithmetic: Recorder

    def upper(self) -> Bound:
        limit = self.norm * _ALLOWANCE
        if self.data not in self.arithmetic.guarded:
            self.arithmetic.guarded.add(self.data)
            self.arithmetic.steps.append(Program.Guard((self.data,), limit.scaled(-self.scale)))
        return limit + self.radius

    def multiply(self, other: Enclosure, bits: int) -> Enclosure:
        return self.arithmetic.record_product(self, other, bits)

    def prepared(self) -> Enclosure:
        return self

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise Unrecordable("the method looks at the entries")

    lower = midpoint = adjoint = chopped = entries = snapped = _refuse
    sketch = property(_refuse)


def _added_error(x: Enclosure) -> Bound:
    return x.radius.scaled(-x.scale) if x.radius else ZERO


def _slot_weight(w: Scalar, term: Enclosure) -> Scalar:
    return Scalar(w.real, w.imag, w.exponent + term.scale, w.radius.scaled(term.scale)) if term.scale else w

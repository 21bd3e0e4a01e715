"""Runs recorded programs on FLINT's balls, which carry the rounding errors themselves, whatever the precision was.

A bound on the 1-norm of an error also bounds each of its entries, so an error that the program adds goes to every ball.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from mpfun.plugin import Array, Bound, Program, Programs, Scalar, balls, lazy_module, with_flint_precision

from .classes import class_of, growth_of
from .costs import FLINT_THREADS_FROM
from .midpoints import Midpoints, largest_radius, ones, with_norm

flint = lazy_module("flint")

# A plan has some bits to spare, and FLINT's time rises with each word. So this many bits are not worth another word.
_SPARE_BITS, _WORD_BITS = 12, 64
_FLOAT_BITS = 64

Step = Callable[[list[Any]], bool | None]
"""Appends its matrices to the list of slots. It returns True to reject the input."""


class _Compiled(NamedTuple):
    program: Program
    steps: Sequence[Step]


class FlintPrograms(Programs):
    largest = 64
    is_general = True

    def classify(self, matrices: Array, steps: int) -> list[int]:
        with np.errstate(all="ignore"):
            return [class_of(a, steps) for a in matrices.reshape(-1, *matrices.shape[-2:])]

    def growth(self, code: int, steps: int) -> tuple[float, float]:
        return growth_of(code, steps)

    def symmetries(self, code: int) -> tuple[bool, bool]:
        return bool(code & 1), bool(code & 2)

    def compile(self, program: Program) -> _Compiled:
        return _Compiled(program, [compiled for step in program.steps for compiled in _compile(step)])

    def run_many(
        self, compiled: Any, operands: Sequence[Any], places: list[int], owed: bytes
    ) -> tuple[Any, dict[int, int]]:
        results, rejected, count = list[Any](), dict[int, int](), len(compiled.program.results)

        def run_all() -> None:
            for k, place in enumerate(places):
                if isinstance(found := _run(compiled, operands, place, owed), int):
                    rejected[k] = found
                results.extend([None] * count if isinstance(found, int) else found)

        first, bits = operands[0], compiled.program.input_bits
        size = first.shape[-1] if isinstance(first, np.ndarray) else first[0][0].matrix.nrows()
        with_flint_precision(bits, run_all, 1 if size**3 * bits > FLINT_THREADS_FROM else None)
        return results, rejected

    def result(self, results: Any, index: int, size: int) -> tuple[Any, Bound]:
        data, radius = results[index]
        return data, radius


def _run(compiled: _Compiled, operands: Sequence[Any], place: int, owed: bytes) -> list[tuple[Midpoints, Bound]] | int:
    """The results, or the bits that they lack."""
    flint.ctx.prec = compiled.program.input_bits
    program, slots = compiled.program, [_operand(x, place, compiled.program.input_error) for x in operands]
    if any(x is None for x in slots):
        return 0
    slots.insert(1, flint.arb_mat(slots[0].nrows(), slots[0].nrows(), 1))
    if any(step(slots) for step in compiled.steps):
        return 0
    results, missing = [], 0
    for slot, error in program.results:
        f = slots[slot]
        data = with_norm(f.mid(), program.input_bits + 64)
        radius, least = largest_radius(ones(f.nrows(), 1, 0) * (f - data.matrix)) + error, data.norm
        if owed:
            entries = data.matrix.entries()
            sizes = [abs(x).lower() for x, is_owed in zip(entries, owed, strict=False) if is_owed]
            least, owed = Bound.above(*balls.midpoint(min(sizes))) if sizes else least, owed[len(entries) :]
        if program.goal and not (needed := radius * program.goal) < least:
            missing = max(missing, needed.exponent - max(least, radius).exponent + 1, 1)
        results.append((data, radius))
    return missing or results


def _operand(given: Any, place: int, input_error: Bound) -> Any:
    """None if an entry is not finite. Floats are converted exactly."""
    if isinstance(given, np.ndarray):
        a = given if given.ndim == 2 else given[place if len(given) > 1 else 0]
        kind = flint.acb_mat if a.dtype.kind == "c" else flint.arb_mat
        return kind(*a.shape, a.ravel().tolist()) if np.isfinite(a).all() else None
    data, scale, radius = given[place if len(given) > 1 else 0]
    matrix = data.matrix * flint.arb((1, scale)) if scale else data.matrix
    return _widened(matrix, radius + (input_error * data.norm).scaled(scale))


def _compile(step: Any) -> list[Step]:
    match step:
        case Program.Product(slots, errors, bits):
            return [partial(_product, mul, *slots, *errors, _precision(bits))]
        case Program.EntrywiseProduct(slots, errors, bits):
            return [partial(_product, _entrywise, *slots, *errors, _precision(bits))]
        case Program.Sums(slots, sums):
            return [_compile_sum(slots, each) for each in sums]
        case Program.Guard((slot,), most):
            return [partial(_guard, slot, flint.arb(most.dyadic()))]
        case Program.Rescale((slot, unit), error, sign):
            return [partial(_rescale, slot, unit, error, sign)]
        case Program.Midpoint((slot,)):
            return [lambda slots: slots.append(slots[slot].mid())]
    return [partial(_rough_inverse, *step.slots)]


def _precision(bits: int) -> int:
    """FLINT rounds toward zero, and so needs a bit more than a plan counts on."""
    return bits - excess if bits > _WORD_BITS and (excess := bits % _WORD_BITS) <= _SPARE_BITS else bits + 1


def _compile_sum(slots: Sequence[int], each: Program.Sum) -> Step:
    terms = [(slot, _weight(w)) for slot, w in zip(slots, each.weights, strict=True) if w.upper()] or [(slots[0], 0)]
    return partial(_sum, terms, Bound.dot([w.upper() for w in each.weights], each.errors), _precision(each.bits))


def _weight(w: Scalar) -> Any:
    """None for an exact 1."""
    if (w.real, w.imag, w.exponent) == (1, 0, 0) and not w.radius:
        return None
    real, imag = (flint.arb((x, w.exponent), w.radius.dyadic()) for x in (w.real, w.imag))
    return flint.acb(real, imag) if w.is_complex else real


def _product(
    multiply: Callable[[Any, Any], Any],
    left: int,
    right: int,
    left_error: Bound,
    right_error: Bound,
    bits: int,
    slots: list[Any],
) -> None:
    flint.ctx.prec = bits
    a = _widened(slots[left], left_error)
    b = a if left == right and left_error is right_error else _widened(slots[right], right_error)
    # A product does not round its operands, and FLINT has quicker loops for those of one or two words.
    slots.append(multiply(a, b * 1 if bits <= 2 * _WORD_BITS and b is not a else b))


def _entrywise(a: Any, b: Any) -> Any:
    kind = type(a) if isinstance(a, flint.acb_mat) else type(b)
    return kind(a.nrows(), a.ncols(), list(map(mul, a.entries(), b.entries())))


def _sum(terms: Sequence[tuple[int, Any]], error: Bound, bits: int, slots: list[Any]) -> None:
    flint.ctx.prec, total = bits, None
    for slot, weight in terms:
        term = slots[slot] if weight is None else slots[slot] * weight
        total = term if total is None else total + term
    slots.append(_widened(total, error))


def _guard(slot: int, most: Any, slots: list[Any]) -> bool:
    return not _norm(slots[slot]) <= most


def _rescale(slot: int, unit: int, error: Bound, sign: int, slots: list[Any]) -> None:
    # The exponent must be the same each time, and radii do not depend on the precision.
    mantissa, exponent = balls.midpoint(max(_radii(ones(slots[unit].nrows(), 0, 1) * slots[unit])))
    exponent += mantissa.bit_length() + isinstance(slots[unit], flint.acb_mat)
    slots.append(_widened(slots[slot], error) * flint.arb((1, sign * exponent)))


def _rough_inverse(slot: int, slots: list[Any]) -> bool:
    a, bits = slots[slot].mid(), flint.ctx.prec
    flint.ctx.prec = _FLOAT_BITS
    try:
        slots.append(a.solve(type(a)(a.nrows(), a.nrows(), 1), algorithm="approx").mid())
    except ZeroDivisionError:
        return True
    flint.ctx.prec = bits
    return not _norm(slots[-1]).is_finite()


def _widened(a: Any, error: Bound) -> Any:
    if not error.mantissa:
        return a
    rows, cols, ball = a.nrows(), a.ncols(), flint.arb(0, error.dyadic())
    if isinstance(a, flint.acb_mat):
        return a + flint.acb_mat(rows, cols, [flint.acb(ball, ball)] * (rows * cols))
    return a + flint.arb_mat(rows, cols, [ball] * (rows * cols))


def _norm(a: Any) -> Any:
    """An exact `arb` above the 1-norm of every member. The radii of (0 +- 1, ..., 0 +- 1) A are the column sums."""
    sums = ones(a.nrows(), 0, 1) * a
    if isinstance(a, flint.acb_mat):
        return max([(z.real.rad() + z.imag.rad()).upper() for z in sums.entries()])
    return max(_radii(sums))


def _radii(row: Any) -> list[Any]:
    if isinstance(row, flint.acb_mat):
        return [x.rad() for z in row.entries() for x in (z.real, z.imag)]
    return list(map(flint.arb.rad, row.entries()))

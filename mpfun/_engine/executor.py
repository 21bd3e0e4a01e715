"""Evaluating a polynomial from the powers of X: the blocks B_i, then Horner's rule in Y = X^s, in mixed precision."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil

from .._arithmetic.enclosure import Enclosure, combine
from .._arithmetic.scalar import Scalar
from .._base.bound import Bound
from .._base.digits import BITS_PER_DIGIT
from .._method.job import Job
from .growth import Growth
from .polynomial import Polynomial
from .powers import Powers
from .precisions import block_bits, saving, step_bits

_ZERO, _ONE = Scalar(0), Scalar(1)
# The factor of the first block has this many more bits, so that the constant term rounds back to its exact value.
_EXACT_BITS = 48


def evaluate(job: Job, powers: Powers, polynomial: Polynomial) -> Enclosure:
    """The polynomial at the matrix whose `powers` are given."""
    s, degree, bits = powers.block_size, polynomial.degree, ceil(powers.bits)
    y, available_bits = powers.items[s], job.arithmetic.backend.precision
    job.stage("blocks")
    if degree < s or not y.norm:
        _note_plan(job, powers, degree, [])
        return _first_block(powers, polynomial, available_bits(bits))
    growth = Growth.of(x.norm for x in powers.items)
    precisions = [available_bits(b) for b in block_bits(job.scheme, powers.bits, polynomial.logs, growth)]
    factors, blocks, block_norms = _blocks(powers, polynomial, precisions)
    steps = step_bits(job.scheme, powers.bits, Growth.of(block_norms).logs, growth.logs[s])
    _note_plan(job, powers, degree, steps)

    job.stage("Horner steps")
    precisions = [available_bits(ceil(b)) for b in [bits, *steps]]
    total = blocks.pop()
    for i in range(len(blocks), 0, -1):
        y_weight, y_matrix = powers.step(precisions[i])
        product = total.multiply(y_matrix, precisions[i])
        (total,) = combine([[factors[i - 1], y_weight]], [blocks.pop(), product], [precisions[i - 1]])
    return total.at(bits)


def _blocks(
    powers: Powers, polynomial: Polynomial, precisions: Sequence[int]
) -> tuple[list[Scalar], list[Enclosure], list[Bound]]:
    """Factors g_i and matrices W_i with B_i = g_i W_i, and the norms of B_0, ..., B_r.

    The last factor is 1. If B_r is a multiple of I it needs no product: B_r Y joins the block before.
    """
    s, degree = powers.block_size, polynomial.degree
    count = -(-degree // s)
    pairs = [polynomial.factored(i * s, i * s + s, precisions[i] + _EXACT_BITS * (i == 0)) for i in range(count - 1)]
    pairs.append((_ONE, polynomial.weights((count - 1) * s, degree + 1, precisions[count - 1])))
    factors = [factor for factor, _ in pairs]
    leading = pairs[-1][1].pop() if degree % s == 0 else None
    rows = [row + [_ZERO] * (s - len(row)) for _, row in pairs]
    blocks = combine(rows, powers.items[:s], precisions[:count])
    norms = [factor.size * block.norm for factor, block in zip(factors, blocks, strict=True)]
    if leading is not None:
        norms.append(leading.size)
        blocks[-1:] = combine([[_ONE, leading]], [blocks[-1], powers.items[s]], [precisions[count - 1]])
    return factors, blocks, norms


def _first_block(powers: Powers, polynomial: Polynomial, bits: int) -> Enclosure:
    """B_0, widened by a bound on all later terms. There are none, or Y is lost in its rounding errors."""
    s, stop = powers.block_size, polynomial.degree + 1
    weights = polynomial.weights(0, s, bits)
    (block,) = combine([weights], powers.items[: len(weights)], [bits])
    later = polynomial.weights(s, stop, 8)
    error = Bound.dot([w.upper() for w in later], map(powers.bound, range(s, stop)))
    return block.widened(error, bool(error) and (powers.items[1].is_complex or any(w.is_complex for w in later)))


def _note_plan(job: Job, powers: Powers, degree: int, steps: Sequence[float]) -> None:
    def digits(bits: float) -> int:
        # Report the planned precision before its rounding to whole bits, unless the backend had to take another.
        available = job.arithmetic.backend.precision(ceil(bits))
        return max(round((min(bits, powers.bits) if available == ceil(bits) else available) / BITS_PER_DIGIT), 1)

    power_digits, step_digits = tuple(map(digits, powers.precisions)), tuple(map(digits, steps))
    notes = job.notes
    notes.degree, notes.block_size = degree, powers.block_size
    notes.power_digits, notes.step_digits = power_digits, step_digits
    notes.saving = saving(job.scheme, degree, digits(powers.bits), power_digits, step_digits)

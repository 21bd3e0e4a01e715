"""Compiles recorded programs to the code that kernels/program.c runs: 64-bit words, with weights between them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import starmap
from struct import Struct, pack
from typing import Any

import numpy as np

from mpfun.plugin import Array, Bound, Program, Programs

from . import _kernels, tables
from .costs import OPERATION_SECONDS
from .packing import clamp_exponent, packed_bound, packed_weights

_END, _PRODUCT, _SUMS, _GUARD, _ENTRYWISE, _MIDPOINT, _ROUGH_INVERSE, _RESCALE, _RELEASE = range(9)
# The code of a class is 4 ((rate - _LOWEST_RATE) steps _HUMPS + hump steps / 2) + its symmetries.
_LOWEST_RATE, _HUMPS = -64, 256
_TWO_BOUNDS = Struct("<4q")


class NativePrograms(Programs):
    largest = 128
    is_general = True

    def __init__(self, pool: tuple[int, int, bool]) -> None:
        self._pool = pool

    def classify(self, matrices: Array, steps: int) -> list[int]:
        return _kernels.classify(self._pool, matrices, steps)

    def growth(self, code: int, steps: int) -> tuple[float, float]:
        return code // 4 // _HUMPS / steps + _LOWEST_RATE, 2 * (code // 4 % _HUMPS) / steps

    def symmetries(self, code: int) -> tuple[bool, bool]:
        return bool(code & 1), bool(code & 2)

    def compile(self, program: Program) -> tuple[bytes, float, int]:
        last_use = {slot: k for k, step in enumerate(program.steps) for slot in step.slots}
        for slot, _ in program.results:
            last_use.pop(slot, None)
        code = [_words(program.slots, program.input_bits, program.input_error)]
        for k, step in enumerate(program.steps):
            code.append(_encode_step(step))
            code += [_words(_RELEASE, slot) for slot in set(step.slots) if last_use.get(slot) == k]
        code += [_words(_END, program.goal), *(_words(*result) for result in program.results)]
        return b"".join(code), program.seconds / OPERATION_SECONDS, len(program.results)

    def run_many(
        self, compiled: Any, operands: Sequence[Any], places: list[int], owed: bytes
    ) -> tuple[Any, dict[int, int]]:
        given = tuple([x if isinstance(x, np.ndarray) else tuple(starmap(_enclosure, x)) for x in operands])
        while isinstance(found := _kernels.run(self._pool, compiled, given, places, owed), int):
            tables.install_basis(found)
        return found

    def result(self, results: Any, index: int, size: int) -> tuple[Any, Bound]:
        stack, mantissa, exponent = _kernels.unpack(results, index)
        return stack, Bound(mantissa, exponent)

    def round_results(self, results: Any, indices: list[int], exponent: int, out: Array, places: list[int]) -> None:
        _kernels.round_results(results, indices, clamp_exponent(exponent), out, places)


def _enclosure(data: Any, scale: int, radius: Bound) -> tuple[Any, int, tuple[float, int]]:
    return getattr(data, "stack", data), scale, packed_bound(radius)


def _encode_step(step: Any) -> bytes:
    match step:
        case Program.Product(slots, errors, bits):
            return _words(_PRODUCT, *slots, bits, *errors)
        case Program.EntrywiseProduct(slots, errors, bits):
            return _words(_ENTRYWISE, *slots, bits, *errors)
        case Program.Sums(slots, sums):
            return _words(_SUMS, len(slots), len(sums), *slots) + b"".join(map(_encode_sum, sums))
        case Program.Guard(slots, most):
            return _words(_GUARD, *slots, most)
        case Program.Rescale(slots, error, sign):
            return _words(_RESCALE, *slots, sign, error)
    return _words(_MIDPOINT if isinstance(step, Program.Midpoint) else _ROUGH_INVERSE, *step.slots)


def _encode_sum(each: Program.Sum) -> bytes:
    """Encode a sum. A term (w + d)(A + E) adds u |w| |A| + |w| |E| + |d| (|A| + |E|) to its radius, as in `combine`."""
    terms, error = list[bytes](), Bound(0.0)
    for w, term_error in zip(each.weights, each.errors, strict=True):
        upper = w.upper()
        if term_error:
            error += upper * term_error
        terms.append(_TWO_BOUNDS.pack(*(w.size.scaled(-each.bits) + w.radius).dyadic(), *upper.dyadic()))
        terms.append(packed_weights([(w.real, w.imag, w.exponent)]))
    return _words(each.bits, error) + b"".join(terms)


def _words(*items: int | Bound) -> bytes:
    words = [word for item in items for word in (item.dyadic() if isinstance(item, Bound) else (item,))]
    return pack(f"<{len(words)}q", *words)

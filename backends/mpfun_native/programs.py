"""Compiles recorded programs to the code that kernels/program.c runs: 64-bit words, with weights between them."""

from __future__ import annotations

from struct import Struct, pack
from typing import Any

from mpfun.plugin import Array, Bound, Program, Programs

from . import _kernels, tables
from .costs import OPERATION_SECONDS
from .packing import packed_weights

_END, _PRODUCT, _SUMS, _GUARD, _RELEASE = range(5)
# The code of a class is 4 ((rate - _LOWEST_RATE) steps _HUMPS + hump steps / 2) + its symmetries.
_LOWEST_RATE, _HUMPS = -64, 256
_TWO_BOUNDS = Struct("<4q")


class NativePrograms(Programs):
    largest = 128

    def __init__(self, pool: tuple[int, int, bool]) -> None:
        self._pool = pool

    def classify(self, matrices: Array, steps: int) -> list[int]:
        return _kernels.classify(self._pool, matrices, matrices.itemsize // 8, matrices.shape[-1], steps)

    def growth(self, code: int, steps: int) -> tuple[float, float]:
        return code // 4 // _HUMPS / steps + _LOWEST_RATE, 2 * (code // 4 % _HUMPS) / steps

    def symmetries(self, code: int) -> tuple[bool, bool]:
        return bool(code & 1), bool(code & 2)

    def compile(self, program: Program) -> tuple[bytes, float]:
        last_use = {slot: k for k, step in enumerate(program.steps) for slot in step.slots}
        last_use.pop(program.result, None)
        code = [_words(program.slots, program.input_bits, program.input_error)]
        for k, step in enumerate(program.steps):
            if isinstance(step, Program.Product):
                code.append(_words(_PRODUCT, *step.slots, step.bits, *step.errors))
            elif isinstance(step, Program.Guard):
                code.append(_words(_GUARD, *step.slots, step.most))
            else:
                code.append(_words(_SUMS, len(step.slots), len(step.sums), *step.slots))
                code += map(_encode_sum, step.sums)
            code += [_words(_RELEASE, slot) for slot in set(step.slots) if last_use.get(slot) == k]
        code.append(_words(_END, program.result, program.result_error, program.goal))
        return b"".join(code), program.seconds / OPERATION_SECONDS

    def run(self, compiled: Any, matrices: Array, places: list[int]) -> tuple[Any, list[int]]:
        (code, work), parts, size = compiled, matrices.itemsize // 8, matrices.shape[-1]
        while isinstance(block := _kernels.run_on_floats(self._pool, code, work, matrices, parts, size, places), int):
            tables.install_basis(block)
        return block

    def run_one(self, compiled: Any, a: Any) -> tuple[Any, list[int]]:
        while isinstance(block := _kernels.run_on_stack(self._pool, compiled[0], compiled[1], a), int):
            tables.install_basis(block)
        return block

    def result(self, results: Any, index: int, size: int) -> tuple[Any, Bound]:
        stack, mantissa, exponent = _kernels.unpack(results, index, size)
        return stack, Bound(mantissa, exponent)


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

"""The `Backend` interface, for the C kernels' stacks of limbs."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from threading import get_ident, main_thread

import numpy as np

from mpfun import BackendError, PluginError
from mpfun.plugin import Array, Backend, Bound, Entries, SparsePattern, Weight
from mpfun_blas.convert import aligned_integers
from mpfun_blas.limbs import LIMB_BITS, unit_for

from . import _kernels, tables
from ._kernels import Stack
from .costs import NativeCosts
from .packing import clamp_exponent, packed_bound, packed_pattern, packed_weights
from .programs import NativePrograms

# The kernels' vectors run along the rows of a product, so one with fewer columns is formed as its adjoint.
_THIN_COLUMNS = 8
# Each kernel's running time, relative to the cost model's.
_SLOWDOWNS = {"avx512": 1.0, "avx2": 1.0, "portable": 2.3}
_MAX_THREADS = 2 * (os.cpu_count() or 1)


class _Prepared:
    """An operand that keeps its adjoint, for thin products."""

    def __init__(self, stack: Stack) -> None:
        self.stack = stack
        self.adjoint: Stack | None = None


Operand = Stack | _Prepared


class NativeBackend(Backend[Operand]):
    """`kernel` is "avx512", "avx2" or "portable": by default the one that MPFUN_KERNEL names, or else the fastest."""

    name = "native"
    costs = NativeCosts()
    # The work of a product grows with the square of the precision; beyond this FLINT's grows more slowly.
    max_bits = 2**19
    shares_exponent = True

    def __init__(self, kernel: str | None = None, threads: int = 1) -> None:
        self.kernel = kernel or os.environ.get("MPFUN_KERNEL") or _kernels.KERNELS[0]
        if self.kernel not in _kernels.KERNELS:
            runnable = ", ".join(map(repr, _kernels.KERNELS))
            raise PluginError(
                f"there is no native kernel {self.kernel!r} for this processor; set MPFUN_KERNEL to one of {runnable}"
            )
        self.detail, self.slowdown = f"kernel {self.kernel}", _SLOWDOWNS[self.kernel]
        is_main_thread = get_ident() == main_thread().ident
        self._pool = _kernels.KERNELS.index(self.kernel), min(threads, _MAX_THREADS), is_main_thread
        self.hermitian_product = self._hermitian_product
        self.programs = NativePrograms(self._pool)
        self._running: dict[tuple[int, bool], AbstractContextManager[Backend[Operand]]] = {}
        tables.install_primes()

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.kernel,)

    def running(self, threads: int) -> AbstractContextManager[Backend[Operand]]:
        key = threads if threads < _MAX_THREADS else _MAX_THREADS, get_ident() == main_thread().ident
        if key not in self._running:
            self._running[key] = nullcontext(type(self)(self.kernel, threads))
        return self._running[key]

    def from_entries(self, entries: Entries, bits: int) -> Stack:
        integers, count, exponent = aligned_integers(entries, bits)
        data = b"".join([x.to_bytes(3 * count, "little", signed=True) for x in integers])
        return _kernels.from_integers(data, (count, len(entries.parts), *entries.shape, exponent))

    def from_floats(self, array: Array, bits: int) -> Stack:
        is_complex = array.dtype.kind == "c"
        array = np.array(array, complex if is_complex else float, order="C")  # a copy is aligned
        return _kernels.from_floats(array, 1 + is_complex, len(array), array.shape[1], bits)

    def from_quotients(self, quotients: Array, top: int, bits: int) -> Operand:
        if top > LIMB_BITS - 2:
            return super().from_quotients(quotients, top, bits)
        (parts, rows, cols), exponent = quotients.shape[1:], top + 2 - LIMB_BITS
        count = (exponent - unit_for(Bound(0.25, top), rows, bits) - 1) // LIMB_BITS + 2
        layout = max(count, 1), parts, rows, cols, exponent
        return _kernels.from_quotients(np.require(quotients, np.int64, ["C", "A"]), layout)

    def to_entries(self, a: Operand) -> Entries:
        _, parts, rows, cols, _ = _stack(a).layout
        return Entries((rows, cols), *(_kernels.to_dyadics(_stack(a), part) for part in range(parts)))

    def to_normalised(self, a: Operand) -> list[list[tuple[int, int, int, int]]]:
        return [_kernels.to_dyadics(_stack(a), part, True) for part in range(_stack(a).layout[1])]

    def to_floats(self, a: Operand, exponent: int) -> Array:
        _, parts, rows, cols, _ = _stack(a).layout
        array = np.empty((rows, cols), float if parts == 1 else complex)
        _kernels.to_floats(_stack(a), clamp_exponent(exponent), array)
        return array

    def certain_floats(self, a: Operand, exponent: int, radius: Bound) -> Array:
        _, parts, rows, cols, _ = _stack(a).layout
        array, radius = np.empty((rows, cols), float if parts == 1 else complex), radius.scaled(-exponent)
        _kernels.to_certain_floats(_stack(a), packed_bound(radius), clamp_exponent(exponent), parts, array)
        return array

    def spread(self, a: Operand) -> int:
        return _stack(a).spread

    def multiply(self, a: Operand, b: Operand, bits: int) -> Stack:
        left, right = a.stack if isinstance(a, _Prepared) else a, b.stack if isinstance(b, _Prepared) else b
        if (rows := left.layout[2]) < 4 * _THIN_COLUMNS or (cols := right.layout[3]) >= _THIN_COLUMNS:
            return self._product(left, right, bits)
        if isinstance(a, _Prepared):
            adjoint = a.adjoint = a.adjoint or _kernels.adjoint(left)
        else:
            adjoint = _kernels.adjoint(left)
        # An adjoint can raise a 1-norm by a factor of a dimension: here for both operands and for the error.
        extra_bits = (rows * cols * left.layout[3] * rows).bit_length()
        return _kernels.adjoint(self._product(_kernels.adjoint(right), adjoint, bits + extra_bits))

    def multiply_entrywise(self, a: Operand, b: Operand, bits: int) -> Stack:
        return _kernels.multiply_entrywise(self._pool, _stack(a), _stack(b), bits)

    def sparse_multiply(self, pattern: SparsePattern, values: Operand, b: Operand, bits: int) -> Stack:
        return _kernels.sparse_multiply(self._pool, packed_pattern(pattern), _stack(values), _stack(b), bits)

    def rounded(self, a: Operand, exponent: int, is_real: bool, bits: int) -> Stack:
        return _kernels.rounded(_stack(a), clamp_exponent(exponent), is_real)

    def _hermitian_product(self, a: Operand, b: Operand, bits: int) -> Stack:
        return self._product(_stack(a), _stack(b), bits, is_hermitian=True)

    def combine(
        self, weights: Sequence[Sequence[Weight]], matrices: Sequence[Operand], bits: Sequence[int]
    ) -> list[Operand]:
        if not weights:
            return []
        packed = b"".join(map(packed_weights, weights))
        return [*_kernels.combine(self._pool, packed, tuple(map(_stack, matrices)), tuple(bits))]

    def norm(self, a: Operand) -> Bound:
        return Bound(*(a.stack if isinstance(a, _Prepared) else a).norm)

    def adjoint(self, a: Operand, bits: int) -> Stack:
        return _kernels.adjoint(_stack(a))

    def prepare(self, a: Operand) -> Operand:
        return _Prepared(_stack(a))

    def chop(self, a: Operand, exponent: int) -> tuple[Stack, Bound]:
        chopped, mantissa, change_exponent = _kernels.chop(_stack(a), clamp_exponent(exponent))
        return chopped, Bound(mantissa, change_exponent)

    def memory(self, entries: int, matrices: float, bits: float) -> float:
        # A limb takes 4 bytes, and one operand has four 2-byte residues a limb. The others' residues come in strips,
        # which are the last term. The 100 bytes an entry are for the input.
        limbs = bits / LIMB_BITS + 3
        return (entries + 16) * (limbs * (4 * matrices + 12) + 100) + min(16 * entries * limbs, 2**27)

    def _product(self, a: Stack, b: Stack, bits: int, is_hermitian: bool = False) -> Stack:
        try:
            while isinstance(product := _kernels.multiply(self._pool, a, b, bits, is_hermitian), int):
                tables.install_basis(product)
        except ArithmeticError as error:
            raise BackendError(f"the backend 'native' failed: {error}; use backend='blas'") from None
        return product


def _stack(a: Operand) -> Stack:
    return a.stack if isinstance(a, _Prepared) else a

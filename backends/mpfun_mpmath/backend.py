"""The `Backend` interface, for lists of (mantissa, exponent) pairs. Products and sums are tables of dot products."""

from __future__ import annotations

from collections.abc import Sequence
from math import pow

from mpfun.plugin import Backend, Bound, CostModel, Entries, Weight, lazy_module

from .dots import Vector, complex_dots, rounded

libmp = lazy_module("mpmath.libmp")


class MpmathCosts(CostModel):
    """Fitted to benchmarks/calibrate.py, with gmpy2. Without gmpy2 the true times are longer."""

    def product(self, rows: int, inner: int, cols: int, left: float, right: float, is_complex: bool) -> float:
        each = 8e-8 + 1e-10 * max(left, right) + 8e-13 * pow(left * right, 0.9)
        return 3e-5 + rows * cols * (inner * each + 1.5e-6) * (4 if is_complex else 1)

    def term(self, entries: int, bits: float, is_complex: bool) -> float:
        return 5e-6 + entries * (3e-7 + 1e-10 * bits) * (2.5 if is_complex else 1)


class MpmathBackend(Backend[Entries]):
    name = "mpmath"
    costs = MpmathCosts()

    def from_entries(self, entries: Entries, bits: int) -> Entries:
        return entries.mapped(lambda part: [rounded(libmp.MPZ(m), e, bits + 1) for m, e in part])

    def to_entries(self, a: Entries) -> Entries:
        return a.mapped(lambda part: [(int(m), e) for m, e in part])

    def multiply(self, a: Entries, b: Entries, bits: int) -> Entries:
        (rows, inner), cols = a.shape, b.shape[1]
        left = [[part[i * inner : (i + 1) * inner] for i in range(rows)] for part in _shortened(a, bits + 3).parts]
        right = [[part[j::cols] for j in range(cols)] for part in _shortened(b, bits + 3).parts]
        # The operands' roundings spend u/4 each, and the dot products u/4.
        parts = complex_dots(left, right, [bits + 2] * rows)
        return Entries((rows, cols), *([x for row in part for x in row] for part in parts))

    def combine(
        self, weights: Sequence[Sequence[Weight]], matrices: Sequence[Entries], bits: Sequence[int]
    ) -> list[Entries]:
        left: list[Sequence[Vector]] = [[[(libmp.MPZ(x), e) for x, _, e in row] for row in weights]]
        if any(y for row in weights for _, y, _ in row):
            left.append([[(libmp.MPZ(y), e) for _, y, e in row] for row in weights])
        right = [list(zip(*(a.real for a in matrices), strict=True))]
        if any(a.imag for a in matrices):
            zeros = [(0, 0)] * len(matrices[0].real)
            right.append(list(zip(*(a.imag or zeros for a in matrices), strict=True)))
        return [Entries(matrices[0].shape, *parts) for parts in zip(*complex_dots(left, right, bits), strict=True)]

    def norm(self, a: Entries) -> Bound:
        return a.norm()


def _shortened(a: Entries, bits: int) -> Entries:
    """`a` with each entry within a relative 2**(1 - bits). Entries only a few words too long are not worth rounding."""
    if max(m.bit_length() for part in a.parts for m, _ in part) < bits + 256:
        return a
    return a.mapped(lambda part: [rounded(m, e, bits) for m, e in part])

"""FLINT's times, fitted to benchmarks/calibrate.py."""

from math import pow

from mpfun.plugin import CostModel

THREADED_WORK = 12_000_000
"""Starting threads costs more than it saves in a product with fewer multiply-adds times bits."""
FLINT_THREADS_FROM = 100_000
"""FLINT itself uses any threads that it has from this many on, which can make a product twice as slow."""

# FLINT multiplies through integer matrices above this size and below this precision.
_CLASSICAL_SIZE, _CLASSICAL_BITS = 50, 8000


class FlintCosts(CostModel):
    def product(self, rows: int, inner: int, cols: int, left: float, right: float, is_complex: bool) -> float:
        longer, mean = max(left, right), (left + right) / 2
        if min(rows, inner, cols) > _CLASSICAL_SIZE and longer < _CLASSICAL_BITS:
            each = mean * (3.5e-9 + 1.5e-11 * inner) * (1 + longer / 4000)
        else:
            each = inner * (1e-8 + 4e-11 * longer + 8e-13 * pow(left * right, 0.85))
            each *= 0.65 if rows * inner * cols * longer > THREADED_WORK else 1
        return 1.5e-5 + rows * cols * (each + 2e-7) * (3.5 if is_complex else 1)

    def term(self, entries: int, bits: float, is_complex: bool) -> float:
        return 3e-6 + entries * (1e-7 + 1e-10 * bits) * (2.5 if is_complex else 1)

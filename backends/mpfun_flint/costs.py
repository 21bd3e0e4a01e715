"""FLINT's times, fitted by benchmarks/calibrate.py."""

from mpfun.plugin import CostModel


class FlintCosts(CostModel):
    def product(self, rows: int, inner: int, cols: int, left: float, right: float, is_complex: bool) -> float:
        bits = (left + right) / 2
        classical = inner * (1.2e-8 + 4e-11 * (left * right) ** 0.5 + 2.0e-13 * (left * right) ** 0.9) + 1e-7
        modular = 2.2e-11 * inner * (bits + 30) + 2e-9 * bits
        each = modular if min(rows, inner, cols) > 50 and bits < 8000 else classical
        return 1.5e-5 + rows * cols * each * (3.5 if is_complex else 1)

    def term(self, entries: int, bits: float, is_complex: bool) -> float:
        return 3e-6 + entries * (6e-8 + 6e-11 * bits) * (2.5 if is_complex else 1)

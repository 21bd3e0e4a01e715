"""The backend's times, fitted by benchmarks/calibrate.py."""

from mpfun.plugin import CostModel

from .limbs import LIMB_BITS


class BlasCosts(CostModel):
    def product(self, rows: int, inner: int, cols: int, left: float, right: float, is_complex: bool) -> float:
        first, second = left / LIMB_BITS + 1, right / LIMB_BITS + 1
        primes, longer = first + second + 1, max(first, second)
        gemms = primes * rows * cols * inner
        conversions = primes * (
            rows * inner * first * (rows <= 4 * cols) + inner * cols * second + rows * cols * longer
        )
        sweeps = primes * rows * (cols + inner / 8)
        return (
            3e-4 + 2e-8 * primes**2 + (2.6e-11 * (gemms + conversions) + 2.5e-9 * sweeps) * (2.2 if is_complex else 1)
        )

    def term(self, entries: int, bits: float, is_complex: bool) -> float:
        limbs = bits / LIMB_BITS + 3
        return 5e-5 + 1e-6 * limbs + entries * limbs * 8e-10 * (2 if is_complex else 1)

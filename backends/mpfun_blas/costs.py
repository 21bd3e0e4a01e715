"""The backend's times, fitted to benchmarks/calibrate.py."""

from mpfun.plugin import CostModel

from .limbs import LIMB_BITS

# Work much shorter than this many seconds gains nothing from a second thread.
_THREADED_SECONDS = 2e-3


class BlasCosts(CostModel):
    def product(self, rows: int, inner: int, cols: int, left: float, right: float, is_complex: bool) -> float:
        left_limbs, right_limbs = left / LIMB_BITS + 1, right / LIMB_BITS + 1
        primes = left_limbs + right_limbs + 1
        converted = rows * inner * (rows <= 4 * cols)  # the wide operand of a thin product keeps its residues
        per_column = inner * right_limbs + rows * max(left_limbs, right_limbs)
        multiply_adds = rows * inner * (cols + 4) + converted * left_limbs + cols * per_column
        reductions = converted + cols * (inner + rows)
        work = primes * (2.6e-11 * multiply_adds + 7e-10 * reductions) * (2.2 if is_complex else 1)
        # The constant includes that of the sum which follows most products.
        return 3.5e-4 + 4e-9 * primes**2 + work * (1 + _THREADED_SECONDS / (_THREADED_SECONDS + work))

    def term(self, entries: int, bits: float, is_complex: bool) -> float:
        limbs = bits / LIMB_BITS + 3
        return 3e-5 + limbs * (2e-7 + 1e-9 * entries) * (2 if is_complex else 1)

    def sparse_product(self, filled: int, cols: int, left: float, right: float, is_complex: bool) -> float:
        left_limbs, right_limbs = left / LIMB_BITS + 1, right / LIMB_BITS + 1
        pairs = left_limbs * right_limbs * (4 if is_complex else 1)
        overhead = 1e-4 + 3e-6 * pairs + 2e-5 * (left_limbs + right_limbs)
        return overhead + filled * cols * (2e-9 * pairs + 1e-8 * right_limbs)

"""The backend's times, fitted to benchmarks/calibrate.py. All kernels share them, so plans and results agree."""

from mpfun.plugin import CostModel
from mpfun_blas.limbs import LIMB_BITS

from . import _kernels

# The time of one vector operation on one thread.
OPERATION_SECONDS = 2.8e-10
# Work much shorter than this many seconds gains nothing from a second thread.
_THREADED_SECONDS = 1e-4


class NativeCosts(CostModel):
    def product(self, rows: int, inner: int, cols: int, left: float, right: float, is_complex: bool) -> float:
        if cols < rows:
            rows, cols, left, right = cols, rows, right, left
        left_limbs, right_limbs = int(left / LIMB_BITS + 1.7), int(right / LIMB_BITS + 1.7)
        depth = max(left_limbs, right_limbs) + 1 if min(left_limbs, right_limbs) > 4 else left_limbs + right_limbs
        work = _kernels.product_work(rows, inner, cols, left_limbs, right_limbs, depth, 1 + is_complex)
        return 2e-7 + _on_two_threads(OPERATION_SECONDS * work + 1e-9 * rows * cols)

    def square(self, size: int, bits: float, is_complex: bool) -> float:
        # Where primes are used, the one operand is converted once.
        return self.product(size, size, size, bits, bits, is_complex) * (0.85 if size >= 24 else 1)

    def sparse_product(self, filled: int, cols: int, left: float, right: float, is_complex: bool) -> float:
        left_limbs, right_limbs = left / LIMB_BITS + 1, right / LIMB_BITS + 1
        each = 4e-10 * left_limbs * right_limbs + 1e-9 * (left_limbs + right_limbs)
        return 3e-5 + filled * cols * each * (4 if is_complex else 1)

    def term(self, entries: int, bits: float, is_complex: bool) -> float:
        return 5e-8 + (bits / LIMB_BITS + 3) * (8e-9 + 2.2e-10 * entries) * (2 if is_complex else 1)


def _on_two_threads(seconds: float) -> float:
    return seconds * (1 + _THREADED_SECONDS / (_THREADED_SECONDS + seconds)) / 2

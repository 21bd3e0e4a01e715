"""The conformance suite must reject a broken backend."""

import pytest

from mpfun.plugin import Bound, Entries
from mpfun.testing import ConformanceError, check_backend
from mpfun_mpmath.backend import MpmathBackend


class ShortProduct(MpmathBackend):
    def multiply(self, a, b, bits):
        return super().multiply(a, b, max(bits - 7, 1))


class LowNorm(MpmathBackend):
    def norm(self, a):
        return super().norm(a) * Bound(0.999)


class RealProduct(MpmathBackend):
    def multiply(self, a, b, bits):
        product = super().multiply(a, b, bits)
        return Entries(product.shape, product.real)


class RealWeights(MpmathBackend):
    def combine(self, weights, matrices, bits):
        return super().combine([[(x, 0, e) for x, _, e in row] for row in weights], matrices, bits)


class SmallExponents(MpmathBackend):
    def from_entries(self, entries, bits):
        if any(abs(e) > 2**31 for _, e in entries.real):
            raise OverflowError
        return super().from_entries(entries, bits)


@pytest.mark.parametrize(
    ("backend", "message"),
    [
        (ShortProduct, r"^multiply: the result is .* bits short"),
        (LowNorm, r"^norm: 0\.999"),
        (RealProduct, "^multiply: the imaginary part is lost"),
        (RealWeights, "^combine: "),
        (SmallExponents, "^from_entries, with huge exponents: raised OverflowError"),
    ],
)
def test_a_broken_backend_fails_with_the_name_of_the_operation(backend, message):
    with pytest.raises(ConformanceError, match=message):
        check_backend(backend())

"""A plugin's series, summed without scaling."""

from fractions import Fraction

import mpmath
import pytest

import mpfun
from mpfun.plugin import MatrixFunction, Series, sum_convergent

LOG_OVER_X = Series(lambda k: Fraction(k + 1, k + 2), limit=1)  # -log(1 - x) / x


@pytest.fixture
def log_over_x():
    function = MatrixFunction("log_over_x", "nn -> nn", {"taylor": lambda job, a: sum_convergent(job, a, LOG_OVER_X)})
    mpfun.register(function)
    yield mpfun.log_over_x
    mpfun.unregister(function)


def test_a_series_is_summed_up_to_its_documented_reach(log_over_x):
    f = log_over_x([["0.9"]], 20)
    with mpmath.workdps(60):
        true = -mpmath.log(mpmath.mpf("0.1")) / mpmath.mpf("0.9")
        assert abs(f[0, 0] - true) <= f.error_bound * true <= 1e-20 * true


@pytest.mark.parametrize("x", ["0.99", "1.5"])
def test_more_bits_are_not_advised_for_a_series_that_is_too_slow(log_over_x, x):
    with pytest.raises(mpfun.LimitError, match=r"converges too slowly to be summed; scale its argument down$"):
        log_over_x([[x]], 20)

"""The claims of X. Liu, SIAM J. Matrix Anal. Appl. 46(1):811-835, 2025."""

from fractions import Fraction
from math import factorial

import numpy as np
import pytest

import mpfun
import reference as ref
from matrices import gaussian, times
from mpfun._engine.precisions import step_bits

TABLE_1 = [
    (32, 42, 7, (30, 25, 18, 11, 3, 1), 0.271),
    (64, 64, 8, (61, 55, 47, 38, 28, 18, 7, 1), 0.268),
    (128, 100, 10, (124, 115, 104, 92, 78, 64, 49, 34, 18, 1), 0.247),
    (256, 182, 14, (248, 234, 217, 197, 176, 154, 131, 107, 82, 57, 31, 4, 1), 0.254),
]
CAUCHY = [[Fraction(1, i + j) for j in range(1, 101)] for i in range(1, 101)]


def taylor(degree):
    return [Fraction(1, factorial(k)) for k in range(degree + 1)]


@pytest.mark.parametrize(("digits", "degree", "s", "steps", "saving"), TABLE_1)
@pytest.mark.parametrize("backend", ["flint", "blas"])
def test_table_1(digits, degree, s, steps, saving, backend):
    plan = mpfun.polyvalm(taylor(degree), CAUCHY, digits, scheme="mixed", guarantee=False, backend=backend).plan
    assert (plan.degree, plan.block_size, plan.step_digits, round(plan.saving, 3)) == (degree, s, steps, saving)


def test_auto_saves_more_than_the_paper():
    plan = mpfun.polyvalm(taylor(182), CAUCHY, 256, guarantee=False).plan
    assert plan.saving > 0.254
    assert min(plan.power_digits) < 256


def test_the_blocks_of_wards_example_decay_by_tau_1():
    """The paper states tau_1 = 7.8e-4. The matrix and the blocks that it prints give less, 2.98e-4."""
    x = times([[-131, 19, 18], [-390, 56, 54], [-387, 57, 52]], Fraction(1, 64))
    c = [
        Fraction(factorial(26 - k) * factorial(13), factorial(26) * factorial(k) * factorial(13 - k)) for k in range(14)
    ]
    blocks = [float(mpfun.polyvalm(c[k : k + 4], x).norm()) for k in range(0, 14, 4)]
    y = float(mpfun.powm(x, 4).norm())
    first = step_bits("mixed", 200, np.log2(blocks).tolist(), np.log2(y))[0]
    with ref.precision(200):
        b0, b1 = (ref.norm(ref.polynomial(c[k : k + 4], ref.balls(x))) for k in (0, 4))
        tau = float(b1 * ref.norm(ref.balls(x) ** 4) / b0)
    assert 2 ** (first - 200) == pytest.approx(tau) == pytest.approx(2.98e-4, abs=1e-6)
    assert tau < 7.8e-4
    plan = mpfun.polyvalm(c, x, 64, scheme="mixed", guarantee=False).plan
    assert (plan.block_size, plan.step_digits[0]) == (4, 60)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("backend", ["flint", "mpmath"])
def test_the_error_bound_of_the_first_theorem(seed, backend):
    """With nu = 1, the error is at most sum(gamma(f_i) |Y|^i |B_i|), and f_i u = (n + 2) u_i + (n + 1) sum(u_j) + u."""
    n, digits, c = 3 + seed, 40, taylor(30 + seed)
    x = np.abs(gaussian(n, seed)) / n**0.5 * (1 + seed % 3)
    f = mpfun.polyvalm(c, x, digits, scheme="mixed", guarantee=False, backend=backend)
    s, u = f.plan.block_size, [10.0**-d for d in (digits, *f.plan.step_digits)]
    with ref.precision(1000):
        y = ref.norm(ref.balls(x) ** s)
        bound = 0
        for i in range(len(u)):
            lost = (n + 2) * u[i] + (n + 1) * sum(u[1:i]) + u[0] if i else 2 * u[0]
            bound += lost * y**i * ref.norm(ref.polynomial(c[i * s : i * s + s], ref.balls(x)))
        assert ref.norm(ref.balls(f) - ref.polynomial(c, ref.balls(x))) < bound


def test_mixed_grow_raises_the_block_size_where_the_first_block_is_small():
    x = [[-1, "0.01"], ["0.02", -1]]
    grown = mpfun.polyvalm(taylor(25), x, 20, scheme="mixed-grow")
    assert grown.plan.block_size > mpfun.polyvalm(taylor(25), x, 20, scheme="mixed").plan.block_size == 5
    ref.assert_promise(grown, lambda: ref.polynomial(taylor(25), ref.balls(x)))


def test_mixed_grow_is_mixed_where_the_norm_exceeds_s_over_e():
    x = [[-3, "0.01"], ["0.02", -3]]
    grown, mixed = (mpfun.polyvalm(taylor(25), x, 20, scheme=scheme) for scheme in ("mixed-grow", "mixed"))
    assert (grown.plan.block_size, grown.plan.step_digits) == (mixed.plan.block_size, mixed.plan.step_digits)
    assert grown == mixed

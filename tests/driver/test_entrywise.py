from fractions import Fraction

import numpy as np
import pytest

import mpfun
import reference as ref
from matrices import BACKENDS, decay_chain, similar
from mpfun.plugin import Function, in_balls


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_stiff_chain_agrees_with_bateman_in_every_entry(backend):
    rates = [Fraction(1, 10**12), 900, 10**6, 2000, Fraction(1, 7), 0]
    f = mpfun.expm(decay_chain(rates), 30, entrywise=True, backend=backend)
    ref.assert_entries(f, lambda: ref.bateman(rates), 1000)
    assert f[0, 1] == 0
    assert 0 < f[3, 2] < 1e-300


@pytest.mark.parametrize("backend", ["flint", "blas"])
def test_the_corner_of_a_tridiagonal_matrix(backend):
    a = (np.eye(40, k=1) + np.eye(40, k=-1)) * 2.0**-14 - np.eye(40)
    f = mpfun.expm(a, 20, entrywise=True, backend=backend)
    assert 0 < f[0, 39] < 1e-200
    ref.assert_entries(f, ref.of("expm", a), 2000)


def test_an_entry_1e_5000_below_the_norm():
    a = [[1, "1e-2500", 0], [1, 2, "1e-2500"], [0, 1, 3]]
    ref.assert_entries(mpfun.expm(a, 20, entrywise=True), ref.of("expm", a), 20_000)


@pytest.mark.parametrize("name", ["cosm", "sinhm", "tanm", "expm1"])
def test_other_functions(name):
    a = [[1, 1e-90, 0], [1e-50, 2, 1e-70], [0, 0, -1]]
    ref.assert_entries(getattr(mpfun, name)(a, 20, entrywise=True, backend="blas"), ref.of(name, a), 3000)


def test_entries_of_a_product_with_a_vector():
    a, b = decay_chain([800, 900, 1]), [[1], [0], [0]]
    f = mpfun.expm_multiply(a, b, 20, entrywise=True)
    ref.assert_entries(f, lambda: ref.bateman([800, 900, 1]) * ref.balls(b), 500)


def test_an_entry_that_is_zero_by_accident_is_named():
    with pytest.warns(mpfun.AccuracyWarning, match=r"entries \(0, 1\), \(1, 0\).*entry_depth"):
        f = mpfun.cosm(similar([[2, 0], [0, -2]]), 20, entrywise=True)
    ref.assert_promise(f, lambda: ref.identity(2) * ref.ball(2).cos())


@pytest.mark.parametrize("a", [[[1, 2], [3, 4]], [[1, 2], [0, 4]]])
def test_an_error_that_is_added_within_balls_is_kept(a):
    def nearly_the_square(job, a):
        """A^2 + 2^-40 A, with the second term left to the bound."""

        def work(job):
            x = job.enclose(a)
            return [(x @ x).widened(x.upper().scaled(-40)) @ x.identity()]

        return in_balls(job, work)

    mpfun.register(function := Function("nearly_the_square", {"balls": nearly_the_square}, balances=False))
    try:
        f = mpfun.nearly_the_square(a, 30, guarantee=False)
    finally:
        mpfun.unregister(function)
    assert f.error_bound < 1e-11
    ref.assert_bound_holds(f, lambda: ref.balls(a) ** 2 + ref.balls(a) / 2**40)


def hky(ratio):
    """The rate matrix of Hasegawa, Kishino and Yano. The chance of a transversion does not depend on `ratio`."""
    shares = [Fraction(k, 8) for k in (1, 2, 2, 3)]
    rates = np.array([[shares[j] * {0: 0, 2: ratio}.get(abs(i - j), 1) for j in range(4)] for i in range(4)])
    return rates - np.diag(rates.sum(axis=1))


@pytest.mark.parametrize("unit", [1, 1j])
def test_zeros_that_a_symmetry_makes_in_a_derivative_are_exact(unit):
    a, e = hky(2).astype(float) * unit, hky(1) - hky(0)
    _, slope = mpfun.expm_frechet(a, e, entrywise=True)
    assert slope.plan.working_bits < 400
    assert [[x == 0 for x in row] for row in slope] == [[(i - j) % 2 == 1 for j in range(4)] for i in range(4)]
    assert (slope.entry_digits() == 50).all()
    ref.assert_promise(slope, lambda: ref.derivative(ref.exp, ref.balls(a), ref.balls(e)))


def test_zeros_that_a_symmetry_makes_in_an_action_are_exact():
    f = mpfun.expm_multiply([[0, 1, 0], [1, 3, 1], [0, 1, 0]], [1, 0, -1], entrywise=True)
    assert (f[1], f.entry_digits().min(), f.plan.working_bits < 400) == (0, 50, True)

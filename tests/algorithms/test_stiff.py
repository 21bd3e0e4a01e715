"""The rational method for large stiff sparse matrices: closed forms, FLINT's balls, and the steps of its proof."""

import sys
from fractions import Fraction
from itertools import pairwise

import flint
import mpmath
import numpy as np
import pytest
import scipy.sparse
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import LinearOperator

import mpfun
import reference as ref
from matrices import BACKENDS, burnup, gaussian
from mpfun.plugin import ExactMatrix
from mpfun_exp.stiff.coefficients import Coefficients
from mpfun_exp.stiff.semigroup import growth_bound
from sparse_models import (
    as_ball,
    band,
    binomial,
    birth_and_death,
    column,
    isomerisation,
    poisson,
    sine_series,
    system_of,
    unit,
)

TWO_GIB = mpfun.Limits(memory=2**31)


def assert_rational(f, truth):
    assert f.plan.method == "rational"
    ref.assert_promise(f, truth)


class TestClosedForms:
    @pytest.mark.parametrize(
        ("n", "t", "digits"),
        [
            (1000, 500, 20),
            (1000, 3, 20),
            (400, 10**9, 50),
            pytest.param(8000, 64, 20, marks=pytest.mark.slow),
            pytest.param(8000, 1, 50, marks=pytest.mark.slow),
        ],
    )
    def test_isomerisation_is_binomial(self, n, t, digits):
        (p,) = mpfun.expm_multiply(isomerisation(n, 1, 2), unit(n), digits, times=[t], limits=TWO_GIB)
        assert_rational(p, lambda: binomial(n, t, 1, 2))
        assert p.plan.passes == 1
        assert np.asarray(p).min() >= 0

    def test_birth_and_death_is_poisson(self):
        """The last state's probability is below 1e-800, and so is what cutting the chain off there changes."""
        (p,) = mpfun.expm_multiply(birth_and_death(3000, 700), unit(3000), 20, times=[5])
        assert_rational(p, lambda: poisson(3000, -700 * ref.arb(-5).expm1()))

    def test_two_species_on_different_time_scales(self):
        q = scipy.sparse.kronsum(isomerisation(30), isomerisation(25, 3000, 1000))
        (p,) = mpfun.expm_multiply(q, unit(750), 20, times=[2])
        fast, slow = (lambda: binomial(25, 2, 3000, 1000).entries()), (lambda: binomial(30, 2).entries())
        assert_rational(p, lambda: column([x * y for x in fast() for y in slow()]))

    def test_the_backward_equation_of_a_chain(self):
        """The rows sum to zero, and weights for the columns would span 2^999. The mean relaxes exponentially."""
        (mean,) = mpfun.expm_multiply(isomerisation(1000).T, np.arange(1000), 20, times=[10])
        assert_rational(mean, lambda: column([499.5 + (k - 499.5) * ref.arb(-20).exp() for k in range(1000)]))

    @pytest.mark.parametrize(
        ("scale", "shift"), [(10**4, 0), (10**11, 0), (10**6, 10**4)], ids=["mild", "decays", "grows"]
    )
    def test_the_heat_equation_is_a_sine_series(self, scale, shift):
        u = mpfun.expm_multiply(band(300, scale, shift - 2 * scale, scale), unit(300, 70), 20, method="rational")
        assert_rational(u, lambda: sine_series(300, 70, lambda x: (scale * x + shift).exp()))

    @pytest.mark.slow
    def test_the_heat_equation_with_30000_points(self):
        n, rows = 30_000, [0, 9_000, 10_000, 29_999]
        u = mpfun.expm_multiply(25_000_000 * band(n, 1, -2, 1), unit(n, 10_000), 20, limits=TWO_GIB)
        assert (u.plan.method, u.proven) == ("rational", True)
        with ref.precision(200):
            truth = sine_series(n, 10_000, lambda x: (25_000_000 * x).exp(), rows)
            assert ref.norm(truth - column([ref.ball(u[i, 0]) for i in rows])) < ref.ball(u.error_bound).real < 1e-20

    def test_a_beam_is_bounded_through_its_definite_hermitian_part(self):
        a = -(10**9) * band(300, 1, -2, 1) @ band(300, 1, -2, 1)
        u = mpfun.expm_multiply(a, unit(300, 70), 20, method="rational")
        assert_rational(u, lambda: sine_series(300, 70, lambda x: (-(10**9) * x * x).exp()))

    def test_a_complex_diffusion_constant(self):
        u = mpfun.expm_multiply((30_000 + 20_000j) * band(300, 1, -2, 1), unit(300, 70), 20, method="rational")
        assert_rational(u, lambda: sine_series(300, 70, lambda x: (ref.acb(30_000, 20_000) * x).exp()))

    @pytest.mark.parametrize(("k", "scale"), [(1, 10**13), (2, 10**5), (5, 10**5)])
    def test_phi_functions(self, k, scale):
        def phi(x):
            return (x.exp() - sum(x**j / ref.arb(j).fac() for j in range(k))) / x**k

        u = mpfun.phim_multiply(scale * band(500, 1, -2, 1), k, unit(500, 70), 20)
        assert_rational(u, lambda: sine_series(500, 70, lambda x: phi(scale * x)))

    def test_a_norm_beyond_what_float64_can_factorise(self):
        (p,) = mpfun.expm_multiply(isomerisation(200), unit(200), 15, times=[10**19], method="rational")
        assert_rational(p, lambda: binomial(200))


class TestManyTimes:
    def test_they_share_their_steps(self):
        times = [100, 0, "1e-9", Fraction(1, 3), sympy.pi, 100]
        found = mpfun.expm_multiply(isomerisation(600), unit(600), 20, times=times)
        (last,) = mpfun.expm_multiply(isomerisation(600), unit(600), 20, times=[100])
        assert found[0].plan.degree < 1.2 * last.plan.degree
        assert np.array_equal(np.asarray(found[1])[:, 0], unit(600))
        for p, t in zip(found, times, strict=True):
            if t:
                assert_rational(p, lambda t=t: binomial(600, ref.arb.pi() if t is sympy.pi else t))

    def test_negative_ones_take_the_negated_matrix(self):
        back, on = mpfun.expm_multiply(band(200, -1, 2, -1), unit(200, 9), 20, times=[-(10**5), 30], method="rational")
        assert_rational(back, lambda: sine_series(200, 9, lambda x: (10**5 * x).exp()))
        assert_rational(on, lambda: sine_series(200, 9, lambda x: (-30 * x).exp()))


def test_the_steps_grow_with_the_logarithm_of_the_norm():
    steps = [mpfun.expm_multiply(band(2000, x, -2 * x, x), unit(2000), 20).plan.degree for x in (1e4, 1e10)]
    assert steps[0] < steps[1] < 3 * steps[0]


class TestEntrywise:
    def test_the_tail_of_a_poisson_law(self):
        (p,) = mpfun.expm_multiply(birth_and_death(1500, 4), unit(1500), 15, times=[40], entrywise=True)
        assert p.plan.method == "rational"
        assert p[1499, 0] < mpmath.mpf("1e-3000")
        with ref.precision(300):  # at this time the law is the steady one to 1500 e^-40
            truth = poisson(1500, ref.arb(4))
            assert all(abs(x / y - 1) < 1e-14 for x, y in zip(ref.balls(p).entries(), truth.entries(), strict=True))

    @pytest.mark.parametrize("sign", [1, -1], ids=["scaled", "by more bits"])
    def test_a_heat_kernel_far_from_its_source(self, sign):
        a = band(300, 400 * sign, -800, 400 * sign)
        u = mpfun.expm_multiply(a, unit(300), 15, method="rational", entrywise=True)
        ref.assert_entries(u, lambda: sine_series(300, 0, lambda x: (400 * (sign * (x + 2) - 2)).exp()), 600)

    def test_entries_below_the_depth_are_named(self):
        with pytest.warns(mpfun.AccuracyWarning, match="below 1e-30 of the norm"):
            limits = mpfun.Limits(entry_depth=30)
            u = mpfun.expm_multiply(
                band(400, -9, -18, -9), unit(400), 15, method="rational", entrywise=True, limits=limits
            )
        with ref.precision(600):
            truth = sine_series(400, 0, lambda x: (9 * (-x - 4)).exp(), [40])
            assert abs(ref.ball(u[40, 0]) / truth[0, 0] - 1) < 1e-15


@st.composite
def odd_matrices(draw):
    """Small generators, decay chains and dissipative matrices, with rates over many orders of magnitude."""
    rng, n = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(1, 7))
    rates = rng.random((n, n)) * (rng.random((n, n)) < 0.6) * 10.0 ** rng.integers(-3, draw(st.integers(1, 12)), n)
    kind = draw(st.sampled_from(["generator", "transposed", "chain", "signed", "complex", "dissipative"]))
    if kind == "dissipative":
        g = np.rint(rng.standard_normal((n, n)) * 300)
        return g - g.T - g @ g.T - np.eye(n)
    np.fill_diagonal(rates := np.tril(rates) if kind == "chain" else rates, 0)
    phases = {"signed": rng.choice([-1, 1], (n, n)), "complex": np.exp(1j * rng.random((n, n)))}.get(kind, 1)
    a = rates * phases - np.diag(rates.sum(axis=0) * (1.001 if kind == "chain" else 1) + 0.25)
    if kind in ("signed", "complex"):  # a slow state keeps the result from lying far below the bound
        a[:, 0], a[0, 0] = 0, -0.25
    return a.T if kind == "transposed" else a


@settings(max_examples=25)
@given(odd_matrices(), st.sampled_from([5, 20, 45]), st.integers(0, 2), st.booleans())
def test_small_odd_matrices_against_balls(a, digits, k, is_complex):
    b = gaussian(len(a), 1)[:, :2] * (1 + 2j if is_complex else 1)
    f = mpfun.phim_multiply(a, k, b, digits, method="rational")
    ref.assert_promise(f, lambda: (ref.phi(ref.balls(a), k) if k else ref.balls(a).exp()) * ref.balls(b), digits)


@settings(max_examples=40)
@given(odd_matrices())
def test_the_bound_on_the_semigroup_holds_at_all_times(a):
    growth = growth_bound(system_of(a))
    with ref.precision(600):
        for t in ref.arb(10) ** -9, ref.arb(10) ** -4, ref.arb(1) / 8, ref.arb(1), ref.arb(5):
            assert not ref.norm((ref.balls(a) * t).exp()) > as_ball(growth.factor) * (growth.rate * t).exp()


@pytest.mark.parametrize(("offset", "order"), [(-40, 0), (8, 1), (11, 3)])
def test_the_coefficients_are_those_of_a_cascade_of_filters(offset, order):
    """u_j' = -p_j u_j + input - sum(2 p_i u_i, i < j), where the input is an impulse, or k integrations of one."""
    shifts, t = [8, 128, 8, 32, 32, 2048, 8, 128], Fraction(2, 3)
    coefficients = Coefficients(ExactMatrix.column([t]), offset, order, 100)
    found = coefficients.extend(shifts[:2]) + coefficients.extend(shifts[2:6]) + coefficients.extend(shifts[6:])
    m = len(shifts)
    h = np.zeros((order + m, order + m))
    h[:order, :order] = np.eye(order, k=-1) - offset * np.eye(order)
    h[order:, order:] = -2 * np.tri(m, k=-1) * shifts - np.diag(shifts)
    h[order:, max(order - 1, 0) : order] = 1
    with ref.precision(400):
        truth = (ref.balls(h) * ref.ball(t)).exp() * column([1] + [int(not order)] * (order + m - 1))
        for x, y in zip(found, truth.entries()[order:], strict=True):
            assert abs(ref.arb((x.real, x.exponent)) - y) < as_ball(x.radius) + 2.0**-300 < 2.0**-100


@pytest.mark.parametrize("backend", BACKENDS)
def test_exact_entries_and_balls_in_b_on_each_backend(backend):
    a = [["-1000000.1", Fraction(1, 3), 0], ["999999.9", -2, mpmath.pi], [0, 1, "-3.2"]]
    b = flint.arb_mat([[flint.arb(1, 1e-30)], [0], [2]])
    f = mpfun.expm_multiply(a, b, 20, method="rational", backend=backend)

    def truth():
        exact = ref.balls([[0 if x is mpmath.pi else x for x in row] for row in a])
        exact[1, 2] = ref.arb.pi()
        return exact.exp() * column([1 + ref.arb(2) ** -100, 0, 2])

    assert_rational(f, truth)


@pytest.mark.parametrize("digits", [1, 3, 4])
def test_a_few_digits_without_a_guarantee_take_few_steps(digits):
    a = [[-1, 1], [1, -(10**9)]]
    f = mpfun.expm_multiply(a, [1, 1], digits, method="rational", guarantee=False)
    assert f.plan.degree < 100
    ref.assert_bound_holds(f, lambda: ref.balls(a).exp() * column([1, 1]))


@pytest.mark.parametrize("b", [[0, 1], [0, 0]], ids=["absorbed", "zero"])
def test_a_start_from_which_nothing_moves(b):
    f = mpfun.expm_multiply([[-1, 0], [1, 0]], b, 20, method="rational")
    assert f.proven
    assert (f - np.array(b)[:, None]).norm() <= 1e-20 * sum(b)


def test_it_agrees_with_the_dense_path():
    rng = np.random.default_rng(0)
    rates = scipy.sparse.random_array((200, 200), density=0.015, random_state=rng) @ scipy.sparse.diags_array(
        10.0 ** rng.integers(-3, 9, 200)
    )
    a, b = (rates - scipy.sparse.diags_array(rates.sum(axis=0))).tocsr(), rng.random((200, 2))
    dense = mpfun.expm_multiply(a, b, 40, method="taylor")
    assert dense.plan.method != "rational"
    assert_rational(mpfun.expm_multiply(a, b, 20, method="rational"), lambda: ref.balls(dense.to_flint()))


@pytest.mark.slow
class TestBurnup:
    def test_a_hundred_days_agree_with_more_digits_and_with_two_halves(self):
        a, b, _ = burnup()
        (whole,) = mpfun.expm_multiply(a, b, 20, times=[8_640_000], limits=TWO_GIB)
        half = mpfun.expm_multiply(mpfun.lazy(a) * 4_320_000, b)
        twice = mpfun.expm_multiply(mpfun.lazy(a) * 4_320_000, half).evaluate(35)
        assert_rational(whole, lambda: ref.balls(twice.to_flint()))
        assert np.asarray(whole).min() >= 0

    def test_the_actinides_agree_with_the_dense_path_in_every_entry(self):
        """The nuclides that lead to Pu-239 form a system of their own, without the fission products."""
        a, b, names = burnup()
        heavy = reached(a.T, unit(len(b), names.index("Pu239"))) & reached(a, b)
        assert 30 < heavy.sum() < 300
        (found,) = mpfun.expm_multiply(a, b, 20, times=[8_640_000], entrywise=True, limits=TWO_GIB)
        (dense,) = mpfun.expm_multiply(
            a[heavy][:, heavy], b[heavy], 25, times=[8_640_000], entrywise=True, method="taylor"
        )
        assert found.plan.method == "rational"
        with mpmath.workdps(40):
            assert all(abs(found[i, 0] - x) <= 1e-20 * x for i, (x,) in zip(np.flatnonzero(heavy), dense, strict=True))


def reached(a, b):
    found = b != 0
    while (more := found | (abs(a) @ found != 0)).sum() > found.sum():
        found = more
    return found


class TestRefusals:
    def test_a_hamiltonian_is_refused_at_once(self, monkeypatch):
        monkeypatch.setattr("scipy.sparse.linalg.splu", lambda *_, **__: pytest.fail("it was factorised"))
        with pytest.raises(mpfun.LimitError, match=r"oscillations that hardly decay.*hours, past the limit seconds"):
            mpfun.expm_multiply(1e9j * band(50_000, 1, -2, 1), np.ones(50_000))

    def test_without_a_bound_the_dense_path_serves_or_the_error_says_why(self):
        """Each block is stable, and so far from normal that every logarithmic norm is huge."""
        block = 2.0**20 * np.array([[9, -10], [10, -11]])

        def matrix(n):
            return scipy.sparse.block_diag([block] * (n // 2)) + band(n, 1, 2.0**20 - 2, 0)

        f = mpfun.expm_multiply(matrix(200), unit(200), 10)
        assert (f.plan.method, f.proven) == ("taylor", True)
        with pytest.raises(mpfun.LimitError, match=r"no useful bound on e\^\(tA\).*Without sparse factors"):
            mpfun.expm_multiply(matrix(6000), unit(6000), 10, limits=mpfun.Limits(memory=2**31, seconds=600))

    def test_without_scipy_the_error_names_the_extra(self, monkeypatch):
        a = mpfun.lazy(1e9 * band(5000, 1, -2, 1))
        for name in "scipy.sparse", "scipy.sparse.linalg":
            monkeypatch.setitem(sys.modules, name, None)
        with pytest.raises(mpfun.LimitError, match=r"install mpfun\[sparse\]"):
            mpfun.expm_multiply(a, np.ones(5000)).evaluate(20, limits=TWO_GIB)

    @pytest.mark.parametrize(
        ("a", "options", "cause"),
        [
            ([[-1, 1], [1, -1]], {"times": [1j]}, "of a real type"),
            ([[-1, 1], [1, flint.arb(-1, 1e-30)]], {}, "balls"),
            ([[-1, 1], [1, -1]], {"backend": "hardware"}, "more bits"),
        ],
    )
    def test_by_name_it_says_what_it_cannot_do(self, a, options, cause):
        with pytest.raises(mpfun.MpfunError, match=cause):
            mpfun.expm_multiply(a, [1, 0], 5, method="rational", **options)


def test_an_operator_is_read_a_few_columns_at_a_time():
    a, widths, events = 10**5 * band(3000, 1, -2, 1), [], []

    def product(x):
        widths.append(x.shape[1])
        return a @ x

    operator, limits = LinearOperator(a.shape, a.dot, matmat=product, dtype=float), mpfun.Limits(memory=2**28)
    found = mpfun.expm_multiply(operator, unit(3000), 20, limits=limits, progress=events.append)
    assert found == mpfun.expm_multiply(a, unit(3000), 20, limits=limits)
    assert sum(widths) == 3000 > 50 * max(widths)
    fractions = [event.fraction for event in events]
    assert all(0 <= y - x < 0.1 for x, y in pairwise(fractions[:-1]))
    assert fractions[-2] > 0.6
    assert sum(event.stage == "reading" for event in events) >= len(widths)
    assert mpfun.solve(operator, unit(3000), limits=limits).plan.method == "refinement"


def test_an_operator_with_a_nan_names_the_entry():
    a = band(300, 1, np.where(np.arange(300) == 7, np.nan, 1), 1)
    with pytest.raises(mpfun.InputError, match=r"entry \(7, \d+\) is nan"):
        mpfun.expm_multiply(LinearOperator(a.shape, a.dot, dtype=float), unit(300))


def test_threads_change_no_bit():
    first, second = (mpfun.expm_multiply(1e6 * band(3000, 1, -2, 1), unit(3000), 15, threads=k) for k in (1, 2))
    assert first == second

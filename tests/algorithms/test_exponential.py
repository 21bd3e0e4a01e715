from fractions import Fraction
from math import factorial

import mpmath
import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

import mpfun
import reference as ref
from matrices import BACKENDS, FAMILIES, HUGE, gaussian, named, similar, times


@pytest.mark.parametrize("a", named(FAMILIES, HUGE))
@pytest.mark.parametrize("backend", BACKENDS)
class TestFamilies:
    @pytest.mark.parametrize("method", ["taylor", "pade"])
    def test_expm(self, a, backend, method):
        ref.assert_promise(mpfun.expm(a, 64, backend=backend, method=method), ref.of("expm", a))

    def test_expm1(self, a, backend):
        ref.assert_promise(mpfun.expm1(a, 30, backend=backend), ref.of("expm1", a))

    def test_phim(self, a, backend):
        ref.assert_promise(mpfun.phim(a, 3, 30, backend=backend), lambda: ref.phi(ref.balls(a), 3))

    def test_frechet(self, a, backend):
        e = gaussian(len(a), 9) * 1e20
        value, derivative = mpfun.expm_frechet(a, e, 30, backend=backend)
        ref.assert_promise(value, ref.of("expm", a))
        ref.assert_promise(derivative, lambda: ref.derivative(ref.FUNCTIONS["expm"], ref.balls(a), ref.balls(e)))

    def test_multiply(self, a, backend):
        b = gaussian(len(a), 8)[:, :2]
        ref.assert_promise(mpfun.expm_multiply(a, b, 30, backend=backend), lambda: ref.exp(ref.balls(a)) * ref.balls(b))


@given(
    st.integers(0, 10**6),
    st.integers(1, 6),
    st.integers(-40, 12),
    st.integers(1, 120),
    st.sampled_from(BACKENDS),
    st.sampled_from(["auto", "mixed", "mixed-grow", "fixed"]),
    st.sampled_from(["taylor", "pade"]),
)
def test_the_promise_holds_for_any_size_norm_digits_and_scheme(seed, n, scale, digits, backend, scheme, method):
    a = gaussian(n, seed, seed % 3 == 0) * (gaussian(n, seed + 1) > -0.3) * 2.0**scale
    ref.assert_promise(mpfun.expm(a, digits, backend=backend, scheme=scheme, method=method), ref.of("expm", a))


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("digits", [3, 16, 64])
def test_without_the_guarantee_the_bound_is_still_true(backend, digits):
    a = gaussian(6) * 20
    f = mpfun.expm(a, digits, backend=backend, guarantee=False)
    assert (f.plan.passes, f.plan.working_bits) == (1, int(digits * 3.3219281) + 1)
    assert f.error_bound == mpmath.inf or f.error_bound > 0
    if digits > 3:
        assert f.error_bound < 10.0 ** (8 - digits)
        ref.assert_bound_holds(f, ref.of("expm", a))


@pytest.mark.parametrize("backend", ["flint", "mpmath", pytest.param("blas", marks=pytest.mark.slow)])
def test_ten_thousand_digits(backend):
    a = [["0.1", 2, 0], [Fraction(-1, 3), 1, 4], [1, 0, -2]]
    ref.assert_promise(mpfun.expm(a, 10_000, backend=backend), ref.of("expm", a))


@pytest.mark.parametrize("name", ["expm", "cosm"])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("backend", ["auto", "blas"])
def test_a_large_ordinary_matrix_takes_one_pass_on_the_fastest_backend(name, is_complex, backend):
    a = gaussian(70, is_complex=is_complex)
    f = getattr(mpfun, name)(a, 64, backend=backend)
    assert (f.plan.backend, f.plan.passes) == (BACKENDS[-1] if backend == "auto" else backend, 1)
    ref.assert_promise(f, ref.of(name, a))


class TestInputsThatBreakOtherLibraries:
    def test_a_nilpotent_corner_is_exactly_one_half(self):
        assert mpfun.expm([[0, 2.0**-100, 0], [0, 0, 2.0**100], [0, 0, 0]])[0, 2] == 0.5

    def test_a_column_near_1e_minus_107(self):
        a = [[-247, 0], [6283, -6283]]
        ref.assert_entries(mpfun.expm(a), ref.of("expm", a), 20_000)

    def test_rows_of_a_stiff_integer_generator_sum_to_one(self):
        f = mpfun.expm(np.array([[-5000, 5000, 0], [0, -5500, 5500], [0, 0, 0]]))
        with mpmath.workdps(80):
            assert all(abs(sum(row) - 1) < 1e-49 for row in f.tolist())

    def test_a_diagonal_comes_from_the_scalar_function(self):
        f = mpfun.expm(np.diag([-1000, 0]))
        with mpmath.workdps(80):
            assert abs(f[0, 0] / mpmath.exp(-1000) - 1) < 1e-50
        assert f.tolist()[1] == [0, 1]

    @pytest.mark.parametrize("backend", BACKENDS)
    def test_a_tiny_matrix_shows_beside_the_identity(self, backend):
        f = mpfun.expm([[0, "1e-400"], ["1e-400", 0]], 30, backend=backend)
        with mpmath.workdps(60):
            assert abs(f[0, 1] / mpmath.mpf("1e-400") - 1) < 1e-30

    @pytest.mark.parametrize("backend", BACKENDS)
    def test_a_rotation_by_1e300(self, backend):
        def rotation():
            s, c = ref.ball(1e300).sin_cos()
            return ref.acb_mat([[c, s], [-s, c]])

        ref.assert_promise(mpfun.expm([[0, 1e300], [-1e300, 0]], backend=backend), rotation)


@pytest.mark.parametrize("method", ["taylor", "pade"])
@pytest.mark.parametrize("digits", [16, 64, 256])
def test_the_papers_non_normal_example_is_not_overscaled(method, digits):
    a = [[-0.1, 1e6], [0, -0.1]]
    f = mpfun.expm(a, digits, method=method)
    assert f.plan.squarings <= 4
    ref.assert_promise(f, ref.of("expm", a))


@pytest.mark.parametrize("backend", BACKENDS)
def test_structural_zeros_are_exact_and_real_input_stays_real(backend):
    order = [2, 0, 3, 1]
    pattern = np.triu(np.ones((4, 4), bool))[order][:, order]
    f = mpfun.expm(gaussian(4) * pattern * 30, backend=backend, method="pade")
    assert ((np.array(f.tolist()) != 0) == pattern).all()
    assert all(type(x) is mpmath.mpf for row in f.tolist() for x in row)


def test_a_shared_exponent_gives_zero_and_not_noise_below_the_bound():
    a = np.eye(40, k=1) + np.eye(40, k=-1)
    f = mpfun.expm(a, 16, backend="blas")
    with ref.precision(500):
        for x, y in zip(ref.balls(f).entries(), ref.balls(a).exp().entries(), strict=True):
            assert x == 0 or abs(x / y - 1) < 0.5
    assert f[0, 39] == 0


@pytest.mark.parametrize(("n", "exponent"), [(5, 300), (9, 20)])
def test_a_dense_nilpotent_matrix_of_huge_norm(n, exponent):
    a = times(similar(np.eye(n, k=1, dtype=int).tolist()), 10**exponent)
    ref.assert_promise(
        mpfun.expm(a), lambda: ref.polynomial([Fraction(1, factorial(k)) for k in range(n)], ref.balls(a))
    )


def test_a_shift_removes_a_huge_multiple_of_the_identity():
    a = similar([[10**40, 1], [-1, 10**40]])
    f = mpfun.expm(a)
    ref.assert_promise(f, ref.of("expm", a))
    g = mpfun.expm([[2.0**130, 1], [-1, 2.0**130]])
    assert g.plan.squarings < 15


@pytest.mark.parametrize("k", [0, 1, 2, 7])
def test_phi_functions_of_singular_and_diagonal_matrices(k):
    for a in ([[1, 2], [2, 4]], [[0, 0], [0, -30]], [[0, 0], [0, 0]]):
        ref.assert_promise(mpfun.phim(a, k), lambda a=a: ref.phi(ref.balls(a), k) if k else ref.balls(a).exp())


def test_expm1_is_accurate_near_its_zeros():
    a = [[0, 2 * np.pi], [-2 * np.pi, 0]]
    ref.assert_promise(mpfun.expm1(a), ref.of("expm1", a))
    assert mpfun.expm1(np.zeros((2, 2))).error_bound == 0


class TestMultiply:
    @pytest.mark.parametrize("backend", BACKENDS)
    @pytest.mark.usefixtures("without_programs")
    def test_one_vector_takes_products_with_it_alone(self, backend):
        n = 150 if backend == "blas" else 30
        a, b = gaussian(n) / 16, gaussian(n, 1)[:, 0]
        f = mpfun.expm_multiply(a, b, 30, backend=backend)
        assert (f.shape, f.plan.method) == ((n, 1), "taylor action")
        assert f[3] == f[3, 0]
        ref.assert_promise(f, lambda: ref.balls(a).exp() * ref.balls(b[:, None]))

    @pytest.mark.parametrize("n", [3, 30])
    def test_a_list_of_exact_times(self, n):
        a, b, moments = gaussian(n), gaussian(n, 1)[:, :1], [0, "0.1", Fraction(-4, 3), 1j]
        results = mpfun.expm_multiply(a, b, 30, times=moments)
        for t, f in zip(moments, results, strict=True):
            ref.assert_promise(f, lambda t=t: (ref.balls(a) * ref.ball(t)).exp() * ref.balls(b))

    def test_a_grid_of_times_as_in_scipy(self):
        a = gaussian(3)
        grid = mpfun.expm_multiply(a, [1, 2, 3], start=0, stop=1, num=4)
        assert grid == mpfun.expm_multiply(a, [1, 2, 3], times=[0, "1/3", "2/3", 1])

    def test_accuracy_is_relative_to_a_result_that_has_decayed(self):
        a, b = [[-150, 151], [151, -150]], [[1], [-1]]
        ref.assert_promise(mpfun.expm_multiply(a, b), lambda: ref.balls(b) * ref.ball(-301).exp())

    def test_rows_that_the_vector_never_reaches_do_not_count(self):
        f = mpfun.expm_multiply([[-1e5, 1], [0, 1]], [1, 0])
        ref.assert_promise(f, lambda: ref.balls([[ref.ball(-1e5).exp()], [0]]))

    def test_a_zero_vector_and_a_wrong_length(self):
        assert mpfun.expm_multiply(gaussian(2), [0, 0]).tolist() == [[0], [0]]
        with pytest.raises(mpfun.InputError, match=r"B is 3 x 1.*2 rows"):
            mpfun.expm_multiply(gaussian(2), [1, 2, 3])


class TestCondition:
    @pytest.mark.parametrize(("n", "is_complex", "proven"), [(1, False, True), (3, True, True), (9, False, False)])
    def test_it_agrees_with_scipy_and_says_when_it_is_an_estimate(self, n, is_complex, proven):
        a = gaussian(n, 2, is_complex) * 3
        condition = mpfun.expm_cond(a, 30)
        assert float(condition) == pytest.approx(scipy.linalg.expm_cond(a), rel=1e-7)
        assert condition.proven is proven
        assert condition.error_bound < (1e-30 if proven else 1e-7)

    def test_a_multiple_singular_value_still_gives_every_digit(self):
        condition = mpfun.expm_cond(times([[0, 1], [-1, 0]], 3), 30)
        with mpmath.workdps(60):
            assert abs(condition / 3 - 1) <= condition.error_bound <= 1e-30

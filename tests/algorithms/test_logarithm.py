from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import mpfun
import reference as ref
from jordan import jordan, known, log_terms, power_terms
from matrices import BACKENDS, gaussian, similar, times, unimodular

TINY, HUGE = Fraction(1, 10**30), 10**30
# Jordan forms, as (eigenvalue, size of the block). A pair (x, y) is the real block for x +- iy.
FORMS = {
    "positive": [(1, 1), (2, 1), (Fraction(7, 3), 1)],
    "1e-30 to 1e30": [(TINY, 1), (1, 1), (HUGE, 1)],
    "defective": [(2, 3), (Fraction(1, 5), 2)],
    "tiny and defective": [(TINY, 2), (3, 1)],
    "negative": [(-2, 1), (3, 1), (-HUGE, 1)],
    "negative and defective": [(-1, 3), (4, 1)],
    "negative and repeated": [(-3, 1), (-3, 1), (1, 1)],
    "beside the axis": [((-2, TINY), 1), (1, 1)],
    "on and beside the axis": [((-2, Fraction(1, 10**12)), 1), (-2, 1)],
}


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize(
    ("backend", "size"),
    [
        ("flint", 3),
        *(pytest.param(*x, marks=pytest.mark.slow) for x in (("flint", 10**7), ("mpmath", 100), ("blas", 100))),
    ],
)
@pytest.mark.parametrize("method", ["auto", pytest.param("iteration", marks=pytest.mark.slow)])
def test_matrices_with_known_jordan_forms(name, backend, size, method):
    form = FORMS[name]
    a = similar(jordan(form), size)
    is_real = all(isinstance(value, tuple) or value > 0 for value, _ in form)
    root, series = ("auto", "auto") if method == "auto" else ("newton", "taylor")
    for f, terms in (
        (mpfun.sqrtm(a, 30, backend=backend, method=root), power_terms("1/2")),
        (mpfun.logm(a, 30, backend=backend, method=series), log_terms),
        (mpfun.powm(a, "-2/3", 30, backend=backend, method=series), power_terms("-2/3")),
    ):
        ref.assert_promise(f, known(form, terms, size))
        assert isinstance(f[0, 0], mpmath.mpf) == is_real


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.fractions(-50, 50, max_denominator=99).filter(bool), st.integers(1, 2)), min_size=2, max_size=3
    ),
    st.integers(0, 99),
)
def test_any_rational_jordan_form(form, seed):
    a = similar(jordan(form), 30, seed)
    ref.assert_promise(mpfun.logm(a, 20), known(form, log_terms, 30, seed))
    ref.assert_promise(mpfun.sqrtm(a, 20), known(form, power_terms("1/2"), 30, seed))


@pytest.mark.parametrize("side", [1, -1, 0])
def test_a_complex_eigenvalue_lands_on_its_own_side_of_the_cut(side):
    s, inverse = (sympy.Matrix(x) for x in unimodular(2, 5, 1))
    a = s * sympy.diag(-2 + side * sympy.I / 10**40, 1 + sympy.I) * inverse

    def truth():
        logs = [[ref.ball((-2, Fraction(side, 10**40))).log(), 0], [0, ref.ball(1 + 1j).log()]]
        return ref.balls(np.array(s, int)) * ref.balls(logs) * ref.balls(np.array(inverse, int))

    ref.assert_promise(mpfun.logm(a.expand(), 30), truth)


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_random_matrix_is_the_exponential_of_its_logarithm(is_complex):
    a = gaussian(30, 4, is_complex)
    log, root = mpfun.logm(a, 64), mpfun.sqrtm(a, 64)
    with ref.precision(400):
        assert ref.norm(ref.balls(log).exp() - ref.balls(a)) < 1e-60
        assert ref.norm(ref.balls(root) ** 2 - ref.balls(a)) < 1e-60
    assert np.abs(np.linalg.eigvals(np.asarray(log)).imag).max() < np.pi + 1e-9
    assert np.linalg.eigvals(np.asarray(root)).real.min() > -1e-9


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("exponent", [20, 400])
def test_the_logarithm_keeps_relative_accuracy_near_the_identity(backend, exponent):
    x = times(gaussian(3), Fraction(1, 10**exponent))
    a = (np.array(x) + np.eye(3, dtype=int)).tolist()
    series = [0, *(Fraction((-1) ** (k + 1), k) for k in range(1, 12))]
    ref.assert_promise(mpfun.logm(a, 30, backend=backend), lambda: ref.polynomial(series, ref.balls(x)))


class TestInputsThatBreakOtherLibraries:
    @pytest.mark.parametrize("a", [np.zeros((2, 2)), [[1, 2], [2, 4]], [[1, 1], [0, 0]], similar(np.diag([0, 1j, 2]))])
    def test_a_singular_matrix_has_no_logarithm(self, a):
        with pytest.raises(mpfun.DomainError, match="singular"):
            mpfun.logm(a)

    @pytest.mark.parametrize(("x", "y"), [(0, 1), (-0.99995, -0.01)])
    def test_a_rotation_has_a_real_principal_logarithm(self, x, y):
        f = mpfun.logm([[x, y], [-y, x]])
        assert isinstance(f[0, 0], mpmath.mpf)
        ref.assert_promise(f, lambda: ref.balls(jordan([((x, y), 1)], log_terms)))

    def test_a_negative_eigenvalue_gets_plus_pi(self):
        with mpmath.workdps(60):
            assert abs(mpfun.logm([[-1, 2], [2, 1]]).trace() - mpmath.log(-5)) < 1e-49

    def test_the_root_of_a_diagonal_matrix(self):
        assert mpfun.sqrtm(np.diag([-1, 1])).tolist() == [[1j, 0], [0, 1]]

    @pytest.mark.parametrize("backend", BACKENDS)
    def test_a_semisimple_zero_is_allowed(self, backend):
        a = [[1, 0, 1], [0, 0, 0], [1, 0, 1]]
        ref.assert_promise(mpfun.sqrtm(a, backend=backend), lambda: ref.balls(a) / ref.ball(2).sqrt())
        assert mpfun.sqrtm(np.zeros((3, 3))).tolist() == [[0] * 3] * 3

    @pytest.mark.parametrize("a", [[[0, 1], [0, 0]], similar(jordan([(0, 2), (5, 1)]))])
    def test_a_defective_zero_is_refused(self, a):
        with pytest.raises(mpfun.DomainError, match="defective"):
            mpfun.sqrtm(a)


def test_a_pure_state_is_its_own_root_and_power():
    v = np.array([[1], [1j], [-1], [1j]]) / 2
    rho = v @ v.conj().T
    ref.assert_promise(mpfun.sqrtm(rho), lambda: ref.balls(rho))
    ref.assert_promise(mpfun.powm(rho, "0.3"), lambda: ref.balls(rho))


def test_a_singular_matrix_of_irrational_numbers_gets_an_estimate():
    rho = sympy.Matrix([[1, sympy.sqrt(2)], [sympy.sqrt(2), 2]]) / 3
    f = mpfun.sqrtm(rho, 30)
    assert not f.proven
    assert f.error_bound <= 1e-30
    ref.assert_bound_holds(f, lambda: ref.balls([[1, ref.ball(2).sqrt()], [ref.ball(2).sqrt(), 2]]) / 3)


@pytest.mark.parametrize("p", [0, 1, 13, -1, -6, "3/2", "-1/2", 0.1, 2 - 3j, "1e3"])
@pytest.mark.parametrize("backend", BACKENDS)
def test_powers(p, backend):
    form = [(2, 2), (-3, 1)]
    ref.assert_promise(mpfun.powm(similar(jordan(form)), p, 30, backend=backend), known(form, power_terms(p), 3))


def test_integer_powers_are_real_and_may_be_exactly_zero():
    assert mpfun.powm([[1, 1], [1, 0]], 100)[0, 1] == 354224848179261915075
    zero = mpfun.powm(times([[2, -4], [1, -2]], Fraction(1, 3)), 2)
    assert (zero.tolist(), zero.error_bound) == ([[0, 0], [0, 0]], 0)


@pytest.mark.parametrize("p", [-1, "-1/2", 1j])
@pytest.mark.parametrize("a", [[[1, 2], [2, 4]], np.diag([1, 0])])
def test_a_singular_matrix_has_no_negative_power(a, p):
    with pytest.raises(mpfun.DomainError, match="singular"):
        mpfun.powm(a, p)


def test_an_eigenvalue_just_below_the_cut_is_not_turned_across_it():
    f = mpfun.logm(sympy.Matrix([[-2, 1], [0, -1 - sympy.sqrt(2) * sympy.I / 10**20]]), 20)
    assert complex(f[0, 1]) == pytest.approx(-np.log(2) - 2j * np.pi)


@pytest.mark.parametrize(
    "work",
    [
        lambda: mpfun.sqrtm(sympy.Matrix(similar(np.diag([0, 1]).tolist())) * sympy.pi),
        lambda: mpfun.logm(sympy.Matrix(similar(jordan([(-1, 2)]))) * sympy.pi),
        lambda: mpfun.powm([[1, 1], [1, 1]], ref.arb(2.0**-200, 2.0**-199), 10),
    ],
)
def test_what_cannot_be_decided_is_refused(work):
    with pytest.raises(mpfun.DomainError):
        work()


def test_algebraic_entries_are_decided():
    root = mpfun.sqrtm(sympy.Matrix([[0, 1], [0, sympy.sqrt(2)]]))
    ref.assert_promise(root, lambda: ref.balls([[0, 1], [0, ref.arb(2).sqrt()]]) / ref.arb(2).root(4))
    log = mpfun.logm(sympy.Matrix(similar(jordan([(-1, 2)]))) * sympy.sqrt(2))
    ref.assert_promise(log, lambda: known([(-1, 2)], log_terms, 3)() + ref.identity(2) * ref.arb(2).log() / 2)


@pytest.mark.parametrize("angle", [3, 2, 1, 0.1, -1, -2, -3])
def test_the_cut_is_turned_no_further_than_the_next_eigenvalue(angle):
    z = complex(np.exp(1j * angle))
    found = mpfun.logm([[-1, 1], [0, z]], method="taylor")
    ref.assert_promise(
        found,
        lambda: ref.balls(
            [[ref.ball(-1).log(), (ref.ball(z).log() - ref.ball(-1).log()) / (ref.ball(z) + 1)], [0, ref.ball(z).log()]]
        ),
    )


@pytest.mark.parametrize(("shift", "method"), [(0, "spectral"), (9, "taylor")])
def test_auto_takes_the_cheaper_path_and_both_agree(shift, method):
    a = gaussian(34) + shift * np.eye(34)
    assert mpfun.logm(a).plan.method == method
    assert (mpfun.logm(a, method="taylor") - mpfun.logm(a, method="spectral")).norm() < 1e-48

from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import mpfun
import reference as ref
from jordan import DEFECTIVE, exp_terms, jordan, known, log_terms, mpmath_terms, power_terms
from matrices import BACKENDS, FAMILIES, gaussian, named, similar, unimodular
from mpfun._scalar.expression import NAMES

THIRD = Fraction(1, 3)
SCALARS = {
    "log2": lambda z: mpmath.log(z, 2),
    "abs": lambda z: z * mpmath.sign(z.real),
    "sign": lambda z: mpmath.sign(z.real),
    "xlogx": lambda z: z * mpmath.log(z),
}


@pytest.mark.parametrize("a", named(FAMILIES))
def test_the_exponential_of_hard_matrices(a):
    ref.assert_promise(mpfun.funm(a, "exp", 30), ref.of("expm", a))


@pytest.mark.parametrize("name", NAMES)
def test_every_name_on_jordan_blocks_on_and_off_its_cuts(name):
    form = [(Fraction(7, 2), 2), (-Fraction(5, 2), 2), (THIRD, 1)]
    f = mpfun.funm(similar(jordan(form)), name, 25)
    ref.assert_promise(f, known(form, mpmath_terms(SCALARS.get(name) or getattr(mpmath, name)), 3))
    has_real_cut = name in ("log", "log1p", "log2", "log10", "sqrt", "xlogx", "asin", "acos", "acosh", "atanh")
    assert isinstance(f[0, 0], mpmath.mpc) == has_real_cut


@pytest.mark.parametrize("name", ["asin", "acos", "atan", "asinh", "acosh", "atanh"])
@pytest.mark.parametrize(
    "z", [3, -3, 3j, -3j, 0.5, -0.5j, 3 + 1e-60j, 3 - 1e-60j, 1e-60 + 3j, -1e-60 - 3j, 1e30, -2 + 1j]
)
def test_inverse_functions_take_the_side_of_a_cut_that_flint_does(name, z):
    s, inverse = unimodular(2, 5, 1)
    exact = sympy.Rational(z.real) + sympy.I * sympy.Rational(z.imag)
    a = (sympy.Matrix(s) * sympy.diag(exact, sympy.Rational(1, 4) + sympy.I / 4) * sympy.Matrix(inverse)).expand()

    def truth():
        values = [getattr(ref.ball(complex(x)), name)() for x in (z, 0.25 + 0.25j)]
        return ref.balls(s) * ref.balls([[values[0], 0], [0, values[1]]]) * ref.balls(inverse)

    ref.assert_promise(getattr(mpfun, f"{name}m")(a, 20), truth)


@pytest.mark.parametrize("exponent", [3, 5, 8, 12, 16, 20, 30, 45, 70, 100])
@pytest.mark.parametrize("centre", [2, -2])
def test_clusters_at_every_distance(exponent, centre):
    d = Fraction(1, 10**exponent)
    form = [(centre, 2), (centre + d, 1), (centre + d + d * d, 1), ((centre, d), 1), (5, 1)]
    a = similar(jordan(form), 30, exponent)
    ref.assert_promise(mpfun.logm(a, 40, method="spectral"), known(form, log_terms, 30, exponent))
    ref.assert_promise(mpfun.funm(a, np.exp, 40), known(form, exp_terms, 30, exponent))


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(-3, 3), st.integers(0, 60), st.integers(1, 3)), min_size=1, max_size=4),
    st.integers(0, 99),
)
def test_any_jordan_form_with_close_eigenvalues(blocks, seed):
    form = [(centre + Fraction(1, 3 * 10**exponent), size) for centre, exponent, size in blocks]
    a = similar(jordan(form), 30, seed)
    ref.assert_promise(mpfun.powm(a, "1/3", 20, method="spectral"), known(form, power_terms("1/3"), 30, seed))


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_backend(backend):
    a = similar(jordan(DEFECTIVE))
    f = mpfun.funm(a, "exp", 30, backend=backend)
    ref.assert_promise(f, known(DEFECTIVE, exp_terms, 3))
    assert isinstance(f[0, 0], mpmath.mpf)


@pytest.mark.parametrize("options", [{"backend": "hardware"}, {}])
def test_the_bound_stays_true_without_the_guarantee(options):
    ref.assert_bound_holds(mpfun.funm(gaussian(5), "exp", 15, guarantee=False, **options), ref.of("expm", gaussian(5)))


@pytest.mark.parametrize("size", [0, 3])
@pytest.mark.parametrize(
    ("f", "form"),
    [
        (lambda x: 1 / (x - THIRD), [(THIRD, 1), (1, 1)]),
        (lambda x: np.sin(1 / (x - 2)), [(2, 3), (1, 1)]),
        (lambda x: 1 / mpmath.sin(x - 2), [(2, 1), (1, 1)]),
        ("gamma", [(-3, 1), (1, 1)]),
        ("log", [(0, 1), (1, 1)]),
        ("sqrt", [(0, 2), (1, 1)]),
        ("xlogx", [(0, 2), (1, 1)]),
        ("sign", [((0, 1), 1), (1, 1)]),
        ("asin", [(1, 1), (0, 1)]),
        ("atan", [((0, 1), 1), (0, 1)]),
        (np.abs, [((1, 1), 1), (2, 1)]),
    ],
)
def test_a_singularity_on_the_spectrum_is_a_domain_error(f, form, size):
    with pytest.raises(mpfun.DomainError):
        mpfun.funm(similar(jordan(form), size) if size else jordan(form), f)


def test_an_eigenvalue_beside_a_pole_is_not_at_it():
    a, pole = similar(jordan([(2, 2), (1, 1)])), 2 + Fraction(1, 10**150)
    ref.assert_promise(
        mpfun.funm(a, lambda x: 1 / (x - pole), 20), lambda: (ref.balls(a) - ref.identity(3) * ref.ball(pole)).inv()
    )


def test_a_tiny_eigenvalue_beside_zero_does_not_make_it_defective():
    tiny = Fraction(1, 10**400)
    found = mpfun.funm(similar(np.diag([0, tiny**2, 1]).tolist()), "sqrt", 500)
    ref.assert_promise(found, lambda: ref.balls(similar(np.diag([0, tiny, 1]).tolist())))


class TestEntropy:
    def test_a_singular_state(self):
        rho = np.kron([[0.5, 0.5], [0.5, 0.5]], np.eye(2) / 2)
        found = mpfun.funm(rho, "xlogx")
        assert isinstance(found[0, 0], mpmath.mpf)
        ref.assert_promise(found, lambda: ref.balls(rho) * -ref.arb(2).log())

    @pytest.mark.parametrize("v", [[1, 1], [1, sympy.I, 3], [1, sympy.sqrt(2)], [1, 0]])
    def test_a_pure_state_has_none(self, v):
        v = sympy.Matrix(v)
        found = mpfun.funm((v * v.H / v.norm() ** 2).expand(), "xlogx")
        assert (found.norm(), found.error_bound) == (0, 0)

    def test_a_singular_state_of_transcendental_numbers(self):
        v = sympy.Matrix([sympy.cos(1), sympy.sin(1)])

        def truth():
            u = ref.balls([[ref.arb(1).cos()], [ref.arb(1).sin()]])
            return u * u.transpose() * -ref.arb(2).log() / 2

        ref.assert_promise(mpfun.funm(v * v.T / 2, "xlogx"), truth)


def test_the_sign():
    form = [(2, 2), (-Fraction(1, 10**50), 2), ((-1, 9), 1)]
    signs = np.diag([1, 1, -1, -1, -1, -1]).tolist()
    ref.assert_promise(mpfun.signm(similar(jordan(form))), lambda: ref.balls(similar(signs)))


class TestDerivatives:
    @pytest.mark.parametrize("name", ["gaussian", "complex", "defective", "nilpotent", "graded", "stiff chain"])
    def test_that_of_the_exponential(self, name):
        a = FAMILIES[name]
        e = gaussian(len(a), 9)
        value, slope = mpfun.funm_frechet(a, e, np.exp, 30)
        ref.assert_promise(value, ref.of("expm", a))
        ref.assert_promise(slope, lambda: ref.derivative(ref.exp, ref.balls(a), ref.balls(e)))

    @pytest.mark.parametrize("form", [[(2, 2), (3, 1), (3, 1)], [(-1, 1), ((1, 2), 1), (Fraction(1, 10**20), 1)]])
    def test_that_of_the_root_solves_its_sylvester_equation(self, form):
        e = gaussian(4, 3)

        def truth():
            x, one = np.array(known(form, power_terms("1/2"), 3)().tolist(), object), np.eye(4, dtype=int)
            system = flint.acb_mat((np.kron(x, one) + np.kron(one, x.T)).tolist())
            return flint.acb_mat(4, 4, system.solve(ref.balls(e.reshape(16, 1))).entries())

        ref.assert_promise(mpfun.sqrtm_frechet(similar(jordan(form)), e, 30)[1], truth)

    def test_that_of_the_logarithm_along_the_matrix_is_the_identity(self):
        a = similar(jordan(DEFECTIVE))
        value, slope = mpfun.logm_frechet(a, a, 30)
        ref.assert_promise(value, known(DEFECTIVE, log_terms, 3))
        ref.assert_promise(slope, lambda: ref.identity(7))

    def test_that_of_the_logarithm_at_the_identity(self):
        value, slope = mpfun.logm_frechet(np.eye(3), gaussian(3))
        assert (value.norm(), value.error_bound) == (0, 0)
        ref.assert_promise(slope, lambda: ref.balls(gaussian(3)))

    def test_the_root_has_none_at_a_singular_matrix(self):
        with pytest.raises(mpfun.DomainError, match="derivative"):
            mpfun.sqrtm_frechet([[1, 1], [1, 1]], np.eye(2))


def test_a_ball_is_carried_into_the_bound():
    a = flint.arb_mat(gaussian(4).tolist()) + flint.arb_mat([[flint.arb(0, 1e-20)] * 4] * 4)
    member = np.array([[Fraction(x) + Fraction(99, 10**22) for x in row] for row in gaussian(4).tolist()])
    ref.assert_promise(mpfun.funm(a, "exp", 12), ref.of("expm", member))


def test_hermitian_input_gives_an_exactly_hermitian_result():
    g = gaussian(6, 1, True)
    found = np.array(mpfun.funm(g + g.conj().T, "erf").tolist())
    assert all(x.real == y.real and x.imag + y.imag == 0 for x, y in zip(found.flat, found.T.flat, strict=True))


@pytest.mark.parametrize("backend", BACKENDS)
def test_lapacks_last_bits_leave_no_trace(monkeypatch, backend):
    a, eig = gaussian(6), np.linalg.eig
    expected = mpfun.funm(a, "log", backend=backend)
    monkeypatch.setattr(np.linalg, "eig", lambda x: eig(x * (1 + 4e-16 * gaussian(6, 1))))
    found = mpfun.funm(a, "log", backend=backend)
    assert (found, found.error_bound) == (expected, expected.error_bound)


@pytest.mark.parametrize(
    ("a", "f", "factor"),
    [
        ([[2, 1], [1, 2]], "x*acos(-1)", lambda: ref.arb.pi()),
        ([[-1, -1], [-1, -1]], np.cbrt, lambda: ref.arb(2).root(3) / 2),
        ([[2, 1], [1, 2]], lambda x: (np.log(x - 1), x)[1] * 2, lambda: 2),
        ([[1, 1], [-1, -1]], "sqrt(exp(i*x) - 2) - i", lambda: ref.arb(0.5)),
    ],
)
def test_what_only_looks_singular(a, f, factor):
    ref.assert_promise(mpfun.funm(a, f), lambda: ref.balls(a) * factor())


def test_a_long_entry_beside_a_branch_point():
    x = 1 - Fraction(1, 10**1500)
    ref.assert_promise(mpfun.atanhm([[x]]), lambda: ref.balls([[ref.ball((1 + x) / (1 - x)).log() / 2]]))


def test_a_cluster_so_wide_that_the_radii_of_its_coefficients_pass_all_floats():
    a = [[0.784, -2.97e-89, -1.18e46], [-7.32e88, 1.31, -2.1e135], [7.25e-47, 4.38e-136, -1.12]]
    ref.assert_promise(mpfun.funm(a, "cosh", 70), lambda: ref.cosh(ref.balls(a)))
    # With no guarantee the matrix is not balanced, and the bound may be infinite.
    unguarded = mpfun.funm(a, "cosh", 70, guarantee=False).to_flint()
    with ref.precision(4000):
        assert flint.acb_mat(unguarded).contains(ref.cosh(ref.balls(a)))

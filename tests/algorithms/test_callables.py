"""The ways to give `funm` its function, and which of them are proven."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.special
import sympy

import mpfun
import reference as ref
from jordan import DEFECTIVE, exp_terms, jordan, known, log_terms, mpmath_terms
from matrices import gaussian, similar

X = sympy.Symbol("x")


@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.exp(-x * x) / (x - 5),
        lambda x: np.reciprocal(np.exp(np.square(x)) * (x - np.float64(5))),
        lambda x: (x - Fraction(5)) ** -1 * mpmath.e ** -(x**2),
        sympy.exp(-(X**2)) / (X - 5),
        sympy.Lambda(X, sympy.exp(-(X**2)) / (X - 5)),
        "exp(-x^2) / (x - 5)",
    ],
)
def test_each_way_to_write_a_function_is_proven(f):
    a = similar(jordan(DEFECTIVE))
    ref.assert_promise(
        mpfun.funm(a, f, 30), lambda: (ref.balls(a) - 5 * ref.identity(7)).solve(ref.exp(-(ref.balls(a) ** 2)))
    )


@pytest.mark.parametrize(
    ("f", "name"),
    [(np.arctan, "atan"), (scipy.special.erf, "erf"), (sympy.gamma, "gamma"), (abs, "abs"), (np.sign, "sign")],
)
def test_ufuncs_and_sympy_functions_are_their_names(f, name):
    a = gaussian(4) + gaussian(4).T
    assert mpfun.funm(a, f).proven
    assert mpfun.funm(a, f) == mpfun.funm(a, name)


def test_a_number_in_a_formula_is_exact_as_written():
    ref.assert_promise(mpfun.funm([[1, 2], [3, 4]], "0.1*x"), lambda: ref.balls([[1, 2], [3, 4]]) / 10)


class TestCallables:
    @pytest.mark.parametrize(("f", "terms"), [(mpmath.exp, exp_terms), (lambda z: mpmath.log(z), log_terms)])
    @pytest.mark.parametrize("form", [DEFECTIVE, [(1, 1), (1 + Fraction(1, 10**40), 1), (-2, 1)]])
    def test_the_digits_are_delivered_but_not_proven(self, f, terms, form):
        found = mpfun.funm(similar(jordan(form)), f, 60)
        assert not found.proven
        assert found.error_bound <= 1e-60
        ref.assert_bound_holds(found, known(form, terms, 3))
        assert mpmath.mp.prec == 53

    def test_a_diagonal_matrix_is_not_proven_either(self):
        assert not mpfun.funm(np.diag([1, 2]), mpmath.exp).proven

    @pytest.mark.parametrize("f", [lambda x: x if x > 0 else 0, lambda x: np.where(x > 0, x, 0)])
    def test_a_function_that_compares_gets_real_eigenvalues(self, f):
        form = [(2, 1), (-1, 1), (-1, 1)]
        found = mpfun.funm(similar(jordan(form)), f)
        assert isinstance(found[0, 0], mpmath.mpf)
        ref.assert_bound_holds(found, lambda: ref.balls(similar(np.diag([2, 0, 0]).tolist())))

    def test_a_comparison_that_is_caught_spoils_the_proof(self):
        def f(x):
            try:
                return x if x.real > 0 else -x
            except Exception:
                return x

        found = mpfun.funm([[0, 1], [1, 0]], f)
        assert not found.proven
        assert np.allclose(found, np.eye(2))

    def test_a_sympy_function_that_balls_lack(self):
        form = [(2, 2), (1, 1)]
        found = mpfun.funm(similar(jordan(form)), sympy.besselj(0, X), 20)
        assert not found.proven
        ref.assert_bound_holds(found, known(form, mpmath_terms(lambda z: mpmath.besselj(0, z)), 3))

    def test_floats_are_not_passed_off_as_digits(self):
        with pytest.raises(mpfun.InputError, match="16 digits"):
            mpfun.funm([[1, 2], [2, 5]], math.exp)


@pytest.mark.parametrize("f", ["expp", "exp(y)", "__import__('os')", "x +", 3, X * sympy.Symbol("y"), lambda x: "a"])
def test_what_is_no_function_is_refused(f):
    with pytest.raises(mpfun.InputError):
        mpfun.funm([[1, 2], [3, 4]], f)


def test_a_lambda_reaches_the_workers_of_a_process_pool():
    batch = np.array([gaussian(3, seed) for seed in range(3)])
    with ProcessPoolExecutor(1) as pool:
        found = mpfun.funm(batch, lambda x: np.sin(x) * sympy.sqrt(2), executor=pool)
    assert found == mpfun.funm(batch, sympy.sin(X) * sympy.sqrt(2))
    assert pickle.loads(pickle.dumps(found)) == found


def guarded_sinc(x):
    try:
        return mpmath.sin(x) / x
    except TypeError:
        return 1


@pytest.mark.parametrize(
    ("f", "values"),
    [
        (guarded_sinc, [np.sinh(1), np.sin(2) / 2]),
        (lambda x: x * x if isinstance(x, mpmath.mpf | mpmath.mpc) else x, [-1, 4]),
        (lambda x: x * x if np.iscomplex(complex(x) if hasattr(x, "context") else x) else x, [-1, 2]),
    ],
)
def test_a_callable_that_treats_numbers_differently_is_not_taken_for_its_record(f, values):
    found = mpfun.funm(np.diag([1j, 2]), f)
    assert not found.proven
    assert np.allclose(found, np.diag(values))


@pytest.mark.parametrize(
    ("f", "proven"), [(lambda x: np.exp(2 * mpmath.pi * x), False), (lambda x: np.exp(2 * sympy.pi * x), True)]
)
def test_a_computed_constant_has_all_its_digits(f, proven):
    found = mpfun.funm([[1, 1], [1, 2]], f, 60)
    assert found.proven == proven
    assert found.error_bound <= 1e-60
    ref.assert_bound_holds(found, lambda: ref.exp(ref.balls([[2, 2], [2, 4]]) * ref.arb.pi()))


class TestOnlyWhatWasRecordedIsProven:
    @pytest.mark.parametrize(
        "f", [lambda x: abs(np.exp(1j * x)), lambda x: abs(1 + 1j * x), lambda x: np.cbrt(1 + 1j * x)]
    )
    def test_a_quantity_that_is_real_at_one_point_has_no_derivative_there(self, f):
        for work in (
            lambda: mpfun.funm([[0, 1], [0, 0]], f),
            lambda: mpfun.funm(similar([[0, 1], [0, 0]]), f),
            lambda: mpfun.funm_frechet([[0]], [[1]], f),
        ):
            with pytest.raises(mpfun.DomainError, match="modulus"):
                work()

    def test_a_modulus_of_what_is_real_along_the_line_has_one(self):
        ref.assert_promise(mpfun.funm([[2, 1], [0, 2]], lambda x: abs(1 - x * x)), lambda: ref.balls([[3, 4], [0, 3]]))

    def test_values_are_enough_for_a_diagonalisable_matrix(self):
        a = np.kron([[0, 2], [-2, 0]], [[1, 1], [1, -1]])
        ref.assert_promise(mpfun.funm(a, lambda x: abs(x * x)), lambda: 8 * ref.identity(4))

    @pytest.mark.parametrize(
        ("f", "truth"),
        [
            (lambda x: x - mpmath.erf(10), lambda: ref.arb(10).erfc()),
            (lambda x: x * (1 - mpmath.erf(10)), lambda: ref.arb(10).erfc()),
            (lambda x: mpmath.zeta(300) - x, lambda: ref.arb(300).zeta() - 1),
            (lambda x: x - mpmath.tanh(50) + mpmath.sin(0), lambda: 1 - ref.arb(50).tanh()),
        ],
    )
    def test_a_constant_that_mpmath_computes_is_not_exact_for_being_short(self, f, truth):
        found = mpfun.funm([[1]], f, 60)
        assert (found.proven, 0 < found.error_bound <= 1e-60) == (False, True)
        ref.assert_bound_holds(found, lambda: ref.balls([[truth()]]))

    def test_a_number_made_beforehand_is_data(self):
        third = mpmath.mpf(1) / 3
        ref.assert_promise(mpfun.funm([[3]], lambda x: x * third), lambda: ref.balls([[third]]) * 3)

    def test_a_function_of_real_numbers_that_asks_for_their_type(self):
        found = mpfun.funm([[-2]], lambda x: x * x if isinstance(x, mpmath.mpf) else abs(x))
        assert (found.proven, found[0, 0]) == (False, 4)

    @pytest.mark.parametrize("x", [1e-25, 1e-200])
    def test_cancellation_inside_a_callable_is_seen(self, x):
        found = mpfun.funm([[x]], lambda x: (1 - mpmath.cos(x)) / x**2, 20)
        assert abs(found[0, 0] - 0.5) < 1e-20

    @pytest.mark.parametrize("f", [math.exp, math.cos, lambda x: x * math.exp(x), lambda x: mpmath.mpf(math.tanh(x))])
    def test_a_function_of_floats_is_refused_where_its_values_are_short(self, f):
        with pytest.raises(mpfun.InputError, match="16 digits"):
            mpfun.funm([[0, 1e-20], [1e-20, 0]], f)

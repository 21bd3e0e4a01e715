"""Chains of operations on results: the value keeps its digits, and what is shown of it is true."""

import pickle
import weakref
from fractions import Fraction
from pathlib import Path

import flint
import mpmath
import numpy as np
import pytest
import scipy.sparse
import sympy
from hypothesis import given
from hypothesis import strategies as st

import mpfun
import reference as ref
from matrices import BACKENDS, gaussian
from mpfun._matrix.storage import BackendMatrix

FIXTURES = Path(__file__).parents[1] / "fixtures"


def assert_value_has_digits(f, truth, digits):
    """Of the stored value, whatever its bound."""
    with ref.precision(1500):
        true = truth()
        assert ref.norm(ref.balls(f) - true) < ref.norm(true) * ref.arb(10) ** -digits


def heading(f):
    return repr(f).splitlines()[0]


class TestAWideBoundCostsNoDigit:
    @pytest.mark.parametrize(("n", "steps"), [(2, 500), (16, 110), (24, 120)])
    def test_products_in_a_loop(self, n, steps):
        a = gaussian(n) * n**0.5 - gaussian(n).T * n**0.5
        e = u = mpfun.expm(a)
        for _ in range(steps - 1):
            u = e @ u
        assert u.error_bound > 1
        assert_value_has_digits(u, lambda: ref.exp(ref.balls(a) * steps), 47)

    def test_sums_multiples_and_powers_of_a_matrix_with_no_proven_digit(self):
        a = gaussian(20)
        wide = mpfun.Matrix([[flint.arb(x, 10) for x in row] for row in a.tolist()])
        assert_value_has_digits((wide + wide.T) / 3, lambda: (ref.balls(a) + ref.balls(a.T)) / 3, 50)
        assert_value_has_digits(wide**5, lambda: ref.balls(a) ** 5, 50)

    @pytest.mark.parametrize("grade", [4, 40, 400])
    def test_small_entries_of_a_product_keep_their_digits(self, grade):
        scales = [Fraction(2) ** (-grade * k) for k in range(20)]
        a = [[Fraction(x) * scale for x in row] for row, scale in zip(gaussian(20).tolist(), scales, strict=True)]
        ref.assert_entries(mpfun.Matrix(a) @ gaussian(20, 1), lambda: ref.balls(a) * ref.balls(gaussian(20, 1)), 500)

    @pytest.mark.parametrize("backend", BACKENDS)
    @pytest.mark.parametrize(("name", "radius"), [("expm", 1), ("cosm", 1), ("sqrtm", 1e-12), ("atanm", 1e-12)])
    def test_functions_of_wide_balls(self, backend, name, radius):
        a = gaussian(4) + 2 * np.eye(4)
        with pytest.warns(mpfun.AccuracyWarning):
            f = getattr(mpfun, name)([[flint.arb(x, radius) for x in row] for row in a.tolist()], backend=backend)
        assert_value_has_digits(f, lambda: ref.balls(getattr(mpfun, name)(a, 100)), 48)


rationals = st.fractions(max_denominator=10**6) | st.floats(-1e300, 1e300).map(Fraction)


class TestExactAlgebra:
    def test_a_tenth_of_an_integer_matrix(self):
        f = mpfun.expm(mpfun.Matrix([[1, 2], [3, 4]]) / 10, 200)
        ref.assert_promise(f, ref.of("expm", [["0.1", "0.2"], ["0.3", "0.4"]]), 200)
        assert f.input_error == 0

    @given(st.lists(rationals, min_size=4, max_size=4), rationals, rationals.filter(bool))
    def test_sums_and_multiples_are_those_of_fractions(self, entries, factor, divisor):
        a = np.array(entries, object).reshape(2, 2)
        found = (factor * mpfun.Matrix(a) - mpfun.Matrix(a).T) / divisor + a
        assert (found - ((factor * a - a.T) / divisor + a)).tolist() == [[0, 0], [0, 0]]
        assert mpfun.polyvalm([1, 1], found).input_error == 0

    def test_complex_factors_and_huge_exponents(self):
        a = mpfun.Matrix([["1/3+2j", "1e-99999999"]])
        zero = a * "2/7-1j" / "2/7-1j" - a
        assert (zero.tolist(), zero.error_bound) == ([[0, 0]], 0)

    def test_a_sum_too_long_to_write_out_is_rounded(self):
        found = mpfun.Matrix([[1]]) + mpfun.Matrix([["1e-99999999"]])
        assert (found[0, 0], 0 < found.error_bound < 1e-50) == (1, True)

    def test_division_by_zero(self):
        with pytest.raises(mpfun.DomainError, match="zero"):
            mpfun.Matrix([[1]]) / 0

    @pytest.mark.parametrize(
        ("diagonal", "trace"),
        [
            ([1e300, 1, -1e300], 1),
            (["1/3", "2/3"], 1),
            (["1e99999999", 2, "-1e99999999"], 2),
            ([1e99j, 1j, -1e99j], 1j),
        ],
    )
    def test_the_trace_is_exact(self, diagonal, trace):
        assert mpfun.Matrix(np.diag(np.array(diagonal, object))).trace() == trace

    def test_the_trace_of_terms_too_far_apart_is_rounded(self):
        assert mpfun.Matrix([[1, 0], [0, "1e-99999999"]]).trace() == 1


class TestInputError:
    F = mpfun.expm([[-100, 1], [1, 0]], 30)

    def test_it_is_zero_where_no_result_was_an_argument(self):
        exact = mpfun.Matrix([["1/3", 1], [0, 2]])
        for f in (self.F, self.F @ self.F, exact, mpfun.expm(exact), mpfun.expm(self.F.to_flint(), 20)):
            assert f.input_error == 0
            assert "input_error" not in heading(f)

    @pytest.mark.parametrize(
        "work",
        [
            mpfun.logm,
            mpfun.Matrix,
            mpfun.expm_cond,
            lambda f: mpfun.expm([np.eye(2), f])[1],
            lambda f: mpfun.solve(np.eye(2), f),
            lambda f: mpfun.expm_frechet(np.eye(2), f)[1],
            lambda f: mpfun.expm_multiply(f, [1, 0], times=[1, 2])[1],
        ],
        ids=range(7),
    )
    def test_it_is_the_bound_of_the_argument(self, work):
        assert work(self.F).input_error == self.F.error_bound > 0

    def test_a_number_and_a_rounded_constant_count_too(self):
        number, rounded = mpfun.expm_cond([[1, 2], [3, 4]]), mpfun.Matrix([[sympy.pi]])
        for f in (self.F * number, mpfun.powm([[2]], number), mpfun.funm([[2]], lambda x: x * number)):
            assert f.input_error == number.error_bound > 0
        assert mpfun.sinm(rounded).input_error == rounded.error_bound > 0

    def test_algebra_and_later_functions_carry_it(self):
        g = mpfun.logm(self.F, 60)
        for f in (g + g, 1j * g, g @ [1, 2], g**0, g**-1, -g, g.H, g.imag, g.diagonal(), mpfun.sinm(g), self.F - g):
            assert f.input_error == self.F.error_bound

    def test_the_headings_name_it(self):
        g = mpfun.logm(self.F, 30)
        assert f"input_error {mpmath.nstr(self.F.error_bound, 2)}" in heading(g)
        assert heading(g) in g._repr_html_()

    @pytest.mark.parametrize("lost", [False, True])
    def test_it_is_stored(self, tmp_path, lost):
        g = mpfun.expm(self.F - self.F if lost else self.F)
        assert (g.input_error == mpmath.inf) == lost
        mpfun.save(tmp_path / "g.json", g)
        for copy in (pickle.loads(pickle.dumps(g)), mpfun.load(tmp_path / "g.json")):
            assert (copy, copy.error_bound, copy.input_error) == (g, g.error_bound, g.input_error)

    @pytest.mark.parametrize("name", ["input-error-v3.pickle", "input-error-v3.json"])
    def test_version_3_of_the_stored_forms_opens_whole(self, name):
        f = pickle.loads((FIXTURES / name).read_bytes()) if name.endswith("pickle") else mpfun.load(FIXTURES / name)
        assert (f.digits, f.proven, 0 < f.input_error < 1e-20, 0 < f.error_bound < 1e-20) == (20, True, True, True)
        assert_value_has_digits(f, lambda: ref.balls([[1, 2], [0, 3]]), 19)


class TestTheHeading:
    def test_it_gives_the_digits_that_are_left(self):
        f = mpfun.expm([[1, 2], [3, 4]]) - mpfun.expm([[1, 2], [3, "4.00000000000000000001"]])
        left = int(-mpmath.log10(f.error_bound))
        assert 0 < left < 50
        assert heading(f).startswith(f"Matrix 2 x 2, {left} digits of the 50 asked for, proven error bound")

    def test_it_says_what_to_do_when_none_is(self):
        rotation = u = mpfun.expm([[0, 1], [-1, 0]])
        for _ in range(500):
            u = rotation @ u
        for text in (heading(u), u._repr_html_()):
            assert ("no digit is proven" in text, "more digits" in text, "50 digits" in text) == (True, True, False)


def test_a_large_sparse_matrix_and_its_exponential_print_at_once(tmp_path):
    (tmp_path / "a.mtx").write_text("%%MatrixMarket matrix coordinate real general\n30000 30000 1\n2 2 0.1\n")
    a = mpfun.load(tmp_path / "a.mtx")
    assert repr(a).splitlines()[2].split()[1] == "0.1"
    assert (float(a[1, 1]), float(a.trace()), a[5, 7]) == (0.1, 0.1, 0)
    f = mpfun.expm(scipy.sparse.coo_array(([1.0], ([1], [1])), (9000, 9000)))
    assert str(f).splitlines()[1].split()[1] == "2.71828"


def test_numpys_functions_see_the_float_array():
    f = mpfun.expm([[1, 2], [3, 4]])
    array = np.asarray(f)
    assert np.isreal(f).all()
    assert (np.real(f) ** 2 == array**2).all()
    assert (np.real(f).max(), np.imag(f * 1j).max(), np.shape(f)) == (array.max(), array.max(), (2, 2))
    assert (np.block([[f, array]]) == np.hstack([array, array])).all()
    assert type(f.real) is mpfun.Matrix


@pytest.mark.parametrize("n", [4, 20])
class TestResultsStayInTheirBackend:
    def test_no_entry_is_taken_out(self, n, monkeypatch):
        f, g = mpfun.expm(gaussian(n)), mpfun.expm(np.triu(gaussian(n, 1)))
        with monkeypatch.context() as patch:
            patch.setattr(BackendMatrix, "entries", lambda _: pytest.fail("the entries were read"))
            found = (f @ g - 3 * f) @ g + f
        x, y = (lambda: ref.balls(gaussian(n)).exp()), (lambda: ref.balls(np.triu(gaussian(n, 1))).exp())
        ref.assert_bound_holds(found, lambda: (x() * y() - 3 * x()) * y() + x())
        assert (g @ g)[n - 1, 0] == 0
        assert (g @ g).entry_digits()[n - 1, 0] == 50

    def test_reading_a_result_changes_no_later_bit(self, n):
        f, g = mpfun.expm(gaussian(n)), mpfun.expm(gaussian(n))
        f.tolist(), f.T, f @ np.eye(n), mpfun.cosm(f)
        assert f @ f + f == g @ g + g
        assert mpfun.cosm(f) == mpfun.cosm(g.tolist())

    def test_a_tiny_term_is_kept_where_the_other_has_zeros(self, n):
        f, g = mpfun.expm(np.triu(gaussian(n))), mpfun.expm(gaussian(n, 1))
        assert abs((f + g * 1e-200)[n - 1, 0] / (g[n - 1, 0] * 1e-200) - 1) < 1e-14

    def test_memory_is_flat_in_a_loop(self, n):
        step = u = mpfun.expm(gaussian(n) - gaussian(n).T + 0)
        first = weakref.ref((u := step @ u)._value)
        for _ in range(3):
            u = step @ u
        assert first() is None

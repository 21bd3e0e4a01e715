"""Determinants, least squares and the Cholesky factor."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import acb_mat, fmpq, fmpq_mat
from hypothesis import given, settings
from hypothesis import strategies as st

import equation_references as true
import mpfun
import reference as ref
from matrices import gaussian, unimodular
from mpfun import DomainError, cholesky, det, lazy, lstsq, slogdet

SEEDS, DIGITS = st.integers(0, 10**6), st.sampled_from([2, 20, 50, 300])


def hilbert(n):
    return [[Fraction(1, i + j + 1) for j in range(n)] for i in range(n)]


def keeps_promise(number, truth):
    ref.assert_promise(number._matrix, lambda: acb_mat([[truth()]]))


class TestDeterminant:
    @settings(max_examples=25)
    @given(SEEDS, st.sampled_from([1, 5, 24, 33]), DIGITS)
    def test_the_promise_holds(self, seed, n, digits):
        random, a = np.random.default_rng(seed), gaussian(n, seed, seed % 3 == 0)
        if seed % 5 == 0 and n > 1:
            a[-1] = a[0] + a[-1] * 2.0 ** -int(random.integers(40))
        if seed % 2:
            a = a * 2.0 ** random.integers(-200, 200, n) * 2.0 ** random.integers(-200, 200, (n, 1))
        sign, logarithm = slogdet(a, digits)
        keeps_promise(det(a, digits), lambda: ref.balls(a).det())
        keeps_promise(sign, lambda: ref.balls(a).det().sgn())
        keeps_promise(logarithm, lambda: abs(ref.balls(a).det()).log())

    def test_the_method_suits_the_matrix(self):
        for a, method in ((gaussian(60), "preconditioned"), (hilbert(40), "elimination"), (gaussian(3), "elimination")):
            found = det(a)
            keeps_promise(found, lambda a=a: ref.balls(a).det())
            assert found._matrix.plan.method == method

    def test_matrices_that_floats_factor_exactly(self):
        assert abs(det(np.eye(41)[::-1] * 2) / 2**41 - 1) < 1e-15
        assert abs(det(np.eye(42)[::-1]) + 1) < 1e-15

    def test_a_large_singular_matrix(self):
        a = np.random.default_rng(0).integers(-9, 9, (40, 39))
        assert (det(a @ a.T), det(a @ a.T).error_bound) == (0, 0)
        with pytest.raises(DomainError, match="singular"):
            slogdet(a @ a.T)

    def test_a_logarithm_that_is_zero_or_tiny(self):
        for a in (unimodular(5, 9, 0)[0].tolist(), [["3/5", "4/5"], ["-4/5", "3/5"]], [[1j]]):
            assert (slogdet(a)[1], slogdet(a)[1].error_bound) == (0, 0)
        nearly_one = 1 + Fraction(1, 10**300)
        keeps_promise(slogdet([[nearly_one]])[1], lambda: ref.ball(nearly_one).log())

    def test_the_empty_matrix(self):
        empty = np.zeros((0, 0))
        assert (det(empty), slogdet(empty), det(lazy(empty)).evaluate()) == (1, (1, 0), 1)
        assert det(np.zeros((2, 0, 0))) == [1, 1]

    def test_a_large_lazy_argument(self):
        a = gaussian(40)
        keeps_promise(det(mpfun.expm(lazy(a))).evaluate(), lambda: ref.balls(a).trace().exp())


class TestLeastSquares:
    @settings(max_examples=25)
    @given(SEEDS, DIGITS)
    def test_the_promise_holds_at_full_rank(self, seed, digits):
        m, n, k = np.random.default_rng(seed).integers(1, 8, 3)
        a, b = gaussian(8, seed, seed % 3 == 0)[:m, :n], gaussian(8, seed + 1, seed % 4 == 0)[:m, :k]
        ref.assert_promise(lstsq(a, b, digits), lambda: true.lstsq(ref.balls(a), ref.balls(b)))

    @settings(max_examples=25)
    @given(SEEDS)
    def test_a_lower_rank_gives_the_least_norm(self, seed):
        random = np.random.default_rng(seed)
        (m, n), rank = random.integers(3, 7, 2), random.integers(1, 3)
        left, right = (random.integers(-9, 9, shape) + 20 * np.eye(*shape)[::-1] for shape in ((m, rank), (n, rank)))
        left, right, b = left * (1 + 2j if seed % 2 else 1), right.T, gaussian(m, seed)
        expected = lambda: true.lstsq(ref.balls(right), true.lstsq(ref.balls(left), ref.balls(b)))  # noqa: E731
        ref.assert_promise(lstsq(left @ right, b), expected)

    @pytest.mark.parametrize("spacing", [1, Fraction(1, 60)])
    def test_a_vandermonde_matrix(self, spacing):
        a, b = [[(i * spacing) ** j for j in range(30)] for i in range(60)], [[Fraction(1, i + 1)] for i in range(60)]
        v, y = (fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in m]) for m in (a, b))
        exact = (v.transpose() * v).solve(v.transpose() * y)
        ref.assert_promise(lstsq(a, b), lambda: acb_mat(exact))
        fit = lstsq(a, [row[2] + 3 for row in a], entrywise=True)
        ref.assert_entries(fit, lambda: ref.balls([[3], [0], [1], *[[0]] * 27]), 500)

    @pytest.mark.parametrize(("a", "b"), [([[1], [1]], ["1/3", "-1/3"]), ([[0, 0]], [1]), ([[1, 1], [1, 1]], [1, -1])])
    def test_a_zero_solution_is_exact(self, a, b):
        assert (lstsq(a, b).error_bound, lstsq(a, b).to_numpy().any()) == (0, False)

    def test_balls(self):
        (a, x), (b, y) = (true.at_the_edge(m, 2.0**-20, np.sign(m)) for m in (gaussian(4)[:, :2], gaussian(4, 1)))
        with pytest.warns(mpfun.AccuracyWarning):
            ref.assert_bound_holds(lstsq(a, b), lambda: true.lstsq(x(), y()))
        with pytest.raises(mpfun.InputError, match="too wide: the rank"):
            lstsq(true.at_the_edge(np.ones((3, 2)), 2.0**-60, 1)[0], [1, 2, 3])


class TestCholesky:
    @settings(max_examples=20)
    @given(SEEDS, st.sampled_from([1, 4, 24]), DIGITS)
    def test_the_promise_holds(self, seed, n, digits):
        random = np.random.default_rng(seed)
        u = np.triu(np.round(64 * gaussian(n, seed, seed % 3 == 0)), 1) + np.diag(random.integers(8, 64, n))
        u = u * 2.0 ** random.integers(-(seed % 20) - 20, -19, n)
        a = u.conj().T @ u * (1 + seed % 2)
        found = cholesky(a, digits, lower=seed % 5 == 0)
        expected = u.conj().T if seed % 5 == 0 else u
        ref.assert_promise(found, lambda: ref.balls(expected) * ref.ball(1 + seed % 2).sqrt())
        assert not found.to_numpy()[
            np.triu(np.ones((n, n)), 1).astype(bool) if seed % 5 == 0 else np.tri(n, k=-1) > 0
        ].any()

    @pytest.mark.parametrize(("shift", "method"), [(0, "elimination"), (Fraction(1, 1000), "newton")])
    def test_the_hilbert_matrix(self, shift, method):
        a = (np.array(hilbert(30)) + shift * np.eye(30, dtype=int)).tolist()
        ref.assert_promise(found := cholesky(a), lambda: true.cholesky(ref.balls(a)))
        assert found.plan.method == method

    def test_zeros(self):
        assert cholesky([[3, 1, 0], [1, 3, 1], [0, 1, 3]])[0, 2] == 0
        assert cholesky([[3, 3, 3], [3, 5, 3], [3, 3, 7]], entrywise=True)[1, 2] == 0
        assert cholesky([[3, 1, 1], [1, 3, 0], [1, 0, 3]])[1, 2] != 0

    @pytest.mark.parametrize(
        ("a", "cause"),
        [
            ([[1, 2], [2, 1]], "minor of order 2"),
            ([["1/3", "1/3", 0], ["1/3", "1/3", 0], [0, 0, 1]], "minor of order 2"),
            ([[0]], "minor of order 1"),
            ([[1, 1], [1, 1 - Fraction(1, 10**400)]], "minor of order 2"),
            (np.diag([1.0] * 29 + [-1]), "minor of order 30"),
            ([[2, 1], [0, 2]], "not Hermitian"),
            ([[2, 1j], [1j, 2]], "not Hermitian"),
        ],
    )
    def test_a_refusal_names_its_cause(self, a, cause):
        with pytest.raises(DomainError, match=cause):
            cholesky(a)

    def test_balls_stand_for_their_hermitian_part(self):
        a, x = true.at_the_edge(np.array([[2.0, 1], [1, 2]]), 2.0**-8, np.array([[-1, 1], [1, -1]]))
        with pytest.warns(mpfun.AccuracyWarning):
            ref.assert_bound_holds(cholesky(a), lambda: true.cholesky(x()))

    def test_a_large_lazy_argument(self):
        x = gaussian(26, 0, True)
        found = cholesky(mpfun.expm(lazy(x) + lazy(x).H)).evaluate()
        ref.assert_promise(found, lambda: true.cholesky((ref.balls(x) + true.adjoint(ref.balls(x))).exp()))


@pytest.mark.parametrize("corner", [10**60 * sympy.pi, ref.arb(100, 1)])
@pytest.mark.parametrize("entry", [1, 1j])
def test_one_large_entry_hides_no_asymmetry_from_cholesky(corner, entry):
    with pytest.raises(DomainError, match="not Hermitian"):
        cholesky([[corner, 0, 0], [0, 2, entry], [0, 0, 2]], 15)


def test_cholesky_of_a_hermitian_matrix_of_complex_formulas():
    z = sympy.pi * sympy.I
    pi = lambda: ref.acb.pi()  # noqa: E731
    ref.assert_promise(
        cholesky([[1, z], [-z, 11]], 20), lambda: acb_mat([[1, 1j * pi()], [0, (11 - pi() ** 2).sqrt()]])
    )

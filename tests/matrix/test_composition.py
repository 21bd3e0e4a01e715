"""Kronecker products, block matrices, reshaping, and the numbers that a matrix gives: each with its bound."""

import pickle
from fractions import Fraction
from math import factorial, prod

import mpmath
import numpy as np
import pytest
from flint import acb, acb_mat, arb, arb_mat
from hypothesis import given, settings
from hypothesis import strategies as st

import mpfun
import odd_graphs
import reference as ref
from mpfun import Matrix, block, kron

A = np.random.default_rng(1).standard_normal((3, 6)).view(complex)


def at_the_edge(midpoint, signs):
    """A Matrix of wide balls, and a true matrix at their very edge."""
    rows = [[arb(x, 0.25) for x in row] for row in midpoint.tolist()]
    return Matrix(arb_mat(rows)), ref.balls(midpoint + 0.25 * signs)


def holds(number, truth):
    ref.assert_bound_holds(number._matrix, lambda: acb_mat([[truth()]]))


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.booleans())
def test_every_bound_holds_at_the_edge_of_wide_balls(seed, are_aligned):
    random = np.random.default_rng(seed)
    midpoints = [random.integers(1, 9, shape).astype(float) for shape in ((3, 3), random.integers(1, 4, 2))]
    (f, x), (g, y) = (
        at_the_edge(m, np.ones(m.shape) if are_aligned else random.choice([-1, 1], m.shape)) for m in midpoints
    )
    ref.assert_bound_holds(kron(f, g), lambda: odd_graphs.kron(x, y))
    ref.assert_bound_holds(block([[f, 0], [f, f]]), lambda: ref.blocks([[x, 0 * x], [x, x]]))
    ref.assert_bound_holds(f.reshape(-1), lambda: acb_mat(9, 1, x.entries()))
    holds(f.trace(), x.trace)
    holds(g.norm(), lambda: ref.norm(y))
    holds(g.norm("inf"), lambda: ref.norm(y.transpose()))
    holds(g.norm("fro"), lambda: odd_graphs.frobenius(y))
    holds(g.norm(2), lambda: odd_graphs.spectral_norm(y))


def test_exact_operands_give_exact_results():
    third = Matrix([["1/3", 2j]])
    assert kron(third, [[3], [6]]) == Matrix([[1, 6j], [2, 12j]])
    assert kron(third, [[3], [6]]).error_bound == 0
    assert block([[A, None, [1, 2, 3]], [0, np.eye(2), 0]]) == Matrix(
        np.block([[A, np.zeros((3, 2)), np.c_[1:4]], [np.zeros((2, 3)), np.eye(2), np.zeros((2, 1))]])
    )
    assert block([[A, A], [0, 0]]).shape == (6, 6)
    assert block([1, "1/2"]) == Matrix([[1, 0.5]])
    assert Matrix(A).reshape((1, 9), order="F") == Matrix(A.reshape(1, 9, order="F"))


def test_results_keep_their_digits_and_their_zeros():
    f = mpfun.expm(np.triu(A), 70)
    product = kron(f, np.eye(2))
    ref.assert_promise(kron(f, f), lambda: odd_graphs.kron(*[ref.exp(ref.balls(np.triu(A)))] * 2), 70)
    assert (product.digits, product[1, 0], product.entry_digits()[1, 0]) == (70, 0, 70)


def test_numpys_reshape_still_gives_floats():
    assert np.array_equal(np.reshape(Matrix(A), (9,)), A.ravel())


@pytest.mark.parametrize("rows", [[], [[]], "A", [[A, A[:2]]], [[A, A], [A]], [[A, "x"]]])
def test_blocks_that_do_not_fit_are_refused(rows):
    with pytest.raises(mpfun.InputError):
        block(rows)


class TestSpectralNorm:
    @pytest.mark.parametrize("gap", ["0", "1e-3", "1e-25", "1e-70"])
    @pytest.mark.parametrize("scale", ["1", "1e-4000"])
    def test_it_needs_no_gap_between_the_singular_values(self, gap, scale):
        turn = Matrix([["3/5", "4/5", 0], ["-4/5", "3/5", 0], [0, 0, 1]])
        found = ((turn - Matrix(np.diag([0, 0, 1])) * gap) * scale).norm(2)
        ref.assert_promise(found._matrix, lambda: ref.balls([[scale]]), 50)

    @pytest.mark.parametrize("a", [A, A[:2], A[:, :2], A[:1], mpfun.expm(30 * A)])
    def test_any_shape(self, a):
        found = Matrix(a).norm(2)
        ref.assert_promise(found._matrix, lambda: acb_mat([[odd_graphs.spectral_norm(ref.balls(a))]]))

    def test_zero(self):
        assert (Matrix(0 * A).norm(2), Matrix(0 * A).norm(2).error_bound) == (0, 0)


class TestNumber:
    def test_a_trace_that_cancels_has_a_bound_that_says_so(self):
        trace = mpfun.expm([[0, mpmath.pi / 2], [-mpmath.pi / 2, 0]], 40).trace()
        assert (isinstance(trace, mpfun.Number), trace.digits) == (True, 40)
        assert 1e-35 < trace.error_bound < 1e-15
        assert len(f"{trace:.39e}") < 40

    def test_format_codes(self):
        x = Matrix([["-1/3"]], 30).trace()
        assert [f"{x:.25f}", f"{x:>12.2e}", f"{x}"] == ["-0." + "3" * 25, "   -3.33e-01", str(mpmath.mpf(-1) / 3)]
        assert f"{Matrix([[1 + 2j]]).trace():.1f}" == "1.0+2.0j"
        assert str(mpfun.lazy("1/3").evaluate(30)) == "0." + "3" * 30

    def test_it_pickles(self):
        x = mpfun.expm(A).norm(2)
        copy = pickle.loads(pickle.dumps(x))
        assert (copy, copy.error_bound, copy.digits) == (x, x.error_bound, x.digits)


class TestDeterminant:
    def test_the_hilbert_matrix(self):
        n, superfactorial = 25, lambda m: prod(map(factorial, range(m)))
        found = mpfun.det([[Fraction(1, i + j + 1) for j in range(n)] for i in range(n)])
        ref.assert_promise(
            found._matrix, lambda: ref.balls([[Fraction(superfactorial(n) ** 4, superfactorial(2 * n))]])
        )

    def test_complex_entries_and_a_zero_pivot(self):
        a = A - np.diag([A[0, 0], 0, 0])
        ref.assert_promise(mpfun.det(a, 80)._matrix, lambda: acb_mat([[ref.balls(a).det()]]))

    def test_a_singular_matrix(self):
        found = mpfun.det([["1/3", "1/7", 1], [1, "3/7", 3], [2, 5, 9]])
        assert (found, found.error_bound) == (0, 0)

    def test_balls(self):
        f, x = at_the_edge(np.array([[9.0, 2], [1, 7]]), np.array([[1, -1], [-1, 1]]))
        with pytest.warns(mpfun.AccuracyWarning):
            holds(mpfun.det(f.to_flint()), lambda: acb(x.det()))

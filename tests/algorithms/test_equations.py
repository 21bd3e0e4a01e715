"""The equations of Sylvester, Lyapunov and Riccati: true bounds, hard cases, and refusals."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import sympy
from flint import acb_mat, arb
from hypothesis import given, settings
from hypothesis import strategies as st

import equation_references as true
import mpfun
import reference as ref
from matrices import gaussian, similar
from mpfun import (
    DomainError,
    solve_continuous_are,
    solve_continuous_lyapunov,
    solve_discrete_are,
    solve_discrete_lyapunov,
    solve_sylvester,
)

SEEDS = st.integers(0, 10**6)
RICCATI = {False: solve_continuous_are, True: solve_discrete_are}


def random_matrix(random, shape, is_complex):
    real = random.integers(-64, 64, shape) / 32
    return real + 1j * random.integers(-64, 64, shape) / 32 if is_complex else real


def odd_matrix(random, n, is_complex):
    """A dense, graded, defective or nearly defective matrix, which is unlikely to make an equation singular."""
    a, kind = random_matrix(random, (n, n), is_complex) + random.random() * np.eye(n), random.integers(5)
    if kind == 0:
        scales = 2.0 ** random.integers(-60, 60, n)
        return a * scales / scales[:, None]
    if kind <= 2:
        j = np.diag(np.sort(random.choice([-3, 2, 5], n))) + np.diag(random.integers(0, 3, n - 1), 1)
        a = np.array(similar(j.tolist(), 3, random.integers(99)), float) * (0.75 + 0.5j if is_complex else 0.75)
        a[-1, 0] += 2.0 ** -int(random.integers(10, 45)) * (kind == 2)
    return a


def of(function, *operands):
    return lambda: function(*(x if x is None else ref.balls(x) for x in operands))


class TestLinearEquations:
    @settings(max_examples=40)
    @given(SEEDS, st.sampled_from([3, 20, 50, 200]))
    def test_the_promise_holds_for_odd_matrices(self, seed, digits):
        random = np.random.default_rng(seed)
        (m, n), kinds = random.integers(1, 6, 2), random.random(3) < 0.3
        a, b = odd_matrix(random, m, kinds[0]), odd_matrix(random, n, kinds[1]) * 1.1
        q, square = random_matrix(random, (m, n), kinds[2]) + 3, random_matrix(random, (m, m), kinds[2]) + 3
        square = square + square.conj().T if seed % 2 else square
        ref.assert_promise(solve_sylvester(a, b, q, digits), of(true.sylvester, a, b, q), digits)
        ref.assert_promise(solve_continuous_lyapunov(a, square, digits), of(true.continuous_lyapunov, a, square))
        ref.assert_promise(solve_discrete_lyapunov(a, square, digits), of(true.discrete_lyapunov, a, square))

    @settings(max_examples=30)
    @given(SEEDS, st.sampled_from([2.0**-24, 2.0**-70]))
    def test_the_bound_holds_at_the_edge_of_balls(self, seed, radius):
        random = np.random.default_rng(seed)
        n = int(random.integers(1, 4))
        shapes = [np.triu(random.integers(0, 3, (n, n)), 1) + np.diag(random.choice([2.0, 3.0], n)) for _ in range(3)]
        signs = [random.choice([-1, 1], (n, n)) if seed % 2 else np.full((n, n), sign) for sign in (-1, -1, 1)]
        (a, x), (b, y), (q, z) = (true.at_the_edge(m, radius, s) for m, s in zip(shapes, signs, strict=True))
        with pytest.warns(mpfun.AccuracyWarning):
            found = solve_sylvester(a, b, q), solve_continuous_lyapunov(a, q), solve_discrete_lyapunov(a, q)
        ref.assert_bound_holds(found[0], lambda: true.sylvester(x(), y(), z()))
        ref.assert_bound_holds(found[1], lambda: true.continuous_lyapunov(x(), z()))
        ref.assert_bound_holds(found[2], lambda: true.discrete_lyapunov(x(), z()))

    @pytest.mark.parametrize("radius", [2.0**-4, 2.0**-20])
    def test_the_bound_is_sharp_for_numbers(self, radius):
        (a, x), (q, y) = (true.at_the_edge(np.ones((1, 1)), radius, sign) for sign in (-1, 1))
        with pytest.warns(mpfun.AccuracyWarning):
            found = solve_sylvester(a, a, q)
        ref.assert_bound_holds(found, lambda: true.sylvester(x(), x(), y()))
        assert found.error_bound < 5 * radius

    def test_a_stable_matrix_of_balls_loses_nothing_to_its_eigenvectors(self):
        a, x = true.at_the_edge(np.array([[-1, 1], [2.0**-40, -1]]), 2.0**-80, 1)
        with pytest.warns(mpfun.AccuracyWarning):
            found = solve_continuous_lyapunov(a, np.eye(2))
        ref.assert_bound_holds(found, lambda: true.continuous_lyapunov(x(), ref.identity(2)))
        assert found.error_bound < 2.0**-70

    def test_the_gramian_of_a_pade_delay(self):
        a, q = true.pade_delay(27)
        x = solve_continuous_lyapunov(a, q, entrywise=True)
        # For a companion matrix x_ij = (-1)^((i - j) / 2) d_((i + j) / 2), or zero if i + j is odd.
        signs = [[(-1) ** ((i - j) // 2 % 2) * (1 - (i + j) % 2) for j in range(27)] for i in range(27)]

        def gramian():
            system = acb_mat(27, 27)
            for i, j in np.ndindex(27, 27):
                system[i, (i + j) // 2] += ref.ball(a[-1][j]) * signs[i][j]
            for i in range(26):
                system[i, (i + 27) // 2] += signs[i + 1][26]
            d = system.solve(ref.balls(q[:, -1:] / 2))
            return acb_mat([[d[(i + j) // 2, 0] * signs[i][j] for j in range(27)] for i in range(27)])

        ref.assert_promise(solve_continuous_lyapunov(a, q), gramian)
        ref.assert_entries(x, gramian, 4000)
        assert x[0, 1] == 0

    @pytest.mark.parametrize("n", [2, 9])
    def test_a_jordan_block_in_a_dense_basis(self, n):
        a = similar((np.eye(n, k=1, dtype=int) - 2 * np.eye(n, dtype=int)).tolist())
        ref.assert_promise(solve_continuous_lyapunov(a, np.eye(n)), of(true.continuous_lyapunov, a, np.eye(n)))

    @pytest.mark.parametrize("n", [20, pytest.param(100, marks=pytest.mark.slow)])
    def test_matrices_far_from_normal(self, n):
        grcar = sum(np.eye(n, k=k) for k in range(4)) - np.eye(n, k=-1)
        x = np.arange(n * n).reshape(n, n) % 7
        for a in (grcar, 2 * np.eye(n, k=1) - 3 * np.eye(n) + np.eye(n, k=-1) / 16):
            ref.assert_promise(solve_continuous_lyapunov(a, a @ x + x @ a.T), lambda: ref.balls(x))

    def test_an_equation_that_is_nearly_singular(self):
        a, b = [[0, 2], [1, 0]], [[1, 1], [1, Fraction(1, 10**200) - 1]]
        ref.assert_promise(solve_sylvester(a, b, np.eye(2)), of(true.sylvester, a, b, np.eye(2)))

    @pytest.mark.parametrize("scale", ["1e-100000", "1e100000"])
    def test_operands_of_very_different_sizes(self, scale):
        a, b, q = [[scale, scale], [0, scale]], [[1, 2], [-3, 4]], [[1, 2], [3, 4]]
        ref.assert_promise(solve_sylvester(a, b, q), of(true.sylvester, a, b, q))

    @pytest.mark.parametrize(
        ("function", "operands"),
        [
            (solve_sylvester, [gaussian(6), -gaussian(6).T, np.eye(6)]),
            (solve_sylvester, [[[1j, 1], [0, 2]], [[-1j]], [[1], [0]]]),
            (solve_sylvester, [[[0]], [[0]], [[0]]]),
            (solve_continuous_lyapunov, [[[0, 1], [-2, 0]], np.eye(2)]),
            (solve_continuous_lyapunov, [[[1 + 1j, 0], [1, -1 + 1j]], np.eye(2)]),
            (solve_continuous_lyapunov, [similar(np.eye(4, k=1, dtype=int).tolist()), np.eye(4)]),
            (solve_discrete_lyapunov, [[["3/5", "4/5"], ["-4/5", "3/5"]], np.eye(2)]),
            (solve_discrete_lyapunov, [[[-1, 1], [0, 5]], np.eye(2)]),
            (solve_discrete_lyapunov, [[[2j, 1], [0, 0.5j]], np.eye(2)]),
        ],
    )
    def test_no_unique_solution(self, function, operands):
        with pytest.raises(DomainError, match="no unique solution"):
            function(*operands)

    def test_a_conjugate_eigenvalue_is_no_obstacle(self):
        tiny = Fraction(1, 10**300)
        a, b = np.diag([1j, 1]), [[1j, 0], [0, tiny - 1]]
        ref.assert_promise(solve_sylvester(a, b, np.ones((2, 2))), of(true.sylvester, a, b, np.ones((2, 2))))

    def test_results_keep_zeros_symmetry_and_type(self):
        x = solve_continuous_lyapunov(np.triu(gaussian(3, 0, True)), np.diag([1, 1, 0]))
        assert x.tolist() == x.H.tolist()
        assert not any(x.tolist()[2])
        assert solve_sylvester(gaussian(4), gaussian(4, 1), np.eye(4)).to_numpy().dtype == float
        assert solve_discrete_lyapunov(gaussian(3), np.zeros((3, 3))).error_bound == 0

    def test_accidental_zeros_are_exact_with_entrywise(self):
        a, b, x = np.array([[1j, 2], [3, 4]]), np.array([[1j, 1], [1, 5]]), np.array([[1, 0], [1j, 3]])
        assert solve_sylvester(a, b, a @ x + x @ b, entrywise=True)[0, 1] == 0
        assert solve_discrete_lyapunov(a, x - a @ x @ a.conj().T, entrywise=True)[0, 1] == 0


class TestRiccatiEquations:
    @settings(max_examples=30)
    @given(SEEDS, st.booleans(), st.sampled_from([5, 50, 120]))
    def test_the_promise_holds(self, seed, is_discrete, digits):
        random = np.random.default_rng(seed)
        (n, m), is_complex = random.integers(1, 4, 2).tolist(), seed % 3 == 0
        a, b, e, c = (random_matrix(random, shape, is_complex) for shape in ((n, n), (n, m), (n, n), (n + m,) * 2))
        cost, b = c @ c.conj().T + np.eye(n + m), b + 0.01
        q, r, s = cost[:n, :n], cost[n:, n:], cost[:n, n:] if random.integers(2) else None
        e = e + 7 * np.eye(n) if random.integers(2) else None
        x = RICCATI[is_discrete](a, b, q, r, digits, e=e, s=s)
        assert x.tolist() == x.H.tolist()
        ref.assert_promise(x, of(lambda *each: true.riccati(is_discrete, x, *each), a, b, q, r, e, s), digits)

    @settings(max_examples=20)
    @given(SEEDS, st.booleans(), st.sampled_from([2.0**-40, 2.0**-70]))
    def test_the_bound_holds_at_the_edge_of_balls(self, seed, is_discrete, radius):
        random = np.random.default_rng(seed)
        n = int(random.integers(1, 3))
        midpoints = np.diag([0.5, -0.25][:n]) + np.eye(n, k=1), np.ones((n, 1)), np.eye(n), np.eye(1)
        signs = [random.choice([-1, 1], x.shape) for x in midpoints]
        signs[2] = np.triu(signs[2]) + np.triu(signs[2], 1).T
        pairs = [true.at_the_edge(m, radius, s) for m, s in zip(midpoints, signs, strict=True)]
        with pytest.warns(mpfun.AccuracyWarning):
            x = RICCATI[is_discrete](*(balls for balls, _ in pairs))
        ref.assert_bound_holds(x, lambda: true.riccati(is_discrete, x, *(edge() for _, edge in pairs)))

    @pytest.mark.parametrize("weights", [("1e-30", 1, 1), (1, "1e-30", 1), (1, 1, "1e-30"), ("1e30", 1, "1e-30")])
    def test_weights_that_lie_far_apart(self, weights):
        operands = [[0], [1]], [[weights[0], 0], [0, weights[1]]], [[weights[2]]]

        def double_integrator():
            p, v, r = map(ref.ball, weights)
            corner = (r * (v + 2 * (cross := (p * r).sqrt()))).sqrt()
            return acb_mat([[cross * corner / r, cross], [cross, corner]])

        x = solve_continuous_are([[0, 1], [0, 0]], *operands, entrywise=True)
        ref.assert_promise(x, double_integrator)
        ref.assert_entries(x, double_integrator, 1000)
        y = solve_discrete_are([[1, 1], [0, 1]], *operands)
        ref.assert_promise(y, of(lambda *each: true.riccati(True, y, *each), [[1, 1], [0, 1]], *operands))

    @pytest.mark.parametrize("order", [8, pytest.param(27, marks=pytest.mark.slow)])
    def test_a_hamiltonian_matrix_far_from_normal(self, order):
        a, q = true.pade_delay(order)
        # With G = -q, X = I solves the equation for Q = G - A - A*, and A - G is stable.
        weight = -(np.array(a) + np.array(a).T + q.astype(int))
        x = solve_continuous_are(a, np.eye(order)[-1], weight.tolist(), [[1]])
        ref.assert_promise(x, lambda: ref.identity(order))

    @pytest.mark.slow
    def test_irrational_entries_on_the_boundary_are_refused(self):
        with pytest.raises(DomainError, match="only rational entries"):
            solve_continuous_are([[0, sympy.sqrt(2)], [-1, 0]], [0, 1], np.zeros((2, 2)), [[1]])

    def test_a_defective_closed_loop(self):
        x = solve_continuous_are([[0, 1], [0, 0]], [0, 1], [[1, 0], [0, 2]], [[1]])
        ref.assert_promise(x, lambda: ref.balls([[2, 1], [1, 2]]))

    def test_a_singular_r_and_the_eigenvalue_minus_one(self):
        operands = [[2, -1], [1, 0]], [[1], [0]], [[0, 0], [0, 1]], [[0]]
        ref.assert_promise(solve_discrete_are(*operands), lambda: ref.identity(2))
        ref.assert_promise(solve_discrete_are([[-1]], [[1]], [[1]], [[1]]), lambda: acb_mat([[0.5 + arb(1.25).sqrt()]]))

    def test_an_indefinite_weight(self):
        ref.assert_promise(solve_continuous_are([[-2]], [[1]], [[3]], [[-1]]), lambda: ref.identity(1))

    @pytest.mark.parametrize("function", RICCATI.values())
    def test_zero_is_exact_where_it_stabilises_and_only_there(self, function):
        a, b, s = np.array([[-0.5, 1], [0, -0.25]]), np.array([[0], [1]]), np.array([[1], [2]]) / 64
        for x in (function(a, b, np.zeros((2, 2)), [[1]]), function(a, b, s @ s.T, [[1]], s=s)):
            assert (x.tolist(), x.error_bound) == ([[0, 0], [0, 0]], 0)
        expected = 4 if function is solve_continuous_are else 3
        ref.assert_promise(function([[2]], [[1]], [[0]], [[1]]), lambda: ref.balls([[expected]]))

    def test_a_larger_system_agrees_with_scipy(self):
        operands = gaussian(30), gaussian(30, 1)[:, :10], np.eye(30), np.eye(10)
        for function in RICCATI.values():
            expected = getattr(scipy.linalg, function.__name__)(*operands)
            np.testing.assert_allclose(function(*operands).to_numpy(), expected, atol=1e-9 * np.abs(expected).max())

    @pytest.mark.parametrize(
        ("is_discrete", "operands", "options", "cause"),
        [
            (False, [np.diag([1, -1]), [0, 1], np.eye(2), [[1]]], {}, "no feedback"),
            (False, [np.diag([1j, -1]), [0, 1], np.eye(2), [[1]]], {}, "no feedback"),
            (True, [np.diag([2, 0]), [0, 1], np.eye(2), [[1]]], {}, "no feedback"),
            (False, [[[0, 1], [-1, 0]], [0, 1], np.zeros((2, 2)), [[1]]], {}, "imaginary axis"),
            (False, [[[1]], [[1]], [[-2]], [[1]]], {}, "imaginary axis"),
            (True, [[[1j]], [[1]], [[0]], [[1]]], {}, "unit circle"),
            (True, [[[-1]], [[1]], [[0]], [[1]]], {}, "eigenvalue -1"),
            (False, [[[1]], [[1]], [[1]], [[0]]], {}, "R is singular"),
            (True, [[[1]], [[1]], [[1]], [[1]]], {"e": [[0]]}, "E is singular"),
            (False, [np.eye(2), np.eye(2), [[1, 1], [0, 1]], np.eye(2)], {}, "Q is not Hermitian"),
        ],
    )
    def test_a_refusal_names_its_cause(self, is_discrete, operands, options, cause):
        with pytest.raises(DomainError, match=cause):
            RICCATI[is_discrete](*operands, **options)

    @pytest.mark.parametrize("function", RICCATI.values())
    def test_a_system_that_is_barely_stabilisable_is_not_refused(self, function):
        operands = [[2, 0, 0], [0, "-1/2", 1], [0, 0, "-1/3"]], [["1e-90"], [0], [0]], np.eye(3), [[1]]
        x = function(*operands)
        ref.assert_promise(x, of(lambda *each: true.riccati(function is solve_discrete_are, x, *each), *operands))


def test_balls_around_a_singular_equation_are_too_wide():
    a, _ = true.at_the_edge(np.array([[0.0, 1], [-1, 0]]), 2.0**-60, 1)
    with pytest.raises(mpfun.InputError, match="too wide"):
        solve_continuous_lyapunov(a, np.eye(2))

"""Eigenvalues and singular values, against closed forms and FLINT's balls."""

import doctest
from collections import Counter
from fractions import Fraction
from functools import partial
from itertools import pairwise
from math import isqrt, prod

import numpy as np
import pytest
import scipy.linalg
import sympy
from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpq_mat, fmpz_mat, fmpz_poly
from hypothesis import given, settings
from hypothesis import strategies as st

import differential
import mpfun
import reference as ref
from eigen.odd_spectra import adjoint, by_the_rule, column, columns, side_by_side, vectors
from matrices import BACKENDS, gaussian, similar
from mpfun import DomainError, cond, eig, eigh, eigvals, eigvalsh, evaluate, expm, lazy, polar, svd, svdvals
from mpfun._api import eigen
from mpfun.plugin import MatrixFunction, Structured

NAMES = ["eigvals", "eigvalsh", "eig", "eigh", "svdvals", "svd", "polar", "cond"]
SLOW = partial(pytest.param, marks=pytest.mark.slow)


def grcar(n):
    return (sum(np.eye(n, k=k) for k in range(4)) - np.eye(n, k=-1)).astype(int)


def frank(n):
    return np.triu(n - np.maximum(*np.indices((n, n))), -1)


def hilbert(n):
    return [[Fraction(1, i + j + 1) for j in range(n)] for i in range(n)]


def rising(values):
    return sorted(values, key=lambda z: (z.real + z.imag / 10**100).mid())


def roots(a):
    """The eigenvalues of a rational matrix, from its characteristic polynomial."""
    exact = fmpq_mat([[fmpq(*Fraction(x).as_integer_ratio()) for x in row] for row in np.asarray(a).tolist()])
    return rising(z for z, count in exact.charpoly().numer().complex_roots() for _ in range(count))


def exactly(*values):
    return lambda: column(map(ref.ball, values))


def assert_eigenpairs(a, found):
    """Each column is within the bound of the vector that a step of inverse iteration and the rule make of it."""
    w, v = found
    with ref.precision(900):
        values, x, n = roots(a), ref.balls(a), len(a)
        ref.assert_promise(w, lambda: column(values))
        ours, allowed = ref.balls(v), ref.ball(v.error_bound).real * ref.norm(ref.balls(v))
        for k in sorted({0, n // 3, n - 1}):
            shifted = (x - ref.identity(n) * (values[k] + arb(2) ** -450)).mid()
            y = shifted.solve(columns(ours, [k]), algorithm="approx")
            assert ref.norm(by_the_rule(y * adjoint(y) / (adjoint(y) * y)[0, 0], 1) - columns(ours, [k])) < allowed
    assert v.error_bound <= 1e-50


def assert_eigenspaces(a, values, v):
    """`values` gives each distinct eigenvalue of a normal matrix with its multiplicity."""

    def truth():
        one, parts = ref.identity(v.shape[0]), []
        for z, count in values():
            projector = one
            for other in (other for other, _ in values() if not other.overlaps(z)):
                projector = projector * (a() - one * other) / (z - other)
            parts.append(by_the_rule(projector, count))
        return side_by_side(parts)

    ref.assert_promise(v, truth)


class TestFarFromNormal:
    @pytest.mark.parametrize("a", [grcar(40), frank(24), SLOW(grcar(100)), SLOW(frank(50))], ids=len)
    def test_grcar_and_frank(self, a):
        assert_eigenpairs(a, eig(a))

    @pytest.mark.parametrize("below", [Fraction(1, 64), Fraction(-1, 9), Fraction(1, 10**6)], ids=str)
    def test_a_lopsided_toeplitz_matrix(self, below):
        n = 60
        w, v = eig(2 * np.eye(n, dtype=int) + np.eye(n, k=1, dtype=int) + np.eye(n, k=-1, dtype=int) * below)

        def vector(k):
            x = column(ref.ball(below).sqrt() ** j * (arb(j * k) / (n + 1)).sin_pi() for j in range(1, n + 1))
            sizes = [abs(z).mid() for z in x.entries()]
            pivot = x[sizes.index(max(sizes)), 0]
            return x * (abs(pivot) / pivot / (adjoint(x) * x)[0, 0].sqrt())

        order = range(n, 0, -1)
        ref.assert_promise(
            w, lambda: column(2 + 2 * ref.ball(below).sqrt() * (arb(k) / (n + 1)).cos_pi() for k in order)
        )
        ref.assert_promise(v, lambda: side_by_side(list(map(vector, order))))

    def test_the_companion_of_wilkinsons_polynomial(self):
        coefficients = prod(fmpz_poly([-k, 1]) for k in range(1, 21)).coeffs()
        a = np.eye(20, k=-1, dtype=int).astype(object)
        a[0] = [-int(c) for c in coefficients[-2::-1]]
        assert eigvals(a).tolist() == [[k] for k in range(1, 21)]
        assert_eigenpairs(a, eig(a))

    def test_a_triangular_matrix_has_its_diagonal(self):
        a = np.triu(gaussian(60))
        ref.assert_promise(eigvals(a), exactly(*sorted(a.diagonal())))


@pytest.mark.parametrize("is_complex", [False, True])
def test_gaussian_vectors_follow_the_rule(is_complex):
    a = gaussian(16, 3, is_complex)
    w, v = eig(a)
    with ref.precision(600):
        values, x = ref.balls(a).eig(right=True)
        order = sorted(range(16), key=lambda k: (round(float(values[k].real), 9), float(values[k].imag)))
        true_w, true_v = column(values[k] for k in order), vectors(columns(x, order), range(16))
    ref.assert_promise(w, lambda: true_w)
    ref.assert_promise(v, lambda: true_v)


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_bound_on_vectors_covers_a_corner_that_turns_them(sign):
    n = 14
    a, turn = np.diag(np.arange(n)) + np.ones((n, n)) / 8, sign * (np.tri(n, k=-1) + np.tri(n, k=-1).T)
    with pytest.warns(mpfun.AccuracyWarning):
        _, v = eigh(arb_mat([[arb(x, (1, -70)) for x in row] for row in a.tolist()]))
    with ref.precision(600):
        values, x = (ref.balls(a) + ref.balls(turn) / 2**70).eig(right=True)
        true = vectors(columns(x, sorted(range(n), key=lambda k: values[k].real.mid())), range(n))
    ref.assert_bound_holds(v, lambda: true)
    assert v.error_bound < 1e-14


class TestCloseAndRepeated:
    def test_wilkinsons_close_pairs_get_their_own_vectors(self):
        a = np.diag(abs(np.arange(-30, 31))) + np.eye(61, k=1, dtype=int) + np.eye(61, k=-1, dtype=int)
        assert_eigenpairs(a, eigh(a))

    @pytest.mark.parametrize("n", [16, SLOW(64)])
    @pytest.mark.parametrize("function", [eig, eigh])
    def test_a_hadamard_matrix(self, n, function):
        a, root = scipy.linalg.hadamard(n), int(n**0.5)
        w, v = function(a)
        assert w.to_numpy().ravel().tolist() == [-root] * (n // 2) + [root] * (n // 2)
        assert_eigenspaces(lambda: ref.balls(a), lambda: [(acb(-root), n // 2), (acb(root), n // 2)], v)

    def test_an_exact_fourier_matrix(self):
        a = sympy.Matrix(8, 8, lambda j, k: sympy.exp(-sympy.pi * sympy.I * j * k / 4) / sympy.sqrt(8))
        counts = [(acb(-1), 2), (acb(0, -1), 2), (acb(0, 1), 1), (acb(1), 3)]
        (w, v), (u, s, vh) = eig(a), svd(a)
        ref.assert_promise(w, exactly(*(z for z, count in counts for _ in range(count))))
        assert_eigenspaces(lambda: acb_mat.dft(8), lambda: counts, v)
        ref.assert_promise(u, lambda: acb_mat.dft(8))
        assert (s.to_numpy() == 1).all()
        assert (vh.to_numpy() == np.eye(8)).all()

    def test_jordan_blocks_in_a_dense_basis(self):
        values = [Fraction(-2)] * 4 + [Fraction(0)] * 3 + [Fraction(1, 3)] * 9 + [Fraction(7)]
        a = similar(np.diag(values) + np.diag([int(x == y) for x, y in pairwise(values)], 1))
        w = eigvals(a, entrywise=True)
        ref.assert_entries(w, exactly(*values), 400)
        assert w.to_numpy().dtype == float
        with pytest.raises(DomainError, match="is defective"):
            eig(a)

    def test_a_tiny_coupling_is_still_defective(self):
        with pytest.raises(DomainError, match="is defective"):
            eig(similar([[1, Fraction(1, 10**200), 0], [0, 1, 0], [0, 0, 2]]))

    def test_a_tiny_gap_still_decides_the_vectors(self):
        _, v = eigh([[1, "1e-300"], ["1e-300", 1]], 10)
        ref.assert_promise(v, lambda: ref.balls([[1, 1], [-1, 1]]) / arb(2).sqrt())

    def test_values_alone_need_no_exact_algebra(self):
        a = sympy.pi * sympy.Matrix(scipy.linalg.hadamard(4))
        ref.assert_promise(eigvalsh(a), lambda: column([-2, -2, 2, 2]) * arb.pi())
        with pytest.raises(DomainError, match="values alone"):
            eigh(a)


class TestOrder:
    @pytest.mark.parametrize("digits", [2, 50, 150])
    def test_is_the_same_at_every_precision(self, digits):
        tiny = Fraction(1, 10**80)
        a = similar(scipy.linalg.block_diag([[0, 1], [-1, 0]], [[0, 3], [-3, 0]], [[tiny, 2], [-2, tiny]], [[0]]))
        ref.assert_promise(eigvals(a, digits), exactly(-3j, -1j, 0, 1j, 3j, (tiny, -2), (tiny, 2)))

    def test_the_column_is_real_only_if_the_values_are(self):
        assert eigvals([[1, 2], [3, 4]]).to_numpy().dtype == float
        assert eigvals([[1, 1], ["-1e-200", 1]], 10).to_numpy().dtype == complex


class TestSingularValues:
    def test_all_of_a_hilbert_matrix_have_their_digits(self):
        ref.assert_entries(svdvals(hilbert(30), entrywise=True), lambda: column(roots(hilbert(30))[::-1]), 400)

    def test_the_condition_number_of_a_hilbert_matrix(self):
        ref.assert_promise(cond(hilbert(14))._matrix, lambda: column([(z := roots(hilbert(14)))[-1] / z[0]]))

    @pytest.mark.parametrize("function", [eigvals, eigvalsh, svdvals])
    def test_a_singular_integer_matrix_has_exact_zeros(self, function):
        x = np.random.default_rng(0).integers(-9, 10, (70, 3))
        w = function(x @ x.T, 20, entrywise=True)
        assert w.tolist().count([0]) == 67
        assert w.entry_digits().min() >= 20

    @pytest.mark.parametrize("shape", [(7, 3), (3, 7), (1, 4), (400, 2)])
    def test_wide_and_tall_matrices_agree_with_scipy(self, shape):
        a = gaussian(max(shape), 1, True)[: shape[0], : shape[1]]
        u, s, vh = (x.to_numpy() for x in svd(a))
        assert np.allclose(s.ravel(), scipy.linalg.svdvals(a), rtol=1e-13)
        assert np.allclose(u * s.T @ vh, a, atol=1e-14)
        for ours, theirs in zip(polar(a), scipy.linalg.polar(a), strict=True):
            assert np.allclose(ours.to_numpy(), theirs, atol=1e-13)

    def test_the_polar_factor_of_balls_needs_no_gap(self):
        u, p = evaluate(polar(expm(lazy([[0, 1], [-1, 0]]))))
        ref.assert_promise(u, ref.of("expm", [[0, 1], [-1, 0]]))
        ref.assert_promise(p, lambda: ref.identity(2))
        assert p == p.T

    def test_a_matrix_without_full_rank_has_no_condition_number(self):
        with pytest.raises(DomainError, match="full rank"):
            cond([[1, 2, 3], [2, 4, 6]])

    @pytest.mark.parametrize(("m", "n"), [(0, 0), (0, 3), (3, 0)])
    def test_empty_matrices(self, m, n):
        a = np.zeros((m, n))
        assert [x.shape for x in (*svd(a), svdvals(a), *polar(a))] == [(m, 0), (0, 1), (0, n), (0, 1), (m, n), (n, n)]
        assert [x.shape for x in eig(np.zeros((0, 0)))] == [(0, 1), (0, 0)]
        with pytest.raises(mpfun.InputError, match="empty"):
            cond(a)


class TestBallsAndLazyValues:
    @pytest.mark.parametrize("turn", [0, 5])
    def test_each_eigenvalue_of_a_stiff_exponential_has_its_digits(self, turn):
        a = similar([[-2000, 0, 0, 0], [0, -300, turn, 0], [0, -turn, -300 + 100 * (not turn), 0], [0, 0, 0, -1]])
        w = eigvals(expm(lazy(a))).evaluate(30, entrywise=True)
        ref.assert_entries(
            w, lambda: column(sorted((z.exp() for z in roots(a)), key=lambda z: (z.real.mid(), z.imag.mid()))), 600
        )

    def test_lazy_values_may_repeat_but_then_have_no_vectors(self):
        x = expm(lazy(scipy.linalg.hadamard(4)))
        ref.assert_promise(eigvalsh(x).evaluate(), lambda: column(arb(k).exp() for k in (-2, -2, 2, 2)))
        with pytest.raises(DomainError, match="cannot be told apart"):
            evaluate(eigh(x), limits=mpfun.Limits(guard_bits=1000))

    @pytest.mark.parametrize("digits", [3, 60])
    def test_rounding_errors_choose_no_order_and_no_phase(self, digits):
        a = lazy([[0, -1, 0], [1, 0, 0], [0, 0, 0]]) * np.log(lazy(3))
        w, v = evaluate(eig(a), digits)
        ref.assert_promise(w, lambda: column([-1j, 0, 1j]) * arb(3).log())
        ref.assert_promise(v, lambda: acb_mat([[1, 0, 1], [1j, arb(0), -1j], [0, arb(2).sqrt(), 0]]) / arb(2).sqrt())

    @pytest.mark.parametrize("sign", [-1, 1])
    @pytest.mark.parametrize("function", [eigvals, eigvalsh, svdvals])
    def test_the_bound_covers_the_corner_that_moves_a_value_most(self, function, sign):
        n, radius = 6, Fraction(1, 2**60)
        with pytest.warns(mpfun.AccuracyWarning):
            w = function(arb_mat([[arb(1 + 2 * (i == j), (1, -60)) for j in range(n)] for i in range(n)]))
        values = [2] * (n - 1) + [2 + n * (1 + sign * radius)]
        ref.assert_bound_holds(w, exactly(*values[:: -1 if function is svdvals else 1]))
        assert w.error_bound < 1e-14

    def test_a_ball_around_a_jordan_block_keeps_a_root_of_its_digits(self):
        with pytest.warns(mpfun.AccuracyWarning):
            w = eigvals(arb_mat([[1, 1], [arb(0, (1, -100)), 1]]))
        for z in (Fraction(1, 2**50), (0, Fraction(1, 2**50))):
            ref.assert_bound_holds(w, lambda z=z: column([1 - ref.ball(z), 1 + ref.ball(z)]))
        assert w.error_bound < 1e-13

    @pytest.mark.parametrize(
        "a", [[[1, 2], ["2.0000000000000000000001", 1]], [[1j]], arb_mat([[1, arb(2, 0.1)], [3, 1]])]
    )
    def test_what_is_not_hermitian_is_refused(self, a):
        with pytest.raises(DomainError, match="not Hermitian"):
            eigvalsh(a)


@pytest.mark.parametrize("name", NAMES)
class TestEveryFunction:
    A = np.array([[4, 1, 0], [1, 3, 2], [0, 2, -1.0]])

    def results(self, found):
        return [getattr(x, "_matrix", x) for x in (found if isinstance(found, tuple) else [found])]

    def test_all_backends_agree(self, name):
        first, *others = (self.results(getattr(mpfun, name)(self.A, 6, backend=x)) for x in [*BACKENDS, "hardware"])
        for found in others:
            assert all(x.to_flint().overlaps(y.to_flint()) for x, y in zip(first, found, strict=True))

    def test_a_batch_has_the_results_of_its_members(self, name):
        function = getattr(mpfun, name)
        assert function([[self.A, self.A + 1]]) == [[function(self.A), function(self.A + 1)]]

    def test_threads_do_not_change_a_bit(self, name):
        a = (x := gaussian(40)) + x.T
        one, two = (self.results(getattr(mpfun, name)(a, threads=k)) for k in (1, 2))
        assert [(x, x.error_bound) for x in one] == [(x, x.error_bound) for x in two]

    def test_independent_blocks_give_exact_zeros(self, name):
        a = scipy.linalg.block_diag([[2, 4], [4, 5]], [[7]], [[1, 3], [3, -9]])
        assert all(x.plan.passes <= 2 for x in self.results(getattr(mpfun, name)(a, entrywise=True)))

    def test_progress_and_limits(self, name):
        function, events = getattr(mpfun, name), []
        function(self.A, progress=events.append)
        assert "eigenvalues" in {x.stage for x in events}
        assert events[-1].fraction == 1
        with pytest.raises(mpfun.LimitError, match="memory"):
            function(np.eye(300), limits=mpfun.Limits(memory=10**6))


@pytest.mark.parametrize("start", [0, *(SLOW(k) for k in (100, 200, 300))])
def test_odd_decompositions_get_true_bounds(start):
    verdicts = Counter(map(differential.check_spectrum, range(start, start + 100)))
    assert verdicts["checked"] >= 65


@settings(max_examples=40)
@given(st.integers(1, 5).flatmap(lambda n: st.lists(st.integers(-2, 2), min_size=n * n, max_size=n * n)))
def test_small_integer_matrices_against_their_characteristic_polynomials(entries):
    a = np.reshape(entries, (-1, int(len(entries) ** 0.5)))
    ref.assert_entries(eigvals(a, 20, entrywise=True), lambda: column(roots(a)), 600)
    ref.assert_entries(svdvals(a, 20, entrywise=True), lambda: column(z.sqrt() for z in roots(a.T @ a)[::-1]), 600)
    f = fmpz_mat(a.tolist()).minpoly()
    if f.gcd(f.derivative()).degree():
        with pytest.raises(DomainError, match="is defective"):
            eig(a)
    else:
        w, v = (x.to_numpy() for x in eig(a, 20))
        assert np.allclose(a @ v, v * w.T, atol=1e-13)
        assert np.linalg.matrix_rank(v) == len(a)


def test_a_support_of_the_wrong_shape_is_the_plugins_fault():
    def method(job, a):
        return Structured(job.enclose(a), np.ones(2, bool))

    mpfun.register(function := MatrixFunction("misshapen", "nn -> nn", {"plain": method}))
    try:
        with pytest.raises(mpfun.PluginError, match="support"):
            mpfun.misshapen(np.eye(2))
    finally:
        mpfun.unregister(function)


def test_the_examples_in_the_docstrings():
    failed, tried = doctest.testmod(eigen, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert tried
    assert not failed


class TestBesideTheWeightedTie:
    """The rule for the phase weighs entry 1 by 1 - t. Floats cannot tell which entry of (1, r) then wins."""

    TILT = Fraction(884279719003555, 2**80)

    def ratio(self, digits, step):
        return Fraction(isqrt(int(10 ** (2 * digits) / (1 - self.TILT))) + step, 10**digits)

    @pytest.mark.parametrize("backend", ["auto", *BACKENDS])
    @pytest.mark.parametrize("step", [0, 1])
    def test_a_simple_value(self, backend, step):
        r = self.ratio(70, step)
        v = eigh([[1, -r], [-r, r * r]], 15, backend=backend)[1]
        assert (v[1, 1] > 0) == ((1 - self.TILT) * r * r > 1)

    @pytest.mark.parametrize("backend", ["auto", "flint"])
    @pytest.mark.parametrize("step", [0, 1])
    def test_a_repeated_value(self, backend, step):
        r = self.ratio(20, step)
        v = eigh([[r * r, r, 0], [r, 1, 0], [0, 0, 0]], 15, backend=backend)[1]
        assert (v[1, 1] > 0) == ((1 - self.TILT) * r * r > 1)


@pytest.mark.parametrize("tiny", [1e-20, 1e-100])
def test_a_tiny_entry_opposite_an_ordinary_one_costs_the_vectors_nothing(tiny):
    _, v = eig(arb_mat([[arb(1, 1e-30), 1], [tiny, arb(2, 1e-30)]]), 15)
    assert v.error_bound <= 1e-15
    assert abs(v[0, 1] ** 2 - 0.5) < 1e-15

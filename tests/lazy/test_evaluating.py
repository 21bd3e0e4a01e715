"""Evaluating: exact parts, forms, chains, large graphs, values that may be zero, and the options."""

import gc
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from multiprocessing import get_context

import mpmath
import numpy as np
import pytest
import scipy.sparse
from flint import acb, acb_mat
from hypothesis import given, settings
from hypothesis import strategies as st

import mpfun
import reference as ref
from mpfun import expm, inv, lazy, logm, sqrtm
from mpfun._driver import programs
from mpfun._lazy.intermediate import Intermediate
from mpfun._lazy.schedule import Schedule

RANDOM = np.random.default_rng(0)
A, B = RANDOM.standard_normal((2, 4, 4))
SKEW = (lambda x: x - x.T)(RANDOM.standard_normal((16, 16)))
EYE = np.eye(4)


def zero():
    return expm(lazy(A)) @ expm(-lazy(A)) - EYE


def products(*roots):
    return sum(node.operation == "product" for task in Schedule([x._node for x in roots]).tasks for node in task)


class TestExactParts:
    def test_a_difference_can_be_exactly_zero(self):
        a = lazy(A) / 3
        found = ((a + B) @ (a - B) - (a @ a - lazy(B) @ B - a @ B + B @ a)).evaluate()
        assert (found.error_bound, found) == (0, mpfun.Matrix(0 * EYE))

    def test_functions_decide_exactly(self):
        u = lazy([1, "1/3", 0.1])
        with pytest.raises(mpfun.DomainError, match=r"^in inv\(A @ A.T\): the matrix is singular"):
            inv(u @ u.T).evaluate()
        assert mpfun.det(u @ u.T).evaluate() == 0
        assert logm(lazy(EYE) / 3 * 3).evaluate() == mpfun.Matrix(0 * EYE)

    def test_a_large_product_is_exact_where_that_is_cheap_or_needed(self):
        integers, a = np.rint(SKEW * 9), lazy(SKEW)
        assert (lazy(integers) ** 3).evaluate().error_bound == 0
        assert (a @ a).evaluate().plan.passes == 1
        assert (a @ a - a.T @ a.T).evaluate().error_bound == 0

    def test_a_long_exact_chain_is_tried_exactly_in_the_second_pass(self):
        turn, x = lazy([[0, "1/3"], [-3, 0]]), lazy(np.eye(2))
        for _ in range(400):
            x = turn @ x
        found = (x - np.eye(2)).evaluate()
        assert (found.error_bound, found.plan.passes) == (0, 2)

    @settings(max_examples=40)
    @given(
        st.lists(st.sampled_from([1, -1, 0.1, 1j, 0.5 - 2j, Fraction(1, 3), 1e-40, 1 + 2**-40]), min_size=2, max_size=2)
    )
    def test_combinations_of_floats_are_exact_however_they_cancel(self, weights):
        (s, t), h = weights, A + A.T
        x = s * lazy(h) - t * lazy(np.triu(h))
        assert (x - (mpfun.Matrix(h) * s - mpfun.Matrix(np.triu(h)) * t)).norm().evaluate() == 0
        truth = lambda: ref.exp(ref.ball(s) * ref.balls(h) - ref.ball(t) * ref.balls(np.triu(h)))  # noqa: E731
        ref.assert_promise(expm(x).evaluate(30), truth)

    def test_a_product_that_is_zero_by_its_pattern_is_exact(self):
        shift = np.sqrt(lazy(2)) * lazy([[0, 1], [0, 0]])
        assert (shift @ shift).evaluate().error_bound == 0
        with pytest.raises(mpfun.DomainError, match="singular"):
            mpfun.solve(shift @ shift, [1, 1]).evaluate()

    def test_a_sparse_matrix_is_made_dense_where_it_must_be(self):
        s = lazy(2 * scipy.sparse.eye_array(200, format="csr"))
        assert mpfun.evaluate([mpfun.det(s), mpfun.expm_multiply(0 * s, s)[3, 3]], 15) == [2**200, 2]

    def test_a_sparse_matrix_stays_sparse(self):
        n = 30_000
        down = lazy(scipy.sparse.eye_array(n, k=-1, format="csr"))
        laplacian = (down + down.T - 2 * lazy(scipy.sparse.eye_array(n, format="csr"))) / 3
        found = mpfun.expm_multiply(laplacian, np.eye(1, n, n // 2)[0])[n // 2 + 1].evaluate(20)
        with mpmath.workdps(40):
            t = mpmath.mpf(2) / 3
            assert abs(found / (mpmath.exp(-t) * mpmath.besseli(1, t)) - 1) <= found.error_bound <= 1e-20


class TestForms:
    X = expm(lazy(A + 1j * B))

    @pytest.mark.parametrize(
        "write",
        [
            lambda x: x + x.H,
            lambda x: -x.H @ x,
            lambda x: 1j * (x - x.conj().T) / 3,
            lambda x: x @ (x + x.H) @ x.H,
            lambda x: (x @ x) @ (x.H @ x.H),
            lambda x: expm(x + x.H) ** 3 - sqrtm(x.H @ x),
            lambda x: mpfun.kron(x + x.H, inv(x @ x.H))[:5, :5],
        ],
    )
    def test_what_is_hermitian_by_form_has_a_real_trace_and_hermitian_functions(self, write):
        trace, f = mpfun.evaluate([write(self.X).trace(), mpfun.cosm(write(self.X) / 99)])
        assert isinstance(trace, mpmath.mpf)
        assert f == f.H

    @pytest.mark.parametrize(
        "write",
        [
            lambda x: x + x.T,
            lambda x: x.T @ x,
            lambda x: x.H @ (1j * x),
            lambda x: x.H @ x @ x,
            lambda x: 1j * (x + x.H),
            lambda x: (x + x.H) @ (x.H @ x) @ (A + A.T),
            lambda x: sqrtm(-x.H @ x),
            lambda x: (x + x.H)[1:, :3],
        ],
    )
    def test_nothing_else_is_taken_for_it(self, write):
        assert abs(write(self.X).trace().evaluate().imag) > 1e-3

    def test_eigenvalues_on_the_cut_are_then_known_to_be_there(self):
        gram = self.X.H @ self.X
        difference = logm(-gram) - logm(gram)
        ref.assert_promise(difference.evaluate(), lambda: ref.identity(4) * acb(0, acb.pi().real))

    def test_the_root_of_a_singular_gram_matrix(self):
        u = expm(lazy(SKEW[:4, :4]))[:, :2]
        projector = ref.balls(np.diag([1, 1, 0, 0]))
        truth = lambda: ref.exp(ref.balls(SKEW[:4, :4])) * projector * ref.exp(-ref.balls(SKEW[:4, :4]))  # noqa: E731
        ref.assert_promise(sqrtm(u @ u.T).evaluate(), truth)

    @pytest.mark.parametrize("corner", [2, -2])
    def test_the_blocks_of_a_hermitian_matrix_are_hermitian(self, corner):
        a, s = [[1, 2j, 0], [-2j, 1, 0], [0, 0, corner]], np.sqrt(lazy(2))
        truth = lambda: ref.by_eigenvalues(ref.balls(a) * acb(2).sqrt(), lambda z: acb(z.real).sqrt())  # noqa: E731
        ref.assert_promise(sqrtm(s * lazy(a)).evaluate(), truth)
        assert (mpfun.det(s * lazy(a)) / s**3).evaluate(20).imag == 0
        assert sqrtm(s * lazy([[1, 1, 0], [1, 1, 0], [0, 0, 2]])).evaluate().proven


class TestNearTheCut:
    """Rounding errors must not decide on which side of -1 an eigenvalue of a unitary matrix lies."""

    @pytest.mark.parametrize("distance", ["3e-6", "1e-20", "1e-90"])
    @pytest.mark.parametrize("k", [[[0, 1j], [1j, 0]], [[0, 1], [-1, 0]], [[-0.5j, -0.5j], [-0.5j, -0.5j]]])
    def test_in_an_expression(self, k, distance):
        found = logm(expm((lazy(mpmath.pi) - distance) * lazy(k)), nearest="unitary").evaluate(15)
        ref.assert_promise(found, lambda: (acb.pi() - ref.ball(distance)) * ref.balls(k))

    def test_for_balls(self):
        a = [[0, 3.14159j], [3.14159j, 0]]
        ref.assert_promise(logm(expm(a, 30).to_flint(), 15, nearest="unitary"), lambda: ref.balls(a))

    def test_an_eigenvalue_at_minus_one_gets_the_upper_branch(self):
        half = [[0.5, 0.5], [0.5, 0.5]]
        found = logm(expm(-1j * lazy(mpmath.pi) * lazy(half)), nearest="unitary").evaluate(15)
        ref.assert_promise(found, lambda: acb(0, acb.pi().real) * ref.balls(half))

    @pytest.mark.parametrize("scale", [2.0**-200, 2.0**200])
    def test_a_half_turn_does_not_depend_on_the_size_of_f(self, scale):
        turn = (mpfun.Matrix([[1, 2, 2], [2, 4, 4], [2, 4, 4]]) * "2/9" - np.eye(3)).to_flint()
        plain, scaled = (mpfun.funm(turn, lambda x, c=c: c * np.log(x), 15, nearest="unitary") for c in (1, scale))
        assert scaled.to_flint().overlaps((plain * scale).to_flint())


class TestChains:
    @pytest.mark.parametrize("side", ["left", "right", "both", "vector"])
    def test_a_thousand_rotations_take_one_pass(self, side):
        steps, start = (
            [expm(lazy(SKEW) * (k % 7)) for k in range(1000)],
            np.eye(16)[:, :1] if side == "vector" else SKEW,
        )
        x = lazy(start)
        for e in steps:
            x = x @ e if side == "right" else e @ x @ e if side == "both" else e @ x
        found, angle = x.evaluate(), sum(k % 7 for k in range(1000)) * (1 + (side == "both"))
        assert found.plan.passes == 1
        ref.assert_promise(found, lambda: ref.exp(ref.balls(SKEW) * angle) * ref.balls(start))

    @settings(max_examples=25)
    @given(st.lists(st.tuples(st.sampled_from("lrk"), st.integers(0, 2)), max_size=60))
    def test_the_order_of_the_factors_is_kept(self, moves):
        factors = [np.array(x, object) for x in ([[1, 1], [0, 1]], [[1, 0], [1, 1]], [[0, 1], [1, 0]])]
        x, exact, kept = lazy(np.eye(2)), np.eye(2, dtype=int), []
        for move, k in moves:
            kept += [(x, exact)] * (move == "k")
            x, exact = (factors[k] @ x, factors[k] @ exact) if move == "l" else (x @ factors[k], exact @ factors[k])
        for found, (_, truth) in zip(mpfun.evaluate([y for y, _ in [*kept, (x, 0)]]), [*kept, (x, exact)], strict=True):
            ref.assert_promise(found, lambda truth=truth: ref.balls(truth))

    def test_keeping_every_step_costs_two_products_each_and_repeats_cost_none(self):
        steps, same, e = [lazy(np.eye(16))], lazy(np.eye(16)), expm(lazy(SKEW))
        for k in range(512):
            steps.append(expm(lazy(SKEW) * k) @ steps[-1])
            same = e @ same
        assert products(*steps) <= 2 * 512
        assert products(same) <= 20
        assert mpfun.evaluate(steps, 20)[-1].plan.passes == 1

    def test_a_thin_operand_keeps_the_given_order(self):
        x = lazy(np.ones(64))
        for k in range(30):
            x = lazy(np.full((64, 64), k)) @ x
        assert {node.shape for task in Schedule([x._node]).tasks for node in task if node.operands} == {(64, 1)}

    @pytest.mark.parametrize("h", [1, 0.1, "1/3", mpmath.pi])
    def test_independent_calls_run_as_one_stack(self, monkeypatch, h):
        runs, climb = [], programs._Runs._climb
        monkeypatch.setattr(programs._Runs, "_climb", lambda *given: runs.append(len(given[4])) or climb(*given))
        sum(expm(lazy(A + 2.0**-20 * k * B) * h) for k in range(50)).evaluate()
        assert runs == [50]

    def test_shared_work_is_done_once(self):
        first, second = mpfun.evaluate([expm(lazy(A) / 3) @ B, expm(lazy(A.copy()) / 3).trace()])
        assert first.plan.structure == second.plan.structure == "10 nodes"


class TestLargeGraphs:
    def test_a_hundred_thousand_nodes_need_no_recursion(self):
        x, step = lazy(0), np.sqrt(lazy(2))
        for _ in range(100_000):
            x = step + x
        assert x._node.depth > 50 * sys.getrecursionlimit()
        found = x.evaluate(30)
        with mpmath.workdps(60):
            assert abs(found / mpmath.sqrt(2 * 10**10) - 1) <= found.error_bound <= 1e-30

    def test_intermediate_values_are_freed(self):
        e, x, alive = expm(lazy(A)), lazy(EYE), []
        for k in range(1, 1000):
            x = e / k + x.T

        def count(event):
            if event.fraction > 0.25 * (len(alive) + 1):
                alive.append(sum(type(each) is Intermediate for each in gc.get_objects()))

        x.evaluate(progress=count)
        assert len(alive) >= 3
        assert max(alive) < 20

    def test_past_the_limit_nothing_is_computed(self):
        x, events = lazy(A), []
        for _ in range(100):
            x = x + B
        with pytest.raises(mpfun.LimitError, match=r"more than 150 operations.*Limits\(operations="):
            x.evaluate(limits=mpfun.Limits(operations=150), progress=events.append)
        assert not events


class TestValuesThatMayBeZero:
    def test_the_error_gives_the_bound_and_names_absolute(self):
        with pytest.raises(mpfun.LimitError, match=r"cannot be told from zero.* at most \d\.\de-\d{3,}.*absolute="):
            zero().evaluate()

    @pytest.mark.parametrize("absolute", [1e-10, 1e-200, "1e-900"])
    def test_absolute_is_enough(self, absolute):
        found = zero().evaluate(absolute=absolute)
        assert found.plan.passes <= 2
        assert found.to_flint().contains(0 * found.to_flint().mid())
        assert found.to_flint()[0, 0].rad() < ref.ball(absolute).real * 1.001
        assert "the norm is at most" in repr(found)

    def test_a_value_that_has_its_digits_does_not_wait_for_absolute(self):
        assert expm(lazy(A)).evaluate(20, absolute="1e-5000").plan.passes == 1

    def test_a_zero_may_be_part_of_a_whole(self):
        found = (expm(zero()) + mpfun.sinm(lazy(np.diag([mpmath.pi] * 4)))).evaluate()
        ref.assert_promise(found, lambda: ref.identity(4))

    def test_a_tiny_value_is_found(self):
        found = (expm(lazy(A) * "1e-2000") - EYE).evaluate(20)
        ref.assert_promise(found, lambda: ref.exp(ref.balls(A) * ref.ball("1e-2000")) - ref.identity(4))

    @pytest.mark.parametrize(
        ("write", "place"),
        [
            (lambda: expm(logm(zero())), r"logm\("),
            (lambda: inv(expm(lazy(A)) @ np.ones((4, 4))), r"inv\(expm\(A\) @ B\)"),
            (lambda: 1 + 1 / zero()[0, 0], "1 / "),
            (lambda: lazy(A) / (lazy(3) - 3), "1 / "),
            (lambda: np.log(lazy(0)), r"log\(0\)"),
            (lambda: sqrtm(lazy([[0, 1], [0, 0]])).trace(), r"sqrtm\(A\)"),
        ],
    )
    def test_a_domain_error_names_the_operation(self, write, place):
        with pytest.raises(mpfun.DomainError, match="^in " + place):
            write().evaluate(limits=mpfun.Limits(guard_bits=2000))


class TestOptions:
    def test_the_plan_shows_the_passes_and_the_losses(self):
        plan = (expm(lazy(A) * 1e-30) - EYE).evaluate(40, backend="flint").plan
        assert (plan.passes, len(plan.pass_digits), plan.backend) == (2, 2, "flint")
        (formula, lost), *_ = plan.losses
        assert formula == "expm(1e-30 * A) - B"
        assert 29 < lost < 31
        assert all(str(x) in str(plan) for x in (*plan.pass_digits, formula))

    def test_entrywise(self):
        a = [[-3000, 0], [1, -1]]
        for x, factor in ((expm(lazy(a)), 1), (expm(lazy(a)) @ expm(lazy(a)), 2)):
            ref.assert_entries(x.evaluate(20, entrywise=True), lambda k=factor: ref.exp(ref.balls(a) * k), 12000)
        with pytest.warns(mpfun.AccuracyWarning, match=r"entries \(0, 1\), .* do not have 20 digits"):
            (zero() + EYE).evaluate(20, entrywise=True, limits=mpfun.Limits(entry_depth=300))
        assert (zero() + EYE).evaluate(20, entrywise=True, absolute=1e-60).plan.passes <= 2

    def test_without_the_guarantee_there_is_one_pass_with_a_true_bound(self):
        found = (expm(lazy(A) * 1e-18) - EYE).evaluate(20, guarantee=False, backend="flint")
        assert (found.plan.pass_digits, found.error_bound > 1e-20) == ((20,), True)
        ref.assert_bound_holds(found, lambda: ref.exp(ref.balls(A) * 1e-18) - ref.identity(4))

    def test_the_radii_of_input_end_the_passes_with_a_warning(self):
        with pytest.warns(mpfun.AccuracyWarning, match="radii of the input's balls"):
            found = (logm(lazy(expm(A / 4, 20).to_flint())) * 4).evaluate(50)
        assert found.plan.passes == 2
        ref.assert_bound_holds(found, lambda: ref.balls(A))

    def test_they_end_a_search_too(self):
        with pytest.raises(mpfun.DomainError, match="balls are the cause"):
            inv(2 * lazy([[ref.arb(1, 0.5), 1], [1, 1]])).evaluate()

    def test_an_unproven_part_makes_the_whole_unproven(self):
        f = mpfun.funm(lazy(A), lambda z: mpmath.besselj(0, z))
        assert [x.proven for x in mpfun.evaluate([np.exp(f.trace()), lazy(A).trace()], 20)] == [False, True]

    def test_progress_rises_and_an_interrupt_ends_it(self):
        x, events = logm(expm(lazy([[-700, 1], [1, 0]]))), []
        x.evaluate(progress=events.append)
        fractions = [event.fraction for event in events]
        assert (fractions, fractions[-1], events[-1].passes) == (sorted(fractions), 1, 2)

        def interrupt(event):
            if event.stage == "logm":
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            x.evaluate(progress=interrupt)
        assert x.evaluate().proven

    def test_items_keep_their_form(self):
        found = mpfun.evaluate({"pair": (lazy(2), [[lazy(EYE)]]), "plain": 3, "more": iter([lazy(1) / 4])})
        assert found == {"pair": (2, [[mpfun.Matrix(EYE)]]), "plain": 3, "more": [0.25]}
        assert mpfun.evaluate([]) == []

    def test_empty_matrices(self):
        x = lazy(np.zeros((0, 3)))
        assert mpfun.evaluate([(x.T @ x).norm(2), expm(x @ x.T).trace()]) == [0, 0]


class TestExecutors:
    def check(self, executor):
        class Counting:
            submitted = 0

            def submit(self, *task):
                self.submitted += 1
                return executor.submit(*task)

        items = [logm(expm(lazy(A) / k) @ expm(lazy(B) / 9)) for k in (5, 7)]
        apart = [sqrtm(expm(lazy(A) * mpmath.pi / k)) for k in (9, 11, 13)]
        for each in (items, apart):
            found = mpfun.evaluate(each, 30, executor=(counting := Counting()))
            assert counting.submitted >= 3
            for x, y in zip(found, mpfun.evaluate(each, 60), strict=True):
                assert x.error_bound <= 1e-30
                assert acb_mat(x.to_flint()).overlaps(acb_mat(y.to_flint()))
        with pytest.raises(mpfun.DomainError, match=r"in inv\(A\)"):
            mpfun.evaluate([inv(lazy(0 * A)), *apart], executor=executor)

    def test_threads(self):
        with ThreadPoolExecutor(2) as pool:
            self.check(pool)

    def test_processes(self):
        with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
            self.check(pool)

    def test_a_dask_cluster(self, dask_executor):
        self.check(dask_executor)

"""Small matrices and batches, which a backend runs through recorded programs."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import mpfun
import reference as ref
from matrices import BACKENDS, gaussian
from mpfun._driver.program_cache import record
from mpfun.plugin import Bound, Function, MatrixFunction, Planning, Programs, Scalar
from recorded import cache_of, recording_for

pytestmark = pytest.mark.skipif("native" not in BACKENDS, reason="the native backend was not built")
RECORDED = ["expm", "expm1", "cosm", "sinm", "coshm", "sinhm"]
PATTERNS = {
    "dense": lambda a: a,
    "triangular": np.triu,
    "nilpotent": lambda a: np.triu(a, 1),
    "lower bidiagonal": lambda a: np.triu(np.tril(a), -1),
    "two blocks": lambda a: a * np.kron(np.eye(2), np.ones((len(a) // 2,) * 2)),
    "symmetric": lambda a: a + a.T,
}


def whole(f):
    return f.tolist(), f.error_bound, f.plan


@pytest.mark.usefixtures("by_program_alone")
@pytest.mark.parametrize("backend", ["native", "flint"])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("pattern", PATTERNS)
class TestEverydayCalls:
    def test_functions_of_one_matrix(self, pattern, is_complex, backend):
        a = PATTERNS[pattern](gaussian(6, 2, is_complex))
        for name, method in (("expm", "taylor"), ("expm", "pade"), ("sinm", "auto"), ("tanhm", "auto")):
            ref.assert_promise(getattr(mpfun, name)(a, 30, method=method, backend=backend), ref.of(name, a))

    def test_further_operands(self, pattern, is_complex, backend):
        a, e = PATTERNS[pattern](gaussian(6, 2, is_complex)), gaussian(6, 3) * 1e-40
        f, slope = mpfun.expm_frechet(a, e, 30, backend=backend)
        ref.assert_promise(f, ref.of("expm", a))
        ref.assert_promise(slope, lambda: ref.derivative(ref.exp, ref.balls(a), ref.balls(e)))
        found = mpfun.expm_multiply(a, e[0], 30, backend=backend)
        ref.assert_promise(found, lambda: ref.balls(a).exp() * ref.balls(e[:1].T))
        found = mpfun.phim_multiply(a, 2, e, 30, backend=backend)
        ref.assert_promise(found, lambda: ref.phi(ref.balls(a), 2) * ref.balls(e))

    def test_systems(self, pattern, is_complex, backend):
        a, b = (PATTERNS[pattern](gaussian(6, 2, is_complex)) + np.eye(6)) * 1e9, gaussian(6, 3)[:, :2]
        ref.assert_promise(mpfun.inv(a, 30, backend=backend), lambda: ref.balls(a).inv())
        ref.assert_promise(mpfun.solve(a, b, 30, backend=backend), lambda: ref.balls(a).solve(ref.balls(b)))

    def test_each_entry_has_its_digits(self, pattern, is_complex, backend):
        a = PATTERNS[pattern](gaussian(6, 2, is_complex)) / 64
        f = mpfun.expm(a, 30, entrywise=True, backend=backend)
        assert (f.entry_digits() == 30).all()
        ref.assert_entries(f, ref.of("expm", a), 400)

    def test_uneven_times(self, pattern, is_complex, backend):
        a, b = PATTERNS[pattern](gaussian(6, 2, is_complex)), gaussian(6, 3)[:, :2]
        for times in ([0.3, -2.0, 1e-3], [Fraction(1, 3), "0.7", 2j]):
            for t, f in zip(times, mpfun.expm_multiply(a, b, 30, times=times, backend=backend), strict=True):
                ref.assert_promise(f, lambda t=t: (ref.balls(a) * ref.ball(t)).exp() * ref.balls(b))


@pytest.mark.usefixtures("by_program_alone")
def test_an_entry_that_falls_short_gets_a_program_with_more_bits():
    a = np.diag([1e-4] * 9, -1) - np.diag([1e-4] * 9 + [0])
    f = mpfun.expm(a)
    assert (f.plan.passes, f.plan.structure, f[9, 9], f[0, 1]) == (2, "triangular", 1, 0)
    assert (f.entry_digits() == 50).all()
    ref.assert_entries(f, ref.of("expm", a), 600)


def test_times_that_no_program_serves_keep_their_places():
    a, b, times = gaussian(3), gaussian(3, 1)[:, :1], [0, 0.5, 1e-40, 0.25, 0]
    for t, f in zip(times, mpfun.expm_multiply(a, b, 30, times=times), strict=True):
        ref.assert_promise(f, lambda t=t: (ref.balls(a) * ref.ball(t)).exp() * ref.balls(b))


def test_a_small_column_beside_a_large_one_keeps_its_digits():
    a, b = gaussian(3), gaussian(3, 1)[:, :2] * [1, 1e-100]
    assert abs(mpfun.solve(a, b, 20)[0, 1] / np.linalg.solve(a, b)[0, 1] - 1) < 1e-12


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("backend", ["native", "flint"])
def test_a_further_operand_is_still_checked(bad, backend):
    with pytest.raises(mpfun.InputError, match="must be finite"):
        mpfun.solve(gaussian(2), np.array([1, bad]), backend=backend)
    with pytest.raises(mpfun.InputError, match="must have 2 rows"):
        mpfun.solve(gaussian(2), np.ones(3), backend=backend)
    with pytest.raises(mpfun.DomainError, match="singular"):
        mpfun.inv(np.array([[1.0, 2], [2, 4]]), backend=backend)


def test_a_plugin_can_have_further_operands_and_several_results_recorded(by_program_alone):
    def method(job, a, b):
        x, y = job.enclose(a), job.enclose(b)
        return x @ y, x @ x

    mpfun.register(
        f := MatrixFunction("both", "nn, B: nk -> nk, nn", {"m": method}, planning=Planning(recordable=["m"]))
    )
    try:
        product, square = mpfun.both(a := gaussian(3), b := gaussian(3, 1)[:, :2])
    finally:
        mpfun.unregister(f)
    ref.assert_promise(product, lambda: ref.balls(a) * ref.balls(b))
    ref.assert_promise(square, lambda: ref.balls(a) ** 2)


def test_an_executor_of_contract_1_gets_basic_programs_only():
    from mpfun_native.backend import NativeBackend

    inner, seen = NativeBackend().programs, []

    class Basic(Programs):
        largest = 8
        classify, growth, symmetries = map(staticmethod, (inner.classify, inner.growth, inner.symmetries))
        run, run_one, result = map(staticmethod, (inner.run, inner.run_one, inner.result))

        def compile(self, program):
            seen.append(program.is_basic)
            return inner.compile(program)

    class Old(NativeBackend):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.programs = Basic()

    for a in (gaussian(3), np.triu(gaussian(3)), [["0.1", 1], [2, 3]]):
        ref.assert_promise(mpfun.expm(a, backend=Old()), ref.of("expm", a))
    ref.assert_promise(mpfun.inv(a, backend=Old()), lambda: ref.balls(a).inv())
    assert seen == [True, True]


@pytest.mark.usefixtures("by_program_alone")
class TestTheGainIsGeneral:
    @pytest.mark.parametrize("name", RECORDED)
    @pytest.mark.parametrize("n", [2, 10, 50])
    @pytest.mark.parametrize("is_complex", [False, True])
    def test_each_series(self, name, n, is_complex):
        a = gaussian(n, 1, is_complex) * 3
        f = getattr(mpfun, name)(a, 30)
        ref.assert_promise(f, ref.of(name, a))
        assert isinstance(f[0, 0], mpmath.mpc) == is_complex

    def test_a_phi_function(self):
        ref.assert_promise(mpfun.phim(gaussian(4) * 9, 3), lambda: ref.phi(ref.balls(gaussian(4) * 9), 3))

    @pytest.mark.parametrize(
        "a",
        [
            [[0, 1], [-1, 0]],
            [["0.1", "2/3"], ["-1e-9", 4]],
            [[Fraction(3**40, 3**40 + 1), 1], [2, 0]],
            np.array([[1, 2], [3, 4]], np.int8).T,
            np.array([[1, 2j], [3, 4]], np.complex64),
            mpmath.matrix([[1, "0.1"], [3j, 4]]),
        ],
        ids=range(6),
    )
    def test_each_kind_of_input(self, a):
        ref.assert_promise(mpfun.expm(a), ref.of("expm", a))

    def test_zeros_of_the_pattern_are_exact(self):
        f = mpfun.cosm(np.eye(6, k=1) + 2 * np.eye(6, k=-1))
        assert [x == 0 for x in f[0]] == [False, True] * 3

    def test_progress_changes_no_bit(self):
        events = []
        assert whole(mpfun.expm(gaussian(5), progress=events.append)) == whole(mpfun.expm(gaussian(5)))
        assert {"powers", "Horner steps", "done"} <= {event.stage for event in events}


@pytest.mark.parametrize("backend", ["native", "flint"])
def test_a_matrix_outside_its_class_is_declined(backend):
    cache = cache_of("expm", a := gaussian(3), digits=30, backend=backend)
    assert cache.backend.programs.run(recording_for(cache, a).compiled, np.array([a, 40 * a, a]), [0, 1, 2])[1] == [1]


def test_damaged_code_declines_every_matrix():
    cache = cache_of("expm", a := gaussian(3), digits=30, method="pade")
    code, *rest = recording_for(cache, a).compiled
    assert all(cache.backend.programs.run((code[:stop], *rest), a, [0])[1] == [0] for stop in range(0, len(code), 5))


def test_a_method_that_looks_at_entries_goes_the_general_way():
    def curious(job, a):
        x = job.enclose(a)
        return x * Scalar(1) if x.lower() > Bound(0.0) else x

    function = Function("curious", {"only": curious}, recordable=["only"])
    mpfun.register(function)
    try:
        ref.assert_promise(mpfun.curious(gaussian(3)), lambda: ref.balls(gaussian(3)))
    finally:
        mpfun.unregister(function)


def test_small_entries_of_a_small_matrix_keep_their_own_digits():
    for a in (gaussian(3) + 1e-100j * gaussian(3, 1), [[-700, 0, 0], [700, -800, 0], [0, 800, 0]]):
        f = mpfun.expm(a, 20)
        with ref.precision(2000):
            true, found = ref.balls(a).exp()[1, 0], ref.ball(f[1, 0])
            assert abs(found.real / true.real - 1) < 1e-15
            assert true.imag == 0 or abs(found.imag / true.imag - 1) < 1e-15


class TestBatches:
    def stack(self):
        stack = np.array([gaussian(3, k) * 2.0 ** (k % 9 - 4) for k in range(60)])
        stack[7] *= 1e9
        stack[8] *= 1e-200
        stack[9] = np.triu(stack[9]) + 1e8 * np.triu(stack[9], 1)
        stack[10] = 0
        return stack

    @pytest.mark.parametrize("name", ["expm", "sinm"])
    def test_each_member_is_as_it_would_be_alone(self, name):
        function, stack = getattr(mpfun, name), self.stack()
        alone = [whole(function(a, 30)) for a in stack]
        record.cache_clear()
        with ThreadPoolExecutor(2) as pool:
            for found in (
                function(stack[::-1], 30)[::-1],
                function(stack.tolist(), 30, threads=1),
                function(list(stack), 30, executor=pool),
                function([*stack, 1j * stack[0], gaussian(2)], 30)[:-2],
                pickle.loads(pickle.dumps(function(stack, 30))),
            ):
                assert list(map(whole, found)) == alone
        for k in range(5, 10):
            ref.assert_promise(found[k], ref.of(name, stack[k]))

    def test_an_executor_gets_chunks(self):
        class Counting(ThreadPoolExecutor):
            count = 0

            def submit(self, *arguments):
                self.count += 1
                return super().submit(*arguments)

        with Counting(2) as pool:
            assert len(mpfun.expm(np.tile(gaussian(2), (500, 1, 1)), 20, executor=pool)) == 500
        assert 2 <= pool.count <= 16

    def test_long_integers_are_not_rounded(self):
        a = [[2**60 + 1, 1.0], [0, 2**60]]
        assert mpfun.cosm([a, a])[0] == mpfun.cosm(mpfun.Matrix(a)) != mpfun.cosm(np.array(a))

    def test_the_caller_may_change_its_array_afterwards(self):
        stack = self.stack()
        found, expected = mpfun.expm(stack), list(map(whole, mpfun.expm(stack)))
        stack[:] = 1
        assert list(map(whole, found)) == expected


def test_caches_are_bounded_and_safe_from_several_threads():
    record.cache_clear()
    jobs = [(gaussian(3, k) * 2.0 ** (k % 7), 10 + k % 5) for k in range(40)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda job: whole(mpfun.cosm(*job)), jobs))
    assert found == [whole(mpfun.cosm(*job)) for job in jobs]
    assert record.cache_info().maxsize


def test_a_first_small_call_imports_no_library_that_it_does_not_use():
    code = "import sys, mpfun; mpfun.expm([[1, 2], [3, 4]]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"ml_dtypes", "flint", "mpmath", "threadpoolctl", "psutil", "tqdm", "mpfun._files"} & set(loaded)

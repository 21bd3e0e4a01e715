"""Small matrices and batches, which a backend runs through recorded programs."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from unittest import mock

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpfun
import reference as ref
from matrices import BACKENDS, gaussian
from mpfun._arithmetic import enclosure
from mpfun._driver import run
from mpfun._driver.certify import certify_stack
from mpfun._driver.programs import _record, programs_for
from mpfun._driver.request import Request
from mpfun.plugin import Arithmetic, Bound, Program, Scalar, combine

pytestmark = pytest.mark.skipif("native" not in BACKENDS, reason="no backend runs programs")
RECORDED = ["expm", "expm1", "cosm", "sinm", "coshm", "sinhm"]


@pytest.fixture
def by_program_alone(monkeypatch):
    monkeypatch.setattr(run, "_by_methods", lambda *_, **__: pytest.fail("it went the general way"))


def whole(f):
    return f.tolist(), f.error_bound, f.plan


def interpret(program, backend, a):
    """A program's meaning, in enclosures."""
    arithmetic = Arithmetic(backend)
    slots = [arithmetic.from_floats(a, 0, program.input_bits), arithmetic.identity(len(a), 8)]
    for step in program.steps:
        operands = [slots[k] for k in step.slots]
        if isinstance(step, Program.Product):
            left, right = (x.widened(error) for x, error in zip(operands, step.errors, strict=True))
            slots.append(left.multiply(right, step.bits))
        elif isinstance(step, Program.Guard):
            assert operands[0].upper() <= step.most
        else:
            for each in step.sums:
                terms = [x.widened(error) for x, error in zip(operands, each.errors, strict=True)]
                slots += combine([each.weights], terms, [each.bits])
    return slots[program.result].widened(program.result_error).chopped()


@given(st.sampled_from(RECORDED), st.integers(0, 999), st.integers(2, 9), st.integers(-30, 6), st.integers(1, 150))
def test_the_kernels_radii_are_those_of_enclosures(name, seed, n, scale, digits):
    a = gaussian(n, seed, seed % 3 == 0) * 2.0**scale
    cache = programs_for(Request.checked(name, digits, {"backend": "native"}), (), n, seed % 3 == 0, digits)
    (f,) = certify_stack(1, cache.run_floats(a, 1), digits)
    ref.assert_promise(getattr(mpfun, name)(a, digits), ref.of(name, a))
    if f is not None:
        (code,) = cache.backend.programs.classify(a, cache.steps)
        recording = _record(cache, code, 64, (False, False))
        with mock.patch.object(enclosure, "_DRIFT", 2**30):  # the kernels need no rescaling, which would round
            expected = interpret(recording.program, cache.backend, a).scaled(recording.scale)
        assert abs((f._value.radius / expected.radius).log2()) < 1e-9
        ref.assert_promise(f, ref.of(name, a))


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


def test_a_matrix_outside_its_class_is_declined():
    cache = programs_for(Request.checked("expm", 30, {}), (), 3, False, 30)
    programs, a = cache.backend.programs, gaussian(3)
    recording = _record(cache, programs.classify(a, 1)[0], 64, (False, False))
    assert programs.run(recording.compiled, np.array([a, 40 * a, a]), [0, 1, 2])[1] == [1]


def test_damaged_code_declines_every_matrix():
    cache = programs_for(Request.checked("expm", 30, {}), (), 3, False, 30)
    programs, a = cache.backend.programs, gaussian(3)
    code, work = _record(cache, programs.classify(a, 1)[0], 64, (False, False)).compiled
    assert all(programs.run((code[:stop], work), a, [0])[1] == [0] for stop in range(0, len(code), 5))


def test_a_method_that_looks_at_entries_goes_the_general_way():
    def curious(job, a):
        x = job.enclose(a)
        return x * Scalar(1) if x.lower() > Bound(0.0) else x

    function = mpfun.plugin.Function("curious", {"only": curious}, recordable=["only"])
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
        _record.cache_clear()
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
    _record.cache_clear()
    jobs = [(gaussian(3, k) * 2.0 ** (k % 7), 10 + k % 5) for k in range(40)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda job: whole(mpfun.cosm(*job)), jobs))
    assert found == [whole(mpfun.cosm(*job)) for job in jobs]
    assert _record.cache_info().maxsize


def test_a_first_small_call_imports_no_library_that_it_does_not_use():
    code = "import sys, mpfun; mpfun.expm([[1, 2], [3, 4]]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"ml_dtypes", "flint", "mpmath", "threadpoolctl", "psutil", "tqdm", "mpfun._files"} & set(loaded)

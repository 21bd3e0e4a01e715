from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import flint
import mpmath
import numpy as np
import pytest
import sympy
from threadpoolctl import threadpool_info

import mpfun
from matrices import BACKENDS, gaussian

STACK = np.array([[gaussian(4, 3 * i + j) * 3 for j in range(3)] for i in range(2)])


def settings():
    return mpmath.mp.prec, flint.ctx.prec, flint.ctx.threads, [each["num_threads"] for each in threadpool_info()]


def test_calls_from_several_threads_give_the_bits_of_one():
    sizes = {"flint": 12, "mpmath": 6, "blas": 40, "native": 50}
    jobs = [(name, backend, digits) for name in ("expm", "cosm") for backend in BACKENDS for digits in (16, 64, 300)]

    def work(job):
        return getattr(mpfun, job[0])(gaussian(sizes[job[1]]), job[2], backend=job[1]).tolist()

    before, serial = settings(), list(map(work, jobs))
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, jobs * 2)) == serial * 2
    assert settings() == before


@pytest.mark.parametrize(("backend", "n"), [("flint", 30), ("flint", 64), ("blas", 90)])
@pytest.mark.parametrize("method", ["taylor", "pade"])
def test_the_thread_count_does_not_change_a_bit(backend, n, method):
    one, three = (mpfun.expm(gaussian(n), 70, backend=backend, method=method, threads=k) for k in (1, 3))
    assert (one, one.error_bound) == (three, three.error_bound)


@pytest.mark.parametrize("backend", BACKENDS)
def test_an_interrupt_leaves_everything_usable(backend):
    a, before = gaussian(8 if backend == "mpmath" else 50), settings()
    expected = mpfun.expm(a, backend=backend)

    def interrupt(event):
        if event.stage == "Horner steps":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mpfun.expm(a, backend=backend, progress=interrupt)
    assert settings() == before
    assert mpfun.expm(a, backend=backend) == expected


@pytest.mark.parametrize("name", ["expm", "tanm", "logm"])
def test_progress_rises_to_one(name, capsys):
    events = []
    getattr(mpfun, name)(gaussian(66 if name == "logm" else 12), 100, progress=events.append)
    fractions = [event.fraction for event in events]
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1], fractions.count(1)) == (0, 1, 1)
    assert len(set(fractions)) > 10
    getattr(mpfun, name)(gaussian(3), progress=True)
    out, err = capsys.readouterr()
    assert (out, "100%" in err) == ("", True)


class TestBatches:
    def test_a_stack_gives_nested_lists(self):
        expected = [[mpfun.cosm(a, 30) for a in row] for row in STACK]
        assert mpfun.cosm(STACK, 30) == mpfun.cosm(STACK.tolist(), 30) == expected
        assert mpfun.expm(np.zeros((0, 2, 2))) == []
        assert mpfun.expm_frechet(STACK[0], STACK[1])[2] == mpfun.expm_frechet(STACK[0, 2], STACK[1, 2])
        assert mpfun.polyvalm([1, 2], STACK)[1][0] == mpfun.polyvalm([1, 2], STACK[1, 0])

    def test_bad_input_names_its_index(self):
        stack = STACK.copy()
        stack[1, 2, 0, 3] = np.nan
        with pytest.raises(mpfun.InputError, match=r"index \(1, 2\): entry \(0, 3\)"):
            mpfun.expm(stack)

    def check(self, executor):
        mixed = [STACK[0, 0], flint.fmpq_mat([[1, 2], [3, 4]]) / 3, sympy.Matrix([[sympy.pi, 1], [1, 0]]), gaussian(40)]
        for batch in (STACK[0], mixed):
            for found, serial in zip(mpfun.expm(batch, 40, executor=executor), mpfun.expm(batch, 40), strict=True):
                assert (found, found.error_bound, found.plan) == (serial, serial.error_bound, serial.plan)
        with pytest.raises(mpfun.DomainError, match=r"index 1: .*singular"):
            mpfun.logm([np.eye(2), np.ones((2, 2)), np.eye(2)], executor=executor)
        with pytest.warns(mpfun.AccuracyWarning, match="index 0"):
            mpfun.expm([[[flint.arb(1, 1e-5)]]], executor=executor)

    def test_a_process_pool(self):
        with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
            self.check(pool)

    def test_a_dask_cluster(self, dask_executor):
        self.check(dask_executor)

    def test_workers_take_one_thread_each(self):
        seen = []

        class Counting(type(mpfun._plugins.selection.named_backend("flint"))):
            def running(self, threads):
                seen.append(threads)
                return super().running(threads)

        with ThreadPoolExecutor(2) as pool:
            mpfun.expm(STACK, backend=Counting(), executor=pool)
        assert seen == [1] * 6

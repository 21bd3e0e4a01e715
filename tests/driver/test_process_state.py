"""No proof rests on the floating-point mode, on FLINT's precision, or on the absence of other threads."""

import ctypes
import os
import platform
import subprocess
import sys
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import flint
import mpmath
import numpy as np
import pytest

import mpfun
import reference as ref
from matrices import BACKENDS, gaussian
from mpfun import linalg

on_x86_linux = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="the layout of fenv_t is that of x86-64 Linux"
)
# Bits of MXCSR, which is the last word of fenv_t.
MODES = {"upward": 0x4000, "downward": 0x2000, "toward zero": 0x6000, "flush-to-zero": 0x8040, "flush": 0x8000}
TINY = np.array([[1, 2], [3, 4]]) * 1e-310


def environment():
    ctypes.CDLL(None).fegetenv(words := (ctypes.c_uint32 * 8)())
    return words


def set_mode(name):
    words = environment()
    words[7] |= MODES[name]
    ctypes.CDLL(None).fesetenv(words)


@contextmanager
def mode(name):
    before = environment()
    set_mode(name)
    try:
        yield
        assert environment()[7] & 0xE040 == MODES[name], "the caller's mode was not restored"
    finally:
        ctypes.CDLL(None).fesetenv(before)


def run(code):
    tests = str(Path(__file__).parents[1])
    env = {**os.environ, "PYTHONPATH": os.pathsep.join([tests, str(Path(__file__).parent)])}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120, env=env)
    assert done.returncode == 0, done.stderr
    return done.stdout


@on_x86_linux
class TestTheFloatingPointMode:
    @pytest.mark.parametrize("name", MODES)
    @pytest.mark.parametrize("backend", BACKENDS)
    def test_it_changes_no_bit_and_is_restored(self, name, backend):
        a = gaussian(3)

        def work():
            f, g = mpfun.expm([[1, 2], [3, 4]], 30, backend=backend), mpfun.sinm(TINY, backend=backend)
            chain = (mpfun.logm(a, backend=backend) @ a).T / 3
            return [(x.tolist(), x.error_bound, np.asarray(x).tobytes(), str(x)) for x in (f, g, chain)]

        with mode(name):
            found = work()
        assert found == work()

    @pytest.mark.parametrize("name", MODES)
    def test_linalg_and_files(self, name, tmp_path):
        with mode(name):
            found = linalg.sinm(TINY)
            mpfun.save(tmp_path / "a.npy", TINY)
            copy = mpfun.load(tmp_path / "a.npy")
        assert (found == TINY).all()
        assert (np.asarray(copy) == TINY).all()

    def test_a_callback_that_changes_it(self):
        before = environment()
        try:
            f = mpfun.tanm(gaussian(20), 30, progress=lambda event: set_mode("upward"))
        finally:
            ctypes.CDLL(None).fesetenv(before)
        ref.assert_promise(f, ref.of("tanm", gaussian(20)))

    def test_threads_that_were_started_in_another_mode(self):
        code = """if True:
            import mpfun, reference as ref
            from matrices import BACKENDS, gaussian
            from test_process_state import mode
            a = gaussian(70)
            with mode("upward"):
                first = [mpfun.expm(a, 40, backend=name, threads=2) for name in {"native", "blas"} & set(BACKENDS)]
            for f in [*first, mpfun.expm(a, 40, threads=2)]:
                ref.assert_promise(f, ref.of("expm", a))
        """
        run(code)

    @pytest.mark.parametrize("name", ["upward", "downward", "toward zero", "flush-to-zero"])
    def test_where_it_cannot_be_set_it_is_refused_by_name(self, name, monkeypatch):
        monkeypatch.setattr("mpfun._base.float_mode._mode_control", lambda: None)
        with mode(name), pytest.raises(mpfun.MpfunError, match=name):
            mpfun.expm([[1, 2], [3, 4]])


@contextmanager
def disturbed(attribute, value, period, phase):
    """Do what another thread may do between any two lines: set an attribute of flint.ctx."""
    lines, before = count(phase), getattr(flint.ctx, attribute)

    def trace(frame, event, argument):
        if next(lines) % period == 0:
            setattr(flint.ctx, attribute, value)
        return trace if frame.f_globals["__name__"].startswith("mpfun") else None

    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(None)
        setattr(flint.ctx, attribute, before)


class TestFlintsSettings:
    @pytest.mark.parametrize("bits", [4, 64])
    @pytest.mark.parametrize("phase", range(3))
    @pytest.mark.parametrize("name", ["expm", "tanm"])
    def test_a_lowered_precision_falsifies_no_bound(self, name, phase, bits):
        a = gaussian(4, 1, True)
        with disturbed("prec", bits, 211, 70 * phase):
            f = getattr(mpfun, name)(a, 100, backend="flint")
        ref.assert_promise(f, ref.of(name, a))

    def test_a_lowered_series_length_drops_no_term(self):
        a = np.eye(5, k=1) + np.eye(5)
        for phase in range(0, 97, 8):
            with disturbed("cap", 2, 97, phase):
                f = mpfun.funm(a, "expm1(x) * x + tanh(x)", 20)
            ref.assert_promise(f, lambda: ref.of("expm1", a)() * ref.balls(a) + ref.of("tanhm", a)())


def test_a_recorded_callable_never_sees_mpmaths_precision_changed():
    seen = set()

    def f(x):
        seen.add(mpmath.mp.prec)
        return np.exp(x) / 3

    with mpmath.workprec(77):
        assert mpfun.funm([[1, 2], [3, 4]], f).proven
    assert seen == {77}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
class TestAForkBesideAnotherThread:
    CHILD = """
            if not (pid := os.fork()):
                signal.alarm(20)
                os._exit(0 if mpfun.logm([["1/3", 1], [2, 9]]).T.proven else 1)
            assert os.waitpid(pid, 0)[1] == 0
    """

    def test_while_that_computes_a_cached_attribute(self):
        code = """if True:
            import os, signal, threading, mpfun
            from mpfun._exact import matrix
            mpfun.logm([["1/7", 1], [2, 9]])
            inside, main, leading = threading.Event(), threading.main_thread(), matrix.leading
            def paused(part):
                if threading.current_thread() is not main and not inside.is_set():
                    inside.set()
                    threading.Event().wait()
                return leading(part)
            matrix.leading = paused
            threading.Thread(target=mpfun.expm, args=([["1e-70", 1], [2, 3]],), daemon=True).start()
            assert inside.wait(60)
        """
        run(code + self.CHILD + "\n            os._exit(0)")

    def test_while_that_imports(self):
        code = """if True:
            import os, signal, sys, threading, time, mpfun
            inside = threading.Event()
            class Slow:
                def find_spec(self, name, *_):
                    if name == "mpfun._eigen.branch_cut" and not inside.is_set():
                        inside.set()
                        time.sleep(0.3)
            sys.meta_path.insert(0, Slow())
            threading.Thread(target=mpfun.logm, args=([[1, 2], [0, 9]],)).start()
            assert inside.wait(60)
        """
        run(code + self.CHILD)

"""The method "auto" gives up a method that overruns its estimate. Work is counted here too, never timed."""

from fractions import Fraction
from itertools import count

import flint
import numpy as np
import pytest
import scipy.sparse
import sympy

import mpfun
import reference as ref
from matrices import gaussian
from mpfun.plugin import CannotDecide, MatrixFunction, Planning
from odd_cases import SCALAR

TINY = Fraction(1, 10**100)
# A few seconds of work on small matrices.
MOST_OPERATIONS = 25_000


def counted(most=MOST_OPERATIONS):
    """A progress callback, which hears of every matrix operation."""
    operations = count()

    def check(event):
        assert next(operations) < most, "the call does not end"

    return check


def graded(n, seed):
    rng = np.random.default_rng(seed)
    return (gaussian(n, seed) + 1j * gaussian(n, seed + 1)) * 10.0 ** rng.integers(-300, 300, (n, n))


def triangular(a, b, f):
    return ref.balls([[f(a), (f(a) - f(b)) / (a - b)], [0, f(b)]])


class TestBesideTheCut:
    def test_a_defective_matrix_with_a_tiny_eigenvalue(self):
        nilpotent = [[-3, -1, -1], [7, 3, 2], [-2, -2, 0]]
        f = mpfun.logm(np.array(nilpotent) + TINY * np.eye(3, dtype=int), progress=counted())

        def truth():
            x = ref.balls(nilpotent) / ref.ball(TINY)
            return ref.identity(3) * ref.ball(TINY).log() + x - x * x / 2

        assert not np.linalg.matrix_power(nilpotent, 3).any()
        ref.assert_promise(f, truth)

    def test_a_rotation_by_nearly_pi(self):
        def truth():
            z = ref.acb(-1, "1e-3000").sqrt()
            return ref.balls([[z.real, z.imag], [-z.imag, z.real]])

        ref.assert_promise(mpfun.sqrtm([[-1, "1e-3000"], ["-1e-3000", -1]], progress=counted()), truth)

    def test_eigenvalues_on_both_sides(self):
        a, b = -1 + 1e-300j, -1 - 1e-300j
        f = mpfun.powm([[a, 1], [0, b]], "1/3", progress=counted())
        ref.assert_promise(f, lambda: triangular(ref.ball(a), ref.ball(b), SCALAR["powm"]))

    def test_an_irrational_eigenvalue(self):
        f = mpfun.logm([[-sympy.sqrt(2) - sympy.I / 10**5000, 1], [0, 2]], progress=counted())
        ref.assert_promise(f, lambda: triangular(ref.acb(-ref.arb(2).sqrt(), "-1e-5000"), ref.acb(2), ref.acb.log))


@pytest.mark.parametrize(
    ("name", "n"),
    [("tanm", 6), ("tanhm", 6), ("sqrtm", 6), *((name, 3) for name in ("expm", "cosm", "sinhm", "logm", "phim"))],
)
def test_entries_from_1e_minus_300_to_1e300(name, n):
    a = graded(n, n)
    f = getattr(mpfun, name)(a, *[1] * (name == "phim"), progress=counted())
    ref.assert_promise(f, lambda: ref.by_eigenvalues(ref.balls(a), SCALAR[name]))


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        *((name, []) for name in ("expm", "expm1", "cosm", "sinm", "tanm", "coshm", "sinhm", "tanhm", "expm_cond")),
        *((name, [gaussian(3, 1)]) for name in ("expm_frechet", "cosm_frechet", "expm_multiply")),
        ("phim", [3]),
        ("phim_multiply", [2, [1, 2, 3]]),
    ],
)
@pytest.mark.parametrize("a", [gaussian(3) * 9, np.eye(3, k=1) + 2 * np.eye(3), np.eye(3, k=1)], ids=range(3))
def test_the_spectral_method_agrees_with_the_series(name, arguments, a):
    found, series = (
        getattr(mpfun, name)(a, *arguments, digits, method=m) for digits, m in ((20, "spectral"), (90, "taylor"))
    )
    for f, g in zip(
        *((x if isinstance(x, tuple) else [getattr(x, "_matrix", x)]) for x in (found, series)), strict=True
    ):
        assert f.plan.method == "spectral"
        ref.assert_promise(f, lambda g=g: ref.balls(g))


class TestTheOrderOfMethods:
    @staticmethod
    def call(first, **options):
        methods = {"first": first, "second": lambda job, a: job.enclose(a) * 2}
        mpfun.register(
            function := MatrixFunction("twice", "nn -> nn", methods, planning=Planning(auto=lambda a: list(methods)))
        )
        try:
            return mpfun.twice([[1, 2], [3, 4]], **options)
        finally:
            mpfun.unregister(function)

    def test_one_that_never_ends_gives_way_after_the_same_work_each_time(self):
        counts = []

        def endless(job, a):
            counts.append(0)
            while (x := job.enclose(a)) @ x:
                counts[-1] += 1

        assert self.call(endless).plan.method == self.call(endless).plan.method == "second"
        assert 100 < counts[0] == counts[1] < MOST_OPERATIONS

    def test_a_refusal_is_final_unless_the_method_merely_cannot_decide(self):
        def raising(error):
            def method(job, a):
                raise error("no value")

            return method

        assert self.call(raising(CannotDecide)).tolist() == [[2, 4], [6, 8]]
        for error, options in ((mpfun.DomainError, {}), (CannotDecide, {"method": "first"})):
            with pytest.raises(mpfun.DomainError, match="no value"):
                self.call(raising(error), **options)


class TestFunctionsThatVaryQuickly:
    @pytest.mark.parametrize(
        ("a", "formula", "f"),
        [
            ([[1e15, 1], [2, 3]], "exp", ref.acb.exp),
            ([[1e7, 1], [2, 2e7]], "exp(-x^2)", lambda z: (-z * z).exp()),
            (1e20 * np.array([[1, 2], [3, 4]]), "exp", ref.acb.exp),
            (-1e200 * np.array([[2, 1], [1, 4]]), "exp", ref.acb.exp),
            (1e40 * np.array([[1, 2], [3, 4]]), "sin(x^2)", lambda z: (z * z).sin()),
        ],
    )
    def test_they_get_their_digits(self, a, formula, f):
        ref.assert_promise(mpfun.funm(a, formula), lambda: ref.by_eigenvalues(ref.balls(a), f))

    @pytest.mark.parametrize("a", [[[1, 2], [3, 4]], [[6]]])
    def test_a_value_too_large_to_write_is_named_so(self, a):
        with pytest.raises(mpfun.LimitError, match="too large"):
            mpfun.funm(a, "exp(exp(exp(exp(x))))")


class TestBalls:
    @pytest.mark.parametrize("coupling", [1e-29, 1e-27, 1e-22])
    @pytest.mark.parametrize("above", [None, 1])
    @pytest.mark.parametrize("n", [2, 3])
    def test_a_cluster_that_their_radii_blur_stays_whole(self, coupling, above, n):
        a = np.array([[1, above or coupling, 0.5], [coupling, 1, 0], [0, 0, 7]])[:n, :n]
        balls = a.tolist()
        balls[0][0] = flint.arb(1, 1e-30)
        ref.assert_promise(mpfun.funm(flint.arb_mat(balls), "sin", 10), ref.of("sinm", a))

    @pytest.mark.parametrize(
        "a", [[[flint.arb(1, 2), 0], [0, 1]], [[flint.arb(1, 1), 1], [1, 1]], [[flint.arb(1, 1), 2], [3, 7]]]
    )
    def test_too_wide_ones_ask_for_more_digits(self, a):
        with pytest.raises(mpfun.MpfunError, match="more digits"):
            mpfun.logm(flint.arb_mat(a))


def test_a_large_stiff_matrix_is_refused_before_it_is_planned(monkeypatch):
    monkeypatch.setattr("mpfun._engine.series.estimate_growth", lambda *_: pytest.fail("it was planned"))
    a, limits = 1e7 * scipy.sparse.diags([1.0, -2, 1], [-1, 0, 1], shape=(2000, 2000)), mpfun.Limits(memory=2**32)
    for function, others in (mpfun.expm_multiply, [np.ones(2000)]), (mpfun.expm, []):
        with pytest.raises(mpfun.LimitError, match="memory"):
            function(a, *others, method="taylor", limits=limits)


def test_times_for_the_exponential_point_to_the_action():
    with pytest.raises(mpfun.InputTypeError, match="expm_multiply"):
        mpfun.expm([[1]], times=[1, 2])
    with pytest.raises(mpfun.InputTypeError) as caught:
        mpfun.expm([[1]], colour=1)
    assert "nearest" not in str(caught.value)

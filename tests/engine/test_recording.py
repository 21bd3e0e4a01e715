"""Each term of a recorded program's bound, on a function in which that term outweighs all others."""

from contextlib import contextmanager
from math import factorial
from unittest import mock

import flint
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import mpfun
import reference as ref
from matrices import BACKENDS, gaussian
from mpfun._arithmetic import enclosure
from mpfun._driver.certify import certify_served
from mpfun._driver.programs import serve
from mpfun._driver.request import Request
from mpfun._eigen import simple
from mpfun._method import replay
from mpfun._method.job import DirectArithmetic
from mpfun._plugins.selection import named_backend
from mpfun.plugin import Arithmetic, Bound, Function, Program, Scalar, frechet, inverse
from recorded import cache_of, interpret, recording_for

pytestmark = pytest.mark.skipif("native" not in BACKENDS, reason="the native backend was not built")
DIGITS, ERROR_BITS = 3, 24
CALLS = [
    *((name, 0, "taylor") for name in ("expm", "expm1", "cosm", "sinhm", "tanm")),
    ("expm", 0, "pade"),
    ("inv", 0, "newton"),
    ("solve", 1, "newton"),
    ("expm_frechet", 1, "taylor"),
    ("cosm_frechet", 1, "taylor"),
]


@settings(max_examples=120)
@given(st.sampled_from(CALLS), st.integers(0, 999), st.integers(2, 9), st.integers(-30, 4), st.integers(1, 150))
def test_the_kernels_radii_are_those_of_enclosures(call, seed, n, scale, digits):
    (name, further, method), a = call, gaussian(n, seed, seed % 3 == 0) * 2.0**scale
    others = [gaussian(n, seed + 1, seed % 5 == 0) * 2.0 ** (seed % 90 - 45)] * further
    cache = cache_of(name, a, *others, digits=digits, method=method)
    programs, recording = cache.backend.programs, recording_for(cache, a)
    results, rejected = programs.run_many(recording.compiled, [a, *others], [0], b"")
    assume(not rejected)
    with mock.patch.object(enclosure, "_DRIFT", 2**30):  # the kernels need no rescaling, which would round
        expected = interpret(recording.program, cache.backend, [a, *others])
    for k, f in enumerate(expected):
        # An inverse starts from other floats here, so its residuals, which the radius depends on, are not the same.
        tolerance = 1e-9 if name != "tanm" and method == "taylor" else 0.2
        assert abs((programs.result(results, k, n)[1] / f.radius).log2()) < tolerance


@pytest.mark.parametrize("backend", ["native", "flint"])
@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(2, 7), st.integers(20, 200))
def test_replayed_work_encloses_what_the_same_work_on_enclosures_does(backend, seed, n, bits):
    def work(x, y):
        return [x.multiply_entrywise(y.scaled(3), bits).widened(Bound(1.0, -bits)) @ x - 2, (x @ y).midpoint()]

    a, b = gaussian(n, seed, seed % 2), gaussian(n, seed + 1)
    found, midpoint = replay.replayed(work, DirectArithmetic(named_backend(backend)), [a, b], bits)
    direct, _ = replay.replayed(work, Arithmetic(named_backend("native")), [a, b], bits)
    assert not midpoint.radius
    assert backend != "native" or abs((found.radius / direct.radius).log2()) < 0.3
    assert found.radius >= found.arithmetic.from_floats(a, 0, bits).lower().scaled(-bits)
    with ref.precision(600):
        x, y, error = ref.balls(a), ref.balls(b), found.entries()
        true = flint.acb_mat(n, n, [8 * p * q for p, q in zip(x.entries(), y.entries(), strict=True)]) * x - 2
        values = map(flint.acb, map(flint.arb, error.real), map(flint.arb, error.imag or [0] * n**2))
        assert ref.norm(true - flint.acb_mat(n, n, list(values))) < flint.arb(found.radius.dyadic())


def test_the_refinement_of_simple_eigenvalues_is_one_program():
    replay._recorded.cache_clear()
    with mock.patch.object(simple, "_newton", wraps=simple._newton) as newton:
        for _ in range(3):
            mpfun.logm(gaussian(5))
    assert newton.call_count == 1


def by_program(name, a, backend="native"):
    return certify_served(1, serve(Request.checked(name, DIGITS, {"backend": backend}), a, (), DIGITS), DIGITS)[0]


@pytest.mark.parametrize("backend", ["native", "flint"])
@pytest.mark.parametrize("scale", [1e-9, 1, 1e6])
def test_the_tail_of_an_inverse_is_relative_to_its_norm(scale, backend):
    """At 16 bits the bound is that on the terms left out, which is planned for the worst matrix of the class."""
    a = gaussian(4) * scale
    with recordable(lambda x: inverse(x, 16)):
        f = by_program("recorded", a, backend)
    assert 2.0**-18 < f.error_bound < 2.0**-10


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_an_error_in_a_pair_reaches_the_derivative(scale):
    def method(job, a, e):
        return frechet(job, lambda job, x: (job.enclose(x, 100) * 3).widened(Bound(1.0, -40)), a, e)

    planning = mpfun.plugin.Planning(recordable=["m"])
    mpfun.register(
        function := mpfun.plugin.MatrixFunction("pair", "nn, nn -> nn, nn", {"m": method}, planning=planning)
    )
    try:
        _, slope = mpfun.pair(gaussian(3), gaussian(3, 1) * scale, DIGITS)
    finally:
        mpfun.unregister(function)
    # The direction was scaled to at most 2^-8, so the error is at least 2^-32 / 3 of the derivative.
    assert 2.0**-34 < slope.error_bound < 2.0**-26


@contextmanager
def recordable(work):
    """The function ``work(A)``, with rounding errors far below 2^-ERROR_BITS."""
    methods = {"only": lambda job, a: work(job.enclose(a, 100))}
    mpfun.register(function := Function("recorded", methods, recordable=["only"], primary=True))
    try:
        yield
    finally:
        mpfun.unregister(function)


def radius_by_program(work, a):
    with recordable(work):
        f = by_program("recorded", a)
    return f.to_flint()[0, 0].rad()


@pytest.mark.parametrize("scale", [0.01, 1, 40])
def test_the_tail_of_the_series_is_in_the_program(scale):
    a = np.abs(gaussian(3)) * scale
    program, plan = (recording := recording_for(cache_of("expm", a, digits=30), a)).program, recording.plan
    sums = [each for step in program.steps if isinstance(step, Program.Sums) for each in step.sums]
    products = [step for step in program.steps if isinstance(step, Program.Product)]
    largest = max(program.result_error, *(error for each in sums + products for error in each.errors))
    with ref.precision(500):
        first_neglected = (ref.balls(a) / 2**plan.squarings) ** (plan.degree + 1) / factorial(plan.degree + 1)
        assert ref.norm(first_neglected) < ref.arb(largest.dyadic())


@pytest.mark.parametrize("later", [lambda x: x, lambda x: x @ x.identity(), lambda x: x * 3])
def test_an_error_that_a_method_adds_reaches_the_result(later):
    assert radius_by_program(lambda x: later((x * 3).widened(Bound(1.0, -ERROR_BITS))), gaussian(3)) >= 2.0**-ERROR_BITS


@pytest.mark.parametrize("exponent", [0, -7, 7])
def test_the_radius_of_a_weight_reaches_the_result(exponent):
    a, weight = gaussian(3), Scalar(1, radius=Bound(1.0, -ERROR_BITS))
    least = np.linalg.norm(a, 1) * 2.0 ** (exponent - ERROR_BITS)
    assert radius_by_program(lambda x: x.scaled(exponent) * weight, a) >= least


@pytest.mark.parametrize("exponent", [0, 5])
def test_a_guard_declines_every_matrix_above_what_the_method_was_told(exponent):
    told, a = [], gaussian(3)

    def work(x):
        told.append(x.scaled(exponent).upper().scaled(-exponent))
        return x * 3

    with recordable(work):
        cache = cache_of("recorded", a, digits=DIGITS)
        compiled = recording_for(cache, a).compiled
    at_the_limit = a * 2 ** told[0].log2() / np.linalg.norm(a, 1)
    assert cache.backend.programs.run(compiled, np.array([0.99 * at_the_limit, 1.01 * at_the_limit]), [0, 1])[1] == [1]


def test_mirroring_counts_an_error_once_for_each_column():
    """An error of norm r may have r in each entry of the first row, and its mirror image has them in one column."""
    a = gaussian(6) + gaussian(6).T
    assert radius_by_program(lambda x: (x * 3).widened(Bound(1.0, -ERROR_BITS)), a) >= 6 * 2.0**-ERROR_BITS


def test_a_program_serves_only_where_the_mirrored_bound_keeps_the_promise():
    a = gaussian(6) + gaussian(6).T
    for bits in range(6, 20):
        with recordable(lambda x, bits=bits: (x * 3).widened(Bound(1.0, -bits))):
            f = by_program("recorded", a)
        assert f is None or f.error_bound <= 10.0**-DIGITS
    assert f is not None

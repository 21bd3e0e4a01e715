"""Each term of a recorded program's bound, on a function in which that term outweighs all others."""

from contextlib import contextmanager
from math import factorial

import numpy as np
import pytest

import mpfun
import reference as ref
from matrices import BACKENDS, gaussian
from mpfun._driver.certify import certify_stack
from mpfun._driver.programs import _record, programs_for
from mpfun._driver.request import Request
from mpfun.plugin import Bound, Function, Program, Scalar

pytestmark = pytest.mark.skipif("native" not in BACKENDS, reason="no backend runs programs")
DIGITS, ERROR_BITS = 3, 24


def cache_of(name, a, digits=DIGITS):
    return programs_for(Request.checked(name, digits, {"backend": "native"}), (), len(a), False, digits)


def recording_for(cache, a):
    (code,) = cache.backend.programs.classify(a, cache.steps)
    return _record(cache, code, 64, cache.backend.programs.symmetries(code))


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
        (f,) = certify_stack(1, cache_of("recorded", a).run_floats(a, 1), DIGITS)
    return f.to_flint()[0, 0].rad()


@pytest.mark.parametrize("scale", [0.01, 1, 40])
def test_the_tail_of_the_series_is_in_the_program(scale):
    a = np.abs(gaussian(3)) * scale
    program, plan = (recording := recording_for(cache_of("expm", a, 30), a)).program, recording.plan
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
        cache = cache_of("recorded", a)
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
            (f,) = certify_stack(1, cache_of("recorded", a).run_floats(a, 1), DIGITS)
        assert f is None or f.error_bound <= 10.0**-DIGITS
    assert f is not None

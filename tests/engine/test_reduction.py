"""Series modulo the characteristic polynomial."""

from collections import Counter
from fractions import Fraction
from itertools import count, islice

import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import differential
import mpfun
import odd_cases
import reference as ref
from mpfun._arithmetic.enclosure import Arithmetic
from mpfun._base.bound import Bound
from mpfun._driver import program_cache
from mpfun._engine import reduction
from mpfun._engine.remainder import Remainders
from mpfun.plugin import Method, Recovery, Series, sum_series
from mpfun_exp.taylor import EXP
from mpfun_flint.backend import FlintBackend

DIGITS = 2500
SERIES = ("expm", "expm1", "phim", "cosm", "sinm", "tanm", "coshm", "sinhm", "tanhm")
RNG = np.random.default_rng(0)
MATRICES = {
    "Gaussian": RNG.standard_normal((3, 3)),
    "complex": RNG.standard_normal((4, 4)) + 1j * RNG.standard_normal((4, 4)),
    "the largest": RNG.standard_normal((16, 16)) / 4,
    "fractions": [[Fraction(1, i + j + 3) for j in range(3)] for i in range(3)],
    "stiff, with a trace shift": [[-900, 1], [2, -901]],
    "defective": [[5, 4, 2, 1], [0, 1, -1, -1], [-1, -1, 3, 0], [1, 1, -1, 2]],
    "nilpotent": [[5, -3, 2], [15, -9, 6], [10, -6, 4]],
    "far from normal": [[2**20 + 1, -(2**20)], [2**20 + 1, -(2**20) - 1]],
    "tiny": RNG.standard_normal((3, 3)) * 1e-200,
}


def is_reduced(f):
    return "characteristic" in f.plan.structure


def case(name, kind):
    return pytest.param(name, kind, marks=[pytest.mark.slow] * (kind == "the largest" and name != "expm"))


@pytest.mark.parametrize(
    ("name", "kind"), [case(name, kind) for name in ("expm", "expm1", "cosm", "sinm") for kind in MATRICES]
)
def test_thousands_of_digits_take_one_pass(name, kind):
    f = getattr(mpfun, name)(MATRICES[kind], DIGITS)
    assert is_reduced(f)
    assert f.plan.passes == 1
    assert f.error_bound * 10**DIGITS <= 1
    differential.check_truth(f, lambda: ref.of(name, MATRICES[kind])(), False)


@pytest.mark.parametrize("backend", sorted(set(mpfun.available_backends()) - {"hardware"}))
def test_every_backend_takes_the_remainder(backend):
    f = mpfun.expm(MATRICES["complex"], DIGITS, backend=backend)
    assert is_reduced(f)
    ref.assert_promise(f, ref.of("expm", MATRICES["complex"]))


def test_a_derivative_is_not_reduced():
    a, e = MATRICES["Gaussian"], np.arange(9.0).reshape(3, 3)
    _, derivative = mpfun.expm_frechet(a, e, DIGITS)
    assert not is_reduced(derivative)
    ref.assert_promise(derivative, lambda: ref.derivative(ref.exp, ref.balls(a), ref.balls(e)))


def test_the_papers_schemes_are_not_reduced():
    assert not is_reduced(mpfun.expm(MATRICES["Gaussian"], DIGITS, scheme="mixed"))


def test_a_few_terms_are_not_reduced():
    assert not is_reduced(mpfun.cosm([[f"{i * j + 1}e-1000" for j in range(8)] for i in range(8)], DIGITS))


def test_a_tight_limit_on_guard_bits_is_met_by_the_powers():
    f = mpfun.expm(MATRICES["the largest"] * 4, DIGITS, limits=mpfun.Limits(guard_bits=30))
    assert not is_reduced(f)
    assert f.error_bound * 10**DIGITS <= 1


def test_a_series_whose_coefficients_first_rise_is_not_reduced():
    scale = 10**9

    def method(job, a):
        _, halvings, (f,) = sum_series(job, a, [Series(lambda k: Fraction(scale, k + 1))], Recovery())
        for _ in range(halvings):
            f = f @ f
        return f

    plugin = Method("expm", "stretched", method)
    mpfun.register(plugin)
    try:
        f = mpfun.expm([[Fraction(k, scale) for k in row] for row in ([1, 2], [3, 4])], DIGITS, method="stretched")
    finally:
        mpfun.unregister(plugin)
    assert not is_reduced(f)
    ref.assert_promise(f, ref.of("expm", [[1, 2], [3, 4]]))


def test_progress_rises_step_by_step():
    events = []
    f = mpfun.expm(MATRICES["Gaussian"], DIGITS, progress=events.append)
    fractions = [event.fraction for event in events if event.stage == "Horner steps"]
    assert len(set(fractions)) > len(f.plan.step_digits)
    assert fractions == sorted(fractions)


@given(
    st.lists(st.integers(-16, 16), min_size=2, max_size=2, unique=True),
    st.sampled_from([1, 1j]),
    st.sampled_from([2, 3, 8]),
    st.lists(st.sampled_from([8, 200]), min_size=1, max_size=4),
    st.sampled_from([0, 2.0**-20]),
)
def test_a_poor_plan_still_holds_the_remainder(sixteenths, unit, block_size, precisions, radius):
    """For a diagonal matrix the remainder interpolates two values. The tail, the roundings and the radius all show."""
    x, y = (k / 16 * unit for k in sixteenths)
    enclosure = Arithmetic(FlintBackend()).from_floats(np.diag([x, y]), 0, 200).widened(Bound(radius))
    found = Remainders(enclosure, block_size).of(EXP, precisions)
    with ref.precision(400):
        x, y = flint.acb(x) + radius * unit, flint.acb(y)
        slope = (x.exp() - y.exp()) / (x - y)
        for scalar, true in zip(found, [y.exp() - slope * y, slope], strict=True):
            middle = flint.acb(scalar.real, scalar.imag) * flint.arb(2) ** scalar.exponent
            assert abs(middle - true) < flint.arb(scalar.radius.dyadic())


def sums_a_series(seed):
    each = odd_cases.case(seed)
    is_taylor = each.name in SERIES and each.options.get("method") != "spectral"
    return is_taylor and each.options.get("scheme") == "auto" and each.options["guarantee"]


@pytest.mark.parametrize("start", [0, *(pytest.param(k * 10**4, marks=pytest.mark.slow) for k in (1, 2, 3))])
def test_odd_input_reduced_at_any_precision(start, monkeypatch):
    reduced = Counter()
    monkeypatch.setattr(reduction, "_MIN_BITS", 0)
    monkeypatch.setattr(reduction, "_record", lambda *_: reduced.update(["calls"]))
    monkeypatch.setattr(program_cache, "_cache", program_cache._cache.__wrapped__)
    seeds = islice(filter(sums_a_series, count(start)), 60)
    assert Counter(map(differential.check, seeds))["checked"] >= 51
    assert reduced["calls"] >= 20

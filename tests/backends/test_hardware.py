from fractions import Fraction
from math import factorial

import pytest

import mpfun
import reference as ref
from matrices import FAMILIES, gaussian, named

OPTIONS = {"digits": 15, "guarantee": False, "backend": "hardware"}
TAYLOR = [Fraction(1, factorial(k)) for k in range(37)]


def test_steps_use_the_nearest_format_that_is_accurate_enough():
    pytest.importorskip("ml_dtypes")
    x = gaussian(20)
    f = mpfun.polyvalm(TAYLOR, x, scheme="mixed", **OPTIONS)
    ideal = mpfun.polyvalm(TAYLOR, x, 15, scheme="mixed", guarantee=False, backend="flint")
    assert set(f.plan.step_digits) == {16, 7, 2}
    assert all(used >= wanted for used, wanted in zip(f.plan.step_digits, ideal.plan.step_digits, strict=True))
    assert f.error_bound < 1e-12
    ref.assert_bound_holds(f, lambda: ref.polynomial(TAYLOR, ref.balls(x)))


@pytest.mark.parametrize("a", named({name: FAMILIES[name] for name in FAMILIES if not name.startswith("dense")}))
@pytest.mark.parametrize(("name", "method"), [("expm", "taylor"), ("expm", "pade"), ("cosm", "taylor")])
def test_the_bound_is_true(a, name, method):
    ref.assert_bound_holds(getattr(mpfun, name)(a, method=method, **OPTIONS), ref.of(name, a))


def test_tiny_blocks_do_not_underflow():
    c = [x * Fraction(1, 10**500) for x in TAYLOR]
    f = mpfun.polyvalm(c, gaussian(5), scheme="mixed", **OPTIONS)
    assert f.error_bound < 1e-13
    ref.assert_bound_holds(f, lambda: ref.polynomial(c, ref.balls(gaussian(5))))


@pytest.mark.parametrize(("digits", "guarantee"), [(16, False), (50, True), (15, True)])
def test_too_high_a_precision_is_refused(digits, guarantee):
    with pytest.raises(mpfun.BackendError, match="beyond the reach of the backend 'hardware'"):
        mpfun.expm(gaussian(9), digits, backend="hardware", guarantee=guarantee)


def test_auto_never_chooses_the_hardware_backend():
    assert mpfun.expm(gaussian(50), 5, guarantee=False).plan.backend != "hardware"

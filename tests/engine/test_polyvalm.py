from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpfun
import reference as ref
from matrices import BACKENDS, FAMILIES, gaussian
from mpfun._engine import multiple

SCHEMES = ["auto", "mixed", "mixed-grow", "fixed"]
COEFFICIENTS = {
    "taylor": [Fraction(1, factorial(k)) for k in range(50)],
    "growing": [factorial(k) for k in range(30)],
    "alternating": [Fraction((-40) ** k, factorial(k)) for k in range(150)],
    "complex": [complex(1, k) * 0.5**k for k in range(40)],
    "long zero runs": [1] + [0] * 45 + ["1e30"] + [0] * 20 + [-3],
    "leading zeros": [0] * 20 + [1, "1e-80", 0, 0, 0, 0, "1e-300"],
    "tiny block ahead of a large one": [1] * 5 + ["1e-200"] * 10 + ["1e40"] * 5 + ["1e-90"] * 5,
    "constant": ["0.1"],
    "linear": [2, -1],
}


@pytest.mark.parametrize("name", COEFFICIENTS)
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("backend", BACKENDS)
def test_the_promise_holds_for_any_shape_of_coefficients(name, scheme, backend):
    c = COEFFICIENTS[name]
    for x in (gaussian(4) + np.eye(4), FAMILIES["graded"], FAMILIES["dense non-normal"], FAMILIES["norm 1e-30"]):
        f = mpfun.polyvalm(c, x, 40, scheme=scheme, backend=backend)
        ref.assert_promise(f, lambda x=x: ref.polynomial(c, ref.balls(x)))


@given(
    st.lists(st.tuples(st.integers(-9, 9), st.integers(-60, 30)), max_size=40),
    st.integers(0, 999),
    st.sampled_from(SCHEMES),
    st.sampled_from(BACKENDS),
)
def test_random_coefficients(pairs, seed, scheme, backend):
    c, x = [f"{m}e{e}" for m, e in pairs], gaussian(3, seed, seed % 2 == 0) * 2.0 ** (seed % 9 - 4)
    f = mpfun.polyvalm(c, x, 25, scheme=scheme, backend=backend)
    ref.assert_promise(f, lambda: ref.polynomial(c, ref.balls(x)))


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_characteristic_polynomial_gives_a_proven_zero(backend):
    x = [["0.1", "1/3"], [2, 5]]
    f = mpfun.polyvalm([Fraction(1, 2) - Fraction(2, 3), "-5.1", 1], x, backend=backend)
    assert (f.tolist(), f.error_bound) == ([[0, 0], [0, 0]], 0)


def test_a_zero_power_ends_the_sum_at_the_first_block():
    f = mpfun.polyvalm([1] * 26, np.eye(3, k=1), scheme="mixed")
    assert f.plan.step_digits == ()
    assert f.tolist() == np.triu(np.ones((3, 3))).tolist()


def test_without_decay_the_plan_is_fixed_precision():
    plan = mpfun.polyvalm(COEFFICIENTS["growing"], gaussian(4), 40, scheme="mixed", guarantee=False).plan
    assert set(plan.step_digits) == {40}
    assert plan.saving == 0


@pytest.mark.parametrize(("coeffs", "message"), [([1, "x"], r"coeffs\[1\]"), (3, "sequence"), ([1, np.nan], "finite")])
def test_bad_coefficients_are_named(coeffs, message):
    with pytest.raises(mpfun.InputError, match=message):
        mpfun.polyvalm(coeffs, np.eye(2))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_without_the_guarantee_a_badly_scaled_matrix_keeps_its_digits(scheme):
    x, c = [["1e-17", 3], [0, "-1e-17"]], COEFFICIENTS["taylor"]
    f = mpfun.polyvalm(c, x, 64, scheme=scheme, guarantee=False)
    assert f.error_bound < 1e-61
    ref.assert_bound_holds(f, lambda: ref.polynomial(c, ref.balls(x)))


@pytest.mark.parametrize("denominator", [10**6, None], ids=["decimals", "a long common denominator"])
@pytest.mark.parametrize("name", ["expm", "cosm"])
def test_fractions_with_a_common_denominator_are_multiplied_as_short_integers(name, denominator, monkeypatch):
    found, factored = [], multiple.factored
    monkeypatch.setattr(multiple, "factored", lambda *given: found.append(factored(*given)) or found[-1])
    rows = (gaussian(40) * 10**6).astype(int).tolist()
    a = [[Fraction(x, denominator or 10**6 + (i + j) % 5) for j, x in enumerate(row)] for i, row in enumerate(rows)]
    f = getattr(mpfun, name)(a, 150, backend="blas")
    assert (f.plan.passes, None in found) == (1, False)
    ref.assert_promise(f, ref.of(name, a))

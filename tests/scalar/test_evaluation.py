"""The evaluator of scalar functions: values, branches, series and bounds, against mpmath at a higher precision."""

from fractions import Fraction
from functools import partial

import mpmath
import pytest
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st

import mpfun
import reference as ref
from mpfun._exact.convert import exact_scalar
from mpfun._scalar.expression import NAMES
from mpfun._scalar.tracing import expression
from mpfun.plugin import (
    Bound,
    Expression,
    InsufficientPrecision,
    LocalExpansion,
    MayBeSingular,
    scalar_function,
    spectral_scalar,
)

TRUE = {name: getattr(mpmath, name, None) for name in NAMES}
TRUE |= {"log2": partial(mpmath.log, b=2), "xlogx": lambda z: z * mpmath.log(z)}
TRUE |= {"sign": lambda z: mpmath.sign(z.real), "abs": lambda z: z * mpmath.sign(z.real)}


@pytest.fixture(autouse=True)
def precisions():
    with ref.precision(100), mpmath.workprec(300):
        yield


def holds(ball, true):
    with ref.precision(300):
        error = arb(0, 2.0**-250)
        return (ball + acb(error, error)).contains(ref.ball(mpmath.mpc(true)))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("z", [0.375, -0.375, 2.5, -2.5, 0.375 + 0.75j, -2.5 - 0.25j, 0.25 + 3j])
def test_the_value_is_the_principal_one_on_a_cut_too(name, z):
    value = spectral_scalar(Expression.named(name), acb(z))
    assert holds(value, TRUE[name](mpmath.mpmathify(z)))
    assert value.rel_accuracy_bits() > 80


@pytest.mark.parametrize("name", NAMES)
def test_the_series(name):
    z = 0.375 + 0.75j
    found = LocalExpansion.near(Expression.named(name), acb(z)).taylor(acb(z), 4, Bound(0.0))
    assert all(map(holds, found, mpmath.taylor(TRUE[name], mpmath.mpc(z), 4, chop=False)))


@given(st.sampled_from(NAMES), st.integers(-8, -3), st.integers(0, 15))
def test_the_bound_covers_the_edge_of_the_disc(name, exponent, sixteenths):
    z = 0.375 + 0.75j
    bound = LocalExpansion.near(Expression.named(name), acb(z)).bound(acb(z), Bound(1.0, exponent))
    assert abs(TRUE[name](z + 2.0**exponent * mpmath.expjpi(sixteenths / 8))) <= mpmath.mpf(bound.dyadic())


def test_a_branch_goes_on_across_the_cut_and_stops_at_the_branch_point():
    root = LocalExpansion.near(Expression.named("sqrt"), acb(-4))
    assert holds(root.taylor(acb(-4, -0.5), 0, Bound(0.0))[0], -mpmath.sqrt(mpmath.mpc(-4, -0.5)))
    assert not root.commutes_with_conjugation
    assert root.bound(acb(-4), Bound(2.0))
    assert root.bound(acb(-4), Bound(4.0)) is None


@pytest.mark.parametrize(
    ("f", "ball"),
    [("log", acb(-1, arb(0, 1e-9))), ("sqrt", acb(0)), ("sign", acb(0, 1)), ("1/(x-2)", acb(2)), ("gamma", acb(-3))],
)
def test_a_ball_on_a_cut_or_a_singularity_has_no_expansion(f, ball):
    with pytest.raises(MayBeSingular):
        LocalExpansion.near(expression(f, mpfun.Limits()), ball)


def test_a_constant_needs_only_continuity():
    assert LocalExpansion.constant(Expression.named("xlogx"), acb(0)).value.is_zero()
    root = LocalExpansion.constant(Expression.named("sqrt"), acb(arb(2.0**-41, 2.0**-41).nonnegative_part()))
    assert Bound(1.0, -20) <= root.variation <= Bound(1.0, -17)


@pytest.mark.parametrize("x", [Fraction(1, 3), Fraction(10**200, 3), Fraction(355, 113)])
def test_an_exact_argument_gets_the_bits_that_its_size_or_cancellation_costs(x):
    value = scalar_function(lambda z: z.sin(), [exact_scalar(x, "x", mpfun.Limits())], 100)
    with mpmath.workprec(2000):
        error = abs(mpmath.ldexp(value.real, value.exponent) - mpmath.sin(mpmath.mpf(x.numerator) / x.denominator))
        assert error <= mpmath.mpf(value.radius.dyadic())
    assert value.radius <= value.size.scaled(-98)


def test_a_pole_asks_for_more_bits():
    with pytest.raises(InsufficientPrecision):
        scalar_function(lambda z: 1 / (3 * z - 1), [exact_scalar("1/3", "x", mpfun.Limits())], 50)

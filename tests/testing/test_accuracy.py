import math
import subprocess
import sys
from fractions import Fraction

import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpfun
from mpfun.testing import assert_accurate, ulps

TYPES = [np.float16, np.float32, np.float64, np.longdouble]


def exact(x):
    return Fraction(*x.as_integer_ratio())


def ball(midpoint, radius):
    return flint.arb_mat([[flint.arb(midpoint, radius)]])


@given(st.floats(-1e300, 1e300), st.floats(-1e300, 1e300))
def test_the_unit_is_pythons_ulp_and_the_error_is_rounded_up(x, true):
    expected, found = abs(exact(x) - exact(true)) / exact(math.ulp(true)), ulps(x, true)
    assert math.nextafter(found, -1) < expected <= found


@given(st.fractions(), st.integers(-1100, 900))
def test_only_correct_rounding_is_within_half_an_ulp(x, exponent):
    true = x * Fraction(2) ** exponent
    assert_accurate(float(true), true, ulps=0.5)
    assert ulps(math.nextafter(float(true), math.inf), true) >= 0.5


@pytest.mark.parametrize("kind", TYPES)
def test_the_ends_of_each_type(kind):
    info, inf = np.finfo(kind), kind("inf")
    tiny, largest = exact(info.smallest_subnormal), exact(info.max)
    top = largest - exact(np.nextafter(info.max, kind(0)))
    cases = [
        (1 + info.eps, 1, 1),
        (1 - info.epsneg, 1, 0.5),
        (1, 1 - exact(info.epsneg), 1),
        (-0.0, 0, 0),
        (info.smallest_subnormal, 0, 1),
        (0, tiny / 4, 0.25),
        (info.tiny, exact(info.tiny) - 3 * tiny, 3),
        (info.max, largest + 2 * top, 2),
        (inf, largest + top / 2, 0),
        (inf, largest + top / 4, math.inf),
        (-inf, "-1e999999999", 0),
        (inf, "-1e999999999", math.inf),
        (1, "1e999999999", math.inf),
        (0, "1e-999999999", 5e-324),
        (np.nan, 1, math.inf),
    ]
    computed, true, expected = zip(*cases, strict=True)
    assert ulps(np.array(computed, kind), true).tolist() == list(expected)


def test_results_beyond_the_range():
    assert ulps([[np.inf, 0], [0, 0]], mpfun.expm([[1e9, 0], [0, -1e9]])).max() < 1e-300


def test_a_complex_entry_is_judged_by_its_larger_part():
    assert ulps(np.complex64(4 + 2**-21 * 3j), 4) == 3
    assert ulps(4.0, 4 + 2**-50 * 1j) == 1
    assert ulps(complex(1, np.nan), 1) == math.inf


def test_shapes():
    column = mpfun.Matrix([[1], [2]])
    assert ulps([1.0, 2], column).shape == ulps([1.0, 2], column.T).shape == (2,)
    assert ulps([[1.0], [2]], [1, 2]).shape == (2, 1)
    assert ulps(np.zeros((0, 3)), np.zeros((0, 3))).shape == (0, 3)
    assert_accurate([], [], ulps=0, normwise=0)
    assert ulps(math.e, mpfun.expm([[1]]).trace()) == pytest.approx(1.4456468917292502e-16 * 2**51)
    with pytest.raises(mpfun.InputError, match=r"\(1, 2\).*\(2, 1\)"):
        ulps([[1.0, 2]], column)


@pytest.mark.parametrize(
    ("computed", "reference", "options", "message"),
    [
        (mpfun.Matrix([[1]]), [[1.0]], {"ulps": 1}, "floats first"),
        ([1], [1], {"ulps": 1}, "type int"),
        ([[1.0], []], [1], {"ulps": 1}, "ragged"),
        (np.ones((1, 1, 1)), [1], {"ulps": 1}, "one matrix at a time"),
        ([[1.0]], mpfun.lazy([[1]]), {"ulps": 1}, "evaluate"),
        (1.0, math.nan, {"ulps": 1}, "finite"),
        (1.0, 1, {}, "no tolerance"),
        (1.0, 1, {"ulps": math.nan}, "ulps is nan"),
        (1.0, 1, {"normwise": "1"}, "must be a number"),
        (1.0, 1, {"normwise": 1, "norm": 3}, "unknown norm"),
    ],
)
def test_bad_arguments_are_not_failed_assertions(computed, reference, options, message):
    with pytest.raises(mpfun.InputError, match=message):
        assert_accurate(computed, reference, **options)


def test_a_coarse_reference_decides_only_what_it_can():
    coarse = ball(1.5, 2**-50)
    with pytest.raises(mpfun.InputError, match="entrywise=True"):
        ulps(1.5, coarse)
    with pytest.raises(mpfun.InputError, match="entrywise=True"):
        assert_accurate(1.5, coarse, ulps=1)
    with pytest.raises(mpfun.InputError, match="more digits"):
        assert_accurate(1.5, coarse, normwise=1e-16)
    assert_accurate(1.5, coarse, ulps=5, normwise=1e-15)
    assert ulps(np.float32(1.5), coarse) == 0
    with pytest.raises(AssertionError, match="at least"):
        assert_accurate(1.5 + 2**-46, coarse, ulps=1)
    with pytest.raises(mpfun.InputError, match="entrywise=True"):
        ulps(0.0, ball(0, 1e-60))


def test_ties_pass_and_a_power_of_two_takes_the_smaller_unit():
    assert_accurate(1.5 + 2**-52, ball(1.5, 1e-40), ulps=1)
    assert_accurate(1.5, 1, normwise=0.5)
    assert_accurate([0.0, 0.0], [0, 0], normwise=0)
    assert ulps(1 - 2**-53, ball(1, 1e-40)) == 1


def test_a_doubtful_reference_warns():
    with pytest.warns(mpfun.AccuracyWarning, match="input_error") as caught:
        ulps(1.0, mpfun.expm(mpfun.expm([[1]])))
    assert caught[0].filename == __file__


@pytest.mark.parametrize("norm", [1, 2, "inf", "fro"])
def test_the_normwise_error_is_numpys(norm):
    true, error = np.array([[1.0, 2], [3, 40]]), np.array([[1, 0], [-4, 2]]) / 1024
    order = np.inf if norm == "inf" else norm
    size = np.linalg.norm(error, order) / np.linalg.norm(true, order)
    assert_accurate(true + error, true, normwise=size * 1.00001, norm=norm)
    with pytest.raises(AssertionError, match=r"(?s)entry \(1, 0\).*2\.99609375.*reference: 3\n.*-0\.00391"):
        assert_accurate(true + error, true, normwise=size * 0.99999, norm=norm)


def test_the_message_shows_the_worst_entry():
    with pytest.raises(AssertionError) as caught:
        assert_accurate(np.float16([[1, 1.002], [1.004, 1]]), np.ones((2, 2)), ulps=1)
    assert str(caught.value).splitlines() == [
        "2 of 4 entries are off by more than 1 ulps. The worst is entry (1, 0):",
        "  computed:  1.004 (float16)",
        "  reference: 1",
        "  error:     4 ulps",
    ]
    with pytest.raises(AssertionError, match=r"(?s)entry 1.*nan"):
        assert_accurate([1, np.nan], [1, 1], normwise=1)
    with pytest.raises(AssertionError, match="is inf"):
        assert_accurate(1e-300, 0, normwise=1)


def test_it_needs_neither_pytest_nor_scipy():
    code = "import sys; sys.modules.update(pytest=None, scipy=None); import mpfun.testing as t; t.ulps(1.0, 1)"
    subprocess.run([sys.executable, "-c", code], check=True)

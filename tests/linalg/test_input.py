"""`linalg` takes what the rest of mpfun takes, with the same meaning, and says so when a float is not proven."""

import math
import warnings
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pandas
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.linalg import LinearOperator

import mpfun
import reference as ref
from mpfun import linalg
from odd_chains import INPUT_TYPES


def assert_nearest(found, truth):
    np.testing.assert_array_equal(found, ref.nearest(truth, found.dtype).reshape(found.shape))


entries = st.integers(-250, 250)


@given(st.sampled_from(list(INPUT_TYPES)), entries | st.just(2**60 + 1), entries, entries)
def test_every_kind_of_input_means_the_same_numbers(kind, x, y, z):
    rows = [[x, y], [y, z]]
    a = INPUT_TYPES[kind](rows)
    assert mpfun.Matrix(a) == mpfun.Matrix(rows)
    assert_nearest(found := linalg.sinm(a), ref.of("sinm", rows))
    np.testing.assert_array_equal(linalg.sinm([a, a]), [found, found])


def test_an_operator_whose_type_scipy_guessed():
    def product(v):
        return 81 * (np.roll(v, 1, axis=0) - 2 * v + np.roll(v, -1, axis=0))

    found = linalg.expm_multiply(LinearOperator((8, 8), product), np.eye(8)[0])
    assert_nearest(found, lambda: ref.exp(ref.balls(product(np.eye(8)))) * ref.balls(np.eye(8)[:, :1]))


def test_a_frame_with_columns_of_two_types():
    frame = pandas.DataFrame({"a": [2**60 + 1, 0], "b": [0.0, 1.0]})
    assert_nearest(linalg.sinm(frame), ref.of("sinm", [[2**60 + 1, 0], [0, 1]]))
    assert linalg.expm(frame[["b"]][:1].astype("f4")).dtype == np.float32


@pytest.mark.parametrize("size", [1, 300])
@pytest.mark.parametrize(
    ("data", "dtype"),
    [
        ([100, 100], "i1"),
        ([2**62, 2**62 + 1], "i8"),
        ([200, 200], "u1"),
        ([1, 2.0**-30], "f4"),
        ([1e16, 1, -1e16], "f8"),
    ],
)
def test_entries_listed_at_one_place_are_summed_exactly(size, data, dtype):
    a = scipy.sparse.coo_array((np.array(data, dtype), ([0] * len(data),) * 2), (size, size))
    ref.assert_promise(mpfun.sinm(a).block([0], [0]), ref.of("sinm", [[sum(map(Fraction, data))]]))
    assert (a.nnz, a.data.tolist()) == (len(data), data)


def test_a_sparse_stack_is_summed_exactly_too():
    try:
        stack = scipy.sparse.coo_array((np.array([100, 100], "i1"), ([1, 1], [0, 0], [0, 0])), (2, 1, 1))
    except (ValueError, TypeError):
        pytest.skip("this SciPy has no sparse arrays of three dimensions")
    assert linalg.sqrtm(stack).ravel().tolist() == [0, 200**0.5]


def test_masked_entries_are_refused_wherever_they_are():
    masked = np.ma.array([[1.0, 2], [3, 4]], mask=[[0, 1], [0, 0]])
    for a in (masked, list(masked), [masked, masked]):
        with pytest.raises(mpfun.InputError, match=r"(?i)masked"):
            linalg.expm(a)


class TestNothingUnprovenInSilence:
    def test_a_callable_that_cannot_be_recorded(self):
        with pytest.warns(mpfun.AccuracyWarning, match="not proven") as caught:
            found = linalg.funm([[1e-25]], lambda x: (1 - mpmath.cos(x)) / x**2)
        assert (found.tolist(), len(caught), caught[0].filename) == ([[0.5]], 1, __file__)

    def test_a_function_of_floats(self):
        with pytest.raises(mpfun.InputError, match="16 digits"):
            linalg.funm([[0, 1e-20], [1e-20, 0]], math.exp)

    @pytest.mark.parametrize("rest", [[0, 0, 1], [2, 3, 4]])
    def test_wide_balls_are_one_error(self, rest):
        a = np.array([flint.arb(1, 1e-3), *rest], object).reshape(2, 2)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            with pytest.raises(mpfun.InputError, match="balls are too wide"):
                linalg.expm(a)

    def test_balls_that_are_narrow_enough_decide(self):
        assert_nearest(linalg.expm([[flint.arb(1, 1e-25), 2], [3, 4]]), ref.of("expm", [[1, 2], [3, 4]]))


@pytest.mark.filterwarnings("ignore:entries overflow")
class TestBesideAnOverflow:
    def test_the_action(self):
        assert linalg.expm_multiply([[1e6, 1], [0, 0]], [1, 1]).tolist() == [np.inf, 1]
        assert linalg.expm_multiply([[0, 1], [0, 1e6]], np.eye(2)).tolist() == [[1, np.inf], [0, np.inf]]
        assert linalg.expm_multiply([[1e6, 1], [0, 0]], [1, 1], 0, 1, 2).tolist() == [[1, 1], [np.inf, 1]]

    def test_the_derivative(self):
        value, slope = linalg.expm_frechet([[1e6, 1], [0, 0]], [[0, 0], [0, 3]])
        assert (value.tolist(), slope[1].tolist()) == ([[np.inf, np.inf], [0, 1]], [0, 3])

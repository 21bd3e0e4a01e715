"""LaTeX, Mathematica, Julia and MATLAB, written by `save` and the command line and read by `load`."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mpfun
import reference as ref
from mpfun._cli import main

FORMATS = {"tex": "latex", "wl": "mathematica", "jl": "julia", "m": "matlab"}
NUMBERS = st.fractions() | st.floats(allow_nan=False, allow_infinity=False) | st.complex_numbers(max_magnitude=1e9)
TABLES = st.integers(1, 3).flatmap(
    lambda n: st.lists(st.lists(NUMBERS, min_size=n, max_size=n), min_size=1, max_size=3)
)
pytestmark = [pytest.mark.parametrize("suffix", FORMATS), pytest.mark.filterwarnings("error::mpfun.FileWarning")]


def read_back(folder, suffix, matrix):
    mpfun.save(folder / f"a.{suffix}", matrix)
    return mpfun.load(folder / f"a.{suffix}")


def assert_identical(matrix, rows):
    assert matrix.shape == mpfun.Matrix(rows).shape
    assert not (matrix - rows).norm()  # the difference of exact matrices is exact


@settings(max_examples=20)
@given(rows=TABLES)
def test_exact_entries_come_back_exact(tmp_path_factory, suffix, rows):
    assert_identical(read_back(tmp_path_factory.getbasetemp(), suffix, rows), rows)


def test_wide_long_and_empty_matrices(tmp_path, suffix):
    for rows in ([[Fraction(k, 7) for k in range(40)]] * 2, [[Fraction(1, 10**4400 - 1)]], np.zeros((0, 0))):
        assert_identical(read_back(tmp_path, suffix, rows), rows)


@pytest.mark.parametrize(
    ("a", "digits"), [([[1, 2], [3, -4]], 60), ([[1j, 2], [0, -40]], 30), ([[-(10**9)]], 20), ([[3000]], 4400)]
)
def test_a_result_keeps_its_digits(tmp_path, suffix, a, digits):
    found = read_back(tmp_path, suffix, mpfun.expm(a, digits))
    with ref.precision(4 * digits + 100):
        true, lost = ref.balls(a).exp(), suffix == "tex"  # LaTeX has no guard digits
        error = ref.norm(ref.balls(mpfun.Matrix(found, digits + 10)) - true)
        assert error <= ref.norm(true) * ref.arb(10) ** (lost - digits)


def test_entries_with_no_proven_digit(tmp_path, suffix):
    identity = mpfun.expm([[1, 2], [3, 4]], 20) @ mpfun.expm([[-1, -2], [-3, -4]], 20)
    if suffix == "tex":
        with pytest.warns(mpfun.FileWarning):
            assert read_back(tmp_path, suffix, identity)[0, 1] == 0
    else:
        assert np.asarray(read_back(tmp_path, suffix, identity)) == pytest.approx(np.eye(2))


def test_several_results_on_standard_output(tmp_path, capsys, suffix):
    (tmp_path / "a.csv").write_text("1\n")
    a = str(tmp_path / "a.csv")
    assert main(["expm_multiply", a, a, "--times", "1,2", "--format", FORMATS[suffix]]) == 0
    for text, true in zip(capsys.readouterr().out.split("\n\n"), np.exp([1, 2]), strict=True):
        (tmp_path / "out").write_text(text)
        assert float(mpfun.load(tmp_path / "out")[0, 0]) == pytest.approx(true, rel=1e-15)

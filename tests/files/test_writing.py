import csv
import os
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

import mpfun
import reference as ref
from matrices import gaussian

FLOATS = st.floats(allow_nan=False, allow_infinity=False)
NUMBERS = (
    FLOATS
    | st.integers()
    | st.builds(complex, FLOATS, FLOATS)
    | st.builds("{}e{}".format, st.integers(), st.integers(-9999, 9999))
)


def tables(entries):
    return st.integers(1, 4).flatmap(
        lambda n: st.lists(st.lists(entries, min_size=n, max_size=n), min_size=1, max_size=4)
    )


@given(tables(NUMBERS), st.sampled_from(["csv", "tsv", "mtx", "json"]))
def test_what_is_written_reads_back_equal(tmp_path_factory, rows, suffix):
    path, again = (tmp_path_factory.getbasetemp() / f"{name}.{suffix}" for name in "ab")
    mpfun.save(path, rows)
    mpfun.save(again, mpfun.load(path))
    assert path.read_bytes() == again.read_bytes() or suffix == "json"
    with ref.precision(3000):
        for x, y in zip(
            ref.balls(mpfun.Matrix(mpfun.load(path), 400)).entries(), ref.balls(rows).entries(), strict=True
        ):
            assert abs(x - y) <= abs(y) * ref.arb(10) ** -400


@given(tables(st.fractions() | FLOATS))
def test_json_keeps_fractions(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "fractions.json"
    mpfun.save(path, rows)
    assert mpfun.load(path) == mpfun.Matrix(rows)


@pytest.mark.parametrize("a", [gaussian(3), gaussian(2, 1, True) * 1e9, np.zeros((0, 0))])
def test_json_brings_back_every_bit_and_the_bound(tmp_path, a):
    f = mpfun.expm(a, 70)
    mpfun.save(tmp_path / "f.json", f)
    g = mpfun.load(tmp_path / "f.json")
    assert (g, g.error_bound, g.digits, g.proven, g.plan) == (f, f.error_bound, 70, True, f.plan)


@pytest.mark.parametrize("digits", [5, 256, 5000])
def test_plain_csv_keeps_the_promise(tmp_path, digits):
    a = gaussian(3)
    mpfun.save(tmp_path / "f.csv", mpfun.expm(a, digits))
    with (tmp_path / "f.csv").open() as file, ref.precision(4 * digits + 100):
        true = ref.balls(a).exp()
        assert ref.norm(ref.balls(list(csv.reader(file))) - true) <= ref.norm(true) * ref.arb(10) ** -digits
    assert np.asarray(mpfun.load(tmp_path / "f.csv")) == pytest.approx(np.loadtxt(tmp_path / "f.csv", delimiter=","))


def test_other_programs_read_complex_results(tmp_path):
    f = mpfun.expm(gaussian(3, is_complex=True), 20)
    for name, read in (("f.csv", lambda path: np.loadtxt(path, complex, delimiter=",")), ("f.mtx", scipy.io.mmread)):
        mpfun.save(tmp_path / name, f)
        assert read(tmp_path / name) == pytest.approx(np.asarray(f), rel=1e-15)


def test_a_form_that_drops_digits_warns(tmp_path):
    with pytest.warns(mpfun.AccuracyWarning, match="drops digits"):
        mpfun.save(tmp_path / "f.npy", mpfun.Matrix([[Fraction(1, 3)]]))
    assert np.load(tmp_path / "f.npy") == 1 / 3
    mpfun.save(tmp_path / "f.npy", gaussian(2))
    assert (np.load(tmp_path / "f.npy") == gaussian(2)).all()


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failure_leaves_an_existing_file_as_it_was(tmp_path, monkeypatch, failure):
    def fail(descriptor):
        raise failure

    (tmp_path / "f.csv").write_text("precious")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(failure):
        mpfun.save(tmp_path / "f.csv", np.eye(2))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(mpfun.InputError, match=r"'xlsx'.*'csv'"):
        mpfun.save(tmp_path / "f.xlsx", np.eye(2))


@pytest.mark.parametrize("x", [-5000, 3000, 1e300])
def test_long_numbers_with_large_exponents_are_written_and_shown(tmp_path, x):
    f = mpfun.expm([[x]], 5000)
    mpfun.save(tmp_path / "f.csv", f)
    with ref.precision(20_000):
        true = ref.ball(x).exp()
        assert abs(ref.ball((tmp_path / "f.csv").read_text().strip()) / true - 1) < ref.arb(10) ** -5000
        assert abs(ref.ball(str(f).strip("[]")) / true - 1) < 1e-50


@pytest.mark.parametrize("x", [Fraction(10**1800 // 3, 2**1100), -(10**5000) // 7], ids=["fraction", "integer"])
def test_a_long_exact_value_has_no_leading_zeros(tmp_path, x):
    mpfun.save(tmp_path / "a.csv", [[x]])
    assert (tmp_path / "a.csv").read_text().lstrip("-")[0] != "0"
    assert mpfun.load(tmp_path / "a.csv").to_flint().overlaps(mpfun.Matrix([[x]]).to_flint())


def test_a_number_is_saved_with_its_bound(tmp_path):
    trace = mpfun.expm([[1, 2], [3, 4]], 40).trace()
    mpfun.save(tmp_path / "x.json", trace)
    back = mpfun.load(tmp_path / "x.json")
    assert (back.shape, back.digits, back.input_error) == ((1, 1), 40, 0)
    assert back[0, 0] == trace and back.error_bound == trace.error_bound > 0

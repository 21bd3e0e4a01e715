import re
import shutil
import subprocess
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import mpfun
from mpfun import Matrix


def code(text):
    """The text on one line, without its comment."""
    return " ".join(re.sub(r"\(\*.*\*\)|[#%].*|\.\.\.", "", text).split())


def test_decimals_carry_their_precision():
    f = mpfun.expm([[-20, 0], [0, 1]], 5)  # 2.06115362e-9 and 2.71828183
    assert code(f.to_mathematica()) == "{ {2.0611536`8*^-9, 0}, {0, 2.7182818`8} }"
    assert code(f.to_matlab()) == "[ vpa('2.0611536e-9', 8), sym('0'); sym('0'), vpa('2.7182818', 8) ]"
    a, zero, b = (f'BigFloat("{x}", precision=28)' for x in ("2.0611536e-9", "0.0", "2.7182818"))
    assert code(f.to_julia()) == f"BigFloat[ {a} {zero}; {zero} {b} ]"


def test_a_complex_number():
    z = mpfun.expm([[-1j]], 5).trace()  # cos 1 = 0.540302306 and sin 1 = 0.841470985
    assert z.to_mathematica() == "0.54030231`8 - 0.84147098`8*I"
    assert z.to_matlab() == "vpa('0.54030231', 8) - vpa('0.84147098', 8)*sym(1i)"
    assert z.to_julia() == 'Complex(BigFloat("0.54030231", precision=28), BigFloat("-0.84147098", precision=28))'
    assert z.to_latex() == r"0.54030 - 0.84147\,\mathrm{i}"
    assert "call digits(8) first" in mpfun.expm([[-1j]], 5).to_matlab()


def test_exact_entries_stay_exact():
    a = Matrix([["-1/3"], [2j]])
    assert code(a.to_mathematica()) == "{ {-1/3}, {2*I} }"
    assert code(a.to_matlab()) == "[ sym('-1/3'); sym('2')*sym(1i) ]"
    assert code(a.to_julia()) == "Complex{Rational{BigInt}}[ Complex(big(-1)//3, 0); Complex(0, 2);; ]"
    mixed = mpfun.block([[mpfun.expm([[1]], 5), Matrix([["1/3"]], 5)]])
    assert code(mixed.to_julia()) == 'Real[ BigFloat("2.7182818", precision=28) big(1)//3 ]'
    assert Matrix([[2]]).trace().to_julia() == "big(2)"


def test_an_empty_matrix():
    a = Matrix(np.zeros((0, 0)))
    assert [code(x) for x in (a.to_mathematica(), a.to_julia(), a.to_matlab())] == ["{}", "BigFloat[]", "[]"]


@pytest.mark.parametrize("method", ["to_mathematica", "to_julia", "to_matlab"])
def test_long_numbers(method):
    assert "9" * 5000 in getattr(Matrix([[Fraction(1, 10**5000 - 1)]]), method)()
    digits = re.search(r"2\.7\d+", code(getattr(mpfun.expm([[1]], 4400), method)()))[0]
    with mpmath.workdps(4500):
        assert abs(Fraction(Decimal(digits)) - Fraction(int(mpmath.e * 2**14900), 2**14900)) < Fraction(1, 10**4400)


def test_the_comments_bound_holds_for_the_text():
    comment, text = mpfun.expm([[1]], 5).to_mathematica().split("\n", 1)
    assert abs(float(re.search(r"[\d.]+", text)[0]) / np.e - 1) <= float(comment.split()[-2]) <= 1e-5
    identity = mpfun.expm([[0, 1], [1, 0]], 10) @ mpfun.expm([[0, -1], [-1, 0]], 10)
    assert "2 entries have fewer than 10 digits" in identity.to_julia()


def test_an_exponent_beyond_julias_range_warns():
    with pytest.warns(mpfun.AccuracyWarning, match="range of BigFloat") as caught:
        mpfun.expm([[1e20]]).to_julia()
    assert caught[0].filename == __file__


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("julia"), reason="needs Julia")
def test_julia_keeps_every_digit(tmp_path):
    mpfun.save(tmp_path / "f.jl", mpfun.expm([[1j]], 200))
    check = 'F = include("f.jl"); setprecision(999); @assert size(F) == (1, 1) && abs(F[1] - cis(big(1))) < 1e-200'
    subprocess.run(["julia", "-e", check], cwd=tmp_path, check=True)

import re
import shutil
import subprocess
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpfun
from mpfun import Matrix


def cells(text):
    body = re.search(r"\\begin\{\w+\}(?:\{\w+\})?(.*)\\end", text, re.S)[1]
    return [[cell.strip() for cell in row.split("&")] for row in body.split(r"\\")]


def decimal(cell):
    return Decimal(re.sub(r" \\times 10\^\{(.*)\}", r"e\1", cell))


def ball(midpoint, radius):
    with flint.ctx.workprec(200):
        return Matrix(flint.arb_mat([[flint.arb(midpoint, radius)]]), 20)


@pytest.mark.parametrize(
    ("rows", "digits", "expected"),
    [
        ([["1/3", "-1/2", 7, 0]], None, [r"\frac{1}{3}", r"-\frac{1}{2}", "7", "0"]),
        ([["0.1", -2.5, Fraction(1, 5), "-1.25e-7"]], None, ["0.1", "-2.5", "0.2", r"-1.25 \times 10^{-7}"]),
        ([["1e-999999", 0.1]], None, [r"1 \times 10^{-999999}", str(Decimal(0.1))]),  # noqa: RUF032
        ([[0.1, "1/3", "1000/3001", 123456]], 3, ["0.100", r"\frac{1}{3}", "0.333", r"1.23 \times 10^{5}"]),
        ([[1.5 - 2.5j, -2j, 3]], None, [r"1.5 - 2.5\,\mathrm{i}", r"-2\,\mathrm{i}", "3"]),
    ],
)
def test_exact_entries_stay_exact_unless_they_are_too_long(rows, digits, expected):
    assert cells(Matrix(rows).to_latex(digits)) == [expected]


@given(st.fractions(-300, 300, max_denominator=64), st.integers(1, 30), st.integers(1, 60))
def test_every_digit_shown_is_right(x, digits, shown):
    cell = decimal(cells(mpfun.expm([[x]], digits).to_latex(shown))[0][0])
    assert min(digits, shown) <= len(cell.as_tuple().digits) <= shown or x == 0
    with mpmath.workdps(100):
        true = mpmath.exp(mpmath.mpf(x.numerator) / x.denominator)
        assert abs(mpmath.mpf(str(cell)) - true) <= mpmath.mpf(10) ** cell.as_tuple().exponent


def test_an_entry_stops_where_its_proven_digits_do():
    assert cells(ball("1.23456789", "1e-5").to_latex()) == [["1.235"]]
    assert cells(ball("2", "5e-6").to_latex()) == [["2.0000"]]
    assert cells(ball("1e-60", "1e-52").to_latex()) == [[r"0 \pm 1.1 \times 10^{-52}"]]
    z = Matrix(flint.acb_mat([[flint.acb(flint.arb(2, "1e-5"), flint.arb(0, "1e-5"))]]))
    assert re.fullmatch(r"2\.000+ \+ \(0 \\pm [^()]+\)\\,\\mathrm\{i\}", cells(z.to_latex())[0][0])


def test_long_numbers_and_exponents():
    with mpmath.workdps(4500):
        cell = cells(mpfun.expm([[1]], 4400).to_latex())[0][0]
        assert len(cell) == 4401
        assert abs(Fraction(Decimal(cell)) - Fraction(int(mpmath.e * 2**14900), 2**14900)) < Fraction(1, 10**4399)
    assert cells(mpfun.expm([[-(10**9)]]).to_latex(4)) == [[r"1.250 \times 10^{-434294482}"]]
    assert cells(Matrix([[Fraction(1, 10**5000 - 1)]]).to_latex()) == [[rf"\frac{{1}}{{{'9' * 5000}}}"]]


def test_environments_and_shapes():
    assert Matrix([[1], [2]]).to_latex() == "\\begin{bmatrix}\n  1 \\\\\n  2\n\\end{bmatrix}"
    assert Matrix(np.zeros((0, 3))).to_latex() == r"\left[\begin{array}{ccc}\end{array}\right]"
    assert Matrix([[1, 2]]).to_latex(environment="array").startswith(r"\left[\begin{array}{rr}")
    assert Matrix([[1] * 10]).to_latex(environment="pmatrix").startswith(r"\begin{pmatrix}")
    assert Matrix([[1] * 11]).to_latex(environment="pmatrix").startswith(r"\left(\begin{array}{ccccccccccc}")
    with pytest.raises(mpfun.InputError, match="did you mean 'pmatrix'"):
        Matrix([[1]]).to_latex(environment="pmatirx")
    with pytest.raises(mpfun.InputError, match="digits is 0"):
        Matrix([[1]]).to_latex(0)


def test_a_doubt_is_written_as_a_comment():
    assert re.match("% .*input_error", mpfun.expm(mpfun.expm([[1]])).to_latex())
    assert re.match("% .*estimated", mpfun.expm_cond(np.eye(7) + np.eye(7, k=1), 3)._as_matrix().to_latex())


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_accepts_it(tmp_path):
    matrices = [mpfun.expm([[1j, 2], [3, -400]], 8), ball(0, 1), Matrix([["1/3"] * 12]), Matrix(np.zeros((0, 0)))]
    environments = ["bmatrix", "pmatrix", "Bmatrix", "vmatrix", "Vmatrix", "matrix", "array"]
    body = "\n".join(rf"\[{x.to_latex(environment=name)}\]" for x in matrices for name in environments)
    preamble = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "a.tex").write_text(preamble + body + r"\end{document}")
    subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, check=True, capture_output=True, input=b"")

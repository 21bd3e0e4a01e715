"""Matrices as other programs print them.

fixtures/printed.json has the output of R 4.2, Julia 1.12, Octave 7.3, gfortran 12, NumPy, SciPy, pandas, SymPy and
mpmath for the matrices in `TRUTH`. Each name begins with the matrix's letter, or with "refused". The texts in this
file, which include all those of Mathematica, Maple and MATLAB, were typed.
"""

import json
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mpfun
from mpfun._cli import main
from mpfun._files.formats import parse
from mpfun._files.reading import ReadOptions

PRINTED = json.loads((Path(__file__).parents[1] / "fixtures" / "printed.json").read_text(encoding="utf-8"))
TRUTH = {
    "A": [["-1.5", "0.25", "1.2e-5"], ["0.5", "-2.75", "0.125"], ["0.001", 3, "-4.5"]],
    "C": [[1 + 2j, 3], [-0.5j, 1.5 - 0.25j]],
    "F": [[100.25, 200.5], [-30.5, -40.75]],
    "I": np.eye(2),
    "M": np.arange(16).reshape(4, 4) / 2 + 0.25,
    "Q": [["1/3", -2], [0, "5/7"]],
    "U": [[1, 2], [0, 3]],
    "W": (np.arange(1, 61) / 8 - 2).reshape(2, 30),
    "Z": [[0.5 + 0.75j, 0], [-1j, 2]],
    "c": [[1 + 2j, 3, -0.5j, 1.5 - 0.25j]],
    "v": [np.arange(1, 26) / 8],
}
# These could be read in two ways. Each is read as is meant once the option that its warning names is given.
DOUBTFUL = {
    **dict.fromkeys(["A-pandas_named_columns", "A-pandas_plain_columns"], ("header", True)),
    **dict.fromkeys(["M-pandas_columns_named", "M-pandas_columns_namednumbers"], ("header", 2)),
    **dict.fromkeys(["M-pandas_rows_named", "M-pandas_rows_namednumbers", "M-pandas_rows_counted_named"], ("index", 2)),
}


def read(text, **options):
    with warnings.catch_warnings(action="error", category=mpfun.FileWarning):
        return parse(text.encode(), "a", ReadOptions(mpfun.Limits(), **options))


def assert_reads(text, rows, tolerance=1e-290, **options):
    found, truth = mpfun.Matrix(read(text, **options), 300), mpfun.Matrix(rows, 300)
    assert found.shape == truth.shape
    assert (found - truth).norm() <= tolerance


@pytest.mark.parametrize("name", [name for name in PRINTED if not name.startswith("refused")])
def test_what_a_program_printed(name):
    text, truth, options = PRINTED[name], TRUTH[name[0]], dict([DOUBTFUL[name]] if name in DOUBTFUL else [])
    if options:
        with pytest.raises(mpfun.FileWarning, match="{}={}".format(*DOUBTFUL[name])):
            read(text)
    is_column = name[0] == "v" and read(text).shape[1] == 1
    # Fortran's list-directed output shows 17 digits of each double.
    assert_reads(
        text, np.transpose(truth) if is_column else truth, 1e-15 if "fortran_list" in name else 1e-290, **options
    )


@pytest.mark.parametrize("name", [name for name in PRINTED if name.startswith("refused")])
def test_a_display_that_leaves_out_entries_or_is_no_matrix_is_refused_with_its_line(name):
    with pytest.raises(mpfun.InputError, match=r"^a: line \d+"):
        read(PRINTED[name])


SQUARE = [[1, 2], [3, 4]]
TYPED = {
    "[[0, -1j], [1j, 0]]": [[0, -1j], [1j, 0]],
    "[[1, -1j, 2], [3, -2j, 4]]": [[1, -1j, 2], [3, -2j, 4]],
    "[[1.0, -1.0j], [2.0, -2.0j]]": [[1, -1j], [2, -2j]],
    "[1.0 -1.0j; 2.0 -2.0j]": [[1, -1j], [2, -2j]],
    "array([[-5.94216-125.7455j],\n       [-1.5     +80.5j]])": [["-5.94216-125.7455j"], [-1.5 + 80.5j]],
    "p,,a,a\nq,,0.5,1.5\na,0.5,1,2\na,1.5,3,4": SQUARE,
    "[1.0, -1.0j]": [[1, -1j]],
    "[[0 -1j]\n [1j 0]]": [[0, -1j], [1j, 0]],
    "[0 -1i; 1i 0]": [[0, -1j], [1j, 0]],
    "[1 - 2i, 3 -4i]": [[1 - 2j, 3, -4j]],
    "[[1 -2j, 3], [4, 5 + 6j],]": [[1 - 2j, 3], [4, 5 + 6j]],
    "[(1, 2), (3, 4)]": SQUARE,
    "[(1,2) (3,4); (5,6) (7,8)]": [[1 + 2j, 3 + 4j], [5 + 6j, 7 + 8j]],
    "[[(1,2), (3,4)]]": [[1 + 2j, 3 + 4j]],
    "[[Decimal('0.1'), complex(1, -2)], [np.int64(3), mpmath.mpf('1e-30')]]": [["0.1", 1 - 2j], [3, "1e-30"]],
    ">>> A = np.array([[1, 2],  # first\n    [3, 4]], float)": SQUARE,
    "Out[3]: \narray([[1, 2],\n       [3, 4]])": SQUARE,
    "tensor([[1., 2.],\n        [3., 4.]], device='cuda:0', dtype=torch.float64)": SQUARE,
    "Matrix(2, 2, [1, 2, 3, 4])": SQUARE,
    "double a[2][2] = {{1, 2}, {3, 4}};": SQUARE,
    "A = [1, 2,\n     3, 4];": SQUARE,
    "A = [ ...\n  1, 2; ...\n  3, 4 ...\n];": SQUARE,
    "[[1 2]; [3 4]]": SQUARE,
    "[vpa('1', 40), vpa('2', 40) + vpa('0.5', 40)*1i; ...\n sym('1/3'), sym(1i)]": [[1, 2 + 0.5j], ["1/3", 1j]],
    "A =\n\n  Columns 1 through 2\n\n  1  2\n  4  5\n\n  Column 3\n\n  3\n  6\n": [[1, 2, 3], [4, 5, 6]],
    "A =\n\n  2\N{MULTIPLICATION SIGN}2 int8 matrix\n\n   1   2\n   3   4": SQUARE,
    "   1.0000 + 2.0000i   0.0000 - 1.0000i": [[1 + 2j, -1j]],
    "[1; 3;; 2; 4]": SQUARE,
    '[BigFloat("0.1", precision=400) big"2"; Complex(big(1)//3, 2) -im]': [["0.1", 2], ["1/3+2j", -1j]],
    "julia> A\n2\N{MULTIPLICATION SIGN}2 Matrix{Int64}:\n 1  2\n 3  4": SQUARE,
    '2 x 2 sparse Matrix of class "dgCMatrix"\n        \n[1,] 1 2\n[2,] . 3': [[1, 2], [0, 3]],
    "> A\n     [,1] [,2]\n[1,]    1    2\n[2,]    3    4": SQUARE,
    "{{2 I, 1}, {1, 3 I}}": [[2j, 1], [1, 3j]],
    "{{2 I, 1.2*^-5}, {1.`20., 1 - 3 I}}": [[2j, "1.2e-5"], [1, 1 - 3j]],
    "{{2 I}, {-I/2}, {(3*I)/4}, {(1 + I)/2}, {1.5`30.*^2 + 0``40.*I}}": [[2j], [-0.5j], [0.75j], [0.5 + 0.5j], [150]],
    "(* Created with the Wolfram Language *)\n{{1.23456\\\n789, 2},\n {3*10^-2, 4*10^(2)}}": [
        ["1.23456789", 2],
        ["0.03", 400],
    ],
    "Out[7]//MatrixForm= {{1, 2}, {3, 4}}": SQUARE,
    "m = {{1, 2}, {3, 4}} // MatrixForm": SQUARE,
    "MatrixForm[{{1, 2}, {3, 4}}]": SQUARE,
    "List[List[Rational[1, 3], Complex[0, -1]], List[3, 4]]": [["1/3", -1j], [3, 4]],
    "A := Matrix(2, 2, [[1, .2e1], [3, 4]], datatype = float[8]):": SQUARE,
    "Matrix(2,2,{(1, 1) = 1, (1, 2) = 2*I, (2, 2) = 1/3},datatype = anything,storage = rectangular,shape = [])": [
        [1, 2j],
        [0, "1/3"],
    ],
    "<<1, 3> | <2, 4>>": SQUARE,
    "A := <<1 | 2>, <3 | 4>>;": SQUARE,
    "<1, 2; 3, 4>": SQUARE,
    "<1, 2>": [[1], [2]],
    "$$A = \\begin{pmatrix} \\frac12 & -\\tfrac{3}{4} \\\\[2pt] 10^{-3} & 2\\times10^3 \\\\ \\end{pmatrix}.$$": [
        [0.5, -0.75],
        ["0.001", 2000],
    ],
    "\\[ \\left( \\begin{array}{r|r}\n\\phantom{-}1 & 2\\,\\mathrm{i} \\\\ \\hline\n"
    "1\\,234 & \\num{1e-5}\n\\end{array} \\right) \\]": [
        [1, 2j],
        [1234, "1e-5"],
    ],
    "\\begin{bmatrix} 0{,}5 & 1{,}25 \\cdot 10^{1} \\end{bmatrix}": [[0.5, 12.5]],
    "\\begin{bmatrix} (1.5 - 2 i) \\times 10^{2} & \\frac{1 + i}{2} \\end{bmatrix}": [[150 - 200j, 0.5 + 0.5j]],
    "1 200\t2 300\n3 400\t4 500": [[1200, 2300], [3400, 4500]],
    "1 200,5;-2 300\n3;4 500 000": [[1200.5, -2300], [3, 4_500_000]],
    "1\N{NARROW NO-BREAK SPACE}200,5 2\n3 4\N{NO-BREAK SPACE}500": [[1200.5, 2], [3, 4500]],
    "1\N{NO-BREAK SPACE}2\n3\N{NO-BREAK SPACE}400": [[1, 2], [3, 400]],
    "1'200.5,2\n3,4'500": [[1200.5, 2], [3, 4500]],
    "1 200\n3 400": [[1, 200], [3, 400]],
    "0.1500-100-0.2500+101\n0.1000E+01 0.2000E+01": [["0.15e-100", "-0.25e101"], [1, 2]],
    "log(x)\n1\n2": [[1], [2]],
}


@pytest.mark.parametrize("text", TYPED, ids=range(len(TYPED)))
def test_a_typed_text(text):
    assert_reads(text, TYPED[text])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A = - ...\n [-1 -2; -3 -4];", "line 1: '-' stands before the matrix"),
        ("A = 1e-3 * [1 2; 3 4]", r"'1e-3 \*' stands before"),
        ("A = 0.5 *\n[1 2; 3 4]", "line 1"),
        ("[1 2; 3 4]'", "line 1: there is more text"),
        ("[1 2;\n 3 4] / 2", "line 2: there is more text"),
        ("np.array([[1, 2], [3, 4]]).T", "more text"),
        ("{{1, 2}, {3, 4}} // Transpose", "may be a function"),
        ("Transpose[{{1, 2}, {3, 4}}]", "line 1"),
        ("Matrix(2, 2, [[1, 2], [3, 4]], scan = columns)", "may change the matrix"),
        ("Matrix(3, 3, [[1, 2], [3, 4]])", "do not fill"),
        ("[[1; 2] [3; 4]]", "do not describe the rows"),
        ("[[1, 2], 3]", "do not describe the rows"),
        ("[[1, 2], []]", "ragged"),
        ("[[1, 2],\n\n [3, , 4]]", "line 3"),
        ("[[1, 2], [3, 4)]", "closes none"),
        ("[[1, 2]]\n[[3, 4]]", "line 2: a second matrix"),
        ("A = [1 2]\nB = [3 4]", "line 2: a second matrix"),
        ("[[1 + 2, 3]]", r"'1 \+ 2', which is not a number"),
        ("[[2*3, 3]]", "not a number"),
        ("[[2**3, 3]]", "not a number"),
        ("{{1 2, 3}}", "not a number"),
        ("{{Sqrt[2], 1}}", r"Sqrt\[2\]"),
        ("[[__import__('os').getpid(), 1]]", "not a number"),
        ("[[Fraction(1, 0)]]", "division by zero"),
        ("[[10^9999999999]]", "limit exponent"),
        ("[" * 17 + "1" + "]" * 17, "more than 16 deep"),
        ("[[" + "-(" * 10 + "1" + ")" * 10 + "*I" * 60 + "]]", "not a number"),
        ("[1 2 3\n 4 5]", "ragged"),
        ("\\frac{1}{2}\\begin{pmatrix} 1 & 2 \\end{pmatrix}", "stands beside the matrix"),
        ("\\begin{pmatrix} 1 & 2 \\end{pmatrix}^{-1}", "stands beside the matrix"),
        ("\\begin{pmatrix} 1 & \\cdots & 2 \\end{pmatrix}", "left out"),
        ("\\begin{pmatrix}\n1 & 2 \\\\\n3 &\n\\end{pmatrix}", "line 3, column 2 is empty"),
        ("\\begin{pmatrix} 1\\frac{1}{2} \\end{pmatrix}", "not a number"),
        ("3\N{MULTIPLICATION SIGN}2 Matrix{Int64}:\n 1  2\n 3  4", "3 x 2 matrix is announced"),
        ("   (1,1)        5\n   (2,2)        7", "without its shape"),
        ("  1.0e+03 *\n  Columns 1 through 2\n  1  2\n  Column 3\n 3", "line 1"),
        ("sqrt(2)\n1\n2", r"line 1, column 1 is 'sqrt\(2\)'"),
        ('[{"a": 1, "b": 2}, {"a": 3}]', "differ in the key 'b'"),
        ('{"columns": [0], "index": [0], "data": [[null]]}', "has null where"),
    ],
    ids=lambda x: x[:25],
)
def test_what_could_change_the_matrix_is_an_error(text, message):
    with pytest.raises(mpfun.MpfunError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (str(np.arange(1, 29) / 7 + 100)[:-1].rsplit("\n", 1)[0] + "]", "may be one long vector"),
        ("state,a,b\na,1,2\nb,3,4\nTotal,4,6", "line 4 may hold the totals"),
        ('[{"1": 1, "10": 2, "2": 3}]', "do not rise"),
        ("[[1, 2] [3, 4]]", "in Julia they are columns"),
        ("\\begin{pmatrix} 0 \\pm 1.2 \\times 10^{-52} & 1 \\end{pmatrix}", r"what follows \\pm"),
        ("\\begin{pmatrix}\n1 & 2 \\\\\n% 5 & 6 \\\\\n3 & 4\n\\end{pmatrix}", "line 3 has a row of numbers"),
    ],
)
def test_a_second_reading_is_reported(text, message):
    with pytest.raises(mpfun.FileWarning, match=message):
        read(text)


def test_the_orientation_of_a_frame_can_be_named():
    assert_reads(pd.DataFrame(SQUARE).to_json(orient="index"), SQUARE, index=True)
    assert_reads(pd.DataFrame([[1, 2], [2, 4]]).to_json(orient="index"), [[1, 2], [2, 4]])


def test_levels_of_labels_can_be_counted_on_the_command_line(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("5,5,6,7\n5,6,7,8\n1,1,2,0\n1,2,0,4\n")
    assert not main(["inv", str(tmp_path / "a.csv"), "--header-rows", "2", "--index-columns", "2", "-d", "5"])
    assert_reads(capsys.readouterr().out, [[0.5, 0], [0, 0.25]], 1e-5)


DECIMALS = st.builds(lambda m, e: Fraction(m) * Fraction(10) ** e, st.integers(-(10**25), 10**25), st.integers(-30, 5))
PARTS = DECIMALS | st.fractions(max_denominator=99) | st.sampled_from([Fraction(0), Fraction(1), Fraction(-1)])
LANGUAGES = {
    "Python": ("[[{}]]", "], [", ", ", "complex(Fraction({0.numerator}, {0.denominator}), Fraction('{1}'))"),
    "MATLAB": ("A = [{}];", ";\n", " ", "{0} + ({1})*1i"),
    "Julia": ("Any[{}]", "; ", " ", "Complex({0.numerator}//{0.denominator}, big({1.numerator})//{1.denominator})"),
    "Mathematica": ("{{{{{}}}}}", "},\n {", ", ", "{0} + ({1.numerator} I)/{1.denominator}"),
    "Maple": ("Matrix([[{}]])", "],[", ",", "({1})*I + ({0})"),
    "LaTeX": (r"\begin{{matrix}}{}\end{{matrix}}", r"\\", "&", r"\frac{{{0.numerator}}}{{{0.denominator}}} + ({1})\,i"),
}


@settings(max_examples=120)
@given(st.sampled_from(list(LANGUAGES)), st.integers(1, 3), st.integers(1, 3), st.data())
def test_any_rational_matrix_is_read_exactly_in_each_language(language, height, width, data):
    whole, between_rows, between_entries, entry = LANGUAGES[language]
    rows = [[data.draw(st.tuples(PARTS, PARTS)) for _ in range(width)] for _ in range(height)]
    text = whole.format(between_rows.join(between_entries.join(entry.format(*x) for x in row) for row in rows))
    assert_reads(text, [[f"{x}{'+' * (y >= 0)}{y}j" for x, y in row] for row in rows], 1e-250)


@given(
    st.lists(st.integers(-999, 999), min_size=2, max_size=120),
    st.sampled_from([1, 2, 3, 20]),
    st.sampled_from([1, 8, 2.0**-30]),
    st.sampled_from([1, 1j, 1 - 2j]),
    st.sampled_from([str, repr, lambda a: repr(a.tolist())]),
)
def test_whatever_numpy_prints_is_read_or_reported(numbers, height, divisor, unit, show):
    a = np.array(numbers[: len(numbers) // height * height] or [1] * height).reshape(height, -1) / divisor * unit
    try:
        found = np.asarray(read(show(a[0] if height == 1 else a)))
    except mpfun.FileWarning as doubt:
        assert height == 1 and "one long vector" in str(doubt)
    else:
        assert found.shape == a.shape or (height == 1 and found.T.shape == a.shape)
        assert np.allclose(found.reshape(a.shape), a, rtol=1e-7, atol=0)

import json
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import mpfun

ROWS = [["0.1", "-2.5"], ["30", "0.004"]]
CLEAN = "0.1,-2.5\n30,0.004\n"
VARIANTS = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "semicolons": "0,1;-2,5\n30;0,004",
    "sep line": "sep=;\n0.1;-2.5\n30;0.004",
    "tabs": "0,1\t-2,5\n30\t0,004",
    "aligned": "   0.1   -2.5\n  30      0.004  \n",
    "blanks and decimal commas": "0,1 -2,5\n30 0,004",
    "padded": "0.1 , -2.5,\n30 , 0.004,\n,,\n",
    "quoted": '"0,1","-2,5"\n"30","0,004"',
    "comments": "# made by hand\n\n% really, truly\n0.1,-2.5 # first\n\n30,0.004\n",
    "title and header": "Rates for run 3, 2026\n\nfrom,to\n" + CLEAN,
    "code page": "Größe;Maß\n0,1;-2,5\n30;0,004".encode("cp1252"),
    "named index": "state,a,b\na,0.1,-2.5\nb,30,0.004",
    "labels i and j": ",i,k\ni,0.1,-2.5\nk,30,0.004",
    "pandas": ",0,1\n0,0.1,-2.5\n1,30,0.004",
    "pandas display": "      0      1\n0   0.1 -2.500\n1  30.0  0.004",
    "R": '"V1" "V2"\n"1" 0.1 -2.5\n"2" 30 0.004',
    "margins": ",,\n,0.1,-2.5\n,30,0.004",
    "Fortran": " 2\n 1.0D-01 -0.25d+01\n 3.0E+01 4.0D-003",
    "Unicode minus and fractions": "1/10,\N{MINUS SIGN}5/2\n+30,1/250",
    "MATLAB": "[0.1 -2.5; 30 0.004]",
    "MATLAB script": "% rates\nA = [0.1, ...\n -2.5\n 30, 0.004];\n",
    "NumPy": "[[ 1.0e-01 -2.5e+00]\n [ 3.0e+01  4.0e-03]]",
    "Python": "np.array([[0.1, -2.5],\n  [30, 0.004]])",
    "JSON": '{"real": [[0.1, -2.5], [30, "4e-3"]]}',
    "Matrix Market": "%%MatrixMarket matrix array real general\n% note\n2 2\n0.1\n30\n-2.5\n4e-3\n",
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.txt", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return mpfun.load(tmp_path / name, **options)

    return read


def assert_exactly(matrix, rows):
    """Equal as rational numbers: to 300 digits, where a float would differ in the 17th."""
    assert mpfun.Matrix(matrix, 300).shape == np.shape(rows)
    assert (mpfun.Matrix(matrix, 300) - mpfun.Matrix(rows, 300)).norm() < 1e-290


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, name):
    assert_exactly(read(VARIANTS[name]), ROWS)


@pytest.mark.parametrize(
    "text",
    [
        "1+2i,-i\n3,0.5j",
        " (1.0e+00+2.0e+00j)  (0-1j)\n (3+0j)  (0+5e-1j)",
        "1 + 2i   0 - 1i\n3 + 0i   0 + 0.5i",
        "[[1.+2.j  0.-1.j ]\n [3. +0.j 0.+0.5j]]",
        "(1.0,2.0) (0.0,-1.0)\n(3.0,0.0) (0.0,0.5)",
        "1+2i;-1i\n3;0,5i",
    ],
)
def test_complex_numbers(read, text):
    assert_exactly(read(text), [[1 + 2j, -1j], [3, 0.5j]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,,6\n7,8,9", "line 2, column 2 is empty"),
        (",2,7\n4,5,6\n7,8,9", "line 1, column 1 is empty"),
        ("1,2\n3,", "line 2, column 2 is empty"),
        ("1,x\n3,4", "line 1, column 2 is 'x'"),
        ("x,2\n3,4", "line 1, column 1 is 'x'"),
        ("about 1,2\n3,4", "line 1, column 1 is 'about 1'"),
        ("1,(2.5)\n3,4", "line 1, column 2 .*negative"),
        ("nan,NaN\n3,4", "line 1, column 1 is nan"),
        ("#N/A,2\n3,4", "line 1, column 1"),
        ("1,2\n\n3,4,5", "line 3, column 3: the rows are ragged"),
        ("1,234\t2,500\n3\t4", "line 1, column 1: the comma in '1,234' may be"),
        ("1,5;2.5\n3;4", "line 1, column 1 has a comma.*line 1, column 2 has a point"),
        ("1,2;3,4", "line 1, column 1: its commas may be"),
        ("1.0e+03 *\n1.0 2.0\n3.0 4.0", "line 1: .*common factor"),
        ("[1 2; 3 4", "never closed"),
        ("[[1 2 ... 9]\n [1 2 ... 9]]", "line 1, column 3"),
        ("", "no numbers"),
        ("1,1e999999999999\n1,1", "line 1, column 2 has an exponent.*limit exponent"),
        ("%%MatrixMarket matrix array real general\n1000000000 1000000000\n", "limit memory"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n3 1 5\n", r"line 3: \(3, 1\) is outside"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 5\n", "announces 2 entries"),
        ('{"real":' + "[" * 10**5, "nested"),
        ('{"format": "mpfun.matrix", "version": 4}', "version 4"),
    ],
    ids=range(23),
)
def test_an_error_or_an_ambiguity_is_reported_with_its_place(read, text, message):
    with pytest.raises(mpfun.MpfunError, match=message):
        read(text)


def test_options_settle_ambiguities(read):
    assert_exactly(read("1,234\t2,500", decimal=","), [["1.234", "2.5"]])
    assert_exactly(read("1,234\t2,500", decimal="."), [[1234, 2500]])
    with pytest.warns(mpfun.FileWarning, match="line 1 was taken for a header"):
        assert_exactly(read(pd.DataFrame(ROWS).to_csv(index=False)), ROWS)
    assert read("0,1\n2,3\n4,5", header=False).shape == (3, 2)
    assert read("7,8\n2,3\n4,5", header=True, index=True).tolist() == [[3], [5]]


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_matrix_market_as_scipy_writes_it(tmp_path, sparse, symmetry):
    b = np.array([[1, 2 + 1j, 0], [0, 4, -3j], [0, 0.5, 6]])
    a = {"general": b, "symmetric": b + b.T, "skew-symmetric": b - b.T, "hermitian": b + b.conj().T}[symmetry]
    scipy.io.mmwrite(tmp_path / "a.mtx", scipy.sparse.coo_array(a) if sparse else a, symmetry=symmetry)
    assert_exactly(mpfun.load(tmp_path / "a.mtx"), a)


def test_binary_files(tmp_path):
    a = np.asfortranarray([[0.1, 2], [3, 4j]])
    np.save(tmp_path / "a.npy", a)
    scipy.io.savemat(tmp_path / "a.mat", {"A": a, "note": "text"})
    scipy.io.savemat(tmp_path / "two.mat", {"A": a, "B": scipy.sparse.eye(2)})
    np.save(tmp_path / "objects.npy", np.array([[Fraction(1, 3)]]))
    assert_exactly(mpfun.load(tmp_path / "a.npy"), a)
    assert_exactly(mpfun.load(tmp_path / "a.mat"), a)
    assert_exactly(mpfun.load(tmp_path / "two.mat", variable="B"), np.eye(2))
    for name, message in (("two.mat", "A, B"), ("objects.npy", "pickled"), ("absent.csv", "cannot read")):
        with pytest.raises(mpfun.MpfunError, match=message):
            mpfun.load(tmp_path / name)


SEEDS = [x if isinstance(x, bytes) else x.encode() for x in VARIANTS.values()] + [
    b"\x93NUMPY\x01\x00\x3c\x00{'descr': '<f8', 'fortran_order': False, 'shape': (1, 1), }\n" + bytes(8),
    b"%%MatrixMarket matrix coordinate complex hermitian\n2 2 1\n2 1 5 1\n",
    json.dumps(
        {"format": "mpfun.matrix", "version": 1, "shape": [1, 1], "digits": 5, "proven": True, "radius": "0x1p-30"}
        | {"least_norm": None, "plan": {"degree": 3}, "real": [["0x3p-1"]]}
    ).encode(),
]
NOISE = st.binary(max_size=30) | st.text('0123456789.,;\t \n-+eij()[]{}"/#%x', max_size=30).map(str.encode)


@settings(max_examples=1500)
@given(st.sampled_from([b"", *SEEDS]), st.integers(0, 200), st.integers(0, 9), NOISE, st.sampled_from(["", ".json"]))
def test_arbitrary_bytes_give_a_matrix_or_an_mpfun_error(tmp_path_factory, seed, start, length, noise, suffix):
    path = tmp_path_factory.getbasetemp() / f"noise{suffix}"
    start %= len(seed) + 1
    path.write_bytes(seed[:start] + noise + seed[start + length :])
    try:
        with warnings.catch_warnings(action="ignore", category=mpfun.FileWarning):
            matrix = mpfun.load(path)
    except mpfun.MpfunError as error:
        assert str(path) in str(error)
    else:
        assert len(matrix.tolist()) == matrix.shape[0]


@pytest.mark.parametrize("damage", [b"f(10)", b"Fals_"])
def test_a_damaged_npy_header_is_described_in_words(tmp_path, damage):
    path = tmp_path / "a.npy"
    np.save(path, np.eye(2))
    path.write_bytes(path.read_bytes().replace(b"False", damage))
    with pytest.raises(mpfun.InputError, match=r"header is damaged \(it has an expression where a plain value"):
        mpfun.load(path)

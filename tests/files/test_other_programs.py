"""Files written by other programs. The fixtures come from Octave 7.3 and LibreOffice 7.4."""

import io
import sys
import zipfile
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

import mpfun

pytestmark = pytest.mark.filterwarnings("error::mpfun.FileWarning")

FIXTURES = Path(__file__).parents[1] / "fixtures"
FULL = np.array([[0.5, -2, 0], [3, 0.25, 1], [0, 0, 7]])
OCTAVE = {
    **dict.fromkeys(("full", "sp", "single_"), FULL),
    **dict.fromkeys(("cplx", "spc"), FULL + 1j * np.eye(3)),
    **dict.fromkeys(("flags", "spb"), FULL > 0),
    "dg": np.diag([1, 2, 3]),
    "dgc": np.diag([1, 2j]),
    "wide": np.eye(2, 3),
    "one": [[2.5]],
    "onec": [[1 - 2j]],
    "ints": [[1, -2], [3, 4]],
    "big": [[2**53 + 1]],
    "perm": np.eye(3)[:, [1, 2, 0]],
    "permr": np.eye(3)[[1, 2, 0]],
    "rng_": [[1, 1.5, 2, 2.5, 3]],
    "nothing": np.zeros((0, 0)),
    "zs": np.zeros((2, 3)),
    "s.A": [[1, 2], [3, 4]],
    "g": [[9, 8]],
    "k": [[3]],
    "yes": [[1]],
}


@pytest.mark.parametrize("name", OCTAVE)
def test_octaves_text(name):
    assert mpfun.load(FIXTURES / "octave-7.mat", variable=name) == mpfun.Matrix(OCTAVE[name])


@pytest.mark.parametrize(
    ("name", "message"),
    [(None, "bad, big, cplx"), ("cube", "two dimensions"), ("c", "no matrix"), ("x", "unknown"), ("bad", "finite")],
)
def test_an_octave_variable_that_is_not_one_matrix_is_refused(name, message):
    with pytest.raises(mpfun.InputError, match=message):
        mpfun.load(FIXTURES / "octave-7.mat", variable=name)


@pytest.mark.parametrize("name", ["libreoffice.xlsx", "libreoffice.ods"])
def test_a_workbook_with_titles_labels_formulas_and_formats(name):
    rates = [["-0.195", "0.07", "1/8"], ["0.5", "-0.75", "0.25"], [0, 0, 0]]
    assert mpfun.load(FIXTURES / name, variable="Rates") == mpfun.Matrix(rates)
    assert mpfun.load(FIXTURES / name, variable="Start").tolist() == [[1, 0, 0]]
    for variable, message in (
        (None, "Rates, Start, Broken"),
        ("Broken", "line 2, column 1"),
        ("rate", "unknown sheet"),
    ):
        with pytest.raises(mpfun.InputError, match=message):
            mpfun.load(FIXTURES / name, variable=variable)


def workbook(path, rows, *replacement):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(stream)
    with zipfile.ZipFile(stream) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(*replacement) if replacement else source.read(name))
    return path


@pytest.mark.parametrize(
    ("stored", "meant"),
    [
        ("0.1", "0.1"),
        ("7.0000000000000007E-2", "0.07"),
        *[(x, x) for x in ("0.30000000000000004", "0." + "123456789" * 3)],
    ],
)
def test_a_cell_is_the_decimal_that_the_sheet_stores(tmp_path, stored, meant):
    path = workbook(tmp_path / "a.xlsx", [[77]], b">77<", f">{stored}<".encode())
    assert mpfun.load(path) == mpfun.Matrix([[Fraction(meant)]])


def test_a_row_of_formulas_without_values_does_not_vanish(tmp_path):
    with pytest.raises(mpfun.InputError, match=r"line 1, column 1 .*never computed"):
        mpfun.load(workbook(tmp_path / "a.xlsx", [["=1", "=2"], [1, 2], [3, 4]]))


def test_an_archive_past_the_memory_limit_is_not_unpacked(tmp_path, monkeypatch):
    workbook(tmp_path / "a.xlsx", [[77]], b"<sheetData>", b"<sheetData>" + b" " * 2**23)
    np.savez_compressed(tmp_path / "a.npz", a=np.zeros((1024, 1024)))
    scipy.io.savemat(tmp_path / "a.mat", {"A": scipy.sparse.csc_array(np.ones((800, 800)))}, do_compression=True)
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    for name in ("a.xlsx", "a.npz", "a.mat"):
        with pytest.raises(mpfun.LimitError, match="unpacking"):
            mpfun.load(tmp_path / name, limits=mpfun.Limits(memory=2**22))


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "dia", "bsr"])
def test_scipys_sparse_npz(tmp_path, layout):
    scipy.sparse.save_npz(tmp_path / "a.npz", scipy.sparse.coo_array(FULL * 1j).asformat(layout))
    assert mpfun.load(tmp_path / "a.npz") == mpfun.Matrix(FULL * 1j)


def test_a_large_sparse_file_stays_sparse(tmp_path):
    a = scipy.sparse.eye(200_000, format="csc")
    scipy.sparse.save_npz(tmp_path / "a.npz", a)
    scipy.io.savemat(tmp_path / "a.mat", {"A": a})
    (tmp_path / "a.txt").write_text(
        "# name: A\n# type: sparse matrix\n# nnz: 1\n# rows: 200000\n# columns: 200000\n1 2 3\n"
    )
    for name in ("a.npz", "a.mat", "a.txt"):
        assert mpfun.load(tmp_path / name, limits=mpfun.Limits(memory=2**28)).shape == a.shape


def test_numpys_npz(tmp_path):
    np.savez(tmp_path / "a.npz", A=FULL, b=FULL[0])
    assert mpfun.load(tmp_path / "a.npz", variable="b").tolist() == [[0.5], [-2], [0]]
    np.savez(tmp_path / "bad.npz", format=b"csr", shape=[2, 2], data=[1.0], indices=[10**8], indptr=[0, 1, 1])
    for name, message in (("a.npz", "A, b"), ("bad.npz", "damaged")):
        with pytest.raises(mpfun.InputError, match=message):
            mpfun.load(tmp_path / name)


def write_version_7_3(path):
    """In MATLAB's layout: transposed, after a header of 512 bytes."""
    with h5py.File(path, "w", userblock_size=512) as file:
        sparse, columns = file.create_group("S"), scipy.sparse.csc_array(FULL[:2])
        sparse.update(data=columns.data, ir=columns.indices.astype("u8"), jc=columns.indptr.astype("u8"))
        sparse.attrs["MATLAB_sparse"] = np.uint64(2)
        file.create_dataset("A", data=FULL[:2].T, compression="gzip")
        file["Z"] = (FULL + 1j).T.copy().view([("real", float), ("imag", float)])
        file["note"] = np.array([[104], [105]], "u2")
        for name, node in file.items():
            node.attrs["MATLAB_class"] = np.bytes_("char" if name == "note" else "double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def test_matlab_7_3(tmp_path):
    path = write_version_7_3(tmp_path / "a.mat")
    for name, expected in (("A", FULL[:2]), ("S", FULL[:2]), ("Z", FULL + 1j)):
        assert mpfun.load(path, variable=name) == mpfun.Matrix(expected)
    with pytest.raises(mpfun.InputError, match="A, S, Z;"):
        mpfun.load(path)


def test_a_file_that_matlab_itself_wrote_as_hdf5():
    path = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data" / "testhdf5_7.4_GLNX86.mat"
    if not path.exists():
        pytest.skip("SciPy's test data is not installed")
    np.testing.assert_allclose(mpfun.load(path), np.arange(9)[None] * np.pi / 4)


@pytest.mark.parametrize(
    ("module", "name"), [("openpyxl", "libreoffice.xlsx"), ("odfdo", "libreoffice.ods"), ("h5py", None)]
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, module, name):
    path = FIXTURES / name if name else write_version_7_3(tmp_path / "a.mat")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(mpfun.MpfunError, match=rf"needs {module}; install mpfun\[files\]"):
        mpfun.load(path)


def test_a_text_cell_does_not_change_the_mark_of_the_stored_ones(tmp_path):
    assert mpfun.load(workbook(tmp_path / "a.xlsx", [[1.125, 2], ["1.234,5", 4]])).tolist() == [[1.125, 2], [1234.5, 4]]


@pytest.mark.parametrize(
    ("numbers", "count"),
    [
        ("1.8 1.8999999999999999 0.050000000000000003", 3),
        ("100 100.3 0.10000000000000001", 4),
        ("5 1 -2", 3),
        ("1 0 1", 0),
        ("0 0.99 0.5", 2),
    ],
)
def test_a_range_has_as_many_entries_as_in_octave(tmp_path, numbers, count):
    (tmp_path / "r").write_text(f"# name: r\n# type: double_range\n# base, limit, increment\n{numbers}\n")
    assert mpfun.load(tmp_path / "r").shape == (1, count)

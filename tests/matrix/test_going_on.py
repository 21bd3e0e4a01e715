import pickle
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import flint
import mpmath
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import mpfun
import reference as ref
from matrices import BACKENDS, FAMILIES, decay_chain, gaussian, named

A = gaussian(4, 1, True)
TRIDIAGONAL = [[-1 if i == j else Fraction(abs(i - j) == 1, 1000) for j in range(12)] for i in range(12)]


def true_exponential():
    return ref.exp(ref.balls(A))


def taken(m, rows, cols):
    return flint.acb_mat([[m[i, j] for j in cols] for i in rows])


@pytest.mark.parametrize(
    ("ours", "truth"),
    [
        (lambda f: f.block(slice(1, 3), slice(None, None, -2)), lambda m: taken(m, [1, 2], [3, 1])),
        (lambda f: f.block([0, 0, -1], np.array([True, False, True, False])), lambda m: taken(m, [0, 0, 3], [0, 2])),
        (lambda f: f.diagonal(), lambda m: flint.acb_mat([[m[i, i]] for i in range(4)])),
        (lambda f: f.H, lambda m: m.transpose().conjugate()),
        (lambda f: f.conj(), lambda m: m.conjugate()),
        (lambda f: f.real, lambda m: flint.acb_mat(m.real)),
        (lambda f: f.imag, lambda m: flint.acb_mat(m.imag)),
        (lambda f: f**5, lambda m: m**5),
        (lambda f: f**-2, lambda m: m.inv() ** 2),
        (lambda f: f**0, lambda m: ref.identity(4)),
        (lambda f: scipy.sparse.csr_array(A) @ f, lambda m: ref.balls(A) * m),
        (lambda f: scipy.sparse.coo_matrix(A[:2]) @ f, lambda m: ref.balls(A[:2]) * m),
        (lambda f: mpmath.matrix(A[:3].tolist()) @ f, lambda m: ref.balls(A[:3]) * m),
    ],
)
def test_an_operation_keeps_the_digits_and_the_bound(ours, truth):
    found = ours(mpfun.expm(A, 60))
    assert (type(found), found.digits, found.proven, found.ndim) == (mpfun.Matrix, 60, True, 2)
    assert found.error_bound < 1e-57
    ref.assert_bound_holds(found, lambda: truth(true_exponential()))


def test_mpmath_may_be_imported_afterwards_and_keeps_its_own_product():
    code = "import mpfun; F = mpfun.expm([[1.0, 2], [3, 4]]); import mpmath; I = mpmath.eye(2)"
    code += "; print((I @ F).digits, I @ I == I)"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "50 True\n"
    )


def test_the_van_loan_product_has_a_true_bound():
    a, q = np.array([[-30.0, 1], [0, -1]]), np.eye(2)
    m = np.block([[-a.T, q], [0 * q, a]])
    f = mpfun.expm(m, 50)
    found = f.block(slice(2, 4), slice(2, 4)).T @ f.block(slice(2), slice(2, 4))

    def truth():
        e = ref.exp(ref.balls(m))
        return taken(e, [2, 3], [2, 3]).transpose() * taken(e, [0, 1], [2, 3])

    assert found.error_bound < 1e-20
    ref.assert_bound_holds(found, truth)


@pytest.mark.parametrize(
    ("work", "error"),
    [
        (lambda f: f.block([4], [0]), IndexError),
        (lambda f: f.block([0.5], [0]), mpfun.InputTypeError),
        (lambda f: f.block([[0], [0, 1]], [0]), mpfun.InputTypeError),
        (lambda f: f.block([True], [0]), mpfun.InputError),
        (lambda f: f**0.5, mpfun.InputTypeError),
        (lambda f: f.block([0], [0, 1]) ** 2, mpfun.InputError),
        (lambda f: f.block([0, 0], [0, 1]) ** -1, mpfun.DomainError),
        (lambda f: f"{f:d}", mpfun.InputError),
    ],
)
def test_what_makes_no_sense_is_refused(work, error):
    with pytest.raises(error):
        work(mpfun.expm(A))


def test_a_qobj_is_its_matrix():
    qutip = pytest.importorskip("qutip")
    found = mpfun.expm_multiply(-1j * qutip.sigmay(), qutip.basis(2, 0))
    ref.assert_promise(found, lambda: ref.balls([[ref.arb(1).cos()], [ref.arb(1).sin()]]))


class TestSystems:
    @pytest.mark.parametrize("backend", BACKENDS)
    def test_the_hilbert_matrix(self, backend):
        a, exact = [[Fraction(1, i + j + 1) for j in range(14)] for i in range(14)], scipy.linalg.invhilbert(14, True)
        ref.assert_promise(mpfun.inv(a, 30, backend=backend), lambda: ref.balls(exact))
        ref.assert_promise(mpfun.solve(a, [1] + [0] * 13, 30, backend=backend), lambda: ref.balls(exact[:, :1]))
        ref.assert_promise(mpfun.Matrix(a, 30) ** -1, lambda: ref.balls(exact))

    @pytest.mark.parametrize("name", ["complex", "graded", "graded beyond float64", "non-normal", "norm 1e-400"])
    def test_hard_matrices(self, name):
        a = FAMILIES[name]
        b = gaussian(len(a))[:, :2]
        ref.assert_promise(mpfun.inv(a), lambda: ref.balls(a).inv())
        ref.assert_promise(mpfun.solve(a, b), lambda: ref.balls(a).solve(ref.balls(b)))

    @pytest.mark.parametrize("a", [[[1, 2], [2, 4]], np.diag([1, 0]), [[1, 1], [0, 0]], np.zeros((2, 2))])
    def test_a_singular_matrix(self, a):
        for work in (lambda: mpfun.inv(a), lambda: mpfun.solve(a, [1, 0])):
            with pytest.raises(mpfun.DomainError, match="singular"):
                work()


def assert_entry_digits(f, truth):
    with ref.precision(20_000):
        true, found = truth(), ref.balls(f)
        for x, y, count in zip(found.entries(), true.entries(), f.entry_digits().flat, strict=True):
            assert count == 0 or not abs(x - y) > abs(y) * ref.arb(10) ** -int(count)


def assert_shown_digits(text, truth):
    """Each number is within a unit of its last digit, and each marked one is a bound."""
    with ref.precision(2000):
        for cell, true in zip(re.findall(r"[^][\s]+", text), truth().entries(), strict=True):
            if cell.startswith("+/-"):
                assert abs(true) < ref.arb(cell[3:])
            else:
                mantissa, _, exponent = cell.partition("e")
                unit = ref.arb(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
                assert abs(ref.arb(cell) - true) <= unit, cell


class TestEntryDigits:
    @pytest.mark.parametrize("a", named(FAMILIES))
    @pytest.mark.parametrize("backend", ["auto", "blas"])
    def test_they_are_true(self, a, backend):
        f = mpfun.expm(a, 20, backend=backend)
        assert f.entry_digits().max() >= 19
        for change, truth in ((f, lambda m: m), (f.T, lambda m: m.transpose()), (f @ f, lambda m: m * m)):
            assert_entry_digits(change, lambda truth=truth: truth(ref.exp(ref.balls(a))))

    @pytest.mark.parametrize("backend", BACKENDS)
    def test_noise_is_never_shown_as_digits(self, backend):
        f = mpfun.expm(TRIDIAGONAL, 20, backend=backend)
        counts = f.entry_digits()
        assert (counts.dtype.kind, counts[0, 0], counts[0, 11]) == ("i", 20, 0)
        assert "+/-" in str(f)
        assert "+/-" in f._repr_html_()
        for text in (f"{f:.20g}", f"{f:.25e}", f"{f:.30f}"):
            assert_shown_digits(text, ref.of("expm", TRIDIAGONAL))
        assert_shown_digits(
            str(f.block([0], range(4, 12))), lambda: taken(ref.of("expm", TRIDIAGONAL)(), [0], range(4, 12))
        )

    @pytest.mark.parametrize(
        "a", [TRIDIAGONAL, decay_chain([900, 800, 1e-3, 0]), np.kron(np.eye(2), [[1, 2], [3, -400]])]
    )
    def test_entrywise_gives_all_and_they_are_stored(self, a, tmp_path):
        f = mpfun.expm(a, 20, entrywise=True)
        mpfun.save(tmp_path / "f.json", f)
        for each in (f, pickle.loads(pickle.dumps(f)), mpfun.load(tmp_path / "f.json"), f.T, -f):
            assert (each.entry_digits() == 20).all()
            assert "+/-" not in str(each)

    @pytest.mark.parametrize("name", ["entry-radii-v2.pickle", "entry-radii-v2.json"])
    def test_the_stored_forms_open_whole(self, name):
        path = Path(__file__).parents[1] / "fixtures" / name
        f = pickle.loads(path.read_bytes()) if name.endswith("pickle") else mpfun.load(path)
        assert (f.entry_digits() == 20).all()
        ref.assert_entries(f, lambda: ref.bateman([900, 800, 0]), 3000)


@given(
    st.floats(allow_nan=False, allow_infinity=False).filter(bool) | st.just(0.0),
    st.sampled_from(["", "+", " ", "12", "*<30", "^+9"]),
    st.integers(0, 40),
    st.sampled_from("eEfFgG"),
)
def test_an_exact_entry_is_formatted_as_python_formats_a_float(x, layout, precision, kind):
    specification = f"{layout}.{precision}{kind}"
    assert format(mpfun.Matrix([[x]]), specification) == f"[{x:{specification}}]"


def test_a_format_shows_the_digits_asked_for():
    f = mpfun.expm([[0, 1], [0, 1j]])
    assert f"{f:.30g}".split()[-1] == "0.540302305868139717400936607443+0.84147098480789650665250232163j]"
    assert f"{f}" == str(f)


@pytest.mark.parametrize("imports_first", [True, False])
def test_mpmath_gives_way_whenever_it_is_imported_and_no_import_hook_stays(imports_first):
    code = f"""if True:
        import sys, numpy
        before = list(sys.meta_path)
        {"import mpmath; product = mpmath.matrix.__matmul__" * imports_first}
        import mpfun
        assert sys.meta_path == before {"and mpmath.matrix.__matmul__ is product" * imports_first}
        f = mpfun.expm([[0, 1], [1, 0]])
        import mpmath
        assert sys.meta_path == before
        assert isinstance(mpmath.eye(2) @ f, mpfun.Matrix) and mpmath.eye(2) @ mpmath.eye(2) == mpmath.eye(2)
    """
    subprocess.run([sys.executable, "-c", code], check=True)

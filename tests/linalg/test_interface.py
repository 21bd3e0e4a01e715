import inspect
import subprocess
import sys

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse.linalg

import mpfun
from matrices import gaussian
from mpfun import linalg

ONE_ARGUMENT = ["expm", "logm", "sqrtm", "cosm", "sinm", "tanm", "coshm", "sinhm", "tanhm", "signm"]
A = gaussian(3) + 3 * np.eye(3)


@pytest.mark.parametrize("name", linalg.__all__)
def test_scipys_arguments_are_taken_in_its_order(name):
    theirs = list(inspect.signature(getattr(scipy.linalg, name, scipy.sparse.linalg.expm_multiply)).parameters)
    theirs = [x for x in theirs if x not in ("turbo", "eigvals")]  # SciPy 1.13 still has these deprecated ones
    assert list(inspect.signature(getattr(linalg, name)).parameters)[: len(theirs)] == theirs


@pytest.mark.parametrize("name", ONE_ARGUMENT)
def test_shapes_and_types(name):
    function = getattr(linalg, name)
    found = function(A)
    assert type(found) is np.ndarray
    np.testing.assert_allclose(found, getattr(scipy.linalg, name)(A), atol=1e-12)
    np.testing.assert_array_equal(function(np.array([[A, 2 * A]])), [[found, function(2 * A)]])
    assert function(2).shape == function([2]).shape == (1, 1)
    for given, expected in (
        (int, float),
        (bool, float),
        ("f2", "f4"),
        ("f4", "f4"),
        ("c8", "c8"),
        (np.longdouble, float),
    ):
        for shape in ((1, 1), (0, 0), (0, 2, 2), (2, 0, 0)):
            result = function(np.ones(shape, given))
            assert (result.shape, result.dtype) == (shape, np.dtype(expected))


def test_a_stack_is_complex_if_one_member_is():
    np.testing.assert_array_equal(
        linalg.sqrtm(np.array([[[4]], [[-4]]], "f4")), np.array([[[2]], [[2j]]], "c8"), strict=True
    )


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array, scipy.sparse.linalg.aslinearoperator])
@pytest.mark.parametrize("b", [np.ones(3), np.ones((3, 2))])
@pytest.mark.parametrize("grid", [{}, {"start": 0, "stop": 1}, {"start": 0.5, "stop": 1, "num": 2, "endpoint": False}])
def test_the_action_has_scipys_shape(kind, b, grid):
    expected = scipy.sparse.linalg.expm_multiply(A, b, **grid)
    np.testing.assert_allclose(linalg.expm_multiply(kind(A), b, **grid, traceA=0), expected, rtol=1e-11)
    assert linalg.expm_multiply(kind(A), b, **grid).shape == expected.shape


def test_a_large_sparse_action_stays_sparse():
    a = scipy.sparse.diags([1.0, -2, 1], [-1, 0, 1], shape=(30_000, 30_000))
    found = linalg.expm_multiply(a, np.ones(30_000, "f4"))
    assert (found.dtype, found[15_000]) == (float, 1)


def test_the_further_results():
    assert linalg.logm(A, disp=False)[1] == linalg.funm(A, np.sin, disp=False)[1] == 2.0**-53
    np.testing.assert_array_equal(
        linalg.expm_frechet(A, A, compute_expm=False), linalg.expm_frechet([A], A, "SPS")[1][0]
    )
    assert isinstance(linalg.expm_cond(A), float)
    with pytest.warns(mpfun.AccuracyWarning, match="not proven"):
        assert linalg.expm_cond([gaussian(8)] * 2) == pytest.approx([scipy.linalg.expm_cond(gaussian(8))] * 2)


@pytest.mark.parametrize(
    ("work", "error"),
    [
        (lambda: linalg.expm(np.ones((2, 3))), np.linalg.LinAlgError),
        (lambda: linalg.expm([[1, 2], [3]]), np.linalg.LinAlgError),
        (lambda: linalg.expm([1, 2]), np.linalg.LinAlgError),
        (lambda: linalg.expm([[np.nan]]), mpfun.InputError),
        (lambda: linalg.expm("A"), mpfun.InputTypeError),
        (lambda: linalg.logm(np.ones((2, 2))), mpfun.DomainError),
        (lambda: linalg.sqrtm([[0, 1], [0, 0]]), mpfun.DomainError),
        (lambda: linalg.expm_frechet(A, np.eye(2)), mpfun.InputError),
        (lambda: linalg.expm_multiply(A, np.ones(2)), mpfun.InputError),
        (lambda: linalg.expm_multiply(A, np.ones(3), start=0), mpfun.InputError),
    ],
)
def test_where_no_value_exists_it_raises(work, error):
    with pytest.raises(error):
        work()


def test_a_failure_in_a_stack_names_its_index():
    with pytest.raises(mpfun.DomainError, match="batch index 1"):
        linalg.logm([np.eye(2), np.zeros((2, 2))])


def test_scipy_is_not_needed():
    code = "import sys; sys.modules['scipy'] = None; import mpfun; print(mpfun.linalg.funm([[4]], 'sqrt')[0, 0])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "2.0\n"

"""Systems, determinants, equations and eigenvalues: each entry is the nearest float, with SciPy's conventions."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
from flint import acb_mat

import equation_references as true
import mpfun
import reference as ref
from matrices import gaussian
from mpfun import linalg


def spectrum(a):
    values = sorted((z.real for z in a.eig(algorithm="rump")), key=float)
    return acb_mat([[x] for x in values])


def hermitian(a):
    return a + a.conj().T + 6 * np.eye(len(a), dtype=a.dtype)


def assert_nearest(found, truth, dtype):
    expected = ref.nearest(truth, dtype)
    np.testing.assert_array_equal(np.reshape(found, expected.shape), expected)


@pytest.mark.parametrize("dtype", ["f8", "c16", "f4"])
def test_every_entry_is_the_nearest_float(dtype):
    a, b = (gaussian(3, seed, dtype == "c16").astype(dtype) for seed in range(2))
    q, r = hermitian(a), hermitian(b)
    x, y, u, v = map(ref.balls, (m.astype(complex) for m in (a, b, q, r)))
    cases = [
        (linalg.solve(a, b), lambda: x.solve(y)),
        (linalg.inv(a), x.inv),
        (linalg.cholesky(q), lambda: true.cholesky(u)),
        (linalg.eigvalsh(q), lambda: spectrum(u)),
        (linalg.eigvalsh(q, r), lambda: spectrum(v.solve(u))),
        (linalg.eigvalsh(q, r, type=2), lambda: spectrum(u * v)),
        (linalg.svdvals(a)[::-1], lambda: acb_mat(3, 1, [z.sqrt() for z in spectrum(x * true.adjoint(x)).entries()])),
        (linalg.solve_sylvester(a, b, q), lambda: true.sylvester(x, y, u)),
        (linalg.solve_continuous_lyapunov(a, q), lambda: true.continuous_lyapunov(x, u)),
        (linalg.solve_discrete_lyapunov(a, q), lambda: true.discrete_lyapunov(x, u)),
        (c := linalg.solve_continuous_are(a, b, q, r), lambda: true.riccati(False, c, x, y, u, v)),
        (d := linalg.solve_discrete_are(a, b, q, r), lambda: true.riccati(True, d, x, y, u, v)),
    ]
    for found, truth in cases:
        assert np.finfo(found.dtype).dtype == np.finfo(dtype).dtype
        assert_nearest(found, truth, dtype)
    assert_nearest(linalg.det(a), lambda: acb_mat([[x.det()]]), float)


def test_ill_conditioned_input():
    a = scipy.linalg.hilbert(16)
    assert_nearest(linalg.solve(a, np.ones(16)), lambda: ref.balls(a).solve(ref.balls(np.ones((16, 1)))), float)
    assert_nearest(linalg.eigvalsh(a), lambda: spectrum(ref.balls(a)), float)


def test_zeros_and_ties():
    singular = np.arange(9).reshape(3, 3)
    assert (linalg.det(singular), linalg.svdvals(singular)[2], linalg.eigvalsh(np.ones((3, 3)))[0]) == (0, 0, 0)
    assert linalg.eigvalsh(np.zeros((2, 2)), [[2, 1], [1, 2]]).tolist() == [0, 0]
    assert linalg.solve([[3, 1], [1, 3]], [3, 1]).tolist() == [1, 0]
    assert linalg.det([[2**53, -1], [1, 1]]) == 2**53
    assert linalg.det([[2**53, -3], [1, 1]]) == 2**53 + 4


@pytest.mark.parametrize("kind", ["gen", "sym", "her", "pos", "upper triangular", "lower triangular", "tridiagonal"])
@pytest.mark.parametrize("lower", [False, True])
def test_only_the_assumed_entries_are_read(kind, lower):
    a = gaussian(4, 0, True) + 5 * np.eye(4)
    half = np.tril(a, -1) if lower else np.triu(a, 1)
    meant = {
        "gen": a,
        "sym": half + half.T + np.diag(a.diagonal()),
        "upper triangular": np.triu(a),
        "lower triangular": np.tril(a),
        "tridiagonal": np.triu(np.tril(a, 1), -1),
    }.get(kind, half + half.conj().T + np.diag(a.diagonal().real))
    thirds = mpfun.Matrix(a) * Fraction(1, 3)
    np.testing.assert_array_equal(linalg.inv(a, assume_a=kind, lower=lower), linalg.inv(meant))
    found = linalg.solve(thirds, [Fraction(1, 3)] * 4, lower=lower, assume_a=kind, transposed=True)
    np.testing.assert_array_equal(found, linalg.solve(meant.T, np.ones(4)))


def test_an_entry_that_is_not_read_may_be_anything_without_check_finite():
    a = np.array([[4, 2], [np.nan, 2]])
    assert linalg.cholesky(a, check_finite=False).tolist() == [[2, 1], [0, 1]]
    with pytest.raises(mpfun.InputError, match="finite"):
        linalg.cholesky(a)


def test_stacks_are_broadcast():
    a, b = np.array([[gaussian(2, k)] for k in range(3)]), np.array([gaussian(2, k) for k in (5, 6)])
    for function in (linalg.solve, linalg.solve_continuous_lyapunov):
        np.testing.assert_array_equal(function(a, b), [[function(x[0], y) for y in b] for x in a])
    assert (linalg.det(a).shape, linalg.svdvals(a[..., :1]).shape) == ((3, 1), (3, 1, 1))
    assert linalg.solve(a, [1, 2]).shape == (3, 1, 2)
    with pytest.raises(np.linalg.LinAlgError, match="broadcast"):
        linalg.solve(a[:, 0], b)


def test_empty_input():
    empty = np.zeros((0, 0))
    assert linalg.det(empty) == 1
    assert linalg.eigvalsh(empty).shape == linalg.svdvals(np.zeros((0, 3))).shape == (0,)
    assert linalg.inv(empty).shape == linalg.solve_sylvester(empty, empty, empty).shape == (0, 0)


def test_subsets_of_eigenvalues():
    a = np.diag([3.0, 1, 2, 4])
    assert linalg.eigvalsh(a, subset_by_index=[1, 2]).tolist() == [2, 3]
    assert linalg.eigvalsh(a, subset_by_value=[1, 3]).tolist() == [2, 3]
    with pytest.raises(mpfun.InputError, match="subset_by_index"):
        linalg.eigvalsh(a, subset_by_index=[1, 4])


def test_a_weight_may_miss_being_hermitian_by_rounding_errors():
    q = np.array([[2, 1 + 2.0**-51], [1 - 2.0**-51, 2]])
    expected = linalg.solve_continuous_are(gaussian(2), np.eye(2), [[2, 1], [1, 2]], np.eye(2))
    np.testing.assert_array_equal(linalg.solve_continuous_are(gaussian(2), np.eye(2), q, np.eye(2)), expected)
    with pytest.raises(ValueError, match="not Hermitian"):
        linalg.solve_continuous_are(gaussian(2), np.eye(2), np.triu(q), np.eye(2))


@pytest.mark.parametrize(
    "work",
    [
        lambda: linalg.inv(np.ones((2, 2))),
        lambda: linalg.solve(np.ones((2, 2)), [1, 1]),
        lambda: linalg.solve([[1, 2], [2, 1]], [1, 1], assume_a="pos"),
        lambda: linalg.cholesky(np.ones((2, 2))),
        lambda: linalg.eigvalsh(np.eye(2), np.ones((2, 2))),
        lambda: linalg.solve_sylvester(1, -1, 1),
        lambda: linalg.solve_discrete_are(2, 0, 1, 1),
    ],
)
def test_no_answer_is_a_domain_error_and_a_linalg_error(work):
    with pytest.raises(mpfun.DomainError) as caught:
        work()
    assert isinstance(caught.value, np.linalg.LinAlgError)


def test_a_determinant_that_misses_a_tie_by_a_product_of_all_its_small_entries():
    a = np.eye(5) + np.roll(np.eye(5), 1, 1) * 2.0**-1000 + np.diag([2.0**-26, 2.0**-27, 0, 0, 0])
    assert linalg.det(a) == float((1 + Fraction(1, 2**26)) * (1 + Fraction(1, 2**27)) + Fraction(1, 2**5000))


def test_a_riccati_equation_without_inputs_is_a_lyapunov_equation():
    a, b, r = -np.eye(2), np.zeros((2, 0)), np.zeros((0, 0))
    assert np.array_equal(linalg.solve_continuous_are(a, b, np.eye(2), r), np.eye(2) / 2)
    for x in mpfun.solve_continuous_are([a, a], [b, b], np.eye(2), r):
        ref.assert_promise(x, lambda: ref.identity(2) / 2)

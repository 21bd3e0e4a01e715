"""Sparse systems: each kind of proof, against closed forms and FLINT's balls."""

from fractions import Fraction

import flint
import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
from hypothesis import given
from hypothesis import strategies as st

import mpfun
import reference as ref
from matrices import BACKENDS
from mpfun.plugin import SparsePattern
from mpfun_solve.sparse.definite import least_eigenvalue
from mpfun_solve.sparse.integers import IntegerSparse
from mpfun_solve.sparse.method import _bounded_inverse
from mpfun_solve.sparse.ordering import find_ordering
from mpfun_solve.sparse.system import Factors
from sparse_models import as_ball, band, binomial, column, isomerisation, sine_series, system_of, unit, with_row

TWO_GIB = mpfun.Limits(memory=2**31)
SECOND_DIFFERENCE = band(300, 1, -2, 1)


def assert_sparse(x, structure, truth):
    assert (x.plan.method, x.plan.structure) == ("refinement", f"sparse, {structure}")
    ref.assert_promise(x, truth)


@pytest.mark.parametrize("n", [2000, pytest.param(50_000, marks=pytest.mark.slow)])
class TestLargeSystems:
    def test_a_second_difference(self, n):
        x = mpfun.solve(band(n, -1, 2, -1), np.ones(n), 30, limits=TWO_GIB)
        assert_sparse(x, "H-matrix", lambda: column([ref.arb((i + 1) * (n - i)) / 2 for i in range(n)]))

    @pytest.mark.parametrize("row", [0, -1])
    def test_a_steady_state_with_its_normalisation(self, n, row):
        a = with_row(isomerisation(n, 1, 3), row % n, np.ones(n))
        assert_sparse(
            mpfun.solve(a, unit(n, row % n), 20, limits=TWO_GIB),
            "normalised generator",
            lambda: binomial(n, None, 1, 3),
        )

    def test_a_steady_state_that_is_pinned_at_a_likely_state(self, n):
        x = mpfun.solve(with_row(isomerisation(n), n // 2, unit(n, n // 2)), unit(n, n // 2), 20, limits=TWO_GIB)
        assert_sparse(x, "H-matrix", lambda: binomial(n) * (1 / binomial(n)[n // 2, 0]))


def test_a_steady_state_that_is_pinned_at_an_unlikely_state_needs_longer_factors():
    x = mpfun.solve(with_row(isomerisation(400), 0, unit(400)), unit(400), 20, method="refinement")
    assert_sparse(x, "H-matrix", lambda: binomial(400) * 2**399)


def test_the_steady_state_of_two_species_whose_rates_were_rounded():
    q = scipy.sparse.kronsum(isomerisation(15, 0.1, 0.3), isomerisation(14, 70.7, 20.1)).tocsr()
    a = with_row(q, 3, np.ones(210))
    x = mpfun.solve(a, unit(210, 3), 20, entrywise=True, method="refinement")
    assert x.plan.structure == "sparse, normalised generator"
    ref.assert_entries(x, lambda: ref.balls(a.toarray()).solve(ref.balls(unit(210, 3)[:, None])), 400)


@pytest.mark.parametrize(
    ("structure", "a", "f"),
    [
        ("H-matrix", SECOND_DIFFERENCE + band(300, 0, 3j, 0), lambda x: ref.acb(x, 3)),
        ("definite", SECOND_DIFFERENCE @ SECOND_DIFFERENCE, lambda x: x * x),
        (
            "definite",
            -(SECOND_DIFFERENCE @ SECOND_DIFFERENCE) + 2j * SECOND_DIFFERENCE,
            lambda x: ref.acb(-x * x, 2 * x),
        ),
        ("normal equations", band(300, 1, -1.75, 1), lambda x: x + 0.25),
        ("normal equations", band(300, 1, 0, 1), lambda x: x + 2),
    ],
    ids=["complex", "beam", "negative and complex", "Helmholtz", "zero diagonal"],
)
def test_functions_of_the_second_difference(structure, a, f):
    x = mpfun.solve(a, unit(300, 70), 40, method="refinement")
    assert_sparse(x, structure, lambda: sine_series(300, 70, lambda x: 1 / f(x)))


@pytest.mark.parametrize(("n", "below"), [(3, 1), (301, 1), (300, -1)])
def test_a_regular_matrix_whose_comparison_matrix_is_singular(n, below):
    a = 2 * np.eye(n) + np.roll(np.eye(n), 1, 1) + below * np.roll(np.eye(n), -1, 1)
    x = mpfun.solve(a, a @ np.arange(n), 20, method="refinement")
    assert_sparse(x, "definite", lambda: column(range(n)))


def test_a_definite_matrix_beyond_float64():
    a = -scipy.sparse.linalg.matrix_power(band(200, 1, -2, 1), 5)
    x = mpfun.solve(a, unit(200, 70), 20, method="refinement")
    assert x.plan.structure in ("sparse, definite", "sparse, normal equations")
    ref.assert_promise(x, lambda: sine_series(200, 70, lambda x: -(x**-5)))


def test_a_dense_array_with_few_entries_and_a_lazy_one_are_taken_as_sparse():
    a = band(1000, -1, 2, -1)
    found = mpfun.solve(a.toarray(), np.ones(1000), 20)
    assert found.plan.method == "refinement"
    assert found == mpfun.solve(a, np.ones(1000), 20)
    lazy = mpfun.solve(mpfun.lazy(band(20_000, -1, 2, -1)) / 3, np.ones(20_000))
    assert abs(lazy[0, 0].evaluate(20, limits=TWO_GIB) - 30_000) < 1e-15


@st.composite
def odd_systems(draw):
    rng, n = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(2, 7))
    g = rng.standard_normal((n, n)) * (rng.random((n, n)) < 0.6) + np.roll(np.eye(n), 1, 0)
    g = g + 1j * rng.standard_normal((n, n)) * (g != 0) if draw(st.booleans()) else g
    kind = draw(st.sampled_from(["any", "dominant", "definite", "normalised"]))
    if kind == "normalised":
        g = np.abs(g) * (1 - np.eye(n)) * 10.0 ** rng.integers(-6, 6, n)
        g -= np.diag(g.sum(axis=0))
        g[rng.integers(n)] = 1 + rng.random(n)
    elif kind != "any":
        g = g @ g.conj().T + 1e-9 * np.eye(n) if kind == "definite" else g + np.diag(np.abs(g).sum(axis=1) * 2)
    scales = 2.0 ** rng.integers(0, draw(st.sampled_from([1, 40, 200])), n) if kind != "normalised" else np.ones(n)
    a = (scales[:, None] * g * scales).tolist()
    return [[Fraction(x) / 3 for x in row] for row in a] if g.dtype == float and draw(st.booleans()) else a


@given(odd_systems(), st.sampled_from([5, 20, 120]), st.sampled_from(BACKENDS))
def test_small_odd_systems_against_balls(a, digits, backend):
    b = np.arange(2.0 * len(a)).reshape(-1, 2) / 3
    x = mpfun.solve(a, b, digits, method="refinement", backend=backend)
    ref.assert_promise(x, lambda: ref.balls(a).solve(ref.balls(b)), digits)


@given(odd_systems())
def test_the_bound_on_the_inverse_holds(a):
    norm, _, _ = _bounded_inverse(system_of(a))
    with ref.precision(3000):
        assert ref.norm(ref.balls(a).inv()) < as_ball(norm)


@pytest.mark.parametrize("gap", [2.0**-3, 2.0**-20, 2.0**-40, 0, -(2.0**-40), -(2.0**-60)])
def test_the_least_eigenvalue_is_bounded_from_below(gap):
    """The Laplacian of a cycle has the eigenvalue 0."""
    laplacian = 2 * np.eye(9) - np.roll(np.eye(9), 1, 0) - np.roll(np.eye(9), -1, 0)
    system = system_of([[Fraction(x) + Fraction(gap) * (x == 2) for x in row] for row in laplacian])
    found = least_eigenvalue(system.effort, IntegerSparse.near(system.a, 100)[0], is_semidefinite=True)
    assert gap / 64 < as_ball(found) <= gap if gap > 0 else not found


def test_the_radius_of_b_goes_into_the_bound():
    b = flint.arb_mat([[flint.arb(1, 1e-30)]] * 300)
    x = mpfun.solve(-SECOND_DIFFERENCE, b, 15, method="refinement")
    ref.assert_promise(x, lambda: column([(1 + ref.arb(2) ** -100) * (i + 1) * (300 - i) / 2 for i in range(300)]))
    assert x.error_bound > 1e-30


@pytest.mark.parametrize(
    ("a", "cause"),
    [
        (isomerisation(5000), "every column sums to zero; for a steady state"),
        (isomerisation(5000).T, "every row sums to zero"),
        (band(5000, 0, np.arange(5000) - 7, 0), "row 7 is zero"),
        (band(201, 1, 0, 1), "singular"),
    ],
)
def test_a_singular_matrix_is_an_error(a, cause):
    with pytest.raises(mpfun.DomainError, match=cause):
        mpfun.solve(a, np.ones(a.shape[0]))


@pytest.mark.parametrize("kind", ["grid", "shuffled chain", "random", "bordered"])
def test_the_predicted_size_of_the_factors_is_an_upper_bound_and_near(kind):
    order = np.random.default_rng(0).permutation(400)
    a = {
        "grid": scipy.sparse.kronsum(band(20, 1, -3, 1), band(20, 1, -3, 1)),
        "shuffled chain": band(400, 1, -2, 0)[order][:, order],
        "random": scipy.sparse.random_array((400, 400), density=0.005, random_state=0) + band(400, 1, 9, 1),
        "bordered": with_row(band(400, 1, -3, 1), 0, -np.ones(400)),
    }[kind].toarray()
    lu = Factors(system_of(a)).lu._lu
    entries = lu.L.nnz + lu.U.nnz - 400
    assert entries <= find_ordering(SparsePattern(400, *np.nonzero(a))).entries <= 2 * entries

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import differential
import odd_chains


@pytest.mark.parametrize("start", [0, 100, *(pytest.param(k, marks=pytest.mark.slow) for k in range(200, 800, 100))])
def test_odd_input_gets_true_bounds_in_few_passes(start):
    verdicts = Counter(map(differential.check, range(start, start + 100)))
    assert verdicts["checked"] >= 85


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_a_chain_keeps_its_bound_and_its_digits(seed):
    odd_chains.check_chain(seed)


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_widely_graded_entries_and_eigenvalues_beside_the_cut(seed):
    assert differential.check(25 * seed + 24) == "checked"


@pytest.mark.parametrize("start", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (60, 120, 180))])
def test_random_lazy_expressions_get_true_bounds(start):
    verdicts = Counter(map(differential.check_graph, range(start, start + 60)))
    assert verdicts["checked"] >= 50


def test_balancing_a_matrix_of_rounding_errors_costs_no_digits():
    assert differential.check_graph(7912) == "checked"

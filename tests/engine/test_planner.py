"""The planner's rules, tested as tables of numbers without a matrix or a backend."""

import pytest

from mpfun._engine.growth import LOG_ZERO, Growth
from mpfun._engine.precisions import paper_block_size, power_bits, step_bits


@pytest.mark.parametrize(
    ("scheme", "blocks", "y", "expected"),
    [
        ("fixed", [0, -20, -50], 0, [100, 100]),
        ("mixed", [0, -20, -50], 5, [85, 60]),
        ("mixed", [0, -3, -50], 0, [100, 50]),
        ("auto", [0, -3, -50], 0, [97, 50]),
        ("mixed", [0, LOG_ZERO, -10], 0, [90, 90]),
        ("mixed", [0, 30, 10], 0, [100, 100]),
        ("auto", [0, 30, 10], 0, [100, 80]),
        ("mixed", [0, -500], 0, [pytest.approx(3.32, abs=0.01)]),
    ],
)
def test_step_precisions(scheme, blocks, y, expected):
    assert step_bits(scheme, 100, blocks, y) == expected


def test_only_auto_lowers_the_powers():
    growth, logs = Growth((0.0, -10.0, -20.0, -30.0)), [0.0] * 10
    assert power_bits("mixed", 100, logs, growth) == [100, 100]
    assert power_bits("auto", 100, logs, growth) == [81, 72]


def test_the_papers_block_size_is_the_ceiling_of_the_root():
    assert [paper_block_size(m) for m in (0, 1, 2, 4, 5, 49, 50)] == [1, 1, 2, 2, 3, 7, 8]


def test_growth_extends_by_submultiplicativity():
    assert Growth((0.0, 3.0, 4.0))(7) == 15

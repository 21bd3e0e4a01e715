from math import log, prod
from random import Random

import flint
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpfun
from mpfun._eigen import roots as module
from mpfun._eigen.roots import placed_roots

PARTS = st.builds(lambda m, e: m << e, st.integers(-9, 9), st.sampled_from([0, 1, 80]))


def place(roots):
    """Each pair (x, y) stands for x + iy and its conjugate."""
    factors = (flint.fmpz_poly([x * x + y * y, -2 * x, 1] if y else [-x, 1]) for x, y in roots)
    return placed_roots(list(map(int, prod(factors).coeffs())), 0)


def nested_clusters(random, x, y, level, count):
    while count:
        size = random.randint(1, min(count, 4))
        a, b = x + (random.randint(-40, 40) << level), y + (random.choice([0, 0, 0, 1, 2, 7]) << level)
        if size == 1 or level == 0:
            yield a, b
        else:
            yield from nested_clusters(random, a, b, random.choice([0, 0, random.randrange(level)]), size)
        count -= size


@given(st.sets(st.tuples(PARTS, PARTS.map(abs)).filter(any), min_size=1, max_size=6))
def test_known_roots_are_placed_on_their_side_of_the_cut(roots):
    found = place(roots)
    assert found.negative == any(x < 0 and not y for x, y in roots)
    # A sine is less than its angle.
    assert all(y * y << 2 * found.gap_bits >= x * x + y * y for x, y in roots if x < 0 and y)
    assert abs(max(z.real for z in found.logs) - max(log(x * x + y * y) / 2 for x, y in roots)) < 0.3


def test_clusters_within_clusters_take_few_rounds(monkeypatch):
    monkeypatch.setattr(module, "_ROUNDS_PER_ROOT", 10)
    for random in map(Random, range(600)):
        found = nested_clusters(random, 0, 0, random.choice([20, 45, 90, 400]), random.randint(2, 6))
        least = random.choice([0, 1, 3])
        roots = {(x, y or least) for x, y in found} - {(0, 0)} or {(1, 1)}
        assert place(roots).negative == any(x < 0 and not y for x, y in roots)


def test_an_iteration_that_does_not_converge_ends_with_that_cause(monkeypatch):
    monkeypatch.setattr(module, "_sweep", lambda *_: [])
    monkeypatch.setattr(module, "_ROUNDS_PER_ROOT", 2)
    with pytest.raises(mpfun.MpfunError, match="did not converge"):
        place({(-5, 1)})

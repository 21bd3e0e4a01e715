"""The BLAS backend's integer arithmetic stays exact for the largest limbs, residues and sums."""

from random import Random

import flint
import numpy as np
import pytest

import mpfun
from matrices import gaussian
from mpfun.plugin import Entries
from mpfun_blas import combination, limbs, primes, product
from mpfun_blas.backend import BlasBackend
from mpfun_blas.limbs import EXACT, LIMB_MAX, make_limbs

BACKEND = BlasBackend()


def integers(a, unit=0):
    entries = BACKEND.to_entries(a)
    return [flint.fmpz_mat(*a.shape, [m and m << e - unit for m, e in part]) for part in entries.parts]


def from_digits(digits):
    return make_limbs(digits.astype(np.float32), 24 * (len(digits) - 1))


def assert_exact_product(a, b):
    with BACKEND.running(2) as backend:
        c = backend.multiply(a, b, 24 * (len(a.digits) + len(b.digits)) + 200)
    (x, *y), (u, *v) = integers(a), integers(b)
    assert integers(c, -1) == [2 * z for z in ([x * u - y[0] * v[0], x * v[0] + y[0] * u] if y else [x * u])]


@pytest.mark.parametrize("parts", [1, 2])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("inner", "count"), [(1, 1), (128, 40), (129, 130), (2, 1400), (4096, 9), (70_000, 2)])
def test_products_of_limbs_at_full_size_with_equal_signs_are_exact(inner, count, sign, parts):
    a = from_digits(np.full((count, parts, 2, inner), LIMB_MAX))
    b = from_digits(np.full((count, parts, inner, 3), sign * LIMB_MAX))
    assert_exact_product(a, b)


@pytest.mark.parametrize("inner", [128, 256, 2048])
def test_products_of_residues_at_full_size_are_exact(inner):
    """Every entry is (p - 1)/2 modulo the largest primes, which is the worst case for their GEMMs."""
    modulus = int(np.prod(primes.basis_for(inner, 100).primes.astype(int).astype(object)))
    a = BACKEND.from_entries(Entries((2, inner), [(modulus // 2, 0)] * 2 * inner), 500)
    a = from_digits(np.concatenate([a.digits, np.zeros((1, 1, 2, inner))]))
    assert_exact_product(a, BACKEND.adjoint(a, 500))


@pytest.mark.parametrize("parts", [1, 2])
def test_random_products_over_many_chunks_and_threads_are_exact(parts):
    rng = np.random.default_rng(0)
    a, b = (from_digits(rng.integers(-LIMB_MAX, LIMB_MAX, (20, parts, 70, 70))) for _ in range(2))
    assert_exact_product(a, b)
    assert_exact_product(a, a)


def test_combinations_with_full_limbs_and_full_weights_are_exact():
    a, weight = from_digits(np.full((200, 1, 2, 2), LIMB_MAX)), int("7fffff" * 200, 16)
    (total,) = BACKEND.combine([[(weight, 0, 0)] * 12], [a] * 12, [10_000])
    assert integers(total, -200) == [integers(a)[0] * (12 * weight << 200)]
    assert np.abs(total.digits).max() <= LIMB_MAX


@pytest.mark.parametrize("count", [1, 2**20 - 1, 2**20, 2**45])
def test_a_combination_forms_guard_limbs_for_any_number_of_terms(count):
    assert count * 1.51 * LIMB_MAX < 2.0 ** (24 * combination.guard_limbs(count) - 4)


@pytest.mark.parametrize("inner", [1, 128, 129, 1000, 10**6])
def test_the_primes_meet_the_stated_bounds(inner):
    moduli = primes.basis_for(inner, 2000).primes[:, 0].astype(int).tolist()
    assert inner * (max(moduli) / 2 + 2) ** 2 <= EXACT
    assert max(moduli) / 2 + 2 <= primes.RESIDUE_MAX
    assert all(p % 4 == 1 and flint.fmpz(p).is_prime() for p in moduli)
    assert len(set(moduli)) == len(moduli)


def test_reduction_and_carries_are_exact_up_to_the_largest_sum():
    random, p = Random(0), 2**24 - 3
    values = [sign * (int(EXACT) - random.randrange(2**k)) for sign in (1, -1) for k in range(1, 50) for _ in range(9)]
    x = np.array(values, float)
    primes.reduce(x, p, 1 / p, np.empty_like(x), x)
    assert all((v - int(r)) % p == 0 and abs(r) <= p / 2 + 2 for v, r in zip(values, x, strict=True))
    sums = np.array([0, 0, *values], float)[:, None]
    for _ in range(2):
        limbs.carry(sums, np.empty_like(sums))
    assert np.abs(sums).max() <= LIMB_MAX
    assert sum(int(s) << 24 * k for k, s in enumerate(sums[::-1, 0])) == sum(
        v << 24 * k for k, v in enumerate(values[::-1])
    )


def test_a_faulty_blas_is_caught_and_auto_chooses_another_backend(monkeypatch):
    original = product._modular_products

    def faulty(*arguments, **keywords):
        z = original(*arguments, **keywords)
        z[0, 0] += 1
        return z

    monkeypatch.setattr(product, "_modular_products", faulty)
    with pytest.raises(mpfun.BackendError, match="wrong product"):
        mpfun.expm(gaussian(60), 30, backend="blas")
    monkeypatch.setattr(BlasBackend, "slowdown", 1e-9)
    assert mpfun.expm(gaussian(150), 10).plan.backend in ("native", "flint")


def test_too_high_a_precision_is_refused_and_auto_chooses_another_backend():
    with pytest.raises(mpfun.BackendError, match="beyond the reach"):
        mpfun.expm(gaussian(2), 20_000, backend="blas")
    assert mpfun.polyvalm([1, 2], gaussian(60), 20_000).plan.backend != "blas"


def test_floats_are_rounded_once_from_the_limbs():
    half_way = [(2**53 + 1 << 200) + k for k in (-1, 0, 1)] + [-(2**53 + 3 << 200), 5, 0]
    a = BACKEND.from_entries(Entries((2, 3), [(m, -250) for m in half_way]), 400)
    assert BACKEND.to_floats(a, 250).ravel().tolist() == [float(m) for m in half_way]

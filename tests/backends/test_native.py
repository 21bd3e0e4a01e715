"""Every kernel that this machine can run: the contract, the exactness conditions at their extremes, and equal bits."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import starmap
from random import Random

import flint
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from mpmath import libmp

import mpfun
import reference as ref
from matrices import gaussian
from mpfun.plugin import Backend, Bound, Entries, SparsePattern
from mpfun.testing import BackendConformance
from mpfun.testing._exact import Exact, as_fraction, sample
from mpfun_blas.backend import BlasBackend

kernels = pytest.importorskip("mpfun_native._kernels", reason="the C kernels were not built")

from mpfun_native import tables  # noqa: E402
from mpfun_native.backend import NativeBackend  # noqa: E402

ALL = [NativeBackend(name, threads=2) for name in kernels.KERNELS]
ANY = ALL[0]
on_each_kernel = pytest.mark.parametrize("backend", ALL, ids=kernels.KERNELS)


@on_each_kernel
@pytest.mark.parametrize("check", [name for name in vars(BackendConformance) if name.startswith("test_")])
def test_the_conformance_kit(backend, check):
    suite = BackendConformance()
    suite.backend = backend
    getattr(suite, check)()


def filled(shape, parts, value):
    return ANY.from_entries(Entries(shape, *[[(value, 0)] * (shape[0] * shape[1])] * parts), value.bit_length() + 50)


def integers(a, unit=0):
    entries = ANY.to_entries(a)
    return [flint.fmpz_mat(*entries.shape, [m and m << e - unit for m, e in part]) for part in entries.parts]


def product_of(a, b):
    if len(a) == len(b) == 2:
        return [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]]
    return [x * y for x in a for y in b]


def assert_exact_product(backend, a, b):
    c = backend.multiply(a, b, 24 * (a.layout[0] + b.layout[0]) + 200)
    unit = min(e for x in (a, b) for part in ANY.to_entries(x).parts for m, e in part if m) - 50
    assert integers(c, 2 * unit) == product_of(integers(a, unit), integers(b, unit))


def full_limbs(count, digit):
    """The first limb takes 22 bits, and all others are as large as a limb, or as its two digits, can be."""
    return sum(digit << 24 * k for k in range(count - 1)) + (2**22 - 2 << 24 * (count - 1))


@on_each_kernel
@pytest.mark.parametrize("parts", [1, 2])
@pytest.mark.parametrize("digit", [2**23 - 1, -(2**23), 2047 * 4097])
@pytest.mark.parametrize(
    ("rows", "inner", "count"), [(1, 1, 1), (3, 112, 2), (2, 2, 1400), (40, 129, 48), (9, 2000, 9), (2, 70_000, 2)]
)
def test_products_of_limbs_at_full_size_with_equal_signs_are_exact(backend, rows, inner, count, digit, parts):
    value = full_limbs(count, digit)
    assert_exact_product(backend, filled((rows, inner), parts, value), filled((inner, rows + 1), parts, -value))


@on_each_kernel
@pytest.mark.parametrize("inner", [98, 99, 1001])
@pytest.mark.parametrize("sign", [1, -1])
def test_products_of_residues_at_full_size_are_exact(backend, inner, sign):
    """Each entry is (p - 1)/2 modulo the largest primes, and ends in its last limb: the worst case for their sums."""
    modulus = int(np.prod(tables.primes()[:12], dtype=object))
    value = modulus // 2 + modulus * (2**189 // modulus + 1)
    a, b = filled((64, inner), 1, value), filled((inner, 64), 1, sign * value)
    assert a.layout[4] == 24 * (a.layout[0] - 1)
    assert_exact_product(backend, a, b)


@on_each_kernel
def test_combinations_with_full_limbs_and_full_weights_are_exact(backend):
    a, weight = filled((5, 9), 2, full_limbs(200, 2**23 - 1)), int("7fffff" * 200, 16)
    (total,) = backend.combine([[(weight, weight, 0)] * 12], [a] * 12, [11_000])
    x, _ = integers(a, -50)
    assert integers(total, -100) == [x * 0, x * (24 * weight << 50)]


SIZES = st.sampled_from([1, 2, 3, 5, 8, 13, 17, 25, 33, 50, 67])
KINDS = st.sampled_from(["random", "random", "full", "graded", "sparse", "short"])


@given(st.integers(0, 999), SIZES, SIZES, SIZES, st.sampled_from([4, 30, 100, 333, 1200, 2500]), KINDS, KINDS)
def test_all_kernels_give_the_same_bits_within_the_bound(seed, rows, inner, cols, bits, left, right):
    random = Random(seed)
    a = ANY.from_entries(sample(random, (rows, inner), left, bits, seed % 3 == 0), bits + 20)
    b = ANY.from_entries(sample(random, (inner, cols), right, bits // random.choice([1, 1, 7]), seed % 4 == 0), bits)
    b = a if rows == inner and seed % 2 else b
    weights = [[(random.getrandbits(length) - 7, seed % 5 == 0, -length) for length in (bits, 40)]]
    found = []
    for each in (*ALL, NativeBackend(threads=1)):
        c = each.multiply(a, b, bits)
        found.append([each.to_entries(x) for x in (c, *each.combine(weights, [c, c], [bits]))])
    assert found[1:] == found[:-1]
    unit = -2 * bits - 8000
    x, y, z = integers(a, unit), integers(b, unit), integers(c, 2 * unit)
    exact = product_of(x, y)
    errors = [[(int(e), 2 * unit) for e in (p - q).entries()] for p, q in zip(z, exact, strict=True)]
    assert Entries(found[0][0].shape, *errors).norm() <= (ANY.norm(a) * ANY.norm(b)).scaled(-bits)


@pytest.mark.parametrize(
    "shape", [np.triu, np.tril, lambda x: np.triu(np.tril(x, 9), -30), lambda x: x * 0 + np.eye(len(x), k=5)]
)
@pytest.mark.parametrize(("n", "bits", "parts"), [(61, 300, 1), (110, 1500, 1), (100, 200, 2)])
def test_skipping_zeros_and_forming_one_triangle_change_no_bit(shape, n, bits, parts):
    kept = (shape(np.ones((n, n))) != 0).ravel()
    entries = sample(Random(n), (n, n), "random", bits, parts == 2)
    a = ANY.from_entries(
        entries.mapped(lambda part: [x if keep else (0, 0) for x, keep in zip(part, kept, strict=True)]), bits
    )
    for b in (a, ANY.adjoint(a, bits)):
        found = [each.to_entries(each.multiply(a, b, bits)) for each in ALL]
        assert found[1:] == found[:-1]
        assert_exact_product(ANY, a, b)
        for each in ALL:
            assert not (
                Exact.of(each.to_entries(each.hermitian_product(a, b, bits))) - Exact.of(found[0].mirrored("Hermitian"))
            ).real.any()


WIDTHS = st.integers(0, 70)


@given(st.lists(st.integers(48, 140), min_size=3, max_size=3), WIDTHS, WIDTHS, st.integers(1, 2))
@example([100, 48, 49], 0, 0, 1)
@example([120, 50, 61], 9, 3, 2)
@settings(max_examples=10)
def test_residues_that_a_banded_product_skips_are_never_read(sizes, first, second, parts):
    random = Random(first)

    def operand(shape, below):
        x = np.array([random.getrandbits(200) for _ in range(parts * shape[0] * shape[1])], object)
        x = np.triu(x.reshape(parts, *shape), -below)
        return ANY.from_entries(Entries(shape, *[[(m, 0) for m in part.flat] for part in x]), 250)

    a, b = operand(tuple(sizes[:2]), first), operand(tuple(sizes[1:]), second)
    dense = operand(tuple(sizes[:2]), 140), operand(tuple(sizes[1:]), 140)
    for each in ALL:
        each.multiply(*dense, 632)  # its residues stay in the memory that the next product is given
        assert_exact_product(each, a, b)


@on_each_kernel
@pytest.mark.parametrize("shape", ["triangular", "band", "Hermitian", "Hermitian band", "Hermitian but for one bit"])
@pytest.mark.parametrize(
    ("n", "count", "parts"), [(48, 7, 1), (61, 60, 1), (71, 9, 2), pytest.param(261, 6, 1, marks=pytest.mark.slow)]
)
def test_sums_and_products_of_stacks_with_structure_are_exact(backend, shape, n, count, parts):
    random = Random(n)

    def operand(width):
        x = np.array([random.getrandbits(24 * count - 3) - 2 ** (24 * count - 4) for _ in range(parts * n * n)], object)
        x = np.triu(np.tril(x.reshape(parts, n, n), width if "band" in shape else n), -3 if shape == "band" else 0)
        if "Hermitian" in shape:
            x = x + x.transpose(0, 2, 1) * np.array([1, -1][:parts], object)[:, None, None]
        x[-1, -1, -2] += "one bit" in shape
        return backend.from_entries(Entries((n, n), *[[(m, 0) for m in part.flat] for part in x]), 24 * count + 50)

    a, b = operand(20), operand(1)
    assert_exact_product(backend, a, a)
    assert_exact_product(backend, a, b)
    x, y = integers(a, -100), integers(b, -100)
    for imaginary in (0, 5):
        (total,) = backend.combine([[(3**40, 0, 0), (-7, imaginary, 0)] * 8], [a, b] * 8, [24 * count + 200])
        second = product_of([-7, imaginary][: 1 + bool(imaginary)], y)
        assert integers(total, -100) == [8 * (3**40 * p + q) for p, q in zip([*x, 0 * x[0]], second, strict=False)]
        assert_exact_product(backend, total, a)
    chopped, _ = backend.chop(a, 24 * count - 8)
    for before, after in zip(x, integers(chopped, -100), strict=True):
        sizes = [(abs(p) >> 24 * count + 91, p, q) for p, q in zip(before.entries(), after.entries(), strict=True)]
        assert all(q == (p if size else 0) for size, p, q in sizes if size != 1)


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["dense", "symmetric", "triangular"])
@pytest.mark.parametrize("is_square", [True, False])
def test_a_product_in_strips(is_square, shape):
    random, n = Random(0), 450
    entries = [sample(random, (n, n), "random", 1000, False) for _ in range(2)]
    if shape == "triangular":
        entries = [x.mapped(lambda p: [e if k // n <= k % n else (0, 0) for k, e in enumerate(p)]) for x in entries]
    a, b = (ANY.from_entries(x.mirrored("Hermitian") if shape == "symmetric" else x, 1100) for x in entries)
    b = a if is_square else b
    probe = flint.fmpz_mat(n, 1, [random.getrandbits(30) for _ in range(n)])
    (x,), (y,), (z,) = integers(a, -1100), integers(b, -1100), integers(ANY.multiply(a, b, 2300), -2200)
    assert z * probe == x * (y * probe)


@given(
    st.lists(st.tuples(st.integers(-(2**53) + 1, 2**53 - 1), st.integers(1, 2**53 - 1)), min_size=1, max_size=4),
    st.integers(4, 300),
)
def test_quotients_are_divided_out_within_the_bound(pairs, bits):
    values = [Fraction(*pair) for pair in pairs]
    largest = max(map(abs, values))
    max_exponent = int(np.frexp(float(largest))[1])
    found = ANY.to_entries(ANY.from_quotients(np.array(pairs).T.reshape(2, 1, 1, -1), max_exponent, bits))
    assert all(abs(m * Fraction(2) ** e - x) <= largest / 2**bits for (m, e), x in zip(found.real, values, strict=True))


@given(st.integers(-(2**54), 2**54), st.integers(-2, 2), st.integers(0, 200), st.sampled_from([0, -1075, -1120, 969]))
def test_floats_are_rounded_once_from_the_limbs(head, tail, places, exponent):
    entries = Entries((1, 2), [((head << places) + tail, -places), (1, 60 + places % 24)])
    assert np.array_equal(ANY.to_floats(ANY.from_entries(entries, 400), exponent), entries.scaled(exponent).floats())


@pytest.mark.parametrize(("size", "count"), [(3, 12), (1200, 3), (30_000, 5)])
@pytest.mark.parametrize("parts", [1, 2])
def test_a_sparse_product_with_a_full_row_of_full_limbs_is_exact(size, count, parts):
    """The longest of these rows has more products than 64 bits can sum without a carry."""
    value, pattern = full_limbs(count, 2**23 - 1), SparsePattern(size, np.ones(size, int), np.arange(size))
    values, b = filled((size, 1), parts, value), filled((size, 2), parts, -value)
    found = integers(ANY.sparse_multiply(pattern, values, b, 48 * count + 200))
    for part, share in zip(found, [-1] if parts == 1 else [0, -2], strict=True):
        assert part.entries() == [0, 0, *[share * size * value**2] * 2, *[0] * (2 * size - 4)]


def test_the_limb_format_is_that_of_the_blas_backend():
    entries = sample(Random(0), (3, 4), "graded", 200, True)
    ours, theirs = ANY.from_entries(entries, 200), BlasBackend().from_entries(entries, 200)
    assert (ours.layout, kernels.LIMB_BITS) == ((*theirs.digits.shape, theirs.exponent), 24)
    assert ANY.to_normalised(ours) == [
        list(starmap(libmp.from_man_exp, x)) for x in BlasBackend().to_entries(theirs).parts
    ]
    assert as_fraction(ANY.norm(ours)) >= Exact.of(ANY.to_entries(ours)).norm()


@pytest.mark.parametrize(
    "work",
    [
        lambda a: kernels.multiply((0, 1), a, kernels.adjoint(kernels.adjoint(a)), 50),
        lambda a: kernels.multiply((9, 1), a, kernels.adjoint(a), 50),
        lambda a: kernels.multiply((0, 1), a, kernels.adjoint(a), 0),
        lambda a: kernels.multiply((0, 1), a, np.eye(3), 50),
        lambda a: kernels.combine((0, 1), bytes(32), (a, kernels.adjoint(a)), (50,)),
        lambda a: kernels.combine((0, 1), bytes(8) + b"\x09" + bytes(8), (a,), (50,)),
        lambda a: kernels.combine((0, 1), b"", (a,), (50,)),
        lambda a: kernels.from_floats(np.eye(2), 1, 2, 3, 50),
        lambda a: kernels.from_floats(np.eye(2), 1, -2, -2, 50),
        lambda a: kernels.from_floats(np.full(1, np.inf), 1, 1, 1, 50),
        lambda a: kernels.from_integers(bytes(5), (2, 1, 1, 1, 0)),
        lambda a: kernels.from_integers(bytes(3), (1, 1, 2**40, 2**40, 0)),
        lambda a: kernels.from_quotients(np.array([1, 0]), (2, 1, 1, 1, -22)),
        lambda a: kernels.to_floats(a, 0, np.empty(5)),
        lambda a: kernels.sparse_multiply((0, 1), np.array([0, 1, 1, 2]).tobytes(), filled((1, 1), 1, 5), a, 50),
        lambda a: kernels.sparse_multiply((0, 1), np.array([0, 2, 1, 0]).tobytes(), filled((1, 1), 1, 5), a, 50),
        lambda a: kernels.sparse_multiply((0, 1), bytes(8), filled((1, 1), 1, 5), a, 50),
        lambda a: kernels.install(4, b"short"),
        lambda a: kernels.Stack(),
    ],
)
def test_the_kernels_validate_their_arguments(work):
    with pytest.raises((ValueError, TypeError, OverflowError)):
        work(filled((2, 3), 1, 5))


def test_callers_on_several_threads_share_the_thread_pool():
    a = gaussian(70)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda threads: mpfun.expm(a, 100, backend="native", threads=threads), [1, 2, 3] * 4))
    assert all(f == found[0] for f in found)
    ref.assert_promise(found[0], ref.of("expm", a))


def python(code, **environment):
    start = "import os, sys, numpy as np, mpfun; a = np.random.default_rng(0).standard_normal((90, 90))\n"
    env = {**os.environ, **environment}
    return subprocess.run([sys.executable, "-c", start + code], env=env, capture_output=True, text=True, timeout=100)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_forked_child_has_a_thread_pool_of_its_own():
    done = python(
        "f = mpfun.expm(a, backend='native', threads=2)\n"
        "if not os.fork(): os._exit(mpfun.expm(a, backend='native', threads=2) != f)\n"
        "sys.exit(os.wait()[1] != 0)"
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""), reason="it caps memory")
def test_a_failed_allocation_is_an_error_that_leaves_the_backend_usable():
    done = python(
        "import resource, psutil; f = mpfun.expm(a, backend='native')\n"
        "resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**28, -1))\n"
        "try: mpfun.expm(np.tile(a, (5, 5)) / 3, 5000, backend='native', limits=mpfun.Limits(memory=2**50))\n"
        "except MemoryError: print('refused')\n"
        "print(mpfun.expm(a, backend='native') == f)"
    )
    assert done.stdout.split() == ["refused", "True"], done.stderr


@pytest.mark.parametrize("name", ["portable", "nonsense"])
def test_a_kernel_can_be_forced_and_is_named(name):
    listing = python("from mpfun._cli import main; main(['backends'])", MPFUN_KERNEL=name).stdout
    assert ("kernel portable" if name == "portable" else "set MPFUN_KERNEL to one of") in listing


@given(st.integers(2**52, 2**53 - 1), st.integers(-(2**70), 2**70), st.integers(0, 72), st.integers(-1100, 1000))
def test_a_certain_float_is_that_of_both_ends_of_its_interval(head, tail, radius_bits, exponent):
    """The number lies at or beside a tie, and beside a larger entry that puts it anywhere in the limbs."""
    middle, larger = (-1) ** head * ((2 * head + 1 << 70) + (tail >> tail % 71)), (1, 124 + head % 24)
    a = ANY.from_entries(Entries((1, 2), [(middle, 0), larger]), 400)
    found = ANY.certain_floats(a, exponent - 124, Bound(1.0, radius_bits + exponent - 124))[0, 0]
    ends = Entries((1, 2), [(middle + k, exponent - 124) for k in (-(2**radius_bits), 2**radius_bits)]).floats()[0]
    assert np.isnan(found) or list(ends) == [found, found]
    is_clear = (
        2 ** max(radius_bits + 2, 34) < abs(tail >> tail % 71) < 2**69 and radius_bits < 60 and abs(exponent) < 990
    )
    assert not (is_clear and np.isnan(found))


@given(st.lists(st.tuples(st.integers(-(2**90), 2**90), st.integers(-100, 50)), min_size=1, max_size=40))
def test_entries_come_out_exactly_in_each_form(numbers):
    entries = Entries((1, len(numbers)), numbers)
    a = ANY.from_entries(entries, 400)
    assert ANY.to_normalised(a) == [[libmp.from_man_exp(*x) for x in numbers]]
    assert [libmp.from_man_exp(*x) for x in ANY.to_entries(a).real] == ANY.to_normalised(a)[0]
    assert abs(ANY.spread(a) - Backend.spread(ANY, a)) <= 2

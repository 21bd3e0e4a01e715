"""Each error bound of `mpfun._arithmetic`, tested where it is tight.

The backend here computes exactly and then commits the whole error that docs/contract.md allows, in entry (0, 0).
In most operands that entry alone attains the norm, and the members differ from the midpoints there too, so the norms
of products multiply and all errors add up. The true error, found with fractions, then comes close to the radius.
"""

from fractions import Fraction as F
from math import inf, isqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpfun import DomainError
from mpfun._arithmetic.sparse import SparseEnclosure
from mpfun._base.numbers import Ratio, Symbolic
from mpfun._base.settings import quiet_floats
from mpfun.plugin import (
    Arithmetic,
    Backend,
    Bound,
    Entries,
    InsufficientPrecision,
    Scalar,
    SparsePattern,
    combine,
    inverse,
    solve,
)

A = [[3, 1], [0, 1]]
B = [[5, 1, 2], [0, 2, 1]]
C = [[7, 2], [0, 3]]
DIAGONAL = (F(181, 256), F(181, 256))  # just inside (1 + i) / sqrt(2)


# An exact matrix is an array of fractions of shape (2, rows, cols): its real part and its imaginary part.


def exact(rows):
    return np.array([[[F(getattr(x, part)) for x in row] for row in rows] for part in ("real", "imag")], object)


def corner(like, size, direction=(1, 0)):
    """A matrix of the shape of `like` that is zero but for entry (0, 0)."""
    result = like * 0
    result[:, 0, 0] = [size * x for x in direction]
    return result


def product(a, b, times=np.matmul):
    return np.array([times(a[0], b[0]) - times(a[1], b[1]), times(a[0], b[1]) + times(a[1], b[0])])


def adjoint(a):
    return np.array([a[0].T, -a[1].T])


def modulus(x, y):
    """Exact on the axes, and elsewhere too small by a relative 2^-200 at most."""
    if not (x and y):
        return abs(x + y)
    square = F(x * x + y * y)
    shift = 200 + square.denominator.bit_length()
    return F(isqrt(square.numerator * 4**shift // square.denominator), 2**shift)


def norm(a):
    return max(sum(map(modulus, real, imag)) for real, imag in zip(a[0].T, a[1].T, strict=True))


def dyadic(x):
    assert x.denominator.bit_count() == 1
    return x.numerator, 1 - x.denominator.bit_length()


def bound(x):
    return Bound.above(*dyadic(F(x)))


def value(x):
    return F(x.mantissa) * F(2) ** x.exponent


def scalar_midpoint(w):
    return exact([[0]]) + np.array([w.real, w.imag], object).reshape(2, 1, 1) * F(2) ** w.exponent


def midpoint(f):
    return scalar_midpoint(f) if isinstance(f, Scalar) else f.data * F(2) ** f.scale


class WorstCase(Backend):
    """Its unit roundoff is ``u * terms * 2**-bits``, and each error has the given complex direction."""

    name = "worst-case"

    def __init__(self, u=1, direction=(-1, 0), norm_excess=0):
        self.u, self.direction, self.norm_excess = F(u), direction, norm_excess

    def roundoff(self, bits, terms):
        return bound(self.u * terms / 2**bits)

    def perturbed(self, result, size, bits, terms=1):
        return result + corner(result, value(self.roundoff(bits, terms)) * size, self.direction)

    def from_entries(self, entries, bits):
        a = np.full((2, *entries.shape), F(0), object)
        for k, part in enumerate(entries.parts):
            a[k].flat = [m * F(2) ** e for m, e in part]
        return a if not a[1].any() and set(a[0].flat) <= {0, 1} else self.perturbed(a, norm(a), bits)

    def to_entries(self, a):
        return Entries(a.shape[1:], *([dyadic(x) for x in part.flat] for part in a[: 1 + bool(a[1].any())]))

    def norm(self, a):
        size = norm(a) * (1 + self.norm_excess)
        return bound(size * (1 + F(1, 2**100)) if a[1].any() else size)

    def multiply(self, a, b, bits):
        assert all(not size or F(1, 2**300) <= size <= 2**300 for size in (norm(a), norm(b)))
        return self.perturbed(product(a, b), norm(a) * norm(b), bits, a.shape[2])

    def combine(self, weights, matrices, bits):
        sums = []
        for row, precision in zip(weights, bits, strict=True):
            pairs = [(scalar_midpoint(Scalar(*w)), a) for w, a in zip(row, matrices, strict=True)]
            total = sum(product(w, a, np.multiply) for w, a in pairs)
            sums.append(self.perturbed(total, sum(norm(w) * norm(a) for w, a in pairs), precision, len(row)))
        return sums

    def multiply_entrywise(self, a, b, bits):
        return self.perturbed(product(a, b, np.multiply), 2 * norm(a) * norm(b), bits)

    def sparse_multiply(self, pattern, values, b, bits):
        return self.perturbed(product(scattered(pattern, values), b), 2 * norm(values) * norm(b), bits)

    def chop(self, a, exponent):
        kept = np.where(abs(a) < F(2) ** exponent, F(0), a)
        return kept, self.norm(a - kept)


def scattered(pattern, values):
    a = np.full((2, pattern.size, pattern.size), F(0), object)
    a[:, pattern.rows, pattern.cols] = values[:, :, 0]
    return a


def worst_case(*arguments, **options):
    return Arithmetic(WorstCase(*arguments, **options))


def enclose(arithmetic, rows, radius=0, bits=8, scale=5):
    """An enclosure with exactly this midpoint, and its member that is larger by `radius` in entry (0, 0).

    The scale is not zero, so that a radius or threshold which forgets it is wrong.
    """
    a = exact(rows)
    f = arithmetic.wrap(a * F(2) ** -scale, a.shape[1:], bool(a[1].any()), scale, bound(radius), bits)
    return f, a + corner(a, F(radius))


def assert_covers(f, truth):
    assert norm(truth - midpoint(f)) <= value(f.radius)


def assert_tight(f, truth, slack=1.001, margin=1):
    """The radius is between `margin` and `slack` times the true error. A margin pins a deliberate safety factor."""
    error = norm(truth - midpoint(f))
    assert error > 0
    assert F(margin) * error <= value(f.radius) <= F(slack) * error


# Products


PRODUCT_TERMS = {
    "rounding": (1, 0, 0),
    "left radius": (0, F(1, 4), 0),
    "right radius": (0, 0, F(1, 8)),
    "product of the radii": (0, 2**20, 2**21),
    "all at once": (16, 1, 2),
}


@pytest.mark.parametrize("term", PRODUCT_TERMS)
def test_a_product_attains_each_term_of_its_radius(term):
    u, left, right = PRODUCT_TERMS[term]
    arithmetic = worst_case(u)
    (f, a), (g, b) = enclose(arithmetic, [*A, [0, 0], [0, 1]], left, 30), enclose(arithmetic, B, right, 30, scale=-3)
    assert_tight(f.multiply(g, 8), product(a, b))


@pytest.mark.parametrize("term", PRODUCT_TERMS)
def test_an_entrywise_product_attains_each_term_of_its_radius(term):
    u, left, right = PRODUCT_TERMS[term]
    arithmetic = worst_case(u)
    (f, a), (g, c) = enclose(arithmetic, A, left, 30), enclose(arithmetic, C, right, 30, scale=-3)
    assert_tight(f.multiply_entrywise(g, 8), product(a, c, np.multiply))


def test_operators_work_at_the_larger_precision():
    arithmetic = worst_case()
    (f, _), (g, _) = enclose(arithmetic, A, bits=8), enclose(arithmetic, C, bits=20)
    for h, size in ((f @ g, 21), (g @ f, 21), (f + g, 10), (g - f, 10)):
        assert h.bits == 20
        assert value(h.radius) == pytest.approx(2 * size * 2.0**-20)


def test_a_result_is_complex_if_either_operand_may_be():
    real, _ = enclose(worst_case(), A)
    hidden = real.widened(bound(1), is_complex=True)  # only the radius holds an imaginary part
    for f, g, is_complex in ((real, real, False), (real, hidden, True), (hidden, real, True)):
        assert [h.is_complex for h in (f @ g, f.multiply_entrywise(g, 8), f + g)] == [is_complex] * 3


def sparse_product(arithmetic, left, right):
    """A sparse enclosure times a dense one at 8 bits, and the product of their largest members."""
    pattern = SparsePattern(3, np.array([0, 0, 1, 2]), np.array([0, 2, 1, 2]))
    values, member = enclose(arithmetic, [[3], [1], [3], [2]], left, 30)
    g, b = enclose(arithmetic, [[5, 1], [0, 2], [0, 1]], right, 30, scale=-3)
    a = scattered(pattern, member)
    return SparseEnclosure(pattern, values, bound(norm(a))).multiply(g, 8), product(a, b)


@pytest.mark.parametrize("term", PRODUCT_TERMS)
def test_a_sparse_product_attains_each_term_of_its_radius(term):
    u, left, right = PRODUCT_TERMS[term]
    # The radius has 2^-precision beside u. A large u makes that negligible; without rounding it is up to 7%.
    assert_tight(*sparse_product(worst_case(u * 2**12), left, right), slack=1.001 if u else 1.15)


def test_a_sparse_product_allows_for_the_truncation_in_the_default_implementation():
    f, truth = sparse_product(worst_case(), 0, 0)
    assert_tight(f, truth, slack=2.001, margin=2)
    # The sum of all entries is n times the norm here, and the extra precision makes up for that.
    assert value(f.radius) <= 2 * F(1, 2**8) * 3 * 5


# Linear combinations


@pytest.mark.parametrize(
    ("u", "radii", "weight_radii"),
    [
        pytest.param(1, (0, 0), (0, 0), id="rounding"),
        pytest.param(0, (F(1, 4), F(1, 8)), (0, 0), id="operands' radii"),
        pytest.param(0, (0, 0), (F(1, 4), F(1, 8)), id="weights' radii"),
        pytest.param(0, (2**20, 2**21), (2**20, 2**19), id="product of the radii"),
        pytest.param(16, (1, 2), (F(1, 2), 1), id="all at once"),
    ],
)
def test_a_combination_attains_each_term_of_its_radius(u, radii, weight_radii):
    arithmetic = worst_case(u)
    (f, a), (g, c) = enclose(arithmetic, A, radii[0]), enclose(arithmetic, C, radii[1], scale=-3)
    (d, e), rows = weight_radii, [(3, 5), (9, 1)]
    weights = [[Scalar(v, 0, -1, bound(d)), Scalar(w, 0, 2, bound(e))] for v, w in rows]
    for h, (v, w) in zip(combine(weights, [f, g], [8, 12]), rows, strict=True):
        assert_tight(h, (F(v, 2) + d) * a + (4 * w + e) * c)


def test_a_difference_that_cancels_keeps_the_rounding_error_of_its_terms():
    f, a = enclose(worst_case(), A)
    assert_tight(f - f, a * 0)


def test_a_complex_weight_counts_with_its_modulus():
    f, a = enclose(worst_case(0), A, F(1, 4))
    h = f * Scalar(3, 4)
    assert h.is_complex
    assert_tight(h, product(exact([[3 + 4j]]), a, np.multiply))


def test_a_fraction_brings_its_own_rounding_error_into_a_product_or_a_sum():
    f, a = enclose(worst_case(0), A)
    # The slack is that of `Scalar.near` for 1/3.
    assert_tight(f * F(1, 3), a / 3, slack=25)
    assert_tight(f + F(1, 3), a + exact(np.eye(2)) / 3, slack=25)


def test_scaling_by_a_power_of_two_is_exact():
    f, a = enclose(worst_case(), A, F(1, 4))
    assert_tight(f * 8, a * 8)
    assert_tight(f.scaled(-1000), a / 2**1000)
    assert value((f * 8).norm) == 24


def test_a_change_of_precision_form_or_arithmetic_keeps_the_norm_and_the_radius():
    arithmetic = worst_case()
    f, a = enclose(arithmetic, A, F(1, 4))
    for g in (f.at(20), f.enclose(arithmetic, 20), f.prepared(), f.within(Arithmetic(arithmetic.backend))):
        assert_tight(g, a)
        assert value(g.norm) == 3


def test_widening_adds_to_the_radius():
    f, a = enclose(worst_case(), A, F(1, 4))
    assert_tight(f.widened(bound(F(1, 8))), a + corner(a, F(1, 8)))
    assert f.widened(bound(1), is_complex=True).is_complex and not f.widened(bound(1)).is_complex


# Operations on one enclosure


@pytest.mark.parametrize(("u", "radius"), [(1, 0), (0, F(1, 4)), (16, F(1, 4))])
def test_an_adjoint_attains_the_factor_between_the_1_norm_and_the_infinity_norm(u, radius):
    f, _ = enclose(worst_case(u), [[3, 3j, -3, 3, 3], [0] * 5], radius)
    member = midpoint(f) + exact([[radius] * 5, [0] * 5])
    assert_tight(f.adjoint(), adjoint(member))


@pytest.mark.parametrize(("u", "radius"), [(1, 0), (0, F(1, 4))])
def test_rounding_to_a_fine_grid_attains_the_roundoff_and_the_radius(u, radius):
    f, a = enclose(worst_case(u), A, radius)
    assert_tight(f.rounded(-30), a)


def test_rounding_to_a_grid_moves_each_entry_by_up_to_half_a_diagonal():
    f, a = enclose(worst_case(0), [[2 + 2j, 0]] * 3)
    assert_tight(f.rounded(2), a, slack=1.415)
    real = f.rounded(2, is_real=True)
    assert not real.is_complex and (midpoint(real) == exact([[4, 0]] * 3)).all()
    assert_tight(real, exact([[2, 0]] * 3), slack=2.001)


def test_the_roundoff_in_rounding_to_a_grid_is_relative_to_the_rounded_matrix():
    f, a = enclose(worst_case(direction=DIAGONAL), [[2 + 2j, 0]] * 3, bits=1)
    # The radius allows a whole step for each entry, where 1 / sqrt(2) of one would do.
    assert_tight(f.rounded(2), a, slack=1.32, margin=1.3)


def test_chopping_adds_the_entries_that_it_drops_to_the_radius():
    f, a = enclose(worst_case(), [[8, 1], [F(3, 1024), 1], [F(1, 1024), 1]], F(1, 1024), bits=16)
    chopped = f.chopped()
    assert (midpoint(chopped) == exact([[8, 1], [0, 1], [0, 1]])).all()
    assert_tight(chopped, a)


@pytest.mark.parametrize(
    ("radius", "accuracy", "threshold"),
    [(F(1, 1024), None, F(1, 256)), (1, None, F(1, 8)), (1, 12, F(1, 128))],
)
def test_chopping_is_limited_by_the_radius_and_by_the_accuracy(radius, accuracy, threshold):
    f, _ = enclose(worst_case(), [[8, threshold, threshold * F(255, 256)]], radius, bits=16)
    assert (midpoint(f.chopped(accuracy)) == exact([[8, threshold, 0]])).all()


def test_chopping_leaves_an_exact_enclosure_and_one_that_would_come_to_contain_zero():
    for radius in (0, F(63, 8)):
        f, _ = enclose(worst_case(), [[8, F(3, 32)], [0, F(3, 32)]], radius, bits=16)
        assert f.lower() and f.chopped() is f


def test_chopping_goes_ahead_in_an_enclosure_that_already_contains_zero():
    f, a = enclose(worst_case(), [[8, 0], [F(3, 32), 1]], 9, bits=16)
    assert (midpoint(f.chopped()) == exact([[8, 0], [0, 1]])).all()
    assert_tight(f.chopped(), a)


@pytest.mark.parametrize(
    ("centre", "radius", "bits", "is_snapped"),
    [
        (F(1, 32), F(1, 32), 4, False),  # holds both 0 and 1/16
        (0, F(1, 16), 4, False),
        (F(1, 64), F(1, 64), 4, False),  # the documented margin of a factor 2
        (F(1, 64) - F(1, 2**20), F(1, 64), 4, True),
        (F(1, 256), F(1, 512), 4, False),  # does not hold 0
        (0, F(1, 2**500), inf, False),
    ],
)
def test_an_enclosure_snaps_to_zero_only_if_it_holds_no_other_multiple(centre, radius, bits, is_snapped):
    f, _ = enclose(worst_case(), [[centre, 0]], radius)
    snapped = f.snapped(lambda: bits)
    assert not snapped.upper() if is_snapped else snapped is f


@pytest.mark.parametrize("radius", [0, 1])
def test_upper_is_attained(radius):
    f, a = enclose(worst_case(), A, radius)
    assert norm(a) <= value(f.upper()) <= norm(a) * (1 + F(1, 2**48))


@pytest.mark.parametrize("radius", [0, 1])
def test_lower_is_attained_when_the_backend_overstates_the_norm_as_far_as_it_may(radius):
    f, _ = enclose(worst_case(norm_excess=F(1, 1024)), A, radius)
    assert (3 - radius) * (1 - F(1, 2**18)) <= value(f.lower()) <= 3 - radius


def test_lower_is_zero_if_zero_is_a_member():
    assert not enclose(worst_case(), A, 3)[0].lower()


# Conversion and rescaling


def converted(arithmetic, source, bits):
    """3 A, brought in by one of the three ways."""
    if source == "floats":
        return arithmetic.from_floats(np.array(A) * 3 / 8, 3, bits)
    if source == "quotients":
        return arithmetic.from_quotients(np.array([[np.array(A) * 9], [np.full((2, 2), 3)]]), 4, bits)
    return arithmetic.from_entries(Entries((2, 2), [(3 * x, 0) for row in A for x in row]), 4, bits)


@pytest.mark.parametrize("source", ["entries", "floats", "quotients"])
def test_conversion_covers_the_largest_roundoff_although_that_shrinks_the_norm(source):
    # At u = 1/8 the error is 8/7 of u times the converted norm. Quotients are converted with one more bit.
    f = converted(worst_case(2**27), source, 30)
    assert_tight(f, exact(A) * 3, slack=2.4 if source == "quotients" else 1.1)


@pytest.mark.parametrize("exponent", [0, 1000, -1000])
def test_conversion_covers_entries_that_were_themselves_rounded(exponent):
    entries = Entries((2, 2), [(x, exponent) for row in A for x in row])
    truth = exact(A) * F(2) ** exponent * (1 + F(1, 2**9))
    # The radius allows 2^-bits for an error of 2^-(bits + 1), and then the factor 1.25.
    assert_tight(worst_case(0).from_entries(entries, exponent + 2, 8), truth, slack=2.501, margin=2.5)
    assert_tight(worst_case().from_entries(entries, exponent + 2, 8), truth, slack=1.67)


def test_the_identity_is_exact():
    f = worst_case().identity(3, 8)
    assert not f.radius and (midpoint(f) == exact(np.eye(3))).all()


@pytest.mark.parametrize("radius", [0, F(1, 64)])
@pytest.mark.parametrize("scale", [250, -250])
def test_rescaling_a_matrix_that_has_drifted_adds_its_roundoff(scale, radius):
    f, a = enclose(worst_case(), A, radius, scale=scale)
    assert F(1, 4) < norm(f.data) < 2
    assert norm(midpoint(f)) <= value(f.norm) <= norm(midpoint(f)) * F(1.001)
    assert_tight(f, a)


def test_repeated_squaring_keeps_the_backend_within_its_range():
    f, a = enclose(worst_case(), [[2**40]], bits=20, scale=0)
    for _ in range(4):
        f, a = f @ f, product(a, a)
    assert_tight(f, a)


# Scalars


def approximated_by(mantissa, exponent):
    """A number whose approximation is this dyadic at any precision."""
    return Symbolic(lambda bits: (mantissa, exponent), proven=True)


def test_near_covers_approximation_and_truncation_in_both_parts():
    bits, mantissa = 10, 2**40 - 1
    part = F(mantissa, 2**37) * (1 + F(1, 2 ** (bits + 2)))
    w = Scalar.near((approximated_by(mantissa, -37), approximated_by(mantissa, -37)), bits)
    assert_tight(w, exact([[1 + 1j]]) * part, slack=1.14)


@pytest.mark.parametrize("is_imaginary", [False, True])
def test_near_covers_an_approximation_that_needs_no_truncation(is_imaginary):
    number = approximated_by(255, 0)
    w = Scalar.near(((0, 0), number) if is_imaginary else (number, None), 10)
    assert w.is_complex == is_imaginary
    assert_tight(w, exact([[1j if is_imaginary else 1]]) * 255 * (1 + F(1, 2**12)), slack=2.01)


def test_near_covers_a_long_dyadic_and_a_fraction_and_keeps_a_short_dyadic():
    assert_tight(Scalar.near(((2**40 - 1, 0), None), 10), exact([[2**40 - 1]]), slack=8.01)
    assert_tight(Scalar.near((Ratio(1, 3), None), 10), exact([[F(1, 3)]]), slack=25)
    assert_tight(Scalar.of(F(1, 3), 10), exact([[F(1, 3)]]), slack=25)
    assert not Scalar.near(((1023, -4), (5, 0)), 10).radius


@pytest.mark.parametrize("mantissa", [3, 2**40 - 1])
def test_near_keeps_the_radius_that_it_is_given(mantissa):
    w = Scalar.near(((mantissa, -40), (0, 0)), 20, bound(F(1, 4)))
    assert w.is_complex  # the radius may hide an imaginary part
    assert_tight(w, exact([[F(mantissa, 2**40) + F(1, 4)]]))


@pytest.mark.parametrize(("left", "right"), [(F(1, 4), 0), (0, F(1, 8)), (2**20, 2**21), (1, 2)])
def test_a_product_of_scalars_attains_each_term_of_its_radius(left, right):
    v, w = Scalar(3, 4, 0, bound(left)), Scalar(5, -12, -1, bound(right))
    x, y = scalar_midpoint(v) * (1 + F(left) / 5), scalar_midpoint(w) * (1 + F(right) / F(13, 2))
    assert_tight(v.times(w, 60), product(x, y))


def test_a_product_of_scalars_covers_its_own_truncation():
    x, y = 2**20 - 1, 2**20 + 1
    assert_tight(Scalar(x).times(Scalar(y), 10), exact([[x * y]]), slack=8.01)


@pytest.mark.parametrize("share", [F(1, 2**12), F(1, 4)])
def test_a_reciprocal_attains_its_radius_at_the_member_nearest_to_zero(share):
    w = Scalar(3, 4, 1, bound(10 * share))
    truth = exact([[6 - 8j]]) / 100 / (1 - share)
    # The radius takes both moduli in |z - w| / (|z| |w|) at their least.
    assert_tight(w.reciprocal(60), truth, slack=F(1.001) / (1 - share))


def test_a_reciprocal_covers_its_own_rounding_and_refuses_zero():
    assert_tight(Scalar(3).reciprocal(10), exact([[F(1, 3)]]), slack=25)
    with pytest.raises(DomainError):
        Scalar(3, 4, 0, bound(5)).reciprocal(10)


@pytest.mark.parametrize("radius", [0, F(1, 4)])
@pytest.mark.parametrize(("real", "imag"), [(3, 0), (3, 4), (1, 5), (2**80 - 1, 0), (2**80 - 1, 1 - 2**80)])
def test_the_bounds_on_a_scalars_modulus_are_attained(real, imag, radius):
    size = modulus(real, imag)
    w = Scalar(real, imag, 0, bound(radius * real))
    high, low = size + value(w.radius), size - value(w.radius)
    assert high <= value(w.upper()) <= high * (1 + F(1, 2**46))
    assert low * (1 - F(1, 2**38)) <= value(w.lower()) <= low
    assert value((-w).radius) == value(w.radius)


# Inverses and linear systems

SMALL_CORNER = [[F(1, 4), 0], [0, 1]]


def inverted(a):
    """The inverse of a real 2 x 2 matrix."""
    (p, q), (r, s) = a[0]
    return exact([[s, -q], [-r, p]]) / (p * s - q * r)


@pytest.mark.parametrize("radius", [F(1, 2**20), F(1, 16), F(31, 256)])
def test_an_inverse_attains_its_radius_at_the_member_nearest_to_a_singular_matrix(radius):
    f, _ = enclose(worst_case(), SMALL_CORNER, radius, bits=60)
    a = midpoint(f) - corner(f.data, radius)
    assert_tight(inverse(f), inverted(a))


@pytest.mark.parametrize("bits", [60, 400])
def test_an_inverse_in_exact_arithmetic_attains_the_tail_of_the_neumann_series(bits):
    # The only error is that of float64's 1/3, squared by each of Newton's steps.
    f, a = enclose(worst_case(0), [[3, 0], [0, 8]], bits=bits)
    assert_tight(inverse(f), inverted(a))


def test_an_inverse_reaches_a_precision_above_that_of_its_exact_operand():
    f, a = enclose(worst_case(), [[3, 1], [1, 5]], bits=20)
    h = inverse(f, 200)
    assert_covers(h, inverted(a))
    assert h.bits == 200 and value(h.radius) <= 2 * norm(inverted(a)) / 2**200


@pytest.mark.parametrize(("left", "right"), [(F(1, 16), 0), (0, F(1, 4)), (F(1, 16), 2)])
def test_a_solve_attains_the_radii_of_both_operands(left, right):
    arithmetic = worst_case()
    (f, _), (g, b) = enclose(arithmetic, SMALL_CORNER, left, bits=60), enclose(arithmetic, B, right, bits=60)
    a = midpoint(f) - corner(f.data, left)
    assert_tight(solve(f, g), product(inverted(a), b))


@pytest.mark.parametrize("direction", [(1, 0), (-1, 0)])
@pytest.mark.parametrize("bits", [20, 200])
def test_the_inverse_and_the_solve_of_exact_operands_reach_the_working_precision(bits, direction):
    arithmetic = worst_case(direction=direction)
    (f, a), (g, b) = enclose(arithmetic, [[3, 1], [1, 5]], bits=bits), enclose(arithmetic, B, bits=bits)
    for h, truth, roundoffs in ((inverse(f), inverted(a), 2), (solve(f, g), product(inverted(a), b), 32)):
        assert_covers(h, truth)
        assert value(h.radius) <= roundoffs * norm(truth) / 2**bits


@pytest.mark.parametrize(
    ("rows", "radius"),
    [(SMALL_CORNER, F(1, 4)), (SMALL_CORNER, F(1, 8)), ([[1, 2], [2, 4]], 0), ([[0, 0], [0, 0]], 0)],
)
def test_an_enclosure_is_not_inverted_unless_the_residual_is_below_one_half(rows, radius):
    f, _ = enclose(worst_case(), rows, radius, bits=30)
    with quiet_floats(), pytest.raises(InsufficientPrecision):
        inverse(f)


# Chains of operations

directions = st.sampled_from([(1, 0), (-1, 0), (0, 1), DIAGONAL])
numbers = st.builds(complex, st.integers(-9, 9), st.integers(-2, 2))
operands = st.tuples(
    st.lists(st.lists(numbers, min_size=2, max_size=2), min_size=2, max_size=2),
    st.sampled_from([0, F(1, 256), 2]),
    directions,
)
OPERATIONS = {
    "product": (lambda f, g: f @ g, product),
    "entrywise": (lambda f, g: f.multiply_entrywise(g, f.bits), lambda a, b: product(a, b, np.multiply)),
    "combination": (lambda f, g: f * F(1, 3) - g, lambda a, b: a / 3 - b),
    "shift": (lambda f, g: F(2, 7) - f, lambda a, b: exact(np.eye(2)) * F(2, 7) - a),
    "adjoint": (lambda f, g: f.adjoint(), lambda a, b: adjoint(a)),
    "rounded": (lambda f, g: f.rounded(1), lambda a, b: a),
    "chopped": (lambda f, g: f.chopped(), lambda a, b: a),
}


@given(operands, operands, directions, st.integers(4, 40), st.lists(st.sampled_from(list(OPERATIONS)), max_size=3))
def test_any_chain_of_operations_encloses_the_result_for_its_members(first, second, direction, bits, names):
    arithmetic = worst_case(direction=direction, norm_excess=F(1, 2048))

    def with_member(rows, radius, offset):
        f, _ = enclose(arithmetic, rows, radius, bits)
        return f.widened(bound(0), is_complex=True), midpoint(f) + corner(f.data, radius, offset)

    (f, a), (g, b) = with_member(*first), with_member(*second)
    for name in names:
        on_enclosures, on_members = OPERATIONS[name]
        f, a = on_enclosures(f, g), on_members(a, b)
        assert_covers(f, a)
        assert value(f.lower()) <= norm(a) <= value(f.upper())

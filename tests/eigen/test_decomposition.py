"""The verified eigendecomposition, against matrices whose eigenvalues are known exactly."""

from fractions import Fraction

import numpy as np
import pytest
from flint import acb, acb_mat, arb
from hypothesis import given
from hypothesis import strategies as st

import mpfun
import reference as ref
from matrices import gaussian, similar
from mpfun._base.settings import quiet_floats
from mpfun._eigen.lapack import float_eigenvectors
from mpfun._exact.convert import exact_matrix
from mpfun._plugins.selection import named_backend
from mpfun.plugin import Arithmetic, Bound, EigenBlock, Eigensolver, Job, VerifiedEigendecomposition

BITS = 3000


def exact(a):
    return exact_matrix(a, mpfun.Limits())


@quiet_floats()
def decomposed(a, accuracy=200, is_hermitian=False):
    arithmetic = Arithmetic(named_backend("flint"))
    job = Job(arithmetic, accuracy, target=accuracy, scheme="auto", guarded=True, limits=mpfun.Limits(), memo={})
    solver = Eigensolver(job, exact(a), is_hermitian)
    solver.split([0])
    solver.refine(accuracy)
    return solver.verify(accuracy)


def midpoint(x):
    entries = x.entries()
    imag = entries.imag or [(0, 0)] * len(entries.real)
    return acb_mat(*entries.shape, [acb(arb(re), arb(im)) for re, im in zip(entries.real, imag, strict=True)])


def number(bound):
    return arb(bound.dyadic())


def true_error(eigen, a):
    v, d = midpoint(eigen.basis), acb_mat(np.diag([eigen.blocks[k].centre for k in eigen.labels]).tolist())
    return ref.norm(v.solve(a * v) - d - (midpoint(eigen.coupling) if eigen.coupling else d * 0))


def counts(eigen, values):
    return [sum(bool(abs(ref.ball(z) - disc.centre) <= disc.radius) for z in values) for disc in eigen.discs]


@given(st.lists(st.integers(-4, 4), min_size=2, max_size=6), st.booleans(), st.integers(0, 99))
def test_each_disc_holds_as_many_eigenvalues_as_its_block_has_rows(integers, is_defective, seed):
    values = [Fraction(x, 3) for x in sorted([*integers, 7])]
    a = similar(np.diag(values) + np.eye(len(values), k=1, dtype=int) * is_defective, seed=seed)
    eigen = decomposed(a)
    with ref.precision(BITS):
        assert true_error(eigen, ref.balls(a)) <= number(eigen.error) < 2.0**-150
        assert ref.norm(midpoint(eigen.basis).inv() - midpoint(eigen.inverse)) <= number(eigen.inverse.radius)
        assert counts(eigen, values) == [block.size for block in eigen.blocks]
    assert sorted(np.concatenate(eigen.clusters)) == list(range(len(values)))


@pytest.mark.parametrize("accuracy", [200, 1000])
@pytest.mark.parametrize("is_hermitian", [False, True])
def test_the_error_is_sharp_and_follows_the_accuracy(accuracy, is_hermitian):
    a = gaussian(8, 1, True)
    a = a + a.conj().T if is_hermitian else a
    eigen = decomposed(a, accuracy, is_hermitian)
    with ref.precision(BITS):
        assert true_error(eigen, ref.balls(a)) <= number(eigen.error) <= arb(2) ** (20 - accuracy)
    assert not eigen.input_share


def test_a_jordan_block_stays_one_block_and_a_repeated_value_has_no_rest():
    j = np.diag([1, 1, 1, 5, 5]) + np.diag([1, 1, 0, 0], 1)
    blocks = {block.size: block for block in decomposed(similar(j)).blocks}
    assert (blocks[3].rest is not None, blocks[2].rest) == (True, None)


def test_the_error_covers_every_member_of_a_ball():
    with ref.precision(BITS):
        a = ref.balls([[1, 2], [0, 3]])
        eigen = decomposed(a + acb_mat([[0, 0], [arb(0, 2.0**-40), 0]]))
        assert all(
            true_error(eigen, a + acb_mat([[0, 0], [x, 0]])) <= number(eigen.error) for x in (2.0**-40, -(2.0**-40))
        )
    assert Bound(1.0, -41) < eigen.input_share


@pytest.mark.parametrize("noise", [0, 1e-9, 1e-3])
def test_floats_give_true_discs_however_poor_they_are(noise):
    values = [-3, 1, 2, 9]
    a = exact(similar(np.diag(values), 1))
    found, v, w = float_eigenvectors(a.sketch.values)
    eigen = VerifiedEigendecomposition.of_floats(a, Arithmetic(named_backend("flint")), found + noise, v, w)
    with ref.precision(BITS):
        assert all(counts(eigen, [Fraction(x, 2**a.max_exponent) for x in values]))
    assert VerifiedEigendecomposition.of_floats(a, eigen.basis.arithmetic, found, v, 2 * w) is None


class TestTheBoundsOfABlock:
    """N is t times the shift matrix, whose powers have the norms t^k until they vanish."""

    @staticmethod
    def block(t, size=4):
        return EigenBlock(size, acb(0), exact(t * np.eye(size, k=1)), [Bound(t), Bound(t**2), Bound(0.0)])

    @pytest.mark.parametrize("t", [2.0**-10, 0.25, 1.0, 64.0])
    def test_the_resolvent(self, t):
        true = sum(t**k / 0.5 ** (k + 1) for k in range(4))
        assert Bound(true) <= self.block(t).resolvent(Bound(0.5)) <= Bound(true * 1.001)

    def test_the_powers(self):
        found = [self.block(3.0).power(k, Bound(2.0)) for k in range(1, 6)]
        assert all(Bound(1.5**k) <= x <= Bound(1.5**k * 1.001) for k, x in enumerate(found[:3], 1))
        assert not any(found[3:])

    def test_the_disc_holds_the_fourth_roots_of_the_error(self):
        assert Bound(1.0, -10) <= self.block(1.0).disc_radius(Bound(1.0, -40)) <= Bound(1.0, -9)

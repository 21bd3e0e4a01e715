"""Whole computations as they are written on paper, against FLINT's balls at a far higher precision."""

from fractions import Fraction

import numpy as np
import pytest
from flint import acb, acb_mat, arb

import mpfun
import reference as ref
from mpfun import expm, inv, lazy, logm, sqrtm
from odd_graphs import adjoint, log_near_identity, spectral_norm

pytestmark = pytest.mark.parametrize("digits", [16, 37, 50, 200])
H = Fraction(1, 10**14)


def hermitian(n, seed):
    x = np.random.default_rng(seed).standard_normal((n, 2 * n)).view(complex)
    return x + x.conj().T


def hilbert(n, shift):
    return [[Fraction(1, i + j + shift) for j in range(n)] for i in range(n)]


def root(x):
    return ref.by_eigenvalues(x, acb.sqrt)


def check(x, digits, truth):
    found = x.evaluate(digits)
    assert found.plan.passes <= 2
    ref.assert_promise(found if x.shape else found._matrix, truth if x.shape else lambda: acb_mat([[truth()]]), digits)


def strang(a, b, exp, h):
    return exp(a * h / 2), exp(b * h), exp((a + b) * h)


def test_the_error_of_a_strang_splitting(digits):
    a, b = hermitian(5, 1), hermitian(5, 2)
    half, whole, exact = strang(lazy(a), lazy(b), expm, -1j * lazy(H))

    def truth():
        half, whole, exact = strang(ref.balls(a), ref.balls(b), ref.exp, ref.ball((0, -H)))
        return spectral_norm(half * whole * half - exact)

    check((half @ whole @ half - exact).norm(2), digits, truth)


def test_its_effective_hamiltonian(digits):
    a, b = hermitian(5, 1), hermitian(5, 2)
    half, whole, _ = strang(lazy(a), lazy(b), expm, -1j * lazy(H))

    def truth():
        half, whole, _ = strang(ref.balls(a), ref.balls(b), ref.exp, ref.ball((0, -H)))
        logarithm = log_near_identity(half * whole * half - ref.identity(5))
        return logarithm * ref.ball((0, 1 / H)) - ref.balls(a) - ref.balls(b)

    check(1j * logm(half @ whole @ half) / H - a - b, digits, truth)


def test_the_logarithm_of_a_stiff_exponential(digits):
    a = [[-700, 1], [1, 0]]
    check(logm(expm(lazy(a))), digits, lambda: ref.balls(a))


def test_van_loans_integral_for_a_stiff_system(digits):
    a, q = [[-1000, 1, 0], [2, -1, 1], [0, 3, -50]], np.eye(3)
    f = expm(mpfun.block([[-lazy(a), q], [0, lazy(a).T]]))

    def truth():
        """With A = V D V^-1, the integral of e^(tA) e^(tA^T) over [0, 1] is found entry by entry."""
        values, v = ref.balls(a).eig(right=True)
        c = v.inv() * v.inv().transpose()
        rows = [[c[i, j] * (x + y).expm1() / (x + y) for j, y in enumerate(values)] for i, x in enumerate(values)]
        return v * acb_mat(rows) * v.transpose()

    check(f[3:, 3:].T @ f[:3, 3:], digits, truth)


def test_the_geometric_mean_of_hilbert_matrices(digits):
    a, b = hilbert(12, 1), hilbert(12, 2)
    r = sqrtm(lazy(a))
    mean = r @ sqrtm(inv(r) @ b @ inv(r)) @ r
    check(mean, digits, lambda: ref.balls(a) * root(ref.balls(a).solve(ref.balls(b))))


def test_the_bures_distance_of_hilbert_matrices(digits):
    a, b = lazy(hilbert(12, 1)), lazy(hilbert(12, 2))

    def truth():
        x, y = ref.balls(hilbert(12, 1)), ref.balls(hilbert(12, 2))
        return (x.trace() + y.trace() - 2 * root(x * y).trace()).sqrt()

    check(np.sqrt(a.trace() + b.trace() - 2 * sqrtm(sqrtm(a) @ b @ sqrtm(a)).trace()), digits, truth)


def test_the_fidelity_of_rank_deficient_float_states(digits):
    rho, sigma = (x @ x.conj().T / np.vdot(x, x) for x in (hermitian(5, 3)[:, :2], hermitian(5, 4)[:, :3]))
    r = sqrtm(lazy(rho), nearest="psd")

    def clipped_root(z):
        return z.real.max(0).nonnegative_part().sqrt()

    def truth():
        x, y = ((m + adjoint(m)) / 2 for m in (ref.balls(rho), ref.balls(sigma)))
        s = ref.by_eigenvalues(x, lambda z: acb(clipped_root(z)))
        return acb(sum(map(clipped_root, (s * y * s).eig(multiple=True)), arb(0)) ** 2)

    check(sqrtm(r @ sigma @ r, nearest="psd").trace() ** 2, digits, truth)


def test_the_free_energy_of_an_ising_ring(digits):
    coupling, field = Fraction(2, 5), Fraction(1, 10)
    k = lazy(coupling)
    transfer = lazy([[np.exp(k + field), np.exp(-k)], [np.exp(-k), np.exp(k - field)]])

    def truth():
        k, h = ref.ball(coupling), ref.ball(field)
        middle, gap = k.exp() * h.cosh(), ((2 * k).exp() * h.sinh() ** 2 + (-2 * k).exp()).sqrt()
        return ((middle + gap) ** 10**6 + (middle - gap) ** 10**6).log()

    check(np.log((transfer**10**6).trace()), digits, truth)


@pytest.mark.parametrize("by_times", [False, True])
def test_a_log_likelihood_over_many_branch_lengths(digits, by_times):
    """Jukes and Cantor's model, whose transition probabilities have a closed form."""
    q, lengths = lazy(np.ones((4, 4)) - 4 * np.eye(4)) / 3, np.random.default_rng(0).exponential(0.3, 200)
    moves = mpfun.expm_multiply(q, np.eye(4), times=lengths) if by_times else [expm(t * q) for t in lengths]

    def truth():
        decays = [(-4 * ref.ball(t) / 3).exp() for t in lengths]
        return sum((((1 - x) / 4 if k % 4 else (1 + 3 * x) / 4).log() for k, x in enumerate(decays)), acb(0))

    check(sum(np.log(p[0, k % 4]) for k, p in enumerate(moves)), digits, truth)

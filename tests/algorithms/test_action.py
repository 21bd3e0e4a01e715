"""Functions times thin matrices: sparse input, grids of times, and every entry of a decay chain."""

import runpy
from fractions import Fraction
from pathlib import Path

import flint
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import differential
import mpfun
import reference as ref
from matrices import BACKENDS, decay_chain, gaussian
from sparse_models import band


def series(a, b, t=1, k=0):
    """phi_k(tA) B by its plain series in balls, with a bound on the tail."""
    listed, norm = a.tocoo(), abs(complex(t)) * abs(a).sum(axis=0).max() + 1
    entries = [
        (i, j, ref.ball(complex(x)) * ref.ball(t)) for i, j, x in zip(listed.row, listed.col, listed.data, strict=True)
    ]
    term = [ref.ball(complex(x)) / ref.arb(k).fac() for x in b]
    total = list(term)
    for j in range(1, int(4 * norm) + flint.ctx.prec // 4):
        before, term = term, [ref.acb(0)] * len(b)
        for row, col, x in entries:
            term[row] += x * before[col] / (j + k)
        total = [x + y for x, y in zip(total, term, strict=True)]
    tail = sum(abs(x) for x in term) * ref.acb(ref.arb(0, 1), ref.arb(0, 1))
    return ref.acb_mat([[x + tail] for x in total])


N = 240
B = np.cos(np.arange(N))
RATES = 1 + np.arange(N - 1) % 7
SPARSE = {
    "mild": band(N, 0.3, -1.1, 0.7),
    "generator": band(N, RATES, -np.append(RATES, 0) - np.append(0, 2 * RATES), 2 * RATES) * 1.5,
    "Hamiltonian": band(N, -20j, 1j * B, -20j),
    "growing": band(N, 30, 5, -9),
}


@pytest.fixture
def as_if_large(monkeypatch):
    """At a size that balls can check, the whole exponential is often the cheaper way."""
    monkeypatch.setattr("mpfun_exp.action._whole_seconds", lambda *arguments: 1e9)


@pytest.mark.usefixtures("as_if_large")
class TestSparse:
    @pytest.mark.parametrize("name", SPARSE)
    def test_a_vector(self, name):
        f = mpfun.expm_multiply(SPARSE[name], B, 20)
        assert (f.plan.structure, f.plan.passes <= 2) == ("sparse", True)
        ref.assert_promise(f, lambda: series(SPARSE[name], B))

    @pytest.mark.parametrize("backend", BACKENDS)
    def test_each_backend_with_complex_columns(self, backend):
        b = np.array([B, 1j * B[::-1]]).T
        f = mpfun.expm_multiply(SPARSE["mild"] * (1 + 2j), b, 20, backend=backend)
        ref.assert_promise(f, lambda: ref.blocks([[series(SPARSE["mild"] * (1 + 2j), x) for x in b.T]]))

    @pytest.mark.parametrize("times", [[1, "1/3", 0, 1], [-0.5, 0.7j, 0.4 + 0.3j]], ids=["forward", "other"])
    def test_times(self, times):
        found = mpfun.expm_multiply(SPARSE["generator"], B, 15, times=times)
        for t, f in zip(times, found, strict=True):
            ref.assert_promise(f, lambda t=t: series(SPARSE["generator"], B, Fraction(t) if isinstance(t, str) else t))

    @pytest.mark.parametrize(("name", "k"), [("mild", 1), ("generator", 1), ("Hamiltonian", 3), ("mild", 0)])
    def test_a_phi_function(self, name, k):
        ref.assert_promise(mpfun.phim_multiply(SPARSE[name], k, B, 20), lambda: series(SPARSE[name], B, k=k))

    def test_only_the_states_that_are_reached(self):
        a, b = band(N, 2.0, -2.0, 0), np.eye(N)[N - 9]
        f = mpfun.expm_multiply(a, b, 20)
        assert "9 of 240 states reached" in f.plan.structure
        assert f[0] == 0
        ref.assert_promise(f, lambda: series(a, b))

    def test_a_dense_array_of_few_entries_and_a_file_go_the_same_way(self, tmp_path):
        scipy.io.mmwrite(tmp_path / "a.mtx", a := SPARSE["generator"])
        expected = mpfun.expm_multiply(a, B)
        assert mpfun.expm_multiply(a.toarray(), B) == mpfun.expm_multiply(mpfun.load(tmp_path / "a.mtx"), B) == expected
        assert mpfun.load(tmp_path / "a.mtx") == mpfun.Matrix(a)

    @pytest.mark.parametrize("name", ["generator", "Hamiltonian"])
    def test_errors_do_not_grow_where_a_norm_is_conserved(self, name):
        f = mpfun.expm_multiply(SPARSE[name] * 16, np.abs(B), 15)
        assert (f.plan.passes, f.plan.working_bits < 160) == (1, True)
        ref.assert_promise(
            f, lambda: ref.balls(mpfun.expm(SPARSE[name] * 16, 40).to_flint()) * ref.balls(np.abs(B)[:, None])
        )


def test_a_stiff_matrix_turns_dense_on_the_backend_for_that():
    a = SPARSE["generator"] * 2**12
    whole = mpfun.expm(a.toarray(), 25)
    f = mpfun.expm_multiply(a, np.abs(B), 15)
    assert (f.plan.backend, f.plan.structure, f.plan.passes) == (whole.plan.backend, "", 1)
    ref.assert_promise(f, lambda: ref.balls(whole.to_flint()) * ref.balls(np.abs(B)[:, None]))
    assert mpfun.phim_multiply(a, 1, B, 15).plan.backend == whole.plan.backend
    assert mpfun.expm_multiply(a, B, 15, backend="blas").plan.backend == "blas"


def test_a_matrix_too_large_to_be_dense(tmp_path):
    n = 30_000
    scipy.io.mmwrite(tmp_path / "a.mtx", band(n, 0.5, -1, 0.5))
    limits = mpfun.Limits(memory=2**29)
    f = mpfun.expm_multiply(mpfun.load(tmp_path / "a.mtx", limits=limits), np.arange(n) == n // 2, 20, limits=limits)
    with ref.precision(200):
        assert abs(ref.ball(f[n // 2 + 3]) - ref.arb(1).bessel_i(3) / ref.arb(1).exp()) < 1e-20


def test_a_stiff_large_connected_matrix_is_refused_at_once_by_the_series():
    with pytest.raises(mpfun.LimitError, match=r"hours, past the limit seconds"):
        mpfun.expm_multiply(band(50_000, 1e9, -2e9, 1e9), np.ones(50_000), method="taylor")


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("n", "scale"), [(3, 30), (40, 1 / 16)], ids=["whole", "thin"])
def test_phi_times_a_dense_thin_matrix(backend, n, scale):
    a, b = gaussian(n) * scale, gaussian(n, 1)[:, :1]
    ref.assert_promise(
        mpfun.phim_multiply(a, 2, b, 20, backend=backend), lambda: ref.phi(ref.balls(a), 2) * ref.balls(b)
    )


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    "times", [[Fraction(k, 7) for k in range(-3, 200)], np.linspace(0, 30, 203)], ids=["exact", "floats"]
)
@pytest.mark.usefixtures("without_programs")
def test_equally_spaced_times_take_one_step_matrix(times, backend):
    a, b = gaussian(6), gaussian(6, 1)[:, :1]
    found = mpfun.expm_multiply(a, b, 30, times=times, backend=backend)
    assert (found[0].plan.structure, found[0].plan.passes) == ("equally spaced times", 1)
    for k in (0, 3, 77, 127, 202):
        ref.assert_promise(found[k], lambda k=k: (ref.balls(a) * ref.ball(times[k])).exp() * ref.balls(b))


@pytest.mark.parametrize("digits", [1, 9, 18, 27, 300])
@pytest.mark.parametrize("unit", [1, 1j])
@pytest.mark.usefixtures("without_programs")
def test_times_beside_their_grid_are_moved_there(digits, unit):
    """Positive entries make the terms as large as their bounds, and one offset is the time itself."""
    a, b = np.full((3, 3), unit / 3), np.ones((3, 1))
    times = [k + Fraction(k * k % 5 - 2, 2**29) * (-2 < k < 20) for k in range(-2, 21)]
    for guarantee in (True, False):
        found = mpfun.expm_multiply(a, b, digits, times=times, method="taylor", guarantee=guarantee)
        assert "equally spaced times" in found[0].plan.structure
        for f, t in list(zip(found, times, strict=True))[:7]:
            assert not guarantee or (f.plan.passes == 1 and f.error_bound * 10**digits <= 1)
            differential.check_truth(f, lambda t=t: (ref.balls(a) * ref.ball(t)).exp() * ref.balls(b), False)


def test_wide_balls_are_not_moved_off_a_grid():
    a = flint.arb_mat([[flint.arb(0, 1e9), 1e-9], [1e-9, 0]])
    with pytest.warns(mpfun.AccuracyWarning, match="out of reach"):
        found = mpfun.expm_multiply(a, [1, 1], 10, times=[0, 1, 2.01, 3], method="taylor")
    assert "equally spaced" not in found[2].plan.structure


@pytest.mark.parametrize("times", [[3, 2, 1, 0], [-1, 0, 1, 2], [0, -1, -2, -3], [1.3, 0.6, -0.1, -0.8], [1, 1, 1, 1]])
def test_a_grid_never_steps_back_through_a_stiff_matrix(times):
    a, b = [[-(10**5), 0], [10**5, -1]], [[1], [2]]
    for f, t in zip(mpfun.expm_multiply(a, b, 20, times=times), times, strict=True):
        assert f.plan.working_bits < 1000
        ref.assert_promise(f, lambda t=t: (ref.balls(a) * ref.ball(t)).exp() * ref.balls(b))


def test_structure_takes_no_digit_from_the_hardware_backend():
    a, b = np.diag(np.arange(20) / 40), np.ones((20, 1))
    ref.assert_promise(mpfun.expm_multiply(a, b, 13, backend="hardware"), lambda: ref.balls(a).exp() * ref.balls(b))
    s = np.random.default_rng(0).normal(size=(30, 30)) / 30
    f = mpfun.expm(s + s.T, 13, backend="hardware")
    ref.assert_promise(f, lambda: ref.balls(s + s.T).exp())
    assert f.tolist() == f.T.tolist()


class TestNoNegativeEntryOffTheDiagonal:
    RATES = (Fraction(1, 10**10), 10**11, 18_000, 3, 7 * 10**6, 0)
    NO_DEPTH = mpfun.Limits(entry_depth=1)

    def test_a_large_matrix_takes_balls_only_if_it_must(self):
        a, ones = band(70, 1, -2, 1), np.ones((70, 1))
        f = mpfun.expm_multiply(a, ones, 15, entrywise=True)
        assert "balls" not in f.plan.structure
        ref.assert_entries(f, lambda: ref.balls(a.toarray()).exp() * ref.balls(ones), 300)
        rates = [10**5 + k for k in range(69)] + [0]
        f = mpfun.expm(decay_chain(rates), 15, entrywise=True)
        assert ("balls" in f.plan.structure, f.plan.working_bits < 250) == (True, True)
        ref.assert_entries(f, lambda: ref.bateman(rates), 3000)

    @pytest.mark.parametrize("backend", ["auto", *BACKENDS])
    def test_every_entry_of_a_stiff_chain(self, backend):
        f = mpfun.expm(decay_chain(self.RATES), 30, entrywise=True, backend=backend, limits=self.NO_DEPTH)
        assert (f.plan.passes, f.plan.working_bits < 250) == (1, True)
        assert 0 < f[2, 1] * ref.mpmath.mpf(10) ** 7800 < 1
        ref.assert_entries(f, lambda: ref.bateman(self.RATES), 1000)
        ref.assert_promise(f, lambda: ref.bateman(self.RATES))

    @pytest.mark.parametrize(
        "times", [[1, "0.5"], [0, 1, 2, 3, 4], [0.1, 0.2, 0.3, 0.4]], ids=["any", "grid", "floats"]
    )
    def test_every_entry_of_its_action(self, times):
        b = [[0], [1], ["1/3"], [0], [0], [0]]
        found = mpfun.expm_multiply(decay_chain(self.RATES), b, 30, times=times, entrywise=True, limits=self.NO_DEPTH)
        for t, f in zip(map(Fraction, times), found, strict=True):
            ref.assert_entries(
                f, lambda t=t: (ref.bateman([t * r for r in self.RATES]) if t else 1) * ref.balls(b), 1000
            )

    def test_the_far_corner_of_a_matrix_with_cycles(self):
        a = (np.eye(20, k=1) + np.eye(20, k=-1)) * 1e-20 - np.eye(20)
        ref.assert_entries(mpfun.expm(a, 20, entrywise=True, limits=self.NO_DEPTH), ref.of("expm", a), 2000)


@pytest.mark.slow
def test_the_icrp_107_library_agrees_with_its_packages_own_solution():
    data = pytest.importorskip("radioactivedecay").DEFAULTDATA.scipy_data
    c, inverse, rates = data.matrix_c, data.matrix_c_inv, data.decay_consts
    a = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "examples" / "decay_chain.py"))["A"]
    (f,) = mpfun.expm_multiply(a, np.ones(len(rates)), 30, times=[10**7], entrywise=True)
    expected = c @ (np.exp(-rates * 1e7) * (inverse @ np.ones(len(rates))))
    assert "independent blocks" in f.plan.structure
    assert all(x > 0 for (x,) in f)
    assert np.allclose(f.to_numpy()[:, 0], expected, rtol=1e-7, atol=1e-7)

"""Large stiff sparse matrices, beside the float64 methods that people use for them."""

import os
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import spsolve

import mpfun
from harness import heading, race, row, seconds, verdict
from sections import in_fresh_process

_DATA = Path(__file__).parents[2] / "shared" / "data" / "expm_literature.json"
BURNUP = Path(os.environ.get("MPFUN_LITERATURE", _DATA)).with_name("burnup.npz")


def band(below, diagonal, above):
    return scipy.sparse.diags_array([below, diagonal, above], offsets=[-1, 0, 1], dtype=float).tocsc()


def unit(n, index=0):
    return np.eye(1, n, index)[0]


def burnup():
    data, fuel = np.load(BURNUP), {"U235": 0.04, "U238": 0.95, "Pu239": 0.01}
    n = len(data["nuclide"])
    a = scipy.sparse.csc_array((data["rate"], (data["row"], data["col"])), (n, n))
    return a, np.array([fuel.get(name, 0.0) for name in data["nuclide"]]), 100 * 86_400


def isomerisation(n=8000, norm=10**6):
    up, down = np.arange(n)[::-1], np.arange(n)
    return band(up[:-1], -up - down, down[1:]), unit(n), round(norm / (2 * n))


def heat(n=30_000, norm=10**8):
    """A third of the rod is hot at first."""
    ones = np.full(n, norm / 4)
    return band(ones[1:], -2 * ones, ones[1:]), (3 * np.arange(n) // n == 1) * 1.0, 1


def two_species(side=150):
    """Two birth-death processes, one of them a thousand times as fast as the other."""

    def species(making, decay):
        up, down = np.where(np.arange(side) < side - 1, making, 0), decay * np.arange(side)
        return band(up[:-1], -up - down, down[1:])

    return scipy.sparse.kronsum(species(40, 1), species(30_000, 1000)).tocsc(), unit(side**2), 4


def kerr(levels=30, damping=1e-3):
    """The Liouvillian of a driven Kerr oscillator, from the vacuum."""
    lower = scipy.sparse.diags_array(np.sqrt(np.arange(1, levels)), offsets=1)
    number, eye, kron = lower.T @ lower, scipy.sparse.eye_array(levels), scipy.sparse.kron
    h = -0.5 * number + 0.05 * number @ (number - eye) + 0.3 * (lower + lower.T)
    loss = kron(lower, lower) - (kron(number, eye) + kron(eye, number)) / 2
    return (-1j * (kron(h, eye) - kron(eye, h)) + damping * loss).tocsc(), unit(levels**2), 10**7


def ours(a, b, t, digits=20, **options):
    (y,) = mpfun.expm_multiply(a, b, digits, times=[t], **options)
    assert y.proven
    return y


def cram(a, b, t):
    """The cost of CRAM of order 48: the poles' values do not matter for it."""
    eye = scipy.sparse.eye_array(len(b))
    return [spsolve((t * a - complex(20 - k, 3 * k + 1) * eye).tocsc(), b + 0j) for k in range(24)]


def radau(a, b, t, atol=1e-6):
    return solve_ivp(lambda _, y: a @ y, (0, t), b, "Radau", [t], jac=a, rtol=1e-10, atol=atol)


def peak(problem, options=""):
    setup = f"import stiff; problem = stiff.{problem}"
    spent, memory = in_fresh_process(setup, f"stiff.ours(*problem, {options})")
    return spent, f"{memory:.2f} GiB"


def stiff():
    columns = "problem", "mpfun", "steps", "peak memory", "peer", "its time", "share", "target"
    heading("Stiff sparse matrices, 20 digits", *columns)
    solvers = {"Radau, atol 1e-6": radau, "Radau, atol 1e-12": partial(radau, atol=1e-12)}
    cases = [(burnup, {"24 spsolves": cram}, (100, 15))] * BURNUP.exists()
    for make, peers, target in [*cases, (isomerisation, solvers, (5, 1)), (heat, solvers, (5, 1))]:
        problem = make()
        own, *theirs = race(*(partial(work, *problem) for work in (ours, *peers.values())), budget=0.1)
        first = make.__name__, seconds(own), ours(*problem).plan.degree, peak(f"{make.__name__}()")[1]
        for name, time in zip(peers, theirs, strict=True):
            row(*first, name, seconds(time), f"{own / time:.2f}", verdict(own / time, *target, at_most=True))


def oscillator():
    heading("The Kerr oscillator, 20 digits, each in a fresh process", "method", "time", "peak memory")
    for method in "auto", "taylor", "taylor", "auto":
        spent, memory = peak("kerr()", f"method={method!r}")
        row(method, seconds(spent), memory)


def growth():
    heading("How the time of the rational method grows, each in a fresh process", "problem", "time", "peak memory")
    cases = [("burnup()", x) for x in ("digits=50", "entrywise=True") if BURNUP.exists()]
    cases += [("isomerisation()", x) for x in ("", "digits=50")] + [("heat()", x) for x in ("", "digits=50")]
    cases += [(x, "") for x in ("isomerisation(80_000)", "isomerisation(norm=10**12)", "heat(300_000)")]
    cases += [("heat(norm=10**14)", ""), ("two_species()", ""), ("two_species()", "digits=50")]
    for problem, options in cases:
        spent, memory = peak(problem, options)
        row(f"{problem} {options}", seconds(spent), memory)
    a, b, t = heat()
    (spent,) = race(partial(mpfun.expm_multiply, a, b, 20, times=t * np.logspace(-8, 0, 100)), budget=0.1)
    row("heat() at 100 times", seconds(spent), "")


def with_row(a, index, values):
    a = a.tocsr()
    return scipy.sparse.vstack([a[:index], scipy.sparse.csr_array(values[None]), a[index + 1 :]]), unit(
        len(values), index
    )


def systems():
    heading("Sparse solve, 20 digits", "system", "proof", "mpfun", "spsolve")
    chain, grid, rod = isomerisation(50_000)[0], two_species(224)[0], heat(2000, 4)[0]
    cases = {
        "tridiagonal, n = 2,000": (rod, np.ones(2000)),
        "its square": (rod @ rod, np.ones(2000)),
        "indefinite tridiagonal, n = 2,000": (rod + scipy.sparse.eye_array(2000) / 8, np.ones(2000)),
        "steady state of 50,000 states, pinned at the likeliest": with_row(chain, 25_000, unit(50_000, 25_000)),
        "the same, normalised": with_row(chain, 0, np.ones(50_000)),
        "two species, 50,176 states, pinned": with_row(grid, 30 * 224 + 40, unit(224**2, 30 * 224 + 40)),
        "the same, normalised ": with_row(grid, 0, np.ones(224**2)),
    }
    for name, (a, b) in cases.items():
        # With a row of ones, pivoting may fill the factors, so SciPy is not run on those.
        peer = [] if "normalised" in name else [partial(spsolve, a.tocsc(), b)]
        own, *theirs = race(partial(mpfun.solve, a, b, 20), *peer, budget=0.1)
        row(name, mpfun.solve(a, b, 20).plan.structure, seconds(own), *map(seconds, theirs))


ALL = (stiff, oscillator, growth, systems)

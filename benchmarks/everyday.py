"""The map of everyday calls at 50 digits, beside the same work in python-flint. No matrix is timed twice."""

from functools import partial
from operator import add, matmul, mul
from pathlib import Path
from statistics import median

import flint
import numpy as np
import scipy.linalg

import mpfun
from harness import THREADS, flint_at, gaussian, heading, race, row, seconds, to_flint, verdict
from mpfun import linalg
from mpfun._plugins.registry import registry
from small import each, exp, fresh

SIZES = (4, 10, 20)
# A call that takes more than this many times as long as its dense neighbour is flagged.
CLIFF = 3


def triangular(n, members):
    return np.triu(fresh(n, members))


def van_loan(n, members):
    """[[-A, Q], [0, A']], whose exponential holds an integral of e^(tA) Q e^(tA')."""
    pairs = zip(fresh(n // 2, members), fresh(n // 2, members), strict=True)
    return np.array([np.block([[-a, q @ q.T], [0 * a, a.T]]) for a, q in pairs])


def chains(n, members):
    """Decay chains that end in a stable nuclide. The rates in one spread over a factor of 100."""
    scales = np.abs(fresh(n, members)).mean(axis=(1, 2))[:, None] * n**0.5
    rates = scales * 10 ** np.tanh(fresh(n, members)[:, 0] * n**0.5) * (np.arange(n) < n - 1)
    return np.array([np.diag(x[:-1], -1) - np.diag(x) for x in rates])


def generators(n, members):
    rates = np.abs(fresh(n, members)) / n**0.5 * (1 - np.eye(n))
    return rates - rates.sum(axis=2)[:, :, None] * np.eye(n)


def shifted(n, members):
    """Their eigenvalues lie in the right half-plane, and their norms vary."""
    return np.array([a + 1.5 * np.linalg.norm(a, 2) * np.eye(n) for a in fresh(n, members)])


def by_eig(name, a):
    values, v = flint.acb_mat(a.tolist()).eig(right=True)
    diagonal = flint.acb_mat(len(a), len(a))
    for k, z in enumerate(values):
        diagonal[k, k] = getattr(z, name)()
    return v * diagonal * v.inv()


def block_exp(a):
    return exp(np.block([[a, a.T], [0 * a, a]]))


def times_as_fast(ours, theirs, make, rounds=9):
    """Our median time in a loop, and FLINT's over it, with FLINT on its better number of threads."""
    for _ in range(3):  # these rounds record the programs
        each(ours, make())
    found = []
    for matrices in (make() for _ in range(rounds)):
        times = [each(ours, matrices)]
        for threads in {1, THREADS}:
            with flint_at(50, threads):
                times.append(each(theirs, matrices))
        found.append(times)
    own, *peers = map(median, zip(*found, strict=True))
    return own, min(peers) / own


# The label, our call, FLINT's, the matrices, and the speed-up that must be reached at each size.
ROWS = [
    ("expm, dense", mpfun.expm, exp, fresh, (0.25, 2, 6)),
    ("expm, triangular", mpfun.expm, exp, triangular, (0.3, 2, 4)),
    ("expm, Van Loan's block form", mpfun.expm, exp, van_loan, (0.3, 2, 4)),
    ("expm, decay chain", mpfun.expm, exp, chains, (0.3, 1.5, 3)),
    ("expm, rate matrix, entrywise", partial(mpfun.expm, entrywise=True), exp, generators, (0.3, 2, 4)),
    ("expm_frechet", lambda a: mpfun.expm_frechet(a, a.T), block_exp, fresh, (1.5, 6, 8)),
    ("expm_multiply", lambda a: mpfun.expm_multiply(a, a[0]), lambda a: exp(a) * to_flint(a[:1].T), fresh, (0.4, 3, 6)),
    ("expm, Padé", partial(mpfun.expm, method="pade"), exp, fresh, (0.1, 1, 3)),
    ("expm, backend flint", partial(mpfun.expm, backend="flint"), exp, fresh, (0.25, 0.6, 1)),
    ("inv", mpfun.inv, lambda a: to_flint(a).inv(), fresh, (0.05, 0.4, 1.5)),
    ("solve", lambda a: mpfun.solve(a, a.T), lambda a: to_flint(a).solve(to_flint(a.T)), fresh, (0.05, 0.4, 1.5)),
    ("logm", mpfun.logm, partial(by_eig, "log"), shifted, (0.25, 1.2, 6)),
    ("logm, Gaussian", mpfun.logm, partial(by_eig, "log"), fresh, (0.25, 1.2, 6)),
    ("sqrtm", mpfun.sqrtm, partial(by_eig, "sqrt"), shifted, (0.25, 1.2, 6)),
    ("funm, erf", lambda a: mpfun.funm(a, "erf"), partial(by_eig, "erf"), fresh, (0.25, 1.2, 6)),
]


def _cell(time, ratio, must):
    return f"{seconds(time)}, {ratio:.2g}" + ("" if ratio >= must else f" (MISSED: must {must})")


def calls(rows=ROWS):
    heading("Everyday calls: time, and times as fast as FLINT", "work", *(f"n = {n}" for n in SIZES))
    measured = {}
    for label, ours, theirs, make, musts in rows:
        measured[label] = found = [
            times_as_fast(ours, theirs, partial(make, n, (240 if "eig" in repr(theirs) else 2000) // n**2 + 8))
            for n in SIZES
        ]
        row(label, *(_cell(*pair, must) for pair, must in zip(found, musts, strict=True)))
    return measured


def call_map():
    """Draw the table of `calls` for the manual."""
    from matplotlib import colors, pyplot

    measured = calls()
    axes = pyplot.subplots(figsize=(7, 5.5), layout="constrained")[1]
    ratios = [[ratio for _, ratio in found] for found in measured.values()]
    image = axes.imshow(ratios, cmap="RdBu", norm=colors.LogNorm(1 / 40, 40), aspect="auto")
    for i, found in enumerate(measured.values()):
        for j, (time, ratio) in enumerate(found):
            colour = "white" if not 1 / 8 < ratio < 8 else "black"
            axes.text(j, i, f"{ratio:.2g}  ({seconds(time)})", ha="center", va="center", color=colour, fontsize=9)
    axes.set_xticks(range(len(SIZES)), [f"n = {n}" for n in SIZES])
    axes.set_yticks(range(len(measured)), list(measured))
    axes.set_title("Times as fast as FLINT, and mpfun's time, at 50 digits", fontsize=11)
    pyplot.colorbar(image, ticks=[0.1, 1, 10], format="%g")
    pyplot.savefig(Path(__file__).parents[1] / "docs" / "figures" / "small-calls.png", dpi=110)


def _chain(operation, g, steps):
    x = g
    for _ in range(steps):
        x = operation(x, g)


def _flint_chain(operation, g, steps, threads):
    with flint_at(50, threads):
        _chain(operation, g, steps)


def algebra():
    heading("Results in a loop: time, and times as fast as FLINT", "work", *(f"n = {n}" for n in (*SIZES, 100)))
    for label, operation, musts in (("F @ G", matmul, (0.15, 1, 3, 8)), ("F + G", add, (0.03, 0.15, 0.5, 1.5))):
        cells = []
        for n, must in zip((*SIZES, 100), musts, strict=True):
            steps, a = 2000 // n, gaussian(n)
            f = mpfun.expm(a - a.T)
            with flint_at(50):
                balls = exp(a - a.T)
            theirs = [partial(_flint_chain, mul if operation is matmul else add, balls, steps, k) for k in {1, THREADS}]
            own, *peers = race(partial(_chain, operation, f, steps), *theirs, budget=0.3)
            cells.append(_cell(own / steps, min(peers) / own, must))
        row(label, *cells)


def bulk():
    heading("Many small problems in one call", "work", "time", "times as fast", "target")

    def compare(label, ours, theirs, make, must, aim, rounds=3):
        time, ratio = times_as_fast(ours, theirs, make, rounds)
        row(label, seconds(time), f"{ratio:.2g}", verdict(ratio, must, aim))

    compare("5,000 triangular 4 x 4", mpfun.expm, lambda s: list(map(exp, s)), lambda: [triangular(4, 5000)], 2, 8)
    for n, count, must, aim in ((4, 2000, 2, 8), (61, 100, 8, 30)):
        times = np.random.default_rng(n).exponential(0.3, count)
        compare(
            f"e^(tQ) entrywise, n = {n}, {count:,} uneven times",
            lambda q, times=times: mpfun.expm_multiply(q, np.eye(len(q)), times=times, entrywise=True),
            lambda q, times=times: [(x * t).exp() for x in [to_flint(q)] for t in times.tolist()],
            partial(generators, n, 1),
            must,
            aim,
            rounds=3 if n == 4 else 1,
        )
    for n in (4, 20):
        compare(f"linalg.expm over SciPy's, n = {n}", linalg.expm, scipy.linalg.expm, partial(fresh, n, 200), 0.1, 0.3)
    compare("the same, 5,000 of 3 x 3", linalg.expm, scipy.linalg.expm, lambda: [fresh(3, 5000)], 0.7, 2)
    ours, theirs = race(partial(linalg.expm, gaussian(200)), partial(mpfun.expm, gaussian(200), 25))
    row(
        "linalg.expm over expm at 25 digits, n = 200",
        seconds(ours),
        f"{theirs / ours:.2g}",
        verdict(theirs / ours, 0.6, 0.9),
    )


def conversions():
    heading("Reading a result, n = 100, in units of the expm that made it", "tolist()", "np.asarray", "to_flint()")
    make = partial(mpfun.expm, gaussian(100))
    readers = (mpfun.Matrix.tolist, np.asarray, mpfun.Matrix.to_flint)
    alone, *together = race(make, *(lambda read=read: read(make()) for read in readers))
    row(*(f"{time / alone - 1:.2f}" for time in together))


def cliffs():
    """Every function on each kind of matrix, beside the same function on a dense one."""
    kinds = {
        "dense": shifted,
        "triangular": lambda n, count: np.triu(shifted(n, count)),
        "tridiagonal": lambda n, count: np.triu(np.tril(shifted(n, count), 1), -1),
        "two blocks": lambda n, count: shifted(n, count) * np.kron(np.eye(2), np.ones((n // 2, n // 2))),
        "symmetric": lambda n, count: (a := shifted(n, count)) + a.transpose(0, 2, 1),
        "complex": lambda n, count: shifted(n, count) * (1 + 0.5j),
    }
    values = {"integer": 2, "number": "1/3", "function": "erf", "numbers": None}
    for n in SIZES[:2]:
        heading(f"Every function, n = {n}; * marks over {CLIFF} times the dense time", "function", *kinds)
        operands = values | {"matrix": gaussian(n), "columns": gaussian(n)[0]}
        for name in sorted(set(mpfun.__all__) & set(registry().names("function"))):
            arguments = [operands[x.kind] for x in registry().find("function", name).arguments if not x.optional]
            if name.endswith("_are"):  # the weights of a Riccati equation must be Hermitian
                arguments = [gaussian(n), np.eye(n), np.eye(n)]
            function, times = getattr(mpfun, name), []
            for make in kinds.values():
                work = partial(function, [1, 2, 3, 4, 5]) if name == "polyvalm" else lambda a: function(a, *arguments)  # noqa: B023
                matrices = make(n, 1 if name == "expm_cond" else 5) / 8
                try:
                    each(work, matrices)
                    times.append(each(work, matrices * (1 + 2.0**-20)))
                except mpfun.DomainError:  # as for `cholesky` of a matrix that is not Hermitian
                    times.append(None)
            row(name, *(seconds(t) + " *" * (t > CLIFF * (times[0] or t)) if t else "" for t in times))


ALL = (calls, call_map, algebra, bulk, conversions, cliffs)

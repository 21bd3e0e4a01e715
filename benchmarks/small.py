"""Small matrices in a loop, batches, and start-up. No matrix is timed twice."""

import subprocess
import sys
import time
from fractions import Fraction
from itertools import count
from statistics import median

import flint
import mpmath
import numpy as np

import mpfun
from harness import flint_at, heading, row, seconds, to_flint, verdict
from sections import in_fresh_process

# n, digits, and the speed-up over FLINT that must be reached and that is aimed at.
TARGETS = [
    (4, 50, 0.25, 1),
    (10, 50, 2, 8),
    (20, 50, 6, 15),
    (32, 30, 5, 15),
    (50, 50, 15, 30),
    (10, 256, 2.5, 8),
    (3, 10_000, 1, 3),
]
_SEEDS = count()


def fresh(n, members=100, is_complex=False):
    """Gaussian matrices whose norms spread over a factor of 16."""
    rng = np.random.default_rng(next(_SEEDS))
    stack = rng.standard_normal((members, n, n)) + (1j * rng.standard_normal((members, n, n)) if is_complex else 0)
    return stack / n**0.5 * 2 ** rng.uniform(-2, 2, (members, 1, 1))


def each(work, matrices):
    start = time.perf_counter()
    for a in matrices:
        work(a)
    return (time.perf_counter() - start) / len(matrices)


def loop(ours, theirs, make, digits, rounds=5):
    """Mean seconds: ours in the first round, which records the programs; and the medians of ours and theirs."""
    with flint_at(digits):
        found = [(each(ours, matrices), each(theirs, matrices)) for matrices in (make() for _ in range(rounds))]
    return found[0][0], *map(median, zip(*found, strict=True))


def exp(a):
    return to_flint(a).exp()


def small():
    heading(
        "expm of 100 different matrices",
        "n",
        "digits",
        "time",
        "FLINT",
        "times as fast",
        "in the first round",
        "target",
    )
    for n, digits, must, aim in TARGETS:
        members = 100 if n < 50 and digits < 1000 else 20
        first, ours, theirs = loop(
            lambda a, d=digits: mpfun.expm(a, d), exp, lambda n=n, m=members: fresh(n, m), digits
        )
        row(
            n,
            digits,
            seconds(ours),
            seconds(theirs),
            f"{theirs / ours:.1f}",
            f"{theirs / first:.1f}",
            verdict(theirs / ours, must, aim),
        )


def kinds():
    heading("Other functions and input, 50 digits", "work", "n", "time", "against", "its time", "times as fast")

    def lists(n, change):
        return [[[change(x) for x in line] for line in a] for a in fresh(n).tolist()]

    def by_mpmath(a):
        with mpmath.workdps(50):
            return mpmath.expm(a)

    def from_lists(a):
        return flint.arb_mat(a).exp()

    for label, ours, name, theirs, make in [
        ("cosm", mpfun.cosm, "acb_mat(iA).exp", lambda a: exp(1j * a).real, fresh),
        ("complex expm", mpfun.expm, "acb_mat.exp", exp, lambda n: fresh(n, is_complex=True)),
        ("expm of integers", mpfun.expm, "arb_mat.exp", from_lists, lambda n: lists(n, lambda x: round(3 * x) or 1)),
        ("expm of strings", mpfun.expm, "arb_mat.exp", from_lists, lambda n: lists(n, "{:.6f}".format)),
        (
            "expm of fractions",
            mpfun.expm,
            "arb_mat.exp",
            exp,
            lambda n: lists(n, lambda x: Fraction(round(99 * x), 99)),
        ),
        ("expm, then tolist()", lambda a: mpfun.expm(a).tolist(), "arb_mat.exp", lambda a: exp(a).tolist(), fresh),
        (
            "mpmath.matrix to to_mpmath()",
            lambda a: mpfun.expm(a).to_mpmath(),
            "mpmath.expm",
            by_mpmath,
            lambda n: [mpmath.matrix(a.tolist()) for a in fresh(n, 30)],
        ),
    ]:
        for n in (4, 10):
            _, time_ours, time_theirs = loop(ours, theirs, lambda n=n, make=make: make(n), 50)
            row(label, n, seconds(time_ours), name, seconds(time_theirs), f"{time_theirs / time_ours:.1f}")


def batch():
    heading("Batches, 30 digits", "work", "time", "against", "ratio", "target")
    _, ours, theirs = loop(lambda s: mpfun.expm(s, 30), lambda s: list(map(exp, s)), lambda: [fresh(4, 10_000)], 30)
    row(
        "10,000 of 4 x 4",
        seconds(ours),
        f"a loop over FLINT, {seconds(theirs)}",
        f"{theirs / ours:.1f}",
        verdict(theirs / ours, 2, 10),
    )
    spent, peak = in_fresh_process(
        "a = np.random.default_rng(0).standard_normal((10**6, 2, 2))", "f = mpfun.expm(a, 30)"
    )
    row("1,000,000 of 2 x 2", seconds(spent), f"peak memory {peak:.2f} GiB", "", "")


def startup():
    heading("Start-up", "import mpfun, and", "time", "import numpy, mpmath, flint", "ratio", "target")
    call = "import mpfun; mpfun.expm([[1, 2], [3, 4]])"
    codes = [call, f"{call}[0, 0]", "import numpy, mpmath, flint"]
    found = [[each(subprocess.check_call, [[sys.executable, "-c", code]]) for code in codes] for _ in range(21)]
    *times, theirs = map(median, zip(*found, strict=True))
    for label, ours in zip(("a first call", "a first call, with an entry read"), times, strict=True):
        row(label, seconds(ours), seconds(theirs), f"{ours / theirs:.2f}", verdict(ours / theirs, 1.6, at_most=True))


ALL = (small, kinds, batch, startup)

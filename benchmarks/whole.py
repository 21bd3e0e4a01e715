"""Whole computations: lazy expressions beside python-flint, and beside the same eager calls."""

import time
from fractions import Fraction
from functools import partial

import flint
import numpy as np

import mpfun
from harness import THREADS, flint_at, gaussian, heading, race, row, seconds, verdict
from mpfun import cosm, expm, inv, lazy, logm

DIGITS, STEPS, ORDER = 50, 1000, 16
# With these guard digits the balls of FLINT's tree have the 50 digits too.
FLINT_GUARD = 10


def propagator(h, hamiltonians):
    u = lazy(np.eye(ORDER))
    for each in hamiltonians:
        u = expm(-1j * (h * lazy(each))) @ u
    return u.evaluate(DIGITS)


def eager_propagator(h, hamiltonians, convert):
    u = np.eye(ORDER)
    for each in hamiltonians:
        u = expm(-1j * h * convert(each), DIGITS) @ u
    return u


def flint_tree(h, hamiltonians, threads):
    with flint_at(DIGITS + FLINT_GUARD, threads):
        step = flint.acb(0, -flint.arb(flint.fmpq(*h.as_integer_ratio())))
        level = [(flint.acb_mat(each.tolist()) * step).exp() for each in hamiltonians]
        while len(level) > 1:
            level = [level[k + 1] * level[k] if k + 1 < len(level) else level[k] for k in range(0, len(level), 2)]
        return level[0]


def steps():
    """A thousand unitary steps, written as a loop, beside a balanced tree in FLINT."""
    heading(f"{STEPS:,} steps at n = {ORDER}", "H", "h", "lazy", "FLINT's tree", "times as fast", "target")
    for is_complex, h in ((True, 0.01), (True, Fraction(1, 3)), (False, 0.01)):
        hamiltonians = [(x := gaussian(ORDER, is_complex, k)) + x.conj().T for k in range(STEPS)]
        trees = [partial(flint_tree, h, hamiltonians, threads) for threads in {1, THREADS}]
        assert propagator(h, hamiltonians).to_flint().overlaps(trees[0]())
        ours, *theirs = race(partial(propagator, h, hamiltonians), *trees)
        ratio, kind = min(theirs) / ours, "complex" if is_complex else "real"
        row(kind, h, seconds(ours), seconds(min(theirs)), f"{ratio:.1f}", verdict(ratio, 5, 15))


def chains():
    """Chains in which nothing cancels, beside the same eager calls."""

    def five_calls(a, b, **digits):
        return logm(expm(a, **digits) @ expm(b, **digits), **digits) + inv(cosm(a, **digits), **digits)

    def compare(name, lazily, eagerly):
        ours, theirs = race(lazily, eagerly)
        row(name, seconds(ours), seconds(theirs), f"{ours / theirs:.2f}", verdict(ours / theirs, 1.3, at_most=True))

    heading("Lazy beside eager", "chain", "lazy", "eager", "ratio", "target")
    for n in (4, 16, 40, 100):
        a, b = (gaussian(n, seed=k) / np.linalg.norm(gaussian(n, seed=k), 2) for k in range(2))
        name, eagerly = f"logm(expm(A) @ expm(B)) + inv(cosm(A)), n = {n}", partial(five_calls, a, b, digits=DIGITS)
        compare(name, lambda a=a, b=b: five_calls(lazy(a), lazy(b)).evaluate(DIGITS), eagerly)
    hamiltonians = [(x := gaussian(ORDER, True, k)) + x.conj().T for k in range(STEPS)]
    for name, convert in (("exact", mpfun.Matrix), ("rounded by NumPy", np.asarray)):
        eagerly = partial(eager_propagator, 0.01, hamiltonians, convert)
        compare(f"the {STEPS:,} steps; the eager h H is {name}", partial(propagator, 0.01, hamiltonians), eagerly)


def graphs():
    """The time for each node of a graph, as the graph grows."""
    heading("Large graphs: x = E @ x + b at n = 4", "nodes", "building", "evaluating", "each node")
    e, b = expm(lazy(gaussian(4))) / 100, lazy(np.ones(4))
    for count in (1_000, 10_000, 100_000):
        start, x = time.perf_counter(), b
        for _ in range(count // 2):
            x = e @ x + b
        built = time.perf_counter()
        x.evaluate(DIGITS)
        done = time.perf_counter()
        row(f"{count:,}", seconds(built - start), seconds(done - built), seconds((done - start) / count))


ALL = (steps, chains, graphs)

"""Matrix equations, determinants and factors, beside `eig`, python-flint and mpmath."""

import time
from fractions import Fraction
from functools import partial
from math import factorial

import numpy as np

import mpfun
from harness import THREADS, flint_at, gaussian, heading, race, row, seconds, to_flint, verdict, with_mpmath

DIGITS, SIZES = 50, (10, 30, 100)


def lyapunov():
    """The Lyapunov equations beside the eigendecomposition of the same matrix."""
    heading(f"Lyapunov equations at {DIGITS} digits", "equation", "n", "mpfun", "eig", "ratio", "target")
    for kind in ("continuous", "discrete"):
        for n in SIZES:
            a, solve = gaussian(n), getattr(mpfun, f"solve_{kind}_lyapunov")
            ours, eig = race(partial(solve, a, np.eye(n), DIGITS), partial(mpfun.eig, a, DIGITS))
            row(kind, n, seconds(ours), seconds(eig), f"{ours / eig:.2f}", verdict(ours / eig, 3, at_most=True))


def flint_det(a, threads):
    with flint_at(DIGITS, threads):
        return a.det()


def determinants():
    """det beside arb_mat.det, which gets its operand ready-made, and mpmath."""
    heading(f"Determinants at {DIGITS} digits", "n", "mpfun", "FLINT", "times as fast", "target", "mpmath")
    for n in (*SIZES, 300):
        a, start = gaussian(n), time.perf_counter()
        slowest = n <= 100 and with_mpmath("det", a, DIGITS) and seconds(time.perf_counter() - start)
        peers = [partial(flint_det, to_flint(a), threads) for threads in {1, THREADS}]
        ours, *theirs = race(partial(mpfun.det, a, DIGITS), *peers)
        ratio = min(theirs) / ours
        row(
            n, seconds(ours), seconds(min(theirs)), f"{ratio:.2g}", verdict(ratio, 2) if n == 100 else "", slowest or ""
        )


def equations():
    """The other equations and factors, for Gaussian matrices and for hard cases."""

    def operands(n):
        a, b, identity = gaussian(n), gaussian(n, seed=1), np.eye(n)
        control = a, b[:, : n // 4], identity, np.eye(n // 4)
        return {
            "solve_sylvester": (a, b, identity),
            "solve_continuous_are": control,
            "solve_discrete_are": control,
            "lstsq": (np.vstack([a, b]), np.ones(2 * n)),
            "cholesky": ((square := a @ a.T) + square.T,),
        }

    heading(f"Equations and factors at {DIGITS} digits", "function", *(f"n = {n}" for n in SIZES))
    for name in operands(SIZES[0]):
        row(name, *map(seconds, race(*(partial(getattr(mpfun, name), *operands(n)[name], DIGITS) for n in SIZES))))

    last = [-Fraction(factorial(54 - k), factorial(k) * factorial(27 - k)) for k in range(27)]
    delay = [*np.eye(27, k=1, dtype=int)[:-1].tolist(), last], -np.diag(np.eye(27)[-1])
    vandermonde = (
        [[Fraction(i, 60) ** j for j in range(30)] for i in range(60)],
        [Fraction(1, i + 1) for i in range(60)],
    )
    grcar = sum(np.eye(100, k=k) for k in range(4)) - np.eye(100, k=-1), np.eye(100)
    weights = [[0, 1], [0, 0]], [0, 1], np.eye(2), [["1e-30"]]
    heading("Hard cases", "case", "mpfun", "passes")
    for case, work in {
        "the Gramian of a Padé delay of order 27": partial(mpfun.solve_continuous_lyapunov, *delay),
        "a Lyapunov equation for the Grcar matrix, n = 100": partial(mpfun.solve_continuous_lyapunov, *grcar),
        "least squares with a 60 x 30 Vandermonde matrix": partial(mpfun.lstsq, *vandermonde),
        "a Riccati equation with weights 1e-30 apart": partial(mpfun.solve_continuous_are, *weights),
    }.items():
        row(case, seconds(race(partial(work, DIGITS))[0]), work(DIGITS).plan.passes)


ALL = (lyapunov, determinants, equations)

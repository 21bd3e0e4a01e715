"""Timing, the test matrices, the peers, and Markdown tables."""

import platform
import time
from contextlib import contextmanager
from fractions import Fraction
from math import factorial
from statistics import median

import flint
import mpmath
import numpy as np
from threadpoolctl import threadpool_info

import mpfun
from mpfun._base.settings import usable_cores
from mpfun._engine.scaling import choose_scaling

THREADS = usable_cores()


def gaussian(n, is_complex=False, seed=0):
    rng = np.random.default_rng(seed)
    real = rng.standard_normal((n, n))
    return (real + 1j * rng.standard_normal((n, n)) if is_complex else real) / n**0.5


def lotkin(n):
    return [[Fraction(1, i + j + 1 if i else 1) for j in range(n)] for i in range(n)]


def taylor(degree):
    return [Fraction(1, factorial(k)) for k in range(degree + 1)]


MATRICES = {"Gaussian": gaussian, "Lotkin": lotkin, "complex Gaussian": lambda n: gaussian(n, True)}


def race(*works, budget=1.5):
    """The median seconds of each, with no plan left over from the call before.

    They take turns, a quick one for many calls, so that a drifting machine slows all alike.
    """
    times, turn, rounds = [[] for _ in works], 0.0, 0
    while rounds < (2 if turn > 8 else 3) or (rounds * turn < budget and rounds < 100):
        for work, own in zip(works, times, strict=True):
            began = time.perf_counter()
            while True:
                choose_scaling.cache_clear()
                start = time.perf_counter()
                work()
                own.append(time.perf_counter() - start)
                if time.perf_counter() - began > min(turn / 2, 3 * budget):
                    break
        turn, rounds = max(map(median, times)), rounds + 1
    return list(map(median, times))


@contextmanager
def flint_at(digits, threads=THREADS):
    saved = flint.ctx.prec, flint.ctx.threads
    flint.ctx.dps, flint.ctx.threads = digits, threads
    try:
        yield
    finally:
        flint.ctx.prec, flint.ctx.threads = saved


def to_flint(a):
    if isinstance(a, np.ndarray):
        return (flint.acb_mat if a.dtype.kind == "c" else flint.arb_mat)(a.tolist())
    return flint.arb_mat([[flint.fmpq(x.numerator, x.denominator) for x in row] for row in a])


def flint_exp(a, digits):
    with flint_at(digits):
        return to_flint(a).exp()


def flint_cos(a, digits):
    with flint_at(digits):
        return (flint.acb_mat(to_flint(a)) * 1j).exp().real


def with_mpmath(name, a, digits):
    with mpmath.workdps(digits):
        if not isinstance(a, np.ndarray):
            a = np.array([[mpmath.mpf(x.numerator) / x.denominator for x in row] for row in a])
        return getattr(mpmath, name)(mpmath.matrix(a.tolist()))


def seconds(value):
    return f"{value:.3g} s" if value >= 1 else f"{1000 * value:.3g} ms" if value >= 1e-3 else f"{1e6 * value:.3g} µs"


def verdict(value, must, aim=None, at_most=False):
    met = value <= must if at_most else value >= must
    return f"{'met' if met else 'MISSED'}: must {must}" + (f", aim {aim}" if aim else "")


def heading(title, *columns):
    print(f"\n### {title}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def machine():
    # SciPy brings a BLAS of its own; mpfun runs on NumPy's.
    found = [each for each in threadpool_info() if each["user_api"] == "blas"]
    blas = min(found, key=lambda each: "scipy.libs" in each["filepath"], default={})
    return (
        f"mpfun {mpfun.__version__}, Python {platform.python_version()}, {platform.machine()}, {THREADS} threads; "
        f"{blas.get('internal_api')} {blas.get('version')}, kernel {blas.get('architecture')}; "
        f"python-flint {flint.__version__}; mpmath {mpmath.__version__} on {mpmath.libmp.BACKEND}"
    )

"""Eigenvalues and singular values, beside python-flint and mpmath."""

import time
from fractions import Fraction
from functools import partial

import flint
import numpy as np
import scipy.linalg
import sympy

import mpfun
from gallery import from_formula
from harness import THREADS, flint_at, gaussian, heading, race, row, seconds, verdict, with_mpmath
from sections import in_fresh_process
from small import each

DIGITS, LARGE = 50, 500
TARGETS = {"eig": {10: (1, 3), 30: (8, 20), 100: (25, 60)}, "eigh": {10: (0.5, 2), 30: (4, 15), 100: (20, 50)}}
# mpmath takes minutes beyond this size.
LARGEST_FOR_MPMATH = 30


def symmetric(n):
    return (x := gaussian(n)) + x.T


def frank(n):
    return np.array(from_formula("frank", n), int)


def flint_eig(a, threads):
    with flint_at(DIGITS, threads):
        return flint.acb_mat(a.tolist()).eig(right=True)


def mpmath_seconds(name, a):
    if len(a) > LARGEST_FOR_MPMATH:
        return ""
    start = time.perf_counter()
    with_mpmath(name, a, DIGITS)
    return seconds(time.perf_counter() - start)


def eigenvectors():
    """eig and eigh beside acb_mat.eig and mpmath."""
    heading(f"Eigenvectors at {DIGITS} digits", "call", "n", "mpfun", "FLINT", "times as fast", "target", "mpmath")
    for name, make, in_mpmath in (("eig", gaussian, "eig"), ("eigh", symmetric, "eigsy")):
        for n, target in TARGETS[name].items():
            a = make(n)
            peers = [partial(flint_eig, a, threads) for threads in {1, THREADS}]
            ours, *theirs = race(partial(getattr(mpfun, name), a, DIGITS), *peers)
            ratio, slowest = min(theirs) / ours, mpmath_seconds(in_mpmath, a)
            row(name, n, seconds(ours), seconds(min(theirs)), f"{ratio:.1f}", verdict(ratio, *target), slowest)


def singular_vectors():
    """svd beside eigh and mpmath."""
    heading(f"Singular vectors at {DIGITS} digits", "n", "svd", "eigh", "ratio", "target", "mpmath")
    for n in TARGETS["eigh"]:
        a = gaussian(n)
        ours, other = race(partial(mpfun.svd, a, DIGITS), partial(mpfun.eigh, symmetric(n), DIGITS))
        ratio = ours / other
        row(n, seconds(ours), seconds(other), f"{ratio:.2f}", verdict(ratio, 3, at_most=True), mpmath_seconds("svd", a))


def hard_spectra():
    """Matrices on which float64 has no digit, or cannot tell the values apart."""
    shift = partial(np.eye, 100)
    wilkinson = np.diag(abs(np.arange(-30, 31))) + np.eye(61, k=1) + np.eye(61, k=-1)
    hilbert = [[Fraction(1, i + j + 1) for j in range(30)] for i in range(30)]
    cases = {
        "eig, Grcar, n = 100": partial(mpfun.eig, sum(shift(k=k) for k in range(4)) - shift(k=-1)),
        "eig, Frank, n = 50": partial(mpfun.eig, frank(50)),
        "eig, Toeplitz (1/64, 0, 1), n = 100": partial(mpfun.eig, shift(k=1) + shift(k=-1) / 64),
        "eigh, Wilkinson's W_61": partial(mpfun.eigh, wilkinson),
        "eigh, Hadamard, n = 64": partial(mpfun.eigh, scipy.linalg.hadamard(64)),
        "svdvals, Hilbert, n = 30, entrywise": partial(mpfun.svdvals, hilbert, entrywise=True),
    }
    heading(f"Hard spectra at {DIGITS} digits", "call", "time")
    for name, work in cases.items():
        row(name, seconds(*race(partial(work, digits=DIGITS))))


def slowest_spectra():
    """The hardest of their kinds, each timed once."""
    w = sympy.exp(-2 * sympy.pi * sympy.I / 32)
    dft = [[w ** (i * j % 32) / sympy.sqrt(32) for j in range(32)] for i in range(32)]
    heading(f"The slowest spectra at {DIGITS} digits", "call", "time")
    for name, a in (("eig, Frank, n = 100", frank(100)), ("eig, the exact DFT, n = 32", dft)):
        row(name, seconds(each(partial(mpfun.eig, digits=DIGITS), [a])))


def large_spectra():
    """n = 500, each call in a process of its own."""
    heading(f"n = {LARGE} at {DIGITS} digits", "call", "time", "peak GiB", "target")
    for name in ("eigvals", "eig", "eigh", "svd"):
        setup = f"a = gaussian({LARGE})" + ("; a = a + a.T" if name == "eigh" else "")
        spent, peak = in_fresh_process(setup, f"mpfun.{name}(a, {DIGITS})")
        row(name, seconds(spent), f"{peak:.2f}", verdict(peak, 2, at_most=True))


ALL = (eigenvectors, singular_vectors, hard_spectra, slowest_spectra, large_spectra)

if __name__ == "__main__":
    for section in ALL:
        section()

"""mpfun beside its peers, in one run and with equal threads, from the user's matrix to the result.

python benchmarks/speed.py                  # the targets
python benchmarks/speed.py grid scale ...   # other sections; --help lists them
python benchmarks/speed.py --all            # every figure and picture of docs/performance.md
"""

import argparse
from functools import partial

import numpy as np

import drop_in
import eigen
import equations
import everyday
import general
import kernels
import mpfun
import sections
import small
import stiff
import structure
import whole
from harness import (
    MATRICES,
    flint_cos,
    flint_exp,
    gaussian,
    heading,
    lotkin,
    machine,
    race,
    row,
    seconds,
    taylor,
    verdict,
    with_mpmath,
)

# n, digits, and the speed-up over FLINT that must be reached with the AVX-512 kernel, and that is aimed at.
DEFAULT_TARGETS = [(200, 256, 20, 40), (200, 64, 20, 40), (100, 1024, 25, 50), (100, 50, 15, 40), (50, 256, 15, 30)]
COLUMNS = ("work", "time", "against", "its time")


def faster(label, work, peer_label, peer, must, aim=None):
    ours, theirs = race(work, peer)
    row(label, seconds(ours), peer_label, seconds(theirs), f"{theirs / ours:.2f}", verdict(theirs / ours, must, aim))


def engine():
    heading("Schemes: polyvalm, Taylor degree 182, Lotkin n=100, 256 digits", "scheme", "time", "of fixed", "target")
    work, schemes = partial(mpfun.polyvalm, taylor(182), lotkin(100), 256), ("fixed", "mixed", "auto")
    times = race(*(partial(work, scheme=scheme) for scheme in schemes), budget=4)
    for scheme, time in zip(schemes, times, strict=True):
        share = time / times[0]
        row(scheme, seconds(time), f"{share:.2f}", verdict(share, 0.7, 0.55, at_most=True) if scheme == "auto" else "")


def backends():
    heading("The other backends", *COLUMNS, "times as fast", "target")
    for backend, n, must in (("blas", 200, 8), ("flint", 100, 1.15)):
        work, peer = partial(mpfun.expm, gaussian(n), 256, backend=backend), partial(flint_exp, gaussian(n), 256)
        faster(f"expm, {backend}, Gaussian n={n}, 256 digits", work, "arb_mat.exp", peer, must)
    work, peer = partial(mpfun.expm, gaussian(20), 64, backend="mpmath"), partial(with_mpmath, "expm", gaussian(20), 64)
    faster("expm, mpmath, Gaussian n=20, 64 digits", work, "mpmath.expm", peer, 3, 10)


def default():
    heading("expm with default options", *COLUMNS, "times as fast", "target")
    for n, digits, must, aim in DEFAULT_TARGETS:
        for name in ("Gaussian", "Lotkin", "complex Gaussian")[: 3 if n == 50 else 2]:
            a = MATRICES[name](n)
            label = f"{name} n={n}, {digits} digits"
            faster(label, partial(mpfun.expm, a, digits), "FLINT", partial(flint_exp, a, digits), must, aim)


def relatives():
    heading("Other functions and methods, on Gaussian matrices", *COLUMNS, "ratio of times", "target")

    def compare(label, work, peer_label, peer, target="-"):
        ours, theirs = race(work, peer, budget=1)
        row(label, seconds(ours), peer_label, seconds(theirs), f"{ours / theirs:.3g}", target)

    little, middle = gaussian(20), gaussian(100)
    compare(
        "cosm n=20, 64 digits", partial(mpfun.cosm, little, 64), "mpmath.cosm", partial(with_mpmath, "cosm", little, 64)
    )
    compare(
        "cosm n=100, 256 digits", partial(mpfun.cosm, middle, 256), "acb_mat(iA).exp", partial(flint_cos, middle, 256)
    )
    for a, backend in ((little, "flint"), (middle, "auto")):
        work = partial(mpfun.expm, a, 256, backend=backend)
        compare(f"Padé n={len(a)}, 256 digits, {backend}", partial(work, method="pade"), "Taylor", work)
    work = partial(mpfun.expm, middle, 256)
    compare(
        "expm_frechet n=100, 256 digits",
        partial(mpfun.expm_frechet, middle, gaussian(100, seed=1), 256),
        "expm",
        work,
        "about 3",
    )
    a = gaussian(500)
    compare(
        "expm_multiply n=500, 64 digits",
        partial(mpfun.expm_multiply, a, a[0], 64),
        "expm",
        partial(mpfun.expm, a, 64),
        "0.33",
    )
    # mpmath's iterations need eigenvalues off the negative axis.
    a = gaussian(30) + 2 * np.eye(30)
    for name in ("logm", "sqrtm"):
        peer = partial(with_mpmath, name, a, 64)
        compare(
            f"{name} of G + 2I, n=30, 64 digits", partial(getattr(mpfun, name), a, 64), f"mpmath.{name}", peer, "0.05"
        )


SECTIONS = {
    each.__name__: each
    for each in (
        engine,
        backends,
        default,
        relatives,
        *kernels.ALL,
        *small.ALL,
        *everyday.ALL,
        *whole.ALL,
        *eigen.ALL,
        *equations.ALL,
        *structure.ALL,
        *stiff.ALL,
        *general.ALL,
        *drop_in.ALL,
        *sections.ALL,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    parser.add_argument("--all", action="store_true", help="run every section, and redraw the manual's pictures")
    given = parser.parse_args()
    # The section `call_map` prints the table of `calls` too.
    everything = [name for name in SECTIONS if name != "calls"]
    chosen = everything if given.all else given.sections or ["default", "engine", "small", "batch"]
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}; the choices are {', '.join(SECTIONS)}")
    print(machine())
    for section in chosen:
        SECTIONS[section]()

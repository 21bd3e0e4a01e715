"""mpmath's own installed tests of its linear algebra, run against mpfun. Every failure must be accounted for.

python benchmarks/mpmath_tests.py [further options of pytest]
"""

import random
from pathlib import Path

import mpmath
import numpy as np
from mpmath import fp, mp

import mpfun
from installed_tests import Counting, run

FOLDER = Path(mpmath.__file__).parent / "tests"
FILES = ["test_linalg.py", "test_matrices.py", "test_eigen.py", "test_eigen_symmetric.py"]

# Why a test may fail, with patterns for the names of those that do.
ACCOUNTED = {
    "it wants a refusal for a matrix of floats that is only nearly singular": ["test_singular"],
    "it compares with mpmath's own rounding errors: the true value is 327065209.7382659": ["test_cond"],
    "it wants eigenvectors of a defective matrix": ["test_eigen.py::test_eig"],
}


def rounded(x):
    """As mpmath's own results are: an `mpmath.matrix` at the working precision."""
    return x.to_mpmath().apply(lambda z: +z)


def lu_solve(a, b):
    a = mp.matrix(a)
    return rounded((mpfun.solve if a.rows == a.cols else mpfun.lstsq)(a, mp.matrix(b)))


def qr_solve(a, b):
    x = lu_solve(a, b)
    return x, mp.norm(mp.residual(mp.matrix(a), x, mp.matrix(b)))


def cholesky_solve(a, b):
    u = mpfun.cholesky(mpfun.lazy(a))
    return fp.matrix(mpfun.solve(u, mpfun.solve(u.H, b)).evaluate().to_numpy().tolist())


def eigh(a, eigvals_only=False):
    return rounded(mpfun.eigvalsh(a)) if eigvals_only else tuple(map(rounded, mpfun.eigh(a)))


def eig(a, left=False, right=True):
    if not (left or right):
        return list(rounded(mpfun.eigvals(a)))
    w, v = mpfun.eig(a)
    return list(rounded(w)), *([rounded(mpfun.inv(v))] if left else []), *([rounded(v)] if right else [])


def svd(a, full_matrices=False, compute_uv=True):
    """The thin factors, whatever `full_matrices` says. The tests take their shapes as they come."""
    return tuple(map(rounded, mpfun.svd(a))) if compute_uv else rounded(mpfun.svdvals(a))


SUBSTITUTES = [
    (mp, "inverse", lambda a: rounded(mpfun.inv(a))),
    (mp, "det", lambda a: +mpfun.det(a)),
    (mp, "lu_solve", lu_solve),
    (mp, "qr_solve", qr_solve),
    (fp, "cholesky", lambda a: fp.matrix(mpfun.cholesky(np.array(a.tolist()), lower=True).to_numpy().tolist())),
    (fp, "cholesky_solve", cholesky_solve),
    (mp, "eig", eig),
    *((mp, name, eigh) for name in ("eigsy", "eighe")),
    *((mp, name, svd) for name in ("svd_r", "svd_c")),
]


class Substitution(Counting):
    def __init__(self):
        super().__init__()
        for context, name, function in SUBSTITUTES:
            for owner in (context, mpmath) if context is mp else (context,):
                setattr(owner, name, self.noting(function))

    def noting(self, function):
        def noted(*arguments, **options):
            self.called = True
            return function(*arguments, **options)

        return noted

    def pytest_runtest_setup(self, item):
        super().pytest_runtest_setup(item)
        random.seed(0)
        mp.dps = 15


if __name__ == "__main__":
    raise SystemExit(run(Substitution(), [FOLDER / name for name in FILES], ACCOUNTED, f"mpmath {mpmath.__version__}"))

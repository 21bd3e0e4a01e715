"""SciPy's own installed tests of its matrix functions, run against mpfun.linalg. Every failure must be accounted for.

python benchmarks/scipy_tests.py [further options of pytest]
"""

from contextlib import nullcontext
from functools import wraps
from pathlib import Path

import pytest
import scipy.linalg
import scipy.sparse.linalg

from installed_tests import Counting, label, run
from mpfun import linalg

ROOT = Path(scipy.__file__).parent
FILES = ["linalg/tests/test_matfuncs.py", "linalg/tests/test_batch.py", "sparse/linalg/tests/test_expm_multiply.py"]
# Other tests use these functions for their expected values. So they are replaced only in the tests that are about them.
SOLVERS = {
    "solve": ["TestSolve::"],
    "inv": ["TestInv::"],
    "det": ["TestDet::"],
    "cholesky": ["TestCholesky::"],
    "eigvalsh": ["TestEigh::test_eigvalsh", "TestOverwrite::test_eigvalsh"],
    "svdvals": ["TestSVDVals::"],
    **{name: ["test_solvers.py"] for name in linalg.__all__ if name.startswith("solve_")},
}
FILES += [f"linalg/tests/test_{name}.py" for name in ("basic", "decomp", "decomp_cholesky", "solvers")]
# These are left out, as too slow: the singular values of a 1500 x 2800 matrix, and a Riccati equation of order 100
# whose 9,900 zeros must each be followed down to the least subnormal float.
TOO_SLOW = ["test_crash_2609", "test_solve_discrete_are[18-case18]"]

# Why a test may fail, with patterns for the names of those that do.
ACCOUNTED = {
    "no value exists, and mpfun raises where SciPy returns something": [
        "TestSignM::test_defective3",
        "TestLogM::test_exactly_singular",
        "TestLogM::test_no_ZeroDivisionError",
        "TestSqrtM::test_strict_upper_triangular",
    ],
    "its Riccati equation has no stabilising solution, as the Hamiltonian matrix has the eigenvalues i and -i": [
        "test_solve_continuous_are[[]10-"
    ],
    "real parts near 1e-14 have their true sign, which SciPy takes for zero": ["TestSignM::test_nils"],
    "it asserts that funm is inaccurate": ["experiment_1_funm_log"],
    "it wants a complex type for a power whose true value is real": [
        "TestFractionalMatrixPower::test_type_conversion_mixed"
    ],
    "it demands that the input be overwritten": ["TestSolve::test_overwrite_args", "::test_overwrite_a"],
    "it demands that a complex transposed system be refused": ["test_structure_detection[[]*-*-True-*complex128"],
    "it demands SciPy's own wording or class of an error": [
        "TestDet::test_empty_edge_cases",
        "TestDet::test_incompatible_dtype_input",
        "TestDet::test_simple_check_finite",
        "TestInv::test_wrong_assume_a",
        "test_exactly_singular_gh22263[[]positive definite",
    ],
}


def is_about(test, name):
    return any(x in test for x in SOLVERS[name]) or ("test_batch" in test and name in test.partition("::")[2])


class Substitution(Counting):
    def __init__(self):
        super().__init__()
        # SciPy's warnings about its estimates and its arguments are not demanded, so that the values get checked.
        pytest.warns = pytest.deprecated_call = lambda *_, **__: nullcontext()
        for name in linalg.__all__:
            for module in (
                (scipy.sparse.linalg, scipy.sparse.linalg._expm_multiply) if "multiply" in name else (scipy.linalg,)
            ):
                setattr(module, name, self.noting(name, getattr(module, name)))

    def noting(self, name, theirs):
        @wraps(ours := getattr(linalg, name))
        def noted(*arguments, **options):
            if name in SOLVERS and not is_about(self.test, name):
                return theirs(*arguments, **options)
            self.called = True
            return ours(*arguments, **options)

        return noted

    def pytest_collection_modifyitems(self, items):
        def is_wanted(test):
            if "test_batch" in test:
                return any(word in test.partition("::")[2] for word in [*linalg.__all__, "matmat"])
            return "test_matfuncs" in test or "test_expm_multiply" in test or any(is_about(test, x) for x in SOLVERS)

        items[:] = [x for x in items if is_wanted(label(x)) and x.name not in TOO_SLOW]


def main():
    return run(Substitution(), [ROOT / name for name in FILES], ACCOUNTED, f"SciPy {scipy.__version__}")


if __name__ == "__main__":
    raise SystemExit(main())

"""Tools for tests: of floating-point code against mpfun's results, and of new backends.

`ulps` measures the error of a float array, and `assert_accurate` holds it to a tolerance.

`BackendConformance` is a suite for backends. In a pytest file:

    from mpfun.testing import BackendConformance

    class TestMine(BackendConformance):
        backend = MyBackend()    # or the name of an installed one

Without pytest, `check_backend(backend)` runs the same checks.
"""

from ._accuracy import assert_accurate, ulps
from ._exact import ConformanceError
from ._suite import BackendConformance, check_backend

__all__ = ["BackendConformance", "ConformanceError", "assert_accurate", "check_backend", "ulps"]

"""A conformance suite for backends. In a pytest file:

    from mpfun.testing import BackendConformance

    class TestMine(BackendConformance):
        backend = MyBackend()    # or the name of an installed one

Without pytest, `check_backend(backend)` runs the same checks.
"""

from ._exact import ConformanceError
from ._suite import BackendConformance, check_backend

__all__ = ["BackendConformance", "ConformanceError", "check_backend"]

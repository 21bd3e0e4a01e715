from mpfun.testing import BackendConformance


class TestGmpy2(BackendConformance):
    backend = "gmpy2"

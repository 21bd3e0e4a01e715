from mpfun.testing import BackendConformance


class TestFlint(BackendConformance):
    backend = "flint"


class TestMpmath(BackendConformance):
    backend = "mpmath"


class TestBlas(BackendConformance):
    backend = "blas"


class TestHardware(BackendConformance):
    backend = "hardware"

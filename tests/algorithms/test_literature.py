import pytest

import mpfun
import reference as ref
from matrices import BACKENDS, gaussian, literature

MAIN = [("expm", "taylor"), ("expm", "pade"), ("cosm", "taylor")]
SETTINGS = [("flint", 16), ("flint", 64), ("flint", 256), ("mpmath", 64), ("blas", 64)]
SLOW = [pytest.param("blas", digits, marks=pytest.mark.slow) for digits in (16, 256)]


@pytest.mark.parametrize("a", literature())
@pytest.mark.parametrize(("backend", "digits"), SETTINGS + SLOW)
def test_exponential_and_cosine_keep_the_promise(a, backend, digits):
    for name, method in MAIN:
        ref.assert_promise(getattr(mpfun, name)(a, digits, backend=backend, method=method), ref.of(name, a), digits)


@pytest.mark.slow
@pytest.mark.parametrize("a", literature())
@pytest.mark.parametrize("backend", BACKENDS)
def test_the_rest_of_the_family_keeps_the_promise(a, backend):
    for name in ("expm1", "sinm", "tanm", "coshm", "sinhm", "tanhm"):
        ref.assert_promise(getattr(mpfun, name)(a, 30, backend=backend), ref.of(name, a))
    e = gaussian(len(a), 1)
    ref.assert_promise(mpfun.phim(a, 2, 30, backend=backend), lambda: ref.phi(ref.balls(a), 2))
    for name in ("expm", "cosm"):
        value, derivative = getattr(mpfun, f"{name}_frechet")(a, e, 30, backend=backend)
        ref.assert_promise(value, ref.of(name, a))
        ref.assert_promise(derivative, lambda f=ref.FUNCTIONS[name]: ref.derivative(f, ref.balls(a), ref.balls(e)))
    product = mpfun.expm_multiply(a, e[:, :1], 30, backend=backend)
    ref.assert_promise(product, lambda: ref.balls(a).exp() * ref.balls(e[:, :1]))

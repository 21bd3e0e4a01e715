import mpmath
import numpy as np
import pytest

import mpfun
import reference as ref
from matrices import BACKENDS, FAMILIES, HUGE, gaussian, named

NAMES = ["cosm", "sinm", "tanm", "coshm", "sinhm", "tanhm"]


@pytest.mark.parametrize("a", named(FAMILIES, HUGE))
@pytest.mark.parametrize("backend", BACKENDS)
class TestFamilies:
    @pytest.mark.parametrize("name", NAMES)
    def test_function(self, a, backend, name):
        ref.assert_promise(getattr(mpfun, name)(a, 40, backend=backend), ref.of(name, a))

    def test_cosine_derivative(self, a, backend):
        e = gaussian(len(a), 9, is_complex=True)
        value, derivative = mpfun.cosm_frechet(a, e, 30, backend=backend)
        ref.assert_promise(value, ref.of("cosm", a))
        ref.assert_promise(derivative, lambda: ref.derivative(ref.FUNCTIONS["cosm"], ref.balls(a), ref.balls(e)))


def test_the_cosine_of_a_matrix_whose_square_is_scalar():
    ref.assert_promise(mpfun.cosm([[-1, 2], [2, 1]]), lambda: ref.identity(2) * ref.ball(5).sqrt().cos())


def test_the_cosine_of_a_jordan_block():
    def closed_form():
        s, c = ref.ball(2).sin_cos()
        return ref.acb_mat([[c, -s], [0, c]])

    ref.assert_entries(mpfun.cosm([[2, 1], [0, 2]]), closed_form, 500)


@pytest.mark.parametrize(("name", "zero"), [("sinm", 1), ("cosm", 0.5), ("tanm", 1), ("tanm", 0.5)])
def test_relative_accuracy_holds_next_to_zeros_and_poles(name, zero):
    with mpmath.workdps(120):
        a = [[0, mpmath.pi * zero], [mpmath.pi * zero, 0]]
    ref.assert_promise(getattr(mpfun, name)(a, 30), ref.of(name, a))


@pytest.mark.parametrize("name", NAMES)
def test_real_input_gives_real_output_and_parity_gives_exact_zeros(name):
    f = getattr(mpfun, name)([[0, 2], [3, 0]], backend="blas")
    assert np.asarray(f).dtype == float
    assert (f[0, 1] if name.startswith("cos") else f[0, 0]) == 0

import flint
import pytest

import mpfun
import reference as ref
from matrices import gaussian
from mpfun._base import settings
from mpfun.plugin import Bound
from mpfun_flint import backend, midpoints, pieces, programs


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("seconds", [0, 2.5e-5])
def test_products_in_pieces_have_the_requested_accuracy(monkeypatch, is_complex, seconds):
    monkeypatch.setattr(pieces, "LONGEST_SECONDS", seconds)
    monkeypatch.setattr(pieces, "QUICK_WORK", 0)
    a, b = gaussian(7), gaussian(7, 1, is_complex)[:, :5]
    ref.assert_promise(mpfun.expm_multiply(a, b, backend="flint"), lambda: ref.balls(a).exp() * ref.balls(b))


def test_imaginary_radii_are_checked_too():
    assert midpoints.largest_radius(flint.acb_mat([[flint.acb(1, flint.arb(0, 0.5)), 2]])) >= Bound(0.5)


@pytest.mark.parametrize("n", [4, 12])
def test_small_calls_switch_the_threads_of_flint_at_most_once(n, monkeypatch):
    class Context:
        """FLINT's, but the threads are only counted."""

        threads, changes = 2, 0

        def __setattr__(self, name, value):
            if name == "threads":
                vars(self).update(threads=value, changes=self.changes + 1)
            else:
                setattr(real, name, value)

        def __getattr__(self, name):
            return getattr(real, name)

    real, context = flint.ctx, Context()
    for module in (backend, midpoints, programs, settings):
        monkeypatch.setattr(module.flint, "ctx", context, raising=False)
    for calls, guarantee in enumerate((True, False), 1):
        mpfun.expm(gaussian(n), backend="flint", guarantee=guarantee)
        assert (context.threads, context.changes) == (2, 2 * calls * (n > 4))

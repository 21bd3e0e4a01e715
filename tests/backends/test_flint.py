import flint
import pytest

import mpfun
import reference as ref
from matrices import gaussian
from mpfun.plugin import Bound
from mpfun_flint import backend, pieces


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("seconds", [0, 2.5e-5])
def test_products_in_pieces_have_the_requested_accuracy(monkeypatch, is_complex, seconds):
    monkeypatch.setattr(pieces, "LONGEST_SECONDS", seconds)
    monkeypatch.setattr(pieces, "QUICK_WORK", 0)
    a, b = gaussian(7), gaussian(7, 1, is_complex)[:, :5]
    ref.assert_promise(mpfun.expm_multiply(a, b, backend="flint"), lambda: ref.balls(a).exp() * ref.balls(b))


def test_imaginary_radii_are_checked_too():
    assert backend._largest_radius(flint.acb_mat([[flint.acb(1, flint.arb(0, 0.5)), 2]])) >= Bound(0.5)

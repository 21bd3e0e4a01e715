"""The equation X E + E X = R, for X with its eigenvalues in the right half-plane, by products alone.

With W = (X + I)^-1 and the Cayley transform C = I - 2W, the solution is E = 2 sum(C^k W R W C^k).
Each squaring of C doubles the number of terms (R. A. Smith, SIAM J. Appl. Math. 16:198-201, 1968).
"""

from __future__ import annotations

from math import ceil

from mpfun.plugin import Bound, Enclosure, InsufficientPrecision, inverse

_UNPROVEN = "the square root cannot be shown to be the principal one"
_MIN_BITS = 24


class Sylvester:
    """Solves X E + E X = R to about the precision of `x`. `gain` is a proven bound on |E|_2 / |R|_2."""

    def __init__(self, x: Enclosure) -> None:
        w = inverse(x + 1)
        c = 1 - 2 * w
        self._w = w.midpoint()
        self._squares = _squares(c.midpoint())
        n = Bound(x.shape[0])
        # |E|_2 <= 2 |W|_2^2 |R|_2 sum(|C^k|_2^2), and |W|_2^2 <= n |W|_1^2.
        self.gain = (n * w.upper() ** 2 * _sum_of_squares(c, self._squares)).scaled(1)

    def solve(self, r: Enclosure, bits: int) -> Enclosure:
        e = self._w.multiply(r.midpoint(), bits).multiply(self._w, bits).scaled(1)
        for square in self._squares:
            needed = bits + 2 * min(square.norm.log2(), 0)
            if needed > 0:
                precision = max(ceil(needed), _MIN_BITS)
                e = e + square.multiply(e, precision).multiply(square, precision)
        return e.midpoint()


def norm_equivalence(x: Enclosure) -> Bound:
    """An upper bound on sqrt(n): the 1-norm and the 2-norm are within this factor of each other."""
    return Bound(x.shape[0] ** 0.5 * 1.01)


def _squares(c: Enclosure) -> list[Enclosure]:
    """C, C^2, C^4, ... until they vanish at C's precision."""
    squares: list[Enclosure] = []
    bits = c.bits
    while (size := c.norm.log2()) > -bits / 2:
        # An eigenvalue within 2^-bits of the unit circle is beyond this precision.
        if size > bits or len(squares) > bits:
            raise InsufficientPrecision(_UNPROVEN)
        squares.append(c)
        c = c.multiply(c, max(ceil(bits + 4 * min(size, 0)), _MIN_BITS)).midpoint()
    return squares


def _sum_of_squares(c: Enclosure, squares: list[Enclosure]) -> Bound:
    """Prove that the powers of C decay, and bound sum(|C^k|_2^2), by Stein's theorem.

    If H is positive definite and H - C*HC >= I/2, then sum(|C^k|_F^2) <= 2 trace H. Only Hermitian parts
    matter throughout. H <- H + P*HP cannot lower the least eigenvalue of a positive H, whatever P is,
    so H stays positive definite if its roundings come to less than 1. No error is amplified.
    """
    n = c.shape[0]
    # The precision chosen here suffices unless the powers grow by many orders before they fall.
    growth = sum(2 * max(square.norm.log2(), 0) + 1 for square in squares)
    bits = min(ceil(growth + 2 * max(c.norm.log2(), 0)) + 3 * n.bit_length() + 12, c.bits)
    h, rounding = c.identity().at(bits), Bound(0.0)
    for square in squares:
        if square.norm * Bound(n) < Bound(0.5):
            break
        h = h + _congruence(h, square.at(bits))
        rounding, h = rounding + h.radius, h.midpoint()
    defect = (h - _congruence(h, c.at(bits)) - 1).upper()
    if not max(rounding, defect) * norm_equivalence(c) < Bound(0.5):
        raise InsufficientPrecision(_UNPROVEN)
    return h.norm * Bound(2 * n)


def _congruence(h: Enclosure, p: Enclosure) -> Enclosure:
    return p.adjoint() @ (h @ p)

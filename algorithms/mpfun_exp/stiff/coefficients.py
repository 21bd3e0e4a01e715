"""The scalar functions of time in the expansion: inverse Laplace transforms of rational functions, in balls.

Let R(z) be a product of factors (z - a)^n_a with whole numbers a, and write [g] for the inverse transform of g at a
time t > 0. The state is [R], and u_a = [R / (z - a)] for each a. Multiplying R by (z - p) / (z + p) = 1 - 2p / (z + p)
changes it, by partial fractions, to

    [R] - 2p u_-p        and        u_a - 2p (u_a - u_-p) / (a + p)    for a other than -p.

The new u_-p follows from R' = R sum(n_a / (z - a)) and [R'] = -t [R]. So a factor costs a few operations for each
distinct shift. The radii grow by a bit or two with each factor, and the precision with them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

from mpfun.plugin import Bound, ExactMatrix, Scalar, balls, lazy_module, with_flint_precision

from ..phi import scalar as phi_of_ball

flint = lazy_module("flint")

# The recurrence is started with enough bits to lose so many on each of twice as many factors as there are so far.
_BITS_PER_FACTOR = 2


class Coefficients:
    """The numbers [(z + s)^-k Q_(j-1)(z) / (z + p_j)] at one time, where Q_j is the product of the first j factors."""

    def __init__(self, time: ExactMatrix, offset: int, order: int, bits: int) -> None:
        """`offset` is s, and `order` is k. Unless k is 0, s must be positive. Each radius will be below 2**-bits."""
        self._time, self._offset, self._order, self._bits = time, offset, order, bits
        self._shifts, self._precision = list[int](), 0
        self._value: Any = None
        self._quotients, self._exponents = dict[int, Any](), Counter[int]()

    def extend(self, shifts: Sequence[int]) -> list[Scalar]:
        """The coefficients for these further shifts p_j."""
        done = len(self._shifts)
        self._shifts += shifts
        found = self._continued(shifts) if all(-p in self._quotients for p in shifts) else []
        while not found or not all(x.radius < Bound(1.0, -self._bits) for x in found):
            least = self._bits + 64 + 2 * _BITS_PER_FACTOR * len(self._shifts)
            self._precision = max(least, 2 * self._precision if found else self._precision)
            with_flint_precision(self._precision, self._start)
            found = self._continued(self._shifts, done)
        return found

    def _continued(self, shifts: Sequence[int], skipped: int = 0) -> list[Scalar]:
        values = with_flint_precision(self._precision, partial(self._multiply, shifts))[skipped:]
        return [Scalar.near((balls.midpoint(x), None), self._bits + 32, balls.radius_bound(x)) for x in values]

    def _start(self) -> None:
        """R = (z + s)^-k, for which u_a = e^(-st) t^k phi_k((a + s) t)."""
        given, s, k = self._time.scalar(0, 0, self._precision), self._offset, self._order
        self._t = t = flint.arb((given.real, given.exponent), given.radius.dyadic())
        poles = dict.fromkeys(-p for p in self._shifts)
        if not k:
            self._value, self._exponents = flint.arb(0), Counter()
            self._quotients = {a: (a * t).exp() for a in poles}
            return
        decay = (-s * t).exp()
        self._value, self._exponents = decay * t ** (k - 1) * flint.arb(k).rgamma(), Counter({-s: -k})
        self._quotients = {a: decay * t**k * phi_of_ball(flint.acb((a + s) * t), k).real for a in (*poles, -s)}

    def _multiply(self, shifts: Sequence[int]) -> list[Any]:
        found, u, exponents = [], self._quotients, self._exponents
        for p in shifts:
            found.append(coefficient := u.pop(-p))
            for a, x in u.items():
                u[a] = (x * (a - p) + coefficient * (2 * p)) / (a + p)
            u[p] = coefficient
            exponents[p] += 1
            exponents[-p] -= 1
            self._value -= coefficient * (2 * p)
            u[-p] = (self._t * self._value + sum(x * exponents[a] for a, x in u.items())) / -exponents[-p]
        return found

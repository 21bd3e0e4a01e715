"""The powers I, X, ..., X^s, and the bounds that they give on all higher ones."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, e, log2

from .._arithmetic.enclosure import Enclosure, combine
from .._arithmetic.scalar import Scalar
from .._base.bound import ONE, Bound
from .._base.errors import InsufficientPrecision
from .._method.job import Job
from .cost import Workload
from .growth import Growth
from .multiple import Base
from .polynomial import Polynomial, Series
from .precisions import power_bits

# Forming X^j as X^(j-1) X multiplies earlier errors by |X| each time. Where that outruns the powers
# themselves by this many bits in all, X^j is formed from two halves instead.
_CHAIN_LOSS = 12
# A Horner step multiplies by the short multiple of Y while its entries have at most this share of the step's bits.
_SHORT_SHARE = 0.7


class Powers:
    """I, X, ..., X^s in `items`, each with the precision that the `polynomials` need. `growth` extends to X^s."""

    def __init__(
        self, job: Job, work: Workload, base: Base, polynomials: Sequence[Polynomial], growth: Growth, bits: float
    ) -> None:
        job.stage("powers")
        self.bits, self._work = bits, work
        self.items = [base.x.identity(), base.x]
        # The products run over the powers of the short multiple, which are scaled back one by one.
        self._short_powers, self._factor = [self.items[0], base.short], base.factor
        self.precisions: list[int] = []
        s = len(growth.logs) - 1
        self._by_halves = s * growth(1) - max(growth(s), 0) > _CHAIN_LOSS
        self._multiplier = base.short.prepared() if s > 2 else base.short
        scheme = "fixed" if self._by_halves else job.scheme
        for wanted in zip(*(power_bits(scheme, bits, p.logs, growth) for p in polynomials), strict=True):
            self._append_power(max(wanted))
        if job.scheme == "mixed-grow":
            self._grow_block_size(polynomials[0])
        self._short_y = self._short_powers[-1]
        del self._multiplier, self._short_powers

    @property
    def block_size(self) -> int:
        return len(self.items) - 1

    def step(self, bits: int) -> tuple[Scalar, Enclosure]:
        """Y = X^s as a weight times a matrix. That is the short multiple, if a product at `bits` gains by it."""
        if self._factor == 1 or self.block_size * self._work.width > _SHORT_SHARE * bits:
            return Scalar(1), self.items[-1]
        return Scalar.of(self._factor**self.block_size, bits + 2), self._short_y

    def bound(self, k: int) -> Bound:
        """An upper bound on |X^k|, from |X^(qs+j)| <= |Y|^q |X^j|."""
        q, j = divmod(k, self.block_size)
        return self.items[-1].upper() ** q * self.items[j].upper()

    def tail(self, series: Series, degree: int) -> Bound:
        """A bound on the terms of `series` beyond `degree`."""
        s, y = self.block_size, self.items[-1].upper()
        # Going s terms on multiplies the bound on a term by at most `ratio`, so the tail is geometric.
        ratio = series.decay(degree + 1) ** s * y
        if not ratio < ONE:
            return self._crude_tail(series, degree)
        q, j = divmod(degree + 1, s)
        y_power = y**q
        norms = [y_power * x.upper() for x in self.items[j:s]] + [y_power * y * x.upper() for x in self.items[:j]]
        return Bound.dot(map(series.size, range(degree + 1, degree + 1 + s)), norms) / ONE.less(ratio)

    def _crude_tail(self, series: Series, degree: int) -> Bound:
        """The tail from |X| alone, if Y is lost in rounding errors: terms rise for at most k steps, and then halve."""
        if series.limit:
            raise InsufficientPrecision("the series cannot be shown to converge")
        x, k = self.items[1].upper(), degree + 1
        while not series.decay(k) * x < Bound(0.5):
            k *= 2 ** max((series.decay(k) * x).exponent // 2, 1)
        rise = max(series.decay(degree + 1) * x, ONE) ** k
        return series.size(degree + 1) * self.bound(degree + 1) * rise * Bound.above(k + 2)

    def _append_power(self, bits: int) -> None:
        j = len(self.items)
        by_halves = self._by_halves or self._work.prefers_square(j, bits)
        shorts, bits = self._short_powers, self._multiplier.arithmetic.backend.precision(bits)
        left, right = (shorts[(j + 1) // 2], shorts[j // 2]) if by_halves else (shorts[-1], self._multiplier)
        self.precisions.append(bits)
        shorts.append(left.multiply(right, bits))
        self.items.append(shorts[j] if self._factor == 1 else shorts[j] * Scalar.of(self._factor**j, bits + 2))

    def _grow_block_size(self, polynomial: Polynomial) -> None:
        """The paper's rule: if |X| <= s/e, raise s while |Y| > |B_0| |X|^s."""
        log_norm, bits = self.items[1].norm.log2(), ceil(self.bits)
        if log_norm > log2(self.block_size / e):
            return
        while (s := self.block_size) < polynomial.degree:
            (b0,) = combine([polynomial.weights(0, s, bits)], self.items[:s], [bits])
            if not self.items[s].norm.log2() > b0.norm.log2() + s * log_norm:
                return
            self._append_power(bits)

"""The planner's choice of degree, block size and scaling, together, for least cost."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import ceil, log2
from typing import NamedTuple

from .cost import Workload
from .growth import Growth

# A tiny X gets -log2 |X| guard bits, so that it is not rounded away in I + X; but at most this many.
_MAX_TINY_BITS = 2**14
_TINY_LOG_NORM = -16
# Without guard bits each doubling step costs accuracy too, so it is priced at this multiple of its time.
_UNGUARDED_PRICE = 4
# The first neglected term stands for the whole tail, which may be a few times as large.
_TAIL_BITS = 2
# Seconds: on less work than this, the search would take longer than it could save.
_NOT_WORTH_SEARCHING = 5e-4
# If log2 |X^j| / j falls by this much beyond the first few powers, the search starts with s at the last known power.
_HIDDEN_DECAY = 4


@dataclass(frozen=True)
class Recovery:
    """How f(A) is recovered from polynomials in (A / 2^l)^stride by l doubling steps. It steers the choice of l.

    Parameters
    ----------
    stride : {1, 2}, default 1
        It is 2 for a series in the square of the matrix.
    products : float, default 1
        The number of full products in one doubling step.
    loss : float, default 1
        The bits that one doubling step loses for a scalar.
    reach : float, default 0
        log2 of the spectral radius up to which the terms fall from the first, so that no halving is required.

    Examples
    --------
    The step cos 2X = 2 cos^2 X - I takes one product, and may multiply an error by 4.

    >>> from mpfun.plugin import Recovery
    >>> Recovery(stride=2, loss=2)
    Recovery(stride=2, products=1, loss=2, reach=0)
    """

    stride: int = 1
    products: float = 1
    loss: float = 1
    reach: float = 0


@dataclass(frozen=True)
class Approximants:
    """Size estimates for a sequence of approximants, from which `scale_and_evaluate` chooses a degree and a scaling.

    Parameters
    ----------
    log_coefficient : callable
        For an index k, it returns log2 of a typical k-th coefficient.
    log_error : callable
        For a degree, it returns the power in the first term of the error, and log2 of that term's coefficient.
    sums : int, default 1
        The number of polynomials in one approximant, all of one degree. It is 2 for a rational function.

    Examples
    --------
    These are the Taylor polynomials of the exponential.

    >>> from math import factorial, log2
    >>> from mpfun.plugin import Approximants
    >>> taylor = Approximants(lambda k: -log2(factorial(k)), lambda m: (m + 1, -log2(factorial(m + 1))))
    >>> taylor.log_error(1)
    (2, -1.0)
    """

    log_coefficient: Callable[[int], float]
    log_error: Callable[[int], tuple[int, float]]
    sums: int = 1


class Scaling(NamedTuple):
    seconds: float
    degree: int
    block_size: int
    halvings: int
    guard: float


@lru_cache(maxsize=256)
def choose_scaling(
    family: Approximants,
    recovery: Recovery,
    work: Workload,
    log_norm: float,
    growth: Growth,
    bits: float,
    guarded: bool,
) -> Scaling:
    """The cheapest plan that a descent over the block size s and the number r of blocks finds.

    The degree is s r, and the halvings are the fewest that bring the truncation error below 2^-bits.
    """
    stride, loss, sums = recovery.stride, recovery.loss if guarded else 0, family.sums

    def guard(halvings: float) -> float:
        return expected_loss(recovery, work.size, log_norm, growth, halvings) if guarded else 0

    def halvings_for(degree: int, known: Growth) -> float:
        # Each halving takes stride * order bits off the error, and the recovery gives `loss` of them back.
        minimum = max(known.rate / stride - recovery.reach, 0)
        order, coefficient = family.log_error(degree)
        excess = coefficient + known(order) + bits + guard(minimum) + _TAIL_BITS - stride * order * minimum
        return minimum + max(excess / (stride * order - loss), 0)

    def seconds(degree: int, known: Growth, halvings: float) -> float:
        working, shift = bits + guard(halvings), stride * halvings
        first = family.log_coefficient(0)

        def drop(k: int) -> float:
            return max(first - family.log_coefficient(k) - known(k) + shift * k, 0)

        step = recovery.products * work.square(working) * (1 if guarded else _UNGUARDED_PRICE)
        return work.seconds(working, drop, degree, len(known.logs) - 1, sums) + halvings * step

    # The descent allows fractional halvings, which make the cost smooth. Whole ones decide among its best three points.
    seen: dict[tuple[int, int], tuple[float, float]] = {}
    current = (max(round(0.85 * bits ** (1 / 3)), 2),) * 2
    if growth.rate < growth.upto(current[0]).rate - _HIDDEN_DECAY:
        current = (len(growth.logs) - 1,) * 2
    while True:
        s, r = current
        for a, b in (current, (s + 1, r), (s - 1, r), (s, r + 1), (s, r - 1)):
            if (a, b) not in seen and min(a, b) >= 1 and (work.scheme == "auto" or a - 1 <= b <= a):
                known = growth.upto(a)
                halvings = halvings_for(a * b, known)
                seen[a, b] = seconds(a * b, known, halvings), halvings
                if len(seen) == 1 and seen[current][0] < _NOT_WORTH_SEARCHING:
                    break
        if (best := min(seen, key=seen.__getitem__)) == current:
            break
        current = best

    def integer_plan(s: int, r: int) -> Scaling:
        known, halvings, degree = growth.upto(s), ceil(seen[s, r][1]), s * r
        min_degree = max(s * (r - 1), s - 1, 0 if work.scheme == "auto" else (s - 1) ** 2) + 1
        while degree > min_degree and halvings_for(degree - 1, known) <= halvings:
            degree -= 1
        return Scaling(seconds(degree, known, halvings), degree, s, halvings, guard(halvings))

    return min(integer_plan(*point) for point in sorted(seen, key=seen.__getitem__)[:3])


def expected_loss(recovery: Recovery, size: int, log_norm: float, growth: Growth, halvings: float) -> float:
    """The bits that a plan is expected to lose: to a tiny argument, to non-normality, and in the doubling steps."""
    hump, log_x = max(log_norm - growth.rate / recovery.stride, log2(size)), growth.logs[1]
    tiny_bits = min(-log_x, _MAX_TINY_BITS) if -_MAX_TINY_BITS * 2**40 < log_x < _TINY_LOG_NORM else 0
    return tiny_bits + _non_normal_loss(log_norm, hump, halvings) + recovery.loss * halvings


def _non_normal_loss(log_norm: float, hump: float, halvings: float) -> float:
    """A guess at the bits lost because |X|^2 exceeds |X^2|, in the powers and in the doubling steps.

    A step at which X has norm 2^t is taken to lose t bits, and at most `hump`.
    """

    def integral(t: float) -> float:
        return t * t / 2 if t < hump else hump * (t - hump / 2)

    unscaled = max(log_norm - halvings, 0)
    return 4 * unscaled + integral(max(log_norm, 0) + 1) - integral(unscaled)

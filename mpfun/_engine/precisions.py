"""The planner's rules for precision. All sizes are base-2 logarithms of norms."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from math import ceil, isqrt, log2
from operator import add

from .growth import LOG_ZERO, Growth

# The paper keeps each unit roundoff u_i at or below 0.1, and lowers a precision only if u_i >= 10 u.
_MIN_STEP_BITS = _DELTA_BITS = log2(10)
# Powers and blocks keep enough bits for their norms to steer the Horner steps.
MIN_BITS = 24


def paper_block_size(degree: int) -> int:
    """s = ceil(sqrt(m))."""
    return isqrt(max(degree - 1, 0)) + 1


def suffix_maxima(sizes: Sequence[float]) -> list[float]:
    """``max(sizes[i:])`` for each i."""
    return list(accumulate(reversed(sizes), max))[::-1]


def step_bits(scheme: str, bits: float, blocks: Sequence[float], y: float) -> list[float]:
    """The precision of Horner steps 1, ..., r, given the sizes of B_0, ..., B_r and of Y.

    The paper's equation is u_i = u |B_0| / (|B_i| |Y|^i). Step i carries all of B_i, ..., B_r, so
    the largest of those terms takes the place of the first. "auto" also measures against the largest
    term of all, whose rounding error the sum must bear in any case.
    """
    if scheme == "fixed":
        return [bits] * (len(blocks) - 1)
    carried = suffix_maxima([size + i * y for i, size in enumerate(blocks)])
    reference = carried[0] if scheme == "auto" else blocks[0]
    min_gain = _DELTA_BITS if scheme == "mixed" else 0
    gains = (reference - size for size in carried[1:])
    return [max(bits - gain, min(bits, _MIN_STEP_BITS)) if gain >= min_gain else bits for gain in gains]


def block_bits(scheme: str, bits: float, logs: Sequence[float], growth: Growth) -> list[int]:
    """The precision for assembling B_0, ..., B_r, whose norms are not yet known, from their largest terms."""
    s = len(growth.logs) - 1
    sizes = [max(map(add, logs[k : k + s], growth.logs[:s])) for k in range(0, len(logs), s)]
    steps = step_bits(scheme, bits, sizes, growth.logs[s])
    return [_clamp(wanted + log2(s), bits) for wanted in [bits, *steps]]


def power_bits(scheme: str, bits: float, logs: Sequence[float], growth: Growth) -> list[int]:
    """The precision of the products X^j = X^(j-1) X for j = 2, ..., s.

    An error in X^j reaches the sum through the coefficients of X^j, and through X^(j+1). One in
    Y = X^s reaches it through every coefficient from c_s on.
    """
    s, norms = len(growth.logs) - 1, growth.logs
    if scheme != "auto":
        return [ceil(bits)] * (s - 1)
    terms = [c + k // s * norms[s] for k, c in enumerate(logs)]
    reference = max([t + norms[k % s] for k, t in enumerate(terms)])
    # An error in X^j reaches the sum multiplied by about 2**influence, for j = s, s - 1, ..., 2 in turn.
    influence = max([c + k // s * norms[s] + norms[k % s] for k, c in enumerate(logs[s:])], default=LOG_ZERO) + 1
    wanted = []
    for j in range(s, 1, -1):
        wanted.append(bits + influence + norms[j - 1] + norms[1] - reference + 1)
        influence = max([influence + norms[1], *terms[j - 1 :: s]])
    return [_clamp(x, bits) for x in reversed(wanted)]


def saving(scheme: str, degree: int, digits: int, powers: Sequence[int], steps: Sequence[int]) -> float:
    """One minus the paper's C_r: digits summed over all products, against the same at fixed precision."""
    s = paper_block_size(degree) if scheme == "auto" else len(powers) + 1
    fixed = (s - 1 + degree // s) * digits
    return 1 - (sum(powers) + sum(steps)) / fixed if fixed else 0.0


def _clamp(wanted: float, bits: float) -> int:
    return ceil(min(max(wanted, MIN_BITS), bits))

"""When a series is summed modulo the characteristic polynomial of its matrix, and by what plan."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from itertools import count
from math import ceil, log2
from typing import NamedTuple

from .._arithmetic.enclosure import Enclosure, combine
from .._base.digits import BITS_PER_DIGIT
from .._base.errors import LimitError
from .._method.job import DirectArithmetic, Job, Source
from .cost import Workload
from .growth import estimate_growth
from .polynomial import Series
from .precisions import saving
from .remainder import Remainders
from .scaling import Recovery, expected_loss

# With fewer bits, or more rows, the native backend is about as fast on the matrices themselves.
_FEWEST_BITS, _MOST_ROWS = 8000, 16
# The characteristic polynomial takes n^4 products, which are full ones if the entries are long.
_MOST_LONG_ROWS = 8
# Ctrl-C must wait for each call of FLINT.
_LONGEST_CALL_SECONDS = 0.5
# The coefficients of the characteristic polynomial can cancel n times the bits by which the scaled norm exceeds 1.
_HIGHEST_HUMP = 64
# Few choices, so that calls share the weights of their blocks.
_BLOCK_SIZES = (16, 32, 64, 128)


class _Choice(NamedTuple):
    seconds: float
    halvings: int
    block_size: int


def reduction_pays(size: int, bits: float, scheme: str) -> bool:
    return scheme == "auto" and 1 < size <= _MOST_ROWS and bits >= _FEWEST_BITS


def sum_reduced(
    job: Job, a: Source, series: Sequence[Series], recovery: Recovery
) -> tuple[Enclosure, int, list[Enclosure]] | None:
    """As `sum_series`, or None where that should form the powers of the matrix."""
    n, stride = a.shape[0], recovery.stride
    if not _serves(job, a, series):
        return None
    log_norm, growth = estimate_growth(job, a, stride)
    job.limits.check_norm(log_norm - log2(n))
    # A tiny matrix needs so few terms that they take fewer than the n powers of a remainder.
    if growth.rate < 0 and _degree(series[0], growth.rate, job.bits) < n * n / 2:
        return None
    seconds, halvings, s = _choose(Workload.of(job, a, None, stride), series, recovery, growth.rate, job.bits)
    if (hump := max(log_norm - halvings, 0)) > _HIGHEST_HUMP:
        return None
    try:
        bits = ceil(job.working_bits(expected_loss(recovery, n, log_norm, growth, halvings) + stride * hump + n))
    except LimitError:
        return None  # The powers need fewer guard bits.
    # The radii of the remainders grow with the powers of |C|, whose spectral radius is at most 1.5 n times that of C.
    longer = ceil(bits + n * stride * hump + s * log2(1.5 * n))
    if longer > (job.arithmetic.backend.max_bits or longer):
        return None
    job.reserve(a, n + s / n + 4, longer)
    job.expect(seconds)

    job.stage("powers")
    x = a.enclose(job.arithmetic, longer).scaled(-halvings)
    powers = [x.identity(), x if stride == 1 else x @ x]
    while len(powers) < n:
        powers.append(powers[-1].multiply(powers[1], bits))
    remainders = Remainders(powers[1], s)

    job.stage("Horner steps")
    precisions = [remainders.precisions(each, bits) for each in series]
    meter = job.arithmetic.meter
    after_step = partial(meter.advance, seconds / 2 / sum(map(len, precisions))) if meter else None
    rows = [remainders.of(each, steps, after_step) for each, steps in zip(series, precisions, strict=True)]
    _record(job, n, s, precisions[0], halvings)
    job.stage("recovery")
    return x.at(bits), halvings, combine(rows, powers, [bits] * len(rows))


def _serves(job: Job, a: Source, series: Sequence[Series]) -> bool:
    """The input's own radii would grow in the characteristic polynomial; and the tail needs coefficients that fall."""
    n, bits = a.shape[0], job.bits
    if not (reduction_pays(n, bits, job.scheme) and job.guarded and isinstance(job.arithmetic, DirectArithmetic)):
        return False
    length, s = min(n * a.width, bits), _BLOCK_SIZES[-1]
    characteristic = n**4 / 4 * _product_seconds(length, length)
    step = n * (n + s / 4) * _product_seconds(bits, min(s * a.width, bits))
    is_quick = max(characteristic, step) < _LONGEST_CALL_SECONDS and (length < bits or n <= _MOST_LONG_ROWS)
    return is_quick and not a.radius and all(not each.limit and abs(each.ratio(0)) <= 1 for each in series)


def _choose(work: Workload, series: Sequence[Series], recovery: Recovery, rate: float, bits: float) -> _Choice:
    """Try more and more halvings, until they cost more than they save."""
    least = ceil(max(rate / recovery.stride - recovery.reach, 0))
    doubling = recovery.products * work.square(bits)

    def choice(more: int) -> _Choice:
        degree = _degree(series[0], rate - recovery.stride * (least + more), bits)
        seconds, s = min((_seconds(work, bits, degree, s, len(series)), s) for s in _BLOCK_SIZES if s >= work.size)
        return _Choice(seconds + (least + more) * doubling, least + more, s)

    best, more = choice(0), 1
    while (other := choice(more)).seconds < best.seconds:
        best, more = other, ceil(1.4 * more)
    return best


def _degree(series: Series, rate: float, bits: float) -> int:
    def is_negligible(k: int) -> bool:
        return series.log_size(k) + k * rate < series.log_size(0) - bits

    above = next(k for j in count(1) if is_negligible(k := 2**j - 1))
    return bisect_left(range(above), True, key=is_negligible)


def _seconds(work: Workload, bits: float, degree: int, s: int, sums: int) -> float:
    """Powers, blocks and Horner steps. The last two have half the bits on average."""
    n, half, length = work.size, bits / 2, s * work.width
    powers = (s + n) * n * _product_seconds(min(length / 2, bits), min(n * work.width / 2, bits))
    blocks = degree * n * _product_seconds(min(length / 2, half), s * log2(degree + 1) / 2)
    steps = degree / s * (n * n + n) * _product_seconds(half, min(length, half))
    return (powers + sums * (blocks + steps)) * (3 if work.is_complex else 1)


def _product_seconds(left: float, right: float) -> float:
    """Of two balls in FLINT: by the schoolbook up to a few dozen words, and faster beyond."""
    return float(1e-7 + 1.5e-13 * left * right * max(min(left, right) / 1500, 1) ** -0.4)


def _record(job: Job, n: int, s: int, precisions: list[int], halvings: int) -> None:
    digits, *steps = (round(bits / BITS_PER_DIGIT) for bits in precisions)
    notes = job.notes
    notes.structure = "reduced modulo the characteristic polynomial"
    notes.degree, notes.block_size, notes.squarings = s * len(precisions) - 1, s, halvings
    notes.power_digits, notes.step_digits = (digits,) * (n - 2), tuple(steps)
    # A step on a vector is one n-th of a product, and a power of the companion matrix one n^2-th.
    notes.saving = saving("auto", notes.degree, digits, notes.power_digits, [sum(steps) // n, s * digits // n**2])

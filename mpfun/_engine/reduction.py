"""Summing a series modulo the characteristic polynomial of its matrix: the test of whether that pays, and the plan."""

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
_MIN_BITS, _MAX_ROWS = 8000, 16
# The characteristic polynomial takes n^4 products, which are full ones if the entries are long.
_MAX_LONG_ROWS = 8
# A call of FLINT cannot be interrupted, so none may take longer than this.
_MAX_CALL_SECONDS = 0.5
# The coefficients of the characteristic polynomial can cancel n times the bits by which the scaled norm exceeds 1.
_MAX_HUMP = 64
# There are few block sizes, so that different calls share the cached weights of their blocks.
_BLOCK_SIZES = (16, 32, 64, 128)


class _Choice(NamedTuple):
    seconds: float
    halvings: int
    block_size: int


def reduction_pays(size: int, bits: float, scheme: str) -> bool:
    return scheme == "auto" and 1 < size <= _MAX_ROWS and bits >= _MIN_BITS


def sum_reduced(
    job: Job, a: Source, series: Sequence[Series], recovery: Recovery
) -> tuple[Enclosure, int, list[Enclosure]] | None:
    """The result of `sum_series`, computed from remainders; or None if the matrix powers are the better way."""
    n, stride = a.shape[0], recovery.stride
    if not _is_applicable(job, a, series):
        return None
    log_norm, growth = estimate_growth(job, a, stride)
    job.limits.check_norm(log_norm - log2(n))
    # A matrix of tiny norm needs so few terms that they cost less than the n powers that a remainder needs.
    if growth.rate < 0 and _degree(series[0], growth.rate, job.bits) < n * n / 2:
        return None
    seconds, halvings, s = _choose(Workload.of(job, a, None, stride), series, recovery, growth.rate, job.bits)
    if (hump := max(log_norm - halvings, 0)) > _MAX_HUMP:
        return None
    try:
        bits = ceil(job.working_bits(expected_loss(recovery, n, log_norm, growth, halvings) + stride * hump + n))
    except LimitError:
        return None  # Paterson-Stockmeyer on the matrix itself needs fewer guard bits.
    # The radii grow with the powers of |C|, for the companion matrix C, and rho(|C|) <= 1.5 n rho(C).
    charpoly_bits = ceil(bits + n * stride * hump + s * log2(1.5 * n))
    if charpoly_bits > job.arithmetic.capped(charpoly_bits):
        return None
    job.reserve(a, n + s / n + 4, charpoly_bits)
    job.expect(seconds)

    job.stage("powers")
    x = a.enclose(job.arithmetic, charpoly_bits).scaled(-halvings)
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


def _is_applicable(job: Job, a: Source, series: Sequence[Series]) -> bool:
    """A must be exact, as radii would grow in the characteristic polynomial; the tail needs falling coefficients."""
    n, bits = a.shape[0], job.bits
    if not (reduction_pays(n, bits, job.scheme) and job.guarded and isinstance(job.arithmetic, DirectArithmetic)):
        return False
    length, s = min(n * a.width, bits), _BLOCK_SIZES[-1]
    characteristic = n**4 / 4 * _product_seconds(length, length)
    step = n * (n + s / 4) * _product_seconds(bits, min(s * a.width, bits))
    is_quick = max(characteristic, step) < _MAX_CALL_SECONDS and (length < bits or n <= _MAX_LONG_ROWS)
    return is_quick and not a.radius and all(not each.limit and abs(each.ratio(0)) <= 1 for each in series)


def _choose(work: Workload, series: Sequence[Series], recovery: Recovery, rate: float, bits: float) -> _Choice:
    """The cheapest halvings and block size. More and more halvings are tried, until they cost more than they save."""
    min_halvings = ceil(max(rate / recovery.stride - recovery.reach, 0))
    doubling = recovery.products * work.square(bits)

    def choice(extra: int) -> _Choice:
        degree = _degree(series[0], rate - recovery.stride * (min_halvings + extra), bits)
        seconds, s = min((_seconds(work, bits, degree, s, len(series)), s) for s in _BLOCK_SIZES if s >= work.size)
        return _Choice(seconds + (min_halvings + extra) * doubling, min_halvings + extra, s)

    best, extra = choice(0), 1
    while (other := choice(extra)).seconds < best.seconds:
        best, extra = other, ceil(1.4 * extra)
    return best


def _degree(series: Series, rate: float, bits: float) -> int:
    """The first k at which |c_k| 2^(k rate) falls below 2^-bits |c_0|."""

    def is_negligible(k: int) -> bool:
        return series.log_size(k) + k * rate < series.log_size(0) - bits

    above = next(k for j in count(1) if is_negligible(k := 2**j - 1))
    return bisect_left(range(above), True, key=is_negligible)


def _seconds(work: Workload, bits: float, degree: int, s: int, sums: int) -> float:
    """The expected time of the powers, blocks and Horner steps. The last two have half the bits on average."""
    n, half, length = work.size, bits / 2, s * work.width
    powers = (s + n) * n * _product_seconds(min(length / 2, bits), min(n * work.width / 2, bits))
    blocks = degree * n * _product_seconds(min(length / 2, half), s * log2(degree + 1) / 2)
    steps = degree / s * (n * n + n) * _product_seconds(half, min(length, half))
    return (powers + sums * (blocks + steps)) * (3 if work.is_complex else 1)


def _product_seconds(left: float, right: float) -> float:
    """The time that FLINT takes to multiply balls of these bits: schoolbook up to a few dozen words, faster beyond."""
    return float(1e-7 + 1.5e-13 * left * right * max(min(left, right) / 1500, 1) ** -0.4)


def _record(job: Job, n: int, s: int, precisions: list[int], halvings: int) -> None:
    digits, *steps = (round(bits / BITS_PER_DIGIT) for bits in precisions)
    notes = job.notes
    notes.structure = "reduced modulo the characteristic polynomial"
    notes.degree, notes.block_size, notes.squarings = s * len(precisions) - 1, s, halvings
    notes.power_digits, notes.step_digits = (digits,) * (n - 2), tuple(steps)
    # A step on a vector is one n-th of a product, and a power of the companion matrix one n^2-th.
    notes.saving = saving("auto", notes.degree, digits, notes.power_digits, [sum(steps) // n, s * digits // n**2])

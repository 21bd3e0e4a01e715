"""Estimates of the norms of a matrix's powers. They steer the plan, and no proof rests on them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from math import ceil, log2

import numpy as np

from .._base import floats
from .._base.bound import Bound
from .._base.entries import Array
from .._exact.sparse import SparseMatrix
from .._method.job import Job, Source
from .._method.recording import MatrixClass

LOG_ZERO = -(2.0**62)
"""Stands for log2(0), and unlike -inf can be multiplied by zero."""

# Float64 powers are trusted until their squarings have cancelled this many of the 53 bits.
_TRUSTED_CANCELLATION = 40
# Plans for fewer bits than this hardly use more than eight powers.
_MANY_BITS = 1500
_HUGE_LOG_NORM = 24
# Beyond this size, the norms of the other powers may be interpolated from those of X, X^2, X^4, ...
_LARGE_SIZE = 64
_TINY = 2.0**-1000


@dataclass(frozen=True)
class Growth:
    """``logs[j]`` is about log2 |X^j|, for j = 0, ..., s."""

    logs: tuple[float, ...]

    @staticmethod
    def of(norms: Iterable[Bound]) -> Growth:
        return Growth(tuple([max(norm.log2(), LOG_ZERO) for norm in norms]))

    def __call__(self, k: int) -> float:
        """log2 |X^k| for any k, from |X^(qs+j)| <= |X^s|^q |X^j|."""
        q, j = divmod(k, len(self.logs) - 1)
        return q * self.logs[-1] + self.logs[j]

    def upto(self, s: int) -> Growth:
        """The growth as it is known to an evaluation that forms the powers up to X^s."""
        return Growth(self.logs[: s + 1] if s < len(self.logs) else tuple(map(self, range(s + 1))))

    def scaled(self, exponent: int) -> Growth:
        return Growth(tuple([x + j * exponent for j, x in enumerate(self.logs)]))

    @property
    def rate(self) -> float:
        """log2 |X^s|^(1/s): an upper estimate of the spectral radius."""
        return self.logs[-1] / (len(self.logs) - 1)


def estimate_growth(job: Job, a: Source, stride: int = 1) -> tuple[float, Growth]:
    """Estimate the norms of the powers of a matrix, in low precision. They may steer a plan, but prove nothing.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    a : ExactMatrix or Enclosure
        The square matrix A.
    stride : {1, 2}, default 1
        The powers are those of X = A^stride.

    Returns
    -------
    log_norm : float
        About log2 |A|.
    growth : callable
        ``growth(k)`` is about log2 |X^k|, and ``growth.rate`` is an upper estimate of log2 of the spectral radius of X.

    Examples
    --------
    The norm of this matrix is near 2^10, but its spectral radius is 1.

    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction, estimate_growth
    >>> def show(job, a):
    ...     log_norm, growth = estimate_growth(job, a)
    ...     print(round(log_norm), growth.rate < 1)
    ...     return job.enclose(a)
    >>> mpfun.register(added := MatrixFunction("show", "nn -> nn", {"plain": show}))
    >>> _ = mpfun.show([[1, 1000], [0, -1]])
    10 True
    >>> mpfun.unregister(added)
    """
    if isinstance(a, MatrixClass):
        return a.log_power(1), Growth(tuple([a.log_power(stride * j) for j in range(8 // stride + 1)]))
    doublings = 4 if job.bits > _MANY_BITS else 3
    sketch = a.sketch
    log_norm = max(sketch.log_norm(), LOG_ZERO)
    if log_norm > LOG_ZERO and a.radius.log2() < log_norm - _TRUSTED_CANCELLATION:
        unit = sketch.values / 2 ** (sketch.log_norm() - sketch.log_scale)
        for bits, trusted in _float_precisions(unit, doublings + stride - 1):
            norms = _power_norms(unit, stride, 2**doublings, bits)
            if min(norms) > 0:
                logs = [0.0, *map(log2, norms)]
                cancelled = sum([2 * logs[2**k] - logs[2 ** (k + 1)] for k in range(doublings)]) - logs[1]
                if cancelled < trusted:
                    logs = [_round_up(x + j * stride * log_norm) for j, x in enumerate(logs)]
                    return _round_up(log_norm), Growth(tuple(logs))
    return _multiprecision_growth(job, a, stride, log_norm)


def growth_lower_estimate(a: Source, stride: int) -> tuple[float, Growth]:
    """Like `estimate_growth`, but from below and in O(n^2) operations: |A^j| >= |A^j x| / |x| for a random x."""
    if isinstance(a, SparseMatrix):
        rows, cols, values, n = a.places.rows, a.places.cols, a.values.sketch.values[:, 0], a.shape[0]
        scale, log_norm = a.values.sketch.log_scale, a.norm.log2()

        def matvec(x: Array) -> Array:
            np.add.at(result := np.zeros(n, values.dtype), rows, values * x[cols])
            return result
    else:
        scale, log_norm = a.sketch.log_scale, a.sketch.log_norm()
        matvec = partial(np.einsum, "ij,j->i", a.sketch.values)
    x, logs = np.random.default_rng(0).standard_normal(a.shape[0]), [0.0]
    for _ in range(8 * stride):
        x = matvec(x / max(np.abs(x).sum(), _TINY))
        logs.append(logs[-1] + log2(max(np.abs(x).sum(), _TINY)) + scale)
    return log_norm, Growth(tuple(logs[::stride]))


def _float_precisions(x: Array, squarings: int) -> list[tuple[int, float]]:
    """Bits to try in `floats.product`, each with the cancellation it bears. One slice costs a sixth of 53 bits."""
    full = (floats.FLOAT_BITS, _TRUSTED_CANCELLATION)
    if len(x) <= floats.SMALL:
        return [full]
    # In the 1-norm a square of random entries seems to cancel sqrt(n), and so do its rounding errors.
    bits = floats.slice_bits(len(x), x.dtype.kind == "c")
    return [(bits, bits - 8 + squarings * log2(len(x)) / 2), full]


def _power_norms(x: Array, stride: int, count: int, bits: int) -> list[float]:
    """The norms of Z, Z^2, ..., Z^count for Z = X^stride. Each power is the product of two earlier ones."""
    powers = [x if stride == 1 else floats.product(x, x, bits)]
    while len(x) > _LARGE_SIZE and len(powers) < count.bit_length():
        powers.append(floats.product(powers[-1], powers[-1], bits))
    if len(powers) > 1:
        logs = np.log2([_norm(power) for power in powers])
        if logs[0] - logs[-1] / count < log2(len(x)) / 2 + 1:  # as for a normal matrix: no hump hides in between
            return [2.0 ** float(t) for t in np.interp(range(1, count + 1), 2 ** np.arange(len(logs)), logs)]
    del powers[1:]
    for j in range(1, count):
        half = 1 << j.bit_length() - 1
        powers.append(floats.product(powers[j - half], powers[half - 1], bits))
    return list(map(_norm, powers))


def _norm(x: Array) -> float:
    return float(np.add.reduce(np.abs(x)).max())


def _multiprecision_growth(job: Job, a: Source, stride: int, log_norm: float) -> tuple[float, Growth]:
    """`estimate_growth` by squarings in the backend, with enough bits to tell a growth rate of 1 from rounding."""
    doublings, extra = 3, 8 * stride * max(log_norm, 0)
    if log_norm > _HUGE_LOG_NORM:
        # Square until a nilpotent matrix would have vanished, with the bits to see it fall below all earlier powers.
        doublings = min(max((a.shape[0] - 1).bit_length(), 3), 5)
        extra = job.bits + 2 ** (doublings + 1) * stride * log_norm
    bits = 64 + ceil(min(extra, job.limits.guard_bits))
    x = a.enclose(job.arithmetic, job.arithmetic.capped(bits))
    squares = []
    for _ in range(doublings + stride - 1):
        squares.append(x.upper())
        x = x @ x
    logs = Growth.of([*squares, x.upper()]).logs
    square_logs, powers = logs[stride - 1 :], range(2**doublings + 1)
    # |X^j| is at most the product of |X^(2^k)| over the binary digits k of j.
    return logs[0], Growth(tuple(sum((x for k, x in enumerate(square_logs) if j >> k & 1), 0.0) for j in powers))


def _round_up(x: float) -> float:
    """Round up to a multiple of 1/4, so that similar matrices share a plan."""
    return ceil(4 * x) / 4

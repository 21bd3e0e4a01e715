"""The matrices tA and A - mu I, at whatever precision a plan asks for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from mpfun.plugin import Arithmetic, Bound, Enclosure, Entries, ExactMatrix, Job, Sketch, Source, scalar_function

# A float64 sketch still describes A - mu I when the shift has cancelled this many bits.
_TRUSTED_CANCELLATION = 30


@dataclass(frozen=True)
class Affine:
    """The `Source` ``transform(a)``. To give it to some precision, `a` is enclosed with `extra_bits` more."""

    a: Source
    transform: Callable[[Enclosure], Enclosure]
    extra_bits: int
    is_complex: bool
    width: float
    radius: Bound
    sketch: Sketch

    @property
    def shape(self) -> tuple[int, int]:
        return self.a.shape

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        return self.transform(self.a.enclose(arithmetic, bits + self.extra_bits)).at(bits)


def multiple(a: Source, t: ExactMatrix) -> Source:
    """tA, for a 1 x 1 matrix t."""
    sketch = Sketch(a.sketch.values * t.sketch.values[0, 0], a.sketch.exponent + t.sketch.exponent)
    radius = a.radius * t.scalar(0, 0, 24).upper() + t.radius * Bound(2.0 * a.shape[0], a.sketch.exponent)
    is_complex = a.is_complex or t.is_complex
    return Affine(a, lambda x: x * t.scalar(0, 0, x.bits), 2, is_complex, a.width + t.width, radius, sketch)


def with_trace_shift(job: Job, a: Source, exponential: Callable[[Job, Source], Enclosure]) -> Enclosure:
    """e^A = e^mu e^(A - mu I) for mu near trace(A) / n, if the shift halves the norm or leaves a nilpotent matrix."""
    values, exponent = a.sketch.values, a.sketch.exponent
    diagonal, log_norm = values.diagonal(), a.sketch.log_norm()
    job.limits.check_norm(log_norm - len(values).bit_length())
    mean = diagonal[0] + (diagonal - diagonal[0]).sum() / len(diagonal)
    has_constant_diagonal = log_norm > -8 and mean and (diagonal == mean).all()
    if not (has_constant_diagonal or (log_norm > 0 and abs(mean) > 0.25)):
        return exponential(job, a)
    sketch = Sketch(values - mean * np.eye(len(values)), exponent)
    becomes_nilpotent = has_constant_diagonal and not (np.triu(sketch.values).any() and np.tril(sketch.values).any())
    if not becomes_nilpotent and (log_norm <= 0 or sketch.log_norm() > log_norm - 1):
        return exponential(job, a)
    mu = ExactMatrix.from_entries(Entries.from_floats(np.array([[mean]])).scaled(exponent))
    weight = mu.scalar(0, 0, 64)
    if weight.radius:  # One of Re mu and Im mu is far below the other. Round it, so that the shift is exact.
        rounded = Entries((1, 1), [(weight.real, weight.exponent)], [(weight.imag, weight.exponent)])
        mu = ExactMatrix.from_entries(rounded)
        weight = mu.scalar(0, 0, 128)
    extra_bits = max(ceil(log_norm - max(sketch.log_norm(), 0)), 0) + 2
    if log_norm - sketch.log_norm() > _TRUSTED_CANCELLATION:
        extra_bits = max(ceil(log_norm), 0) + 2
        sketch = (a.enclose(job.arithmetic, extra_bits + 64) - weight).sketch
    width = max(a.width, 64) if a.width < inf else inf
    f = exponential(job, Affine(a, lambda x: x - weight, extra_bits, a.is_complex, width, a.radius, sketch))
    return f * scalar_function(lambda z: z.exp(), [mu], f.bits)

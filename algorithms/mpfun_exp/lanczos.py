"""The Lanczos iteration in float64. It calls no BLAS, whose threads would show in the last bits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import hypot

from mpfun.plugin import Array

_MAX_STEPS = 60


def largest_eigenvalue(operator: Callable[[Array], Array], start: Array, tolerance: float) -> tuple[float, float]:
    """The largest Ritz value of a positive operator, and the norm of its residual."""
    basis, diagonal, subdiagonal = [start / _dot(start, start).real ** 0.5], list[float](), list[float]()
    while True:
        w = operator(basis[-1])
        diagonal.append(_dot(basis[-1], w).real)
        for v in basis + basis:  # full reorthogonalisation, twice
            w = w - (v.conj() * w).sum() * v
        value, last = _largest_eigenpair(diagonal, subdiagonal)
        subdiagonal.append(_dot(w, w).real ** 0.5)
        if subdiagonal[-1] * last <= value * tolerance or len(basis) == _MAX_STEPS:
            return value, subdiagonal[-1] * last
        basis.append(w / subdiagonal[-1])


def _dot(x: Array, y: Array) -> complex:
    return complex((x.conj() * y).sum())


def _largest_eigenpair(diagonal: Sequence[float], subdiagonal: Sequence[float]) -> tuple[float, float]:
    """The largest eigenvalue of a tridiagonal T, by bisection, and the last entry of its unit eigenvector."""

    def vector(x: float) -> list[float] | None:
        """Solve all rows of Tv = xv but the first, from the last up. None unless x is above the spectrum."""
        v, pivot = [1.0], x - diagonal[-1]
        for d, b in zip(diagonal[-2::-1], reversed(subdiagonal), strict=True):
            if not pivot > 0:
                return None
            v.append(v[-1] * pivot / b)
            pivot = x - d - b * b / pivot
        return v if pivot > 0 else None

    low, high = max(diagonal), 2 * (max(map(abs, diagonal)) + 2 * max(subdiagonal, default=0))
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if vector(middle) else (middle, high)
    return low, 1 / hypot(*vector(high) or [1.0])

"""The exponential and its relatives from the eigenvalues, for norms at which scaling and squaring takes too long."""

from __future__ import annotations

from typing import Any

from mpfun.plugin import Enclosure, ExactMatrix, Expression, Job, SparseMatrix, spectral_derivative, spectral_function

EXP = Expression.named("exp")

# Up to this many squarings cost less than any decomposition would.
_FEW_SQUARINGS = 64


def methods_in_order(a: ExactMatrix, *arguments: Any) -> list[str]:
    """For "auto". The entries of a further argument, which may be a time, count towards the norm."""
    log_norm = a.max_exponent + max([0, *(x.max_exponent for x in arguments if isinstance(x, ExactMatrix))])
    return ["taylor"] if log_norm <= _FEW_SQUARINGS or isinstance(a, SparseMatrix) else ["taylor", "spectral"]


def expm(job: Job, a: ExactMatrix) -> Enclosure:
    return spectral_function(job, a, EXP)


def expm1(job: Job, a: ExactMatrix) -> Enclosure:
    return spectral_function(job, a, Expression.named("expm1"))


def phim(job: Job, a: ExactMatrix, k: int) -> Enclosure:
    return spectral_function(job, a, Expression.phi(k) if k else EXP)


def derivative(job: Job, a: ExactMatrix, direction: ExactMatrix) -> list[Enclosure]:
    return spectral_derivative(job, a, direction, EXP)

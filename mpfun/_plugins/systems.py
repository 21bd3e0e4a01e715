"""Inverses and linear systems as functions of their own, which the core provides."""

from __future__ import annotations

from collections.abc import Callable
from math import log2
from typing import Any

from .._arithmetic import solve
from .._arithmetic.enclosure import Enclosure
from .._base.errors import DomainError, InsufficientPrecision
from .._base.patterns import reached
from .._eigen.rational import is_singular
from .._exact.matrix import ExactMatrix
from .._method.job import Job
from .function import Argument, Function

_SINGULAR = "the matrix is singular, so it has no inverse"


def _method(work: Callable[..., Enclosure]) -> Callable[..., Enclosure]:
    def method(job: Job, a: ExactMatrix, *others: ExactMatrix) -> Enclosure:
        job.reserve(a, 8, job.working_bits())
        try:
            return work(*(job.enclose(x, 3 * log2(a.shape[0]) + 8) for x in (a, *others)))
        except InsufficientPrecision:
            if job.cached(is_singular, a):
                raise DomainError(_SINGULAR) from None
            raise

    return method


def _reciprocal(z: Any) -> Any:
    if z.is_zero():
        raise DomainError(_SINGULAR)
    return 1 / z


def _never(*_: object) -> bool:
    return False


INV = Function(
    "inv",
    {"newton": _method(solve.inverse)},
    "the inverse",
    scalar=_reciprocal,
    scales=False,
    may_vanish=_never,
    primary=True,
    real=True,
)
# It is not taken block by block, since a singular block is an error even where B does not touch it.
SOLVE = Function(
    "solve",
    {"newton": _method(solve.solve)},
    "the solution X of AX = B",
    [Argument("B", "columns")],
    support=lambda pattern, b: reached(pattern, b.pattern),
    scales=False,
    may_vanish=_never,
)

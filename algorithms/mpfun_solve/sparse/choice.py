"""The choice, for "auto", between a method that factorises a sparse matrix and the paths that serve any matrix."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import TypeVar

from mpfun import InputError, LimitError
from mpfun.plugin import ExactMatrix, Job, SparseMatrix

T = TypeVar("T")

# A dense method holds about this many matrices.
_DENSE_MATRICES = 16
# Against a rival of fewer seconds than this, loading and calling SciPy is not worth a thought.
_LEAST_SECONDS = 0.02


class _Refusal:
    reason = ""
    """Why the sparse factors did not serve in an earlier pass, if they did not."""
    rival = _LEAST_SECONDS / 2
    """They are tried again only against a rival that takes twice as long as this one."""


def sparse_or(job: Job, rival: float, sparse: Callable[[], T], otherwise: Callable[[], T]) -> T:
    """``sparse()``, or if that refuses, ``otherwise()``, which takes `rival` seconds. An error gives both causes."""
    refusal = job.cached(_Refusal)
    if rival > 2 * refusal.rival:
        try:
            return sparse()
        except LimitError as error:
            refusal.reason, refusal.rival = str(error), rival
            job.notes.clear()
    try:
        return otherwise()
    except LimitError as error:
        if not refusal.reason:
            raise
        raise LimitError(f"{refusal.reason}. Without sparse factors, {error}") from None


def dense_seconds(job: Job, a: SparseMatrix, seconds: float, log_norm: float) -> float:
    """The `seconds` of a dense method, or infinity if its matrices would not fit into memory."""
    try:
        job.reserve(a, _DENSE_MATRICES, job.bits + max(log_norm, 0))
    except LimitError:
        return inf
    return seconds


def as_sparse(a: ExactMatrix) -> SparseMatrix:
    """For a sparse method that was asked for by name."""
    if a.radii:
        raise InputError("the methods with sparse factors need an exact matrix, and this one has balls")
    return a if isinstance(a, SparseMatrix) else SparseMatrix.of_dense(a)

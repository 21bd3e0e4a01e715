"""Operands that must be Hermitian, and results that are."""

from __future__ import annotations

from functools import partial

from mpfun import DomainError
from mpfun.plugin import Enclosure, ExactMatrix, Job, with_flint_precision

from .elimination import as_balls


def hermitian_part(x: Enclosure) -> Enclosure:
    return (x + x.adjoint()).scaled(-1)


def hermitian_weight(job: Job, a: ExactMatrix, name: str, guard: float) -> Enclosure:
    """A, enclosed. Balls or formulas that cannot be told from a Hermitian matrix stand for their Hermitian part."""
    x = job.enclose(a, guard)
    if a.is_hermitian:
        return x
    if a.is_rational or with_flint_precision(x.bits, partial(_differs_from_adjoint, a, x.bits)):
        raise DomainError(
            f"{name} is not Hermitian; if it only misses that by rounding errors, pass the mean of it and its adjoint"
        )
    return hermitian_part(x)


def _differs_from_adjoint(a: ExactMatrix, bits: int) -> bool:
    """Entry by entry, since in a norm one large entry or one wide ball would hide the others."""
    entries = as_balls(a, bits)
    pairs = zip(entries.flat, entries.T.flat, strict=True)
    return not all(x.overlaps(y.conjugate() if a.is_complex else y) for x, y in pairs)


def declare_hermitian(job: Job, x: Enclosure) -> Enclosure:
    """Have the core make the result exactly Hermitian, as the true one is."""
    job.notes.symmetry = "Hermitian" if x.is_complex else "symmetric"
    return x

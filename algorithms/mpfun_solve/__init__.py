"""Inverses, linear systems and determinants.

For the first two, Newton's iteration on enclosures does the work, and its residual is the proof. See `determinant` for
the last.
"""

from collections.abc import Callable
from math import log2
from typing import Any

from mpfun import DomainError
from mpfun.plugin import (
    Compute,
    Enclosure,
    ExactMatrix,
    InsufficientPrecision,
    Job,
    MatrixFunction,
    Planning,
    Primary,
    Structure,
    hookimpl,
    inverse,
    is_singular,
    lazy_module,
    reached,
    solve,
)

MPFUN_CONTRACT = 2

# It imports FLINT, which a first small call need not wait for.
_determinant = lazy_module(f"{__name__}.determinant")

_SINGULAR = "the matrix is singular, so it has no inverse"


def _newton(work: Callable[..., Enclosure]) -> dict[str, Compute]:
    """The method that applies `work` to the enclosed operands. If that fails, exact algebra tells whether to go on."""

    def method(job: Job, a: ExactMatrix, *others: ExactMatrix) -> Enclosure:
        job.reserve(a, 8, job.working_bits())
        try:
            return work(*(job.enclose(x, 3 * log2(a.shape[0]) + 8) for x in (a, *others)))
        except InsufficientPrecision:
            if isinstance(a, ExactMatrix) and job.cached(is_singular, a):
                raise DomainError(_SINGULAR) from None
            raise

    return {"newton": method}


def _reciprocal(z: Any) -> Any:
    if z.is_zero():
        raise DomainError(_SINGULAR)
    return 1 / z


@hookimpl
def mpfun_functions() -> list[MatrixFunction]:
    planning = Planning(may_vanish=lambda *_: False, recordable=["newton"])
    reciprocal = Primary(scalar=_reciprocal, real=True)
    # A^-1 B is not taken block by block, since a singular block is an error even where B does not touch it.
    whole = Structure(support=lambda pattern, b: reached(pattern, b.pattern), balances=True)
    return [
        MatrixFunction("inv", "nn -> nn", _newton(inverse), "the inverse", preserves=reciprocal, planning=planning),
        MatrixFunction(
            "solve", "nn, B: nk -> nk", _newton(solve), "the solution X of AX = B", preserves=whole, planning=planning
        ),
        MatrixFunction(
            "det",
            "nn ->",
            {"elimination": lambda job, a: _determinant.det(job, a)},
            "the determinant",
            planning=Planning(may_vanish=lambda a: not a.is_rational),
        ),
    ]

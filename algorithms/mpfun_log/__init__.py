"""Roots, logarithms and powers.

Start with `root`, Newton's iteration for the square root, whose proof is in `sylvester`. `logarithm` and `power` build
on it. `branch` deals with eigenvalues on or near the cut, `hermitian` with symbolic Hermitian matrices, and `choice`
says whether these iterations or the eigendecomposition go first.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from mpfun import DomainError
from mpfun.plugin import (
    CannotDecide,
    Compute,
    ExactMatrix,
    Expression,
    Job,
    MatrixFunction,
    Planning,
    Primary,
    hookimpl,
)
from mpfun_funm import nearest_method, spectral_method

from . import logarithm, power
from .branch import known_spectrum
from .choice import LOGARITHM_REACH, ROOT_REACH, quickest_first

MPFUN_CONTRACT = 2

_ROOT, _LOG = partial(Expression.named, "sqrt"), partial(Expression.named, "log")


def _methods(name: str, iteration: Compute, f: Callable[..., Expression]) -> dict[str, Compute]:
    """Each method decides some matrices that the other cannot. So a refusal is final only if exact algebra gave it."""

    def iterated(job: Job, a: ExactMatrix, *arguments: Any) -> Any:
        job.notes.method = name
        try:
            return iteration(job, a, *arguments)
        except DomainError as refusal:
            if a.is_rational or known_spectrum(job, a).decided:
                raise
            raise CannotDecide(str(refusal)) from None

    def spectral(job: Job, a: ExactMatrix, *arguments: Any) -> Any:
        try:
            return spectral_method(f)(job, a, *arguments)
        except DomainError as refusal:
            raise CannotDecide(str(refusal)) from None

    return {name: iterated, "spectral": spectral}


@hookimpl
def mpfun_functions() -> list[MatrixFunction]:
    return [
        MatrixFunction(
            "sqrtm",
            "nn -> nn",
            _methods("newton", power.sqrtm, _ROOT),
            "the principal square root",
            preserves=Primary(scalar=lambda z: z.sqrt()),
            planning=Planning(
                auto=lambda a: quickest_first("newton", a, ROOT_REACH),
                normwise=["spectral"],
                may_vanish=lambda a: bool(a.radii),
            ),
            nearest=nearest_method(_ROOT),
        ),
        MatrixFunction(
            "logm",
            "nn -> nn",
            _methods("taylor", logarithm.logm, _LOG),
            "the principal logarithm",
            preserves=Primary(scalar=logarithm.scalar),
            planning=Planning(
                auto=lambda a: quickest_first("taylor", a, LOGARITHM_REACH),
                normwise=["spectral"],
                may_vanish=lambda a: not a.is_rational,
            ),
            nearest=nearest_method(_LOG),
        ),
        MatrixFunction(
            "powm",
            "nn, p: number -> nn",
            _methods("taylor", power.powm, Expression.power),
            "the principal power A^p",
            preserves=Primary(scalar=power.scalar, support=power.support),
            planning=Planning(
                auto=lambda a, p: quickest_first("taylor", a, power.reach(p)),
                normwise=["spectral"],
                may_vanish=power.may_vanish,
            ),
            nearest=nearest_method(Expression.power),
        ),
    ]

"""Roots, logarithms and powers."""

from collections.abc import Callable
from functools import partial
from typing import Any

from mpfun import DomainError
from mpfun.plugin import (
    Argument,
    CannotDecide,
    Compute,
    ExactMatrix,
    Expression,
    Function,
    Job,
    hookimpl,
    spectral_function,
)
from mpfun_funm import nearest_method

from . import logarithm, power
from .branch import known_spectrum
from .choice import LOGARITHM_REACH, ROOT_REACH, quickest_first

MPFUN_CONTRACT = 1

_ROOT, _LOG = partial(Expression.named, "sqrt"), partial(Expression.named, "log")


def _methods(name: str, iteration: Compute, f: Callable[..., Expression]) -> dict[str, Compute]:
    """Each decides some matrices that the other cannot. Only what the iteration has shown by exact algebra is final."""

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
            return spectral_function(job, a, f(*arguments))
        except DomainError as refusal:
            raise CannotDecide(str(refusal)) from None

    return {name: iterated, "spectral": spectral}


@hookimpl
def mpfun_functions() -> list[Function]:
    return [
        Function(
            "sqrtm",
            _methods("newton", power.sqrtm, _ROOT),
            "the principal square root",
            scalar=lambda z: z.sqrt(),
            may_vanish=lambda a: bool(a.radii),
            nearest=nearest_method(_ROOT),
            auto=lambda a: quickest_first("newton", a, ROOT_REACH),
            scales=False,
            primary=True,
        ),
        Function(
            "logm",
            _methods("taylor", logarithm.logm, _LOG),
            "the principal logarithm",
            scalar=logarithm.scalar,
            may_vanish=lambda a: not a.is_rational,
            nearest=nearest_method(_LOG),
            auto=lambda a: quickest_first("taylor", a, LOGARITHM_REACH),
            scales=False,
            primary=True,
        ),
        Function(
            "powm",
            _methods("taylor", power.powm, Expression.power),
            "the principal power A^p",
            [Argument("p", "number")],
            scalar=power.scalar,
            support=power.support,
            may_vanish=power.may_vanish,
            nearest=nearest_method(Expression.power),
            auto=lambda a, p: quickest_first("taylor", a, power.reach(p)),
            scales=False,
            primary=True,
        ),
    ]

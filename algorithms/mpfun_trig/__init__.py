"""The trigonometric and hyperbolic functions."""

from functools import partial
from operator import methodcaller

from mpfun.plugin import (
    Argument,
    Enclosure,
    ExactMatrix,
    Expression,
    Function,
    Job,
    hookimpl,
    spectral_derivative,
    spectral_function,
)

from . import support
from .doubling import CIRCULAR, HYPERBOLIC, cosine, cosine_derivative, sine, tangent

MPFUN_CONTRACT = 1


def _spectral(name: str, job: Job, a: ExactMatrix) -> Enclosure:
    return spectral_function(job, a, Expression.named(name))


def _taylor_first(*operands: ExactMatrix) -> list[str]:
    """The doubling steps grow in number with the norm, and the spectral path's work hardly does."""
    return ["taylor", "spectral"]


@hookimpl
def mpfun_functions() -> list[Function]:
    plain = [
        Function(
            f"{name}{suffix}m",
            {"taylor": partial(method, sign), "spectral": partial(_spectral, name + suffix)},
            f"the {adjective}{method.__name__}",
            scalar=methodcaller(name + suffix),
            support=pattern,
            auto=_taylor_first,
            primary=True,
            real=True,
            recordable=[] if method is tangent else ["taylor"],
            # The zeros of these functions, but for 0, are transcendental; and at 0 their slope is 1.
            may_vanish=lambda a: not a.is_rational,
        )
        for name, method, pattern in (
            ("cos", cosine, support.even),
            ("sin", sine, support.odd),
            ("tan", tangent, support.odd),
        )
        for suffix, adjective, sign in (("", "", CIRCULAR), ("h", "hyperbolic ", HYPERBOLIC))
    ]
    derivative = Function(
        "cosm_frechet",
        {
            "taylor": cosine_derivative,
            "spectral": lambda job, a, e: spectral_derivative(job, a, e, Expression.named("cos")),
        },
        "the cosine, and its derivative in the direction E",
        [Argument("E", "matrix")],
        support=support.even_with_derivative,
        auto=_taylor_first,
        derivative=True,
        primary=True,
        real=True,
    )
    return [*plain, derivative]

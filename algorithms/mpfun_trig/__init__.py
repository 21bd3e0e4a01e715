"""The trigonometric and hyperbolic functions. `doubling` has the methods, and `support` the zeros of the results."""

from functools import partial
from operator import methodcaller

from mpfun.plugin import ExactMatrix, Expression, MatrixFunction, Planning, Primary, hookimpl
from mpfun_funm import derivative_method, spectral_method

from . import support
from .doubling import CIRCULAR, HYPERBOLIC, cosine, cosine_derivative, sine, tangent

MPFUN_CONTRACT = 2


def _taylor_first(*operands: ExactMatrix) -> list[str]:
    """The doubling steps grow in number with the norm, and the spectral path's work hardly does."""
    return ["taylor", "spectral"]


@hookimpl
def mpfun_functions() -> list[MatrixFunction]:
    plain = [
        MatrixFunction(
            f"{name}{suffix}m",
            "nn -> nn",
            {"taylor": partial(method, sign), "spectral": spectral_method(partial(Expression.named, name + suffix))},
            f"the {adjective}{method.__name__}",
            preserves=Primary(scalar=methodcaller(name + suffix), support=pattern, real=True),
            planning=Planning(
                scales=True,
                auto=_taylor_first,
                recordable=["taylor"],
                # The zeros of these functions, but for 0, are transcendental; and at 0 their slope is 1.
                may_vanish=lambda a: not a.is_rational,
            ),
        )
        for name, method, pattern in (
            ("cos", cosine, support.even),
            ("sin", sine, support.odd),
            ("tan", tangent, support.odd),
        )
        for suffix, adjective, sign in (("", "", CIRCULAR), ("h", "hyperbolic ", HYPERBOLIC))
    ]
    derivative = MatrixFunction(
        "cosm_frechet",
        "nn, E: nn -> nn, nn",
        {"taylor": cosine_derivative, "spectral": derivative_method(partial(Expression.named, "cos"))},
        "the cosine, and its derivative in the direction E",
        preserves=Primary(support=support.even_with_derivative, derivative=True, real=True),
        planning=Planning(scales=True, auto=_taylor_first, recordable=["taylor"]),
    )
    return [*plain, derivative]

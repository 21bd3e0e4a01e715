"""The exponential and its relatives."""

from dataclasses import replace
from functools import partial

from mpfun.plugin import (
    Argument,
    ExactMatrix,
    Function,
    hookimpl,
    pattern_product,
    reachable,
    reached,
)

from . import action, condition, phi, spectral
from .pade import pade
from .positive import exponential
from .taylor import derivative, derivative_support, taylor

MPFUN_CONTRACT = 1

__all__ = ["derivative_support", "taylor"]


def _never(*operands: object) -> bool:
    return False


def _unless_rational(a: ExactMatrix, *arguments: object) -> bool:
    """By Lindemann's theorem e^z is transcendental for an algebraic z other than 0: not 1, nor a polynomial in z."""
    return not a.is_rational


@hookimpl
def mpfun_functions() -> list[Function]:
    functions = [
        # Taylor comes first, for "auto": with mixed precision it needs fewer products than Padé, and no solve.
        Function(
            "expm",
            {"taylor": exponential(taylor), "pade": exponential(pade), "spectral": spectral.expm},
            "the exponential",
            scalar=lambda z: z.exp(),
            recordable=["taylor"],
            primary=True,
            real=True,
            may_vanish=_never,
        ),
        Function(
            "expm1",
            {"taylor": phi.expm1, "spectral": spectral.expm1},
            "the exponential less the identity",
            scalar=lambda z: z.expm1(),
            recordable=["taylor"],
            primary=True,
            real=True,
            support=lambda pattern: pattern_product(pattern, reachable(pattern)),
            may_vanish=_unless_rational,
        ),
        Function(
            "phim",
            {"taylor": phi.phim, "spectral": spectral.phim},
            "the function phi_k of exponential integrators",
            [Argument("k", "integer")],
            scalar=phi.scalar,
            recordable=["taylor"],
            primary=True,
            real=True,
            may_vanish=_unless_rational,
            check=phi.check,
        ),
        Function(
            "expm_frechet",
            {
                "taylor": derivative,
                "spectral": spectral.derivative,
            },
            "the exponential, and its derivative in the direction E",
            [Argument("E", "matrix")],
            support=derivative_support,
            derivative=True,
            primary=True,
            real=True,
            may_vanish=_unless_rational,
        ),
        Function(
            "expm_multiply",
            {"taylor": action.taylor, "pade": action.pade, "spectral": action.spectral},
            "the exponential times a vector or a matrix",
            [Argument("B", "columns"), Argument("times", "numbers", optional=True, repeats=True)],
            support=action.support,
            scales=False,
            log_factor=action.log_longest,
            primary=True,
            takes_sparse=True,
            may_vanish=_never,
        ),
        Function(
            "phim_multiply",
            {"taylor": action.phi, "spectral": action.spectral_phi},
            "the function phi_k times a vector or a matrix",
            [Argument("k", "integer"), Argument("B", "columns")],
            support=lambda pattern, k, b: reached(pattern, b.pattern),
            scales=False,
            log_factor=lambda k, b: 0,
            may_vanish=_unless_rational,
            check=lambda limits, k, b: phi.check(limits, k),
            primary=True,
            takes_sparse=True,
        ),
        Function(
            "expm_cond",
            {
                "taylor": partial(condition.expm_cond, condition.by_squaring),
                "spectral": partial(condition.expm_cond, condition.by_eigenvalues),
            },
            "the condition number of the exponential",
            support=lambda pattern: pattern.any(keepdims=True),
            balances=False,
            may_vanish=_never,
        ),
    ]
    return [replace(function, auto=spectral.methods_in_order) for function in functions]

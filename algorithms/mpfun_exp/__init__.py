"""The exponential and its relatives.

Start with `taylor`, which is scaling and squaring; `pade` is its rival, and `spectral` serves huge norms. `affine` and
`positive` shift the matrix first. `phi` has the functions of exponential integrators, and `condition` the condition
number. `action` is e^(tA) B, with `stepping` and `stiff` for sparse matrices, and `grid` for many times.
"""

from functools import partial
from typing import Any

from mpfun.plugin import (
    Compute,
    ExactMatrix,
    MatrixFunction,
    Planning,
    Primary,
    Structure,
    hookimpl,
    pattern_product,
    reachable,
)

from . import action, condition, phi, spectral
from .pade import pade
from .positive import exponential
from .taylor import derivative, taylor

MPFUN_CONTRACT = 2

__all__ = ["derivative_support", "taylor"]

derivative_support = Primary.derivative_support


def _never(*operands: object) -> bool:
    return False


def _unless_rational(a: ExactMatrix, *arguments: object) -> bool:
    """By Lindemann's theorem e^z is transcendental for an algebraic z other than 0: not 1, nor a polynomial in z."""
    return not a.is_rational


def _function(
    name: str, signature: str, summary: str, methods: dict[str, Compute], preserves: Structure, **planning: Any
) -> MatrixFunction:
    planning = {"scales": True, "auto": spectral.methods_in_order, "may_vanish": _unless_rational, **planning}
    return MatrixFunction(name, signature, methods, summary, preserves=preserves, planning=Planning(**planning))


@hookimpl
def mpfun_functions() -> list[MatrixFunction]:
    recorded = partial(_function, recordable=["taylor", "pade"])
    thin = partial(recorded, scales=False, takes_sparse=True)
    return [
        recorded(
            "expm",
            "nn -> nn",
            "the exponential",
            # Taylor comes first: with mixed precision it needs fewer products than Padé, and no solve.
            {"taylor": exponential(taylor), "pade": exponential(pade), "spectral": spectral.expm},
            Primary(scalar=lambda z: z.exp(), real=True),
            may_vanish=_never,
        ),
        recorded(
            "expm1",
            "nn -> nn",
            "the exponential less the identity",
            {"taylor": phi.expm1, "spectral": spectral.expm1},
            Primary(scalar=lambda z: z.expm1(), real=True, support=lambda a: pattern_product(a, reachable(a))),
        ),
        recorded(
            "phim",
            "nn, k: integer -> nn",
            "the function phi_k of exponential integrators",
            {"taylor": phi.phim, "spectral": spectral.phim},
            Primary(scalar=phi.scalar, real=True),
            check=phi.check,
        ),
        recorded(
            "expm_frechet",
            "nn, E: nn -> nn, nn",
            "the exponential, and its derivative in the direction E",
            {"taylor": derivative, "spectral": spectral.derivative},
            Primary(derivative=True, real=True),
        ),
        thin(
            "expm_multiply",
            "nn, B: nk, times: t? -> tnk",
            "the exponential times a vector or a matrix",
            {"taylor": action.taylor, "pade": action.pade, "spectral": action.spectral, "rational": action.rational},
            Primary(support=action.support),
            log_factor=action.log_longest,
            multiplies_by_list=True,
            program_pays=action.program_pays,
            may_vanish=_never,
        ),
        thin(
            "phim_multiply",
            "nn, k: integer, B: nk -> nk",
            "the function phi_k times a vector or a matrix",
            {
                "taylor": action.phi,
                "spectral": action.spectral_phi,
                "rational": lambda job, a, k, b: action.rational(job, a, b, None, k),
            },
            Primary(),
            log_factor=lambda k, b: 0,
            program_pays=lambda seconds, entrywise, k, b: action.program_pays((k + 1) * seconds, entrywise, b, None),
            check=lambda limits, k, b: phi.check(limits, k),
        ),
        _function(
            "expm_cond",
            "nn -> ",
            "the condition number of the exponential",
            {
                "taylor": partial(condition.expm_cond, condition.by_squaring),
                "spectral": partial(condition.expm_cond, condition.by_eigenvalues),
            },
            Structure(support=lambda pattern: pattern.any(keepdims=True)),
            may_vanish=_never,
        ),
    ]

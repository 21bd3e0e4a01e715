"""The matrix equations of Sylvester, Lyapunov and Riccati.

Start with `sylvester_operator`, which bounds the inverse of X -> A X + X B* by the verified eigendecomposition. That
bound turns a residual into a proof, for the `linear` equations and for those of `riccati`, whose start comes from
`sign`. Where no precision gives a proof, `existence` tells by exact algebra whether there is a solution at all.
"""

from functools import partial

import numpy as np

from mpfun.plugin import (
    Array,
    ExactMatrix,
    MatrixFunction,
    Planning,
    Structure,
    hookimpl,
    lazy_module,
    pattern_product,
    reachable,
)

MPFUN_CONTRACT = 2

# They import FLINT, which a first small call need not wait for.
_linear, _riccati = lazy_module(f"{__name__}.linear"), lazy_module(f"{__name__}.riccati")


def _sylvester_support(pattern: Array, b: ExactMatrix, q: ExactMatrix) -> Array:
    """The inverse of the operator is a polynomial in it, so X is a sum of terms A^i Q B^j."""
    return pattern_product(pattern_product(reachable(pattern), q.pattern), reachable(b.pattern))


def _lyapunov_support(pattern: Array, q: ExactMatrix) -> Array:
    paths = reachable(pattern)
    return pattern_product(pattern_product(paths, q.pattern), paths.T)


def _riccati_support(
    pattern: Array, b: ExactMatrix, q: ExactMatrix, r: ExactMatrix, e: ExactMatrix | None, s: ExactMatrix | None
) -> Array:
    """If states and inputs fall into groups that nothing links, the unique solution has a block for each group."""
    states, inputs = pattern | q.pattern | (e.pattern if e else False), b.pattern | (s.pattern if s else False)
    links = np.block([[states, inputs], [inputs.T, r.pattern]])
    return reachable(links | links.T)[: len(pattern), : len(pattern)]


@hookimpl
def mpfun_functions() -> list[MatrixFunction]:
    linear = partial(MatrixFunction, planning=Planning(normwise=["spectral"], may_vanish=lambda *_: False))
    quadratic = partial(
        MatrixFunction,
        signature="nn, B: nm, Q: nn, R: mm, E: nn?, S: nm? -> nn",
        preserves=Structure(support=_riccati_support),
        planning=Planning(normwise=["sign"]),
    )
    return [
        linear(
            "solve_sylvester",
            "mm, B: nn, Q: mn -> mn",
            {"spectral": lambda *operands: _linear.sylvester(*operands)},
            "the solution X of AX + XB = Q",
            preserves=Structure(support=_sylvester_support),
        ),
        linear(
            "solve_continuous_lyapunov",
            "nn, Q: nn -> nn",
            {"spectral": lambda *operands: _linear.continuous_lyapunov(*operands)},
            "the solution X of AX + XA* = Q",
            preserves=Structure(support=_lyapunov_support),
        ),
        linear(
            "solve_discrete_lyapunov",
            "nn, Q: nn -> nn",
            {"spectral": lambda *operands: _linear.discrete_lyapunov(*operands)},
            "the solution X of AXA* - X + Q = 0",
            preserves=Structure(support=_lyapunov_support),
        ),
        quadratic(
            "solve_continuous_are",
            methods={"sign": lambda *operands: _riccati.riccati(False, *operands)},
            summary="the stabilising solution X of A*X + XA - XB R^-1 B*X + Q = 0",
        ),
        quadratic(
            "solve_discrete_are",
            methods={"sign": lambda *operands: _riccati.riccati(True, *operands)},
            summary="the stabilising solution X of A*XA - X - A*XB (R + B*XB)^-1 B*XA + Q = 0",
        ),
    ]

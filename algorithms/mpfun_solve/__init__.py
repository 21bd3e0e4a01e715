"""Inverses, linear systems, least squares, determinants and the Cholesky factor.

For the first two, Newton's iteration on enclosures does the work, and its residual is the proof. `least_squares` is a
formula in these. `determinant` and `cholesky` both start from `elimination`. `sparse` has sparse systems.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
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
    SparseMatrix,
    Structure,
    hookimpl,
    inverse,
    is_singular,
    lazy_module,
    reached,
    solve,
)

from .sparse.choice import as_sparse, dense_seconds, sparse_or

MPFUN_CONTRACT = 2

# A first small call of another function need not wait for these.
_cholesky, _determinant, _least_squares, _sparse = (
    lazy_module(f"{__name__}.{name}") for name in ("cholesky", "determinant", "least_squares", "sparse.method")
)
# A dense solve takes about so many products at the full precision, and so many seconds times n^3 for its float inverse.
_DENSE_PRODUCTS, _FLOAT_SECONDS = 3, 3e-10

_SINGULAR = "the matrix is singular, so it has no inverse"


def _newton(work: Callable[..., Enclosure], job: Job, a: ExactMatrix, *others: ExactMatrix) -> Enclosure:
    """Apply `work` to the enclosed operands. If that fails, exact algebra tells whether to go on."""
    job.reserve(a, 8, job.working_bits())
    try:
        return work(*(job.enclose(x, 3 * log2(a.shape[0]) + 8) for x in (a, *others)))
    except InsufficientPrecision:
        if isinstance(a, ExactMatrix) and job.cached(is_singular, a):
            raise DomainError(_SINGULAR) from None
        raise


def _solve(job: Job, a: ExactMatrix, b: ExactMatrix) -> Enclosure:
    """Newton's iteration, unless the matrix is sparse and refinement with its LU factors is cheaper."""
    if not isinstance(a, SparseMatrix):
        return _newton(solve, job, a, b)

    def densely() -> Enclosure:
        job.reserve(a, 8, job.bits)
        return _newton(solve, job, job.cached(_dense, a, job=job), b)

    n = a.shape[0]
    product = job.arithmetic.costs.product(n, n, n, job.bits, job.bits, a.is_complex)
    rival = dense_seconds(job, a, _DENSE_PRODUCTS * product + _FLOAT_SECONDS * n**3, 0)
    return sparse_or(job, rival, lambda: _sparse.solve(job, a, b, rival), densely) if job.may_choose else densely()


def _dense(a: SparseMatrix, job: Job) -> ExactMatrix:
    return job.dense(a)


def _determinant_methods(name: str) -> dict[str, Compute]:
    return {
        "preconditioned": lambda job, a: getattr(_determinant, name)(_determinant.preconditioned, job, a),
        "elimination": lambda job, a: getattr(_determinant, name)(_determinant.eliminated, job, a),
    }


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
        MatrixFunction(
            "inv",
            "nn -> nn",
            {"newton": partial(_newton, inverse)},
            "the inverse",
            preserves=reciprocal,
            planning=planning,
        ),
        MatrixFunction(
            "solve",
            "nn, B: nk -> nk",
            {"newton": _solve, "refinement": lambda job, a, b: _sparse.solve(job, as_sparse(a), b)},
            "the solution X of AX = B",
            preserves=whole,
            planning=replace(planning, takes_sparse=True),
        ),
        MatrixFunction(
            "det",
            "nn ->",
            _determinant_methods("det"),
            "the determinant",
            planning=Planning(may_vanish=lambda a: not a.is_rational),
        ),
        MatrixFunction(
            "slogdet",
            "nn -> ,",
            _determinant_methods("slogdet"),
            "the sign of the determinant, and the logarithm of its modulus",
            planning=Planning(may_vanish=lambda a: not a.is_rational),
        ),
        MatrixFunction(
            "lstsq",
            "mn, B: mk -> nk",
            {"normal": lambda *operands: _least_squares.lstsq(*operands)},
            "the least-squares solution X of AX = B with the least norm",
            preserves=Structure(support=lambda *operands: _least_squares.support(*operands)),
            planning=Planning(may_vanish=lambda a, b: not (a.is_rational and b.is_rational)),
        ),
        MatrixFunction(
            "cholesky",
            "nn, lower: integer? -> nn",
            {"newton": lambda *operands: _cholesky.cholesky(*operands)},
            "the upper triangular U with U*U = A; with --lower 1, its adjoint",
            preserves=Structure(support=lambda *operands: _cholesky.support(*operands)),
            planning=Planning(may_vanish=lambda *_: False),
        ),
    ]

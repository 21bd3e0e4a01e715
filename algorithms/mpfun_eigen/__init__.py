"""Eigenvalues, singular values and their vectors, all from the one verified eigendecomposition.

Start with `eigen` and `singular`, which hold the methods. `scaling` prepares a matrix that is far from normal, `search`
refines the decomposition until its discs are small enough, and `clusters` turns the discs into an ordered list of
values. `vectors` bounds the eigenvectors. `bases` has the rule for their phases and for the basis of a repeated value,
`phases` applies it to simple values, and `zeros` finds exact zeros. docs/eigenvalues.md has the promises, and
docs/proofs/eigenvalues.md the proofs.
"""

from types import ModuleType
from typing import Any

import numpy as np

from mpfun.plugin import Array, MatrixFunction, Planning, Structure, hookimpl, lazy_module

MPFUN_CONTRACT = 2

# They import FLINT, which a first small call need not wait for.
_eigen, _singular = (lazy_module(f"{__name__}.{name}") for name in ("eigen", "singular"))


def _function(module: ModuleType, name: str, signature: str, summary: str, **claims: Any) -> MatrixFunction:
    methods = {"spectral": lambda job, a: getattr(module, name)(job, a)}
    return MatrixFunction(name, signature, methods, summary, planning=Planning(normwise=["spectral"]), **claims)


def _polar_support(pattern: Array) -> list[Array]:
    """P = (A*A)^(1/2) is zero in the row and the column of each zero column of A."""
    filled = pattern.any(axis=0)
    return [np.ones_like(pattern), np.outer(filled, filled)]


@hookimpl
def mpfun_functions() -> list[MatrixFunction]:
    return [
        _function(_eigen, "eigvals", "nn -> n", "the eigenvalues"),
        _function(_eigen, "eigvalsh", "nn -> n", "the eigenvalues of a Hermitian matrix"),
        _function(_eigen, "eig", "nn -> n, nn", "the eigenvalues and unit eigenvectors"),
        _function(_eigen, "eigh", "nn -> n, nn", "the eigenvalues and orthonormal eigenvectors of a Hermitian matrix"),
        _function(_singular, "svdvals", "mn -> k", "the singular values"),
        _function(_singular, "svd", "mn -> mk, k, kn", "U, s and V* of the thin singular value decomposition"),
        _function(
            _singular,
            "polar",
            "mn -> mn, nn",
            "U and P of the polar decomposition A = UP",
            preserves=Structure(support=_polar_support),
        ),
        _function(_singular, "cond", "mn ->", "the condition number in the 2-norm"),
    ]

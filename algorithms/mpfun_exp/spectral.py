"""The exponential and its relatives from the eigenvalues, for norms at which scaling and squaring takes too long."""

from __future__ import annotations

from typing import Any

from mpfun.plugin import ExactMatrix, Expression, SparseMatrix
from mpfun_funm import derivative_method, spectral_method

EXP = Expression.named("exp")

# Up to this many squarings cost less than any decomposition would.
_FEW_SQUARINGS = 64

expm, derivative = spectral_method(lambda: EXP), derivative_method(lambda: EXP)
expm1 = spectral_method(lambda: Expression.named("expm1"))
phim = spectral_method(lambda k: Expression.phi(k) if k else EXP)
exp_of_multiple = spectral_method(EXP.of_multiple)


def methods_in_order(a: ExactMatrix, *arguments: Any) -> list[str]:
    """For "auto". The entries of a further argument, which may be a time, count towards the norm."""
    log_norm = a.max_exponent + max([0, *(x.max_exponent for x in arguments if isinstance(x, ExactMatrix))])
    return ["taylor"] if log_norm <= _FEW_SQUARINGS or isinstance(a, SparseMatrix) else ["taylor", "spectral"]

"""Results that are numbers. This module is imported when one is needed, since it needs mpmath."""

from __future__ import annotations

from typing import Any

import mpmath

from .._matrix.matrix import Matrix
from .._matrix.plan import Plan


class Number:
    """An `mpf` or `mpc` that also has the `error_bound`, `input_error`, `proven`, `digits` and `plan` of a `Matrix`."""

    error_bound: Any
    input_error: Any
    proven: bool
    digits: int
    plan: Plan
    _matrix: Matrix
    _restore: Any

    def _as_matrix(self) -> Matrix:
        return self._matrix

    def __reduce__(self) -> tuple[Any, ...]:
        """A number is stored as its 1 x 1 matrix, and has that one's format version."""
        return self._restore, (self._matrix,)


class RealNumber(Number, mpmath.mpf):  # type: ignore[misc]
    pass


class ComplexNumber(Number, mpmath.mpc):  # type: ignore[misc]
    pass


class ConditionNumber(RealNumber):
    """The `Number` that `expm_cond` gives."""


def restore_number(matrix: Matrix, kind: type[Number] | None = None) -> Any:
    """The entry of a 1 x 1 matrix. Pickles name this function, so it keeps its name and its module."""
    value = matrix[0, 0]
    kind = kind or (ComplexNumber if isinstance(value, mpmath.mpc) else RealNumber)
    number: Any = object.__new__(kind)
    if kind is ComplexNumber:
        number._mpc_ = value._mpc_
    else:
        number._mpf_ = value.real._mpf_
    for name in ("error_bound", "input_error", "proven", "digits", "plan"):
        setattr(number, name, getattr(matrix, name))
    number._matrix, number._restore = matrix, restore_number
    return number


Number.__module__ = ConditionNumber.__module__ = "mpfun"

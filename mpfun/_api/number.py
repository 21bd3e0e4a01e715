"""The one result that is a number. It is imported when it is needed, since it needs mpmath."""

from __future__ import annotations

from typing import Any

import mpmath

from .._matrix.matrix import Matrix
from .._matrix.plan import Plan


class ConditionNumber(mpmath.mpf):  # type: ignore[misc]
    """An `mpf` that also has the `error_bound`, `input_error`, `proven`, `digits` and `plan` of a `Matrix`."""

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
        return self._restore, (self._matrix,)


ConditionNumber.__module__ = "mpfun"

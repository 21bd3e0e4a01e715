"""Results that are numbers. This module is imported when one is needed, since it needs mpmath."""

from __future__ import annotations

from typing import Any

import mpmath

from .._base.float_mode import in_default_mode
from . import display
from .plan import WHOLE_EXPRESSION, Plan


class Number:
    """An `mpf` or `mpc` that also has the `error_bound`, `input_error`, `proven`, `digits` and `plan` of a `Matrix`.

    Python's format codes show as many of its digits as are asked for and proven, whatever mpmath's precision is.

    >>> import mpfun
    >>> f"{mpfun.expm([[1, 2], [3, 4]]).trace():.30g}"
    '216.042759247914826141072835046'
    """

    error_bound: Any
    input_error: Any
    proven: bool
    digits: int
    plan: Plan
    _matrix: Any
    _restore: Any

    def _as_matrix(self) -> Any:
        return self._matrix

    @in_default_mode
    def __format__(self, specification: str) -> str:
        if not specification:
            return str(self)
        if not display.is_format(specification) and (theirs := super().__format__).__qualname__[:7] != "object.":
            return theirs(specification)  # from version 1.4 on, mpmath has further codes
        return display.formatted_number(self._matrix._value, specification)

    def __str__(self) -> str:
        """The value of a lazy expression shows its proven digits. Other numbers follow mpmath's precision."""
        return format(self, f".{self.digits}g") if self.plan.method == WHOLE_EXPRESSION else super().__str__()

    def __repr__(self) -> str:
        return str(self) if self.plan.method == WHOLE_EXPRESSION else super().__repr__()

    def __reduce__(self) -> tuple[Any, ...]:
        """A number is stored as its 1 x 1 matrix, and has that one's format version."""
        return self._restore, (self._matrix,)


class RealNumber(Number, mpmath.mpf):  # type: ignore[misc]
    pass


class ComplexNumber(Number, mpmath.mpc):  # type: ignore[misc]
    pass


class ConditionNumber(RealNumber):
    """The `Number` that `expm_cond` gives."""


def restore_number(matrix: Any, kind: type[Number] | None = None) -> Any:
    """The entry of a 1 x 1 `Matrix`. Pickles name this function, so it keeps its name and its module."""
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

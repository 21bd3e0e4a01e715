"""Results that are numbers. This module is imported when one is needed, since it needs mpmath."""

from __future__ import annotations

from typing import Any

import mpmath

from .._base.float_mode import in_default_mode
from . import display, languages, latex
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
    def to_latex(self, digits: int | None = None) -> str:
        r"""The number for LaTeX's math mode, with no digit that is not proven.

        Parameters
        ----------
        digits : int, optional
            The most significant digits to show; by default the number's `digits`.

        Returns
        -------
        str
            A scalar, written as `Matrix.to_latex` writes an entry.

        Examples
        --------
        >>> import mpfun
        >>> print(mpfun.expm([[100]]).trace().to_latex(5))
        2.6881 \times 10^{43}
        """
        return latex.entry_texts(self._matrix._value, digits)[0]

    @in_default_mode
    def to_mathematica(self) -> str:
        """The number as an expression that keeps every digit in Mathematica.

        Returns
        -------
        str
            A scalar, written as `Matrix.to_mathematica` writes an entry.

        Examples
        --------
        >>> import mpfun
        >>> print(mpfun.Matrix([[1, 1]], digits=5).norm(2).to_mathematica())
        1.4142136`8
        """
        return languages.mathematica_number(self._matrix._value)

    @in_default_mode
    def to_julia(self) -> str:
        """The number as an expression that keeps every digit in Julia.

        Returns
        -------
        str
            A scalar, written as `Matrix.to_julia` writes an entry.

        Examples
        --------
        >>> import mpfun
        >>> print(mpfun.Matrix([[1, 1]], digits=5).norm(2).to_julia())
        BigFloat("1.4142136", precision=28)
        """
        return languages.julia_number(self._matrix._value)

    @in_default_mode
    def to_matlab(self) -> str:
        """The number as an expression that keeps every digit in MATLAB.

        Returns
        -------
        str
            A scalar, written as `Matrix.to_matlab` writes an entry.

        Examples
        --------
        >>> import mpfun
        >>> print(mpfun.Matrix([[1, 1]], digits=5).norm(2).to_matlab())
        vpa('1.4142136', 8)
        """
        return languages.matlab_number(self._matrix._value)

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

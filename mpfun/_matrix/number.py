"""Results that are numbers. This module is imported when one is needed, since it needs mpmath."""

from typing import TYPE_CHECKING, Any

import mpmath

from .._base.float_mode import in_default_mode
from . import display, languages, latex
from .plan import WHOLE_EXPRESSION, Plan


class Number:
    """A result that is a number: an ``mpf`` or ``mpc`` of mpmath that also has an error bound.

    `Matrix.trace`, `Matrix.norm`, `mpfun.det` and the evaluation of a lazy number give one. It is not made directly.

    Attributes
    ----------
    error_bound : mpf
        An upper bound on the error, relative to the true number.
    input_error : mpf
        The largest bound of a result that was taken at its stored value on the way here; 0 if none was.
    proven : bool
        Whether `error_bound` is a proof, and not an estimate.
    digits : int
        The number of decimal digits that were asked for.
    plan : Plan
        The record of how the number was computed.

    Notes
    -----
    Arithmetic on a `Number` is mpmath's, at mpmath's precision, and gives a plain number with no bound.

    Format codes show as many digits as are asked for and proven, whatever mpmath's precision is. So does ``print``
    for the value of a lazy expression; any other `Number` prints as mpmath's numbers do.

    Examples
    --------
    >>> import mpfun
    >>> x = mpfun.expm([[1, 2], [3, 4]]).trace()
    >>> f"{x:.30g}"
    '216.042759247914826141072835046'
    >>> x.proven and x.error_bound < 1e-45
    True
    """

    error_bound: mpmath.mpf
    input_error: mpmath.mpf
    proven: bool
    digits: int
    plan: Plan
    _matrix: Any
    _restore: Any

    if TYPE_CHECKING:  # every instance inherits these from `mpf` or `mpc`

        def __getattr__(self, name: str) -> Any: ...
        def __float__(self) -> float: ...
        def __complex__(self) -> complex: ...
        def __int__(self) -> int: ...
        def __abs__(self) -> mpmath.mpf: ...
        def __neg__(self) -> Any: ...
        def __add__(self, other: Any) -> Any: ...
        def __lt__(self, other: Any) -> bool: ...

        __pos__ = __neg__
        __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = __pow__ = __rpow__ = __add__
        __le__ = __gt__ = __ge__ = __lt__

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
    """The real `Number` that `mpfun.expm_cond` gives.

    For a matrix of order above 6 it is an estimate, and its ``proven`` is then False.

    Examples
    --------
    >>> import mpfun
    >>> kappa = mpfun.expm_cond([[1, 2], [3, 4]], digits=10)
    >>> print(f"{kappa:.8g}", kappa.proven)
    5.5115867 True
    """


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

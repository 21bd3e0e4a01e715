"""The result of every function."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._base.deferred import Deferred
from .._base.digits import checked_digits
from .._base.entries import Array, Shape
from .._base.errors import InputError
from .._base.float_mode import methods_in_default_mode
from .._base.lazy import cached_property
from .._base.limits import Limits, checked_limits
from .._exact.convert import exact_matrix
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from . import algebra, display, export, foreign, languages, latex, parts, state
from .entry_digits import entry_digits
from .plan import Plan
from .value import Value


# `__array__` looks at its caller's frame, and then calls `to_numpy`.
@methods_in_default_mode("__array__", "__array_function__", "__setattr__")
class Matrix:
    """An immutable matrix of binary fractions, with a bound on its distance from the true result.

    ``Matrix(rows)`` takes any input that the functions take, and keeps rational entries exact.
    """

    # NumPy then leaves `array @ F` and `2.0 * F` to the reflected operators.
    __array_ufunc__ = None
    ndim = 2

    _source: tuple[Callable[[int], Value], int]

    def __init__(self, rows: Any, digits: int | None = None, *, limits: Limits | None = None) -> None:
        foreign.let_mpmath_give_way(Matrix)
        limits = checked_limits(limits)
        digits = checked_digits(digits, limits)
        vars(self)["_value"] = Value.of(exact_matrix(rows, limits), digits, limits)

    @staticmethod
    def _of(value: Value) -> Matrix:
        foreign.let_mpmath_give_way(Matrix)
        matrix = object.__new__(Matrix)
        object.__setattr__(matrix, "_value", value)
        return matrix

    @staticmethod
    def _pending(values: Callable[[int], Value], count: int) -> list[Matrix]:
        """Matrices that take next to no time or memory until they are looked at."""
        foreign.let_mpmath_give_way(Matrix)
        new, assign = object.__new__, object.__setattr__
        matrices = [new(Matrix) for _ in range(count)]
        for k, matrix in enumerate(matrices):
            assign(matrix, "_source", (values, k))
        return matrices

    @cached_property
    def _value(self) -> Value:
        values, k = self._source
        return values(k)

    @property
    def shape(self) -> Shape:
        return self._value.store.shape

    @property
    def digits(self) -> int:
        """The digits that were asked for."""
        return self._value.digits

    @property
    def proven(self) -> bool:
        """Whether `error_bound` is a proof, and not an estimate."""
        return self._value.proven

    @property
    def plan(self) -> Plan:
        """What was done. It is empty for a matrix that no matrix function computed."""
        return self._value.plan or Plan()

    @property
    def error_bound(self) -> Any:
        """An `mpf` with ``norm1(F - f(A)) <= error_bound * norm1(f(A))``."""
        return export.relative_error(self._value.error_bound)

    @property
    def input_error(self) -> Any:
        """The largest `error_bound` of a result that was taken at its stored value on the way here; 0 if none was.

        `error_bound` does not cover that error, which a function may amplify by its condition number.
        """
        return export.relative_error(self._value.input_error)

    def entry_digits(self) -> Array:
        """For each entry the most digits d, up to `digits`, for which its error is at most 10^-d of the true entry."""
        return entry_digits(self._value)

    def __getitem__(self, key: Any) -> Any:
        """``F[i, j]`` is a number, and so is ``F[i]`` for a column. Slices give nested lists."""
        rows, cols = self.shape
        row, col = key if isinstance(key, tuple) else (key, 0 if cols == 1 else slice(None))
        if isinstance(row, slice):
            return [self[i, col] for i in range(rows)[row]]
        if isinstance(col, slice):
            return [self[row, j] for j in range(cols)[col]]
        i, j = parts.entry_place(self.shape, row, col)
        if self._is_sparse:
            return export.number(self._value.submatrix(np.array([i]), np.array([j]))[0], 0)
        return export.number(self._value.entries, i * cols + j)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[list[Any]]:
        return iter(self.tolist())

    def tolist(self) -> list[list[Any]]:
        """Rows of `mpf`, or of `mpc`, with every stored bit."""
        return export.rows(self._value)

    def to_mpmath(self) -> Any:
        return export.to_mpmath(self._value)

    def to_flint(self) -> Any:
        """An `arb_mat` or `acb_mat` whose balls contain the true entries."""
        return export.to_flint(self._value.entries, self._value.output_radius)

    def to_sympy(self) -> Any:
        return export.to_sympy(self._value.entries, self.digits)

    def to_numpy(self, dtype: Any = None) -> Array:
        """Rounded to nearest, with a warning on overflow. `object` keeps every bit."""
        return export.to_numpy(self._value, dtype)

    def to_latex(self, digits: int | None = None, *, environment: str = "bmatrix") -> str:
        r"""The matrix for LaTeX's math mode, with no digit that is not proven.

        Parameters
        ----------
        digits : int, optional
            The most significant digits to show of a number. By default these are the matrix's `digits`, and exact
            entries are written in full.
        environment : {"bmatrix", "pmatrix", "Bmatrix", "vmatrix", "Vmatrix", "matrix", "array"}
            All but "array" need amsmath. Beyond its limit of 10 columns they become an array with the same brackets.

        Returns
        -------
        str
            An entry with no proven digit is written as ``0 \pm`` a bound. If the digits rest on an estimate, or
            there is an `input_error`, a comment says so.

        Examples
        --------
        >>> import mpfun
        >>> print(mpfun.expm([[1, 2], [0, -20]]).to_latex(5, environment="pmatrix"))
        \begin{pmatrix}
          2.7183 & 0.25888 \\
          0 & 2.0612 \times 10^{-9}
        \end{pmatrix}
        """
        return latex.matrix_text(self._value, digits, environment)

    def to_mathematica(self) -> str:
        """The matrix as an expression that keeps every digit in Mathematica.

        Returns
        -------
        str
            A comment with the error bound, and a list of rows. Exact entries are integers or fractions, and the
            others have `digits` + 3 digits and a precision mark.

        Examples
        --------
        >>> import mpfun
        >>> print(mpfun.Matrix([["1/3", 2j]]).to_mathematica())
        (* Matrix 1 x 2, exact *)
        {
          {1/3, 2*I}
        }
        """
        return languages.mathematica(self._value)

    def to_julia(self) -> str:
        """The matrix as an expression that keeps every digit in Julia, whatever precision is set there.

        Returns
        -------
        str
            A comment with the error bound, and a matrix of `BigFloat` with `digits` + 3 digits. An exact matrix has
            `BigInt` or `Rational{BigInt}` entries.

        Warns
        -----
        AccuracyWarning
            If an exponent is beyond the range of `BigFloat`.

        Examples
        --------
        >>> import mpfun
        >>> print(mpfun.Matrix([["1/3", 2], [0, -1]]).to_julia())
        # Matrix 2 x 2, exact
        Rational{BigInt}[
          big(1)//3 2;
          0 -1
        ]
        """
        return languages.julia(self._value)

    def to_matlab(self) -> str:
        """The matrix as an expression for MATLAB's Symbolic Math Toolbox, or Octave's symbolic package.

        Returns
        -------
        str
            A matrix with the error bound in a comment. Exact entries are `sym`, and the others are `vpa` with
            `digits` + 3 digits. MATLAB rounds sums to its own ``digits``, so raise that before a complex matrix.

        Examples
        --------
        >>> import mpfun
        >>> print(mpfun.Matrix([["1/3", 2], [0, -1]]).to_matlab())
        [ % Matrix 2 x 2, exact
          sym('1/3'), sym('2');
          sym('0'), sym('-1')
        ]
        """
        return languages.matlab(self._value)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise InputError("a Matrix cannot be seen as an array without a copy")
        if foreign.is_sparse_product(sys._getframe(1)):
            return np.empty((), object)
        return self.to_numpy(dtype)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        """NumPy's functions see the float array. Three of them would otherwise take the attribute of their name."""
        if function in (np.real, np.imag, np.reshape):
            return function(self.to_numpy(), *args[1:], **{name: x for name, x in kwargs.items() if x is not self})
        if not all(issubclass(kind, Matrix | np.ndarray) for kind in types):
            return NotImplemented
        return np.empty(0).__array_function__(function, (np.ndarray,), args, kwargs)

    def block(self, rows: Any, cols: Any) -> Matrix:
        """The entries at these slices or lists of indices, with their digits and their bound."""
        return Matrix._of(parts.block(self._value, rows, cols))

    def diagonal(self) -> Matrix:
        """As a column."""
        return Matrix._of(parts.diagonal(self._value))

    def conj(self) -> Matrix:
        return Matrix._of(parts.conjugate(self._value))

    @property
    def T(self) -> Matrix:
        return Matrix._of(parts.transpose(self._value))

    @property
    def H(self) -> Matrix:
        """The conjugate transpose."""
        return self.conj().T

    @property
    def real(self) -> Matrix:
        return Matrix._of(parts.real_part(self._value))

    @property
    def imag(self) -> Matrix:
        return Matrix._of(parts.imaginary_part(self._value))

    def reshape(self, *shape: Any, order: str = "C") -> Matrix:
        """The entries in another shape, read row by row, or with `order` "F" column by column."""
        return Matrix._of(parts.reshape(self._value, parts.new_shape(self.shape, shape, order), order))

    def norm(self, kind: Any = 1) -> Any:
        """The 1-norm as a `Number`; or with `kind` 2, "inf" or "fro" the spectral, infinity or Frobenius norm."""
        from . import reductions

        return Matrix._of(reductions.norm(self._value, reductions.norm_kind(kind)))._as_number()

    def trace(self) -> Any:
        """The trace as a `Number`."""
        from . import reductions

        return Matrix._of(reductions.trace(self._value))._as_number()

    def __add__(self, other: Any) -> Matrix:
        if isinstance(other, Deferred):
            return NotImplemented
        return Matrix._of(algebra.add(self._value, _held(other), 1, 1))

    def __sub__(self, other: Any) -> Matrix:
        if isinstance(other, Deferred):
            return NotImplemented
        return Matrix._of(algebra.add(self._value, _held(other), 1, -1))

    def __rsub__(self, other: Any) -> Matrix:
        return Matrix._of(algebra.add(self._value, _held(other), -1, 1))

    def __mul__(self, factor: Any) -> Matrix:
        if isinstance(factor, Deferred):
            return NotImplemented
        return Matrix._of(algebra.scale(self._value, factor, invert=False))

    def __truediv__(self, divisor: Any) -> Matrix:
        if isinstance(divisor, Deferred):
            return NotImplemented
        return Matrix._of(algebra.scale(self._value, divisor, invert=True))

    def __neg__(self) -> Matrix:
        return Matrix._of(parts.negate(self._value))

    def __matmul__(self, other: Any) -> Matrix:
        if isinstance(other, Deferred):
            return NotImplemented
        return Matrix._of(algebra.multiply(self._value, _held(other)))

    def __rmatmul__(self, other: Any) -> Matrix:
        return Matrix._of(algebra.multiply(_held(other), self._value))

    def __pow__(self, count: int) -> Matrix:
        return Matrix._of(algebra.power(self._value, count))

    __radd__ = __add__
    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        """Whether the entries are the same numbers."""
        if not isinstance(other, Matrix):
            return NotImplemented
        return self.shape == other.shape and self.tolist() == other.tolist()

    def __hash__(self) -> int:
        return hash((self.shape, *map(tuple, self.tolist())))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Matrix is immutable")

    def __str__(self) -> str:
        return display.table(self._value)

    def __format__(self, specification: str) -> str:
        return display.formatted(self._value, specification) if specification else str(self)

    def __repr__(self) -> str:
        return f"{display.heading(self._value)}\n{display.table(self._value)}"

    def _repr_html_(self) -> str:
        return display.html(self._value)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_matrix, state.state_of(self._value)

    @property
    def _is_sparse(self) -> bool:
        return isinstance(self._value.store, SparseMatrix)

    def _as_number(self) -> Any:
        """The entry of a 1 x 1 matrix, as a `Number`."""
        from .number import restore_number

        return restore_number(self)

    def _exact_matrix(self) -> ExactMatrix:
        """The stored value, as the input of another function."""
        return self._value.as_input


def restore_matrix(version: int, fields: dict[str, Any]) -> Matrix:
    return Matrix._of(state.value_of(version, fields))


def _held(operand: Any) -> Any:
    return operand._value if isinstance(operand, Matrix) else operand

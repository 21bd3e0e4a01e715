"""The result of every function, and its algebra. Its bounds are in `certificate`, and its output in `conversions`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeVar, overload

from .._base.deferred import Deferred
from .._base.digits import checked_digits
from .._base.float_mode import methods_in_default_mode
from .._base.lazy import lazy_module
from .._base.limits import Limits, checked_limits
from .._exact.convert import exact_matrix
from .._exact.matrix import ExactMatrix
from . import algebra, foreign, parts, state
from .conversions import Conversions
from .hints import MatrixLike, NormKind, NumberLike, Selection
from .value import Value

if TYPE_CHECKING:
    from . import number, reductions
else:  # these import mpmath and FLINT
    number, reductions = lazy_module(f"{__package__}.number"), lazy_module(f"{__package__}.reductions")

# An operator with a lazy operand gives way to it, and so has a lazy result.
_Lazy = TypeVar("_Lazy", bound=Deferred)


@methods_in_default_mode("__setattr__")
class Matrix(Conversions):
    """An immutable matrix in arbitrary precision, with a bound on its distance from the true result.

    The matrix functions return one, and ``Matrix(rows)`` makes one from any of their inputs. It does not depend on
    mpmath's precision, or on any other global setting.

    Parameters
    ----------
    rows : matrix_like
        A list of rows, or a matrix of NumPy, SciPy, mpmath, FLINT, SymPy, pandas or QuTiP. Rational entries are kept
        exactly: the string "0.1" is one tenth, and the float 0.1 is its binary value. Irrational ones are rounded.
    digits : int, optional
        The decimal digits at which to compute on with it. The default is the largest of 50, mpmath's and the input's.
    limits : Limits, optional
        The limits on the size of the input.

    Raises
    ------
    InputError
        If the rows differ in length, or an entry is not a finite number.
    LimitError
        If the input passes one of the `limits`.

    Notes
    -----
    ``F[i, j]`` is an mpmath number with every stored bit. ``F[i]`` is a row as a list, or the entry of a column, and
    slices give lists; `block` gives a `Matrix`. Arithmetic on an entry is mpmath's, and is rounded to its precision.

    The operators ``+``, ``-`` and ``@``, ``*`` and ``/`` with a number, and ``**`` with an integer give a `Matrix`
    whose `error_bound` covers all errors so far. They do not raise the precision to make up for cancellation, as
    `mpfun.lazy` does. ``==`` compares the stored entries.

    Printing and format codes show no digit that is not proven. A pickle keeps every bit and bound.

    Examples
    --------
    >>> import mpfun
    >>> A = mpfun.Matrix([["1/3", 2], [0, -1]], digits=20)
    >>> F = mpfun.expm(A, digits=20)
    >>> F.proven and F.error_bound <= 1e-20
    True
    >>> print(f"{F @ F - 2 * A:.10f}")
    [1.2810673744  -1.2814018633]
    [0.0000000000   2.1353352832]
    """

    # NumPy then leaves `array @ F` and `2.0 * F` to the reflected operators.
    __array_ufunc__ = None
    ndim = 2
    """The number of dimensions, which is always 2."""

    def __init__(self, rows: MatrixLike, digits: int | None = None, *, limits: Limits | None = None) -> None:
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

    def block(self, rows: Selection, cols: Selection) -> Matrix:
        """Take the submatrix of some rows and columns.

        Parameters
        ----------
        rows, cols : slice, sequence of int, or sequence of bool
            The rows and the columns to take. Indices may be negative or repeated, and a mask has one entry for each row
            or column.

        Returns
        -------
        Matrix
            The entries, unchanged. Its `error_bound` is relative to its own norm.

        Raises
        ------
        IndexError
            If an index is outside the matrix.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.Matrix([[1, 2, 3], [4, 5, 6]]).block(slice(None), [2, 0]).to_numpy()
        array([[3., 1.],
               [6., 4.]])
        """
        return Matrix._of(parts.block(self._value, rows, cols))

    def diagonal(self) -> Matrix:
        """Take the main diagonal.

        Returns
        -------
        Matrix
            A column of ``min(shape)`` entries. Its `error_bound` is relative to its own norm.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.Matrix([[1, 2], [3, 4]]).diagonal().to_numpy()
        array([[1.],
               [4.]])
        """
        return Matrix._of(parts.diagonal(self._value))

    def conj(self) -> Matrix:
        """Take the complex conjugate of each entry.

        Returns
        -------
        Matrix
            The conjugate, with no further rounding error. `H` is the conjugate transpose.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.Matrix([[1 + 2j, 3 - 1j]]).conj().to_numpy()
        array([[1.-2.j, 3.+1.j]])
        """
        return Matrix._of(parts.conjugate(self._value))

    @property
    def T(self) -> Matrix:
        """The transpose, as a `Matrix`. Its entries are not conjugated."""
        return Matrix._of(parts.transpose(self._value))

    @property
    def H(self) -> Matrix:
        """The conjugate transpose, as a `Matrix`."""
        return self.conj().T

    @property
    def real(self) -> Matrix:
        """The real parts of the entries, as a `Matrix`."""
        return Matrix._of(parts.real_part(self._value))

    @property
    def imag(self) -> Matrix:
        """The imaginary parts of the entries, as a real `Matrix`. For a real matrix it is exactly zero."""
        return Matrix._of(parts.imaginary_part(self._value))

    def reshape(self, *shape: int | Sequence[int], order: Literal["C", "F"] = "C") -> Matrix:
        """Arrange the same entries in another shape.

        Parameters
        ----------
        *shape : int, or tuple of int
            The rows and columns, of which one may be -1 for what is left. A single size gives a column.
        order : {"C", "F"}
            Whether entries are read and placed row by row ("C", the default) or column by column ("F").

        Returns
        -------
        Matrix
            The entries, unchanged. ``F.reshape(-1, order="F")`` is vec(F).

        Raises
        ------
        InputError
            If the new shape has another number of entries.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.Matrix([[1, 2], [3, 4]]).reshape(1, -1, order="F").to_numpy()
        array([[1., 3., 2., 4.]])
        """
        return Matrix._of(parts.reshape(self._value, parts.new_shape(self.shape, shape, order), order))

    def norm(self, kind: NormKind = 1) -> number.Number:
        """Compute a norm, with an error bound.

        Parameters
        ----------
        kind : {1, 2, "inf", "fro"}
            The largest column sum (the default), the largest singular value, the largest row sum, or the Frobenius
            norm. ``math.inf`` is the same as "inf".

        Returns
        -------
        Number
            The norm. Its `error_bound` covers the error of the matrix as well as that of this computation.

        Raises
        ------
        InputError
            If `kind` is none of these.

        Examples
        --------
        >>> import mpfun
        >>> A = mpfun.Matrix([[1, 2], [3, 4]])
        >>> print(A.norm(), f"{A.norm(2):.30g}")
        6.0 5.46498570421904265045118849328
        """
        return Matrix._of(reductions.norm(self._value, reductions.norm_kind(kind)))._as_number()

    def trace(self) -> number.Number:
        """Compute the sum of the diagonal entries, with an error bound.

        Returns
        -------
        Number
            The trace. Its `error_bound` is relative to the trace itself, and so shows any cancellation.

        Raises
        ------
        InputError
            If the matrix is not square.

        Examples
        --------
        >>> import mpfun
        >>> print(f"{mpfun.expm([[1, 2], [3, 4]]).trace():.30g}")
        216.042759247914826141072835046
        """
        return Matrix._of(reductions.trace(self._value))._as_number()

    @overload
    def __add__(self, other: _Lazy) -> _Lazy: ...
    @overload
    def __add__(self, other: MatrixLike) -> Matrix: ...
    def __add__(self, other: object) -> Matrix | Deferred:
        if isinstance(other, Deferred):
            return NotImplemented
        return Matrix._of(algebra.add(self._value, _held(other), 1, 1))

    @overload
    def __sub__(self, other: _Lazy) -> _Lazy: ...
    @overload
    def __sub__(self, other: MatrixLike) -> Matrix: ...
    def __sub__(self, other: object) -> Matrix | Deferred:
        if isinstance(other, Deferred):
            return NotImplemented
        return Matrix._of(algebra.add(self._value, _held(other), 1, -1))

    def __rsub__(self, other: MatrixLike) -> Matrix:
        return Matrix._of(algebra.add(self._value, _held(other), -1, 1))

    def __mul__(self, factor: NumberLike) -> Matrix:
        if isinstance(factor, Deferred):
            return NotImplemented
        return Matrix._of(algebra.scale(self._value, factor, invert=False))

    def __truediv__(self, divisor: NumberLike) -> Matrix:
        if isinstance(divisor, Deferred):
            return NotImplemented
        return Matrix._of(algebra.scale(self._value, divisor, invert=True))

    def __neg__(self) -> Matrix:
        return Matrix._of(parts.negate(self._value))

    @overload
    def __matmul__(self, other: _Lazy) -> _Lazy: ...
    @overload
    def __matmul__(self, other: MatrixLike) -> Matrix: ...
    def __matmul__(self, other: object) -> Matrix | Deferred:
        if isinstance(other, Deferred):
            return NotImplemented
        return Matrix._of(algebra.multiply(self._value, _held(other)))

    def __rmatmul__(self, other: MatrixLike) -> Matrix:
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

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_matrix, state.state_of(self._value)

    def _as_number(self) -> number.Number:
        """The entry of a 1 x 1 matrix, as a `Number`."""
        entry: number.Number = number.restore_number(self)
        return entry

    def _exact_matrix(self) -> ExactMatrix:
        """The stored value, as the input of another function."""
        return self._value.as_input


def restore_matrix(version: int, fields: dict[str, Any]) -> Matrix:
    return Matrix._of(state.value_of(version, fields))


def _held(operand: Any) -> Any:
    return operand._value if isinstance(operand, Matrix) else operand

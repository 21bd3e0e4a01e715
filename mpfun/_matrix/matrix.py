"""The result of every function."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, TypeVar, overload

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

if TYPE_CHECKING:
    import flint
    import mpmath
    import sympy
    from numpy.typing import DTypeLike, NDArray

    from .hints import Index, MatrixLike, NormKind, NumberLike, Selection
    from .number import Number

# An operator with a lazy operand gives way to it, and so has a lazy result.
_Lazy = TypeVar("_Lazy", bound=Deferred)


# `__array__` looks at its caller's frame, and then calls `to_numpy`.
@methods_in_default_mode("__array__", "__array_function__", "__setattr__")
class Matrix:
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

    _source: tuple[Callable[[int], Value], int]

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

    @cached_property
    def _value(self) -> Value:
        values, k = self._source
        return values(k)

    @property
    def shape(self) -> Shape:
        """The numbers of rows and of columns, as a tuple."""
        return self._value.store.shape

    @property
    def digits(self) -> int:
        """The number of decimal digits that were asked for.

        Arithmetic keeps this number, so after a cancellation it is `error_bound` that tells how many are left.
        """
        return self._value.digits

    @property
    def proven(self) -> bool:
        """Whether `error_bound` is a proof. If this is False, the bound rests on an estimate."""
        return self._value.proven

    @property
    def plan(self) -> Plan:
        """The `Plan` that records how the matrix was computed. It is empty if no matrix function computed it."""
        return self._value.plan or Plan()

    @property
    def error_bound(self) -> mpmath.mpf:
        """An upper bound on the relative error in the 1-norm, as an ``mpf``.

        With T for the true result, ``norm1(F - T) <= error_bound * norm1(T)``. An entry far below the norm may have
        few correct digits, or none; `entry_digits` tells.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.expm([[1, 2], [3, 4]], digits=40).error_bound <= 1e-40
        True
        """
        return export.relative_error(self._value.error_bound)

    @property
    def input_error(self) -> mpmath.mpf:
        """The largest `error_bound` of a result that was taken at its stored value on the way here; 0 if none was.

        `error_bound` does not cover that error, which a function may amplify by its condition number. For a bound on
        a whole chain of calls, use `mpfun.lazy`.

        Examples
        --------
        >>> import mpfun
        >>> F = mpfun.expm([[1, 2], [3, 4]])
        >>> F.input_error == 0 and mpfun.logm(F).input_error == F.error_bound
        True
        """
        return export.relative_error(self._value.input_error)

    def entry_digits(self) -> NDArray[np.int_]:
        """Count the proven digits of each entry.

        Returns
        -------
        ndarray of int
            For each entry a number d, up to `digits`, such that its error is at most ``10**-d`` of the true entry; or
            0 if no digit is known. An exact entry has `digits`.

        Notes
        -----
        The functions promise their digits in norm, so small entries have fewer unless ``entrywise=True`` is passed.

        Examples
        --------
        >>> import mpfun
        >>> A = [[-300, "1e-40"], ["1e-40", -1]]
        >>> print(mpfun.expm(A, digits=20).entry_digits().min() < 20)
        True
        >>> mpfun.expm(A, digits=20, entrywise=True).entry_digits()
        array([[20, 20],
               [20, 20]])
        """
        return entry_digits(self._value)

    @overload
    def __getitem__(self, key: tuple[SupportsIndex, SupportsIndex]) -> mpmath.mpf | mpmath.mpc: ...
    @overload
    def __getitem__(self, key: tuple[slice, slice]) -> list[list[mpmath.mpf | mpmath.mpc]]: ...
    @overload
    def __getitem__(
        self, key: tuple[SupportsIndex, slice] | tuple[slice, SupportsIndex]
    ) -> list[mpmath.mpf | mpmath.mpc]: ...
    @overload
    def __getitem__(self, key: slice) -> list[Any]: ...
    @overload
    def __getitem__(self, key: SupportsIndex) -> Any: ...  # a number or a row, as the shape decides
    def __getitem__(self, key: Index | tuple[Index, Index]) -> Any:
        """Take an entry, a row or a part as mpmath's numbers, with every stored bit.

        Parameters
        ----------
        key : int, slice, or a pair of them
            The row and the column. A single index stands for whole rows, or for the entries of a column.

        Returns
        -------
        mpf, mpc, or list
            A number for ``F[i, j]``, and for ``F[i]`` if F is a column. Slices give lists, which `block` does not.

        Raises
        ------
        IndexError
            If an index is outside the matrix.

        Examples
        --------
        >>> import mpfun
        >>> F = mpfun.Matrix([[1, 2], [3, 4]])
        >>> F[1, 0]
        mpf('3.0')
        >>> F[:, 1]
        [mpf('2.0'), mpf('4.0')]
        """
        rows, cols = self.shape
        row, col = key if isinstance(key, tuple) else (key, 0 if cols == 1 else slice(None))
        if isinstance(row, slice):
            return [self[i, col] for i in range(rows)[row]]  # type: ignore[index]
        if isinstance(col, slice):
            return [self[row, j] for j in range(cols)[col]]
        i, j = parts.entry_place(self.shape, row, col)
        if self._is_sparse:
            return export.number(self._value.submatrix(np.array([i]), np.array([j]))[0], 0)
        return export.number(self._value.entries, i * cols + j)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[list[mpmath.mpf | mpmath.mpc]]:
        return iter(self.tolist())

    def tolist(self) -> list[list[mpmath.mpf | mpmath.mpc]]:
        """Convert to nested lists of mpmath's numbers.

        Returns
        -------
        list of list of mpf or mpc
            The rows, with every stored bit, whatever mpmath's precision is.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.Matrix([[1, "1/4"]]).tolist()
        [[mpf('1.0'), mpf('0.25')]]
        """
        return export.rows(self._value)

    def to_mpmath(self) -> mpmath.matrix:
        """Convert to a matrix of mpmath.

        Returns
        -------
        mpmath.matrix
            The entries with every stored bit. Further arithmetic on them is rounded to mpmath's precision.

        Examples
        --------
        >>> import mpfun
        >>> print(mpfun.Matrix([[1, "1/4"], [0, 2]]).to_mpmath())
        [1.0  0.25]
        [0.0   2.0]
        """
        return export.to_mpmath(self._value)

    def to_flint(self) -> flint.arb_mat | flint.acb_mat:
        """Convert to a matrix of FLINT's balls, which carry the error bound along.

        Returns
        -------
        flint.arb_mat or flint.acb_mat
            Balls around the stored entries. If the matrix is `proven`, they contain the true entries.

        Examples
        --------
        >>> import mpfun
        >>> balls = mpfun.expm([[1, 0], [0, 2]], digits=30).to_flint()
        >>> print(balls[0, 0].str(20, radius=False))
        2.7182818284590452354
        """
        return export.to_flint(self._value.entries, self._value.output_radius)

    def to_sympy(self) -> sympy.Matrix:
        """Convert to a matrix of SymPy.

        Returns
        -------
        sympy.Matrix
            Entries made of ``Float`` numbers with every stored bit, and a precision of at least `digits`.

        Raises
        ------
        MpfunError
            If SymPy is not installed.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.Matrix([[1, "1/4"]], digits=5).to_sympy()
        Matrix([[1.0, 0.25]])
        """
        return export.to_sympy(self._value.entries, self.digits)

    def to_numpy(self, dtype: DTypeLike | None = None) -> Array:
        """Convert to an array of NumPy, as ``np.asarray(F)`` does.

        Parameters
        ----------
        dtype : dtype, optional
            A floating or complex type; by default float64, or complex128 for a complex matrix. With ``object`` the
            entries are mpmath's numbers, and keep every bit.

        Returns
        -------
        ndarray
            The stored entries rounded to nearest, whatever is proven of them. For the true entries rounded to
            nearest, use `mpfun.linalg`.

        Raises
        ------
        InputTypeError
            If `dtype` cannot hold the entries, as an integer type cannot, or a real type for a complex matrix.

        Warns
        -----
        RuntimeWarning
            If an entry overflows and becomes infinite.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.expm([[1, 1], [0, 1]]).to_numpy()
        array([[2.71828183, 2.71828183],
               [0.        , 2.71828183]])
        """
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

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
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

    def norm(self, kind: NormKind = 1) -> Number:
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
        from . import reductions

        return Matrix._of(reductions.norm(self._value, reductions.norm_kind(kind)))._as_number()

    def trace(self) -> Number:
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
        from . import reductions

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

    @overload
    def __mul__(self, factor: _Lazy) -> _Lazy: ...
    @overload
    def __mul__(self, factor: NumberLike) -> Matrix: ...
    def __mul__(self, factor: object) -> Matrix | Deferred:
        if isinstance(factor, Deferred):
            return NotImplemented
        return Matrix._of(algebra.scale(self._value, factor, invert=False))

    @overload
    def __truediv__(self, divisor: _Lazy) -> _Lazy: ...
    @overload
    def __truediv__(self, divisor: NumberLike) -> Matrix: ...
    def __truediv__(self, divisor: object) -> Matrix | Deferred:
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

    def _as_number(self) -> Number:
        """The entry of a 1 x 1 matrix, as a `Number`."""
        from .number import restore_number

        number: Number = restore_number(self)
        return number

    def _exact_matrix(self) -> ExactMatrix:
        """The stored value, as the input of another function."""
        return self._value.as_input


def restore_matrix(version: int, fields: dict[str, Any]) -> Matrix:
    return Matrix._of(state.value_of(version, fields))


def _held(operand: Any) -> Any:
    return operand._value if isinstance(operand, Matrix) else operand

"""The ways in which the entries of a `Matrix` come out: by index, as other libraries' matrices, and as text."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

import numpy as np
from numpy.typing import DTypeLike

from .._base.entries import Array
from .._base.errors import InputError
from .._base.float_mode import methods_in_default_mode
from .._base.lazy import lazy_module
from . import export, foreign, parts
from .certificate import Certificate
from .hints import Index

if TYPE_CHECKING:
    import flint
    import mpmath
    import sympy

    from . import display, languages, latex
else:
    from .._base.lazy import flint, mpmath

    sympy = lazy_module("sympy")
    display, languages, latex = (lazy_module(f"{__package__}.{name}") for name in ("display", "languages", "latex"))


# `__array__` looks at its caller's frame, and then calls `to_numpy`.
@methods_in_default_mode("__array__", "__array_function__")
class Conversions(Certificate):
    """The methods of `Matrix` that give something other than a `Matrix`."""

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
        if not all(issubclass(kind, Conversions | np.ndarray) for kind in types):
            return NotImplemented
        return np.empty(0).__array_function__(function, (np.ndarray,), args, kwargs)

    def __str__(self) -> str:
        return display.table(self._value)

    def __format__(self, specification: str) -> str:
        return display.formatted(self._value, specification) if specification else str(self)

    def __repr__(self) -> str:
        return f"{display.heading(self._value)}\n{display.table(self._value)}"

    def _repr_html_(self) -> str:
        return display.html(self._value)

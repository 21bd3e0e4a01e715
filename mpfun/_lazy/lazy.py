"""The class that users write their formulas with."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, Literal, SupportsIndex, TypeVar, Unpack, overload

import numpy as np

from .._base.entries import Array
from .._base.errors import InputTypeError
from .._base.float_mode import in_default_mode
from .._driver.options import EvaluationKeywords
from .._matrix import algebra, foreign, parts, reductions
from .._matrix.hints import Index, NormKind, NumberLike, Selection
from .._matrix.matrix import Matrix
from .._matrix.number import Number
from . import build, stored
from .evaluate import evaluate_nodes
from .formula import Formulas
from .node import Node
from .refusals import Refusals, refuse

# What `evaluate` gives. Python 3.11 has no defaults for type variables, but type checkers do.
if TYPE_CHECKING:
    import typing_extensions

    _Result = typing_extensions.TypeVar("_Result", bound=Matrix | Number, default=Matrix | Number, covariant=True)
else:
    _Result = TypeVar("_Result", covariant=True)
_Other = TypeVar("_Other", bound=Matrix | Number)


def _operator(make: Callable[[Any, Any], Node], reflected: bool = False) -> Callable[..., Any]:
    @in_default_mode
    def operator(self: Lazy, other: Any) -> Lazy:
        if getattr(other, "_is_traced", False):
            refuse("a function f for funm")
        return Lazy._of(make(other, self) if reflected else make(self, other))

    return operator


_add, _subtract = partial(build.add, sign=1), partial(build.add, sign=-1)


class Lazy(Refusals, Generic[_Result]):
    """A matrix or a number that is given by an exact formula, of which nothing has been computed yet.

    `mpfun.lazy` makes one; the class itself is not called. `evaluate` then finds the working precision that gives
    the whole formula its digits, however much cancels on the way.

    Notes
    -----
    A lazy matrix has the operators of `Matrix`, and every matrix function of mpfun takes it and gives a lazy result.
    An operation with one lazy operand is lazy, and its shapes are checked at once. ``X[i, j]`` is a lazy number, and
    a slice such as ``X[:2, 2:]`` is a lazy matrix. A lazy number has ``+ - * / **``, ``abs``, and those of NumPy's
    ufuncs that mpfun can prove, such as ``np.log``.

    No number comes out but through `evaluate`: ``float``, ``np.asarray``, comparisons and truth values raise an
    `InputTypeError`. A `Lazy` is immutable, and can be pickled.

    In type hints, ``Lazy[Matrix]`` is a lazy matrix and ``Lazy[Number]`` a lazy number. A plain `Lazy` may be either.

    Examples
    --------
    >>> import mpfun
    >>> A = mpfun.lazy([[-700, 1], [1, 0]])
    >>> X = mpfun.logm(mpfun.expm(A))
    >>> X
    Lazy 2 x 2: logm(expm(A))
    >>> print(X[0, 0].evaluate(digits=20))
    -700
    """

    __slots__ = ("_node",)
    if TYPE_CHECKING:  # the class names `mpfun` as its module, where `Node` could not be looked up
        _node: Node

    def __init__(self) -> None:
        raise InputTypeError("a Lazy is made with mpfun.lazy(x)")

    @staticmethod
    def _of(node: Node) -> Lazy[Any]:
        foreign.let_mpmath_give_way(Lazy)
        made = object.__new__(Lazy)
        object.__setattr__(made, "_node", node)
        return made

    def evaluate(
        self, digits: int | None = None, absolute: NumberLike | None = None, **options: Unpack[EvaluationKeywords]
    ) -> _Result:
        """Compute the value of the formula, with proven digits.

        Parameters
        ----------
        digits : int, optional
            The correct decimal digits wanted, in the 1-norm. The default is the largest of 50, mpmath's, and those of
            the inputs and calls in the formula.
        absolute : number or str, optional
            An error below this positive number is enough, even if no digit is then known. This is how to ask for a
            value that may be zero.
        **options
            ``backend``, ``scheme``, ``guarantee``, ``entrywise``, ``threads``, ``progress``, ``executor`` and
            ``limits``, as `mpfun.evaluate` describes them.

        Returns
        -------
        Matrix or Number
            A `Matrix` for a lazy matrix, and a `Number` for a lazy number. Its ``error_bound`` covers every step.

        Raises
        ------
        DomainError
            If an operation in the formula has no value at its operand.
        LimitError
            If the work passes a limit, or the value cannot be told from zero and `absolute` is not given.

        Warns
        -----
        AccuracyWarning
            If the radii of the input, such as FLINT's balls, allow fewer digits than were asked for.

        Notes
        -----
        The formula is computed in passes at rising precision. The first mostly shows how many digits are lost, and
        the second is then enough. For several values that share work, `mpfun.evaluate` does that work once.

        Examples
        --------
        >>> import mpfun
        >>> A = mpfun.lazy([[1, 2], [3, 4]])
        >>> print(mpfun.expm(A).trace().evaluate(digits=30))
        216.042759247914826141072835046
        >>> residual = mpfun.expm(A) @ mpfun.expm(-A) - [[1, 0], [0, 1]]
        >>> residual.norm().evaluate(absolute=1e-100) < 1e-100
        True
        """
        value: _Result = evaluate_nodes([self._node], digits, absolute, options)[0]
        return value

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of rows and of columns of a matrix, or ``()`` for a number."""
        return self._node.shape

    @property
    def ndim(self) -> int:
        """The number of dimensions, which is 2 for a matrix and 0 for a number."""
        return len(self.shape)

    @overload
    def __getitem__(self, key: tuple[SupportsIndex, SupportsIndex]) -> Lazy[Number]: ...
    @overload
    def __getitem__(self, key: slice | tuple[slice, Index] | tuple[Index, slice]) -> Lazy[Matrix]: ...
    @overload
    def __getitem__(self, key: SupportsIndex) -> Lazy: ...  # a number or a row, as the shape decides
    def __getitem__(self, key: Index | tuple[Index, Index]) -> Lazy:
        """Take an entry or a part of a lazy matrix.

        Parameters
        ----------
        key : int, slice, or a pair of them
            The row and the column. A single index stands for whole rows, or for the entries of a column.

        Returns
        -------
        Lazy
            A lazy number for ``X[i, j]``, and for ``X[i]`` if X is a column. Slices give a lazy matrix.

        Examples
        --------
        >>> import mpfun
        >>> X = mpfun.lazy([[1, 2], [3, 4]])
        >>> X[1, 0].shape, X[:, 1:].shape
        ((), (2, 1))
        """
        return Lazy._of(build.item(self._matrix("indexing"), key))

    def __len__(self) -> int:
        return self._matrix("len()").shape[0]

    def __iter__(self) -> Iterator[list[Lazy[Number]]]:
        rows, cols = self._matrix("iteration").shape
        return ([self[i, j] for j in range(cols)] for i in range(rows))

    def block(self, rows: Selection, cols: Selection) -> Lazy[Matrix]:
        """Take the submatrix of some rows and columns of a lazy matrix.

        Parameters
        ----------
        rows, cols : slice, sequence of int, or sequence of bool
            The rows and the columns to take. Indices may be negative or repeated, and a mask has one entry for each row
            or column.

        Returns
        -------
        Lazy
            A lazy matrix. When it is evaluated, the digits are relative to its own norm.

        Raises
        ------
        IndexError
            If an index is outside the matrix.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.lazy([[1, 2, 3], [4, 5, 6]]).block([1], [2, 0]).evaluate().to_numpy()
        array([[6., 4.]])
        """
        return Lazy._of(build.submatrix(self._matrix("block()"), rows, cols))

    def diagonal(self) -> Lazy[Matrix]:
        """Take the main diagonal of a lazy matrix.

        Returns
        -------
        Lazy
            A lazy column of ``min(shape)`` entries.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.lazy([[1, 2], [3, 4]]).diagonal().evaluate().to_numpy()
        array([[1.],
               [4.]])
        """
        node = self._matrix("diagonal()")
        return Lazy._of(Node("diagonal", (node,), (min(node.shape), 1)))

    def reshape(self, *shape: int | Sequence[int], order: Literal["C", "F"] = "C") -> Lazy[Matrix]:
        """Arrange the entries of a lazy matrix in another shape.

        Parameters
        ----------
        *shape : int, or tuple of int
            The rows and columns, of which one may be -1 for what is left. A single size gives a column.
        order : {"C", "F"}
            Whether entries are read and placed row by row ("C", the default) or column by column ("F").

        Returns
        -------
        Lazy
            A lazy matrix. ``X.reshape(-1, order="F")`` is vec(X).

        Raises
        ------
        InputError
            If the new shape has another number of entries.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.lazy([[1, 2], [3, 4]]).reshape(1, -1, order="F").evaluate().to_numpy()
        array([[1., 3., 2., 4.]])
        """
        node = self._matrix("reshape()")
        return Lazy._of(Node("reshape", (node,), parts.new_shape(node.shape, shape, order), order))

    def conj(self) -> Lazy[_Result]:
        """Take the complex conjugate of a number, or of each entry of a matrix.

        Returns
        -------
        Lazy
            A lazy value of the same shape. `conj` and `conjugate` are the same method.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.lazy([[1 + 2j, 3 - 1j]]).conj().evaluate().to_numpy()
        array([[1.-2.j, 3.+1.j]])
        """
        return Lazy._of(build.reflected("conjugate", self._node))

    conjugate = conj

    @property
    def T(self) -> Lazy[_Result]:
        """The transpose, as a `Lazy`. Its entries are not conjugated."""
        return Lazy._of(build.reflected("transpose", self._node))

    @property
    def H(self) -> Lazy[_Result]:
        """The conjugate transpose, as a `Lazy`."""
        return Lazy._of(build.reflected("adjoint", self._node))

    @property
    def real(self) -> Lazy[_Result]:
        """The real part of a number, or of each entry of a matrix, as a `Lazy`."""
        return Lazy._of(Node("real", (self._node,), self.shape) if self.shape else build.scalar("re", self._node))

    @property
    def imag(self) -> Lazy[_Result]:
        """The imaginary part of a number, or of each entry of a matrix, as a `Lazy`."""
        return Lazy._of(Node("imag", (self._node,), self.shape) if self.shape else build.scalar("im", self._node))

    def norm(self, kind: NormKind = 1) -> Lazy[Number]:
        """Take a norm of a lazy matrix.

        Parameters
        ----------
        kind : {1, 2, "inf", "fro"}
            The largest column sum (the default), the largest singular value, the largest row sum, or the Frobenius
            norm. ``math.inf`` is the same as "inf".

        Returns
        -------
        Lazy
            A lazy number.

        Raises
        ------
        InputError
            If `kind` is none of these, or the lazy value is a number.

        Examples
        --------
        >>> import mpfun
        >>> print(mpfun.lazy([[1, 2], [3, 4]]).norm(2).evaluate(digits=30))
        5.46498570421904265045118849328
        """
        return Lazy._of(Node("norm", (self._matrix("norm()"),), (), reductions.norm_kind(kind)))

    def trace(self) -> Lazy[Number]:
        """Take the sum of the diagonal entries of a lazy matrix.

        Returns
        -------
        Lazy
            A lazy number. When it is evaluated it has all its digits, however much the sum cancels.

        Raises
        ------
        InputError
            If the lazy value is not a square matrix.

        Examples
        --------
        >>> import mpfun
        >>> F = mpfun.expm(mpfun.lazy([[0, "1e-30"], ["1e-30", 0]]))
        >>> print((F.trace() - 2).evaluate(digits=20))
        1e-60
        """
        algebra.check_square(self._matrix("trace()").shape, "a trace")
        return Lazy._of(Node("trace", (self._node,), ()))

    if TYPE_CHECKING:

        def __add__(self, other: object) -> Lazy[_Result]: ...
        def __matmul__(self, other: object) -> Lazy[Matrix]: ...
        @overload
        def __mul__(self: Lazy[Matrix], other: object) -> Lazy[Matrix]: ...
        @overload
        def __mul__(self: Lazy[Number], other: Lazy[_Other]) -> Lazy[_Other]: ...
        @overload
        def __mul__(self, other: complex | str | Fraction | Decimal | Number) -> Lazy[_Result]: ...
        @overload
        def __mul__(self, other: Matrix | Sequence[Any] | Array) -> Lazy[Matrix]: ...
        @overload
        def __mul__(self, other: object) -> Lazy: ...
        def __mul__(self, other: object) -> Lazy: ...

        __radd__ = __sub__ = __rsub__ = __truediv__ = __pow__ = __add__
        __rmul__ = __rtruediv__ = __mul__
        __rmatmul__ = __matmul__
    else:
        __add__, __radd__ = _operator(_add), _operator(_add, reflected=True)
        __sub__, __rsub__ = _operator(_subtract), _operator(_subtract, reflected=True)
        __mul__, __rmul__ = _operator(build.multiply), _operator(build.multiply, reflected=True)
        __truediv__, __rtruediv__ = _operator(build.divide), _operator(build.divide, reflected=True)
        __matmul__, __rmatmul__ = _operator(build.product), _operator(build.product, reflected=True)
        __pow__ = _operator(build.power)
    _as_exponent = _operator(build.power, reflected=True)

    def __rpow__(self, base: NumberLike) -> Lazy[Number]:
        power: Lazy[Number] = self._as_exponent(foreign.unrounded_base(sys._getframe(1), base))
        return power

    def __neg__(self) -> Lazy[_Result]:
        return Lazy._of(build.multiply(-1, self))

    def __pos__(self) -> Lazy[_Result]:
        return self

    def __abs__(self) -> Lazy[Number]:
        if self.shape:
            raise InputTypeError(
                "abs takes a lazy number; for a matrix, see its norm(). The largest modulus in a single column "
                "is norm('inf')"
            )
        return Lazy._of(build.scalar("modulus", self._node))

    @in_default_mode
    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **settings: Any) -> Lazy:
        """NumPy sends its operators here, as in ``array @ X``, and its functions of numbers, as in ``np.log(x)``."""
        from .._scalar.tracing import ufunc_steps

        name = ufunc.__name__
        if method != "__call__" or settings:
            refuse("writing into an array" if "out" in settings else f"this use of {name}")
        if name in _OPERATORS and ufunc is getattr(np, name):
            return Lazy._of(_OPERATORS[name](*operands))
        if not all(map(build.is_number, operands)):
            raise InputTypeError(f"{name} takes lazy numbers; for a function of a matrix, see mpfun.funm")
        distinct = list({id(x): x for x in operands}.values())
        steps = ufunc_steps(ufunc, len(distinct)) or refuse(f"{name}, for which mpfun has no proof,")
        return Lazy._of(build.from_steps(steps, list(map(build.number, distinct))))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Lazy is immutable")

    def __format__(self, specification: str) -> str:
        return refuse(f"the format {specification!r}") if specification else repr(self)

    @in_default_mode
    def __repr__(self) -> str:
        return f"Lazy {' x '.join(map(str, self.shape)) or 'number'}: {Formulas().of(self._node)}"

    @in_default_mode
    def __reduce__(self) -> tuple[Any, ...]:
        return restore_lazy, (stored.VERSION, stored.table_of([self._node]))

    def _matrix(self, purpose: str) -> Node:
        if not self.shape:
            raise InputTypeError(f"{purpose} needs a matrix, and this is a lazy number")
        return self._node


_OPERATORS: dict[str, Callable[..., Node]] = {
    "add": _add,
    "subtract": _subtract,
    "multiply": build.multiply,
    "divide": build.divide,
    "matmul": build.product,
    "power": build.power,
    "negative": lambda x: (-x)._node,
    "conjugate": lambda x: x.conj()._node,
    "absolute": lambda x: abs(x)._node,
}


def restore_lazy(version: int, table: dict[str, Any]) -> Lazy:
    """Pickles name this function, so it keeps its name and its module."""
    return Lazy._of(stored.roots_of(version, table)[0])


Lazy.__module__ = "mpfun"

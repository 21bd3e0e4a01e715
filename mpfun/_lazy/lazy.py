"""The class that users write their formulas with."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NoReturn, Unpack

import numpy as np

from .._base.deferred import Deferred, Unevaluated
from .._base.errors import InputTypeError
from .._base.float_mode import in_default_mode
from .._driver.options import EvaluationKeywords
from .._matrix import algebra, foreign, parts, reductions
from . import build, stored
from .evaluate import evaluate_nodes
from .formula import Formulas
from .node import Node


def _operator(make: Callable[[Any, Any], Node], reflected: bool = False) -> Callable[[Lazy, Any], Lazy]:
    @in_default_mode
    def operator(self: Lazy, other: Any) -> Lazy:
        if getattr(other, "_is_traced", False):
            _refuse("a function f for funm")
        return Lazy._of(make(other, self) if reflected else make(self, other))

    return operator


def _refusal(what: str) -> Callable[..., NoReturn]:
    return lambda *_, **__: _refuse(what)


def _refuse(what: str) -> NoReturn:
    raise Unevaluated(f"{what} needs numbers, and a lazy value has none yet; call its evaluate() first")


_add, _subtract = partial(build.add, sign=1), partial(build.add, sign=-1)


class Lazy(Deferred):
    """A matrix or a number that is given by an exact formula, of which nothing has been computed yet.

    `mpfun.lazy` makes one. It has the operations of `Matrix`, and every function of mpfun takes it and gives another.
    A lazy number also has `abs`, and NumPy's ufuncs such as `np.log`. No number comes out but through `evaluate`.

    >>> import mpfun
    >>> A = mpfun.lazy([[-700, 1], [1, 0]])
    >>> X = mpfun.logm(mpfun.expm(A))
    >>> X
    Lazy 2 x 2: logm(expm(A))
    >>> print(X[0, 0].evaluate(digits=20))
    -700
    """

    __slots__ = ("_node",)
    _node: Node

    def __init__(self) -> None:
        raise InputTypeError("a Lazy is made with mpfun.lazy(x)")

    @staticmethod
    def _of(node: Node) -> Lazy:
        foreign.let_mpmath_give_way(Lazy)
        made = object.__new__(Lazy)
        object.__setattr__(made, "_node", node)
        return made

    def evaluate(self, digits: int | None = None, absolute: Any = None, **options: Unpack[EvaluationKeywords]) -> Any:
        """The value as a `Matrix` or a `Number`, with `digits` proven digits of the exact expression.

        With `absolute`, an error below that number is enough: this is how to ask for a value that may be zero.
        `mpfun.evaluate` describes the options.
        """
        return evaluate_nodes([self._node], digits, absolute, options)[0]

    @property
    def shape(self) -> tuple[int, ...]:
        """The rows and columns of a matrix, or () for a number."""
        return self._node.shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __getitem__(self, key: Any) -> Lazy:
        """``X[i, j]`` is a lazy number, and so is ``X[i]`` for a column. Slices give a lazy matrix."""
        return Lazy._of(build.item(self._matrix("indexing"), key))

    def __len__(self) -> int:
        return self._matrix("len()").shape[0]

    def __iter__(self) -> Iterator[list[Lazy]]:
        rows, cols = self._matrix("iteration").shape
        return ([self[i, j] for j in range(cols)] for i in range(rows))

    def block(self, rows: Any, cols: Any) -> Lazy:
        """The entries at these slices or lists of indices."""
        return Lazy._of(build.submatrix(self._matrix("block()"), rows, cols))

    def diagonal(self) -> Lazy:
        """As a column."""
        node = self._matrix("diagonal()")
        return Lazy._of(Node("diagonal", (node,), (min(node.shape), 1)))

    def reshape(self, *shape: Any, order: str = "C") -> Lazy:
        """The entries in another shape, read row by row, or with `order` "F" column by column."""
        node = self._matrix("reshape()")
        return Lazy._of(Node("reshape", (node,), parts.new_shape(node.shape, shape, order), order))

    def conj(self) -> Lazy:
        return Lazy._of(build.reflected("conjugate", self._node))

    conjugate = conj

    @property
    def T(self) -> Lazy:
        return Lazy._of(build.reflected("transpose", self._node))

    @property
    def H(self) -> Lazy:
        """The conjugate transpose."""
        return Lazy._of(build.reflected("adjoint", self._node))

    @property
    def real(self) -> Lazy:
        return Lazy._of(Node("real", (self._node,), self.shape) if self.shape else build.scalar("re", self._node))

    @property
    def imag(self) -> Lazy:
        return Lazy._of(Node("imag", (self._node,), self.shape) if self.shape else build.scalar("im", self._node))

    def norm(self, kind: Any = 1) -> Lazy:
        """The 1-norm; or with `kind` 2, "inf" or "fro" the spectral, infinity or Frobenius norm."""
        return Lazy._of(Node("norm", (self._matrix("norm()"),), (), reductions.norm_kind(kind)))

    def trace(self) -> Lazy:
        algebra.check_square(self._matrix("trace()").shape, "a trace")
        return Lazy._of(Node("trace", (self._node,), ()))

    __add__, __radd__ = _operator(_add), _operator(_add, reflected=True)
    __sub__, __rsub__ = _operator(_subtract), _operator(_subtract, reflected=True)
    __mul__, __rmul__ = _operator(build.multiply), _operator(build.multiply, reflected=True)
    __truediv__, __rtruediv__ = _operator(build.divide), _operator(build.divide, reflected=True)
    __matmul__, __rmatmul__ = _operator(build.product), _operator(build.product, reflected=True)
    __pow__, _as_exponent = _operator(build.power), _operator(build.power, reflected=True)

    def __rpow__(self, base: Any) -> Lazy:
        return self._as_exponent(foreign.unrounded_base(sys._getframe(1), base))

    # With these two, SymPy's operators give way to ours.
    _op_priority = 100.0

    def _sympy_(self) -> NoReturn:
        raise sys.modules["sympy"].SympifyError(self, "a lazy value must be evaluated first")

    def __neg__(self) -> Lazy:
        return Lazy._of(build.multiply(-1, self))

    def __pos__(self) -> Lazy:
        return self

    def __abs__(self) -> Lazy:
        if self.shape:
            raise InputTypeError("abs takes a lazy number; for a matrix, see its norm()")
        return Lazy._of(build.scalar("modulus", self._node))

    @in_default_mode
    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **settings: Any) -> Lazy:
        """NumPy sends its operators here, as in ``array @ X``, and its functions of numbers, as in ``np.log(x)``."""
        from .._scalar.tracing import ufunc_steps

        name = ufunc.__name__
        if method != "__call__" or settings:
            _refuse("writing into an array" if "out" in settings else f"this use of {name}")
        if name in _OPERATORS and ufunc is getattr(np, name):
            return Lazy._of(_OPERATORS[name](*operands))
        if not all(map(build.is_number, operands)):
            raise InputTypeError(f"{name} takes lazy numbers; for a function of a matrix, see mpfun.funm")
        distinct = list({id(x): x for x in operands}.values())
        steps = ufunc_steps(ufunc, len(distinct)) or _refuse(f"{name}, for which mpfun has no proof,")
        return Lazy._of(build.from_steps(steps, list(map(build.number, distinct))))

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return getattr(self, function.__name__) if function in (np.real, np.imag) else _refuse(function.__name__)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.empty((), object) if foreign.is_sparse_product(sys._getframe(1)) else _refuse("an array")

    __float__, __complex__, __int__ = _refusal("float()"), _refusal("complex()"), _refusal("int()")
    __bool__, __round__ = _refusal("a truth value"), _refusal("round()")
    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refusal("a comparison")
    __hash__ = object.__hash__
    tolist, to_numpy, to_mpmath, to_flint = (
        _refusal(f"{x}()") for x in ("tolist", "to_numpy", "to_mpmath", "to_flint")
    )
    _exact_matrix = _refusal("this operation")

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Lazy is immutable")

    def __format__(self, specification: str) -> str:
        return _refuse(f"the format {specification!r}") if specification else repr(self)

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

# The overloads of the public functions: one Protocol for each list of operands, and a decorator that applies it.
#
# The first overload that fits counts. So each Protocol has the lazy operands first, then one matrix, then a batch, and
# last `Any` for a first operand whose type does not tell which of these it is. `_P` stands for the rest of the
# function's own signature.
#
# mypy: disable-error-code="overload-overlap"

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Concatenate, ParamSpec, Protocol, TypeAlias, TypeVar, Unpack, overload

import numpy as np

from .._base.limits import Limits
from .._driver.options import Keywords
from .._lazy.lazy import Lazy
from .._matrix.matrix import Matrix
from .._matrix.number import ConditionNumber, Number

class _TwoDimensional(Protocol):
    @property
    def shape(self) -> tuple[int, int]: ...

class _ThreeDimensional(Protocol):
    @property
    def shape(self) -> tuple[int, int, int]: ...

class _MpmathMatrix(Protocol):
    @property
    def rows(self) -> int: ...

class _FlintMatrix(Protocol):
    def nrows(self) -> int: ...

_Entry: TypeAlias = complex | str | Fraction | Decimal | np.number[Any] | Number
_Rows: TypeAlias = Sequence[Sequence[_Entry]]
_MatrixObject: TypeAlias = Matrix | _TwoDimensional | _MpmathMatrix | _FlintMatrix
_Matrices: TypeAlias = Sequence[_Rows | _MatrixObject]
_Block: TypeAlias = _Entry | Sequence[_Entry] | _Rows | _MatrixObject | np.ndarray[Any, Any] | None
_LazyOperand: TypeAlias = Lazy | Sequence[Lazy] | Sequence[Sequence[Lazy]]

# A NumPy array of unknown shape fits the overloads for a matrix, for a batch and for anything else. mypy answers `Any`
# if these declare different types for it. As ``_Operand[T]`` they declare the same, so it counts as a matrix.
# mypy reads a list literal as `_Rows` wherever that is offered, so other lists have overloads of their own.
_T = TypeVar("_T")
_Operand: TypeAlias = _Rows | _T
_Single = TypeVar("_Single", bound=_MatrixObject)
_Vector = TypeVar("_Vector", bound=np.ndarray[tuple[int], Any])
_Stack = TypeVar("_Stack", bound=_ThreeDimensional)

_P = ParamSpec("_P")
_Eager = TypeVar("_Eager")
_Deferred = TypeVar("_Deferred")
_Result = TypeVar("_Result", bound=Matrix | Number)

class _Function(Protocol):
    __name__: str
    __qualname__: str

class _OfA(_Function, Protocol[_P, _Eager, _Deferred]):
    @overload
    def __call__(self, A: Lazy, *rest: _P.args, **options: _P.kwargs) -> _Deferred: ...
    @overload
    def __call__(self, A: _Operand[_Single], *rest: _P.args, **options: _P.kwargs) -> _Eager: ...
    @overload
    def __call__(self, A: Sequence[Lazy], *rest: _P.args, **options: _P.kwargs) -> list[_Deferred]: ...
    @overload
    def __call__(self, A: _Operand[_Stack], *rest: _P.args, **options: _P.kwargs) -> list[_Eager]: ...
    @overload
    def __call__(self, A: _Matrices, *rest: _P.args, **options: _P.kwargs) -> list[_Eager]: ...
    @overload
    def __call__(self, A: Sequence[object], *rest: _P.args, **options: _P.kwargs) -> Any: ...
    @overload
    def __call__(self, A: _Operand[_T], *rest: _P.args, **options: _P.kwargs) -> Any: ...

class _WithB(_Function, Protocol[_P]):
    @overload
    def __call__(self, A: Lazy, B: object, *rest: _P.args, **options: _P.kwargs) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, A: _Operand[_Single], B: _LazyOperand, *rest: _P.args, **options: _P.kwargs) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, A: _Operand[_Single], B: object, *rest: _P.args, **options: _P.kwargs) -> Matrix: ...
    @overload
    def __call__(
        self, A: _Operand[_Stack], B: _LazyOperand, *rest: _P.args, **options: _P.kwargs
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(self, A: _Matrices, B: _LazyOperand, *rest: _P.args, **options: _P.kwargs) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(self, A: _Operand[_Stack], B: object, *rest: _P.args, **options: _P.kwargs) -> list[Matrix]: ...
    @overload
    def __call__(self, A: _Matrices, B: object, *rest: _P.args, **options: _P.kwargs) -> list[Matrix]: ...
    @overload
    def __call__(self, A: Sequence[object], B: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...
    @overload
    def __call__(self, A: _Operand[_T], B: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...

class _WithE(_Function, Protocol[_P]):
    @overload
    def __call__(
        self, A: Lazy, E: object, *rest: _P.args, **options: _P.kwargs
    ) -> tuple[Lazy[Matrix], Lazy[Matrix]]: ...
    @overload
    def __call__(
        self, A: _Operand[_Single], E: _LazyOperand, *rest: _P.args, **options: _P.kwargs
    ) -> tuple[Lazy[Matrix], Lazy[Matrix]]: ...
    @overload
    def __call__(
        self, A: _Operand[_Single], E: object, *rest: _P.args, **options: _P.kwargs
    ) -> tuple[Matrix, Matrix]: ...
    @overload
    def __call__(
        self, A: _Operand[_Stack], E: _LazyOperand, *rest: _P.args, **options: _P.kwargs
    ) -> list[tuple[Lazy[Matrix], Lazy[Matrix]]]: ...
    @overload
    def __call__(
        self, A: _Matrices, E: _LazyOperand, *rest: _P.args, **options: _P.kwargs
    ) -> list[tuple[Lazy[Matrix], Lazy[Matrix]]]: ...
    @overload
    def __call__(
        self, A: _Operand[_Stack], E: object, *rest: _P.args, **options: _P.kwargs
    ) -> list[tuple[Matrix, Matrix]]: ...
    @overload
    def __call__(
        self, A: _Matrices, E: object, *rest: _P.args, **options: _P.kwargs
    ) -> list[tuple[Matrix, Matrix]]: ...
    @overload
    def __call__(self, A: Sequence[object], E: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...
    @overload
    def __call__(self, A: _Operand[_T], E: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...

class _WithQ(_Function, Protocol[_P]):
    @overload
    def __call__(self, A: Lazy, Q: object, *rest: _P.args, **options: _P.kwargs) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, A: _Operand[_Single], Q: _LazyOperand, *rest: _P.args, **options: _P.kwargs) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, A: _Operand[_Single], Q: object, *rest: _P.args, **options: _P.kwargs) -> Matrix: ...
    @overload
    def __call__(
        self, A: _Operand[_Stack], Q: _LazyOperand, *rest: _P.args, **options: _P.kwargs
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(self, A: _Matrices, Q: _LazyOperand, *rest: _P.args, **options: _P.kwargs) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(self, A: _Operand[_Stack], Q: object, *rest: _P.args, **options: _P.kwargs) -> list[Matrix]: ...
    @overload
    def __call__(self, A: _Matrices, Q: object, *rest: _P.args, **options: _P.kwargs) -> list[Matrix]: ...
    @overload
    def __call__(self, A: Sequence[object], Q: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...
    @overload
    def __call__(self, A: _Operand[_T], Q: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...

class _WithP(_Function, Protocol[_P]):
    @overload
    def __call__(self, A: Lazy, p: object, *rest: _P.args, **options: _P.kwargs) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, A: _Operand[_Single], p: _LazyOperand, *rest: _P.args, **options: _P.kwargs) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, A: _Operand[_Single], p: object, *rest: _P.args, **options: _P.kwargs) -> Matrix: ...
    @overload
    def __call__(
        self, A: _Operand[_Stack], p: _LazyOperand, *rest: _P.args, **options: _P.kwargs
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(self, A: _Matrices, p: _LazyOperand, *rest: _P.args, **options: _P.kwargs) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(self, A: _Operand[_Stack], p: object, *rest: _P.args, **options: _P.kwargs) -> list[Matrix]: ...
    @overload
    def __call__(self, A: _Matrices, p: object, *rest: _P.args, **options: _P.kwargs) -> list[Matrix]: ...
    @overload
    def __call__(self, A: Sequence[object], p: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...
    @overload
    def __call__(self, A: _Operand[_T], p: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...

class _Polynomial(_Function, Protocol[_P]):
    @overload
    def __call__(self, coeffs: object, X: Lazy, *rest: _P.args, **options: _P.kwargs) -> Lazy[Matrix]: ...
    @overload
    def __call__(
        self, coeffs: _LazyOperand, X: _Operand[_Single], *rest: _P.args, **options: _P.kwargs
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, coeffs: object, X: _Operand[_Single], *rest: _P.args, **options: _P.kwargs) -> Matrix: ...
    @overload
    def __call__(
        self, coeffs: _LazyOperand, X: _Operand[_Stack], *rest: _P.args, **options: _P.kwargs
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(
        self, coeffs: _LazyOperand, X: _Matrices, *rest: _P.args, **options: _P.kwargs
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(self, coeffs: object, X: _Operand[_Stack], *rest: _P.args, **options: _P.kwargs) -> list[Matrix]: ...
    @overload
    def __call__(self, coeffs: object, X: _Matrices, *rest: _P.args, **options: _P.kwargs) -> list[Matrix]: ...
    @overload
    def __call__(self, coeffs: object, X: Sequence[object], *rest: _P.args, **options: _P.kwargs) -> Any: ...
    @overload
    def __call__(self, coeffs: object, X: _Operand[_T], *rest: _P.args, **options: _P.kwargs) -> Any: ...

class _PhiAction(_Function, Protocol[_P]):
    @overload
    def __call__(self, A: Lazy, k: int, B: object, *rest: _P.args, **options: _P.kwargs) -> Lazy[Matrix]: ...
    @overload
    def __call__(
        self, A: _Operand[_Single], k: int, B: _LazyOperand, *rest: _P.args, **options: _P.kwargs
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, A: _Operand[_Single], k: int, B: object, *rest: _P.args, **options: _P.kwargs) -> Matrix: ...
    @overload
    def __call__(
        self, A: _Operand[_Stack], k: int, B: _LazyOperand, *rest: _P.args, **options: _P.kwargs
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(
        self, A: _Matrices, k: int, B: _LazyOperand, *rest: _P.args, **options: _P.kwargs
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(
        self, A: _Operand[_Stack], k: int, B: object, *rest: _P.args, **options: _P.kwargs
    ) -> list[Matrix]: ...
    @overload
    def __call__(self, A: _Matrices, k: int, B: object, *rest: _P.args, **options: _P.kwargs) -> list[Matrix]: ...
    @overload
    def __call__(self, A: Sequence[object], k: int, B: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...
    @overload
    def __call__(self, A: _Operand[_T], k: int, B: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...

class _Sylvester(_Function, Protocol[_P]):
    @overload
    def __call__(self, A: Lazy, B: object, Q: object, *rest: _P.args, **options: _P.kwargs) -> Lazy[Matrix]: ...
    @overload
    def __call__(
        self, A: _Operand[_Single], B: _LazyOperand, Q: object, *rest: _P.args, **options: _P.kwargs
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(
        self, A: _Operand[_Single], B: object, Q: _LazyOperand, *rest: _P.args, **options: _P.kwargs
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, A: _Operand[_Single], B: object, Q: object, *rest: _P.args, **options: _P.kwargs) -> Matrix: ...
    @overload
    def __call__(
        self, A: _Operand[_Stack], B: object, Q: object, *rest: _P.args, **options: _P.kwargs
    ) -> list[Any]: ...
    @overload
    def __call__(self, A: _Matrices, B: object, Q: object, *rest: _P.args, **options: _P.kwargs) -> list[Any]: ...
    @overload
    def __call__(self, A: Sequence[object], B: object, Q: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...
    @overload
    def __call__(self, A: _Operand[_T], B: object, Q: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...

class _RiccatiKeywords(Keywords, total=False):
    e: object
    s: object

class _GridKeywords(Keywords, total=False):
    num: int | None
    endpoint: bool | None

class _TimeKeywords(_GridKeywords, total=False):
    times: Iterable[object] | None
    start: object
    stop: object

class _Riccati(_Function, Protocol):
    @overload
    def __call__(
        self, A: Lazy, B: object, Q: object, R: object, digits: int | None = None, **options: Unpack[_RiccatiKeywords]
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: _LazyOperand,
        Q: object,
        R: object,
        digits: int | None = None,
        **options: Unpack[_RiccatiKeywords],
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: object,
        Q: _LazyOperand,
        R: object,
        digits: int | None = None,
        **options: Unpack[_RiccatiKeywords],
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: object,
        Q: object,
        R: _LazyOperand,
        digits: int | None = None,
        **options: Unpack[_RiccatiKeywords],
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: object,
        Q: object,
        R: object,
        digits: int | None = None,
        *,
        e: Lazy,
        s: object = None,
        **options: Unpack[Keywords],
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: object,
        Q: object,
        R: object,
        digits: int | None = None,
        *,
        e: object = None,
        s: Lazy,
        **options: Unpack[Keywords],
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: object,
        Q: object,
        R: object,
        digits: int | None = None,
        **options: Unpack[_RiccatiKeywords],
    ) -> Matrix: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Stack],
        B: object,
        Q: object,
        R: object,
        digits: int | None = None,
        **options: Unpack[_RiccatiKeywords],
    ) -> list[Any]: ...
    @overload
    def __call__(
        self,
        A: _Matrices,
        B: object,
        Q: object,
        R: object,
        digits: int | None = None,
        **options: Unpack[_RiccatiKeywords],
    ) -> list[Any]: ...
    @overload
    def __call__(
        self,
        A: Sequence[object],
        B: object,
        Q: object,
        R: object,
        digits: int | None = None,
        **options: Unpack[_RiccatiKeywords],
    ) -> Any: ...
    @overload
    def __call__(
        self,
        A: _Operand[_T],
        B: object,
        Q: object,
        R: object,
        digits: int | None = None,
        **options: Unpack[_RiccatiKeywords],
    ) -> Any: ...

class _ExponentialAction(_Function, Protocol):
    @overload
    def __call__(
        self, A: Lazy, B: object, digits: int | None = None, *, times: None = None, **options: Unpack[Keywords]
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: _LazyOperand,
        digits: int | None = None,
        *,
        times: None = None,
        **options: Unpack[Keywords],
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: object,
        digits: int | None = None,
        *,
        times: None = None,
        **options: Unpack[Keywords],
    ) -> Matrix: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Stack],
        B: _LazyOperand,
        digits: int | None = None,
        *,
        times: None = None,
        **options: Unpack[Keywords],
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(
        self,
        A: _Matrices,
        B: _LazyOperand,
        digits: int | None = None,
        *,
        times: None = None,
        **options: Unpack[Keywords],
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Stack],
        B: object,
        digits: int | None = None,
        *,
        times: None = None,
        **options: Unpack[Keywords],
    ) -> list[Matrix]: ...
    @overload
    def __call__(
        self, A: _Matrices, B: object, digits: int | None = None, *, times: None = None, **options: Unpack[Keywords]
    ) -> list[Matrix]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: object,
        digits: int | None = None,
        *,
        times: Lazy | Sequence[Lazy],
        **options: Unpack[Keywords],
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(
        self, A: Lazy, B: object, digits: int | None = None, *, times: Iterable[object], **options: Unpack[Keywords]
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: _LazyOperand,
        digits: int | None = None,
        *,
        times: Iterable[object],
        **options: Unpack[Keywords],
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: object,
        digits: int | None = None,
        *,
        times: Iterable[object],
        **options: Unpack[Keywords],
    ) -> list[Matrix]: ...
    @overload
    def __call__(
        self,
        A: Lazy,
        B: object,
        digits: int | None = None,
        *,
        start: object,
        stop: object,
        **options: Unpack[_GridKeywords],
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: _LazyOperand,
        digits: int | None = None,
        *,
        start: object,
        stop: object,
        **options: Unpack[_GridKeywords],
    ) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(
        self,
        A: _Operand[_Single],
        B: object,
        digits: int | None = None,
        *,
        start: object,
        stop: object,
        **options: Unpack[_GridKeywords],
    ) -> list[Matrix]: ...
    @overload
    def __call__(
        self, A: Sequence[object], B: object, digits: int | None = None, **options: Unpack[_TimeKeywords]
    ) -> Any: ...
    @overload
    def __call__(
        self, A: _Operand[_T], B: object, digits: int | None = None, **options: Unpack[_TimeKeywords]
    ) -> Any: ...

class _MakeLazy(_Function, Protocol):
    @overload
    def __call__(self, x: Lazy[_Result], *, limits: Limits | None = None) -> Lazy[_Result]: ...
    @overload
    def __call__(self, x: _Entry, *, limits: Limits | None = None) -> Lazy[Number]: ...
    @overload
    def __call__(
        self, x: Sequence[_Entry | Lazy | Sequence[_Entry | Lazy]], *, limits: Limits | None = None
    ) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, x: _Operand[_Single], *, limits: Limits | None = None) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, x: _Operand[_Vector], *, limits: Limits | None = None) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, x: _Operand[_Stack], *, limits: Limits | None = None) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(self, x: _Matrices, *, limits: Limits | None = None) -> list[Lazy[Matrix]]: ...
    @overload
    def __call__(self, x: Sequence[object], *, limits: Limits | None = None) -> Any: ...
    @overload
    def __call__(self, x: _Operand[_T], *, limits: Limits | None = None) -> Any: ...

# Where a collection holds both matrices and numbers, or further collections, each value is `Any`.
class _Evaluate(_Function, Protocol[_P]):
    @overload
    def __call__(self, items: Lazy[_Result], *rest: _P.args, **options: _P.kwargs) -> _Result: ...
    @overload
    def __call__(self, items: list[Lazy[Matrix]], *rest: _P.args, **options: _P.kwargs) -> list[Matrix]: ...
    @overload
    def __call__(self, items: list[Lazy[Number]], *rest: _P.args, **options: _P.kwargs) -> list[Number]: ...
    @overload
    def __call__(self, items: list[Any] | Iterator[Any], *rest: _P.args, **options: _P.kwargs) -> list[Any]: ...
    @overload
    def __call__(self, items: tuple[Any, ...], *rest: _P.args, **options: _P.kwargs) -> tuple[Any, ...]: ...
    @overload
    def __call__(self, items: dict[_T, Any], *rest: _P.args, **options: _P.kwargs) -> dict[_T, Any]: ...
    @overload
    def __call__(self, items: object, *rest: _P.args, **options: _P.kwargs) -> Any: ...

class _Kron(_Function, Protocol):
    @overload
    def __call__(self, A: _LazyOperand, B: object) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, A: object, B: _LazyOperand) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, A: object, B: object) -> Matrix: ...

class _MakeBlock(_Function, Protocol):
    @overload
    def __call__(self, rows: Sequence[Sequence[_Block]]) -> Matrix: ...
    @overload
    def __call__(self, rows: Sequence[Sequence[_Block | Lazy]]) -> Lazy[Matrix]: ...
    @overload
    def __call__(self, rows: object) -> Any: ...

_OneOperand: TypeAlias = Callable[Concatenate[Any, _P], Any]
_TwoOperands: TypeAlias = Callable[Concatenate[Any, Any, _P], Any]
_ThreeOperands: TypeAlias = Callable[Concatenate[Any, Any, Any, _P], Any]

def matrix(function: _OneOperand[_P]) -> _OfA[_P, Matrix, Lazy[Matrix]]: ...
def pair(function: _OneOperand[_P]) -> _OfA[_P, tuple[Matrix, Matrix], tuple[Lazy[Matrix], Lazy[Matrix]]]: ...
def triple(
    function: _OneOperand[_P],
) -> _OfA[_P, tuple[Matrix, Matrix, Matrix], tuple[Lazy[Matrix], Lazy[Matrix], Lazy[Matrix]]]: ...
def number(function: _OneOperand[_P]) -> _OfA[_P, Number, Lazy[Number]]: ...
def number_pair(function: _OneOperand[_P]) -> _OfA[_P, tuple[Number, Number], tuple[Lazy[Number], Lazy[Number]]]: ...
def condition_number(function: _OneOperand[_P]) -> _OfA[_P, ConditionNumber, Lazy[Number]]: ...
def with_B(function: _TwoOperands[_P]) -> _WithB[_P]: ...
def with_E(function: _TwoOperands[_P]) -> _WithE[_P]: ...
def with_Q(function: _TwoOperands[_P]) -> _WithQ[_P]: ...
def with_p(function: _TwoOperands[_P]) -> _WithP[_P]: ...
def polynomial(function: _TwoOperands[_P]) -> _Polynomial[_P]: ...
def phi_action(function: _ThreeOperands[_P]) -> _PhiAction[_P]: ...
def sylvester(function: _ThreeOperands[_P]) -> _Sylvester[_P]: ...
def evaluate(function: _OneOperand[_P]) -> _Evaluate[_P]: ...
def riccati(function: Callable[..., Any]) -> _Riccati: ...
def exponential_action(function: Callable[..., Any]) -> _ExponentialAction: ...
def lazy(function: Callable[..., Any]) -> _MakeLazy: ...
def kron(function: Callable[..., Any]) -> _Kron: ...
def block(function: Callable[..., Any]) -> _MakeBlock: ...

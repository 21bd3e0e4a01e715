"""The types of arguments in public signatures."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Literal, Protocol, SupportsComplex, SupportsFloat, SupportsIndex, TypeAlias

from .._base.entries import Array


class HasShape(Protocol):
    """A `Matrix`, or a matrix of NumPy, SciPy, SymPy, pandas or QuTiP."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class HasRows(Protocol):
    """A matrix of mpmath or FLINT."""

    def tolist(self) -> Any: ...


class HasArray(Protocol):
    """Anything else that NumPy can read."""

    def __array__(self) -> Array: ...


NumberLike: TypeAlias = complex | str | SupportsFloat | SupportsComplex
MatrixLike: TypeAlias = Iterable[Any] | HasShape | HasRows | HasArray
Index: TypeAlias = SupportsIndex | slice
Selection: TypeAlias = slice | int | Sequence[int] | Array
NormKind: TypeAlias = Literal["inf", "fro"] | float
"""1, 2, "inf" or "fro". The infinity of floats is allowed too, and `Literal` cannot name it."""

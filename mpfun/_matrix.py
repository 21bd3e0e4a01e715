"""The result of every function."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from operator import index as as_index
from typing import Any

import mpmath

from . import _algebra, _display, _export, _pickles
from ._bound import ZERO, Bound
from ._enclosure import lower_norm
from ._entries import Array, Entries, Shape
from ._errors import InputError
from ._exact.convert import exact_matrix
from ._exact.matrix import ExactMatrix
from ._limits import Limits
from ._options import BITS_PER_DIGIT, resolve_digits, validate
from ._plan import Plan
from ._store import Stored

# An entry such as 1/3 is shown with this many bits beyond the matrix's digits and its own length.
_SPARE_BITS = 64


class Matrix:
    """An immutable matrix of binary fractions, with a bound on its distance from the true result.

    ``Matrix(rows)`` takes any input that the functions take, and keeps rational entries exact.
    """

    # NumPy then leaves `array @ F` and `2.0 * F` to the reflected operators.
    __array_ufunc__ = None

    _store: Stored | ExactMatrix
    _digits: int
    _proven: bool
    _plan: Plan | None
    _given: tuple[Bound, Bound | None]

    def __init__(self, rows: Any, digits: int | None = None, *, limits: Limits | None = None) -> None:
        options = validate(digits, {"limits": limits})
        exact = exact_matrix(rows, options.limits)
        digits, radius = resolve_digits(options, exact.digits), exact.radius
        store = ExactMatrix(exact.shape, exact.parts if exact.floats is None else exact.floats)
        if exact.is_symbolic:
            bits = int(digits * BITS_PER_DIGIT) + _SPARE_BITS
            store = ExactMatrix.from_entries(exact.entries(bits))
            radius += store.entries(0).norm().scaled(1 - bits)
        vars(self).update(_store=store, _given=(radius, None), _digits=digits, _proven=exact.proven, _plan=None)

    @staticmethod
    def _of(
        store: Stored | ExactMatrix,
        radius: Bound,
        least: Bound | None,
        digits: int,
        proven: bool,
        plan: Plan | None,
    ) -> Matrix:
        """`radius` bounds the error in the 1-norm, and `least`, if known, the true norm from below."""
        matrix = Matrix.__new__(Matrix)
        vars(matrix).update(_store=store, _given=(radius, least), _digits=digits, _proven=proven, _plan=plan)
        return matrix

    @property
    def shape(self) -> Shape:
        return self._store.shape

    @property
    def digits(self) -> int:
        """The digits that were asked for."""
        return self._digits

    @property
    def proven(self) -> bool:
        """Whether `error_bound` is a proof, and not an estimate."""
        return self._proven

    @property
    def plan(self) -> Plan:
        """What was done. It is empty for a matrix that no matrix function computed."""
        return self._plan or Plan()

    @property
    def error_bound(self) -> Any:
        """An `mpf` with ``norm1(F - f(A)) <= error_bound * norm1(f(A))``."""
        radius, least = self._radius, self._given[1]
        if not radius:
            return _export.mpf((0, 0))
        if least is None:
            least = lower_norm(self._entries.norm(), radius)
        return _export.mpf((radius / least).dyadic()) if least else mpmath.inf

    def __getitem__(self, key: Any) -> Any:
        """``F[i, j]`` is a number, and so is ``F[i]`` for a column. Slices give nested lists."""
        rows, cols = self.shape
        row, col = key if isinstance(key, tuple) else (key, 0 if cols == 1 else slice(None))
        if isinstance(row, slice):
            return [self[i, col] for i in range(rows)[row]]
        if isinstance(col, slice):
            return [self[row, j] for j in range(cols)[col]]
        if not (-rows <= as_index(row) < rows and -cols <= as_index(col) < cols):
            raise IndexError(f"entry ({row}, {col}) is outside a {rows} x {cols} matrix")
        return _export.number(self._entries, as_index(row) % rows * cols + as_index(col) % cols)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[list[Any]]:
        return iter(self.tolist())

    def tolist(self) -> list[list[Any]]:
        """Rows of `mpf`, or of `mpc`, with every stored bit."""
        return _export.rows(self._entries)

    def to_mpmath(self) -> Any:
        return _export.to_mpmath(self._entries)

    def to_flint(self) -> Any:
        """An `arb_mat` or `acb_mat` whose balls contain the true entries."""
        return _export.to_flint(self._entries, self._radius)

    def to_sympy(self) -> Any:
        return _export.to_sympy(self._entries, self.digits)

    def to_numpy(self, dtype: Any = None) -> Array:
        """Rounded to nearest, with a warning on overflow. `object` keeps every bit."""
        store = self._store
        quick = store.floats if isinstance(store, Stored) else None
        return _export.to_numpy(lambda: self._entries, quick, store.is_complex, dtype)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise InputError("a Matrix cannot be seen as an array without a copy")
        return self.to_numpy(dtype)

    @property
    def T(self) -> Matrix:
        return _algebra.transpose(self)

    def norm(self, kind: Any = 1) -> Any:
        """The 1-norm, or with `kind` "inf" or "fro" the infinity or the Frobenius norm."""
        return _export.norm(self._entries, kind, self.digits)

    def trace(self) -> Any:
        return _export.trace(self._entries, self.digits)

    def __add__(self, other: Any) -> Matrix:
        return _algebra.add(self, other, 1, 1)

    def __sub__(self, other: Any) -> Matrix:
        return _algebra.add(self, other, 1, -1)

    def __rsub__(self, other: Any) -> Matrix:
        return _algebra.add(self, other, -1, 1)

    def __mul__(self, factor: Any) -> Matrix:
        return _algebra.scale(self, factor, invert=False)

    def __truediv__(self, divisor: Any) -> Matrix:
        return _algebra.scale(self, divisor, invert=True)

    def __neg__(self) -> Matrix:
        return _algebra.negate(self)

    def __matmul__(self, other: Any) -> Matrix:
        return _algebra.multiply(self, other)

    def __rmatmul__(self, other: Any) -> Matrix:
        return _algebra.multiply(other, self)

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
        return _display.table(self)

    def __repr__(self) -> str:
        return f"{_display.heading(self)}\n{_display.table(self)}"

    def _repr_html_(self) -> str:
        return _display.html(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.restore_matrix, _pickles.matrix_state(self)

    def _exact_matrix(self) -> ExactMatrix:
        """The stored value, as the input of another function."""
        return self._exact

    @cached_property
    def _exact(self) -> ExactMatrix:
        store = self._store
        exact = ExactMatrix.from_entries(store.entries()) if isinstance(store, Stored) else store
        exact.digits = self.digits
        return exact

    @cached_property
    def _shown_bits(self) -> int | None:
        """The precision at which entries that are no binary fractions are handed out, if there are any."""
        if isinstance(self._store, Stored) or self._exact.kinds <= {tuple}:
            return None
        longest = max(getattr(x, "numerator", 0).bit_length() for part in self._exact.parts for x in part)
        return max(int(self.digits * BITS_PER_DIGIT), longest) + _SPARE_BITS

    @cached_property
    def _entries(self) -> Entries:
        parts: Any = self._exact.parts
        return self._exact.entries(self._shown_bits) if self._shown_bits else Entries(self.shape, *parts)

    @property
    def _radius(self) -> Bound:
        """A bound on the distance of `_entries` from the true matrix."""
        rounding = self._entries.norm().scaled(1 - self._shown_bits) if self._shown_bits else ZERO
        return self._given[0] + rounding

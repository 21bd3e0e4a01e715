"""What a `Matrix` holds, and the exact views of it that everything else is derived from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arithmetic.enclosure import lower_norm
from .._base.bound import ZERO, Bound
from .._base.digits import BITS_PER_DIGIT, settled_digits
from .._base.entries import Array, Entries, Shape, moduli
from .._base.lazy import cached_property
from .._base.limits import Limits
from .._base.relative_error import NO_ERROR, RelativeError
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .plan import Plan
from .storage import BackendMatrix, BlockMatrix

# An entry such as 1/3 is shown with this many bits beyond the matrix's digits and its own length.
_SPARE_BITS = 64


@dataclass(eq=False)
class Value:
    """The true matrix is within `radius` of `store` in the 1-norm. `norm_lower_bound` bounds its norm, if known."""

    store: BackendMatrix | BlockMatrix | ExactMatrix
    radius: Bound
    norm_lower_bound: Bound | None
    digits: int
    proven: bool = True
    plan: Plan | None = None
    radii: Callable[[], Sequence[Bound]] | None = None
    """It gives a bound on the error of each entry, row by row, where more is known of them than `radius` says."""
    input_error: RelativeError = NO_ERROR
    """The largest relative error of a result that was taken at its stored value on the way here."""

    @staticmethod
    def of(exact: ExactMatrix, digits: int | None, limits: Limits) -> Value:
        """Input as it is, but for irrational entries, which are rounded."""
        digits, radius = settled_digits(digits, limits, exact.digits), exact.radius
        bits = int(digits * BITS_PER_DIGIT) + _SPARE_BITS
        store = ExactMatrix(exact.shape, exact.parts if exact.floats is None else exact.floats)
        store.quotients = exact.quotients
        if exact.is_symbolic:
            store = ExactMatrix.from_entries(exact.entries(bits))
            radius += store.entries(0).norm().scaled(1 - bits)

        def radii() -> list[Bound]:
            own = [Bound.above(*x) for x in exact.radii.real] if exact.radii else [ZERO] * len(store.parts[0])
            sizes = moduli(store.entries(0)) if exact.is_symbolic else []
            return [r + size.scaled(1 - bits) for r, size in zip(own, sizes, strict=True)] if sizes else own

        return Value(store, radius, None, digits, exact.proven, None, radii if radius else None, exact.input_error)

    @property
    def shape(self) -> Shape:
        return self.store.shape

    @cached_property
    def exact(self) -> ExactMatrix:
        store = self.store
        exact = store if isinstance(store, ExactMatrix) else ExactMatrix.from_entries(store.entries())
        exact.digits = self.digits
        return exact

    @cached_property
    def argument(self) -> ExactMatrix:
        """The stored value as the input of another function, with a note of the error that this leaves out."""
        exact = self.exact
        exact.input_error = max(self.input_error, self.error_bound) if self.radius else self.input_error
        return exact

    @cached_property
    def entries(self) -> Entries:
        """The binary fractions that are handed out."""
        parts: Any = self.exact.parts
        return self.exact.entries(self._shown_bits) if self._shown_bits else Entries(self.shape, *parts)

    @property
    def entries_radius(self) -> Bound:
        """A bound on the distance of `entries` from the true matrix."""
        return self.radius + self._norm.scaled(1 - self._shown_bits) if self._shown_bits else self.radius

    @cached_property
    def entry_radii(self) -> Sequence[Bound]:
        """For each entry of `store`, a bound on its distance from the true one."""
        return self.radii() if self.radii else [self.radius] * (self.shape[0] * self.shape[1])

    @property
    def shown_radii(self) -> Sequence[Bound]:
        """The same for `entries`."""
        if not self._shown_bits:
            return self.entry_radii
        pairs = zip(self.entry_radii, moduli(self.entries), strict=True)
        return [r + size.scaled(1 - self._shown_bits) for r, size in pairs]

    @cached_property
    def error_bound(self) -> RelativeError:
        radius = self.entries_radius
        if not radius:
            return NO_ERROR
        if self.norm_lower_bound is None and isinstance(self.store, SparseMatrix):
            return RelativeError(False, Bound(1.0, 1 - (self._shown_bits or 0)))  # each entry is rounded, and no more
        return RelativeError.of(
            radius, lower_norm(self._norm, radius) if self.norm_lower_bound is None else self.norm_lower_bound
        )

    def window(self, rows: Array, cols: Array) -> tuple[Entries, list[Bound]]:
        """The `entries` and `shown_radii` at these rows and columns, without forming the others."""
        store, places = self.store, np.add.outer(rows * self.shape[1], cols)
        found = store.part(rows, cols) if isinstance(store, SparseMatrix | BlockMatrix) else self.exact.taken(places)
        entries, bits = found.entries(self._shown_bits or 0), self._shown_bits
        radii = [self.entry_radii[k] if self.radii else self.radius for k in places.ravel().tolist()]
        if bits:
            radii = [r + size.scaled(1 - bits) for r, size in zip(radii, moduli(entries), strict=True)]
        return entries, radii

    @property
    def _norm(self) -> Bound:
        return self.store.norm if isinstance(self.store, SparseMatrix) else self.entries.norm()

    @cached_property
    def _shown_bits(self) -> int | None:
        """The precision at which entries that are no binary fractions are handed out, if there are any."""
        if not isinstance(self.store, ExactMatrix) or self.exact.kinds <= {tuple}:
            return None
        parts = (self.store.values if isinstance(self.store, SparseMatrix) else self.exact).parts
        longest = max(getattr(x, "numerator", 0).bit_length() for part in parts for x in part)
        return max(int(self.digits * BITS_PER_DIGIT), longest) + _SPARE_BITS

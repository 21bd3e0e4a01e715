"""The contents of a `Matrix`: the stored entries, their error bounds, and the forms in which they are handed out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._arithmetic.enclosure import Arithmetic, Enclosure, lower_norm
from .._base.bound import ZERO, Bound
from .._base.digits import BITS_PER_DIGIT, settled_digits
from .._base.entries import Array, Entries, Shape, moduli
from .._base.lazy import cached_property
from .._base.limits import DEFAULT_LIMITS, Limits
from .._base.relative_error import NO_ERROR, RelativeError
from .._base.settings import quiet_floats
from .._exact.convert import exact_matrix
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .plan import Plan
from .storage import BackendMatrix, BlockMatrix

# An entry such as 1/3 is shown with this many bits beyond the matrix's digits and its own length.
_GUARD_BITS = 64


@dataclass(eq=False)
class Value:
    """The true matrix is within `radius` of `store` in the 1-norm, and its norm is at least `norm_lower_bound`."""

    store: BackendMatrix | BlockMatrix | ExactMatrix
    radius: Bound
    norm_lower_bound: Bound | None
    digits: int
    proven: bool = True
    plan: Plan | None = None
    radii: Callable[[], Sequence[Bound]] | None = None
    """Returns a bound on the error of each entry, row by row. None if no more is known than `radius` says."""
    input_error: RelativeError = NO_ERROR
    """The largest relative error of an earlier result whose stored value was used as exact input for this one."""
    _converted: Enclosure | None = field(default=None, init=False)
    _held: BackendMatrix | None = field(default=None, init=False)
    """The store, if its `data` is within the radius of the true matrix, and has all of its digits."""
    holder: type | None = field(default=None, init=False)
    """The class of the backend that can then compute with it as it is."""

    def __post_init__(self) -> None:
        store = self.store
        if type(store) is BackendMatrix and store.norm is not None and not (store.diagonal or store.symmetry):
            self._held, self.holder = (store, type(store.backend)) if self.radius.mantissa else (None, None)

    @staticmethod
    def of(exact: ExactMatrix, digits: int | None, limits: Limits) -> Value:
        """The value of a user's input. Rational entries stay exact, and irrational ones are rounded."""
        digits, radius = settled_digits(digits, limits, exact.digits), exact.radius
        bits = int(digits * BITS_PER_DIGIT) + _GUARD_BITS
        store = ExactMatrix(exact.shape, exact.parts if exact.floats is None else exact.floats)
        store.quotients = exact.quotients
        if exact.is_symbolic:
            store = ExactMatrix.from_entries(exact.entries(bits))
            radius += store.entries(0).norm().scaled(1 - bits)

        def radii() -> list[Bound]:
            given = [Bound.above(*x) for x in exact.radii.real] if exact.radii else [ZERO] * len(store.parts[0])
            return _plus_rounding(given, store.entries(0), bits) if exact.is_symbolic else given

        return Value(store, radius, None, digits, exact.proven, None, radii if radius else None, exact.input_error)

    @property
    def shape(self) -> Shape:
        return self.store.shape

    @property
    def mask(self) -> Array | None:
        """False where an entry is known to be exactly zero; or None if none is."""
        store = self.store
        return store.mask if type(store) is BackendMatrix and self.radius.mantissa else self._mask_of_entries

    @cached_property
    def _mask_of_entries(self) -> Array | None:
        if self.radius and not self.radii:
            return None
        filled = self.dense.pattern
        if self.radius:
            filled = filled | np.array(list(map(bool, self.entry_radii)), bool).reshape(self.shape)
        return None if filled.all() else filled

    @cached_property
    def spread(self) -> int:
        """About how many bits the smallest part of an entry, other than zero, lies below the largest."""
        held = self._held
        return held.backend.spread(held.data) if held else self.dense.spread

    @property
    def magnitude(self) -> int:
        """About log2 of the largest entry."""
        held = self._held
        return held.norm.exponent if held and held.norm is not None else self.dense.max_exponent

    def enclose(self, arithmetic: Arithmetic, bits: int) -> Enclosure:
        """The true matrix. Entries that must be converted are kept so for the next time, as in a loop."""
        held, kind = self._held, type(arithmetic.backend)
        if held and self.holder is kind and held.norm is not None:
            return Enclosure(
                arithmetic, held.data, held.shape, held.is_complex, held.scale, held.norm, self.radius, bits
            )
        known = self._converted
        if known is None or known.bits != bits or type(known.arithmetic.backend) is not kind:
            with quiet_floats():
                known = self._converted = self.dense.enclose(arithmetic, bits).widened(self.radius)
        return known.within(arithmetic)

    @cached_property
    def dense(self) -> ExactMatrix:
        return exact_matrix(self.exact, DEFAULT_LIMITS)

    @cached_property
    def exact(self) -> ExactMatrix:
        store = self.store
        exact = store if isinstance(store, ExactMatrix) else ExactMatrix.from_entries(store.entries())
        if isinstance(store, BackendMatrix):
            exact.nearest_floats = store.floats
        exact.digits = self.digits
        return exact

    @cached_property
    def as_input(self) -> ExactMatrix:
        """The stored value as the input of another function. Its `input_error` records the error that is ignored."""
        exact = self.exact
        exact.input_error = max(self.input_error, self.error_bound) if self.radius else self.input_error
        return exact

    @cached_property
    def entries(self) -> Entries:
        """The entries that users get: binary fractions as they are stored, and other numbers rounded."""
        parts: Any = self.exact.parts
        return self.exact.entries(self._output_bits) if self._output_bits else Entries(self.shape, *parts)

    @property
    def output_radius(self) -> Bound:
        """A bound on the distance of `entries` from the true matrix."""
        return self.radius + self._norm.scaled(1 - self._output_bits) if self._output_bits else self.radius

    @cached_property
    def entry_radii(self) -> Sequence[Bound]:
        """For each entry of `store`, a bound on its distance from the true one."""
        return self.radii() if self.radii else [self.radius] * (self.shape[0] * self.shape[1])

    @property
    def output_radii(self) -> Sequence[Bound]:
        """For each of `entries`, a bound on its distance from the true entry."""
        bits = self._output_bits
        return _plus_rounding(self.entry_radii, self.entries, bits) if bits else self.entry_radii

    @cached_property
    def error_bound(self) -> RelativeError:
        radius = self.output_radius
        if not radius:
            return NO_ERROR
        if self.norm_lower_bound is None and isinstance(self.store, SparseMatrix):
            return RelativeError(False, Bound(1.0, 1 - (self._output_bits or 0)))  # each entry is rounded, and no more
        lower_bound = lower_norm(self._norm, radius) if self.norm_lower_bound is None else self.norm_lower_bound
        return RelativeError.of(radius, lower_bound)

    def submatrix(self, rows: Array, cols: Array) -> tuple[Entries, list[Bound]]:
        """The `entries` and `output_radii` at these rows and columns, without forming the others."""
        store, places = self.store, np.add.outer(rows * self.shape[1], cols)
        found = store.part(rows, cols) if isinstance(store, SparseMatrix | BlockMatrix) else self.exact.taken(places)
        entries, bits = found.entries(self._output_bits or 0), self._output_bits
        radii = [self.entry_radii[k] if self.radii else self.radius for k in places.ravel().tolist()]
        return entries, _plus_rounding(radii, entries, bits) if bits else radii

    @property
    def _norm(self) -> Bound:
        return self.store.norm if isinstance(self.store, SparseMatrix) else self.entries.norm()

    @cached_property
    def _output_bits(self) -> int | None:
        """The precision to which `entries` rounds numbers such as 1/3; None if all are binary fractions."""
        if not isinstance(self.store, ExactMatrix) or self.exact.kinds <= {tuple}:
            return None
        parts = (self.store.values if isinstance(self.store, SparseMatrix) else self.exact).parts
        longest = max(getattr(x, "numerator", 0).bit_length() for part in parts for x in part)
        return max(int(self.digits * BITS_PER_DIGIT), longest) + _GUARD_BITS


def _plus_rounding(radii: Sequence[Bound], entries: Entries, bits: int) -> list[Bound]:
    """Add to each radius the error of having rounded its entry to `bits` bits."""
    return [r + size.scaled(1 - bits) for r, size in zip(radii, moduli(entries), strict=True)]

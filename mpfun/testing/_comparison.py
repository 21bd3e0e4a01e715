"""A float array and its reference, checked and brought to one shape, with the text that describes their entries."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.deferred import Deferred
from .._base.entries import Array
from .._base.errors import AccuracyWarning, InputError, InputTypeError
from .._base.wording import shown
from .._exact.convert import dimensions_of
from .._matrix.display import formatted_number
from .._matrix.matrix import Matrix
from .._matrix.number import Number

# A reference is shown with so many more digits than the float type has, so that a fraction of an ulp can be seen.
_EXTRA_DIGITS = 6


@dataclass(frozen=True)
class Comparison:
    """`computed` has the shape that the user gave it. Row by row, its entries are those of `reference`."""

    computed: Array
    reference: Matrix

    @staticmethod
    def of(computed: Any, reference: Any) -> Comparison:
        floats, matrix = _float_array(computed), _reference_matrix(reference)
        if floats.ndim < 2 and matrix.shape[0] == 1:
            matrix = matrix.T
        if (*floats.shape, 1, 1)[:2] != matrix.shape:
            given = dimensions_of(reference)
            raise InputError(f"computed has shape {floats.shape} and the reference has shape {given}; they must agree")
        if not matrix.proven:
            doubt = "the reference's error bound is an estimate, so this comparison is not proven"
            warnings.warn(doubt, AccuracyWarning, stacklevel=4)
        elif matrix.input_error:
            doubt = "the reference has an input_error, which this comparison leaves out; mpfun.lazy bounds all errors"
            warnings.warn(doubt, AccuracyWarning, stacklevel=4)
        return Comparison(floats, matrix)

    def name(self, place: int) -> str:
        """The entry at a row-major index, as the user would index `computed`."""
        index = tuple(map(int, np.unravel_index(place, self.computed.shape)))
        return f"entry {index[0] if len(index) == 1 else index}" if index else "the number"

    def values(self, place: int) -> str:
        """Two lines, with the computed entry and the proven digits of the true one."""
        i, j = divmod(place, self.reference.shape[1])
        digits = np.finfo(self.computed.dtype).precision + _EXTRA_DIGITS
        true = formatted_number(self.reference.block([i], [j])._value, f".{digits}g")
        return f"  computed:  {self.computed.flat[place]!s} ({self.computed.dtype.name})\n  reference: {true}"


def _float_array(given: Any) -> Array:
    if isinstance(given, Matrix | Number | Deferred):
        raise InputTypeError("computed is a result of mpfun; pass the floats first, and the reference second")
    if np.ma.is_masked(given):
        raise InputError("computed has masked entries; every entry must be a number")
    try:
        array = np.asarray(given.toarray() if hasattr(given, "toarray") else given)
    except ValueError:
        raise InputError(f"computed is {shown(given)}, whose rows are ragged") from None
    if not np.issubdtype(array.dtype, np.inexact):
        raise InputTypeError(f"computed has the type {array.dtype}; it must be one of NumPy's float or complex types")
    if array.ndim > 2:
        raise InputError(f"computed has shape {array.shape}; compare one matrix at a time")
    return array


def _reference_matrix(given: Any) -> Matrix:
    """A number becomes a 1 x 1 matrix, and a vector a column."""
    if isinstance(given, Matrix):
        return given
    if isinstance(given, Number):
        return _reference_matrix(given._as_matrix())
    if isinstance(given, Deferred):
        raise InputTypeError("the reference is lazy; pass its value, as from evaluate(digits=30, entrywise=True)")
    dimensions = dimensions_of(given)
    if not dimensions:
        return Matrix([[given[()] if isinstance(given, np.ndarray) else given]])
    return Matrix([list(given)]).T if len(dimensions) == 1 else Matrix(given)

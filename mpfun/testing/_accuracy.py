"""`ulps` and `assert_accurate`, which judge floating-point results by a reference and its error bound."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from fractions import Fraction
from math import inf, nextafter
from numbers import Real
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.bound import ONE, Bound
from .._base.entries import moduli
from .._base.errors import InputError, InputTypeError
from .._base.float_mode import in_default_mode
from .._base.wording import shown
from .._matrix import reductions
from .._matrix.entry_digits import modulus_below
from .._matrix.export import decimal
from .._matrix.hints import MatrixLike, NormKind, NumberLike
from .._matrix.matrix import Matrix
from ._comparison import Comparison
from ._entry_errors import UlpError, entry_errors

# `ulps` answers only if the reference settles an error to this fraction of an ulp, or of the error if that is larger.
_RESOLUTION = Fraction(1, 1000)
# No precision can prove that an error equals the tolerance. One that is pinned to it within 2^-20 counts as equal.
_TIE_BITS = 20
_LARGEST_FLOAT = Fraction(sys.float_info.max)


@overload
def ulps(computed: complex | np.inexact[Any], reference: MatrixLike | NumberLike) -> float: ...
@overload
def ulps(computed: Sequence[Any] | NDArray[Any], reference: MatrixLike | NumberLike) -> NDArray[np.float64]: ...
@overload
def ulps(computed: ArrayLike, reference: MatrixLike | NumberLike) -> NDArray[np.float64] | float: ...
@in_default_mode
def ulps(computed: ArrayLike, reference: MatrixLike | NumberLike) -> NDArray[np.float64] | float:
    """The error of each entry of a float array, in units in the last place of its own type at the true value.

    Parameters
    ----------
    computed : array_like
        A number, a vector or a matrix of any of NumPy's float or complex types. Python's floats are float64.
    reference : Matrix, Number, or any exact input
        The true values, in the same shape. A vector matches a column or a row, and a number a 1 x 1 matrix.

    Returns
    -------
    ndarray of float64, or float
        ``|computed - true| / ulp(true)``, rounded up, in the shape of `computed`. A correctly rounded entry has at
        most 0.5. A NaN has `inf`, and so has an infinity, unless the true value rounds to it; then it has 0.

    Raises
    ------
    InputError
        If the reference's error bound leaves an entry's error uncertain by more than 0.001 ulp and 0.1%. Compute the
        reference with ``entrywise=True``, or with more digits.

    Warns
    -----
    AccuracyWarning
        If the reference is not `proven`, or has an `input_error`.

    Notes
    -----
    With p bits, ulp(x) is ``2^(e + 1 - p)`` for ``2^e <= |x| < 2^(e + 1)``. At zero and among the subnormal numbers it
    is the smallest positive float, and beyond the largest float it is that float's. If the reference's bound reaches
    to both sides of a power of two, the smaller unit is taken. A complex entry has the larger error of its two parts,
    in ulps of the larger true part.

    Examples
    --------
    >>> import numpy as np
    >>> from mpfun.testing import ulps
    >>> ulps([0.1, 1 + 2**-51, np.nan], ["0.1", 1, 1])
    array([0.4, 2. , inf])
    >>> round(ulps(np.float32(1 / 3), "1/3"), 3)
    0.333
    """
    comparison = Comparison.of(computed, reference)
    errors = entry_errors(comparison)
    if vague := [k for k, error in enumerate(errors) if not _is_settled(error)]:
        raise _too_coarse(comparison, vague)
    found = np.array([_float_above(error.value) for error in errors], float).reshape(comparison.computed.shape)
    return found if found.ndim else float(found)


@in_default_mode
def assert_accurate(
    computed: ArrayLike,
    reference: MatrixLike | NumberLike,
    *,
    ulps: float | None = None,
    normwise: float | None = None,
    norm: NormKind = 1,
) -> None:
    """Assert that a float array is within a tolerance of the true values.

    Parameters
    ----------
    computed, reference
        As for `mpfun.testing.ulps`.
    ulps : float, optional
        The largest error allowed in any entry, in units in the last place. 0.5 asks for correct rounding.
    normwise : float, optional
        The largest ``norm(computed - true) / norm(true)`` allowed. Most float code is accurate only in this sense.
        At least one of the two tolerances is needed. If both are given, both must hold.
    norm : {1, 2, "inf", "fro"}
        The norm for `normwise`. A vector counts as a column.

    Raises
    ------
    AssertionError
        If the error is proven to exceed a tolerance. The message shows the worst entry.
    InputError
        If the reference's error bound is too large to decide.

    Examples
    --------
    >>> from mpfun.testing import assert_accurate
    >>> assert_accurate([1.0, 1e-20], [1, 0], normwise=1e-15)
    >>> assert_accurate([0.5, 0.1 + 0.2], ["0.5", "0.3"], ulps=0.5)
    Traceback (most recent call last):
    AssertionError: 1 of 2 entries is off by more than 0.5 ulps. The worst is entry 1:
      computed:  0.30000000000000004 (float64)
      reference: 0.3
      error:     0.8 ulps
    """
    __tracebackhide__ = True  # pytest then shows the caller's line
    if ulps is None and normwise is None:
        raise InputError("no tolerance is given; pass ulps= for each entry, or normwise= for a relative error in norm")
    per_entry, in_norm = _tolerance("ulps", ulps), _tolerance("normwise", normwise)
    kind, comparison = reductions.norm_kind(norm), Comparison.of(computed, reference)
    if in_norm is not None and (failure := _normwise_failure(comparison, in_norm, kind)):
        raise AssertionError(failure)
    if per_entry is not None and (failure := _entrywise_failure(comparison, per_entry)):
        raise AssertionError(failure)


def _tolerance(name: str, given: Any) -> float | None:
    if given is None:
        return None
    if isinstance(given, bool) or not isinstance(given, Real):
        raise InputTypeError(f"{name} is {shown(given)}; it must be a number, 0 or more")
    if given < 0 or not given < inf:
        raise InputError(f"{name} is {shown(given)}; it must be a finite number, 0 or more")
    return float(given)


def _entrywise_failure(comparison: Comparison, tolerance: float) -> str | None:
    errors, limit = entry_errors(comparison), Fraction(tolerance)
    if failed := [k for k, error in enumerate(errors) if error.low > limit]:
        place = max(failed, key=lambda k: errors[k].low)
        worst = errors[place]
        size = _ulps_text(worst.value) if _is_settled(worst) else "at least " + _ulps_text(worst.low)
        count = f"{len(failed):,} of {len(errors):,} entries {'is' if len(failed) == 1 else 'are'}"
        summary = f"{count} off by more than {tolerance:g} ulps. The worst is {comparison.name(place)}:"
        if len(errors) == 1:
            summary = f"{comparison.name(place)} is off by more than {tolerance:g} ulps:"
        return f"{summary}\n{comparison.values(place)}\n  error:     {size} ulps"
    if vague := [k for k, error in enumerate(errors) if error.high > limit + Fraction(1, 2**_TIE_BITS)]:
        raise _too_coarse(comparison, vague)
    return None


def _normwise_failure(comparison: Comparison, tolerance: float, kind: int | str) -> str | None:
    computed, reference = comparison.computed, comparison.reference
    if (infinite := np.flatnonzero(~np.isfinite(computed))).size:
        place = int(infinite[0])
        return f"the error in norm is not finite, because of {comparison.name(place)}:\n{comparison.values(place)}"
    if not computed.size:
        return None
    difference = reference - Matrix(computed.reshape(reference.shape), reference.digits)
    (error_low, error_high), (size_low, size_high) = _norm_range(difference, kind), _norm_range(reference, kind)
    if error_low <= size_high * Bound(tolerance):
        if error_high <= size_low * Bound(tolerance) * (ONE + ONE.scaled(-_TIE_BITS)):
            return None
        raise InputError(
            f"the reference's own error is too large to decide a normwise error of {tolerance:g}; "
            "compute it with more digits"
        )
    errors = moduli(difference._value.entries)
    place = max(range(len(errors)), key=errors.__getitem__)
    i, j = divmod(place, reference.shape[1])
    size = decimal((error_low / size_high).dyadic(), 3) if size_high else "inf"
    at_least = "" if error_high.less(error_low).scaled(10) <= error_low else "at least "
    return (
        f"the relative error in the {kind}-norm is {at_least}{size}, more than {tolerance:g}. "
        f"The worst is {comparison.name(place)}:\n{comparison.values(place)}\n"
        f"  error:     {(-difference.block([i], [j]))._as_number():.3g}"
    )


def _norm_range(matrix: Matrix, kind: int | str) -> tuple[Bound, Bound]:
    """Lower and upper bounds on the true norm."""
    found = reductions.norm(matrix._value, kind)
    stored, radius = found.entries.real[0], found.output_radius
    return modulus_below([stored]).less(radius), Bound.above(*stored) + radius


def _is_settled(error: UlpError) -> bool:
    if error.low > _LARGEST_FLOAT:
        return True
    return error.high <= error.low + _RESOLUTION * max(error.low, 1)


def _too_coarse(comparison: Comparison, places: list[int]) -> InputError:
    others = f" and {len(places) - 1:,} more" if len(places) > 1 else ""
    return InputError(
        f"the reference's own error is too large to judge {comparison.name(places[0])}{others} in ulps:\n"
        f"{comparison.values(places[0])}\n"
        "Compute the reference with entrywise=True, and with more digits than the float type has; "
        "or compare in norm, with assert_accurate(..., normwise=...)"
    )


def _float_above(x: Fraction | float) -> float:
    """Rounded up, so that a comparison with a float comes out as it would for x itself."""
    if x > _LARGEST_FLOAT:
        return inf
    nearest = float(x)
    return nearest if nearest >= x else nextafter(nearest, inf)


def _ulps_text(x: Fraction | float) -> str:
    return f"{_float_above(x):.6g}" if x == inf or x <= _LARGEST_FLOAT else "over 1e+308"

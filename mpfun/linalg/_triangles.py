"""The matrix that SciPy's options `assume_a` and `lower` describe, made exactly from the entries that SciPy reads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.entries import DYADIC_ZERO, Array, Entries
from .._base.errors import InputError
from .._base.numbers import Real, negated
from .._base.wording import unknown
from .._exact.matrix import ExactMatrix
from ._arrays import Operand, Stack, square_stack

_GENERAL, _SYMMETRIC = (None, "gen", "general", "banded"), ("sym", "symmetric")
POSITIVE = ("pos", "positive definite")
_HERMITIAN = ("her", "hermitian", *POSITIVE)
# The least and the largest j - i of the entries (i, j) that count.
_BANDS = {"diagonal": (0, 0), "tridiagonal": (-1, 1), "upper triangular": (0, np.inf), "lower triangular": (-np.inf, 0)}


def assumed(given: Any, kind: str | None, lower: bool, check_finite: bool, transposed: bool = False) -> Stack:
    """The square matrices of this `kind`, or their transposes. A symmetric kind is made from one triangle.

    Without `check_finite`, the entries of an array that do not count may be anything.
    """
    if kind not in (kinds := (*_GENERAL, *_SYMMETRIC, *_HERMITIAN, *_BANDS)):
        raise InputError(unknown("assume_a", kind, list(filter(None, kinds))))
    low, high = _BANDS.get(kind or "", (-np.inf, np.inf))
    if not check_finite and isinstance(given, np.ndarray) and given.ndim > 1 and given.dtype.kind in "fc":
        first, last = (low, high) if kind in (*_GENERAL, *_BANDS) else (low, 0) if lower else (0, high)
        offsets = np.arange(given.shape[-1]) - np.arange(given.shape[-2])[:, None]
        given = np.where((first <= offsets) & (offsets <= last), given, 0)
    n = (a := square_stack(given)).shape[-1]
    if not n or (kind in _GENERAL and not transposed):
        return a
    (i, j), places = np.indices((n, n)), np.arange(n * n).reshape(n, n)
    real = imag = ((low <= j - i) & (j - i <= high)).astype(int)
    if kind in (*_SYMMETRIC, *_HERMITIAN):
        places = np.maximum(places, places.T) if lower else np.minimum(places, places.T)
        imag = np.sign(i - j if lower else j - i) if kind in _HERMITIAN else imag
    if transposed:
        places, real, imag = places.T, real.T, imag.T
    members = [_rearranged(x, places, real, imag, kind in _HERMITIAN) for x in a.members]
    return a._replace(members=np.array(members).reshape(-1, n, n) if isinstance(a.members, np.ndarray) else members)


def _rearranged(x: Operand, places: Array, real: Array, imag: Array, is_hermitian: bool) -> Operand:
    """The entries at `places`, with their real and imaginary parts multiplied by these factors of -1, 0 or 1."""
    if isinstance(x, np.ndarray):
        taken = x.take(places)
        return taken.real * real + 1j * (taken.imag * imag) if x.dtype.kind == "c" else taken * real
    moved = x.taken(places)
    parts: list[Sequence[Real]] = [
        [y if sign > 0 else negated(y) if sign else DYADIC_ZERO for y, sign in zip(part, signs.flat, strict=True)]
        for part, signs in zip(moved.parts, (real, imag), strict=False)
    ]
    radii = (
        [r if kept else DYADIC_ZERO for r, kept in zip(moved.radii.real, real.flat, strict=True)] if moved.radii else []
    )
    result = ExactMatrix(x.shape, parts, Entries(x.shape, radii) if any(m for m, _ in radii) else None)
    result._zeros_proven = x._zeros_proven
    if is_hermitian:
        result.symmetries = not result.is_complex, True
    return result

"""Entries that are zero for every primary function, as a symmetry of A can make them though its pattern does not.

By Cayley and Hamilton f(A) B is a combination of the A^k B with k < n. The derivative of f in the direction E is the
upper right block of f(M), for M = [[A, E], [0, A]], and so a combination of those blocks of the M^k with k < 2n. An
entry that is zero in each of these is zero in the result. For rational input, integer matrices decide that.
"""

from __future__ import annotations

from math import lcm
from typing import Any

import numpy as np

from .._base.entries import Array
from .._base.lazy import flint
from .._base.numbers import fraction
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .._plugins.structure import Masks, Primary
from .problem import Problem

# The powers take about n^5 times the entries' length in bit operations. This many take a second or so.
_WORK_LIMIT = 10**11


def exact_support(problem: Problem, masks: Masks) -> Masks:
    """`masks`, with False at these entries too; or None if there are none, or if they cannot be found quickly."""
    function, a = problem.function, problem.a
    if masks is None or not isinstance(function.preserves, Primary):
        return None
    is_derivative = function.preserves.derivative
    given = dict(zip(function.kinds[1:], problem.arguments, strict=True))
    other = given.get("matrix" if is_derivative else "columns")
    matrices = [a] if other is None else [a, other]
    if isinstance(a, SparseMatrix) or ("matrix" in given and not is_derivative):
        return None
    is_complex, n = any(x.is_complex for x in matrices), a.shape[0]
    if ((1 + is_complex) * n) ** 5 * max(x.log_denominator + abs(x.max_exponent) + 64 for x in matrices) > _WORK_LIMIT:
        return None
    left, *rest = integers = [_integers(x, is_complex) for x in matrices]
    if any(x is None for x in integers):
        return None
    power = rest[0] if rest and not is_derivative else left**0
    slope, filled, slope_filled = power * 0, _pattern(power, is_complex), np.zeros(a.shape, bool)
    for _ in range((1 + is_derivative) * n - 1):
        if is_derivative:
            slope = left * slope + rest[0] * power
            slope_filled |= _pattern(slope, is_complex)
        power = left * power
        filled |= _pattern(power, is_complex)
        if filled.all() and (slope_filled.all() or not is_derivative):
            return None
    old = [masks] * (1 + is_derivative) if isinstance(masks, np.ndarray) else masks
    new = [mask & (slope_filled if is_derivative and k == 1 else filled) for k, mask in enumerate(old)]
    if all((x == y).all() for x, y in zip(old, new, strict=True)):
        return None
    return new[0] if isinstance(masks, np.ndarray) and not is_derivative else new


def _integers(a: ExactMatrix, is_complex: bool) -> Any:
    """A positive multiple of A as an `fmpz_mat`, in which X + iY is [[X, -Y], [Y, X]]; or None."""
    parts = [[x for x in map(fraction, part) if x is not None] for part in a.parts]
    if any(len(part) < a.shape[0] * a.shape[1] for part in parts):
        return None
    common = lcm(*{x.denominator for part in parts for x in part})
    real, *imag = (np.array([int(x * common) for x in part], object).reshape(a.shape) for part in parts)
    y = imag[0] if imag else 0 * real
    return flint.fmpz_mat((np.block([[real, -y], [y, real]]) if is_complex else real).tolist())


def _pattern(x: Any, is_complex: bool) -> Array:
    filled = np.array(list(map(bool, x.entries()))).reshape(x.nrows(), x.ncols())
    rows, cols = x.nrows() // 2, x.ncols() // 2
    return filled[:rows, :cols] | filled[rows:, :cols] if is_complex else filled

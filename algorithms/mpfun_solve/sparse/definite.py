"""A lower bound on the least eigenvalue of a sparse Hermitian matrix, from an approximate Cholesky factor.

For any real G and a symmetric S, the matrix E = S - cI - GG' is symmetric, and GG' is semidefinite. So no eigenvalue of
S lies below c - |E|, in the 1-norm. Floats choose c and G, and E is formed exactly, in integers. The idea of the shift
is from S. M. Rump, Verification of positive definiteness, BIT 46:433-452, 2006.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import count
from math import floor, log2
from typing import Any

import numpy as np

from mpfun.plugin import Array, Bound, Sketch

from .effort import Effort
from .integers import IntegerSparse
from .ordering import Ordering, find_ordering, scipy_sparse
from .system import Factors, System

_ZERO = Bound(0.0)
_PURPOSE = "proving a sparse matrix definite"
# Inverse iteration comes within a factor of 4 of the least eigenvalue in this many steps.
_ITERATIONS = 8
# A matrix that these bits cannot show to be definite is taken for a singular one.
_MOST_BITS = 3000
# G is rounded to a grid this many bits below c.
_GRID_BITS = 14
# E is formed in this many bands of rows, which bounds the memory and moves the progress bar.
_BANDS = 32
# SciPy's seconds for a multiply-add in a product of sparse matrices.
_PRODUCT_SECONDS = 1.5e-9


def least_eigenvalue(effort: Effort, hermitian: IntegerSparse, is_semidefinite: bool = False) -> Bound:
    """A lower bound, which is zero unless the matrix is shown to be positive definite.

    A matrix whose pivots are not positive in float64 is given up, unless it is known that it `is_semidefinite`.
    """
    p = hermitian.real_form()
    diagonal = p.parts[0, p.rows == p.cols]
    if len(diagonal) < p.size or diagonal.min() <= 0:
        return _ZERO
    # P = 2^exponent D S D, where D = diag(2^halves), and the diagonal of S lies between 1/4 and 1.
    halves = np.array([(x.bit_length() + 1) // 2 for x in diagonal])
    top = 2 * int(halves.max())
    s = replace(p, parts=p.parts << (top - halves[p.rows] - halves[p.cols]).astype(object), exponent=-top)
    sparse = s.sparse()
    ordering = find_ordering(sparse.places)
    factors = Factors(System(effort, sparse, ordering))
    while True:
        if factors.lu.has_pivots_of_sign(1):
            log_shift = floor(_log_least_eigenvalue(factors, s.size)) - 2
            if -log_shift < factors.bits and (found := _proven(effort, s, ordering, log_shift, factors.bits)):
                return found.scaled(p.exponent + 2 * int(halves.min()))
        elif not is_semidefinite:
            return _ZERO
        if factors.bits > _MOST_BITS:
            return _ZERO
        factors.sharpen()


def _log_least_eigenvalue(factors: Factors, size: int) -> float:
    """An estimate, by inverse iteration."""
    x = np.random.default_rng(0).standard_normal((size, 1))
    for _ in range(_ITERATIONS):
        image = factors.solve_sketch(Sketch(x / np.sqrt((x * x).sum()), 0))
        x = image.values
    return -image.exponent - log2((x * x).sum()) / 2


def _proven(effort: Effort, s: IntegerSparse, ordering: Ordering, log_shift: int, bits: int) -> Bound:
    """c - |E| for c = 2**log_shift, or zero."""
    shifted = s.plus_identity(-1, log_shift)
    lu = Factors(System(effort, shifted.sparse(), ordering), bits=bits).lu
    if not lu.has_pivots_of_sign(1):
        return _ZERO
    grid_bits = min(_GRID_BITS - log_shift, bits)
    rows, cols, values = lu.cholesky(-grid_bits)
    del lu
    # A row of G has a length of about 1 at most, since the diagonal of S is below 1.
    if not np.abs(values).max() <= 2 << grid_bits:
        return _ZERO
    error = _residual_norm(effort, shifted, rows, cols, values, grid_bits)
    return Bound(1.0, log_shift).less(error)


def _residual_norm(effort: Effort, s: IntegerSparse, rows: Array, cols: Array, g: Array, grid_bits: int) -> Bound:
    """|S - GG'| from above. The entries `g` of G are integers in units of 2**-grid_bits, and at most 2 in value."""
    n, longest_row = s.size, int(np.bincount(rows).max())
    # With limbs of at most 2^width, the `length` products of one weight and a limb of S sum to less than 2^62.
    length = next(k for k in count(1) if k * (width := (62 - (k * longest_row + 1).bit_length()) // 2) > grid_bits)
    lift, unit = length * width - grid_bits - 1, 2 - 2 * length * width
    entries = s.parts[0] << max(s.exponent - unit, 0) >> max(unit - s.exponent, 0)
    if np.abs(entries).max() > 4 << -unit:
        return Bound(1.0)
    left = _limbs(n, rows, cols, g * 2**lift, length, width)
    right, given = [x.T.tocsr() for x in left], _limbs(n, s.rows, s.cols, entries, 2 * length - 1, width)
    seconds = _PRODUCT_SECONDS * length**2 * float((np.bincount(cols).astype(float) ** 2).sum())
    effort.check(seconds, _PURPOSE)
    norm = _ZERO
    for start in range(0, n, height := -(-n // _BANDS)):
        effort.spend(seconds * height / n, _PURPOSE)
        band, terms = [x[start : start + height] for x in left], [x[start : start + height] for x in given]
        for i, j in np.ndindex(length, length):
            terms[i + j] = terms[i + j] - band[i] @ right[j]
        norm = max(norm, _largest_row_sum(terms, width))
    # Each entry of S was rounded down by less than a unit. For a symmetric matrix row sums are column sums.
    return (norm + Bound(n)).scaled(unit)


def _limbs(size: int, rows: Array, cols: Array, values: Array, length: int, width: int) -> list[Any]:
    """The digits of the whole numbers `values` in base 2**width, the highest first, as sparse matrices of int64."""
    digits = []
    for _ in range(length - 1):
        digits.append(values % 2**width)
        values = values // 2**width
    return [scipy_sparse().csr_array((x.astype(np.int64), (rows, cols)), (size, size)) for x in [values, *digits[::-1]]]


def _largest_row_sum(terms: list[Any], width: int) -> Bound:
    """Bound the infinity norm of the matrix whose digits in base 2**width are `terms`, each below 2^62.

    The leading digits cancel. They are joined by Horner's rule, as long as int64 holds the result.
    """
    norm, joined = _ZERO, terms[0]
    for term in [*terms[1:], None]:
        if term is not None and np.abs(joined.data).max(initial=0) < 2 ** (62 - width):
            joined = joined * 2**width + term
        else:
            # A row of up to 2^31 entries is summed in two halves, neither of which overflows.
            high, low = abs(joined), abs(joined)
            high.data, low.data = np.divmod(high.data, 2**32)
            norm += Bound.above(int(high.sum(axis=1).max()), 32) + Bound.above(int(low.sum(axis=1).max()))
            joined = term
        norm = norm if term is None else norm.scaled(width)
    return norm

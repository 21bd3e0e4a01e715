"""AX = B for a sparse A. With R = B - AX, the error of X is at most |A^-1| |R|; so the task is to bound |A^-1|.

Three bounds are tried in turn, each wider in scope and dearer than the one before.

1. An H-matrix has the bound of `comparison`.
2. If the Hermitian part H is definite, no singular value of A is below the least modulus of an eigenvalue of H.
3. For any regular A, the least eigenvalue of AA* is the square of the least singular value.
"""

from __future__ import annotations

from math import ceil, inf, isqrt
from typing import NamedTuple

import numpy as np

from mpfun import DomainError, LimitError
from mpfun.plugin import Bound, Enclosure, ExactMatrix, Job, Scalar, SparseMatrix, single_threaded_blas

from .comparison import find_weights, ones, transposed_comparison
from .definite import least_eigenvalue
from .effort import Effort, bits_between
from .integers import IntegerSparse
from .ordering import Ordering, find_ordering, scipy_sparse
from .system import Factors, Preconditioner, System, correction_seconds

_ONE = Bound(1.0)
# Beyond the bits of the result, a matrix is rounded this far below its smallest entry for the bounds.
_SPARE_BITS = 128
# No integers are formed for entries that lie more bits apart than this.
_WIDEST_SPREAD = 4096
# A matrix that is diagonally dominant but for so many rows is likely an H-matrix, whatever its pivots in float64.
_FEW_ROWS = 2
# Python's memory and time for a product of two entries in `IntegerSparse`.
_PRODUCT_BYTES, _PRODUCT_SECONDS = 150, 1e-6
# A float64 correction gains about so many bits.
_CORRECTION_BITS = 35


class InverseBound(NamedTuple):
    norm: Bound
    """At least the 1-norm of A^-1."""
    structure: str
    gram: IntegerSparse | None = None
    """AA* or A*A, if A itself may need pivoting."""


def solve(job: Job, a: SparseMatrix, b: ExactMatrix, rival: float = inf) -> Enclosure:
    """A^-1 B. Raises a `LimitError` if there is no proof, or if a `rival` of so many seconds is quicker."""
    effort, cols = Effort(job, rival), b.shape[1]
    effort.check(_expected_seconds(job, Ordering.without_fill(a.places), cols), "solving the sparse system")
    scipy_sparse("linalg")
    with single_threaded_blas():
        system = System(effort, a, job.cached(find_ordering, a.places))
        effort.check(seconds := _expected_seconds(job, system.ordering, cols), "solving the sparse system")
        job.expect(seconds)
        job.stage("bound")
        bound = job.cached(_inverse_bound, a, system=system)
        # |X| >= |B| / |A|, so a residual of 2^-bits |B| gives the digits.
        bits = ceil(job.working_bits((bound.norm * a.norm).log2()))
        job.reserve(b, 4 + bits / _CORRECTION_BITS / 4, bits)
        job.stage("refinement")
        given = b.enclose(job.arithmetic, bits + 2)
        inverse = Factors(system) if bound.gram is None else _NormalEquations(system, bound.gram)
        solution = system.refine(0, inverse, given, given.norm.scaled(-bits))
    job.notes.method, job.notes.structure = "refinement", f"sparse, {bound.structure}"
    x = solution.total(ceil(job.bits) + _SPARE_BITS // 4, Scalar(1))
    return x.widened(bound.norm * (solution.residual + given.radius), a.is_complex or b.is_complex)


def _expected_seconds(job: Job, ordering: Ordering, cols: int) -> float:
    corrections = 2 + job.bits / _CORRECTION_BITS
    product = job.arithmetic.costs.sparse_product(int(ordering.entries), cols, 64, 96, False)
    return 2 * ordering.factor_seconds + corrections * (correction_seconds(ordering, cols) + product)


def _inverse_bound(a: SparseMatrix, system: System) -> InverseBound:
    effort, n = system.effort, a.shape[0]
    _refuse_plainly_singular(a)
    if norm := _by_comparison(system):
        return InverseBound(norm, "H-matrix")
    if a.values.spread > _WIDEST_SPREAD:
        raise LimitError("the sparse matrix is no H-matrix, and its entries differ too widely in size")
    integers, error = IntegerSparse.near(a, ceil(effort.job.bits) + a.values.spread + _SPARE_BITS)
    hermitian, root = integers.hermitian_part(), Bound(isqrt(n) + 1)  # the 1-norm is at most sqrt(n) times the 2-norm
    if least := (least_eigenvalue(effort, hermitian) or least_eigenvalue(effort, -hermitian)).less(error):
        return InverseBound(root / least, "definite")
    products = min(_gram_products(a))
    effort.job.limits.check_memory(_PRODUCT_BYTES * products, "multiplying the sparse matrix by its adjoint")
    effort.spend(_PRODUCT_SECONDS * products, "multiplying the sparse matrix by its adjoint")
    gram = integers @ integers.adjoint() if _has_sparser_columns(a) else integers.adjoint() @ integers
    square = least_eigenvalue(effort, gram, is_semidefinite=True)
    if least := Bound(float(bool(square)), (square.exponent - 1) // 2).less(error):
        return InverseBound(root / least, "normal equations", gram)
    raise LimitError("the sparse matrix cannot be told from a singular one")


def _refuse_plainly_singular(a: SparseMatrix) -> None:
    """A generator or a graph's Laplacian is the usual singular matrix, and no precision would be enough to tell."""
    n, places, values = a.shape[0], a.places, a.values
    for name, lines in ("row", places.rows), ("column", places.cols):
        if len(empty := np.flatnonzero(np.bincount(lines, minlength=n) == 0)):
            raise DomainError(f"the matrix is singular, so it has no inverse: {name} {empty[0]} is zero")
        sums = (np.bincount(lines, part[:, 0], n) for part in (values.sketch.values.real, values.sketch.values.imag))
        if all(np.abs(x).max() < 2.0**-30 for x in sums) and _sums_vanish(lines.tolist(), values, n):
            raise DomainError(
                f"the matrix is singular, so it has no inverse: every {name} sums to zero. "
                "For a steady state, replace one equation by the normalisation"
            )


def _sums_vanish(lines: list[int], values: ExactMatrix, size: int) -> bool:
    for part in values.parts:
        column, sums = ExactMatrix(values.shape, [part]), [0] * size
        for k, line in enumerate(lines):
            if (x := column.fraction(k, 0)) is None:
                return False
            sums[line] += x.numerator if x.denominator == 1 else x  # type: ignore[call-overload]
        if any(sums):
            return False
    return True


def _by_comparison(system: System) -> Bound | None:
    a, effort = system.a, system.effort
    if np.count_nonzero(a.places.rows == a.places.cols) < a.shape[0]:
        return None
    transposed = transposed_comparison(a, ceil(effort.job.bits) + _SPARE_BITS, for_inverse=True)
    comparison, places = System(effort, transposed, system.ordering), transposed.places
    values = transposed.values.sketch.values[:, 0]
    slack = 2.0**-40 * np.abs(values[places.rows == places.cols])
    violations = min(np.count_nonzero(np.bincount(lines, values) > slack) for lines in (places.rows, places.cols))
    h = ones(comparison, bits_between(Bound(a.shape[0]), _ONE.scaled(-8)))
    weights = find_weights(comparison, 0, h, trusts_pivots=violations > _FEW_ROWS)
    return weights.highest / margin if weights and (margin := _ONE.less(weights.residual)) else None


def _gram_products(a: SparseMatrix) -> list[float]:
    """The products of entries in AA* and in A*A."""
    return [float((np.bincount(lines).astype(float) ** 2).sum()) for lines in (a.places.cols, a.places.rows)]


def _has_sparser_columns(a: SparseMatrix) -> bool:
    by_columns, by_rows = _gram_products(a)
    return by_columns <= by_rows


class _NormalEquations(Preconditioner):
    """A^-1 as A* (AA*)^-1 or as (A*A)^-1 A*, which need no pivoting."""

    def __init__(self, system: System, gram: IntegerSparse) -> None:
        a, effort, sparse = system.a, system.effort, gram.sparse()
        order = np.lexsort((a.places.rows, a.places.cols))
        conjugates = a.values.adjoint().taken(order[:, None])
        adjoint = SparseMatrix.of(a.shape[0], a.places.cols[order], a.places.rows[order], conjugates)
        self._adjoint, self._is_outer = System(effort, adjoint, system.ordering), _has_sparser_columns(a)
        self._factors = Factors(System(effort, sparse, find_ordering(sparse.places)))

    @property
    def bits(self) -> int:
        return self._factors.bits

    def sharpen(self) -> None:
        self._factors.sharpen()

    def solve(self, b: Enclosure, error: Bound) -> Enclosure | None:
        norm = self._adjoint.a.norm
        if not self._is_outer:
            return self._factors.solve(self._adjoint.multiply(b, 2 * self.bits), error)
        y = self._factors.solve(b, error / norm)
        return y and self._adjoint.multiply(y, bits_between(norm * y.norm, error)).midpoint()

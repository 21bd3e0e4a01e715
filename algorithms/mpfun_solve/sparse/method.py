"""AX = B for a sparse A. With R = B - AX, the error of X is at most |A^-1| |R|; so the task is to bound |A^-1|.

Four bounds are tried in turn, the cheapest first.

1. An H-matrix has the bound of `comparison`.
2. A generator with one equation replaced by a normalisation is a step away from an H-matrix.
3. If the Hermitian part H is definite, no singular value of A is below the least modulus of an eigenvalue of H.
4. For any regular A, the least eigenvalue of AA* is the square of the least singular value.
"""

from __future__ import annotations

from math import ceil, inf, isqrt

from mpfun import LimitError
from mpfun.plugin import Bound, Enclosure, ExactMatrix, Job, SparseMatrix, single_threaded_blas

from .comparison import inverse_bound
from .definite import least_eigenvalue
from .effort import Effort
from .integers import IntegerSparse
from .normal_equations import NormalEquations
from .normalised import Normalised, normalised_row
from .ordering import Ordering, find_ordering, scipy_sparse
from .singular import refuse_if_plainly_singular
from .system import CORRECTION_BITS, Factors, Preconditioner, System, correction_seconds

_PURPOSE = "solving the sparse system"
# Beyond the bits of the result, a matrix is rounded this far below its smallest entry for the bounds.
_SPARE_BITS = 128
# No integers are formed for entries that lie more bits apart than this.
_WIDEST_SPREAD = 4096


def solve(job: Job, a: SparseMatrix, b: ExactMatrix, rival: float = inf) -> Enclosure:
    """A^-1 B. Raises a `LimitError` if there is no proof, or if a `rival` of so many seconds is quicker."""
    refuse_if_plainly_singular(a)
    effort, cols = Effort(job, rival), b.shape[1]
    effort.check(_expected_seconds(job, a, Ordering.without_fill(a.places), cols), _PURPOSE)
    scipy_sparse("linalg")
    with single_threaded_blas():
        system = System(effort, a, job.cached(find_ordering, a.places))
        effort.check(seconds := _expected_seconds(job, a, system.ordering, cols), _PURPOSE)
        job.expect(seconds)
        job.stage("bound")
        norm, structure, inverse = _bounded_inverse(system)
        # |X| >= |B| / |A|, so a residual of 2^-bits |B| gives the digits.
        bits = ceil(job.working_bits((norm * a.norm).log2()))
        job.reserve(b, 4 + bits / CORRECTION_BITS / 4, bits)
        job.stage("refinement")
        given = b.enclose(job.arithmetic, bits + 2)
        solution = system.refine(0, inverse, given, given.norm.scaled(-bits))
    job.notes.method, job.notes.structure = "refinement", f"sparse, {structure}"
    return solution.total(bits).widened(norm * (solution.residual + given.radius), a.is_complex or b.is_complex)


def _expected_seconds(job: Job, a: SparseMatrix, ordering: Ordering, cols: int) -> float:
    product = job.arithmetic.costs.sparse_product(len(a.places.rows), cols, 53, 100, a.is_complex)
    corrections = 2 + job.bits / CORRECTION_BITS
    return 2 * ordering.factor_seconds + corrections * (correction_seconds(ordering, cols) + product)


def _bounded_inverse(system: System) -> tuple[Bound, str, Preconditioner]:
    """A bound on |A^-1|, the structure that gave it, and an approximation to A^-1 that suits this structure."""
    a, effort = system.a, system.effort
    if norm := inverse_bound(system):
        return norm, "H-matrix", Factors(system)
    if a.values.spread > _WIDEST_SPREAD:
        raise LimitError("the sparse matrix is no H-matrix, and its entries differ too widely in size")
    # If |Ax| >= s |x| for the rounded matrix, then the same holds with s - error for the true one.
    integers, error = IntegerSparse.near(a, ceil(effort.job.bits) + a.values.spread + _SPARE_BITS)
    if (row := normalised_row(integers)) is not None:
        normalised = Normalised(effort, integers, row)
        if (norm := normalised.inverse_bound()) and (margin := Bound(1.0).less(norm * error)):
            return norm / margin, "normalised generator", normalised
    hermitian, root = integers.hermitian_part(), Bound(isqrt(a.shape[0]) + 1)  # |X|_1 <= sqrt(n) |X|_2
    if least := (least_eigenvalue(effort, hermitian) or least_eigenvalue(effort, -hermitian)).less(error):
        return root / least, "definite", Factors(system)
    normal = NormalEquations(effort, integers)
    if least := normal.least_singular_value().less(error):
        return root / least, "normal equations", normal
    raise LimitError("the sparse matrix cannot be told from a singular one")

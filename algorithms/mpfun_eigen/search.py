"""Refining the eigendecomposition until its discs are small enough. Nothing here proves anything."""

from __future__ import annotations

from collections.abc import Callable
from math import ceil, inf, log2

from mpfun.plugin import (
    Bound,
    CannotDecide,
    Eigensolver,
    InsufficientPrecision,
    Job,
    SpectralProperties,
    VerifiedEigendecomposition,
)
from mpfun_funm.form import GRID_GUARD

from .clusters import Eigenvalues, tie_bits

# Up to this size exact algebra costs so little that it is asked even where the digits do not depend on it.
_CHEAP_ALGEBRA = 64
# Rounding errors this many bits below the radii of the input do not show.
_BELOW_THE_RADII = 32
# Without exact algebra, eigenvalues that agree to four times the digits and so many more bits are given up on.
_DEEPEST_GAP = 4096
# However few digits are asked for, the choices among entries and among eigenvalues get this many bits.
_FEWEST_BITS = 48
# A backend with no more bits than this works on hardware floats. The others have far more, or no limit.
_HARDWARE_BITS = 256


def wanted_bits(job: Job) -> float:
    """The accuracy of a result before it is rounded to its coarse grid."""
    return max(job.bits, _FEWEST_BITS) + GRID_GUARD


def must_decide(job: Job, known: SpectralProperties) -> bool:
    """Whether an order or a phase must be proven to follow its rule.

    It need not where no further bits can be had, and any choice is then as good as another. A step of a lazy expression
    has no such freedom, since its result must be the same at every precision.
    """
    has_few_bits = (job.arithmetic.backend.max_bits or inf) <= _HARDWARE_BITS
    return job.radii_are_rounding or not (known.a.radius or has_few_bits or not job.guarded)


def eigenvalues(
    job: Job, known: SpectralProperties, loss: Callable[[Eigenvalues], float] | None = None, needs_zeros: bool = False
) -> Eigenvalues:
    """The ordered eigenvalues. `loss` gives the bits that the caller will lose, or infinity if it cannot use them."""
    bits, n = wanted_bits(job), known.a.shape[0]

    def missing(found: Eigenvalues) -> float:
        return found.missing_bits(bits + log2(n) + (loss(found) if loss else 0))

    def expected(condition: int, gap_bits: int) -> float:
        return bits + 2 * log2(n) + 8 + (gap_bits if loss else 0)

    return _refined(job, known, missing, expected, needs_zeros or job.entrywise or n <= _CHEAP_ALGEBRA)


def separated(job: Job, known: SpectralProperties, loss: Callable[[Eigenvalues], float] | None = None) -> Eigenvalues:
    """The ordered eigenvalues, with one value in each cluster, and with a basis that gives their vectors' digits."""
    bits, n = wanted_bits(job), known.a.shape[0]

    def missing(found: Eigenvalues) -> float:
        if not all(c.is_single for c in found.clusters):
            return inf
        if len(found.clusters) < n and known.is_defective is not False:
            return -inf  # the caller has no use for more bits
        eigen, wanted = found.eigen, bits + 2 * log2(n) + 4 + (loss(found) if loss else 0)
        if found.gap is None:
            return found.missing_bits(wanted)
        # No column of V has a norm below 1 / |V^-1|.
        share = diagonal_error(eigen) / Bound.above(found.gap, found.unit) * eigen.basis.norm * eigen.inverse.norm
        return max(found.missing_bits(wanted), share.log2() + wanted)

    def expected(condition: int, gap_bits: int) -> float:
        return bits + log2(n) + 12 + condition + gap_bits * (3 if loss else 1)

    found = _refined(job, known, missing, expected, asks_algebra=True, needs_single_values=True)
    if not all(c.is_single for c in found.clusters):
        cause = "values that may be equal cannot be told apart, so their vectors are not determined"
        raise _doubt(found, f"{cause} (the values alone, and functions of the matrix, need no vectors)")
    return found


def diagonal_error(eigen: VerifiedEigendecomposition) -> Bound:
    """A bound on the norm of V^-1 A V less the diagonal matrix of the centres. The blocks share no column."""
    return eigen.error + max((block.square_norms[0] for block in eigen.blocks if block.rest), default=Bound(0.0))


def _refined(
    job: Job,
    known: SpectralProperties,
    missing: Callable[[Eigenvalues], float],
    expected: Callable[[int, int], float],
    asks_algebra: bool,
    needs_single_values: bool = False,
) -> Eigenvalues:
    """The first decomposition that is `missing` no bits, or else the best that the job and the input allow."""
    job.stage("eigenvalues")
    solver = _started(job, known, expected)
    goal, spread = solver.accuracy, 2 * known.exact.spread
    while True:
        solver.refine(goal)
        eigen = solver.verify()
        if crowded := [k for k, block in enumerate(eigen.blocks) if block.is_splittable(eigen.error)]:
            solver.split(crowded)
            goal = solver.accuracy
            continue
        noise = Bound(1.0, solver.max_exponent - solver.accuracy + _BELOW_THE_RADII)
        is_final = solver.accuracy < goal or noise < eigen.input_share
        # The first, rough bases are not worth the questions, unless they are also the last.
        if solver.accuracy < job.bits and not is_final:
            goal = ceil(expected(solver.condition, 0))
            continue
        # Proving values equal makes them real and narrows a Jordan block's disc. A Hermitian matrix gains neither.
        pays = not known.is_hermitian and (asks_algebra or eigen.coupling is not None)
        found = Eigenvalues(eigen, known, asks_algebra, needs_single_values or pays)
        lacking = missing(found)
        if is_final or (lacking <= 0 and found.is_ordered):
            break
        # A tiny value is looked for as far down as the squares of the entries reach.
        if needs_single_values and lacking == inf and solver.accuracy > 4 * job.bits + _DEEPEST_GAP + spread:
            _give_up_without_algebra(known, solver.accuracy)
        goal = _next_goal(solver, found, lacking)
    if not found.is_ordered and must_decide(job, known):
        raise _doubt(found, "the order of the eigenvalues cannot be told")
    return found


def _started(job: Job, known: SpectralProperties, expected: Callable[[int, int], float]) -> Eigensolver:
    if solver := Eigensolver.of_simple_spectrum(job, known.a, known.is_hermitian, expected):
        return solver
    solver = Eigensolver(job, known.a, known.is_hermitian)
    if known.a is known.exact and job.guarded and not known.is_hermitian:
        solver.balance(known.exact)
    return solver


def _next_goal(solver: Eigensolver, found: Eigenvalues, lacking: float) -> int:
    goal = solver.accuracy + ceil(max(lacking, 0)) + 8 if lacking < inf else 2 * solver.accuracy
    # The disc of a Jordan block shrinks only as a root of the error does.
    if any(block.rest for block in found.eigen.blocks) and not all(c.is_single for c in found.clusters):
        goal = max(goal, solver.accuracy * 3 // 2)
    if not found.is_ordered:
        for_ties = tie_bits() + solver.max_exponent - found.unit - (found.gap or 1).bit_length() + 24
        goal = max(goal, for_ties if for_ties > solver.accuracy else solver.accuracy * 3 // 2)
    return goal


def _doubt(found: Eigenvalues, cause: str) -> Exception:
    """Another pass is of no use if the radii of the input make up the error."""
    if found.eigen.error < found.eigen.input_share.scaled(2):
        return CannotDecide(f"within the radii of the input, {cause}")
    return InsufficientPrecision(cause)


def _give_up_without_algebra(known: SpectralProperties, accuracy: int) -> None:
    if not (known.a.radius or known.polynomial):
        raise CannotDecide(
            f"with {accuracy:,} bits a value cannot be told from another or from zero, and exact algebra cannot tell "
            "for these entries, so the vectors are not determined; ask for the values alone, or give rational entries"
        )

"""Finding a basis V in which A is nearly block diagonal. Only `verify` and `inverse` prove anything.

Float64 eigenvectors split a cluster, and Newton's iteration decouples the clusters at doubling precision, as T. Ogita
and K. Aishima do for Hermitian matrices (Japan J. Indust. Appl. Math. 35:1007-1035, 2018). Eigenvalues that floats
cannot tell apart stay a cluster, which is shifted to zero and can then be split again.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from copy import copy
from dataclasses import replace
from math import ceil, frexp, inf

import numpy as np

from .._arithmetic.enclosure import Enclosure
from .._arithmetic.solve import inverse
from .._base.bound import ZERO, Bound
from .._base.entries import Array, Entries
from .._base.lazy import cached_property
from .._base.patterns import components
from .._exact.balance import balancing_exponents
from .._exact.matrix import ExactMatrix
from .._method.job import Job, Source
from .commutator import CommutatorEquation, Diverges
from .decomposition import EigenBlock, VerifiedEigendecomposition, block_diagonal, cluster_labels, diagonal_blocks
from .fixed_point import FixedPointVector, ones
from .lapack import float_eigenvectors
from .simple import FloatStart, refined

# A block is known to this many bits of its own before it is split: floats take 53, and its eigenvectors lose 42.
_ROUGH_BITS = 100
_WORST_CONDITION = 2.0**42
# Diagonal entries are apart if their distance is this many times their Gershgorin radii, and floats see it well.
_SEPARATION, _RESOLUTION = 16, 2.0**-30
# With guarantee=False fewer bits than these could not tell eigenvalues apart.
_FEWEST_BITS = 2 * _ROUGH_BITS
_MOST_RESTARTS = 8
# One orthogonalisation in floats takes at least this many bits off the condition of a cluster's columns.
_CONDITION_GAIN = 36


class Eigensolver:
    """The search for a basis V in which a matrix A is nearly block diagonal.

    It starts with V = I and one cluster. `split` and `refine` improve V in place, and `verify` proves what it is worth.
    At each stage V^-1 A V is diag(`diagonal`) + `coupling`, to within about 2^(max_exponent - accuracy).
    `of_simple_spectrum` is a much quicker start for the usual case.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    a : ExactMatrix or Enclosure
        The square matrix A.
    is_hermitian : bool
        Whether LAPACK's solver for Hermitian matrices may give the first approximations.

    Examples
    --------
    This matrix has the eigenvalue 5, and a Jordan block of order 2 at 1.

    >>> import mpfun
    >>> from mpfun.plugin import Eigensolver, MatrixFunction
    >>> def show(job, a):
    ...     solver = Eigensolver(job, a, is_hermitian=False)
    ...     solver.split([0])
    ...     solver.refine(200)
    ...     print(sorted((round(float(block.centre.real)), block.size) for block in solver.verify().blocks))
    ...     return job.enclose(a)
    >>> mpfun.register(added := MatrixFunction("show", "nn -> nn", {"plain": show}))
    >>> _ = mpfun.show([[1, 1, 2], [0, 1, 3], [0, 0, 5]])
    [(1, 2), (5, 1)]
    >>> mpfun.unregister(added)
    """

    def __init__(self, job: Job, a: Source, is_hermitian: bool) -> None:
        self._begin(job, a, is_hermitian)
        x = a.enclose(self.arithmetic, self.bits(_ROUGH_BITS + 60))
        self.max_exponent, self.accuracy = x.upper().exponent, self.reachable(_ROUGH_BITS + 60)
        self.v = self._w = self._identity
        self.diagonal = FixedPointVector(np.zeros((1, self.size), object), self.max_exponent)
        self._set_clusters([np.arange(self.size)])
        self._absorb(x.midpoint(), self.accuracy)

    def _begin(self, job: Job, a: Source, is_hermitian: bool) -> None:
        self.job, self.a, self.arithmetic, self.size = job, a, job.arithmetic, a.shape[0]
        self._is_hermitian, self._restarts = is_hermitian, 0
        self._random: np.random.Generator | None = None
        self.condition = self.size.bit_length()
        """The bits that products lose: log2 of |V| |V^-1|, and of the size."""
        self.coupling: Enclosure | None = None
        self._commutator: CommutatorEquation | None = None
        self._verified: VerifiedEigendecomposition | None = None

    @cached_property
    def _identity(self) -> Enclosure:
        return self.arithmetic.identity(self.size, self.bits(_ROUGH_BITS + 60))

    @staticmethod
    def of_simple_spectrum(
        job: Job, a: Source, is_hermitian: bool, wanted: Callable[[int, int], float]
    ) -> Eigensolver | None:
        """A solver that has ``wanted(condition, gap_bits)`` bits; or None unless floats separate all eigenvalues.

        `gap_bits` says how far the least distance of an eigenvalue from another, or from zero, lies below the norm.
        """
        solver = object.__new__(Eigensolver)
        solver._begin(job, a, is_hermitian)
        arithmetic, n = job.arithmetic, solver.size
        if not job.guarded or (arithmetic.backend.max_bits or inf) < 4 * job.bits + _FEWEST_BITS:
            return None
        x = a.enclose(arithmetic, ceil(job.bits) + _ROUGH_BITS + 60)
        if not (start := FloatStart.of(x, is_hermitian)):
            return None
        solver.condition += start.condition
        nearest_zero = -frexp(max(np.abs(start.values).min(), _RESOLUTION))[1]
        accuracy = ceil(wanted(solver.condition, max(start.gap_bits, nearest_zero)))
        bits = solver.bits(accuracy)
        job.reserve(a, 16, bits)
        found = refined(start, lambda bits: x if bits <= x.bits else a.enclose(arithmetic, bits), accuracy)
        solver.max_exponent, solver.accuracy = x.upper().exponent, accuracy
        noise = Bound(1.0, solver.max_exponent - accuracy + 4)
        input_share = found and a.radius * found.basis.norm * found.inverse.norm
        if not found or not found.error < noise + (input_share or ZERO).scaled(2):
            return None
        solver.v, solver._w, solver._within = found.basis, found.inverse.midpoint(), None
        # Truncating the eigenvalues moves them by far less than the share of `noise` that is added to the error.
        solver.diagonal = centres = FixedPointVector.of_entries(found.values.entries(), noise.exponent - 24)
        solver.labels = np.arange(n)
        solver.clusters = list(solver.labels[:, None])
        blocks, error = [EigenBlock(1, z) for z in centres.balls()], found.error + noise.scaled(-16)
        solver._verified = VerifiedEigendecomposition(
            found.basis, found.inverse, solver.clusters, blocks, centres, None, error, input_share or ZERO, bits
        )
        return solver

    def bits(self, accuracy: int) -> int:
        """The precision that this accuracy needs, or as much of it as the job and the backend allow."""
        wanted, job = max(accuracy, 16) + self.condition + 4, self.job
        allowed = max(ceil(job.working_bits(wanted - job.bits)), _FEWEST_BITS)
        return self.arithmetic.capped(min(wanted, allowed))

    def verify(self, inverse_accuracy: int = 0) -> VerifiedEigendecomposition:
        """E = V^-1 (A V - V D). A block whose N is mere noise is taken for a multiple of the identity."""
        known = self._verified
        if known and known.basis is self.v and known.clusters is self.clusters:
            has_inverse = known.inverse.radius <= known.inverse.norm.scaled(-inverse_accuracy)
            if has_inverse and known.centres is self.diagonal:
                return known
        bits, centres = self.bits(self.accuracy), self.diagonal.means(self.clusters)
        noise = Bound(1.0, self.max_exponent - self.accuracy + 4)
        rests = self.blocks([k for k, cluster in enumerate(self.clusters) if len(cluster) > 1])
        enclosed = {k: x for k, rest in rests.items() if noise < (x := rest.enclose(self.arithmetic, bits)).norm}
        blocks = [EigenBlock(len(cluster), centres.ball(k)) for k, cluster in enumerate(self.clusters)]
        for k, x in enclosed.items():
            blocks[k] = replace(blocks[k], rest=rests[k], square_norms=_square_norms(x))
        coupling = block_diagonal(self.arithmetic, enclosed, self.clusters, bits) if enclosed else None
        w = self.inverse(max(inverse_accuracy, self.condition + 8))
        residual = self._residual(self.a.enclose(self.arithmetic, bits), centres.taken(self.labels), coupling)
        error, input_share = w.multiply(residual, self.bits(8)).upper(), self.a.radius * self.v.norm * w.norm
        error += noise.scaled(-16)  # so that no disc has the radius zero
        return VerifiedEigendecomposition(self.v, w, self.clusters, blocks, centres, coupling, error, input_share, bits)

    def reachable(self, accuracy: int) -> int:
        """The accuracy in bits that can be reached: the one asked for, unless the job or the backend caps it."""
        return min(self.bits(accuracy) - self.condition - 4, accuracy)

    def refine(self, goal: int) -> None:
        """Each step doubles the accuracy beyond that of the least gap. The steps are counted back from the goal."""
        while self.accuracy < (last := self.reachable(goal)):
            self.job.reserve(self.v, 16, self.bits(last))
            try:
                step, gap = last, self.max_exponent - self._equation.log_gap if len(self.clusters) > 1 else 0
                while len(self.clusters) > 1 and step > max(2 * self.accuracy - gap, gap + 40, self.accuracy + 24):
                    step = (step + gap) // 2 + 4
                self._step(max(step, min(self.accuracy + 16, last)))
            except Diverges:
                self._restart()

    def balance(self, a: ExactMatrix) -> None:
        """Start from the diagonal V that balances A. `split` would need many rounds for so ill-conditioned a basis."""
        if (exponents := balancing_exponents(a, None)) is None:
            return
        gain = self.max_exponent - a.rescaled(exponents - exponents[:, None]).max_exponent
        self.condition += int(np.ptp(exponents))
        self.accuracy = goal = self.reachable(gain + _ROUGH_BITS + 60)
        identity = ExactMatrix(self.a.shape, np.eye(self.size))
        self.v, self._w = (
            identity.rescaled(sign * exponents).enclose(self.arithmetic, self.bits(goal)).midpoint() for sign in (1, -1)
        )
        self._absorb(self._error(goal, goal), goal)

    def split(self, chosen: Collection[int]) -> None:
        """Take the eigenvectors of these clusters' blocks into the basis, and find the clusters anew."""
        sizes = [x.sketch.log_norm() for x in self.blocks(chosen).values()]
        goal = self.reachable(
            max(self.max_exponent - ceil(max(min(sizes), self.max_exponent - self.accuracy)), 0) + _ROUGH_BITS
        )
        clusters, is_first = self.clusters, self.v is self._identity
        self.refine(goal)
        if self.clusters is clusters:
            blocks = {k: x.sketch.values for k, x in self.blocks(chosen).items()}
            self._diagonalise(blocks, clusters, goal - 36 if is_first else self.accuracy)

    def joined(self, pairs: Sequence[tuple[int, int]]) -> Eigensolver:
        """A copy in which these pairs of clusters are joined, and each cluster has orthogonal columns."""
        other, groups = copy(self), components(len(self.clusters), *np.array(pairs, np.intp).reshape(-1, 2).T)
        other._set_clusters([np.sort(np.concatenate([self.clusters[k] for k in group])) for group in groups])
        # Eigenvectors of close eigenvalues may be nearly parallel, which would multiply the input's radii.
        for _ in range(self.condition // _CONDITION_GAIN + 1):
            columns = other.v.sketch.values
            factors = {k: np.linalg.qr(columns[:, own], "r") for k, own in enumerate(other.clusters) if len(own) > 1}
            regular = {k: r + np.abs(r).max() * np.eye(len(r)) / _WORST_CONDITION for k, r in factors.items()}
            other._change_basis({k: (np.linalg.inv(r), r) for k, r in regular.items()}, other.clusters, other.accuracy)
        other._absorb(other._error(other.accuracy, other.accuracy), other.accuracy)
        return other

    @property
    def next_accuracy(self) -> int:
        """The accuracy that one more Newton step reaches, or at least half as much again as the present one."""
        gap_bits = 0  # how far the least gap between clusters lies below 2^max_exponent
        if len(self.clusters) > 1:
            lengths = self.diagonal.gap_lengths[self.labels[:, None] != self.labels]
            gap_bits = max(self.max_exponent - self.diagonal.unit - int(lengths.min()) + 1, 0)
        return self.accuracy + max(self.accuracy - gap_bits - 8, self.accuracy // 2, 48)

    def blocks(self, chosen: Collection[int]) -> dict[int, Source]:
        """The blocks of these clusters, each less the mean of its diagonal."""
        if not chosen or self.coupling is None:
            return {}
        offsets = self.diagonal - self.diagonal.means(self.clusters).taken(self.labels)
        bits = self.bits(self.accuracy)
        whole = self.coupling + self._identity.multiply_entrywise(offsets.in_rows(self.arithmetic, bits), bits)
        return diagonal_blocks(whole.midpoint(), self.clusters, chosen)

    def inverse(self, accuracy: int) -> Enclosure:
        """V^-1, with a relative radius near 2^-accuracy if that can be had."""
        bits, before = self.bits(accuracy), None
        while True:
            w, error = self._w, 1 - self._w.multiply(self.v, bits)
            defect = error.upper()
            if not defect < Bound(0.5):
                found = inverse(self.v.at(max(bits, self.v.bits)), bits)
                self._w = found.midpoint()
                return found
            # V^-1 = (I - E)^-1 W = W + E W + E^2 (I - E)^-1 W
            if error.norm < error.radius.scaled(2):
                return w.widened((defect * w.norm).scaled(1))
            neglected = (defect * defect * w.norm).scaled(1)
            w = w.at(max(bits, w.bits)) + error.multiply(w, max(bits + ceil(defect.log2()), 16))
            self._w = w.midpoint()
            if 2 * defect.log2() < 4 - accuracy or (before and before < defect.scaled(2)):
                return w.widened(neglected)
            before = defect

    def _residual(self, a: Enclosure, diagonal: FixedPointVector, coupling: Enclosure | None) -> Enclosure:
        """A V - V (diag(`diagonal`) + `coupling`)."""
        bits = a.bits
        r = a.multiply(self.v, bits) - self.v.multiply_entrywise(diagonal.in_rows(self.arithmetic, bits), bits)
        return r if coupling is None else r - self.v.multiply(coupling, bits)

    @property
    def _equation(self) -> CommutatorEquation:
        if self._commutator is None:
            self._commutator = CommutatorEquation(self.arithmetic, self.labels[:, None] != self.labels, self.diagonal)
        return self._commutator

    def _step(self, goal: int) -> None:
        """With V^-1 A V = D + F, the basis V (I + X) for X D - D X = F leaves an error near |F| |X|."""
        needed = goal - self.accuracy + 4
        f = self._error(goal, needed)
        self._absorb(f, goal)
        if len(self.clusters) > 1:
            x = self._equation.solve(f, self.diagonal, self.coupling, needed, self.max_exponent)
            if not x.norm < Bound(0.25):
                raise Diverges
            bits = self.bits(goal)
            left = max(bits + ceil(max(x.norm.log2(), -bits)), 16)
            self.v = (self.v.at(bits) + self.v.multiply(x, left)).midpoint()
            goal = min(goal, self.max_exponent - (f.norm * x.norm).exponent) if x.norm else goal
            if goal <= self.accuracy - 8:
                raise Diverges
        self.accuracy = max(goal, self.accuracy + 1)

    def _error(self, goal: int, needed: int) -> Enclosure:
        """F = V^-1 A V - D, to `needed` bits, from a residual with the accuracy `goal`."""
        a = self.a.enclose(self.arithmetic, self.bits(goal)).midpoint()
        r = self._residual(a, self.diagonal, self.coupling)
        return self.inverse(needed).multiply(r, self.bits(needed)).midpoint()

    def _absorb(self, f: Enclosure, goal: int) -> None:
        """Move the entries of F within the clusters into the diagonal and the coupling."""
        bits = self.bits(goal - self.max_exponent + f.norm.exponent if f.norm else 0)
        column = f.multiply_entrywise(self._identity, bits).multiply(ones(self.arithmetic, (self.size, 1), 16), bits)
        entries = column.entries()
        self.diagonal = self.diagonal.plus(
            entries if f.is_complex else Entries(entries.shape, entries.real), self.max_exponent - goal - 8
        )
        if self._within:
            inner = f.multiply_entrywise(self._within, bits)
            self.coupling = (inner if self.coupling is None else self.coupling.at(self.bits(goal)) + inner).midpoint()

    def _change_basis(self, found: dict[int, tuple[Array, Array]], clusters: Sequence[Array], goal: int) -> None:
        """Multiply the columns of some clusters by a float matrix, which comes with its inverse."""
        s, t = np.array([np.eye(self.size)] * 2, np.result_type(*(x for x, _ in found.values())))
        for k, (right, left) in found.items():
            s[np.ix_(clusters[k], clusters[k])], t[np.ix_(clusters[k], clusters[k])] = right, left
        self.condition += ceil(np.log2(np.linalg.norm(s, 1) * np.linalg.norm(t, 1)))
        bits = self.bits(goal)
        self.v = self.v.multiply(self.arithmetic.from_floats(s, 0, bits), bits).midpoint()
        self._w = self.arithmetic.from_floats(t, 0, bits).multiply(self._w, bits).midpoint()
        self.condition = (self.v.norm * self._w.norm).exponent + self.size.bit_length()

    def _diagonalise(self, blocks: dict[int, Array], clusters: Sequence[Array], goal: int) -> None:
        """Take the float eigenvectors of these blocks into V. Their clusters part wherever that shows a gap."""
        self._change_basis({k: self._eigenvectors(values) for k, values in blocks.items()}, clusters, goal)
        self.coupling, goal = None, self.reachable(goal)
        f = self._error(goal, goal)
        self._absorb(f, goal)
        parts = {k: _connected(x.sketch.values) for k, x in self.blocks(list(blocks)).items()}
        coupling = self.coupling
        self._set_clusters(
            [own[part] for k, own in enumerate(clusters) for part in parts.get(k, [np.arange(len(own))])]
        )
        if coupling and self._within:
            self.coupling = coupling.multiply_entrywise(self._within, self.bits(goal)).midpoint()
        apart = self.arithmetic.from_floats((self.labels[:, None] != self.labels).astype(float), 0, 16)
        rest = f.multiply_entrywise(apart, self.bits(goal)).norm
        self.accuracy = min(goal, self.max_exponent - rest.exponent) if rest else goal

    def _restart(self) -> None:
        """The clusters were taken apart too soon: split all of V^-1 A V again."""
        self._restarts += 1
        if self._restarts > _MOST_RESTARTS:
            raise Diverges
        self._set_clusters([np.arange(self.size)])
        self.accuracy = goal = self.reachable(max(self.accuracy, 0) + _ROUGH_BITS)
        self._absorb(self._error(goal, goal), goal)
        self._diagonalise({0: self.blocks([0])[0].sketch.values}, self.clusters, goal)

    def _set_clusters(self, clusters: Sequence[Array]) -> None:
        self.clusters, self.labels, self.coupling = clusters, cluster_labels(clusters), None
        within = (self.labels[:, None] == self.labels) & ~np.eye(self.size, dtype=bool)
        self._within = self.arithmetic.from_floats(within.astype(float), 0, 16) if within.any() else None
        self._commutator = None

    def _eigenvectors(self, values: Array) -> tuple[Array, Array]:
        """S and its inverse: for a random neighbour, if the matrix is too near a defective one.

        Noise of size g leaves a condition near 1 / g (J. Banks, J. Garza-Vargas, A. Kulkarni and N. Srivastava,
        Found. Comput. Math. 23:1959-2047, 2023). In that basis the matrix is nearer to normal.
        """
        noise = 2.0**-40
        while True:
            found = float_eigenvectors(values, self._is_hermitian)
            if found and np.linalg.norm(found[1], 1) * np.linalg.norm(found[2], 1) < _WORST_CONDITION:
                return found[1], found[2]
            self._random, noise = self._random or np.random.default_rng(0), 16 * noise
            values = values + noise * np.abs(values).max() * self._random.standard_normal(values.shape)


def _square_norms(x: Enclosure) -> list[Bound]:
    bounds = [x.upper()]
    for _ in range((x.shape[0] - 1).bit_length()):
        x = x @ x
        bounds.append(x.upper())
    return bounds


def _connected(block: Array) -> list[Array]:
    """The groups of diagonal entries whose Gershgorin discs, with a margin, overlap."""
    diagonal, rest = block.diagonal(), np.abs(block - np.diag(block.diagonal()))
    radii = _SEPARATION * np.maximum(rest.sum(axis=0), rest.sum(axis=1)) + _RESOLUTION * np.abs(block).max()
    return components(len(block), *np.nonzero(np.abs(diagonal[:, None] - diagonal) <= radii[:, None] + radii))

"""One pass: a method is run once, at one precision, and whatever happens is reported as a value."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import ceil, inf, log2
from typing import Any, NamedTuple

import numpy as np

from .._arithmetic.backend import Backend
from .._arithmetic.enclosure import Enclosure
from .._arithmetic.scalar import Scalar
from .._base.bound import ZERO
from .._base.errors import (
    BackendError,
    BallsTooWide,
    CannotDecide,
    InputError,
    InsufficientPrecision,
    LimitError,
    MpfunError,
    PluginError,
)
from .._base.progress import Meter
from .._exact.convert import exact_matrix
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .._matrix.plan import plan_of
from .._method.job import DirectArithmetic, Job, TurnedDense
from .._method.notes import Notes
from .._plugins.matrix_function import Structured
from .._plugins.selection import fastest_backend, fastest_sparse_backend, named_backend, typical_seconds
from .accuracy import Shortfall, shortfall
from .analysis import Analysis, Operands, symmetries
from .assembly import NO_DIAGONAL, Diagonal, Result, assemble, diagonal_result, with_entry_error
from .budget import Budget, Overrun
from .problem import Approximation, Outcome, Problem
from .retry import Refusal, Step
from .zeros import exact_support

# An ordinary logarithm or spectral decomposition takes up to half of this many exponentials of its size.
_USUAL_EXPONENTIALS = 60
# No change of method pays for less work than this.
_FEWEST_SECONDS = 0.3


class Pass(NamedTuple):
    backend: str
    notes: Notes
    results: list[Result] | None
    """None if the method needs more bits to give any."""
    shortfall: Shortfall


class Passes:
    """The passes of one method on one problem, and what outlasts each: the method's memo, and failed backends."""

    def __init__(
        self, problem: Problem, analysis: Analysis, method: str, meter: Meter | None, allowance: float
    ) -> None:
        self.problem, self._analysis, self._method, self._meter = problem, analysis, method, meter
        self._allowance, self._budget = allowance, Budget(meter) if allowance < inf else None
        self._count, self._memo, self._failed, self._knows_zeros = 0, dict[Any, Any](), set[str](), False
        self._named, self._symmetries = named_backend(problem.options.backend), symmetries(problem)
        self._prices_sparse_products = isinstance(problem.a, SparseMatrix) and not self._named

    def run(self, step: Step) -> Pass | Overrun | Refusal:
        """The exceptions by which a method stops end here. One that no other method could mend goes to the caller."""
        self._count += 1
        if self._meter:
            self._meter.passes = self._count
        while True:
            backend = self._named or self._fastest_backend(step.bits)
            try:
                with backend.running(self.problem.options.thread_count()) as running:
                    return self._run_on(running, backend.name, step)
            except Overrun as overrun:
                return overrun.with_traceback(None)
            except (CannotDecide, LimitError, BallsTooWide) as error:
                return Refusal(error)
            except TurnedDense:
                self._prices_sparse_products = False
            except BackendError:
                if self._named:
                    raise
                self._failed.add(backend.name)

    def find_exact_zeros(self) -> bool:
        """Ask exact algebra, once, which entries are zero. If it finds some, the pass is worth repeating."""
        masks = None if self._knows_zeros else exact_support(self.problem, self._analysis.masks)
        self._knows_zeros = True
        if masks is not None:
            self._analysis = replace(self._analysis, masks=masks)
        return masks is not None

    def outcome(self, done: Pass, warnings: Sequence[str]) -> Outcome:
        plan = plan_of(done.notes, done.backend, self._method, self.problem.options.scheme, self._count)
        return Outcome([x.approximation() for x in done.results or ()], plan, done.notes.proven, warnings)

    def _fastest_backend(self, bits: float) -> Backend[Any]:
        a = self.problem.a
        if self.problem.function.planning.scales:  # each squaring costs a bit
            bits += min(max(a.max_exponent, 0), self.problem.options.limits.guard_bits)
        if self._prices_sparse_products and isinstance(a, SparseMatrix):
            return fastest_sparse_backend(a.values.shape[0], 2 * bits, self._failed)
        may_decay = self._analysis.may_decay and self._method not in self.problem.function.planning.normwise
        return fastest_backend(max(a.shape), bits, a.is_complex, self._failed, self._analysis.is_uneven or may_decay)

    def _run_on(self, backend: Backend[Any], name: str, step: Step) -> Pass:
        problem, options, is_trial = self.problem, self.problem.options, step.guard_bits_limit is not None
        arithmetic, limits = DirectArithmetic(backend, self._budget or self._meter), options.limits
        if step.guard_bits_limit is not None:
            limits = replace(limits, guard_bits=int(min(limits.guard_bits, step.guard_bits_limit)))
        if self._budget:
            # The bits that small entries need were asked for, and are no fault of the method.
            bits = step.bits if options.entrywise else problem.target
            usual = typical_seconds(arithmetic.costs, max(problem.a.shape), bits, problem.a.is_complex)
            self._budget.allowance = self._allowance * max(_USUAL_EXPONENTIALS * usual, _FEWEST_SECONDS)
        job = Job(
            arithmetic,
            step.bits,
            target=problem.target + (0 if is_trial else problem.depth),
            scheme=options.scheme,
            guarded=options.guarantee,
            limits=limits,
            memo=self._memo,
            entrywise=options.entrywise,
            radii_are_rounding=options.is_step,
            may_choose=options.method == "auto",
            added_bits=step.bits - problem.target,
            chosen_for_sparse=self._prices_sparse_products,
        )
        if any(self._symmetries[0]) and 2 * step.bits < (backend.max_bits or inf):
            job = job.nested(log2(problem.a.shape[0] + 1))  # mirroring the result costs this factor
        try:
            results = self._results(job, (step.balanced and self._analysis.balanced) or self._analysis.plain)
        except MpfunError as error:
            if not (is_trial or isinstance(error, InsufficientPrecision)):
                raise
            return Pass(name, Notes(job.notes), None, Shortfall(inf, str(error)))
        return Pass(name, Notes(job.notes), results, shortfall(problem, results))

    def _results(self, job: Job, given: Operands) -> list[Result]:
        problem, analysis, preserves = self.problem, self._analysis, self.problem.function.preserves
        diagonal = NO_DIAGONAL
        if analysis.scalar_indices and preserves.scalar:
            # An entry that the scalar function cannot tell from a singularity is left to the method.
            with suppress(InsufficientPrecision):
                diagonal = Diagonal.of(
                    preserves.scalar, problem.a, analysis.scalar_indices, problem.arguments, job.bits
                )
        if analysis.is_diagonal and diagonal.values:
            job.working_bits()
            job.notes.method = "scalar"
            return [diagonal_result(diagonal, any(x.is_complex for x in problem.inputs))]
        enclosures = self._enclosures(job, given.operands)
        job.stage("proof")
        masks = analysis.masks if isinstance(analysis.masks, Sequence) else [analysis.masks] * len(enclosures)
        is_thin, notes, results = "columns" in problem.function.kinds, job.notes, []
        for k, (found, mask) in enumerate(zip(enclosures, masks, strict=True)):
            f = found.enclosure
            symmetry = notes.symmetry or preserves.symmetry(self._symmetries[k > 0], f.is_complex, notes.real_values)
            mask, shifts = np.ones(f.shape, bool) if mask is None else mask, given.shifts(f.shape, is_thin)
            if found.row_exponents is not None:
                shifts = np.broadcast_to(found.row_exponents[:, None] + (0 if shifts is None else shifts), f.shape)
            mask = mask if found.support is None else mask & found.support
            result = assemble(
                f, problem.target, mask, NO_DIAGONAL if k else diagonal, shifts, found.symmetry or symmetry
            )
            results.append(result if notes.entry_error is None else with_entry_error(result, notes.entry_error))
        if not is_thin:
            symmetry = notes.symmetry or preserves.symmetry(
                self._symmetries[0], problem.a.is_complex, notes.real_values
            )
            notes.structure = ", ".join(filter(None, (notes.structure, symmetry, analysis.triangularity)))
        return results

    def _enclosures(self, job: Job, operands: Sequence[Any]) -> list[Structured]:
        """Call the method, and hold what it returns against the signature. A number becomes a 1 x 1 matrix."""
        request, function = self.problem.request, self.problem.function
        found = (request.compute if self._method == request.method else function.methods[self._method])(job, *operands)
        given: list[Any] = [
            job.arithmetic.identity(1, ceil(job.working_bits())) * x if isinstance(x, Scalar) else x
            for x in (found if isinstance(found, (list, tuple, Sequence)) else [found])
        ]
        results = [x if isinstance(x, Structured) else Structured(x) for x in given]
        enclosures = [x.enclosure for x in results]
        if not all(isinstance(x, Enclosure) for x in enclosures):
            fault = f"a {type(found).__name__}; each result must be an Enclosure or a Scalar"
        elif not function.shapes.admits(operands, [x.shape for x in enclosures]):
            fault = f"results of the shapes {[x.shape for x in enclosures]}, against its signature '{function.shapes}'"
        elif any(x.support is not None and np.shape(x.support) != x.enclosure.shape for x in results):
            fault = "a support whose shape is not that of its result"
        elif any(x.row_exponents is not None and np.shape(x.row_exponents) != x.enclosure.shape[:1] for x in results):
            fault = "row exponents that are not one for each row of their result"
        else:
            return results
        raise PluginError(f"the method {self._method!r} of {function.name} returned {fault}")


def empty_outcome(problem: Problem) -> Outcome:
    """No method can be run on an empty matrix. So each result must be empty too, or be zero by its support."""
    function, options, signature = problem.function, problem.options, problem.function.shapes
    sizes = signature.sizes([problem.a, *problem.arguments])
    shapes = signature.largest_shapes(sizes) * signature.list_length(sizes)
    masks = function.masks(exact_matrix(problem.a, options.limits).pattern, problem.arguments)
    if not isinstance(masks, Sequence):
        masks = [np.ones(shape, bool) if masks is None else masks for shape in shapes]
    if any(mask.any() for mask in masks):
        raise InputError(f"{function.name} has no result for an empty matrix")
    backend = getattr(named_backend(options.backend), "name", "")
    results = [Approximation(ExactMatrix(mask.shape, np.zeros(mask.shape)), ZERO, ZERO) for mask in masks]
    return Outcome(results, plan_of({}, backend, problem.request.method, options.scheme, passes=0))

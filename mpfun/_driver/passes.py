"""Running a method, pass after pass, until its result keeps the promise."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import count
from math import inf, log2
from typing import Any, NamedTuple

import numpy as np

from .._arithmetic.backend import Backend
from .._arithmetic.enclosure import Enclosure
from .._base import floats
from .._base.errors import BackendError, BallsTooWide, InputError, InsufficientPrecision, MpfunError
from .._base.progress import Meter
from .._base.settings import single_threaded_blas
from .._exact.sparse import SparseMatrix
from .._matrix.matrix import Matrix
from .._matrix.plan import plan_of
from .._matrix.value import Value
from .._method.job import DirectArithmetic, Job, TurnedDense
from .._method.notes import Notes
from .._plugins.selection import fastest_backend, fastest_sparse_backend, named_backend, typical_seconds
from .analysis import Analysis, Frame, symmetries
from .assembly import NO_DIAGONAL, Diagonal, Result, assemble, diagonal_result, with_entry_error
from .budget import Budget
from .nest import Answer
from .problem import Problem
from .promise import ENTRY_MAY_BE_ZERO, Verdict, judge
from .retry import Outcome, Step, next_step
from .zeros import exact_support

FELL_SHORT = "the pass fell short"

# An ordinary logarithm or spectral decomposition takes up to half of this many exponentials of its size.
_USUAL_EXPONENTIALS = 60
# No change of method pays for less work than this.
_FEWEST_SECONDS = 0.3


class _Pass(NamedTuple):
    backend: str
    notes: Notes
    results: list[Result] | None
    """None if the method gave up."""
    verdict: Verdict


def run_passes(problem: Problem, analysis: Analysis, meter: Meter | None, once: bool, allowance: float = inf) -> Answer:
    """With `once`, a pass that falls short is the last too, and leaves the warning FELL_SHORT.

    Past `allowance` times the work that a method may take on a problem of this size, it raises `Overrun`.
    """
    # The float products that steer a plan would wake the BLAS's threads, which then spin beside the backend's.
    with single_threaded_blas() if problem.a.shape[0] > floats.SMALL else nullcontext():
        return _Passes(problem, analysis, meter, allowance).run(once)


class _Passes:
    """It holds what outlasts a pass: the method's memo, and the backends that failed."""

    def __init__(self, problem: Problem, analysis: Analysis, meter: Meter | None, allowance: float) -> None:
        self.problem, self.analysis, self.meter, self.options = problem, analysis, meter, problem.options
        self.allowance, self.budget = allowance, Budget(meter) if allowance < inf else None
        self.memo: dict[str, Any] = {}
        self.has_exact_zeros = False
        self.failed: set[str] = set()
        self.chooses_for_sparse = isinstance(problem.a, SparseMatrix) and not named_backend(self.options.backend)
        self.symmetries = symmetries(problem)

    def run(self, once: bool) -> Answer:
        history: list[Outcome] = []
        best: _Pass | None = None
        step: Step | None = Step(self.problem.target, self.analysis.balanced is not None)
        for passes in count(1):
            if step is None:
                break
            if self.meter:
                self.meter.passes = passes
            done = self._on_some_backend(step)
            verdict = done.verdict
            if done.results is None and not self.options.guarantee:
                raise InputError(f"{verdict.obstacle} at this precision; raise digits, or use guarantee=True")
            if done.results is not None:
                if verdict.missing <= 0 or not self.options.guarantee or done.notes.settled:
                    return self._matrices(done, passes), list(verdict.warnings)
                best = done if best is None or verdict.missing <= best.verdict.missing else best
            if once:
                return self._matrices(done, passes), [FELL_SHORT]
            if verdict.obstacle == ENTRY_MAY_BE_ZERO and self._found_zeros():
                continue
            used = done.notes.working_bits or step.bits
            history.append(Outcome(step, used, verdict.missing, verdict.obstacle, verdict.lost_to_balancing))
            step = next_step(self.problem, history)
        if best is None:
            raise BallsTooWide(f"the input's balls are too wide: {history[-1].obstacle}; compute it with more digits")
        warning = f"the radii of the input's balls put {self.problem.digits} digits out of reach"
        return self._matrices(best, len(history)), [warning]

    def _found_zeros(self) -> bool:
        """Ask exact algebra, once, which entries are zero. The pass is then worth repeating with the same bits."""
        if self.has_exact_zeros:
            return False
        self.has_exact_zeros, masks = True, exact_support(self.problem, self.analysis.masks)
        if masks is not None:
            self.analysis = replace(self.analysis, masks=masks)
        return masks is not None

    def _on_some_backend(self, step: Step) -> _Pass:
        problem, named = self.problem, named_backend(self.options.backend)
        squarings = (
            min(max(problem.a.max_exponent, 0), self.options.limits.guard_bits) if problem.function.scales else 0
        )
        while True:
            size, bits = problem.a.shape[0], step.bits + squarings
            if named:
                backend = named
            elif self.chooses_for_sparse and isinstance(problem.a, SparseMatrix):
                backend = fastest_sparse_backend(problem.a.values.shape[0], 2 * bits, self.failed)
            else:
                backend = fastest_backend(size, bits, problem.a.is_complex, self.failed, self.analysis.is_uneven)
            try:
                with backend.running(self.options.thread_count()) as running:
                    return self._pass(step, running, backend.name)
            except TurnedDense:
                self.chooses_for_sparse = False
            except BackendError:
                if named:
                    raise
                self.failed.add(backend.name)

    def _pass(self, step: Step, backend: Backend[Any], name: str) -> _Pass:
        problem, limits, is_trial = self.problem, self.options.limits, step.most_guard_bits is not None
        if step.most_guard_bits is not None:
            limits = replace(limits, guard_bits=int(min(limits.guard_bits, step.most_guard_bits)))
        arithmetic = DirectArithmetic(backend, self.budget or self.meter)
        if self.budget:
            # The bits that small entries need are asked for, and are no fault of the method.
            bits = step.bits if self.options.entrywise else problem.target
            usual = typical_seconds(arithmetic.costs, problem.a.shape[0], bits, problem.a.is_complex)
            self.budget.allowance = self.allowance * max(_USUAL_EXPONENTIALS * usual, _FEWEST_SECONDS)
        job = Job(
            arithmetic,
            step.bits,
            target=problem.target + (0 if is_trial else problem.depth),
            scheme=self.options.scheme,
            guarded=self.options.guarantee,
            limits=limits,
            memo=self.memo,
            entrywise=self.options.entrywise,
            added_bits=step.bits - problem.target,
            chosen_for_sparse=self.chooses_for_sparse,
        )
        if any(self.symmetries[0]) and 2 * step.bits < (backend.max_bits or inf):
            job = job.nested(log2(problem.a.shape[0] + 1))
        try:
            results = self._results(job, (step.balanced and self.analysis.balanced) or self.analysis.plain)
        except MpfunError as error:
            if not (is_trial or isinstance(error, InsufficientPrecision)):
                raise
            return _Pass(name, Notes(job.notes), None, Verdict(inf, str(error)))
        return _Pass(name, Notes(job.notes), results, judge(problem, results))

    def _results(self, job: Job, frame: Frame) -> list[Result]:
        problem, analysis, function = self.problem, self.analysis, self.problem.function
        diagonal = NO_DIAGONAL
        if analysis.places and function.scalar:
            # An entry that the scalar function cannot tell from a singularity is left to the method.
            with suppress(InsufficientPrecision):
                diagonal = Diagonal.of(function.scalar, problem.a, analysis.places, problem.arguments, job.bits)
        if analysis.is_diagonal and diagonal.values:
            job.working_bits()
            job.notes.method = "scalar"
            return [diagonal_result(diagonal, any(x.is_complex for x in problem.inputs))]
        found = problem.compute(job, *frame.operands)
        enclosures = [found] if isinstance(found, Enclosure) else found
        job.stage("proof")
        masks = [analysis.masks] * len(enclosures) if isinstance(analysis.masks, np.ndarray) else analysis.masks
        columns, notes, results = "columns" in function.kinds, Notes(job.notes), []
        for k, (f, mask) in enumerate(zip(enclosures, masks, strict=True)):
            symmetry = notes.symmetry or function.symmetry(self.symmetries[k > 0], f.is_complex, notes.real_values)
            result = assemble(f, problem.target, mask, diagonal, frame.shifts(f.shape, columns), symmetry)
            results.append(result if notes.entry_error is None else with_entry_error(result, notes.entry_error))
        if not columns:
            words = [
                notes.structure,
                notes.symmetry or function.symmetry(self.symmetries[0], problem.a.is_complex, notes.real_values),
                analysis.shape,
            ]
            job.notes["structure"] = ", ".join(filter(None, words))
        return results

    def _matrices(self, done: _Pass, passes: int) -> list[Matrix]:
        problem = self.problem
        plan = plan_of(done.notes, done.backend, problem.method, self.options.scheme, passes)
        proven = done.notes.proven and problem.proven
        return [
            Matrix._of(
                Value(
                    x.store,
                    x.radius,
                    x.norm_lower_bound,
                    problem.digits,
                    proven,
                    plan,
                    None if x.is_uniform else x.entry_radii,
                )
            )
            for x in done.results or ()
        ]

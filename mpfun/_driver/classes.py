"""Small matrices, by class: the plan of a class is recorded once, and the backend runs it on any number of members.

A program follows from the class alone, so a result depends neither on earlier calls nor on its neighbours.
A matrix that has no class, or whose bound falls short, goes the general way.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache, partial
from math import inf
from typing import Any, NamedTuple

import numpy as np

from .._arithmetic.backend import Backend
from .._arithmetic.enclosure import Arithmetic, Enclosure, lower_norm
from .._arithmetic.program import Program, Programs
from .._base.bound import ONE, Bound
from .._base.digits import BITS_PER_DIGIT, goal
from .._base.entries import Array, scale_floats
from .._base.errors import MpfunError
from .._base.limits import Limits
from .._base.progress import Meter, Progress
from .._base.settings import quiet_floats
from .._engine.reduction import reduction_pays
from .._exact.matrix import ExactMatrix
from .._matrix.matrix import Matrix
from .._matrix.plan import Plan, plan_of
from .._matrix.storage import BackendMatrix
from .._matrix.value import Value
from .._method.job import Job
from .._method.recording import MatrixClass, Recorder
from .._plugins.function import Function
from .._plugins.registry import registry
from .._plugins.selection import fastest_backend, named_backend, typical_seconds
from .options import Options

# A plan for a whole class gives its members this many more bits, so that hardly any falls short.
_SPARE_BITS = 6
# Where a member takes longer than a recording does, classes are finer; and much longer work gets a plan of its own.
_FINE_SECONDS, _FINE_SIZE, _LONGEST_SECONDS = 5e-3, 24, 0.25
# The bits that the entries of a typical float matrix span.
_FLOAT_WIDTH = 64
# No class reaches beyond these.
_LARGEST_EXPONENT, _WIDEST_SPREAD = 80, 70


class _Recording(NamedTuple):
    program: Program
    compiled: Any
    is_complex: bool
    scale: int
    symmetry: str
    plan: Plan
    events: list[Progress]


@dataclass(frozen=True, eq=False)
class Family:
    """All matrices of one size and kind, for one function with one set of options."""

    function: Function
    method: str
    arguments: tuple[int, ...]
    size: int
    is_complex: bool
    digits: int
    scheme: str
    limits: Limits
    backend: Backend[Any]
    steps: int

    def of_floats(self, matrices: Array, threads: int, meter: Meter | None = None) -> list[Matrix | None]:
        """The result for each matrix that a program serves. `matrices` is as `Programs` takes them."""
        with self.backend.running(threads) as backend:
            programs = _programs(backend)
            classes: dict[int, list[int]] = defaultdict(list)
            for place, code in enumerate(codes := programs.classify(matrices, self.steps)):
                classes[code].append(place)
            results: list[Matrix | None] = [None] * len(codes)
            for code, places in classes.items():
                if recording := _record(self, code, _FLOAT_WIDTH, programs.symmetries(code)):
                    found = self._matrices(
                        recording, len(places), *programs.run(recording.compiled, matrices, places), meter
                    )
                    for place, matrix in zip(places, found, strict=True):
                        results[place] = matrix
        return results

    def of_exact(self, a: ExactMatrix, threads: int, meter: Meter | None) -> Matrix | None:
        if a.floats is not None and a.proven:
            return self.of_floats(np.ascontiguousarray(a.floats), threads, meter)[0]
        if a.radii or not a.proven or abs(a.max_exponent) > _LARGEST_EXPONENT or a.spread > _WIDEST_SPREAD:
            return None
        with self.backend.running(threads) as backend:
            programs = _programs(backend)
            (code,) = programs.classify(scale_floats(a.sketch.values, a.max_exponent), self.steps)
            if not (recording := _record(self, code, inf, a.symmetries)):
                return None
            x = a.enclose(Arithmetic(backend), recording.program.input_bits)
            assert not x.scale
            return self._matrices(recording, 1, *programs.run_one(recording.compiled, x.data), meter)[0]

    def _matrices(
        self, recording: _Recording, count: int, results: Any, declined: list[int], meter: Meter | None
    ) -> list[Matrix | None]:
        matrices: list[Matrix | None] = [*Matrix._pending(partial(self._value, recording, results), count)]
        for k in declined:
            matrices[k] = None
        if meter and not declined:
            for event in recording.events:
                meter.report(event)
        return matrices

    def _value(self, recording: _Recording, results: Any, index: int) -> Value:
        data, radius = _programs(self.backend).result(results, index, self.size)
        norm, radius = self.backend.norm(data).scaled(recording.scale), radius.scaled(recording.scale)
        store = BackendMatrix(
            self.backend,
            data,
            (self.size, self.size),
            recording.is_complex,
            recording.scale,
            symmetry=recording.symmetry,
        )
        return Value(
            store,
            radius * _mirroring(self.size, recording.symmetry),
            lower_norm(norm, radius),
            self.digits,
            True,
            recording.plan,
        )


def family_of(
    function: Function, method: str, arguments: Any, size: int, is_complex: bool, digits: int, options: Options
) -> Family | None:
    """None where no program can serve."""
    if method not in function.recordable or size < 2 or not options.guarantee or options.entrywise:
        return None
    chosen = options.backend, options.scheme, options.limits
    if not all(type(x) is int for x in arguments) or not isinstance(options.backend, Hashable):
        return None
    return _family(registry().version, function.name, method, tuple(arguments), size, is_complex, digits, *chosen)


@lru_cache(maxsize=256)
def _family(
    version: object,
    name: str,
    method: str,
    arguments: tuple[int, ...],
    size: int,
    is_complex: bool,
    digits: int,
    choice: str | Backend[Any],
    scheme: str,
    limits: Limits,
) -> Family | None:
    bits = digits * BITS_PER_DIGIT
    if reduction_pays(size, bits, scheme):
        return None
    backend = named_backend(choice) or fastest_backend(size, bits, is_complex)
    if not (backend.programs and backend.costs and size <= backend.programs.largest):
        return None
    seconds, function = typical_seconds(backend.costs, size, bits, is_complex), registry().find("function", name)
    if seconds > _LONGEST_SECONDS:
        return None
    if function.check:
        function.check(limits, *arguments)
    return Family(
        function,
        method,
        arguments,
        size,
        is_complex,
        digits,
        scheme,
        limits,
        backend,
        4 if seconds > _FINE_SECONDS and size >= _FINE_SIZE else 1,
    )


@lru_cache(maxsize=512)
@quiet_floats()
def _record(family: Family, code: int, width: float, symmetries: tuple[bool, bool]) -> _Recording | None:
    """None for a class that is past a limit, or that the method cannot be recorded for."""
    if code < 0:
        return None
    programs, events = _programs(family.backend), list[Progress]()
    source = MatrixClass(*programs.growth(code, family.steps), (family.size, family.size), family.is_complex, width)
    recorder, target = Recorder(family.backend, source, Meter(events.append)), family.digits * BITS_PER_DIGIT + 1
    symmetry = family.function.symmetry(symmetries, family.is_complex)
    mirroring = _mirroring(family.size, symmetry)
    job = Job(
        recorder,
        target + _SPARE_BITS + mirroring.log2(),
        target=target,
        scheme=family.scheme,
        guarded=True,
        limits=family.limits,
        memo={},
    )
    try:
        f = family.function.methods[family.method](job, source, *family.arguments)
    except MpfunError:
        return None
    if not (isinstance(f, Enclosure) and job.notes.proven):
        return None
    job.stage("proof")
    job.notes.structure = symmetry
    # Then the norm, less its slack and the radius, is still more than `goal` radii.
    program = recorder.program(f, (goal(family.digits) * mirroring + ONE) * Bound(1.01))
    plan = plan_of(job.notes, family.backend.name, family.method, family.scheme, passes=1)
    return _Recording(program, programs.compile(program), f.is_complex, f.scale, symmetry, plan, events)


def _mirroring(size: int, symmetry: str) -> Bound:
    """The mirror image of an error D has a norm of at most |D|_1 + |D|_inf."""
    return Bound(size + 1) if symmetry else ONE


def _programs(backend: Backend[Any]) -> Programs:
    assert backend.programs
    return backend.programs

"""Recorded programs for small matrices.

Matrices whose powers grow alike form a class. A method is recorded once for a class, and the backend runs that program
on any number of its members. A program follows from the class alone, so a result depends neither on earlier calls nor
on its neighbours. A matrix that has no class, or whose bound falls short, is not served.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import inf
from typing import Any, NamedTuple, TypeAlias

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
from .._matrix.plan import Plan, plan_of
from .._matrix.storage import BackendMatrix
from .._method.job import Job
from .._method.recording import MatrixClass, Recorder
from .._plugins.matrix_function import MatrixFunction
from .._plugins.registry import registry
from .._plugins.selection import fastest_backend, named_backend, typical_seconds
from .problem import Approximation, Outcome
from .request import Request

# A plan for a whole class gives its members this many more bits, so that hardly any falls short.
_SPARE_BITS = 6
# Where a member takes longer than a recording does, classes are finer; and much longer work gets a plan of its own.
_FINE_SECONDS, _FINE_SIZE, _LONGEST_SECONDS = 5e-3, 24, 0.25
# The bits that the entries of a typical float matrix span.
_FLOAT_WIDTH = 64
# No class has a matrix with a larger exponent, or with entries whose sizes range over more bits.
_LARGEST_EXPONENT, _WIDEST_SPREAD = 80, 70

Served: TypeAlias = tuple[dict[int, int], Outcome]
"""One run of a program. For each of the outcome's results that is valid, the dictionary has its place in the stack."""


class _Recording(NamedTuple):
    program: Program
    compiled: Any
    is_complex: bool
    scale: int
    symmetry: str
    plan: Plan
    events: list[Progress]


@dataclass(frozen=True, eq=False)
class ProgramCache:
    """The programs for all classes of one size and kind of matrix, for one function with one set of options."""

    function: MatrixFunction
    method: str
    arguments: tuple[int, ...]
    size: int
    is_complex: bool
    digits: int
    scheme: str
    limits: Limits
    backend: Backend[Any]
    steps: int
    """The number of classes for each doubling of the growth rate."""

    def run_floats(self, matrices: Array, threads: int, meter: Meter | None = None) -> list[Served]:
        """One run for each class in `matrices`, an array as `Programs` takes it."""
        with self.backend.running(threads) as backend:
            programs, classes, served = _programs(backend), dict[int, list[int]](), []
            for place, code in enumerate(programs.classify(matrices, self.steps)):
                classes.setdefault(code, []).append(place)
            for code, places in classes.items():
                if recording := _record(self, code, _FLOAT_WIDTH, programs.symmetries(code)):
                    served += self._served(
                        recording, places, *programs.run(recording.compiled, matrices, places), meter
                    )
        return served

    def run_exact(self, a: ExactMatrix, threads: int, meter: Meter | None) -> list[Served]:
        """The run for one matrix whose entries are no floats, if it has a class."""
        if a.radii or not a.proven or abs(a.max_exponent) > _LARGEST_EXPONENT or a.spread > _WIDEST_SPREAD:
            return []
        with self.backend.running(threads) as backend:
            programs = _programs(backend)
            (code,) = programs.classify(scale_floats(a.sketch.values, a.max_exponent), self.steps)
            if not (recording := _record(self, code, inf, a.symmetries)):
                return []
            x = a.enclose(Arithmetic(backend), recording.program.input_bits)
            assert not x.scale
            return self._served(recording, [0], *programs.run_one(recording.compiled, x.data), meter)

    def _served(
        self, recording: _Recording, places: list[int], data: Any, declined: list[int], meter: Meter | None
    ) -> list[Served]:
        valid = dict(enumerate(places))
        for k in declined:
            del valid[k]
        if meter and valid:
            for event in recording.events:
                meter.report(event)
        return [(valid, Outcome(_Results(self, recording, data, len(places)), recording.plan))] if valid else []


@dataclass(slots=True)
class _Results(Sequence[Approximation]):
    """The results of one run, which stay in the backend's own form until they are asked for."""

    cache: ProgramCache
    recording: _Recording
    data: Any
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, k: Any) -> Any:
        backend, n, recording, scale = self.cache.backend, self.cache.size, self.recording, self.recording.scale
        data, radius = _programs(backend).result(self.data, range(self.length)[k], n)
        norm, radius = backend.norm(data).scaled(scale), radius.scaled(scale)
        store = BackendMatrix(backend, data, (n, n), recording.is_complex, scale, symmetry=recording.symmetry)
        return Approximation(store, radius * _mirroring(n, recording.symmetry), lower_norm(norm, radius))


def programs_for(
    request: Request, arguments: Sequence[Any], size: int, is_complex: bool, digits: int
) -> ProgramCache | None:
    """None where no program can serve."""
    if not request.is_recordable or size < 2 or (arguments and not all(type(x) is int for x in arguments)):
        return None
    options, name = request.options, request.function.name
    chosen = options.backend, options.scheme, options.limits
    return _cache(registry().version, name, request.method, tuple(arguments), size, is_complex, digits, *chosen)


@lru_cache(maxsize=256)
def _cache(
    registry_version: object,
    name: str,
    method: str,
    arguments: tuple[int, ...],
    size: int,
    is_complex: bool,
    digits: int,
    choice: str | Backend[Any],
    scheme: str,
    limits: Limits,
) -> ProgramCache | None:
    bits = digits * BITS_PER_DIGIT
    if reduction_pays(size, bits, scheme):
        return None
    backend = named_backend(choice) or fastest_backend(size, bits, is_complex)
    if not (backend.programs and backend.costs and size <= backend.programs.largest):
        return None
    seconds, function = typical_seconds(backend.costs, size, bits, is_complex), registry().find("function", name)
    if seconds > _LONGEST_SECONDS:
        return None
    if function.planning.check:
        function.planning.check(limits, *arguments)
    steps = 4 if seconds > _FINE_SECONDS and size >= _FINE_SIZE else 1
    return ProgramCache(function, method, arguments, size, is_complex, digits, scheme, limits, backend, steps)


@lru_cache(maxsize=512)
@quiet_floats()
def _record(cache: ProgramCache, code: int, width: float, symmetries: tuple[bool, bool]) -> _Recording | None:
    """The program for the class with this code; None if the class is past a limit, or the method cannot be recorded."""
    if code < 0:
        return None
    programs, events = _programs(cache.backend), list[Progress]()
    source = MatrixClass(*programs.growth(code, cache.steps), (cache.size, cache.size), cache.is_complex, width)
    recorder, target = Recorder(cache.backend, source, Meter(events.append)), cache.digits * BITS_PER_DIGIT + 1
    symmetry = cache.function.preserves.symmetry(symmetries, cache.is_complex)
    mirroring = _mirroring(cache.size, symmetry)
    bits = target + _SPARE_BITS + mirroring.log2()
    job = Job(recorder, bits, target=target, scheme=cache.scheme, guarded=True, limits=cache.limits, memo={})
    try:
        f = cache.function.methods[cache.method](job, source, *cache.arguments)
    except MpfunError:
        return None
    if not (isinstance(f, Enclosure) and job.notes.proven):
        return None
    job.stage("proof")
    job.notes.structure = symmetry
    # With this ratio of norm to radius, the norm's lower bound is still 10^digits times the mirrored radius.
    program = recorder.program(f, (goal(cache.digits) * mirroring + ONE) * Bound(1.01))
    plan = plan_of(job.notes, cache.backend.name, cache.method, cache.scheme, passes=1)
    return _Recording(program, programs.compile(program), f.is_complex, f.scale, symmetry, plan, events)


def _mirroring(size: int, symmetry: str) -> Bound:
    """The factor by which mirroring a triangle can raise an error D: to at most |D|_1 + |D|_inf."""
    return Bound(size + 1) if symmetry else ONE


def _programs(backend: Backend[Any]) -> Programs:
    assert backend.programs
    return backend.programs

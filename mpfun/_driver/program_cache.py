"""Which calls can have recorded programs at all, and the recording of one program for one class of matrices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

from .._arithmetic.backend import Backend
from .._arithmetic.program import Program, Programs
from .._base.bound import ONE, Bound
from .._base.digits import BITS_PER_DIGIT, goal
from .._base.entries import Shape
from .._base.errors import MpfunError
from .._base.limits import Limits
from .._base.progress import Meter, Progress
from .._base.settings import quiet_floats
from .._engine.reduction import reduction_pays
from .._exact.matrix import ExactMatrix
from .._matrix.plan import Plan, plan_of
from .._method.job import Job
from .._method.recording import AnyMatrix, MatrixClass, Recorded, Recorder
from .._plugins.matrix_function import MatrixFunction
from .._plugins.registry import registry
from .._plugins.selection import fastest_backend, named_backend, typical_seconds
from .request import Request

# A plan for a whole class gives its members this many more bits, so that hardly any falls short.
_SPARE_BITS = 6
# Where a member takes longer than a recording does, classes are finer; and much longer work gets a plan of its own.
_FINE_SECONDS, _FINE_SIZE, _LONGEST_SECONDS = 5e-3, 24, 0.25
# A matrix whose powers grow faster than 2^24 each needs a method that is chosen for it, if its function scales.
_HIGHEST_RATE = 24
_MOST_COLUMNS, _MOST_MATRICES = 1024, 6


class Form(NamedTuple):
    """All that a recording knows of an operand that is a matrix, or a list of times."""

    shape: Shape
    is_complex: bool


@dataclass(frozen=True, eq=False)
class ProgramCache:
    """The programs for all classes of one size and kind of matrix, for one function with one set of options."""

    function: MatrixFunction
    method: str
    size: int
    is_complex: bool
    arguments: tuple[Form | int | None, ...]
    time_place: int | None
    """The index of the argument that is a list of times, if one was given."""
    shapes: Sequence[Shape]
    """Those of the results, for one time."""
    digits: int
    entrywise: bool
    scheme: str
    limits: Limits
    backend: Backend[Any]
    owes_digits: bool
    """False if a result is accepted with whatever bound it has."""
    seconds: float
    steps: int
    """The number of classes for each doubling of the growth rate."""


class ResultForm(NamedTuple):
    shape: Shape
    is_complex: bool
    scale: int
    symmetry: str


@dataclass(frozen=True, eq=False)
class Recording:
    program: Program
    compiled: Any
    results: Sequence[ResultForm]
    plan: Plan
    events: list[Progress]


def programs_for(
    request: Request,
    shape: tuple[int, ...],
    is_complex: bool,
    arguments: Sequence[Any],
    digits: int,
    has_balls: bool = False,
) -> ProgramCache | None:
    """None where no program can serve. `has_balls` if an operand has radii."""
    if not request.is_recordable:
        return None
    forms: list[Any] = []
    for x in arguments:
        if not (x is None or type(x) is int or isinstance(x, ExactMatrix)):
            return None
        forms.append((x.shape, x.is_complex) if isinstance(x, ExactMatrix) else x)
    options, name = request.options, request.function.name
    if request.function.planning.multiplies_by_list and forms[-1]:  # programs do not depend on the number of times
        forms[-1] = (min(forms[-1][0][0], 1), 1), forms[-1][1]
    chosen = options.entrywise, options.backend, options.scheme, options.limits, not (has_balls and options.is_step)
    return _cache(registry().version, name, request.method, shape, is_complex, tuple(forms), digits, *chosen)


@lru_cache(maxsize=256)
def _cache(
    registry_version: object,
    name: str,
    method: str,
    shape: Shape,
    is_complex: bool,
    given: tuple[Any, ...],
    digits: int,
    entrywise: bool,
    choice: str | Backend[Any],
    scheme: str,
    limits: Limits,
    owes_digits: bool,
) -> ProgramCache | None:
    function, bits, size = registry().find("function", name), digits * BITS_PER_DIGIT, shape[0]
    arguments = tuple(Form(*x) if isinstance(x, tuple) else x for x in given)
    time_place = len(given) - 1 if function.planning.multiplies_by_list and given[-1] else None
    if size < 2 or shape[1] != size or reduction_pays(size, bits, scheme) or not _fit(function, arguments, time_place):
        return None
    backend = named_backend(choice) or fastest_backend(size, bits, is_complex)
    if not (backend.programs and backend.costs and size <= backend.programs.largest):
        return None
    if (seconds := typical_seconds(backend.costs, size, bits, is_complex)) > _LONGEST_SECONDS:
        return None
    try:
        shapes = function.shapes.largest_shapes(function.shapes.sizes([Form(shape, is_complex), *arguments]))
    except MpfunError:
        return None
    if function.planning.check:
        function.planning.check(limits, *stand_ins(arguments, time_place))
    steps = 4 if seconds > _FINE_SECONDS and size >= _FINE_SIZE else 1
    call = function, method, size, is_complex, arguments, time_place, shapes
    return ProgramCache(*call, digits, entrywise, scheme, limits, backend, owes_digits, seconds, steps)


def _fit(function: MatrixFunction, arguments: Sequence[Form | int | None], time_place: int | None) -> bool:
    """Whether each argument is an integer, left out, a matrix of a moderate size, or the list of times."""
    forms = [(k, x) for k, x in enumerate(arguments) if isinstance(x, Form)]
    return len(forms) <= _MOST_MATRICES * function.shapes.is_binding and all(
        (k == time_place or function.kinds[k + 1] in ("matrix", "columns"))
        and 0 < min(x.shape) <= max(x.shape) <= _MOST_COLUMNS
        for k, x in forms
    )


def stand_ins(arguments: Sequence[Form | int | None], time_place: int | None) -> list[Any]:
    """The arguments as a recorded method gets them. It is recorded for tA with the times left out."""
    slots = iter(range(2, 2 + len(arguments)))
    found = [AnyMatrix(next(slots), *x) if isinstance(x, Form) else x for x in arguments]
    return [None if k == time_place else x for k, x in enumerate(found)]


@lru_cache(maxsize=512)
@quiet_floats()
def record(
    cache: ProgramCache, code: int, width: float, symmetries: Sequence[tuple[bool, bool]], extra_bits: int
) -> Recording | None:
    """The program for the class with this code; None if the class is past a limit, or the method cannot be recorded."""
    programs, function, events = executor_of(cache.backend), cache.function, list[Progress]()
    (rate, hump), square = programs.growth(code, cache.steps), (cache.size, cache.size)
    if function.planning.scales and rate > _HIGHEST_RATE:
        return None
    forms = [x for x in cache.arguments if isinstance(x, Form)]
    factor = None if cache.time_place is None else AnyMatrix(1 + len(forms), square, forms[-1].is_complex)
    source = MatrixClass(0, square, cache.is_complex, width, rate=rate, hump=hump, factor=factor)
    source = replace(source, is_complex=True) if factor and factor.is_complex else source
    recorder, target = (
        Recorder(cache.backend, source, len(forms), Meter(events.append)),
        cache.digits * BITS_PER_DIGIT + 1,
    )
    if not function.is_primary or "columns" in function.kinds:
        symmetries = [(False, False)] * 2
    mirrored = mirroring(cache.size, function.preserves.symmetry(symmetries[0], cache.is_complex))
    bits = target + _SPARE_BITS + mirrored.log2() + extra_bits
    job = Job(recorder, bits, target=target, scheme=cache.scheme, guarded=True, limits=cache.limits, memo={})
    try:
        found = function.methods[cache.method](job, source, *stand_ins(cache.arguments, cache.time_place))
    except MpfunError:
        return None
    results: list[Any] = list(found) if isinstance(found, Sequence) else [found]
    if not (job.notes.proven and [isinstance(f, Recorded) and f.shape for f in results] == cache.shapes):
        return None
    job.stage("proof")
    forms_of_results = [
        ResultForm(f.shape, f.is_complex, f.scale, function.preserves.symmetry(symmetries[k > 0], f.is_complex))
        for k, f in enumerate(results)
    ]
    mirrored = max(mirroring(cache.size, form.symmetry) for form in forms_of_results)
    # With this ratio of norm to radius, the norm's lower bound is still 10^digits times the mirrored radius.
    ratio = (goal(cache.digits) * mirrored + ONE) * Bound(1.01)
    program = recorder.program(results, ratio if cache.owes_digits else ONE)
    if len(results) > _MOST_MATRICES or not (programs.is_general or program.is_basic):
        return None
    job.notes.structure = forms_of_results[0].symmetry
    plan = plan_of(job.notes, cache.backend.name, cache.method, cache.scheme, passes=1)
    return Recording(program, programs.compile(program), forms_of_results, plan, events)


@lru_cache(maxsize=512)
def with_plan(recording: Recording, structure: str, passes: int) -> Plan:
    """The plan of a run, which also tells the structure of the pattern, and how many runs it took."""
    words = ", ".join(filter(None, (recording.plan.structure, structure)))
    return replace(recording.plan, structure=words, passes=passes)


def mirroring(size: int, symmetry: str) -> Bound:
    """The factor by which mirroring a triangle can raise an error D: to at most |D|_1 + |D|_inf."""
    return Bound(size + 1) if symmetry else ONE


def executor_of(backend: Backend[Any]) -> Programs:
    assert backend.programs
    return backend.programs

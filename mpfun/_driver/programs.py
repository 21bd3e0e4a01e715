"""Recorded programs for small matrices: which one a matrix gets, and its runs.

Matrices whose powers grow alike form a class. A method is recorded once for a class, and the backend runs that program
on any number of its members. A member whose bound falls short is given a program with more bits. All of this follows
from the member alone, so a result depends neither on earlier calls nor on its neighbours. A matrix that has no class,
or that no program of a moderate cost gives its digits, is not served.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from math import inf
from typing import Any

import numpy as np

from .._arithmetic.backend import Backend
from .._arithmetic.enclosure import Arithmetic, lower_norm
from .._arithmetic.program import ProgramOperand
from .._base.entries import Array, scale_floats
from .._base.progress import Meter
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .._matrix.plan import Plan
from .._matrix.storage import BackendMatrix
from .._plugins.selection import SMALL_SIZE
from .problem import Approximation
from .program_cache import ProgramCache, Recording, executor_of, mirroring, programs_for, record, with_plan
from .program_zeros import Zeros, zeros_of
from .request import Request

# The bits that the entries of a typical float matrix span.
_FLOAT_WIDTH = 64
# No class has a matrix with a larger exponent, or with entries whose sizes range over more bits.
_LARGEST_EXPONENT, _WIDEST_SPREAD = 80, 70
_LARGEST_FURTHER_EXPONENT = 2**20
# The multiples tA for a list of times are run this many entries at a time.
_CHUNK_ENTRIES = 2**17
# The bits that a program may have beyond the usual ones. Few different amounts keep the recordings few.
_EXTRA_BITS = (0, 24, 48, 96, 192, 384, 768, 1536)
# A further attempt may take this long, or this many times as long as the first. Beyond, the general path is quicker.
_QUICK_SECONDS, _MOST_SLOWDOWN = 3e-4, 4
_NO_SYMMETRY = (False, False)


@dataclass(slots=True)
class Served:
    """One run of a program. Its results stay in the backend's own form until they are asked for."""

    cache: ProgramCache
    recording: Recording
    zeros: Zeros
    plan: Plan
    data: Any
    places: dict[int, int]
    """For each position in the run that has results, its place in the stack."""
    length: int

    def approximation(self, index: int) -> Approximation:
        """Result number `index`. The results of each position follow one another."""
        backend, results = self.cache.backend, self.recording.results
        (shape, is_complex, scale, symmetry), mask = (
            results[index % len(results)],
            self.zeros.masks[index % len(results)],
        )
        data, radius = executor_of(backend).result(self.data, index, shape[0])
        norm, radius = backend.norm(data).scaled(scale), radius.scaled(scale)
        store = BackendMatrix(backend, data, shape, is_complex, scale, mask, symmetry=symmetry, norm=norm)
        radii = None if mask is None and not symmetry else partial(store.entry_radii, radius)
        whole = radius * mirroring(shape[0], symmetry) if symmetry else radius
        return Approximation(store, whole, lower_norm(norm, radius), radii)

    def round_into(self, out: Array) -> None:
        """Write each first result at its place, correctly rounded. A float that is in doubt is left as NaN."""
        results, mask, places = self.recording.results, self.zeros.masks[0], list(self.places.values())
        indices = list(self.places) if len(results) == 1 else [k * len(results) for k in self.places]
        if results[0].is_complex <= (out.dtype.kind == "c"):
            executor_of(self.cache.backend).round_results(self.data, indices, results[0].scale, out, places)
            if mask is not None:
                out[places] = np.where(mask, out[places], 0)


def serve(
    request: Request,
    a: Array | ExactMatrix,
    arguments: Sequence[Any],
    digits: int,
    meter: Meter | None = None,
    whole_size: int = 0,
) -> list[Served]:
    """Run programs on one matrix or on a stack of float matrices, which share the further operands.

    Where one matrix comes with a list of times, the places in the result are those of the times.
    """
    if isinstance(a, ExactMatrix) and not (isinstance(a, SparseMatrix) or a.floats is None):
        a = np.ascontiguousarray(a.floats)
    is_complex = a.is_complex if isinstance(a, ExactMatrix) else a.itemsize == 16
    further = [x for x in arguments if isinstance(x, ExactMatrix)] if arguments else []
    has_balls = request.options.is_step and any(getattr(x, "radii", None) for x in (a, *further))
    if isinstance(a, SparseMatrix) or not (
        cache := programs_for(request, a.shape[-2:], is_complex, arguments, digits, has_balls)
    ):
        return []
    is_small = max(cache.size, whole_size) < SMALL_SIZE
    if (further or isinstance(a, ExactMatrix)) and not _are_ordinary(cache, a, arguments, further, is_small):
        return []
    with cache.backend.running(request.options.thread_count()) as backend:
        runs = _Runs(cache, backend, is_small, meter)
        if cache.time_place is None:
            runs.add(a, further, _floats_of(a))
        elif len(a.shape) == 2:
            runs.add_times(a, further, arguments[cache.time_place])
    return runs.served


def serve_each(
    request: Request, matrices: Sequence[ExactMatrix], arguments: Sequence[Any], digits: int
) -> list[Served]:
    """`serve` for dense matrices of one shape that are no floats. All or none are complex, and likewise balls."""
    first, further = matrices[0], [x for x in arguments if isinstance(x, ExactMatrix)]
    cache = programs_for(
        request, first.shape, first.is_complex, arguments, digits, any(x.radii for x in (first, *further))
    )
    if cache is None or cache.time_place is not None or not executor_of(cache.backend).is_general:
        return []
    is_small = cache.size < SMALL_SIZE
    members = {k: a for k, a in enumerate(matrices) if _are_ordinary(cache, a, arguments, further, is_small)}
    with cache.backend.running(request.options.thread_count()) as backend:
        runs = _Runs(cache, backend, is_small, None)
        if members:
            runs.add_each(members, further)
    return runs.served


class _Runs:
    """The runs of one call."""

    def __init__(self, cache: ProgramCache, backend: Backend[Any], is_small: bool, meter: Meter | None) -> None:
        self.cache, self.backend, self.is_small, self.meter = cache, backend, is_small, meter
        self.programs, self.served = executor_of(backend), list[Served]()

    def add_times(self, a: Array | ExactMatrix, further: list[ExactMatrix], times: ExactMatrix) -> None:
        """The times are a last operand, as multiples of the identity."""
        further, unit = further[:-1], np.eye(self.cache.size)
        values = scale_floats(times.sketch.values, times.max_exponent)[:, :, None]
        length = max(_CHUNK_ENTRIES // self.cache.size**2, 1)
        for start in range(0, len(values), length):
            chunk = times.part(range(start, min(start + length, len(values))), [0]).compacted()
            factors = _Multiples(chunk, len(unit)) if chunk.floats is None else chunk.floats[:, :, None] * unit
            self.add(a, further, values[start : start + length] * _floats_of(a), factors, range(start, len(values)))

    def add_each(self, members: dict[int, ExactMatrix], further: list[ExactMatrix]) -> None:
        """Run together the matrices that agree in class, pattern and symmetries. `members` has them by their places."""
        codes = self.programs.classify(np.array(list(map(_floats_of, members.values()))), self.cache.steps)
        patterns, groups = _patterns(further), dict[tuple[int, bytes, Any], list[int]]()
        for code, (place, a) in zip(codes, members.items(), strict=True):
            groups.setdefault((code, _pattern_key(a.pattern), self._symmetries(a, further, code)), []).append(place)
        for (code, pattern, symmetries), places in groups.items():
            if code >= 0 and (zeros := zeros_of(self.cache, (pattern, *patterns), self.is_small)):
                operands = [[members[place] for place in places], *further]
                self._climb((self.cache, code, inf, symmetries), zeros, operands, list(range(len(places))), places)

    def add(
        self,
        a: Any,
        further: list[ExactMatrix],
        floats: Array,
        factors: _Multiples | Array | None = None,
        targets: Sequence[int] = (),
    ) -> None:
        """Run the members of each class and pattern together. `floats` approximates the matrices."""
        codes, cache = self.programs.classify(floats, self.cache.steps), self.cache
        patterns = _patterns(further) if further else ()
        operands = [a, *further] if factors is None else [a, *further, factors]
        for (code, pattern), places in _groups(codes, a.pattern if isinstance(a, ExactMatrix) else a):
            if code < 0 or (zeros := zeros_of(cache, (pattern, *patterns), self.is_small)) is None:
                continue
            symmetries = self._symmetries(a, further, code) if factors is None else (_NO_SYMMETRY,) * 2
            width = inf if isinstance(a, ExactMatrix) else _FLOAT_WIDTH * (1 if factors is None else 2)
            self._climb((cache, code, width, symmetries), zeros, operands, places, targets)

    def _symmetries(self, a: Any, further: list[ExactMatrix], code: int) -> tuple[tuple[bool, bool], ...]:
        """Those of A, on which the first result depends, and those that all operands share."""
        own = a.symmetries if isinstance(a, ExactMatrix) else self.programs.symmetries(code)
        if own == _NO_SYMMETRY or not further:
            return own, own
        return own, (own[0] and all(x.symmetries[0] for x in further), own[1] and all(x.symmetries[1] for x in further))

    def _climb(
        self, key: tuple[Any, ...], zeros: Zeros, operands: list[Any], places: list[int], targets: Sequence[int]
    ) -> None:
        """Run programs with more and more bits, each on the members that are known to need as many.

        `places` index the operands. The results go to the same places, unless `targets` maps them to others.
        """
        waiting, allowed = {(zeros.extra_bits, 1): places}, inf
        while waiting:
            extra_bits, passes = step = min(waiting)
            places, recording = waiting.pop(step), record(*key, extra_bits)
            if recording is None or recording.program.seconds > allowed:
                continue
            if passes == 1:
                allowed = max(_QUICK_SECONDS, _MOST_SLOWDOWN * recording.program.seconds)
            given = [x if type(x) is np.ndarray else self._converted(x, recording) for x in operands]
            data, rejected = self.programs.run_many(recording.compiled, given, places, zeros.owed)
            valid = dict(enumerate([targets[place] for place in places] if targets else places))
            for k, missing in rejected.items():
                del valid[k]
                if more := missing and _rung_above(extra_bits + missing):
                    waiting.setdefault((more, passes + 1), []).append(places[k])
            if valid:
                plan = with_plan(recording, zeros.structure, passes)
                self.served.append(Served(self.cache, recording, zeros, plan, data, valid, len(places)))
                for event in recording.events if self.meter and len(self.served) == 1 else ():
                    self.meter.report(event)  # type: ignore[union-attr]

    def _converted(self, x: ExactMatrix | list[ExactMatrix] | _Multiples, recording: Recording) -> ProgramOperand:
        if isinstance(x, ExactMatrix) and x.floats is not None:
            return np.ascontiguousarray(x.floats)
        arithmetic, bits = Arithmetic(self.backend), recording.program.input_bits
        if isinstance(x, _Multiples):
            enclosures = x.enclosures(arithmetic, bits)
        else:
            enclosures = [each.enclose(arithmetic, bits) for each in (x if isinstance(x, list) else [x])]
        return [(each.data, each.scale, each.radius) for each in enclosures]


@dataclass
class _Multiples:
    """The matrices tI, for times that are no floats."""

    times: ExactMatrix
    size: int

    def enclosures(self, arithmetic: Arithmetic, bits: int) -> list[Any]:
        identity, count = arithmetic.identity(self.size, bits), self.times.shape[0]
        return arithmetic.combine([[self.times.scalar(k, 0, bits)] for k in range(count)], [identity], [bits] * count)


def _are_ordinary(
    cache: ProgramCache, a: Array | ExactMatrix, arguments: Sequence[Any], further: list[ExactMatrix], is_small: bool
) -> bool:
    """Whether the operands leave no doubt, lose no small entry that the general path would keep, and pay a program."""
    if isinstance(a, ExactMatrix):
        is_readable = executor_of(cache.backend).is_general or not a.radii
        if not is_readable or abs(a.max_exponent) > _LARGEST_EXPONENT or a.spread > _WIDEST_SPREAD:
            return False
    for x in further:
        if x.floats is None and abs(x.max_exponent) > _LARGEST_FURTHER_EXPONENT:
            return False
        if is_small and not (cache.time_place is not None and x is arguments[cache.time_place]) and _is_uneven(x):
            return False
    pays = cache.function.planning.program_pays
    return pays is None or pays(cache.seconds, cache.entrywise, *arguments)


def _is_uneven(x: ExactMatrix) -> bool:
    if x.floats is not None and not x.is_complex:  # this test counts a zero as a number near 1, but is quicker
        exponents = np.frexp(x.floats)[1].ravel().tolist()
        if max(exponents) - min(exponents) <= _WIDEST_SPREAD:
            return False
    return x.spread > _WIDEST_SPREAD


def _floats_of(a: Array | ExactMatrix) -> Array:
    return np.ascontiguousarray(scale_floats(a.sketch.values, a.max_exponent)) if isinstance(a, ExactMatrix) else a


def _patterns(further: list[ExactMatrix]) -> tuple[bytes, ...]:
    return tuple([_pattern_key(x.pattern if x.floats is None else x.floats) for x in further])


def _pattern_key(x: Array) -> bytes:
    """A byte for each entry, which is set if that is not zero; or no byte at all, if none is zero."""
    return b"" if np.count_nonzero(x) == x.size else x.astype(bool).tobytes()


def _groups(codes: list[int], matrices: Array) -> Iterator[tuple[tuple[int, bytes], list[int]]]:
    """The places of the members that share a class and a pattern. `matrices` is a stack, or one for all."""
    patterns, entries = _pattern_key(matrices), matrices.shape[-1] ** 2
    if len(codes) == 1:
        return iter([((codes[0], patterns), [0])])
    groups, is_shared = dict[tuple[int, bytes], list[int]](), len(patterns) <= entries
    for place, code in enumerate(codes):
        pattern = patterns if is_shared else patterns[place * entries : (place + 1) * entries]
        groups.setdefault((code, pattern), []).append(place)
    return iter(groups.items())


@lru_cache(maxsize=1024)
def _rung_above(bits: int) -> int:
    """The fewest `_EXTRA_BITS` that are more than `bits`, or 0 if none are."""
    return next((extra for extra in _EXTRA_BITS if extra > bits), 0)

"""Straight-line work on enclosures inside a method, recorded once and then run by the backend in a single call."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .._arithmetic.backend import Backend
from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._base.bound import ZERO
from .._base.entries import Array, Shape
from .job import DirectArithmetic
from .recording import AnyMatrix, MatrixClass, Recorder

Work = Callable[..., Sequence[Enclosure]]

# On more rows than this, Python's share of the time is small.
_MOST_ROWS = 64


def replayed(
    work: Work, arithmetic: Arithmetic, operands: Sequence[Array | Enclosure], bits: int, *parameters: Hashable
) -> Sequence[Enclosure]:
    """``work(*operands, *parameters)``, for operands that are enclosed at `bits`. The first of them is square.

    The work may use sums, both kinds of product and midpoints. It must not look at a norm or a radius.
    """
    programs, size = arithmetic.backend.programs, operands[0].shape[0]
    if (
        programs
        and programs.is_general
        and size <= min(programs.largest, _MOST_ROWS)
        and type(arithmetic) is DirectArithmetic
    ):
        forms = tuple([(x.shape, x.is_complex if isinstance(x, Enclosure) else x.itemsize == 16) for x in operands])
        compiled, seconds, results = _recorded(work, _Kind(arithmetic.backend), forms, bits, parameters)
        if arithmetic.meter:
            arithmetic.meter.advance(seconds)
        given = [
            [(x.data, x.scale, x.radius)] if isinstance(x, Enclosure) else np.ascontiguousarray(x) for x in operands
        ]
        data, rejected = programs.run_many(compiled, given, [0], b"")
        if not rejected:
            found = (programs.result(data, k, size) for k in range(len(results)))
            return [
                arithmetic.wrap(x, f.shape, f.is_complex, f.scale, radius.scaled(f.scale), f.bits)
                for f, (x, radius) in zip(results, found, strict=True)
            ]
    enclosed = [x if isinstance(x, Enclosure) else arithmetic.from_floats(x, 0, bits) for x in operands]
    return work(*enclosed, *parameters)


class _Kind:
    """A backend as a key of the cache. Those of one class, whatever their threads, share their programs."""

    def __init__(self, backend: Backend[Any]) -> None:
        self.backend = backend

    def __hash__(self) -> int:
        return hash(type(self.backend))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Kind) and type(other.backend) is type(self.backend)


@lru_cache(maxsize=256)
def _recorded(
    work: Work, kind: _Kind, forms: Sequence[tuple[Shape, bool]], bits: int, parameters: Sequence[Hashable]
) -> tuple[Any, float, Sequence[Enclosure]]:
    first = MatrixClass(0, *forms[0], rate=0, hump=0)
    recorder = Recorder(kind.backend, first, len(forms) - 1, None)
    sources = [first, *(AnyMatrix(slot, *form) for slot, form in enumerate(forms[1:], 2))]
    results = work(*(x.enclose(recorder, bits) for x in sources), *parameters)
    assert kind.backend.programs
    return kind.backend.programs.compile(recorder.program(results, ZERO)), recorder.seconds, results

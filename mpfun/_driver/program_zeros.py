"""What the zeros of the operands mean for a run of a program: exact zeros, and entries that are owed their digits.

A program proves one radius for a whole result. That gives an entry digits of its own if the entry is large enough
beside it, which the executor checks for the entries named here.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._base.entries import Array, Shape
from .._base.patterns import components, isolated, reachable
from .._exact.matrix import ExactMatrix
from .analysis import triangularity
from .program_cache import Form, ProgramCache, executor_of, stand_ins
from .split import is_worth_ordering

# The extra bits with which to begin, if diagonal entries are owed their digits, and if all are.
_DIAGONAL_BITS, _ENTRYWISE_BITS = 24, 48


class Zeros(NamedTuple):
    masks: Sequence[Array | None]
    """For each result, False where it is exactly zero; or None if it is nowhere."""
    owed: bytes
    """As `Programs.run_many` takes it."""
    extra_bits: int
    structure: str


@lru_cache(maxsize=256)
def zeros_of(cache: ProgramCache, keys: Sequence[bytes], is_small: bool) -> Zeros | None:
    """For the pattern of each matrix among the operands. None where the general path makes better use of them.

    As there, the entries of a small reducible matrix keep their digits, and so does a triangular matrix's diagonal.
    """
    function, n, further = cache.function, cache.size, iter(keys[1:])
    pattern, arguments = _pattern(keys[0], (n, n)), stand_ins(cache.arguments, cache.time_place)
    for k, x in enumerate(cache.arguments):
        if isinstance(x, Form) and k != cache.time_place:
            arguments[k] = ExactMatrix(x.shape, _pattern(next(further), x.shape).astype(float))
    paths, found = reachable(pattern), function.masks(pattern, arguments)
    count, is_full = len(components(n, *np.nonzero(pattern))) if not paths.all() else 1, paths.all()
    if not is_full and (found is None or count == n or (count > 1 and not is_small) or is_worth_ordering(pattern)):
        return None
    given = found if isinstance(found, Sequence) else [found] * len(cache.shapes)
    masks = [np.ones(shape, bool) if x is None else x for x, shape in zip(given, cache.shapes, strict=False)]
    if [mask.shape for mask in masks] != cache.shapes or not all(mask.any() for mask in masks):
        return None
    owed, extra_bits = b"", 0
    if cache.entrywise or (is_small and not is_full):
        owed, extra_bits = b"".join(mask.astype(bool).tobytes() for mask in masks), _ENTRYWISE_BITS
    elif function.preserves.scalar and (indices := isolated(pattern)):
        diagonal = np.zeros((n, n), bool)
        diagonal[indices, indices] = masks[0][indices, indices]
        owed, extra_bits = diagonal.tobytes(), _DIAGONAL_BITS
    if owed and not executor_of(cache.backend).is_general:
        return None
    words = [f"{count} independent blocks" * (count > 1), triangularity(paths) * ("columns" not in function.kinds)]
    return Zeros([None if mask.all() else mask for mask in masks], owed, extra_bits, ", ".join(filter(None, words)))


def _pattern(key: bytes, shape: Shape) -> Array:
    return np.frombuffer(key, bool).reshape(shape).copy() if key else np.ones(shape, bool)

"""Questions that no rounded arithmetic can answer, such as the rank of a matrix, put to FLINT's rational matrices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from .._base.entries import Array, Shape
from .._base.interruptible import interruptibly
from .._base.lazy import flint
from .._base.numbers import Real, fraction

T = TypeVar("T")

# FLINT finds a characteristic polynomial within about a second while n^4 times the entries' length is below this.
_QUICK_EFFORT = 10**9


def decide(question: Callable[..., T], matrices: Sequence[tuple[Shape, Sequence[Sequence[Real]]]]) -> T | None:
    """See `ExactMatrix.decide`. Each matrix is given by its shape and its parts."""
    is_complex, arrays, length = any(len(parts) == 2 for _, parts in matrices), [], 1
    for shape, parts in matrices:
        numbers = [x for part in parts for x in map(fraction, part) if x is not None]
        if len(numbers) < len(parts) * shape[0] * shape[1]:
            return None
        length = max([length, *(x.numerator.bit_length() + x.denominator.bit_length() for x in numbers)])
        stack = np.array(numbers, object).reshape(len(parts), *shape)
        arrays.append(_real_form(stack) if is_complex else stack[0])
    effort = max(max(x.shape) * min(x.shape) ** 3 for x in arrays) * length
    answer: T = interruptibly(_ask, question, is_complex, arrays, is_long=effort > _QUICK_EFFORT)
    return answer


def _real_form(parts: Array) -> Array:
    form = np.zeros((2 * parts.shape[1], 2 * parts.shape[2]), object)
    form[::2, ::2] = form[1::2, 1::2] = parts[0]
    if len(parts) == 2:
        form[1::2, ::2], form[::2, 1::2] = parts[1], -parts[1]
    return form


def _ask(question: Callable[..., T], is_complex: bool, arrays: Sequence[Array]) -> T:
    def converted(x: Array) -> Any:
        return flint.fmpq_mat(*x.shape, [flint.fmpq(y.numerator, y.denominator) for y in x.flat])

    return question(is_complex, *map(converted, arrays))

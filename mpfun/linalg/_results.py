"""From stacks of operands to one array of correctly rounded results."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from .._base.entries import Array
from .._base.errors import AccuracyWarning, DomainError, MpfunError
from .._base.float_mode import in_default_mode
from .._base.settings import quiet_floats
from .._driver.batch import naming_member
from .._driver.call import call, nearest_floats
from .._matrix.matrix import Matrix
from ._arrays import ShapeError, Stack, square_stack
from ._rounding import Rounded, correctly_rounded, initial_digits, narrowed
from ._tasks import Task

# A stack is computed so many entries at a time.
_CHUNK_ENTRIES = 2**16
_UNPROVEN = (
    "these floats are not proven to be the nearest: they rest on an estimate, as for a callable that is not made of "
    "operators and NumPy's ufuncs, or for expm_cond beyond n = 6"
)


class NoSolution(DomainError, np.linalg.LinAlgError):
    """SciPy raises a `LinAlgError` for a singular system or an equation without a solution, and this is one."""


@contextmanager
def as_linalg_errors() -> Iterator[None]:
    try:
        yield
    except DomainError as error:
        raise NoSolution(str(error)) from None


def broadcast(
    task: Callable[..., Task], stacks: Sequence[Stack], shape: tuple[int, ...], dtype: np.dtype[Any]
) -> Array:
    """The result of ``task(*members)``, which has this `shape`, for each place of the stacks' common leading shape."""
    try:
        places = np.broadcast_arrays(*(np.arange(len(x.members)).reshape(x.shape[:-2]) for x in stacks))
    except ValueError:
        raise ShapeError(f"stacks of the shapes {[x.shape for x in stacks]} cannot be broadcast together") from None
    batch, found = places[0].shape, list[Rounded]()
    with quiet_floats(), as_linalg_errors():
        for k, indices in enumerate(zip(*(x.flat for x in places), strict=True) if 0 not in shape else ()):
            with naming_member(batch, k):
                found += correctly_rounded(task(*(x.members[i] for x, i in zip(stacks, indices, strict=True))), dtype)
    return as_array(found, (*batch, *shape), dtype, stacklevel=5)


@in_default_mode
def primary(name: str, given: Any, *arguments: Any) -> Array:
    """Recorded programs round most float matrices as they are. Each of the others is a `Task`."""
    a, found = square_stack(given), list[Rounded]()
    length, digits = max(_CHUNK_ENTRIES // max(a.shape[-1] ** 2, 1), 1), initial_digits(a.dtype)
    values, left = None, list(range(len(a.members) if a.shape[-1] else 0))
    if isinstance(a.members, np.ndarray) and not arguments:
        chunks = [nearest_floats(name, a.members[k : k + length], digits) for k in left[::length]]
        values = narrowed(chunks[0] if len(chunks) == 1 else np.concatenate(chunks), a.dtype)
        if not np.count_nonzero(doubts := np.isnan(values)):
            return values.reshape(a.shape)
        left = np.flatnonzero(doubts.any(axis=(1, 2))).tolist()
    for start in range(0, len(left), length):
        places = left[start : start + length]
        chunk = [a.members[k] for k in places]
        first: Sequence[Matrix | None] = [None] * len(chunk)
        if len(chunk) > 1:
            # The member that an error is about will raise it again, unless it is merely zero.
            with suppress(MpfunError):
                first = call(name, chunk, arguments, digits, {}).only()
        with quiet_floats():
            for k, x, f in zip(places, chunk, first, strict=True):
                with naming_member(a.shape[:-2], k):
                    found += correctly_rounded(Task(name, x, arguments), a.dtype, f)
    if values is None:
        return as_array(found, a.shape, a.dtype, stacklevel=5)
    rest = as_array(found, (len(left), *a.shape[-2:]), a.dtype, stacklevel=5)
    values = values.astype(rest.dtype)
    values[left] = rest
    return values.reshape(a.shape)


def as_array(found: Sequence[Rounded], shape: tuple[int, ...], dtype: np.dtype[Any], stacklevel: int = 4) -> Array:
    """It is complex if the input is, or if an imaginary part is not zero."""
    values = np.array([x.values for x in found], np.result_type(dtype, np.complex64)).reshape(shape)
    if not all(x.proven for x in found):
        warnings.warn(_UNPROVEN, AccuracyWarning, stacklevel=stacklevel)
    if not np.isfinite(values).all():
        warnings.warn(f"entries overflow {dtype}, and are infinite", RuntimeWarning, stacklevel=stacklevel)
    return values if dtype.kind == "c" or values.imag.any() else np.ascontiguousarray(values.real).reshape(shape)

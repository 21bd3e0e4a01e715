"""Batches of matrices: their members, the chunks in which they are read, and the nested lists of their results."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from math import prod
from typing import Any, NamedTuple

import numpy as np

from .._base.entries import Array
from .._base.errors import InputError, MpfunError, RaggedError
from .._base.settings import single_threaded_blas, usable_cores
from .._exact.operators import sparse_members
from .._exact.stacks import float_stack
from .._matrix.matrix import Matrix
from .._plugins.matrix_function import MatrixFunction
from .read import read, read_arguments
from .request import Request

# A chunk holds at most this many entries, so that what it needs beside its results stays small.
_CHUNK_ENTRIES = 2**17
# Each worker of an executor gets about this many chunks, so that none is left alone with a slow one.
_CHUNKS_PER_WORKER = 4
# Chunks are sized for at least this many workers if the executor does not say how many it has, or for a progress bar.
_UNKNOWN_WORKERS = 16


class BatchResults(NamedTuple):
    """For each member of a batch, its one result or a list of them. A single matrix is a batch of shape ()."""

    shape: tuple[int, ...]
    members: Sequence[Matrix | list[Matrix]]
    warnings: Sequence[str]

    def each(self, pick: Callable[[list[Matrix]], Any]) -> Any:
        """Nested lists, in the shape of the batch, of ``pick(results)`` for each member's results."""
        return self._nested([pick(x if isinstance(x, list) else [x]) for x in self.members])

    def only(self) -> Any:
        """Nested lists of each member's one result."""
        return self._nested([x[0] if isinstance(x, list) else x for x in self.members])

    def _nested(self, items: list[Any]) -> Any:
        for depth in reversed(range(len(self.shape))):
            length = self.shape[depth]
            items = [items[k * length : (k + 1) * length] for k in range(prod(self.shape[:depth]))]
        return items[0]


class Chunk(NamedTuple):
    """The members of a batch of this `shape` from index `start` on.

    Either `members` are matrices of floats that share the further `arguments`, or `arguments` is None and each member
    is a list of exact operands.
    """

    shape: tuple[int, ...]
    start: int
    members: Sequence[Any]
    arguments: Sequence[Any] | None = None

    def operands(self) -> Sequence[Any]:
        """The exact operands: for a chunk of floats, only the shared ones."""
        return [x for member in self.members for x in member] if self.arguments is None else self.arguments

    def stack(self) -> Array | None:
        """The members as one array, if they are floats. It is made only now, so that one chunk at a time is copied."""
        stack = None if self.arguments is None else _finite_stack(self.members)
        if self.arguments is not None and stack is None:
            raise InputError("the batch was changed while it was being read")
        return stack


def read_chunks(request: Request, given: Sequence[Any], dimensions: Sequence[tuple[int, ...]]) -> Iterator[Chunk]:
    """Read the batch, and yield it in chunks."""
    function, options, shape = request.function, request.options, dimensions[0][:-2]
    count, matrices, further = prod(shape), batch_members(given[0], shape), further_members(function, given, dimensions)
    length = max(_CHUNK_ENTRIES // max(prod(dimensions[0][-2:]), 1), 1)
    if options.executor or options.progress:
        length = min(length, piece_length(count, options.executor))
    for start in range(0, count, length):
        members, operands = matrices[start : start + length], []
        if all(x is None for x in further) and (stack := _finite_stack(members)) is not None:
            with naming_member(shape, start):
                yield Chunk(shape, start, members, read_arguments(function, stack[0], given[1:], options.limits))
            continue
        for k, member in enumerate(members, start):
            arguments = [x if batch is None else batch[k] for x, batch in zip(given[1:], further, strict=True)]
            with naming_member(shape, k):
                operands.append(read(function, [member, *arguments], options.limits))
        yield Chunk(shape, start, operands)


def worker_count(executor: Any) -> int:
    return getattr(executor, "_max_workers", None) or max(_UNKNOWN_WORKERS, usable_cores())


def piece_length(count: int, executor: Any) -> int:
    """How many of `count` like items go into one task for the executor."""
    return -(-count // (_CHUNKS_PER_WORKER * worker_count(executor))) or 1


@contextmanager
def on_executor(executor: Any, work: Callable[..., Any], tasks: Iterable[Sequence[Any]]) -> Iterator[Iterator[Any]]:
    """Submit `work` with each task's arguments, and give the results in order. A failure cancels what has not begun."""
    futures = list[Any]()
    try:
        with single_threaded_blas():
            futures.extend(executor.submit(work, *arguments) for arguments in tasks)
            yield (future.result() for future in futures)
    finally:
        for future in futures:
            if not future.done():
                future.cancel()


def further_members(
    function: MatrixFunction, given: Sequence[Any], dimensions: Sequence[tuple[int, ...]]
) -> list[Sequence[Any] | None]:
    """For each operand after the first: its members if it is a batch of the same shape, or None if all share it."""
    shape, further = dimensions[0][:-2], list[Sequence[Any] | None]()
    for x, sizes, kind in zip(given[1:], dimensions[1:], function.kinds[1:], strict=True):
        own = sizes[:-2] if kind in ("matrix", "columns") else ()
        if own and own != shape:
            raise InputError(f"the batches have different shapes, {shape} and {own}")
        further.append(batch_members(x, own) if own else None)
    return further


def batch_members(given: Any, shape: tuple[int, ...], index: tuple[int, ...] = ()) -> Sequence[Any]:
    """The matrices of a batch whose leading dimensions are `shape`, in one sequence. They are not yet read."""
    if not shape:
        return [given]
    if hasattr(given, "tocoo") and hasattr(given, "coords"):  # an n-dimensional sparse array
        given = sparse_members(given)
    elif hasattr(given, "todense"):
        given = given.todense()
    if not hasattr(given, "__len__") or len(given) != shape[0]:
        raise RaggedError(f"{_prefix(index)}the batch is ragged; {shape[0]} members were expected")
    if type(given) is np.ndarray and given.shape[: len(shape)] == shape:
        flat: Sequence[Any] = given.reshape(prod(shape), *given.shape[len(shape) :])  # type: ignore[assignment]
        return flat
    if len(shape) == 1 and type(given) in (list, tuple):
        return list(given)
    return [x for k in range(shape[0]) for x in batch_members(given[k], shape[1:], (*index, k))]


@contextmanager
def naming_member(shape: tuple[int, ...], position: int) -> Iterator[Callable[[], str]]:
    """Put the index of the member at this position into any error. Yields a function for "batch index 3: "."""

    def place() -> str:
        return _prefix(tuple(map(int, np.unravel_index(position, shape))))

    try:
        yield place
    except MpfunError as error:
        raise type(error)(place() + str(error)) from None
    except Exception as error:
        error.add_note(f"{place()}this member failed")
        raise


def _prefix(index: tuple[int, ...]) -> str:
    return f"batch index {index[0] if len(index) == 1 else index}: " if index else ""


def _finite_stack(members: Sequence[Any]) -> Array | None:
    stack = float_stack(members)
    return stack if stack is not None and np.isfinite(stack).all() else None

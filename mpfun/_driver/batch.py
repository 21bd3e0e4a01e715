"""Stacks of matrices: checked whole, and then answered in chunks, here or on an executor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from math import prod
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InputError, MpfunError, RaggedError
from .._base.float_mode import in_default_mode
from .._base.progress import Meter
from .._base.settings import quiet_floats, single_threaded_blas, usable_cores
from .._exact.matrix import ExactMatrix
from .._exact.operators import sparse_members
from .._exact.stacks import float_stack
from .._matrix.matrix import Matrix
from .nest import Nest, named, place
from .options import Options
from .reading import read, read_arguments
from .request import Request

# A chunk holds at most this many entries, so that what it needs beside its results stays small.
_CHUNK_ENTRIES = 2**17
# Each worker of an executor gets about this many chunks, so that none is left alone with a slow one.
_CHUNKS_PER_WORKER = 4
# An executor that does not say how many workers it has is taken to have this many; so is a progress bar.
_UNKNOWN_WORKERS = 16


class Chunk(NamedTuple):
    """Members from `start` on: a stack of floats that share their `arguments`, or each one's own operands."""

    shape: tuple[int, ...]
    start: int
    members: Sequence[Any]
    arguments: Sequence[Any] | None = None


Answers = tuple[list[Matrix | list[Matrix]], list[str]]


def answer_batch(
    request: Request, given: Sequence[Any], outlines: Sequence[tuple[int, ...]], meter: Meter | None
) -> tuple[Nest, list[str]]:
    options, shape = request.options, outlines[0][:-2]
    chunks = list(_read_chunks(request, given, outlines))
    operands = (
        x
        for chunk in chunks
        for each in ([chunk.arguments] if chunk.arguments is not None else chunk.members)
        for x in each
    )
    digits = options.digit_count(*{x.digits for x in operands if isinstance(x, ExactMatrix)})
    # The executor's workers already fill the cores.
    threads = options.threads or (1 if options.executor and shape else None)
    each = replace(options, digits=digits, threads=threads, progress=False, executor=None)
    results: list[Matrix | list[Matrix]] = []
    messages: list[str] = []
    futures: list[Any] = []
    if meter:
        meter.expect(prod(shape) + 0.5)
        meter.enter("batch")
    try:
        with single_threaded_blas() if options.executor else nullcontext():
            if options.executor:
                futures.extend(
                    options.executor.submit(answer_chunk, request.function.name, chunk, each) for chunk in chunks
                )
            for k, chunk in enumerate(chunks):
                found, warnings = futures[k].result() if futures else answer_chunk(request.function.name, chunk, each)
                results += found
                messages += warnings
                if meter:
                    meter.advance(len(found))
    finally:
        for future in futures:  # the first failure cancels what has not begun
            if not future.done():
                future.cancel()
    return Nest(shape, results), messages


@in_default_mode
@quiet_floats()
def answer_chunk(name: str, chunk: Chunk, options: Options) -> Answers:
    """Wherever an executor runs it."""
    request, messages = Request.of(name, options), []
    stack = None if chunk.arguments is None else float_stack(chunk.members)
    if chunk.arguments is not None and (stack is None or not np.isfinite(stack).all()):
        raise InputError("the batch was changed while it was being read")
    results: list[Any] = [None] * len(chunk.members)
    if stack is not None and (
        family := request.family(chunk.arguments or (), stack.shape[1], stack.itemsize == 16, options.digit_count())
    ):
        results = family.of_floats(stack, options.thread_count())
    for k in [k for k, result in enumerate(results) if result is None]:
        operands = (
            chunk.members[k]
            if stack is None
            else [ExactMatrix(stack[k].shape, stack[k].copy()), *(chunk.arguments or ())]
        )
        with blaming(chunk.shape, chunk.start + k):
            results[k], warnings = request.answer(operands, None)
        messages += [place(chunk.shape, chunk.start + k) + warning for warning in warnings]
    return results, messages


def _read_chunks(request: Request, given: Sequence[Any], outlines: Sequence[tuple[int, ...]]) -> Iterator[Chunk]:
    """Every member is checked before any is computed. A further matrix may be one for all, or a like batch."""
    (function, _, options), shape = request, outlines[0][:-2]
    count, columns = prod(shape), list[Sequence[Any] | None]()
    for x, dimensions, kind in zip(given, outlines, function.kinds, strict=True):
        own = dimensions[:-2] if kind in ("matrix", "columns") else ()
        if own and own != shape:
            raise InputError(f"the batches have different shapes, {shape} and {own}")
        columns.append(batch_members(x, own) if own or not columns else None)
    length = max(_CHUNK_ENTRIES // max(prod(outlines[0][-2:]), 1), 1)
    if options.executor or options.progress:
        workers = getattr(options.executor, "_max_workers", None) or max(_UNKNOWN_WORKERS, usable_cores())
        length = min(length, -(-count // (_CHUNKS_PER_WORKER * workers)) or 1)
    matrices, shares = columns[0] if columns[0] is not None else [], all(x is None for x in columns[1:])
    for start in range(0, count, length):
        members = matrices[start : start + length]
        if shares and (stack := float_stack(members)) is not None and np.isfinite(stack).all():
            with blaming(shape, start):
                yield Chunk(shape, start, members, read_arguments(function, given[1:], stack.shape[1], options.limits))
            continue
        operands = []
        for k in range(start, start + len(members)):
            with blaming(shape, k):
                operands.append(
                    read(
                        function,
                        [x if own is None else own[k] for x, own in zip(given, columns, strict=True)],
                        options.limits,
                    )
                )
        yield Chunk(shape, start, operands)


def batch_members(given: Any, shape: tuple[int, ...], index: tuple[int, ...] = ()) -> Sequence[Any]:
    """The matrices of a batch whose leading dimensions are `shape`, in one sequence. They are not yet read."""
    if not shape:
        return [given]
    if hasattr(given, "tocoo") and hasattr(given, "coords"):
        given = sparse_members(given)
    elif hasattr(given, "todense"):
        given = given.todense()
    if not hasattr(given, "__len__") or len(given) != shape[0]:
        raise RaggedError(f"{named(index)}the batch is ragged; {shape[0]} members were expected")
    if type(given) is np.ndarray and given.shape[: len(shape)] == shape:
        flat: Sequence[Any] = given.reshape(prod(shape), *given.shape[len(shape) :])  # type: ignore[assignment]
        return flat
    if len(shape) == 1 and type(given) in (list, tuple):
        return list(given)
    return [x for k in range(shape[0]) for x in batch_members(given[k], shape[1:], (*index, k))]


@contextmanager
def blaming(shape: tuple[int, ...], count: int) -> Iterator[None]:
    try:
        yield
    except MpfunError as error:
        raise type(error)(place(shape, count) + str(error)) from None
    except Exception as error:
        error.add_note(f"{place(shape, count)}this member failed")
        raise

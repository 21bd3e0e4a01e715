"""The threads and the buffers of one call."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Sequence
from math import prod
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from mpfun.plugin import Array, lazy_module, single_threaded_blas

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

concurrent = lazy_module("concurrent.futures")

T = TypeVar("T")

# Waking a thread costs more than it saves on fewer floating-point operations.
_THREADED_FLOPS = 4e6
# Floats in one working array: few enough for the cache, and enough that threads seldom meet at the GIL.
CHUNK_FLOATS = 120_000
# GEMM slows down on fewer columns.
_MIN_CHUNK_WIDTH = 256
_MAX_SPARE_FLOATS = 2**23
# One call leaves its buffers to the next, unless they are larger than this.
_MAX_KEPT_BYTES = 2**27
# With a larger ufunc buffer, NumPy copies rows together before broadcasting a column, which doubles the time.
_UFUNC_BUFFER = 128


class Buffers:
    """Named arrays that are reused, since fresh memory costs a page fault for every 4 kB."""

    def __init__(self) -> None:
        self._arrays: dict[str, Array] = {}
        self._touched: dict[str, int] = {}

    def touched_bytes(self) -> int:
        return 8 * sum(self._touched.values())

    def get(self, name: str, *shape: int) -> Array:
        size = prod(shape)
        if size > self._touched.get(name, -1):
            if name not in self._arrays or len(self._arrays[name]) < size:
                self._touched.pop(name, None)
                self._arrays.pop(name, None)
                # Pages that are never touched cost nothing, and the next request is often a little larger.
                raw = np.empty(size + min(2 * size, _MAX_SPARE_FLOATS) + 8)
                self._arrays[name] = raw[-raw.ctypes.data % 64 // 8 :]
            self._touched[name] = size
        return self._arrays[name][:size].reshape(shape)


_idle_buffers: deque[list[Buffers]] = deque(maxlen=1)


class Workspace:
    def __init__(self, threads: int) -> None:
        # Each thread has buffers of its own, and more threads than processors only take turns.
        self.threads = threads = min(threads, 2 * (os.cpu_count() or 1))
        self.shared, *per_thread = _pop_or_none(_idle_buffers) or [Buffers()]
        self._per_thread = per_thread[:threads] + [Buffers() for _ in range(threads - len(per_thread))]
        self._pool: ThreadPoolExecutor | None = None

    def chunks(self, width: int, height: int) -> list[slice]:
        """Runs of `width` columns, cut so that `height` rows of each stay in the cache."""
        count = -(-width // max(CHUNK_FLOATS // height, _MIN_CHUNK_WIDTH))
        step = -(-width // (count + -count % self.threads if width > _MIN_CHUNK_WIDTH else 1))
        step += -step % 8
        return [slice(start, min(start + step, width)) for start in range(0, width, step)]

    def run(self, work: Callable[[T, Buffers], None], tasks: Sequence[T], flops: float) -> None:
        """Call `work` on each task, with the buffers of the thread that runs it. A failure or Ctrl-C drops the rest."""
        queue = deque(tasks)

        def drain_queue(buffers: Buffers) -> None:
            try:
                with np.errstate(all="ignore"):
                    np.setbufsize(_UFUNC_BUFFER)
                    while (task := _pop_or_none(queue)) is not None:
                        work(task, buffers)
            finally:
                queue.clear()

        extra_threads = min(self.threads, len(tasks), int(flops / _THREADED_FLOPS) + 1) - 1
        if extra_threads < 1:
            return drain_queue(self._per_thread[0])
        self._pool = self._pool or concurrent.ThreadPoolExecutor(self.threads - 1, "mpfun-blas")
        with single_threaded_blas():  # again, in case the `running` block that set this limit has ended
            futures = [self._pool.submit(drain_queue, buffers) for buffers in self._per_thread[1 : extra_threads + 1]]
            try:
                drain_queue(self._per_thread[0])
            finally:
                concurrent.wait(futures)
        for future in futures:
            future.result()

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()
        if self.shared.touched_bytes() < _MAX_KEPT_BYTES:
            _idle_buffers.append([self.shared, *self._per_thread])


def _pop_or_none(queue: deque[T]) -> T | None:
    try:
        return queue.popleft()
    except IndexError:
        return None

"""Borrowing the process-wide settings of FLINT, NumPy and the BLAS, and giving them back."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from threading import RLock
from typing import Any, TypeVar

import numpy as np

from .forks import fork_safe_lock
from .lazy import flint

T = TypeVar("T")

precision_lock = fork_safe_lock()
"""Held while ``flint.ctx.prec`` or ``mpmath.mp.prec`` is borrowed, or is read as a default."""

_blas_lock = RLock()
# FLINT fails an assertion if it is given more threads than this.
_MAX_FLINT_THREADS = 64


def quiet_floats() -> np.errstate:
    """A context, or a decorator, that sets aside the caller's `numpy.errstate`: our floats underflow by design."""
    return np.errstate(all="ignore")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def with_flint_precision(bits: int, work: Callable[[], T], threads: int | None = None) -> T:
    """Do some work at a given precision of FLINT's, and then restore the user's. One thread at a time may do so.

    Parameters
    ----------
    bits : int
        The precision.
    work : callable
        It is called with no arguments.
    threads : int, optional
        The number of threads that FLINT may use. By default that setting is left alone.

    Returns
    -------
    object
        What `work` returned.

    Examples
    --------
    >>> import flint
    >>> from mpfun.plugin import with_flint_precision
    >>> with_flint_precision(200, flint.arb.pi).str(40, radius=False)
    '3.141592653589793238462643383279502884197'
    """
    context = flint.ctx
    threads = threads and min(threads, _MAX_FLINT_THREADS)
    with precision_lock:
        saved_bits, saved_threads = context.prec, context.threads
        try:
            context.prec = bits
            if threads is not None and threads != saved_threads:
                context.threads = threads
            return work()
        finally:
            context.prec = saved_bits
            if threads is not None and threads != saved_threads:
                context.threads = saved_threads


@cache
def _blas_libraries(has_scipy: bool) -> Any:
    """SciPy brings a BLAS of its own, so the libraries are looked for again once it has been loaded."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Ask the BLAS for one thread, so that it leaves the cores to ours. No result may rely on the BLAS obeying.

    Only the thread that set the count may restore it in threadpoolctl, so if threads overlap, only the first acts.

    Returns
    -------
    context manager
        The request holds within its ``with`` block.

    Examples
    --------
    >>> import numpy as np
    >>> from mpfun.plugin import single_threaded_blas
    >>> with single_threaded_blas():
    ...     print((np.ones((100, 100)) @ np.ones((100, 100)))[0, 0])
    100.0
    """
    if not _blas_lock.acquire(blocking=False):
        yield
        return
    try:
        with _blas_libraries("scipy.linalg" in sys.modules).limit(limits=1):
            yield
    finally:
        _blas_lock.release()

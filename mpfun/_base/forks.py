"""Forking while another thread is inside mpfun. The child lacks that thread, so it must inherit none of its locks."""

from __future__ import annotations

import os
import sys
import time
from threading import RLock, get_ident
from types import FrameType

# A fork waits for another thread's imports, but not for ever: they may be waiting for one of this thread's.
_MAX_WAIT_SECONDS, _POLL_SECONDS = 30.0, 0.002

_locks: list[RLock] = []
_held_for_fork: dict[int, list[RLock]] = {}


def fork_safe_lock() -> RLock:
    """A reentrant lock for which a fork waits, so that the child finds it free and the guarded state consistent."""
    _locks.append(lock := RLock())
    return lock


def _before_fork() -> None:
    """Take all locks at a moment when no other thread imports for mpfun, since an import holds its module's lock.

    The locks are taken all or none, so no order among them can cause a deadlock.
    """
    deadline = time.monotonic() + _MAX_WAIT_SECONDS
    while True:
        held = [lock for lock in _locks if lock.acquire(timeout=10 * _POLL_SECONDS)]
        if len(held) == len(_locks) and (not _another_thread_imports() or time.monotonic() > deadline):
            _held_for_fork[get_ident()] = held
            return
        for lock in held:
            lock.release()
        time.sleep(_POLL_SECONDS)


def _after_fork() -> None:
    for lock in _held_for_fork.pop(get_ident(), ()):
        lock.release()


def _another_thread_imports() -> bool:
    return any(_imports_for_mpfun(frame) for thread, frame in sys._current_frames().items() if thread != get_ident())


def _imports_for_mpfun(frame: FrameType | None) -> bool:
    """Whether this stack has a frame of the import system above one of mpfun's or of a plugin's."""
    is_importing = False
    while frame:
        module = str(frame.f_globals.get("__name__"))
        if is_importing and module.startswith("mpfun"):
            return True
        is_importing |= module in ("importlib._bootstrap", "_frozen_importlib")
        frame = frame.f_back
    return False


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)

"""The processor's floating-point mode. Every bound assumes the default: rounding to nearest, with subnormal numbers.

Each thread has a mode of its own, which any library can change: interval packages round upward, and a library that was
built with ``-ffast-math`` turns on flush-to-zero as it is loaded. So every public entry to mpfun checks the mode, which
takes a few float operations. If it is not the default, the C library sets the default and restores the caller's
mode afterwards. Where that cannot be done the call is refused.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

from .errors import MpfunError

P = ParamSpec("P")
T = TypeVar("T")

# These are variables, so that the compiler cannot do the sums beforehand.
_TINY, _MIN_NORMAL = 2.0**-60, sys.float_info.min
# No platform's fenv_t is larger.
_ENVIRONMENT_BYTES = 256


def unusual_mode() -> str:
    """The name of this thread's mode, or "" for the default."""
    if 1.0 + _TINY != 1.0:
        return "rounding upward"
    if 1.0 - _TINY != 1.0:
        return "rounding toward zero" if _TINY - 1.0 != -1.0 else "rounding downward"
    return "" if _MIN_NORMAL * 0.5 * 2.0 == _MIN_NORMAL else "flush-to-zero"


def set_default_mode() -> None:
    """Restore the default mode or raise. Called after foreign code, such as a callback or a user's f, has run."""
    if mode := unusual_mode():
        if control := _mode_control():
            library, default = control
            library.fesetenv(default)
        if unusual_mode():
            raise MpfunError(
                f"this thread's floating-point mode is {mode}, and cannot be changed from here; mpfun's proofs need "
                "rounding to nearest and subnormal numbers. Restore that mode, or call mpfun from another process"
            )


def in_default_mode(function: Callable[P, T]) -> Callable[P, T]:
    """Decorate a public entry, so that it runs in the default mode and leaves the caller's as it was."""

    @wraps(function)
    def guarded(*arguments: P.args, **keywords: P.kwargs) -> T:
        if not unusual_mode():
            return function(*arguments, **keywords)
        restore = _saved_mode()
        try:
            set_default_mode()
            return function(*arguments, **keywords)
        finally:
            restore()

    return guarded


def keeping_the_mode(work: Callable[[], T]) -> T:
    """Call `work`, which may load a library that changes the mode, and restore the default if that was the mode."""
    was_default = not unusual_mode()
    try:
        return work()
    finally:
        if was_default:
            set_default_mode()


def methods_in_default_mode(*exceptions: str) -> Callable[[type[T]], type[T]]:
    """Decorate a class, so that all its methods and properties but the named ones run `in_default_mode`."""

    def decorate(cls: type[T]) -> type[T]:
        for name, member in list(vars(cls).items()):
            if isinstance(member, FunctionType) and name not in exceptions:
                setattr(cls, name, in_default_mode(member))
            elif isinstance(member, property) and member.fget:
                setattr(cls, name, property(in_default_mode(member.fget)))
        return cls

    return decorate


def _saved_mode() -> Callable[[], object]:
    """Save the current mode, and return a function that restores it."""
    import ctypes

    if not (control := _mode_control()):
        return lambda: None
    library, saved = control[0], ctypes.create_string_buffer(_ENVIRONMENT_BYTES)
    library.fegetenv(saved)
    return lambda: library.fesetenv(saved)


@cache
def _mode_control() -> tuple[Any, Any] | None:
    """The C library and its FE_DFL_ENV, on the systems where we know how that macro is defined."""
    import ctypes

    with suppress(OSError, ValueError):
        if sys.platform == "linux":  # in glibc and in musl; Python itself is linked with the mathematical library
            library, default = ctypes.CDLL(None), ctypes.c_void_p(-1)
            return (library, default) if hasattr(library, "fesetenv") else None
        if sys.platform == "darwin":
            library = ctypes.CDLL(None)
            return library, ctypes.byref(ctypes.c_char.in_dll(library, "_FE_DFL_ENV"))
    return None

"""Long calls into C, made in a helper process that Ctrl-C can end."""

from __future__ import annotations

import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from .errors import MpfunError

T = TypeVar("T")

# On Ctrl-C the caller kills the helper. On Windows it cannot be woken from its wait, so the helper ends by itself.
_SCRIPT = """
import pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_DFL if sys.platform == "win32" else signal.SIG_IGN)
sys.path[:] = pickle.load(sys.stdin.buffer)
work, arguments = pickle.load(sys.stdin.buffer)
pickle.dump(work(*arguments), sys.stdout.buffer)
"""


def interruptibly(work: Callable[..., T], *arguments: Any, is_long: bool) -> T:
    """``work(*arguments)``, for a pure function of values that pickle.

    A subprocess takes a third of a second to start, so it is used only if `is_long`. The work runs in this process if
    none can be started, as in a frozen application, and is repeated here if it failed, to raise its exception.
    """
    if is_long and Path(sys.executable or "").name.lower().startswith("python"):
        import subprocess

        request = pickle.dumps(sys.path) + pickle.dumps((work, arguments))
        try:
            done = subprocess.run([sys.executable, "-P", "-c", _SCRIPT], input=request, capture_output=True)
            if done.returncode < 0:
                raise MpfunError(f"a helper process was ended by signal {-done.returncode}, perhaps for lack of memory")
            result: T = pickle.loads(done.stdout)
            return result
        except (OSError, EOFError, pickle.UnpicklingError):
            pass
    return work(*arguments)

"""Operators of other libraries that would not give way to ours, and would round an operand or fail."""

from __future__ import annotations

import sys
from functools import cache
from types import FrameType
from typing import Any


def is_sparse_product(frame: FrameType) -> bool:
    """SciPy's sparse product gives way only to an operand that NumPy takes for a lone object."""
    is_scipy = frame.f_globals.get("__name__", "").startswith("scipy.sparse.")
    is_matmul = frame.f_back is not None and frame.f_back.f_code.co_name == "__matmul__"
    return is_scipy and is_matmul and frame.f_code.co_name in ("_matmul_dispatch", "_mul_dispatch")


def unrounded_base(frame: FrameType, base: Any) -> Any:
    """Before Python 3.12.5, ``Fraction(1, 3) ** x`` rounds the fraction to a float before it asks x."""
    is_rounded = frame.f_globals.get("__name__") == "fractions" and frame.f_code.co_name == "__pow__"
    return frame.f_locals[frame.f_code.co_varnames[0]] if is_rounded else base


@cache
def let_mpmath_give_way(ours: type) -> None:
    """mpmath's `@` takes any other operand for a scalar. It is told to decline `ours` once the first one exists."""
    if not _patch(ours):
        sys.meta_path = [_UntilMpmath(ours), *sys.meta_path]


def _patch(ours: type) -> bool:
    if theirs := getattr(sys.modules.get("mpmath.matrices.matrices"), "_matrix", None):
        product = theirs.__matmul__
        theirs.__matmul__ = lambda a, b: NotImplemented if isinstance(b, ours) else product(a, b)
    return bool(theirs)


class _UntilMpmath:
    """A finder that finds nothing. It is asked about the modules that mpmath imports after its matrices, and leaves."""

    def __init__(self, ours: type) -> None:
        self._ours = ours

    def find_spec(self, *_: Any, **__: Any) -> None:
        if _patch(self._ours):  # a new list, since the import system is iterating over the old one
            sys.meta_path = [finder for finder in sys.meta_path if finder is not self]

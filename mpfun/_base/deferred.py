"""What the layers below `_lazy` know of a lazy value: that it has no entries to read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .errors import InputTypeError


class Deferred:
    """The base class of `Lazy`. The operators of `Matrix` give way to it, and the readers of input refuse it."""

    __slots__ = ()


class Unevaluated(InputTypeError):
    """A lazy value stands where numbers are needed. A matrix function takes that as its cue to be lazy too."""

    operands: Sequence[Any] = ()
    """The operands of the call that met it, with each iterator already turned into a list."""

"""The hooks that a plugin can implement."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import pluggy

from .._arithmetic.backend import Backend
from .contract1 import Function
from .matrix_function import MatrixFunction, Method

CONTRACTS = (1, 2)
"""The versions of the plugin contract that can be loaded. A plugin states its own as `MPFUN_CONTRACT`."""

hookspec = pluggy.HookspecMarker("mpfun")
hookimpl = pluggy.HookimplMarker("mpfun")


@hookspec
def mpfun_backends() -> Iterable[Backend[Any]] | None:
    """Return the plugin's arithmetic backends."""


@hookspec
def mpfun_functions() -> Iterable[MatrixFunction | Function] | None:
    """Return the plugin's matrix functions."""


@hookspec
def mpfun_methods() -> Iterable[Method] | None:
    """Return further methods for functions of other plugins."""

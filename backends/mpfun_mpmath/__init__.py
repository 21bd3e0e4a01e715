"""The backend "mpmath": floating-point numbers on mpmath's integers, which are gmpy2's where it is installed.

`backend` is the interface, and `dots` does the arithmetic.
"""

from typing import Any

from mpfun.plugin import Backend, hookimpl

from .backend import MpmathBackend

MPFUN_CONTRACT = 1


@hookimpl
def mpfun_backends() -> list[Backend[Any]]:
    return [MpmathBackend()]

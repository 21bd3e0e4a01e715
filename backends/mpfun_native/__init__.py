"""The backend "native": the BLAS backend's exact integer arithmetic, with its inner loops in C.

`backend` and `programs` call the C, whose interface is `_kernels.pyi`. In kernels/, start with stack.h and product.c.
"""

from importlib.util import find_spec
from typing import Any

from mpfun.plugin import Backend, hookimpl

MPFUN_CONTRACT = 1


@hookimpl
def mpfun_backends() -> list[Backend[Any]]:
    if find_spec("mpfun_native._kernels") is None:
        raise ImportError(
            "its C kernels were not built; install mpfun again with a working C compiler (gcc or clang) "
            "and Python's headers"
        )
    from .backend import NativeBackend

    return [NativeBackend()]

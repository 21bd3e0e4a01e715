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
        from .advice import missing_kernels_message

        raise ImportError(missing_kernels_message())
    from .backend import NativeBackend

    return [NativeBackend()]

"""The backend "blas": exact multi-modular products through float64 GEMM.

Start with `limbs`, the format of a matrix, and then `product` and `combination`. `backend` is the interface.
"""

from typing import Any

from mpfun.plugin import Backend, hookimpl

from .backend import BlasBackend

MPFUN_CONTRACT = 1


@hookimpl
def mpfun_backends() -> list[Backend[Any]]:
    return [BlasBackend()]

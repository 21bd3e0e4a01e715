"""The backend "hardware": float64, float32 and bfloat16, as in the paper's low-precision variant. See `backend`."""

from typing import Any

from mpfun.plugin import Backend, hookimpl

from .backend import HardwareBackend

MPFUN_CONTRACT = 1


@hookimpl
def mpfun_backends() -> list[Backend[Any]]:
    return [HardwareBackend()]

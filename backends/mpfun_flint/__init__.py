"""The backend "flint": the midpoints of FLINT's `arb_mat` and `acb_mat`.

Start reading at `backend`. `programs` runs recorded programs on the balls themselves.
"""

from typing import Any

from mpfun.plugin import Backend, hookimpl

from .backend import FlintBackend

MPFUN_CONTRACT = 1


@hookimpl
def mpfun_backends() -> list[Backend[Any]]:
    return [FlintBackend()]

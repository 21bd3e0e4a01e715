"""The `Backend` interface, for matrices that are stacks of limbs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace

import numpy as np

from mpfun.plugin import Backend, Bound, Weight, single_threaded_blas

from . import convert
from .combination import combine
from .costs import BlasCosts
from .limbs import LIMB_BITS, Limbs, make_limbs
from .product import multiply
from .sparse import sparse_multiply
from .workspace import Workspace


class BlasBackend(Backend[Limbs]):
    name = "blas"
    costs = BlasCosts()
    # The tables grow with the square of the precision; at this limit they take half a gigabyte.
    max_bits = 2**16
    shares_exponent = True

    _workspace: Workspace | None = None

    @contextmanager
    def running(self, threads: int) -> Iterator[Backend[Limbs]]:
        # The workspace's threads replace those of the BLAS, since they also share the work between the GEMMs.
        backend = copy(self)
        backend._workspace = workspace = Workspace(threads)
        try:
            with single_threaded_blas():
                yield backend
        finally:
            backend._workspace = None
            workspace.close()

    from_entries = staticmethod(convert.from_entries)
    from_floats = staticmethod(convert.from_floats)
    to_entries = staticmethod(convert.to_entries)
    to_floats = staticmethod(convert.to_floats)
    chop = staticmethod(convert.chop)
    sparse_multiply = staticmethod(sparse_multiply)

    def multiply(self, a: Limbs, b: Limbs, bits: int) -> Limbs:
        return multiply(a, b, bits, self._workspace or Workspace(1))

    def combine(
        self, weights: Sequence[Sequence[Weight]], matrices: Sequence[Limbs], bits: Sequence[int]
    ) -> list[Limbs]:
        return combine(weights, matrices, bits, self._workspace or Workspace(1))

    def norm(self, a: Limbs) -> Bound:
        return a.norm

    def adjoint(self, a: Limbs, bits: int) -> Limbs:
        digits = np.array(a.digits.swapaxes(2, 3), order="C")
        digits[:, 1:] *= -1
        return make_limbs(digits, a.exponent)

    def prepare(self, a: Limbs) -> Limbs:
        return replace(a, residues={})

    def memory(self, entries: int, matrices: float, bits: float) -> float:
        # A limb takes 4 bytes, and each of two operands has two 8-byte residues a limb. The last term is the tables.
        limbs = bits / LIMB_BITS + 4
        return entries * (limbs * (4 * matrices + 36) + 100) + 100 * limbs**2

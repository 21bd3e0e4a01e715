"""Choosing a backend from the cost models."""

from __future__ import annotations

from collections.abc import Collection
from functools import lru_cache
from typing import Any

from .._arithmetic.backend import Backend, CostModel
from .._arithmetic.enclosure import Arithmetic
from .._base.errors import BackendError
from .._eigen.discs import Spectrum
from .._exact.matrix import ExactMatrix
from .registry import registry

# Below this size, and this expected time, a backend with an exponent for each entry is affordable.
SMALL_SIZE, _SMALL_SECONDS = 16, 0.05


def named_backend(choice: str | Backend[Any]) -> Backend[Any] | None:
    """The backend that was asked for, or None for "auto"."""
    if isinstance(choice, Backend):
        return choice
    if isinstance(choice, str) and choice == "auto":
        return None
    backend: Backend[Any] = registry().find("backend", choice, also=("auto",))
    return backend if registry().is_usable(backend) else named_backend(choice)


def fastest_backend(
    size: int, bits: float, is_complex: bool, excluded: Collection[str] = (), is_uneven: bool = False
) -> Backend[Any]:
    """The backend whose cost model promises the quickest matrix function of this size and precision.

    `is_uneven` says that the result may have entries worth keeping far below its norm. A small matrix then gets a
    backend that keeps an exponent for each entry.
    """
    return _fastest(registry().version, size, bits, is_complex, tuple(excluded), is_uneven)


@lru_cache(maxsize=256)
def _fastest(
    registry_version: object, size: int, bits: float, is_complex: bool, excluded: Collection[str], is_uneven: bool
) -> Backend[Any]:
    offers = [
        (backend.slowdown * typical_seconds(backend.costs, size, bits, is_complex), backend.name, backend)
        for backend in registry().backends()
        if backend.costs and bits < (backend.max_bits or 2 * bits) and backend.name not in excluded
    ]
    if not offers:
        raise BackendError("no backend with a cost model can do this; name one, or see `mpfun backends`")
    floating = (
        [x for x in offers if not x[2].shares_exponent and x[0] < _SMALL_SECONDS]
        if is_uneven and size < SMALL_SIZE
        else []
    )
    best = min(floating or offers)[2]
    return best if registry().is_usable(best) else fastest_backend(size, bits, is_complex, excluded, is_uneven)


def fastest_floating_backend(size: int, bits: float) -> Backend[Any] | None:
    """The fastest backend that keeps an exponent for each entry, if there is one."""
    try:
        return fastest_backend(size, bits, False, [each.name for each in registry().backends() if each.shares_exponent])
    except BackendError:
        return None


def fastest_sparse_backend(filled: int, bits: float, excluded: Collection[str] = ()) -> Backend[Any]:
    """The backend with the quickest product of a sparse matrix, of `filled` non-zero entries, and a vector."""
    offers = [
        (backend.costs.sparse_product(filled, 1, 64, bits, False), backend.name, backend)
        for backend in registry().usable_backends()
        if isinstance(backend.costs, CostModel)
        and bits < (backend.max_bits or 2 * bits)
        and backend.name not in excluded
    ]
    return min(offers)[2] if offers else fastest_backend(1, bits, False, excluded)


def spectrum(a: ExactMatrix, arithmetic: Arithmetic | None = None) -> Spectrum:
    """Prove where the eigenvalues of a matrix lie beside the negative real axis, the cut of roots and logarithms.

    Parameters
    ----------
    a : ExactMatrix
        A square matrix.
    arithmetic : Arithmetic, optional
        The arithmetic of the proof, usually ``job.arithmetic``. By default it runs on the fastest backend.

    Returns
    -------
    Spectrum
        What could be proven.

    Examples
    --------
    >>> import numpy as np
    >>> from mpfun.plugin import ExactMatrix, spectrum
    >>> found = spectrum(ExactMatrix((2, 2), np.array([[1.0, 2.0], [3.0, 4.0]])))
    >>> found.decided, found.singular, found.negative
    (True, False, True)
    """
    from .._eigen import branch_cut

    return branch_cut.spectrum(a, arithmetic or Arithmetic(fastest_backend(a.shape[0], 64, True)))


@lru_cache(maxsize=256)
def typical_seconds(costs: CostModel, size: int, bits: float, is_complex: bool) -> float:
    """A well-planned exponential takes about 2 bits^(1/3) products and bits^(2/3) terms, most below `bits`."""
    root, typical = bits ** (1 / 3), 0.8 * bits
    product = costs.product(size, size, size, typical, typical, is_complex)
    return float(2.2 * root * product + (0.8 * root**2 + 8) * costs.term(size * size, typical, is_complex))

"""The classes of `Programs.classify`, from float64 powers. They only select a program, and no bound relies on them."""

from __future__ import annotations

from math import ceil, inf, log2

import numpy as np

from mpfun.plugin import Array

_POWERS = 8
_LOWEST_RATE, _HIGHEST_HUMP, _HUMPS = -64, 16, 256
_LARGEST, _SMALLEST, _WIDEST_SPREAD = 2.0**60, 2.0**-80, 2.0**70


def class_of(a: Array, steps: int) -> int:
    """4 ((rate - _LOWEST_RATE) steps _HUMPS + hump steps / 2) + the symmetries; or -1 if the matrix has no class."""
    sizes = np.abs(a.view(float)).ravel().tolist()
    largest = max(sizes)
    if not (sum(sizes) < _LARGEST and _SMALLEST < largest < min(filter(None, sizes)) * _WIDEST_SPREAD):
        return -1
    # These loops are NumPy's own, so the class does not depend on the threads of a BLAS.
    powers = np.empty((_POWERS, *a.shape), a.dtype)
    powers[0] = a
    for known in (1, 2, 4):
        np.einsum("kij,jl->kil", powers[:known], powers[known - 1], out=powers[known : 2 * known])
    # The executor's norm of a complex matrix counts real and imaginary parts separately.
    moduli = np.abs(powers.real) + np.abs(powers.imag) if a.dtype.kind == "c" else np.abs(powers)
    logs = [log2(x) if x else -inf for x in np.maximum.reduce(np.add.reduce(moduli, 1), 1).tolist()]
    # If the last power vanishes, any rate bounds it. One just below the norm leaves a small hump.
    rate = ceil((logs[-1] / _POWERS if logs[-1] > -inf else logs[0] - 2) * steps)
    hump = max([x - j * rate / steps for j, x in enumerate(logs, 1)])
    if rate < _LOWEST_RATE * steps or hump > _HIGHEST_HUMP:
        return -1
    return 4 * ((rate - _LOWEST_RATE * steps) * _HUMPS + max(ceil(hump * steps / 2), 1)) + _symmetries(a)


def growth_of(code: int, steps: int) -> tuple[float, float]:
    return code // 4 // _HUMPS / steps + _LOWEST_RATE, 2 * (code // 4 % _HUMPS) / steps


def _symmetries(a: Array) -> int:
    """1 for a matrix that equals its transpose, and 2 more if it equals its conjugate transpose."""
    if a.item(0, 1).real != a.item(1, 0).real:
        return 0
    return int((a == a.T).all()) + 2 * int((a == a.conj().T).all())

"""Seeded families of hard matrices, and the literature set where it is at hand."""

import json
import os
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mpfun

BACKENDS = ["flint", "mpmath", "blas", *({"native"} & set(mpfun.available_backends()))]

_DEFAULT = Path(__file__).parents[2] / "shared" / "data" / "expm_literature.json"
_LITERATURE = Path(os.environ.get("MPFUN_LITERATURE", _DEFAULT))


def literature():
    if not _LITERATURE.exists():
        reason = "expm_literature.json is absent; MPFUN_LITERATURE can name it"
        return [pytest.param(None, marks=pytest.mark.skip(reason=reason))]
    return [
        pytest.param(np.array(parts["real"]) + (1j * np.array(parts["imag"]) if "imag" in parts else 0.0), id=name)
        for name, parts in json.loads(_LITERATURE.read_text()).items()
    ]


def burnup():
    """A burnup matrix of 3,394 nuclides, a few fuel nuclides to start from, and the names of all."""
    if not (path := _LITERATURE.with_name("burnup.npz")).exists():
        pytest.skip("burnup.npz is absent; it is looked for beside the file that MPFUN_LITERATURE names")
    import scipy.sparse

    data = np.load(path)
    names, fuel = data["nuclide"].tolist(), {"U235": 0.04, "U238": 0.95, "Pu239": 0.01}
    a = scipy.sparse.csr_array((data["rate"], (data["row"], data["col"])), (len(names), len(names)))
    return a, np.array([fuel.get(name, 0.0) for name in names]), names


def gaussian(n, seed=0, is_complex=False):
    rng = np.random.default_rng(seed)
    real = rng.standard_normal((n, n)) / n**0.5
    return real + 1j * rng.standard_normal((n, n)) / n**0.5 if is_complex else real


def times(a, factor):
    return [[Fraction(x) * factor for x in row] for row in np.asarray(a).tolist()]


def unimodular(n, size, seed):
    """An integer matrix with entries up to about size^2, and its inverse."""
    rng = np.random.default_rng(seed)
    s, inverse = np.eye(n, dtype=int).astype(object), np.eye(n, dtype=int).astype(object)
    for order in ([(i, 0) for i in range(1, n)], [(0, j) for j in range(1, n)]):
        for i, j in order:
            factor = int(rng.integers(1, 10) * rng.choice([-1, 1])) * size // 9 or 1
            s[:, j] += factor * s[:, i]
            inverse[i] -= factor * inverse[j]
    return s, inverse


def similar(j, size=3, seed=0):
    s, inverse = unimodular(len(j), size, seed)
    return (s @ np.array(j, object) @ inverse).tolist()


def decay_chain(rates):
    n = len(rates)
    return [[-rates[j] if i == j else rates[j] if i == j + 1 else 0 for j in range(n)] for i in range(n)]


def _families():
    g, grades = gaussian(5), 2.0 ** (90 * np.arange(5))
    rates = np.abs(gaussian(5, 1)) * 10.0 ** np.arange(5)[:, None]
    hermitian = gaussian(4, 2, True) + gaussian(4, 2, True).conj().T
    return {
        "gaussian": g,
        "complex": gaussian(5, 3, True) * 7,
        "non-normal": np.triu(g) + 1e5 * np.triu(gaussian(5, 4), 1),
        "dense non-normal": similar(np.diag([1, -2, 3, 0]).tolist(), 10**4),
        "graded": g * grades[:, None] / grades,
        "graded beyond float64": [[1, "3e700", 0], ["-2e-700", 2, "1e900"], [0, "5e-900", -1]],
        "stiff chain": decay_chain([Fraction(1, 1000), 3000, 7, Fraction(1, 3), 0]),
        "markov": rates - np.diag(rates.sum(axis=1)),
        "nilpotent": 100 * np.triu(g, 1),
        "dense nilpotent": times(similar(np.eye(4, k=1, dtype=int).tolist()), Fraction(10**12, 3)),
        "defective": similar([[2, 1, 0], [0, 2, 1], [0, 0, 2]]),
        "near a multiple of I": times(g + 900 * np.eye(5), -1),
        "unitary flow": -300j * hermitian,
        "norm 1e-400": times(g, Fraction(1, 10**400)),
        "norm 1e-30": g * 1e-30,
        "norm 1e3": g * 1e3,
    }


FAMILIES = _families()
HUGE = {"norm 1e9": gaussian(4, 5) * 1e9, "skew 1e9": (gaussian(4, 6) - gaussian(4, 6).T) * 1e9}


def named(*tables):
    return [pytest.param(a, id=name) for table in tables for name, a in table.items()]

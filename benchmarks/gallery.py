"""Classical test matrices, from their formulas. Indices i and j run from 1 to n."""

from fractions import Fraction
from math import comb

import numpy as np

from harness import lotkin

FORMULAS = {
    "cauchy": lambda i, j, n: Fraction(1, i + j),
    "second difference": lambda i, j, n: (i == j) * 2 - (abs(i - j) == 1),
    "circulant": lambda i, j, n: (j - i) % n + 1,
    "clement": lambda i, j, n: i * (j == i + 1) + (n - j) * (i == j + 1),
    "fiedler": lambda i, j, n: abs(i - j),
    "forsythe": lambda i, j, n: (j == i + 1) + Fraction(i == n and j == 1, 2**26),
    "frank": lambda i, j, n: (n + 1 - max(i, j)) * (j >= i - 1),
    "grcar": lambda i, j, n: (0 <= j - i <= 3) - (i == j + 1),
    "hilbert": lambda i, j, n: Fraction(1, i + j - 1),
    "jordan": lambda i, j, n: int(0 <= j - i <= 1),
    "kms": lambda i, j, n: Fraction(1, 2 ** abs(i - j)),
    "lehmer": lambda i, j, n: Fraction(min(i, j), max(i, j)),
    "minij": lambda i, j, n: min(i, j),
    "moler": lambda i, j, n: i if i == j else min(i, j) - 2,
    "parter": lambda i, j, n: Fraction(2, 2 * (i - j) + 1),
    "pascal": lambda i, j, n: comb(i + j - 2, i - 1),
    "pei": lambda i, j, n: 1 + (i == j),
    "redheffer": lambda i, j, n: int(j == 1 or j % i == 0),
    "riemann": lambda i, j, n: i if (j + 1) % (i + 1) == 0 else -1,
    "triw": lambda i, j, n: (i == j) - (j > i),
}


def from_formula(name, n):
    return [[Fraction(FORMULAS[name](i, j, n)) for j in range(1, n + 1)] for i in range(1, n + 1)]


def smoke(n):
    """Roots of unity on the diagonal, ones above it and in the corner."""
    return np.diag(np.exp(2j * np.pi * np.arange(1, n + 1) / n)) + np.roll(np.eye(n), 1, axis=1)


def upper(n):
    return 100 * np.triu(np.random.default_rng(0).standard_normal((n, n)), 1)


def classical(sizes):
    for n in sizes:
        yield from (from_formula(name, n) for name in FORMULAS)
        yield from (smoke(n), upper(n), lotkin(n))

"""Seeded chains of operations on results, and `linalg` on each type of input, for differential.py."""

from fractions import Fraction
from random import Random

import flint
import mpmath
import numpy as np
import pandas
import scipy.sparse
import sympy
from scipy.sparse.linalg import aslinearoperator

import mpfun
import reference as ref
from matrices import gaussian

# Each step as it is written for a Matrix, and for FLINT's matrices.
STEPS = [
    (lambda x, e: e @ x, lambda x, e: e * x),
    (lambda x, e: x @ e.H, lambda x, e: x * e.transpose().conjugate()),
    (lambda x, e: x - e, lambda x, e: x - e),
    (lambda x, e: (x + x.T) / 3, lambda x, e: (x + x.transpose()) / 3),
    (lambda x, e: x * "0.7j", lambda x, e: x * 7j / 10),
    (lambda x, e: e**3 @ x, lambda x, e: e * e * e * x),
]


def check_chain(seed):
    """The bound holds at the end of a chain, and the value is as good as floating-point arithmetic would make it."""
    random = Random(seed)
    n, digits = random.choice([1, 2, 3, 5, 5, 16]), random.choice([5, 20, 50])
    g = gaussian(n, seed, random.random() < 0.3) * random.choice([1e-9, 1, 5])
    a = random.choice([g, np.triu(g), g - g.T.conj(), g - g.T.conj()])
    steps = random.choices(STEPS, [20, 5, 1, 1, 1, 1], k=random.choice([3, 30, 150]))
    x = e = mpfun.expm(a, digits)
    for ours, _ in steps:
        x = ours(x, e)

    def in_flint(start, rounding=lambda y: y):
        y = start
        for _, theirs in steps:
            y = rounding(theirs(y, start))
        return y

    with ref.precision(int(3.33 * digits) + 1):
        plain = in_flint(ref.balls(e), flint.acb_mat.mid)
    with ref.precision(1000):
        true, of_stored = in_flint(ref.exp(ref.balls(a))), in_flint(ref.balls(e))
        assert flint.acb_mat(x.to_flint()).overlaps(true), "the bound is false"
        allowed = 4 * ref.norm(plain - of_stored) + ref.norm(of_stored) * ref.arb(10) ** -digits
        assert not ref.norm(ref.balls(x) - of_stored) > allowed, "the value has lost digits"
    assert (f"{digits} digits," in repr(x)) == (x.error_bound * mpmath.mpf(10) ** digits <= 1), "the heading is wrong"
    assert mpfun.polyvalm([0, 1], x, guarantee=False).input_error == x.error_bound
    return "checked"


def with_duplicates(rows):
    """Each entry is listed as two halves, in the narrowest type that holds those."""
    n, halves = len(rows), [[x // 2, x - x // 2] for row in rows for x in row]
    dtype = next(t for t in (np.int8, np.int16, np.int64) if np.abs(halves).max() <= np.iinfo(t).max)
    places = np.repeat(np.divmod(np.arange(n * n), n), 2, axis=1)
    return scipy.sparse.coo_array((np.ravel(halves).astype(dtype), tuple(places)), (n, n))


# Ways to give a matrix of integers.
INPUT_TYPES = {
    "tuples": lambda rows: tuple(map(tuple, rows)),
    "mixed list": lambda rows: [
        [(int, Fraction, str)[(i + j) % 3](x) for j, x in enumerate(row)] for i, row in enumerate(rows)
    ],
    "object array": lambda rows: np.array(rows, object),
    "masked array": np.ma.array,
    "rows as arrays": lambda rows: [np.array(row) for row in rows],
    "frame": lambda rows: pandas.DataFrame(rows).astype({0: object}),
    "fmpz_mat": flint.fmpz_mat,
    "fmpq_mat": flint.fmpq_mat,
    "arb_mat": flint.arb_mat,
    "sympy": sympy.Matrix,
    "mpmath": lambda rows: mpfun.Matrix(rows).to_mpmath(),
    "Matrix": mpfun.Matrix,
    "csr": scipy.sparse.csr_array,
    "duplicates": with_duplicates,
    "operator": lambda rows: aslinearoperator(np.array(rows)),
}


def check_input_type(seed):
    """`linalg` gives the nearest floats for each type of input."""
    random = Random(seed)
    n, name = random.choice([1, 2, 3]), random.choice(["sinm", "cosm"])
    rows = [[random.randint(-250, 250) for _ in range(n)] for _ in range(n)]
    rows[0][0] += random.choice([0, 2**60])
    rows = [[rows[min(i, j)][max(i, j)] for j in range(n)] for i in range(n)]
    found = getattr(mpfun.linalg, name)(random.choice(list(INPUT_TYPES.values()))(rows))
    np.testing.assert_array_equal(found, ref.nearest(ref.of(name, rows)))
    return "checked"

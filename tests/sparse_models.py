"""Large sparse models whose solutions are known in closed form."""

import numpy as np
import scipy.sparse

import reference as ref
from mpfun import Limits
from mpfun._arithmetic.enclosure import Arithmetic
from mpfun._exact.convert import exact_matrix
from mpfun._plugins.selection import fastest_sparse_backend
from mpfun.plugin import Job, SparseMatrix
from mpfun_solve.sparse.effort import Effort
from mpfun_solve.sparse.ordering import find_ordering
from mpfun_solve.sparse.system import System


def band(n, below, diagonal, above):
    return scipy.sparse.diags_array(
        [np.broadcast_to(x, m) * 1.0 for x, m in ((below, n - 1), (diagonal, n), (above, n - 1))], offsets=[-1, 0, 1]
    ).tocsr()


def isomerisation(n, forward=1, backward=1):
    """The generator for n - 1 molecules, each of which changes between two forms on its own."""
    up, down = forward * np.arange(n)[::-1], backward * np.arange(n)
    return band(n, up[:-1], -up - down, down[1:])


def binomial(n, t=None, forward=1, backward=1):
    """Its distribution at the time t, from the state 0; or its steady state."""
    total = ref.arb(forward + backward)
    p = forward / total * (1 if t is None else -(-total * ref.ball(t).real).expm1())
    law = [(1 - p) ** (n - 1)]
    for k in range(1, n):
        law.append(law[-1] * p / (1 - p) * (n - k) / k)
    return column(law)


def birth_and_death(n, making):
    """Molecules are made at a constant rate, and each decays at the rate 1. The last state makes none."""
    up, down = np.where(np.arange(n) < n - 1, making, 0), np.arange(n)
    return band(n, up[:-1], -up - down, down[1:])


def poisson(n, mean):
    law = [(-mean).exp()]
    for k in range(1, n):
        law.append(law[-1] * mean / k)
    return column(law)


def sine_series(n, start, f, rows=None):
    """These rows of f(L) e_start, for the second difference L = tridiag(1, -2, 1)."""
    sines = [(ref.arb(j) / (n + 1)).sin_pi() for j in range(2 * n + 2)]
    values = [f(-4 * (ref.arb(k) / (2 * n + 2)).sin_pi() ** 2) for k in range(1, n + 1)]
    weights = [x * sines[k * (start + 1) % len(sines)] * 2 / (n + 1) for k, x in enumerate(values, 1)]
    rows = range(n) if rows is None else rows
    return column([sum(x * sines[k * (i + 1) % len(sines)] for k, x in enumerate(weights, 1)) for i in rows])


def column(entries):
    return ref.acb_mat([[x] for x in entries])


def unit(n, index=0):
    return np.eye(1, n, index)[0]


def with_row(a, index, row):
    return scipy.sparse.vstack([a[:index], scipy.sparse.csr_array(row[None]), a[index + 1 :]]).tocsr()


def system_of(rows):
    """The `System` of a matrix, for tests of the bounds themselves."""
    a, arithmetic = SparseMatrix.of_dense(exact_matrix(rows, Limits())), Arithmetic(fastest_sparse_backend(100, 100))
    job = Job(arithmetic, 60, target=60, scheme="auto", guarded=True, limits=Limits(), memo={})
    return System(Effort(job, float("inf")), a, find_ordering(a.places))


def as_ball(bound):
    return ref.arb(bound.dyadic())

"""Solutions of matrix equations from outside mpfun, in FLINT's balls at the current precision."""

from fractions import Fraction
from math import factorial

import flint
import numpy as np
from flint import acb_mat, arb, arb_mat

import reference as ref


def adjoint(a):
    return a.transpose().conjugate()


def objects(a):
    return np.array(a.tolist(), object)


def linear(terms, q):
    """The X with sum(L X R) = Q, from the Kronecker form."""
    operator = sum(np.kron(objects(left), objects(right).T) for left, right in terms)
    x = acb_mat(operator.tolist()).solve(acb_mat(len(operator), 1, q.entries()))
    return acb_mat(q.nrows(), q.ncols(), x.entries())


def sylvester(a, b, q):
    return linear([(a, ref.identity(b.nrows())), (ref.identity(a.nrows()), b)], q)


def continuous_lyapunov(a, q):
    return sylvester(a, adjoint(a), q)


def discrete_lyapunov(a, q):
    return linear([(ref.identity(a.nrows()),) * 2, (-a, adjoint(a))], q)


def riccati(is_discrete, start, a, b, q, r, e=None, s=None):
    """Newton's iteration on the equation as it is written. It asserts that its limit is the stabilising solution."""
    x, e, s = ref.balls(start), ref.identity(a.nrows()) if e is None else e, b * 0 if s is None else s
    for _ in range(flint.ctx.prec.bit_length() + 2):
        weight = r + adjoint(b) * x * b if is_discrete else r
        k = weight.solve(adjoint(b) * x * (a if is_discrete else e) + adjoint(s))
        loop, cost = a - b * k, q + adjoint(k) * r * k - s * k - adjoint(s * k)
        terms = [(adjoint(loop), loop), (-adjoint(e), e)] if is_discrete else [(adjoint(loop), e), (adjoint(e), loop)]
        last = linear(terms, -cost)
        x = last.mid()
    poles = e.solve(loop).eig(algorithm="approx")
    assert all(abs(z) < 1 if is_discrete else z.real < 0 for z in poles)
    return last


def cholesky(a):
    u = objects(a * 0)
    for i in range(a.nrows()):
        row = objects(a)[i, i:] - np.array([z.conjugate() for z in u[: i + 1, i]]) @ u[: i + 1, i:]
        u[i, i:] = [z / row[0].real.sqrt() for z in row]
    return acb_mat(u.tolist())


def lstsq(a, b):
    if a.nrows() < a.ncols():
        return adjoint(a) * (a * adjoint(a)).solve(b)
    return (adjoint(a) * a).solve(adjoint(a) * b)


def pade_delay(n):
    """The companion matrix for the Padé approximant of e^-s, and -BB* for an input to its last row."""
    last = [-Fraction(factorial(2 * n - k), factorial(k) * factorial(n - k)) for k in range(n)]
    q = np.zeros((n, n))
    q[-1, -1] = -1
    return [*np.eye(n, k=1, dtype=int)[:-1].tolist(), last], q


def at_the_edge(midpoint, radius, signs):
    """Real balls, and a function that gives a matrix at their very edge."""
    balls = arb_mat([[arb(x, radius) for x in row] for row in midpoint.tolist()])
    return balls, lambda: ref.balls(midpoint) + ref.balls(radius * signs * np.ones(midpoint.shape))

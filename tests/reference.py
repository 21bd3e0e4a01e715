"""Expected values from outside mpfun: FLINT's balls at a precision far above the one under test."""

from contextlib import contextmanager
from fractions import Fraction
from math import prod

import flint
import mpmath
import numpy as np
from flint import acb, acb_mat, arb


@contextmanager
def precision(bits):
    saved, flint.ctx.prec = flint.ctx.prec, bits
    try:
        yield
    finally:
        flint.ctx.prec = saved


def ball(x):
    if isinstance(x, acb | arb):
        return acb(x)
    if isinstance(x, tuple):
        return acb(ball(x[0]).real, ball(x[1]).real)
    if isinstance(x, mpmath.mpf):
        sign, mantissa, exponent, _ = x._mpf_
        return acb(arb((-int(mantissa) if sign else int(mantissa), int(exponent))))
    if isinstance(x, mpmath.mpc | complex):
        return ball((x.real, x.imag))
    if isinstance(x, str) and "/" not in x:
        return acb(arb(x))
    x = Fraction(x)
    return acb(x.numerator) / x.denominator


def balls(a):
    return acb_mat([[ball(x) for x in row] for row in (a.tolist() if hasattr(a, "tolist") else a)])


def norm(m):
    columns = (sum((abs(m[i, j]) for i in range(m.nrows())), arb(0)) for j in range(m.ncols()))
    largest = arb(0)
    for column in columns:
        largest = largest.max(column)
    return largest


def assert_bound_holds(f, truth):
    """`truth()` is evaluated at rising precision until the true error is shown to be within the bound."""
    bits = 4 * f.digits + 300
    while bits < 2**19:
        with precision(bits):
            try:
                true = truth()
            except ZeroDivisionError:
                bits *= 2
                continue
            error, allowed = norm(balls(f) - true), ball(f.error_bound).real * norm(true)
            assert not error > allowed, f"the error is {error / norm(true)}, and its bound {f.error_bound}"
            # A bound of zero, or next to it, can only be shown to be consistent.
            if error <= allowed or error < norm(true) * arb(10) ** (-3 * f.digits - 3000):
                return
        bits *= 2
    raise AssertionError("the reference could not be computed")


def assert_promise(f, truth, digits=None):
    """True error <= error_bound <= 10^-digits, proven."""
    assert digits in (None, f.digits)
    assert f.proven
    assert f.error_bound * mpmath.mpf(10) ** f.digits <= 1
    assert_bound_holds(f, truth)


def assert_entries(f, truth, bits):
    """Every entry has its own digits."""
    with precision(bits):
        true, found = truth(), balls(f)
        for x, y in zip(found.entries(), true.entries(), strict=True):
            assert abs(x - y) <= abs(y) * arb(10) ** -f.digits, f"{x} for {y}"


def identity(n):
    return acb_mat(np.eye(n).tolist())


def blocks(rows):
    return acb_mat(np.block([[np.array(m.tolist(), object) for m in row] for row in rows]).tolist())


def corner(m, n):
    return acb_mat([row[-n:] for row in m.tolist()[:n]])


def exp(a):
    """FLINT's exponential, after an exact diagonal similarity: on a graded matrix it would take minutes."""
    n = a.nrows()
    sizes = np.array([[float(abs(x).upper().log_base(2)) if x != 0 else -np.inf for x in row] for row in a.tolist()])
    d = np.zeros(n, int)
    if sizes.max() > 64:
        level = max((sizes + sizes.T).max() / 2, 0) + 4
        for _ in range(n):
            d = np.maximum(d, (sizes - level + d).max(axis=1)).astype(int)
    left, right = (acb_mat(np.diag([arb((1, sign * int(k))) for k in d]).tolist()) for sign in (1, -1))
    return left * (right * a * left).exp() * right if d.any() else a.exp()


def cosh(a):
    return (exp(a) + exp(-a)) / 2


def sinh(a):
    return (exp(a) - exp(-a)) / 2


def tanh(a):
    """By its double-angle formula, since cosh(A) can be singular to millions of digits."""
    rate = float(norm(a**64).upper().log_base(2).max(0)) / 64 if norm(a**64) > 1 else 0
    halvings = int(rate) if rate > 6 and norm(a) < 2**64 else 0
    x = a / 2**halvings
    t = cosh(x).solve(sinh(x))
    for _ in range(halvings):
        t = (identity(a.nrows()) + t * t).solve(2 * t)
    return t


def phi(a, k):
    """The corner of the exponential of A bordered by a chain of identities."""
    n = a.nrows()
    rows = [[a if i == j == 0 else identity(n) * int(j == i + 1) for j in range(k + 1)] for i in range(k + 1)]
    return corner(exp(blocks(rows)), n)


def derivative(function, a, e):
    return corner(function(blocks([[a, e], [a * 0, a]])), a.nrows())


def condition(a):
    """|K|_2 |A|_F / |e^A|_F. For N = (K*K)^p, |K|_2^2p lies between tr N^2 / tr N and tr N."""
    n = a.nrows()
    units = (acb_mat(unit.reshape(n, n).tolist()) for unit in np.eye(n * n))
    k = acb_mat([derivative(exp, a, e).entries() for e in units])
    m, steps = k * k.transpose().conjugate(), flint.ctx.prec // 6
    for _ in range(steps):
        m = m * m
    largest = (((m * m).trace() / m.trace()).real.log().union(m.trace().real.log()) / 2**steps).exp()
    top, bottom = (sum(abs(x) * abs(x) for x in matrix.entries()) for matrix in (a, exp(a)))
    return acb_mat([[(largest * top / bottom).sqrt()]])


def by_eigenvalues(a, f):
    """V f(D) V^-1 from FLINT's eigenvectors. It raises ZeroDivisionError while the precision cannot tell them apart."""
    try:
        values, v = a.eig(right=True, algorithm="rump")
    except ValueError:
        raise ZeroDivisionError from None
    found = v * acb_mat(np.diag([f(z) for z in values]).tolist()) * v.inv()
    if not all(z.is_finite() for z in found.entries()):
        raise ZeroDivisionError
    return found


def bateman(rates):
    def entry(i, j):
        chain = rates[j : i + 1]
        terms = (ball(-r).exp() / ball(prod(s - r for s in chain if s != r)) for r in chain)
        return ball(prod(chain[:-1])) * sum(terms) if i >= j else 0

    return acb_mat([[entry(i, j) for j in range(len(rates))] for i in range(len(rates))])


def polynomial(coefficients, x):
    total = x * 0
    for c in reversed(coefficients):
        total = total * x + identity(x.nrows()) * ball(c)
    return total


FUNCTIONS = {
    "expm": exp,
    "expm1": lambda a: exp(a) - identity(a.nrows()),
    "cosm": lambda a: cosh(a * 1j),
    "sinm": lambda a: sinh(a * 1j) * -1j,
    "tanm": lambda a: tanh(a * 1j) * -1j,
    "coshm": cosh,
    "sinhm": sinh,
    "tanhm": tanh,
}


def of(name, a):
    return lambda: FUNCTIONS[name](balls(a))


def nearest(truth, dtype=float):
    """The array nearest to `truth()`, whose precision rises until both ends of each ball round alike."""
    real_type = np.finfo(dtype).dtype.type
    for bits in (256, 2048, 2**14, 2**17):
        with precision(bits):
            true = truth()
            parts = [part for z in true.entries() for part in (z.real, z.imag)]
            if all(x.is_finite() for x in parts):
                low, high = ([nearest_float(end(x), real_type) for x in parts] for end in (arb.lower, arb.upper))
                if low == high:
                    found = np.array(low, real_type).view(np.result_type(real_type, np.complex64))
                    return (found if found.imag.any() else found.real).reshape(true.nrows(), true.ncols())
    raise AssertionError("the reference could not be rounded")


def nearest_float(x, real_type):
    """Python rounds a fraction to the nearest integer, and a tie to the even one."""
    (m, e), info = map(int, x.man_exp()), np.finfo(real_type)
    top = m.bit_length() + e
    if top > info.maxexp or top < info.minexp - info.nmant - 2:
        return real_type(np.sign(m) * np.inf if top > 0 and m else 0)
    unit = max(top - 1, info.minexp) - info.nmant
    with np.errstate(over="ignore", under="ignore"):
        return np.ldexp(real_type(round(m * Fraction(2) ** (e - unit))), unit)

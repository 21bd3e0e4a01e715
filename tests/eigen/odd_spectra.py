"""Matrices that are built from their decompositions, in every form of input. The truth follows the documented rules."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from random import Random

import numpy as np
import sympy
from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpq_mat
from scipy.optimize import linear_sum_assignment

import mpfun
import reference as ref

NAMES = ["eigvals", "eigvals", "eig", "eig", "eigvalsh", "eigh", "svdvals", "svd", "svd", "polar", "cond"]
FORMS = ["rational", "rational", "rational", "symbolic", "balls", "lazy", "lazy"]


def adjoint(x):
    return x.transpose().conjugate()


def columns(x, places):
    return acb_mat([[row[j] for j in places] for row in x.tolist()])


def diagonal(values):
    return acb_mat(np.diag(values).tolist())


def column(values):
    return acb_mat([[z] for z in values])


def side_by_side(parts):
    return ref.blocks([parts])


def by_the_rule(projector, count):
    """The first vectors that the rule for phases gives in the range of an orthogonal projector."""
    tilt, found = arb.pi() / 2**32, []
    for _ in range(count):
        scores = [(projector[i, i].real * (1 - i * tilt)).mid() for i in range(projector.nrows())]
        pivot = scores.index(max(scores))
        found.append(q := columns(projector, [pivot]) / projector[pivot, pivot].real.sqrt())
        projector = projector - q * adjoint(q)
    return side_by_side(found)


def vectors(basis, values):
    """The eigenvectors by the rule, from any eigenvectors for the sorted values."""
    spans = [columns(basis, list(places)) for _, places in groupby(range(len(values)), values.__getitem__)]
    return side_by_side([by_the_rule(x * (adjoint(x) * x).solve(adjoint(x)), x.ncols()) for x in spans])


class Rational:
    """A matrix X + iY of fractions, held as [[X, -Y], [Y, X]]."""

    def __init__(self, real, imag):
        self.shape = real.shape
        whole = np.block([[real, -imag], [imag, real]]).tolist()
        self.whole = fmpq_mat([[fmpq(*Fraction(x).as_integer_ratio()) for x in row] for row in whole])

    @staticmethod
    def parts(whole):
        rows, cols = whole.nrows() // 2, whole.ncols() // 2
        array = np.array([[Fraction(int(x.p), int(x.q)) for x in row] for row in whole.tolist()], object)
        return array[:rows, :cols], array[rows:, :cols]


def in_balls(whole):
    real, imag = Rational.parts(whole)
    return ref.balls(real) + ref.balls(imag) * 1j


def integers(random, n, size):
    return np.array([[random.randint(-size, size) for _ in range(n)] for _ in range(n)], object)


def blocks(random, n):
    """Ones, or at times the pattern of two interleaved blocks."""
    labels = np.array([random.randrange(2) for _ in range(n)]) * (random.random() < 0.3)
    return (labels[:, None] == labels).astype(int).astype(object)


def unitary(random, n, is_complex):
    """Cayley's transform of a skew-Hermitian matrix, which is often sparse enough to give ties and zeros."""
    linked = blocks(random, n)
    x, y = (integers(random, n, random.choice([0, 1, 1, 5])) * linked for _ in range(2))
    skew = Rational(x - x.T, (y + y.T) * is_complex).whole
    return (skew**0 + skew).solve(skew**0 - skew)


def regular(random, n, is_complex):
    size, one = random.choice([0, 1, 3, 1000]), np.eye(n, dtype=int).astype(object)
    lower, upper = (
        Rational(part(integers(random, n, size), k) + one, part(integers(random, n, size), k) * is_complex).whole
        for part, k in ((np.tril, -1), (np.triu, 1))
    )
    if random.random() < 0.25:
        grades = np.diag([Fraction(2) ** random.randint(-60, 60) for _ in range(n)])
        lower = Rational(grades, grades * 0).whole * lower
    return upper if random.random() < 0.15 else lower * upper


def reals(random, count):
    """Numbers that are often equal, close, tiny or zero."""
    gap, values = Fraction(1, 2 ** random.choice([20, 45, 70, 250])), []
    for _ in range(count):
        fresh, old = Fraction(random.randint(-30, 30), random.choice([1, 3])), random.choice(values or [Fraction(1)])
        values.append(random.choice([fresh] * 7 + [old, old + gap, fresh * gap, Fraction(0)]))
    return values


def general(random, name, n, is_complex):
    """S J S^-1. A real J has a block [[x, y], [-y, x]] for a conjugate pair, whose vectors are (1, +-i)."""
    real, imag, turn = np.zeros((n, n), int).astype(object), np.zeros((n, n), int).astype(object), np.eye(n) + 0j
    xs, values, has_answer = reals(random, n), [], True
    while (k := len(values)) < n:
        x, y = xs[k], random.choice([0, 0, 1, 2, Fraction(1, 2**60)])
        if k and random.random() < 0.15 and (is_complex or not values[-1][1]):
            (x, y), real[k - 1, k], has_answer = values[-1], 1, name != "eig"
        if is_complex or not y or k + 1 == n:
            real[k, k], imag[k, k] = x, y * is_complex
            values.append((x, y * is_complex))
        else:
            real[k : k + 2, k : k + 2], turn[k : k + 2, k : k + 2] = [[x, y], [-y, x]], [[1, 1], [1j, -1j]]
            values += [(x, y), (x, -y)]
    s, order = regular(random, n, is_complex), sorted(range(n), key=values.__getitem__)
    ordered = sorted(values)

    def truths(factor):
        w = column(map(ref.ball, ordered)) * factor
        return [w, vectors(columns(in_balls(s) * ref.balls(turn), order), ordered)] if name == "eig" else [w]

    return s * Rational(real, imag).whole * s.inv(), truths, values, has_answer


def hermitian(random, name, n, is_complex):
    q, values = unitary(random, n, is_complex), sorted(reals(random, n))
    a = q * Rational(np.diag(values), np.diag(values) * 0).whole * q.transpose()
    return a, lambda factor: [column(map(ref.ball, values)) * factor, vectors(in_balls(q), values)], values, True


def singular(random, name, n, is_complex):
    m, values = n + random.choice([0, 0, 1, 3]), sorted(map(abs, reals(random, n)), reverse=True)
    middle, right = np.vstack([np.diag(values), np.zeros((m - n, n), int)]), unitary(random, n, is_complex)
    tall = unitary(random, m, is_complex) * Rational(middle, middle * 0).whole * right.transpose()
    is_wide, rank = m > n and random.random() < 0.5, sum(map(bool, values))

    def truths(factor):
        s, v = list(map(ref.ball, values)), vectors(in_balls(right), values)
        parts = [in_balls(tall) * columns(v, [k]) / s[k] for k in range(rank)]
        rest = ref.identity(m) - sum((x * adjoint(x) for x in parts), acb_mat(m, m))
        u = side_by_side(parts + ([by_the_rule(rest, n - rank)] if rank < n else []))
        u, v = (v, u) if is_wide else (u, v)
        return {
            "svdvals": lambda: [column(s) * factor],
            "svd": lambda: [u, column(s) * factor, adjoint(v)],
            "polar": lambda: [u * adjoint(v), v * diagonal(s) * adjoint(v) * factor],
            "cond": lambda: [column([s[0] / s[-1]])],
        }[name]()

    return tall.transpose() if is_wide else tall, truths, values, name != "cond" or rank == n


def presented(random, real, imag, form, is_complex):
    """The matrix in this form, and the factor by which it differs from the rational one."""
    exact = sympy.Matrix(real) + sympy.I * sympy.Matrix(imag)
    if form == "symbolic":
        return exact * sympy.sqrt(2), lambda: arb(2).sqrt()
    if form == "lazy":
        return mpfun.lazy(exact) * np.log(mpfun.lazy(3)), lambda: arb(3).log()
    if form == "rational":
        return exact, lambda: 1
    # Each true entry lies at an end of its ball.
    with ref.precision(1000):
        radius = ref.ball(max(*abs(real).flat, *abs(imag).flat) or 1).real.mid() / 2 ** random.choice([70, 150, 400])
        x, y = (
            arb_mat([[(ref.ball(t).real + random.choice([-1, 1]) * radius) + arb(0, radius) for t in row] for row in p])
            for p in (real, imag)
        )
        return acb_mat(x) + acb_mat(y) * acb(0, 1) if is_complex else x, lambda: 1


@dataclass
class Case:
    name: str
    form: str
    digits: int
    options: dict
    has_answer: bool
    allowed: tuple = field(repr=False)
    a: object = field(repr=False)
    truths: Callable = field(repr=False)

    @property
    def has_bits(self):
        return self.form == "lazy" or (
            self.form != "balls" and self.options["guarantee"] and self.options["backend"] != "hardware"
        )

    def in_order(self, order):
        if order is None:
            return self.truths()
        values, *others = self.truths()
        return [columns(values.transpose(), order).transpose(), *(columns(v, order) for v in others)]

    def run(self):
        function = getattr(mpfun, self.name)
        if self.form == "lazy":
            return mpfun.evaluate(function(self.a), self.digits, **self.options)
        return function(self.a, self.digits, **self.options)


def matched(found, each):
    """The order of the true eigenvalues, with their vectors, that fits these results best."""
    if each.name not in ("eig", "eigvals"):
        return None
    with ref.precision(4000):
        costs = 0
        for ours, true in zip(map(ref.balls, found), each.truths(), strict=False):
            ours, true = (x.transpose() if x.ncols() == 1 else x for x in (ours, true))
            places, size = range(true.ncols()), (ref.norm(true) + ref.norm(ours)).mid() + arb((1, -9000))
            distances = [[ref.norm(columns(ours, [i]) - columns(true, [j])) / size for j in places] for i in places]
            costs = costs + np.array(distances, object).astype(float) ** 2
    return linear_sum_assignment(costs)[1].tolist()


def case(seed):
    random = Random(seed)
    name, form, n = random.choice(NAMES), random.choice(FORMS), random.choice([1, 2, 3, 3, 4, 5, 7])
    n = 13 if seed % 20 == 19 and form == "rational" else n  # from this size on the backend normalises the vectors
    build = general if name in ("eig", "eigvals") else hermitian if name.startswith("eig") else singular
    is_complex, scale = random.random() < 0.35, Fraction(2) ** random.choice([0, 0, 0, 40, -1500, 5000])
    whole, truths, values, has_answer = build(random, name, n, is_complex)
    a, factor = presented(random, *(part * scale for part in Rational.parts(whole)), form, is_complex)
    backend = random.choice(["auto", "auto", *mpfun.available_backends()])
    is_short = backend == "hardware" or random.random() < 0.1
    options = {
        "backend": backend,
        "guarantee": backend == "hardware" or not is_short,
        "entrywise": not is_short and random.random() < 0.2,
        "limits": mpfun.Limits(guard_bits=2**13, entry_depth=300),
    }
    # Radii cannot show that two values are equal, or that one is zero.
    is_degenerate = len(set(values)) < n or any(z in (0, (0, 0)) for z in values)
    allowed = [mpfun.DomainError] * (not has_answer) + [mpfun.BackendError] * (backend == "hardware")
    allowed += [mpfun.DomainError] * (form == "balls" and name in ("eig", "eigh", "svd"))
    allowed += [mpfun.InputError] * (form == "balls" or not options["guarantee"])
    allowed += [mpfun.DomainError, mpfun.LimitError] * (form == "lazy" and (is_degenerate or is_short))
    allowed += [mpfun.DomainError, mpfun.LimitError] * (form == "symbolic" and scale > 2**4096 and is_degenerate)
    digits = random.choice([3, 8] if backend == "hardware" else [1, 5, 15, 30, 70])
    return Case(name, form, digits, options, has_answer, tuple(allowed), a, lambda: truths(factor() * ref.ball(scale)))

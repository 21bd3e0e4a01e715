"""Seeded calls on odd input, each with its true results in balls, for differential.py."""

from fractions import Fraction
from operator import methodcaller
from random import Random
from typing import NamedTuple

import numpy as np
import sympy

import mpfun
import reference as ref
from jordan import log_terms, power_terms
from matrices import unimodular

KINDS = ["plain", "huge", "tiny", "graded", "nilpotent", "nearly real", "symbolic", "balls", "cancelling"]
KINDS += ["blocks", "symmetric", "generator"]
SERIES = [
    *ref.FUNCTIONS,
    "phim",
    "expm_frechet",
    "cosm_frechet",
    "expm_multiply",
    "phim_multiply",
    "polyvalm",
    "expm_cond",
    *["funm"] * 3,
    "funm_frechet",
]
BRANCHED = ["sqrtm", "logm", "powm"]
METHODS = {name: ["auto", "spectral"] for name in SERIES if not name.startswith(("funm", "polyvalm"))}
METHODS |= {"expm": ["pade", "spectral"], "expm_multiply": ["pade", "spectral"], "sqrtm": ["newton", "spectral"]}
METHODS |= {"logm": ["taylor", "spectral"], "powm": ["taylor", "spectral"]}
SCALAR = {f"{name}m": methodcaller(name) for name in ("exp", "cos", "sinh", "tan", "tanh", "sqrt", "log")}
SCALAR |= {"powm": lambda z: (z.log() / 3).exp(), "phim": lambda z: z.expm1() / z}
FACTORS = [
    (sympy.sqrt(2), lambda: ref.arb(2).sqrt()),
    (sympy.pi / 4, lambda: ref.arb.pi() / 4),
    (sympy.asec(1 + sympy.Rational(1, 10**6)), lambda: (1 / ref.arb("1.000001")).acos()),
    (sympy.exp(sympy.Rational(1, 10**40)), lambda: ref.arb("1e-40").exp()),
]


class Operand(NamedTuple):
    """What mpfun is given; and, at the current precision, a matrix that it stands for and its irrational factor."""

    given: object
    member: object
    factor: object = lambda: ref.arb(1)


class Case(NamedTuple):
    name: str
    kind: str
    arguments: list
    truths: object
    digits: int
    options: dict
    allowed: list
    """Errors that are right for this input."""

    def __str__(self):
        return f"{self.name}, {self.kind}, {self.options['backend']}"


def text(x, y):
    return f"{x}{'-' if y < 0 else '+'}{abs(y)}j"


def present(random, real, imag, kind):
    """Matrices of fractions as one of the types that users have."""
    pairs = [list(zip(*rows, strict=True)) for rows in zip(real.tolist(), imag.tolist(), strict=True)]
    is_complex = imag.any()
    if kind == "symbolic":
        factor, value = random.choice(FACTORS)
        rows = [[(sympy.Rational(x) + sympy.I * sympy.Rational(y)) * factor for x, y in row] for row in pairs]
        return Operand(sympy.Matrix(rows), lambda: ref.balls(pairs) * value(), value)
    if kind == "balls":
        bits = random.choice([20, 53, 150, 600])
        with ref.precision(bits + 10):
            balls = ref.balls(pairs) * ref.arb((2**bits + 1, -bits), (1, -bits))
        return Operand(balls if is_complex else balls.real, lambda: ref.balls(pairs))
    rows = [[text(x, y) if is_complex else x for x, y in row] for row in pairs]
    if all(abs(x) < 2**900 and float(x) == x for part in (real, imag) for x in part.flat) and random.random() < 0.7:
        rows = real.astype(float) + 1j * imag.astype(float) if is_complex else real.astype(float)
    return Operand(rows, lambda: ref.balls(pairs))


def entries(random, rows, cols, density=1.0):
    bottom = random.choice([1, 8, 2**30, 3, 1000])
    draw = [Fraction(random.randint(-2 * bottom, 2 * bottom), bottom) for _ in range(rows * cols)]
    return np.array([x * (random.random() < density) for x in draw], object).reshape(rows, cols)


def grading(random, n):
    return np.array([Fraction(2) ** random.randint(0, random.choice([30, 200, 1200])) for _ in range(n)], object)


def odd_matrix(random, n, kind):
    density = random.choice([1, 1, 0.6, 0.3])
    real, imag = entries(random, n, n, density), entries(random, n, n, density) * (random.random() < 0.25)
    s, inverse = unimodular(n, random.choice([1, 3, 100]), random.randrange(100))
    if kind in ("huge", "tiny"):
        factor = Fraction(2) ** (random.randint(4, 24) if kind == "huge" else -random.choice([20, 70, 400, 3000]))
        return real * factor, imag * factor
    if kind == "graded":
        d = grading(random, n)
        return real * d[:, None] / d, imag * d[:, None] / d
    if kind == "nilpotent":
        factor, diagonal = 10 ** random.choice([0, 3, 12]), random.choice([0, 0, 1, Fraction(1, 2**300)])
        upper = np.triu(real, 1) * factor + np.eye(n, dtype=object) * diagonal
        return (s @ upper @ inverse if random.random() < 0.5 else upper), imag * 0
    if kind == "blocks":
        labels = np.array([random.randrange(3) for _ in real])
        scales = np.array([Fraction(2) ** random.choice([0, 0, 7, -40]) for _ in range(3)])[labels]
        return real * (labels[:, None] == labels) * scales, imag * (labels[:, None] == labels)
    if kind == "symmetric":
        return (real + real.T) * (random.random() < 0.8), imag + imag.T * random.choice([-1, 1])
    if kind == "generator":
        rates = abs(real) * np.array([2 ** random.choice([0, 3, 9]) for _ in real], object)
        return rates - np.diag(rates.sum(axis=0)), imag * 0
    if kind == "nearly real":
        return real, entries(random, n, n, 0.5) * Fraction(1, 2 ** random.choice([60, 400, 3000]))
    if kind == "cancelling":
        values = [random.choice([-1, 1]) * Fraction(random.choice([np.pi, np.pi / 2, 60, 0])) for _ in real]
        return s @ np.diag(values) @ inverse, imag * 0
    return real, imag


def number(random, kind):
    x = Fraction(random.randint(-30, 30), random.choice([1, 4, 7]))
    y = Fraction(1, 2 ** random.choice([70, 500])) if kind == "nearly real" else random.choice([0, 0, 0, x / 3])
    return (text(x, y) if y else x), (x, y)


def series_case(random, name, kind, n):
    """The arguments, and a function that gives the true results."""
    real, imag = odd_matrix(random, n, kind)
    a = present(random, real, imag * (kind != "nearly real" or random.random() < 0.6), kind)
    if name in ref.FUNCTIONS:
        return [a.given], lambda: [ref.FUNCTIONS[name](a.member())]
    if name == "funm":
        own = random.choice(list(ref.FUNCTIONS))
        return [a.given, own if own == "expm1" else own[:-1]], lambda: [ref.FUNCTIONS[own](a.member())]
    if name == "phim":
        k = random.choice([0, 1, 2, 5])
        return [a.given, k], lambda: [ref.phi(a.member(), k) if k else ref.exp(a.member())]
    if name == "polyvalm":
        given, pairs = zip(*(number(random, kind) for _ in range(random.choice([1, 2, 4, 30]))), strict=True)
        return [given, a.given], lambda: [ref.polynomial(pairs, a.member())]
    if name == "expm_cond":
        return [a.given], lambda: [ref.condition(a.member()) if real.any() or imag.any() else ref.balls([[0]])]
    cols = random.choice([1, 2]) if name.endswith("_multiply") else n
    other = entries(random, n, cols, 0.8) * Fraction(2) ** random.choice([0, 0, -900, 500])
    other = abs(other) if kind == "generator" else other
    b = present(random, other, other[::-1] * Fraction(random.random() < 0.2, 2**400), random.choice([kind, "plain"]))
    if name == "phim_multiply":
        k = random.choice([1, 3])
        return [a.given, k, b.given], lambda: [ref.phi(a.member(), k) * b.member()]
    if name == "expm_multiply":
        given, pairs = zip(*(number(random, kind) for _ in range(2)), strict=True)
        if random.random() < 0.4:
            given = pairs = [random.choice([Fraction, float])(abs(pairs[0][0]) * k / 5) for k in range(1, 6)]
        return [a.given, b.given, given], lambda: [ref.exp(a.member() * ref.ball(t)) * b.member() for t in pairs]
    function, more = ref.FUNCTIONS.get(name.removesuffix("_frechet"), ref.exp), ["exp"] * (name == "funm_frechet")
    return [a.given, b.given, *more], lambda: [function(a.member()), ref.derivative(function, a.member(), b.member())]


def branched_case(random, name, kind, n):
    """A = D S J S^-1 D^-1 for a Jordan form J, whose entries are listed with their depth in their block."""
    scale = Fraction(2) ** {"huge": random.choice([30, 3000]), "tiny": -random.choice([30, 3000])}.get(kind, 0)
    gap = Fraction(1, 2 ** random.choice([10, 40, 90]))
    values = []
    while len(values) < n:
        x = Fraction(random.randint(1, 40), random.choice([4, 3])) * random.choice([1, 1, 1, -1])
        y = random.choice([-gap, 0, gap]) if kind == "nearly real" else random.choice([0, 0, 0, 1])
        x = 1 + (x - 4) * gap if kind == "cancelling" else x
        size = min(random.choice([2, 3]) if kind == "nilpotent" else 1, n - len(values))
        values += [(x * scale, y * scale, k) for k in range(size)]
    s, inverse = unimodular(n, random.choice([1, 3, 30]), random.randrange(100))
    d = grading(random, n) if kind == "graded" else np.ones(n, object) * Fraction(1)
    s, inverse = s * d[:, None], inverse / d
    above = np.diag([int(k > 0) for _, _, k in values[1:]], 1).astype(object) if n > 1 else 0
    real, imag = (s @ (np.diag([z[side] for z in values]) + above * (1 - side)) @ inverse for side in (0, 1))
    a = present(random, real, imag, kind)
    p, pair = random.choice([("1/2",) * 2, ("-3/2",) * 2, (7, 7), (-2, -2), number(random, kind)])
    terms = log_terms if name == "logm" else power_terms("1/2" if name == "sqrtm" else pair)

    def truth():
        f = ref.acb_mat(n, n)
        for j, (x, y, depth) in enumerate(values):
            for k in range(depth + 1):
                f[j - k, j] = terms(ref.ball((x, y)) * a.factor(), k) * a.factor() ** k
        return [ref.balls(s) * f * ref.balls(inverse)]

    return [a.given, p][: 1 + (name == "powm")], truth


def graded_matrix(random, n, reach):
    """Each entry has a size of its own, from 10^-reach to 10^reach."""
    real, imag = ([random.gauss(0, 1) * 10.0 ** random.randint(-reach, reach) for _ in range(n * n)] for _ in "ri")
    return (np.array(real) + 1j * np.array(imag)).reshape(n, n)


def beside_the_cut(random, n):
    """Two eigenvalues lie just above and just below the negative axis, and are coupled as in a Jordan block."""
    gap, x = Fraction(1, 10 ** random.choice([8, 40, 150])), -Fraction(random.randint(1, 9), 3)
    real = np.diag([x, x, *range(1, n - 1)]).astype(object) + np.eye(n, k=1, dtype=int)
    imag = np.diag([gap, -gap * random.choice([1, 3]), *[0] * (n - 2)]).astype(object)
    s, inverse = unimodular(n, 3, random.randrange(100)) if random.random() < 0.6 else [np.eye(n, dtype=int)] * 2
    return present(random, s @ real @ inverse, s @ imag @ inverse, "plain")


def hard_case(random):
    """Input on which the first method of "auto" would take far too long. No error is allowed."""
    kind = random.choice(["widely graded", "beside the cut"])
    name = random.choice(list(SCALAR) if kind == "widely graded" else BRANCHED)
    if kind == "widely graded":
        given = graded_matrix(random, random.choice([2, 3]), random.choice([30, 100]))
        a = Operand(given, lambda: ref.balls(given))
    else:
        a = beside_the_cut(random, random.choice([2, 3]))
    arguments = [a.given, *{"powm": ["1/3"], "phim": [1]}.get(name, [])]
    options = {"backend": "auto", "guarantee": True, "entrywise": False}
    return Case(name, kind, arguments, lambda: [ref.by_eigenvalues(a.member(), SCALAR[name])], 30, options, [])


def case(seed):
    random = Random(seed)
    if seed % 25 == 24:
        return hard_case(random)
    name, kind = random.choice(SERIES + 2 * BRANCHED), random.choice(KINDS)
    n = random.choice([1, 2, 2, 3]) if name == "expm_cond" else random.choice([1, 2, 2, 3, 3, 4, 6])
    arguments, truths = (branched_case if name in BRANCHED else series_case)(random, name, kind, n)
    backends = ["auto", "auto", *mpfun.available_backends()]
    options = {
        "backend": backends[int(random.random() * len(backends))],
        "scheme": random.choice(["auto", "auto", "mixed", "mixed-grow", "fixed"]),
        "method": random.choice(["auto", *METHODS.get(name, [])]),
        "guarantee": random.random() < 0.9,
        # Results that are zero, or nearly, run into this limit: a lower one keeps them quick.
        "limits": mpfun.Limits(guard_bits=2**13, entry_depth=1000),
    }
    options["entrywise"] = (
        options["guarantee"] and name != "expm_cond" and random.random() < (0.6 if kind == "generator" else 0.15)
    )
    if name == "expm_multiply":
        options["times"] = arguments.pop()
    digits = random.choice([3, 8]) if options["backend"] == "hardware" else random.choice([1, 5, 15, 30, 70])
    allowed = [mpfun.BackendError] * (options["backend"] == "hardware")
    allowed += [mpfun.InputError] * (kind == "balls" or not options["guarantee"])
    allowed += [mpfun.DomainError] * (name in [*BRANCHED, "funm"] and kind in ("symbolic", "balls"))
    allowed += [mpfun.LimitError] * (
        kind not in ("plain", "tiny", "nearly real", "symmetric", "generator") or name == "cosm_frechet"
    )
    if options["method"] == "spectral" and name in SERIES:  # an eigenvalue may be a pole, and a tiny norm costs bits
        allowed += [mpfun.DomainError] * (name in ("tanm", "tanhm")) + [mpfun.LimitError] * (kind == "tiny")
    return Case(name, kind, arguments, truths, digits, options, allowed)

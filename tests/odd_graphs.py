"""Random lazy expressions. Each step is written twice: with mpfun's lazy values, and on FLINT's balls."""

from fractions import Fraction
from functools import cache
from random import Random

import numpy as np
from flint import acb, acb_mat, arb

import mpfun
import reference as ref

FACTORS = (2, -1, Fraction(1, 3), Fraction(-7, 5), 0.1, 0.5j, 1 - 2j, Fraction(1, 10**12), 1e-30)


def adjoint(x):
    return x.conjugate().transpose()


def frobenius(x):
    return sum((abs(z) * abs(z) for z in x.entries()), arb(0)).nonnegative_part().sqrt()


def entrywise(f, x):
    return acb_mat([[f(z) for z in row] for row in x.tolist()])


def taken(x, places):
    entries = x.entries()
    return acb_mat([[entries[k] for k in row] for row in places.tolist()])


def kron(x, y):
    return acb_mat([[a * b for a in left for b in right] for left in x.tolist() for right in y.tolist()])


def log_near_identity(x):
    """log(I + X) for |X| <= 3/4, from the series of 2 atanh(Y) with Y = X / (2 + X), so that |Y| <= 3/5."""
    y = x * (2 * ref.identity(x.nrows()) + x).inv()
    total, power, square, terms = y, y, y * y, ref.flint.ctx.prec * 3 // 4
    for k in range(1, terms):
        power = power * square
        total += power / (2 * k + 1)
    tail = arb(0, (4 * arb(0.6) ** (2 * terms)).upper())
    return 2 * total + entrywise(lambda _: acb(tail, tail), x)


def spectral_norm(x):
    """The extreme of the Rayleigh quotient, from FLINT's enclosures of all eigenvalues of X*X."""
    try:
        values = (adjoint(x) * x).eig(multiple=True)
    except ValueError:  # for a repeated eigenvalue; the largest is between 1 / n of the trace and the trace
        power, count = adjoint(x) * x, ref.flint.ctx.prec // 6
        for _ in range(count):
            power = power * power
        trace = power.trace().real
        return (trace.log().union((trace / x.ncols()).log()) / 2 ** (count + 1)).exp()
    largest = arb(0)
    for z in values:
        largest = largest.max(z.real)
    return largest.nonnegative_part().sqrt()


class Graph:
    """`matrices` and `numbers` hold the places of the steps of either kind. All matrices are n x n."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.n, self.lazy, self.steps, self.matrices, self.numbers = random.randint(1, 5), [], [], [], []
        for _ in range(random.randint(1, 3)):
            self.add_input()
        self.note(mpfun.lazy(Fraction(3, 7)), lambda _: ref.ball(Fraction(3, 7)))
        for _ in range(random.randint(2, 10)):
            getattr(self, random.choice(("linear", "linear", "product", "function", "function", "part", "number")))()
        self.places = [len(self.lazy) - 1, *random.sample(range(len(self.lazy)), random.randint(0, 2))]
        self.roots, self.digits = [self.lazy[k] for k in self.places], random.choice((5, 16, 30, 50, 120))
        self.options = {
            "backend": random.choice(("auto", "auto", "auto", "flint", "blas", "mpmath")),
            "entrywise": random.random() < 0.15,
            "absolute": random.choice((None, None, 1e-40, 1e-90)),
            "limits": mpfun.Limits(entry_depth=200, guard_bits=2500),
        }

    def truths(self):
        value = cache(lambda k: self.steps[k](value))
        found = [value(k) if isinstance(value(k), acb_mat) else acb_mat([[value(k)]]) for k in self.places]
        if not all(z.is_finite() for x in found for z in x.entries()):
            raise ZeroDivisionError
        return found

    def may_be_refused(self):
        """Whether FLINT cannot tell a value from zero either, or cannot compute it, with about as many bits."""
        with ref.precision(2000):
            try:
                return not all(ref.norm(x) > 0 for x in self.truths())
            except ZeroDivisionError:
                return True

    def note(self, value, step):
        (self.matrices if value.shape else self.numbers).append(len(self.lazy))
        self.lazy.append(value)
        self.steps.append(step)

    def apply(self, lazily, on_balls, *kinds):
        """Add a step on operands of these kinds, among which the latest are the likeliest."""
        places = [kind[-1] if self.random.random() < 0.5 else self.random.choice(kind) for kind in kinds]
        self.note(lazily(*(self.lazy[k] for k in places)), lambda value: on_balls(*map(value, places)))

    def add_input(self):
        random, n = self.random, self.n
        entry = random.choice(
            (
                lambda: random.gauss(0, 1),
                lambda: complex(random.gauss(0, 1), random.gauss(0, 1)),
                lambda: random.randint(-2, 2),
                lambda: Fraction(random.randint(-9, 9), random.randint(1, 9)),
                lambda: random.gauss(0, 1) * 10.0 ** random.randint(-25, 0),
            )
        )
        a = np.array([[entry() for _ in range(n)] for _ in range(n)], object)
        rows = random.choice((a, a, np.triu(a), a + a.T, a + a.conj().T, np.diag(a.diagonal()))).tolist()
        self.note(mpfun.lazy(rows), lambda _: ref.balls(rows))

    def linear(self):
        c, m = self.random.choice(FACTORS), self.matrices
        self.apply(
            *self.random.choice(
                (
                    (lambda x, y: x + y, lambda x, y: x + y, m, m),
                    (lambda x, y: x - c * y, lambda x, y: x - ref.ball(c) * y, m, m),
                    (lambda x: x + x.H, lambda x: x + adjoint(x), m),
                    (lambda x: 1j * (x - x.H), lambda x: (x - adjoint(x)) * acb(0, 1), m),
                    (lambda x: x + x.T, lambda x: x + x.transpose(), m),
                    (lambda x: c * x, lambda x: ref.ball(c) * x, m),
                    (lambda z, x: z * x, lambda z, x: z * x, self.numbers, m),
                )
            )
        )

    def product(self):
        count, m, eye = self.random.randint(3, 40), self.matrices, np.eye(self.n)

        def loop(x, y, multiply):
            for k in range(count):
                x = multiply(y, x) if k % 5 else multiply(x, y)
            return x

        self.apply(
            *self.random.choice(
                (
                    (lambda x, y: x @ y, lambda x, y: x * y, m, m),
                    (lambda x, y: x @ y - y @ x, lambda x, y: x * y - y * x, m, m),
                    (lambda x, y: x.H @ y @ x, lambda x, y: adjoint(x) * y * x, m, m),
                    (lambda x, y: x @ y @ x, lambda x, y: x * y * x, m, m),
                    (lambda x: x.T @ x, lambda x: x.transpose() * x, m),
                    (lambda x: x**3, lambda x: x**3, m),
                    (lambda x: (x + 9 * eye) ** -2, lambda x: (x + 9 * ref.balls(eye)).inv() ** 2, m),
                    (
                        lambda x, y: loop(x, y / (1 + y.norm()), lambda a, b: a @ b),
                        lambda x, y: loop(x, y / (1 + ref.norm(y)), lambda a, b: a * b),
                        m,
                        m,
                    ),
                )
            )
        )

    def function(self):
        """The operand is first scaled to a norm below 3/4, or below 30."""
        n, eye, third = self.n, np.eye(self.n), Fraction(1, 3)
        one, size = ref.identity(n), self.random.choice((1, 1, 40))
        power = lambda x, p: (log_near_identity(x) * ref.ball(p)).exp()  # noqa: E731
        lazily, on_balls, scale = self.random.choice(
            (
                (mpfun.expm, ref.exp, size),
                (lambda x: mpfun.expm(1j * x, method="pade"), lambda x: ref.exp(x * acb(0, 1)), size),
                (mpfun.expm1, lambda x: ref.exp(x) - one, size),
                (mpfun.cosm, lambda x: ref.cosh(x * acb(0, 1)), size),
                (mpfun.tanhm, ref.tanh, 1),
                (lambda x: mpfun.phim(x, 2), lambda x: ref.phi(x, 2), size),
                (lambda x: mpfun.funm(x, "sinh"), ref.sinh, size),
                (lambda x: mpfun.logm(eye + x), log_near_identity, 1),
                (lambda x: mpfun.logm(eye + x, method="spectral"), log_near_identity, 1),
                (lambda x: mpfun.sqrtm(eye + x), lambda x: power(x, 0.5), 1),
                (lambda x: mpfun.powm(eye + x, third), lambda x: power(x, third), 1),
                (mpfun.inv, lambda x: x.inv(), 1),
                (lambda x: mpfun.solve(eye + x, x.T), lambda x: (one + x).solve(x.transpose()), 1),
                (lambda x: mpfun.polyvalm([1, x[0, 0], third], x), lambda x: one + x[0, 0] * x + x * x / 3, size),
                (lambda x: mpfun.expm_frechet(x, x.H)[1], lambda x: ref.derivative(ref.exp, x, adjoint(x)), size),
                (lambda x: mpfun.expm_multiply(x, x, times=[1, third])[1], lambda x: ref.exp(x / 3) * x, size),
            )
        )
        self.apply(
            lambda x: lazily(x * (0.75 * scale) / (1 + x.norm())),
            lambda x: on_balls(x * (0.75 * scale) / (1 + ref.norm(x))),
            self.matrices,
        )

    def part(self):
        n, m = self.n, self.matrices
        order = [self.random.randrange(n) for _ in range(n)]
        wide, grid = self.random.sample(range(n * n), n), np.arange(n * n).reshape(n, n)
        corner = np.arange(4 * n * n).reshape(2 * n, 2 * n)[n // 2 : n // 2 + n, 1 : n + 1]
        self.apply(
            *self.random.choice(
                (
                    (lambda x: x.H, adjoint, m),
                    (lambda x: x.real - x.imag.T, lambda x: acb_mat(x.real - x.imag.transpose()), m),
                    (lambda x: x.block(order, order), lambda x: taken(x, grid[order][:, order]), m),
                    (lambda x: x.reshape(-1, order="F").reshape(n, n), lambda x: x.transpose(), m),
                    (
                        lambda x, y: mpfun.kron(x, y).block(wide, wide),
                        lambda x, y: taken(kron(x, y), np.arange(n**4).reshape(n * n, -1)[wide][:, wide]),
                        m,
                        m,
                    ),
                    (
                        lambda x, y: mpfun.block([[x, y], [0, x]])[n // 2 : n // 2 + n, 1 : n + 1],
                        lambda x, y: taken(ref.blocks([[x, y], [0 * x, x]]), corner),
                        m,
                        m,
                    ),
                )
            )
        )

    def number(self):
        i, j, m, z = self.random.randrange(self.n), self.random.randrange(self.n), self.matrices, self.numbers
        self.apply(
            *self.random.choice(
                (
                    (lambda x: x[i, j], lambda x: x[i, j], m),
                    (lambda x: x.trace(), lambda x: x.trace(), m),
                    (lambda x: x.norm("inf"), lambda x: acb(ref.norm(x.transpose())), m),
                    (lambda x: x.norm("fro"), lambda x: acb(frobenius(x)), m),
                    (lambda x: x.norm(2), lambda x: acb(spectral_norm(x)), m),
                    (mpfun.det, lambda x: (-1) ** self.n * x.charpoly()[0], m),
                    (lambda a, b: a * b - a.conj(), lambda a, b: a * b - a.conjugate(), z, z),
                    (lambda a, b: a / (1 + abs(b)), lambda a, b: a / (1 + abs(b)), z, z),
                    (lambda a: np.log1p(abs(a)) + np.arctan(a.imag), lambda a: acb(abs(a).log1p() + a.imag.atan()), z),
                    (lambda a: np.exp(a / (1 + abs(a))) ** 1.5, lambda a: (1.5 * a / (1 + abs(a))).exp(), z),
                )
            )
        )

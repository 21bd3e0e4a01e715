"""e^(tA) B as a sum of fixed vectors with scalar functions of t: the ADI iteration, read in the time domain.

Let S = A - sI have |e^(tS)| <= M for t >= 0. From W_0 = B, step j takes a shift p > 0, solves

    (pI - S) V = W_(j-1) - R_j,    and sets    X_j = 2pV,    W_j = W_(j-1) - X_j + D_j,

where R_j is the residual and D_j a rounding error. So W_j is about (S + pI)(S - pI)^-1 W_(j-1), and it shrinks once
the shifts have covered the rates of S. With G(z) = (zI - S)^-1, the two equations give exactly

    G W_(j-1) = (X_j + 2p G R_j) / (z + p) + (z - p) / (z + p) G (W_j - D_j).

Let Q_j(z) be the product of the first j factors (z - p) / (z + p). By induction over m steps,

    G B = sum(Q_(j-1) X_j / (z + p_j))  +  G (Q_m W_m + sum((Q_(j-1) - Q_j) R_j - Q_j D_j)).

G B is the Laplace transform of e^(tS) B. The first sum is that of the approximation, with the `coefficients` as its
functions of t. The rest convolves e^(tS) with the measures whose transforms are the Q_j, and each of these has a total
variation of at most 1 + 2j. So for every t >= 0 the error is at most

    M ((1 + 2m) (|W_m| + sum(|D_j|)) + 4m sum(|R_j|)).

Nothing is assumed of the eigenvalues of A, or of its normality. For phi_k all transforms are divided by (z + s)^k.
That convolves the error with e^(-st) t^(k-1) / (k-1)!, and for s > 0 multiplies its bound at t = 1 by at most 1 / k!.

The total variation: Q_j(z) = 1 - c'(zI - H)^-1 c, where c_i = sqrt(2 p_i), and H is the lower triangular j x j
matrix with H + H' = -cc', whose diagonal is -p_i. The integrals of |e^(tH) c|^2 and |c'e^(tH)|^2 over t > 0 are
therefore both j. Split c'e^(tH) c in the middle, and the inequality of Cauchy and Schwarz bounds the integral of its
modulus by 2j.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, factorial, inf, isqrt
from typing import NamedTuple

from mpfun.plugin import Bound, Enclosure, ExactMatrix, Job, Scalar, combine, scalar_function
from mpfun_solve.sparse.effort import bits_between
from mpfun_solve.sparse.system import System

from .coefficients import Coefficients
from .semigroup import Growth
from .shifts import LOG_DAMPING, Shifts

BATCH = 32
"""The vectors X_j are added to the results, and dropped, when there are this many."""
OSCILLATION_PURPOSE = "following oscillations that hardly decay with real shifts"
"""How a refusal names this work, whether the oscillation was foreseen or shows in the steps."""
_ONE, _ZERO = Scalar(1), Bound(0.0)
# The outline has about this many bits to spare, as a rule.
_EARLY_BITS = 16
# However small W has become, a step is taken to this many bits, so that it has its effect.
_LEAST_BITS = 8
# A pulse that crosses n states keeps W from shrinking for about 6 sqrt(n) steps. Progress is judged over more.
_PATIENCE, _PATIENCE_PER_ROOT = 200, 20


class Outline(NamedTuple):
    """What was planned for an expansion."""

    bits: int
    """The error shall be 2**-bits of M |B|."""
    spacing: int
    """log2 of the ratio of neighbouring shifts."""
    steps: int
    seconds: float


class Remainder:
    """W_m, with the sums of the errors so far."""

    def __init__(self, b: Enclosure) -> None:
        self.w, self.steps, self.roundings, self.residuals = b.midpoint(), 0, _ZERO, _ZERO
        self._radius = b.radius

    @property
    def truncation(self) -> Bound:
        return Bound(1 + 2 * self.steps) * self.w.norm

    @property
    def error(self) -> Bound:
        """The bound on the error, without the factor M."""
        return self.truncation + self.floor

    @property
    def floor(self) -> Bound:
        """The part of the error that further steps cannot lower. The radius of B is only carried along by e^(tS)."""
        return self._radius + Bound(1 + 2 * self.steps) * self.roundings + Bound(4 * self.steps) * self.residuals

    def step(self, shifts: Shifts, shift: int, tolerance: Bound) -> Enclosure:
        """Take one step, with a residual and a rounding error near `tolerance`, and return X_j."""
        tolerance = min(tolerance, self.w.norm.scaled(-_LEAST_BITS)) or tolerance
        solution = shifts.factors(shift).refine(self.w, tolerance)
        # The factors are those of S - pI, so the solution is -V.
        size = Bound.above(shift, 1) * solution.size + self.w.norm
        x = solution.total(bits := bits_between(size, tolerance) + 1, Scalar(-2 * shift))
        w = self.w.at(bits) - x
        self.w, self.steps = w.midpoint(), self.steps + 1
        self.roundings += w.radius
        self.residuals += solution.residual
        return x


def expand(
    system: System, growth: Growth, b: ExactMatrix, times: Sequence[ExactMatrix], order: int, outline: Outline
) -> list[Enclosure]:
    """e^(tA) B for each of the `times`, which lie in (0, 1]; or, for an `order` k > 0 and the time 1, phi_k(A) B."""
    job, offset = system.effort.job, (max(growth.rate, 0) if order else growth.rate) + 2**LOG_DAMPING
    bits, is_complex = outline.bits + 2 * outline.steps.bit_length() + 4, system.a.is_complex or b.is_complex
    remainder, shifts = Remainder(b.enclose(job.arithmetic, bits)), Shifts(system, offset, outline.spacing)
    sums = _Sums([Coefficients(t, offset, order, bits) for t in times], remainder.w * 0, bits)
    factor = growth.factor * Scalar.of(Fraction(1, factorial(order)), 24).upper()
    least = remainder.w.norm.scaled(-outline.bits)
    # The sizes of the results are not known yet. So they are judged early, and tell how much further to go.
    goal, watch = least.scaled(_EARLY_BITS), _Watch(system, outline, remainder)
    while True:
        while max(goal, remainder.floor) < remainder.truncation:
            watch.judge(max(goal, remainder.floor))
            for shift in shifts.next_round(remainder.w):
                # There are m residuals, each of which counts 4m times; most lie far below their tolerance.
                tolerance = least.scaled(2 - 2 * max(outline.steps, remainder.steps).bit_length())
                sums.add(shift, remainder.step(shifts, shift, tolerance))
        results = [total.widened(factor * remainder.error, is_complex) for total in sums.totals()]
        missing = max(_missing_bits(job, f) for f in results)
        if missing <= 0 or remainder.truncation <= remainder.floor:
            break
        goal = remainder.truncation.scaled(-ceil(min(missing + 1, bits)))
    job.notes.degree = remainder.steps
    return [f * scalar_function(lambda t: (offset * t).exp(), [t], bits) for f, t in zip(results, times, strict=True)]


def _missing_bits(job: Job, f: Enclosure) -> float:
    """The bits that a result will lack, once the core has set its noise to zero."""
    f = f.chopped(job.bits)
    return -inf if not f.radius else f.radius.log2() - f.lower().log2() + job.bits + 1


class _Sums:
    """The approximations at all times. They share the vectors X_j."""

    def __init__(self, coefficients: Sequence[Coefficients], zero: Enclosure, bits: int) -> None:
        self._coefficients, self._totals, self._bits = coefficients, [zero] * len(coefficients), bits
        self._shifts, self._vectors = list[int](), list[Enclosure]()

    def add(self, shift: int, x: Enclosure) -> None:
        self._shifts.append(shift)
        self._vectors.append(x)
        if len(self._vectors) == BATCH:
            self.totals()

    def totals(self) -> list[Enclosure]:
        for k, coefficients in enumerate(self._coefficients if self._shifts else ()):
            weights = [_ONE, *coefficients.extend(self._shifts)]
            (self._totals[k],) = combine([weights], [self._totals[k], *self._vectors], [self._bits])
        self._shifts, self._vectors = [], []
        return self._totals


class _Watch:
    """Tells the progress bar what work is left, and gives up if W shrinks too slowly."""

    def __init__(self, system: System, outline: Outline, remainder: Remainder) -> None:
        self._effort, self._outline, self._remainder = system.effort, outline, remainder
        self._patience = _PATIENCE + _PATIENCE_PER_ROOT * isqrt(system.a.shape[0]) + 2 * max(system.a.norm.exponent, 0)
        self._mark = 0, self._effort.spent, remainder.w.norm
        self._first_norm = remainder.w.norm

    def judge(self, goal: Bound) -> None:
        effort, remainder, (steps, spent, norm) = self._effort, self._remainder, self._mark
        bits_left = (remainder.truncation / goal).log2()
        # The outline counts on all shifts being needed. Once W shrinks, the work so far is the better guide.
        bits_done = (self._first_norm / remainder.w.norm).log2()
        each = effort.spent / bits_done if bits_done > _LEAST_BITS else self._outline.seconds / self._outline.bits
        effort.job.expect(each * (bits_left + _EARLY_BITS))
        if remainder.steps - steps >= self._patience:
            gained = max((norm / remainder.w.norm).log2(), 2.0**-10)
            effort.check((effort.spent - spent) * bits_left / gained, OSCILLATION_PURPOSE)
            self._mark = remainder.steps, effort.spent, remainder.w.norm

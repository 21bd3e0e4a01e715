"""The trace and the norms of a result, with their error bounds.

Throughout, M is the stored matrix, and the true one is M + E with |E|_1 <= r.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from math import ceil, inf, isqrt
from typing import Any

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._arithmetic.scalar import Scalar
from .._base.balls import Ball, ball_parts, midpoint
from .._base.bound import ZERO, Bound
from .._base.digits import BITS_PER_DIGIT
from .._base.entries import Entries
from .._base.errors import InputError
from .._base.lazy import flint
from .._base.rationals import total
from .._base.settings import quiet_floats, with_flint_precision
from .._base.wording import unknown
from .._exact.matrix import ExactMatrix
from .._plugins.selection import fastest_backend
from .algebra import DEFAULT_RESOURCES, Resources, check_square
from .value import Value

# Sums are rounded this far beyond the matrix's digits.
_GUARD_BITS = 32


def norm_kind(given: Any) -> int | str:
    """Validate the kind of a norm."""
    if getattr(given, "ndim", 0) or given not in (1, 2, "inf", inf, "fro"):
        raise InputError(unknown("norm", given, ["1", "2", "inf", "fro"]).replace("'1'", "1").replace("'2'", "2"))
    return given if isinstance(given, str) else "inf" if given == inf else int(given)


def trace(a: Value) -> Value:
    """The trace as a 1 x 1 matrix. The stored entries are summed exactly, unless that would be too long."""
    check_square(a.shape, "a trace")
    n, sums = a.shape[0], [total(part) for part in a.exact.diagonal().parts]
    errors = [a.entry_radii[i * (n + 1)] for i in range(n)] if a.radii else [a.radius * Bound(n)]
    radius = sum([*errors, *(rounding for _, rounding in sums)], ZERO)
    store = ExactMatrix((1, 1), [[x] for x, _ in sums])
    return Value(store, radius, None, a.digits, a.proven, input_error=a.input_error)


def norm(a: Value, kind: int | str, resources: Resources = DEFAULT_RESOURCES) -> Value:
    """A norm as a 1 x 1 matrix. It differs from that of M by at most the same norm of E."""
    bits, cols = ceil(a.digits * BITS_PER_DIGIT) + _GUARD_BITS, a.shape[1]
    if kind == 2 and min(a.shape) > 1:
        found = _largest_singular_value(a.entries, bits, resources)
    else:
        found = with_flint_precision(bits, lambda: _sum_norm(a.entries, kind))
    # Each column of E has a 1-norm, and so a 2-norm, of at most r; and |E|_2 <= |E|_F.
    factor = Bound(1 if kind == 1 else cols) if kind in (1, "inf") else _root_above(cols)
    return number_value(flint.acb(found), a.digits, a.output_radius * factor, a)


def number_value(z: Ball, digits: int, error: Bound = ZERO, source: Value | None = None) -> Value:
    """A ball as a 1 x 1 matrix, widened by `error`. It shares the doubts about its `source`."""
    real, imag, radius = ball_parts(z)
    value = Value(ExactMatrix((1, 1), [[real]] if imag is None else [[real], [imag]]), radius + error, None, digits)
    if source:
        value.proven, value.input_error = source.proven, source.input_error
    return value


def _sum_norm(entries: Entries, kind: int | str) -> Any:
    """The largest column sum, the largest row sum, or the Frobenius norm, which is also the 2-norm of a vector."""
    zero, (rows, cols) = flint.arb(0), entries.shape
    real, *imag = (list(map(flint.arb, part)) for part in entries.parts)
    if kind in (2, "fro"):
        return sum([x * x for part in (real, *imag) for x in part], zero).sqrt()
    moduli = list(map(abs, map(flint.acb, real, imag[0]) if imag else real))
    lines = (
        [moduli[j::cols] for j in range(cols)]
        if kind == 1
        else [moduli[i * cols : (i + 1) * cols] for i in range(rows)]
    )
    sums = [sum(line, zero) for line in lines]
    return max([x.lower() for x in sums], default=zero).union(max([x.upper() for x in sums], default=zero))


@quiet_floats()
def _largest_singular_value(entries: Entries, bits: int, resources: Resources) -> Any:
    """|M|_2 as an `arb`, by repeated squaring, which needs no gap between the singular values.

    N = M*M is semidefinite, and its largest eigenvalue is x = |M|_2^2. The mean c = tr(N^2) / tr(N) of the eigenvalues,
    weighted by themselves, is at most x. And x (x - c) <= |N^2 - cN|_1, so x <= c + |N^2 - cN|_1 / c. That is sharp
    once N is near a multiple of a projector, of whatever rank. Until then, M is replaced by the midpoint of N^2, whose
    2-norm is within sqrt(n) radii of x^2. So no radius is ever squared.
    """
    exact, size = ExactMatrix.from_entries(entries), max(entries.shape)
    if not exact.pattern.any():
        return flint.arb(0)
    working = bits + 4 * size.bit_length() + 8
    backend = resources.backend or fastest_backend(size, working, exact.is_complex)
    working = min(working, backend.max_bits or working)
    resources.limits.check_memory(backend.memory(size * size, 6, working), f"the 2-norm of a matrix of order {size}")
    with backend.running(resources.thread_count(size * size, working)) as running:
        m = exact.enclose(Arithmetic(running), working)
        # Each step is (e, d): the 2-norm of its matrix, once scaled by 2^-e, is within d of that of its midpoint.
        steps = list[tuple[int, Bound]]()
        while True:
            exponent = m.norm.exponent
            m = m.scaled(-exponent)
            steps.append((exponent, m.radius * _root_above(size)))
            m, adjoint = m.midpoint(), m.midpoint().adjoint()
            gram = adjoint @ m if m.shape[0] >= m.shape[1] else m @ adjoint
            m = gram @ gram
            found = with_flint_precision(working, partial(_unwound, gram, m, steps))
            # Each step takes a fourth root of the bracket, so after these only rounding errors are left.
            if found.rel_accuracy_bits() >= bits or 2 * len(steps) > min(bits, working) + size.bit_length():
                return found


def _bracket(gram: Enclosure, square: Enclosure) -> Any:
    """An `arb` that holds the largest eigenvalue of the semidefinite matrix in `gram`."""
    mean, coarse = _real_trace(square) / _real_trace(gram), flint.arb(gram.upper().dyadic())
    if not mean > 0:
        return coarse.union(0)
    c = mean.lower()  # the upper bound holds for any c > 0
    mantissa, exponent = midpoint(c)
    defect = flint.arb((square - gram * Scalar(mantissa, 0, exponent)).upper().dyadic())
    return c.union(min((c + defect / c).upper(), coarse))


def _unwound(gram: Enclosure, square: Enclosure, steps: Sequence[tuple[int, Bound]]) -> Any:
    """The 2-norm of the first matrix from the last N and its square."""
    largest = _bracket(gram, square)
    for exponent, error in reversed(steps):
        value = (largest.nonnegative_part().sqrt() + flint.arb(0, error.dyadic())) * flint.arb((1, exponent))
        largest = value.nonnegative_part().sqrt()
    return value


def _real_trace(x: Enclosure) -> Any:
    n = x.shape[0]
    return sum(map(flint.arb, x.entries().real[:: n + 1]), flint.arb(0, (x.radius * Bound(n)).dyadic()))


def _root_above(count: int) -> Bound:
    """An upper bound on the square root of an integer."""
    return Bound(isqrt(256 * count - 1) + 1, -4) if count else ZERO

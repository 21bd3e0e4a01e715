"""The rule that fixes the phase of a vector, and the basis of a space.

Of the unit vectors in the space, the first has the largest entry, and that entry is real and positive. Each further one
is chosen likewise among those orthogonal to the ones before. For the orthogonal projector P on the space, these vectors
are the Q of the QR factorisation with column pivoting, so they do not depend on the basis in which the space was found.
Entries often tie, and rounding cannot prove a tie. So the square of entry i counts with the weight 1 - i t.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import isqrt

import numpy as np

from mpfun.plugin import Array, Bound, Enclosure, Entries, InsufficientPrecision, Job, shifted

from .clusters import enclosed, in_units

# t = _TILT / 2^_TILT_BITS is about 7e-10. With the digits of pi in it, a tie takes an input that was built for it.
_TILT, _TILT_BITS = 884279719003555, 80
# A step in floats takes at least this many bits off the condition of a basis.
_FLOAT_GAIN = 30
# Newton's iteration takes over from floats once |Y*Y - I| is below this.
_NEARLY_ORTHONORMAL = Bound(1.0, -12)


def fixed_point(x: Enclosure) -> tuple[Array, int, int]:
    """Integer parts for the entries, their unit, and the distance in units from each entry to that of any member."""
    unit = x.upper().exponent - x.bits - 2
    parts = np.array([[shifted(m, e - unit) for m, e in part] for part in x.entries().parts], object)
    return parts.reshape(-1, *x.shape), unit, in_units(x.radius, unit) + 2


def largest_entry(squares: Array, error: int) -> tuple[int, bool]:
    """The place of the largest weighted square, and whether that is proven if each square is off by up to `error`."""
    scores = [square * ((1 << _TILT_BITS) - i * _TILT) for i, square in enumerate(squares.tolist())]
    place = scores.index(best := max(scores))
    del scores[place]
    return place, not scores or best - max(scores) > 2 * error << _TILT_BITS


def square_error(square: int, radius: int) -> int:
    """How far |x|^2 moves if x moves by `radius`, for a vector or a number x with |x|^2 <= `square`."""
    return radius * (2 * (isqrt(square) + 1) + radius)


def undecided() -> InsufficientPrecision:
    return InsufficientPrecision("the largest entry of a vector, which fixes its phase, cannot be told")


def basis_of_span(job: Job, x: Enclosure, must_decide: bool, first: Sequence[int] = ()) -> Enclosure:
    """The basis that the rule gives for the span of the columns of X. `first` holds the pivots that are proven."""
    q = orthonormalised(job, x)
    rows = q.sketch.values * 2.0**q.sketch.exponent
    pivots = _pivots(rows, q.shape[1], is_complement=False, first=first)
    found = orthonormalised(job, q @ (q.adjoint() @ selection(job, q.shape[0], pivots, q.bits)))
    if must_decide:
        parts, unit, radius = fixed_point(found)
        squares = (parts**2).sum(axis=0)
        # The columns from k on span what is left, so their rows' squares are the diagonal of its projector.
        if first := _check(np.cumsum(squares[:, ::-1], axis=1)[:, ::-1], pivots, unit, radius * len(pivots)):
            return basis_of_span(job, x, True, first)
    return found


def basis_of_complement(
    job: Job, u: Enclosure | None, shape: tuple[int, int], bits: int, decides: bool, first: Sequence[int] = ()
) -> Enclosure:
    """The first vectors that the rule gives for the complement of the columns of U, which are truly orthonormal."""
    if u is None:
        return selection(job, shape[0], range(shape[1]), bits)
    pivots = _pivots(u.sketch.values * 2.0**u.sketch.exponent, shape[1], is_complement=True, first=first)
    chosen = selection(job, shape[0], pivots, bits)
    found = orthonormalised(job, chosen - u @ (u.adjoint() @ chosen))
    if decides:
        count = u.shape[1] + shape[1]
        both = placed(job, u, range(u.shape[1]), count) + placed(job, found, range(u.shape[1], count), count)
        parts, unit, radius = fixed_point(both)
        taken = np.cumsum((parts**2).sum(axis=0), axis=1)[:, u.shape[1] - 1 : -1]
        if first := _check((1 << -2 * unit) - taken, pivots, unit, radius * count):
            return basis_of_complement(job, u, shape, bits, True, first)
    return found


def orthonormalised(job: Job, b: Enclosure) -> Enclosure:
    """The Q of B = QR, where R is upper triangular and has a positive diagonal.

    Y = BT has the same Q for any such triangular T. Let Y = Q (I + Z) and Y*Y = I + F. Then Z + Z* = F - Z*Z, and since
    Z is triangular with a real diagonal, its Frobenius norm z is at most (f + z^2) / sqrt(2), where f is that of F.
    Along the path from I to I + F this keeps z from passing f, if f < 0.4. So no column of Y - Q = QZ is longer than f.
    """
    rows, cols = b.shape
    y = b @ _triangular_factor(job, b.midpoint())
    # A Frobenius norm is at most sqrt(cols) 1-norms, and a column's 1-norm at most sqrt(rows) 2-norms.
    defect = (y.adjoint() @ y - 1).upper() * root_above(cols)
    if not defect < Bound(0.375):
        raise InsufficientPrecision("the vectors of a repeated value cannot be told from dependent ones")
    return y.widened(defect * root_above(rows))


def pattern(job: Job, zeros_and_ones: Array, bits: int) -> Enclosure:
    """A backend holds such a matrix exactly."""
    return job.arithmetic.from_floats(zeros_and_ones, 0, bits).midpoint()


def selection(job: Job, size: int, places: Sequence[int], bits: int) -> Enclosure:
    """These columns of the identity."""
    chosen = np.zeros((size, len(places)))
    chosen[places, range(len(places))] = 1
    return pattern(job, chosen, bits)


def placed(job: Job, x: Enclosure, places: Sequence[int], width: int) -> Enclosure:
    """A matrix of this width with the columns of X in these places, and zeros elsewhere."""
    chosen = np.zeros((len(places), width))
    chosen[range(len(places)), places] = 1
    return x @ pattern(job, chosen, x.bits)


def root_above(count: int) -> Bound:
    return Bound(isqrt(256 * count) + 1, -4)


def _check(diagonals: Array, pivots: Sequence[int], unit: int, radius: int) -> list[int]:
    """Column k of `diagonals` is the diagonal of the projector from which vector k was taken.

    If floats chose a wrong one, return the right pivots up to and with that one; and else none.
    Each entry rests on the squared length of a part of a row. That has a length up to 1, and is known within `radius`.
    """
    error = square_error(1 << -2 * unit, radius)
    for k, pivot in enumerate(pivots):
        place, is_proven = largest_entry(diagonals[:, k], error)
        if not is_proven:
            raise undecided()
        if place != pivot:
            return [*pivots[:k], place]
    return []


def _pivots(q: Array, count: int, is_complement: bool, first: Sequence[int] = ()) -> list[int]:
    """The pivots of Cholesky's method on QQ* or on I - QQ*, in floats, after the `first` ones."""
    sign, weights = 1 - 2 * is_complement, 1 - np.arange(len(q)) * (_TILT / 2**_TILT_BITS)
    diagonal, found = is_complement + sign * (np.abs(q) ** 2).sum(axis=1), np.zeros((len(q), count), q.dtype)
    pivots = list[int]()
    for k in range(count):
        pivots.append(pivot := first[k] if k < len(first) else int(np.argmax(diagonal * weights)))
        column = sign * q @ q[pivot].conj() - found @ found[pivot].conj()
        column[pivot] += is_complement
        found[:, k] = column / np.sqrt(diagonal[pivot])
        diagonal = diagonal - np.abs(found[:, k]) ** 2
    return pivots


def _triangular_factor(job: Job, b: Enclosure) -> Enclosure:
    """An upper triangular T with a positive diagonal, for which BT is nearly orthonormal."""
    size, bits, arithmetic = b.shape[1], b.bits, job.arithmetic
    t, before = arithmetic.identity(size, bits), None
    upper_half = arithmetic.from_floats(np.triu(np.ones((size, size))) - np.eye(size) / 2, 0, bits)
    for _ in range(bits // _FLOAT_GAIN + bits.bit_length()):
        y = (b @ t).midpoint()
        defect = y.adjoint() @ y - 1
        if defect.norm < _NEARLY_ORTHONORMAL:
            t = (t - t @ upper_half.multiply_entrywise(defect, bits)).midpoint()
            if 2 * defect.norm.log2() < -bits or (before and before < defect.norm.scaled(2)):
                break
            before = defect.norm
        elif y.norm:
            r = np.asarray(np.linalg.qr(y.sketch.values, "r"))
            r *= np.where(r.diagonal().real < 0, -1, 1)[:, None]
            step = np.linalg.inv(r + np.eye(size) * 2.0 ** -(_FLOAT_GAIN + 14))
            t = (t @ arithmetic.from_floats(step, -y.sketch.exponent, bits)).midpoint()
    # Rounding errors may have left entries below the diagonal, and imaginary parts on it.
    real, *imag = t.entries().parts
    if not all(m > 0 for m, _ in real[:: size + 1]):
        raise InsufficientPrecision("the vectors of a repeated value cannot be told from dependent ones")
    parts = [
        [z if k % size >= k // size + side else (0, 0) for k, z in enumerate(part)]
        for side, part in enumerate([real, *imag])
    ]
    return enclosed(job, Entries((size, size), *parts), bits)

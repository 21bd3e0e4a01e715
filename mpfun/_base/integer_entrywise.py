"""Entrywise operations in Python's integers: the default for backends that have none of their own."""

from __future__ import annotations

from .entries import DYADIC_ZERO, Dyadic, Entries, shifted


def entrywise_product(a: Entries, b: Entries, bits: int) -> Entries:
    """The entries a_ij b_ij, within 2**-(bits + 1) |A| |B| in the 1-norm."""
    # A norm is at least half of the power of two above the largest part, so truncating all parts `kept` bits below
    # that power changes the matrix by less than 2^-(bits + 3) of its norm.
    kept = bits + 5 + a.shape[0].bit_length()
    (left, e), (right, f) = _fixed_point(a, kept), _fixed_point(b, kept)
    if len(left) == len(right) == 2:
        rows = list(zip(*left, *right, strict=True))
        parts = [[x * u - y * v for x, y, u, v in rows], [x * v + y * u for x, y, u, v in rows]]
    else:
        parts = [[x * u for x, u in zip(p, q, strict=True)] for p in left for q in right]
    return Entries(a.shape, *([(m, e + f) if m else DYADIC_ZERO for m in part] for part in parts))


def on_grid(a: Entries, exponent: int, is_real: bool) -> Entries:
    """Round each part to the nearest multiple of 2**exponent, ties upward. `is_real` drops the imaginary parts."""

    def nearest(m: int, e: int) -> Dyadic:
        if e >= exponent:
            return m, e
        m = ((m >> min(exponent - e - 1, m.bit_length() + 1)) + 1) >> 1
        return (m, exponent) if m else DYADIC_ZERO

    return Entries(a.shape, *([nearest(*x) for x in part] for part in a.parts[: 1 if is_real else 2]))


def _fixed_point(a: Entries, bits: int) -> tuple[list[list[int]], int]:
    """The parts truncated to integers of at most `bits` bits, and the exponent that they share."""
    nonzero = [x for part in a.parts for x in part if x[0]] or [DYADIC_ZERO]
    exponent = max(max([m.bit_length() + e for m, e in nonzero]) - bits, min([e for _, e in nonzero]))
    return [[shifted(m, e - exponent) for m, e in part] for part in a.parts], exponent

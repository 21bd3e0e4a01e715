"""Inverses and linear systems from products alone, proven by their residuals."""

from __future__ import annotations

from math import ceil

import numpy as np

from .._base import floats
from .._base.bound import ONE, Bound
from .._base.entries import Array
from .._base.errors import InsufficientPrecision, PluginError
from .._base.floats import FLOAT_BITS
from .enclosure import Enclosure
from .scalar import Scalar

# Newton's iteration takes over from float64 once the residual is below 2^-12.
_ROUGH_BITS = 12
_SINGULAR = "a matrix that must be inverted cannot be told from a singular one"
# Multiplying by this weight rounds a matrix to its `bits`, whereas multiplying by the integer 1 does nothing.
_UNIT = Scalar(1)


def inverse(a: Enclosure, bits: int | None = None) -> Enclosure:
    """Invert an enclosure, by Newton's iteration from a float64 inverse.

    Parameters
    ----------
    a : Enclosure
        A square matrix.
    bits : int, optional
        The relative error will be near 2**-bits, if `a` is that narrow. The default is the precision of `a`.

    Returns
    -------
    Enclosure
        It contains the inverse of every member of `a`.

    Raises
    ------
    InsufficientPrecision
        If `a` cannot be told from a singular matrix. The method is then called again with more bits.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction, inverse
    >>> def resolvent(job, a):
    ...     return inverse(1 - job.enclose(a))
    >>> mpfun.register(added := MatrixFunction("resolvent", "nn -> nn", {"newton": resolvent}))
    >>> mpfun.resolvent([[0, -1], [1, 0]]).to_numpy()
    array([[ 0.5, -0.5],
           [ 0.5,  0.5]])
    >>> mpfun.unregister(added)
    """
    _check_enclosed(a)
    return _refine(a, *_rough_inverse(a), bits or a.bits)


def solve(a: Enclosure, b: Enclosure) -> Enclosure:
    """Solve AX = B for enclosures. All but one of the products run at half the precision.

    Parameters
    ----------
    a, b : Enclosure
        A square matrix, and one with as many rows.

    Returns
    -------
    Enclosure
        It contains the solution for every A in `a` and B in `b`.

    Raises
    ------
    InsufficientPrecision
        If `a` cannot be told from a singular matrix. The method is then called again with more bits.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction, solve
    >>> def cayley(job, a):
    ...     x = job.enclose(a)
    ...     return solve(1 + x, 1 - x)
    >>> mpfun.register(added := MatrixFunction("cayley", "nn -> nn", {"solve": cayley}))
    >>> mpfun.cayley([[0, 2], [-2, 0]]).to_numpy()
    array([[-0.6, -0.8],
           [ 0.8, -0.6]])
    >>> mpfun.unregister(added)
    """
    _check_enclosed(a, b)
    bits = max(a.bits, b.bits)
    rough, accuracy = _rough_inverse(a)
    half = min(bits // 2 + _condition_bits(a, rough) + 4, bits)
    r = _refine(a, rough, accuracy, half)
    # A^-1 B = Z + A^-1 (B - A Z) for any Z.
    z = r.multiply(b, half).midpoint()
    return (z + r.multiply(b - a.multiply(z, bits), half).at(bits))._expecting(b.norm / a.norm)


def _check_enclosed(*operands: object) -> None:
    for x in operands:
        if not isinstance(x, Enclosure):
            raise PluginError(f"a solve or an inverse needs enclosures, not {type(x).__name__}; use job.enclose on it")


def _refine(a: Enclosure, r: Enclosure, accuracy: int, bits: int) -> Enclosure:
    """Newton's iteration R <- R + E R, E = I - R A, which doubles the accuracy and the precision."""
    condition = _condition_bits(a, r)
    accuracies = [bits]
    while accuracies[-1] > 2 * max(accuracy, 4):
        accuracies.append(accuracies[-1] // 2 + 2)
    for target in reversed(accuracies):
        precision = target + condition + 3
        start = r.midpoint().at(precision)
        e = (1 - start.multiply(a, precision))._expecting(Bound(0.5, -(target // 2)))
        residual_norm = e.upper()
        if not residual_norm < Bound(0.5):
            raise InsufficientPrecision(_SINGULAR)
        correction_bits = max(precision + ceil(max(residual_norm.log2(), -target)), 8)
        r = start + e.multiply(start, correction_bits)
    # A^-1 = (I - E)^-1 R = R + E R + E^2 (I - E)^-1 R
    return r._widened_by(residual_norm * residual_norm / ONE.less(residual_norm), start).at(max(a.bits, bits))


def _rough_inverse(a: Enclosure) -> tuple[Enclosure, int]:
    """R with |I - R A| <= 2**-accuracy, by Rump's iteration R <- inv(R A) R with a float64 `inv`.

    However ill-conditioned A is, each step takes about ten digits off the condition of R A.
    """
    if a.shape[0] != a.shape[1]:
        raise PluginError(f"an enclosure of the shape {a.shape} has no inverse; it must be square")
    if recorded := a._recorded_inverse():
        return recorded
    midpoint = a.midpoint()
    r, product = None, midpoint.at(2 * FLOAT_BITS) * _UNIT
    for _ in range(a.bits // 16 + 4):
        if not product.norm:
            break
        sketch = product.sketch
        step = a.arithmetic.from_floats(_float_inverse(sketch.values, a.bits), -sketch.exponent, FLOAT_BITS)
        r = step if r is None else step.multiply(r, _condition_bits(a, r) + 2 * FLOAT_BITS)
        r = r.midpoint()
        if _condition_bits(a, r) > a.bits + FLOAT_BITS:
            break
        product = r.multiply(midpoint, _condition_bits(a, r) + FLOAT_BITS + 8)
        accuracy = -(1 - product).upper().log2()
        if accuracy >= _ROUGH_BITS:
            return r, int(accuracy)
    raise InsufficientPrecision(_SINGULAR)


def _float_inverse(values: Array, seed: int) -> Array:
    """The inverse of a matrix of norm near 1, randomly perturbed first if it is nearly singular in float64.

    Without the perturbation the computed inverse might itself be singular, which no later step could repair.
    """
    rng = None
    while not np.abs(result := floats.inverse(values)).max() < 2.0**46:
        rng = rng or np.random.default_rng(seed)
        values = values + 2.0**-42 * rng.standard_normal(values.shape) / len(values) ** 0.5
    return result


def _condition_bits(a: Enclosure, r: Enclosure) -> int:
    """About log2 of the condition number of A, given an approximate inverse R."""
    return max((a.norm * r.norm).exponent, 0)

"""The radius of the contour around a cluster of eigenvalues that gives the least error bound."""

from __future__ import annotations

from collections.abc import Callable

from mpfun.plugin import Bound, EigenBlock

MILD_GROWTH = 10
"""A contour is not made smaller if f grows on it by no more than this many bits beyond its largest value."""


def best_radius(
    block: EigenBlock, bound_on: Callable[[Bound], Bound | None], least: Bound, most: Bound, typical: Bound
) -> tuple[Bound, Bound | None]:
    """The power of two r with the least r M K^2, for f below M and the resolvent below K. Its logarithm is convex."""
    low, high = least.exponent - 1, most.exponent - 1
    bounds = {high: bound_on(widest := Bound(1.0, high))}
    if not block.rest and (bound := bounds[high]) is not None and bound <= typical.scaled(MILD_GROWTH):
        return widest, bound

    def cost(exponent: int) -> Bound | None:
        radius = Bound(1.0, exponent)
        bound = bounds[exponent] = bounds[exponent] if exponent in bounds else bound_on(radius)
        resolvent = block.resolvent(radius)
        return None if bound is None or resolvent is None else (bound + typical) * radius * resolvent * resolvent

    def is_mild(exponent: int) -> bool:
        cost(exponent)
        return (bound := bounds[exponent]) is not None and bound <= typical.scaled(MILD_GROWTH)

    step = 1
    while high > low and cost(high) is None:  # most functions have a singularity a few halvings away
        high, step = max(high - step, low), 2 * step
    if (bound := bounds.get(high)) is not None and bound <= typical.scaled(MILD_GROWTH) and step <= 4:
        return Bound(1.0, high), bound
    high = min(high + step // 2, most.exponent - 1)
    while high > low:
        middle = (low + high + 1) // 2
        wide = cost(middle)
        narrow = None if wide is None else cost(middle - 1)
        is_better = wide is not None and (narrow is None or wide <= narrow * Bound(1.4))
        low, high = (middle, high) if is_better else (low, middle - 1)
    best, low, high = low, least.exponent - 1, low
    if cost(best) is not None and not is_mild(best):
        # FLINT's bounds on wide balls rise in steps, on which that search can stop. This one needs them only to rise.
        while high > low:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if is_mild(middle) else (low, middle - 1)
        narrow, wide = cost(low), cost(best)
        best = low if narrow is not None and wide is not None and narrow < wide else best
    return Bound(1.0, best), bounds[best]

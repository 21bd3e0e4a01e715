"""A bound on a relative error, which is infinite for a result that cannot be told from zero."""

from __future__ import annotations

from typing import NamedTuple

from .bound import ZERO, Bound


class RelativeError(NamedTuple):
    """Instances compare by size, so `max` gives the largest error."""

    is_infinite: bool
    bound: Bound = ZERO

    @staticmethod
    def of(radius: Bound, norm_lower_bound: Bound) -> RelativeError:
        """The relative error of a matrix whose error is at most `radius` and whose norm is at least the given bound."""
        if not radius:
            return NO_ERROR
        return RelativeError(False, radius / norm_lower_bound) if norm_lower_bound else RelativeError(True)

    def __bool__(self) -> bool:
        return self.is_infinite or bool(self.bound)


NO_ERROR = RelativeError(False)

"""A bound on a relative error, which is infinite for a result that cannot be told from zero."""

from __future__ import annotations

from typing import NamedTuple

from .bound import ZERO, Bound


class RelativeError(NamedTuple):
    """These are ordered by size, so `max` gives the largest."""

    is_infinite: bool
    bound: Bound = ZERO

    @staticmethod
    def of(radius: Bound, least_norm: Bound) -> RelativeError:
        """For an error of at most `radius` in a matrix whose norm is at least `least_norm`."""
        if not radius:
            return NO_ERROR
        return RelativeError(False, radius / least_norm) if least_norm else RelativeError(True)

    def __bool__(self) -> bool:
        return self.is_infinite or bool(self.bound)


NO_ERROR = RelativeError(False)

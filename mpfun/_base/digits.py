"""Decimal digits, which exist only at the user's edge. Inside, precision is in bits."""

from __future__ import annotations

import sys
from functools import lru_cache
from math import log2

from .bound import Bound
from .limits import Limits
from .settings import precision_lock
from .wording import whole_number

BITS_PER_DIGIT = log2(10)
DEFAULT_DIGITS = 50


def checked_digits(given: object, limits: Limits) -> int | None:
    """Validate the argument `digits`. None is passed on, for `settled_digits` to replace once the input is read."""
    return None if given is None else settled_digits(whole_number("digits", given, least=1), limits)


def _mpmath_digits() -> int:
    """``mpmath.mp.dps``, or 0 if mpmath has not been imported and so cannot have had its precision raised."""
    context = getattr(sys.modules.get("mpmath"), "mp", None)
    return 0 if context is None else int(context.dps)


def settled_digits(digits: int | None, limits: Limits, *input_digits: int) -> int:
    """`digits`, checked against the limit. None becomes the largest of the default, mpmath's and the inputs' digits."""
    if digits is None:
        with precision_lock:
            digits = max(DEFAULT_DIGITS, _mpmath_digits(), *input_digits)
    if digits > limits.digits:
        count = f"{digits:,}" if digits < 10**30 else "more than 10**30"
        raise limits.exceeded("digits", f"{count} digits were asked for")
    return digits


@lru_cache(maxsize=64)
def goal(digits: int) -> Bound:
    """2 * 10**digits, the reciprocal of the allowed relative error. The factor 2 allows for rounding to decimal."""
    return (Bound(10.0) ** digits).scaled(1)

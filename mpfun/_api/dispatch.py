"""The one door from a public function to the driver, or to a lazy call if an operand is lazy."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from .._base.deferred import Deferred, Unevaluated
from .._base.errors import AccuracyWarning
from .._driver import call as driver
from .._driver.batch import BatchResults


def call(name: str, a: Any, arguments: Sequence[Any], digits: object, keywords: Mapping[str, Any]) -> BatchResults:
    """The results of a registered function, for a matrix or a batch.

    An eager call does not search its operands for lazy values. The reader comes upon them, before any work is done.
    """
    operands: Sequence[Any] | None = None
    try:
        results = None if isinstance(a, Deferred) else driver.call(name, a, arguments, digits, keywords)
    except Unevaluated as error:
        results, operands = None, error.operands
    if results is None:
        from .._lazy.calls import lazy_call

        return lazy_call(name, operands or [a, *arguments], digits, keywords)
    for message in results.warnings:
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return results


def as_number(result: Any) -> Any:
    """A result that the signature calls a number. A lazy one is that already."""
    return result if isinstance(result, Deferred) else result._as_number()

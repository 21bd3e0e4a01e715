"""The float64 approximation of a matrix from which plans are made."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf, log2

import numpy as np

from .._base.entries import Array
from .._base.lazy import cached_property

FAR = 2**40
"""Planning clamps exponents to this size, so that they fit a machine integer and do not swamp a sum of floats."""


@dataclass(frozen=True)
class Sketch:
    """A matrix to float64 accuracy, with an exponent that cannot overflow. It steers plans and proves nothing.

    Parameters
    ----------
    values : numpy.ndarray
        A float64 or complex128 array of moderate norm.
    exponent : int
        The matrix is ``values * 2**exponent``.

    Examples
    --------
    >>> from mpfun.plugin import ExactMatrix
    >>> sketch = ExactMatrix((1, 2), [[(1, 5000), (1, 4999)]]).sketch
    >>> sketch.values, sketch.exponent, sketch.log_norm()
    (array([[0.5 , 0.25]]), 5001, 5000.0)
    """

    values: Array
    exponent: int

    @property
    def log_scale(self) -> int:
        """`exponent`, clamped to the range from -FAR to FAR."""
        return min(max(self.exponent, -FAR), FAR)

    def log_norm(self) -> float:
        """log2 of the 1-norm."""
        return self._log_norm

    @cached_property
    def _log_norm(self) -> float:
        norm = np.add.reduce(np.abs(self.values)).max()
        return log2(norm) + self.log_scale if norm else -inf

"""Block matrices of enclosures. Products with rows of the identity take and place the blocks, radii included."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mpfun.plugin import Arithmetic, Enclosure


class Partition:
    """The same division of the rows and of the columns into consecutive groups of these `sizes`."""

    def __init__(self, arithmetic: Arithmetic, sizes: Sequence[int], bits: int) -> None:
        groups = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
        self._wide = [arithmetic.from_floats(x, 0, bits) for x in groups]
        self._tall = [arithmetic.from_floats(x.T.copy(), 0, bits) for x in groups]

    def joined(self, blocks: Sequence[Sequence[Enclosure | None]]) -> Enclosure:
        """None stands for a block of zeros."""
        rows = [_total([x @ wide for x, wide in zip(row, self._wide, strict=True) if x]) for row in blocks]
        return _total([tall @ row for tall, row in zip(self._tall, rows, strict=True)])

    def rows(self, x: Enclosure, i: int) -> Enclosure:
        return self._wide[i] @ x

    def block(self, x: Enclosure, i: int, j: int) -> Enclosure:
        return self.rows(x, i) @ self._tall[j]


def _total(terms: Sequence[Enclosure]) -> Enclosure:
    return sum(terms[1:], terms[0])

"""A checked request for one function of one matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._base.bound import Bound
from .._base.digits import BITS_PER_DIGIT
from .._base.entries import Array
from .._exact.matrix import ExactMatrix
from .._plugins.function import Compute, Function
from .._scalar.expression import Expression
from .options import Options


@dataclass(frozen=True)
class Problem:
    function: Function
    method: str
    compute: Compute
    a: ExactMatrix
    arguments: Sequence[Any]
    digits: int
    options: Options
    indices: Array | None = None
    """For a block of a larger matrix: its rows there."""
    whole_size: int = 0
    """For such a block: the size of that matrix."""
    floors: Sequence[Bound] = ()
    """For such a block: a lower bound on the norm of each whole result, to which its error is relative."""

    @property
    def inputs(self) -> list[ExactMatrix]:
        return [x for x in (self.a, *self.arguments) if isinstance(x, ExactMatrix)]

    @property
    def numbers(self) -> list[ExactMatrix]:
        return numbers_in([self.a, *self.arguments])

    @property
    def proven(self) -> bool:
        return all(x.proven for x in (self.a, *self.arguments) if isinstance(x, ExactMatrix | Expression))

    @property
    def target(self) -> float:
        """The accuracy wanted, in bits. One further bit leaves room for writing the result in decimal."""
        return self.digits * BITS_PER_DIGIT + self.options.guarantee

    @property
    def depth(self) -> float:
        """How many bits below the norm an entry may lie and still be owed its digits."""
        return self.options.limits.entry_depth * BITS_PER_DIGIT if self.options.entrywise else 0


def numbers_in(operands: Sequence[Any]) -> list[ExactMatrix]:
    """The matrices and numbers among the operands, and the constants in a function that is one."""
    constants = [c for x in operands if isinstance(x, Expression) for c in x.constants]
    return [x for x in operands if isinstance(x, ExactMatrix)] + constants

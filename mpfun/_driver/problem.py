"""The values that pass between the steps of a call: a `Problem` goes in, and an `Outcome` comes out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._base.bound import Bound
from .._base.digits import BITS_PER_DIGIT
from .._base.entries import Array
from .._base.relative_error import RelativeError
from .._exact.matrix import ExactMatrix
from .._matrix.plan import Plan
from .._matrix.storage import BackendMatrix, BlockMatrix
from .._plugins.matrix_function import MatrixFunction
from .._scalar.expression import Expression
from .options import Options
from .request import Request


@dataclass(frozen=True)
class Problem:
    """One function of one matrix, or of one block of a matrix."""

    request: Request
    a: ExactMatrix
    arguments: Sequence[Any]
    digits: int
    indices: Array | None = None
    """For a block: its rows in the whole matrix."""
    whole_size: int = 0
    """For a block: the size of the whole matrix."""
    whole_norms: Sequence[Bound] = ()
    """For a block: a lower bound on the norm of each whole result, to which its error is then relative."""

    @staticmethod
    def of(request: Request, operands: Sequence[Any]) -> Problem:
        digits = request.options.digit_count(*[x.digits for x in operands if isinstance(x, ExactMatrix)])
        return Problem(request, operands[0], operands[1:], digits)

    @property
    def function(self) -> MatrixFunction:
        return self.request.function

    @property
    def options(self) -> Options:
        return self.request.options

    def matrices(self, *kinds: str) -> list[ExactMatrix]:
        """The operands of these kinds, A included, without optional ones that were left out."""
        pairs = zip((self.a, *self.arguments), self.function.kinds, strict=True)
        return [x for x, kind in pairs if kind in kinds and x is not None]

    @property
    def inputs(self) -> list[ExactMatrix]:
        """The operands that are matrices or numbers."""
        return [x for x in (self.a, *self.arguments) if isinstance(x, ExactMatrix)]

    @property
    def numbers(self) -> list[ExactMatrix]:
        """The `inputs`, and the constants of an operand that is a function."""
        return self.inputs + [c for x in self.arguments if isinstance(x, Expression) for c in x.constants]

    @property
    def times(self) -> ExactMatrix | None:
        """The list of numbers t, if there is one, for each of which the function is taken of tA."""
        return self.arguments[-1] if self.function.planning.multiplies_by_list else None

    @property
    def input_error(self) -> RelativeError:
        return max([x.input_error for x in self.numbers])

    @property
    def is_empty(self) -> bool:
        return 0 in self.a.shape or (
            bool(self.arguments) and any(0 in x.shape for x in self.matrices("matrix", "columns"))
        )

    @property
    def proven(self) -> bool:
        return all(x.proven for x in (self.a, *self.arguments) if isinstance(x, (ExactMatrix, Expression)))

    @property
    def target(self) -> float:
        """The accuracy wanted, in bits. One further bit leaves room for writing the result in decimal."""
        return self.digits * BITS_PER_DIGIT + self.options.guarantee

    @property
    def depth(self) -> float:
        """How many bits below the norm an entry may lie and still be owed its digits."""
        return self.options.limits.entry_depth * BITS_PER_DIGIT if self.options.entrywise else 0


class Approximation(NamedTuple):
    """The true result is within `radius` of `store` in the 1-norm, and its norm is at least `norm_lower_bound`."""

    store: BackendMatrix | BlockMatrix | ExactMatrix
    radius: Bound
    norm_lower_bound: Bound
    entry_radii: Callable[[], Sequence[Bound]] | None = None
    """Gives a bound on the error of each entry, row by row, where more is known than `radius` says."""


class Outcome(NamedTuple):
    """What was computed for a problem."""

    results: Sequence[Approximation]
    plan: Plan
    proven: bool = True
    warnings: Sequence[str] = ()
    fell_short: bool = False
    """True if only one pass was allowed, and that did not give the digits. There may then be no results."""

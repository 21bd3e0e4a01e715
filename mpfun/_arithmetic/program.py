"""A plan as a straight-line program, which a backend may offer to run on many matrices in one call."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from .._base.bound import ZERO, Bound
from .._base.entries import Array
from .scalar import Scalar

ProgramOperand: TypeAlias = Array | Sequence[tuple[Any, int, Bound]]
"""An aligned float64 or complex128 C array of two or three dimensions; or triples (M, scale, radius), each of which
stands for the matrices within `radius` of ``2**scale * M``. If it holds one matrix, all runs share that."""


@dataclass(frozen=True)
class Program:
    """A recorded method, as operations on enclosures in numbered slots, which a backend's `Programs` may run.

    Slot 0 is the input A, slot 1 is I, and any further operands follow. Each step but a `Guard` puts its matrices in
    the next slots. Radii follow the rules of `Enclosure`, after each operand has been widened by its entry of `errors`.

    Parameters
    ----------
    input_bits : int
        The precision to which the operands are converted.
    input_error : Bound
        The radius that conversion adds to each operand, relative to its norm.
    steps : sequence
        The operations, each of which is an instance of one of the classes below.
    slots, result : int
        The number of slots, and the slot that holds the result.
    result_error, goal : Bound
        Each result is widened by its error and chopped. It is accepted if radius * goal < norm, or if `goal` is 0.
    seconds : float
        The expected time for one matrix.
    further_operands : int, default 0
        The number of operands after A.
    further_results : sequence of (int, Bound), optional
        The slot and the error of each result after the first.

    Examples
    --------
    This program squares A at 64 bits, and accepts a result that has a relative error below 2^-50.

    >>> from mpfun.plugin import Bound, Program
    >>> square = Program.Product(slots=(0, 0), errors=(Bound(0), Bound(0)), bits=64)
    >>> program = Program(64, Bound(1, -62), [square], 3, 2, Bound(0), Bound(1, 50), 1e-6)
    >>> program.is_basic
    True
    """

    class Product(NamedTuple):
        """The matrix product of two slots."""

        slots: tuple[int, int]
        errors: tuple[Bound, Bound]
        bits: int

    class Sum(NamedTuple):
        """One linear combination within `Sums`, with a weight and an error for each of its slots."""

        weights: Sequence[Scalar]
        errors: Sequence[Bound]
        bits: int

    class Sums(NamedTuple):
        """Several linear combinations of the same slots, each of which fills a new slot."""

        slots: tuple[int, ...]
        sums: Sequence[Program.Sum]

    class Guard(NamedTuple):
        """A check that rejects the input matrix if the norm plus the radius of this slot exceeds `most`."""

        slots: tuple[int]
        most: Bound

    class EntrywiseProduct(NamedTuple):
        """The product of two slots, entry by entry."""

        slots: tuple[int, int]
        errors: tuple[Bound, Bound]
        bits: int

    class Midpoint(NamedTuple):
        """The midpoint of this slot, with the radius zero."""

        slots: tuple[int]

    class RoughInverse(NamedTuple):
        """Any approximate inverse of this slot, such as float64 gives, with the radius zero."""

        slots: tuple[int]

    class Rescale(NamedTuple):
        """The first slot, widened by `error`, times 2^(sign e), where e is the exponent of the second slot's norm."""

        slots: tuple[int, int]
        error: Bound
        sign: int

    input_bits: int
    input_error: Bound
    steps: Sequence[ProgramStep]
    slots: int
    result: int
    result_error: Bound
    goal: Bound
    seconds: float
    further_operands: int = 0
    further_results: Sequence[tuple[int, Bound]] = ()

    @property
    def results(self) -> list[tuple[int, Bound]]:
        """The slot and the error of each result."""
        return [(self.result, self.result_error), *self.further_results]

    @property
    def is_basic(self) -> bool:
        """Whether it has one operand, one result, and no steps but products, sums and guards."""
        is_basic = all(isinstance(step, Program.Product | Program.Sums | Program.Guard) for step in self.steps)
        return is_basic and not (self.further_operands or self.further_results)


ProgramStep: TypeAlias = (
    Program.Product
    | Program.Sums
    | Program.Guard
    | Program.EntrywiseProduct
    | Program.Midpoint
    | Program.RoughInverse
    | Program.Rescale
)


class Programs(ABC):
    """A backend's executor of programs. `matrices` is an aligned float64 or complex128 (..., n, n) C array.

    An executor either implements `run_many` and sets `is_general`, or implements `run` and `run_one`. It is then given
    only programs that are `is_basic`, and is never asked for the digits of single entries.

    Examples
    --------
    Beside one of those two ways to run a program, a subclass sets `largest` and implements these methods.

    >>> from mpfun.plugin import Programs
    >>> sorted(Programs.__abstractmethods__)
    ['classify', 'compile', 'growth', 'result', 'symmetries']
    """

    largest: int
    """The largest supported n."""
    is_general = False

    @abstractmethod
    def classify(self, matrices: Array, steps: int) -> list[int]:
        """For each matrix, the code of its class (the matrices that share a program), or a negative number for none.

        A matrix has none if it is huge, tiny or far from normal, or if its entries differ widely in size.
        """

    @abstractmethod
    def growth(self, code: int, steps: int) -> tuple[float, float]:
        """A class's (r, h): in float64, |A^8| <= 2^(8r) and |A^j| <= 2^(h + jr). r is a multiple of 1 / `steps`."""

    @abstractmethod
    def symmetries(self, code: int) -> tuple[bool, bool]:
        """Whether the matrices of a class are exactly symmetric, and whether they are exactly Hermitian."""

    @abstractmethod
    def compile(self, program: Program) -> Any:
        """Translate `program` into the form that `run` takes, which is valid for any number of threads."""

    @abstractmethod
    def result(self, results: Any, index: int, size: int) -> tuple[Any, Bound]:
        """A backend matrix and its radius, from the output of a run. The results of each matrix follow one another."""

    def run_many(
        self, compiled: Any, operands: Sequence[ProgramOperand], places: list[int], owed: bytes
    ) -> tuple[Any, dict[int, int]]:
        """Run on the matrices at the indices `places`. Return the results, and the rejected positions in `places`.

        Each such position maps to about the bits that its results lack, or to 0 if more would not help. `owed` is
        empty, or has a byte for each entry of each result: where that is set, radius * goal must be below the entry.
        """
        (given,) = operands
        if isinstance(given, Sequence):
            results, rejected = (None, [0]) if given[0][1] else self.run_one(compiled, given[0][0])
        else:
            results, rejected = self.run(compiled, given, places)
        return results, dict.fromkeys(rejected, 0)

    def run(self, compiled: Any, matrices: Array, places: list[int]) -> tuple[Any, list[int]]:
        """`run_many` for one operand of floats. It returns only the list of the rejected positions."""
        assert self.is_general
        results, rejected = self.run_many(compiled, [matrices], places, b"")
        return results, list(rejected)

    def run_one(self, compiled: Any, a: Any) -> tuple[Any, list[int]]:
        """Like `run`, for a single backend matrix that was converted at `input_bits`."""
        assert self.is_general
        results, rejected = self.run_many(compiled, [[(a, 0, ZERO)]], [0], b"")
        return results, list(rejected)

    def round_results(self, results: Any, indices: list[int], exponent: int, out: Array, places: list[int]) -> None:
        """Optionally, write `Backend.certain_floats` of the results at `indices` into ``out[places]``."""
        return

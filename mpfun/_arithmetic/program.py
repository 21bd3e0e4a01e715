"""A plan as a straight-line program, which a backend may offer to run on many matrices in one call."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._base.bound import Bound
from .._base.entries import Array
from .scalar import Scalar


@dataclass(frozen=True)
class Program:
    """Operations on numbered enclosures. Slot 0 is the input and slot 1 is I; each new matrix takes the next slot.

    Radii follow the rules of `Enclosure`, after each operand has been widened by its entry of `errors`.
    """

    class Product(NamedTuple):
        slots: tuple[int, int]
        errors: tuple[Bound, Bound]
        bits: int

    class Sum(NamedTuple):
        weights: Sequence[Scalar]
        errors: Sequence[Bound]
        bits: int

    class Sums(NamedTuple):
        slots: tuple[int, ...]
        sums: Sequence[Program.Sum]

    class Guard(NamedTuple):
        """A check that rejects the input matrix if the norm plus the radius of this slot exceeds `most`."""

        slots: tuple[int]
        most: Bound

    input_bits: int
    input_error: Bound
    """The radius of slot 0, relative to its norm."""
    steps: Sequence[Product | Sums | Guard]
    slots: int
    result: int
    result_error: Bound
    goal: Bound
    """The result is widened by `result_error` and chopped. It is accepted if radius * goal < norm."""
    seconds: float


class Programs(ABC):
    """A backend's executor of programs. `matrices` is an aligned float64 or complex128 (..., n, n) C array."""

    largest: int
    """The largest supported n."""

    @abstractmethod
    def classify(self, matrices: Array, steps: int) -> list[int]:
        """For each matrix, the code of its class (the matrices that share a program), or a negative number for none.

        A matrix has none if it is reducible, huge, tiny or far from normal, or if its entries differ widely in size.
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
    def run(self, compiled: Any, matrices: Array, places: list[int]) -> tuple[Any, list[int]]:
        """Run on the matrices at the indices `places`. Return the results, and the rejected positions in `places`."""

    @abstractmethod
    def run_one(self, compiled: Any, a: Any) -> tuple[Any, list[int]]:
        """Like `run`, for a single backend matrix that was converted at `input_bits`."""

    @abstractmethod
    def result(self, results: Any, index: int, size: int) -> tuple[Any, Bound]:
        """Extract result number `index` from the output of `run`, as a backend matrix and its radius."""

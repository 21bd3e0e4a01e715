"""What a plugin says about a matrix function. The core does the rest."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from .._arithmetic.enclosure import Enclosure
from .._base.entries import Array
from .._base.patterns import reachable

Compute: TypeAlias = Callable[..., Enclosure | Sequence[Enclosure]]
"""``compute(job, a, *arguments)`` encloses the result, or each of several results."""


@dataclass(frozen=True)
class Argument:
    """An argument after the matrix. A method gets an `int` for "integer", and an `Expression` for "function".

    Otherwise it gets an `ExactMatrix`: "number" is 1 x 1 and "numbers" a column; "matrix" has the shape of A, and
    "columns" its height.
    """

    name: str
    kind: Literal["integer", "number", "numbers", "matrix", "columns", "function"]
    optional: bool = False
    repeats: bool = False
    """Whether there is a result for each of the "numbers", so that their count is held against the memory limit."""


@dataclass(frozen=True)
class Function:
    """A matrix function f. Unless it has `auto`, the first of its `methods` is the one that "auto" takes."""

    name: str
    methods: Mapping[str, Compute]
    summary: str = ""
    arguments: Sequence[Argument] = ()
    scalar: Callable[..., Any] | None = None
    """f of a FLINT `acb` ball, and of the further arguments: it gives the entries that are f(a_ii)."""
    support: Callable[..., Array | Sequence[Array]] | None = None
    """From the pattern of A and the further arguments: True where each result can be non-zero."""
    scales: bool = True
    """Whether the work grows with log |A|, as in scaling and squaring."""
    balances: bool = True
    """Whether f(D^-1 A D) = D^-1 f(A) D, with the further arguments transformed alike."""
    log_factor: Callable[..., float] | None = None
    """For a function of tA, from the further arguments: log2 |t|. Balancing then stops where tA has a norm near 1."""
    may_vanish: Callable[..., bool] | None = None
    """From A and the further arguments: False if a result is zero only where `support` says so. It words an error."""
    check: Callable[..., None] | None = None
    """From the `Limits` and the further arguments: raises, before any work, if they ask too much."""
    primary: bool = False
    """Whether its first result is a primary matrix function f(A), or f(A) B for "columns" B, and any further one is
    another such, or a derivative. It is then taken block by block, and keeps the symmetry of its input."""
    real: bool = False
    """Whether f is real on the real line, so that f(A) is Hermitian where A is. See also `real_values`."""
    takes_sparse: bool = False
    """Whether its methods, and its `support`, take a `SparseMatrix` and a `SparsePattern` too."""
    recordable: Collection[str] = ()
    """Methods that may be recorded once for a class of matrices. They use only sums and products, take no further
    matrix, and rest no claim on an enclosure's `norm` or `radius`, but on `upper()` alone."""
    nearest: Compute | None = None
    """``nearest(kind, job, a, *arguments)`` is the method for the option `nearest`."""
    auto: Callable[..., Sequence[str]] | None = None
    """From A and the further arguments: the methods that "auto" tries, the one that should be quickest first. One
    gives way to the next if it overruns its allowance of work, passes a limit, or raises `CannotDecide`."""
    derivative: bool = False
    """Whether the second result of a `primary` function is the derivative of the first in the direction of its
    "matrix" argument. Exact algebra can then find the entries of it that are zero."""

    def of_nearest(self, kind: str) -> Function:
        """The function with that option. The structure of A is not that of its neighbour, so none of it is used."""
        assert self.nearest

        def support(pattern: Array, *_: Any) -> Array:
            # Pairing the eigenvalues at -1 of a unitary matrix may join its blocks.
            return np.ones_like(pattern) if kind == "unitary" else reachable(pattern | pattern.T)

        methods = {"spectral": partial(self.nearest, kind)}
        return Function(self.name, methods, self.summary, self.arguments, None, support, scales=False, balances=False)

    @property
    def kinds(self) -> list[str]:
        """The kind of each operand, A first."""
        return ["matrix", *(argument.kind for argument in self.arguments)]

    def symmetry(self, symmetries: tuple[bool, bool], is_complex: bool, real_values: bool = False) -> str:
        """What a result keeps of its input's being symmetric, and Hermitian."""
        if self.primary and symmetries[1] and is_complex and (self.real or real_values):
            return "Hermitian"
        return "symmetric" if self.primary and symmetries[0] else ""

    def masks(self, pattern: Any, arguments: Sequence[Any]) -> Array | Sequence[Array]:
        return self.support(pattern, *arguments) if self.support else reachable(pattern)


@dataclass(frozen=True)
class Method:
    """A further method for a function that some other plugin provides."""

    function: str
    name: str
    compute: Compute

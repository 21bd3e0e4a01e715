"""What a plugin declares about a matrix function. Reading, batches, retries and the subcommand follow from it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from .._arithmetic.enclosure import Enclosure
from .._arithmetic.scalar import Scalar
from .._base.entries import Array
from .._base.errors import PluginError
from .._base.lazy import cached_property
from .._base.patterns import reachable
from .signature import Operand, Signature
from .structure import Masks, Primary, Structure


@dataclass(frozen=True)
class Structured:
    """One result of a method, with what the method has proven about it. The driver imposes that on the entries."""

    enclosure: Enclosure
    support: Array | None = None
    """False where the true entry is exactly zero."""
    symmetry: str = ""
    """As `Notes.symmetry`, but for this result alone."""
    row_exponents: Array | None = None
    """If given, the result is diag(2**row_exponents) times `enclosure`, and each row's error is scaled alike."""


Compute: TypeAlias = Callable[..., Enclosure | Scalar | Structured | Sequence[Enclosure | Scalar | Structured]]
"""A method: ``compute(job, a, *arguments)`` encloses the result, or each of several results."""


@dataclass(frozen=True, kw_only=True)
class Planning:
    """How the driver may run a function's methods. The defaults suit any method."""

    scales: bool = False
    """Whether the work grows with log |A|, as in scaling and squaring."""
    log_factor: Callable[..., float] | None = None
    """For a function of tA, from the further operands: log2 |t|. Balancing stops where tA has a norm near 1."""
    auto: Callable[..., Sequence[str]] | None = None
    """From all operands: the methods that "auto" tries, in order. One gives way to the next if it overruns its
    allowance of work, passes a limit, or raises `CannotDecide`. By default "auto" takes the first method."""
    check: Callable[..., None] | None = None
    """From the `Limits` and the further operands: raises, before any work, if they ask too much."""
    may_vanish: Callable[..., bool] | None = None
    """From all operands: False if a result cannot be zero by accident. That chooses an error message, and keeps a step
    of a lazy expression from handing on a result with no digit."""
    normwise: Collection[str] = ()
    """The methods that keep no digit of an entry far below the norm, whatever the backend. So they get the fastest."""
    takes_sparse: bool = False
    """Whether the methods can be given a `SparseMatrix`, and a `support` its `SparsePattern`."""
    recordable: Collection[str] = ()
    """The methods that may be recorded once for a whole class of matrices. They use only sums, products, `solve`,
    `inverse` and `frechet`, and rest no claim on an enclosure's `norm` or `radius`, but on `upper()` alone. They take
    each matrix as a `Source`, and a `support` may look only at the `pattern` of a further one."""
    multiplies_by_list: bool = False
    """Whether the last operand is an optional list, and the result for its number t is that for tA without a list."""
    program_pays: Callable[..., bool] | None = None
    """From the expected seconds of an exponential of this size, `entrywise`, and the further operands: False if the
    method has a quicker way for these than its recorded program."""


@dataclass(frozen=True)
class MatrixFunction:
    """A function of a matrix, as a plugin declares it.

    Parameters
    ----------
    name : str
        The name under which it becomes an attribute of `mpfun`, and a subcommand.
    signature : str
        The shapes of the operands and, after an arrow, of the results. Equal letters stand for equal sizes.
    methods : dict of str to callable
        Each ``compute(job, a, *arguments)`` returns an `Enclosure` for each result. The first is the default.
    summary : str, optional
        A few words for its help, such as "the exponential".
    preserves : Structure or Primary, optional
        Claims about the function, on which the proof may rest. By default there are none.
    planning : Planning, optional
        How its methods may be run.
    nearest : callable, optional
        The method for the option ``nearest``.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction
    >>> def gram(job, a):
    ...     x = job.enclose(a)
    ...     return x.adjoint() @ x
    >>> mpfun.register(added := MatrixFunction("gram", "mn -> nn", {"product": gram}, "the Gram matrix"))
    >>> mpfun.gram([[3], [4]]).to_numpy()
    array([[25.]])
    >>> mpfun.unregister(added)
    """

    name: str
    signature: str | Signature
    methods: Mapping[str, Compute]
    summary: str = ""
    _: KW_ONLY
    preserves: Structure = Structure()  # noqa: RUF009
    planning: Planning = Planning()
    nearest: Compute | None = None
    """``nearest(kind, job, a, *arguments)`` is the method for the option `nearest`."""

    def __post_init__(self) -> None:
        if not isinstance(self.signature, str | Signature) or not isinstance(self.preserves, Structure):
            raise PluginError(f"{self.name} needs a signature such as 'nn -> nn', and a Structure for `preserves`")
        if self.shapes.is_binding and not (isinstance(self.methods, Mapping) and self.methods):
            raise PluginError(f"{self.name} needs its methods as a dictionary from names to functions")
        if self.shapes.is_binding and (claim := self._misfit()):
            raise PluginError(f"{self.name} declares {claim}, which does not go with the signature '{self.shapes}'")

    @cached_property
    def shapes(self) -> Signature:
        return Signature.parse(self.signature) if isinstance(self.signature, str) else self.signature

    @cached_property
    def arguments(self) -> Sequence[Operand]:
        """The operands after the first."""
        return self.shapes.operands[1:]

    @cached_property
    def kinds(self) -> list[str]:
        return [operand.kind for operand in self.shapes.operands]

    @property
    def is_primary(self) -> bool:
        return isinstance(self.preserves, Primary)

    @property
    def _reads_sparse(self) -> bool:
        """Whether A is read without making it dense: to be split into blocks, or for the methods themselves."""
        return self.is_primary or self.planning.takes_sparse

    def masks(self, pattern: Any, arguments: Sequence[Any]) -> Masks:
        return self.preserves.masks(pattern, self.arguments, arguments)

    def of_nearest(self, kind: str) -> MatrixFunction:
        """The function with the option `nearest`. The nearest matrix shares only the symmetrised pattern with A."""
        assert self.nearest

        def support(pattern: Array, *_: Any) -> Array:
            # Pairing the eigenvalues at -1 of a unitary matrix may join its blocks.
            return np.ones_like(pattern) if kind == "unitary" else reachable(pattern | pattern.T)

        preserves = Structure(support=support if self.is_primary else None)
        return replace(
            self, methods={"spectral": partial(self.nearest, kind)}, preserves=preserves, planning=Planning()
        )

    def _misfit(self) -> str:
        """A claim that has no meaning for these shapes, if there is one."""
        (first, *others), results, preserves = self.shapes.operands, self.shapes.results, self.preserves
        square = first.letters[0] * 2
        thin = [x.letters for x in others if x.kind == "columns" and x.letters[0] == square[0]]
        # A similarity must apply to every operand and result that shares a dimension with A.
        operands_fit = all(x.letters in (square, *thin) or x.kind == "numbers" or not x.letters for x in others)
        operands_fit &= first.letters == square and not any(x.letters == square[0] for x in others)
        results_fit = len(thin) <= 1 and all(x[-2:] == (thin[0] if thin else square) for x in results)
        is_plain = (
            first.letters == square and list(results) == [square] and not {"matrix", "columns"} & {*self.kinds[1:]}
        )
        if (self.is_primary or preserves.balances) and not (operands_fit and results_fit):
            return "a primary function" if self.is_primary else "balancing"
        if getattr(preserves, "derivative", False) and (len(results) != 2 or self.kinds.count("matrix") != 2 or thin):
            return "a derivative"
        if preserves.scalar and not is_plain:
            return "a scalar function"
        if self.planning.recordable and first.letters != square:
            return "recordable methods"
        if self.planning.multiplies_by_list and not (others and others[-1].kind == "numbers" and others[-1].optional):
            return "a list of multiples"
        return ""


@dataclass(frozen=True)
class Method:
    """A further method for a function that mpfun or another plugin provides. `sum_series` has an example.

    Parameters
    ----------
    function : str
        The name of the function.
    name : str
        The value of the option ``method`` that chooses it.
    compute : callable
        ``compute(job, a, *arguments)`` returns an `Enclosure` for each result.
    """

    function: str
    name: str
    compute: Compute

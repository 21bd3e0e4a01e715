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
    """One result of a method, with what the method has proven about it. The driver imposes that on the entries.

    Parameters
    ----------
    enclosure : Enclosure
        The result.
    support : numpy.ndarray of bool, optional
        It is False where the true entry is exactly zero.
    symmetry : {"", "symmetric", "Hermitian", "skew"}, default ""
        As `Notes.symmetry`, but for this result alone.
    row_exponents : numpy.ndarray of int, optional
        If given, the result is ``diag(2**row_exponents)`` times `enclosure`, and each row's error is scaled alike.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction, Structured
    >>> def gram(job, a):
    ...     x = job.enclose(a)
    ...     return Structured(x.adjoint() @ x, symmetry="Hermitian")
    >>> mpfun.register(added := MatrixFunction("gram", "mn -> nn", {"product": gram}))
    >>> G = mpfun.gram([["0.1+0.7j", "1/3"], [2, "0.3j"]])
    >>> G[0, 0].imag == 0 and G[0, 1].real == G[1, 0].real
    True
    >>> mpfun.unregister(added)
    """

    enclosure: Enclosure
    support: Array | None = None
    symmetry: str = ""
    row_exponents: Array | None = None


Compute: TypeAlias = Callable[..., Enclosure | Scalar | Structured | Sequence[Enclosure | Scalar | Structured]]
"""A method: ``compute(job, a, *arguments)`` encloses the result, or each of several results."""


@dataclass(frozen=True, kw_only=True)
class Planning:
    """How the driver may run a function's methods. The defaults suit any method, and all parameters are keywords.

    Parameters
    ----------
    scales : bool
        Whether the work grows with log |A|, as in scaling and squaring.
    log_factor : callable
        For a function of tA, it takes the further operands and returns log2 |t|. Balancing stops where |tA| is near 1.
    auto : callable
        It takes all operands and returns the methods that "auto" tries, in order. One gives way to the next if it
        overruns its allowance of work, passes a limit, or raises `CannotDecide`. By default "auto" takes the first.
    check : callable
        It takes the `Limits` and the further operands, and raises an error before any work if they ask too much.
    may_vanish : callable
        It takes all operands and returns False if a result cannot be zero by accident. That chooses an error message,
        and keeps a step of a lazy expression from handing on a result with no digit.
    normwise : collection of str
        The methods that keep no digit of an entry far below the norm, whatever the backend. So they get the fastest.
    takes_sparse : bool
        Whether the methods can be given a `SparseMatrix`, and a `support` its `SparsePattern`.
    recordable : collection of str
        The methods that may be recorded once for a whole class of matrices. They use only sums, products, `solve`,
        `inverse` and `frechet`, and rest no claim on an enclosure's `norm` or `radius`, but on `upper()` alone. They
        take each matrix as a `Source`, and a `support` may look only at the `pattern` of a further one.
    multiplies_by_list : bool
        Whether the last operand is an optional list, and the result for its number t is that for tA without a list.
    program_pays : callable
        It takes the expected seconds of an exponential of this size, `entrywise`, and the further operands. It returns
        False if the method has a quicker way for these than its recorded program.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import CannotDecide, MatrixFunction, Planning
    >>> def quick(job, a):
    ...     raise CannotDecide("this method does not suit the matrix")
    >>> methods = {"quick": quick, "robust": lambda job, a: job.enclose(a) * 3}
    >>> planning = Planning(auto=lambda a: ["quick", "robust"])
    >>> mpfun.register(added := MatrixFunction("triple", "nn -> nn", methods, planning=planning))
    >>> mpfun.triple([[1, 2], [3, 4]]).plan.method
    'robust'
    >>> mpfun.unregister(added)
    """

    scales: bool = False
    log_factor: Callable[..., float] | None = None
    auto: Callable[..., Sequence[str]] | None = None
    check: Callable[..., None] | None = None
    may_vanish: Callable[..., bool] | None = None
    normwise: Collection[str] = ()
    takes_sparse: bool = False
    recordable: Collection[str] = ()
    multiplies_by_list: bool = False
    program_pays: Callable[..., bool] | None = None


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
        """The signature, parsed."""
        return Signature.parse(self.signature) if isinstance(self.signature, str) else self.signature

    @cached_property
    def arguments(self) -> Sequence[Operand]:
        """The operands after the first."""
        return self.shapes.operands[1:]

    @cached_property
    def kinds(self) -> list[str]:
        """The kind of each operand, beginning with the first."""
        return [operand.kind for operand in self.shapes.operands]

    @property
    def is_primary(self) -> bool:
        """Whether the function makes the claim of `Primary`."""
        return isinstance(self.preserves, Primary)

    @property
    def _reads_sparse(self) -> bool:
        """Whether A is read without making it dense: to be split into blocks, or for the methods themselves."""
        return self.is_primary or self.planning.takes_sparse

    def masks(self, pattern: Any, arguments: Sequence[Any]) -> Masks:
        """Where each result can be non-zero, from the pattern of A and the further arguments; None if unknown."""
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
    """A further method for a function that mpfun or another plugin provides.

    Parameters
    ----------
    function : str
        The name of the function.
    name : str
        The value of the option ``method`` that chooses it.
    compute : callable
        ``compute(job, a, *arguments)`` returns an `Enclosure` for each result.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import Method, inverse
    >>> mpfun.register(added := Method("inv", "plain", lambda job, a: inverse(job.enclose(a))))
    >>> mpfun.inv([[1, 2], [3, 4]], method="plain").to_numpy()
    array([[-2. ,  1. ],
           [ 1.5, -0.5]])
    >>> mpfun.unregister(added)
    """

    function: str
    name: str
    compute: Compute

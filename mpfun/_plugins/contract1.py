"""Plugin contract 1: its way of declaring a function, and the one adapter to the present contract."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from .._base.entries import Array
from .matrix_function import Compute, MatrixFunction, Planning
from .matrix_function import Method as Method  # pickles of contract 1 look for it beside `Function`
from .signature import Operand, Signature
from .structure import Primary, Structure


@dataclass(frozen=True)
class Argument:
    """An argument after the matrix, in plugin contract 1. A new plugin writes a signature for its `MatrixFunction`.

    Parameters
    ----------
    name : str
        The name of the argument.
    kind : {"integer", "number", "numbers", "matrix", "columns", "function"}
        A "matrix" has the shape of A, and "columns" has its height.
    optional : bool, default False
        Whether it may be omitted.
    repeats : bool, default False
        Whether there is a result for each of the "numbers", so that their count is held against the memory limit.

    Examples
    --------
    >>> from mpfun.plugin import Argument
    >>> Argument("times", "numbers", repeats=True)
    Argument(name='times', kind='numbers', optional=False, repeats=True)
    """

    name: str
    kind: Literal["integer", "number", "numbers", "matrix", "columns", "function"]
    optional: bool = False
    repeats: bool = False


@dataclass(frozen=True)
class Function:
    """A function of a square matrix, in plugin contract 1. A new plugin uses `MatrixFunction`.

    Parameters
    ----------
    name, methods, summary
        These are as in `MatrixFunction`.
    arguments : sequence of Argument, optional
        The arguments after the matrix.
    scalar, support, scales, balances, log_factor, may_vanish, check
        These are as in `Structure` or `Planning`. But by default `scales` is True, and `balances` follows `primary`.
    primary : bool, default False
        Whether the function makes the claim of `Primary`.
    real, takes_sparse, recordable, nearest
        These are as in `Primary`, `Planning` or `MatrixFunction`.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import Argument, Function
    >>> methods = {"sum": lambda job, a, k: job.enclose(a) + k}
    >>> mpfun.register(added := Function("shift", methods, arguments=[Argument("k", "integer")]))
    >>> mpfun.shift([[1]], 2).to_numpy()
    array([[3.]])
    >>> mpfun.unregister(added)
    """

    name: str
    methods: Mapping[str, Compute]
    summary: str = ""
    arguments: Sequence[Argument] = ()
    scalar: Callable[..., Any] | None = None
    support: Callable[..., Array | Sequence[Array]] | None = None
    scales: bool = True
    balances: bool | None = None
    log_factor: Callable[..., float] | None = None
    may_vanish: Callable[..., bool] | None = None
    check: Callable[..., None] | None = None
    primary: bool = False
    real: bool = False
    takes_sparse: bool = False
    recordable: Collection[str] = ()
    nearest: Compute | None = None

    @property
    def kinds(self) -> list[str]:
        """The kind of each operand, beginning with the matrix."""
        return adapted(self).kinds

    def masks(self, pattern: Any, arguments: Sequence[Any]) -> Array | Sequence[Array]:
        """Where each result can be non-zero, from the pattern of A and the further arguments."""
        masks = adapted(self).masks(pattern, arguments)
        return np.ones_like(pattern) if masks is None else masks

    def symmetry(self, symmetries: tuple[bool, bool], is_complex: bool, real_values: bool = False) -> str:
        """As `Structure.symmetry`."""
        return adapted(self).preserves.symmetry(symmetries, is_complex, real_values)

    def of_nearest(self, kind: str) -> Function:
        """The function with the option `nearest`."""
        own = adapted(self).of_nearest(kind)
        return Function(own.name, own.methods, own.summary, self.arguments, None, own.preserves.support, scales=False)


def adapted(f: Function) -> MatrixFunction:
    """Contract 1 says nothing of the results' shapes, so they are taken as the method gives them."""
    operands, result, repeated = [Operand("A", "matrix", "nn")], "nn", ""
    for place, x in enumerate(f.arguments):
        own = chr(ord("A") + place)
        letters = {"matrix": "nn", "columns": "n" + own, "numbers": own}.get(x.kind, "")
        operands.append(Operand(x.name, x.kind, letters, x.optional))
        result, repeated = letters if x.kind == "columns" else result, own if x.repeats else repeated
    preserves = Primary(real=f.real) if f.primary else Structure()
    balances = preserves.balances if f.balances is None else f.balances
    shared = ("scales", "log_factor", "check", "may_vanish", "takes_sparse", "recordable")
    return MatrixFunction(
        f.name,
        Signature(operands, [repeated + result], is_binding=False),
        f.methods,
        f.summary,
        preserves=replace(preserves, support=f.support, balances=balances, scalar=f.scalar),
        planning=Planning(**{name: getattr(f, name) for name in shared}),
        nearest=f.nearest,
    )

"""What a function preserves. The driver relies on each of these claims in its proofs, so all are opt-in."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from .._base.entries import Array
from .._base.patterns import pattern_product, reachable, reached
from .signature import Operand

Masks: TypeAlias = Array | Sequence[Array] | None
"""True where a result can be non-zero: one array for all results, one for each, or None if nothing is known."""


@dataclass(frozen=True, kw_only=True)
class Structure:
    """Single claims about a function, as keywords. With none, it is right for any formula.

    Parameters
    ----------
    support : callable, optional
        It takes the boolean pattern of A and the further operands, and returns True where each result can be non-zero.
    balances : bool, default False
        Whether f(D^-1 A D) = D^-1 f(A) D for a diagonal D, with the further matrices transformed alike.
    scalar : callable, optional
        It evaluates f at a FLINT `acb` ball and the further operands. It gives the result for a diagonal matrix, and
        the entry (i, i) wherever index i lies on no cycle of A's graph, as in a triangular matrix.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction, Structure
    >>> methods = {"sum": lambda job, a: (x := job.enclose(a)) + x.adjoint()}
    >>> zeros = Structure(support=lambda pattern: pattern | pattern.T)
    >>> mpfun.register(added := MatrixFunction("symmetrise", "nn -> nn", methods, preserves=zeros))
    >>> mpfun.symmetrise([["1/3", 1], [0, 0]], entrywise=True)[1, 1] == 0
    True
    >>> mpfun.unregister(added)
    """

    support: Callable[..., Array | Sequence[Array]] | None = None
    balances: bool = False
    scalar: Callable[..., Any] | None = None

    def masks(self, pattern: Any, operands: Sequence[Operand], arguments: Sequence[Any]) -> Masks:
        """Where each result can be non-zero, from the pattern of A and the further arguments; None if unknown."""
        return self.support(pattern, *arguments) if self.support else None

    def symmetry(self, symmetries: tuple[bool, bool], is_complex: bool, real_values: bool = False) -> str:
        """The symmetry of a result, given whether the input is symmetric and whether it is Hermitian."""
        return ""


@dataclass(frozen=True, kw_only=True)
class Primary(Structure):
    """The claim that the first result is a primary matrix function f(A), or f(A) B.

    Any further result is another such function, or a derivative. For each A, f(A) is then a polynomial in A. So it can
    be taken block by block and after balancing, it is zero wherever all powers of A are, and it is symmetric if A is.
    See N. J. Higham, Functions of Matrices, 2008, chapter 1.

    Parameters
    ----------
    support, balances, scalar
        These are as in `Structure`, except that `balances` is True by default.
    real : bool, default False
        Whether f is real on the real line, so that f(A) is Hermitian where A is.
    derivative : bool, default False
        Whether there are two results, of which the second is the derivative of the first in the direction of the
        further square matrix.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction, Primary
    >>> methods = {"product": lambda job, a: (x := job.enclose(a)) @ x}
    >>> mpfun.register(added := MatrixFunction("square", "nn -> nn", methods, preserves=Primary(real=True)))
    >>> mpfun.square([["1/3", 1], [0, 2]], entrywise=True)[1, 0] == 0
    True
    >>> mpfun.unregister(added)
    """

    balances: bool = True
    real: bool = False
    derivative: bool = False

    @staticmethod
    def derivative_support(pattern: Array, direction: Any) -> list[Array]:
        """Where f(A) and its derivative can be non-zero. The derivative is a sum of terms A^i E A^j."""
        paths = reachable(pattern)
        return [paths, pattern_product(pattern_product(paths, direction.pattern), paths)]

    def masks(self, pattern: Any, operands: Sequence[Operand], arguments: Sequence[Any]) -> Masks:
        if self.support:
            return self.support(pattern, *arguments)
        given = [(operand.kind, x) for operand, x in zip(operands, arguments, strict=True) if x is not None]
        squares, columns = ([x.pattern for kind, x in given if kind == wanted] for wanted in ("matrix", "columns"))
        if self.derivative:
            return self.derivative_support(pattern, next(x for kind, x in given if kind == "matrix"))
        for square in squares:
            pattern = pattern | square
        return reachable(pattern) if not columns else reached(pattern, columns[0]) if len(columns) == 1 else None

    def symmetry(self, symmetries: tuple[bool, bool], is_complex: bool, real_values: bool = False) -> str:
        if symmetries[1] and is_complex and (self.real or real_values):
            return "Hermitian"
        return "symmetric" if symmetries[0] else ""

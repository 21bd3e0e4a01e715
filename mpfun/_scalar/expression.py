"""A scalar function as a list of operations, which is what a proof about it needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._exact.matrix import ExactMatrix

NAMES = (
    *("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt"),
    *(a + name + h for a in ("", "a") for h in ("", "h") for name in ("sin", "cos", "tan")),
    *("erf", "erfc", "erfi", "gamma", "abs", "sign", "xlogx"),
)
"""The functions of one argument that can be asked for by name."""


class Step(NamedTuple):
    """An operation on the results of earlier steps.

    It is "x", "constant", "add", "sub", "mul", "div", "pow", "phi", one of `NAMES`, "cbrt", or "real", which
    passes on a number that must be real.
    """

    operation: str
    operands: tuple[int, ...] = ()
    constant: ExactMatrix | None = None


@dataclass(frozen=True)
class Expression:
    """A scalar function as a list of operations, which is the form in which `funm` can prove it.

    An operand of the kind "function" arrives as one, and `named`, `power` and `phi` make the common ones.

    Attributes
    ----------
    name : str
        What messages call the function.
    steps : tuple
        The operations, each on the results of earlier ones. The last gives f(x).
    callable : callable or None
        If the steps are not known, this evaluates f at mpmath's numbers, and nothing about f is `proven`.

    Examples
    --------
    >>> from mpfun.plugin import Expression
    >>> f = Expression.named("erf")
    >>> [step.operation for step in f.steps], f.proven
    (['x', 'erf'], True)
    """

    name: str
    steps: tuple[Step, ...] = ()
    callable: Callable[[Any], Any] | None = None

    @staticmethod
    def named(name: str) -> Expression:
        """One of `NAMES`, or "x" itself."""
        return Expression(name, (Step("x"),) if name == "x" else (Step("x"), Step(name, (0,))))

    @staticmethod
    def power(p: ExactMatrix) -> Expression:
        """The principal power x^p, for a 1 x 1 matrix p."""
        return Expression("x^p", (Step("x"), Step("constant", (), p), Step("pow", (0, 1))))

    @staticmethod
    def phi(k: int) -> Expression:
        """phi_k(x), the sum of x^j / (j + k)! over j >= 0."""
        order = ExactMatrix((1, 1), [[(k, 0)]])
        return Expression(f"phi_{k}", (Step("x"), Step("constant", (), order), Step("phi", (0, 1))))

    def of_multiple(self, t: ExactMatrix) -> Expression:
        """f(tx), for an f whose steps are known."""
        later = (step._replace(operands=tuple([k + 2 for k in step.operands])) for step in self.steps[1:])
        return Expression(self.name, (Step("x"), Step("constant", (), t), Step("mul", (0, 1)), *later))

    @property
    def constants(self) -> list[ExactMatrix]:
        """The numbers that occur in the steps."""
        return [step.constant for step in self.steps if step.constant]

    @property
    def proven(self) -> bool:
        """Whether the steps are known, and the accuracy of every constant in them is proven."""
        return not self.callable and all(x.proven for x in self.constants)

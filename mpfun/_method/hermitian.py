"""Real series of one Hermitian matrix. All its products are Hermitian, so a backend may form half of each."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import log2
from typing import Any

from .._arithmetic.enclosure import Arithmetic, Enclosure
from .._base.bound import Bound
from .._exact.matrix import ExactMatrix
from .job import Job, Source

# Smaller products gain less than their further guard bits cost.
_MIN_ROWS = 64


class _HermitianArithmetic(Arithmetic):
    """Enclosures of commuting Hermitian matrices, whose radius also bounds the infinity norm of the error.

    A backend bounds its rounding errors in the 1-norm only, so they are multiplied by n.
    """

    def __init__(self, plain: Arithmetic, size: int) -> None:
        super().__init__(plain.backend, plain.meter)
        self.roundoff = lambda bits, terms: plain.roundoff(bits, terms) * Bound(size)

    def product(self, a: Enclosure, b: Enclosure, bits: int, radius: Bound) -> tuple[Any, Bound]:
        # A midpoint's infinity norm is at most its 1-norm and two radii. Mirroring an error D gives |D|_1 + |D|_inf.
        assert self.backend.hermitian_product
        unmirrored = radius + (a.radius * b.radius).scaled(1)
        return self.backend.hermitian_product(a.data, b.data, bits), unmirrored.scaled(1)


def real_series(job: Job, a: Source, work: Callable[[Job], Sequence[Enclosure]]) -> list[Enclosure]:
    """Run work that forms real polynomials in A, with only half of each product if A is large and Hermitian.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    a : ExactMatrix or Enclosure
        The square matrix A.
    work : callable
        It takes a job and returns a list of enclosures. It may only add and multiply polynomials in A with real
        coefficients, and must enclose A with the job that it is given.

    Returns
    -------
    list of Enclosure
        The results of `work`.

    Examples
    --------
    >>> import mpfun, numpy as np
    >>> from mpfun.plugin import MatrixFunction, real_series
    >>> def cube(job, a):
    ...     return real_series(job, a, lambda inner: [(x := inner.enclose(a)) @ x @ x])
    >>> mpfun.register(added := MatrixFunction("cube", "nn -> nn", {"products": cube}))
    >>> float(mpfun.cube(np.ones((100, 100)))[0, 0])
    10000.0
    >>> mpfun.unregister(added)
    """
    n = a.shape[0]
    may_pay = job.arithmetic.backend.hermitian_product and job.guarded and n >= _MIN_ROWS
    if not (may_pay and isinstance(a, ExactMatrix) and a.is_hermitian):
        return list(work(job))
    # Each product in a chain costs one more bit: the powers, and the doubling steps.
    inner = job.nested(log2(n) + job.bits ** (1 / 3) + max(a.sketch.log_norm(), 0))
    inner.arithmetic = _HermitianArithmetic(job.arithmetic, n)
    return [f.within(job.arithmetic) for f in work(inner)]

"""The contract between the core and an arithmetic backend.

Throughout, |A| is the 1-norm and u is ``roundoff(bits, terms)``, normally ``2**-bits``. The core
holds each matrix's scale itself, so operands have norms between 2**-300 and 2**300, or zero.
A single entry or weight may be smaller without limit. No operation may change an operand.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import lru_cache
from typing import Generic, TypeAlias, TypeVar

from .._base.bound import ZERO, Bound
from .._base.entries import Array, Entries
from .._base.integer_entrywise import entrywise_product, on_grid
from .._base.integer_sparse import sparse_product
from .._base.numbers import approximate_all, exact_quotients
from .._base.patterns import SparsePattern
from .program import Programs

M = TypeVar("M")

Weight: TypeAlias = tuple[int, int, int]
"""(a, b, e) stands for (a + bi) * 2**e."""


class CostModel:
    """The expected seconds of a backend's operations. The defaults describe schoolbook arithmetic on Python objects.

    A model must not look at the machine or the thread count: plans, and so the bits of a result,
    follow from it.

    Examples
    --------
    >>> from mpfun.plugin import CostModel
    >>> class Compiled(CostModel):
    ...     def product(self, rows, inner, cols, left, right, is_complex):
    ...         return super().product(rows, inner, cols, left, right, is_complex) / 50
    >>> round(CostModel().square(100, 256, False) / Compiled().square(100, 256, False))
    50
    """

    def product(self, rows: int, inner: int, cols: int, left: float, right: float, is_complex: bool) -> float:
        """One product, of operands whose entries are `left` and `right` bits long."""
        per_multiplication = 1e-7 + 2.5e-13 * left * right
        return 2e-5 + rows * cols * (inner * per_multiplication + 1e-6) * (4 if is_complex else 1)

    def square(self, size: int, bits: float, is_complex: bool) -> float:
        """The product of a matrix with itself."""
        return self.product(size, size, size, bits, bits, is_complex)

    def sparse_product(self, filled: int, cols: int, left: float, right: float, is_complex: bool) -> float:
        """The product of a matrix with `filled` non-zero entries and a dense one with `cols` columns."""
        return 1e-4 + filled * cols * (1e-6 + 2.5e-13 * left * right) * (4 if is_complex else 1)

    def term(self, entries: int, bits: float, is_complex: bool) -> float:
        """One term of a linear combination, with a short weight."""
        return 5e-6 + entries * (2e-7 + 1e-10 * bits) * (2 if is_complex else 1)


class Backend(ABC, Generic[M]):
    """Arithmetic on whole matrices of a type M, real or complex, of any non-empty shape.

    A subclass sets `name` and implements `from_entries`, `to_entries`, `multiply`, `combine` and `norm`. Below, |A| is
    the 1-norm and u is the unit roundoff. The guide to plugins has a complete backend in thirty lines.

    Examples
    --------
    A method can reach the backend of its pass, whose matrices it sees only through these operations.

    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction
    >>> def show(job, a):
    ...     backend = job.arithmetic.backend
    ...     x = backend.from_entries(a.entries(64), 64)
    ...     print(backend.name, backend.to_entries(backend.multiply(x, x, 64)).floats().tolist())
    ...     return job.enclose(a)
    >>> mpfun.register(added := MatrixFunction("show", "nn -> nn", {"plain": show}))
    >>> _ = mpfun.show([[1, 2], [3, 4]], backend="flint")
    flint [[7.0, 10.0], [15.0, 22.0]]
    >>> mpfun.unregister(added)
    """

    name: str
    costs: CostModel | None = None
    """Without a cost model a backend is used only when it is asked for."""
    max_bits: int | None = None
    """The highest working precision, if there is one."""
    slowdown: float = 1.0
    """Actual time on this machine over modelled time. It affects the choice of a backend, but never a plan."""
    shares_exponent: bool = False
    """Whether a matrix has one exponent, so that entries far below the norm are lost."""
    detail: str = ""
    """A short description that ``mpfun backends`` prints."""
    programs: Programs | None = None
    """An optional executor of recorded programs on small matrices, which computes the radii too."""

    @abstractmethod
    def from_entries(self, entries: Entries, bits: int) -> M:
        """A matrix within u |A| of the given A. A matrix of zeros and ones is exact."""

    @abstractmethod
    def to_entries(self, a: M) -> Entries:
        """The exact entries."""

    @abstractmethod
    def multiply(self, a: M, b: M, bits: int) -> M:
        """A matrix within u |A| |B| of AB."""

    @abstractmethod
    def combine(self, weights: Sequence[Sequence[Weight]], matrices: Sequence[M], bits: Sequence[int]) -> list[M]:
        """For each row w of `weights`, at its own precision: sum(w_j A_j) within u sum(|w_j| |A_j|)."""

    @abstractmethod
    def norm(self, a: M) -> Bound:
        """A number between |A| and (1 + 2**-10) |A|."""

    # The rest is optional.

    def load(self) -> None:
        """Do any imports that were deferred for a quick start. If this raises, the backend is treated as unusable."""
        return

    def running(self, threads: int) -> AbstractContextManager[Backend[M]]:
        """A context that gives the backend to use for one call. Results must not depend on `threads`."""
        return nullcontext(self)

    def from_floats(self, array: Array, bits: int) -> M:
        """`from_entries` for a float64 or complex128 array."""
        return self.from_entries(Entries.from_floats(array), bits)

    def from_quotients(self, quotients: Array, top: int, bits: int) -> M:
        """`from_entries` for ``quotients[0] / quotients[1]``, whose largest entry is between 2**(top - 2) and 2**top.

        Both are int64 arrays of shape (parts, rows, cols), below 2**53 in modulus; the denominators are positive.
        """
        parts = approximate_all(exact_quotients(quotients), bits + 2)
        return self.from_entries(Entries((quotients.shape[2], quotients.shape[3]), *parts), bits + 1)

    def to_floats(self, a: M, exponent: int) -> Array:
        """``A * 2**exponent`` rounded to nearest, as float64 or complex128."""
        return self.to_entries(a).scaled(exponent).floats()

    def to_normalised(self, a: M) -> list[list[tuple[int, int, int, int]]] | None:
        """Each part of `to_entries` as (1 if negative, odd modulus, exponent, bit length) or four zeros; or None."""
        return None

    def certain_floats(self, a: M, exponent: int, radius: Bound) -> Array | None:
        """`to_floats`, with NaN in each part unless all numbers within `radius` of it round alike; or None."""
        return None

    def spread(self, a: M) -> int:
        """To within two bits, how far the smallest real or imaginary part other than zero lies below the largest."""
        sizes = [m.bit_length() + e for part in self.to_entries(a).parts for m, e in part if m]
        return max(sizes, default=0) - min(sizes, default=0)

    def adjoint(self, a: M, bits: int) -> M:
        """A matrix within u |A*| of the conjugate transpose A*."""
        return self.from_entries(self.to_entries(a).adjoint(), bits)

    def sparse_multiply(self, pattern: SparsePattern, values: M, b: M, bits: int) -> M:
        """A matrix within 2 u |values| |B| of AB, where the column `values` holds the entries of A, row by row."""
        return self.from_entries(sparse_product(pattern, self.to_entries(values), self.to_entries(b), bits + 2), bits)

    def multiply_entrywise(self, a: M, b: M, bits: int) -> M:
        """A matrix within 2 u |A| |B| of the one whose entries are a_ij b_ij."""
        return self.from_entries(entrywise_product(self.to_entries(a), self.to_entries(b), bits), bits + 1)

    def rounded(self, a: M, exponent: int, is_real: bool, bits: int) -> M:
        """A matrix within u |R| of R, which is A (its real part if `is_real`) rounded to multiples of 2**exponent."""
        return self.from_entries(on_grid(self.to_entries(a), exponent, is_real), bits)

    hermitian_product: Callable[[M, M, int], M] | None = None
    """Like `multiply`, but the result is made Hermitian from its upper triangle and the real parts of its diagonal."""

    def prepare(self, a: M) -> M:
        """Return A in a form that suits an operand of many products."""
        return a

    def chop(self, a: M, exponent: int) -> tuple[M, Bound]:
        """A with its real and imaginary parts below 2**exponent set to zero, and a bound on the change.

        Only backends with one exponent per matrix need this, since their smallest entries would otherwise be noise.
        """
        return a, ZERO

    def precision(self, bits: int) -> int:
        """The precision actually used when `bits` is requested, for a backend that has only a few formats."""
        return bits

    def roundoff(self, bits: int, terms: int) -> Bound:
        """The unit roundoff u of an operation at `bits` that sums `terms` products for each entry."""
        return _unit_roundoff(bits)

    def memory(self, entries: int, matrices: float, bits: float) -> float:
        """Bytes for `matrices` real matrices of `entries` entries each, and for the workspace of one product."""
        return entries * (matrices + 8) * (bits / 7.5 + 100)


@lru_cache(maxsize=1024)
def _unit_roundoff(bits: int) -> Bound:
    return Bound(1.0, -bits)

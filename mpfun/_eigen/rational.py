"""Exact algebra on matrices of rational numbers. FLINT's routines for it cannot be interrupted where they run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import lcm, log
from typing import Any

from .._arithmetic.sketch import FAR
from .._base.errors import MpfunError
from .._base.interruptible import interruptibly
from .._base.lazy import flint
from .._base.numbers import Real, fraction, ratio, scaled
from .._exact.matrix import ExactMatrix

Rows = list[list[int]]

# Modulo this prime a determinant that is not zero almost surely stays so.
_PRIME = 2**62 - 57
# A larger common power of two is taken out, and not written into the integers.
_PLAIN_EXPONENT = 2**12
# FLINT takes up to half a second while n^3 times the length of the entries stays below these.
_QUICK_PROJECTOR, _QUICK_ELIMINATION = 10**6, 10**8


@dataclass(frozen=True)
class IntegerMatrix:
    """A times `denominator` over 2^origin. X + iY becomes [[X, -Y], [Y, X]], which adds the conjugate eigenvalues."""

    rows: Rows
    denominator: int
    origin: int

    @staticmethod
    def of(a: ExactMatrix) -> IntegerMatrix | None:
        """None where exact algebra is out of reach."""
        (m, n), origin = a.shape, a.max_exponent if abs(a.max_exponent) > _PLAIN_EXPONENT else 0
        parts = [[q for x in part if (q := fraction(scaled(x, -origin))) is not None] for part in a.parts]
        if a.radii or any(len(part) < m * n for part in parts):
            return None
        denominator = lcm(*{x.denominator for part in parts for x in part})
        flat = ([x.numerator * (denominator // x.denominator) for x in part] for part in parts)
        x, *y = ([part[i * n : i * n + n] for i in range(m)] for part in flat)
        if y:
            pairs = list(zip(x, y[0], strict=True))
            x = [real + [-t for t in imag] for real, imag in pairs] + [imag + real for real, imag in pairs]
        return IntegerMatrix(x, denominator, origin)

    @property
    def log_unit(self) -> float:
        return min(max(self.origin, -FAR), FAR) * log(2) - log(self.denominator)

    @property
    def effort(self) -> int:
        """n^3 times the length of the entries, which measures the work of an elimination."""
        return len(self.rows) ** 3 * max([1, *(x.bit_length() for row in self.rows for x in row)])

    def is_symmetric(self) -> bool:
        return self.rows == list(map(list, zip(*self.rows, strict=True)))

    def gram(self) -> IntegerMatrix:
        """That of A*A, or of AA* if A is wide. The transpose of [[X, -Y], [Y, X]] stands for the adjoint."""
        rows = interruptibly(_gram, self.rows, is_long=self.effort > 100 * _QUICK_ELIMINATION)
        return IntegerMatrix(rows, self.denominator**2, 2 * self.origin)

    def rank(self) -> int:
        return interruptibly(_rank, self.rows, is_long=self.effort > _QUICK_ELIMINATION)

    def is_defective(self) -> bool:
        """For a complex A the rows are similar to the direct sum of A and its conjugate, which is defective if A is."""
        return interruptibly(_is_defective, self.rows, is_long=self.effort > _QUICK_ELIMINATION / 2)

    def characteristic_polynomial(self) -> tuple[list[int], list[int]]:
        """The coefficients, lowest first, and those of the square-free part without the root zero."""
        return interruptibly(_characteristic, self.rows, is_long=self.effort > _QUICK_ELIMINATION / 2)


def is_singular(a: ExactMatrix) -> bool:
    """Decide by exact algebra whether a matrix of rational numbers is singular.

    Parameters
    ----------
    a : ExactMatrix
        A square matrix.

    Returns
    -------
    bool
        Whether it is known to be singular. So it is False too where exact algebra is out of reach, as for balls.

    Examples
    --------
    >>> import numpy as np
    >>> from mpfun.plugin import ExactMatrix, is_singular
    >>> [is_singular(ExactMatrix((2, 2), np.array([[1, 2], [2, x]]))) for x in (4.0, 4 + 2**-50)]
    [True, False]
    """
    exact = IntegerMatrix.of(a)
    return exact is not None and interruptibly(_is_singular, exact.rows, is_long=exact.effort > _QUICK_ELIMINATION)


def nullity(a: ExactMatrix, point: int = 0, both_sides: bool = False) -> int | None:
    """The dimension of the null space of A - point I, or with `both_sides` of what it shares with its adjoint's.

    None where exact algebra is out of reach.
    """
    exact = IntegerMatrix.of(a)
    if exact is None or (point and exact.origin):
        return None
    shift = point * exact.denominator
    rows = [[*row[:i], row[i] - shift, *row[i + 1 :]] for i, row in enumerate(exact.rows)]
    rows += list(map(list, zip(*rows, strict=True))) if both_sides else []
    rank = interruptibly(_rank, rows, is_long=exact.effort > _QUICK_ELIMINATION)
    return (len(exact.rows) - rank) * a.shape[0] // len(exact.rows)


def null_projector(a: ExactMatrix) -> ExactMatrix | None:
    """Find exactly the projector on the null space of a matrix, along its range.

    Parameters
    ----------
    a : ExactMatrix
        A square matrix of rational numbers.

    Returns
    -------
    ExactMatrix or None
        The projector, or None if the eigenvalue 0 is defective.

    Examples
    --------
    For the generator of an irreducible Markov chain, each row of the projector is the stationary distribution.

    >>> import numpy as np
    >>> from mpfun.plugin import ExactMatrix, null_projector
    >>> p = null_projector(ExactMatrix((2, 2), np.array([[-1.0, 1.0], [2.0, -2.0]])))
    >>> p.fraction(0, 0), p.fraction(0, 1)
    (Fraction(2, 3), Fraction(1, 3))
    """
    exact, n = IntegerMatrix.of(a), a.shape[0]
    if exact is None:
        raise MpfunError("a null projector needs a matrix of rational numbers")
    found = interruptibly(_projector, exact.rows, n, is_long=exact.effort > _QUICK_PROJECTOR)
    if found is None:
        return None
    parts: list[Sequence[Real]] = [[ratio(*x) for x in found[k : k + n * n]] for k in range(0, len(found), n * n)]
    return ExactMatrix(a.shape, parts)


def _characteristic(rows: Rows) -> tuple[list[int], list[int]]:
    whole = list(map(int, flint.fmpz_mat(rows).charpoly().coeffs()))
    f = flint.fmpz_poly(whole[next(k for k, c in enumerate(whole) if c) :])
    return whole, list(map(int, (f // f.gcd(f.derivative())).coeffs()))


def _is_singular(rows: Rows) -> bool:
    matrix = flint.fmpz_mat(rows)
    return not flint.nmod_mat(matrix, _PRIME).det() and matrix.rank() < len(rows)


def _gram(rows: Rows) -> Rows:
    matrix = flint.fmpz_mat(rows)
    tall = matrix if matrix.nrows() >= matrix.ncols() else matrix.transpose()
    return [list(map(int, row)) for row in (tall.transpose() * tall).tolist()]


def _is_defective(rows: Rows) -> bool:
    """Let g have the multiple roots of the characteristic polynomial f, each once.

    The null space of g(A) is the sum of their eigenspaces. Their multiplicities add up to deg gcd(f, f') + deg g.
    """
    matrix = flint.fmpz_mat(rows)
    f, identity = matrix.charpoly(), matrix**0
    repeated = f.gcd(f.derivative())
    g = repeated // repeated.gcd(repeated.derivative())
    value = reduce(lambda y, c: matrix * y + identity * c, reversed(g.coeffs()), identity * 0)
    return bool(len(rows) - value.rank() < repeated.degree() + g.degree())


def _rank(rows: Rows) -> int:
    return int(flint.fmpz_mat(rows).rank())


def _projector(rows: Rows, width: int) -> list[tuple[int, int]] | None:
    """The numerators and denominators in the first `width` columns of the null projector."""

    def null_basis(matrix: Any) -> Any:
        columns, nullity = matrix.nullspace()
        return flint.fmpq_mat([row[:nullity] for row in columns.tolist()])

    matrix = flint.fmpz_mat(rows)
    right, left = null_basis(matrix), null_basis(matrix.transpose()).transpose()
    try:
        projector = right * (left * right).solve(left)
    except ZeroDivisionError:
        return None
    return [(int(x.p), int(x.q)) for row in projector.tolist() for x in row[:width]]

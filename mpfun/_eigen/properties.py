"""Exact tests of whether an eigenvalue is real, imaginary or a given number."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, ctx, fmpz_poly

from .._base.balls import Ball, modulus_bound, square_around
from .._base.bound import Bound
from .._base.lazy import cached_property
from .._base.patterns import reachable
from .._base.settings import with_flint_precision
from .._exact.matrix import ExactMatrix
from .._method.job import Source
from .._scalar.evaluation import scalar_ball
from .algebraic import Annihilator, annihilator, annihilator_of_hermitian_part
from .rational import IntegerMatrix, is_singular, nullity

# Exact algebra is not asked about entries that span more bits than this.
_LONGEST = 2**12


class SpectralProperties:
    """Exact knowledge of the eigenvalues of a matrix. Every answer is True only if it is proven.

    `of` gives that of an exact matrix, and `of_gram` and `of_hermitian_part` that of a matrix computed from one.

    Parameters
    ----------
    a : ExactMatrix or Enclosure
        The matrix whose eigenvalues are described.
    exact : ExactMatrix
        The input from which `a` is computed.

    Examples
    --------
    >>> import numpy as np
    >>> from mpfun.plugin import ExactMatrix, SpectralProperties
    >>> known = SpectralProperties.of(ExactMatrix((2, 2), np.array([[3.0, 1.0], [-1.0, 1.0]])))
    >>> known.is_defective, known.is_singular
    (True, False)
    """

    is_hermitian = is_unitary = clips_negative_eigenvalues = False

    def __init__(self, a: Source, exact: ExactMatrix) -> None:
        self.a, self.exact = a, exact
        self.is_real = _is_real(exact)

    @staticmethod
    def of(a: ExactMatrix) -> SpectralProperties:
        """The properties of the exact matrix `a`."""
        return _ExactProperties(a)

    @staticmethod
    def of_gram(gram: Source, a: ExactMatrix) -> SpectralProperties:
        """The properties of `gram`, which must enclose A*A, or AA* if A is wide."""
        return _GramProperties(gram, a)

    @staticmethod
    def of_hermitian_part(part: Source, a: ExactMatrix) -> SpectralProperties:
        """The properties of `part`, which must enclose (A + A*) / 2."""
        return _HermitianPartProperties(part, a)

    def input_length(self, *others: ExactMatrix) -> int:
        """About the bits that an entry of the input, and of each other matrix, takes. It limits how near a miss is."""
        return sum(map(_entry_length, [self.exact, *others]))

    def fixed_dimension(self, point: int) -> int | None:
        """The dimension of the space on which the input and its adjoint both multiply by `point`, if it is known."""
        return nullity(self.exact, point, both_sides=True)

    def on_axis(self, box: Ball, imaginary: bool, use_exact_algebra: bool) -> bool:
        """Whether every eigenvalue in `box` is known to be real, or imaginary."""
        return self.is_hermitian and not imaginary

    def is_semisimple(self, point: int, box: Ball, count: int) -> bool:
        """Whether the `count` eigenvalues in a `box` around an integer are known to be that, with no Jordan block."""
        return False

    def holds_only(self, point: int, box: Ball) -> bool:
        """Whether `box` is known to hold no eigenvalue but this integer."""
        return False

    def distance_to_sole_eigenvalue(self, centre: Ball, radius: Bound) -> Bound | None:
        """For an exact centre within `radius` of an eigenvalue: a bound on that distance, which is often far smaller.

        None unless all eigenvalues in that disc are proven to be equal. Let them be simple roots of f. On a box where
        f' has no zero, f(c) - f(z) = (c - z) m for a mean m of values of f', which lies in the ball for f'. So there
        is only one root z, and |c - z| = |f(c) / m|.
        """
        if not (found := self.polynomial):
            return None
        f, scale = acb_poly(fmpz_poly(list(found.coefficients))), arb((found.factor, found.exponent))
        if (slope := f.derivative()(square_around(centre, radius) * scale)).contains(0):
            return None
        step = f(centre * scale) / (slope * scale)
        return min(modulus_bound(step), radius) if step.is_finite() else None

    @cached_property
    def polynomial(self) -> Annihilator | None:
        """One that has each eigenvalue for a simple root; None where exact algebra is out of reach."""
        return None

    @cached_property
    def is_diagonalisable(self) -> bool:
        """Whether the matrix is known to have a basis of eigenvectors."""
        return self.is_hermitian or self.is_unitary

    @cached_property
    def is_defective(self) -> bool | None:
        """None if exact algebra cannot tell."""
        return False if self.is_diagonalisable else None

    @property
    def is_singular(self) -> bool | None:
        """None if exact algebra cannot tell."""
        return None


class _ExactProperties(SpectralProperties):
    """The eigenvalues are those of the diagonal blocks of the block triangular form, which are asked one by one."""

    def __init__(self, a: ExactMatrix) -> None:
        super().__init__(a, a)
        self.is_hermitian = a.is_hermitian

    @cached_property
    def _blocks(self) -> list[_IrreducibleBlock]:
        paths = reachable(self.exact.pattern)
        places = map(np.flatnonzero, np.unique(paths & paths.T, axis=0))
        return [
            _IrreducibleBlock(self.exact if len(each) == len(paths) else self.exact.part(each, each)) for each in places
        ]

    def on_axis(self, box: Ball, imaginary: bool, use_exact_algebra: bool) -> bool:
        is_known = super().on_axis(box, imaginary, use_exact_algebra)
        return is_known or all(part.on_axis(box, imaginary, use_exact_algebra) for part in self._blocks)

    def holds_only(self, point: int, box: Ball) -> bool:
        return all(part.holds_only(point, box) for part in self._blocks)

    def is_semisimple(self, point: int, box: Ball, count: int) -> bool:
        if self.exact.is_rational:
            return nullity(self.exact, point) == count
        return self.holds_only(point, box) and (count == 1 or self.is_diagonalisable)

    @cached_property
    def is_diagonalisable(self) -> bool:
        if self.is_hermitian or is_skew_hermitian(self.exact):
            return True
        return bool((found := self.polynomial) and found.proves_diagonalisable)

    @cached_property
    def polynomial(self) -> Annihilator | None:
        return self._whole.polynomial

    @cached_property
    def is_defective(self) -> bool | None:
        if self.is_diagonalisable:
            return False
        return None if (exact := IntegerMatrix.of(self.exact)) is None else exact.is_defective()

    @cached_property
    def is_singular(self) -> bool | None:
        is_in_reach = self.exact.is_rational and abs(self.exact.max_exponent) + self.exact.spread < _LONGEST
        return is_singular(self.exact) if is_in_reach else None

    @cached_property
    def _whole(self) -> _IrreducibleBlock:
        return self._blocks[0] if len(self._blocks) == 1 else _IrreducibleBlock(self.exact)


class _HermitianPartProperties(SpectralProperties):
    is_hermitian = True

    @cached_property
    def polynomial(self) -> Annihilator | None:
        return annihilator_of_hermitian_part(self.exact)

    def is_semisimple(self, point: int, box: Ball, count: int) -> bool:
        return _has_only_root(self.polynomial, point, box)


class _GramProperties(SpectralProperties):
    """The eigenvalues are the squares of the singular values of the `exact` input."""

    is_hermitian = clips_negative_eigenvalues = True

    @cached_property
    def polynomial(self) -> Annihilator | None:
        return annihilator(self.exact, of_gram=True)

    def is_semisimple(self, point: int, box: Ball, count: int) -> bool:
        return point == 0 and (self._nullity == count if self.exact.is_rational else self.holds_only(0, box))

    def holds_only(self, point: int, box: Ball) -> bool:
        return _has_only_root(self.polynomial, point, box)

    @property
    def is_singular(self) -> bool | None:
        return None if self._nullity is None else self._nullity > 0

    @cached_property
    def _nullity(self) -> int | None:
        if (exact := IntegerMatrix.of(self.exact)) is None:
            return None
        return min(self.exact.shape) - exact.rank() // (1 + self.exact.is_complex)


@dataclass
class _IrreducibleBlock:
    a: ExactMatrix

    @cached_property
    def polynomial(self) -> Annihilator | None:
        return annihilator(self.a)

    def on_axis(self, box: Ball, imaginary: bool, use_exact_algebra: bool) -> bool:
        """If the roots of f and a box are symmetric about an axis, a lone root in the box is on that axis."""
        if self.a.shape == (1, 1):
            z = scalar_ball(self.a, ctx.prec)
            return bool((z.real if imaginary else z.imag).is_zero() or not z.overlaps(box))
        if is_skew_hermitian(self.a) if imaginary else self.a.is_hermitian:
            return True
        if not (use_exact_algebra and self.polynomial):
            return False
        f = fmpz_poly(list(self.polynomial.coefficients))
        if imaginary:
            mirrored = f(fmpz_poly([0, -1]))
            f = f * (mirrored // f.gcd(mirrored))
        across = arb(0, (box.real if imaginary else box.imag).abs_upper())
        symmetric = acb(across, box.imag) if imaginary else acb(box.real, across)
        return _has_at_most_one_root(self.polynomial, f, symmetric)

    def holds_only(self, point: int, box: Ball) -> bool:
        if self.a.shape == (1, 1):
            z = scalar_ball(self.a, ctx.prec)
            return bool(z == point or not z.overlaps(box))
        return _has_only_root(self.polynomial, point, box)


def _has_only_root(found: Annihilator | None, point: int, box: Ball) -> bool:
    """Whether the polynomial shows that the box, which holds this integer, holds no other eigenvalue."""
    if not found or (found.exponent and point):
        return False
    f = fmpz_poly(list(found.coefficients))
    return not _may_vanish(found, f, box) or (not f(point * found.factor) and _has_at_most_one_root(found, f, box))


def _has_at_most_one_root(found: Annihilator, f: Any, box: Ball) -> bool:
    """On a convex set where f' keeps to a half-plane, f takes no value twice."""
    return not (_may_vanish(found, f, box) and _may_vanish(found, f.derivative(), box))


def _may_vanish(found: Annihilator, f: Any, box: Ball) -> bool:
    """f has the same variable as the annihilator, which is a multiple of the eigenvalue."""
    scale = arb((found.factor, found.exponent))
    return with_flint_precision(2 * ctx.prec, lambda: bool(acb_poly(f)(box * scale).contains(0)))


def _entry_length(a: ExactMatrix) -> int:
    bits = a.width if a.width < inf else a.log_denominator + max(a.max_exponent, 0)
    return int(min(bits if bits < inf else 0, 8 * _LONGEST) + min(max(a.spread, a.max_exponent), 8 * _LONGEST))


def is_skew_hermitian(a: ExactMatrix) -> bool:
    return a.floats is not None and bool((a.floats == -a.floats.conj().T).all())


def _is_real(a: ExactMatrix) -> bool:
    if a.is_complex and a.floats is not None:
        return not a.floats.imag.any()
    return not a.is_complex or not (a.radii or ExactMatrix(a.shape, a.parts[1:]).pattern.any())

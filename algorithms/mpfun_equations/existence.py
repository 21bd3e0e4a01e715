"""Exact algebra on an equation with rational entries: whether it has a solution, and where that is zero.

The public functions are questions for `ExactMatrix.decide`. A complex matrix comes to them in its real form, which adds
the conjugate eigenvalues.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

Rational: TypeAlias = Any
"""An `fmpq_mat`."""

_NONE = "the equation has no stabilising solution: "


def is_sylvester_singular(is_complex: bool, a: Rational, b: Rational) -> bool:
    """Whether A and -B share an eigenvalue."""
    a, c = _raised(is_complex, a, -b)
    return bool(a.charpoly().gcd(c.charpoly()).degree() > 0)


def is_lyapunov_singular(is_complex: bool, a: Rational) -> bool:
    return is_sylvester_singular(is_complex, a, a.transpose())


def is_stein_singular(is_complex: bool, a: Rational) -> bool:
    return (c := _cayley(a)) is None or is_lyapunov_singular(is_complex, c)


def sylvester_solution(is_complex: bool, a: Rational, b: Rational, q: Rational) -> Rational:
    """With C = -B, A^k X - X C^k = T_k for T_0 = 0, T_(k+1) = A T_k + Q C^k. So p(A) X = sum(p_k T_k) if p(C) = 0."""
    a, c = _raised(is_complex, a, -b)
    left, right, power, term = a * 0, q * 0, a**0, q * 0
    for coefficient in c.charpoly().coeffs():
        left, right = left + power * coefficient, right + term * coefficient
        power, term, q = a * power, a * term + q, q * c
    return left.solve(right)


def lyapunov_solution(is_complex: bool, a: Rational, q: Rational) -> Rational:
    return sylvester_solution(is_complex, a, a.transpose(), q)


def stein_solution(is_complex: bool, a: Rational, q: Rational) -> Rational:
    w = (a + a**0).inv()
    return lyapunov_solution(is_complex, a**0 - w * 2, w * q * w.transpose() * -2)


def has_no_cost(is_complex: bool, q: Rational, r: Rational, s: Rational) -> bool:
    """Whether Q = S R^-1 S*, so that X = 0 solves either Riccati equation."""
    return bool(r.det()) and bool(q == s * r.inv() * s.transpose())


def riccati_obstacle(
    is_discrete: bool, is_complex: bool, a: Rational, b: Rational, q: Rational, r: Rational, e: Rational, s: Rational
) -> str:
    """Why there is no stabilising solution, or "" if no reason is known."""
    if not e.det():
        return "E is singular; the Riccati equation needs a regular one"
    if not (is_discrete or r.det()):
        return "R is singular; the continuous Riccati equation needs its inverse"
    a, b, n = e.solve(a), e.solve(b), a.nrows()
    if (rest := _uncontrollable_part(a, b)) is not None:
        rest = _cayley(rest) if is_discrete else rest
        if rest is None or not _is_hurwitz(rest.charpoly()):
            return _NONE + "A has an unstable eigenvalue that no feedback through B can move"
    if not is_discrete:
        w = r.inv()
        a, g, q = a - b * w * s.transpose(), b * w * b.transpose(), q - s * w * s.transpose()
    else:  # as in `riccati`
        shifted = a + a**0
        t = _joined([[q, shifted.transpose(), s], [shifted, a * 0, b], [s.transpose(), b.transpose(), r]])
        if not t.det():
            return _NONE + "its symplectic pencil is singular, or has the eigenvalue -1"
        z = _array(t.inv()) * 2
        a, g, q = a**0 - _like(a, z[:n, n : 2 * n]), _like(a, z[:n, :n]), -_like(a, z[n : 2 * n, n : 2 * n])
    if not _has_imaginary_root(_joined([[a, -g], [-q, -a.transpose()]]).charpoly()):
        return ""
    if is_discrete:
        return _NONE + "its symplectic pencil has an eigenvalue on the unit circle"
    return _NONE + "its Hamiltonian matrix has an eigenvalue on the imaginary axis"


def _raised(is_complex: bool, a: Rational, c: Rational) -> list[Rational]:
    """A and C, plus one imaginary number that lifts all their eigenvalues clear of the conjugates of a real form."""
    if not is_complex:
        return [a, c]
    height = 1 + max(x.nrows() * max(map(abs, x.entries())) for x in (a, c)).ceil()
    return [x + _like(x, np.kron(np.eye(x.nrows() // 2, dtype=int), [[0, -1], [1, 0]])) * height for x in (a, c)]


def _cayley(a: Rational) -> Rational | None:
    shifted = a + a**0
    return a**0 - shifted.inv() * 2 if shifted.det() else None


def _uncontrollable_part(a: Rational, b: Rational) -> Rational | None:
    """Z with Y A = Z Y, where the rows of Y span all that is orthogonal to B, AB, A^2 B, ...; None if nothing is."""
    powers = [b]
    while len(powers) < a.nrows():
        powers.append(a * powers[-1])
    krylov, _ = _joined([[x.transpose()] for x in powers]).numer_denom()
    basis, nullity = krylov.nullspace()
    if not nullity:
        return None
    y = _like(a, _array(basis)[:, :nullity].T)
    return y * a * y.transpose() * (y * y.transpose()).inv()


def _is_hurwitz(p: Any) -> bool:
    """Whether all roots of a monic polynomial have negative real parts, by Routh's scheme."""
    coefficients = p.coeffs()[::-1]
    upper, lower = coefficients[::2], coefficients[1::2]
    while lower:
        if not lower[0] > 0:
            return False
        factor = upper[0] / lower[0]
        upper, lower = lower, [x - factor * y for x, y in zip(upper[1:], [*lower[1:], 0], strict=False)]
    return True


def _has_imaginary_root(p: Any) -> bool:
    """For p(x) = h(x^2), as of a real Hamiltonian matrix: whether h has a real root that is not positive.

    Sturm's theorem counts the negative roots of h.
    """
    h = type(p)(p.coeffs()[::2])
    if not h[0]:
        return True
    chain = [h, h.derivative()]
    while chain[-1].degree() > 0 and (rest := -(chain[-2] % chain[-1])) != 0:
        chain.append(rest / abs(rest[rest.degree()]))
    far, near = [f[f.degree()] * (-1) ** f.degree() for f in chain], [f[0] for f in chain]
    return _sign_changes(far) > _sign_changes(near)


def _sign_changes(values: Sequence[Any]) -> int:
    return int(np.count_nonzero(np.diff([x > 0 for x in values if x])))


def _array(x: Rational) -> Any:
    return np.array(x.tolist(), object)


def _like(x: Rational, array: Any) -> Rational:
    return type(x)(array.tolist())


def _joined(blocks: Sequence[Sequence[Rational]]) -> Rational:
    return _like(blocks[0][0], np.block([list(map(_array, row)) for row in blocks]))

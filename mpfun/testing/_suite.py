"""The checks as a pytest class: each operation of a backend, then whole matrix functions against closed forms."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath

from .._api.exponential import expm
from .._api.trigonometric import cosm
from .._arithmetic.backend import Backend
from .._matrix.matrix import Matrix
from .._plugins.selection import named_backend
from ._exact import ConformanceError
from ._operations import OperationChecks, reported_as

# Real, complex, stiff, tiny and huge spectra, each put into a matrix far from normal.
_SPECTRA: list[list[Any]] = [
    [1, -2, Fraction(1, 3)],
    [2j, 1 - 1j, -3],
    [-1000, -1, 0],
    [Fraction(k, 10**400) for k in (1, 2, 3)],
    [10**6, -(10**6), 1],
]
_BASIS = [[1, 5, -7], [2, 11, -4], [3, 19, 20]]
_INVERSE = [[296, -233, 57], [-52, 41, -10], [5, -4, 1]]


def _as_test(check: Callable[[OperationChecks], None]) -> Callable[[BackendConformance], None]:
    def test(self: BackendConformance) -> None:
        with self._backend().running(2) as backend:
            check(OperationChecks(backend))

    test.__doc__ = f"Check the backend against the contract: {check.__name__.replace('_', ' ')}."
    return test


class BackendConformance:
    """A pytest suite that checks a backend against the contract.

    Subclass it under a name that begins with Test, and set `backend`. Each operation is compared with exact
    arithmetic, and then `mpfun.expm` and `mpfun.cosm` with closed forms. A check that fails raises `ConformanceError`.

    Attributes
    ----------
    backend : Backend or str
        The backend to check, or the name of an installed one.

    Examples
    --------
    >>> from mpfun.testing import BackendConformance
    >>> class TestFlint(BackendConformance):
    ...     backend = "flint"
    >>> TestFlint().test_norm()  # pytest runs this and the other checks
    """

    backend: str | Backend[Any]

    test_conversions = _as_test(OperationChecks.conversions)
    test_floats = _as_test(OperationChecks.floats)
    test_norm = _as_test(OperationChecks.norm)
    test_multiply = _as_test(OperationChecks.multiply)
    test_combine = _as_test(OperationChecks.combine)
    test_adjoint_and_chop = _as_test(OperationChecks.adjoint_and_chop)
    test_sparse_and_hermitian = _as_test(OperationChecks.sparse_and_hermitian)
    test_entrywise_operations = _as_test(OperationChecks.entrywise)
    test_huge_exponents = _as_test(OperationChecks.huge_exponents)

    def test_expm(self) -> None:
        """Check the exponential, by Taylor's and Padé's methods, on matrices with known eigenvalues."""
        self._check_function(expm, "exp", method="taylor")
        self._check_function(expm, "exp", method="pade")

    def test_cosm(self) -> None:
        """Check the cosine on matrices with known eigenvalues."""
        self._check_function(cosm, "cos")

    def _backend(self) -> Backend[Any]:
        backend = named_backend(self.backend)
        if backend is None:
            raise ConformanceError("name one backend, not 'auto'")
        return backend

    def _check_function(self, function: Callable[..., Matrix], scalar: str, **options: Any) -> None:
        """Check f(S D S^-1) = S f(D) S^-1. A backend of limited precision need only stay within its error bound."""
        backend, context = self._backend(), mpmath.mp.clone()
        context.dps = 1500
        limited = (backend.max_bits or 2**16) < 4096
        digits = min(int((backend.max_bits or 2**16) * 0.3), 40)
        for spectrum in _SPECTRA[:2] if limited else _SPECTRA:
            a = _with_eigenvalues(spectrum)
            values = [context.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else x for x in spectrum]
            true = context.matrix(_with_eigenvalues([getattr(context, scalar)(x) for x in values]))
            with reported_as(function.__name__):
                f = function(a, digits, backend=backend, guarantee=not limited, **options)
            error = context.mnorm(context.matrix(f.tolist()) - true, 1) / context.mnorm(true, 1)
            if not error <= f.error_bound or not (limited or f.error_bound * 10**digits <= 1):
                found = f"the error is {context.nstr(error, 3)} and its bound {context.nstr(f.error_bound, 3)}"
                raise ConformanceError(f"{function.__name__}: at {digits} digits {found}")


def check_backend(backend: str | Backend[Any]) -> None:
    """Run every check of `BackendConformance` on a backend, without pytest.

    Parameters
    ----------
    backend : Backend or str
        The backend to check, or the name of an installed one.

    Raises
    ------
    ConformanceError
        At the first check that fails.

    Examples
    --------
    >>> from mpfun.testing import check_backend
    >>> check_backend("flint")  # returns quietly if all is well
    """
    suite = BackendConformance()
    suite.backend = backend
    for name in vars(BackendConformance):
        if name.startswith("test_"):
            getattr(suite, name)()


def _with_eigenvalues(spectrum: list[Any]) -> list[list[Any]]:
    return [[sum(row[k] * _INVERSE[k][j] * spectrum[k] for k in range(3)) for j in range(3)] for row in _BASIS]

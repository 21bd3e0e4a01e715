"""What a `Matrix` says of itself: its shape, its digits, its error bound, and how it was computed."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._base.entries import Shape
from .._base.float_mode import methods_in_default_mode
from .._base.lazy import cached_property
from .._exact.sparse import SparseMatrix
from . import export
from .entry_digits import entry_digits
from .plan import Plan
from .value import Value

if TYPE_CHECKING:
    import mpmath
else:
    from .._base.lazy import mpmath


@methods_in_default_mode()
class Certificate:
    """The part of `Matrix` that holds its `Value`, and tells what is proven about it."""

    _source: tuple[Callable[[int], Value], int]
    """For a member of a batch that has not been looked at yet: what makes the members' values, and its index."""

    @cached_property
    def _value(self) -> Value:
        values, k = self._source
        return values(k)

    @property
    def shape(self) -> Shape:
        """The numbers of rows and of columns, as a tuple."""
        return self._value.store.shape

    @property
    def digits(self) -> int:
        """The number of decimal digits that were asked for.

        Arithmetic keeps this number, so after a cancellation it is `error_bound` that tells how many are left.
        """
        return self._value.digits

    @property
    def proven(self) -> bool:
        """Whether `error_bound` is a proof. If this is False, the bound rests on an estimate."""
        return self._value.proven

    @property
    def plan(self) -> Plan:
        """The `Plan` that records how the matrix was computed. It is empty if no matrix function computed it."""
        return self._value.plan or Plan()

    @property
    def error_bound(self) -> mpmath.mpf:
        """An upper bound on the relative error in the 1-norm, as an ``mpf``.

        With T for the true result, ``norm1(F - T) <= error_bound * norm1(T)``. An entry far below the norm may have
        few correct digits, or none; `entry_digits` tells.

        Examples
        --------
        >>> import mpfun
        >>> mpfun.expm([[1, 2], [3, 4]], digits=40).error_bound <= 1e-40
        True
        """
        return export.relative_error(self._value.error_bound)

    @property
    def input_error(self) -> mpmath.mpf:
        """The largest `error_bound` of a result that was taken at its stored value on the way here; 0 if none was.

        `error_bound` does not cover that error, which a function may amplify by its condition number. For a bound on
        a whole chain of calls, use `mpfun.lazy`.

        Examples
        --------
        >>> import mpfun
        >>> F = mpfun.expm([[1, 2], [3, 4]])
        >>> F.input_error == 0 and mpfun.logm(F).input_error == F.error_bound
        True
        """
        return export.relative_error(self._value.input_error)

    def entry_digits(self) -> NDArray[np.int_]:
        """Count the proven digits of each entry.

        Returns
        -------
        ndarray of int
            For each entry a number d, up to `digits`, such that its error is at most ``10**-d`` of the true entry; or
            0 if no digit is known. An exact entry has `digits`.

        Notes
        -----
        The functions promise their digits in norm, so small entries have fewer unless ``entrywise=True`` is passed.

        Examples
        --------
        >>> import mpfun
        >>> A = [[-300, "1e-40"], ["1e-40", -1]]
        >>> print(mpfun.expm(A, digits=20).entry_digits().min() < 20)
        True
        >>> mpfun.expm(A, digits=20, entrywise=True).entry_digits()
        array([[20, 20],
               [20, 20]])
        """
        return entry_digits(self._value)

    @property
    def _is_sparse(self) -> bool:
        return isinstance(self._value.store, SparseMatrix)

"""What a lazy value answers when Python or another library asks it for numbers."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from .._base.deferred import Deferred, Unevaluated
from .._matrix import foreign

# To evaluate first would send the rest of the formula through float64, so these functions of NumPy get other advice.
_LAZY_FORMS = {
    **{name: f"mpfun.{name}" for name in ("kron", "block", "inv", "solve", "det", "slogdet", "lstsq", "cholesky")},
    **{name: f"mpfun.{name}" for name in ("eig", "eigh", "eigvals", "eigvalsh", "svd", "svdvals", "cond")},
    **{name: f"X.{name}()" for name in ("trace", "norm", "diagonal", "reshape")},
    **{"transpose": "X.T", "dot": "the operator @", "matrix_power": "the operator **"},
    **dict.fromkeys(("hstack", "vstack"), "mpfun.block"),
}


def refuse(what: str) -> NoReturn:
    remedy = f", or stay lazy with {_LAZY_FORMS[what]}" if what in _LAZY_FORMS else ""
    raise Unevaluated(f"{what} needs numbers, and a lazy value has none yet; call its evaluate() first{remedy}")


def _refusal(what: str) -> Callable[..., NoReturn]:
    def method(*_: object, **__: object) -> NoReturn:
        """Raise an `InputTypeError`, since a lazy value has no numbers yet. Call `evaluate` first."""
        refuse(what)

    return method


class Refusals(Deferred):
    """The methods of `Lazy` that keep it from being taken for numbers."""

    __slots__ = ()

    __bool__, __round__ = _refusal("a truth value"), _refusal("round()")
    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refusal("a comparison")
    __hash__ = object.__hash__
    tolist, to_numpy, to_mpmath, to_flint = (
        _refusal(f"{x}()") for x in ("tolist", "to_numpy", "to_mpmath", "to_flint")
    )
    _exact_matrix = _refusal("this operation")

    # With these two, SymPy's operators give way to ours.
    _op_priority = 100.0

    def _sympy_(self) -> NoReturn:
        raise sys.modules["sympy"].SympifyError(self, "a lazy value must be evaluated first")

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return getattr(self, function.__name__) if function in (np.real, np.imag) else refuse(function.__name__)

    if not TYPE_CHECKING:  # a type checker that saw these would take a lazy value for a number or an array
        __float__, __complex__, __int__ = _refusal("float()"), _refusal("complex()"), _refusal("int()")

        def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
            return np.empty((), object) if foreign.is_sparse_product(sys._getframe(1)) else refuse("an array")

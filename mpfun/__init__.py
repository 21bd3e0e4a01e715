"""Matrix functions in arbitrary precision: every digit asked for, with a proof.

The matrix functions take `digits`, the number of correct decimal digits, and the keyword-only options `method`,
`backend`, `scheme`, `guarantee`, `entrywise`, `threads`, `progress`, `executor` and `limits`. The help of each, such as
``help(mpfun.expm)``, explains them. `sqrtm`, `logm`, `powm` and `funm` also take `nearest`, for data that is only
nearly Hermitian, semidefinite or unitary.

For the digits of a whole computation, wrap its input in `lazy`, write the formula as usual, and `evaluate` the end.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from . import _pickles as _pickles
from ._api.exponential import expm, expm1, expm_cond, expm_frechet, expm_multiply, phim
from ._api.generic import public_function as _public_function
from ._api.powers import logm, polyvalm, powm, sqrtm
from ._api.trigonometric import coshm, cosm, cosm_frechet, sinhm, sinm, tanhm, tanm
from ._base.errors import (
    AccuracyWarning,
    BackendError,
    DomainError,
    FileError,
    FileWarning,
    InputError,
    InputTypeError,
    LimitError,
    MpfunError,
    PluginError,
    PluginWarning,
)
from ._base.limits import Limits
from ._base.progress import Progress
from ._matrix.matrix import Matrix
from ._matrix.plan import Plan
from ._plugins.registry import available_backends, plugin_problems, register, unregister
from ._plugins.registry import registry as _plugin_registry
from ._version import __version__

__all__ = [
    "AccuracyWarning",
    "BackendError",
    "ConditionNumber",
    "DomainError",
    "FileError",
    "FileWarning",
    "InputError",
    "InputTypeError",
    "Lazy",
    "LimitError",
    "Limits",
    "Matrix",
    "MpfunError",
    "Number",
    "Plan",
    "PluginError",
    "PluginWarning",
    "Progress",
    "__version__",
    "acoshm",
    "acosm",
    "asinhm",
    "asinm",
    "atanhm",
    "atanm",
    "available_backends",
    "block",
    "cholesky",
    "cond",
    "coshm",
    "cosm",
    "cosm_frechet",
    "det",
    "eig",
    "eigh",
    "eigvals",
    "eigvalsh",
    "evaluate",
    "expm",
    "expm1",
    "expm_cond",
    "expm_frechet",
    "expm_multiply",
    "funm",
    "funm_frechet",
    "inv",
    "kron",
    "lazy",
    "load",
    "logm",
    "logm_frechet",
    "lstsq",
    "phim",
    "phim_multiply",
    "plugin_problems",
    "polar",
    "polyvalm",
    "powm",
    "register",
    "save",
    "signm",
    "sinhm",
    "sinm",
    "slogdet",
    "solve",
    "solve_continuous_are",
    "solve_continuous_lyapunov",
    "solve_discrete_are",
    "solve_discrete_lyapunov",
    "solve_sylvester",
    "sqrtm",
    "sqrtm_frechet",
    "svd",
    "svdvals",
    "tanhm",
    "tanm",
    "unregister",
]

# Tracebacks and pickles then show the public name.
for _name in __all__:
    if isinstance(globals().get(_name), type):
        globals()[_name].__module__ = __name__

if TYPE_CHECKING:
    from . import linalg as linalg
    from ._api.eigen import cond, eig, eigh, eigvals, eigvalsh, polar, svd, svdvals
    from ._api.equations import (
        cholesky,
        lstsq,
        slogdet,
        solve_continuous_are,
        solve_continuous_lyapunov,
        solve_discrete_are,
        solve_discrete_lyapunov,
        solve_sylvester,
    )
    from ._api.exponential import phim_multiply
    from ._api.expressions import Lazy, block, evaluate, kron, lazy
    from ._api.general import acoshm, acosm, asinhm, asinm, atanhm, atanm, funm, funm_frechet, signm
    from ._api.powers import logm_frechet, sqrtm_frechet
    from ._api.systems import det, inv, solve
    from ._files.formats import load
    from ._files.writing import save
    from ._matrix.number import ConditionNumber, Number
else:
    # These are no registered functions. Those that came after the first release give way to a plugin's function.
    _LATE_NAMES = {
        "load": "._files.formats",
        "save": "._files.writing",
        **dict.fromkeys(("ConditionNumber", "Number"), "._matrix.number"),
        **dict.fromkeys(("Lazy", "block", "evaluate", "kron", "lazy"), "._api.expressions"),
    }

    _FUNCTION_MODULES = ("exponential", "powers", "systems", "general", "eigen", "equations")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, *_plugin_registry().names("function")})

    def __getattr__(name: str) -> Any:
        """The names above, which most programs need not wait for, and the functions that plugins add."""
        if name == "linalg":
            return _import_module(f"{__name__}.linalg")
        if name in _LATE_NAMES and (name in ("load", "save") or name not in _plugin_registry().names("function")):
            return getattr(_import_module(_LATE_NAMES[name], __name__), name)
        is_public = not (name.startswith("_") or name in ("plugin", "testing"))
        if not is_public or name not in _plugin_registry().names("function"):
            problems = _plugin_registry().problems.values() if is_public else ()
            raise AttributeError(". Also, ".join([f"module 'mpfun' has no attribute {name!r}", *problems]))
        # A plugin may have taken one of these names before mpfun did, and then keeps it.
        if name in __all__ and name not in _LATE_NAMES and not _plugin_registry().is_replaced(name):
            modules = (_import_module(f"._api.{x}", __name__) for x in _FUNCTION_MODULES)
            return next(getattr(module, name) for module in modules if hasattr(module, name))
        return _public_function(_plugin_registry().find("function", name))

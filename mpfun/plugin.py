"""All that a plugin may use. docs/plugins.md is the guide, and docs/contract.md the reference."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any
from typing import cast as _cast

from ._arithmetic.backend import Backend, CostModel, Weight
from ._arithmetic.enclosure import Arithmetic, Enclosure, combine
from ._arithmetic.program import Program, Programs
from ._arithmetic.scalar import Scalar
from ._arithmetic.sketch import Sketch
from ._arithmetic.solve import inverse, solve
from ._base import balls
from ._base.bound import Bound
from ._base.entries import Array, Dyadic, Entries, shifted
from ._base.errors import CannotDecide, InsufficientPrecision
from ._base.lazy import lazy_module
from ._base.patterns import SparsePattern, pattern_product, reachable, reached
from ._base.settings import single_threaded_blas, with_flint_precision
from ._eigen.discs import Spectrum
from ._eigen.lapack import float_eigenvalues
from ._eigen.rational import is_singular, null_projector
from ._engine.action import action_seconds, apply_series
from ._engine.growth import estimate_growth
from ._engine.polynomial import Polynomial, Series
from ._engine.scaling import Approximants, Recovery
from ._engine.series import evaluate_polynomial, reserve_for_series, scale_and_evaluate, sum_convergent, sum_series
from ._exact.matrix import ExactMatrix
from ._exact.sparse import SparseMatrix
from ._method.derivatives import frechet
from ._method.entrywise import in_balls, largest_ratio
from ._method.hermitian import real_series
from ._method.job import Job, Source
from ._method.notes import Notes
from ._plugins.contract1 import Argument, Function
from ._plugins.hooks import hookimpl
from ._plugins.matrix_function import Compute, MatrixFunction, Method, Planning, Structured
from ._plugins.registry import registry as _registry
from ._plugins.selection import spectrum
from ._plugins.structure import Primary, Structure
from ._scalar.evaluation import scalar_function
from ._scalar.expression import Expression

if TYPE_CHECKING:
    from ._eigen.decomposition import EigenBlock, VerifiedEigendecomposition
    from ._eigen.properties import SpectralProperties
    from ._eigen.solver import Eigensolver
    from ._scalar.branches import MayBeSingular
    from ._scalar.expansion import LocalExpansion
else:

    def __getattr__(name: str) -> Any:
        """The names above are imported when they are used, since they load FLINT, which a small call does not need."""
        for module in ("_scalar.expansion", "_eigen.solver", "_eigen.properties") if name in __all__ else ():
            if found := getattr(_import_module(f"mpfun.{module}"), name, None):
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = [
    "Approximants",
    "Argument",
    "Arithmetic",
    "Array",
    "Backend",
    "Bound",
    "CannotDecide",
    "Compute",
    "CostModel",
    "Dyadic",
    "EigenBlock",
    "Eigensolver",
    "Enclosure",
    "Entries",
    "ExactMatrix",
    "Expression",
    "Function",
    "InsufficientPrecision",
    "Job",
    "LocalExpansion",
    "MatrixFunction",
    "MayBeSingular",
    "Method",
    "Notes",
    "Planning",
    "Polynomial",
    "Primary",
    "Program",
    "Programs",
    "Recovery",
    "Scalar",
    "Series",
    "Sketch",
    "Source",
    "SparseMatrix",
    "SparsePattern",
    "SpectralProperties",
    "Spectrum",
    "Structure",
    "Structured",
    "VerifiedEigendecomposition",
    "Weight",
    "action_seconds",
    "apply_series",
    "balls",
    "combine",
    "estimate_growth",
    "evaluate_polynomial",
    "float_eigenvalues",
    "frechet",
    "has_scalar_functions",
    "hookimpl",
    "in_balls",
    "inverse",
    "is_singular",
    "largest_ratio",
    "lazy_module",
    "null_projector",
    "pattern_product",
    "reachable",
    "reached",
    "real_series",
    "reserve_for_series",
    "scalar_function",
    "scale_and_evaluate",
    "shifted",
    "single_threaded_blas",
    "solve",
    "spectral_derivative",
    "spectral_function",
    "spectral_scalar",
    "spectrum",
    "sum_convergent",
    "sum_series",
    "with_flint_precision",
]


def spectral_function(job: Job, a: ExactMatrix, f: Expression, nearest: str | None = None) -> Enclosure:
    """Enclose a function of a matrix by the method of `mpfun.funm`, which works from a verified eigendecomposition.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    a : ExactMatrix
        The square matrix A.
    f : Expression
        The scalar function.
    nearest : {"hermitian", "psd", "unitary"}, optional
        If given, A is replaced by the nearest matrix of this kind.

    Returns
    -------
    Enclosure
        The matrix f(A).

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import Expression, MatrixFunction, spectral_function
    >>> methods = {"spectral": lambda job, a: spectral_function(job, a, Expression.named("gamma"))}
    >>> mpfun.register(added := MatrixFunction("gammam", "nn -> nn", methods))
    >>> mpfun.gammam([[4, 1], [1, 4]]).to_numpy()
    array([[13., 11.],
           [11., 13.]])
    >>> mpfun.unregister(added)
    """
    function = _registry().own_function("funm")
    method = (function.of_nearest(nearest) if nearest else function).methods["spectral"]
    return _cast(Enclosure, method(job, a, f))


def spectral_derivative(job: Job, a: ExactMatrix, direction: ExactMatrix, f: Expression) -> list[Enclosure]:
    """Enclose a function of a matrix and its Fréchet derivative, by the method of `mpfun.funm_frechet`.

    Parameters
    ----------
    job : Job
        The pass that the method was given.
    a, direction : ExactMatrix
        The square matrix A, and the direction E.
    f : Expression
        The scalar function.

    Returns
    -------
    value, derivative : Enclosure
        The matrices f(A) and L_f(A, E).

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import Expression, MatrixFunction, spectral_derivative
    >>> methods = {"spectral": lambda job, a, e: spectral_derivative(job, a, e, Expression.named("sqrt"))}
    >>> mpfun.register(added := MatrixFunction("root_frechet", "nn, E: nn -> nn, nn", methods))
    >>> mpfun.root_frechet([[1, 0], [0, 16]], [[1, 1], [1, 1]])[1].to_numpy()
    array([[0.5  , 0.2  ],
           [0.2  , 0.125]])
    >>> mpfun.unregister(added)
    """
    return _cast(list[Enclosure], _registry().own_function("funm_frechet").methods["spectral"](job, a, direction, f))


def spectral_scalar(f: Expression, z: balls.Ball) -> balls.Ball:
    """Evaluate a scalar function at one ball, at FLINT's current precision and with the branches of `mpfun.funm`.

    Parameters
    ----------
    f : Expression
        The scalar function.
    z : flint.acb
        The argument.

    Returns
    -------
    flint.acb
        A ball that contains f(z). It is not finite if `z` cannot be told from a singularity at this precision.

    Raises
    ------
    DomainError
        If `z` is exact, and even thousands of bits cannot tell it from a singularity.

    Examples
    --------
    >>> import flint
    >>> from mpfun.plugin import Expression, spectral_scalar
    >>> complex(spectral_scalar(Expression.named("sqrt"), flint.acb(-4)))
    2j
    """
    return _import_module("mpfun._scalar.expansion").value_at(f, z)


def has_scalar_functions() -> bool:
    """Tell whether `scalar_function` can be used, as plugins of contract 1 may ask.

    Returns
    -------
    bool
        Always True, since python-flint is required.

    Examples
    --------
    >>> from mpfun.plugin import has_scalar_functions
    >>> has_scalar_functions()
    True
    """
    return True

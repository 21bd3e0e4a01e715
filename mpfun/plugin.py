"""All that a plugin may use. docs/plugins.md is the guide, and docs/contract.md the reference."""

from ._arithmetic.backend import Backend, CostModel, Weight
from ._arithmetic.enclosure import Arithmetic, Enclosure, combine
from ._arithmetic.program import Program, Programs
from ._arithmetic.scalar import Scalar
from ._arithmetic.sketch import Sketch
from ._arithmetic.solve import inverse, solve
from ._base.bound import Bound
from ._base.entries import Array, Dyadic, Entries, shifted
from ._base.errors import CannotDecide, InsufficientPrecision
from ._base.lazy import lazy_module
from ._base.patterns import SparsePattern, pattern_product, reachable, reached
from ._base.settings import single_threaded_blas, with_flint_precision
from ._eigen.discs import Spectrum, float_eigenvalues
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
from ._plugins.function import Argument, Compute, Function, Method
from ._plugins.hooks import hookimpl
from ._plugins.selection import spectrum
from ._scalar.evaluation import scalar_function
from ._scalar.expression import Expression
from ._spectral import spectral_derivative, spectral_function, spectral_linearisation, spectral_scalar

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
    "Enclosure",
    "Entries",
    "ExactMatrix",
    "Expression",
    "Function",
    "InsufficientPrecision",
    "Job",
    "Method",
    "Notes",
    "Polynomial",
    "Program",
    "Programs",
    "Recovery",
    "Scalar",
    "Series",
    "Sketch",
    "Source",
    "SparseMatrix",
    "SparsePattern",
    "Spectrum",
    "Weight",
    "action_seconds",
    "apply_series",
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
    "spectral_linearisation",
    "spectral_scalar",
    "spectrum",
    "sum_convergent",
    "sum_series",
    "with_flint_precision",
]


def has_scalar_functions() -> bool:
    return True

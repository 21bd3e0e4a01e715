"""All that a plugin may use. docs/plugins.md is the guide, and docs/contract.md the reference."""

from ._backend import Backend, CostModel, Weight
from ._bound import Bound
from ._enclosure import Arithmetic, Enclosure, combine
from ._engine.action import action_seconds, apply_series
from ._engine.growth import estimate_growth
from ._engine.polynomial import Polynomial, Series
from ._engine.scaling import Approximants, Recovery
from ._engine.series import evaluate_polynomial, scale_and_evaluate, sum_convergent, sum_series
from ._entries import Array, Dyadic, Entries
from ._errors import InsufficientPrecision
from ._exact.matrix import ExactMatrix, Sketch
from ._frechet import frechet
from ._function import Argument, Function, Method
from ._globals import single_threaded_blas, with_flint_precision
from ._hooks import hookimpl
from ._job import Job, Source
from ._scalar import Scalar, has_scalar_functions, scalar_function
from ._solve import inverse, solve
from ._spectrum import Spectrum, is_singular, null_projector, spectrum
from ._structure import pattern_product, reachable

__all__ = [
    "Approximants",
    "Argument",
    "Arithmetic",
    "Array",
    "Backend",
    "Bound",
    "CostModel",
    "Dyadic",
    "Enclosure",
    "Entries",
    "ExactMatrix",
    "Function",
    "InsufficientPrecision",
    "Job",
    "Method",
    "Polynomial",
    "Recovery",
    "Scalar",
    "Series",
    "Sketch",
    "Source",
    "Spectrum",
    "Weight",
    "action_seconds",
    "apply_series",
    "combine",
    "estimate_growth",
    "evaluate_polynomial",
    "frechet",
    "has_scalar_functions",
    "hookimpl",
    "inverse",
    "is_singular",
    "null_projector",
    "pattern_product",
    "reachable",
    "scalar_function",
    "scale_and_evaluate",
    "single_threaded_blas",
    "solve",
    "spectrum",
    "sum_convergent",
    "sum_series",
    "with_flint_precision",
]

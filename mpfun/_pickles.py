"""The names that stored pickles use. They stay, wherever the code behind them lives."""

import sys

from ._base import bound, entries, errors, numbers
from ._eigen import discs
from ._matrix import plan
from ._matrix.matrix import restore_matrix
from ._method import job, notes
from ._plugins import contract1, registry
from ._scalar import expression

__all__ = ["restore_matrix"]

restore_matrix.__module__ = __name__
plan.restore_plan.__module__ = "mpfun._plan"

# Plans name the first of these paths, and pickled values of `mpfun.plugin` the others.
_FORMER_PATHS = {
    "_plan": plan,
    "_bound": bound,
    "_entries": entries,
    "_errors": errors,
    "_exact.numbers": numbers,
    "_exact.expression": expression,
    "_engine.job": job,
    "_engine.notes": notes,
    "_function": contract1,
    "_plugins.function": contract1,
    "_registry": registry,
    "_spectrum": discs,
    "_spectrum.discs": discs,
}
sys.modules.update({f"mpfun.{path}": module for path, module in _FORMER_PATHS.items()})

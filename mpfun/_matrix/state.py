"""The pickled form of a `Matrix`: integers alone, so that it needs no backend and loses no bit."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import starmap
from typing import Any

from .._base.bound import Bound
from .._base.errors import MpfunError
from .._base.numbers import Ratio, Real
from .._base.relative_error import RelativeError
from .._exact.matrix import ExactMatrix
from .value import Value

# Version 2 adds a radius for each entry, and version 3 the input's error. The lowest version that suffices is written.
VERSIONS = (1, 2, 3)


def state_of(matrix: Value) -> tuple[int, dict[str, Any]]:
    radius, lower_bound = matrix.radius, matrix.norm_lower_bound
    state: dict[str, Any] = {
        "shape": matrix.shape,
        "parts": [[_as_integers(x) for x in part] for part in matrix.exact.parts],
        "radius": radius.dyadic(),
        "least": None if lower_bound is None else lower_bound.dyadic(),
        "digits": matrix.digits,
        "proven": matrix.proven,
        "plan": matrix.plan,
    }
    if matrix.radii:
        # The cache makes equal radii share one tuple, which pickle then stores once.
        state["entry_radii"] = list(map(cache(Bound.dyadic), matrix.entry_radii))
    if error := matrix.input_error:
        state["input_error"] = "inf" if error.is_infinite else error.bound.dyadic()
    return 3 if error else 2 if matrix.radii else 1, state


def value_of(version: int, state: dict[str, Any]) -> Value:
    if version not in VERSIONS:
        raise MpfunError(f"this matrix was stored in version {version} of the format; upgrade mpfun to read it")
    parts: list[Sequence[Real]] = [[x if len(x) == 2 else Ratio(*x) for x in part] for part in state["parts"]]
    lower_bound = state["least"] and Bound(*state["least"])
    store = ExactMatrix(state["shape"], parts)
    radii = list(starmap(cache(Bound), state.get("entry_radii", ())))
    fields = state["digits"], state["proven"], state["plan"], (lambda: radii) if radii else None
    error = state.get("input_error", (0, 0))
    input_error = RelativeError(True) if error == "inf" else RelativeError(False, Bound(*error))
    return Value(store, Bound(*state["radius"]), lower_bound, *fields, input_error)


def _as_integers(x: Any) -> tuple[int, ...]:
    return x if isinstance(x, tuple) else (x.numerator, x.denominator, x.twos, x.tens)

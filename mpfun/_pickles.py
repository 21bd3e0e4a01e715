"""The pickled form of a `Matrix`: integers alone, so that it needs no backend and loses no bit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ._bound import Bound
from ._errors import MpfunError
from ._exact.matrix import ExactMatrix
from ._exact.numbers import Ratio, Real

if TYPE_CHECKING:
    from ._matrix import Matrix

VERSION = 1


def matrix_state(matrix: Matrix) -> tuple[int, dict[str, Any]]:
    radius, least = matrix._given
    return VERSION, {
        "shape": matrix.shape,
        "parts": [[_plain(x) for x in part] for part in matrix._exact.parts],
        "radius": radius.dyadic(),
        "least": None if least is None else least.dyadic(),
        "digits": matrix.digits,
        "proven": matrix.proven,
        "plan": matrix._plan,
    }


def restore_matrix(version: int, state: dict[str, Any]) -> Matrix:
    """Pickles name this function, so it keeps its name and its module."""
    from ._matrix import Matrix

    if version != VERSION:
        raise MpfunError(f"this matrix was stored in version {version} of the format; upgrade mpfun to read it")
    parts: list[Sequence[Real]] = [[x if len(x) == 2 else Ratio(*x) for x in part] for part in state["parts"]]
    least = state["least"] and Bound(*state["least"])
    store = ExactMatrix(state["shape"], parts)
    return Matrix._of(store, Bound(*state["radius"]), least, state["digits"], state["proven"], state["plan"])


def _plain(x: Any) -> tuple[int, ...]:
    return x if isinstance(x, tuple) else (x.numerator, x.denominator, x.twos, x.tens)

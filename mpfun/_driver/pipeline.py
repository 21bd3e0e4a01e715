"""A call from end to end: check the request, read the arguments, answer, and hand back the results."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from .._base.errors import AccuracyWarning
from .._base.float_mode import in_default_mode
from .._base.progress import metered
from .._base.settings import quiet_floats
from .._exact.convert import is_sparse, outline
from .._exact.stacks import float_matrix
from .batch import answer_batch
from .capacity import check_outlines
from .nest import Nest
from .reading import collected, read
from .request import Request


def call(name: str, a: Any, arguments: Sequence[Any], digits: object, keywords: Mapping[str, Any]) -> Nest:
    """The results of a registered function, for a matrix or a batch."""
    nest, messages = results_and_warnings(name, a, arguments, digits, keywords)
    for message in messages:
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return nest


@in_default_mode
def results_and_warnings(
    name: str, a: Any, arguments: Sequence[Any], digits: object, keywords: Mapping[str, Any]
) -> tuple[Nest, list[str]]:
    """As `call`, but the accuracy warnings are returned, not issued."""
    request = Request.checked(name, digits, keywords)
    function, _, options = request
    # A small matrix of floats takes less time to compute than to read in the general way.
    if (
        not (arguments or function.arguments or options.progress or options.executor)
        and (x := float_matrix(a)) is not None
    ):
        family = request.family((), len(x), x.itemsize == 16, options.digit_count())
        if family and (result := family.of_floats(x, options.thread_count())[0]) is not None:
            return Nest((), [result]), []
    given = collected(function, [a, *arguments], options.limits)
    outlines = list(map(outline, given))
    check_outlines(function, outlines, options, function.primary and is_sparse(a))
    with quiet_floats(), metered(options.progress, name) as meter:
        if outlines[0][:-2] or options.executor:
            return answer_batch(request, given, outlines, meter)
        results, messages = request.answer(read(function, given, options.limits), meter)
        return Nest((), [results]), messages

"""Refusing what is plainly past a limit, from sizes and counts alone, before memory is touched."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from math import inf, prod
from operator import mul
from typing import Any

from .._arithmetic.backend import Backend
from .._base.digits import BITS_PER_DIGIT
from .._base.entries import Shape
from .._base.errors import BackendError
from .._base.limits import Limits
from .._exact.sparse import SparseMatrix
from .._plugins.function import Function
from .._plugins.selection import fastest_backend, named_backend
from .options import Options
from .problem import Problem

# Every method holds at least this many matrices.
_FEWEST_MATRICES = 8
# The Python objects around one result, one number of a sequence and its weights, and one entry beside its digits.
_BYTES_PER_RESULT, _BYTES_PER_NUMBER, _BYTES_PER_ENTRY = 4096, 1024, 24
# A single problem with no more entries than this is read at once, and judged afterwards.
_QUICKLY_READ = 2**14
# No machine has this many bytes, and floats can still count them.
_COUNTLESS = 2**100


def check_outlines(
    function: Function, outlines: Sequence[tuple[int, ...]], options: Options, is_sparse: bool = False
) -> None:
    """From the dimensions of A and of the further arguments."""
    limits, batch, (n, cols) = options.limits, outlines[0][:-2], (1, 1, *outlines[0])[-2:]
    # An empty dimension still leaves a list for each place in those before it.
    members, n, repeats = min(max(accumulate(batch, mul), default=1), _COUNTLESS), min(n, cols), 1
    cols = n
    for argument, outline in zip(function.arguments, outlines[1:], strict=False):
        if argument.kind == "columns":
            cols = outline[-1] if len(outline) > 1 else 1
        elif argument.kind == "numbers":
            count = min(prod(outline), _COUNTLESS)
            limits.check_memory(count * _BYTES_PER_NUMBER, f"holding {count:,} numbers in {argument.name}")
            repeats *= count if argument.repeats else 1
    if members * repeats > 1 or n * max(n, cols) > _QUICKLY_READ:
        digits, is_thin = options.digit_count(), "columns" in function.kinds
        # What a sparse matrix needs is known only with its blocks, and a square result may be mostly zeros.
        if is_thin or not is_sparse:
            check_size(False, digits, options, (n, cols if is_sparse else max(n, cols)))
        each = _BYTES_PER_RESULT + n * cols * (
            _BYTES_PER_ENTRY + (is_thin or not is_sparse) * digits * BITS_PER_DIGIT / 6
        )
        purpose = f"holding {members * repeats:,} results of {n} x {cols} entries at {digits:,} digits"
        limits.check_memory(members * repeats * each, purpose)


def listed(numbers: Iterator[Any], name: str, limits: Limits) -> list[Any]:
    """All that an iterator gives, unless that is endless, or nearly so."""
    items: list[Any] = []
    while more := list(islice(numbers, 2**14)):
        items += more
        limits.check_memory(len(items) * _BYTES_PER_RESULT, f"holding the first {len(items):,} numbers in {name}")
    return items


def check_problem(problem: Problem) -> None:
    widest = max(x.shape[1] for x in problem.inputs if not isinstance(x, SparseMatrix))
    check_size(problem.a.is_complex, problem.digits, problem.options, (problem.a.shape[0], widest))


def check_arguments(problem: Problem) -> None:
    function, a, limits = problem.function, problem.a, problem.options.limits
    if function.scales:
        limits.check_norm(a.max_exponent)
    for argument, x in zip(function.arguments, problem.arguments, strict=True):
        if argument.kind == "number" and x is not None:
            limits.check_norm(x.max_exponent, argument.name)
    if function.check:
        function.check(limits, *problem.arguments)


def check_size(is_complex: bool, digits: int, options: Options, shape: Shape) -> None:
    """Whether a backend can work at all on matrices of this shape."""
    bits, (rows, cols) = digits * BITS_PER_DIGIT, shape
    backend = named_backend(options.backend) or fastest_backend(max(rows, 1), bits, is_complex)
    if bits > (backend.max_bits or inf):
        raise beyond_reach(backend, digits, "choose another backend")
    needed = backend.memory(rows * cols * (1 + is_complex), _FEWEST_MATRICES, bits)
    options.limits.check_memory(needed, f"a matrix of about {rows} x {cols} at {digits:,} digits")


def beyond_reach(backend: Backend[Any], digits: int, remedy: str) -> BackendError:
    return BackendError(
        f"{digits} digits of this result are beyond the reach of the backend {backend.name!r}, "
        f"which works with at most {backend.max_bits} bits; {remedy}"
    )

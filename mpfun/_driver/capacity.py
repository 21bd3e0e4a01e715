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
from .._plugins.matrix_function import MatrixFunction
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
_HARDWARE_BITS = 256


def check_dimensions(
    function: MatrixFunction, dimensions: Sequence[tuple[int, ...]], options: Options, is_sparse: bool = False
) -> None:
    """Hold the results against the memory limit, from the dimensions of the arguments before they are read."""
    limits, signature, sizes = options.limits, function.shapes, {"1": 1}
    # An empty dimension still leaves a list for each place in those before it.
    members = min(max(accumulate(dimensions[0][:-2], mul), default=1), _COUNTLESS)
    for operand, shape in zip(signature.operands, dimensions, strict=False):
        if operand.kind == "numbers":
            shape = (min(prod(shape), _COUNTLESS),)
            limits.check_memory(shape[0] * _BYTES_PER_NUMBER, f"holding {shape[0]:,} numbers in {operand.name}")
        # A vector is a column. Where the shapes disagree, reading will say so; until then the smallest counts.
        for letter, size in zip(operand.letters, (*shape[-2:], 1, 1), strict=False):
            if shape or letter not in sizes:
                sizes[letter] = min(sizes.get(letter, size), size)
    count, (rows, cols) = members * signature.list_length(sizes), max(signature.largest_shapes(sizes), key=prod)
    height, width = (sizes[letter] for letter in signature.operands[0].letters)
    if count > 1 or height * max(width, cols) > _QUICKLY_READ:
        # What a sparse matrix needs is known only with its blocks, and a square result may be mostly zeros.
        digits, is_full = options.digit_count(), "columns" in function.kinds or not is_sparse
        if is_full:
            check_size(False, digits, options, (height, cols if is_sparse else max(width, cols)))
        each = _BYTES_PER_RESULT + rows * cols * (_BYTES_PER_ENTRY + is_full * digits * BITS_PER_DIGIT / 6)
        limits.check_memory(count * each, f"holding {count:,} results of {rows} x {cols} entries at {digits:,} digits")


def listed(numbers: Iterator[Any], name: str, limits: Limits) -> list[Any]:
    """The items of an iterator. One that is endless, or nearly so, runs into the memory limit."""
    items: list[Any] = []
    while more := list(islice(numbers, 2**14)):
        items += more
        limits.check_memory(len(items) * _BYTES_PER_RESULT, f"holding the first {len(items):,} numbers in {name}")
    return items


def check_problem(problem: Problem) -> None:
    widest = max(x.shape[1] for x in problem.inputs if not isinstance(x, SparseMatrix))
    check_size(problem.a.is_complex, problem.digits, problem.options, (problem.a.shape[0], widest))


def check_arguments(problem: Problem) -> None:
    """Hold the norms of the operands against the limits, and let the function check the rest."""
    function, a, limits = problem.function, problem.a, problem.options.limits
    if function.planning.scales:
        limits.check_norm(a.max_exponent)
    for argument, x in zip(function.arguments, problem.arguments, strict=True):
        if argument.kind == "number" and x is not None:
            limits.check_norm(x.max_exponent, argument.name)
    if function.planning.check:
        function.planning.check(limits, *problem.arguments)


def check_size(is_complex: bool, digits: int, options: Options, shape: Shape) -> None:
    """Whether a backend can work at all on matrices of this shape."""
    bits, (rows, cols) = digits * BITS_PER_DIGIT, shape
    backend = named_backend(options.backend) or fastest_backend(max(rows, 1), bits, is_complex)
    if bits > (backend.max_bits or inf):
        raise beyond_reach(backend, digits, "choose another backend")
    needed = backend.memory(rows * cols * (1 + is_complex), _FEWEST_MATRICES, bits)
    options.limits.check_memory(needed, f"a matrix of about {rows} x {cols} at {digits:,} digits")


def is_on_hardware_floats(options: Options) -> bool:
    """Whether a backend was named that has hardly a bit to spare."""
    named = named_backend(options.backend)
    return named is not None and (named.max_bits or inf) <= _HARDWARE_BITS


def beyond_reach(backend: Backend[Any], digits: int, remedy: str) -> BackendError:
    return BackendError(
        f"{digits} digits of this result are beyond the reach of the backend {backend.name!r}, "
        f"which works with at most {backend.max_bits} bits; {remedy}"
    )

"""The algebra of matrices in a pass: exact while the operands are rational and the result is short, and else rounded.

Exact operands keep the decisions of the matrix functions exact: that a matrix is singular, or that an eigenvalue lies
on a branch cut. They also let a difference be exactly zero.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from math import prod
from typing import Any

import numpy as np

from .._base.entries import Array
from .._base.floats import FLOAT_BITS
from .._base.rationals import TooLong
from .._exact import combination
from .._exact.convert import check_shape
from .._exact.matrix import ExactMatrix
from .._exact.rational_matrix import RationalMatrix, joined
from .._exact.sparse import SparseMatrix
from .._matrix import algebra, composition, parts, reductions
from .._matrix.value import Value
from .intermediate import Intermediate, Precision
from .node import Node

# An exact product with no more multiplications than this costs little more than a rounded one.
_FEW_MULTIPLICATIONS = 8**3
# A product in floats with no more entries needs no check of the memory, and within this exponent it cannot overflow.
_FEW_ENTRIES, _MODERATE_EXPONENT = 2**22, 400
# What these operations do to the array of numerators, whose first index chooses the real or the imaginary part.
ON_NUMERATORS: dict[str, Callable[[Array], Any]] = {
    "transpose": lambda x: x.transpose(0, 2, 1),
    "conjugate": lambda x: [x[0], *-x[1:]],
    "adjoint": lambda x: [x[0].T, *-x[1:].transpose(0, 2, 1)],
    "real": lambda x: x[:1],
    "imag": lambda x: x[1:] if len(x) == 2 else x * 0,
}
_ON_VALUES: dict[str, Callable[[Value], Value]] = {
    "transpose": parts.transpose,
    "conjugate": parts.conjugate,
    "adjoint": lambda x: parts.transpose(parts.conjugate(x)),
    "real": parts.real_part,
    "imag": parts.imaginary_part,
    "diagonal": parts.diagonal,
    "trace": reductions.trace,
}


def compute(node: Node, operands: Sequence[Intermediate], precision: Precision, is_in_chain: bool) -> Intermediate:
    """`is_in_chain` says that the node is an inner product of a long chain."""
    if node.operation == "power":
        return _power(operands[0], node, precision)
    may_be_exact = all(x.is_rational for x in operands)
    if may_be_exact and node.operation == "product":
        if (floats := _product_in_floats(operands[0].exact, operands[1].exact)) is not None:
            return Intermediate(floats)
        # An exact product takes many times as long as a rounded one, and most values need none. So the first pass forms
        # only small ones, and none of a long chain, whose whole will be rounded. A later pass is there for the others.
        is_cheap = not is_in_chain and prod(operands[0].exact.shape) * node.shape[1] <= _FEW_MULTIPLICATIONS
        may_be_exact = is_cheap or not precision.is_first
    if may_be_exact:
        with suppress(TooLong):
            if terms := _combined(node, operands, precision):
                return Intermediate(terms=terms)
            if exact := _sparsely(node, operands, precision) or _exactly(node, operands, precision):
                return Intermediate(exact)
    return Intermediate(value=_rounded(node, operands, precision))


def _power(x: Intermediate, node: Node, precision: Precision) -> Intermediate:
    (n, _), product = node.shape, Node("product", (), node.shape)
    if not node.parameter:
        check_shape(node.shape, precision.resources.limits)
        return Intermediate(ExactMatrix((n, n), np.eye(n)))
    return algebra.binary_power(x, node.parameter, lambda a, b: compute(product, (a, b), precision, False))


def _product_in_floats(a: ExactMatrix, b: ExactMatrix) -> ExactMatrix | None:
    """The product of floats that are so short that no sum of products is rounded, as for small integers."""
    if a.floats is None or b.floats is None or max(abs(a.max_exponent), abs(b.max_exponent)) > _MODERATE_EXPONENT:
        return None
    fits = a.width + b.width + a.shape[1].bit_length() + 3 <= FLOAT_BITS and a.shape[0] * b.shape[1] <= _FEW_ENTRIES
    return ExactMatrix((a.shape[0], b.shape[1]), a.floats @ b.floats) if fits else None


def _combined(node: Node, operands: Sequence[Intermediate], precision: Precision) -> list[combination.Term] | None:
    if node.operation not in ("sum", "multiple") or not (second := operands[1].terms):
        return None
    if node.operation == "multiple":
        return combination.multiple(second, operands[0].rational(precision), precision.longest_sum)
    return combination.total(first, second, node.parameter) if (first := operands[0].terms) else None


def _exactly(node: Node, operands: Sequence[Intermediate], precision: Precision) -> ExactMatrix | None:
    """None for the operations that only pick entries out, which `_rounded` does exactly too."""
    operation, longest = node.operation, precision.longest_sum
    if operation not in ("sum", "multiple", "product", "kron", "block", *ON_NUMERATORS):
        return None
    check_shape(node.shape, precision.resources.limits)
    a, *others = rationals = [x.rational(precision) for x in operands]
    match operation:
        case "sum":
            return a.plus(others[0], node.parameter, longest)
        case "multiple":
            return others[0].times(a, longest)
        case "product":
            return a.product(others[0], precision.longest_product)
        case "kron":
            return a.kron(others[0], longest)
        case "block":
            return joined(rationals, lambda blocks: _placed(blocks, node), longest)
    return a.rearranged(ON_NUMERATORS[operation])


def _placed(blocks: Sequence[Array], node: Node) -> Array:
    whole = np.zeros((len(blocks[0]), *node.shape), object)
    for x, (top, left) in zip(blocks, node.parameter, strict=True):
        whole[:, top : top + x.shape[1], left : left + x.shape[2]] = x
    return whole


def _sparsely(node: Node, operands: Sequence[Intermediate], precision: Precision) -> SparseMatrix | None:
    """Exact multiples, sums and transposes of sparse matrices stay sparse, for functions such as `expm_multiply`."""
    operation, longest, a = node.operation, precision.longest_sum, operands[-1].sparse
    if a is None or not len(a.places.rows):
        return None
    (n, _), rows, cols = a.shape, a.places.rows, a.places.cols
    if operation == "multiple":
        values = RationalMatrix.of(a.values, longest).times(operands[0].rational(precision), longest)
    elif operation in ON_NUMERATORS:
        values = RationalMatrix.of(a.values, longest).rearranged(ON_NUMERATORS[operation])
        if operation in ("transpose", "adjoint"):  # the values are a column again, and their places change instead
            values, rows, cols = values.rearranged(ON_NUMERATORS["transpose"]), cols, rows
    elif operation == "sum" and (first := operands[0].sparse):
        keys = [x.places.rows * n + x.places.cols for x in (first, a)]
        filled = np.union1d(*keys)

        def added(terms: list[Array]) -> Array:
            total = np.zeros((len(terms[0]), len(filled), 1), object)
            for term, own, sign in zip(terms, keys, (1, node.parameter), strict=True):
                total[:, np.searchsorted(filled, own)] += sign * term
            return total

        values = joined([RationalMatrix.of(x.values, longest) for x in (first, a)], added, longest)
        values.length += 1
        rows, cols = np.divmod(filled, n)
    else:
        return None
    return SparseMatrix.of(n, rows, cols, values.compacted())


def _rounded(node: Node, operands: Sequence[Intermediate], precision: Precision) -> Value:
    operation, parameter, resources = node.operation, node.parameter, precision.resources
    if operation == "multiple":
        return algebra.rounded_multiple(operands[1].unmirrored(precision), operands[0].operand(False), False, resources)
    a, *others = values = [
        x.unmirrored(precision) if operation in ("sum", "product") else x.value(precision) for x in operands
    ]
    shape: Any = node.shape
    match operation:
        case "sum":
            return algebra.rounded_sum(a, others[0], 1, parameter, resources)
        case "product":
            return algebra.multiply(a, others[0], resources)
        case "kron":
            return composition.kron(a, others[0], resources)
        case "block":
            return composition.block(values, composition.Layout(shape, parameter), resources)
        case "submatrix":
            return parts.block(a, *map(list, parameter))
        case "entry":
            return parts.entry(a, *parameter)
        case "reshape":
            return parts.reshape(a, shape, parameter)
        case "norm":
            return reductions.norm(a, parameter, resources)
    return _ON_VALUES[operation](a)

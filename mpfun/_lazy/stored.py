"""The pickled form of a graph: a flat table of plain values, so that its depth does not matter.

Version 1 has "nodes", each as (operation, indices of its operands, shape, parameter), and the indices of the "roots".
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.bound import Bound
from .._base.entries import Entries
from .._base.errors import MpfunError
from .._base.numbers import Ratio
from .._base.patterns import SparsePattern
from .._base.relative_error import RelativeError
from .._exact.matrix import ExactMatrix
from .._exact.sparse import SparseMatrix
from .._scalar.expression import Expression, Step
from .node import Call, Node, in_order

VERSION = 1


def table_of(roots: Sequence[Node]) -> dict[str, Any]:
    places = {node: k for k, node in enumerate(in_order(roots))}
    nodes = [(x.operation, tuple([places[y] for y in x.operands]), x.shape, _stored_parameter(x)) for x in places]
    return {"nodes": nodes, "roots": [places[x] for x in roots]}


def roots_of(version: int, table: dict[str, Any]) -> list[Node]:
    if version != VERSION:
        raise MpfunError(f"this expression was stored in version {version} of the format; upgrade mpfun to read it")
    nodes = list[Node]()
    for operation, places, shape, parameter in table["nodes"]:
        restored = (
            _matrix(parameter) if operation == "input" else _call(parameter) if operation == "call" else parameter
        )
        nodes.append(Node(operation, tuple([nodes[k] for k in places]), shape, restored))
    return [nodes[k] for k in table["roots"]]


def _stored_parameter(node: Node) -> Any:
    if node.operation == "call":
        arguments = tuple([_stored_function(x) if isinstance(x, Expression) else x for x in node.parameter.arguments])
        return node.parameter._replace(arguments=arguments)._asdict()
    return _stored_matrix(node.parameter) if node.operation == "input" else node.parameter


def _call(fields: dict[str, Any]) -> Call:
    return Call(**fields)._replace(
        arguments=tuple([_function(x) if type(x) is dict else x for x in fields["arguments"]])
    )


def _stored_function(f: Expression) -> dict[str, Any]:
    steps = [(operation, operands, constant and _stored_matrix(constant)) for operation, operands, constant in f.steps]
    return {"name": f.name, "steps": steps, "callable": f.callable}


def _function(fields: dict[str, Any]) -> Expression:
    steps = [
        Step(operation, operands, constant and _matrix(constant)) for operation, operands, constant in fields["steps"]
    ]
    return Expression(fields["name"], tuple(steps), fields["callable"])


def _stored_matrix(a: ExactMatrix) -> dict[str, Any]:
    """Rational numbers are stored as integers. An irrational one is stored as the object that evaluates it."""
    error = a.input_error
    fields: dict[str, Any] = {"shape": a.shape, "digits": a.digits, "zeros_proven": a._zeros_proven}
    fields["input_error"] = error.is_infinite, error.bound.dyadic()
    if isinstance(a, SparseMatrix):
        return fields | {
            "rows": a.places.rows.tolist(),
            "cols": a.places.cols.tolist(),
            "values": _stored_matrix(a.values),
        }
    if a.floats is not None:
        kind = "<c16" if a.is_complex else "<f8"
        return fields | {"dtype": kind, "floats": a.floats.astype(kind).tobytes()}
    parts = [[(x.numerator, x.denominator, x.twos, x.tens) if isinstance(x, Ratio) else x for x in p] for p in a.parts]
    return fields | {"parts": parts, "radii": a.radii and list(a.radii.real)}


def _matrix(fields: dict[str, Any]) -> ExactMatrix:
    shape, a = fields["shape"], ExactMatrix((0, 0), [])
    if "values" in fields:
        rows, cols = (np.array(fields[name], np.intp) for name in ("rows", "cols"))
        a = SparseMatrix(SparsePattern(shape[0], rows, cols), _matrix(fields["values"]))
    elif "floats" in fields:
        floats = np.frombuffer(fields["floats"], fields["dtype"]).reshape(shape)
        a = ExactMatrix(shape, floats.astype(complex if floats.dtype.kind == "c" else float))
    else:
        parts: Any = [[Ratio(*x) if isinstance(x, tuple) and len(x) == 4 else x for x in p] for p in fields["parts"]]
        a = ExactMatrix(shape, parts, fields["radii"] and Entries(shape, fields["radii"])).compacted()
    is_infinite, bound = fields["input_error"]
    a.digits, a._zeros_proven = fields["digits"], fields["zeros_proven"]
    a.input_error = RelativeError(is_infinite, Bound(*bound))
    return a

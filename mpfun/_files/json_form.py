"""JSON: mpfun's own form, which keeps every bit and the error bound, plain nested lists, and data frames."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import cache, partial
from typing import Any

import mpmath

from .._base.bound import Bound
from .._base.errors import InputError, MpfunError
from .._base.limits import Limits
from .._base.relative_error import RelativeError
from .._base.wording import shorten, unknown
from .._exact.convert import check_shape, exact_matrix
from .._exact.literals import parse_number
from .._exact.matrix import ExactMatrix
from .._matrix.export import integer_text
from .._matrix.matrix import Matrix
from .._matrix.plan import Plan, stored_plan
from .._matrix.value import Value
from .cells import is_data, is_number
from .frames import frame_rows
from .reading import ReadOptions

FORMAT = "mpfun.matrix"
# Version 2 adds a plan of version 2, or a radius for each entry; version 3 adds the input's error, or a plan of
# version 3. The lowest version that holds a matrix is written.
VERSIONS = ("1", "2", "3")
_KEYS = {"format", "version", "shape", "digits", "proven", "error_bound", "radius", "least_norm", "plan"}
_KEYS |= {"real", "imag", "entry_radii", "input_error"}
# A key with one wrong, missing or misplaced letter is at least this similar to "imag", as `SequenceMatcher` measures.
_MIN_SIMILARITY = 0.75


class _NumberText(str):
    """The text of a JSON number."""


def json_text(matrix: Matrix) -> str:
    value = matrix._value
    (rows, cols), radius, lower_bound = value.shape, value.radius, value.norm_lower_bound
    version, plan = stored_plan(value.plan) if value.plan else (1, None)
    record = {
        "format": FORMAT,
        "version": max(version, 3 if value.input_error else 2 if value.radii else 1),
        "shape": [rows, cols],
        "digits": matrix.digits,
        "proven": matrix.proven,
        "error_bound": mpmath.nstr(matrix.error_bound, 3),
        "radius": _exact_text(radius.dyadic()),
        "least_norm": None if lower_bound is None else _exact_text(lower_bound.dyadic()),
        "plan": plan,
    }
    if record["version"] == 3:
        error = value.input_error
        record["input_error"] = "inf" if error.is_infinite else _exact_text(error.bound.dyadic())
    for name, part in zip(("real", "imag"), value.exact.parts, strict=False):
        record[name] = [list(map(_exact_text, part[i * cols : (i + 1) * cols])) for i in range(rows)]
    if value.radii:
        texts = [_exact_text(radius.dyadic()) for radius in value.entry_radii]
        record["entry_radii"] = [texts[i * cols : (i + 1) * cols] for i in range(rows)]
    return "{\n" + ",\n".join(f' "{key}": {json.dumps(value)}' for key, value in record.items()) + "\n}\n"


def read_json(text: str, options: ReadOptions) -> Matrix | ExactMatrix:
    limits = options.limits
    try:
        # Numbers stay text, so that they stay exact.
        as_text: dict[str, Any] = dict.fromkeys(("parse_float", "parse_int", "parse_constant"), _NumberText)
        # With lines=True, pandas writes one object on each line.
        has_lines = re.fullmatch(r"(?:\{[^\n]*+\n)++\{[^\n]*+", text.strip()) is not None
        whole = "[" + text.strip().replace("\n", ",\n") + "]" if has_lines else text
        record = json.loads(whole, object_pairs_hook=_unique_keys, **as_text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError("the JSON is nested past the limit of two levels that a matrix has; flatten it") from None
    if not isinstance(record, dict) or ("real" not in record and "version" not in record):
        if not isinstance(rows := frame_rows(record, options) or record, list):
            raise InputError('the JSON is no list of rows, no data frame, and no object with the key "real"')
        return _read_table(rows, limits)
    if "version" not in record and "format" not in record:
        _check_keys(record, {"real", "imag"}, options)
        return _read_parts(record, limits)
    if record.get("format") != FORMAT or record.get("version") not in VERSIONS:
        found = [str(record[key])[:40] if isinstance(record.get(key), str) else None for key in ("format", "version")]
        raise InputError(
            f"this is version {found[1]} of the format {found[0]!r}; this mpfun reads versions 1 to 3 of {FORMAT!r}"
        )
    _check_keys(record, _KEYS, options)
    try:
        return _restore(record, limits)
    except MpfunError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(
            f"a field of the saved matrix is missing or damaged ({type(error).__name__}: {error})"
        ) from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise InputError(f"the key {shorten(key)!r} is given {count} times")
    return dict(pairs)


def _check_keys(record: dict[str, Any], known: set[str], options: ReadOptions) -> None:
    """Warn of unknown keys that hold numbers. A table under a misspelling of "imag" is an error."""
    for key, value in record.items():
        leaves = [] if key in known else [x for x in _leaves(value) if isinstance(x, str)]
        if any(isinstance(x, _NumberText) or (is_data(x) and is_number(x)) for x in leaves):
            fits = isinstance(value, list) and len(leaves) == len(list(_leaves(record.get("real"))))
            if fits and _resembles_imag(key):
                raise InputError(unknown("key", shorten(key), sorted(known)))
            options.doubts.append(f"the key {shorten(key)!r} holds numbers, which were not read")


def _resembles_imag(key: str) -> bool:
    word = key.strip().lower()
    is_named_so = word in ("i", "j") or "imag" in word or re.fullmatch(r"im(g|[\W_].*)?", word) is not None
    return is_named_so or SequenceMatcher(None, word, "imag").ratio() >= _MIN_SIMILARITY


def _leaves(value: Any) -> Iterator[Any]:
    pending = [value]
    while pending:
        x = pending.pop()
        if isinstance(x, list | dict):
            pending += x.values() if isinstance(x, dict) else x
        else:
            yield x


def _restore(record: dict[str, Any], limits: Limits) -> Matrix:
    (rows, cols), digits = map(int, record["shape"]), int(record["digits"])
    check_shape((rows, cols), limits)
    exact = _read_parts(record, limits)
    if exact.shape != (rows, cols if rows else 0) or cols < 0 or digits < 1 or not isinstance(record["proven"], bool):
        raise ValueError("the shape, the digits or the proof do not fit")
    if digits > limits.digits:
        raise limits.exceeded("digits", f"the saved matrix has {digits:,} digits")
    radius = _read_bound(record["radius"], limits)
    lower_bound = None if record["least_norm"] is None else _read_bound(record["least_norm"], limits)
    plan = _read_plan(record["plan"]) if record["plan"] else None
    table, bound = record.get("entry_radii"), cache(partial(_read_bound, limits=limits))
    if table is not None and [len(row) for row in table if isinstance(row, list)] != [cols] * rows:
        raise ValueError("the entries' radii do not fit the shape")
    radii, store = [bound(x) for row in table or () for x in row], ExactMatrix((rows, cols), exact.parts)
    error = record["input_error"] if record["version"] == "3" else "0"
    input_error = RelativeError(True) if error == "inf" else RelativeError(False, _read_bound(error, limits))
    get_radii = (lambda: radii) if radii else None
    return Matrix._of(Value(store, radius, lower_bound, digits, record["proven"], plan, get_radii, input_error))


def _read_parts(record: dict[str, Any], limits: Limits) -> ExactMatrix:
    tables = [_read_table(record[name], limits) for name in ("real", "imag") if name == "real" or name in record]
    if any(table.is_complex or table.shape != tables[0].shape for table in tables):
        raise InputError('"real" and "imag" must be real tables of one shape')
    return ExactMatrix(tables[0].shape, [table.parts[0] for table in tables])


def _read_table(rows: Any, limits: Limits) -> ExactMatrix:
    if isinstance(rows, list):
        rows = [list(map(_entry, row)) if isinstance(row, list) else _entry(row) for row in rows]
    cells = [x for row in rows for x in (row if isinstance(row, list) else [row])] if isinstance(rows, list) else [None]
    for cell in cells:
        if not isinstance(cell, str):
            found = "null" if cell is None and isinstance(rows, list) else f"a {type(cell).__name__}"
            raise InputError(f"the JSON has {found} where a number belongs; a matrix is a list of rows")
    return exact_matrix(rows, limits, vector=bool(rows))


def _entry(x: Any) -> Any:
    """pandas writes a complex number as an object with two parts."""
    is_complex = isinstance(x, dict) and set(x) == {"real", "imag"} and all(isinstance(y, str) for y in x.values())
    return f"({x['real']},{x['imag']})" if is_complex else x


def _read_bound(text: str, limits: Limits) -> Bound:
    value, imag = parse_number(text, limits)
    if not isinstance(value, tuple) or imag is not None or not 0 <= value[0] < 2**53:
        raise ValueError("a bound is no short binary fraction")
    return Bound(*value)


def _read_plan(fields: dict[str, Any]) -> Plan:
    """Numbers were parsed as text, so each field is converted to the type of its default."""
    typed: dict[str, Any] = {}
    for name, x in fields.items():
        kind: Any = type(getattr(Plan(), name))
        if name == "losses":
            typed[name] = tuple((str(formula), float(lost)) for formula, lost in x)
        else:
            typed[name] = tuple(map(int, x)) if kind is tuple else kind(x)
    return Plan(**typed)


def _exact_text(x: Any) -> str:
    """A binary fraction in hexadecimal, as `float.fromhex` reads it, and any other rational number as a quotient."""
    if isinstance(x, tuple):
        return f"{x[0]:#x}p{integer_text(x[1])}" if x[0] else "0"
    numerator = integer_text(x.numerator) + (f"e{x.tens}" if x.tens else "")
    return numerator if (x.denominator, x.twos) == (1, 0) else f"{numerator}/{x.denominator:#x}p{-x.twos}"

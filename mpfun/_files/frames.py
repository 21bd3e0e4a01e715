"""The JSON that pandas writes for a data frame or a series, in each of its orientations."""

from __future__ import annotations

from typing import Any

from .._base.errors import InputError
from .._base.wording import shorten
from .cells import is_data
from .reading import ReadOptions

# `reset_index` gives the labels of the rows these names.
_INDEX_KEYS = ("index", "level_0", "level_1")


def frame_rows(record: Any, options: ReadOptions) -> list[Any] | None:
    """The rows of the frame, or the entries of the series; None if the JSON has no such form."""
    if isinstance(record, list):
        return _records(record, _INDEX_KEYS, options) if record and all(map(_is_labelled, record)) else None
    if not isinstance(record, dict) or not record:
        return None
    if isinstance(data := record.get("data"), list):
        if set(record) <= {"columns", "index", "data", "name"}:  # "split"
            return data
        if set(record) == {"schema", "data"} and isinstance(record["schema"], dict) and all(map(_is_labelled, data)):
            keys = record["schema"].get("primaryKey")
            return _records(data, keys if isinstance(keys, list) else [], options)
    values = list(record.values())
    _check_order(list(record), options)
    if all(isinstance(x, str) for x in values) and all(map(is_data, values)):
        return values
    if all(isinstance(x, list) and not any(isinstance(y, list) for y in x) for x in values):
        values = [dict(enumerate(x)) for x in values]
    return _by_labels(_records(values, (), options), options) if all(map(_is_labelled, values)) else None


def _is_labelled(x: Any) -> bool:
    """Whether this is an object that maps labels to entries. A complex entry is an object too."""
    return isinstance(x, dict) and bool(x) and set(x) != {"real", "imag"}


def _records(records: list[dict[Any, Any]], index_keys: Any, options: ReadOptions) -> list[list[Any]]:
    """One row for each object, without the keys that hold the row's labels."""
    for k, record in enumerate(records, 1):
        if differing := set(record) ^ set(records[0]):
            raise InputError(
                f"objects 1 and {k} of the JSON differ in the key {shorten(str(min(differing, key=str)))!r}"
            )

    def is_label(key: str) -> bool:
        return key in index_keys or all(isinstance(x[key], str) and not is_data(x[key]) for x in records)

    keys = [key for key in (records[0] if records else ()) if not is_label(key)]
    _check_order(keys, options)
    return [[record[key] for key in keys] for record in records]


def _check_order(keys: list[Any], options: ReadOptions) -> None:
    """Entries are taken in the order of the text. A program that sorts keys as text puts "10" before "2"."""
    numbers = [key for key in keys if isinstance(key, str) and key.isdigit()]
    if numbers == keys != sorted(numbers, key=lambda key: (len(key), key)):
        options.doubts.append("keys of the JSON are numbers that do not rise, and were taken in the order of the text")


def _by_labels(lines: list[list[Any]], options: ReadOptions) -> list[list[Any]]:
    """The orientations "columns" and "index" look the same, and one is the transpose of the other."""
    columns = list(map(list, zip(*lines, strict=True)))
    if options.index:
        return lines
    if options.index is None and not options.header and columns != lines:
        options.doubts.append(
            "the outer keys of the JSON were taken for columns, as pandas writes by default; "
            "say index=True (--index) if they are the rows, and else header=True (--header)"
        )
    return columns

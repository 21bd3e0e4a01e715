"""`save`, which picks a writer by the file's name."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._base.errors import InputError
from .._base.float_mode import in_default_mode
from .._base.wording import unknown
from .._matrix.matrix import Matrix
from .atomic import checked_path, write_atomically
from .decimals import delimited_text
from .json_form import json_text
from .market import market_text
from .numpy_files import npy_bytes

WRITERS: dict[str, Callable[[Matrix], bytes]] = {
    "csv": lambda matrix: delimited_text(matrix, ",").encode(),
    "tsv": lambda matrix: delimited_text(matrix, "\t").encode(),
    "mtx": lambda matrix: market_text(matrix).encode(),
    "json": lambda matrix: json_text(matrix).encode(),
    "npy": npy_bytes,
}
_SUFFIXES = {"": "csv", "txt": "csv", "dat": "csv", "out": "csv", "mm": "mtx"}


@in_default_mode
def save(path: str | os.PathLike[str], F: Any, *, format: str | None = None) -> None:
    """Write F as "csv", "tsv", "mtx", "json" or "npy", by default as the suffix says. No partial file is left.

    JSON keeps every bit and the error bound. The other text formats keep all the promised digits.
    """
    target = checked_path(path)
    write_atomically({target: WRITERS[format_for(target, format)](F if isinstance(F, Matrix) else Matrix(F))})


def format_for(path: Path, given: str | None) -> str:
    suffix = path.suffix[1:].lower()
    name = _SUFFIXES.get(suffix, suffix) if given is None else given
    if not isinstance(name, str) or name not in WRITERS:
        raise InputError(f"cannot write {path}: {unknown('format', name, WRITERS)}")
    return name

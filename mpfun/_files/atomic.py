"""Atomic writes: a file is replaced whole or not at all."""

from __future__ import annotations

import errno
import os
import shutil
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex

from .._base.errors import FileError, InputTypeError

# Windows cannot replace a file that is open. Virus scanners and indexers open new files for a moment, so we wait.
_RETRY_SECONDS = (0.01, 0.05, 0.2, 0.5)


def check_writable(path: Path) -> None:
    """Raise now the error that writing to `path` would raise later, and leave no file behind."""
    with _as_file_error(path):
        if not _is_stream(path):
            temporary = _temporary_path(path)
            try:
                temporary.touch(exist_ok=False)
            finally:
                temporary.unlink(missing_ok=True)


def write_atomically(contents: Mapping[Path, bytes]) -> None:
    """Write each file under a temporary name in its directory, and rename them once all are written."""
    temporaries: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            with _as_file_error(path):
                if _is_stream(path):
                    path.write_bytes(data)
                    continue
                temporaries[path] = _temporary_path(path)
                with temporaries[path].open("xb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                if path.exists():
                    shutil.copymode(path, temporaries[path])
        for path, temporary in temporaries.items():
            with _as_file_error(path):
                _replace(temporary, os.path.realpath(path))
    finally:
        for temporary in temporaries.values():
            if os.path.exists(temporary):
                temporary.unlink()


def _replace(temporary: Path, target: str) -> None:
    if sys.platform != "win32":
        os.replace(temporary, target)
        return
    for pause in (0, *_RETRY_SECONDS):
        time.sleep(pause)
        with suppress(PermissionError):
            os.replace(temporary, target)
            return
    raise OSError(errno.EACCES, "it is open in another program, or protected; close it or choose another name")


def _is_stream(path: Path) -> bool:
    """A pipe or a device cannot be replaced, only written to."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _temporary_path(path: Path) -> Path:
    if path.is_dir():
        raise OSError(errno.EISDIR, "it is a directory")
    if path.exists() and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    return Path(os.path.realpath(path)).with_name(f".mpfun-{token_hex(6)}.part")


@contextmanager
def _as_file_error(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        is_missing = isinstance(error, FileNotFoundError)
        reason = "its directory does not exist" if is_missing else getattr(error, "strerror", None)
        raise FileError(f"cannot write {path}: {reason or error}") from None


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"the path is a {type(path).__name__}; it must be a string or a Path")
    return Path(path)

"""`save`, which picks a writer by the file's name."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from .._base.errors import InputError
from .._base.float_mode import in_default_mode
from .._base.wording import unknown
from .._matrix.hints import MatrixLike
from .._matrix.matrix import Matrix
from .._matrix.number import Number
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
    "latex": lambda matrix: f"{matrix.to_latex()}\n".encode(),
    "mathematica": lambda matrix: f"{matrix.to_mathematica()}\n".encode(),
    "julia": lambda matrix: f"{matrix.to_julia()}\n".encode(),
    "matlab": lambda matrix: f"{matrix.to_matlab()}\n".encode(),
}
_SUFFIXES = {"": "csv", "txt": "csv", "dat": "csv", "out": "csv", "mm": "mtx"}
# Mathematica uses .m too, but it has .wl, and MATLAB has no other suffix.
_SUFFIXES |= {"tex": "latex", "wl": "mathematica", "wls": "mathematica", "jl": "julia", "m": "matlab"}


@in_default_mode
def save(path: str | os.PathLike[str], F: MatrixLike | Number, *, format: str | None = None) -> None:
    r"""Write a matrix to a file. No partial file is left.

    Parameters
    ----------
    path : str or path
        The file, which is replaced if it exists.
    F : Matrix, Number or matrix_like
        The matrix to write. A `Number` is written as a 1 x 1 matrix, with its bound.
    format : {"csv", "tsv", "mtx", "json", "npy", "latex", "mathematica", "julia", "matlab"}, optional
        By default the suffix decides. The last four have the suffixes .tex, .wl, .jl and .m.

    Raises
    ------
    FileError
        If the file cannot be written. An existing one is then left as it was.
    InputError
        If the format is unknown, or `F` is not a matrix.

    Warns
    -----
    AccuracyWarning
        If digits are dropped, as a .npy file holds only float64 or complex128.

    Notes
    -----
    JSON keeps every bit and the error bound. LaTeX shows proven digits only. The other text formats keep all the
    promised digits.

    Examples
    --------
    >>> import mpfun, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mpfun.save(f"{folder}/A.tex", [["1/3", 2]])
    ...     print(pathlib.Path(folder, "A.tex").read_text())
    \begin{bmatrix}
      \frac{1}{3} & 2
    \end{bmatrix}
    """
    target = checked_path(path)
    write = WRITERS[format_for(target, format)]
    matrix = F._as_matrix() if isinstance(F, Number) else F if isinstance(F, Matrix) else Matrix(F)
    write_atomically({target: write(matrix)})


def format_for(path: Path, given: str | None) -> str:
    suffix = path.suffix[1:].lower()
    name = _SUFFIXES.get(suffix, suffix) if given is None else given
    if not isinstance(name, str) or name not in WRITERS:
        raise InputError(f"cannot write {path}: {unknown('format', name, WRITERS)}")
    return name

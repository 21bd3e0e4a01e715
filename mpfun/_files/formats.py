"""`load`, which picks a reader by a file's content."""

from __future__ import annotations

import os
import re
import warnings
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from .._base.bound import ZERO
from .._base.digits import DEFAULT_DIGITS
from .._base.errors import FileError, FileWarning, InputError, MpfunError
from .._base.float_mode import in_default_mode
from .._base.limits import Limits, checked_limits
from .._base.settings import quiet_floats
from .._exact.matrix import ExactMatrix
from .._matrix.matrix import Matrix
from .._matrix.value import Value
from .atomic import checked_path
from .decoding import decode
from .delimited import read_text
from .json_form import read_json
from .market import BANNER, read_market
from .matlab import HDF5, read_mat
from .numpy_files import MAGIC, read_npy, read_npz
from .octave import is_octave, read_octave
from .reading import BYTES_PER_CELL, ReadOptions, reporting_damage
from .sheets import read_ods, read_xlsx

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or an encrypted workbook; save it as .xlsx, or the sheet as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"Octave-1-": "in Octave's binary format; save it with -text or -v7",
    HDF5: "HDF5, but not MATLAB's; save it as text, as .npy, or with -v7",
}
# The bytes of memory that parsing takes for each byte of text, and for each byte of a workbook's XML.
_TEXT_EXPANSION, _XML_EXPANSION = 6, 12
_MAX_WARNINGS = 5


def load(
    path: str | os.PathLike[str],
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | int | None = None,
    index: bool | int | None = None,
    variable: str | None = None,
    limits: Limits | None = None,
) -> Matrix:
    r"""Read a matrix from a file, exactly.

    The format is found from the content. It may be delimited text, Matrix Market, JSON, NumPy's .npy or .npz, MATLAB's
    .mat, Octave's text, an .xlsx or .ods workbook, or a matrix as Python, MATLAB, Julia, R, Mathematica, Maple or LaTeX
    write it.

    Parameters
    ----------
    path : str or path
        The file.
    delimiter : str, optional
        The character between the cells of a table. This and the next three are inferred unless they are given.
    decimal : {".", ","}, optional
        The decimal mark.
    header : bool or int, optional
        Whether the first row holds labels, or how many rows do.
    index : bool or int, optional
        Whether the first column holds labels, or how many columns do.
    variable : str, optional
        The name of the variable, array or sheet to read, if the file has several.
    limits : Limits, optional
        The limits on the memory, and on the length and exponent of a number.

    Returns
    -------
    Matrix
        The matrix. Its ``digits`` are 50, which is only the default for functions of it. JSON that `save` wrote
        restores the digits, the error bound and the plan.

    Raises
    ------
    FileError
        If the file cannot be read.
    InputError
        If its content is not a matrix, or is too ambiguous to be read.
    LimitError
        If it passes one of the `limits`.

    Warns
    -----
    FileWarning
        If the file could be read in two ways and the likelier was taken, or has numbers that were not read.

    Notes
    -----
    A number in a text file is exact: 0.1 is one tenth. Text is never evaluated, and pickles are never opened.
    Workbooks, binary .mat files and sparse .npz files need the extra ``mpfun[files]``.

    Examples
    --------
    >>> import mpfun
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "A.csv")
    ...     _ = path.write_text("x;y\n0,5;1/4\n-2;1e3\n")
    ...     A = mpfun.load(path, decimal=",")
    >>> A.tolist()
    [[mpf('0.5'), mpf('0.25')], [mpf('-2.0'), mpf('1000.0')]]
    """
    options = ReadOptions(checked_limits(limits), delimiter, decimal, header, index, variable)
    return parse(read_bytes(checked_path(path), options.limits), str(path), options)


def read_bytes(path: Path, limits: Limits) -> bytes:
    try:
        limits.check_memory(_TEXT_EXPANSION * path.stat().st_size, f"reading {path}")
        return path.read_bytes()
    except MpfunError:
        raise
    except (OSError, ValueError) as error:
        raise FileError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None


def parse(data: bytes, name: str, options: ReadOptions) -> Matrix:
    """The matrix in a file's bytes. Each error and warning begins with the file's `name`."""
    try:
        found = _read(data, name.lower(), options)
    except MpfunError as error:
        raise type(error)(f"{name}: {error}") from None
    more = len(options.doubts) - _MAX_WARNINGS
    for doubt in options.doubts[:_MAX_WARNINGS] + [f"there are {more:,} more such doubts"] * (more > 0):
        warnings.warn(f"{name}: {doubt}", FileWarning, stacklevel=3)
    return found if isinstance(found, Matrix) else Matrix._of(Value(found, ZERO, None, DEFAULT_DIGITS))


@in_default_mode
@quiet_floats()
def _read(data: bytes, name: str, options: ReadOptions) -> Matrix | ExactMatrix:
    if data.startswith(MAGIC):
        return read_npy(data, options)
    has_mat_header = data[126:128] in (b"IM", b"MI") and data.startswith(b"MATLAB")
    if has_mat_header or (name.endswith(".mat") and _is_mat_version_4(data)):
        return read_mat(data, options)
    if data.startswith(b"PK\x03\x04"):
        return _read_archive(data, options)
    for magic, what in _UNSUPPORTED.items():
        if data.startswith(magic):
            raise InputError(f"this file is {what}")
    text = decode(data)
    cells = max(map(text.count, ",;\t\n")) + min(text.count(" "), len(text) // 24)
    options.limits.check_memory(BYTES_PER_CELL * cells + _TEXT_EXPANSION * len(data), "reading it")
    if text.lstrip()[: len(BANNER)].lower() == BANNER:
        return read_market(text, options)
    if name.endswith(".mtx") or re.search(f"(?im)^{BANNER}", text[:4096]):
        raise InputError("line 1 should read like '%%MatrixMarket matrix array real general'")
    if name.endswith(".json") or re.match(r'\s*+(?:\[\s*+)?\{\s*+"[^"]*+"\s*+:', text):
        return read_json(text, options)
    return read_octave(text, options) if is_octave(text) else read_text(text, options)


def _is_mat_version_4(data: bytes) -> bool:
    """Such a .mat file begins with a small four-byte integer, where UTF-16 text would have two characters."""
    return len(data) >= 20 and bytes(2) in (data[:2], data[2:4])


def _read_archive(data: bytes, options: ReadOptions) -> ExactMatrix:
    """Read a ZIP archive. No member is unpacked beyond the size that the archive's directory declares."""
    with reporting_damage("the archive"), ZipFile(BytesIO(data)) as archive:
        names = archive.namelist()
        is_npz = all(name.endswith(".npy") for name in names)
        unpacked = sum(member.file_size for member in archive.infolist())
        options.limits.check_memory(unpacked * (2 if is_npz else _XML_EXPANSION), "unpacking it")
        if is_npz:
            return read_npz(archive, data, options)
        if "mimetype" in names and b"opendocument.spreadsheet" in archive.read("mimetype"):
            return read_ods(data, options)
        if any(re.fullmatch(r"xl/workbook\w*\.xml", name) for name in names):
            return read_xlsx(data, options)
    raise InputError("this archive is no .xlsx, .ods or .npz file; unpack it first")

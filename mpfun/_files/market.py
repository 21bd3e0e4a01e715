"""The Matrix Market exchange format."""

from __future__ import annotations

from .._base.errors import InputError
from .._base.numbers import Real, is_zero, negated
from .._base.wording import unknown
from .._exact.matrix import ExactMatrix
from .._matrix.matrix import Matrix
from .coordinates import Coordinates, integer_at, number_at
from .decimals import decimal_parts
from .decoding import Line, numbered_lines
from .reading import ReadOptions

BANNER = "%%matrixmarket"
_LAYOUTS = ("array", "coordinate")
_VALUES_PER_ENTRY = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
# Whether the real and the imaginary part change sign across the diagonal.
_SIGN_FLIPS = {
    "general": None,
    "symmetric": (False, False),
    "skew-symmetric": (True, True),
    "hermitian": (False, True),
}


def read_market(text: str, options: ReadOptions) -> ExactMatrix:
    layout, count, symmetry = _read_banner(text.lstrip()[:200].splitlines()[0])
    size, *lines = numbered_lines(text) or [Line(1, "")]
    words, flips = size.text.split(), _SIGN_FLIPS[symmetry]
    if len(words) != 2 + (layout == "coordinate"):
        raise InputError(f"line {size.number} should give the rows, the columns and, for coordinates, the entries")
    rows, cols, *declared = (integer_at(word, size.number, column) for column, word in enumerate(words, 1))
    entries = Coordinates(rows, cols, options, may_stay_sparse=bool(declared))
    if flips and rows != cols:
        raise InputError(f"line {size.number}: a {symmetry} matrix must be square, and this is {rows} x {cols}")
    skips_diagonal = symmetry == "skew-symmetric"
    expected = declared[0] if declared else rows * (rows + 1 - 2 * skips_diagonal) // 2 if flips else rows * cols
    if len(lines) != expected:
        raise InputError(f"line {size.number} announces {expected:,} entries, but {len(lines):,} lines follow")
    in_order = ((i, j) for j in range(cols) for i in range(j + skips_diagonal if flips else 0, rows))
    mirrored = set[tuple[int, int]]()
    for number, line in lines:
        words, indices = line.split(), 2 if declared else 0
        if len(words) != indices + count:
            raise InputError(f"line {number} has {len(words)} fields, where {indices + count} are expected")
        i, j = (integer_at(words[k], number, k + 1) - 1 for k in range(2)) if declared else next(in_order)
        values = [_value(word, number, column, options) for column, word in enumerate(words[indices:], indices + 1)]
        real, imag = values[0] if values else (1, 0), values[1] if count == 2 else None
        entries.add(i, j, (real, imag), number)
        if flips and i != j:
            if (i, j) in mirrored:
                raise InputError(f"line {number}: entry ({i + 1}, {j + 1}) was already given, by its mirror image")
            mirrored.add((j, i))
            mirror_image = negated(real) if flips[0] else real, negated(imag) if imag and flips[1] else imag
            entries.add(j, i, mirror_image, number)
        elif flips and any(is_odd and not is_zero(x) for x, is_odd in zip((real, imag), flips, strict=True)):
            raise InputError(f"line {number}: a {symmetry} matrix cannot have this on its diagonal")
    return entries.matrix(count == 2)


def market_text(matrix: Matrix) -> str:
    (rows, cols), parts = matrix.shape, decimal_parts(matrix)
    cells = list(map(" ".join, zip(*parts, strict=True)))
    banner = f"%%MatrixMarket matrix array {'real' if len(parts) == 1 else 'complex'} general"
    return "\n".join([banner, f"{rows} {cols}", *(cell for j in range(cols) for cell in cells[j::cols]), ""])


def _read_banner(line: str) -> tuple[str, int, str]:
    """The layout, the number of values in each entry, and the symmetry."""
    words = line.lower().split()[1:]
    if len(words) != 4:
        raise InputError("line 1 should read like '%%MatrixMarket matrix array real general'")
    valid = {"object": ["matrix"], "layout": [*_LAYOUTS], "field": [*_VALUES_PER_ENTRY], "symmetry": [*_SIGN_FLIPS]}
    for word, (kind, choices) in zip(words, valid.items(), strict=True):
        if word not in choices:
            raise InputError(f"line 1: {unknown(kind, word, choices)}")
    if words[1:3] == ["array", "pattern"]:
        raise InputError("line 1: a pattern needs the coordinate layout")
    return words[1], _VALUES_PER_ENTRY[words[2]], words[3]


def _value(word: str, line: int, column: int, options: ReadOptions) -> Real:
    real, imag = number_at(word, line, column, options.limits)
    if imag is not None:
        raise InputError(f"line {line}, column {column} is complex; this format keeps the two parts in two fields")
    return real

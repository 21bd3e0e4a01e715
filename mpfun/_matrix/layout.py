"""How LaTeX and the programming languages join parts into entries, and entries into rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence

# A longer row gets a line for each entry, since TeX and terminals limit the length of a line.
_LINE_WIDTH = 120


def complex_sum(parts: Sequence[str], unit: str, write: Callable[[str], str] = str) -> str:
    """``x + y i`` or ``x - y i``, without a part that is "0". `write` puts a signed numeral into the language."""
    real, imag = (*parts, "0")[:2]
    if imag == "0":
        return write(real)
    if real == "0":
        return write(imag) + unit
    return f"{write(real)} {'-' if imag[0] == '-' else '+'} {write(imag.removeprefix('-'))}{unit}"


def row_texts(entries: Sequence[str], cols: int, separator: str, line_break: str) -> list[str]:
    """The rows, with `separator` between their entries, or with `line_break` if any row is too long for a line."""
    rows = [entries[k : k + cols] for k in range(0, len(entries), cols or 1)]
    is_wide = any(sum(map(len, row)) + len(separator) * cols > _LINE_WIDTH for row in rows)
    return [(line_break if is_wide else separator).join(row) for row in rows]

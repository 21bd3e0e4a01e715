"""Workbooks: .xlsx with openpyxl, and .ods with odfdo. A sheet becomes rows of text, and is then read as any table."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from io import BytesIO
from typing import Any

from .._base.errors import InputError
from .._exact.matrix import ExactMatrix
from .cells import Row, StoredNumber, is_number
from .reading import BYTES_PER_CELL, ReadOptions, import_optional
from .table import read_table

# Row, column, text, and whether it is stored as a number.
Cell = tuple[int, int, str, bool]
Sheets = dict[str, Callable[[], Iterator[Cell]]]

# The text for a formula without a value. Like a spreadsheet's own errors, it is never taken for a label.
_UNCOMPUTED = "#FORMULA never computed"
# A decimal of up to this many digits can be recovered from its nearest double.
_TYPED_DIGITS = 15


def read_xlsx(data: bytes, options: ReadOptions) -> ExactMatrix:
    openpyxl = import_optional("openpyxl", "an .xlsx file")
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True, keep_links=False)
        return _read_sheet({sheet.title: partial(_xlsx_cells, book, sheet) for sheet in book.worksheets}, options)


def read_ods(data: bytes, options: ReadOptions) -> ExactMatrix:
    tables = import_optional("odfdo", "an .ods file").Document(BytesIO(data)).body.get_elements("table:table")
    return _read_sheet({table.name: partial(_ods_cells, table, options) for table in tables}, options)


def _read_sheet(sheets: Sheets, options: ReadOptions) -> ExactMatrix:
    def has_numbers(name: str) -> bool:
        return any(is_stored or text == _UNCOMPUTED or is_number(text) for _, _, text, is_stored in sheets[name]())

    name = options.choose(list(sheets) if options.variable is not None else list(filter(has_numbers, sheets)), "sheet")
    cells = list(sheets[name]())
    width, lines = max((cell[1] for cell in cells), default=0), sorted({cell[0] for cell in cells})
    options.limits.check_memory(BYTES_PER_CELL * len(cells) + 32 * width * len(lines), f"the sheet {name!r}")
    rows = {line: [""] * width for line in lines}
    for line, column, text, is_stored in cells:
        if rows[line][column - 1]:
            raise InputError(f"line {line}, column {column} is stored twice")
        rows[line][column - 1] = StoredNumber(_as_typed(text)) if is_stored else text
    return read_table([Row(*row) for row in rows.items()], options)


def _as_typed(text: str) -> str:
    """The decimal that was typed, if `text` is its double to 16 or 17 digits: 0.07 for 7.0000000000000007E-2."""
    if len(text) <= _TYPED_DIGITS or len(text) > 30:
        return text
    value = float(text)
    short = f"{value:.{_TYPED_DIGITS}g}"
    is_padded = "." in text and any(Decimal(f"{value:.{digits}g}") == Decimal(text) for digits in (16, 17))
    return short if is_padded and float(short) == value else text


def _xlsx_cells(book: Any, sheet: Any) -> Iterator[Cell]:
    """The filled cells, by openpyxl's private parser: its public cells lose the stored text and uncomputed formulas."""
    reader = import_optional("openpyxl.worksheet._reader", "an .xlsx file")
    with sheet._get_source() as source:
        parser = reader.WorkSheetParser(
            source, sheet._shared_strings, data_only=True, epoch=book.epoch, date_formats=book._date_formats
        )
        parse_cell = parser.parse_cell

        def with_text(element: Any) -> dict[str, Any]:
            is_formula = element.find(reader.FORMULA_TAG) is not None and element.get("t") != "str"
            return {**parse_cell(element), "stored": element.findtext(reader.VALUE_TAG), "is_formula": is_formula}

        parser.parse_cell = with_text
        for cell in (cell for _, cells in parser.parse() for cell in cells):
            is_stored, value = cell["data_type"] == "n" and cell["value"] is not None, cell["value"]
            text = cell["stored"] if is_stored else _UNCOMPUTED * cell["is_formula"] if value is None else str(value)
            if text := f"#{text.upper()}" if isinstance(value, bool) else text.strip():
                yield cell["row"], cell["column"], text, is_stored


def _ods_cells(table: Any, options: ReadOptions) -> Iterator[Cell]:
    """The filled cells. A run of equal rows or cells is stored once with a count, often of a million empty ones."""
    line, total = 1, 0
    for row in table.get_elements("table:table-row|*/table:table-row|*/*//table:table-row"):
        column, height, runs = 1, _repeats(row, "rows"), []
        for cell in row.get_elements("table:table-cell|table:covered-table-cell"):
            width, (text, is_stored) = _repeats(cell, "columns"), _ods_text(cell)
            if text:
                total += width * height
                options.limits.check_memory(BYTES_PER_CELL * total, "the sheet")
                runs += [(k, text, is_stored) for k in range(column, column + width)]
            column += width
        yield from ((k, *run) for k in range(line, line + height if runs else 0) for run in runs)
        line += height


def _repeats(element: Any, what: str) -> int:
    return max(int(element.get_attribute_string(f"table:number-{what}-repeated") or 1), 1)


def _ods_text(cell: Any) -> tuple[str, bool]:
    """The cell's text, and whether it is stored as a number."""
    attribute = cell.get_attribute_string
    kind = attribute("office:value-type")
    shown = " ".join(paragraph.inner_text for paragraph in cell.get_elements("text:p")).strip()
    if kind in ("float", "percentage", "currency") and not shown.startswith(("#", "Err:")):
        return attribute("office:value") or _UNCOMPUTED, bool(attribute("office:value"))
    if kind in ("date", "time"):
        return f"{attribute(f'office:{kind}-value')} ({kind})", False
    if shown.startswith("Err:") or kind == "boolean":
        return f"#{shown.upper()}", False
    return shown or _UNCOMPUTED * bool(attribute("table:formula") and not kind), False

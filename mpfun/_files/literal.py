"""A matrix as a literal of Python, MATLAB, Julia, Mathematica or Maple, or as NumPy, SymPy or mpmath print one.

    file   = {title} [name "="] (matrix | {[row]}) [";"]
    matrix = constructor(matrix, options) | [row; row] | [[row], [row]] | <<column> | <column>>
    row    = entry {"," entry} | entry {blank entry}

Braces or parentheses may stand for the brackets. Between brackets that hold rows, a line break means nothing; in
MATLAB's single pair it ends a row, as a semicolon does. `literal_rows` splits a row, and `notation` reads an entry.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import chain

from .._base.wording import shorten
from .._exact.convert import check_shape
from .brackets import Group, Level, error_at, first_line
from .cells import Row
from .decoding import Line, joined
from .literal_rows import bracketed_row, matlab_row, transposed, with_numpy_pairs
from .reading import ReadOptions

_MAX_TITLES = 3
_ASSIGNMENT = r"""(?:(?:>>>?|julia>|>|In\ ?\[\d*+\]:=?)\s*+)?
    (?:Out\ ?\[\d*+\](?://\w++)?[:=]\s*+
    | (?:(?:const|static|double|float|int|let|var)\ )*+[\w.]++(?:\[\d*+\])*+\s*+(?::?=|<-)\s*+)?"""
# The type of Julia's entries, and the heads of Mathematica's lists, stand right before a bracket.
_TYPE = r"(?:(?:Big)?(?:Float|U?Int)\d*+|Complex(?:F\d\d)?|Rational|Real|Number|Any|Bool)(?:\{[\w{}]{1,60}\})?|List"
_ENTRY = r"""[-+\u2212.\d\[\]{}("'<;]|$|[Nn]a[Nn]|[Ii]nf|(?:I|im|\u2148|[Tt]rue|[Ff]alse)\b|[\w.{}]++[("\[]"""
_START = re.compile(
    rf"""\s*+{_ASSIGNMENT} (?P<factor>[-+]\s*+ | [^\s,;\[]{{1,40}}?\s*+\.?[*/\\]\s*+)?
    (?= (?:[\w.]++\(\s*+(?:\d++\s*+,\s*+){{0,2}} | [A-Z][a-z]++Form\[\s*+)*+
        (?: (?:{_TYPE})?[\[{{]\s*+(?:{_ENTRY}) | \(\s*+\((?:\(|[-+.\d]|True|False|\w++\() | <\s*+[-<.\d][^>]*+> ))""",
    re.X | re.M | re.S,
)
_PYTHON = r"(?:as|asany)?array|\w*?matrix|\w*?_mat|mat|tensor|constant|dataframe|qobj"
_MATLAB = r"double|single|u?int\d++|logical|vpa|sym|mp"
_CONSTRUCTOR = re.compile(rf"(?:\w++\.)*+(?:(?P<python>{_PYTHON})|{_MATLAB})|(?-i:[A-Z][a-z]++Form)", re.I)
# Further arguments that do not change which number stands where.
_HARMLESS = re.compile(
    r"\s*+(?:(?:dtype|datatype|order|copy|device|requires_grad|precision)\s*+=.*|storage\s*+=\s*+rectangular"
    r"|shape\s*+=\s*+(?:\[\s*+\]|\([\d, ]*+\))|[A-Za-z][\w.]*+|\d++|)\s*+",
    re.S,
)
_PRETTY = str.maketrans("⎡⎢⎣⎤⎥⎦", "[[[]]]")
# NumPy breaks the lines of a vector before this column.
_NUMPY_WIDTH = 75
# Programs that break a list at its commas fill each line to at least this column.
_FULL_LINE = 60
_SECOND_MATRIX = "a second matrix begins; keep one in each file"
_MORE_TEXT = "there is more text after the closing bracket, which may change the matrix"


def literal_rows(lines: Sequence[Line], options: ReadOptions) -> list[Row] | None:
    """The rows of cells, or None if the text is no literal."""
    for k, title in enumerate(lines[: _MAX_TITLES + 1]):
        if _START.match(_as_text(lines[k : k + 3]).text):
            break
        if re.match(r"\s*+[-+.\d]", title.text):
            return None
    else:
        return None
    for title in lines[:k]:
        if re.search(r"=.*\d|\d[,;\s]++[-+.]*+\d", title.text):
            options.doubts.append(f"line {title.number} has numbers in it, and was taken for a title")
        if re.search(r"[-+*/\\]\s*+$|^\W*+\w++\s*+\($", title.text) and re.search(r"[=(\d]", title.text):
            raise error_at(title, "this may act on the matrix that follows; text is never evaluated, so remove it")
    whole = _as_text(lines[k:])
    if not (start := _START.match(whole.text)):
        return None
    if start["factor"]:
        raise error_at(whole, f"{shorten(start['factor'].strip())!r} stands before the matrix; apply it to the entries")
    body = Line(whole.number + whole.text.count("\n", 0, start.end()), whole.text[start.end() :])
    return _Literal(options, is_statement=start[0].strip() != "" and body.text.rstrip().endswith(";")).rows(body)


def _as_text(lines: Sequence[Line]) -> Line:
    """The lines as one text. One that ends in a backslash, or in MATLAB's three points, goes on in the next."""
    text = joined(lines)
    is_nested = re.search(r"\[\s*+\[", text.text)  # there the points are NumPy's, for entries that it left out
    text = joined(lines, r"\\$" if is_nested else r"\\$|\.\.\.\s*+$")
    uncommented = re.sub(r"\(\*(?:(?!\(\*).)*?\*\)", lambda found: "\n" * found[0].count("\n"), text.text, flags=re.S)
    return Line(text.number, uncommented.translate(_PRETTY) if "⎡" in uncommented else uncommented)


class _Literal:
    def __init__(self, options: ReadOptions, is_statement: bool) -> None:
        self._options = options
        self._is_matlab = is_statement
        """Whether line breaks in a single pair of brackets surely end rows."""

    def rows(self, body: Line) -> list[Row]:
        return self._maple_angles(body) if body.text.lstrip().startswith("<") else self._rows(body, False)

    def _rows(self, body: Line, is_python: bool) -> list[Row]:
        """One matrix, or rows that each have their brackets and their line, as mpmath, SymPy and mpfun print them."""
        (before, first), *others = Level(body).groups()
        if not first or before.text.strip():
            raise error_at(body, f"{shorten(body.text.strip())!r} is no matrix in brackets; text is never evaluated")
        groups = [first]
        for between, group in others:
            if "=" in between.text or (group and ("\n" not in between.text or group.name or first.name)):
                raise error_at(group.inside if group else between, _SECOND_MATRIX if group else _MORE_TEXT)
            if not re.fullmatch(r"[\s,;:]*+(?://\s*+[A-Z][a-z]++Form\s*+)?", between.text):
                raise error_at(between, _MORE_TEXT)
            if group:
                groups.append(group)
        if len(groups) == 1:
            return self._matrix(first, is_python)
        if nested := next((group for group in groups if _inner_rows(group, self._options) is not None), None):
            raise error_at(groups[1].inside if nested is first else nested.inside, _SECOND_MATRIX)
        return with_numpy_pairs([row for group in groups for row in self._flat(group.inside, False)], [body])

    def _matrix(self, group: Group, is_python: bool) -> list[Row]:
        if group.name and not re.fullmatch(_TYPE, group.name):
            return self._constructed(group)
        if (rows := _inner_rows(group, self._options)) is not None:
            return with_numpy_pairs(list(map(bracketed_row, rows)), rows)
        return self._flat(group.inside, is_python or group.bracket == "(" or group.name == "List")

    def _constructed(self, call: Group) -> list[Row]:
        """``name([rows, columns,] matrix, options)``"""
        if not (kind := _CONSTRUCTOR.fullmatch(call.name)):
            raise error_at(call.inside, f"{shorten(call.name)}(...) may not be the matrix in its brackets; remove it")
        arguments, shape = Level(call.inside).split(","), list[int]()
        while len(shape) < 2 and len(arguments) > 1 and re.fullmatch(r"\s*+\d{1,18}\s*+", arguments[0].text):
            shape.append(int(arguments.pop(0).text))
        shape *= 1 + (len(shape) == 1)
        for argument in arguments[1:]:
            if not _HARMLESS.fullmatch(argument.text):
                text = shorten(argument.text.strip())
                raise error_at(argument, f"the argument {text!r} may change the matrix; text is never evaluated")
        self._is_matlab |= not kind["python"]
        if shape and (listed := re.fullmatch(r"\s*+\{(.*)\}\s*+", arguments[0].text, re.S)):
            return self._maple_entries(Line(first_line(arguments[0]), listed[1]), *shape)
        rows = self._rows(arguments[0], bool(kind["python"]))
        if shape and len(rows) == 1 and len(cells := rows[0].cells) == shape[0] * shape[1]:
            return [Row(rows[0].line, cells[k : k + shape[1]]) for k in range(0, len(cells), shape[1] or 1)]
        if shape and any(shape) and shape != [len(rows), len(rows[0].cells) if rows else shape[1]]:
            raise error_at(call.inside, f"the entries do not fill the {shape[0]} x {shape[1]} matrix that is announced")
        return rows

    def _flat(self, inside: Line, is_python: bool) -> list[Row]:
        """A single pair of brackets: MATLAB's and Julia's matrix, or the vector of any other language."""
        level = Level(inside)
        if ";;;" in level.outline:
            raise error_at(level.split(";;;")[1], "Julia's ;;; begins a third dimension; a matrix has two")
        lines = [line for line in level.outline.split("\n") if line.strip()] or [""]
        is_listed = ";" not in level.outline and all(line.rstrip().endswith(",") for line in lines[:-1])
        if is_python and is_listed and level.outline.rstrip(", \n").count(",") >= len(lines):
            return [bracketed_row(inside)]
        blocks = [
            [row for x in Level(block).split("[;\n]") if (row := matlab_row(x)).cells] for block in level.split(";;")
        ]
        rows = list(chain.from_iterable(blocks))
        if len(blocks) > 1 and all(len(row.cells) == 1 for row in rows):
            return transposed([Row(block[0].line, [row.cells[0] for row in block]) for block in blocks if block])
        rows = with_numpy_pairs(rows, [inside])
        if len(rows) > 1 and not (self._is_matlab or ";" in level.outline):
            return self._rows_or_vector(rows, lines)
        return rows

    def _rows_or_vector(self, rows: list[Row], lines: list[str]) -> list[Row]:
        """Line breaks end MATLAB's rows. Other programs break a long vector where a line is full."""
        widths, room = [len(row.cells) for row in rows], 4 + len(lines[0]) / len(rows[0].cells)
        if lines[0].count(",") >= widths[0] and all(line.rstrip().endswith(",") for line in lines[:-1]):
            is_vector = all(len(line) >= _FULL_LINE - room for line in lines[:-1])
        else:
            is_full = all(_NUMPY_WIDTH - room <= len(line) <= _NUMPY_WIDTH for line in lines[:-1])
            is_vector = is_full and "," not in lines[0] and widths[-1] <= min(widths[:-1]) == max(widths)
        if not is_vector or max(widths) == 1:
            return rows
        if min(widths) == max(widths):
            choice = "taken for the rows of a matrix; put a vector on one line, or end each row with a semicolon"
            self._options.doubts.append(f"line {rows[0].line}: these lines may be one long vector, and were {choice}")
            return rows
        return [Row(rows[0].line, [cell for row in rows for cell in row.cells])]

    def _maple_angles(self, body: Line) -> list[Row]:
        """Between < and >, a bar puts things side by side, and a comma puts them below each other."""
        text = body.text.rstrip("\n ;:").replace("<", "[").replace(">", "]")
        (_, group), *rest = Level(Line(body.number, text)).groups()
        if not group or len(rest) > 1 or rest[0][0].text.strip():
            raise error_at(rest[0][0] if rest else body, _MORE_TEXT)
        outline = Level(group.inside).outline
        bars = group.inside.text.count("|")
        rows = self._matrix(group._replace(inside=Line(group.inside.number, group.inside.text.replace("|", ","))), True)
        is_nested, commas = "[" in outline, group.inside.text.count(",")
        if ("|" in outline and ("," in outline or bars > outline.count("|"))) or (
            is_nested and "|" not in outline and commas > outline.count(",")
        ):
            raise error_at(body, "these bars and commas do not describe the rows or the columns of one matrix")
        return transposed(rows) if ("|" in outline) == is_nested and ";" not in outline else rows

    def _maple_entries(self, inside: Line, height: int, width: int) -> list[Row]:
        """The set {(i, j) = entry, ...} that Maple's lprint writes. Other entries are zero."""
        check_shape((height, width), self._options.limits)
        rows, seen = [Row(inside.number, ["0"] * width) for _ in range(height)], set()
        for piece in Level(inside).split(",") if inside.text.strip() else ():
            found = re.fullmatch(r"\s*+\(\s*+(\d{1,18})\s*+,\s*+(\d{1,18})\s*+\)\s*+=(.*)", piece.text, re.S)
            i, j = (int(found[1]) - 1, int(found[2]) - 1) if found else (-1, -1)
            if not (found and 0 <= i < height and 0 <= j < width) or (i, j) in seen:
                raise error_at(piece, f"{shorten(piece.text.strip())!r} is no new entry of a {height} x {width} matrix")
            seen.add((i, j))
            rows[i].cells[j] = found[3].strip()
        return rows


def _inner_rows(group: Group, options: ReadOptions) -> list[Line] | None:
    """The insides of the rows, if the group holds rows and not entries."""
    if not re.match(rf"\s*+(?:[\w.]*+[\[({{]|{_TYPE}\[)", group.inside.text):
        return None
    level = Level(group.inside)
    *found, (rest, _) = level.groups()
    groups, betweens = [x for _, x in found if x], [*(between for between, _ in found), rest]
    stray = next((x for x in betweens if x.text.strip(",; \t\n")), None)
    # (1, 2) is a tuple in a list of tuples. Anywhere else it is a complex number, as Fortran and C++ write one.
    has_tuples = not stray and ";" not in level.outline and all("," in x.text for x in betweens[1:-1])
    has_tuples &= all(x.bracket == "(" and not x.name and "," in Level(x.inside).outline for x in groups)
    insides = [x.inside if has_tuples else _row_inside(x) for x in groups]
    if not any(insides):
        return None
    if stray and re.search(r"\.\.\.|…", stray.text):
        raise error_at(stray, "the points stand for rows that were left out; print the whole matrix")
    if stray or not all(insides):
        raise error_at(stray or group.inside, "the brackets do not describe the rows of one matrix")
    rows = [x for x in insides if x]
    if len(rows) > 1 and re.search(r"\][ \t]++\[", level.outline) and "," in Level(rows[0]).outline:
        choice = "were taken for rows, though in Julia they are columns; put commas between rows"
        options.doubts.append(f"line {rows[0].number}: these lists {choice}")
    return rows if len(rows) > 1 or rows[0].text.strip() else []


def _row_inside(group: Group) -> Line | None:
    """The inside of a list, or of ``array([...])``. None for an entry."""
    if group.bracket != "(":
        return group.inside if not group.name or group.name in ("List", "Any") or _is_typed_list(group) else None
    if (kind := _CONSTRUCTOR.fullmatch(group.name)) and kind["python"]:
        first, *options = Level(group.inside).split(",")
        if (found := re.fullmatch(r"\s*+\[(.*)\]\s*+", first.text, re.S)) and all(
            _HARMLESS.fullmatch(x.text) for x in options
        ):
            return Line(first.number, found[1])
    return None


def _is_typed_list(group: Group) -> bool:
    """Julia's Float64[1, 2] is a list, and Mathematica's Complex[1, 2] and Rational[1, 2] are numbers."""
    return group.name not in ("Complex", "Rational") and re.fullmatch(_TYPE, group.name) is not None

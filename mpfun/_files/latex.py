"""LaTeX's matrix environments. What only sets the type is dropped, and `notation` reads what is left of an entry."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .._base.wording import shorten
from .brackets import error_at, first_line
from .cells import Row
from .decoding import Line, joined
from .reading import ReadOptions

_ENVIRONMENT = r"(?:[pbBvV]?(?:small)?matrix|array|tabular)\*?"
_BEGIN = re.compile(rf"\\begin\s*+\{{({_ENVIRONMENT})\}}")
# The position and the column formats, as in \begin{array}[t]{r@{\,}r} and \begin{pmatrix*}[r].
_COLUMNS = re.compile(r"(?:\s*+\[[a-z]\])?(?:\s*+\{(?:[^{}]|\{[^{}]*+\})*+\})?")
_SPACING = (
    r"\\[,;:! ]|~|\\q?quad\b|\\(?:displaystyle|textstyle|scriptstyle|small|centering)\b|\\[hv]?phantom\{[^{}]*+\}"
)
_DELIMITER = r"\\(?:left|right|[bB]igg?[lr]?)\b"
# What may stand around the matrix. Anything else on its lines could be a factor, a transpose or an inverse.
_SURROUNDING = re.compile(
    rf"(?:\s|{_SPACING}|{_DELIMITER}|\\[][(){{}}|]|[$()\[\]|.,;&]|\\(?:begin|end|label|tag)\{{[^{{}}]*+\}}|\\nonumber)*+"
)
_RULES = re.compile(r"\\(?:hline|toprule|midrule|bottomrule)\b|\\cline\{[^{}]*+\}")
_ROW_END = re.compile(r"\\\\\*?(?:\[[^][]*+\])?|\\cr\b")
_UNCERTAINTY = re.compile(r"(?<=[\d}])\s*+\\pm\s*+[\d.]++(?:\s*+\\(?:times|cdot)\s*+10\^(?:\d|\{[-+]?\d++\}))?")
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"(?<=\d)\\,(?=\d)", ""),
        (rf"{_SPACING}|{_DELIMITER}|\$", " "),
        (r"\\(?:math(?:rm|it|bf|tt)|text(?:rm|it|bf)?|boldsymbol|num|operatorname)\s*+\{([^{}]*+)\}", r"\1"),
        (r"\\imath\b", "i"),
        (r"\\times(?![a-z])|\\cdot(?![a-z])", "*"),
        (r"\\(?:[dtsc]|nice)?frac\s*+(\d|\{[^{}]*+\})\s*+(\d|\{[^{}]*+\})", r"\\frac{\1}{\2}"),
        (r"\\(?:[dtsc]|nice)frac", r"\\frac"),
        (r"\{([-+,.])\}", r"\1"),
    )
]


def latex_rows(lines: Sequence[Line], options: ReadOptions) -> tuple[list[Row], bool] | None:
    """The rows of cells, and whether they may have labels, as a table's do; None if there is no such environment."""
    if not any("\\begin" in line.text for line in lines):
        return None
    number, text = joined([Line(line.number, re.sub(r"(?<!\\)(?<!\d)%.*", "", line.text)) for line in lines])

    def piece(start: int, stop: int) -> Line:
        return Line(number + text.count("\n", 0, start), text[start:stop])

    if not (begin := _BEGIN.search(text)):
        return None
    if second := _BEGIN.search(text, begin.end()):
        raise error_at(piece(*second.span()), "a second matrix begins; keep one in each file")
    if not (end := re.search(rf"\\end\s*+\{{{re.escape(begin[1])}\}}", text)) or end.start() < begin.end():
        raise error_at(piece(*begin.span()), f"the environment {begin[1]} never ends")
    is_table = begin[1].startswith("tabular")
    if not is_table:
        # The formula begins after the last equals sign, or else where the mathematics does.
        openings = re.finditer(r"=|\\approx|\$|\\[\[(]|\\begin\{[^{}]*+\}|\n\n", text[: begin.start()])
        before = max((found.end() for found in openings), default=0)
        closing = re.compile(r"\$|\\[\])]|\\end\{|\n\n|\Z").search(text, end.end())
        for around in piece(before, begin.start()), piece(end.end(), closing.start() if closing else len(text)):
            if not _SURROUNDING.fullmatch(around.text):
                cause = (
                    f"{shorten(around.text.strip())!r} stands beside the matrix, and may change it; remove or apply it"
                )
                raise error_at(around, cause)
    takes_columns = begin[1].startswith(("array", "tabular")) or begin[1].endswith("*")
    columns = _COLUMNS.match(text, begin.end()) if takes_columns else None
    return _rows(piece((columns or begin).end(), end.start()), options), is_table


def _rows(body: Line, options: ReadOptions) -> list[Row]:
    rows, number, uncertain = [], body.number, list[int]()
    for text in _ROW_END.split(_RULES.sub("", body.text)):
        line = first_line(Line(number, text))
        number += text.count("\n")
        text, count = _UNCERTAINTY.subn("", text) if "\\pm" in text else (text, 0)
        uncertain += [line] * count
        for pattern, replacement in _REWRITES if re.search(r"[\\{$~]", text) else ():
            text = pattern.sub(replacement, text)
        if text.strip():
            rows.append(Row(line, [cell.strip() for cell in text.split("&")]))
    if uncertain:
        options.doubts.append(
            f"line {uncertain[0]}: what follows \\pm was not read, in {len(uncertain):,} places in all"
        )
    return rows

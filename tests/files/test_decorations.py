"""A matrix with titles, labels or comments is read back equal or refused with a cause, and never misread."""

import csv
import io
import warnings

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mpfun

NUMBERS = st.sampled_from(["0", "1", "2", "3", "-1", "0.5", "-2.25", "1e-3", "12.125", "1234"]) | st.integers(
    -99, 99
).map(str)
TITLES = [
    "Rates",
    "Run 3",
    "Rates for run 3, 2026",
    "2026 results",
    "Größe; Maß",
    "A =",
    "Table 1: rates (1/s)",
    "100 % sure",
]
LABELS = [
    ["a", "b", "c", "d", "e"],
    ["i", "j", "k", "l", "m"],
    ["0", "1", "2", "3", "4"],
    ["1", "2", "3", "4", "5"],
    ["238U", "234Th", "234Pa", "234U", "230Th"],
    ["state #1", "state #2", "state #3", "state #4", "state #5"],
    ["29 °C, 98 µm", "beta", "it's", "x;y", "q (1)"],
    ["10", "20", "30", "40", "50"],
    ["% ill", "well", "#3", "! out", "n"],
]


@st.composite
def decorated(draw):
    n = draw(st.integers(2, 5))
    rows = [[draw(NUMBERS) for _ in range(n)] for _ in range(n)]
    delimiter = draw(st.sampled_from([",", ";", "\t", "|", " ", "sheet"]))
    mark = draw(st.sampled_from(".,")) if delimiter in ";\t" else "."
    table, labels = [[x.replace(".", mark) for x in row] for row in rows], draw(st.sampled_from(LABELS))[:n]
    # Numbers can be told from labels only if they count, or stand on both sides.
    has_index, has_header = (True, True) if labels[0] == "10" else (draw(st.booleans()), draw(st.booleans()))
    if has_index:
        table = [[label, *row] for label, row in zip(labels, table, strict=True)]
    if has_header:
        table.insert(0, [draw(st.sampled_from(["state"] if delimiter == " " else ["", "state"]))] * has_index + labels)
    offset = 0 if delimiter == " " else draw(st.integers(0, 2))
    table = [[]] * draw(st.integers(0, 1)) + [[""] * offset + row for row in table]
    for title in draw(st.lists(st.sampled_from(TITLES), max_size=2)):
        table.insert(0, [""] * draw(st.integers(0, 0 if delimiter == " " else offset + 1)) + [title])
    if delimiter != " " and draw(st.booleans()):
        width = max(map(len, table)) + draw(st.integers(0, 2))
        table = [row + [""] * (width - len(row)) for row in table]
    if delimiter == "sheet":
        book, stream = openpyxl.Workbook(), io.BytesIO()
        for row in table:
            book.active.append([x or None for x in row])
        book.save(stream)
        return rows, stream.getvalue()
    text = io.StringIO()
    quoting, ending = (
        draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        draw(st.sampled_from(["\n", "\r\n", "\r"])),
    )
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(table)
    return rows, text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


def outcome(path, rows):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mpfun.FileWarning)
        try:
            found = mpfun.load(path)
        except mpfun.InputError:
            return "refused"
    return "equal" if found == mpfun.Matrix(rows) else "different, with a warning" if caught else "different"


@settings(max_examples=700)
@given(decorated())
def test_a_decorated_matrix_is_never_read_as_another(tmp_path_factory, case):
    (path := tmp_path_factory.getbasetemp() / "decorated").write_bytes(case[1])
    # Under a title in its second column, this matrix is also how pandas writes a vector.
    is_ambiguous = [row[0] for row in case[0]] in (["0", "1"], ["1", "2"])
    assert outcome(path, case[0]) in ("equal", "refused", *["different, with a warning"] * is_ambiguous)


@pytest.mark.parametrize(
    "text",
    [
        "Rates,,\n,1,2\n,3,4",
        ",Rates\n1,2\n3,4",
        ",,,Rates\n1,2,,\n3,4,,",
        'state,a,b\n"29 C, 98 m",1,2\nb,3,4',
        ",238U,234Th\n238U,1,2\n234Th,3,4",
        '"state #1",1,2\n"state #2",3,4',
        "2026 rates\n1,2\n3,4",
        "%%MatrixMarket matrix coordinate real general\n2 2 5\n1 1 0.1\n1 2 2\n2 1 3\n2 2 4\n1 1 0.9",
        '{"real": [[1, 2], [3, 4]], "name": "rates", "labels": ["a", "b"]}',
    ],
)
@pytest.mark.filterwarnings("error::mpfun.FileWarning")
def test_titles_and_labels_are_skipped_without_a_warning(tmp_path, text):
    (tmp_path / "a").write_text(text)
    assert mpfun.load(tmp_path / "a") == mpfun.Matrix([[1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("state,b,a\na,1,2\nb,3,4", "different orders"),
        ("#5,6\n1,2\n3,4", "line 1 has a row of numbers in a comment"),
        ("scale,5,6\nx,y\n1,2\n3,4", "line 1 has enough numbers"),
        (",5,6\na,1,2\nb,3,4", "line 1 has no label"),
        ("O,1,3\n1,1,2\n3,3,4", "line 1 and column 1 were taken for labels"),
        ("A = [1 2\n% 7 8\n3 4]", "line 2 has a row of numbers"),
        ("t = 5\nA = [1 2; 3 4]", "line 1 has numbers"),
        ('{"real": [[1, 2], [3, 4]], "scale": 1e-3}', "'scale' holds numbers"),
        ('{"real": [[1, 2], [3, 4]], "note": [[5, 6], [7, 8]]}', "'note' holds numbers"),
    ],
)
def test_skipped_text_that_could_hold_data_gives_a_warning(tmp_path, text, message):
    (tmp_path / "a").write_text(text)
    with pytest.warns(mpfun.FileWarning, match=message):
        assert mpfun.load(tmp_path / "a") == mpfun.Matrix([[1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"real": [[1]], "imaginary": [[1]]}', "unknown key 'imaginary'"),
        *((f'{{"real": [[1]], "{key}": [[1]]}}', "unknown key") for key in ("Imag", "img", "im", "imga", "imag ")),
        ("# ill,1,2\nwell,3,4", "not square"),
        ('{"real": [[1]], "real": [[2]]}', "2 times"),
        *((f"{x}1,{x}2\n3,4", "line 1, column 1") for x in ("$", "\N{HYPHEN}", "<")),
        ("A = diag([1, 2, 3])", "diag"),
        ("% note\n%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n2 2 1", "line 1 should read"),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1", "mirror image"),
        ("# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n1 2\n3", "should have 4 numbers"),
    ],
)
def test_text_that_would_change_the_matrix_is_refused(tmp_path, text, message):
    (tmp_path / "a").write_text(text)
    with pytest.raises(mpfun.InputError, match=message):
        mpfun.load(tmp_path / "a")


@pytest.mark.parametrize("comment", [{"header": "0.5 1 2"}, {"header": "times 0.5 1 2"}, {"footer": "0.5 1 2"}])
def test_a_header_of_numbers_from_savetxt_is_only_reported(tmp_path, comment):
    np.savetxt(tmp_path / "b", rows := [[1, 2, 3], [4, 5, 6]], **comment)
    with pytest.warns(mpfun.FileWarning, match="row of numbers in a comment"):
        assert mpfun.load(tmp_path / "b") == mpfun.Matrix(rows)

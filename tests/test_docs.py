"""The code in the docs runs, and their links lead somewhere."""

import ast
import doctest
import io
import math
import re
import runpy
from pathlib import Path

import pytest

import mpfun
from mpfun._api import exponential, expressions, general, powers, systems, trigonometric
from mpfun._cli import main
from mpfun._files import writing
from mpfun._lazy import lazy
from mpfun._matrix import certificate, conversions, matrix, number
from mpfun.testing import _accuracy

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_a_pages_code_runs_and_its_links_exist(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}
    for block in re.findall(r"```python\n(.*?)```", text, re.S):
        exec(compile(block, page.name, "exec"), names)
    links = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert not [link for link in links if not (page.parent / link).exists()]
    for target, anchor in re.findall(r"\]\(([\w/.-]*)#([^)]+)\)", text):
        headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target if target else page).read_text("utf-8"))
        assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]


class WithAnyBounds(doctest.OutputChecker):
    """The bound that stands for an entry with no proven digit depends on the plan, and is no part of the result."""

    def check_output(self, want, got, optionflags):
        return re.sub(r"\s*\+/-[^\s\]]+", "", want).split() == re.sub(r"\s*\+/-[^\s\]]+", "", got).split()


@pytest.mark.skipif("native" not in mpfun.available_backends(), reason="unproven digits differ between backends")
@pytest.mark.parametrize("page", [x for x in PAGES if "```pycon" in x.read_text("utf-8")], ids=lambda path: path.name)
def test_a_page_shows_the_output_that_its_code_gives(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.S))
    runner = doctest.DocTestRunner(WithAnyBounds())
    runner.run(doctest.DocTestParser().get_doctest(blocks, {}, page.name, None, 0))
    assert runner.tries
    assert not runner.failures


def test_the_tutorial_shows_what_the_command_prints(capsys, monkeypatch):
    shown = re.search(r"\$ echo '(.*)' \| mpfun (.*)\n([^`]*)", (ROOT / "docs" / "tutorial.md").read_text("utf-8"))
    monkeypatch.setattr("sys.stdin", io.StringIO(shown[1]))
    assert not main(shown[2].split())
    assert capsys.readouterr().out == shown[3]


@pytest.mark.parametrize("name", [path.stem for path in sorted((ROOT / "docs" / "examples").glob("*.py"))])
def test_a_worked_example_runs(name, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [name])
    runpy.run_path(str(ROOT / "docs" / "examples" / f"{name}.py"), run_name="__main__")
    assert capsys.readouterr().out


def test_the_burnup_example_reads_a_matrix_market_file(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.mtx").write_text("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 -1e-6\n2 1 1e-6\n")
    monkeypatch.setattr("sys.argv", ["burnup", "a.mtx", "--start", "1=2", "--days", "10"])
    runpy.run_path(str(ROOT / "docs" / "examples" / "burnup.py"), run_name="__main__")
    assert f"{2 * math.exp(-0.864):.11f}"[:-1] in capsys.readouterr().out
    assert Path("burnup.png").stat().st_size


FUNCTIONS = [exponential, expressions, general, powers, systems, trigonometric, mpfun.linalg]


@pytest.mark.parametrize("module", [*FUNCTIONS, lazy, certificate, conversions, matrix, number, writing, _accuracy])
def test_docstring_examples(module):
    """Classes name `mpfun` as their module, so doctest's own search would pass them by."""
    runner, parser = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE), doctest.DocTestParser()
    for node in ast.walk(ast.parse(Path(module.__file__).read_text())):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and (text := ast.get_docstring(node)):
            runner.run(parser.get_doctest(text, vars(mpfun) | vars(module), module.__name__, None, 0))
    assert runner.tries
    assert not runner.failures

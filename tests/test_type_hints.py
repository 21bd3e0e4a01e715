"""A type checker infers the right type for each kind of call."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """
from fractions import Fraction
from typing import Any, assert_type

import numpy as np

import mpfun
from mpfun import Lazy, Matrix, Number, expm, lazy, linalg

rows = [[1, 2], [3, 4]]
assert_type(expm(rows), Matrix)
assert_type(expm([rows, rows]), list[Matrix])
assert_type(expm(np.eye(2), digits=30, backend="flint") @ rows, Matrix)
assert_type(mpfun.det(rows), Number)
assert_type(mpfun.eig(rows), tuple[Matrix, Matrix])
assert_type(mpfun.expm_multiply(rows, [1, 0], times=[1, 2]), list[Matrix])
assert_type(linalg.expm(rows), np.ndarray[tuple[Any, ...], np.dtype[Any]])
expm(rows, digts=30)  # type: ignore[call-overload]

A, h = lazy(rows), lazy("0.1")
assert_type(A, Lazy[Matrix])
assert_type(h, Lazy[Number])
assert_type(lazy(np.eye(2)), Lazy[Matrix])
assert_type(lazy([[h, 1], [0, h]]), Lazy[Matrix])
assert_type(expm(h / 2 * A).evaluate(30), Matrix)
assert_type((-A.H @ A**2 / h - 2 * A * h + rows).evaluate(), Matrix)
assert_type((2**h + Fraction(1, 3) * h * h - 1 / h + abs(h)).evaluate(), Number)
assert_type(h * rows, Lazy[Matrix])
assert_type(np.eye(2) @ A, Lazy[Matrix])
assert_type(expm(rows) @ A, Lazy[Matrix])
assert_type(expm(rows) * h, Lazy[Matrix])
assert_type(expm(rows) / h, Lazy[Matrix])
assert_type(mpfun.solve(rows, A[:, :1]), Lazy[Matrix])
assert_type((A[0, 1] + A.trace() + A.norm(2) + mpfun.det(A)).evaluate(), Number)
assert_type(mpfun.evaluate([A, expm(A)]), list[Matrix])
assert_type(mpfun.evaluate([A, h]), list[Any])
np.log(h).evaluate(30)


def of_either_kind(x: Lazy) -> None:
    assert_type((2 * x).evaluate(), Matrix | Number)


of_either_kind(A)
of_either_kind(h)
"""


@pytest.mark.slow
def test_mypy_infers_the_types_of_results(tmp_path):
    pytest.importorskip("mypy")
    exec(PROGRAM.replace("expm(rows, digts=30)", ""), {})
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--cache-dir", os.devnull, tmp_path / "program.py"]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert not done.returncode, done.stdout

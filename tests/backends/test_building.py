"""The build's choices for each system, and the advice to a user who lacks the kernels."""

import json
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import mpfun
from mpfun_native.advice import installed_source

build = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "build_kernels.py")))


@pytest.mark.parametrize(
    ("macros", "count"),
    [
        ("__x86_64__", 3),
        ("__x86_64__ _WIN32 __clang__", 3),
        ("__x86_64__ _WIN32 __MINGW64__", 1),
        ("__aarch64__ __APPLE__ __clang__", 1),
        ("__aarch64__ MPFUN_EMULATED", 3),
    ],
)
def test_wide_kernels_are_built_only_where_they_can_run(macros, count):
    units = build.translation_units(set(macros.split()))
    assert sum(Path(unit[0]).name == "kernel.c" for unit in units) == count


@pytest.mark.parametrize(
    ("given", "command"),
    [
        (r'"C:\Program Files\clang.exe" -m64', [r"C:\Program Files\clang.exe", "-m64"]),
        (r"C:\mingw\gcc.exe", [r"C:\mingw\gcc.exe"]),
        ("clang-cl.exe", ["clang-cl.exe", "--driver-mode=gcc"]),
    ],
)
def test_a_compiler_is_named_in_the_manner_of_windows(monkeypatch, given, command):
    monkeypatch.setenv("CC", given)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        found = build.compiler()
    assert found == command


@pytest.mark.parametrize(
    ("record", "source"),
    [
        (None, f"mpfun=={mpfun.__version__}"),
        ({"url": "file:///a/mpfun", "dir_info": {}}, "file:///a/mpfun"),
        ({"url": "file:///a", "vcs_info": {"vcs": "git", "commit_id": "12ab"}}, "git+file:///a@12ab"),
        ({"url": "file:///a.zip", "subdirectory": "b"}, "file:///a.zip#subdirectory=b"),
        ({"url": "file:///mpfun-1-py3-none-any.whl", "archive_info": {}}, None),
    ],
)
def test_the_advice_names_the_source_that_was_installed(record, source):
    assert installed_source(record and json.dumps(record)) == source

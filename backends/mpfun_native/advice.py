"""What to tell a user whose installation lacks the C kernels."""

from __future__ import annotations

import json
import shlex
import subprocess
import sys
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

import mpfun

# Unless told otherwise, pip keeps the version that it has, or reuses the wheel that it built without a compiler.
# It shows a compiler's errors only when it is verbose.
_REINSTALL = ["-m", "pip", "install", "--verbose", "--force-reinstall", "--no-deps", "--no-cache-dir"]


def missing_kernels_message() -> str:
    compiler = "clang, not Microsoft's" if sys.platform == "win32" else "gcc or clang"
    problem = f"its C kernels were not built for this Python; install a C compiler ({compiler}) and Python's headers"
    script = Path(__file__).parents[2] / "build_kernels.py"
    if script.is_file() and (script.parent / "backends" / "mpfun_native").is_dir():
        return f"{problem}, then run: {_command(str(script))}"
    if source := installed_source(_direct_url()):
        return f"{problem}, then run: {_command(*_REINSTALL, source)}"
    return (
        f"{problem}, then run this, with a checkout or an sdist of mpfun as SOURCE: {_command(*_REINSTALL, 'SOURCE')}"
    )


def installed_source(direct_url: str | None) -> str | None:
    """The requirement that names mpfun's source, from pip's direct_url.json. None if mpfun came as a built wheel."""
    if not direct_url:
        return f"mpfun=={mpfun.__version__}"
    record = json.loads(direct_url)
    url: str = record["url"]
    if repository := record.get("vcs_info"):
        url = f"{repository['vcs']}+{url}@{repository['commit_id']}"
    if subdirectory := record.get("subdirectory"):
        url += f"#subdirectory={subdirectory}"
    return None if url.endswith(".whl") else url


def _direct_url() -> str | None:
    try:
        return distribution("mpfun").read_text("direct_url.json")
    except PackageNotFoundError:
        return None


def _command(*arguments: str) -> str:
    words = [sys.executable or "python", *arguments]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)

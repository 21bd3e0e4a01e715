"""What Windows does to output, imitated: narrow encodings, and files that cannot be replaced while they are open."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from mpfun._cli import main
from mpfun._files import atomic


@pytest.mark.parametrize("encoding", ["ascii", "cp932"])
def test_the_list_of_backends_is_printed_in_any_encoding(encoding):
    pytest.importorskip("mpfun_native._kernels")
    environment = {**os.environ, "PYTHONIOENCODING": encoding, "MPFUN_KERNEL": "Fréchet"}
    done = subprocess.run([sys.executable, "-m", "mpfun", "backends"], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert rb"Fr\xe9chet" in done.stdout


@pytest.mark.parametrize(("refusals", "status"), [(2, 0), (100, 1)])
def test_an_open_file_is_waited_for_and_then_left_whole(tmp_path, monkeypatch, capsys, refusals, status):
    attempts, replace = [], os.replace

    def replace_once_closed(source, target):
        attempts.append(target)
        if len(attempts) <= refusals:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "A.csv").write_text("1,2\n3,4\n")
    (tmp_path / "out.csv").write_text("precious")
    monkeypatch.setattr(atomic, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(os, "replace", replace_once_closed)
    assert main(["expm", "A.csv", "-o", "out.csv"]) == status
    assert ("open in another program" in capsys.readouterr().err) == bool(status)
    assert ((tmp_path / "out.csv").read_text() == "precious") == bool(status)
    assert not list(tmp_path.glob(".*"))

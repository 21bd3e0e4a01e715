import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import mpfun
import reference as ref
from matrices import gaussian
from mpfun._cli import main

A = [["2", "0.1"], ["1/3", "4"]]
S = [[1, 1], [1, "0.9999"]]
COMMAND = [sys.executable, "-m", "mpfun"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "A.csv").write_text("2,0.1\n1/3,4\n")
    (tmp_path / "S.csv").write_text("1,1\n1,0.9999\n")
    (tmp_path / "b.csv").write_text("1,2\n")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        *((f"{name} A.csv", lambda f=name: getattr(mpfun, f)(A, 20)) for name in ("cosm", "tanhm", "logm", "sqrtm")),
        ("expm A.csv --method pade --backend mpmath", lambda: mpfun.expm(A, 20, method="pade", backend="mpmath")),
        ("expm1 A.csv --entrywise --threads 1", lambda: mpfun.expm1(A, 20, entrywise=True)),
        ("sinm A.csv --no-guarantee --scheme mixed", lambda: mpfun.sinm(A, 20, guarantee=False, scheme="mixed")),
        ("funm A.csv exp(-x^2)/3", lambda: mpfun.funm(A, "exp(-x^2)/3", 20)),
        ("asinhm A.csv", lambda: mpfun.asinhm(A, 20)),
        ("sqrtm S.csv --nearest psd", lambda: mpfun.sqrtm([[1, 1], [1, "0.9999"]], 20, nearest="psd")),
        ("phim A.csv 2", lambda: mpfun.phim(A, 2, 20)),
        ("powm A.csv -1/3", lambda: mpfun.powm(A, "-1/3", 20)),
        ("polyvalm -1,0,1/2 A.csv", lambda: mpfun.polyvalm([-1, 0, "1/2"], A, 20)),
        ("polyvalm b.csv A.csv", lambda: mpfun.polyvalm([1, 2], A, 20)),
        ("expm_multiply A.csv b.csv --times 0.5", lambda: mpfun.expm_multiply(A, [1, 2], 20, times=["0.5"])[0]),
        ("eigvals A.csv", lambda: mpfun.eigvals(A, 20)),
        ("eigvalsh S.csv --entrywise", lambda: mpfun.eigvalsh(S, 20, entrywise=True)),
        ("svdvals b.csv", lambda: mpfun.svdvals([[1, 2]], 20)),
        ("cond A.csv", lambda: mpfun.Matrix([[mpfun.cond(A, 20)]])),
        ("expm_cond A.csv", lambda: mpfun.Matrix([[mpfun.expm_cond(A, 20)]])),
    ],
)
def test_a_command_gives_what_the_library_gives(words, expected):
    assert main([*words.split(), "--digits", "20", "-o", "out.json"]) == 0
    assert mpfun.load("out.json") == expected()


def test_several_results_go_to_numbered_files():
    assert main(["expm_frechet", "A.csv", "A.csv", "-o", "out.json"]) == 0
    assert (mpfun.load("out-1.json"), mpfun.load("out-2.json")) == mpfun.expm_frechet(A, A)


@pytest.mark.parametrize("name", ["eig", "eigh", "svd", "polar"])
def test_each_factor_of_a_decomposition_has_its_file(name):
    assert main([name, "S.csv", "-o", "out.json"]) == 0
    for k, factor in enumerate(getattr(mpfun, name)(S), 1):
        assert mpfun.load(f"out-{k}.json") == factor


def test_results_go_to_standard_output_and_the_plan_to_standard_error():
    done = subprocess.run(
        [*COMMAND, "expm", "-", "-d", "9", "--plan"], input=b"[0 1; 0 0]", capture_output=True, check=True
    )
    assert done.stdout == b"1.0,1.0\n0.0,1.0\n"
    assert b"proven error bound" in done.stderr


def test_backends_and_version(capsys):
    assert main(["backends"]) == 0
    assert {"blas", "flint", "hardware", "mpmath"} <= set(capsys.readouterr().out.split())
    with pytest.raises(SystemExit):
        main(["--version"])
    assert mpfun.__version__ in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("expm absent.csv", "cannot read absent.csv"),
        ("expm b.csv", "square"),
        ("expm absent.csv -o nowhere/out.csv", f"cannot write nowhere{os.sep}out.csv"),
        ("expm A.csv -o .", "directory"),
        ("expm A.csv --backend gpu", "the choices are"),
        ("expm A.csv --digits many", "not a whole number"),
        ("expm A.csv --digits 60 --max-digits 55", "--max-digits"),
        ("eigh A.csv", "not Hermitian"),
        ("phim A.csv -1", "k is -1"),
        ("exmp A.csv", "invalid choice"),
    ],
)
def test_an_error_is_one_line_and_a_failure(words, message, capsys):
    try:
        status = main(words.split())
    except SystemExit as stop:
        status = stop.code
    out, err = capsys.readouterr()
    assert (status > 0, out, err.count("\n")) == (True, "", 1)
    assert message in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_the_work_and_keeps_the_old_output(tmp_path):
    np.save("big.npy", gaussian(200))
    (tmp_path / "out.csv").write_text("precious")
    words = [*COMMAND, "expm", "big.npy", "-d", "2000", "-o", "out.csv", "--progress"]
    with subprocess.Popen(
        words, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        seen = b""
        while b"powers" not in seen and (chunk := process.stderr.read1()):
            seen += chunk
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().endswith(b"mpfun: interrupted\n")
    assert process.returncode == 130
    assert (tmp_path / "out.csv").read_text() == "precious"
    assert not list(tmp_path.glob(".*"))


def test_entries_that_fall_short_are_counted_on_standard_error(tmp_path, capsys):
    np.savetxt(tmp_path / "T.csv", -np.eye(12) + (np.eye(12, k=1) + np.eye(12, k=-1)) / 1024, delimiter=",")
    short = (mpfun.expm(mpfun.load("T.csv"), 20).entry_digits() < 20).sum()
    assert main(["expm", "T.csv", "-d", "20"]) == 0
    out, err = capsys.readouterr()
    assert err == f"mpfun: {short} of 144 entries have fewer than 20 proven digits; --entrywise gives each its own\n"
    assert np.loadtxt(out.splitlines(), delimiter=",").shape == (12, 12)
    assert main(["expm", "T.csv", "-d", "20", "--entrywise"]) == 0
    assert not capsys.readouterr().err


def test_each_file_takes_its_own_reading_options(tmp_path):
    np.savez(tmp_path / "Ab.npz", A=[[1, 2], [3, 4]], b=[5, 6])
    (tmp_path / "b.txt").write_text("1,5\n2,5\n")
    for words, b in (
        ("Ab.npz --variable A --B-variable b", [5, 6]),
        ("b.txt --A-variable A --B-decimal ,", [1.5, 2.5]),
    ):
        assert main(["expm_multiply", "Ab.npz", *words.split(), "-o", "out.json"]) == 0
        assert mpfun.load("out.json") == mpfun.expm_multiply([[1, 2], [3, 4]], b)


def test_a_wide_matrix_with_few_entries(tmp_path):
    (tmp_path / "B.mtx").write_text("%%MatrixMarket matrix coordinate real general\n2 50000 1\n1 3 0.1\n")
    assert main(["expm_multiply", "A.csv", "B.mtx", "-o", "out.json"]) == 0
    found = mpfun.load("out.json")
    ref.assert_promise(found.block([0, 1], [2]), lambda: ref.exp(ref.balls(A)) * ref.balls([["0.1"], [0]]))
    assert np.count_nonzero(np.asarray(found)) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="there is no limit on the size of a file")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_that_is_cut_short_is_an_error(tmp_path, unbuffered):
    (tmp_path / "a.csv").write_text("1,2\n3,4\n")
    code = "import resource, sys; from mpfun._cli import main; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))"
    command = [sys.executable, "-B", "-c", f"{code}; sys.exit(main())", "expm", tmp_path / "a.csv", "--digits", "900"]
    with (tmp_path / "out").open("w") as out:
        done = subprocess.run(
            command, stdout=out, stderr=subprocess.PIPE, text=True, env={**os.environ, "PYTHONUNBUFFERED": unbuffered}
        )
    assert (done.returncode, "mpfun: error" in done.stderr) == (1, True)

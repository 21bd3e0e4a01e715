import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import mpfun
import reference as ref
from matrices import gaussian
from mpfun.plugin import Method, hookimpl
from mpfun_exp import taylor
from mpfun_mpmath.backend import MpmathBackend

ROOT = Path(__file__).parents[2]
PLUGIN = """
from mpfun.plugin import hookimpl
from mpfun_mpmath.backend import MpmathBackend
MPFUN_CONTRACT = {contract}
class Mine(MpmathBackend):
    name = {name!r}
@hookimpl
def {hook}():
    return [Mine()]
"""


def plugin(name="mine", contract=1, hook="mpfun_backends"):
    return PLUGIN.format(name=name, contract=contract, hook=hook)


def with_installed(directory, source, code):
    """Run `code` where a distribution with this one module is installed."""
    (directory / "stranger.py").write_text(source)
    info = directory / "stranger-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: stranger\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[mpfun]\nmine = stranger\n")
    environment = {**os.environ, "PYTHONPATH": str(directory)}
    return subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=False)


ASK = """
import mpfun
print(mpfun.expm([[1, 2], [3, 4]], backend="flint").proven)
print(mpfun.expm([[1, 2], [3, 4]], backend="mine").plan.backend)
"""


@pytest.mark.parametrize("contract", [1, 2])
def test_an_installed_plugin_is_found(tmp_path, contract):
    assert with_installed(tmp_path, plugin(contract=contract), ASK).stdout.split() == ["True", "mine"]


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import a_library_that_is_missing", "No module named 'a_library_that_is_missing'"),
        ("def broken(:", "SyntaxError"),
        (plugin(name="flint"), "both provide the backend 'flint'"),
        (plugin(hook="mpfun_backend"), "did you mean 'mpfun_backends'"),
        (plugin(contract=3), "written for contract version 3, and this mpfun has contract version 2"),
    ],
    ids=["library", "syntax", "duplicate", "hook", "contract"],
)
def test_a_broken_plugin_leaves_the_others_and_gives_its_reason(tmp_path, source, reason):
    done = with_installed(tmp_path, source, ASK)
    assert done.stdout.split() == ["True"]
    assert done.stderr.splitlines()[-1].startswith("mpfun.PluginError")
    assert reason in done.stderr.splitlines()[-1]


class Unpriced(MpmathBackend):
    name = "a-unpriced"
    costs = None


def test_a_backend_can_be_passed_or_registered_and_is_never_automatic_without_costs():
    backend, a = Unpriced(), gaussian(3)
    ref.assert_promise(mpfun.cosm(a, backend=backend), ref.of("cosm", a))
    mpfun.register(backend)
    try:
        assert mpfun.expm(a, backend="a-unpriced").plan.backend == "a-unpriced"
        assert mpfun.expm(a).plan.backend == ("native" if "native" in mpfun.available_backends() else "flint")
        with pytest.raises(mpfun.PluginError, match="both provide"):
            mpfun.register(Unpriced())
        mpfun.register(backend, replace=True)
    finally:
        mpfun.unregister(backend)
    assert "a-unpriced" not in mpfun.available_backends()


def test_a_method_cannot_take_a_built_in_name():
    with pytest.raises(mpfun.PluginError, match="both provide the expm method 'pade'"):
        mpfun.register(Method("expm", "pade", taylor))


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("mpfun", ("mpfun_",)),
        ("backends", ("mpfun._", "mpfun_exp", "mpfun_trig", "mpfun_log", "mpfun_funm")),
        ("algorithms", ("mpfun._", "flint", "mpmath", "mpfun_flint", "mpfun_mpmath", "mpfun_blas", "mpfun_hardware")),
        ("docs/examples", ("mpfun._", "mpfun_")),
    ],
)
def test_imports_point_one_way_and_plugins_use_public_names(folder, forbidden):
    nodes = [node for path in (ROOT / folder).rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))]
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert modules
    assert not [module for module in modules if module.startswith(forbidden)]


def test_pluggys_own_hook_options_are_accepted():
    class Plugin:
        MPFUN_CONTRACT = 1

        @hookimpl(specname="mpfun_backends")
        def mpfun_more_backends(self):
            return [Unpriced()]

        @hookimpl(optionalhook=True)
        def mpfun_of_a_later_release(self, argument):
            raise AssertionError

    mpfun.register(plugin := Plugin())
    assert "a-unpriced" in mpfun.available_backends()
    mpfun.unregister(plugin)


def test_a_backend_whose_library_fails_late_is_set_aside(tmp_path):
    source = plugin().replace(
        "@hookimpl", "    def load(self):\n        raise ImportError('no such library')\n@hookimpl"
    )
    code = "import mpfun; mpfun.expm([[1, 2], [0, 3]]); print(mpfun.available_backends(), mpfun.plugin_problems())"
    listing = with_installed(tmp_path, source, code).stdout
    assert "'hardware', 'mpmath'" in listing
    assert "{'mine': " in listing
    assert "no such library" in listing


def test_a_plugin_keeps_a_name_that_mpfun_took_later():
    a = [[1, 2], [3, 4]]
    own = mpfun.plugin.Function(
        "signm", {"only": lambda job, a, k: job.enclose(a) * k}, "", [mpfun.plugin.Argument("k", "integer")]
    )
    for each in (own, method := Method("logm", "spectral", taylor)):
        mpfun.register(each)
    try:
        assert mpfun.signm(a, 2).tolist() == [[2, 4], [6, 8]]
        ref.assert_promise(mpfun.logm(a, method="spectral"), ref.of("expm", a))
        with pytest.raises(mpfun.PluginError, match="both provide"):
            mpfun.register(Method("logm", "spectral", taylor))
    finally:
        mpfun.unregister(own)
        mpfun.unregister(method)
    ref.assert_promise(mpfun.signm(a), lambda: (2 * ref.balls(a) - 5 * ref.identity(2)) / ref.arb(33).sqrt())

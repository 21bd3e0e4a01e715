"""The classes, the files, `linalg`, `plugin` and `testing` have full docstrings, whose examples run."""

import doctest
import inspect
import re
import typing
from dataclasses import fields, is_dataclass
from types import FunctionType

import pytest

import mpfun
from mpfun import linalg, plugin, testing
from mpfun._base.lazy import cached_property

LOOSE = ["load", "save", "available_backends", "plugin_problems", "register", "unregister"]
CLASSES = {name: getattr(mpfun, name) for name in mpfun.__all__ if name[0].isupper()}
CLASSES |= {f"testing.{name}": getattr(testing, name) for name in testing.__all__ if name[0].isupper()}
MEMBERS = {
    f"{owner}.{name}": member
    for owner, cls in CLASSES.items()
    for base in cls.__mro__
    if base is cls or base.__module__.startswith("mpfun._")
    for name, member in vars(base).items()
    if (name[0] != "_" or name == "__getitem__") and (inspect.isfunction(member) or isinstance(member, property))
}
# A sentence is enough for a property, a check of the conformance suite, and a conversion that a lazy value refuses.
FUNCTIONS = {
    name: x for name, x in MEMBERS.items() if callable(x) and ".test_" not in name and not name.startswith("Lazy.to")
}
FUNCTIONS |= {name: getattr(mpfun, name) for name in LOOSE}
FUNCTIONS |= {f"linalg.{name}": getattr(linalg, name) for name in linalg.__all__}
FUNCTIONS |= {f"testing.{name}": getattr(testing, name) for name in testing.__all__ if name[0].islower()}
FOR_PLUGINS = {f"plugin.{name}": getattr(plugin, name) for name in plugin.__all__}
FUNCTIONS |= {name: x for name, x in FOR_PLUGINS.items() if inspect.isfunction(x)}
CLASSES |= {name: x for name, x in FOR_PLUGINS.items() if inspect.isclass(x)}
EVERYTHING = CLASSES | MEMBERS | FUNCTIONS
# These import SymPy or matplotlib, or run the whole conformance suite.
SLOW = ["Matrix.to_sympy", "Plan.plot", "testing.check_backend"]


def sections(item):
    _, *parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(item.__doc__))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(section):
    """The names that a section lists, each with a description under it."""
    heads = re.findall(r"(?m)^(\S[^:\n]*?)(?: : .*)?\n    \S", section)
    return [name.lstrip("*") for head in heads for name in head.split(", ")]


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


def test_every_docstring_begins_with_a_sentence_and_has_no_placeholder():
    for name, item in EVERYTHING.items():
        assert re.match(r"[A-Z].*\.$", (item.__doc__ or "").partition("\n")[0]), name
        assert not re.search(r"(?m)^ *\$", item.__doc__), name


def test_every_function_has_its_sections_and_names_its_parameters_in_order():
    for name, function in FUNCTIONS.items():
        found = sections(function)
        assert described(found.get("Parameters", "")) == parameters(function), name
        assert "Returns" in found or function.__annotations__["return"] == "None", name
        assert ">>>" in found.get("Examples", ""), name


def test_every_method_for_plugins_has_a_docstring_without_which_the_reference_would_omit_it():
    for owner, cls in inspect.getmembers(plugin, inspect.isclass):
        for name, member in vars(cls).items():
            if name[0] != "_" and isinstance(member, FunctionType | property | staticmethod | cached_property):
                assert any(getattr(base, name).__doc__ for base in cls.__mro__ if hasattr(base, name)), (owner, name)


def test_no_function_takes_or_returns_a_bare_any():
    for name, function in FUNCTIONS.items():
        hints = function.__annotations__
        assert set(hints) == {*parameters(function), "return"}, name
        assert "Any" not in hints.values() or name == "Matrix.__getitem__", name  # whose overloads say more


@pytest.mark.parametrize("module", [mpfun, linalg, testing, plugin], ids=lambda module: module.__name__)
def test_the_type_hints_can_be_evaluated(module):
    """Tools that check types at run time, or that write documentation, do this."""
    items = [getattr(module, name) for name in module.__all__]
    classes = [x for x in items if isinstance(x, type)]
    members = [x.fget if isinstance(x, property) else x for cls in classes for _, x in inspect.getmembers(cls)]
    hints = [typing.get_type_hints(x) for x in [*classes, *filter(inspect.isfunction, items + members)]]
    assert any(hints)


def test_every_class_has_an_example_and_names_its_fields():
    for name, cls in CLASSES.items():
        if not issubclass(cls, Exception):
            found = sections(cls)
            assert ">>>" in found.get("Examples", ""), name
            if is_dataclass(cls):
                assert described(found.get("Parameters") or found["Attributes"]) == [x.name for x in fields(cls)], name
    assert described(sections(mpfun.Matrix)["Parameters"]) == parameters(mpfun.Matrix)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name in SLOW else [])
        for name, item in EVERYTHING.items()
        if ">>>" in (item.__doc__ or "")
    ],
)
def test_the_examples_run_with_only_their_own_imports(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(EVERYTHING[name].__doc__, {}, name, None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test).failed

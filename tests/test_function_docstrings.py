"""Each public function documents all its parameters, shows them in its signature, and has examples that run."""

import doctest
import inspect
import re
import typing

import pytest

import mpfun
from mpfun._api import powers
from mpfun._plugins.registry import registry

PUBLIC = [getattr(mpfun, name) for name in mpfun.__all__]
FUNCTIONS = [x for x in PUBLIC if inspect.isfunction(x) and x.__module__.startswith("mpfun._api.")]


@pytest.fixture(params=FUNCTIONS, ids=lambda function: function.__name__)
def function(request):
    return request.param


def sections(function):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(function), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def test_every_built_in_function_is_checked():
    registered = set(registry().names("function")) & set(mpfun.__all__)
    assert {x.__name__ for x in FUNCTIONS} == registered | {"block", "evaluate", "kron", "lazy"}


def test_the_docstring_is_complete(function):
    found = sections(function)
    assert {"Parameters", "Returns", "Examples"} <= found.keys()
    assert "$" not in function.__doc__
    headings = re.findall(r"^(\w[\w, ]*) : ", found["Parameters"] + found.get("Other Parameters", ""), re.MULTILINE)
    assert ", ".join(headings).split(", ") == list(inspect.signature(function).parameters)


def test_the_examples_run(function):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    failed, tried = runner.run(doctest.DocTestParser().get_doctest(function.__doc__, {}, function.__name__, None, 0))
    assert tried
    assert not failed


def test_the_documented_methods_and_options_are_the_functions_own():
    for function in [x for x in FUNCTIONS if x.__name__ in registry().names("function")]:
        registered = registry().find("function", function.__name__)
        choices = re.search(r"^method : \{(.*)\}", function.__doc__, re.MULTILINE)[1]
        assert re.findall(r'"(.*?)"', choices) == ["auto", *registered.methods], function
        assert ("nearest" in inspect.signature(function).parameters) == bool(registered.nearest), function


@pytest.mark.parametrize("function", [mpfun.expm, mpfun.sqrtm, mpfun.evaluate], ids=lambda x: x.__name__)
def test_the_signature_has_each_declared_option_with_a_default_that_changes_nothing(function):
    (declared,) = typing.get_args(typing.get_type_hints(function)["options"])
    parameters = inspect.signature(function).parameters.values()
    defaults = {x.name: x.default for x in parameters if x.kind == x.KEYWORD_ONLY}
    assert defaults.keys() == declared.__annotations__.keys()
    A = [[2, 1], [1, 3]]
    operand = mpfun.expm(mpfun.lazy(A)) if function is mpfun.evaluate else A
    assert function(operand, **defaults) == function(operand)


def test_the_decorators_work_without_docstrings():
    """Only one module is compiled as by ``python -OO``, since all of NumPy would take seconds."""
    names = {"__name__": powers.__name__, "__package__": powers.__package__}
    exec(compile(inspect.getsource(powers), powers.__file__, "exec", optimize=2), names)
    assert names["sqrtm"].__doc__ is None
    assert inspect.signature(names["sqrtm"]) == inspect.signature(mpfun.sqrtm)
    assert names["sqrtm"]([[4]]) == mpfun.sqrtm([[4]])

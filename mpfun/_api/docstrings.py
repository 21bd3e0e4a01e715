"""The documentation that the public functions share, and the decorator that fills it in.

A line of a docstring that holds only ``$name`` stands for the text of that name in `_SHARED`. The line ``$options``
stands for the section Other Parameters, with the keywords that the function's ``**options`` are declared to take.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from inspect import Parameter, Signature, cleandoc, signature
from typing import Any, TypeVar

from .._driver.options import EvaluationKeywords, Keywords, NearestKeywords, Options

Function = TypeVar("Function", bound=Callable[..., Any])

_INPUT = """
    It may be nested lists, a `Matrix`, a `Lazy`, or a matrix of NumPy, SciPy, mpmath, FLINT, SymPy, pandas or QuTiP,
    real or complex. Entries are exact: the float ``0.1`` is its binary value, and the string ``"0.1"`` is one tenth.
    Leading dimensions make a batch."""

_SHARED = {
    "A": "A : (..., n, n) array_like\n    A square matrix." + _INPUT,
    "X": "X : (..., n, n) array_like\n    A square matrix." + _INPUT,
    "rectangular_A": "A : (..., m, n) array_like\n    A matrix of any shape." + _INPUT,
    "hermitian_A": "A : (..., n, n) array_like\n    A Hermitian matrix, of which both triangles are read." + _INPUT,
    "B": """\
B : (n,) or (..., n, r) array_like
    A vector, which counts as one column, or a matrix. If A is a batch, B may be a batch of matrices too.""",
    "E": """\
E : (..., n, n) array_like
    The direction of the derivative. If A is a batch, E is one matrix for all its members, or a batch too.""",
    "f": """\
f : str, ufunc, SymPy expression or callable
    The scalar function: a name such as ``"erf"``, a formula in x such as ``"exp(-x^2) / (x - 0.1)"``, a ufunc of
    NumPy's, a SymPy expression in one symbol, or a callable of one number. The result is proven if f is made of
    arithmetic operators and of exp, expm1, log, log1p, log2, log10, sqrt, the trigonometric and hyperbolic functions
    and their inverses, erf, erfc, erfi, gamma, abs, sign and xlogx. Any other callable is given mpmath's numbers; the
    ``error_bound`` is then an estimate, and ``proven`` is False. One that computes in floats is refused.""",
    "riccati_operands": """\
B : (n,) or (..., n, m) array_like
    The input matrix. A vector counts as one column.
Q : (..., n, n) array_like
    The weight of the state. It must be Hermitian, and need not be definite.
R : (..., m, m) array_like
    The weight of the input. It must be Hermitian, and need not be definite.""",
    "riccati_keywords": """\
e : (..., n, n) array_like, optional
    The nonsingular matrix E of a descriptor system. The default is the identity.
s : (..., n, m) array_like, optional
    The cross term S. The default is zero.""",
    "digits": """\
digits : int, optional
    The number of correct decimal digits: the relative error in the 1-norm is at most ``10**-digits``. The default is
    the largest of 50, ``mpmath.mp.dps`` and the input's own digits. If the input has balls whose radii put the
    digits out of reach, an `AccuracyWarning` says so.""",
    "batch_or_lazy": "A batch gives nested lists of such results, and a lazy operand gives a `Lazy` for each value.",
    "errors": """\
InputError
    If an operand has the wrong shape, an entry is not a finite number, or an option is not valid.
LimitError
    If the call would pass one of the `Limits`.""",
}

# In the order in which `help` shows them.
_OPTIONS = {
    "nearest": """\
nearest : {None, "hermitian", "psd", "unitary"}, default None
    Take the function of the Hermitian, positive semidefinite or unitary matrix that is nearest to A in the Frobenius
    norm, for data that is only nearly so. This always takes the spectral method. It is a `DomainError` if A is farther
    from that matrix than 1e-3 of its norm.""",
    "method": """\
method : {$methods}, default "auto"
    The algorithm; see the Notes. Plugins may add others. The result's ``plan.method`` tells what was used.""",
    "backend": """\
backend : str or backend object, default "auto"
    The arithmetic to compute in: one of the names from `available_backends`, or "auto" to let mpfun choose.""",
    "scheme": """\
scheme : {"auto", "mixed", "mixed-grow", "fixed"}, default "auto"
    How precisions are assigned where a matrix polynomial is evaluated. The mixed schemes give fewer bits to the steps
    that contribute less to the result, and "fixed" gives all steps the same.""",
    "guarantee": """\
guarantee : bool, default True
    If False, ``digits`` is the working precision, with no guard bits and no retry. The result's ``error_bound`` stays
    true, but may be large or infinite.""",
    "entrywise": """\
entrywise : bool, default False
    If True, every entry gets ``digits`` digits of its own, also one that is far smaller than the norm of the result.
    This cannot be combined with ``guarantee=False``.""",
    "threads": """\
threads : int, optional
    The most threads to use; by default, one for each usable core. It never changes a bit of the result.""",
    "progress": """\
progress : bool or callable, default False
    True shows a progress bar. A callable is called with a `Progress` as the work goes on.""",
    "executor": """\
executor : concurrent.futures.Executor, optional
    Runs the members of a batch, or the independent parts of a lazy expression. With lazy operands, ``executor`` and
    ``progress`` are given to `evaluate`.""",
    "limits": """\
limits : Limits, optional
    The bounds on digits, exponents, memory and work past which a call is refused. The default is ``Limits()``.""",
}

_KEYWORDS = {
    name: Parameter(name, Parameter.KEYWORD_ONLY, default=None if name == "limits" else getattr(Options, name))
    for name in _OPTIONS
}
_DECLARED = {f"Unpack[{x.__name__}]": x.__annotations__ for x in (EvaluationKeywords, Keywords, NearestKeywords)}


def documented(methods: Sequence[str] = ()) -> Callable[[Function], Function]:
    """Fill in a function's docstring, and list its options in its signature. `methods` are its choices beside "auto".

    The function itself is returned, so a call costs nothing more.
    """

    def decorate(function: Any) -> Any:
        declared = _DECLARED[function.__annotations__["options"]]
        options = [name for name in _OPTIONS if name in declared]
        function.__signature__ = _signature(function, options)
        if function.__doc__:  # python -OO drops it
            function.__doc__ = _filled(function.__doc__, _other_parameters(options, methods))
        return function

    return decorate


def _signature(function: Callable[..., Any], options: Sequence[str]) -> Signature:
    """Each option with its default, in place of ``**options``. The docstring gives the types, so these are left out."""
    own = [x for x in signature(function).parameters.values() if x.kind != x.VAR_KEYWORD]
    return Signature([*(x.replace(annotation=x.empty) for x in own), *(_KEYWORDS[name] for name in options)])


def _other_parameters(options: Sequence[str], methods: Sequence[str]) -> str:
    section = "\n".join(["Other Parameters", "----------------", *(_OPTIONS[name] for name in options)])
    return section.replace("$methods", ", ".join(f'"{name}"' for name in ("auto", *methods)))


def _filled(docstring: str, other_parameters: str) -> str:
    texts, lines = {**_SHARED, "options": other_parameters}, cleandoc(docstring).splitlines()
    for k, line in enumerate(lines):
        indent, mark, name = line.partition("$")
        if mark and not indent.strip():
            lines[k] = indent + texts[name]
    return "\n".join(lines)

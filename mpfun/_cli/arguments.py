"""The grammar of the command line: one subcommand for each registered function."""

from __future__ import annotations

import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from dataclasses import fields
from fractions import Fraction
from typing import Any, NoReturn

from .._base.limits import Limits
from .._driver.options import NEAREST, SCHEMES
from .._files.writing import WRITERS
from .._plugins.matrix_function import MatrixFunction
from .._plugins.registry import registry
from .._version import __version__

_HELP = {
    "integer": "a whole number",
    "number": "an exact number, such as -1/3",
    "numbers": "numbers with commas between them, or a file",
    "matrix": "a file, like A",
    "columns": "a file with a vector or a matrix",
    "function": "a name such as erf, or a formula in x such as 'exp(-x^2)/(x-5)'",
}
READ_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "delimiter": (
        "one character, or tab, or space",
        {"type": lambda text: {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text), "metavar": "CHAR"},
    ),
    "decimal": ("the decimal mark: a point or a comma", {"metavar": "MARK"}),
    "header": ("whether the first row holds labels", {"action": BooleanOptionalAction}),
    "index": ("whether the first column holds labels", {"action": BooleanOptionalAction}),
    "variable": ("the variable, array or sheet to take", {"metavar": "NAME"}),
}
_UNITS = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)
        # So that -1/3 and -1e-3 are arguments, as -1 is.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        if "invalid choice" in message and registry().problems:
            message += "; `mpfun backends` lists plugins that failed to load"
        self.exit(2, f"mpfun: error: {message}; see {self.prog} --help\n")


def parser() -> ArgumentParser:
    top = _Parser(prog="mpfun", description="Matrix functions in arbitrary precision, with proven digits.")
    top.add_argument("--version", action="version", version=f"mpfun {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="FUNCTION")
    for name in registry().names("function"):
        if name != "backends":
            function = registry().find("function", name)
            summary = function.summary.replace("%", "%%")
            _add_function(commands.add_parser(name, help=summary, description=function.summary), function)
    commands.add_parser("backends", help="list the backends, and any plugin that cannot be used")
    return top


def _add_function(command: ArgumentParser, function: MatrixFunction) -> None:
    positional = [("matrix", function.shapes.operands[0].name, "a file, or - for standard input")]
    for argument in function.arguments:
        place = f"argument {argument.name}"
        if argument.optional:
            command.add_argument(f"--{argument.name}", dest=place, metavar="VALUE", help=_HELP[argument.kind])
        else:
            positional.append((place, argument.name, _HELP[argument.kind]))
    # polyvalm takes its coefficients first, as in Python.
    for place, name, text in reversed(positional) if function.name == "polyvalm" else positional:
        command.add_argument(place, metavar=name, help=text)

    add = command.add_argument
    add("-d", "--digits", type=_count, help="correct decimal digits (default: 50, or the input's own)")
    add("-o", "--output", metavar="FILE", help="write here; several results go to FILE's name with -1, -2, ...")
    add("--format", choices=list(WRITERS), help="of the output (default: by FILE's suffix, or csv)")
    add("--plan", action="store_true", help="show what was done, and the error bound")
    add("--backend", default="auto", help="see `mpfun backends`")
    add("--method", default="auto", help=", ".join(dict.fromkeys(["auto", *registry().methods(function)])))
    if function.nearest:
        add("--nearest", choices=NEAREST, help="take the function of the nearest such matrix")
    add("--scheme", default="auto", help=", ".join(SCHEMES))
    add(
        "--guarantee",
        action=BooleanOptionalAction,
        default=True,
        help="on by default; with --no-guarantee, digits is the working precision",
    )
    add("--entrywise", action="store_true", help="give every entry its own digits")
    add("--threads", type=_count, help="default: all usable cores")
    add("--progress", action=BooleanOptionalAction, help="default: a bar on a terminal, after a second")

    files = [positional[0][1], *(x.name for x in function.arguments if x.kind in ("numbers", "matrix", "columns"))]
    own = f"For every file; or, with an argument's name in front, as in --{files[-1]}-variable, for that file alone."
    group = command.add_argument_group("reading files", own if len(files) > 1 else None)
    for option, (text, settings) in READ_OPTIONS.items():
        group.add_argument(f"--{option}", help=text, **settings)
        for name, place in zip(files, ["matrix", *files[1:]], strict=True):
            group.add_argument(f"--{name}-{option}", dest=f"{option} of {place}", help=SUPPRESS, **settings)
    for option, lines in ("header", "rows"), ("index", "columns"):
        text, counted = f"how many {lines} hold labels", dict[str, Any](type=_count, metavar="N")
        group.add_argument(f"--{option}-{lines}", dest=option, help=text, **counted)
        for name, place in zip(files, ["matrix", *files[1:]], strict=True):
            group.add_argument(f"--{name}-{option}-{lines}", dest=f"{option} of {place}", help=SUPPRESS, **counted)

    add = command.add_argument_group("limits").add_argument
    for limit in fields(Limits):
        default = "the machine's; 8G is 8 GiB" if limit.default is None else f"{limit.default:,}"
        add(f"--max-{limit.name.replace('_', '-')}", type=_count, metavar="N", help=f"default: {default}")


def _count(text: str) -> int:
    found = re.fullmatch(r"([0-9]{1,30}(?:\.[0-9]{1,9})?(?:e[0-9]{1,2})?)(?:([kmgt])(?:i?b)?)?", text.lower())
    if not found or (Fraction(found[1]).denominator != 1 and not found[2]):
        raise ArgumentTypeError(f"{text!r} is not a whole number")
    return int(Fraction(found[1]) * _UNITS[found[2] or ""])

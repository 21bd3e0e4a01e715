"""A subcommand from end to end: read the files, call the function, write the results."""

from __future__ import annotations

import errno
import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import fields
from pathlib import Path
from typing import Any

from .._api.dispatch import call
from .._base.errors import InputError, MpfunError
from .._base.float_mode import in_default_mode
from .._base.limits import Limits
from .._base.progress import progress_bar
from .._driver.capacity import check_dimensions, check_size
from .._driver.options import Options
from .._driver.request import Request
from .._files.atomic import check_writable, write_atomically
from .._files.formats import parse, read_bytes
from .._files.reading import ReadOptions
from .._files.writing import WRITERS, format_for
from .._matrix.display import heading
from .._matrix.matrix import Matrix
from .._plugins.matrix_function import MatrixFunction
from .._plugins.registry import registry
from .._plugins.signature import Operand
from .arguments import READ_OPTIONS, parser

_INTERRUPTED = 130
_QUIET_SECONDS = 1.0


def main(argv: Sequence[str] | None = None) -> int:
    _escape_unencodable_text()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"mpfun: warning: {message}")
            given = parser().parse_args(argv)
            _list_backends() if given.command == "backends" else _compute(given)
            sys.stdout.flush()
    except MpfunError as error:
        _say("mpfun: error: " + " ".join(str(error).splitlines()))
    except MemoryError:
        _say("mpfun: error: the machine ran out of memory; ask for fewer digits")
    except KeyboardInterrupt:
        _say("mpfun: interrupted")
        return _INTERRUPTED
    except OSError as error:
        if not _is_closed_pipe(error):
            _say(f"mpfun: error: {error}")
        # Python would try the same stream again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    else:
        return 0
    return 1


def _escape_unencodable_text() -> None:
    """A path or a message may have letters that the output's encoding lacks, as a Windows code page often does."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports a write to a closed pipe as an invalid argument."""
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)


def _list_backends() -> None:
    for backend in registry().usable_backends():
        reach = f", up to {backend.max_bits:,} bits" if backend.max_bits else ""
        detail = f", {backend.detail}" if backend.detail else ""
        print(f"{backend.name:<10} {'chosen automatically' if backend.costs else 'by name only'}{reach}{detail}")
    for name, problem in registry().problems.items():
        print(f"{name:<10} not available: {problem}")


@in_default_mode
def _compute(given: Namespace) -> None:
    limits = {limit.name: getattr(given, f"max_{limit.name}") for limit in fields(Limits)}
    keywords = {
        name: getattr(given, name) for name in ("backend", "method", "scheme", "guarantee", "entrywise", "threads")
    }
    keywords["nearest"] = getattr(given, "nearest", None)
    keywords["limits"] = Limits(**{name: value for name, value in limits.items() if value is not None})
    function, options, *_ = Request.checked(given.command, given.digits, keywords)
    output = None if given.output in (None, "-") else Path(given.output)
    writer = WRITERS[format_for(output or Path(), given.format)]
    if output:
        check_writable(output)
    texts = [getattr(given, f"argument {argument.name}") for argument in function.arguments]
    if [given.matrix, *texts].count("-") > 1:
        raise InputError("standard input can hold only one of the arguments")

    def check_order(n: int) -> None:
        check_size(False, options.digit_count(), options, (n, n))

    is_square = len(set(function.shapes.operands[0].letters)) == 1
    a = _load(given.matrix, "matrix", given, options, check_size=check_order, expects_square=lambda _: is_square)
    arguments = [_argument(function, *pair, a, given, options) for pair in zip(function.arguments, texts, strict=True)]

    shown = bool(sys.stderr and sys.stderr.isatty()) if given.progress is None else given.progress
    with progress_bar(function.name, 0 if given.progress else _QUIET_SECONDS) if shown else nullcontext() as bar:
        results = call(function.name, a, arguments, given.digits, {**keywords, "progress": bar}).each(list)
    if given.plan and results:
        _say(str(results[0].plan))
    for result in results:
        if given.plan or not result.proven or not given.guarantee:
            _say(heading(result._value))
    if not given.entrywise:
        _report_short_entries(results)
    _deliver([writer(result) for result in results], output)


def _report_short_entries(results: Sequence[Matrix]) -> None:
    if short := sum(int((result.entry_digits() < result.digits).sum()) for result in results):
        total = sum(result.shape[0] * result.shape[1] for result in results)
        subject = f"{short:,} of {total:,} entries {'has' if short == 1 else 'have'}"
        _say(f"mpfun: {subject} fewer than {results[0].digits} proven digits; --entrywise gives each its own")


def _deliver(contents: list[bytes], output: Path | None) -> None:
    if output is None:
        _write_to_stdout(b"\n".join(contents))
    elif len(contents) == 1:
        write_atomically({output: contents[0]})
    else:
        files = {output.with_stem(f"{output.stem}-{k}"): data for k, data in enumerate(contents, 1)}
        write_atomically(files)
        _say("mpfun: wrote " + ", ".join(map(str, files)))


def _write_to_stdout(data: bytes) -> None:
    """An unbuffered stream may take only a part, as when its disk fills up. The next write then reports the cause."""
    if not hasattr(sys.stdout, "buffer"):
        sys.stdout.write(data.decode())
        return
    rest = memoryview(data)
    while rest:
        if not (count := sys.stdout.buffer.write(rest)):
            raise OSError("standard output takes no more data, so the result is cut short")
        rest = rest[count:]


def _argument(
    function: MatrixFunction, argument: Operand, text: str | None, a: Matrix, given: Namespace, options: Options
) -> Any:
    if text is None or argument.kind in ("number", "function"):
        return text
    if argument.kind == "integer":
        return int(text) if text.isascii() and text.removeprefix("-").isdigit() and len(text) < 100 else text
    if argument.kind == "numbers" and text != "-" and not os.path.exists(text) and any(map(str.isdigit, text[:3])):
        return text.strip("[]").split(",")
    height = dict(zip(function.shapes.operands[0].letters, a.shape, strict=True)).get(argument.letters[0])
    matrix = _load(text, argument.name, given, options, expects_square=lambda order: height in (None, order))
    # A file may hold a vector as one line.
    if matrix.shape[0] != 1 or not (
        argument.kind == "numbers" or (argument.kind, matrix.shape[1]) == ("columns", height)
    ):
        return matrix
    shapes = [matrix.shape[::-1] if x is argument else () for x in function.arguments]
    check_dimensions(function, [a.shape, *shapes], options, a._is_sparse)
    return matrix.T


def _load(name: str, argument: str, given: Namespace, options: Options, **checks: Any) -> Matrix:
    own = {option: getattr(given, f"{option} of {argument}") for option in READ_OPTIONS}
    chosen = {option: getattr(given, option) if x is None else x for option, x in own.items()}
    read_options = ReadOptions(options.limits, **chosen, **checks)
    if name != "-":
        return parse(read_bytes(Path(name), options.limits), name, read_options)
    data = sys.stdin.buffer.read() if hasattr(sys.stdin, "buffer") else sys.stdin.read().encode()
    return parse(data, "standard input", read_options)


def _say(message: str) -> None:
    print(message, file=sys.stderr)

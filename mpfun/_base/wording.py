"""Checks of single arguments, and the phrases that error messages share."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from numbers import Integral

from .errors import InputError, InputTypeError


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputTypeError(f"{name} is {shown(value)}; it must be an integer, {least} or more")
    if int(value) < least:
        raise InputError(f"{name} is {shown(int(value))}; it must be an integer, {least} or more")
    return int(value)


def unknown(kind: str, name: object, choices: Iterable[str]) -> str:
    """The message for a name that is not among the valid ones."""
    from difflib import get_close_matches

    valid = list(choices)
    close = get_close_matches(name.lower(), valid, n=1) if isinstance(name, str) else []
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    given = repr(name) if isinstance(name, str) else shown(name)
    return f"unknown {kind} {given}{hint}; the choices are {', '.join(map(repr, valid))}"


def shorten(text: str) -> str:
    return text if len(text) <= 40 else text[:37] + "..."


def shown(value: object, form: Callable[[object], str] = repr) -> str:
    """A short text for any value in an error message, even if it holds an integer too long for Python to print."""
    try:
        return shorten(form(value))
    except (ValueError, RecursionError):
        return f"a very long {type(value).__name__}"

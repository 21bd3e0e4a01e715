"""The options that all functions share, declared and validated once."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from .._arithmetic.backend import Backend
from .._base.digits import checked_digits, settled_digits
from .._base.errors import InputError, InputTypeError
from .._base.limits import DEFAULT_LIMITS, Limits, checked_limits
from .._base.progress import Progress
from .._base.settings import usable_cores
from .._base.wording import shown, unknown, whole_number

if TYPE_CHECKING:
    from concurrent.futures import Executor
else:
    Executor = Any  # importing it would load the module logging

SCHEMES = ("auto", "mixed", "mixed-grow", "fixed")
NEAREST = ("hermitian", "psd", "unitary")


class EvaluationKeywords(TypedDict, total=False):
    """The keyword arguments of `evaluate`, as type checkers see them."""

    backend: str | Backend[Any]
    scheme: str
    guarantee: bool
    entrywise: bool
    threads: int | None
    progress: bool | Callable[[Progress], object] | None
    executor: Executor | None
    limits: Limits | None


class Keywords(EvaluationKeywords, total=False):
    """The keyword arguments that all functions share."""

    method: str


class NearestKeywords(Keywords, total=False):
    """The keyword arguments of roots, logarithms, powers and `funm`."""

    nearest: str | None


@dataclass(frozen=True)
class Options:
    """Validated options. `digits` and `threads` are None where they are left to their defaults."""

    digits: int | None = None
    backend: str | Backend[Any] = "auto"
    method: str = "auto"
    scheme: str = "auto"
    guarantee: bool = True
    entrywise: bool = False
    threads: int | None = None
    progress: bool | Callable[[Progress], object] = False
    executor: Executor | None = None
    limits: Limits = DEFAULT_LIMITS
    nearest: str | None = None
    is_step: bool = False
    """Whether the call is a step of a lazy expression, which is run again as a whole if it lacks digits."""

    def digit_count(self, *own_settings: int) -> int:
        return settled_digits(self.digits, self.limits, *own_settings)

    def thread_count(self) -> int:
        return self.threads or usable_cores()


def _unknown_option(name: str, takes_nearest: bool) -> str:
    if name in ("times", "t", "start", "stop", "num"):
        return (
            f"unknown option {name!r}; mpfun.expm_multiply(A, B, times=...) gives e^(tA) B for a list of times, "
            "and with the identity for B the exponentials themselves"
        )
    return unknown("option", name, ["digits", *(NearestKeywords if takes_nearest else Keywords).__annotations__])


def validate(digits: object, keywords: Mapping[str, Any], takes_nearest: bool = True) -> Options:
    given = dict(keywords)
    for name, value in keywords.items():
        if name not in NearestKeywords.__annotations__:
            raise InputTypeError(_unknown_option(name, takes_nearest))
        if value is None and name in ("threads", "progress", "executor", "limits", "nearest"):
            del given[name]
        elif name == "threads":
            given[name] = whole_number("threads", value, least=1)
        elif name == "scheme" and not (isinstance(value, str) and value in SCHEMES):
            raise InputError(unknown("scheme", value, SCHEMES))
        elif name == "nearest" and not (isinstance(value, str) and value in NEAREST):
            raise InputError(unknown("nearest", value, NEAREST))
        elif name in ("guarantee", "entrywise") or (name == "progress" and not callable(value)):
            if not isinstance(value, bool | np.bool_):
                also = ", or a callback" if name == "progress" else ""
                raise InputTypeError(f"{name} is {shown(value)}; it must be True or False{also}")
            given[name] = bool(value)
        elif name == "executor" and not hasattr(value, "submit"):
            raise InputTypeError(f"executor is {shown(value)}; it must be a concurrent.futures executor")
    options = Options(checked_digits(digits, checked_limits(given.get("limits"))), **given)
    if options.threads:
        options.limits.check_threads(options.threads)
    if options.entrywise and not options.guarantee:
        raise InputError("entrywise=True raises the precision as needed, which guarantee=False forbids")
    return options

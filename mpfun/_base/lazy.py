"""Libraries that are imported, and attributes that are computed, when they are first used."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from functools import cached_property as cached_property  # noqa: TID251
else:

    class cached_property:
        """As in `functools`, but without the lock that Python 3.11 shares among all instances.

        A child that is forked while another thread holds that lock would wait for ever.
        """

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute, self.__doc__ = compute, compute.__doc__

        def __set_name__(self, owner: type, name: str) -> None:
            self._name = name

        def __get__(self, instance: object, owner: type | None = None) -> Any:
            return self if instance is None else instance.__dict__.setdefault(self._name, self._compute(instance))


class _LazyModule:
    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __getattr__(self, name: str) -> Any:
        value = vars(self)[name] = getattr(import_module(self.__name__), name)
        return value


def lazy_module(name: str) -> ModuleType:
    """Put off an import, so that start-up pays only for what is used.

    Parameters
    ----------
    name : str
        The full name of the module.

    Returns
    -------
    module
        A stand-in, which imports the module when one of its attributes is first read.

    Examples
    --------
    >>> from mpfun.plugin import lazy_module
    >>> statistics = lazy_module("statistics")
    >>> statistics.median([1, 5, 6])
    5
    """
    return cast(ModuleType, _LazyModule(name))


flint, mpmath, libmp = lazy_module("flint"), lazy_module("mpmath"), lazy_module("mpmath.libmp")

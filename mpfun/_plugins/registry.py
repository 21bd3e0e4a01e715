"""Finding plugins, and keeping a broken one from harming the rest."""

from __future__ import annotations

import warnings
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from typing import Any, NamedTuple

import pluggy

from .._arithmetic.backend import Backend
from .._base.errors import InputError, MpfunError, PluginError, PluginWarning
from .._base.float_mode import keeping_the_mode
from .._base.forks import fork_safe_lock
from .._base.wording import unknown
from . import hooks
from .contract1 import Function, adapted
from .matrix_function import Compute, MatrixFunction, Method

_HOOKS: dict[str, tuple[type, ...]] = {
    "mpfun_backends": (Backend,),
    "mpfun_functions": (MatrixFunction, Function),
    "mpfun_methods": (Method,),
}
# The backends, methods and functions of the first release. Any name that mpfun takes later may already belong to a
# plugin, so there mpfun's own gives way.
_RESERVED = {"blas", "flint", "hardware", "mpmath", "taylor", "pade", "newton", "paterson-stockmeyer"}
_RESERVED |= {"expm", "expm1", "phim", "expm_frechet", "expm_multiply", "expm_cond", "sqrtm", "logm", "powm"}
_RESERVED |= {"sinm", "cosm", "tanm", "sinhm", "coshm", "tanhm", "cosm_frechet", "polyvalm"}


class _Offer(NamedTuple):
    item: Any
    origin: str
    """The plugin, as error messages name it."""
    plugin: object
    is_own: bool = False
    hides: _Offer | None = None
    """mpfun's own offer of this name, if it gave way."""


class Registry:
    """What the plugins offer, under keys such as ("backend", "flint") and ("expm method", "pade")."""

    def __init__(self) -> None:
        self.offers: dict[tuple[str, str], _Offer] = {}
        self.problems: dict[str, str] = {}
        self.version = object()
        """A new object whenever the offers change, which serves as a key for what is cached from them."""

    def names(self, kind: str) -> list[str]:
        return sorted(name for each, name in list(self.offers) if each == kind)

    def find(self, kind: str, name: object, also: tuple[str, ...] = ()) -> Any:
        if isinstance(name, str):
            if (kind, name) in self.offers:
                return self.offers[kind, name].item
            if name in self.problems:
                raise PluginError(f"the {kind} {name!r} is not available: {self.problems[name]}")
        broken = "".join(f". Also, {problem}" for problem in self.problems.values())
        raise InputError(unknown(kind, name, [*also, *self.names(kind)]) + broken)

    def is_replaced(self, name: str) -> bool:
        """Whether a plugin's function stands in the place of one of mpfun's later ones."""
        offer = self.offers.get(("function", name))
        return bool(offer and offer.hides)

    def own_function(self, name: str) -> MatrixFunction:
        """mpfun's own function of this name, even where it gave way to a plugin's."""
        offer = self.offers.get(("function", name))
        function: MatrixFunction = offer.hides.item if offer and offer.hides else self.find("function", name)
        return function

    def backends(self) -> list[Backend[Any]]:
        return [offer.item for (kind, _), offer in sorted(self.offers.copy().items()) if kind == "backend"]

    def is_usable(self, backend: Backend[Any]) -> bool:
        """Load the backend's libraries, which waits until it is first chosen or listed. If that fails, set it aside."""
        offer = self.offers.get(("backend", backend.name))
        try:
            keeping_the_mode(backend.load)
        except Exception as error:
            if offer and self.offers.pop(("backend", backend.name), None):
                self.problems[backend.name] = f"{offer.origin} failed to load: {type(error).__name__}: {error}"
                self.version = object()
            return False
        return True

    def usable_backends(self) -> list[Backend[Any]]:
        return list(filter(self.is_usable, self.backends()))

    def methods(self, function: MatrixFunction) -> dict[str, Compute]:
        kind = f"{function.name} method"
        added = {name: self.offers[kind, name].item.compute for name in self.names(kind)}
        return {**function.methods, **added}

    def add(
        self, plugin: object, origin: str, replace: bool = False, is_own: bool = False, remedy: str = "rename one"
    ) -> None:
        """Take all that `plugin` offers, or nothing. `remedy` is the advice if one of its names is taken."""
        fresh: dict[tuple[str, str], _Offer] = {}
        for item in [plugin] if isinstance(plugin, sum(_HOOKS.values(), ())) else _items(plugin, origin):
            item = adapted(item) if isinstance(item, Function) else item
            key = _key(item, origin)
            holder, before = self._holder(key, item), self.offers.get(key)
            gives_way = key[1] not in _RESERVED and holder and holder.is_own and not (before and not before.is_own)
            if rival := fresh.get(key) or (None if replace or gives_way else holder):
                raise PluginError(f"{origin} and {rival.origin} both provide the {key[0]} {key[1]!r}; {remedy}")
            fresh[key] = _Offer(item, origin, plugin, is_own, before if gives_way else before and before.hides)
        self.offers.update(fresh)
        self.version = object()

    def remove(self, plugin: object) -> None:
        keys = [key for key, offer in self.offers.items() if offer.plugin is plugin]
        if not keys:
            raise PluginError(f"{plugin!r} is not registered")
        for key in keys:
            if hidden := self.offers.pop(key).hides:
                self.offers[key] = hidden
        self.version = object()

    def load(self, points: list[EntryPoint]) -> list[str]:
        """Load each entry point on its own, mpfun's first. Returns the faults that deserve a warning."""
        faults = []
        # Only mpfun itself has a script of its name; asking a distribution for its name would parse its README.
        own = {p.dist for p in points if p.dist}
        own = {dist for dist in own if any(p.value == "mpfun._cli:main" for p in dist.entry_points)}
        for point in sorted(points, key=lambda p: (p.dist not in own, p.name, p.value)):
            origin = f"the plugin {point.name!r} ({point.value})"
            try:
                self.add(point.load(), origin, is_own=point.dist in own)
            except PluginError as error:
                self.problems[point.name] = str(error)
                faults.append(f"{error}. It was set aside")
            except (Exception, SystemExit) as error:
                # A missing optional library is no fault until someone asks for the plugin.
                self.problems[point.name] = f"{origin} failed to load: {type(error).__name__}: {error}"
        return faults

    def _holder(self, key: tuple[str, str], item: object) -> _Offer | None:
        """The offer that already has this name; for a method that may be the function which declares it."""
        owner = self.offers.get(("function", item.function)) if isinstance(item, Method) else None
        return owner if owner and key[1] in owner.item.methods else self.offers.get(key)


def _key(item: Any, origin: str) -> tuple[str, str]:
    name = getattr(item, "name", None)
    if not isinstance(name, str) or name in ("", "auto"):
        raise PluginError(f"{origin} offers a {type(item).__name__} whose name is {name!r}; give it one of its own")
    if isinstance(item, Method):
        return f"{item.function} method", name
    return "function" if isinstance(item, MatrixFunction) else "backend", name


def _items(plugin: object, origin: str) -> list[Any]:
    """Check a pluggy plugin, and call its hooks."""
    if isinstance(plugin, type) and issubclass(plugin, Backend):
        raise PluginError(f"{origin} is a class; register an instance of it")
    contract = getattr(plugin, "MPFUN_CONTRACT", None)
    if contract not in hooks.CONTRACTS:
        stated = "sets no MPFUN_CONTRACT" if contract is None else f"was written for contract version {contract!r}"
        raise PluginError(f"{origin} {stated}, and this mpfun has contract version {hooks.CONTRACTS[-1]}")
    manager = pluggy.PluginManager("mpfun")
    manager.add_hookspecs(hooks)
    try:
        manager.register(plugin)
    except pluggy.PluginValidationError as error:
        raise PluginError(f"{origin} has a hook with the wrong arguments: {error}") from None
    for caller in manager.get_hookcallers(plugin) or ():
        if caller.name not in _HOOKS and not all(each.optionalhook for each in caller.get_hookimpls()):
            raise PluginError(f"{origin} has an {unknown('hook', caller.name, _HOOKS)}")
    for name in dir(plugin):
        if (
            name.startswith("mpfun_")
            and callable(getattr(plugin, name))
            and manager.parse_hookimpl_opts(plugin, name) is None
        ):
            if name not in _HOOKS:
                raise PluginError(f"{origin} has an {unknown('hook', name, _HOOKS)}")
            raise PluginError(f"{origin} defines {name} without the decorator @hookimpl")
    items = []
    for name, kind in _HOOKS.items():
        for answer in getattr(manager.hook, name)():
            for item in [answer] if isinstance(answer, kind) else answer:
                if not isinstance(item, kind):
                    raise PluginError(f"{origin} returned {item!r} from {name}, which is no {kind[0].__name__}")
                items.append(item)
    return items


_lock = fork_safe_lock()
_loaded: list[Registry] = []


def registry() -> Registry:
    """The installed plugins, loaded on first use."""
    with _lock:
        if _loaded:
            return _loaded[0]
        _loaded.append(Registry())  # so that a plugin may call mpfun while it is imported
        try:
            faults = keeping_the_mode(partial(_loaded[0].load, list(entry_points(group="mpfun"))))
        except BaseException:
            _loaded.clear()
            raise
    for fault in faults:
        warnings.warn(fault, PluginWarning, stacklevel=2)
    return _loaded[0]


def register(plugin: object, *, replace: bool = False) -> None:
    """Add a backend, a function, a method or a whole plugin, for this process.

    Parameters
    ----------
    plugin : Backend, MatrixFunction, Method, or module
        An instance of one of these classes of `mpfun.plugin`; or a module or object that sets ``MPFUN_CONTRACT`` and
        has hooks marked with ``hookimpl``. All that it offers is added, or nothing.
    replace : bool, default False
        Whether it may take a name that is in use, as when a notebook cell runs again.

    Raises
    ------
    PluginError
        If the plugin breaks the contract, or a name is taken and `replace` is False.

    Notes
    -----
    A function becomes an attribute of `mpfun`, with the usual options and batches. An installed package with an entry
    point in the group "mpfun" is found without this call.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction
    >>> def square(job, a):
    ...     x = job.enclose(a)
    ...     return x @ x
    >>> SQUARE = MatrixFunction("square", "nn -> nn", {"product": square}, "the square")
    >>> mpfun.register(SQUARE)
    >>> mpfun.square([[1, 2], [3, 4]]).to_numpy()
    array([[ 7., 10.],
           [15., 22.]])
    >>> mpfun.unregister(SQUARE)
    """
    label = getattr(plugin, "__name__", type(plugin).__name__)
    with _lock:
        try:
            registry().add(plugin, f"the registered {label}", replace, remedy="rename one, or pass replace=True")
        except MpfunError:
            raise
        except Exception as error:
            raise PluginError(f"the registered {label} failed: {type(error).__name__}: {error}") from error


def unregister(plugin: object) -> None:
    """Remove all that `register` added for a plugin.

    Parameters
    ----------
    plugin : Backend, MatrixFunction, Method, or module
        The same object that was registered, and not an equal one or its name.

    Raises
    ------
    PluginError
        If the object is not registered.

    Examples
    --------
    >>> import mpfun
    >>> from mpfun.plugin import MatrixFunction
    >>> DOUBLE = MatrixFunction("double", "nn -> nn", {"sum": lambda job, a: job.enclose(a) * 2}, "twice the matrix")
    >>> mpfun.register(DOUBLE)
    >>> mpfun.unregister(DOUBLE)
    >>> hasattr(mpfun, "double")
    False
    """
    with _lock:
        registry().remove(plugin)


def available_backends() -> list[str]:
    """List the arithmetic backends that can be used.

    Returns
    -------
    list of str
        The names that the option ``backend`` accepts besides "auto", in alphabetical order.

    Notes
    -----
    Each backend's libraries are loaded. One that fails to load is left out, and `plugin_problems` gives the reason.

    Examples
    --------
    >>> import mpfun
    >>> "flint" in mpfun.available_backends()
    True
    """
    return [backend.name for backend in registry().usable_backends()]


def plugin_problems() -> dict[str, str]:
    """Report the installed plugins that cannot be used.

    Returns
    -------
    dict of str to str
        The reason for each, under the name of its entry point or backend. It is empty if all can be used.

    Examples
    --------
    >>> import mpfun
    >>> "flint" in mpfun.plugin_problems()
    False
    """
    registry().usable_backends()
    return dict(registry().problems)

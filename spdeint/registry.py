"""Problems and schemes by name. Those that ship with us arrive by entry point, like any other."""

import functools
import inspect
import threading
from collections.abc import Callable, Iterable
from importlib.metadata import EntryPoint, entry_points
from numbers import Number
from typing import Any, NamedTuple, TypeVar

import attrs
import numpy as np

from .arguments import as_list, call_with_keywords, real_number
from .errors import InputError, InputTypeError, unknown_name, warn
from .model.problem import Problem, remade_by, replaced
from .model.sampled import Random
from .spaces.base import Space
from .stepping.integrator import Integrator

Factory = TypeVar("Factory", bound=Callable[..., object])


class Entry(NamedTuple):
    name: str
    factory: Callable[..., object]


class Registry:
    """A name is taken once. But what ships with us gives way to a user's of the same name, so that
    a new scheme or problem breaks no program, unless its package lists it in `RESERVED_NAMES`.
    """

    def __init__(self, kind: str, keywords: Iterable[str] = ()) -> None:
        self._kind, self._keywords = kind, set(keywords)
        self._factories: dict[tuple[str, str], Entry] = {}  # by name and origin
        self._spellings: dict[str, Entry] = {}
        self._reserved: set[str] = set()
        self._has_plugins = False
        self._loading_threads: set[int] = set()

    def decorator(self, name: str, aliases: Iterable[str]) -> Callable[[Factory], Factory]:
        if not isinstance(name, str):
            raise InputTypeError(f'Give the decorator a name: @register_{self._kind}("my-name").')

        def register(factory: Factory) -> Factory:
            self._load_plugins()
            self._add(name, as_list(aliases), factory)
            return factory

        return register

    def names(self) -> list[str]:
        self._load_plugins()
        spellings = self._spellings.copy()
        return sorted(entry.name for key, entry in spellings.items() if key == _folded(entry.name))

    def factories(self) -> list[Entry]:
        """All, also those whose names have gone to others."""
        self._load_plugins()
        return sorted(self._factories.copy().values(), key=lambda entry: entry.name)

    def find(self, spelling: str) -> tuple[str, Callable[..., object]]:
        if not isinstance(spelling, str):
            raise InputTypeError(f"The name of a {self._kind} must be text, not {spelling!r}.")
        self._load_plugins()
        if _folded(spelling) not in self._spellings:
            raise unknown_name(self._kind, spelling, self.names())
        return self._spellings[_folded(spelling)]

    def aliases(self, name: str) -> list[str]:
        own = self.find(name)
        return [
            key for key, entry in self._spellings.items() if entry is own and key != _folded(name)
        ]

    def name_of(self, factory: Callable[..., object]) -> str | None:
        entries = self._factories.copy().values()
        return next((entry.name for entry in entries if entry.factory is factory), None)

    def _add(self, name: str, aliases: list[str], factory: Callable[..., object]) -> None:
        for spelling in (name, *aliases):
            if _folded(spelling) in self._keywords:
                raise InputError(f"{spelling!r} has a meaning of its own. Choose another name.")
            holder = self._spellings.get(_folded(spelling))
            # Running a notebook cell again defines the same thing anew, which is no clash.
            if holder is None or _origin(holder.factory) == _origin(factory):
                continue
            gives_way = _is_shipped(holder.factory) and not _is_shipped(factory)
            if not gives_way or _folded(spelling) in self._reserved:
                raise InputError(
                    f"The {self._kind} name {spelling!r} is taken by {_origin(holder.factory)}. "
                    "Choose another."
                )
        former, entry = self._factories.get((name, _origin(factory))), Entry(name, factory)
        self._factories[name, _origin(factory)] = entry
        kept = [key for key, held in self._spellings.copy().items() if held is former]
        self._spellings |= dict.fromkeys([*kept, *map(_folded, (name, *aliases))], entry)

    def _load_plugins(self) -> None:
        """Each thread that comes early loads them, and so waits for an import under way.

        A lock of our own could deadlock with that of the import, since a plug-in registers while
        it is imported.
        """
        if self._has_plugins or (thread := threading.get_ident()) in self._loading_threads:
            return
        self._loading_threads.add(thread)
        try:
            found = entry_points(group=f"spdeint.{self._kind}s")
            for entry in sorted(found, key=lambda entry: entry.name != "spdeint"):
                self._load(entry)
            self._has_plugins = True
        finally:
            self._loading_threads.remove(thread)

    def _load(self, entry: EntryPoint) -> None:
        try:
            plugin = entry.load()
            if inspect.ismodule(plugin):
                self._reserved.update(getattr(plugin, "RESERVED_NAMES", ()))
            elif self.name_of(plugin) is None:
                self._add(entry.name, [], plugin)
        except Exception as error:  # one broken plug-in must not take the others down
            warn(f"The plug-in {entry.name} ({entry.value}) did not load: {error!r}")


def _folded(spelling: str) -> str:
    return spelling.lower().replace("_", "-")


def _origin(factory: object) -> str:
    return f"{factory.__module__}.{getattr(factory, '__qualname__', type(factory).__name__)}"


def _is_shipped(factory: object) -> bool:
    return _origin(factory).startswith("spdeint.")


PROBLEMS, SCHEMES = Registry("problem"), Registry("scheme", keywords=["auto"])


def register_problem(name: str, *, aliases: Iterable[str] = ()) -> Callable[[Factory], Factory]:
    """Decorate a function that returns a `Problem`. Its keywords are the problem's parameters."""
    return PROBLEMS.decorator(name, aliases)


def register_scheme(name: str, *, aliases: Iterable[str] = ()) -> Callable[[Factory], Factory]:
    """Decorate a subclass of `Integrator`."""
    return SCHEMES.decorator(name, aliases)


def list_problems() -> list[str]:
    """The names of the registered problems."""
    return PROBLEMS.names()


def list_schemes() -> list[str]:
    """The names of the registered schemes."""
    return SCHEMES.names()


def get_problem(name: str, /, **parameters: object) -> Problem:
    """Build a registered problem. Names match in any letter case."""
    return build_problem(*PROBLEMS.find(name), parameters)


def get_scheme(name: str, /, **options: object) -> Integrator:
    """Build a registered scheme, as in `get_scheme("sexp", propagator="exact")`."""
    name, factory = SCHEMES.find(name)
    return call_with_keywords(factory, name, options)


def build_problem(name: str, factory: Callable[..., object], parameters: dict[str, Any]) -> Problem:
    signature = inspect.signature(factory).parameters
    for key, value in parameters.items():
        if key in signature and signature[key].annotation in (float, "float"):
            if not isinstance(value, Random):
                real_number(key, value)
        elif key == "space" and not isinstance(value, Space | None):
            raise InputTypeError(
                f"space must be FiniteDifference(...) or Fourier(...), not {value!r}. On the "
                "command line, use --space."
            )
    problem = call_with_keywords(factory, name, parameters)
    if not isinstance(problem, Problem):
        raise InputTypeError(f"{name} must give a Problem, not {type(problem).__name__}.")
    values = {key: p.default for key, p in signature.items()} | parameters
    plain = {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in values.items()
        if isinstance(value, Number | str) and key != "name"
    }
    named = replaced(problem, name=problem.name or name, parameters={**problem.parameters, **plain})
    keywords = [k for k, p in signature.items() if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    build = functools.partial(_build_with_keywords, name, factory)
    return remade_by(named, build, parameters, dict.fromkeys([*keywords, *parameters]))


def _build_with_keywords(name: str, factory: Callable[..., object], /, **values: object) -> Problem:
    return build_problem(name, factory, values)


def as_scheme(scheme: object) -> Integrator:
    if isinstance(scheme, str):
        return get_scheme(scheme)
    if isinstance(scheme, type) and issubclass(scheme, Integrator):
        raise InputTypeError(f"Pass an instance of the scheme, {scheme.__name__}(), not its class.")
    if not isinstance(scheme, Integrator):
        raise InputTypeError(f"A scheme is a registered name or an Integrator, not {scheme!r}.")
    return scheme


def label_of(scheme: Integrator) -> str:
    """Its name, with the options that are not at their defaults."""
    name = SCHEMES.name_of(type(scheme)) or type(scheme).__name__
    defaults = {field.name: field.default for field in attrs.fields(type(scheme))}
    options = {key: getattr(scheme, key) for key in defaults} | getattr(scheme, "__dict__", {})
    changed = [
        f"{key}={value}"
        for key, value in options.items()
        if isinstance(value, Number | str | tuple) and not key.startswith("_")
        if value != defaults.get(key)
    ]
    return f"{name}({', '.join(changed)})" if changed else name

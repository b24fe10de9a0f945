"""Noticing that a step keeps state in Python, and undoing what a trace did to that state."""

import collections
import enum
import functools
import numbers
import pickle
import random
import sys
import sysconfig
import threading
import types
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from .stand_ins import StatefulStep, Untraceable

Result = TypeVar("Result")

_LIBRARY_PATHS = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
_CONSTANTS = (
    *(numbers.Number, str, bytes, range, slice, enum.Enum, np.generic, np.dtype, np.ufunc),
    *(types.NoneType, types.EllipsisType),
)
_CONSTANT_PACKAGES = "spdeint", "sympy", "pathlib", "typing", "attr"
_INTERACTIVE = "print", "open", "input", "breakpoint"
_MOST_OBJECTS = 10_000


class Watch:
    """The objects that a scheme or a function can reach, as they were before it was traced.

    It raises `Untraceable` for one that it could not put back, before the step has touched it.

    Attributes:
        builtins: What guarded functions get in place of these names of Python's own.
    """

    def __init__(self, owner: object, builtins: Mapping[str, object] | None = None) -> None:
        self.builtins = builtins or {}
        is_function = isinstance(owner, types.FunctionType | types.MethodType)
        self._own_modules = {
            d.__module__ for d in ([owner] if is_function else type(owner).__mro__[:-1])
        }
        self._seen: dict[int, object] = {}
        self._checks: list[tuple[Callable[[], bool], Callable[[], object]]] = []
        (self.add if is_function else self._instance)(owner)

    def trial(self, attempt: Callable[..., Result], *args: object) -> Result:
        """A call that leaves no mark. Whatever goes wrong with it is `Untraceable`."""
        try:
            return attempt(*args)
        except Exception as error:  # if it is the user's own slip, real arrays will show it
            raise Untraceable(f"it raised {type(error).__name__}: {error}") from error
        finally:
            if self._undo():
                raise StatefulStep("it changes Python objects")

    def _undo(self) -> bool:
        """Put back whatever has changed, and say whether anything had."""
        changed = [restore for is_unchanged, restore in self._checks if not is_unchanged()]
        for restore in changed:
            restore()
        return bool(changed)

    def guarded(self, function: object) -> Any:
        """A twin of a function, which shows us each global that it reads, and writes to none."""
        if isinstance(function, types.MethodType):
            return types.MethodType(self.guarded(function.__func__), function.__self__)
        self.add(function)
        if not isinstance(function, types.FunctionType) or not self._is_users(function):
            return function
        names = _Globals(function.__globals__, self)
        self._contents(names, follow=False)
        twin = types.FunctionType(
            function.__code__, names, function.__name__, function.__defaults__, function.__closure__
        )
        twin.__kwdefaults__, twin.__dict__ = function.__kwdefaults__, function.__dict__
        return twin

    def add(self, value: object) -> None:
        if isinstance(value, _CONSTANTS) or id(value) in self._seen:
            return
        self._seen[id(value)] = value
        if len(self._seen) > _MOST_OBJECTS:
            raise Untraceable("it reaches too many Python objects to tell whether they change")
        if isinstance(value, np.ndarray):
            self._array(value)
        elif isinstance(value, list | dict | set | collections.deque):
            self._contents(value)
        elif isinstance(value, tuple | frozenset):
            self._each(*value)
        elif isinstance(value, types.FunctionType):
            self._function(value)
        elif isinstance(value, functools.partial):
            self._each(value.func, value.args, value.keywords)
        elif isinstance(value, types.MethodType | types.BuiltinMethodType):
            self._each(value.__self__, getattr(value, "__func__", None))
        elif isinstance(value, types.ModuleType):
            self._module(value)
        elif isinstance(value, type):
            self._class(value)
        elif self._is_users(type(value)) or isinstance(value, types.SimpleNamespace):
            self._instance(value)
        elif not _is_constant(value):
            raise Untraceable(f"it reaches a {type(value).__name__}, which may change")

    def _each(self, *values: object) -> None:
        for value in values:
            self.add(value)

    def _is_users(self, definition: Any) -> bool:
        is_module = isinstance(definition, types.ModuleType)
        name = definition.__name__ if is_module else definition.__module__ or ""
        if name.partition(".")[0] in ("spdeint", "abc"):
            return False
        path = getattr(sys.modules.get(name), "__file__", None) or ""
        is_library = name in sys.builtin_module_names or path.startswith(_LIBRARY_PATHS)
        return name in self._own_modules or not is_library

    def _array(self, array: np.ndarray) -> None:
        if array.flags.writeable:
            before = array.copy()
            self._checks.append(
                (lambda: array.tobytes() == before.tobytes(), lambda: np.copyto(array, before))
            )

    def _contents(self, container: Any, follow: bool = True) -> None:
        def listed() -> list[Any]:
            is_dict = isinstance(container, dict)
            return [*container, *container.values()] if is_dict else list(container)

        before, copy = listed(), (dict if isinstance(container, dict) else list)(container)

        def restore() -> None:
            container.clear()
            (container.update if isinstance(container, dict | set) else container.extend)(copy)

        self._checks.append((lambda: list(map(id, listed())) == list(map(id, before)), restore))
        self._each(*before if follow else ())

    def _function(self, function: types.FunctionType) -> None:
        if self._is_users(function):
            self._each(function.__defaults__, function.__kwdefaults__, vars(function))
            for cell in function.__closure__ or ():
                self._attributes(cell, functools.partial(_present, cell, ["cell_contents"]))

    def _module(self, module: types.ModuleType) -> None:
        def own() -> dict[str, Any]:
            return {name: v for name, v in vars(module).items() if not name.startswith("__")}

        if self._is_users(module):
            self._attributes(module, own)
        # Another thread may draw from these generators meanwhile, and must not be set back.
        elif module in (np, np.random, random) and threading.active_count() == 1:
            self._generator(np.random.get_state, np.random.set_state)
            self._generator(random.getstate, random.setstate)

    def _generator(self, state: Callable[[], Any], restore: Callable[[Any], None]) -> None:
        before = state()
        self._checks.append(
            (lambda: pickle.dumps(state()) == pickle.dumps(before), lambda: restore(before))
        )

    def _class(self, cls: type) -> None:
        def own(base: type) -> dict[str, Any]:
            return {k: v for k, v in vars(base).items() if not k.startswith(("__", "_abc_"))}

        for base in filter(self._is_users, cls.__mro__):
            self._attributes(base, functools.partial(own, base), is_class=True)

    def _instance(self, value: object) -> None:
        cls = type(value)
        self._seen[id(value)] = value
        self.add(cls)

        def own() -> dict[str, Any]:
            slots = [n for base in cls.__mro__ for n in getattr(base, "__slots__", ())]
            names = [n for n in (*getattr(value, "__dict__", ()), *slots) if not n.startswith("__")]
            cached = functools.cached_property
            return _present(value, [n for n in names if not isinstance(getattr(cls, n, 0), cached)])

        self._attributes(value, own)

    def _attributes(
        self, owner: object, read: Callable[[], dict[str, Any]], is_class: bool = False
    ) -> None:
        before, base = read(), type if is_class else object

        def is_unchanged() -> bool:
            return {k: id(v) for k, v in read().items()} == {k: id(v) for k, v in before.items()}

        def restore() -> None:
            for name in read().keys() - before.keys():
                base.__delattr__(owner, name)
            for name, value in before.items():
                base.__setattr__(owner, name, value)

        self._checks.append((is_unchanged, restore))
        for value in before.values():
            is_descriptor = hasattr(type(value), "__get__") and not callable(value)
            if not (is_class and is_descriptor):
                self.add(value)


def _is_constant(value: object) -> bool:
    is_a_librarys_function = callable(value) and hasattr(value, "__wrapped__")
    return is_a_librarys_function or type(value).__module__.partition(".")[0] in _CONSTANT_PACKAGES


def _present(owner: object, names: list[str]) -> dict[str, Any]:
    values = {}
    for name in names:
        try:
            values[name] = getattr(owner, name)
        except (AttributeError, ValueError):  # an empty slot or cell
            continue
    return values


class _Globals(dict[str, Any]):
    def __init__(self, names: dict[str, Any], watch: Watch) -> None:
        super().__init__(names)
        self._watch = watch

    def __getitem__(self, name: str) -> Any:
        if name in _INTERACTIVE and name not in self:
            raise Untraceable(f"it calls {name}")
        if name in self._watch.builtins and name not in self:
            return self._watch.builtins[name]
        value = super().__getitem__(name)
        if isinstance(value, types.FunctionType):
            return self._watch.guarded(value)
        self._watch.add(value)
        return value

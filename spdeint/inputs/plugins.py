"""Problems and schemes named on the command line: a registered name, or `file.py:Name`."""

import hashlib
import importlib.util
import inspect
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from ..arguments import call_with_keywords
from ..errors import InputError, InputTypeError, unknown_name
from ..model.problem import Problem
from ..registry import PROBLEMS, SCHEMES
from ..stepping.integrator import Integrator

_IN_A_FILE = re.compile(r"(?P<path>.+\.py)(:(?P<name>.*))?", re.IGNORECASE)


def find_problem(text: str) -> tuple[str, Callable[..., object]]:
    """Its name, and the function or class that builds it."""
    if not (match := _IN_A_FILE.fullmatch(text)):
        return PROBLEMS.find(text)
    found = _member(Path(match["path"]), match["name"])
    if isinstance(found, Problem):
        return match["name"], lambda **values: found.with_parameters(**values) if values else found
    if not callable(found):
        raise InputTypeError(f"{text} must be a Problem, or a function or class that makes one.")
    return PROBLEMS.name_of(found) or match["name"], found


def find_schemes(texts: Sequence[str], options: Mapping[str, object]) -> list[Integrator]:
    """Each option goes to those of the schemes that have it."""
    schemes, known = [], []
    for text in texts:
        match = _IN_A_FILE.fullmatch(text)
        found = _member(Path(match["path"]), match["name"]) if match else SCHEMES.find(text)[1]
        if isinstance(found, type) or not match:
            own = list(inspect.signature(found).parameters)
            found = call_with_keywords(found, text, {k: v for k, v in options.items() if k in own})
            known += own
        if not isinstance(found, Integrator):
            raise InputTypeError(
                f"{text} must be a subclass of spdeint.Integrator, or an instance of one."
            )
        schemes.append(found)
    if unused := [key for key in options if key not in known]:
        raise unknown_name("option of the schemes named by --scheme:", unused[0], known)
    return schemes


def _member(path: Path, name: str | None) -> Any:
    module = _module(path.resolve())
    own = [
        key
        for key, value in vars(module).items()
        if isinstance(value, Problem | Integrator)
        or getattr(value, "__module__", None) == module.__name__
    ]
    if not name:
        raise InputError(
            f"Say what to take from the file, as in {path.name}:{(own or ['Name'])[-1]}."
        )
    if not hasattr(module, name):
        raise unknown_name(f"name in {path.name}:", name, own)
    return getattr(module, name)


@cache
def _module(path: Path) -> ModuleType:
    import cloudpickle

    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    # Under its own name it could shadow a package; and workers may not see the file at all.
    name = f"{path.stem}_{hashlib.sha256(bytes(path)).hexdigest()[:8]}".replace(".", "_")
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))
    # Not through the bytecode cache, which misses an edit made within the same second.
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    cloudpickle.register_pickle_by_value(module)
    return module

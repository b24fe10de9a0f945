"""A set-up as plain JSON: what can be compared as data, and a mark wherever there is code.

What code computes cannot be told from the outside, so `evidence` runs it again.
"""

import functools
import hashlib
import inspect
import json
import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import sympy

from ..expressions import with_exact_floats
from ..graph.node import Node
from ..model.problem import Problem
from ..model.record import record_of
from ..spaces.base import Space
from ..terms.printing import as_text
from .checksums import checksums, checksums_agree

Setup = dict[str, Any]

EVIDENCE = "evidence"
"""The key under which a result's set-up keeps values to check code against. Format 1 lacks it."""

LAWS = "laws"
"""The key of the checksums by which `start=` tells that a sampled parameter has a new law."""

_CODE = ", code"
_NOT_COMPARED = dict.fromkeys([EVIDENCE, LAWS, "is_scheme_chosen"])
_FORMULAS = sympy.Basic | sympy.MatrixBase
_DATA = bool | int | float | complex | str | tuple | np.generic | np.ndarray | _FORMULAS


def describe_space(space: Space) -> Setup:
    kind = type(space)
    own_code = {} if _is_ours(kind) else {"methods": kind.__name__ + _CODE}
    return {"type": kind.__name__, **describe(attrs.asdict(space)), **own_code}


def describe_problem(problem: Problem, t_end: float) -> Setup:
    is_data = isinstance(problem.initial, np.ndarray)
    state = problem.initial_state
    initial = describe(state) if is_data else {"checksums": checksums(state)}
    return describe(record_of(problem)) | {"initial": initial}


def describe(value: object, parents: tuple[int, ...] = ()) -> Any:
    """Formulas as text, arrays as digests, objects field by field, and code by its name."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return value if np.isfinite(value) else repr(value)
    if isinstance(value, complex):
        return repr(value)
    if isinstance(value, _FORMULAS):
        return _formula_text(sympy.sympify(value))
    if isinstance(value, Node):
        return as_text(value, {}, with_values=True)
    if isinstance(value, np.ndarray) and value.dtype != object:
        digest = hashlib.sha256(np.ascontiguousarray(value).ravel().view(np.uint8).data)
        return f"array {value.shape} {digest.hexdigest()[:16]}"
    if isinstance(value, Space):
        return describe_space(value)
    if id(value) in parents:
        return "itself"
    inner = functools.partial(describe, parents=(*parents, id(value)))
    if isinstance(value, Mapping):
        return {str(key): inner(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [inner(item) for item in value]
    if inspect.isroutine(value) or isinstance(value, type | np.ufunc):
        return f"{getattr(value, '__name__', type(value).__name__)}{_CODE}"
    kind = type(value)
    if attrs.has(kind) and _is_ours(kind):
        fields = {f.name: getattr(value, f.name) for f in attrs.fields(kind) if f.init}
        return {"type": kind.__name__, **inner(fields | _arguments(value))}
    return {"type": kind.__name__ + _CODE, **inner(_arguments(value))}


def _is_ours(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == "spdeint"


def _arguments(instance: object) -> dict[str, Any]:
    """The data that it keeps under the names of its constructor's arguments; not its caches."""
    kind: type = type(instance)
    values = {name: getattr(instance, name, None) for name in _argument_names(kind)}
    return {name: value for name, value in values.items() if isinstance(value, _DATA)}


@functools.lru_cache(maxsize=256)
def _argument_names(kind: type) -> list[str]:
    try:
        return [name for name in inspect.signature(kind).parameters if name != "type"]
    except (TypeError, ValueError):
        return []


@functools.lru_cache(maxsize=256)
def _formula_text(formula: sympy.Basic) -> str:
    has_code = any(hasattr(call, "_imp_") for call in formula.atoms(sympy.Function))
    return str(with_exact_floats(formula)) + _CODE * has_code


def has_code(setup: Setup) -> bool:
    """Whether the numbers depend on something that the description does not hold."""
    return f'{_CODE}"' in json.dumps(setup)


def differences(saved: Setup, asked: Setup) -> list[str]:
    """Where a saved set-up differs from the one asked for, in words. A missing key is None."""
    if saved.get("kind") != asked.get("kind"):
        return _differences(saved.get("kind"), asked.get("kind"), "kind")
    if EVIDENCE not in saved:
        saved, asked = _comparable_with_format_1(saved), _comparable_with_format_1(asked)
    return _differences(saved | _NOT_COMPARED, asked | _NOT_COMPARED, "")


def _comparable_with_format_1(setup: Setup) -> Setup:
    """That format describes the parts in other words, and code by digests. Evidence decides."""
    setup = json.loads(re.sub(f'{_CODE} [0-9a-f]{{16}}"', f'{_CODE}"', json.dumps(setup)))
    named = ("schemes", "observable_definitions", "invariants")
    return (
        setup
        | {key: list(setup.get(key) or ()) for key in named}
        | {
            "problem": {"name": setup["problem"]["name"]},
            "space": {key: setup["space"].get(key) for key in ("type", "bounds", "shape")},
            "reference": {key: setup.get("reference", {}).get(key) for key in ("kind", "label")},
            "functional": None,
            "method": None,
        }
    )


def _differences(saved: Any, asked: Any, place: str) -> list[str]:
    if isinstance(saved, dict) and isinstance(asked, dict):
        pairs = [(saved.get(k), asked.get(k), f"{place}.{k}") for k in saved | asked]
        return [found for pair in pairs for found in _differences(*pair)]
    are_lists = isinstance(saved, list) and isinstance(asked, list) and len(saved) == len(asked)
    if are_lists and any(isinstance(item, dict) for item in saved):
        pairs = [(item, asked[k], f"{place}[{k}]") for k, item in enumerate(saved)]
        return [found for pair in pairs for found in _differences(*pair)]
    are_checksums = are_lists and place.endswith(".checksums")
    if saved == asked or (are_checksums and checksums_agree(saved, asked, 1e-12)):
        return []
    return [f"{place.lstrip('.')} is {saved!s:.120} there and {asked!s:.120} here"]

"""From settings to a problem: one that has a name, or an equation as text."""

import functools
import inspect
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from ..arguments import Array
from ..errors import InputError, SpdeintWarning, warn
from ..inputs.ingredients import Ingredients, is_random, words_in
from ..inputs.keys import is_equation, spelt
from ..inputs.plugins import find_problem
from ..inputs.settings import Settings, SpaceSettings, flags_in
from ..inputs.values import PLAIN, DataFile, text
from ..model.maps import Map
from ..model.problem import Problem, field_names, remade_by, replaced
from ..model.typed import equation
from ..model.wiener import Process
from ..registry import build_problem
from ..spaces.base import Space
from ..terms.parsing import Source
from ..terms.reading import checked_name
from .spaces import changed_space, has_conditions, new_space


def assemble_problem(settings: Settings) -> Problem:
    """A sweep builds it anew at each point, since a parameter may also stand in a process."""
    firsts = {name: values[0] for name, values in (settings.sweep or {}).items()}
    return _with_values(settings, **(settings.parameters or {}) | firsts)


def _with_values(settings: Settings, /, **values: object) -> Problem:
    problem = (_typed if is_equation(settings.problem) else _named)(settings, values)
    if not settings.sweep:
        return problem
    return remade_by(problem, functools.partial(_with_values, settings), values, values)


def _named(settings: Settings, values: Mapping[str, object]) -> Problem:
    name, factory = find_problem(settings.problem)
    if settings.calculus is not None or has_conditions(settings.space):
        raise InputError(
            f"{name} has its own calculus and conditions on walls. Change them by its parameters "
            f"with --set, or type the equation, which spdeint explain {settings.problem} shows."
        )
    late = {key: value for key, value in values.items() if _needs_grid(value)}
    plain = {key: value for key, value in values.items() if key not in late}
    own = build_problem(name, factory, plain)
    changes: dict[str, Any] = {}
    if settings.space != SpaceSettings():
        changes["space"] = changed_space(settings.space, own.space)
    space = changes.get("space", own.space)
    ingredients = Ingredients({**own.parameters, **late}, len(space.shape))
    late = {key: _datum(value, space, ingredients) for key, value in late.items()}
    if (initial := _initial(settings, space, ingredients, field_names(own))) is not None:
        changes["initial"] = initial
    accepted = {k: v for k, v in changes.items() if k in inspect.signature(factory).parameters}
    problem = build_problem(name, factory, plain | accepted) if accepted else own
    try:
        problem = build_problem(name, factory, plain | accepted | late) if late else problem
    except TypeError as error:
        raise InputError(
            f"{name} cannot take a field or a random value for {', '.join(late)}. Type its "
            f"equation, which spdeint explain {settings.problem} shows."
        ) from error
    rest = {key: value for key, value in changes.items() if key not in accepted}
    processes, maps = _processes_and_maps(settings, ingredients)
    if processes:
        raise InputError(
            f"{name} has its own noise, and no map draws from {', '.join(processes)}. For other "
            "noise, type the equation."
        )
    rest |= settings.given("name") | ({"maps": (*problem.maps, *maps)} if maps else {})
    # An exact solution belongs to the initial value that it was written for.
    rest |= {"exact": None} if "initial" in rest else {}
    return replaced(problem, **rest) if rest else problem


def _typed(settings: Settings, values: Mapping[str, object]) -> Problem:
    if settings.initial is None and settings.continue_from is None:
        raise InputError(
            'An equation needs an initial value: --initial 0, --initial "sech(x)", or a file.'
        )
    conditions = settings.space.boundary if has_conditions(settings.space) else None
    space = new_space(settings.space)
    ingredients = Ingredients(values, len(space.shape))
    processes, maps = _processes_and_maps(settings, ingredients)
    texts = {name: v.translate(PLAIN) for name, v in values.items() if isinstance(v, str)}
    formulas = {name: formula for name, formula in texts.items() if not is_random(formula)}
    for name, formula in formulas.items():
        Source(f"the parameter {checked_name('parameter', name)}", formula).expression()
    data = {name: value for name, value in values.items() if name not in formulas}
    build = functools.partial(
        equation,
        "\n".join([settings.problem, *(f"{name} = ({what})" for name, what in formulas.items())]),
        noise=processes,
        calculus=settings.calculus,
        boundary=conditions,
        maps=maps,
        name=settings.name or "",
    )
    if conditions:  # they move the points, and files must be read onto the new ones
        stand_ins = {k: np.ones(space.shape) if _needs_grid(v) else v for k, v in data.items()}
        with warnings.catch_warnings(action="ignore", category=SpdeintWarning):
            sides = build(space=space, initial=0, parameters=stand_ins).space.boundary
        space = new_space(settings.space, sides)
    initial = _initial(settings, space, ingredients)
    return _minding_all_uses(
        settings,
        values,
        functools.partial(
            build,
            space=space,
            initial=0 if initial is None else initial,
            parameters={name: _datum(value, space, ingredients) for name, value in data.items()},
        ),
    )


def _minding_all_uses(
    settings: Settings, values: Mapping[str, Any], build: Callable[[], Problem]
) -> Problem:
    """`equation` warns of unused parameters, but does not see those in spectra or observables."""
    texts = [*(settings.noise or {}).values(), *(settings.observables or {}).values()]
    texts += [str(settings.given("initial", "stop_when", "maps").values())]
    elsewhere = words_in(*texts, *(value for value in values.values() if isinstance(value, str)))
    used = elsewhere | words_in(settings.problem, settings.space.boundary)
    used |= {word.rpartition("_")[0] for word in used}
    for name in values.keys() - used:
        if spelt(name) in flags_in(Settings) and len(name) > 1:
            raise InputError(
                f"{name} is a setting, not a parameter. In a study file, put it above the first "
                "[table]."
            )
        if isinstance(values[name], str) and not is_random(values[name]):
            warn(f"The parameter {name} is not used.")
    with warnings.catch_warnings():
        for name in values.keys() & elsewhere:
            warnings.filterwarnings("ignore", f"The parameter {re.escape(name)} is not used")
        return build()


def _processes_and_maps(
    settings: Settings, ingredients: Ingredients
) -> tuple[dict[str, Process], list[Map]]:
    """The processes leave out those from which only maps draw."""
    processes = {name: ingredients.process(law) for name, law in (settings.noise or {}).items()}
    maps = [ingredients.map(change, processes) for change in settings.maps or ()]
    words = words_in(settings.problem, settings.space.boundary)
    drawn = {name for one in maps for name in one.noise if not words & {f"d{name}", f"{name}_t"}}
    return {name: process for name, process in processes.items() if name not in drawn}, maps


def _needs_grid(value: object) -> bool:
    return isinstance(value, DataFile) or (isinstance(value, str) and is_random(value))


def _datum(
    value: object, space: Space, ingredients: Ingredients, per: str | None = "sample"
) -> Any:
    """A parameter, or one field's initial value."""
    if isinstance(value, DataFile):
        return _read(value, space, 1)[0]
    if isinstance(value, str):
        return ingredients.random(text(value), per) or text(value)
    return value


def _initial(
    settings: Settings, space: Space, ingredients: Ingredients, fields: tuple[str, ...] = ()
) -> Any:
    """`fields` are those of a named problem."""
    given = settings.given("initial_variable", "initial_sample", "initial_time")
    options = {key.removeprefix("initial_"): value for key, value in given.items()}
    initial = settings.initial
    if isinstance(initial, DataFile):
        file = attrs.evolve(initial, options={**initial.options, **options})
        return _read(file, space, len(fields) or None)
    if options:
        raise InputError(
            "--initial-variable, --initial-sample and --initial-time need --initial FILE. For one "
            "field, write u=file(a.mat, variable=..., time=...)."
        )
    if isinstance(initial, dict) and fields:
        if initial.keys() != set(fields):
            raise InputError(f"Give an initial value to each of {', '.join(fields)}, and no other.")
        initial = [initial[name] for name in fields]
    if isinstance(initial, dict):
        return {name: _datum(value, space, ingredients, None) for name, value in initial.items()}
    if isinstance(initial, list):
        return [_datum(value, space, ingredients, None) for value in initial]
    return _datum(initial, space, ingredients, None)


def _read(file: DataFile, space: Space, components: int | None) -> Array:
    from ..inputs.initial import read_initial  # it imports xarray, which is slow to load

    return read_initial(file.path, space, components=components, **file.options)

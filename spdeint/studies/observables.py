"""What can be measured of a sample: norms, text, ready-made statistics and users' functions."""

import contextlib
import functools
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from ..arguments import Array, as_list, require_arguments
from ..errors import InputError, unknown_name
from ..graph.arrays import LARGEST, broadcast
from ..graph.compound import Callback, call
from ..graph.functions import ABS, EQUAL, LESS, LESS_EQUAL, MAXIMUM
from ..graph.node import Node, walk
from ..model.discretising import discretised
from ..model.problem import Functional, Problem
from ..model.quantities import norm_of, quantity
from ..spaces.base import NORMS, Space
from ..stepping.traced_functional import traced_functional
from .measure import Measure, grid_axes
from .ready_made import ready_made

Observable = str | Functional
"""A norm's name, text, or a function of one field."""
Observables = Observable | Sequence[Observable] | Mapping[str, Observable]


def named_observables(observables: Observables, problem: Problem) -> dict[str, Observable]:
    if isinstance(observables, Mapping):
        pairs = [(str(name), value) for name, value in observables.items()]
    else:
        pairs = [(getattr(o, "__name__", str(o)), o) for o in as_list(observables)]
    if len(dict(pairs)) < len(pairs):
        raise InputError("Two observables have one name. Name them: {'name': function}.")
    return {name: resolved(value, problem) for name, value in pairs}


def resolved(observable: Observable, problem: Problem) -> Observable:
    """A name stands for a norm, or for one of the problem's invariants."""
    if not isinstance(observable, str):
        require_arguments("An observable or functional", observable, ["u", "space"])
        return observable
    known: dict[str, Observable] = {**{norm: norm for norm in NORMS}, **problem.invariants}
    if observable in known:
        return known[observable]
    try:
        measure_of("", observable, problem)
    except InputError:
        for name, value in known.items():
            if name.lower() == observable.lower():
                return value
        if observable.isidentifier() and observable != "histogram":
            raise unknown_name("observable", observable, [*known, "spectrum"]) from None
        raise
    return observable


def measure_of(name: str, observable: Observable, problem: Problem) -> Measure:
    space = problem.space
    if not isinstance(observable, str):
        return _of_function(name, observable, problem)
    if observable in NORMS:
        return Measure((norm_of(problem, observable),))
    if made := ready_made(name, observable, problem):
        return made
    node = quantity(problem, observable, title="the observable")
    if not node.shape:
        return Measure((node,))
    return Measure((broadcast(node, space.shape),), grid_axes(space))


def stop_rule(condition: Observable, problem: Problem) -> Node:
    """A number for each sample. A condition on a field holds if it does at any point."""
    if not isinstance(condition, str):
        require_arguments("stop_when, unless it is text,", condition, ["u", "space"])
        if (traced := traced_functional(condition, problem)) and traced.is_condition:
            return functools.reduce(MAXIMUM, (LARGEST(n) if n.shape else n for n in traced.nodes))
        asking = Callback(_Asking(condition, problem.space), "stop_when")
        return call(asking, discretised(problem).state, [((), False)])[0]
    node = quantity(problem, condition, title="stop_when")
    comparisons = LESS, LESS_EQUAL, EQUAL
    leaves = walk([node], lambda part: part.op in comparisons)
    if node.inputs and not any(part.op in comparisons for part in leaves):
        raise InputError(
            f"stop_when must be a condition, such as 'max(abs(u)) > 10', not {condition!r:.80}."
        )
    return LARGEST(ABS(node)) if node.shape else node


@attrs.frozen(eq=False)
class _Asking:
    condition: Functional
    space: Space

    def __call__(self, *components: Array) -> list[Array]:
        fields = _fields(components)
        answers = [
            np.asarray(is_finite and self.condition(field, self.space))
            for field, is_finite in zip(fields, _are_finite(fields), strict=True)
        ]
        if odd := [answer for answer in answers if answer.dtype != bool]:
            raise InputError(f"stop_when must give True or False, not {odd[0].tolist()!r:.80}.")
        return [np.array([answer.any() for answer in answers], float)]


def _fields(components: Sequence[Array]) -> Array:
    """(sample, component, *grid), for a user's function to do with as it likes."""
    rows = [np.moveaxis(row, -1, 0) for row in np.broadcast_arrays(*components)]
    out = np.empty((len(rows[0]), len(rows), *rows[0].shape[1:]), np.result_type(*rows))
    return np.stack(rows, axis=1, out=out)


def _of_function(name: str, function: Functional, problem: Problem) -> Measure:
    state, grid = problem.initial_state, grid_axes(problem.space)
    with np.errstate(all="ignore"):
        shape = _checked(name, function(state.copy(), problem.space)).shape
    if shape == state.shape[1:]:
        axes = grid
    elif shape == state.shape:
        axes = {"component": np.arange(len(state)), **grid}
    else:
        axes = {f"{name}_axis{k}": np.arange(n) for k, n in enumerate(shape)}
    if traced := traced_functional(function, problem):
        return Measure(traced.nodes, axes, functools.partial(_joined, shape))
    finish = functools.partial(_of_each_sample, name, function, problem.space, shape)
    return Measure(discretised(problem).state, axes, finish)


def _joined(shape: tuple[int, ...], *parts: Array) -> Array:
    return np.stack(parts).reshape(*shape, -1)


def evaluate_functional(name: str, functional: Functional, batch: Array, space: Space) -> Array:
    """A user's function that gives a number, for each sample of a batch."""
    return _of_each_sample(name, functional, space, (), *batch)


def _of_each_sample(
    name: str, function: Functional, space: Space, shape: tuple[int, ...], *components: Array
) -> Array:
    """NaN for a state that is not finite."""
    fields, lost = _fields(components), np.full(shape, np.nan)
    pairs = zip(fields, _are_finite(fields), strict=True)
    with np.errstate(all="ignore"):
        values = [function(field, space) if is_finite else lost for field, is_finite in pairs]
    with contextlib.suppress(ValueError):  # from values of several shapes
        regular = np.array(values)
        if regular.shape[1:] == shape and regular.dtype.kind in "biufc":
            return np.moveaxis(regular, 0, -1) + 0.0
    values = [_checked(name, value) for value in values]
    if odd := [value.shape for value in values if value.shape != shape]:
        raise InputError(f"{name} must keep one shape, but gave {shape} and then {odd[0]}.")
    return np.stack(values, axis=-1) + 0.0


def _are_finite(fields: Array) -> list[bool]:
    return np.isfinite(fields).reshape(len(fields), -1).all(axis=1).tolist()


def _checked(name: str, given: object) -> Array:
    value = np.asarray(given)
    if not value.size or value.dtype.kind not in "biufc":
        raise InputError(
            f"{name} must give a number or an array for a field (component, *grid), not "
            f"{value.tolist()!r:.80}."
        )
    return value.reshape(()) if value.size == 1 else value

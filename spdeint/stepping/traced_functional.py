"""A user's function of one field as a graph, which a compiled loop can evaluate."""

import types
from collections.abc import Callable, Mapping

import attrs
import numpy as np

from ..arguments import Array
from ..graph.evaluation import evaluate
from ..graph.node import Fields, Shape
from ..model.discretising import discretised
from ..model.problem import Functional, Problem
from .stand_ins import Untraceable
from .symbolic import Axes, Symbolic
from .traced_space import TracedSpace
from .watching import Watch


@attrs.frozen
class TracedFunctional:
    """Its nodes, one after the other, fill an array of this shape."""

    nodes: Fields
    shape: Shape
    is_condition: bool


def _conversion(to: type, kind: str) -> Callable[[object], object]:
    """Like Python's own, but it leaves a symbolic number of this kind as it is."""

    def converted(value: object) -> object:
        is_kept = isinstance(value, Symbolic) and value.is_number and value.kind == kind
        return value if is_kept else to(value)

    return converted


_CONVERSIONS = {
    "float": _conversion(float, "f"),
    "complex": _conversion(complex, "c"),
    "bool": _conversion(bool, "b"),
}


def traced_functional(function: Functional, problem: Problem) -> TracedFunctional | None:
    """None if it needs real arrays or has an effect, and so must be called for every sample."""
    if not isinstance(function, types.FunctionType | types.MethodType):
        return None
    return _traced(function, problem, {}) or _traced(function, problem, _CONVERSIONS)


def _traced(
    function: Functional, problem: Problem, builtins: Mapping[str, object]
) -> TracedFunctional | None:
    try:
        watch = Watch(function, builtins)
        guarded = watch.guarded(function)
        found, again = (watch.trial(_graph, guarded, problem) for _ in range(2))
        is_sound = found == again and watch.trial(_agrees, found, function, problem)
    except Untraceable:
        return None
    return found if is_sound else None


def _graph(function: Callable[..., object], problem: Problem) -> TracedFunctional:
    state, axes = discretised(problem).state, Axes(problem.space.shape, has_samples=False)
    with np.errstate(all="ignore"):
        result = function(Symbolic.of_nodes(state, (len(state),), axes), TracedSpace(problem.space))
    if isinstance(result, list | tuple) and all(isinstance(row, Symbolic) for row in result):
        result = np.stack(result)
    if not isinstance(result, Symbolic) or result.axes.has_samples:
        raise Untraceable("its result is not made of the field")
    shape = *result.entries.shape, *result.axes.grid
    return TracedFunctional(result.fields(), shape, result.kind == "b")


def _agrees(traced: TracedFunctional, function: Functional, problem: Problem) -> bool:
    """On one rough field. A trace does not follow an array that is changed behind its view."""
    start = problem.initial_state
    rough: Array = np.random.default_rng(0).random((2, *start.shape))
    u = start + (rough[0] + 1j * rough[1] if start.dtype.kind == "c" else rough[0]) / 16
    inputs = dict(zip(discretised(problem).state, u[..., None], strict=True))
    found = np.reshape(evaluate(traced.nodes, inputs), traced.shape)
    with np.errstate(all="ignore"):
        expected = np.asarray(function(u, problem.space)) + 0.0
        tolerance = 1e-9 * abs(expected).max()
        return expected.shape == found.shape and bool((abs(found - expected) <= tolerance).all())

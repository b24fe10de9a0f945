"""What a batch of samples starts from, and what befalls it whatever the scheme and the step."""

import functools
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from ..arguments import Array
from ..graph.evaluation import evaluate
from ..graph.node import Node
from ..model.discretising import discretised
from ..model.problem import Problem
from ..terms.leaves import TIME
from .clock import Clock


@attrs.frozen(eq=False)
class Start:
    """Every array has the sample as its last axis.

    Attributes:
        samples: Their indices.
        parameters: The values of the sampled parameters.
        memory: What the scheme remembered at the end of an earlier run.
        stop_times: When each stopped in an earlier run, or NaN.
    """

    samples: Sequence[int]
    state: Array
    parameters: Mapping[str, Array] = attrs.field(factory=dict)
    memory: Mapping[str, Array] = attrs.field(factory=dict)
    stop_times: Array | None = None


@attrs.frozen(eq=False)
class Course:
    """A problem over an interval of time.

    Attributes:
        seed: For what the problem's maps draw.
        stream: Tells this run's random numbers from those of the runs that it continues.
        until: The stop rule.
        is_continued: Whether an earlier run has already applied the maps at `t_start`.
    """

    problem: Problem
    t_start: float
    t_end: float
    seed: int = 0
    stream: tuple[int, ...] = ()
    until: Node | None = None
    is_continued: bool = False

    def clock(self, steps: int) -> Clock:
        return _clock(self.t_start, self.t_end, steps)


_clock = functools.lru_cache(64)(Clock)


def values_at(
    problem: Problem,
    nodes: Sequence[Node],
    state: Array,
    parameters: Mapping[str, Array],
    t: float | Array,
    more: Mapping[Node, Array] | None = None,
) -> list[Array]:
    """Quantities of a batch, each (*shape, sample). Each sample may have its own time."""
    discrete = discretised(problem)
    inputs = dict(zip(discrete.state, state, strict=True)) | {TIME: np.atleast_1d(t)}
    inputs |= {node: parameters[name] for name, node in discrete.parameters.items()}
    values = evaluate(nodes, inputs | dict(more or {}))
    pairs = zip(nodes, values, strict=True)
    return [np.broadcast_to(value, (*node.shape, state.shape[-1])) for node, value in pairs]


def of_lanes(arrays: Mapping[str, Array], lanes: Array) -> dict[str, Array]:
    """Some samples of each array, by their positions or by a mask."""
    return {name: np.ascontiguousarray(values[..., lanes]) for name, values in arrays.items()}

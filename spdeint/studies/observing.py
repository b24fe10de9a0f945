"""What a run records along the way, and when."""

import heapq
import itertools
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ..arguments import Array, as_list, real_number, whole_number
from ..errors import InputError
from ..graph.node import Node
from ..memory import require_memory
from ..stepping.clock import Clock
from ..stepping.cohort import Cohort
from ..stepping.mapping import Schedule
from .measure import Measure, require_finite

_SNAPSHOTS = "snapshots"
# A pause costs about as much as measuring so many numbers, or so many steps, inside the loop.
_NUMBERS_A_PAUSE, _STEPS_A_PAUSE = 4096, 4


def snapshot_steps(snapshots: object, clock: Clock, state_bytes: int) -> Sequence[int]:
    """The numbers of the steps after which a snapshot is taken."""
    steps = clock.steps
    if isinstance(snapshots, numbers.Integral):
        intervals = whole_number("snapshots", snapshots)
        if intervals > steps:
            raise InputError(f"There cannot be {intervals} snapshots in {steps} steps.")
        if steps % intervals == 0:
            return range(0, steps + 1, steps // intervals)
        require_memory(intervals * (state_bytes + 40), "Ask for fewer snapshots.")
        return [(2 * k * steps + intervals) // (2 * intervals) for k in range(intervals + 1)]
    indices = []
    for time in as_list(snapshots):
        if (index := clock.index_of(real_number("A snapshot's time", time))) is None:
            raise InputError(
                f"The snapshot time {time} is not the end of one of the {steps} steps to "
                f"t = {clock.t_end:g}. The nearest is {clock(clock.nearest(time)):.12g}."
            )
        indices.append(index)
    if not indices or indices != sorted(set(indices)):
        raise InputError("Give one or more snapshot times, rising, each once.")
    return indices


@attrs.frozen
class Agenda:
    """Observables are measured at the start, after `every` so many steps, and at the end."""

    clock: Clock
    snapshots: Sequence[int] = ()
    measures: Mapping[str, Measure] = attrs.field(factory=dict)
    every: int = 1

    @property
    def observation_count(self) -> int:
        return -(-self.clock.steps // self.every) + 1 if self.measures else 0

    @property
    def snapshot_times(self) -> Array:
        return self.clock.times(np.array(self.snapshots, np.int64))

    @property
    def observation_times(self) -> Array:
        steps = np.arange(self.observation_count) * min(self.every, self.clock.steps)
        return self.clock.times(np.minimum(steps, self.clock.steps))


class Recorder:
    """Gathers an agenda's values for a batch: at pauses, or from the records of the loop.

    Attributes:
        kept: All that it has gathered, each (sample, time, ...).
        is_in_loop: Whether a track should tell it the values after every step.
    """

    def __init__(self, agenda: Agenda, state: Array, may_listen: bool) -> None:
        self._agenda, samples = agenda, state.shape[-1]
        is_dense = agenda.every <= max(_STEPS_A_PAUSE, _NUMBERS_A_PAUSE // state[..., 0].size)
        is_often = agenda.observation_count > 8  # else a loop of its own is not worth compiling
        self.is_in_loop = may_listen and is_dense and is_often
        shape = samples, len(agenda.snapshots), *state.shape[:-1]
        self.kept = {_SNAPSHOTS: np.zeros(shape, state.dtype)}
        for name, measure in agenda.measures.items():
            self.kept[_key(name)] = np.zeros((samples, agenda.observation_count, *measure.shape))
        self._slots = {step: slot for slot, step in enumerate(agenda.snapshots)}

    @property
    def nodes(self) -> Sequence[Node]:
        return list(dict.fromkeys(n for m in self._agenda.measures.values() for n in m.nodes))

    def pauses(self, schedule: Schedule) -> Iterator[int]:
        agenda, steps = self._agenda, self._agenda.clock.steps
        observed: Iterable[int] = ()
        if self.is_in_loop:  # which sees neither the start nor what a map does
            observed = [0, *filter(self._is_observed, schedule.steps)]
        elif agenda.measures:
            observed = itertools.chain(range(0, steps, agenda.every), [steps])
        return (step for step, _ in itertools.groupby(heapq.merge(agenda.snapshots, observed)))

    def pause(self, step: int, cohort: Cohort) -> None:
        if step in self._slots:
            self.kept[_SNAPSHOTS][:, self._slots[step]] = np.moveaxis(cohort.state, -1, 0)
        if self._is_observed(step) and len(lanes := cohort.live):
            for name, measure in self._agenda.measures.items():
                values = measure.of(cohort, self._agenda.clock(step), lanes)
                self._array(name, values)[lanes, self._slot(step)] = values

    def hear(self, first: int, lanes: Array, records: Sequence[Array]) -> None:
        steps = first + np.arange(len(records[0]))
        rows = np.flatnonzero(self._is_observed(steps))
        if not len(rows):
            return
        is_even = steps[rows[-1]] % self._agenda.every == 0  # and so needs no copy
        by_node = {
            node: np.moveaxis(
                record[rows[0] :: self._agenda.every] if is_even else record[rows], 0, -2
            ).reshape(*node.shape, -1)
            for node, record in zip(self.nodes, records, strict=True)
        }
        slots = slice(self._slot(steps[rows[0]]), self._slot(steps[rows[-1]]) + 1)
        for name, measure in self._agenda.measures.items():
            values = measure.finish(*map(by_node.get, measure.nodes))
            values = values.reshape(*measure.shape, len(rows), len(lanes))
            self._array(name, values)[lanes, slots] = np.moveaxis(values, (-1, -2), (0, 1))

    @property
    def snapshots(self) -> Array:
        return self.kept[_SNAPSHOTS]

    def observed(self, cohort: Cohort) -> dict[str, Array]:
        """A sample keeps the values with which it stopped, and is NaN from its failure on."""
        times, observed = self._agenda.observation_times, {}
        stopped = np.flatnonzero(~np.isnan(cohort.stop_times))
        for name, measure in self._agenda.measures.items():
            if len(stopped):
                last = measure.of(cohort, times[-1], stopped)
                for lane, value in zip(stopped, last, strict=True):
                    self._array(name, last)[lane, times.searchsorted(cohort.stop_times[lane]) :] = (
                        value
                    )
            values = observed[name] = self.kept[_key(name)]
            for failed, failure in cohort.failures.items():
                values[failed, times >= failure.time] = np.nan
            require_finite(name, values, cohort.samples, cohort.failures)
        return observed

    def _is_observed(self, step: Any) -> Any:
        return (step % self._agenda.every == 0) | (step == self._agenda.clock.steps)

    def _slot(self, step: int) -> int:
        return -(-step // self._agenda.every)

    def _array(self, name: str, new: Array) -> Array:
        """A user's function may turn complex at any time."""
        key = _key(name)
        self.kept[key] = self.kept[key].astype(np.result_type(self.kept[key], new), copy=False)
        return self.kept[key]


def _key(name: str) -> str:
    return f"observable {name}"

"""One scheme at one step size, stepping a batch along its paths."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from ..arguments import Array
from ..graph.node import Node
from ..paths.brownian import Chunk
from .carry import Carry
from .cohort import Cohort, part_of
from .course import Course, Start, of_lanes
from .failure import Failure
from .integrator import Integrator
from .mapping import Schedule
from .stepper import Stepper


class Listener(Protocol):
    """Is told the values of some quantities after every step."""

    @property
    def nodes(self) -> Sequence[Node]: ...

    def hear(self, first: int, lanes: Array, records: Sequence[Array]) -> None:
        """Each record is (step, *shape, lane), from the end of the step number `first` on."""


class Track:
    """Samples that have stopped or failed are no longer stepped.

    Args:
        is_coarse: Whether a step spans several of the path's.

    Attributes:
        lanes: The positions in the batch of the samples that it still needs noise for.
    """

    def __init__(
        self,
        course: Course,
        scheme: Integrator,
        label: str,
        steps: int,
        start: Start,
        is_coarse: bool = False,
        listener: Listener | None = None,
    ) -> None:
        self.problem, self.steps, self.clock = course.problem, steps, course.clock(steps)
        self.cohort = Cohort(course, start, f"{label}, {steps} steps")
        self.listener = listener
        self.stepper = Stepper(
            course.problem,
            scheme,
            self.clock.h,
            label,
            observed=listener.nodes if listener else (),
            until=course.until,
            is_coarse=is_coarse,
        )
        self._index = self._chunk_start = 0
        self.schedule = Schedule(course, self.clock)
        self.schedule.apply(0, self.cohort)
        self._set_out(None if 0 in self.schedule else start.memory)

    @property
    def state(self) -> Array:
        """(component, *grid, sample). Do not write to it."""
        return self.cohort.state

    @property
    def failures(self) -> dict[int, Failure]:
        return self.cohort.failures

    def memory(self) -> dict[str, Array]:
        """What the scheme remembers, (..., sample); NaN for a sample that has ended."""
        memory = {}
        for name, values in self.stepper.memory(self._carry).items():
            shape = *values.shape[:-1], len(self.cohort.samples)
            memory[name] = np.full(shape, np.nan, np.result_type(values, float))
            memory[name][..., self.lanes] = values
        return memory

    def feed(self, chunk: Chunk, lanes: Array) -> None:
        """Take the noise of these samples for the steps from here on."""
        self._chunk, self._chunk_lanes, self._chunk_start = chunk, lanes, self._index

    def advance(self, index: int) -> None:
        """Step until `index` steps have been taken."""
        for step in self.schedule.between(self._index, index):
            self._take(step)
            self.schedule.apply(step, self.cohort)
            self._set_out()  # what the scheme remembers is of the fields before the map
        self._take(index)

    @property
    def can_be_saved(self) -> bool:
        return not self._carry.objects

    def saved(self) -> dict[str, Array]:
        return {
            "lanes": self.lanes,
            **prefixed("carry ", self._carry.arrays),
            **prefixed("cohort ", self.cohort.saved()),
        }

    def restore(self, saved: Mapping[str, Array], index: int) -> None:
        self.lanes, self._index = saved["lanes"], index
        self._carry = Carry(unprefixed("carry ", saved))
        self.cohort.restore(unprefixed("cohort ", saved))

    def _set_out(self, memory: Mapping[str, Array] | None = None) -> None:
        self.lanes = self.cohort.live
        is_needed = len(self.lanes) > 0
        self._carry = (
            self.cohort.carry(self.stepper, self.lanes, memory) if is_needed else Carry({})
        )

    def _take(self, index: int) -> None:
        first, lanes, self._index = self._index, self.lanes, index
        if index == first or not len(lanes):
            return
        times = self.clock.times(np.arange(first, index + 1))
        is_whole = len(lanes) == len(self._chunk_lanes)
        chunk = part_of(
            self._chunk,
            slice(first - self._chunk_start, index - self._chunk_start),
            None if is_whole else np.searchsorted(self._chunk_lanes, lanes),
        )
        is_heard = self.listener is not None
        advance = self.cohort.take(self.stepper, self._carry, lanes, times, chunk, is_heard)
        if self.listener:
            self.listener.hear(first + 1, lanes, advance.records)
        self._carry, is_live = advance.carry, self.cohort.is_live[lanes]
        if not is_live.all() and not (self._carry.objects and is_live.any()):
            self._carry, self.lanes = Carry(of_lanes(self._carry.arrays, is_live)), lanes[is_live]


def prefixed(prefix: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    return {prefix + name: values for name, values in arrays.items()}


def unprefixed(prefix: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Those that have the prefix, without it."""
    return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}

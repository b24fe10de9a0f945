"""A batch of samples under way: where each is, and which have stopped or failed."""

import json
from collections.abc import Mapping

import attrs
import numpy as np

from ..arguments import Array
from ..paths.brownian import Chunk
from .carry import Advance, Carry
from .course import Course, Start, of_lanes, values_at
from .diagnosis import undefined_in
from .failure import BLEW_UP, UNCONVERGED, Failure
from .stepper import Stepper

_BLOW_UP = 1e50  # times the initial size, or 1: no solution grows so, and its powers are finite


class Cohort:
    """A lane is a sample's position in the batch.

    Attributes:
        state: The latest state of each sample. One that stopped stays as it was then, and one
            that failed is NaN. It is read-only while a carry shares it, so use `change`.
        stop_times: NaN for a sample that has not stopped.
        failures: By lane.
        is_live: Whether a sample has neither stopped nor failed.
    """

    def __init__(self, course: Course, start: Start, label: str) -> None:
        self.course, self.samples, self.parameters = course, start.samples, start.parameters
        self.state = _read_only(start.state)
        self.stop_times = np.full(len(start.samples), np.nan)
        if start.stop_times is not None:
            self.stop_times[:] = start.stop_times
        self.is_live = np.isnan(self.stop_times)
        self.failures: dict[int, Failure] = {}
        self._label = label
        self._limits = _BLOW_UP**2 * np.maximum(1.0, squared_sizes(self.state))

    @property
    def live(self) -> Array:
        return np.flatnonzero(self.is_live)

    def carry(
        self, stepper: Stepper, lanes: Array, memory: Mapping[str, Array] | None = None
    ) -> Carry:
        """For these samples to go on from where they are."""
        if len(lanes) == len(self.samples):
            state = self.state = _read_only(self.state)
        else:
            state = self.state[..., lanes]
        return stepper.start(state, of_lanes(self.parameters, lanes), of_lanes(memory or {}, lanes))

    def change(self, lanes: Array | int, values: Array | float) -> None:
        self.state = np.require(self.state, requirements=["C", "W"])
        self.state[..., lanes] = values

    def look(self, t: float) -> None:
        """Stop the samples for which the stop rule holds now."""
        if self.course.until is not None and len(lanes := self.live):
            here = self.state[..., lanes], of_lanes(self.parameters, lanes)
            (holds,) = values_at(self.course.problem, [self.course.until], *here, t)
            self._stop(lanes[holds != 0], t)

    def take(
        self,
        stepper: Stepper,
        carry: Carry,
        lanes: Array,
        times: Array,
        chunk: Chunk,
        record: bool = False,
    ) -> Advance:
        """Step these samples through all of `chunk`, and note what becomes of the live ones."""
        advance = stepper.advance(carry, times, chunk, record=record)
        state, was_live = stepper.state(advance.carry), self.is_live[lanes]
        if len(lanes) == len(self.samples) and was_live.all():
            self.state = _read_only(state)
        else:
            self.change(lanes[was_live], state[..., was_live])
        is_broken = self._is_broken(state, lanes, advance)
        if (has_stopped := was_live & ~is_broken & (advance.stopped_after > 0)).any():
            self._stop(lanes[has_stopped], times[advance.stopped_after[has_stopped]])
        if is_broken.any():
            self._replay(stepper, carry, lanes, times, chunk, is_broken)
        return advance

    def fail(self, lane: int, t: float, what: str) -> None:
        self.failures[lane] = Failure(float(t), int(self.samples[lane]), f"{what} ({self._label})")
        self.change(lane, np.nan)
        self.is_live[lane] = False

    def put_back(self, lanes: Array, state: Array) -> None:
        """To where they were before some steps, live again."""
        self.change(lanes, state)
        self.stop_times[lanes], self.is_live[lanes] = np.nan, True
        for lane in lanes.tolist():
            self.failures.pop(lane, None)

    def saved(self) -> dict[str, Array]:
        failures = [[lane, *attrs.astuple(failure)] for lane, failure in self.failures.items()]
        return {
            "state": self.state,
            "stop times": self.stop_times,
            "failures": np.array(json.dumps(failures)),
        }

    def restore(self, saved: Mapping[str, Array]) -> None:
        self.state, self.stop_times[...] = _read_only(saved["state"]), saved["stop times"]
        self.failures = {lane: Failure(*rest) for lane, *rest in json.loads(str(saved["failures"]))}
        self.is_live = np.isnan(self.stop_times)
        self.is_live[list(self.failures)] = False

    def _stop(self, lanes: Array, times: float | Array) -> None:
        self.stop_times[lanes], self.is_live[lanes] = times, False

    def _is_broken(self, state: Array, lanes: Array, advance: Advance) -> Array:
        """A sample that the stop rule caught may be as large as it likes."""
        limits = np.where(advance.stopped_after > 0, np.inf, self._limits[lanes])
        return self.is_live[lanes] & ~(squared_sizes(state) < limits)

    def _replay(
        self,
        stepper: Stepper,
        carry: Carry,
        lanes: Array,
        times: Array,
        chunk: Chunk,
        is_broken: Array,
    ) -> None:
        """Find when and why samples failed. Looking after every step would slow every run."""
        if not carry.objects:
            carry, lanes = Carry(of_lanes(carry.arrays, is_broken)), lanes[is_broken]
            chunk, is_broken = part_of(chunk, slice(None), is_broken), is_broken[is_broken]
        for row in range(len(times) - 1):
            advance = stepper.advance(carry, times[row : row + 2], chunk, row)
            is_lost = self._is_broken(stepper.state(advance.carry), lanes, advance)
            for k in np.flatnonzero(is_broken & (is_lost | (row == len(times) - 2))).tolist():
                alone = Carry(of_lanes(carry.arrays, np.array([k])))
                step = times[row : row + 2], part_of(chunk, slice(row, row + 1), np.array([k]))
                undefined = undefined_in(self.course.problem, stepper, alone, *step)
                what = undefined or (UNCONVERGED if advance.unconverged[k] else BLEW_UP)
                self.fail(int(lanes[k]), times[row + 1], what)
            carry, is_broken = advance.carry, is_broken & ~is_lost
            if not is_broken.any():
                return


def _read_only(array: Array) -> Array:
    return np.broadcast_to(array, array.shape)


def squared_sizes(batch: Array) -> Array:
    """Σ|value|² for each sample."""
    if not (samples := batch.shape[-1]):
        return np.zeros(0)
    with np.errstate(all="ignore"):
        if (rows := np.moveaxis(batch, -1, 0)).flags.c_contiguous:
            parts = rows.reshape(samples, -1).view(float)
            return np.einsum("ij,ij->i", parts, parts)
        parts = np.ascontiguousarray(batch).reshape(-1, samples).view(float)
        return np.einsum("ij,ij->j", parts, parts).reshape(samples, -1).sum(axis=1)


def part_of(chunk: Chunk, rows: slice, columns: Array | None = None) -> Chunk:
    """Some steps of a chunk, for some of its samples."""

    def cut(values: Array) -> Array:
        if columns is None:
            return values[rows]
        return values[rows][..., columns].copy()

    convolutions = {key: cut(values) for key, values in chunk.convolutions.items()}
    return Chunk(cut(chunk.increments), cut(chunk.areas), convolutions)

"""What `solve` computes for a batch of samples, and the arrays of its result."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import attrs
import numpy as np

from ..arguments import Array
from ..model.discretising import discretised
from ..model.problem import Problem
from ..results.base import Variable, Variables, kind_of
from ..results.solution import MEMORY, OBSERVED, PARAMETER, STEPS_TAKEN, STOP_TIME, Solution
from ..running.batch import STATE, Batch, Footprint, Job, Moments, Savepoint
from ..running.description import Setup, describe
from ..stepping.march import Progress
from ..stepping.stepper import method_of
from .checking import Check
from .ensemble import Ensemble
from .measure import Measure, grid_axes
from .observables import Observable, measure_of
from .observing import Agenda
from .pace import MOST_STEPS, Pace, Walk

_MOST_BATCH_BYTES = 2**26

Averaged = dict[str, tuple[Array, Array]]
"""By name: values (sample, ...) of which only moments are kept, and which samples count."""


@attrs.frozen
class SolveJob(Job):
    """The rows of `given` are those of the ensemble's start, and then any increments and areas."""

    ensemble: Ensemble
    pace: Pace
    snapshots: Sequence[int] | None = None
    observables: Mapping[str, Observable] = attrs.field(factory=dict)
    observe_every: int = 1
    keep_paths: bool = True
    increment_digests: Sequence[str] = ()
    check: Check | None = None
    is_scheme_chosen: str = ""  # the reason, if it is

    @property
    def problem(self) -> Problem:
        return self.ensemble.problem

    @cached_property
    def agenda(self) -> Agenda:
        measures = {k: measure_of(k, v, self.problem) for k, v in self.observables.items()}
        clock = self.ensemble.course.clock(self.pace.steps)
        snapshots = self.snapshots or ([] if self.keep_paths else [self.pace.steps])
        return Agenda(clock, snapshots, measures, self.observe_every)

    @property
    def batch_size(self) -> int:
        """Smaller if each sample under way holds many arrays, of which only moments are kept."""
        fitting = _MOST_BATCH_BYTES // max(self._observed_bytes(self._arrays), 1)
        return min(super().batch_size, 1 << max(fitting.bit_length() - 1, 3))

    def setup(self) -> Setup:
        pace, snapshots = self.pace, self.snapshots
        is_adaptive = pace.threshold is not None
        return self.ensemble.setup({pace.label: pace.scheme}) | {
            "kind": kind_of(Solution),
            "is_scheme_chosen": self.is_scheme_chosen or None,
            "method": method_of(
                self.problem, pace.scheme, self.ensemble.course.clock(pace.steps).h
            ),
            "steps": pace.steps,
            "path_steps": pace.path_steps,
            "adaptive": pace.threshold,
            "max_steps": pace.most_steps if is_adaptive and pace.most_steps != MOST_STEPS else None,
            "increments": list(self.increment_digests),
            "snapshots": snapshots and describe(np.array(snapshots, np.int64)),
            "observables": list(self.observables),
            "observable_definitions": describe(self.observables),
            "observe_every": self.observe_every,
            "keep_paths": self.keep_paths,
            "check": self.check and self.check.setup(self.problem),
        }

    def footprint(self, samples: int) -> Footprint:
        state, parameters = self.problem.initial_state.nbytes, discretised(self.problem).parameters
        arrays = self._observed_bytes(self._arrays)
        fields = (len(self.snapshots or ()) + 1) * state + arrays
        sizes = (math.prod(node.shape) if self.keep_paths else 1 for node in parameters.values())
        rows = 8 * (1 + (self.ensemble.stop_when is not None) + sum(sizes))
        rows += 8 * len(self._numbers) * self.agenda.observation_count
        remedy = (
            "Keep only the mean and variance (keep_paths=False, --no-keep-paths), or ask for fewer "
            "snapshots or samples, or observe less often (observe_every)."
        )
        states = 12 + 12 * bool(self.check) + 2 * ((fields + rows) // state)
        output = fields * (samples if self.keep_paths else 4) + samples * rows
        return Footprint(output, states, remedy)

    def run(
        self,
        samples: Sequence[int],
        stops_on_failure: bool,
        progress: Progress,
        given: Sequence[Array],
        savepoint: Savepoint,
    ) -> Batch:
        batch, averaged = self.compute(samples, stops_on_failure, progress, given, savepoint)
        for name, (values, counts) in averaged.items():
            if self.check and name.startswith(self.check.PREFIX):
                where = counts.reshape(-1, *[1] * (values.ndim - 1))
                batch.moments[name] = Moments.of(values, where)
            else:
                batch.moments[name] = Moments.of(values if counts.all() else values[counts])
        return batch

    def compute(
        self,
        samples: Sequence[int],
        stops_on_failure: bool,
        progress: Progress,
        given: Sequence[Array],
        savepoint: Savepoint,
    ) -> tuple[Batch, Averaged]:
        course, start = self.ensemble.course, self.ensemble.start(samples, given, self._remembers)
        increments = given[len(given) - len(self.increment_digests) :]
        share = 1 / (1 + self.check.cost(samples)) if self.check else 1.0
        walk = self.pace.walk(
            course,
            start,
            self.agenda,
            stops_on_failure,
            lambda done: progress(share * done),
            savepoint,
            increments,
        )
        rows, averaged = self._outputs(walk)
        if self.check:
            averaged |= self.check.compare(
                self.pace, start, walk, self.agenda, lambda d: progress(share + (1 - share) * d)
            )
        return Batch(rows, sorted(walk.cohort.failures.values())), averaged

    def variables(
        self, samples: Sequence[int], batch: Batch, more: Mapping[str, Array] | None = None
    ) -> Variables:
        """`more` has the points along any axes that come before a row's own."""
        agenda, more = self.agenda, more or {}
        coordinates = {
            "sample": np.array(samples, np.int64),
            "time": agenda.clock.times(np.array(self.snapshots or [self.pace.steps], np.int64)),
            "component": np.arange(len(self.problem.initial_state)),
            **grid_axes(self.problem.space),
            **more,
        }
        if self._numbers:
            coordinates["observable"] = np.array(list(self._numbers))
        for measure in agenda.measures.values():
            coordinates |= {"observable_time": agenda.observation_times, **measure.axes}
        variables: dict[str, Variable] = {name: ((name,), v) for name, v in coordinates.items()}
        for name, values in batch.rows.items():
            own = self._axes(name, values.shape[1 + len(more) :])
            variables[name] = ("sample", *more, *own), values
        for name, moments in batch.moments.items():
            own = self._axes(name, moments.mean.shape[len(more) :])
            variables |= moments.variables(name, (*more, *own))
        return variables

    def _outputs(self, walk: Walk) -> tuple[dict[str, Array], Averaged]:
        cohort, snapshots = walk.cohort, walk.recorder.snapshots
        observed, times = walk.recorder.observed(cohort), self.agenda.snapshot_times
        for lane, failure in cohort.failures.items():
            snapshots[lane, times >= failure.time] = np.nan
        by_lane = {PARAMETER + name: values for name, values in cohort.parameters.items()}
        if self.keep_paths:
            by_lane |= {MEMORY + name: values for name, values in walk.memory.items()}
            by_lane["final"] = cohort.state
        rows = {
            k: np.moveaxis(v, -1, 0) for k, v in by_lane.items() if self.keep_paths or v.ndim == 1
        }
        if self._numbers:
            rows["observables"] = np.stack([observed[name] for name in self._numbers], axis=1)
        if self.ensemble.may_stop:
            rows[STOP_TIME] = cohort.stop_times
        if walk.steps_taken is not None:
            rows[STEPS_TAKEN] = walk.steps_taken
        arrays = {OBSERVED + name: observed[name] for name in self._arrays}
        if self.keep_paths:
            return rows | arrays | ({"snapshots": snapshots} if self.snapshots else {}), {}
        survives = ~np.isin(np.arange(len(snapshots)), list(cohort.failures))
        return rows, {name: (v, survives) for name, v in ({STATE: snapshots} | arrays).items()}

    def _axes(self, name: str, shape: tuple[int, ...]) -> tuple[str, ...]:
        grid, state = tuple(grid_axes(self.problem.space)), self.problem.initial_state.shape
        known = {
            STATE: ("time", "component", *grid),
            "snapshots": ("time", "component", *grid),
            "observables": ("observable", "observable_time"),
            **{OBSERVED + k: ("observable_time", *m.axes) for k, m in self._arrays.items()},
            **(self.check.axes(("component", *grid), self.agenda) if self.check else {}),
        }
        last = grid if shape[-len(grid) :] == state[1:] else ()
        nameless = (*(f"{name}_axis{k}" for k in range(len(shape) - len(last))), *last)
        return known.get(name) or (("component", *grid) if shape == state else nameless)

    @property
    def _numbers(self) -> dict[str, Measure]:
        return {name: m for name, m in self.agenda.measures.items() if not m.axes}

    @property
    def _arrays(self) -> dict[str, Measure]:
        return {name: m for name, m in self.agenda.measures.items() if m.axes}

    def _observed_bytes(self, measures: Mapping[str, Measure]) -> int:
        return self.agenda.observation_count * sum(m.nbytes for m in measures.values())

    @cached_property
    def _remembers(self) -> bool:
        """Whether the earlier run had this scheme, this step and this equation."""
        if (earlier := self.ensemble.earlier) is None:
            return False
        ours = self.ensemble.setup({self.pace.label: self.pace.scheme})
        return earlier.has_stepped_like(ours, self.agenda.clock.h)

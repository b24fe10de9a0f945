"""Measuring strong errors, and the time that each level takes alone."""

import heapq
import itertools
import time
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from ..arguments import Array
from ..errors import InputError
from ..kernels.code.stopwatch import preparation
from ..model.fields import as_field
from ..model.problem import BrownianPath, warn_of_stale_exact
from ..model.starts import is_sampled
from ..running.batch import Batch, Savepoint
from ..running.description import Setup, describe
from ..running.progress import ignore
from ..stepping.cohort import Cohort
from ..stepping.course import Start
from ..stepping.integrator import Integrator
from ..stepping.march import March, Progress
from ..stepping.track import Track
from .functionals import numbers_of
from .levels import LevelsJob, distinct_tracks, samples_first

Pair = tuple[Track, Track | None]


@attrs.frozen
class StrongJob(LevelsJob):
    kind: str
    norm: str
    over: str
    moment: float
    is_timed: bool = False
    left_out: Mapping[str, str] | None = None  # given by a comparison, which also measures drift

    def __attrs_post_init__(self) -> None:
        if self.plan.reference != "exact":
            return
        if self.problem.exact is None:
            raise InputError(
                "This problem has no exact solution with these parameters. Give it one with "
                "attrs.evolve(problem, exact=...), or use a scheme as the reference."
            )
        ensemble = self.plan.ensemble
        if ensemble.legs or ensemble.may_stop or self.problem.maps or is_sampled(self.problem):
            raise InputError(
                "An exact solution knows nothing of t_start, start, stop_when, maps or Sampled "
                "values. Use a scheme as the reference."
            )
        warn_of_stale_exact(self.problem)

    def setup(self) -> Setup:
        setup = super().setup() | {k: getattr(self, k) for k in ("kind", "norm", "over", "moment")}
        if self.plan.reference == "exact":
            setup["reference"]["solution"] = describe(self.problem.exact)
        if self.left_out is not None:
            setup |= {
                "left_out": dict(self.left_out),
                "invariants": describe(self.problem.invariants),
            }
        return setup

    def run(
        self,
        samples: Sequence[int],
        stops_on_failure: bool,
        progress: Progress,
        given: Sequence[Array],
        savepoint: Savepoint,
    ) -> Batch:
        plan, finest = self.plan, self.plan.reference_steps
        start = plan.ensemble.start(samples, given)
        levels, references = plan.tracks(start)
        tracks, is_exact = distinct_tracks(levels, references), plan.reference == "exact"
        march = plan.ensemble.march(tracks, finest, stops_on_failure, follows_path=is_exact)
        by_scheme = list(zip(levels, references, strict=True))
        pairs: dict[str, list[list[Pair]]] = {
            "error": [[(track, reference) for track in row] for row, reference in by_scheme],
            "difference": [list(itertools.pairwise(plan.rungs(*scheme))) for scheme in by_scheme],
        }
        compared = list(dict.fromkeys(p for rows in pairs.values() for row in rows for p in row))
        kept = {"largest": np.zeros((len(compared), len(samples)))}
        spacings = [finest // steps for steps in plan.levels] if self.over == "max" else []
        stops = heapq.merge(*(range(spacing, finest, spacing) for spacing in spacings))
        distinct = (stop for stop, _ in itertools.groupby(stops))
        for stop in march.through(distinct, progress, savepoint, kept):
            self._measure(compared, kept["largest"], march, stop)
        exact = self._measure(compared, kept["largest"], march, finest)
        largest = dict(zip(compared, kept["largest"], strict=True))

        rows = {
            name: samples_first([[largest[pair] for pair in row] for row in rows], len(samples))
            for name, rows in pairs.items()
        }
        ends = [np.asarray(exact) if track is None else track.state for track in references]
        rows["reference_norm"] = np.array([self._norm(state) for state in ends]).T
        if self.is_timed:
            seconds = [
                [self._time(s, n, start) for n in plan.levels] for s in plan.schemes.values()
            ]
            rows["seconds"] = np.tile(np.array(seconds) / len(samples), (len(samples), 1, 1))
        if self.left_out is not None and self.problem.invariants:
            finest_level = int(np.argmax(plan.levels))
            rows["drift"] = np.stack(
                [self._drift(start, row[finest_level]) for row in levels], axis=1
            )
        return Batch(rows, march.failures)

    def _measure(
        self, pairs: Sequence[Pair], largest: Array, march: March, stop: int
    ) -> Array | None:
        """Update the pairs whose tracks both end a step here. None is the exact solution."""
        finest = self.plan.reference_steps
        exact = self._exact_state(march, stop) if self.plan.reference == "exact" else None
        with np.errstate(all="ignore"):
            for (one, other), errors in zip(pairs, largest, strict=True):
                if stop * one.steps % finest == 0 and (
                    not other or stop * other.steps % finest == 0
                ):
                    difference = one.state - (other.state if other else exact)
                    np.maximum(errors, self._norm(difference), out=errors)
        return exact

    def _norm(self, batch: Array) -> Array:
        return self.problem.space.norm(batch, self.norm)

    def _exact_state(self, march: March, stop: int) -> Array:
        problem, t = self.problem, self.plan.ensemble.course.clock(self.plan.reference_steps)(stop)
        assert problem.exact is not None
        mesh, paths = problem.space.mesh, map(BrownianPath, march.W.T, march.integral.T)
        fields = [
            as_field("The exact solution", problem.exact(t, *mesh, p), problem.space) for p in paths
        ]
        if len(fields[0]) != len(problem.initial_state):
            raise InputError(f"The exact solution needs {len(problem.initial_state)} component(s).")
        return np.stack(fields, axis=-1)

    def _time(self, scheme: Integrator, steps: int, start: Start) -> float:
        """A run of its own, as `solve` would do it, but for the time that compiling takes."""
        ensemble, before = self.plan.ensemble, time.thread_time() - preparation.seconds
        ensemble.march([ensemble.track(scheme, "", steps, start)], steps, False).to_the_end(ignore)
        return time.thread_time() - preparation.seconds - before

    def _drift(self, start: Start, track: Track) -> Array:
        first, columns = Cohort(track.cohort.course, start, ""), []
        for name, invariant in self.problem.invariants.items():
            before = numbers_of(name, invariant, first, first.course.t_start)
            after = numbers_of(name, invariant, track.cohort, first.course.t_end)
            columns.append(abs(after - before) / np.where(abs(before) > 1e-12, abs(before), 1))
        return np.stack(columns, axis=1)

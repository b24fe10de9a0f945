"""Several tracks stepping through the same paths, one chunk at a time."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Protocol

import numpy as np

from ..arguments import Array
from ..model.discretising import restricted
from ..model.problem import Problem
from ..paths.brownian import Paths, SeededPaths
from ..paths.levels import Levels
from .chunking import chunk_length, chunks, saved_length
from .clock import span_of
from .failure import Failure, as_error
from .track import Track, prefixed, unprefixed

Progress = Callable[[float], None]


class PathSource(Protocol):
    """The paths of a batch, from which any part can be taken."""

    @property
    def steps(self) -> int: ...

    def part(self, lanes: Array, first_step: int, with_areas: bool) -> Paths:
        """Those of the samples at these positions in the batch, from a step on."""


class Safe(Protocol):
    """Keeps a batch under way, so that it survives a kill."""

    is_kept: bool

    def restore(self) -> dict[str, Array] | None: ...

    def offer(self, state: Callable[[], Mapping[str, Array]]) -> None: ...


class March:
    """The first track's problem is the one that the paths are drawn for.

    Attributes:
        W: The Brownian motions at the current stop, (motion, sample), if `follows_path`.
        integral: Their integrals over time.
    """

    def __init__(
        self,
        tracks: Sequence[Track],
        source: PathSource,
        stops_on_failure: bool,
        follows_path: bool = False,
    ) -> None:
        self._tracks, self._source = tracks, source
        self._stops_on_failure, self._follows_path = stops_on_failure, follows_path
        self._problem, self._samples = tracks[0].problem, tracks[0].state.shape[-1]
        self._clock = tracks[0].cohort.course.clock(source.steps)
        # Every track ends a step at the multiples of this, so the paths can be taken up anew there.
        self._period = math.lcm(*(source.steps // track.steps for track in tracks))
        shape = self._problem.noise_count if follows_path else 0, self._samples
        self.W, self.integral = np.zeros(shape), np.zeros(shape)

    @property
    def failures(self) -> list[Failure]:
        """Each failed sample's first failure."""
        latest_first = sorted((f for t in self._tracks for f in t.failures.values()), reverse=True)
        return sorted({failure.sample: failure for failure in latest_first}.values())

    def through(
        self,
        stops: Iterable[int],
        progress: Progress,
        safe: Safe | None = None,
        kept: dict[str, Array] | None = None,
    ) -> Iterator[int]:
        """Go to the end, and pause at each of the rising `stops`, counted in the path's steps.

        Args:
            safe: A march that it holds is taken up, past the stops that were reached then.
            kept: What the caller gathers at the stops. It is saved and restored with the tracks.
        """
        kept, total = {} if kept is None else kept, self._source.steps
        start = self._restore(saved, kept) if safe and (saved := safe.restore()) else 0
        upcoming = (stop for stop in stops if stop > start or not start)
        stop, lanes = next(upcoming, None), np.empty(0, int)
        length = chunk_length(self._tracks, holds_noise=not self._draws_in_the_loop)
        if safe and safe.is_kept and not self._follows_path:  # its sums depend on the cuts
            length = min(length, saved_length(self._tracks, total))
        for first, end in chunks(start, total, length, self._period):
            needed = self._needed_lanes() if first % self._period == 0 else lanes
            if not len(needed):
                break
            if len(needed) != len(lanes):
                lanes, (paths, levels) = needed, self._open(needed, first)
            increments, position = self._feed(paths, levels, lanes, end - first), first
            while stop is not None and stop <= end:
                self._advance(increments[position - first : stop - first], stop)
                yield stop
                position, stop = stop, next(upcoming, None)
            self._advance(increments[position - first :], end)
            self._raise_a_failure()
            progress(end / total)
            is_resumable = end % self._period == 0 and all(t.can_be_saved for t in self._tracks)
            if safe and end < total and is_resumable:
                safe.offer(functools.partial(self._saved, end, kept))
        self._raise_a_failure()
        while stop is not None:  # every sample has ended early
            yield stop
            stop = next(upcoming, None)

    def to_the_end(self, progress: Progress, safe: Safe | None = None) -> None:
        list(self.through((), progress, safe))

    def _raise_a_failure(self) -> None:
        if self._stops_on_failure and any(track.failures for track in self._tracks):
            raise as_error(self.failures[0])

    def _needed_lanes(self) -> Array:
        if self._follows_path:
            return np.arange(self._samples)
        return functools.reduce(np.union1d, (track.lanes for track in self._tracks))

    def _open(self, lanes: Array, position: int) -> tuple[Paths, dict[Problem, Levels]]:
        with_areas = any(track.stepper.needs_areas for track in self._tracks)
        problems = dict.fromkeys(track.problem for track in self._tracks)
        levels = {problem: self._levels_for(problem, position) for problem in problems}
        return self._source.part(lanes, position, with_areas), levels

    def _feed(self, paths: Paths, levels: dict[Problem, Levels], lanes: Array, count: int) -> Array:
        with np.errstate(all="ignore"):
            if isinstance(paths, SeededPaths) and self._draws_in_the_loop:
                chunk = paths.promise(count)
            else:
                chunk = paths.take(count)
            by_level = {problem: own.split(chunk) for problem, own in levels.items()}
        for track in self._tracks:
            track.feed(by_level[track.problem][track.steps], lanes)
        return chunk.increments

    def _advance(self, increments: Array, stop: int) -> None:
        with np.errstate(all="ignore"):
            for track in self._tracks:
                track.advance(stop * track.steps // self._source.steps)
        if self._follows_path and len(increments):
            values = self.W + np.cumsum(increments, axis=0)
            self.integral = self.integral + self._clock.h * (values - increments / 2).sum(axis=0)
            self.W = values[-1]

    def _levels_for(self, problem: Problem, position: int) -> Levels:
        own, fine = [track for track in self._tracks if track.problem is problem], self._problem
        convolutions = {t.stepper.convolution: None for t in own if t.stepper.convolution}
        is_restricted = problem is not fine and fine.noise
        restrict = functools.partial(restricted, fine, problem) if is_restricted else None
        clock = self._clock
        steps, length = [track.steps for track in own], float(span_of(clock.t_start, clock.t_end))
        return Levels(length, clock.steps, steps, convolutions, restrict, clock.t_start, position)

    @functools.cached_property
    def _draws_in_the_loop(self) -> bool:
        """Whether one compiled step is all that reads the noise, and so can draw it as it goes."""
        (track, *others), stepper = self._tracks, self._tracks[0].stepper
        is_plain = stepper.is_compiled and not (stepper.needs_areas or stepper.convolution)
        is_alone = not (others or self._follows_path) and track.steps == self._source.steps
        first = np.zeros(1, int)
        return is_plain and is_alone and isinstance(self._source.part(first, 0, False), SeededPaths)

    def _saved(self, position: int, kept: Mapping[str, Array]) -> dict[str, Array]:
        saved = {"position": np.array(position), "W": self.W, "integral": self.integral}
        for number, track in enumerate(self._tracks):
            saved |= prefixed(f"track {number} ", track.saved())
        return {name: v.copy() for name, v in (saved | prefixed("kept ", kept)).items()}

    def _restore(self, saved: Mapping[str, Array], kept: dict[str, Array]) -> int:
        position, self.W, self.integral = int(saved["position"]), saved["W"], saved["integral"]
        for number, track in enumerate(self._tracks):
            index = position * track.steps // self._source.steps
            track.restore(unprefixed(f"track {number} ", saved), index)
        kept.update({name: v.copy() for name, v in unprefixed("kept ", saved).items()})
        return position

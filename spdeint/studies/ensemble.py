"""What fixes the paths of `solve` and of every study, apart from the scheme and the step."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import attrs
import numpy as np

from ..arguments import Array, positive_number, real_number
from ..errors import InputError, warn
from ..model.maps import Map, as_maps, occasions
from ..model.problem import Functional, Problem, replaced
from ..model.starts import draw_start
from ..results.solution import STOP_TIME
from ..running.description import LAWS, Setup, describe, describe_problem, describe_space
from ..running.options import RunOptions
from ..stepping.clock import span_of
from ..stepping.course import Course, Start
from ..stepping.integrator import Integrator
from ..stepping.mapping import Schedule, map_as_graph
from ..stepping.march import March
from ..stepping.rehearsal import Rehearsal
from ..stepping.track import Track
from . import requests
from .admission import require_fit, warn_of_limits
from .continuing import Earlier, Origin, as_solution, laws_of
from .observables import stop_rule
from .sources import SeededSource


class StudyOptions(RunOptions, total=False):
    """`RunOptions`, and four keywords that mean the same to a study as to `solve`."""

    t_start: float | None
    start: Origin | None
    stop_when: str | Functional | None
    maps: Map | Sequence[Map] | None


@attrs.frozen
class Ensemble:
    """`seed` is None if nothing is drawn from one."""

    problem: Problem
    t_end: float
    seed: int | None
    t_start: float = 0.0
    stop_when: str | Functional | None = None
    earlier: Earlier | None = None

    @classmethod
    def of(cls, problem: Problem, t_end: float, seed: int | None, run: StudyOptions) -> "Ensemble":
        """From a user's arguments. It takes the keywords of `StudyOptions` out of `run`."""
        return cls.of_each([problem], t_end, seed, run)[0]

    @classmethod
    def of_each(
        cls, problems: Sequence[Problem], t_end: float, seed: int | None, run: StudyOptions
    ) -> list["Ensemble"]:
        """For variants of one problem, which share their start."""
        t_start, start = run.pop("t_start", None), run.pop("start", None)
        stop_when, maps = run.pop("stop_when", None), as_maps(run.pop("maps", None))
        problems, earlier = list(map(requests.checked_problem, problems)), None
        problems = [replaced(p, maps=p.maps + maps) if maps else p for p in problems]
        if start is not None:
            _require_another_file(start, run.get("out"))
            earlier = Earlier.of(as_solution(start), problems[0], keeps_stops=t_start is None)
            t_start = earlier.setup["t_end"] if t_start is None else t_start
            seed = earlier.setup["seed"] if seed is None else seed
            if STOP_TIME in earlier.names and earlier.setup["stop_when"] != describe(stop_when):
                warn(
                    "Some samples of start have stopped, and stay so whatever stop_when is now. "
                    "To set them all going at one time, give t_start."
                )
        t_start, t_end = _checked_times(t_start, t_end)
        seed = requests.checked_seed(0 if seed is None else seed)
        ensembles = [cls(problem, t_end, seed, t_start, stop_when, earlier) for problem in problems]
        _check_rules(ensembles[0].course, maps)
        return ensembles

    @property
    def may_stop(self) -> bool:
        has_stopped = self.earlier is not None and STOP_TIME in self.earlier.names
        return has_stopped or self.stop_when is not None

    @property
    def duration(self) -> float:
        return float(span_of(self.t_start, self.t_end))

    @property
    def typical_start(self) -> Array:
        """The state (component, *grid) from which one of the samples starts."""
        if self.earlier is None:
            return self.problem.initial_state
        return self.earlier.arrays[0][self.earlier.has_failed.argmin()]

    @property
    def legs(self) -> list[float] | None:
        """The times at which this run and those before it began; None for a plain run."""
        legs = [*(self.earlier.legs if self.earlier else ()), self.t_start]
        return None if legs == [0] else legs

    @cached_property
    def course(self) -> Course:
        until = None if self.stop_when is None else stop_rule(self.stop_when, self.problem)
        stream = tuple(np.array(self.legs or (), "<f8").view("<u8").tolist())
        is_continued = self.earlier is not None and self.earlier.setup["t_end"] == self.t_start
        times = self.t_start, self.t_end
        return Course(self.problem, *times, self.seed or 0, stream, until, is_continued)

    def admit(self, schemes: Iterable[Integrator], levels: Sequence[int]) -> None:
        """Refuse or warn now, before the first step."""
        for steps in levels:
            Schedule(self.course, self.course.clock(steps))
        clock = self.course.clock(min(levels))
        rehearsal = Rehearsal(self.problem, self.t_start, clock.h, clock.steps, self.typical_start)
        for scheme in schemes:
            require_fit(self.problem, scheme)
            warn_of_limits(scheme, rehearsal, self.duration, clock.steps)

    def select(self, samples: object) -> tuple[Sequence[int], list[Array]]:
        """The indices of the samples, and the `given` that `start` needs for them."""
        if self.earlier:
            return self.earlier.select(samples)
        return requests.sample_indices(1 if samples is None else samples), []

    def start(
        self, samples: Sequence[int], given: Sequence[Array] = (), remembers: bool = False
    ) -> Start:
        """A scheme's memory holds only for the same scheme, step and equation."""
        if self.earlier is None:
            return Start(samples, *draw_start(self.problem, self.course.seed, samples))
        start = self.earlier.start(self.problem, self.course.seed, samples, given)
        return start if remembers else attrs.evolve(start, memory={})

    def track(
        self, scheme: Integrator, label: str, steps: int, start: Start, is_coarse: bool = False
    ) -> Track:
        return Track(self.course, scheme, label, steps, start, is_coarse)

    def march(
        self,
        tracks: Sequence[Track],
        path_steps: int,
        stops_on_failure: bool,
        follows_path: bool = False,
    ) -> March:
        source = SeededSource(self.course, tracks[0].cohort.samples, path_steps)
        return March(tracks, source, stops_on_failure, follows_path)

    def setup(self, schemes: Mapping[str, Integrator]) -> Setup:
        return {
            "problem": describe_problem(self.problem, self.t_end),
            "space": describe_space(self.problem.space),
            "schemes": describe(schemes),
            "t_end": self.t_end,
            "seed": self.seed,
            "t_start": self.t_start or None,
            "legs": self.legs,
            "start": self.earlier and self.earlier.digest,
            "stop_when": describe(self.stop_when),
            "maps": describe(self.problem.maps) or None,
            LAWS: self._laws or None,
        }

    @cached_property
    def _laws(self) -> dict[str, list[float]]:
        return laws_of(self.problem)


def _check_rules(course: Course, added: Sequence[Map]) -> None:
    for one in course.problem.maps:
        if isinstance(one.change, str):
            map_as_graph(course.problem, one)
    times = course.t_start, course.t_end
    if not course.is_continued and not all(occasions(one, *times, True) for one in added):
        warn("A map has no time between {:g} and {:g}, so it never acts.".format(*times))


def _checked_times(t_start: object, t_end: object) -> tuple[float, float]:
    if t_start is None:
        return 0.0, positive_number("t_end", t_end)
    first, last = real_number("t_start", t_start) + 0.0, real_number("t_end", t_end)
    if last <= first:
        raise InputError(
            f"t_end={last:g} must be later than the start, t = {first:g}. It is the final time, "
            "not the length of the run."
        )
    return first, last


def _require_another_file(start: Origin, out: str | os.PathLike[str] | None) -> None:
    if isinstance(start, str | Path) and out and Path(start).resolve() == Path(out).resolve():
        raise InputError(f"start and out are both {out}. Write the new run to another file.")

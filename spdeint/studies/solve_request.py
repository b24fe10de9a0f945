"""The arguments of `solve`, checked and turned into a job."""

import math
import numbers
from collections.abc import Sequence

import attrs

from ..arguments import Array, as_list, flag, positive_number, real_number, whole_number
from ..errors import InputError
from ..model.starts import is_sampled
from ..registry import as_scheme, label_of
from ..results.solution import Solution
from ..running.batch import Batch
from ..running.description import Setup, describe
from ..running.options import Options
from ..running.runner import produce
from ..stepping.clock import fitting_steps
from ..stepping.integrator import Integrator
from ..stepping.mapping import map_times
from ..stepping.suitability import stable_steps
from . import requests
from .admission import require_fit
from .checking import Check
from .choice import Choice, choose_scheme, is_automatic
from .ensemble import Ensemble
from .observables import Observables, named_observables
from .observing import snapshot_steps
from .pace import MOST_STEPS, Pace
from .solve_job import SolveJob
from .sources import checked_areas, checked_increments

_FEWEST_STEPS, _FEWEST_INTERVALS = 16, 32
_FIRST_THRESHOLD = 1e-3
_OBSERVATIONS = 256  # at most twice as many by default, where the user does not know the steps


@attrs.frozen(eq=False)
class Order:
    """A job with its samples. With a tolerance, its pace is the coarsest to consider."""

    job: SolveJob
    samples: Sequence[int]
    given: Sequence[Array]

    def solution(self, options: Options) -> Solution:
        def build(batch: Batch, setup: Setup) -> Solution:
            return Solution(self.job.variables(self.samples, batch), setup, batch.failures)

        return produce(self.job, self.samples, options, build, self.given)


@attrs.frozen(kw_only=True, eq=False)
class Request:
    """As the user gave them; see `solve`."""

    steps: int | None = None
    dt: float | None = None
    samples: int | Sequence[int] | None = None
    increments: Array | None = None
    areas: Array | None = None
    path_steps: int | None = None
    snapshots: int | Sequence[float] | None = None
    observables: Observables = ()
    observe_every: int | None = None
    keep_paths: bool = True
    check: bool = False
    tolerance: float | None = None
    adaptive: bool | float = False
    max_steps: int | None = None

    def order(self, ensemble: Ensemble, scheme: str | Integrator | None, has_seed: bool) -> Order:
        self._refuse_what_has_no_effect(ensemble, has_seed)
        problem, increments = ensemble.problem, []
        if self.increments is None:
            steps = self._steps(ensemble)
            samples, given = ensemble.select(self.samples)
        else:
            increments = [checked_increments(self.increments, problem)]
            steps = increments[0].shape[1]
            samples, given = self._samples_of_increments(ensemble, len(increments[0]), steps)
            ensemble = ensemble if _draws(ensemble) else attrs.evolve(ensemble, seed=None)
        choice = self._choice(ensemble, steps) if is_automatic(scheme) else None
        integrator = choice.scheme if choice else as_scheme(scheme)
        require_fit(problem, integrator)
        if self.tolerance is not None:
            steps = stable_steps(problem, integrator, ensemble.duration, steps)
        ensemble.admit([] if self._threshold() else [integrator], [steps])
        if increments:
            increments += checked_areas(self.areas, increments[0], problem, integrator)
        path_steps = steps if self.path_steps is None else self.path_steps
        pace = Pace(
            label_of(integrator),
            integrator,
            steps,
            requests.nested_reference([steps], path_steps, "path_steps"),
            self._threshold(),
            MOST_STEPS if self.max_steps is None else whole_number("max_steps", self.max_steps),
        )
        named = named_observables(self.observables, problem)
        if self.observe_every is not None and not named:
            raise InputError("observe_every has no effect without observables.")
        is_checked = flag("check", self.check) or self.tolerance is not None
        tolerance = None if self.tolerance is None else positive_number("tolerance", self.tolerance)
        job = SolveJob(
            ensemble,
            pace,
            observables=named,
            keep_paths=flag("keep_paths", self.keep_paths),
            increment_digests=describe(increments),
            check=Check.of(samples, tolerance) if is_checked else None,
            is_scheme_chosen=choice.reason if choice else "",
        )
        return Order(self.at_pace(job, pace), samples, [*given, *increments])

    def at_pace(self, job: SolveJob, pace: Pace) -> SolveJob:
        clock, snapshots = job.ensemble.course.clock(pace.steps), None
        if self.snapshots is not None:
            snapshots = snapshot_steps(self.snapshots, clock, job.problem.initial_state.nbytes)
        every = 1
        if self.observe_every is not None:
            every = whole_number("observe_every", self.observe_every)
        elif self.tolerance is not None:
            every = math.gcd(
                pace.steps, 1 << max((pace.steps // _OBSERVATIONS).bit_length() - 1, 0)
            )
        return attrs.evolve(job, pace=pace, snapshots=snapshots, observe_every=every)

    def _choice(self, ensemble: Ensemble, steps: int) -> Choice:
        if self.tolerance is not None or self._threshold() is not None:
            steps = max(steps, ensemble.problem.defaults.steps)
        start = ensemble.t_start, ensemble.typical_start
        return choose_scheme(ensemble.problem, ensemble.duration, steps, *start)

    def _threshold(self) -> float | None:
        if isinstance(self.adaptive, numbers.Real) and not isinstance(self.adaptive, bool):
            return positive_number("adaptive", self.adaptive)
        if flag("adaptive, unless it is a number,", self.adaptive) and self.tolerance is None:
            raise InputError(
                "adaptive=True needs a tolerance. Or give the relative error to allow in a pair "
                "of steps, such as adaptive=1e-5."
            )
        return _FIRST_THRESHOLD if self.adaptive else None

    def _steps(self, ensemble: Ensemble) -> int:
        """Where they are left to us, the fewest that end at the times of snapshots and maps."""
        is_ours = self.tolerance is not None or self._threshold() is not None
        if self.steps is not None or self.dt is not None or not is_ours:
            return requests.step_count(ensemble.duration, self.steps, self.dt)
        times, intervals = map_times(ensemble.course), 1
        if isinstance(self.snapshots, numbers.Integral):
            intervals = whole_number("snapshots", self.snapshots)
        elif self.snapshots is not None:
            times += [real_number("A snapshot's time", time) for time in as_list(self.snapshots)]
        if (fitting := fitting_steps(ensemble.t_start, ensemble.t_end, times)) is None:
            raise InputError(
                "No modest number of equal steps ends at all the times of the snapshots and maps. "
                "Move them to simple fractions of the run, or give steps= to begin with."
            )
        steps = math.lcm(fitting, intervals)
        while steps < (_FEWEST_INTERVALS if self.adaptive else _FEWEST_STEPS):
            steps *= 2
        return steps

    def _samples_of_increments(
        self, ensemble: Ensemble, count: int, steps: int
    ) -> tuple[Sequence[int], list[Array]]:
        samples, given = ensemble.select(count)
        asked = samples if self.samples is None else ensemble.select(self.samples)[0]
        is_free = self.steps is None and self.dt is None
        fits = is_free or requests.step_count(ensemble.duration, self.steps, self.dt) == steps
        if not fits or len(asked) != count or list(asked) != list(samples):
            raise InputError(
                f"increments has {count} samples of {steps} steps, which contradicts samples, "
                "steps or dt. Leave those out."
            )
        return samples, given

    def _refuse_what_has_no_effect(self, ensemble: Ensemble, has_seed: bool) -> None:
        finds_steps = self.tolerance is not None or self._threshold() is not None
        if self.increments is None:
            if self.areas is not None:
                raise InputError("areas= goes with increments=. A seeded path makes its own areas.")
        elif (has_seed and not _draws(ensemble)) or self.path_steps is not None:
            raise InputError(
                "increments= fixes the paths, so seed and path_steps would do nothing."
            )
        elif finds_steps or self.check:
            raise InputError(
                "check, tolerance and adaptive need the paths at finer steps, which increments= "
                "does not hold. Use a seed."
            )
        if finds_steps and self.path_steps is not None:
            raise InputError("path_steps goes with steps that are given and equal. Leave it out.")
        if self.max_steps is not None and not finds_steps:
            raise InputError("max_steps has no effect without tolerance or adaptive.")


def _draws(ensemble: Ensemble) -> bool:
    """Whether the seed fixes anything besides the Brownian paths."""
    return is_sampled(ensemble.problem) or bool(ensemble.problem.maps)

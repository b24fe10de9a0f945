"""Multilevel Monte Carlo over the time step (Giles, 2008)."""

import math
from collections.abc import Sequence
from typing import Unpack

import attrs
import numpy as np

from ..arguments import Array, positive_number, whole_number
from ..errors import InputError, SampleFailedError, warn
from ..model.problem import Functional, Problem
from ..model.starts import is_sampled
from ..registry import label_of
from ..results.base import Variables, kind_of
from ..results.estimate import Estimate, doubt_about
from ..running.batch import Batch, Footprint, Job, Savepoint
from ..running.description import Setup, describe
from ..running.options import Options
from ..running.rounds import Collect, produce_in_rounds
from ..stepping.clock import fitting_steps
from ..stepping.failure import without_remedy
from ..stepping.integrator import Integrator
from ..stepping.mapping import map_times
from ..stepping.march import Progress
from ..stepping.suitability import stable_steps
from . import requests
from .admission import require_fit
from .choice import scheme_for
from .ensemble import Ensemble, StudyOptions
from .functionals import final_values, scalar_functional
from .observables import Observable
from .telescope import INDEX_BITS, MOST_SAMPLES_A_ROUND, PILOT_SAMPLES, telescope


def estimate(
    problem: Problem,
    functional: str | Functional,
    *,
    tolerance: float,
    t_end: float | None = None,
    scheme: str | Integrator | None = None,
    coarsest_steps: int | None = None,
    max_steps: int = 2**20,
    seed: int = 0,
    **run: Unpack[StudyOptions],
) -> Estimate:
    """E f(X(t_end)) on the problem's grid, with levels and samples chosen for the tolerance.

    Half of the squared tolerance goes to the sampling error, and half to the time-step bias.

    Args:
        problem: The equation.
        functional: An observable, as for `solve`, that gives one real number.
        tolerance: The root-mean-square error to reach.
        t_end: The final time; by default the problem's.
        scheme: By default the problem's. A higher strong order makes the fine levels cheaper.
        coarsest_steps: The steps of the first level; by default chosen from pilot samples.
        max_steps: No level is finer. If that leaves too much bias, a warning and `error` say so.
        seed: Fixes the paths, and so the result.
        **run: `RunOptions`, and `t_start`, `start` (of one sample), `stop_when` and `maps` as for
            `solve`. A failed sample always stops it: leaving it out would be a bias.
    """
    t_end = requests.checked_problem(problem).defaults.t_end if t_end is None else t_end
    ensemble = Ensemble.of(problem, t_end, seed, run)
    options, problem = Options.of(estimate, run), ensemble.problem
    if ensemble.earlier and len(ensemble.earlier.samples) > 1:
        raise InputError("estimate chooses its own samples, so its start must have only one.")
    if options.on_failure != "raise":
        raise InputError(
            "estimate cannot go on without failed samples. Raise coarsest_steps instead."
        )
    scheme = problem.defaults.scheme if scheme is None else scheme
    fewest = None if coarsest_steps is None else whole_number("coarsest_steps", coarsest_steps)
    integrator = scheme_for(problem, scheme, ensemble.duration, fewest)
    require_fit(problem, integrator)
    functional = scalar_functional(functional, problem)
    job = _LevelJob(ensemble, integrator, label_of(integrator), functional)
    tolerance = positive_number("tolerance", tolerance)
    max_steps = whole_number("max_steps", max_steps, 4)
    if coarsest_steps is not None:
        coarsest_steps = whole_number("coarsest_steps", coarsest_steps)
    if 4 * (coarsest_steps or 1) > max_steps:
        raise InputError(
            "max_steps must be at least 4 times coarsest_steps, to leave three levels."
        )

    def compute(collect: Collect) -> Variables:
        sampler = _Sampler(job, collect)
        coarsest = int(coarsest_steps or sampler.choose_coarsest(max_steps // 4))
        ensemble.admit([integrator], [coarsest])
        is_random = bool(problem.noise or problem.maps) or is_sampled(problem)
        return telescope(sampler.term, coarsest, max_steps, tolerance, is_random)

    request = {"tolerance": tolerance, "coarsest_steps": coarsest_steps, "max_steps": max_steps}
    result = produce_in_rounds(job, request, options, MOST_SAMPLES_A_ROUND, compute, Estimate)
    if doubt := doubt_about(result):
        warn(doubt)
    return result


@attrs.frozen
class _LevelJob(Job):
    """The functional with `steps` and, if coupled, with half as many on the same path."""

    ensemble: Ensemble
    scheme: Integrator
    label: str
    functional: Observable
    steps: int = 0
    is_coupled: bool = False

    @property
    def problem(self) -> Problem:
        return self.ensemble.problem

    def setup(self) -> Setup:
        own = {"kind": kind_of(Estimate), "functional": describe(self.functional)}
        return self.ensemble.setup({self.label: self.scheme}) | own

    def footprint(self, samples: int) -> Footprint:
        return Footprint(16 * samples, 18, "Use a coarser grid.")

    def run(
        self,
        samples: Sequence[int],
        stops_on_failure: bool,
        progress: Progress,
        given: Sequence[Array],
        savepoint: Savepoint,
    ) -> Batch:
        counts = [self.steps, self.steps // 2][: 1 + self.is_coupled]
        ensemble, start = self.ensemble, self.ensemble.start(samples)
        # The sum telescopes only if a level has one law in both of its roles. So the coarse track
        # makes its own stochastic convolution, and does not merge those of the finer steps.
        tracks = [
            ensemble.track(self.scheme, self.label, n, start, is_coarse=False) for n in counts
        ]
        ensemble.march(tracks, self.steps, True).to_the_end(progress)
        return Batch(
            {"value": np.stack([final_values(self.functional, t.cohort) for t in tracks], 1)}
        )


@attrs.frozen
class _Sampler:
    job: _LevelJob
    collect: Collect

    def values(self, steps: int, is_coupled: bool, samples: range, is_pilot: bool = False) -> Array:
        """(sample, fine and perhaps coarse). Pilots have their own paths, so as not to bias."""
        offset = (4 * steps.bit_length() + 2 * is_pilot + is_coupled) << INDEX_BITS
        own = range(offset + samples.start, offset + samples.stop)
        return self.collect(own, steps=steps, is_coupled=is_coupled).rows["value"]

    def choose_coarsest(self, limit: int) -> int:
        """Go finer while a level blows up, or costs more than it saves."""
        problem, course = self.job.problem, self.job.ensemble.course
        t_end = self.job.ensemble.duration
        resolving = math.ceil(problem.defaults.steps * t_end / problem.defaults.t_end)
        fitting = fitting_steps(course.t_start, course.t_end, map_times(course)) or 1
        least = fitting * max(1, resolving // 32 // fitting)
        steps = min(limit, stable_steps(problem, self.job.scheme, t_end, least))
        while 2 * steps <= min(limit, resolving):
            try:
                fine, coarse = self.values(2 * steps, True, range(PILOT_SAMPLES), is_pilot=True).T
                # A level's share of the cost goes as its standard deviation times √(its steps).
                if coarse.std() + math.sqrt(3) * (fine - coarse).std() <= math.sqrt(2) * fine.std():
                    break
            except SampleFailedError:
                pass
            steps *= 2
        return steps

    def term(self, steps: int, is_coupled: bool, samples: range) -> Array:
        try:
            values = self.values(steps, is_coupled, samples)
        except SampleFailedError as error:
            what = without_remedy(error)
            remedy = f"Reduce the step: pass coarsest_steps={2 * steps} or more."
            raise SampleFailedError(f"{what} {remedy}", error.sample, error.time) from None
        return values[:, 0] - values[:, 1] if is_coupled else values[:, 0]
